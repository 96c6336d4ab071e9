import csv
import json
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest
from made_up import BRIEF, assert_same, model, quick_experiment
from scipy.spatial import Delaunay

import ssmfit
from ssmfit.commands.stand import plant_stand
from ssmfit.commands.stand.filling import fill_sizes
from ssmfit.formats.inventory import Stem, read_inventory
from ssmfit.models.model import of_members
from ssmfit.models.neighbours import grow_together
from ssmfit.runs.model_file import write_model

pytestmark = pytest.mark.usefixtures("no_report", "few_clones")
SMALL = {"name": "colonizing", "parameters": {"twigs": 120}}
RNG = np.random.default_rng(0)
PLACES = 4.5 * np.mgrid[:6, :5].reshape(2, -1).T + RNG.uniform(-1, 1, (30, 2))
SIZES = RNG.uniform([0.2, 11], [0.4, 19], (30, 2))


@pytest.fixture
def plot(save):
    rows = [f"{x},{y},{x / 5},{d},{h}" for x, y, d, h in np.hstack([PLACES, SIZES])]
    save("\n".join(["x,y,z,dbh_m,height", *rows]), "trees.csv")
    return save({"model": SMALL, "inventory": "trees.csv", "leaves": {"area": 20, "size": 0.3}})


def shared(trees):
    """The share of twigs that lie within the convex hull of another tree's."""
    twigs = [np.delete(tree.end, tree.parent[1:], axis=0) for tree in trees]
    every = np.vstack(twigs)
    return np.mean(sum(Delaunay(own).find_simplex(every, tol=1e-6) >= 0 for own in twigs) > 1)


@pytest.mark.slow
def test_a_twin_has_its_places_and_sizes_and_its_crowns_make_way(plot):
    trees = [plant.tree for plant in plant_stand(plot).plants]
    bases = np.column_stack([PLACES, PLACES[:, 0] / 5])
    assert np.array([tree.start[0] for tree in trees]) == pytest.approx(bases)
    assert np.array([(tree.dbh, tree.height) for tree in trees]) == pytest.approx(SIZES, rel=1e-3)
    apart = [model("colonizing", twigs=120, height=h).grow(k) for k, h in enumerate(SIZES[:, 1])]
    apart = [replace(tree, start=tree.start + at) for tree, at in zip(apart, bases, strict=True)]
    assert shared(trees) < shared(apart) / 4
    assert_same(plant_stand(plot).plants[3].tree, trees[3])
    assert len(plant_stand(plot, seed=2).plants[3].tree) != len(trees[3])


@pytest.mark.parametrize("name", ["colonizing", "self_organizing"])
def test_a_tree_alone_is_unchanged_and_leans_away_from_a_neighbour(name):
    tree = model(name, **({"twigs": 150} if name == "colonizing" else {"capacity": 100})).grow(1)
    far, near = (
        [tree, replace(tree, start=tree.start + [x, 0, 0])] for x in (900, tree.height / 5)
    )
    grow_together(far)
    grow_together(near)
    assert far[0].end == pytest.approx(tree.end, abs=1e-4)
    assert near[0].end[:, 0].mean() < tree.end[:, 0].mean() - tree.height / 50


def test_a_stem_takes_after_the_member_of_its_size(save, tmp_path):
    kinds = [model("colonizing", height=h, twigs=n) for h, n in ((4, 15), (20, 300))]
    write_model(of_members(kinds), tmp_path / "group.yaml", "")
    save("x,y,height\n0,0,5\n50,0,18\n0,50,3\n", "trees.csv")
    stand = plant_stand(save({"model": "group.yaml", "inventory": "trees.csv"}))
    assert [len(plant.tree) > 700 for plant in stand.plants] == [False, True, False]


@pytest.mark.slow
def test_a_batch_is_grown_where_its_scans_stood(cli, save):
    scans = [model("grown", layers=2, dimensions=3, trunk_length=3 + k).grow(k) for k in range(3)]
    for k, tree in enumerate(scans):
        ssmfit.write_tree(replace(tree, start=tree.start + [9 * k, 50, k]), f"plot/{k}.csv")
    batch = quick_experiment(data={"qsm": "plot"}, each=True, optimizer=BRIEF)
    cli("run", save(batch), "--out", "r", "--jobs", 1)
    cli("stand", "r", "--out", "twin.csv")
    table = np.genfromtxt("twin.csv", delimiter=",", names=True)
    assert (*table["x_m"], *table["z_m"]) == pytest.approx((0, 9, 18, 0, 1, 2))
    assert table["height_m"] == pytest.approx([tree.height for tree in scans], rel=1e-3)

    summary = json.loads(Path("r/result.json").read_text())
    for fit in summary["trees"].values():
        fit["base"] = [0, 0, 0]
    save(json.dumps(summary), "r/result.json")
    assert "name an `inventory`" in cli("stand", "r", "--out", "twin.csv", status=2).err
    save("tree,x,y\n2.csv,0,0\n0,8,8\n", "places.csv")
    placed = plant_stand(save({"model": "r", "inventory": "places.csv"}, "s.yaml")).plants
    assert [p.height for p in placed] == pytest.approx([scans[2].height, scans[0].height], rel=1e-3)


@pytest.mark.slow
@pytest.mark.parametrize("how", [["--airborne", 8], ["--position", "11,9,1.5", "--resolution", 1]])
def test_a_scanned_plot_is_labelled_by_tree_and_material(cli, plot, how):
    pytest.importorskip("open3d", exc_type=ImportError)
    for _ in range(2):
        cli("scan", plot, "--out", "p.csv", *how)
    x, y, z, order, kind, tree = np.loadtxt("p.csv", delimiter=",", skiprows=1).T
    assert set(kind) == {2, 4, 5} and ((tree == 0) == (kind == 2)).all()
    assert z[kind == 2] == pytest.approx(x[kind == 2] / 5, abs=0.02)
    stem = (kind == 4) & (order == 0) & (z < x / 5 + 4)
    away = np.hypot(*(np.column_stack([x, y])[stem] - PLACES[tree[stem].astype(int) - 1]).T)
    assert away.max() < 0.8 and np.median(z[kind == 5] - x[kind == 5] / 5) > 6


@pytest.mark.parametrize(
    ("stand", "expected"),
    [
        ({"model": "grown", "inventory": "t.csv", "rows": 2}, "rows is for plants in rows"),
        ({"inventory": "t.csv", "species": {"OAK": "grown"}}, "line 3 (row 2): the species 'ash'"),
        ({"model": "grown", "inventory": "t.cvs"}, "did you mean t.csv"),
        ({"model": "grown", "leaves": {"angles": "flat"}}, "unknown leaf angles"),
        ({"rows": 2}, "'model' is missing"),
        ({"model": "grown", "inventory": "t.csv", "columns": 2}, "columns is for plants in rows"),
        ({"model": "grown", "columns": 0}, "columns should be greater than or equal to 1"),
        ({"model": "grown", "columns": {"dbh": "d"}}, "how to read an `inventory`"),
        ({"model": "grown", "inventory": "t.csv", "columns": {"dhb": "x"}}, "did you mean 'dbh'"),
        ({"model": "grown", "inventory": "t.csv", "columns": {"dbh": "d"}}, "unknown column 'd'"),
        ({"model": "grown", "inventory": "t.csv", "units": {"dbh": "yd"}}, "unknown units.dbh"),
        ({"model": "grown", "inventory": "t.csv", "select": {"x": 9}}, "no row has x 9"),
    ],
)
def test_a_wrong_stand_is_refused(cli, save, stand, expected):
    save("x,y,species\n0,0,oak\n3,3,ash\n", "t.csv")
    assert expected in cli("stand", save(stand), "--out", "s.csv", status=2).err


def test_an_inventory_that_we_wrote_is_not_written_over(cli, save, plot):
    cli("stand", plot, "--out", "made.csv")
    again = save({"model": SMALL, "inventory": "made.csv"}, "again.yaml")
    assert "this is the input" in cli("stand", again, "--out", "made.csv", status=2).err


def test_gaps_are_filled_from_the_table_and_marked(cli, save):
    rows = "0,0,18,16\n6,0,21,17.5\n12,0,16,15\n0,6,19,\n6,6,,16.5\n9,9,0,1.1\n12,12,,\n"
    save("x,y,dbh (cm),pituus\n" + rows, "t.csv")
    stand = {"model": SMALL, "inventory": "t.csv"}
    refused = cli("stand", save(stand), "--out", "s.csv", status=2).err
    assert "columns: {height: pituus}" in refused
    done = cli("stand", save(stand | {"columns": {"height": "pituus"}}), "--out", "s.csv")
    trees = list(csv.DictReader(Path("s.csv").read_text().splitlines()))
    assert [tree["filled"] for tree in trees] == ["", "", "", "height", "dbh", "", "height and dbh"]
    sizes = trees[3]["height_m"], trees[4]["dbh_m"], trees[5]["height_m"]
    assert list(map(float, sizes)) == pytest.approx([16.5, 0.19, 1.1], rel=0.02)
    assert "from the curve of the 3" in done.err


@pytest.mark.filterwarnings("ignore::ssmfit.SsmfitWarning")
def test_each_species_has_its_own_curve():
    levels = {"oak": 30, "spruce": 50}
    stems = [
        Stem((0, 0, 0), None if d == 0.3 else level * d**0.5, d, name, "", "")
        for name, level in levels.items()
        for d in (0.3, *np.linspace(0.1, 0.6, 12))
    ]
    filled = [stem.height for stem in fill_sizes(stems) if stem.filled]
    assert filled == pytest.approx([level * 0.3**0.5 for level in levels.values()], rel=0.03)


@pytest.mark.filterwarnings("ignore::ssmfit.SsmfitWarning")
def test_real_heights_are_filled_closely(shared):
    stems = read_inventory(shared / "plots/chablais3_inventory.csv")
    filled = fill_sizes([s._replace(height=None) if k % 2 else s for k, s in enumerate(stems)])
    errors = [a.height / b.height - 1 for a, b in zip(filled, stems, strict=True) if a.filled]
    assert len(errors) == 55 and abs(np.median(errors)) < 0.05 and np.median(np.abs(errors)) < 0.12


def test_no_guess_gives_a_giant(save):
    save("x,y,dbh (m),height (m)\n0,0,,70\n90,0,4,\n", "t.csv")
    with pytest.warns(ssmfit.SsmfitWarning, match="from the model's own trees"):
        tall, thick = plant_stand(save({"model": SMALL, "inventory": "t.csv"})).plants
    assert (tall.tree.dbh, thick.height) == pytest.approx((2, 50), rel=0.01)


def test_keys_beside_a_model_file_are_applied_or_refused(cli, save, tmp_path):
    kinds = [model("colonizing", height=h, twigs=n) for h, n in ((4, 15), (20, 40))]
    write_model(of_members(kinds), tmp_path / "m.yaml", "")

    def stand(**keys):
        return save({"model": {"name": "m.yaml", **keys}, "rows": 1, "columns": 3})

    def heights(**keys):
        return np.array([plant.height for plant in plant_stand(stand(**keys)).plants])

    assert heights(scale=2) == pytest.approx(2 * heights())
    assert heights(parameters={"height": 9}) == pytest.approx([9] * 3, rel=0.15)
    for keys, words in (
        ({"parameters": {"hight": 9}}, "did you mean 'height'"),
        ({"parameters": {"height": {"fit": [3, 9]}}}, "still to be fitted"),
        ({"preset": "conifer"}, "preset cannot be changed"),
    ):
        assert words in cli("stand", stand(**keys), "--out", "s.csv", status=2).err


@pytest.mark.slow
def test_an_unfinished_batch_is_called_so(cli, save):
    for k in range(2):
        ssmfit.write_tree(model("grown", layers=2, dimensions=3).grow(k), f"plot/{k}.csv")
    batch = quick_experiment(data={"qsm": "plot"}, each=True, optimizer=BRIEF)
    cli("run", save(batch), "--out", "r", "--jobs", 1)
    Path("r/result.json").unlink()
    for source in ("r", save({"model": "r"}, "s.yaml")):
        assert "is not finished" in cli("stand", source, "--out", "s.csv", status=2).err
