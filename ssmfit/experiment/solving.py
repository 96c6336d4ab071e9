"""One fit, from a problem to a model and the evidence on it. No file is touched here."""

from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass
from typing import Any

import numpy as np

from ssmfit.errors import GrowthError
from ssmfit.experiment.problem import Problem
from ssmfit.fitting.assessment import FeatureFit, Sample, assess, grow_sample
from ssmfit.fitting.evaluator import Evaluator
from ssmfit.fitting.objective import Objective
from ssmfit.fitting.search import Generation, Search
from ssmfit.fitting.space import SearchSpace
from ssmfit.models import Model

FRESH_CLONES = 40
FRESH_CLONES_FOR_GROUPS = 100


@dataclass(frozen=True)
class Solution:
    space: SearchSpace
    point: np.ndarray
    history: list[Generation]
    clones: Sample
    features: list[FeatureFit]
    simulations: int
    failed: int
    failures: list[dict[str, Any]]

    @property
    def model(self) -> Model:
        return self.space.model(self.point)


def solve(
    problem: Problem, evaluate: Evaluator, on_stop: Callable[[Model], None] | None = None
) -> Solution:
    """`on_stop` is given the best model so far if the fit is interrupted."""
    objective, plan = problem.objective(), problem.plan()
    evaluate.expected = plan.simulations
    search = Search(objective, plan, evaluate)
    try:
        _compile_before_workers_do(objective, evaluate)
        point = search.run()
        evaluate.report("checking")
        clones = _fresh_clones(problem, objective.space.model(point), evaluate)
        features = assess(problem.comparison, clones.measurements, evaluate.seed)
    except KeyboardInterrupt:
        if on_stop is not None and search.guesses is not None:
            on_stop(objective.space.model(search.guesses[0]))
        raise
    counts = evaluate.simulations, evaluate.failed, evaluate.failures
    return Solution(objective.space, point, search.history, clones, features, *counts)


def _compile_before_workers_do(objective: Objective, evaluate: Evaluator) -> None:
    objective.comparison.by_feature(objective.comparison.data)
    if evaluate.workers.count > 1 and not objective.space.template.type.foreign:
        with suppress(GrowthError):
            objective(np.full(len(objective.space), 0.5), 0)


def _fresh_clones(problem: Problem, model: Model, evaluate: Evaluator) -> Sample:
    count = FRESH_CLONES if len(problem.subjects) == 1 else FRESH_CLONES_FOR_GROUPS
    if model.type.foreign:  # It may take minutes a tree.
        count = min(count, max(6, evaluate.simulations // 10))
    clones = grow_sample(model, problem.comparison, count, evaluate.seed, evaluate.workers)
    if not clones.measurements:
        raise GrowthError(
            f"no tree of the best model found lives ({clones.deaths[0]}); "
            "widen the bounds, or give the search a larger budget"
        )
    return clones
