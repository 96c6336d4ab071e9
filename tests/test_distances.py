import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from made_up import model
from scipy import stats

import ssmfit
from ssmfit.distances import DISTANCES
from ssmfit.distances.significance import compare_means, least_p, permutation_p, permuted_distances
from ssmfit.features import Protocol, Specimen, outline
from ssmfit.features.structure import BRANCH
from ssmfit.sensing.camera import render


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


def test_two_samples_of_one_model_are_rejected_one_time_in_twenty():
    def measured(grown, seeds):
        trees = [grown.grow(seed) for seed in seeds]
        sets = [BRANCH.measure(Specimen(tree, Protocol()))["angle"][:, None] for tree in trees]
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


def test_compare_takes_models_folders_and_lists(cli, save, sample):
    save({"name": "grown"}, "a.yaml")
    save({"name": "growing"}, "b.yaml")
    cli("clone", "a.yaml", "--out", "grown", "-n", 12)
    same = cli("compare", "grown", "a.yaml", "-n", 20, "--json").json
    chance = [
        cli("compare", "a.yaml", "a.yaml", "-n", 6, "--seed", k, "--json").json["p"]
        for k in range(9)
    ]
    other = cli(
        "compare",
        "grown/clone_000.csv,grown/clone_001.csv,grown/clone_002.csv",
        "b.yaml",
        "-n",
        20,
        "--json",
    ).json
    assert other["p"] < 0.01 < 0.2 < np.median(chance) and other["distance"] > 2 * same["distance"]
    assert "lower in A" in other["tests"]["volume_m3"]["conclusion"]
    ssmfit.write_tree(sample, "one.mat")
    assert "Ds 0.000. One tree on each side" in cli("compare", "one.mat", "one.mat").out


def test_few_trees_are_regrouped_in_every_way():
    sets = [np.random.default_rng(k).normal(9 * (k < 3), 1, (50, 1)) for k in range(6)]
    assert permutation_p(permuted_distances(sets, 3, 0)) == least_p(3, 3) == 2 / 20
    lone = [sets[0], *sets[3:] * 7]
    assert permutation_p(permuted_distances(lone, 1, 0)) == least_p(1, 21) == 1 / 22
    assert permutation_p(permuted_distances(lone[::-1], 1, 0)) > 0.05
