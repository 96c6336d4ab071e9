"""How groups of trees differ in their traits, as they are and at the same size."""

from collections.abc import Mapping, Sequence
from itertools import combinations
from typing import Any

import numpy as np

from ssmfit.distances.differences import LEVEL, Difference, of_estimates, of_groups
from ssmfit.errors import InputError, unknown, warn
from ssmfit.mensuration.biomass import REACH
from ssmfit.mensuration.rows import FIT, Row, estimate_in
from ssmfit.mensuration.traits import TRAITS

Groups = Mapping[str, Sequence[Row]]

USUAL_TRAITS = ("height_m", "dbh_m", "volume_m3", "crown_area_m2", "path_fraction")
"""Each further trait widens every interval, so these are few, and are the same for all data."""
USUAL_SIZES = ("dbh_m", "height_m")
"""The first of these that every tree has stands for its size."""
FEWEST_FOR_SIZE = 3
"""To allow for size, each group needs this many trees."""
_LARGEST_LOG = 700
"""Beyond this, exp overflows."""


def compare_groups(
    groups: Groups, traits: Sequence[str] = (), size: str | None = None
) -> list[dict[str, Any]]:
    """Compare every pair of groups, with intervals that hold all at once.

    An amount is compared by the ratio of its geometric means, and any other trait by the difference
    of its means. The list is empty if the groups share none of the usual traits.
    """
    every = [row for rows in groups.values() for row in rows]
    offered = [name for name in _numeric(every) if not name.endswith(("_low", "_high"))]
    chosen = [_column(name, offered) for name in traits]
    size = _column(size, offered) if size else _usual_size(every)
    names = list(dict.fromkeys(chosen or [name for name in USUAL_TRAITS if name in offered]))
    by_ratio = {name: _is_amount(name, every) for name in (*names, size) if name}
    pairs = list(combinations(groups, 2))

    def tests(count: int) -> list[dict[str, Any]]:
        return [
            {
                n: own
                for n in names
                if (own := _tests(groups[a], groups[b], n, size, by_ratio, count))
            }
            for a, b in pairs
        ]

    count = sum(1 + bool(own["at_same_size"]) for pair in tests(1) for own in pair.values())
    found = tests(max(count, 1))
    for name in chosen:
        if not any(name in pair for pair in found):
            raise InputError(f"{name} cannot be compared: it needs two trees or more on each side")
    if count and len(kinds := sorted({str(row.get("measured_on")) for row in every})) > 1:
        warn([f"these traits were measured on different kinds of data: {', '.join(kinds)}"])
    return [
        {"a": a, "b": b, "trees": [len(groups[a]), len(groups[b])], "level": LEVEL}
        | {"size": size, "sizes_overlap": _overlap(groups[a], groups[b], size), "traits": own}
        for (a, b), own in zip(pairs, found, strict=True)
        if own
    ]


def _numeric(rows: Sequence[Row]) -> list[str]:
    numbers = (name for row in rows for name, v in row.items() if isinstance(v, int | float))
    return list(dict.fromkeys(numbers))


def _column(name: str, offered: Sequence[str]) -> str:
    """A trait may be named without its unit."""
    for own in (
        name,
        *(f"{name.lower()}{unit}" for unit in ("", "_m", "_m2", "_m3", "_kg", "_deg")),
    ):
        if own in offered:
            return own
        if own in TRAITS:
            advice = "; give their species or density to `traits`, and compare its tables"
            raise InputError(f"these trees have no {own}" + advice * own.endswith("_kg"))
    raise InputError(unknown("trait", name, offered))


def _usual_size(rows: Sequence[Row]) -> str | None:
    return next((name for name in USUAL_SIZES if all(row.get(name) for row in rows)), None)


def _is_amount(name: str, rows: Sequence[Row]) -> bool:
    values = [row[name] for row in rows if row.get(name) is not None]
    return name in TRAITS and TRAITS[name].is_amount and min(values) > 0


def _overlap(a: Sequence[Row], b: Sequence[Row], size: str | None) -> bool | None:
    sides = [[row[size] for row in rows if size and row.get(size) is not None] for rows in (a, b)]
    return max(map(min, sides)) <= min(map(max, sides)) if all(sides) else None


def _tests(
    a: Sequence[Row],
    b: Sequence[Row],
    name: str,
    size: str | None,
    by_ratio: Mapping[str, bool],
    count: int,
) -> dict[str, Any] | None:
    def values(*columns: str) -> list[np.ndarray]:
        """For each side, a row for each of these columns, of the trees that have them all."""
        sides = []
        for rows in (a, b):
            table = np.array([[row.get(own) for own in columns] for row in rows], float).T
            table = table[:, np.isfinite(table).all(axis=0)]
            sides.append(
                np.array(
                    [np.log(v) if by_ratio[n] else v for n, v in zip(columns, table, strict=True)]
                )
            )
        return sides

    (first,), (second,) = values(name)
    plain = adjusted = None
    if min(len(first), len(second)) > 1:
        plain = of_groups(first, second, count)
    elif len(a) == len(b) == 1:
        plain = _of_two_fits(a[0], b[0], name, by_ratio[name], count)
    if plain is None:
        return None
    if size not in (None, name):
        (y_a, x_a), (y_b, x_b) = values(name, str(size))
        if min(len(y_a), len(y_b)) >= FEWEST_FOR_SIZE and max(np.ptp(x_a), np.ptp(x_b)) > 0:
            adjusted = of_groups(y_a, y_b, count, (x_a, x_b))
    back = np.exp if by_ratio[name] else float

    def stated(found: Difference) -> dict[str, Any]:
        ends = np.array([found.difference, found.low, found.high])
        ends = np.exp(ends.clip(-_LARGEST_LOG, _LARGEST_LOG)) if by_ratio[name] else ends
        return dict(zip(("value", "low", "high"), ends.tolist(), strict=True)) | {
            "differs": found.differs
        }

    return {
        "a": float(back(plain.a)),
        "b": float(back(plain.b)),
        "trees": [len(first), len(second)],
        "by": "ratio" if by_ratio[name] else "difference",
        "as_they_are": stated(plain),
        "at_same_size": adjusted and stated(adjusted),
    }


def _of_two_fits(a: Row, b: Row, name: str, by_ratio: bool, count: int) -> Difference | None:
    """Two single trees have no scatter to go by, but their fits may have given them intervals."""
    sides = []
    for row in (a, b):
        own = estimate_in(row, name)
        if row.get("measured_on") != FIT or own is None or (by_ratio and own["low"] <= 0):
            return None
        ends = np.array([own[key] for key in ("low", "value", "high")])
        ends = np.log(ends) if by_ratio else ends
        sides.append((float(ends[1]), *(np.diff(ends) / REACH).tolist()))
    return of_estimates(sides[0], sides[1], count)
