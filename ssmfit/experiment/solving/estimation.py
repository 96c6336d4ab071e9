"""The parameters that suit one problem, their posterior, and the faults of its scan."""

from collections.abc import Callable, Sequence
from contextlib import suppress
from dataclasses import dataclass, field, replace

import numpy as np

from ssmfit.errors import GrowthError
from ssmfit.experiment.problem import Problem
from ssmfit.fitting.evaluator import Evaluator
from ssmfit.fitting.objective import Objective
from ssmfit.fitting.search import Generation, Search
from ssmfit.fitting.search.selection import best_of, expected_simulations
from ssmfit.fitting.space import SearchSpace
from ssmfit.fitting.uncertainty import Posterior, infer
from ssmfit.fitting.uncertainty.refining import refined
from ssmfit.models import Model

NARROW = 0.25
"""A posterior is narrow if half of its intervals span less than this share of their bounds."""
INSET = 0.1
"""The estimate keeps this share of its interval's width away from each end."""
OnStop = Callable[[Model], None]
"""Is given the best model so far if the fit is interrupted."""


@dataclass(frozen=True)
class Estimate:
    space: SearchSpace
    """Of the model's parameters alone, as the point and the posterior are."""
    point: np.ndarray
    history: list[Generation]
    ranking: dict[str, float]
    """The score of each model after its trial, best first; empty if there was one model."""
    posterior: Posterior | None
    faults: dict[str, float] = field(default_factory=dict)
    fault_draws: dict[str, np.ndarray] = field(default_factory=dict)
    """The posterior of each fault of the scan that was sought."""
    members: Sequence["Estimate"] = ()
    """Those from which a group's is made."""

    @property
    def model(self) -> Model:
        return self.space.model(self.point)

    def draws(self) -> dict[str, list[float]] | None:
        """Give the posterior's draws of each parameter."""
        if self.posterior is None:
            return None
        rows = [self.space.numbers(point) for point in self.posterior.points]
        return {name: [row[name] for row in rows] for name in self.space.names}


def estimate(problem: Problem, evaluate: Evaluator, on_stop: OnStop | None) -> Estimate:
    plan = problem.plan()
    searches = [problem.search(objective, evaluate) for objective in problem.objectives()]
    evaluate.expected = expected_simulations(plan, searches) + problem.posterior_simulations
    try:
        for search in searches[: 1 if plan.brief else None]:  # Its rivals are seldom tried.
            _compile_before_workers_do(search.objective, evaluate)
        search, ranking = best_of(searches, plan)
        search.advance(plan)
        point, space = search.conclude(), search.objective.space
        if not problem.posterior_simulations:
            return Estimate(space, point, search.history, ranking, None)
        posterior = infer(
            search.objective,
            point,
            problem.posterior_simulations,
            plan.seconds,
            evaluate,
            search.summarised(),
            problem.reconstructions(search.objective),
        )
        if problem.conventions.refines_posterior and not problem.comparison.of_group:
            (one,) = problem.observations
            data = problem.comparison.kind.figures(one.specimen(problem.comparison.viewing))
            budgets = problem.posterior_simulations, 2 * plan.seconds  # The search had half.
            posterior = refined(posterior, search.objective, point, data, *budgets, evaluate)
        point = _agreeing(point, posterior, search)
    except KeyboardInterrupt:
        best = min(searches, key=lambda search: search.level)
        if on_stop is not None and best.guesses is not None:
            on_stop(best.objective.space.model(best.guesses[0]))
        raise
    own = slice(space.of_model)
    explained = {label: shares[own] for label, shares in posterior.explained.items()}
    return Estimate(
        SearchSpace(space.template),
        point[own],
        search.history,
        ranking,
        replace(posterior, points=posterior.points[:, own], explained=explained),
        space.faults(point),
        dict(zip(space.priors, space.values(posterior.points).T[own.stop :], strict=True)),
    )


def _agreeing(point: np.ndarray, posterior: Posterior, search: Search) -> np.ndarray:
    """A narrow posterior's median is the better estimate, as long as its trees are like the data.

    A wide one follows a curved ridge of good fits, and its median lies off that ridge. Then the
    search's estimate is brought within the intervals, with the faults at their medians.
    """
    low, median, high = np.quantile(posterior.points, [0.05, 0.5, 0.95], axis=0)
    space, own = search.objective.space, search.objective.space.of_model
    narrow = np.mean((high - low)[:own] < NARROW) >= 0.5
    if search.evaluate.conventions.refines_posterior:
        low[:own], high[:own] = _inset(space, low, high)[:, :own]
        median = np.clip(median, low, high)
    median = search.evaluate.rounded(median)
    if narrow and search.is_about_as_good(median):
        return median
    if not search.evaluate.conventions.estimate_within_intervals:
        return point
    low[own:] = high[own:] = median[own:]
    point = search.within(point, low, high)
    return median if narrow and search.is_about_as_good(median) else point


def _inset(space: SearchSpace, low: np.ndarray, high: np.ndarray) -> np.ndarray:
    """Give the inner part of each interval, in the parameter's own unit.

    For a whole number it is those between the ends, if there are any.
    """
    ends = space.values(np.array([low, high]))
    width = ends[1] - ends[0]
    margin = np.where(space.whole, np.ceil(INSET * width) * (width > 1), INSET * width)
    return space.point(ends + [margin, -margin])


def _compile_before_workers_do(objective: Objective, evaluate: Evaluator) -> None:
    objective.comparison.by_feature(objective.comparison.data)
    if evaluate.workers.count > 1 and not objective.space.template.type.user_code:
        with suppress(GrowthError):
            objective(np.full(len(objective.space), 0.5), 0)
