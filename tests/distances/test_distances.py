import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import stats

from ssmfit.distances import DISTANCES


@st.composite
def pairs(draw, most=4):
    rng, width = np.random.default_rng(draw(st.integers(0, 10**6))), draw(st.integers(1, most))
    digits, shift = draw(st.sampled_from([0, 1, 9])), draw(st.sampled_from([0, 0.3, 3]))
    return [
        rng.normal(mean, 1, (draw(st.integers(1, 400)), width)).round(digits) for mean in (0, shift)
    ]


def projected(points, axis):
    return sum(points[:, k] * axis[k] for k in range(len(axis)))


@pytest.mark.filterwarnings("ignore::RuntimeWarning")
@given(pairs())
def test_sliced_distances_equal_scipy_direction_by_direction(pair):
    def statistic(a, b):
        return stats.ks_2samp(a, b, method="asymp").statistic

    for name, reference in (
        ("sliced_ks", statistic),
        ("sliced_wasserstein", stats.wasserstein_distance),
    ):
        distance = DISTANCES[name](pair[0], 5)
        expected = [reference(*(projected(p, axis) for p in pair)) for axis in distance.directions]
        assert distance.by_direction(pair[1]) == pytest.approx(expected)


@given(pairs(most=1))
def test_energy_distance_equals_scipy(pair):
    a, b = pair
    assert DISTANCES["energy"](a, 0)(b) == pytest.approx(
        stats.energy_distance(a[:, 0], b[:, 0]), abs=1e-6
    )


def test_cells_equal_a_histogram():
    a, b = np.random.default_rng(0).beta([[[1]], [[2]]], 2, (2, 800, 2))
    cells = DISTANCES["cells"](a, 0)
    edges = [[-1, *inner, 2] for inner in cells.edges]
    assert cells(b) == pytest.approx(
        np.abs(np.histogramdd(a, edges)[0] - np.histogramdd(b, edges)[0]).sum() / 1600
    )
