"""Each format, on real files and on made-up ones."""

import csv
import re
import warnings
from dataclasses import replace

import h5py
import numpy as np
import pytest
import trimesh
from hypothesis import given
from made_up import assert_same, model, random_tree, treeqsm_rows, trees
from scipy.io import loadmat, savemat

import ssmfit
from ssmfit.formats.trees import TreeFile

pytestmark = pytest.mark.filterwarnings("ignore::ssmfit.SsmfitWarning")


@pytest.mark.slow
def test_every_model_in_the_manifest(shared):
    with (shared / "qsm/MANIFEST.tsv").open() as file:
        rows = [row for row in csv.DictReader(file, delimiter="\t") if row["n_cylinders"]]
    assert len(rows) > 40
    for row in rows:
        with warnings.catch_warnings(record=True, action="always") as caught:
            found = ssmfit.read_trees(shared / "qsm" / row["file"])
        if row["item"] != "all trees":
            found = [found[int(row["item"].partition("[")[2][:-1] or 0)]]
            assert found[0].height == pytest.approx(float(row["height_m"]), rel=0.005), row["file"]
            said = "".join(
                str(w.message) for w in caught if str(w.message).startswith(f"{found[0].name}:")
            )
            loose = sum(map(int, re.findall(r"(\d+) first-order", said)))
            if row["n_first_order"]:
                assert found[0].first_order_branches + loose == int(row["n_first_order"]), row[
                    "file"
                ]
        assert sum(map(len, found)) == int(row["n_cylinders"]), row["file"]
        assert sum(t.volume for t in found) == pytest.approx(float(row["volume_m3"]), rel=0.005), (
            row["file"]
        )


@pytest.mark.slow
def test_real_mtg_files(shared, cli):
    walnut = shared / "qsm/mtg/noylum2.mtg"
    assert "--unit cm" in cli("inspect", walnut, status=2).err
    assert "--radius-unit mm" in cli("inspect", walnut, "--unit", "cm", status=2).err
    (tree,) = cli("inspect", walnut, "--unit", "cm", "--radius-unit", "mm", "--json").json["trees"]
    assert (tree["height_m"], tree["dbh_m"]) == pytest.approx((7.9548, 0.18), rel=1e-3)
    (apple,) = cli("inspect", shared / "qsm/mtg/reconstructed_appletree.mtg", "--json").json[
        "trees"
    ]
    assert (apple["cylinders"], apple["volume_m3"]) == (355, None) and "no radii" in apple[
        "warnings"
    ][0]


def test_loose_twigs_count_in_volume_and_never_as_stem(shared):
    with pytest.warns(ssmfit.SsmfitWarning, match="8 loose pieces") as caught:
        tree = ssmfit.read_tree(shared / "qsm/treeqsm/qsm.mat")
    assert len(caught) == 1 and (tree.order[tree.parent < 0] > 0).sum() == 8


@pytest.mark.parametrize("kind", ["csv", "mat", "mtg"])
@given(tree=trees)
def test_what_is_written_reads_back_equal(tmp_path_factory, kind, tree):
    path = tmp_path_factory.mktemp("t") / f"tree.{kind}"
    ssmfit.write_tree(tree, path)
    assert_same(ssmfit.read_tree(path), tree)


@pytest.mark.parametrize("kind", ["csv", "mat", "mtg"])
def test_foliage_and_age_are_kept(tmp_path, kind):
    tree = model("lignum", years=6).grow(1)
    ssmfit.write_tree(tree, tmp_path / f"t.{kind}")
    back = ssmfit.read_tree(tmp_path / f"t.{kind}")
    assert (back.foliage == tree.foliage).all() and (back.age == tree.age).all()


@pytest.mark.slow
@pytest.mark.parametrize(("kind", "up"), [("ply", 2), ("obj", 2), ("glb", 1)])
def test_meshes_have_the_wood_upright(tmp_path, sample, kind, up):
    ssmfit.write_tree(sample, tmp_path / f"t.{kind}")
    ssmfit.write_tree(sample, tmp_path / f"leafy.{kind}", foliage=True)
    mesh, leafy = (
        trimesh.load(tmp_path / f"{name}.{kind}", force="mesh") for name in ("t", "leafy")
    )
    assert (mesh.volume, mesh.bounds[1, up]) == pytest.approx(
        (sample.volume, sample.height), rel=0.005
    )
    assert len(leafy.faces) > len(mesh.faces)


@pytest.fixture
def struct(tmp_path, sample):
    ssmfit.write_tree(sample, tmp_path / "whole.mat")
    return loadmat(tmp_path / "whole.mat", simplify_cells=True)["QSM"]["cylinder"]


@pytest.mark.slow
@pytest.mark.parametrize(
    "tail",
    [
        "branch added",
        "branch BranchOrder PositionInBranch added",
        "branch BranchOrder PositionInBranch added UnmodRadius",
        "added UnmodRadius branch BranchOrder PositionInBranch",
        "branch BranchOrder PositionInBranch added added added UnmodRadius",
    ],
)
def test_treeqsm_text_in_all_widths(save, struct, sample, tail):
    assert_same(ssmfit.read_tree(save("\n".join(treeqsm_rows(struct, tail)), "cyl.txt")), sample)


def test_deleted_treeqsm_rows_do_not_shift_parents(save, struct, sample):
    rows = treeqsm_rows(struct, "branch BranchOrder PositionInBranch added")
    gone = next(i for i in range(30, len(sample)) if i not in sample.parent)
    with pytest.warns(ssmfit.SsmfitWarning, match="recovered"):
        tree = ssmfit.read_tree(save("\n".join(rows[:gone] + rows[gone + 1 :]), "cyl.txt"))
    assert np.abs(tree.start[1:] - tree.end[tree.parent[1:]]).max() < 1e-4


def test_a_struct_array_in_mat_7_3(tmp_path, struct, sample):
    with h5py.File(tmp_path / "t.mat", "w", userblock_size=512) as file:
        for k in (0, 1):
            for name, values in struct.items():
                file[f"#refs#/{k}/{name}"] = np.atleast_2d(np.transpose(values)) * (
                    1 + k * (name == "radius")
                )
        file["OptQSM/cylinder"] = np.array(
            [[file[f"#refs#/{k}"].ref] for k in (0, 1)], h5py.ref_dtype
        )
    with (tmp_path / "t.mat").open("r+b") as file:
        file.write(b"MATLAB 7.3 MAT-file")
    first, second = ssmfit.read_trees(tmp_path / "t.mat")
    assert_same(first, sample)
    assert second.volume == pytest.approx(4 * sample.volume)
    with pytest.raises(ssmfit.InputError, match="holds 2 trees"):
        ssmfit.read_tree(tmp_path / "t.mat")


def test_smartqsm_frustums_keep_their_volume(tmp_path, struct, sample):
    cones = struct | {
        "radius": 0 * sample.radius,
        "UnmodRadius": sample.radius,
        "simplified": struct["added"],
    }
    savemat(tmp_path / "t.mat", {"QSM": {"cylinder": cones}})
    assert ssmfit.read_tree(tmp_path / "t.mat").volume == pytest.approx(sample.volume / 3)


def test_arbor_counts_orders_from_one(save):
    tree = random_tree(1, 30)
    rows = np.column_stack(
        [tree.start, tree.end, np.arange(30) + 1, tree.parent + 1, tree.order + 1, tree.radius]
    )
    text = "startX,startY,startZ,endX,endY,endZ,cyl_ID,parent_ID,branch_order,radius\n"
    reading = TreeFile(
        save(text + "\n".join(",".join(map(repr, r)) for r in rows.tolist()), "a.csv")
    ).reading(1)
    assert reading.format == "arbor CSV"
    assert_same(reading.tree, tree)


@pytest.mark.parametrize(
    "name",
    [
        "rtwig/QSM.mat",
        "ruotsinkyla/pine_Ruotsinkyla_tree3_model1.mat",
        "treegraph/cloud-cs0.04-tipNone.json",
        "pytreefile/raycloud_trees_1.txt",
        "rtwig/QSM2.csv",
    ],
)
def test_a_truncated_file_is_refused(shared, save, name):
    whole = (shared / "qsm" / name).read_bytes()
    with pytest.raises(ssmfit.InputError, match="cut short"):
        ssmfit.read_tree(save(whole[: len(whole) // 2 + 17], "half.dat"))


@pytest.mark.slow
def test_a_folder_hides_no_tree_and_a_plot_replaces_no_input(cli, save, struct, sample):
    for name in ("branch_pruned.mat", "Tree_data_1.mat"):
        ssmfit.write_tree(sample, f"d/{name}")
    save("\n".join(treeqsm_rows(struct, "branch added")), "d/cyl_data_1.txt")
    save("1\t2\t3\n", "d/branch_data_1.txt")
    cli("inspect", "d", "--plot", "d/plot.png")
    assert len(cli("inspect", "d", "--json").json["trees"]) == 3
    assert "leaving out plot.png" in cli("init", "e", "--data", "d").err
    assert "would be lost" in cli("inspect", "d/plot.png", "--plot", "d/plot.png", status=2).err


def test_simpletree_repeats_names_for_the_whole_tree(save):
    header = "branch_order;startX;startY;startZ;endX;endY;endZ;radius;length;ID; cylinder_ID; "
    header += "cylinder_parent_ID;tree_ID; length (m)\n"
    rows = "0;0;0;0;0;0;2;0.1;2;a.ply;0;-1;a.ply;9\n1;0;0;2;1;0;2;0.05;1;a.ply;1;0;a.ply;9\n"
    tree = ssmfit.read_tree(save(header + rows, "t.csv"))
    assert (tree.parent.tolist(), tree.length.tolist()) == ([-1, 0], [2, 1])


def test_a_very_stout_tree_reads_back_and_radii_in_centimetres_do_not(tmp_path):
    stout = model("colonizing", slenderness=5, twigs=200).grow(1)
    assert stout.radius.max() > 0.1 * stout.height
    ssmfit.write_tree(stout, tmp_path / "t.csv")
    assert ssmfit.read_tree(tmp_path / "t.csv").dbh == pytest.approx(stout.dbh)
    slender = model("colonizing", slenderness=400, twigs=200).grow(1)
    ssmfit.write_tree(replace(slender, radius=100 * slender.radius), tmp_path / "t.csv")
    with pytest.raises(ssmfit.InputError, match="radius_unit"):
        ssmfit.read_tree(tmp_path / "t.csv")
