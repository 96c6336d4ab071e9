"""One fit, from a problem to a model and the evidence on it. No file is touched here."""

from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from ssmfit.errors import GrowthError
from ssmfit.experiment.contest import contest, expected_simulations
from ssmfit.experiment.problem import Problem
from ssmfit.fitting.assessment import FeatureFit, Sample, assess, grow_sample
from ssmfit.fitting.evaluator import Evaluator
from ssmfit.fitting.objective import Objective
from ssmfit.fitting.refinement import METHOD, Refinement
from ssmfit.fitting.search import Generation, Search
from ssmfit.fitting.space import SearchSpace
from ssmfit.fitting.uncertainty import Posterior, infer
from ssmfit.models import Model

FRESH_CLONES = 40
FRESH_CLONES_FOR_GROUPS = 100
NARROW = 0.25
"""A posterior is narrow if half of its intervals span less than this share of their bounds."""


@dataclass(frozen=True)
class Solution:
    space: SearchSpace
    point: np.ndarray
    history: list[Generation]
    ranking: dict[str, float]
    """The score of each model after its trial, best first; empty if there was one model."""
    posterior: Posterior | None
    clones: Sample
    features: list[FeatureFit]
    simulations: int
    failed: int
    failures: list[dict[str, Any]]
    model: Model
    unfitted: Sample | None
    """For photos: clones of the model as it is before fitting."""


def solve(
    problem: Problem, evaluate: Evaluator, on_stop: Callable[[Model], None] | None = None
) -> Solution:
    """`on_stop` is given the best model so far if the fit is interrupted."""
    plan = problem.plan()
    kind = Refinement if plan.method == METHOD else Search
    searches = [kind(objective, evaluate) for objective in problem.objectives()]
    evaluate.rounding = problem.version > 1
    evaluate.expected = expected_simulations(plan, searches) + problem.posterior_simulations
    try:
        for search in searches:
            _compile_before_workers_do(search.objective, evaluate)
        search, ranking = contest(searches, plan)
        search.advance(plan)
        point, posterior = _with_uncertainty(problem, search, search.conclude())
        evaluate.report("checking")
        model = search.objective.space.model(point)
        clones = _fresh_clones(problem, model, evaluate)
        unfitted = None
        if problem.comparison.seen_as == "silhouette":
            before = _before_fitting(problem, search.objective.space)
            unfitted = grow_sample(
                before, problem.comparison, len(clones.metrics), evaluate.seed, evaluate.workers
            )
        if (height := problem.experiment.data.height) is not None:
            grown = np.mean([figures["height_m"] or 0 for figures in clones.metrics])
            model = replace(model, scale=float(f"{model.scale * height / grown:.6g}"))
        features = assess(problem.comparison, clones.measurements, evaluate.seed, evaluate.workers)
    except KeyboardInterrupt:
        best = min(searches, key=lambda search: search.level)
        if on_stop is not None and best.guesses is not None:
            on_stop(best.objective.space.model(best.guesses[0]))
        raise
    counts = evaluate.simulations, evaluate.failed, evaluate.failures
    return Solution(
        search.objective.space,
        point,
        search.history,
        ranking,
        posterior,
        clones,
        features,
        *counts,
        model,
        unfitted,
    )


def _before_fitting(problem: Problem, space: SearchSpace) -> Model:
    """The model's own defaults for what is fitted; a user's model has only its bounds."""
    kind, section = space.template.type, problem.experiment.model
    if kind.foreign:
        return space.model(np.full(len(space), 0.5))
    fitted = {name.partition(".")[0] for name in space.names}
    defaults = kind.configure({}, section.preset).values
    kept = {name: space.template.values[name] for name in section.parameters.keys() - fitted}
    return replace(space.template, values={**defaults, **kept})


def _with_uncertainty(
    problem: Problem, search: Search, point: np.ndarray
) -> tuple[np.ndarray, Posterior | None]:
    """A narrow posterior's median is the better estimate, as long as its trees are like the data.

    A wide one follows a curved ridge of good fits, and its median lies off that ridge.
    """
    if not problem.posterior_simulations:
        return point, None
    posterior = infer(
        search.objective,
        point,
        problem.posterior_simulations,
        problem.plan().seconds,
        search.evaluate,
        search.summarised(),
    )
    low, median, high = np.quantile(posterior.points, [0.05, 0.5, 0.95], axis=0)
    median = search.evaluate.rounded(median)
    narrow = np.mean(high - low < NARROW) >= 0.5
    return (median if narrow and search.is_about_as_good(median) else point), posterior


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
