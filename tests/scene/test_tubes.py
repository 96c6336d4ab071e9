import numpy as np
import pytest
import trimesh
from hypothesis import given, settings
from made_up import trees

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
    def sides(radius):
        pole = ssmfit.Tree(
            [-1, 0, 1],
            np.outer([0, 4, 8], [0, 0, 1]),
            [[0, 0, 1]] * 3,
            [4] * 3,
            [radius] * 3,
            [0] * 3,
        )
        return np.bincount(wood(pole).segment)[1] / 2

    assert sides(0.2) == 16 > sides(0.02) > sides(0.002) == 4


@settings(max_examples=30)
@given(trees)
def test_any_tree_is_closed_and_has_unit_normals(tree):
    whole, mesh = solid(tree)
    assert whole.is_watertight and whole.is_winding_consistent
    assert np.linalg.norm(mesh.normals, axis=1) == pytest.approx(1)
    assert set(mesh.segment) == set(range(len(tree)))
