"""Assess a fit on fresh clones, by comparing Ds with its floor: the distance between clones."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from ssmfit.errors import GrowthError
from ssmfit.features.traits import Traits
from ssmfit.fitting.comparison import Comparison, Measurement, pool
from ssmfit.fitting.objective import sizes_later
from ssmfit.fitting.workers import Workers
from ssmfit.models.model import MAX_SEGMENTS, Model, grow_within
from ssmfit.randomness.seeds import derive_seed
from ssmfit.tree.tree import metrics

REFERENCE_CLONES = 5
"""A single tree is compared with this many clones."""
STAND_INS = 30
"""To find the floor, clones stand in for the data this many times."""
OUTSIDE_DEVIATIONS = 4.0
"""The data lies outside the clones if it is farther from them than every stand-in is, and this many
standard deviations above the stand-ins' mean."""
FEWEST = 4
"""With fewer living clones than this, no floor is given."""


@dataclass(frozen=True)
class Sample:
    """The measurements of fresh clones."""

    measurements: list[Measurement]
    metrics: list[dict[str, float | None]]
    """Each clone's figures as scanned. Those that begin with "whole_" lack the scan's faults."""
    traits: list[Traits]
    """The traits of form. There are none unless the data are cylinders."""
    deaths: list[str]


@dataclass(frozen=True)
class _CloneMeasurer:
    model: Model
    comparison: Comparison

    def __call__(self, seed: int) -> tuple[Measurement, dict[str, float | None], Traits] | str:
        comparison, viewing = self.comparison, self.comparison.viewing
        try:
            tree = grow_within(self.model, seed, MAX_SEGMENTS)
            seen = comparison.kind.seen(viewing.as_scanned(tree, seed), viewing)
            figures = comparison.kind.figures(seen) | {"height_m": seen.height}
            if viewing.radius_noise:  # The noise of one cylinder would hide how well DBH is fitted.
                figures["dbh_m"] = replace(viewing, radius_noise=0.0).as_scanned(tree, seed).dbh
            figures |= {f"whole_{name}": value for name, value in metrics(tree).items()}
            later = partial(sizes_later, self.model, seed, MAX_SEGMENTS)
            return comparison.measure_seen(seen, later), figures, comparison.kind.traits(seen)
        except GrowthError as error:
            return str(error)


def grow_sample(
    model: Model, comparison: Comparison, count: int, seed: int, workers: Workers
) -> Sample:
    seeds = [(derive_seed(seed, "fresh", k),) for k in range(count)]
    results = workers.map(_CloneMeasurer(model, comparison), seeds, str)
    alive = [result for result in results if not isinstance(result, str)]
    deaths = [result for result in results if isinstance(result, str)]
    return Sample(
        [a[0] for a in alive], [a[1] for a in alive], [a[2] for a in alive if a[2]], deaths
    )


@dataclass(frozen=True)
class FeatureFit:
    label: str
    distance: float
    """The distance from the data to the clones."""
    share: float
    """This feature's share of Ds."""
    floor: float | None
    """The distance from clones to other clones. It is None if too few lived."""
    outside: bool
    """The model does not make trees like the data in this respect."""


def assess(
    comparison: Comparison, clones: Sequence[Measurement], seed: int, workers: Workers
) -> list[FeatureFit]:
    size = len(comparison.data)
    split = min(REFERENCE_CLONES, len(clones) // 2) if size == 1 else len(clones) * 2 // 5
    enough = len(clones) >= FEWEST
    references, others = (clones[:split], clones[split:]) if enough else (clones, [])

    rng = np.random.default_rng(derive_seed(seed, "floor"))
    stand_ins = [[clone] for clone in others[:STAND_INS]]
    if size > 1 and enough:
        draws = (
            rng.choice(len(others), size, replace=size > len(others) / 2) for _ in range(STAND_INS)
        )
        stand_ins = [[others[k] for k in draw] for draw in draws]
        references = [_pooled(comparison, references)]
    task = partial(_distance_from, comparison, references)
    chance = np.array(workers.map(task, [(data,) for data in stand_ins]))
    outside = np.zeros(len(comparison.features), bool)
    if enough:
        limit = np.maximum(
            chance.max(axis=0), chance.mean(axis=0) + OUTSIDE_DEVIATIONS * chance.std(axis=0)
        )
        outside = (
            _distance(comparison, references)
            > np.maximum(limit, _least_distances(comparison)) + 1e-3
        )
    actual = _distance(comparison, clones)
    shares = comparison.weights * actual / (comparison.total(actual) or 1.0)
    return [
        FeatureFit(
            label,
            float(actual[k]),
            float(shares[k]),
            float(chance[:, k].mean()) if enough else None,
            bool(outside[k]),
        )
        for k, label in enumerate(comparison.labels)
    ]


def _pooled(comparison: Comparison, group: Sequence[Measurement]) -> Measurement:
    """Pool a group as if it were one tree, so that it is thinned once and not for each stand-in."""
    sets = zip(comparison.features, zip(*group, strict=True), strict=True)
    return [np.concatenate(own) if feature.per_tree else pool(own) for feature, own in sets]


def _least_distances(comparison: Comparison) -> np.ndarray:
    """Give one point's share of each set. The least shift moves a distance by that much."""
    counts = np.mean([[len(points) for points in measured] for measured in comparison.data], axis=0)
    return np.minimum(1 / np.maximum(counts, 1), 0.1) * [
        not f.per_tree for f in comparison.features
    ]


def _distance(of: Comparison, to: Sequence[Measurement]) -> np.ndarray:
    return np.mean([of.by_feature(sample) for sample in of.samples(to)], axis=0)


def _distance_from(
    comparison: Comparison, to: Sequence[Measurement], stand_in: Sequence[Measurement]
) -> np.ndarray:
    return _distance(comparison.against(stand_in), to)
