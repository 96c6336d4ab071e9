"""Ordinary files that are easy to misread: the reference data's, and small ones of our own."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from made_up import assert_same, model, moved, treeqsm_rows
from scipy.io import loadmat, savemat

import ssmfit

pytestmark = pytest.mark.filterwarnings("ignore::ssmfit.SsmfitWarning")
FIGURES = ("cylinders", "height_m", "dbh_m", "volume_m3", "crown_radius_m", "first_order_branches")
TREE = model("colonizing", twigs=40, variation=0).grow(1)
TAIL = "branch BranchOrder PositionInBranch added"


@pytest.fixture
def inspected(shared, cli):
    return lambda name, *more, **options: cli(
        "inspect", shared / "hard-inputs" / name, *more, **options
    )


@pytest.fixture
def struct(tmp_path):
    ssmfit.write_tree(TREE, tmp_path / "whole.mat")
    return loadmat(tmp_path / "whole.mat", simplify_cells=True)["QSM"]["cylinder"]


@pytest.fixture
def lines(tmp_path):
    ssmfit.write_tree(TREE, tmp_path / "whole.csv")
    return (tmp_path / "whole.csv").read_text().splitlines()


@pytest.mark.parametrize(
    "name",
    [
        "simpletree_detailed.csv",
        "matrix_other_name.mat",
        "struct_fields_at_top.mat",
        "table_in_cylinder_struct.mat",
        "treeqsm_extra_column.txt",
        "treeqsm_map_coordinates.txt",
        "raycloud_old.txt",
    ],
)
def test_the_reference_tree_in_each_guise(inspected, name):
    (tree,) = inspected(name, "--json").json["trees"]
    assert [tree[key] for key in FIGURES] == pytest.approx(
        [84, 9.994, 0.2208, 0.2136, 1.67, 8], 1e-3
    )
    assert bool(tree["warnings"]) == ("map" in name)


@pytest.mark.slow
def test_the_other_reference_inputs(inspected):
    found = inspected("one_empty_model.mat", "--json")
    assert [tree["name"][-2:] for tree in found.json["trees"]] == ["#1", "#3"]
    assert "#2: this model is empty" in found.err
    assert inspected("stem_removed.csv", "--json").json["trees"][0]["dbh_m"] is None
    (tree,) = inspected("word_classes.mtg", "--json").json["trees"]
    assert [tree[key] for key in FIGURES[:3]] == pytest.approx([3, 4, 0.2])
    (tree,) = inspected("lateral_of_several_entities.mtg", "--json").json["trees"]
    assert tree["first_order_branches"] == 1
    named = {"mesh.obj": "mesh", "signature_only.e57": "E57", "skeleton_with_edges.ply": "skeleton"}
    for name, kind in named.items():
        assert kind in inspected(name, status=2).err.partition("this is")[2]


def as_rows(columns):
    """What MATLAB's table2struct makes."""
    return np.rec.fromarrays(list(columns.values()), names=list(columns))


@pytest.mark.slow
def test_a_mat_file_is_read_by_what_it_holds(tmp_path, struct):
    names = f"radius length start axis parent extension {TAIL}".split()
    matrix = np.column_stack([struct[name] for name in names])
    table = {"ID": np.arange(len(TREE)), "parentID": TREE.parent, "branchOrder": TREE.order}
    for k, letter in enumerate("XYZ"):
        table |= {f"start{letter}": TREE.start[:, k], f"end{letter}": TREE.end[:, k]}
    table["radius"] = TREE.radius
    for content in (
        {"other": np.ones((9, 14)), "mine": matrix, "note": "text"},
        {"results": {"best": np.column_stack([matrix, TREE.radius])}},
        {"turned": matrix.T},
        {"QSM": {"cylinder": matrix}},
        struct,
        table,
        {"QSM": {"cylinder": table}},
        {"QSM": {"cylinder": as_rows(table)}},
    ):
        savemat(tmp_path / "t.mat", content)
        assert_same(ssmfit.read_tree(tmp_path / "t.mat"), TREE)


def test_an_empty_or_faulty_model_does_not_lose_the_others(cli, struct):
    faulty = struct | {"length": struct["length"][1:]}
    cylinders = [struct, np.empty(0), dict.fromkeys(struct, np.empty(0)), faulty, struct]
    savemat("t.mat", {"QSMs": np.array([(c,) for c in cylinders], [("cylinder", object)])})
    assert_same(ssmfit.read_tree("t.mat", tree=5), TREE)
    said = cli("inspect", "t.mat", status=2)
    assert "t#1" in said.out and "t#5" in said.out and "tree 4: length has" in said.err
    assert said.err.count("is empty") == 2
    with pytest.raises(ssmfit.InputError, match="tree 2: this model is empty"):
        ssmfit.read_tree("t.mat", tree=2)


@pytest.mark.slow
@pytest.mark.parametrize(
    "tail", ["branch added", TAIL, "added UnmodRadius branch BranchOrder PositionInBranch"]
)
@pytest.mark.parametrize("form", ["{}\t0", "{}\t0.5\toak\t7", "oak\t{}", "{}\t\t3", "\t{}"])
def test_treeqsm_text_with_more_columns(save, struct, tail, form):
    text = "\n".join(form.format(row) for row in treeqsm_rows(struct, tail))
    assert_same(ssmfit.read_tree(save(text, "cyl.txt")), TREE)


@pytest.mark.parametrize(
    "last",
    [
        "Total,,,,,,,,1.5,20,,",
        "Sum,1.5",
        ",,,,,,,,1.5,20,,",
        "Σ,,,,,,,,1.5,20,,\nMean,,,,,,,,1,2,,",
    ],
)
def test_a_row_of_totals_is_passed_over_and_said_so(save, lines, last):
    with pytest.warns(ssmfit.SsmfitWarning, match=f"line {len(lines) + 2} was taken for totals"):
        assert_same(ssmfit.read_tree(save("\n".join([*lines, "", last, ""]), "t.csv")), TREE)


def test_a_known_column_that_is_empty(save, lines):
    text = "\n".join([lines[0] + ",age,tree_id", *(line + ",NA," for line in lines[1:])])
    assert ssmfit.read_tree(save(text, "t.csv")).age is None


def test_a_last_row_with_a_gap_is_no_total(save, lines):
    lines[-1] = lines[-1].replace(",", ",,", 1).rpartition(",")[0]
    with pytest.raises(ssmfit.InputError, match=f"line {len(lines)}"):
        ssmfit.read_tree(save("\n".join(lines), "t.csv"))


@pytest.mark.parametrize("separator", [",", ";", "\t", " "])
@pytest.mark.parametrize("quote", ['"{}"', "'{}'", '"{} "', "{}"])
@pytest.mark.parametrize("gap", [None, 0, 3, 12])
def test_quoted_numbers_and_an_empty_column(save, lines, separator, quote, gap):
    rows = [line.split(",") for line in lines]
    for row in rows if gap is not None and (separator != " " or '"' in quote) else ():
        row.insert(gap, "")
    text = "\n".join(separator.join(map(quote.format, row)) for row in rows)
    assert_same(ssmfit.read_tree(save(text, "t.csv")), TREE)


@pytest.mark.parametrize(
    ("head", "more"), [("", ""), ("Plot 4\n\n", ""), ("# x,y,z,radius,parent_id\n", ",3")]
)
@pytest.mark.parametrize("between", [", ", ","])
def test_a_raycloud_file_without_a_header(save, head, more, between):
    nodes = ["0,0,0,0.1,-1", "0,0,2,0.1,0", "0,0,4,0.05,1", "1,0,2,0.02,1"]
    line = between.join(node + more for node in nodes)
    for tree in ssmfit.read_trees(save(f"{head}{line}\n{line}\n", "t.txt")):
        assert (tree.length.tolist(), tree.order.tolist()) == ([2, 2, 1], [0, 0, 1])


@pytest.mark.slow
@given(st.floats(1e5, 9e5), st.floats(1e6, 9e6), st.sampled_from(["text", "single"]))
def test_rounded_map_coordinates_are_rebuilt(tmp_path_factory, east, north, kind):
    path = tmp_path_factory.mktemp("t") / "t.mat"
    ssmfit.write_tree(moved(TREE, by=(east, north, 50)), path)
    struct = loadmat(path, simplify_cells=True)["QSM"]["cylinder"]
    if kind == "text":
        path.write_text("\n".join(treeqsm_rows(struct, TAIL, "{:.6g}".format)))
    else:
        savemat(path, struct | {"start": struct["start"].astype(np.float32)})
    with pytest.warns(ssmfit.SsmfitWarning, match="rebuilt from the axes"):
        tree = ssmfit.read_tree(path)
    assert tree.start - tree.start[0] == pytest.approx(TREE.start, abs=0.4)
    assert tree.crown_radius == pytest.approx(TREE.crown_radius, rel=0.02)


@pytest.mark.parametrize("columns", [slice(None), [0, 1, 2, 3, 4, 5, 6, 7, 8, 10]])
def test_rounded_end_points_are_refused(save, tmp_path, columns):
    ssmfit.write_tree(moved(TREE, by=(385_123, 6_712_345, 50)), tmp_path / "t.csv")
    header, *rows = (
        np.array(line.split(","))[columns] for line in (tmp_path / "t.csv").read_text().split()
    )
    text = "\n".join([",".join(header), *(",".join(f"{float(v):.6g}" for v in r) for r in rows)])
    with pytest.raises(ssmfit.InputError, match="rounded to steps of 10"):
        ssmfit.read_tree(save(text, "t.csv"))


@pytest.mark.filterwarnings("error::ssmfit.SsmfitWarning")
@pytest.mark.parametrize("kind", ["csv", "mat"])
def test_a_tree_of_round_numbers_is_left_as_it_is(tmp_path, kind):
    axis = np.repeat([[0, 0, 1], [1, 0, 0]], 10, axis=0)
    start = np.cumsum(axis, axis=0) - axis + [385_000, 6_712_340, 0]
    tree = ssmfit.Tree(np.arange(20) - 1, start, axis, np.ones(20), np.full(20, 0.1), axis[:, 0])
    ssmfit.write_tree(tree, tmp_path / f"t.{kind}")
    assert_same(ssmfit.read_tree(tmp_path / f"t.{kind}"), tree)


@pytest.mark.slow
@pytest.mark.parametrize("with_orders", [True, False])
def test_a_crown_without_its_stem_has_no_dbh(cli, save, tmp_path, sample, with_orders):
    ssmfit.write_tree(sample, "t.csv")
    header, *rows = (tmp_path / "t.csv").read_text().splitlines()
    kept = [header, *(row for row, order in zip(rows, sample.order, strict=True) if order)]
    cut = [",".join(line.split(",")[: 10 + with_orders]) for line in kept]
    with pytest.warns(ssmfit.SsmfitWarning, match="without its stem"):
        crown = ssmfit.read_tree(save("\n".join(cut), "crown.csv"))
    assert crown.dbh is None and len(crown) == (sample.order > 0).sum()
    for kind in ("csv", "mat", "mtg"):
        cli("convert", "crown.csv", f"again.{kind}")
        assert all(tree.dbh is None for tree in ssmfit.read_trees(f"again.{kind}"))
    experiment = save("data: {qsm: crown.csv}\nmodel: auto")
    assert "no stem" in cli("run", experiment, status=2).err


def test_a_stem_of_order_one_is_a_stem(save, lines):
    rows = [line.split(",") for line in lines]
    for row in rows[1:]:
        row[10] = str(int(row[10]) + 1)
    del rows[1]
    assert ssmfit.read_tree(save("\n".join(map(",".join, rows)), "t.csv")).dbh


@pytest.mark.parametrize(
    ("content", "kind"),
    [
        ("mtllib a.mtl\no tree\nv 0 0 0\nv 1 0 0\nv 0 1 0\nf 1 2 3\n", "an OBJ mesh"),
        ("solid t\nfacet normal 0 0 1\nouter loop\n", "an STL mesh"),
        ("OFF\n3 1 0\n0 0 0\n1 0 0\n0 1 0\n3 0 1 2\n", "an OFF mesh"),
        (b"glTF\2\0\0\0", "a GLB mesh"),
        ('<?xml version="1.0"?>\n<opf version="2.0">', "an OPF plant"),
        ("ply\nformat ascii 1.0\nelement vertex 2\nelement edge 1\nend_header\n", "a skeleton"),
    ],
)
@pytest.mark.parametrize("key", ["qsm", "cloud"])
def test_a_file_that_we_do_not_read_is_named(cli, save, content, kind, key):
    save(content, "t.dat")
    said = cli("run", save({"data": {key: "t.dat"}, "model": "auto"}), status=2).err
    assert f"t.dat: this is {kind}" in said and "export" in said
