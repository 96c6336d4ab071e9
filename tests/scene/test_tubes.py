import numpy as np
import pytest
import trimesh
from hypothesis import given, settings
from made_up import model, trees

import ssmfit
from ssmfit.scene.tubes import wood


def solid(tree):
    mesh = wood(tree)
    return trimesh.Trimesh(mesh.vertices, mesh.faces, process=False), mesh


def test_a_bent_stem_is_one_closed_tube():
    axis = np.array([[0, 0, 1], [0.6, 0, 0.8], [0, 0.6, 0.8]])
    start = np.cumsum(axis, axis=0) - axis
    tree = ssmfit.Tree([-1, 0, 1], start, axis, [1, 1, 1], [0.12, 0.1, 0.07], [0, 0, 0])
    whole, mesh = solid(tree)
    assert whole.is_watertight and whole.body_count == 1
    assert whole.volume == pytest.approx(tree.volume, rel=0.02)
    assert np.einsum("ij,ij->i", mesh.normals, whole.vertex_normals)[16:-16].min() > 0.95


def test_thin_twigs_have_fewer_sides():
    tree = model("colonizing", twigs=100).grow(1)
    walls = np.bincount(wood(tree).segment)
    assert walls[1] == 32 and np.median(walls[tree.radius < 0.01]) <= 12


@settings(max_examples=30)
@given(trees)
def test_any_tree_is_closed_and_has_unit_normals(tree):
    whole, mesh = solid(tree)
    assert whole.is_watertight and whole.is_winding_consistent
    assert np.linalg.norm(mesh.normals, axis=1) == pytest.approx(1)
    assert set(mesh.segment) == set(range(len(tree)))
