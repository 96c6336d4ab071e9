"""Crown base, crown radius and volume, which follow from height and DBH and the tree's readings.

Each is what is usual for the tree's size, moved by an offset that passes through its readings.
"""

import numpy as np
import scipy

from ssmfit.life.defaults import Habit
from ssmfit.life.growth import Z90
from ssmfit.tree.tree import BREAST_HEIGHT

_CLOSING_HEIGHT = 6.0
"""At this height, in metres, the crown has risen half way to its share of the tree."""
_SAPLING_LIFT = 0.7
"""What a sapling keeps for life of a high crown: one deviation between trees, in the logit."""
_SEEDLING_STOUTNESS = 0.015
"""A stem is thicker at its foot than at breast height by this share of the height between."""
CROWN_POWER = 0.65
BARE_SHARES = (0.002, 0.97)
DEVIATIONS = np.array([0.7, 0.28, 0.25])
"""Of the offsets between trees: in the logit of the bare share, and in two logarithms."""
_DRIFTS, _DRIFT_YEARS = np.array([0.5, 0.18, 0.12]), 30.0
"""How much of that changes within one tree's life, and how slowly."""


def stem_width(height: np.ndarray, dbh: np.ndarray) -> np.ndarray:
    return np.maximum(dbh, 0) + _SEEDLING_STOUTNESS * np.clip(height, 0, BREAST_HEIGHT)


def usual_sizes(habit: Habit, height: np.ndarray, dbh: np.ndarray) -> np.ndarray:
    """The bare share, the crown's radius and the volume."""
    width, height = stem_width(height, dbh), np.maximum(height, 0)
    return np.array(
        [
            habit.bare_share * height**2 / (height**2 + _CLOSING_HEIGHT**2),
            habit.crown_spread * width**CROWN_POWER,
            habit.form_factor * np.pi / 4 * width**2 * height,
        ]
    )


def offset_of(habit: Habit, row: int, value: np.ndarray, stem: np.ndarray) -> np.ndarray:
    """That of a measured crown base (row 0), radius or volume, at this height and DBH."""
    usual = usual_sizes(habit, *stem)[row]
    if row == 0:
        return scipy.special.logit(np.clip(value / stem[0], *BARE_SHARES)) - scipy.special.logit(
            usual
        )
    return np.log(np.maximum(value / usual, 1e-3))


def kriged(
    row: int, ages: np.ndarray, known: np.ndarray, mean: float
) -> tuple[np.ndarray, np.ndarray]:
    """The offset and its deviation at `ages`, from the ages, offsets and errors of readings."""
    at, offsets, errors = known
    if not len(at):
        return np.full(len(ages), mean), np.full(len(ages), DEVIATIONS[row])

    def covariance(others: np.ndarray) -> np.ndarray:
        apart = np.abs(others[:, None] - at) / _DRIFT_YEARS
        return DEVIATIONS[row] ** 2 + _DRIFTS[row] ** 2 * np.expm1(-apart)

    precision = np.linalg.inv(covariance(at) + np.diag(errors**2))
    held, shared = covariance(ages.clip(at.min(), at.max())), covariance(ages)
    variance = DEVIATIONS[row] ** 2 - (shared @ precision * shared).sum(1)
    return mean + held @ precision @ (offsets - mean), np.sqrt(variance.clip(0))


def crown_sizes(
    habit: Habit, ages: np.ndarray, stem: np.ndarray, offsets: np.ndarray, first: float
) -> np.ndarray:
    """Crown base, radius and volume at `ages`, where `stem` has the height and DBH.

    A crown that is high at the age `first` rose late, since a young tree cannot live without one.
    """
    bare, radius, volume = usual_sizes(habit, *stem)
    lift = np.where(offsets[0] > 0, offsets[0] * np.minimum(ages / first, 1) ** 2, offsets[0])
    if stem[0, then := np.abs(ages - first).argmin()] < _CLOSING_HEIGHT:
        # A sapling's bare stem is many times the usual, but says little of the adult's.
        kept = (
            scipy.special.logit(bare[then])
            + lift[then]
            - scipy.special.logit(np.maximum(bare, bare[then]))
        )
        lift = np.minimum(lift, np.maximum(kept, _SAPLING_LIFT))
    base = np.maximum(stem[0], 0) * scipy.special.expit(scipy.special.logit(bare) + lift)
    base = np.minimum(
        scipy.optimize.isotonic_regression(base).x, BARE_SHARES[1] * np.maximum(stem[0], 0)
    )
    return np.array(
        [
            base,
            radius * np.exp(offsets[1]),
            scipy.optimize.isotonic_regression(volume * np.exp(offsets[2])).x,
        ]
    )


def crown_table(
    habit: Habit,
    ages: np.ndarray,
    stems: np.ndarray,
    offsets: np.ndarray,
    deviations: np.ndarray,
    first: float,
) -> np.ndarray:
    """The median, low and high of each, where `stems` has those of height and DBH."""
    median = crown_sizes(habit, ages, stems[0], offsets, first)
    table = [median]
    for side, stem in zip((-1, 1), stems[1:], strict=True):
        by_size = crown_sizes(habit, ages, stem, offsets, first)
        by_offset = median * np.exp(side * Z90 * deviations)
        height = np.maximum(stems[0, 0], 1e-9)
        by_offset[0] = height * scipy.special.expit(
            scipy.special.logit(median[0] / height) + side * Z90 * deviations[0]
        )
        tiny = 1e-12
        ratios = np.log((np.array([by_size, by_offset]) + tiny) / (median + tiny))
        table.append(median * np.exp(side * np.minimum(np.hypot(*ratios), 10)))
    table[2][0] = np.minimum(table[2][0], stems[2, 0])
    return np.array(table)
