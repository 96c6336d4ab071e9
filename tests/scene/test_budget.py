"""Meshes under a budget of triangles, leaves' colours from photos, and leafy pictures."""

import json
import os
import shutil
import subprocess
from dataclasses import replace

import numpy as np
import pytest
import trimesh
from hypothesis import given, settings
from hypothesis import strategies as st
from made_up import SAMPLE, model, moved, random_tree
from matplotlib.backends.backend_agg import FigureCanvasAgg
from PIL import Image, ImageDraw

import ssmfit
from ssmfit.formats.scenes.stands import FILES
from ssmfit.scene import picture
from ssmfit.scene.budget import within
from ssmfit.scene.leaves import SHAPES, Leaves, leaf_mesh
from ssmfit.scene.mesh import Part
from ssmfit.scene.stand import Plant, Stand
from ssmfit.scene.tubes import light_wood, wood
from ssmfit.tree.tree import scaled

TREE = model("colonizing", twigs=300, height=10).grow(1)


def described(path):
    data = path.read_bytes()
    return json.loads(data[20 : 20 + int.from_bytes(data[12:16], "little")])


def triangles_of(gltf, node):
    primitives = gltf["meshes"][gltf["nodes"][node]["mesh"]]["primitives"]
    return sum(gltf["accessors"][own["indices"]]["count"] for own in primitives) // 3


def solid(mesh):
    return trimesh.Trimesh(mesh.vertices, mesh.faces, process=False)


def twins():
    """A tree, the same one turned and a little larger, and one of another species."""
    other = moved(scaled(TREE, 1.1), 70, (30, 8, 2))
    trees = (moved(TREE, 0, (5, -3, 1)), "oak"), (other, "oak"), (moved(TREE, 0, (9, 20, 0)), "ash")
    leaves = Leaves(20, "oval")
    return [Plant(t, t.height, 0, 90 + 9 * k, leaves, species=s) for k, (t, s) in enumerate(trees)]


@pytest.mark.slow
@settings(max_examples=25, deadline=None, derandomize=True)
@given(st.integers(0, 99), st.integers(1, 80), st.integers(24, 900), st.sampled_from(list(SHAPES)))
def test_any_tree_keeps_any_budget_and_solid_leaves_keep_their_area(seed, count, budget, shape):
    tree, leaves = random_tree(seed, count), Leaves(3, shape)
    full = Part("", [wood(tree), leaf_mesh(tree, leaves, triangles=2000)])
    for textured in (True, False):
        meshes = within(full, tree, leaves, budget, textured).meshes
        assert sum(len(mesh.faces) for mesh in meshes) <= budget
        assert all(len(mesh.faces) and np.isfinite(mesh.vertices).all() for mesh in meshes)
    assert solid(meshes[1]).area == pytest.approx(3)


def test_light_wood_uses_its_budget_and_keeps_most_of_the_volume():
    light = solid(light_wood(TREE, 2000))
    assert 1800 < len(light.faces) <= 2000 < len(wood(TREE).faces) / 3
    assert light.is_watertight and light.volume == pytest.approx(TREE.volume, rel=0.15)


def test_a_budget_that_is_not_reached_changes_nothing(tmp_path):
    for name, triangles in (("a.glb", None), ("b.glb", 10**7)):
        ssmfit.write_tree(TREE, tmp_path / name, leaf_area=5, triangles=triangles)
    assert (tmp_path / "a.glb").read_bytes() == (tmp_path / "b.glb").read_bytes()


@pytest.mark.slow
@pytest.mark.parametrize("name", ["t.glb", "t.obj"])
@pytest.mark.parametrize("shape", ["oval", "needle"])
def test_the_opaque_part_of_the_cards_is_about_the_leaf_area(tmp_path, name, shape):
    ssmfit.write_tree(TREE, tmp_path / name, leaf_area=20, leaf_shape=shape, triangles=4000)
    meshes = trimesh.load_scene(tmp_path / name, process=False).geometry.values()
    assert 3600 < sum(len(mesh.faces) for mesh in meshes) <= 4000
    (cards,) = (mesh for mesh in meshes if mesh.visual.material.name == "leaf")
    material = cards.visual.material
    image = material.image if name == "t.obj" else material.baseColorTexture
    places = np.random.default_rng(0).dirichlet([1] * 3, 5000) @ cards.visual.uv[cards.faces[0]]
    opaque = np.mean(trimesh.visual.uv_to_color(places, image)[:, 3] > 127)
    assert opaque < 0.8 and opaque * cards.area == pytest.approx(20, rel=0.15)


def test_a_texture_leaves_another_programs_picture_alone(tmp_path):
    (tmp_path / "t_leaves.png").write_text("mine")
    ssmfit.write_tree(TREE, tmp_path / "t.obj", foliage=True, triangles=500)
    assert (tmp_path / "t_leaves.png").read_text() == "mine"
    assert "map_Kd t-2_leaves.png" in (tmp_path / "t.mtl").read_text()


@pytest.mark.slow
def test_levels_of_detail_each_have_a_quarter_of_the_last(cli, tmp_path):
    cli("convert", SAMPLE, "t.glb", "--foliage", "--triangles", 4000, "--lod")
    gltf = described(tmp_path / "t.glb")
    (root,) = gltf["scenes"][0]["nodes"]
    levels = [root, *gltf["nodes"][root]["extensions"]["MSFT_lod"]["ids"]]
    assert [triangles_of(gltf, k) for k in levels] == pytest.approx([4000, 1000, 250], rel=0.15)


def test_like_trees_share_a_mesh_that_lands_on_each(tmp_path):
    FILES["glb"](Stand(plants := twins(), 9000), path := tmp_path / "plot.glb")
    gltf, scene = described(path), trimesh.load_scene(path, process=False)
    assert 8000 < sum(triangles_of(gltf, k) for k in gltf["scenes"][0]["nodes"]) <= 9000
    assert len(gltf["accessors"]) == 4 * (1 + 2 + 2)  # The ground, and two trees' wood and leaves.
    woods = [mesh for mesh in scene.dump() if mesh.visual.material.name == "wood"]
    woods.sort(key=lambda mesh: mesh.centroid[0])
    places = [mesh.vertices[:, [0, 2, 1]] * [1, -1, 1] for mesh in woods]
    first = places[0] - plants[0].tree.start[0]
    turn = np.exp(1j * np.radians(70))
    level = 1.1 * turn * (first[:, :2] @ [1, 1j])
    expected = np.column_stack([level.real, level.imag, 1.1 * first[:, 2]])
    assert np.allclose(places[2], expected + plants[1].tree.start[0], atol=1e-3)


def test_a_scene_for_radiative_transfer_keeps_each_trees_leaf_area():
    parts = list(Stand(twins(), 3000).parts())
    assert sum(len(mesh.faces) for part in parts for mesh in part.meshes) <= 3000
    assert [solid(part.meshes[1]).area for part in parts[1:]] == pytest.approx([20] * 3)


def test_cards_copies_and_levels_pass_the_validator(tmp_path):
    probe = ["node", "-e", "require('gltf-validator')"]
    if not (shutil.which("node") and os.environ.get("NODE_PATH")) or subprocess.call(probe):
        pytest.skip("needs gltf-validator on NODE_PATH")
    FILES["glb"](Stand(twins(), 9000, lod=True), path := tmp_path / "plot.glb")
    script = """require("gltf-validator").validateBytes(require("fs").readFileSync(process.argv[1]))
    .then(r => console.log(r.issues.numErrors + r.issues.numWarnings))"""
    assert int(subprocess.check_output(["node", "-e", script, path])) == 0


def test_options_that_cannot_apply_are_refused(cli, save):
    assert "at least 24" in cli("convert", SAMPLE, "t.glb", "--triangles", 5, status=2).err
    assert "for a mesh" in cli("convert", SAMPLE, "t.csv", "--triangles", 500, status=2).err
    assert "for a GLB" in cli("convert", SAMPLE, "t.obj", "--lod", status=2).err
    plot = save({"model": {"name": "colonizing", "parameters": {"twigs": 30}}, "rows": 1})
    assert "for 6 trees" in cli("stand", plot, "--out", "p.glb", "--triangles", 99, status=2).err
    assert "for a mesh" in cli("stand", plot, "--out", "p.png", "--triangles", 999, status=2).err


@pytest.mark.slow
@pytest.mark.parametrize("crown, stored", [((150, 60, 30), [150, 60, 30]), ((0, 0, 0), None)])
def test_clones_take_the_colour_of_the_photos_leaves(
    cli, save, tmp_path, no_report, crown, stored, few_clones
):
    pen = ImageDraw.Draw(photo := Image.new("RGBA", (300, 400)))
    pen.rectangle((140, 200, 160, 390), (70, 70, 70))
    pen.ellipse((30, 10, 270, 270), crown)
    photo.save(tmp_path / "tree.png")
    fitted = {"data": {"photos": "tree.png"}, "model": {"name": "colonizing"}}
    cli("run", save(fitted | {"optimizer": {"simulations": 40}}), "--out", "run", "--jobs", 1)
    found = ssmfit.load_model(tmp_path / "run/model.yaml")
    assert found.leaf_colour == (stored and tuple(stored))
    ssmfit.write_tree(tree := found.grow(1), tmp_path / "t.ply", foliage=True, triangles=500)
    red, green, *_ = trimesh.load(tmp_path / "t.ply", process=False).visual.vertex_colors[-1]
    assert (red > green) == bool(stored)
    plant = Plant(tree, tree.height, 0, 105)
    assert (plant.colour[0] > plant.colour[1]) == bool(stored)
    assert replace(plant, hue_stated=True).colour[0] < replace(plant, hue_stated=True).colour[1]


@pytest.mark.parametrize("width", [0.5, 3, 9, 11, 40, 300])
def test_no_label_leaves_the_picture(width):
    figure, axes = picture.canvas(np.array([[0, -1], [width, 30]]))
    axes.set_xticks([width / 2], ["a tree"])
    FigureCanvasAgg(figure).draw()
    assert figure.bbox.contains(*axes.get_tightbbox().min)


def test_a_picture_shows_leaves_in_many_shades_of_the_trees_colour():
    screen = FigureCanvasAgg(picture.line_up([replace(TREE, leaf_colour=(0.2, 0.2, 0.6))], True))
    screen.draw()
    pixels = np.asarray(screen.buffer_rgba()).reshape(-1, 4).astype(int)
    shades, counts = np.unique(pixels[pixels[:, 2] > 1.5 * pixels[:, 0], 2], return_counts=True)
    assert np.ptp(shades[counts > 100]) > 50
