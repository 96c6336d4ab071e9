"""What the real tree's figures are, by trees that are grown from the posterior.

A figure that the sensor gives is corrected by what scanning does to that figure in those trees.
One that it does not give is read from those trees, once they have the real tree's height and DBH.
The sensor's own error is added to both.
"""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from functools import partial
from typing import NamedTuple

import numpy as np

from ssmfit.errors import GrowthError
from ssmfit.experiment.problem import Problem
from ssmfit.experiment.solving.estimation import Estimate
from ssmfit.features import Specimen, Viewing
from ssmfit.features.starting.faults import roughness
from ssmfit.features.traits import SPREADS, in_own_units, traits_of
from ssmfit.fitting.evaluator import Evaluator
from ssmfit.fitting.uncertainty.checking import Check, check, figures_of
from ssmfit.mensuration.traits import tree_traits
from ssmfit.models.model import MAX_SEGMENTS, Model, grow_within
from ssmfit.observations import Observation
from ssmfit.observations.base import Figures
from ssmfit.randomness.seeds import derive_seed
from ssmfit.tree.tree import Tree, metrics, scaled

FEWEST_TREES, MOST_TREES = 40, 160
"""Within these limits, one tree is grown for ten of the posterior's simulations."""
ERRORS_PER_TREE = 16
"""Each is given this many draws of the sensor's error, which cost nothing. Every error is taken
with both signs, so that chance does not move the median."""
DETAILED = 4
"""The traits are slow to measure, so only one tree in this many gives them."""
ROUGHNESS_MARGIN = 1.25
"""The noise in a scan's radii is at most this many times what its thick wood shows."""
SIZES = (
    *("volume_m3", "height_m", "dbh_m", "crown_radius_m", "stem_volume_m3", "branch_volume_m3"),
    *("surface_area_m2", "branch_length_m", "crown_area_m2", "crown_volume_m3", "path_fraction"),
)
"""Every table here has a column for the logarithm of each, and then one for each trait of form."""


class Prediction(NamedTuple):
    draws: dict[str, np.ndarray]
    """Equally likely values of each figure: for the real tree, or for the mean of a group."""
    check: Check | None


class _Grown(NamedTuple):
    whole: np.ndarray
    seen: np.ndarray
    figures: Figures
    """Those by which the data and its clones are set side by side."""


def predict(problem: Problem, found: Estimate, evaluate: Evaluator) -> Prediction:
    group, viewing = problem.observations, problem.comparison.viewing
    rng = np.random.default_rng(derive_seed(evaluate.seed, "prediction"))
    fits = list(zip(problem.members, found.members, strict=True)) or [(problem, found)]
    count = min(max(problem.posterior_simulations // 10, FEWEST_TREES), MOST_TREES)
    table = np.array([_observed(one, viewing) for one in group])
    departures, pairs = [], []
    for number, (own, fit) in enumerate(fits):
        seed = derive_seed(evaluate.seed, "prediction", number)
        grown = _grow(own, fit, max(2, count // len(fits)), seed, evaluate)
        data = [
            own.comparison.kind.figures(one.specimen(own.comparison.viewing))
            for one in own.observations
        ]
        pairs += [(data, tree and tree.figures) for _, tree in grown]
        for one in own.observations:
            if trees := [tree for paired, tree in grown if tree and paired is one]:
                row = table[group.index(one)]
                draws = _of_tree(row, trees, one.errors(), rng)
                row[:] = np.where(np.isnan(row), _mean(draws), row)
                departures.append(draws - row)
    figures = _of_mean(table, np.concatenate(departures), rng) if departures else {}
    return Prediction(figures, check(pairs))


def _grow(
    problem: Problem, fit: Estimate, count: int, seed: int, evaluate: Evaluator
) -> list[tuple[Observation, _Grown | None]]:
    """Grow trees from the posterior's first draws, each for one of the observed trees in turn."""
    assert fit.posterior is not None
    group, comparison = problem.observations, problem.comparison
    paired = [group[k % len(group)] for k in range(count)]
    known = {one: _known(one, comparison.viewing) for one in set(paired)}
    faults = dict(fit.fault_draws)
    if "radius_noise" in faults:  # Twigs may be noisy where the wood that counts is not.
        most = ROUGHNESS_MARGIN * max(roughness(one.subject) for one in group)
        faults["radius_noise"] = np.minimum(faults["radius_noise"], most)
    inputs = [
        (
            fit.space.model(fit.posterior.points[k]),
            comparison.with_faults({name: own[k] for name, own in faults.items()}).viewing,
            known[one],
            derive_seed(seed, k),
            k // len(group) % DETAILED == 0,
        )
        for k, one in enumerate(paired)
    ]
    grown = evaluate.workers.map(_Grower(comparison.kind), inputs, lambda _: None)
    return list(zip(paired, grown, strict=True))


@dataclass(frozen=True)
class _Grower:
    kind: type[Observation]

    def __call__(
        self, model: Model, viewing: Viewing, known: Figures, seed: int, detailed: bool
    ) -> _Grown | None:
        kind = self.kind
        try:
            tree = grow_within(model, seed, MAX_SEGMENTS)
            own = figures = figures_of(tree, kind, viewing, seed)
            if not (kind.shows_every_view and "volume_m3" in known):
                tree = _sized(tree, known)
                own = figures_of(tree, kind, viewing, seed) if kind.has_scale else {}
        except GrowthError:
            return None
        measure = partial(_figures, kind=kind, viewing=viewing) if detailed else metrics
        whole, scanned = measure(tree), viewing.as_scanned(tree, seed)
        # A sensor may have its own way to measure a size.
        seen = (whole if scanned is tree else measure(scanned)) | own
        if "height_m" not in known and not kind.has_scale:
            whole = whole | dict.fromkeys(SIZES)
        return _Grown(_row(whole), _row(seen), figures)


def _sized(tree: Tree, known: Figures) -> Tree:
    """Give a tree the known height and DBH. With no known DBH, its wood gets no thickness."""
    tree = scaled(tree, (known.get("height_m") or tree.height) / tree.height if tree.height else 1)
    dbh = Specimen(tree, Viewing()).stem_diameter
    return replace(tree, radius=tree.radius * ((known.get("dbh_m") or 0) / dbh if dbh else 0))


def _figures(tree: Tree, kind: type[Observation], viewing: Viewing) -> Figures:
    sizes = tree_traits(tree, alpha=False) if kind.shows_every_view else metrics(tree)
    return {**sizes, **traits_of(tree, viewing.min_radius)}


def _known(one: Observation, viewing: Viewing) -> Figures:
    """Give the real sizes that the sensor, or the user, states."""
    figures = one.figures(one.specimen(viewing)) | one.known_sizes
    return {name: size for name, size in figures.items() if size}


def _observed(one: Observation, viewing: Viewing) -> np.ndarray:
    of_wood = {} if one.wood is None else _figures(one.wood, type(one), viewing)
    return _row(of_wood | _known(one, viewing))


def _row(figures: Figures) -> np.ndarray:
    sizes = np.log([figures.get(name) or np.nan for name in SIZES])
    return np.append(sizes, [figures.get(name, np.nan) for name in SPREADS])


def _of_tree(
    observed: np.ndarray,
    trees: Sequence[_Grown],
    errors: Mapping[str, float],
    rng: np.random.Generator,
) -> np.ndarray:
    whole, seen = np.array([t.whole for t in trees]), np.array([t.seen for t in trees])
    draws = np.tile(
        np.where(np.isnan(observed), whole, observed + whole - seen), (ERRORS_PER_TREE, 1)
    )
    spread = [errors.get(name, np.nan) for name in SIZES]
    spread += [errors.get("form", np.nan) * usual for usual in SPREADS.values()]
    return _with_both_signs(draws, spread * rng.standard_normal(draws.shape))


def _with_both_signs(draws: np.ndarray, errors: np.ndarray) -> np.ndarray:
    return np.concatenate([draws + errors, draws - errors])


def _of_mean(
    table: np.ndarray, departures: np.ndarray, rng: np.random.Generator
) -> dict[str, np.ndarray]:
    """Give the trees' mean, with Student's law for the sample and the error of one tree.

    That error is not averaged away, since trees that one sensor saw share its faults.
    """
    own = _in_units(table)
    moved = _in_units((middle := _mean(table)) + departures)
    figures = {}
    for name, (centre,) in _in_units(middle[None]).items():
        values, draws = (part[np.isfinite(part)] for part in (own[name], moved[name]))
        if len(values) < min(2, len(table)) or 2 * DETAILED * len(draws) < len(departures):
            continue
        mean, chance = values.mean(), np.zeros(len(draws))
        if (count := len(values)) > 1:
            chance = rng.standard_t(count - 1, len(draws)) * values.std(ddof=1) / count**0.5
        if name.endswith("_deg") or name == "lopsidedness" or min(mean, centre) <= 0:
            figures[name] = _with_both_signs(mean + draws - centre, chance)
        else:
            with np.errstate(divide="ignore"):  # An error can take a height or a width to 0.
                logs = np.log(mean * np.maximum(draws, 0) / centre)
            figures[name] = np.exp(_with_both_signs(logs, np.clip(chance / mean, -20, 20)))
    if "lopsidedness" in figures:
        figures["lopsidedness"] = np.maximum(figures["lopsidedness"], 0)
    return figures


def _in_units(table: np.ndarray) -> dict[str, np.ndarray]:
    """Give each column under the name, and in the unit, that tables of trees use."""
    sizes = dict(zip(SIZES, np.exp(table[:, : len(SIZES)]).T, strict=True))
    traits = table[:, len(SIZES) :].tolist()
    rows = [
        in_own_units(dict(zip(SPREADS, row, strict=True)), height)
        for row, height in zip(traits, sizes["height_m"], strict=True)
    ]
    own = {name: np.array([row[name] for row in rows]) for name in rows[0]}
    heights = {
        name: np.clip(own[name], 0, sizes["height_m"]) for name in own if name.endswith("_m")
    }
    shares = {"path_fraction": np.minimum(sizes["path_fraction"], 1)}
    return sizes | own | heights | shares


def _mean(table: np.ndarray) -> np.ndarray:
    return np.ma.masked_invalid(table).mean(axis=0).filled(np.nan)
