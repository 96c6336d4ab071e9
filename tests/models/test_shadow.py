import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from made_up import model
from published import dense_shadow

from ssmfit.models.shadow import shadow_at


@given(st.integers(0, 10**6), st.integers(1, 2500), st.integers(1, 12), st.integers(2, 70))
def test_shadow_equals_a_dense_grid(seed, count, depth, size):
    voxels = np.random.default_rng(seed).integers(-size, size, (3, count)).astype(np.int32)
    assert shadow_at(
        voxels.copy(), np.ones(count, bool), depth, 1e9, np.array([2**62])
    ) == pytest.approx(dense_shadow(voxels, depth))


def test_shadow_equals_a_dense_grid_on_a_tree():
    tree = model("lignum", years=7).grow(1)
    voxels = np.floor((tree.start + tree.end).T / 2 / 0.02 + 0.5).astype(np.int32, order="C")
    expected = dense_shadow(voxels, 28)
    assert expected.max() > 1
    assert shadow_at(voxels, np.ones(len(tree), bool), 28, 1e9, np.array([2**62])) == pytest.approx(
        expected
    )
