import numpy as np
import pandas as pd
import pytest
from scipy import stats

import ssmfit
from ssmfit.distances.differences import of_groups
from ssmfit.mensuration.groups import compare_groups


def population(rng, count, girth=1.0, height=1.0):
    dbh = 0.3 * girth * rng.lognormal(0, 0.3, count)
    tall = 35 * height * dbh**0.5 * rng.lognormal(0, 0.05, count)
    table = {"dbh_m": dbh, "height_m": tall, "volume_m3": 0.4 * dbh**2 * tall}
    table |= {"crown_area_m2": 90 * dbh * rng.lognormal(0, 0.3, count)}
    table |= {"path_fraction": rng.normal(0.7, 0.05, count)}
    return [
        dict(zip(table, map(float, row), strict=True)) for row in np.transpose([*table.values()])
    ]


def any_differs(a, b):
    (pair,) = compare_groups({"a": a, "b": b})
    tests = [own[k] for own in pair["traits"].values() for k in ("as_they_are", "at_same_size")]
    return any(test["differs"] for test in tests if test)


def test_groups_of_one_size_get_students_interval_and_the_textbook_covariance_analysis():
    a, b, x = np.random.default_rng(0).normal(size=(3, 5))
    student = stats.ttest_ind(b, a).confidence_interval(0.99)
    assert of_groups(a, b, 5)[3:5] == pytest.approx(tuple(student))
    design = np.column_stack([np.ones(10), np.arange(10) > 4, [*x, *x + 1]])
    fitted, (squares,), *_ = np.linalg.lstsq(design, [*a, *b])
    error = np.sqrt(squares / 7 * np.linalg.inv(design.T @ design)[1, 1])
    expected = stats.t.interval(0.95, 7, fitted[1], error)
    assert of_groups(a, b, 1, (x, x + 1))[3:5] == pytest.approx(expected)


def test_a_small_group_of_large_scatter_gives_no_false_certainty():
    rng = np.random.default_rng(1)
    pairs = [(rng.normal(0, 4, 4), rng.normal(0, 1, 30)) for _ in range(400)]
    assert np.mean([of_groups(a, b, 1).differs for a, b in pairs]) < 0.08
    assert np.mean([stats.ttest_ind(a, b).pvalue < 0.05 for a, b in pairs[:100]]) > 0.2


@pytest.mark.slow
def test_one_population_seldom_differs_from_itself_but_does_from_another():
    rng = np.random.default_rng(2)
    false = [any_differs(population(rng, 5), population(rng, 5)) for _ in range(200)]
    true = [any_differs(population(rng, 5), population(rng, 5, height=1.3)) for _ in range(20)]
    assert np.mean(false) <= 0.07 and np.mean(true) >= 0.9


def test_allowing_for_size_tells_larger_trees_from_slenderer_ones():
    rng = np.random.default_rng(3)
    usual, larger, slender = (
        pd.DataFrame(population(rng, 30, *factors)) for factors in ((1, 1), (1.6, 1), (1, 1.2))
    )
    height = ssmfit.compare(usual, larger).traits.loc["height_m"]
    assert height.differs and not height.same_size_differs
    found = ssmfit.compare(usual, slender, traits="height")
    assert found.traits.same_size_low.item() < 1.2 < found.traits.same_size_high.item()
    assert "At the same DBH, the height is 1." in found.conclusion and len(found.plot().axes) == 2


def test_trees_that_are_all_alike_do_not_differ():
    rows = [{"height_m": 0.1 + 0.2, "dbh_m": 0.3}] * 4
    assert not any_differs(rows, [{"height_m": 0.3, "dbh_m": 0.3}] * 3)
