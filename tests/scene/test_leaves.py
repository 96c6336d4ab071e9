from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest
import trimesh
from conftest import ROOT
from made_up import SAMPLE, model
from scipy import integrate, stats
from scipy.spatial import KDTree

import ssmfit
from ssmfit.scene.leaves import SHAPES, Leaves, leaf_mesh

TREE = model("colonizing", twigs=200, height=10).grow(1)
DENSITIES = {
    "spherical": np.sin,
    "planophile": lambda t: 2 / np.pi * (1 + np.cos(2 * t)),
    "erectophile": lambda t: 2 / np.pi * (1 - np.cos(2 * t)),
    "plagiophile": lambda t: 2 / np.pi * (1 - np.cos(4 * t)),
    "extremophile": lambda t: 2 / np.pi * (1 + np.cos(4 * t)),
    "uniform": lambda t: 2 / np.pi + 0 * t,
}


def faces(tree=TREE, **options):
    mesh = leaf_mesh(tree, Leaves(**options))
    return trimesh.Trimesh(mesh.vertices, mesh.faces, process=False)


@pytest.mark.slow
@pytest.mark.parametrize("kind", ["obj", "glb", "ply"])
def test_a_file_has_the_leaf_area_once(cli, save, kind):
    save("name: colonizing\nparameters: {twigs: 50}", "m.yaml")
    cli("clone", "m.yaml", "--out", "c", "-n", 1, "--format", kind, "--leaf-area", 37)
    scene = trimesh.load(f"c/clone_000.{kind}", force="scene", process=False)
    if kind == "ply":
        (mesh,) = scene.geometry.values()
        red, green = mesh.visual.vertex_colors[mesh.faces[:, 0], :2].T
        area = mesh.area_faces[green > red].sum()
    else:
        areas = {mesh.visual.material.name: mesh.area for mesh in scene.geometry.values()}
        assert set(areas) == {"wood", "leaf"}
        area = areas["leaf"]
    assert area == pytest.approx(37, rel=1e-3)


@pytest.mark.parametrize("shape", SHAPES)
def test_leaves_have_their_area_and_length(shape):
    mesh = faces(area=3, shape=shape, size=0.1)
    first = mesh.vertices[: len(SHAPES[shape].outline)]
    assert mesh.area == pytest.approx(3)
    assert np.linalg.norm(first[:, None] - first, axis=2).max() == pytest.approx(0.1, rel=0.09)


def test_spherical_leaves_show_half_their_area_from_everywhere():
    ways = stats.uniform_direction(3).rvs(200, random_state=0)
    round_about, flat = (
        np.abs(ways @ mesh.face_normals.T) @ mesh.area_faces
        for mesh in (faces(area=2), faces(area=2, angles="planophile"))
    )
    assert round_about == pytest.approx(1, rel=0.02) and flat != pytest.approx(1, rel=0.2)


@pytest.mark.parametrize("family", DENSITIES)
def test_inclinations_follow_their_family_and_no_other(family):
    tilts = np.arccos(np.abs(faces(area=10, shape="triangle", angles=family).face_normals[:, 2]))
    grid = np.linspace(0, np.pi / 2, 500)
    for other, density in DENSITIES.items():
        summed = integrate.cumulative_trapezoid(density(grid), grid, initial=0)
        chance = stats.kstest(np.interp(tilts, grid, summed), "uniform").pvalue
        assert (chance > 0.01) == (other == family)


def test_leaves_sit_near_the_tips_and_more_where_there_is_light():
    tips = np.delete(TREE.end, TREE.parent[1:], axis=0)
    middles = faces(area=20).triangles_center
    assert KDTree(tips).query(middles)[0].max() < 0.08 * TREE.height
    assert middles[:, 2].mean() > tips[:, 2].mean() + 0.1
    east = leaf_mesh(TREE, Leaves(20), light=np.where(TREE.end[:, 0] > 0, 1, 0.1))
    assert np.mean(east.vertices[:, 0] > 0) > 0.8 > np.mean(middles[:, 0] > 0)


def test_without_an_area_the_stem_gives_one():
    slim = replace(TREE, radius=TREE.radius / 2)
    assert faces(slim).area == pytest.approx(0.2 * np.pi * (50 * slim.dbh) ** 2)
    assert len(faces(area=0).faces) == 0


def has_needles(cli, path):
    cli("clone", path, "--out", "c", "-n", 1, "--format", "obj", "--leaf-area", 0.1)
    return "conifer" in Path("c/clone_000.mtl").read_text()


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("name: colonizing\npreset: conifer\nparameters: {twigs: 20, height: 2}", True),
        ("name: lignum", True),
        ("name: lignum\npreset: sievanen2008", True),
        ((ROOT / "tests/stored/2/models/ready_conifer.yaml").read_text(), True),
        ("name: colonizing", False),
        ("name: colonizing\nspecies: Picea abies", True),
        ("name: lignum\nspecies: pin oak", False),
        ("name: lignum\nconifer: false", False),
    ],
    ids=lambda value: str(value)[-25:],
)
def test_foliage_follows_the_species_or_else_the_form(cli, save, text, expected):
    assert has_needles(cli, save(text, "m.yaml")) == expected


@pytest.mark.slow
@pytest.mark.parametrize(("more", "expected"), [({}, True), ({"species": "Betula"}, False)])
def test_a_fit_keeps_the_foliage_of_its_scan_or_species(
    cli, save, no_report, more, expected, few_clones
):
    experiment = {"data": {"qsm": SAMPLE}, "model": "auto", "optimizer": {"simulations": 16}}
    cli("run", save(experiment | more), "--out", "r", "--jobs", 1)
    assert has_needles(cli, "r") == expected


@pytest.mark.filterwarnings("ignore::ssmfit.SsmfitWarning")
def test_a_real_pine_is_written_with_needles_and_a_walnut_is_not(pine, shared, tmp_path):
    walnut = ssmfit.read_tree(shared / "qsm/qsm2r/QSM_Juglans_regia_S.mat")
    for tree, expected in ((pine, True), (walnut, False)):
        ssmfit.write_tree(tree, tmp_path / f"{expected}.obj", leaf_area=0.1)
        assert ("conifer" in (tmp_path / f"{expected}.mtl").read_text()) == expected


@pytest.mark.parametrize(
    ("name", "options", "expected"),
    [
        ("t.obj", {"leaf_area": -1}, "leaf area must be"),
        ("t.obj", {"leaf_area": float("nan")}, "leaf area must be"),
        ("t.obj", {"leaf_size": 8}, "from 0.001 to 5 m"),
        ("t.obj", {"leaf_shape": "needles"}, "did you mean 'needle'"),
        ("t.obj", {"leaf_area": 1e4, "leaf_size": 0.001}, "past the limit"),
        ("t.csv", {"leaf_area": 3}, "for a mesh"),
        ("t.glb", {"up": "z"}, "always has y up"),
    ],
)
def test_wrong_options_are_refused(tmp_path, name, options, expected):
    with pytest.raises(ssmfit.InputError, match=expected):
        ssmfit.write_tree(TREE, tmp_path / name, **options)
    assert not list(tmp_path.iterdir())
