from dataclasses import replace
from types import SimpleNamespace

import pytest

from ssmfit.fitting.search import Plan
from ssmfit.fitting.search.selection import MARGINS, best_of

PLAN = Plan(population=64, elite=4, stall=10, simulations=16_000, generations=99, seconds=99)


class Runner:
    """A search whose score is a given function of its generations."""

    by_errors = True

    def __init__(self, name, score):
        self.score, self.generations = score, 0
        self.objective = SimpleNamespace(space=SimpleNamespace(template=SimpleNamespace(name=name)))

    def advance(self, plan):
        self.generations = plan.generations

    @property
    def level(self):
        return self.score(self.generations)


@pytest.mark.parametrize(("score", "generations"), [(0.5, 2), (0.25, 4), (0.201, 1 + len(MARGINS))])
def test_the_farther_behind_a_model_is_the_sooner_it_is_dropped(score, generations):
    behind, ahead = Runner("behind", lambda _: score), Runner("ahead", lambda _: 0.2)
    best, ranking = best_of([behind, ahead], PLAN)
    assert best is ahead and list(ranking) == ["ahead", "behind"]
    assert behind.generations == generations


def test_a_slow_starter_can_still_win():
    late, early = Runner("late", lambda n: 0.6 / n), Runner("early", lambda _: 0.2)
    assert best_of([early, late], PLAN)[0] is late


@pytest.mark.parametrize(("score", "tried"), [(0.2, ["first"]), (0.4, ["second", "first"])])
def test_a_brief_search_tries_another_model_only_after_a_poor_start(score, tried):
    first, second = Runner("first", lambda _: score), Runner("second", lambda _: 0.15)
    best, ranking = best_of([first, second], replace(PLAN, brief=True))
    assert list(ranking) == tried and best.objective.space.template.name == tried[0]
    assert bool(second.generations) == ("second" in tried)
