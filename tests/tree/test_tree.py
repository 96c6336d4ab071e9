import doctest

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from made_up import moved, trees
from scipy.optimize import minimize
from scipy.spatial.transform import Rotation

from ssmfit import InputError, Tree
from ssmfit.randomness import cloud_model
from ssmfit.tree import tree as tree_module
from ssmfit.tree import vectors
from ssmfit.tree.tree import branches, metrics


@pytest.mark.parametrize("module", [tree_module, cloud_model])
def test_docstring_examples(module):
    failed, tried = doctest.testmod(module)
    assert tried and not failed


def test_metrics_of_a_cross():
    cross = Tree(
        parent=[-1, 0, 1, 1],
        start=[[0, 0, 5], [0, 0, 6], [0, 0, 8], [0, 0, 8]],
        axis=[[0, 0, 1], [0, 0, 1], [1, 0, 0], [-1, 0, 0]],
        length=[1, 2, 3, 3],
        radius=[0.2, 0.1, 0.05, 0.05],
        order=[0, 0, 1, 1],
    )
    volume = np.pi * (0.04 + 0.02 + 2 * 0.0075)
    assert list(metrics(cross).values()) == pytest.approx([3, 0.2, volume, 1.5, 2])


@given(trees, st.floats(0, 360))
def test_metrics_ignore_place_and_heading(tree, degrees):
    assert metrics(moved(tree, degrees, (5e5, 7e6, 300))) == pytest.approx(metrics(tree), abs=1e-6)


@given(trees)
def test_branches_are_chains_that_cover_the_tree(tree):
    found = branches(tree)
    assert sorted(found.members) == list(range(len(tree)))
    for b, length in enumerate(found.length):
        rows = found.segments(b)
        assert (tree.parent[rows[1:]] == rows[:-1]).all() and np.ptp(tree.order[rows]) == 0
        assert length == pytest.approx(tree.length[rows].sum())


@given(st.integers(0, 10**6))
def test_vector_kernels_against_scipy(seed):
    rng = np.random.default_rng(seed)
    p, q, u, v = rng.normal(size=(4, 3))
    u, v, angle = u / np.linalg.norm(u), v / np.linalg.norm(v), rng.uniform(-1.5, 1.5)
    assert vectors.rotate(tuple(p), tuple(u), angle) == pytest.approx(
        Rotation.from_rotvec(angle * u).apply(p)
    )
    nearest = minimize(
        lambda s: np.sum((p + s[0] * u - q - s[1] * v) ** 2), [1, 1], bounds=[(0, 2)] * 2, tol=1e-14
    )
    gap = vectors.segment_gap(tuple(p), tuple(u), 2.0, tuple(q), tuple(v), 2.0)
    assert gap == pytest.approx(nearest.fun**0.5, abs=1e-4)


@pytest.mark.parametrize(
    "fault", [{"parent": [0]}, {"radius": [-1]}, {"axis": [[0, 0, 2]]}, {"length": [np.nan]}]
)
def test_an_impossible_tree_is_refused(fault):
    good = {
        "parent": [-1],
        "start": [[0, 0, 0]],
        "axis": [[0, 0, 1]],
        "length": [1],
        "radius": [1],
        "order": [0],
    }
    with pytest.raises(InputError):
        Tree(**good | fault)
