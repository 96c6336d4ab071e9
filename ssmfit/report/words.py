"""Numbers and lists, as a sentence has them."""

import math
from collections.abc import Iterable, Mapping
from typing import Any, NamedTuple

from ssmfit.randomness.parameters import OF_HEIGHT

Summary = Mapping[str, Any]
"""The contents of result.json. That of an earlier release, or of a batch's tree, has fewer keys."""

DEGREES, CUBIC_METRES = "\N{DEGREE SIGN}", "m\N{SUPERSCRIPT THREE}"
_SPELLED = {"deg": DEGREES, "deg/year": f"{DEGREES} a year", "1/year": "a year", "m3": CUBIC_METRES}


class Table(NamedTuple):
    header: list[str]
    rows: list[list[Any]]


def listed(words: Iterable[str], most: int | None = None) -> str:
    """Join words as in "a, b and c". Those beyond the first `most` are only counted."""
    shown = list(words)
    if most is not None and len(shown) > most:
        shown[most:] = [f"{len(shown) - most} more"]
    return " and ".join(filter(None, (", ".join(shown[:-1]), *shown[-1:])))


def counted(count: int, noun: str) -> str:
    return f"{count:,} {noun}{'s' * (count != 1)}"


def capitalised(words: str) -> str:
    return words[:1].upper() + words[1:]


def number(value: float, figures: int = 3) -> str:
    """Spell a number to so many figures, with no exponent."""
    if not value or not math.isfinite(value):
        return f"{abs(value):g}"
    decimals = max(0, figures - 1 - math.floor(math.log10(abs(value))))
    text = f"{value:,.{decimals}f}"
    return text.rstrip("0").rstrip(".") if decimals else text


def familiar(unit: str, size: float, height: float | None = None) -> tuple[float, str]:
    """Choose the unit that a forester would use for values of this size, and the factor to it.

    A share of the tree's height becomes a length if the `height` is known.
    """
    if unit == OF_HEIGHT and height is None:
        return 100, f"% {OF_HEIGHT}"
    if unit in (OF_HEIGHT, "m"):
        metres = height if unit == OF_HEIGHT and height else 1.0
        length = abs(size) * metres
        factor, name = (1000, "mm") if 0 < length < 0.01 else (100, "cm")
        return (metres * factor, name) if 0 < length < 1 else (metres, "m")
    if unit == "rad":
        return math.degrees(1), DEGREES
    return (100, "%") if unit == "share" else (1, _SPELLED.get(unit, unit))


def amount(value: float, unit: str, height: float | None = None, figures: int = 3) -> str:
    factor, name = familiar(unit, value, height)
    return _with_unit(number(factor * value, figures), name)


def pair(first: float, joint: str, second: float, unit: str, height: float | None = None) -> str:
    """Spell two values in one unit, as in "3 to 4 m"."""
    factor, name = familiar(unit, max(abs(first), abs(second)), height)
    return _with_unit(f"{number(factor * first)} {joint} {number(factor * second)}", name)


def span(low: float, high: float, unit: str, height: float | None = None) -> str:
    return pair(low, "to", high, unit, height)


def instead(
    clones: float, data: float, unit: str, height: float | None = None, figures: int = 3
) -> str:
    factor, name = familiar(unit, max(abs(clones), abs(data)), height)
    both = (_with_unit(number(factor * value, figures), name) for value in (clones, data))
    return " instead of ".join(both)


def excess(clones: float, data: float) -> str:
    """Say how far one positive value lies from another, as in "20%" or "3.5 times"."""
    error = abs(clones / data - 1)
    if error >= 1:
        return f"{number(clones / data, 2)} times"
    return f"{error:.1%}" if error < 0.02 else f"{error:.0%}"


def _with_unit(digits: str, unit: str) -> str:
    return digits + " " * (unit[:1] not in ("", "%", DEGREES)) + unit


def height_of(summary: Summary, side: str = "data") -> float | None:
    """Give the mean height of the data or of the clones, unless the data has no scale."""
    figures = summary["metrics"].get("height_m", {}).get(side)
    return figures["mean"] if figures else None
