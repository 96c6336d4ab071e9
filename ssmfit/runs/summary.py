"""The contents of result.json."""

from importlib.metadata import version
from typing import Any

import numpy as np

from ssmfit.distances.significance import means_tests
from ssmfit.experiment.problem import Problem
from ssmfit.experiment.solving import Solution
from ssmfit.features.starting.faults import FAULTS
from ssmfit.features.traits import judge
from ssmfit.fitting.assessment import FEWEST
from ssmfit.fitting.uncertainty.checking import TOLERANCE
from ssmfit.fitting.uncertainty.diagnosis import diagnose
from ssmfit.mensuration.biomass import mean_of
from ssmfit.mensuration.rows import twig_warnings
from ssmfit.mensuration.wood import Wood, genus_warnings
from ssmfit.observations import Dataset
from ssmfit.observations.base import Group
from ssmfit.observations.traits import of_fit, row_of
from ssmfit.report.features.gaps import largest_gaps
from ssmfit.report.growth import ages_of
from ssmfit.report.verdict.reservations import MANY_DEATHS
from ssmfit.tree.tree import Tree, metrics
from ssmfit.version import FORMAT_VERSION, __version__

NEAR_BOUND = 0.03
"""As a share of the range."""


def summarise(problem: Problem, solution: Solution) -> dict[str, Any]:
    """Only what the seed decides: no times, paths or counts of workers."""
    found, space, clones = solution.estimate, solution.estimate.space, solution.clones
    grown = len(clones.deaths) + len(clones.metrics)
    warnings = list(solution.model.type.warnings(solution.model.values))
    if len(clones.deaths) > MANY_DEATHS * grown:
        warnings.append(
            f"{len(clones.deaths)} of {grown} trees of the fitted model fail. The first: "
            f"{clones.deaths[0]}"
        )
    if not solution.repeatable:
        warnings.append(
            "the model grew two different trees from one seed, so this fit cannot be repeated; "
            "take all randomness from `seed`"
        )
    at_bound = np.abs(found.point - 0.5) > 0.5 - NEAR_BOUND
    values = space.values(found.point)
    at_bound |= (values == space.low) | (values == space.high)
    comparison = problem.comparison
    specimens = [one.specimen(comparison.viewing) for one in problem.observations]
    data = [comparison.kind.figures(specimen) for specimen in specimens]
    misfit = [feature.label for feature in solution.features if feature.outside]
    summary: dict[str, Any] = {
        "format_version": FORMAT_VERSION,
        "seed": problem.experiment.seed,
        "model": solution.model.name,
        "distance": problem.comparison.total(np.array([f.distance for f in solution.features])),
        "simulations": solution.simulations,
        "failed_simulations": solution.failed,
        "parameters": space.numbers(found.point),
        "bounds": {name: [fit.low, fit.high] for name, fit in space.bounds.items()},
        "at_bound": [name for name, near in zip(space.names, at_bound, strict=True) if near],
        "features": {
            f.label: {k: v for k, v in vars(f).items() if k != "label"} for f in solution.features
        },
        "metrics": _known_sizes(problem, solution) | _side_by_side(data, clones.metrics),
        "fresh_clones": {"grown": grown, "died": len(clones.deaths)},
        "failures": solution.failures,
        "warnings": warnings,
        "misfit": misfit,
    }
    summary |= doubtful_trees(problem.observations)
    for label, gap in largest_gaps(comparison, clones.measurements).items():
        summary["features"][label]["gap"] = gap
    if len(clones.traits) >= FEWEST:
        summary["form"] = judge(list(map(comparison.kind.traits, specimens)), clones.traits)
    if solution.unfitted is not None:
        summary["tests"] = {
            when: means_tests(
                {
                    name: ([row[name] for row in sample.metrics], [row[name] for row in data])
                    for name in data[0]
                },
                "clones",
                "photos",
            )
            for when, sample in (("before", solution.unfitted), ("after", clones))
        }
    if found.ranking:
        summary["ranking"] = found.ranking
    if found.posterior is not None:
        summary |= diagnose(found.posterior, space, found.point)
        summary["at_bound"] = [n for n in summary["at_bound"] if n not in summary["unconstrained"]]
        summary["intervals_conditional"] = bool(misfit) or found.posterior.misspecified
    if measured := _measured_estimates(problem.observations):
        summary["estimates"] = measured
    if solution.prediction is not None:
        summary["estimates"] = measured | _estimates(solution.prediction.draws)
        if check := solution.prediction.check:
            summary["posterior_check"] = {
                "share": round(check.share, 3),
                "tolerance": TOLERANCE,
                "figures": check.figures,
                "refined": bool(found.posterior and found.posterior.refined),
                "passed": check.passed,
            }
    if problem.members:
        summary["members"] = [member.observations[0].name for member in problem.members]
    if found.faults:
        summary["scan_faults"] = {
            name: {
                "estimate": value,
                "interval": np.quantile(found.fault_draws[name], [0.05, 0.95]).tolist(),
                "probability": float(np.mean(found.fault_draws[name] > 0)),
            }
            for name, value in found.faults.items()
        }
    if found.faults or any(getattr(comparison.viewing, name) for name in FAULTS):
        for name, sides in summary["metrics"].items():
            if (whole := f"whole_{name}") in clones.metrics[0] and comparison.kind.shows_every_view:
                sides["without_faults"] = _describe([row[whole] for row in clones.metrics])
    return _with_traits(summary, problem)


def _with_traits(summary: dict[str, Any], problem: Problem) -> dict[str, Any]:
    """Add the data's own traits, and biomass. Made-up trees do without the slow alpha shapes."""
    wood, alpha = problem.experiment.wood, problem.experiment.synthetic is None
    woods = [Wood(one.labels.get("species")).over(wood) for one in problem.observations]
    rows = [row_of(one, own, alpha) for one, own in zip(problem.observations, woods, strict=True)]
    weighed = [row for row in rows if "biomass_kg" in row]
    summary["warnings"] += twig_warnings(weighed, "`twig_diameter`")
    summary["warnings"] += genus_warnings(woods if weighed else ())
    found = of_fit(rows, woods[0] if len(set(woods)) == 1 else wood, summary.pop("estimates", {}))
    return summary | {key: value for key, value in found.items() if value}


def doubtful_trees(group: Group) -> dict[str, dict[str, float]]:
    """Give the confidence of each tree that may have been cut wrongly from its cloud."""
    found = {one.name: one.labels["confidence"] for one in group if one.labels.get("doubtful")}
    return {"doubtful": found} if found else {}


def _measured_estimates(group: Group) -> dict[str, dict[str, float]]:
    """Give those that every tree has of its own. For a group they are of its mean."""
    each = [one.estimates() for one in group]
    return {
        name: {key: float(f"{v:.4g}") for key, v in mean_of([own[name] for own in each]).items()}
        for name in each[0]
        if all(name in own for own in each)
    }


def _estimates(draws: dict[str, np.ndarray]) -> dict[str, dict[str, float]]:
    levels = {"value": 0.5, "low": 0.05, "high": 0.95}
    return {
        name: {key: float(f"{np.quantile(own, level):.4g}") for key, level in levels.items()}
        for name, own in draws.items()
    }


def _known_sizes(problem: Problem, solution: Solution) -> dict[str, Any]:
    """Set the real sizes of data that has no scale beside those of the enlarged clones."""
    if not all(data := [one.known_sizes for one in problem.observations]):
        return {}
    factor = solution.model.scale / solution.estimate.model.scale
    clones = [
        {name: (size := row[f"whole_{name}"]) and factor * size for name in data[0]}
        for row in solution.clones.metrics
    ]
    return _side_by_side(data, clones)


def _side_by_side(data: list[dict[str, Any]], clones: list[dict[str, Any]]) -> dict[str, Any]:
    table = {}
    for name in data[0]:
        sides = {
            "data": _describe([row[name] for row in data]),
            "clones": _describe([row[name] for row in clones]),
        }
        if sides["data"] is not None:
            table[name] = sides
    return table


def _describe(values: list[float | None]) -> dict[str, float | None] | None:
    known = [value for value in values if value is not None]
    if not known:
        return None
    spread = float(np.std(known, ddof=1)) if len(known) > 1 else None
    return {"median": float(np.median(known)), "mean": float(np.mean(known)), "std": spread}


def provenance(data: Dataset, warnings: list[str]) -> dict[str, Any]:
    """What a result depends on."""
    versions = {"ssmfit": __version__} | {n: version(n) for n in ("numpy", "numba", "deap")}
    found = {"warnings": data.warnings + warnings, "data": data.checksums, "versions": versions}
    repeats = {
        one.name: _scatter([own.subject for own in one.repeats])
        for one in data.observations
        if one.repeats
    }
    if data.lives is not None:
        found["lives"] = ages_of(data.lives)
    return found | ({"repeats": repeats} if repeats else {})


def _scatter(models: list[Tree]) -> dict[str, Any]:
    """How several models of one tree differ: the noise of its reconstruction."""
    rows = [metrics(model) for model in models]
    figures = {name: _describe([row[name] for row in rows]) for name in rows[0]}
    return {"models": [model.name for model in models], "metrics": figures}
