"""The largest gap between the clones and the data in a feature, as figures and as a sentence."""

import math
from collections.abc import Sequence
from typing import Any

import numpy as np

from ssmfit.fitting.comparison import Comparison, Measurement, pool
from ssmfit.randomness.parameters import OF_HEIGHT
from ssmfit.report.features.labels import Quantity, labels_of
from ssmfit.report.words import Summary, amount, excess, instead, span

NOTICEABLE_RATIO = 1.2
"""Two lengths, counts or shares differ noticeably if one is this many times the other."""
NOTICEABLE_STEPS = {"deg": 10.0, OF_HEIGHT: 0.05, "": 0.15}
"""The same as a difference: for angles, for places in the tree, and for figures with a sign."""
NOTICEABLE_SPREAD = 1.6
"""The same for the ratio of two ranges."""
LEAST_STEP = 0.01
"""Shares that lie closer than this do not differ noticeably, whatever their ratio."""
FEWEST_FOR_RANGE = 5
RANGE = (0.1, 0.9)
"""A range runs between these quantiles."""


def largest_gaps(comparison: Comparison, clones: Sequence[Measurement]) -> dict[str, Any]:
    """For each feature, give the coordinate that differs most, and its mean and range on each side.

    A feature in which the clones have no points has None.
    """
    gaps: dict[str, Any] = dict.fromkeys(comparison.labels)
    for k, feature in enumerate(comparison.features if clones else ()):
        data, grown = (pool([one[k] for one in side]) for side in (comparison.data, clones))
        if len(grown):
            every = [
                {"coordinate": name, "data": _described(theirs), "clones": _described(ours)}
                for name, theirs, ours in zip(feature.coordinates, data.T, grown.T, strict=True)
            ]
            gaps[feature.label] = max(every, key=lambda gap: size(feature.label, gap))
    return gaps


def _described(values: np.ndarray) -> dict[str, float]:
    figures = {"mean": values.mean()}
    if len(values) >= FEWEST_FOR_RANGE:
        figures["low"], figures["high"] = np.quantile(values, RANGE)
    return {name: float(f"{value:.4g}") for name, value in figures.items()}


def size(feature: str, gap: Summary) -> float:
    """Give the size of a gap, on a scale where 1 is just noticeable."""
    return max(_shift(labels_of(feature)[gap["coordinate"]], gap), _stretch(gap))


def is_of_range(feature: str, gap: Summary) -> bool:
    """Say whether the two sides differ less in their means than in how widely they vary."""
    return _stretch(gap) > _shift(labels_of(feature)[gap["coordinate"]], gap)


def _means(quantity: Quantity, gap: Summary) -> list[float]:
    return [float(quantity.convert(gap[side]["mean"])) for side in ("data", "clones")]


def _shift(quantity: Quantity, gap: Summary) -> float:
    data, clones = _means(quantity, gap)
    step = abs(clones - data)
    if quantity.unit == "deg" or quantity.signed or min(data, clones) <= 0:
        return step / NOTICEABLE_STEPS.get(quantity.unit, NOTICEABLE_STEPS[""])
    by_ratio = abs(math.log(clones / data, NOTICEABLE_RATIO))
    if quantity.unit == OF_HEIGHT:
        return max(by_ratio, step / NOTICEABLE_STEPS[OF_HEIGHT])
    return min(by_ratio, step / LEAST_STEP) if quantity.unit == "share" else by_ratio


def _stretch(gap: Summary) -> float:
    data, clones = (gap[s].get("high", 0) - gap[s].get("low", 0) for s in ("data", "clones"))
    return abs(math.log(clones / data, NOTICEABLE_SPREAD)) if data and clones else 0.0


def in_words(feature: str, gap: Summary, height: float | None) -> str:
    quantity = labels_of(feature)[gap["coordinate"]]
    if is_of_range(feature, gap):
        return _on_ranges(quantity, gap, height)
    data, clones = _means(quantity, gap)
    if quantity.unit == "deg":
        by = amount(round(abs(clones - data)), "deg") + " "
    else:
        by = "" if quantity.signed or min(data, clones) <= 0 else f"{excess(clones, data)} "
    ways = ("low", "high") if quantity.noun.startswith("height") else ("small", "large")
    both = instead(clones, data, quantity.unit, height)
    noun = "typical " * ("low" in gap["data"]) + quantity.noun
    return f"The {noun} is {by}too {ways[clones > data]} ({both})."


def _on_ranges(quantity: Quantity, gap: Summary, height: float | None) -> str:
    sides = [np.array([gap[side]["low"], gap[side]["high"]]) for side in ("clones", "data")]
    ours, theirs = (
        span(low, high, quantity.unit, height) for low, high in map(quantity.convert, sides)
    )
    way = "much" if np.ptp(sides[0]) > np.ptp(sides[1]) else "little"
    return f"The {quantity.noun} varies too {way} (mostly {ours} instead of {theirs})."
