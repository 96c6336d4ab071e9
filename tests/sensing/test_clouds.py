import csv
import sys

import numpy as np
import pytest
from made_up import model, moved

import ssmfit
from ssmfit.features import FEATURES, Feature, Protocol, Specimen
from ssmfit.formats.clouds.libraries import library
from ssmfit.formats.clouds.points import read_points, write_points
from ssmfit.sensing.clouds.cleaning import read_cloud
from ssmfit.sensing.clouds.scanning import scan, usual_positions

UTM = np.array([385_000, 6_700_000, 120])


@pytest.fixture(scope="module")
def open3d():
    try:
        library("laspy")
        return library("open3d")
    except ssmfit.SsmfitError as error:
        pytest.skip(str(error))


@pytest.fixture(scope="module")
def scanned(open3d):
    tree = moved(
        model("self_organizing", capacity=80, twig_radius=0.006, crown_base=0.4).grow(1), by=UTM
    )
    return tree, *scan(tree, usual_positions(tree), 0.06)


def test_a_scan_sees_only_the_near_side_and_labels_it(open3d):
    pair = ssmfit.Tree(
        [-1, 0], [[0, 0, 0], [-1, 0, 1]], [[0, 0, 1]] * 2, [3, 1], [0.3, 0.05], [0, 1]
    )
    points, order = scan(pair, [np.array([10, 0, 1.5])], 0.1)
    assert points[:, 0].min() > -0.01 and not order.any()
    assert np.hypot(*points[:, :2].T) == pytest.approx(0.3, rel=0.06)
    points, order = scan(pair, [np.array([-10, 0, 1.5])], 0.1)
    assert order.any() and ((points[:, 0] < -0.9) == (order == 1)).all()


@pytest.mark.parametrize("kind", ["las", "laz", "ply", "csv", "pcd"])
def test_each_format_keeps_map_coordinates_and_refuses_half_a_file(open3d, scanned, tmp_path, kind):
    points, order, path = scanned[1][:5000], scanned[2][:5000], tmp_path / f"c.{kind}"
    if kind == "pcd":
        open3d.t.io.write_point_cloud(
            str(path), open3d.t.geometry.PointCloud(open3d.core.Tensor(points))
        )
    else:
        write_points(points, order, path)
    np.testing.assert_allclose(read_points(path)[0], points, rtol=0, atol=1e-4)
    path.write_bytes(path.read_bytes()[: path.stat().st_size // 2 // 37 * 37 + 5])
    with pytest.raises(ssmfit.InputError):
        read_points(path)


def test_features_agree_with_the_tree_whatever_the_density_and_strays(scanned, tmp_path):
    tree, points, order = scanned
    strays = UTM + np.random.default_rng(0).uniform(-40, 40, (30, 3)) * [1, 1, 0.3] + [0, 0, 30]
    protocol = Protocol(cell=tree.height / 50)

    def figures(subject):
        return np.hstack(
            [
                Feature(FEATURES[name]).points(Specimen(subject, protocol))[0]
                for name in ("extent", "stem_diameter")
            ]
        )

    for every in (1, 3):
        cloud = np.vstack([points[::every], strays])
        write_points(cloud, np.resize(order, len(cloud)), tmp_path / "c.las")
        reading = read_cloud(tmp_path / "c.las")
        assert "stray" in reading.warning
        assert (np.abs(figures(reading.cloud) / figures(tree) - 1) < [0.02, 0.05, 0.2, 0.05]).all()


def test_ground_and_meshes_are_warned_of(scanned, tmp_path):
    tree, points, order = scanned
    ground = UTM + np.random.default_rng(0).uniform(-3, 3, (20_000, 3)) * [1, 1, 0.01]
    for cloud, warned in ((points, False), (np.vstack([points, ground]), True)):
        write_points(cloud, np.resize(order, len(cloud)), tmp_path / "c.ply")
        warning = read_cloud(tmp_path / "c.ply").warning or ""
        assert ("ground" in warning) == warned and "mesh" not in warning
    ssmfit.write_tree(tree, tmp_path / "mesh.ply")
    assert "a mesh" in read_cloud(tmp_path / "mesh.ply").warning


def test_a_real_cloud_agrees_with_its_qsm(open3d, shared, cli):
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


def test_a_fit_to_a_virtual_scan(open3d, cli, save):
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
        "parameters": {"capacity": 60, "internode_length": {"fit": [0.05, 0.6]}},
    }
    result = ssmfit.run(
        save({"data": {"cloud": "t.laz"}, "model": fitted, "optimizer": {"simulations": 250}}),
        jobs=1,
    )
    assert result.parameters["internode_length"] == pytest.approx(0.2, rel=0.2)


def test_without_open3d_the_message_says_what_to_install(cli, save, monkeypatch):
    monkeypatch.setitem(sys.modules, "open3d", None)
    path = save("".join(f"{k % 3} {k % 7} {k / 50}\n" for k in range(200)), "cloud.xyz")
    message = cli("run", save({"data": {"cloud": path.name}, "model": "auto"}), status=1).err
    assert "[cloud]" in message and "libgl1" in message


def test_every_cloud_in_the_manifest_has_its_range_of_heights(open3d, shared):
    with (shared / "qsm/MANIFEST.tsv").open() as file:
        rows = [r for r in csv.DictReader(file, delimiter="\t") if r["format"].startswith("point")]
    assert len(rows) > 10
    for row in rows:
        height = np.ptp(read_points(shared / "qsm" / row["file"])[0][:, 2])
        assert height == pytest.approx(float(row["height_m"] or height), abs=0.011), row["file"]


def test_each_point_of_a_las_file_is_a_first_and_only_return(open3d, tmp_path):
    write_points(np.eye(3), np.zeros(3), tmp_path / "t.laz")
    cloud = library("laspy").read(tmp_path / "t.laz")
    assert [*cloud.return_number, *cloud.number_of_returns] == [1] * 6
    assert cloud.header.number_of_points_by_return[0] == 3
