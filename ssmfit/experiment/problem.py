"""An experiment made definite: every default chosen to suit the data, and every value checked."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cache, partial
from typing import Any

import numpy as np

from ssmfit.errors import SettingError, under
from ssmfit.experiment.measuring import comparison_for, features_of, with_other_times
from ssmfit.experiment.representatives import representatives
from ssmfit.experiment.schema import Experiment, OptimizerSection
from ssmfit.experiment.templates import model_types, template_for, with_life
from ssmfit.features.starting.faults import Prior, signs_of
from ssmfit.fitting.comparison import Comparison
from ssmfit.fitting.conventions import CURRENT, Conventions
from ssmfit.fitting.objective import Objective
from ssmfit.fitting.residuals import Residuals
from ssmfit.fitting.search import METHODS, Plan, Search
from ssmfit.fitting.space import SearchSpace
from ssmfit.models import Model
from ssmfit.models.model import AGE, OLDEST, free_parameters
from ssmfit.models.start_values import StartValues
from ssmfit.observations import Observation, common_kind
from ssmfit.tree.species import is_conifer

SIMULATIONS_PER_PARAMETER = 700
"""The default budget follows the number of free parameters, within limits that the data sets."""
MANY_PARAMETERS = 12
"""More than these need a larger population, or their slopes are mostly noise."""
BRIEF_POPULATION, BRIEF_POSTERIOR = 48, 1200
"""A brief search has this population, and its posterior so many simulations."""
GROUP_GENERATION = 96
"""Trees in a generation. Signed errors are averaged over its candidates, so each needs but few."""
GROUP_REPLICATES = 8
"""For a search by scores. Fewer trees a candidate show its spread too poorly."""
LEAST_POSTERIOR = 1500
"""Simulations for a member of a group."""
USER_MODEL_SIMULATIONS = 1500
"""For a user's own model, which may be slow."""
PROPOSED_SEGMENTS = 6000
"""Where the model has proposed what to fit, larger trees fail. This bounds the time of a fit."""


@dataclass(frozen=True)
class Problem:
    """All that one fit needs. It can be sent to another machine."""

    experiment: Experiment
    observations: Sequence[Observation]
    comparison: Comparison
    templates: Sequence[Model]
    """The models to try, with their free parameters."""
    optimizer: OptimizerSection
    """With nothing left for the data to decide."""
    conventions: Conventions
    faults: Mapping[str, Prior] = field(default_factory=dict)
    """Those of the scan that are to be estimated."""
    members: Sequence["Problem"] = ()
    """Given, a group's model is made of a fit to each of these, and not by a search of its own."""

    @property
    def posterior_simulations(self) -> int:
        if (uncertainty := self.experiment.uncertainty) is None:
            return 0
        is_stated = "simulations" in uncertainty.model_fields_set
        return BRIEF_POSTERIOR if self._is_brief and not is_stated else uncertainty.simulations

    @property
    def _is_brief(self) -> bool:
        return _is_brief(self.templates[0], self.comparison, self.search, self.conventions)

    @property
    def search(self) -> type[Search]:
        return METHODS[str(self.optimizer.method)]

    def objectives(self) -> list[Objective]:
        replicates, limit = self.optimizer.replicates, self.optimizer.max_segments
        assert replicates and limit, "`pose` has filled them in"
        by_errors, group = self.search.by_errors, self.observations
        residuals = (Residuals if by_errors else self.conventions.polishing_errors)(self.comparison)
        # A posterior needs as many trees for each candidate as the data has.
        reusable = by_errors and self.posterior_simulations > 0 and replicates == len(group)
        signs = np.mean([signs_of(one.subject) for one in group], axis=0) if self.faults else None
        shared = self.comparison, replicates, limit, residuals, by_errors, reusable, signs
        return [Objective(SearchSpace(model, self.faults), *shared) for model in self.templates]

    def reconstructions(self, objective: Objective) -> list[np.ndarray]:
        """Give the data's summaries, with each of a tree's repeats in its place in turn."""
        if not any(one.repeats for one in self.observations):
            return []
        each = [
            [
                objective.measure(own.subject, one.dating and one.dating.other_times.get)
                for own in one.repeats or [one]
            ]
            for one in self.observations
        ]
        groups = ([own[k % len(own)] for own in each] for k in range(max(map(len, each))))
        return [np.concatenate(objective.summarise(group)) for group in groups]

    def plan(self) -> Plan:
        given = self.optimizer.model_dump(include={"population", "elite", "stall", "simulations"})
        seconds = (0.45 if self.posterior_simulations else 0.9) * (
            self.optimizer.max_time or math.inf
        )
        generations = self.optimizer.generations or math.inf
        return Plan(**given, generations=generations, seconds=seconds, brief=self._is_brief)


def _is_brief(
    first: Model, comparison: Comparison, search: type[Search], conventions: Conventions
) -> bool:
    """Say whether the model reads so much from one scan that a brief search does the rest."""
    is_one_scan = comparison.kind.shows_every_view and not comparison.of_group
    has_many_free = len(free_parameters(first)) > MANY_PARAMETERS
    suits = is_one_scan and first.type.sized_by_parameters and has_many_free
    return conventions.stops_early and search.by_errors and suits


def pose(
    experiment: Experiment,
    group: Sequence[Observation],
    conventions: Conventions = CURRENT,
    group_has_whorls: bool | None = None,
) -> Problem:
    """Raises SettingError, with its place in the experiment, for whatever cannot work."""
    with under("model"):
        models = model_types(experiment.model, conventions)
    kind = common_kind(group)
    models, dating = list(kind.suitable(group, models)), group[0].dating
    if dating is not None:
        models = [model for model in models if AGE in model.declared] or models
    features, form = features_of(experiment.features, group[0].subject), conventions.compares_form
    comparison = comparison_for(group, features, experiment.distance, experiment.scan, form)
    if dating is not None and models[0].own_years and not comparison.of_group:
        comparison = with_other_times(comparison, dating.other_times)
    with under("model"):
        known = experiment.species, conventions, group_has_whorls
        start = cache(partial(_start_values, group, comparison, *known))
        # Synthetic data was grown with the model's own values for all that is not fitted.
        measuring = conventions.measures_unnamed and experiment.synthetic is None
        templates, proposed = zip(
            *(template_for(model, experiment.model, start, measuring) for model in models),
            strict=True,
        )
    templates = tuple(with_life(template, group, experiment.model) for template in templates)
    largest = max(len(one.subject) if one.shows_every_view else 0 for one in group)
    unbounded = proposed[0] and not models[0].sized_by_parameters
    limit = PROPOSED_SEGMENTS if unbounded else max(50_000, 5 * largest)
    optimizer = _optimizer(experiment.optimizer, templates, comparison, limit, conventions)
    problem = Problem(experiment, group, comparison, templates, optimizer, conventions)
    singly = conventions.fits_members and proposed[0] and kind.fitted_singly(comparison.viewing)
    if comparison.of_group and singly:
        chosen = representatives(group, comparison)
        each = _shared_out(experiment, len(chosen))
        members = [_member(each, k, problem, start().has_whorls) for k in chosen]
        return replace(problem, members=members)
    if experiment.uncertainty is None or not conventions.estimates_faults:
        return problem
    stated = experiment.scan.model_dump(exclude_none=True)
    return replace(problem, faults={k: v for k, v in kind.faults(group).items() if k not in stated})


def _start_values(
    group: Sequence[Observation],
    comparison: Comparison,
    species: str | None,
    conventions: Conventions,
    group_has_whorls: bool | None,
) -> StartValues:
    ages = [one.dating.age for one in group if one.dating and not one.dating.assumed]
    start = comparison.kind.start_values(group, comparison.viewing)
    start = replace(
        start, local_form=conventions.proposes_local_form, group_has_whorls=group_has_whorls
    )
    if start.local_form and (conifer := is_conifer(species)) is not None:
        start = replace(start, conifer=conifer)
    return replace(start, age=min(round(np.median(ages)), OLDEST)) if ages else start


def _member(experiment: Experiment, k: int, group: Problem, whorls: bool) -> Problem:
    """A member is in leaf if its group is, and does without a named feature that it lacks."""
    named = zip(experiment.features or (), group.comparison.data[k], strict=False)
    changes = {
        "features": [feature for feature, points in named if len(points)] or None,
        "scan": experiment.scan.model_copy(update={"foliage": group.comparison.viewing.foliage}),
    }
    return pose(
        experiment.model_copy(update=changes), [group.observations[k]], group.conventions, whorls
    )


def _shared_out(experiment: Experiment, count: int) -> Experiment:
    """The experiment for one of `count` members. The budgets that the user set are for all."""
    given, uncertainty = experiment.optimizer, experiment.uncertainty
    budgets: dict[str, Any] = {"max_time": given.max_time and given.max_time / count}
    for name in ("simulations", "generations"):
        budgets[name] = getattr(given, name) and max(1, getattr(given, name) // count)
    if uncertainty is not None:
        share = max(uncertainty.simulations // count, min(uncertainty.simulations, LEAST_POSTERIOR))
        uncertainty = uncertainty.model_copy(update={"simulations": share})
    return experiment.model_copy(
        update={"optimizer": given.model_copy(update=budgets), "uncertainty": uncertainty}
    )


def _optimizer(
    given: OptimizerSection,
    templates: Sequence[Model],
    comparison: Comparison,
    max_segments: int,
    conventions: Conventions,
) -> OptimizerSection:
    """Fill in the settings that the user left open. Signed errors stand for sliced KS alone."""
    default = conventions.default_method if comparison.metric.name == "sliced_ks" else "ga+cmaes"
    method, group = given.method or default, comparison.of_group
    dimensions = max(len(free_parameters(template)) for template in templates)
    least, most = comparison.kind.group_simulations if group else comparison.kind.simulations
    budget = min(max(SIMULATIONS_PER_PARAMETER * dimensions, least), most)
    budget = USER_MODEL_SIMULATIONS if templates[0].type.user_code else budget
    many, by_errors = dimensions > MANY_PARAMETERS, METHODS[method].by_errors
    if group and by_errors:
        usual = 48 if many else 32
        replicates = given.replicates or GROUP_GENERATION // usual
    else:
        replicates = given.replicates or (GROUP_REPLICATES if group else 1)
        usual = 64 if many and (replicates == 1 or by_errors) else 32
    if _is_brief(templates[0], comparison, METHODS[method], conventions):
        usual = BRIEF_POPULATION
    population = given.population or usual
    if given.simulations and not given.population:
        population = max(4, min(population, given.simulations // (4 * replicates)))
    elite = max(1, population // 16) if given.elite is None else given.elite
    if elite >= population:
        raise SettingError(
            f"the elite must be smaller than the population of {population}", "optimizer", "elite"
        )
    filled = {
        "method": method,
        "population": population,
        "elite": elite,
        "replicates": replicates,
        "simulations": given.simulations
        or (given.generations or 0) * population * replicates
        or budget,
        "max_segments": given.max_segments or max_segments,
    }
    return given.model_copy(update=filled)
