import numpy as np
import pytest

from ssmfit.distances.moments import LEVELS, describe_points


def test_points_are_described_as_numpy_describes_them():
    points = np.random.default_rng(0).normal(1, 2, (101, 3)) @ np.tri(3)
    quantiles, std = np.quantile(points, LEVELS, axis=0, method="inverted_cdf"), points.std(axis=0)
    expected = [quantiles.T.ravel(), points.mean(axis=0), std, std / np.abs(points).mean(axis=0)]
    expected.append(np.corrcoef(points.T)[np.triu_indices(3, 1)])
    assert describe_points(points) == pytest.approx(np.concatenate(expected), rel=1e-5)
    assert np.isnan(empty := describe_points(points[:0])).all() and len(empty) == 33


def test_constants_are_not_correlated():
    assert describe_points(np.full((7, 2), 0.1))[-1] == pytest.approx(0, abs=1e-9)
