"""Meshes and scenes, as the programs that they are for take them."""

import json
import os
import shutil
import subprocess
from dataclasses import replace
from pathlib import Path
from xml.etree import ElementTree

import numpy as np
import pytest
import trimesh
from made_up import model

import ssmfit
from ssmfit.formats.scenes import ply
from ssmfit.formats.scenes.frame import Frame
from ssmfit.scene.leaves import Leaves, leaf_mesh
from ssmfit.scene.mesh import Part

TREE = model("colonizing", twigs=300, height=10).grow(1)
VALIDATE = """
const bytes = new Uint8Array(require("fs").readFileSync(process.argv[1]));
require("gltf-validator").validateBytes(bytes).then(r => console.log(JSON.stringify(r.issues)));
"""


@pytest.fixture
def plot(save):
    rows = ["tree,x,y,species", '"<a>&$b",500000,6000000,=oak', "c,500004,6000001,Picea abies"]
    save("\n".join(rows), "trees.csv")
    small = {"name": "colonizing", "parameters": {"twigs": 60, "height": 6}}
    return save({"model": small, "inventory": "trees.csv", "leaves": {"area": 8, "size": 0.2}})


@pytest.fixture(scope="module")
def mi():
    mitsuba = pytest.importorskip("mitsuba")
    mitsuba.set_variant("scalar_rgb")
    return mitsuba


def from_above(mi, shape, half, pixels):
    """The share of each pixel in which the sky shows below the shape."""
    frame = mi.ScalarTransform4f().look_at([0, 0, 30], [0, 0, 0], [0, 1, 0]).scale([half, half, 1])
    film = {"type": "hdrfilm", "width": pixels, "height": pixels, "rfilter": {"type": "box"}}
    scene = {
        "type": "scene",
        "integrator": {"type": "path", "max_depth": 1},
        "sensor": {"type": "orthographic", "to_world": frame, "film": film},
        "sky": {"type": "constant"},
        "shape": shape,
    }
    return np.array(mi.render(mi.load_dict(scene), spp=1024))[..., 0]


def test_in_mitsuba_a_sparse_crown_follows_beers_law(mi, tmp_path):
    mesh = leaf_mesh(TREE, Leaves(area=8, size=0.06))
    ply.write([Part("leaves", [mesh])], tmp_path / "l.ply", Frame(), coloured=False)
    gaps = from_above(mi, {"type": "ply", "filename": str(tmp_path / "l.ply")}, 5, 20)
    leaves = trimesh.Trimesh(mesh.vertices, mesh.faces, process=False)
    x, y, _ = leaves.triangles_center.T
    index = np.histogram2d(-y, x, 20, [[-5, 5]] * 2, weights=leaves.area_faces)[0] / 0.5**2
    crown = index > 0.1
    assert gaps[crown].mean() == pytest.approx(np.exp(-index[crown] / 2).mean(), rel=0.05)
    assert gaps[crown].mean() != pytest.approx(np.exp(-index[crown]).mean(), rel=0.05)


@pytest.mark.slow
def test_mitsuba_renders_a_tree(mi, tmp_path):
    ssmfit.write_tree(TREE, tmp_path / "t.obj", leaf_area=37)
    shape = {"type": "obj", "filename": str(tmp_path / "t.obj")}
    assert 8 < 100 * (1 - from_above(mi, shape, 5, 8).mean()) < 37 / 2 + 4


@pytest.mark.parametrize("kind", ["obj", "ply"])
def test_in_mitsuba_a_tree_in_map_coordinates_keeps_every_triangle(mi, tmp_path, sample, kind):
    def areas(tree):
        ssmfit.write_tree(tree, path := tmp_path / f"t.{kind}")
        mesh = mi.traverse(mi.load_dict({"type": kind, "filename": str(path)}))
        corners = (np.array(mesh[name]).reshape(-1, 3) for name in ("vertex_positions", "faces"))
        return trimesh.Trimesh(*corners, process=False).area_faces

    with pytest.warns(ssmfit.SsmfitWarning, match=r"single precision.*\(385000, 6700000, 120\)"):
        far = areas(replace(sample, start=sample.start + [385_000, 6_700_000, 120]))
    assert b"from the point (385000, 6700000, 120)" in (tmp_path / f"t.{kind}").read_bytes()[:200]
    np.testing.assert_allclose(far, areas(sample), rtol=0.01, atol=1e-8)


@pytest.mark.slow
def test_mitsuba_renders_a_plot(mi, cli, plot):
    assert "single precision" in cli("stand", plot, "--out", "m", "--format", "mitsuba").err
    scene = mi.load_file("m/scene.xml", optimize=False)
    areas = {shape.id(): shape.surface_area() for shape in scene.shapes()}
    assert len(areas) == 5 and areas["tree_2_leaf"] == pytest.approx(8, rel=1e-3)
    red, green, blue = np.array(mi.render(scene, spp=1)).reshape(-1, 3).T
    assert 0.01 < np.mean(green > 1.5 * np.maximum(red, blue)) < 0.5
    assert (
        "is there already" in cli("stand", plot, "--out", "m", "--format", "helios", status=2).err
    )


@pytest.mark.slow
def test_khronos_finds_no_fault_in_a_glb(cli, plot):
    probe = ["node", "-e", "require('gltf-validator')"]
    if not shutil.which("node") or subprocess.run(probe, capture_output=True).returncode:
        assert not os.environ.get("CI"), "the validator is missing"
        pytest.skip("NODE_PATH leads to no gltf-validator")
    ssmfit.write_tree(TREE, "tree.glb", leaf_area=60)
    ssmfit.write_tree(model("grown", layers=2).grow(1), "flat.glb", foliage=True)
    cli("stand", plot, "--out", "plot.glb")
    for name in ("tree.glb", "flat.glb", "plot.glb"):
        found = json.loads(subprocess.check_output(["node", "-e", VALIDATE, name]))
        assert found["numErrors"] == found["numWarnings"] == 0, found["messages"][:3]
    assert "<a>&$b" in trimesh.load("plot.glb").graph.nodes


def test_a_helios_survey_leads_to_its_parts_and_their_materials(cli, plot):
    cli("stand", plot, "--out", "h", "--format", "helios")
    survey = ElementTree.parse("h/survey.xml").find("survey")
    file, name = survey.get("scene").split("#")
    parts = ElementTree.parse(Path("h", file)).findall(f"scene[@id='{name}']/part")
    paths = [Path("h", part.find(".//param[@key='filepath']").get("value")) for part in parts]
    assert [part.get("id") for part in parts] == ["0", "1", "2"]
    assert "helios_isGround 1" in paths[0].with_suffix(".mtl").read_text()
    assert "helios_spectra conifer" in paths[2].with_suffix(".mtl").read_text()
    low, high = trimesh.load(paths[0]).bounds
    places = list(survey.iter("platformSettings"))
    assert len(places) == 5
    for place in places:
        assert low[0] < float(place.get("x")) < high[0] and low[1] < float(place.get("y")) < high[1]
    assert "'=oak" in Path("h/trees.csv").read_text()


def test_an_obj_leaves_anothers_materials_alone_and_may_have_y_up(tmp_path):
    (theirs := tmp_path / "my_tree.mtl").write_text("newmtl theirs")
    for _ in range(2):
        ssmfit.write_tree(TREE, tmp_path / "my tree.obj", up="y")
    mesh = trimesh.load(tmp_path / "my tree.obj")
    assert theirs.read_text() == "newmtl theirs" and len(list(tmp_path.iterdir())) == 3
    assert mesh.visual.material.name == "wood" and mesh.bounds[1, 1] == pytest.approx(10, abs=0.1)
