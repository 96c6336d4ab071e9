"""Finding the trees of a plot, in made-up clouds whose trees are known, and in real ones."""

from pathlib import Path

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from made_clouds import RNG, UTM, crown, ground, plot_of, stem, tree

import ssmfit
from ssmfit.formats.clouds.writing import write_points
from ssmfit.formats.inventory import Layout, read_inventory
from ssmfit.sensing.clouds.matching import match_trees
from ssmfit.sensing.clouds.reading import read_clouds

pytestmark = pytest.mark.filterwarnings("ignore::ssmfit.SsmfitWarning")
GRID = 7.0 * np.mgrid[:3, :2].reshape(2, -1).T + RNG(5).uniform(-0.5, 0.5, (6, 2))
GRID = GRID[GRID[:, 0].argsort()]


@pytest.fixture
def read(tmp_path):
    def call(*parts, **options):
        write_points(np.vstack(parts) + UTM, {}, tmp_path / "c.las")
        return read_clouds(tmp_path / "c.las", **options)

    return call


def places(file):
    return np.array([reading.cloud.origin for reading in file.readings])[:, :2] - UTM[:2]


@pytest.mark.slow
def test_stems_serve_where_they_show_and_tops_elsewhere(read):
    crowns = [crown(xy, 20, seed=k) for k, xy in enumerate(GRID)]
    file = read(*crowns, stem(GRID[0], 0.35, 14), stem(GRID[3], 0.3, 14), ground(GRID))
    assert places(file) == pytest.approx(GRID, abs=0.4)
    assert [r.found_by for r in file.readings] == ["stem", "top", "top", "stem", "top", "top"]
    assert [r.cloud.diameter for r in file.readings[::3]] == pytest.approx([0.35, 0.3], rel=0.03)
    assert [r.cloud.height for r in file.readings] == pytest.approx([20] * 6, abs=0.5)


@pytest.mark.slow
def test_a_mobile_scanners_noisy_stems_are_found_and_measured(read):
    file = read(*(tree(xy, 20, 0.35, k, noise=0.025) for k, xy in enumerate(GRID)), ground(GRID))
    assert [r.cloud.diameter for r in file.readings] == pytest.approx([0.35] * 6, rel=0.1)
    assert not any(r.doubtful for r in file.readings)


def box(low, high, count=6000):
    """Give the walls and the roof of a box."""
    points = RNG(3).uniform(low, high, (count, 3))
    side = RNG(4).integers(5, size=count)
    for k, (axis, at) in enumerate([(0, low), (0, high), (1, low), (1, high), (2, high)]):
        points[side == k, axis] = at[axis]
    return points + RNG(5).normal(0, 0.004, points.shape)


@pytest.mark.slow
@pytest.mark.parametrize(
    "other",
    [
        RNG(2).normal([4, 0, 1.2], 0.45, (8000, 3)),
        box([3, -2, 0.2], [4.8, 2, 1.5]),
        box([2.8, -4, 0], [9, 4, 7], 40_000),
    ],
    ids=["bush", "car", "house"],
)
def test_what_is_no_tree_is_no_second_tree_and_no_part_of_a_crown(read, other):
    alone = tree([0, 0], 15, 0.3)
    (reading,) = read(alone, other[other[:, 2] > 0], ground([[0, 0], [5, 0]])).readings
    assert reading.cloud.diameter == pytest.approx(0.3, rel=0.03)
    assert np.quantile(np.hypot(*reading.cloud.points[:, :2].T), 0.999) < 2.6


@pytest.mark.slow
def test_a_pole_is_marked_as_doubtful_in_the_table_and_the_verdict(
    cli, save, no_report, few_clones
):
    points = [tree([0, 0], 15, 0.3), stem([7, 0], 0.25, 10), ground([[0, 0], [7, 0]])]
    write_points(np.vstack(points), {}, Path("c.las"))
    found = cli("inspect", "c.las", "--json")
    assert [own["doubtful"] for own in found.json["clouds"]] == [False, True]
    assert found.json["clouds"][1]["doubts"] == ["no crown"]
    assert found.err.count("warning") == 1
    fitted = {"name": "grown", "parameters": {"layers": 1, "trunk_length": {"fit": [2, 20]}}}
    experiment = {"data": {"cloud": "c.las"}, "model": fitted, "features": ["extent"], "each": True}
    batch = ssmfit.run(save(experiment | {"optimizer": {"simulations": 16}}), jobs=1)
    assert batch.table["doubtful"].tolist() == [False, True]
    assert "The confidence is low for c#2" in " ".join(batch.verdict.split())


@pytest.mark.slow
@pytest.mark.parametrize(("up", "columns", "signs"), [("y", [0, 2, 1], 1), ("-x", [2, 1, 0], -1)])
def test_a_cloud_that_lies_on_its_side_is_turned_upright(tmp_path, up, columns, signs):
    points = np.vstack([tree([0, 0], 15, 0.3), ground([[0, 0]])])[:, columns] * signs
    np.savetxt(path := tmp_path / "c.xyz", points, "%.3f")
    (guessed,), (told,) = (read_clouds(path, up=own).readings for own in (None, up))
    assert f"its {up} axis seems to be up" in guessed.warning and "axis" not in told.warning
    for reading in (guessed, told):
        assert (reading.cloud.height, reading.cloud.diameter) == pytest.approx((15, 0.3), rel=0.03)


@pytest.mark.slow
@pytest.mark.parametrize(
    "ids",
    [range(6), [1, 2, 3, 1, 2, 3], 151234.5 + np.arange(6) / 8, 2**40 + np.arange(6)],
    ids=["from zero", "repeated between tiles", "times", "large"],
)
def test_ids_give_each_tree_once(tmp_path, ids):
    far = GRID * [2, 1]
    parts = [crown(xy, 18 + k, seed=k) for k, xy in enumerate(far)]
    rows = [np.c_[own, np.tile([1, k], (len(own), 1))] for own, k in zip(parts, ids, strict=True)]
    floor = ground(far)
    rows.append(np.c_[floor, np.tile([2, -1], (len(floor), 1))])
    header = "x,y,z,classification,treeID"
    np.savetxt(tmp_path / "c.csv", np.vstack(rows), "%.3f", ",", header=header)
    readings = read_clouds(tmp_path / "c.csv").readings
    assert sorted(r.cloud.height for r in readings) == pytest.approx(18 + np.arange(6), abs=0.4)
    assert {r.found_by for r in readings} == {"id"}


@pytest.mark.slow
def test_a_stem_map_is_an_inventory_and_a_field_inventory_lends_species(cli, save):
    heights = np.array([14, 22, 17, 25, 19, 12.0])
    write_points(plot_of(GRID, heights, stems=False) + UTM, {}, Path("c.las"))
    rows = zip(GRID + UTM[:2], heights, ["oak", "spruce"] * 3, strict=True)
    lines = [f"T{k},{x},{y},{h},{2 * h},{kind}" for k, ((x, y), h, kind) in enumerate(rows)]
    save("\n".join(["tree,x,y,height_m,dbh_cm,species", *lines[::-1]]), "field.csv")
    found = cli("inspect", "c.las", "--inventory", "field.csv", "--stem-map", "map.csv", "--json")
    assert [own["field_tree"] for own in found.json["clouds"]] == [f"T{k}" for k in range(6)]
    stems = read_inventory(Path("map.csv"), Layout())
    assert [own.species for own in stems] == ["oak", "spruce"] * 3
    assert [own.dbh for own in stems] == pytest.approx(heights / 50)
    assert np.array([own.base[:2] for own in stems]) == pytest.approx(GRID + UTM[:2], abs=0.4)
    # Each crown was made of 2,500 points, and the ground's are no tree's.
    assert [own["points"] for own in found.json["clouds"]] == pytest.approx([2500] * 6, rel=0.03)


def field_map(seed):
    heights = RNG(seed).uniform(10, 30, 40)
    return np.column_stack([RNG(seed + 1).uniform(0, 40, (40, 2)), heights, heights / 60])


@pytest.mark.slow
@given(st.integers(0, 999), st.floats(-180, 180), st.floats(-500, 500))
def test_a_map_in_its_own_coordinates_is_laid_on_the_other(seed, degrees, shift):
    ours = field_map(seed)
    moved = (ours[:, :2] @ [1, 1j]) * np.exp(1j * np.radians(degrees)) + shift
    theirs = np.column_stack([moved.real, moved.imag, ours[:, 2:]])[::-1]
    pairs = match_trees(ours, theirs).pairs
    assert np.sum(pairs.sum(axis=1) == 39) >= 38


@pytest.mark.slow
def test_maps_of_different_plots_are_not_paired():
    assert sum(bool(len(match_trees(field_map(k), field_map(k + 99)).pairs)) for k in range(10)) < 2


HARD = {
    "drone_one_stem.laz": 25,
    "small_airborne_plot.laz": 9,
    "open_woodland.laz": 64,
    "noisy_stems_25mm.laz": 9,
    "bushes_as_stems.laz": 1,
    "car.xyz": 1,
    "ids_fractional_times.laz": 9,
    "ids_repeated.laz": 9,
    "ids_from_zero.laz": 9,
}


@pytest.mark.slow
@pytest.mark.parametrize("name", HARD)
def test_the_reference_plots_have_their_trees(shared, name):
    assert len(read_clouds(shared / "hard-inputs/plots" / name).readings) == HARD[name]


@pytest.mark.slow
def test_a_house_and_a_turned_axis_leave_the_reference_tree_as_it_is(cli, shared):
    files = [shared / "hard-inputs/plots" / n for n in ("control.xyz", "house.xyz", "y_up.ply")]
    control, housed, turned = cli("inspect", *files, "--json").json["clouds"]
    for name in ("height_m", "dbh_m", "crown_radius_m"):
        assert turned[name] == pytest.approx(control[name], rel=0.01)
        # The twigs that touch the wall go with it.
        assert housed[name] == pytest.approx(control[name], rel=0.1)
    assert "walls, roofs" in housed["warnings"][0]
