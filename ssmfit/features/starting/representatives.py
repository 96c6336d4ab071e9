"""The few trees that stand for a large group."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from ssmfit.features import OUTLINES
from ssmfit.features.figures import figures_of
from ssmfit.features.outline import SCALARS
from ssmfit.features.specimen import Protocol, Specimen
from ssmfit.features.traits import SPREADS, traits_of

MOST = 8
SIZE_WEIGHT = 5.0
"""Of a size, against a trait of form."""


def describe(subject: Any, seen_as: str, protocol: Protocol) -> np.ndarray:
    """Its figures and then its traits of form or its profiles. What it lacks is NaN."""
    if seen_as == "silhouette":
        view = Specimen(subject, protocol)
        return np.concatenate([feature.points(view).mean(axis=0) for feature in OUTLINES])
    traits = traits_of(subject, protocol.min_radius) if seen_as == "tree" else {}
    return np.array([*figures_of(subject, seen_as, protocol).values(), *traits.values()], float)


def importance(count: int, seen_as: str) -> np.ndarray:
    sizes = {"tree": count - len(SPREADS), "silhouette": len(SCALARS)}.get(seen_as, count)
    return np.where(np.arange(count) < sizes, SIZE_WEIGHT, 1)


def representatives(subjects: Sequence[Any], seen_as: str, protocol: Protocol) -> list[Any]:
    """Up to `MOST`, with the means and spreads of all. The most typical comes first."""
    table = np.array([describe(subject, seen_as, protocol) for subject in subjects])
    table, weights = np.nan_to_num(table), importance(table.shape[1], seen_as)
    table = (table - table.mean(axis=0)) / (table.std(axis=0) + 1e-9)
    chosen = matching(table, weights, MOST)
    return [subjects[k] for k in sorted(chosen, key=lambda k: round(weights @ table[k] ** 2, 9))]


def matching(table: np.ndarray, weights: np.ndarray, count: int) -> list[int]:
    """Rows of a standardised table that keep its moments, by exchanging one row at a time."""
    if len(table) <= count:
        return list(range(len(table)))
    chosen, spread = np.linspace(0, len(table) - 1, count).astype(int).tolist(), table.std(axis=0)
    for place in list(range(count)) * 5:
        others = chosen[:place] + chosen[place + 1 :]
        mean = (table[others].sum(axis=0) + table) / count
        variance = ((table[others] ** 2).sum(axis=0) + table**2) / count - mean**2
        misses = (mean**2 + (np.sqrt(variance.clip(0)) - spread) ** 2) @ weights
        misses[others] = np.inf
        chosen[place] = int(misses.round(9).argmin())
    return chosen
