"""From a file's points to trees, and fits to them."""

import sys
from contextlib import suppress

import numpy as np
import pytest
from made_up import model

import ssmfit
from ssmfit.features import FEATURES, Feature, Specimen, Viewing
from ssmfit.features.traits import judge, traits_of
from ssmfit.formats.clouds.writing import write_points
from ssmfit.observations import observed
from ssmfit.sensing.clouds.reading import read_clouds
from ssmfit.sensing.clouds.scanning import scan, usual_positions
from ssmfit.sensing.clouds.sensors import seen_from_above
from ssmfit.sensing.clouds.skeleton import trace

pytest.importorskip("open3d", exc_type=ImportError)
pytestmark = [
    pytest.mark.filterwarnings("ignore::ssmfit.SsmfitWarning"),
    pytest.mark.usefixtures("no_report"),
]
UTM = np.array([385_000, 6_700_000, 120])
TREE = model("colonizing", height=10, twigs=150, twig_girth=6e-4, variation=0).grow(1)
RNG = np.random.default_rng


@pytest.fixture(scope="module")
def points():
    return scan(TREE, usual_positions(TREE), 0.1)[0]


@pytest.fixture
def read(tmp_path):
    def call(*parts):
        cloud = np.vstack(parts) + UTM
        write_points(cloud, {}, tmp_path / "c.las")
        return read_clouds(tmp_path / "c.las").readings

    return call


def ground(slope=0.0, reach=8, count=20_000):
    xy = RNG(0).uniform(-reach, reach, (count, 2))
    return np.column_stack([xy, slope * xy[:, 0] + RNG(1).normal(0, 0.015, count)])


def test_a_scan_sees_only_the_near_side_and_labels_it():
    pair = ssmfit.Tree(
        [-1, 0], [[0, 0, 0], [-1, 0, 1]], [[0, 0, 1]] * 2, [3, 1], [0.3, 0.05], [0, 1]
    )
    points, order = scan(pair, [np.array([10, 0, 1.5])], 0.1)
    assert points[:, 0].min() > -0.01 and not order.any()
    assert np.hypot(*points[:, :2].T) == pytest.approx(0.3, rel=0.06)
    points, order = scan(pair, [np.array([-10, 0, 1.5])], 0.1)
    assert order.any() and ((points[:, 0] < -0.9) == (order == 1)).all()


@pytest.mark.slow
@pytest.mark.parametrize("every", [1, 3])
def test_features_agree_with_the_tree_whatever_the_density_and_strays(points, read, every):
    def figures(subject):
        specimen = observed(subject).specimen(Viewing(cell=0.2))
        return np.hstack(
            [Feature(FEATURES[n]).points(specimen)[0] for n in ("extent", "stem_diameter")]
        )

    strays = RNG(0).uniform(-40, 40, (30, 3)) * [1, 1, 0.3] + [0, 0, 30]
    (reading,) = read(points[::every], strays)
    assert "30 stray" in reading.warning and reading.cloud.sensor == "terrestrial"
    assert (np.abs(figures(reading.cloud) / figures(TREE) - 1) < [0.02, 0.05, 0.25, 0.05]).all()


@pytest.mark.slow
def test_a_thin_top_and_sparse_points_are_kept(points, read):
    top = points[:, 2] > 7
    (reading,) = read(points[~top], points[top][np.argsort(-points[top, 2])][::60])
    assert reading.cloud.height == pytest.approx(np.ptp(points[:, 2]), rel=0.002)
    crown = RNG(0).permutation(points[points[:, 2] > 4])[:300]
    (reading,) = read(crown)
    assert len(reading.cloud.points) > 295 and reading.cloud.diameter is None
    assert reading.cloud.sensor == "airborne" and "no round stem" in reading.warning


@pytest.mark.slow
@pytest.mark.parametrize(("slope", "reach"), [(0, 8), (0.5, 8), (0.1, 1.2)])
def test_heights_are_measured_from_the_ground(points, read, slope, reach):
    (reading,) = read(points[points[:, 2] > slope * points[:, 0]], ground(slope, reach))
    assert "ground" in reading.warning and reading.cloud.origin - UTM == pytest.approx(0, abs=0.08)
    assert (reading.cloud.height, reading.cloud.diameter) == pytest.approx((10, TREE.dbh), 0.03)
    assert np.hypot(*reading.cloud.points[reading.cloud.points[:, 2] < 1, :2].T).max() < 0.3
    assert read(points)[0].warning is None


@pytest.mark.slow
@pytest.mark.parametrize("with_ground", [True, False])
def test_a_plot_is_split_into_its_trees(points, read, with_ground):
    places = np.array([[-5, 0, -1], [0, 5, 0], [5, -3, 1]])
    sizes = (1, 0.7, 1.1)
    parts = [size * points[::2] + place for size, place in zip(sizes, places, strict=True)]
    readings = read(*parts, *[ground(0.2, 10)] * with_ground)
    assert np.array([r.cloud.origin for r in readings]) - UTM == pytest.approx(places, abs=0.1)
    for reading, size in zip(readings, sizes, strict=True):
        found = reading.cloud.height, reading.cloud.diameter
        assert found == pytest.approx((10 * size, TREE.dbh * size), 0.05)


@pytest.mark.slow
def test_a_plot_from_the_air_is_split_by_its_tops(read):
    turn, out = RNG(0).uniform(0, 7, 900), 3 * RNG(1).random(900) ** 0.5
    crown = np.column_stack([out * np.cos(turn), out * np.sin(turn), 12 - 0.6 * out**2])
    readings = read(*(crown + [x, 0, 0] for x in (-5.5, 0, 5.5)), ground(0, 10, 5000))
    assert [r.cloud.origin[0] - UTM[0] for r in readings] == pytest.approx([-5.5, 0, 5.5], abs=0.3)
    assert all(r.found_by == "top" and r.cloud.sensor == "airborne" for r in readings)
    assert [r.cloud.height for r in readings] == pytest.approx([12] * 3, 0.01)


@pytest.mark.slow
@pytest.mark.parametrize(
    "cloud", [np.zeros((200, 3)), np.outer(range(200), [0, 0, 0.05]), ground(0.3)]
)
def test_what_is_no_tree_gives_no_traceback(read, cloud):
    with suppress(ssmfit.InputError):
        assert all(reading.cloud.diameter is None for reading in read(cloud))


@pytest.mark.slow
def test_trees_are_taken_by_their_ids_and_ground_by_its_class(cli, save, points, few_clones):
    rows = [
        np.c_[points[::4] + [x, 0, 0], np.tile([1, k], (len(points[::4]), 1))]
        for x, k in ((0, 7), (2, 3))
    ]
    rows.append(np.c_[ground(count=2000) - [0, 0, 0.5], np.tile([2, 0], (2000, 1))])
    np.savetxt("p.csv", np.vstack(rows), "%.3f", ",", header="X,Y,Z,Classification,treeID")
    clouds = cli("inspect", "p.csv", "--json", "--plot", "p.png").json["clouds"]
    assert [c["name"] for c in clouds] == ["p#3", "p#7"]
    assert [c["height_m"] for c in clouds] == pytest.approx([10.5, 10.5], 0.015)
    fitted = {"name": "grown", "parameters": {"layers": 1, "trunk_length": {"fit": [2, 20]}}}
    experiment = {"data": {"cloud": "p.csv"}, "model": fitted, "features": ["extent"], "each": True}
    experiment = save(experiment | {"optimizer": {"simulations": 32}})
    assert list(ssmfit.run(experiment, jobs=1).summary["trees"]) == ["p#3", "p#7"]
    assert "one dbh cannot" in cli("run", experiment, "--set", "data.dbh=0.3", status=2).err
    given = {"each": False, "data.trees": 7, "data.dbh": 0.33, "data.sensor": "drone"}
    assert (
        ssmfit.run(experiment, jobs=1, set=given).summary["metrics"]["dbh_m"]["data"]["mean"]
        == 0.33
    )


def test_from_above_the_top_of_each_column_is_seen():
    cells = np.array([[0, 0, z] for z in (0, 1, 5, 6)] + [[0, 1, 3], [1, 1, 2], [1, 1, 4]], float)
    assert seen_from_above(cells)[:, 2].tolist() == [5, 6, 3, 2, 4]


def test_leaves_widen_what_is_seen_from_above():
    bare, leafy = (
        Specimen(TREE, Viewing(cell=0.2, from_above=True, foliage=on)).cells for on in (False, True)
    )
    assert len(leafy) > 1.1 * len(bare)


@pytest.mark.slow
def test_the_skeleton_has_the_volume_and_form_of_its_tree(points, read):
    skeleton = trace(read(points)[0].cloud).tree
    assert (skeleton.height, skeleton.dbh) == pytest.approx((10, TREE.dbh), 0.03)
    assert skeleton.volume == pytest.approx(TREE.volume, 0.15)
    other = model("colonizing", "conifer", twigs=150).grow(1)
    errors = [judge([traits_of(TREE, 0)], [traits_of(t, 0)])["error"] for t in (skeleton, other)]
    assert errors[0] < 0.3 and errors[1] > 0.6


@pytest.mark.slow
def test_foliage_adds_no_wood_to_a_cloud(points, read):
    """Needles lie in a blur of 8 cm around the outer wood, and have most of the points."""
    tips = TREE.end[TREE.radius < 1.5 * TREE.radius.min()]
    needles = np.repeat(tips, 1 + len(points) // len(tips), axis=0)
    needles += RNG(0).normal(0, 0.08, needles.shape)
    bare, leafy = (trace(read(*own)[0].cloud) for own in ([points], [points, needles]))
    assert bare.foliage.mean() < 0.15 and leafy.foliage.mean() > 0.3
    volume, error = leafy.volumes["volume_m3"]
    assert volume == pytest.approx(TREE.volume, rel=0.15)
    assert abs(np.log(volume / TREE.volume)) < 1.645 * error < 0.4


@pytest.mark.slow
def test_a_clouds_verdict_has_its_volume_and_form(points, read):
    fit = ssmfit.fit(read(points)[0].cloud, "colonizing", jobs=1, set={"optimizer.simulations": 48})
    volume = fit.estimates.loc["volume_m3"]
    assert volume["low"] < TREE.volume < volume["high"]
    assert "volume" in fit.verdict and "limb_rise" in fit.summary["form"]["traits"]


def test_a_mesh_is_warned_of(tmp_path):
    ssmfit.write_tree(TREE, tmp_path / "mesh.ply")
    assert "a mesh" in read_clouds(tmp_path / "mesh.ply").readings[0].warning


@pytest.mark.parametrize(
    "name",
    [
        *("control.xyz", "us_feet.laz", "withheld_noise.laz", "names_and_count.txt", "padded.pcd"),
        *("count_below_header.asc", "ray_non_returns.ply", "rgb_intensity_normals.xyz"),
        *(
            "nine_columns_no_header.xyz",
            "word_radius_in_header.csv",
            "id_first.csv",
            "no_faces.ply",
        ),
    ],
)
def test_the_reference_cloud_in_each_guise(cli, shared, name):
    (cloud,) = cli("inspect", shared / "hard-inputs" / name, "--json").json["clouds"]
    assert cloud["height_m"] == pytest.approx(9.99, 0.005) and cloud["dbh_m"] == pytest.approx(
        0.221, 0.03
    )


@pytest.mark.slow
def test_the_other_reference_clouds(cli, shared):
    def clouds(name):
        return [reading.cloud for reading in read_clouds(shared / "hard-inputs" / name).readings]

    assert [c.diameter for c in clouds("conifer_low_crown.xyz")] == pytest.approx([0.221], 0.05)
    assert [c.diameter for c in clouds("plot_seven_trees.xyz")] == pytest.approx([0.22] * 7, 0.05)
    (forked,), (sparse,) = clouds("fork_below_breast_height.xyz"), clouds("sparse_airborne.xyz")
    assert forked.stems == pytest.approx([0.1] * 3, 0.1) and forked.diameter is None
    assert sparse.height == pytest.approx(12.87, 0.005) and sparse.diameter is None
    assert "longitude" in cli("inspect", shared / "hard-inputs/degrees.laz", status=2).err


@pytest.mark.slow
def test_a_real_cloud_agrees_with_its_qsm(shared, cli):
    found = cli(
        "inspect",
        shared / "qsm/rtwig/cloud.txt",
        shared / "qsm/rtwig/QSM.mat",
        "--json",
        "--plot",
        "p.png",
    ).json
    for name in ("height_m", "dbh_m", "crown_radius_m"):
        assert found["clouds"][0][name] == pytest.approx(found["trees"][0][name], rel=0.08)


@pytest.mark.slow
def test_a_fit_to_a_virtual_scan(cli, save, few_clones):
    ssmfit.write_tree(
        model("self_organizing", capacity=60, internode_length=0.2, twig_radius=0.005).grow(1),
        "t.csv",
    )
    cli(
        "scan",
        "t.csv",
        "--out",
        "t.laz",
        "--position",
        "6,0,1.5",
        "--position",
        "-4,4,1.5",
        "--position",
        "-4,-4,1.5",
    )
    fitted = {
        "name": "self_organizing",
        "parameters": {
            "capacity": 60,
            "twig_radius": 0.005,
            "internode_length": {"fit": [0.05, 0.6]},
        },
    }
    result = ssmfit.run(
        save({"data": {"cloud": "t.laz"}, "model": fitted, "optimizer": {"simulations": 250}}),
        jobs=1,
    )
    assert result.parameters["internode_length"] == pytest.approx(0.2, rel=0.2)


@pytest.mark.parametrize("name", ["open3d", "laspy"])
def test_without_a_library_the_message_says_what_to_install(cli, monkeypatch, name):
    ssmfit.write_tree(TREE, "t.csv")
    monkeypatch.setitem(sys.modules, name, None)
    message = cli("scan", "t.csv", "--out", "t.las", "--resolution", 1, status=1).err
    assert "[cloud]" in message and ("libgl1" in message) == (name == "open3d")
