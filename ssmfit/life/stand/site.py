"""`Site`: how the plot's largest trees grow with age. It sets the pace of all."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
import scipy

from ssmfit.life.defaults import increment
from ssmfit.life.growth import Growth, Measured, Prior
from ssmfit.life.parameters import made_possible
from ssmfit.tree.tree import BREAST_HEIGHT

TOP_TREES = 0.01
"""The top trees are the thickest, so many in a square metre."""
_MOST_TIMES = 12
_SPECIES_DIFFER = (0.5, 2.0)
"""The least and the greatest ratio of two species' growth on one site."""
_SPECIES_POWERS = np.array([[1.0], [0.5]])
"""In DBH half of that counts, since each species has a fitted coefficient too."""


@dataclass(frozen=True)
class Site:
    born: int
    """The year of birth of the top trees."""
    curves: np.ndarray
    """Theirs, as `Habit` has them."""
    usual_curves: np.ndarray
    """The defaults of their species."""
    ages: np.ndarray
    table: np.ndarray
    """The median, low and high height and DBH of a top tree at `ages`, shape (3, 2, ages)."""

    @cached_property
    def _yearly(self) -> np.ndarray:
        return scipy.interpolate.PchipInterpolator(self.ages, self.table, axis=2)(
            np.arange(self.ages[-1] + 1)
        )

    def top(self, age: np.ndarray | int) -> np.ndarray:
        """As `table`, at any whole ages. A DBH is below 0 under breast height."""
        return self._yearly[..., np.clip(age, 0, self._yearly.shape[2] - 1)]

    def pace(self, curves: np.ndarray, age: np.ndarray) -> np.ndarray:
        """The height and DBH that top trees of these species and ages gain in the next year."""
        age = np.maximum(age, 0)
        usual = increment(self.usual_curves, age + 0.5)
        ratio = increment(curves, (age + 0.5)[:, None, None])[..., 0].T / usual
        height = self.top(age + 1)[0, 0] - self.top(age)[0, 0]
        own = np.array([height, increment(self.curves[1], age + 0.5)])
        return own * ratio.clip(*_SPECIES_DIFFER) ** _SPECIES_POWERS

    def earlier(self, stem: np.ndarray, age: np.ndarray, then: np.ndarray) -> np.ndarray:
        """Height and DBH at the ages `then`, of trees that had `stem` at `age`."""
        (height, dbh), (height_then, dbh_then) = self.top(age)[0], self.top(then)[0]
        share = stem[0] / np.maximum(height, 1e-9)
        start = np.interp(BREAST_HEIGHT / np.maximum(share, 1e-9), *self._yearly[0])
        grown = (dbh_then - start) / np.maximum(dbh - start, 1e-9)
        sizes = np.array([share * height_then, stem[1] * grown.clip(0, 1)])
        return made_possible(sizes)


def fit_site(
    curves: np.ndarray, years: np.ndarray, tops: np.ndarray, errors: np.ndarray, born: float
) -> tuple[Site, np.ndarray]:
    """From the top height and DBH in `years`, shape (2, years), with NaN where there is none.

    Also gives how many years younger or older the top trees may be.
    """
    known = np.isfinite(tops)
    for own in known:
        at = np.flatnonzero(own)
        if len(at) > _MOST_TIMES:
            own[:] = False
            own[at[np.linspace(0, len(at) - 1, _MOST_TIMES).round().astype(int)]] = True
    size, at = np.nonzero(known)
    first = int(years[at].min())
    data = Measured(size, years[at] - first, tops[known], errors[known])
    age = None if np.isnan(born) else max(first - born, 1)
    growth = Growth(Prior(curves), data, np.unique(data.time), age)
    site = Site(first - round(growth.age), growth.curves.reshape(2, -1), curves, *growth.table())
    return site, growth.age_interval() - growth.age


def top_of(size: np.ndarray, dbh: np.ndarray, present: np.ndarray, area: float) -> np.ndarray:
    """The mean `size` of the top trees, along the first axis."""
    order = np.argsort(-dbh, axis=0, kind="stable")
    present = np.take_along_axis(present, order, 0)
    count = np.minimum(max(TOP_TREES * area, 1), present.sum(0))
    weights = np.diff(np.minimum(present.cumsum(0), count), axis=0, prepend=0)
    return (weights * np.take_along_axis(size, order, 0)).sum(0) / np.maximum(count, 1e-300)
