from dataclasses import replace

import numpy as np
import pytest
from made_up import model
from scipy.stats import ks_2samp, spearmanr

from ssmfit.experiment.measuring import comparison_for
from ssmfit.features import FEATURES, Feature
from ssmfit.fitting.residuals import LEVELS, Residuals


def scaled(tree, by):
    return replace(tree, start=by * tree.start, length=by * tree.length, radius=by * tree.radius)


def test_a_tree_has_no_errors_against_itself(sample):
    comparison = comparison_for([sample], with_form=True)
    residuals = Residuals(comparison)
    score, errors = residuals(comparison.data)
    assert score == 0 and not errors.any() and len(errors) == residuals.sizes.sum() > 300


def test_errors_are_gaps_between_distribution_functions_with_their_sign():
    data, *others = (model("colonizing", twig_angle=a).grow(1) for a in (50, 40, 60))
    comparison = comparison_for([data], [Feature(FEATURES["twigs"], chosen=("rise",))])
    theirs, signs = comparison.data[0][0][:, 0], []
    for tree in others:
        ours = comparison.measure(tree)
        score, errors = Residuals(comparison)([ours])
        marks = np.quantile(theirs, LEVELS)
        gaps = (ours[0] <= marks).mean(axis=0) - (theirs[:, None] <= marks).mean(axis=0)
        assert np.abs(errors[:-1]) == pytest.approx(np.abs(gaps) * 1.6 / 7**0.5, abs=0.004)
        assert 0.5 < score / ks_2samp(ours[0][:, 0], theirs).statistic <= 1
        signs.append(np.sign(errors[-1]) == np.sign(ours[0].mean() - theirs.mean()))
    assert all(signs)


def test_sets_that_do_not_overlap_still_say_how_far_and_which_way(sample):
    comparison = comparison_for([sample], [Feature(FEATURES["size"], chosen=("height",))])
    errors = [
        Residuals(comparison)([comparison.measure(scaled(sample, k))])[1] for k in (0.2, 5, 9)
    ]
    assert errors[0] < 0 < errors[1] < errors[2]


def test_the_quick_score_ranks_trees_as_ds_does():
    rng = np.random.default_rng(0)
    comparison = comparison_for([model("colonizing", twigs=300).grow(0)], with_form=True)
    residuals, scores = Residuals(comparison), []
    for seed in range(25):
        values = {"twigs": rng.uniform(100, 600), "height": rng.uniform(12, 18), "sag": seed / 10}
        measured = [comparison.measure(model("colonizing", **values).grow(seed))]
        scores.append((residuals(measured)[0], comparison.total(comparison.by_feature(measured))))
    assert spearmanr(scores).statistic > 0.95


def test_against_a_group_the_spread_has_an_error_too(sample):
    def group(*sizes):
        return [scaled(sample, size) for size in sizes]

    comparison = comparison_for(
        group(0.8, 1, 1.25), [Feature(FEATURES["size"], chosen=("height",))]
    )
    narrow, wide = (
        Residuals(comparison)([comparison.measure(tree) for tree in group(1 / k, 1, k)])[1]
        for k in (1.1, 1.5)
    )
    assert (narrow[0], wide[0]) == pytest.approx((0, 0), abs=1e-6) and narrow[1] < 0 < wide[1]
