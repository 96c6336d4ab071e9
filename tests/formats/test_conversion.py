"""A conversion keeps what its source had, or says what it could not."""

import csv
import re
from dataclasses import replace

import numpy as np
import pytest
from made_up import assert_same
from scipy.io import loadmat

import ssmfit
from ssmfit.formats.clouds.writing import write_points

pytestmark = pytest.mark.filterwarnings("ignore::ssmfit.SsmfitWarning")
PARTS = ["cylinder", "branch", "treedata", "rundata", "pmdistance", "triangulation"]

FROM_THE_BASE = [
    "CrownBaseHeight",
    "CrownLength",
    "CrownRatio",
    "CrownVolumeConv",
    "CrownVolumeAlpha",
]


def qsm(path):
    return next(v for k, v in loadmat(path, simplify_cells=True).items() if k[0] != "_")


def test_our_mat_is_a_whole_model_and_invents_nothing(tmp_path, sample):
    ssmfit.write_tree(sample, tmp_path / "t.mat")
    ours = qsm(tmp_path / "t.mat")
    assert list(ours) == PARTS and (ours["treedata"]["location"] == sample.start[0]).all()
    assert ours["treedata"]["TotalVolume"] == pytest.approx(1000 * sample.volume)
    assert (ours["branch"]["order"] == 1).sum() == sample.first_order_branches
    unknown = [ours["treedata"]["DBHcyl"], ours["cylinder"]["SurfCov"], ours["cylinder"]["mad"]]
    assert np.isnan(np.hstack([*unknown, *ours["pmdistance"].values()])).all()
    ssmfit.write_tree(ssmfit.read_tree(tmp_path / "t.mat"), tmp_path / "t.csv")
    assert "SurfCov" not in (tmp_path / "t.csv").read_text()


def test_our_mat_has_the_fields_of_a_real_one_in_their_order(shared, tmp_path, sample):
    ssmfit.write_tree(replace(sample, foliage=None, age=None), tmp_path / "t.mat")
    ours, theirs = qsm(tmp_path / "t.mat"), qsm(shared / "qsm/treeqsm/qsm.mat")
    for part in PARTS[:-1]:
        assert list(ours[part]) == list(theirs[part]), part


@pytest.mark.parametrize("name", ["itsme/qsm_tree_v240.mat", "qsm2r/QSM_Juglans_regia_S.mat"])
def test_the_crown_is_that_which_treeqsm_found(shared, tmp_path, name):
    ssmfit.write_tree(replace(ssmfit.read_tree(shared / "qsm" / name)), tmp_path / "t.mat")
    ours, theirs = (qsm(path) for path in (tmp_path / "t.mat", shared / "qsm" / name))
    assert ours["rundata"]["version"].startswith("ssmfit")
    for field in [*FROM_THE_BASE, "CrownDiamAve", "CrownAreaConv", "CrownAreaAlpha"]:
        assert ours["treedata"][field] == pytest.approx(theirs["treedata"][field], rel=0.015), field


def test_the_crown_and_the_classes_of_a_tree_of_known_shape(tmp_path):
    """A stem of 4 m. Four level branches of 2 m leave it at 2 m, and a twig at 1 m."""
    start = [[0, 0, 0], [0, 0, 1], *[[0, 0, 2]] * 4]
    axis = [[0, 0, 1], [1, 0, 0], [1, 0, 0], [0, 1, 0], [-1, 0, 0], [0, -1, 0]]
    length, radius = [4, 0.1, 2, 2, 2, 2], [0.0125, 0.001, *[0.002] * 4]
    arrays = ([-1, *[0] * 5], start, axis, length, radius, [0, *[1] * 5])
    ssmfit.write_tree(ssmfit.Tree(*map(np.array, arrays)), tmp_path / "t.mat")
    found = qsm(tmp_path / "t.mat")["treedata"]
    expected = {"CrownDiamMax": 4, "CrownAreaConv": 8, "CrownBaseHeight": 2, "CrownRatio": 0.5}
    expected |= {"CrownVolumeConv": 8 * 2 / 3, "LenCylHei": [1, 1.1, 9, 1]}
    expected |= {"LenCylDia": [8.1, 0, 4], "NumBranchHei": [0, 1, 4, 0], "NumBranchDia": 5}
    for name, value in expected.items():
        assert found[name] == pytest.approx(value, rel=0.01), name


@pytest.mark.parametrize(("length", "radius"), [(2.0, 0.1), (2.0, 0.0), (0.0, 0.1)])
def test_a_single_cylinder_has_no_crown(tmp_path, length, radius):
    arrays = ([-1], [[0.0, 0, 0]], [[0.0, 0, 1]], [length], [radius], [0])
    ssmfit.write_tree(ssmfit.Tree(*map(np.array, arrays)), tmp_path / "t.mat")
    found = qsm(tmp_path / "t.mat")["treedata"]
    assert found["CrownLength"] == found["CrownVolumeAlpha"] == 0
    assert found["CrownDiamMax"] == pytest.approx(2 * radius)


@pytest.mark.parametrize("kind", ["csv", "txt", "ply", "las", "pcd", "xyz"])
def test_a_cloud_is_named_as_one(cli, save, kind):
    points = np.random.default_rng(0).uniform(0, 9, (50, 3))
    rows = "".join(f"{x} {y} {z}\n" for x, y, z in points)
    heads = {"pcd": "# .PCD v0.7\nFIELDS x y z\nPOINTS 50\nDATA ascii\n", "xyz": ""}
    path = save(heads.get(kind, "") + rows, f"c.{kind}")
    if kind not in heads:
        write_points(points, {"branch_order": np.zeros(50, np.uint8)}, path)
    said = " ".join(cli("convert", path, "t.mat", status=2).err.split())
    assert "point cloud, not a model of cylinders" in said and "no column" not in said


@pytest.mark.slow
@pytest.mark.parametrize("name", ["rtwig/QSM.mat", "treeqsm/qsm.mat", "itsme/qsm_tree_v230.mat"])
def test_mat_to_mat_changes_nothing(shared, cli, name):
    said = cli("convert", shared / "qsm" / name, "t.mat").err
    ours, theirs = qsm("t.mat"), qsm(shared / "qsm" / name)
    if "rtwig" in name:  # One value is a MATLAB object.
        assert "rundata.inputs.metric" in said
        del ours["rundata"]["inputs"]["metric"], theirs["rundata"]["inputs"]["metric"]
    np.testing.assert_equal(ours, theirs)


@pytest.mark.parametrize("kind", ["csv", "mtg"])
def test_by_way_of_a_table_treeqsm_gets_its_own_figures_back(shared, cli, kind):
    source = shared / "qsm/rtwig/QSM.mat"
    said = cli("convert", source, f"t.{kind}").err
    assert "extra fields of the source: treedata, rundata" in " ".join(said.split())
    cli("convert", f"t.{kind}", "t.mat")
    ours, theirs = qsm("t.mat"), qsm(source)
    for name in ("UnmodRadius", "added", "SurfCov", "mad", "extension", "PositionInBranch"):
        assert (ours["cylinder"][name] == theirs["cylinder"][name]).all(), name
    first = theirs["cylinder"]["PositionInBranch"] == 1
    rows = [model["cylinder"]["branch"][first].astype(int) - 1 for model in (ours, theirs)]
    for name, values in theirs["branch"].items():
        wanted = pytest.approx(values[rows[1]], abs=0.02)
        assert name == "parent" or ours["branch"][name][rows[0]] == wanted, name
    assert list(ours["treedata"])[:14] == list(theirs["treedata"])[:14]
    # This file is of version 2.4.1, which passes over the lowest branch for the crown's base.
    for name in ours["treedata"].keys() - {"DBHcyl", *FROM_THE_BASE}:
        found, wanted = ours["treedata"][name], theirs["treedata"][name]
        if re.fullmatch(r"NumberBranches|NumBranch(Hei|Ang|Azi|Zen)", name):
            # TreeQSM also counts the four empty rows of its table of branches.
            assert np.abs(wanted - found).sum() == 4, name
        elif re.fullmatch(r"...Branch1?Dia", name):
            # Its classes are half as wide as it says, and end halfway.
            assert found[:2] == pytest.approx(
                wanted[:4].reshape(2, 2).sum(axis=1) - [4 * (name == "NumBranchDia"), 0], rel=2e-3
            ), name
        else:
            sampled = re.search("Alpha|spreads|Profile", name)
            assert (
                np.abs(found - wanted).sum() <= (0.02 if sampled else 2e-3) * np.abs(wanted).sum()
            ), name


def test_other_columns_follow_their_rows_and_text_stays_text(cli, save):
    rows = ["7,3,0,0,2,0,0,4,0.05,0.5,=oak,9", "3,-1,0,0,0,0,0,2,0.1,,oak,9"]
    header = "ID,parentID,startX,startY,startZ,endX,endY,endZ,radius,fit error,species,parent_ID_2"
    source = save("\n".join([header, *rows]), "s.csv")
    assert "no place" not in cli("convert", source, "t.csv").err
    with (source.parent / "t.csv").open() as file:
        found = [(r["source_id"], r["fit error"], r["species"]) for r in csv.DictReader(file)]
    assert found == [("3", "nan", "oak"), ("7", "0.5", "'=oak")]
    assert_same(ssmfit.read_tree("t.csv"), ssmfit.read_tree(source))
    for kind in ("mat", "mtg", "ply"):
        assert "species" in cli("convert", source, f"t.{kind}").err
    np.testing.assert_equal(qsm("t.mat")["cylinder"]["fit_error"], [np.nan, 0.5])


def test_a_tree_that_was_changed_is_not_written_as_its_source(shared, tmp_path):
    tree = ssmfit.read_tree(shared / "qsm/rtwig/QSM.mat")
    ssmfit.write_tree(tree, tmp_path / "same.mat")
    source = qsm(shared / "qsm/rtwig/QSM.mat")["treedata"]
    assert qsm(tmp_path / "same.mat")["treedata"]["DBHcyl"] == source["DBHcyl"]  # Ours is NaN.
    ssmfit.write_tree(replace(tree, radius=2 * tree.radius), tmp_path / "new.mat")
    tree.radius[:] *= 2
    with pytest.warns(ssmfit.SsmfitWarning, match="treedata"):
        ssmfit.write_tree(tree, tmp_path / "edited.mat")
    for name in ("new", "edited"):
        assert_same(ssmfit.read_tree(tmp_path / f"{name}.mat"), tree)
