import numpy as np
import pytest
from made_up import model
from scipy import stats

from ssmfit.randomness.sources import Source, iterate, lyapunov_exponent, source_warnings


def stream(source, gamma, transform="raw", seed=1, count=50_000):
    return Source(
        {"source": source, "gamma": gamma, "transform": transform}, np.random.default_rng(seed)
    ).take(count)


def test_logistic_map_has_the_arcsine_density():
    x = stream("logistic", 4.0)
    assert x[1:] == pytest.approx(4 * x[:-1] * (1 - x[:-1]))
    assert (
        stats.kstest(x, stats.arcsine.cdf).statistic
        < 0.02
        < 0.08
        < stats.kstest(x, "uniform").statistic
    )
    assert lyapunov_exponent(4.0) == pytest.approx(np.log(2), abs=0.01)


@pytest.mark.parametrize("gamma", [4.1, 5.5, 8.0, 53.3])
def test_modified_map_follows_its_formula(gamma):
    x = stream("modified_logistic", gamma, count=2000)
    y = gamma * x[:-1] * (1 - x[:-1]) % 1
    inner = np.abs(x[:-1] - 0.5) < np.sqrt(0.25 - gamma // 4 / gamma)
    y[inner] /= gamma / 4 % 1
    assert x[1:] == pytest.approx(y, abs=1e-9)


@pytest.mark.parametrize(
    ("source", "gamma"), [("logistic", 4.0), ("logistic", 3.8), ("modified_logistic", 9.5)]
)
def test_the_transform_makes_a_map_uniform(source, gamma):
    assert stats.kstest(stream(source, gamma, "uniform"), "uniform").statistic < 0.015


@pytest.mark.parametrize("start", [0.5, 0.75, 0.0])
def test_a_collapsed_orbit_starts_again(start):
    orbit = np.empty(2000)
    iterate(start, 4.0, False, orbit, np.random.default_rng(0))
    assert len(set(orbit)) == 2000


def test_a_periodic_window_is_warned_of_and_still_gives_distinct_trees():
    assert "periodic" in source_warnings({"source": "logistic", "gamma": 3.83})[0]
    assert not source_warnings({"source": "logistic", "gamma": 3.9})
    periodic = model("grown", source="logistic", gamma=3.83)
    assert len({periodic.grow(seed).volume for seed in range(20)}) == 20
