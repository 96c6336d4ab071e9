"""A group's model, from a fit to each of its members."""

from collections.abc import Sequence
from dataclasses import replace
from functools import partial

import numpy as np

from ssmfit.errors import GrowthError
from ssmfit.experiment.problem import Problem
from ssmfit.experiment.representatives import described
from ssmfit.experiment.solving.estimation import Estimate, OnStop, estimate
from ssmfit.features import Specimen, Viewing
from ssmfit.fitting.evaluator import Evaluator
from ssmfit.fitting.search import Generation
from ssmfit.fitting.space import SearchSpace
from ssmfit.fitting.uncertainty import Posterior, likelihood
from ssmfit.models.members import weights
from ssmfit.models.model import (
    MAX_SEGMENTS,
    Model,
    as_member,
    grow_within,
    of_members,
    with_numbers,
)
from ssmfit.observations import Observation
from ssmfit.randomness.distributions import Fit
from ssmfit.randomness.seeds import derive_seed

BLENDINGS = (0.25, 0.6, 1.0)
"""In units of one over the root of the number of members."""
TRIAL_CLONES = 120


def estimate_group(problem: Problem, evaluate: Evaluator, on_stop: OnStop | None) -> Estimate:
    """The first member, the most typical, chooses the kind of model for all."""
    fits: list[Estimate] = []
    history: list[Generation] = []

    def stop(model: Model) -> None:
        if on_stop is not None:
            on_stop(of_members([fit.model for fit in fits] or [model]))

    for k, member in enumerate(problem.members):
        name = fits[0].model.name if fits else None
        member = replace(member, templates=[t for t in member.templates if name in (t.name, None)])
        before = evaluate.simulations
        with evaluate.part(k, len(problem.members)) as part:
            fits.append(estimate(member, part, stop))
        history += [
            row._replace(
                generation=len(history) + row.generation, simulations=before + row.simulations
            )
            for row in fits[-1].history
        ]
    try:
        model = _blended(of_members([fit.model for fit in fits]), problem, evaluate)
    except KeyboardInterrupt:
        stop(fits[0].model)
        raise
    bounds = _widest([fit.space for fit in fits])
    space = SearchSpace(with_numbers(model, bounds))  # type: ignore[arg-type]
    point = space.point(np.array([model.parameters[name] for name in space.names], float))
    rng = np.random.default_rng(derive_seed(evaluate.seed, "group"))
    posterior = (
        _of_mean(fits, space, point, rng, problem) if problem.posterior_simulations else None
    )
    sought = [name for name in fits[0].faults if all(name in fit.faults for fit in fits)]
    return Estimate(
        space,
        point,
        history,
        fits[0].ranking,
        posterior,
        {name: float(np.mean([fit.faults[name] for fit in fits])) for name in sought},
        {name: np.concatenate([fit.fault_draws[name] for fit in fits]) for name in sought},
        fits,
    )


def _blended(model: Model, problem: Problem, evaluate: Evaluator) -> Model:
    """With the blending whose clones spread most like the trees.

    Clones of n members have (n - 1) / n of the variance that the members estimate for their kind.
    A blending of 1 / sqrt(n) makes that up if traits are linear in parameters, but volume is not.
    """
    if not (count := len(model.members)):
        return model
    kind, viewing = problem.comparison.kind, problem.comparison.viewing
    table, importance = described(problem.observations, problem.comparison)
    wanted = _spreads(list(table))
    seeds = [(k % count, derive_seed(evaluate.seed, "blend", k)) for k in range(TRIAL_CLONES)]

    def miss(trial: Model) -> float:
        rows = evaluate.workers.map(partial(_described, trial, kind, viewing), seeds)
        ratios = _spreads([row for row in rows if row is not None] or [wanted] * 2) / wanted
        return round(float(importance @ np.log1p((3 * np.log(ratios)) ** 2)), 6)

    return min((replace(model, blending=round(b / count**0.5, 3)) for b in BLENDINGS), key=miss)


def _spreads(rows: Sequence[np.ndarray]) -> np.ndarray:
    return np.ma.masked_invalid(rows).std(axis=0, ddof=1).filled(0) + 1e-9


def _described(
    model: Model, kind: type[Observation], viewing: Viewing, member: int, seed: int
) -> np.ndarray | None:
    blend = weights(len(model.members), model.blending, np.random.default_rng(seed))[1]
    try:
        tree = grow_within(as_member(model, member, blend), derive_seed(seed, "tree"), MAX_SEGMENTS)
    except GrowthError:
        return None
    sizes, shapes = kind.description(Specimen(viewing.as_scanned(tree, seed), viewing))
    return np.array(sizes + shapes, float)


def _widest(spaces: Sequence[SearchSpace]) -> dict[str, Fit]:
    """For what was fitted to every member: bounds that hold all of theirs."""
    shared = [name for name in spaces[0].names if all(name in space.names for space in spaces)]
    each = {name: [space.bounds[name] for space in spaces] for name in shared}
    return {
        name: replace(own[0], low=min(b.low for b in own), high=max(b.high for b in own))
        for name, own in each.items()
    }


def _of_mean(
    fits: Sequence[Estimate],
    space: SearchSpace,
    mean: np.ndarray,
    rng: np.random.Generator,
    problem: Problem,
) -> Posterior:
    """Student's law for the mean of a small sample, plus the error that the members' fits share.

    That is their pull toward the middle of the bounds. In a normal model it is the error of one
    fit, times the posterior's width over the prior's. Their other errors are in their scatter.
    """

    def placed(fit: Estimate, points: np.ndarray) -> np.ndarray:
        return space.point(fit.space.values(points)[..., columns(fit)])

    def columns(fit: Estimate) -> list[int]:
        return [fit.space.names.index(name) for name in space.names]

    posteriors = [(fit, fit.posterior) for fit in fits if fit.posterior is not None]
    points = np.array([placed(fit, fit.point) for fit in fits])
    errors = np.array([placed(fit, own.points) for fit, own in posteriors]) - points[:, None]
    count, draws = errors.shape[:2]
    student = rng.standard_normal((draws, count)) / np.sqrt(rng.chisquare(count - 1, (draws, 1)))
    sampling = student @ (points - points.mean(axis=0)) / count**0.5
    if problem.conventions.refines_posterior:
        widths = [own.points.std(axis=0)[columns(fit)] for fit, own in posteriors]
        errors *= np.minimum(np.array(widths) * 12**0.5, 1)[:, None]
        table, importance = described(problem.observations, problem.comparison)
        chosen = [problem.observations.index(own.observations[0]) for own in problem.members]
        sizes = importance == importance.max()
        sampling *= narrowing(points, chosen, [table[:, sizes], table[:, ~sizes]])
    drawn = mean + sampling + errors[np.arange(draws) % count, np.arange(draws)]
    first, own = posteriors[0]
    explained = {label: shares[columns(first)] for label, shares in own.explained.items()}
    return Posterior(
        drawn.clip(0, 1),
        any(own.misspecified for _, own in posteriors),
        explained,
        any(own.refined for _, own in posteriors),
    )


def narrowing(points: np.ndarray, chosen: list[int], tables: Sequence[np.ndarray]) -> np.ndarray:
    """Give the factor by which the trees that were not fitted narrow each parameter's mean.

    `tables` have figures of all trees, and `points` the parameters of the `chosen` ones. As far as
    a parameter follows those figures, their mean is known from all trees (two-phase sampling).
    """
    variances = [np.ones(points.shape[1])]
    for table in tables:
        table = table[:, np.isfinite(table).all(axis=0) & (np.ptp(table, axis=0) > 0)]
        if table.size and len(table) > len(chosen):
            table = np.log(table) if table.min() > 0 else table
            own = ((table - table.mean(axis=0)) / table.std(axis=0))[chosen]
            share = likelihood.explained(points, own - own.mean(axis=0))
            of_all = 1 / len(table) + np.mean(own.mean(axis=0) ** 2)
            variances.append(1 - share + share * len(chosen) * of_all)
    return np.sqrt(np.min(variances, axis=0))
