"""The heights and diameters that an inventory lacks, from the trees of it that have both."""

from collections.abc import Sequence

import numpy as np

from ssmfit.errors import InputError, warn
from ssmfit.formats.inventory import Stem
from ssmfit.formats.inventory.sizes import LIKELY_SLENDERNESS
from ssmfit.tree.tree import BREAST_HEIGHT

USUAL_EXPONENTS = {"height": 0.6, "dbh": 1.2}
"""Of each size as a power of the other. A table with few measured trees stays near these."""
PRIOR_SPREAD = 0.3
"""The usual or common exponent counts as much as trees whose log sizes have this sum of squares."""
PRIOR_TREES = 1.0
"""The level of the common curve counts as much as this many trees of a species."""
BEYOND_LARGEST = {"height": 1.25, "dbh": 1.5}
ORDINARY = {"height": 25.0, "dbh": 0.6}
"""A filled size is at most that multiple of the largest measured one, or this if it is more."""
SEEDLING_HEIGHT = 1.0
"""Of a plant with a DBH of 0 and no height."""
_A_GUESS = (
    "They may be far stouter or more slender than yours, so basal area and volume are a guess. "
    "Give both sizes for a few trees, or use a model that was fitted to such trees"
)


def fill_sizes(stems: Sequence[Stem]) -> list[Stem]:
    """What no curve can give stays None, for the model to give. Both are marked as filled."""
    stems = [stem._replace(filled=_lacking(stem)) for stem in stems]
    for stem in stems:
        if stem.filled and stem.question:
            raise InputError(f"{stem.place}: {stem.question}")
    sizes = {size: np.array([getattr(s, size) for s in stems], float) for size in ("height", "dbh")}
    species = np.array([stem.species.casefold() for stem in stems])
    heights, diameters = sizes.values()
    low, high = LIKELY_SLENDERNESS
    measured = (
        (heights > BREAST_HEIGHT) & (low * diameters < heights) & (heights < high * diameters)
    )
    for size, other in (("height", diameters), ("dbh", heights)):
        lacking = np.array([size in stem.filled for stem in stems])
        values = np.full(len(stems), np.nan)
        if (on_curve := lacking & (other > 0) & measured.any()).any():
            values = _curve(
                size, sizes[size], np.where(other > 0, other, np.nan), measured, species
            )
        seedlings = lacking & (other == 0)
        values[seedlings] = SEEDLING_HEIGHT
        for k in np.flatnonzero(on_curve | seedlings):
            stems[k] = stems[k]._replace(**{size: float(values[k])})  # type: ignore[arg-type]
        for rows, source in (
            (on_curve, f"from the curve of the {measured.sum():,} with both height and DBH"),
            (seedlings, f"as {SEEDLING_HEIGHT:g} m, since a DBH of 0 is a seedling's"),
            (lacking & ~on_curve & ~seedlings, f"from the model's own trees. {_A_GUESS}"),
        ):
            if rows.any():
                warn([f"the {size} of {rows.sum():,} of {len(stems):,} trees was filled {source}"])
    return stems


def _lacking(stem: Stem) -> tuple[str, ...]:
    """A plant below breast height has no DBH to lack."""
    seedling = stem.height is not None and stem.height <= BREAST_HEIGHT
    return ("height",) * (stem.height is None) + ("dbh",) * (stem.dbh is None and not seedling)


def _curve(
    size: str, own: np.ndarray, other: np.ndarray, measured: np.ndarray, species: np.ndarray
) -> np.ndarray:
    """`own` as a power of `other`. A species with few trees stays near the common curve."""
    x, y = np.log(other), np.log(np.where(measured, own, np.nan))
    usual = USUAL_EXPONENTS[size] * x
    common = usual + _line(x, y - usual, measured, 0.0)
    fitted = common.copy()
    for name in set(species[measured]):
        rows = species == name
        fitted[rows] += _line(x, y - common, measured & rows, PRIOR_TREES)[rows]
    smallest = BREAST_HEIGHT * 1.05 if size == "height" else 0.0
    largest = max(BEYOND_LARGEST[size] * np.nanmax(own), ORDINARY[size])
    return np.clip(np.exp(fitted), smallest, largest)


def _line(x: np.ndarray, y: np.ndarray, rows: np.ndarray, prior_trees: float) -> np.ndarray:
    """At every x, the line through `rows`, with its slope and level drawn toward zero."""
    x = x - x[rows].mean()
    slope = x[rows] @ y[rows] / (x[rows] @ x[rows] + PRIOR_SPREAD)
    level = np.median(y[rows] - slope * x[rows])  # Broken tops would pull a mean down.
    return level * rows.sum() / (rows.sum() + prior_trees) + slope * x
