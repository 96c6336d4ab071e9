"""Point files as the field's programs save them."""

import csv
import os
import struct

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import ssmfit
from ssmfit.formats.clouds.libraries import isolated
from ssmfit.formats.clouds.points import holds_points, read_points
from ssmfit.formats.clouds.writing import write_points
from ssmfit.sensing.clouds.finding.identities import ids_in

laspy = pytest.importorskip("laspy")
POINTS = np.round(np.random.default_rng(0).uniform(0, 9, (300, 3)), 3) + [385_000, 6_700_000, 120]


def assert_read(path, points=POINTS):
    assert holds_points(path)
    np.testing.assert_allclose(read_points(path).xyz, points, rtol=0, atol=1e-3)


def assert_refused_when_halved(path):
    path.write_bytes(path.read_bytes()[: path.stat().st_size // 2 // 37 * 37 + 5])
    with pytest.raises(ssmfit.InputError, match=path.name):
        read_points(path)


@pytest.mark.parametrize("kind", ["las", "laz", "ply", "csv"])
def test_what_we_write_reads_back(tmp_path, kind):
    write_points(POINTS, {}, path := tmp_path / f"mänty 松.{kind}")
    assert_read(path)
    assert_refused_when_halved(path)


@pytest.mark.parametrize("kind", ["ply", "pcd"])
@pytest.mark.parametrize("options", [{}, {"write_ascii": True}, {"compressed": True}])
def test_what_open3d_writes_is_read(tmp_path, kind, options):
    open3d = pytest.importorskip("open3d", exc_type=ImportError)
    points = np.repeat(POINTS - POINTS[0], 3, axis=0)
    cloud = open3d.geometry.PointCloud(open3d.utility.Vector3dVector(points))
    open3d.io.write_point_cloud(
        str(path := tmp_path / f"c.{kind}"), cloud.paint_uniform_color([1, 0, 0]), **options
    )
    assert_read(path, points)
    assert_refused_when_halved(path)


@pytest.mark.slow
def test_e57_has_each_scan_at_its_pose(tmp_path):
    pye57 = pytest.importorskip("pye57")
    local = POINTS - POINTS[0]
    with pye57.E57(str(path := tmp_path / "c.e57"), "w") as file:
        for shift in (POINTS[0], POINTS[0] + 10):
            scan = {f"cartesian{c}": local[:, k].copy() for k, c in enumerate("XYZ")}
            file.write_scan_raw(scan, rotation=np.array([1.0, 0, 0, 0]), translation=shift)
    assert_read(path, np.vstack([POINTS, POINTS + 10]))
    assert_refused_when_halved(path)


def e57(path, fields, pose):
    """One scan, whose pose has its numbers in the order given."""
    pye57 = pytest.importorskip("pye57")
    nodes = pye57.libe57
    with pye57.E57(str(path), "w") as file:
        image = file.image_file

        def structure(values):
            node = nodes.StructureNode(image)
            for name, value in values.items():
                is_number = not isinstance(value, dict)
                node.set(name, nodes.FloatNode(image, value) if is_number else structure(value))
            return node

        scan = structure({"pose": pose} if pose else {})
        codecs = nodes.VectorNode(image, True)
        points = nodes.CompressedVectorNode(image, structure(dict.fromkeys(fields, 0.0)), codecs)
        scan.set("points", points)
        file.data3d.append(scan)
        arrays, buffers = file.make_buffers(list(fields), len(POINTS))
        for name, values in fields.items():
            arrays[name][:] = values
        writer = points.writer(buffers)
        writer.write(len(POINTS))
        writer.close()
    return path


QUARTER_TURN = {"z": 0.5**0.5, "x": 0.0, "w": 0.5**0.5, "y": 0.0}
SHIFT = {"z": 120.0, "x": 385_000.0, "y": 6_700_000.0}


@pytest.mark.slow
@pytest.mark.parametrize(
    ("pose", "spherical"),
    [
        ({"translation": SHIFT, "rotation": QUARTER_TURN}, False),
        ({"translation": SHIFT, "rotation": QUARTER_TURN}, True),
        ({"translation": SHIFT}, False),
        ({"rotation": QUARTER_TURN}, False),
        ({}, True),
    ],
)
def test_an_e57_pose_is_read_by_name(tmp_path, pose, spherical):
    x, y, z = (POINTS - POINTS[0] + 1).T
    fields = {"cartesianX": x, "cartesianY": y, "cartesianZ": z}
    if spherical:
        reach = np.sqrt(x**2 + y**2 + z**2)
        fields = {"sphericalRange": reach, "sphericalAzimuth": np.arctan2(y, x)}
        fields["sphericalElevation"] = np.arcsin(z / reach)
    expected = np.column_stack([-y, x, z] if "rotation" in pose else [x, y, z])
    expected += [pose.get("translation", {}).get(letter, 0) for letter in "xyz"]
    assert_read(e57(tmp_path / "c.e57", fields, pose), expected)


def test_a_library_that_crashes_does_not_take_us_down():
    with pytest.raises(RuntimeError, match="crashed"):
        isolated(os._exit, 3)


PADDED = b"FIELDS x y _ z _\nSIZE 8 8 1 8 1\nTYPE F F U F U\nCOUNT 1 1 4 1 12\nPOINTS 300\nDATA "


def test_a_padded_pcd_and_a_big_endian_ply(save):
    rows = b"".join(struct.pack("<dd4xd12x", *point) for point in POINTS)
    assert_read(save(PADDED + b"binary\n" + rows, "c.pcd"))
    header = "ply\r\nformat binary_big_endian 1.0\r\nelement face 0\r\nelement vertex 300\r\n"
    header += "".join(f"property float64 {letter}\r\n" for letter in "xyz") + "end_header\r\n"
    assert_read(save(header.encode() + POINTS.astype(">f8").tobytes(), "c.ply"))


@given(st.binary(max_size=200), st.sampled_from([b"binary\n", b"ascii\n", b"binary_compressed\n"]))
def test_a_damaged_pcd_is_read_or_refused(tmp_path_factory, body, layout):
    (path := tmp_path_factory.mktemp("t") / "c.pcd").write_bytes(PADDED + layout + body)
    with pytest.raises(ssmfit.InputError):
        read_points(path)


def test_a_ray_that_hit_nothing_is_no_point(save):
    names = "".join(f"property double {name}\n" for name in ("x", "y", "z", "time", "alpha"))
    rows = "".join(f"{x} {y} {z} 0 {k % 2}\n" for k, (x, y, z) in enumerate(POINTS))
    text = f"ply\nformat ascii 1.0\nelement vertex 300\n{names}end_header\n{rows}"
    assert_read(save(text, "c.ply"), POINTS[1::2])
    assert_read(save(text.replace("time", "red"), "c.ply"))


@pytest.mark.parametrize(
    ("head", "form"),
    [
        ("//X Y Z Intensity\n300\n", "{x} {y} {z} 7"),
        ("300\n", "{x} {y} {z} -1200 9 9 9"),
        ("", "{x} {y} {z} 90 80 70 0 0 1"),
        ("", "{x} {y} {z} 90 80 70 5 0.6 0 0.8 1 2 3 4"),
        ("X,Y,Z,roughness_radius_0.1\n", "{x},{y},{z},0.5"),
        ("PointID,Easting,Northing,Elevation\n", "{k},{x},{y},{z}"),
        ("", "{k},{x},{y},{z}"),
        ("z;name;y;x\n", "{z};p{k};{y};{x}"),
    ],
)
def test_text_clouds(save, head, form):
    rows = (form.format(k=k, x=x, y=y, z=z) for k, (x, y, z) in enumerate(POINTS, 1))
    assert_read(save(head + "\n".join(rows) + "\n", "c.txt"))


def test_an_id_does_not_stand_in_for_a_missing_coordinate(save):
    rows = "".join(f"{k},{x},{y}\n" for k, (x, y, _) in enumerate(POINTS))
    with pytest.raises(ssmfit.InputError, match="no column for z"):
        read_points(save("PointID,Easting,Northing\n" + rows, "c.csv"))
    assert_read(save("X,Y,Zcoord\n" + "".join(f"{x},{y},{z}\n" for x, y, z in POINTS), "c.csv"))


def test_a_table_of_cylinders_without_a_header_is_no_cloud(save, tmp_path, sample):
    ssmfit.write_tree(sample, tmp_path / "t.csv")
    assert not holds_points(save((tmp_path / "t.csv").read_text().partition("\n")[2], "t.txt"))


def las(path, system=None, version="1.4", **fields):
    header = laspy.LasHeader(version=version, point_format=6 if version == "1.4" else 1)
    header.offsets, header.scales = POINTS[0], [1e-3] * 3
    if system:
        header.add_crs(pytest.importorskip("pyproj").CRS(system))
    if "treeID" in fields:
        header.add_extra_dim(laspy.ExtraBytesParams("treeID", fields["treeID"].dtype))
    cloud = laspy.LasData(header)
    cloud.x, cloud.y, cloud.z = POINTS.T
    for name, values in fields.items():
        cloud[name] = values
    cloud.write(path)
    return path


@pytest.mark.parametrize(
    ("system", "version", "metres"),
    [
        (None, "1.4", None),
        ("EPSG:3067", "1.2", (1, 1)),
        ("EPSG:2263", "1.2", (0.3048006, 0.3048006)),
        ("EPSG:2263+5703", "1.4", (0.3048006, 1)),
        ("EPSG:26918+6360", "1.4", (1, 0.3048006)),
    ],
)
def test_a_las_file_states_its_units(tmp_path, system, version, metres):
    assert read_points(las(tmp_path / "c.las", system, version)).metres == pytest.approx(metres)


FOOT = 1200 / 3937


def with_keys(path, keys):
    """A LAS 1.2 file with these GeoTIFF keys."""
    cloud = laspy.read(las(path, version="1.2"))
    entries = [(1, 1, 0, len(keys)), *((key, 0, 1, value) for key, value in keys.items())]
    record = b"".join(struct.pack("<4H", *entry) for entry in entries)
    cloud.vlrs.append(laspy.VLR("LASF_Projection", 34735, record_data=record))
    cloud.write(path)
    return path


@pytest.mark.parametrize(
    ("keys", "metres"),
    [
        *(({3072: 2263, 4096: old}, (FOOT, FOOT)) for old in (5103, 5105, 5030, 5012, 32767, 9)),
        ({3072: 2263, 4096: 5103, 4099: 9001}, (FOOT, 1)),
        ({3072: 26918, 4096: 5103, 4099: 9003}, (1, FOOT)),
        ({3072: 2263, 4096: 5703}, (FOOT, 1)),
        ({3072: 26918, 4096: 6360}, (1, FOOT)),
        ({3072: 32767, 3076: 9005}, (0.3047972654, 0.3047972654)),
    ],
)
def test_a_vertical_code_leaves_the_horizontal_unit_alone(tmp_path, keys, metres):
    points = read_points(with_keys(tmp_path / "c.las", {1024: 1} | keys))
    assert points.metres == pytest.approx(metres, rel=1e-9) and not points.notes


def test_an_unknown_horizontal_system_is_named_and_leaves_the_vertical_one(tmp_path):
    points = read_points(with_keys(tmp_path / "c.las", {1024: 1, 3072: 1025, 4096: 6360}))
    assert points.metres == pytest.approx((FOOT, FOOT)) and "not known" in points.notes[0]
    with pytest.raises(ssmfit.InputError, match="longitude and latitude"):
        read_points(with_keys(tmp_path / "c.las", {2048: 4269, 4096: 5103}))


@pytest.mark.parametrize("kind", ["las", "laz"])
def test_extra_bytes_declare_their_true_range(tmp_path, kind):
    order, ids = np.array([2, 5, 1], np.uint8), np.array([0, -3, 70_000], np.int32)
    write_points(np.eye(3), {"branch_order": order, "treeID": ids}, path := tmp_path / f"t.{kind}")
    cloud = laspy.read(path)
    assert cloud.header.are_points_compressed == (kind == "laz") and (cloud.treeID == ids).all()
    record = cloud.vlrs.get("ExtraBytesVlr")[0].record_data_bytes()
    # By the table in LAS 1.4: the options, and after the name and no-data the least and the most.
    assert list(struct.iter_unpack("<3xB60xq16xq96x", record)) == [(6, 1, 5), (6, -3, 70_000)]


@pytest.mark.parametrize("version", ["1.2", "1.4"])
def test_longitude_and_latitude_are_refused(tmp_path, version):
    with pytest.raises(ssmfit.InputError, match="longitude and latitude"):
        read_points(las(tmp_path / "c.las", "EPSG:4326", version))


def test_withheld_points_and_noise_are_left_out(tmp_path):
    k = np.arange(300)
    path = las(
        tmp_path / "c.laz", withheld=k < 10, classification=np.select([k == 10, k == 11], [7, 18])
    )
    assert_read(path, POINTS[12:])


@pytest.mark.parametrize(
    ("kind", "none", "ids"),
    [
        (np.int32, 2**31 - 1, [4, 9]),
        (np.int32, 100_000, [0, 1]),
        (np.int32, -1, [99_999, 100_000]),
        (np.float64, np.finfo(float).max, [151234.25, 151234.5]),
        (np.float32, np.nan, [4, 9]),
        (np.uint64, 2**64 - 1, [2**60, 2**60 + 1]),
    ],
)
def test_tree_ids_as_other_programs_write_them(tmp_path, kind, none, ids):
    column = np.repeat(np.array([none, *ids], kind), 100)
    trees = ids_in(read_points(las(tmp_path / "c.las", treeID=column)).trees, "treeid", [])
    assert trees.values == ids and (trees.rows == np.repeat([-1, 0, 1], 100)).all()


def test_a_field_that_differs_in_each_point_is_no_tree_id(tmp_path):
    points = read_points(las(tmp_path / "c.las", treeID=np.arange(300) / 7))
    assert ids_in(points.trees, points.trees_field, notes := []) is None
    assert "no tree id" in notes[0]


def test_each_point_that_we_write_is_a_first_and_only_return(tmp_path):
    write_points(np.eye(3), {}, tmp_path / "t.laz")
    cloud = laspy.read(tmp_path / "t.laz")
    assert [*cloud.return_number, *cloud.number_of_returns] == [1] * 6
    assert cloud.header.number_of_points_by_return[0] == 3


def test_every_cloud_in_the_manifest_has_its_range_of_heights(shared):
    with (shared / "qsm/MANIFEST.tsv").open() as file:
        rows = [r for r in csv.DictReader(file, delimiter="\t") if r["format"].startswith("point")]
    assert len(rows) > 10 and all(holds_points(shared / "qsm" / row["file"]) for row in rows)
    for row in filter(lambda row: row["height_m"], rows):
        height = np.ptp(read_points(shared / "qsm" / row["file"]).xyz[:, 2])
        assert height == pytest.approx(float(row["height_m"]), abs=0.011), row["file"]
