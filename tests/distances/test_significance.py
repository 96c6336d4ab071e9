import numpy as np
import pytest
from made_up import model
from scipy import stats

from ssmfit.distances.significance import compare_means, least_p, permutation_p, permuted_distances
from ssmfit.features import Specimen, Viewing, outline
from ssmfit.features.structure import BRANCH
from ssmfit.sensing.camera import render


@pytest.mark.parametrize("spread", [1, 4])
def test_the_thesis_procedure_equals_scipy(spread):
    a, b = np.random.default_rng(1).normal([[0], [0.4]], [[1], [spread]], (2, 40))
    test = compare_means(a, b[:30])
    assert test.test == ("pooled" if spread == 1 else "welch")
    f = stats.f(39, 29).cdf(a.var(ddof=1) / b[:30].var(ddof=1))
    assert test.p_variances == pytest.approx(2 * min(f, 1 - f))
    for side, p in (
        ("two-sided", test.p_two_sided),
        ("less", test.p_less),
        ("greater", test.p_greater),
    ):
        assert p == pytest.approx(
            stats.ttest_ind(a, b[:30], equal_var=spread == 1, alternative=side).pvalue
        )


@pytest.mark.slow
def test_two_samples_of_one_model_are_rejected_one_time_in_twenty():
    def measured(grown, seeds):
        trees = [grown.grow(seed) for seed in seeds]
        sets = [BRANCH.measure(Specimen(tree, Viewing()))["angle"][:, None] for tree in trees]
        return np.array([outline.coverage(render(tree, pixels=64).mask) for tree in trees]), sets

    def rejected(a, b):
        p = permutation_p(permuted_distances(a[1] + b[1], len(a[1]), 0))
        return compare_means(a[0], b[0]).p_two_sided < 0.05, p < 0.05

    plain = model("grown", layers=2)
    groups = [measured(plain, range(10 * k, 10 * k + 10)) for k in range(600)]
    rates = np.mean(
        [rejected(a, b) for a, b in zip(groups[::2], groups[1::2], strict=True)], axis=0
    )
    assert ((rates > 0.02) & (rates < 0.085)).all()
    assert all(
        rejected(
            groups[0], measured(model("growing", layers=2, angle_max=120, leaf_size=0.2), range(10))
        )
    )


def test_few_trees_are_regrouped_in_every_way():
    sets = [np.random.default_rng(k).normal(9 * (k < 3), 1, (50, 1)) for k in range(6)]
    assert permutation_p(permuted_distances(sets, 3, 0)) == least_p(3, 3) == 2 / 20
    lone = [sets[0], *sets[3:] * 7]
    assert permutation_p(permuted_distances(lone, 1, 0)) == least_p(1, 21) == 1 / 22
    assert permutation_p(permuted_distances(lone[::-1], 1, 0)) > 0.05
