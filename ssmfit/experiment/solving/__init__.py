"""One fit, from a problem to a model and the evidence on it. No file is touched here."""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from ssmfit.errors import GrowthError
from ssmfit.experiment.problem import Problem
from ssmfit.experiment.solving.estimation import Estimate, OnStop, estimate
from ssmfit.experiment.solving.group import estimate_group
from ssmfit.experiment.solving.prediction import Prediction, predict
from ssmfit.fitting.assessment import FeatureFit, Sample, assess, grow_sample
from ssmfit.fitting.evaluator import Evaluator
from ssmfit.fitting.space import SearchSpace
from ssmfit.models import Model
from ssmfit.tree.species import is_conifer, looks_like_conifer

FRESH_CLONES = 40
FRESH_CLONES_FOR_GROUPS = 100


@dataclass(frozen=True)
class Solution:
    estimate: Estimate
    clones: Sample
    features: list[FeatureFit]
    simulations: int
    failed: int
    failures: list[dict[str, Any]]
    model: Model
    unfitted: Sample | None
    """For photos: clones of the model as it is before fitting."""
    repeatable: bool
    prediction: Prediction | None


def solve(problem: Problem, evaluate: Evaluator, on_stop: OnStop | None = None) -> Solution:
    evaluate.conventions = problem.conventions
    found = (estimate_group if problem.members else estimate)(problem, evaluate, on_stop)
    model, unfitted = _with_species(found.model, problem), None
    try:
        evaluate.report("checking")
        prediction = None if found.posterior is None else predict(problem, found, evaluate)
        problem = replace(problem, comparison=problem.comparison.with_faults(found.faults))
        clones = _fresh_clones(problem, model, evaluate)
        repeatable = not model.type.user_code or _grows_again(problem, model, clones, evaluate)
        if not problem.comparison.kind.has_scale:
            before = _before_fitting(problem, found.space)
            unfitted = grow_sample(
                before, problem.comparison, len(clones.metrics), evaluate.seed, evaluate.workers
            )
            model = replace(model, scale=float(f"{model.scale * _scale(problem, clones):.6g}"))
        features = assess(problem.comparison, clones.measurements, evaluate.seed, evaluate.workers)
    except KeyboardInterrupt:
        if on_stop is not None:
            on_stop(model)
        raise
    counts = evaluate.simulations, evaluate.failed, evaluate.failures
    return Solution(found, clones, features, *counts, model, unfitted, repeatable, prediction)


def _with_species(model: Model, problem: Problem) -> Model:
    """A conifer is known by its stated species, or else by the form of most of the scans."""
    if not problem.conventions.stores_foliage:
        return model
    first, *others = {one.labels.get("species") for one in problem.observations}
    conifer = is_conifer(species := (None if others else first) or problem.experiment.species)
    if conifer is None and (dating := problem.observations[0].dating):
        conifer = dating.conifer
    if conifer is None and problem.comparison.kind.shows_every_view:
        conifer = bool(
            np.mean([looks_like_conifer(one.subject) for one in problem.observations]) > 0.5
        )
    colour = problem.comparison.kind.leaf_colour(problem.observations)
    return replace(model, species=species, conifer=conifer, leaf_colour=colour)


def _grows_again(problem: Problem, model: Model, clones: Sample, evaluate: Evaluator) -> bool:
    again = grow_sample(model, problem.comparison, 1, evaluate.seed, evaluate.workers)
    return not again.metrics or again.metrics[0] == clones.metrics[0]


def _scale(problem: Problem, clones: Sample) -> float:
    """What brings the clones to the mean height of the photographed trees, where it is known."""
    known = [height for one in problem.observations if (height := one.known_sizes.get("height_m"))]
    if not known:
        return 1.0
    return float(np.mean(known) / np.mean([figures["height_m"] or 0 for figures in clones.metrics]))


def _before_fitting(problem: Problem, space: SearchSpace) -> Model:
    """The model's own defaults for what is fitted; a user's model has only its bounds."""
    kind, section = space.template.type, problem.experiment.model
    if kind.user_code:
        return space.model(np.full(len(space), 0.5))
    fitted = {name.partition(".")[0] for name in space.names}
    defaults = kind.configure({}, section.preset).values
    kept = {name: space.template.values[name] for name in section.parameters.keys() - fitted}
    return replace(space.template, values={**defaults, **kept}, members=())


def _fresh_clones(problem: Problem, model: Model, evaluate: Evaluator) -> Sample:
    count = FRESH_CLONES_FOR_GROUPS if problem.comparison.of_group else FRESH_CLONES
    if model.type.user_code:  # It may take minutes a tree.
        count = min(count, max(6, evaluate.simulations // 10))
    clones = grow_sample(model, problem.comparison, count, evaluate.seed, evaluate.workers)
    if not clones.measurements:
        raise GrowthError(
            f"every tree of the best model found fails ({clones.deaths[0]}); "
            "widen the bounds, or give the search a larger budget"
        )
    return clones
