from types import SimpleNamespace

import numpy as np
import pytest
from made_up import model

from ssmfit.fitting.space import SearchSpace
from ssmfit.fitting.uncertainty.checking import check
from ssmfit.fitting.uncertainty.posterior import DRAWS, Posterior
from ssmfit.fitting.uncertainty.refining import refined

FREE = {name: {"fit": [10, 50]} for name in ("trunk_length", "angle_max", "first_angle_max")}
OBJECTIVE = SimpleNamespace(space=SearchSpace(model("grown", **FREE)))
ESTIMATE = np.full(3, 0.5)


def log_height(points):
    """The data's height is met along a parabola. The third parameter does nothing."""
    return 4 * (points[:, 1] - 0.5 - 2 * (points[:, 0] - 0.5) ** 2)


class Evaluate:
    seconds = 1.0

    def __init__(self, chance=0.03, misfit=0.0):
        self.chance, self.misfit, self.rng = chance, misfit, np.random.default_rng(1)

    def __call__(self, task, points, *_):
        errors = log_height(points) + self.rng.normal(self.misfit, self.chance, len(points))
        return points, errors[:, None]

    def report(self, stage):
        pass


def along_the_tangent(length):
    points = np.random.default_rng(0).normal(0.5, [length, 0.015, 0.2], (DRAWS, 3))
    return Posterior(points.clip(0, 1), False, {})


def refine(posterior, evaluate, deadline=np.inf):
    return refined(posterior, OBJECTIVE, ESTIMATE, {"height_m": 10}, 5000, deadline, evaluate)


def test_draws_are_brought_onto_a_curved_ridge_and_keep_most_of_their_spread():
    before = along_the_tangent(0.11)
    after = refine(before, Evaluate())
    near = [np.mean(np.abs(log_height(own.points)) < 0.2) for own in (before, after)]
    assert after.refined and near[0] < 0.87 and near[1] > 0.97
    assert after.points.shape == before.points.shape
    kept = after.points.std(axis=0) / before.points.std(axis=0)
    assert kept[0] > 2 / 3 and kept[2] == pytest.approx(1, abs=0.15)


@pytest.mark.parametrize(
    ("length", "evaluate", "deadline"),
    [
        pytest.param(0.03, Evaluate(), np.inf, id="the draws are good"),
        pytest.param(0.03, Evaluate(chance=0.3), np.inf, id="any model's trees vary that much"),
        pytest.param(0.15, Evaluate(misfit=0.5), np.inf, id="the estimate misses too"),
        pytest.param(0.15, Evaluate(), 0.5, id="the time is up"),
    ],
)
def test_a_posterior_is_left_as_it_is(length, evaluate, deadline):
    assert refine(before := along_the_tangent(length), evaluate, deadline) is before


def test_a_tree_is_like_the_data_only_in_all_figures_that_the_data_has():
    one, other = {"height_m": 10, "dbh_m": 0.2}, {"height_m": 20, "dbh_m": None}
    trees = [(11.9, 0.17), (12.1, 0.2), (10, 0.25), (10, None)]
    trees = [{"height_m": height, "dbh_m": dbh} for height, dbh in trees]
    assert check([([one], tree) for tree in [*trees, None]]) == (0.25, ["height_m", "dbh_m"])
    assert check([([one, other], tree) for tree in trees]).share == 0.5
    assert check([([{"height_m": 10}], tree) for tree in trees]) == (0.75, ["height_m"])
    assert not check([([one], None)]).passed and check([([{}], trees[0])]) is None
