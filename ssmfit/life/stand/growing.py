"""`Growing`: a stand on its way into the future, as the median or as many random draws."""

import numpy as np
import scipy

from ssmfit.life.crown import stem_width
from ssmfit.life.lives import MORTALITY
from ssmfit.life.stand import diameters
from ssmfit.life.stand.neighbours import ADJUSTMENT, Neighbours
from ssmfit.life.stand.site import top_of
from ssmfit.life.stand.stand import Stand
from ssmfit.randomness.seeds import derive_seed
from ssmfit.tree.tree import BREAST_HEIGHT

_HEIGHT_POWER, _TALLEST = 0.5, 1.1
"""Height growth goes with this power of a tree's share of growth, up to a limit."""
_DEATH = (0.003, 0.03, 1.5, 4.0)
"""The yearly hazard of any tree, and what is added at this shade, with this power of it."""
_DRIFTS = np.array([0.16, 0.15, 0.3])
"""Deviations, in logarithms, of the lasting change in the pace of all trees' DBH, of one tree's
height growth, and of the hazard."""
_HEIGHT_DRIFT = 0.2
"""Likewise, of the pace of all trees' height."""
_FREED = 0.5
"""A low rank fades when less than this share of the tree's shade is left."""
_RANK_BY_SHADE = -0.6


def hazard(shade: np.ndarray, vigour: np.ndarray | float) -> np.ndarray:
    return _DEATH[0] + _DEATH[1] * (shade / _DEATH[2]) ** _DEATH[3] * np.exp(-2 * vigour)


class Growing:
    """Arrays are by tree and draw. A tree that dies in a draw grows on there, but shades none.

    With no `draws` this is the median stand, where each tree counts by its chance of survival.
    The trees after the first `measured` are planted ones, and start to grow in the year `start`.
    """

    def __init__(
        self, stand: Stand, neighbours: Neighbours, start: np.ndarray, measured: int, draws: int = 0
    ) -> None:
        self.stand, self.neighbours, self.start = stand, neighbours, start
        self.year, self._draws, self._measured = stand.now, draws, measured
        self._curves = stand.habit.curves
        self.stem = stand.sizes[:2, -1, :, None].repeat(max(draws, 1), 2)
        self.alive = np.ones(self.stem.shape[1:])
        self.cover = stand.cover[..., None] * self.alive
        shared, own = self._normal(len(stand.coefficients) + 3, 2)
        self._drifts, self._taller = shared[:3], _DRIFTS[1] * own[0]
        self._coefficients = stand.coefficients[:, None] + stand.coefficient_root @ shared[3:]
        self._vigour = stand.vigour[0, :, None] + stand.vigour[1, :, None] * own[1]

    def _normal(self, shared: int, own: int, *key: int) -> tuple[np.ndarray, np.ndarray]:
        """Numbers for the stand and for each tree, the same under all events. Half mirror half."""
        if not self._draws:
            return np.zeros((shared, 1)), np.zeros((own, len(self.start), 1))
        random = np.random.default_rng(derive_seed(self.stand.seed, "stand", *key))
        whole = random.standard_normal((shared, self._draws // 2))
        whole /= np.sqrt((whole**2).mean(1, keepdims=True))
        each = random.standard_normal((len(self.start), own, self._draws // 2)).swapaxes(0, 1)
        return np.concatenate([whole, -whole], -1), np.concatenate([each, -each], -1)

    def grow(self, last: np.ndarray) -> None:
        """One year. `last` has the last year in which each tree stands."""
        stand, year, (height, dbh) = self.stand, self.year, self.stem
        growing = ((self.start <= year) & (year < last))[:, None]
        age, (weather, own) = year - stand.site.born, self._normal(2, 3, year)
        top = float(stand.site.top(age)[0, 1])
        around = self.neighbours.cover(stem_width(height, dbh), self.alive * growing, top)
        planted = (np.arange(len(last)) >= self._measured) & (self.start == year)
        self.cover += np.where(planted[:, None], 1, ADJUSTMENT) * (around - self.cover)
        trend = np.log((age + 0.5) / (stand.now - stand.site.born)) * (
            np.arange(len(last)) < self._measured
        )
        terms = diameters.terms(trend[:, None], self._rank(), self.cover)
        effects = terms * self._coefficients[: len(terms), None]
        species = self._coefficients[len(terms) + stand.species]
        standing = effects[diameters.FACTORS :].sum(0) + species + self._vigour
        if year == stand.now:
            there = (stand.counted[0] <= year) & (year <= stand.counted[1])
            self._top = top_of(standing, dbh, self.alive * there[:, None], stand.area)
        period = diameters.PERIOD_DEVIATION * weather[0] + _DRIFTS[0] * self._drifts[0]
        factor = np.exp(effects[: diameters.FACTORS].sum(0) + period)
        pace = stand.site.pace(self._curves, year - stand.born)[..., None] * growing
        rise = np.minimum(diameters.share(standing - self._top)[0] ** _HEIGHT_POWER, _TALLEST)
        rise = rise * pace[0] * np.exp(self._taller + _HEIGHT_DRIFT * self._drifts[1])
        gain = pace[1] * factor * diameters.share(standing + stand.noise[1] * own[0])[0]
        above = np.clip((height + rise - BREAST_HEIGHT) / np.maximum(rise, 1e-9), 0, 1)
        self.stem = np.array([height + rise, dbh + gain * above])
        self._die(growing, own[1])
        kept = np.exp(-1 / diameters.VIGOUR_YEARS)
        self._vigour = kept * self._vigour + np.sqrt(1 - kept**2) * stand.noise[0] * own[2]
        self.year += 1

    def _rank(self) -> np.ndarray:
        """A tree keeps its rank until it is freed. A planted one has that which its shade gives."""
        rank, shade = self.stand.rank[:, None], self.cover[1]
        if not self.stand.competition:
            return rank
        rank = rank * np.minimum((shade + 1e-3) / (_FREED * self.stand.cover[1, :, None] + 1e-3), 1)
        rank[self._measured :] = _RANK_BY_SHADE * shade[self._measured :]
        return rank

    def _die(self, growing: np.ndarray, luck: np.ndarray) -> None:
        chance = self.stand.mortality * hazard(self.cover[1], self._vigour)
        chance = chance if self.stand.competition else np.full(chance.shape, MORTALITY)
        survives = np.exp(-chance * np.exp(_DRIFTS[2] * self._drifts[2]) * growing)
        self.alive = self.alive * (
            scipy.special.ndtr(luck) <= survives if self._draws else survives
        )
