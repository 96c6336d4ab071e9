"""A life from a few numbers, as a model file holds them."""

from collections.abc import Mapping

import numpy as np
import scipy

from ssmfit.errors import InputError
from ssmfit.life.crown import BARE_SHARES, CROWN_POWER, crown_sizes, offset_of
from ssmfit.life.defaults import Habit, habit_of, increment
from ssmfit.life.growth import Growth, Measured, Prior
from ssmfit.life.life import Life
from ssmfit.life.reading import SIZES, standard_error
from ssmfit.randomness.parameters import Parameter
from ssmfit.tree.species import is_conifer
from ssmfit.tree.tree import BREAST_HEIGHT

_SHAPE = {
    "peak_age": ("years", "The age at which {} grows fastest", 0.1, 1000),
    "rise": ("", "In youth, the growth of {} rises with this power of age", 0.01, 10),
    "decline": ("", "In old age, the growth of {} falls with this power of age", 0.01, 10),
    "pace": ("", "A factor on the growth of {} around `age`", 0.001, 1000),
}
PARAMETERS = (
    Parameter("age", None, "years", "The age at which the tree has its stated sizes", 1, once=True),
    *(
        Parameter(f"{size}_{name}", None, unit, text.format(word), low, high, once=True)
        for size, word in (("height", "height"), ("dbh", "DBH"))
        for name, (unit, text, low, high) in _SHAPE.items()
    ),
    Parameter(
        "bare_share",
        None,
        "",
        "The share of a usual tall tree's height that is below its crown",
        0.01,
        0.95,
        once=True,
    ),
    Parameter("other_age", None, "years", "A second age at which the crown is known", 1, once=True),
    *(
        Parameter(
            f"other_{size}",
            None,
            "",
            f"The {size.replace('_', ' ')} at `other_age`, as a multiple of that at `age`",
            0,
            once=True,
        )
        for size in SIZES[2:]
    ),
)
_CURVES = PARAMETERS[1 : 1 + 2 * len(_SHAPE)]
_PACE_SPAN = 0.4
"""A pace fades over this difference in the logarithm of age."""
_THINNEST = 0.001
_USUAL_SLENDERNESS, _STAND_IN_ERROR = 80.0, 0.4


def made_possible(sizes: np.ndarray) -> np.ndarray:
    """No size is below 0, there is no DBH until breast height, and the crown is below the top."""
    sizes = np.maximum(sizes, 0)
    sizes[1] = np.maximum(sizes[1], _THINNEST) * (sizes[0] > BREAST_HEIGHT)
    sizes[2:3] = np.minimum(sizes[2:3], BARE_SHARES[1] * sizes[0])
    return sizes


def life_of(
    values: Mapping[str, float | None],
    sizes: Mapping[str, float],
    *,
    species: str | None,
    conifer: bool | None,
    until: int,
) -> tuple[Life, int]:
    """The life up to the age `until` of a tree that has `sizes` at `values["age"]`, and that age.

    Whatever `values` or `sizes` lack is as is usual for the species.
    """
    habit = habit_of(species, conifer)
    habit = habit._replace(bare_share=values.get("bare_share") or habit.bare_share)
    sizes = {size: value for size, value in sizes.items() if size in SIZES and value is not None}
    stem = [sizes.get("height"), sizes.get("dbh")]
    if not (age := values.get("age")) or None in stem:
        entries = np.array([(k, 0, v, e) for k, v, e in stem_entries(habit, sizes, {})]).T
        if not len(entries):
            raise InputError("a life needs at least one size")
        data = Measured(entries[0].astype(int), *entries[1:])
        growth = Growth(Prior(habit.curves), data, np.zeros(1), age or None)
        (ages, table), age = growth.table(), round(growth.age)
        stem = [np.interp(age, ages, table[0, k]) if v is None else v for k, v in enumerate(stem)]
    age = max(round(age), 1)
    usual = np.c_[habit.curves[:, 1:], np.zeros(2)].ravel()
    shape = [np.log(v) if (v := values.get(p.name)) else usual[k] for k, p in enumerate(_CURVES)]
    other = round(values.get("other_age") or age)
    ages = np.arange(max(until, age, other) + 1)
    grown = _stem(np.array(shape), np.array(stem), age, ages[-1], habit)
    offsets = np.zeros((3, len(ages)))
    towards = np.clip((ages - age) / (other - age or np.inf), 0, 1)
    for row, size in enumerate(SIZES[2:]):
        if size in sizes:
            offsets[row] = own = offset_of(habit, row, np.array(sizes[size]), grown[:, age])
            if (ratio := values.get(f"other_{size}")) is not None:
                then = offset_of(habit, row, np.array(ratio * sizes[size]), grown[:, other])
                offsets[row] += towards * (then - own)
    crown = crown_sizes(habit, ages, grown, offsets, min(age, other))
    height, dbh, base, radius, volume = np.r_[grown, crown][:, : until + 1]
    known = is_conifer(species) if conifer is None else conifer
    return Life(height, dbh, base, radius, volume, bool(known)), age


def parameters_of(sizes: np.ndarray, age: int, other: int, bare_share: float) -> dict[str, float]:
    """Those with which `life_of` comes nearest to these sizes, which are by size and age."""
    habit, target = habit_of(None, None), sizes[:2]
    start = np.c_[habit.curves[:, 1:], np.zeros(2)].ravel()
    scale = np.maximum(target, target[:, age, None] / 3 + _THINNEST)

    def misses(shape: np.ndarray) -> np.ndarray:
        grown = _stem(shape, target[:, age], age, target.shape[1] - 1, habit)
        return np.r_[((grown - target) / scale).ravel(), 1e-3 * (shape - start)]

    bounds = np.log([[p.low for p in _CURVES], [p.high for p in _CURVES]])
    found = np.exp(scipy.optimize.least_squares(misses, start, bounds=bounds).x)
    shape = {p.name: float(f"{value:.4g}") for p, value in zip(_CURVES, found, strict=True)}
    ratios = sizes[2:, other] / sizes[2:, age]
    others = {f"other_{size}": float(f"{r:.4g}") for size, r in zip(SIZES[2:], ratios, strict=True)}
    return {
        "age": float(age),
        **shape,
        "bare_share": bare_share,
        "other_age": float(other),
    } | others


def stem_entries(
    habit: Habit, sizes: Mapping[str, float], errors: Mapping[str, float]
) -> list[tuple[int, float, float]]:
    """The row, value and error of the height and the DBH. If both lack, another size stands in."""
    own = [
        (row, sizes[size], standard_error(size, sizes[size], errors.get(size)))
        for row, size in enumerate(SIZES[:2])
        if size in sizes
    ]
    if len(own) == 2 and (sizes["height"] <= BREAST_HEIGHT or not sizes["dbh"]):
        return own[:1]
    if own:
        return own
    if sizes.get("volume"):
        dbh = (sizes["volume"] / (habit.form_factor * np.pi / 4 * _USUAL_SLENDERNESS)) ** (1 / 3)
        return [(1, dbh, _STAND_IN_ERROR / 3 * dbh)]
    if sizes.get("crown_radius"):
        dbh = (sizes["crown_radius"] / habit.crown_spread) ** (1 / CROWN_POWER)
        return [(1, dbh, _STAND_IN_ERROR * dbh)]
    if sizes.get("crown_base"):
        height = sizes["crown_base"] / habit.bare_share + BREAST_HEIGHT
        return [(0, height, _STAND_IN_ERROR * height)]
    return []


def _stem(shape: np.ndarray, stated: np.ndarray, age: int, until: int, habit: Habit) -> np.ndarray:
    """Height and DBH at each age, scaled to be as `stated` at `age`."""
    shape, middles = shape.reshape(2, 4), np.arange(until) + 0.5
    gains = increment(np.c_[np.zeros(2), shape[:, :3]], middles)
    gains *= np.exp(shape[:, 3:] * np.exp(-np.abs(np.log(middles / age)) / _PACE_SPAN))
    sums = np.c_[np.zeros(2), np.cumsum(gains, axis=1)]
    height = sums[0] * stated[0] / sums[0, age]
    dbh = sums[1] - np.interp(BREAST_HEIGHT, height, sums[1])
    if stated[1] > 0 and dbh[age] > 0:
        dbh *= stated[1] / dbh[age]
    else:  # A seedling has no DBH to go by.
        dbh *= np.exp(habit.curves[1, 0] - habit.curves[0, 0]) * stated[0] / sums[0, age]
    return made_possible(np.array([height, dbh]))
