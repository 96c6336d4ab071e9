import numpy as np
import pytest
from scipy import stats

from ssmfit import CloudModel
from ssmfit.randomness.parameters import Parameter


def draws(given, count=3000, **limits):
    parameter, rng = Parameter("p", 1.0, **limits), np.random.default_rng(1)
    value = parameter.parse(given)
    return np.array([parameter.sample(value, rng) for _ in range(count)])


@pytest.mark.parametrize(
    ("given", "limits", "law"),
    [
        ({"distribution": "normal", "mean": 2, "std": 3}, {}, stats.norm(2, 3)),
        (
            {"distribution": "normal", "mean": 1, "std": 2},
            {"low": 0},
            stats.truncnorm(-0.5, np.inf, 1, 2),
        ),
        ({"distribution": "uniform", "low": 1, "high": 4}, {}, stats.uniform(1, 3)),
        (
            {"distribution": "lognormal", "mean": 2, "std": 1},
            {},
            stats.lognorm(np.log(1.25) ** 0.5, 0, 2 / 1.25**0.5),
        ),
    ],
)
def test_distributions_against_scipy(given, limits, law):
    sample = draws(given, **limits)
    assert stats.kstest(sample, law.cdf).pvalue > 0.01
    assert stats.kstest(1.2 * sample, law.cdf).pvalue < 0.01


def test_poisson_and_cloud_parameters():
    counts = draws({"distribution": "poisson", "mean": 4}, integer=True)
    assert (counts.mean(), counts.var()) == pytest.approx((4, 4), rel=0.08)
    assert draws({"distribution": "cloud", "ex": 5, "en": 2, "he": 1}, 8000).var() == pytest.approx(
        5, rel=0.08
    )


def test_cloud_generators():
    cloud = CloudModel(10, 2, 0.6)
    drops, memberships = cloud.drops(400_000, seed=1)
    assert drops.var() == pytest.approx(2**2 + 0.6**2, rel=0.01)
    assert memberships.mean() == pytest.approx(2**-0.5, rel=0.01)
    back = CloudModel.from_drops(drops)
    assert (back.ex, back.en, back.he) == pytest.approx((10, 2, 0.6), rel=0.03)
    crisp = CloudModel(10, 2, 0)
    assert crisp.memberships(12, 3) == pytest.approx(np.exp(-0.5))
    assert sorted(set(crisp.values(np.exp(-0.5), 50))) == pytest.approx([8, 12])
