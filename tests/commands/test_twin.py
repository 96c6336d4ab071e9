import json
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest
from made_up import assert_same, model, quick_experiment
from scipy.spatial import Delaunay

import ssmfit
from ssmfit.commands.stand import plant_stand
from ssmfit.models.model import of_members
from ssmfit.models.neighbours import grow_together
from ssmfit.runs.model_file import write_model

pytestmark = pytest.mark.usefixtures("no_report")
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


def test_a_batch_is_grown_where_its_scans_stood(cli, save):
    scans = [model("grown", layers=2, dimensions=3, trunk_length=3 + k).grow(k) for k in range(3)]
    for k, tree in enumerate(scans):
        ssmfit.write_tree(replace(tree, start=tree.start + [9 * k, 50, k]), f"plot/{k}.csv")
    cli("run", save(quick_experiment(data={"qsm": "plot"}, each=True)), "--out", "r", "--jobs", 1)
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
    ],
)
def test_a_wrong_stand_is_refused(cli, save, stand, expected):
    save("x,y,species\n0,0,oak\n3,3,ash\n", "t.csv")
    assert expected in cli("stand", save(stand), "--out", "s.csv", status=2).err


def test_an_inventory_that_we_wrote_is_not_written_over(cli, save, plot):
    cli("stand", plot, "--out", "made.csv")
    again = save({"model": SMALL, "inventory": "made.csv"}, "again.yaml")
    assert "this is the input" in cli("stand", again, "--out", "made.csv", status=2).err
