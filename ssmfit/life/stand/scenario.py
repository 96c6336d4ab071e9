"""`Scenario`: a stand's future under one list of events, worked out as far as it is asked for."""

import numpy as np
import scipy

from ssmfit.errors import InputError
from ssmfit.life.crown import BARE_SHARES, CROWN_POWER, offset_of, stem_width, usual_sizes
from ssmfit.life.defaults import Habit
from ssmfit.life.events import Event, pruning_of, with_prunings
from ssmfit.life.growth import Z90
from ssmfit.life.life import Pruning
from ssmfit.life.parameters import made_possible
from ssmfit.life.stand.allometry import crown_terms
from ssmfit.life.stand.growing import Growing
from ssmfit.life.stand.neighbours import Neighbours
from ssmfit.life.stand.plan import Plan
from ssmfit.life.stand.site import top_of
from ssmfit.life.stand.stand import BACKWARD, earlier

DRAWS = 40
MOST_YEARS, MOST_TREE_YEARS = 1000, 5_000_000
TOTALS = (
    "stems_per_ha",
    "basal_area_m2_per_ha",
    "volume_m3_per_ha",
    "top_height_m",
    "mean_dbh_m",
    "removed_volume_m3_per_ha",
)
_POWERS = np.array([[0, 0, 1, 1, 0, 1], [0, 2, 2, 0, 1, 2]])
"""Those of height and DBH in each of the totals."""
_FORM_DEVIATION = 0.12 * _POWERS.all(0)
_RESTLESS = np.array([[0.02], [0.0003]])
"""Metres a year by which even a suppressed tree's height and DBH may stray from the forecast."""
_CROWN_DRIFTS, _CROWN_YEARS = np.array([0.45, 0.18, 0.1])[:, None], 20.0
"""How far the offsets of crown base, crown radius and volume drift, and in what time."""


class Scenario:
    def __init__(self, plan: Plan, measured: int) -> None:
        self.plan, self.stand, self._measured = plan, plan.stand, measured
        stand, self._habit = plan.stand, plan.stand.habit
        outline = stand.outline if stand.surrounded else None
        self._neighbours = Neighbours(stand.xy, self._habit, outline)
        self._median = Growing(stand, self._neighbours, plan.start, measured)
        self._draws: Growing | None = None
        self._inside, now = plan.inside(), stand.sizes[:, -1]
        self._offsets = np.array([offset_of(self._habit, k, now[2 + k], now[:2]) for k in range(3)])
        self._around = crown_terms(stand.cover, stand.site.top(stand.now - stand.site.born)[0, 0])
        self._sizes = np.r_[now, [1 + 0 * now[0]]][:, None]
        """The five sizes and the chance of not dying, by year from the last survey and by tree."""
        self._spreads = np.zeros((2, 1, len(plan.start)))
        """The deviations of the roots of what height and DBH gain, likewise."""
        self._total_spreads = [np.zeros(len(TOTALS))]
        self._felled = np.zeros(DRAWS)

    def _reach(self, year: int) -> None:
        """Grow the median stand up to `year`."""
        ahead, trees, median = year - self.stand.now, len(self.plan.start), self._median
        if ahead > (most := min(MOST_YEARS, MOST_TREE_YEARS // trees)):
            raise InputError(
                f"a stand of {trees:,} trees can be grown for {most:,} years, which is until "
                f"{self.stand.now + most}, and not until {year}"
            )
        grown, sizes = [], self._sizes[:, -1]
        while median.year < year:
            for event in self.plan.thinnings:
                if int(np.floor(event.year or 0)) == median.year:
                    self._thin(event, median.year, sizes)
            growing = (self.plan.start <= median.year) & (median.year < self.plan.last)
            median.grow(self.plan.last)
            stem, cover = median.stem[..., 0], median.cover[..., 0]
            top = self.stand.site.top(median.year - self.stand.site.born)[0, 0]
            change = crown_terms(cover, top) - self._around
            offsets = self._offsets + self.stand.crown_slopes @ change
            bare, radius, volume = usual_sizes(self._habit, *stem)
            base = stem[0] * np.minimum(
                scipy.special.expit(scipy.special.logit(bare) + offsets[0]), BARE_SHARES[1]
            )
            crown = np.maximum(base, sizes[2]), *([radius, volume] * np.exp(offsets[1:]))
            sizes = np.where(growing, [*made_possible(stem), *crown, median.alive[:, 0]], sizes)
            grown.append(sizes)
        if grown:
            self._sizes = np.concatenate([self._sizes, np.stack(grown, 1)], axis=1)

    def _thin(self, event: Event, year: int, sizes: np.ndarray) -> None:
        """Fell the thinnest or the thickest trees, until the basal area is nearest its aim."""
        there = np.flatnonzero(self._counted(year) & (self.plan.last > year) & (sizes[1] > 0))
        order = there[
            np.argsort(sizes[1, there] * (1 if event.side == "below" else -1), kind="stable")
        ]
        areas = np.pi / 4 * sizes[1, order] ** 2 * sizes[5, order] / self.stand.area * 1e4
        left = areas.sum() - np.r_[0, areas.cumsum()]
        self.plan.last[order[: np.abs(left - (event.basal_area or 0)).argmin()]] = year

    def _counted(self, year: int) -> np.ndarray:
        return self._inside & (self.stand.counted[0] <= year) & (year <= self.plan.last)

    def _draw(self, year: int) -> None:
        """Grow the random stands up to `year`."""
        self._reach(year)
        stand, plan, spreads = self.stand, self.plan, []
        draws = self._draws or Growing(stand, self._neighbours, plan.start, self._measured, DRAWS)
        self._draws, start = draws, stand.sizes[:2, -1, :, None]
        habit = Habit(stand.curves, *stand.habits[:, stand.species, None])
        while draws.year < year:
            felled = self._counted(draws.year) & (plan.last == draws.year)
            draws.grow(plan.last)
            spreads.append(np.sqrt(draws.stem - start).std(2))
            volume = usual_sizes(habit, *draws.stem)[2] * np.exp(self._offsets[2, :, None])
            self._felled += (volume * draws.alive)[felled].sum(0)
            there = self._counted(draws.year)
            totals = self._totals(
                draws.stem[:, there], volume[there], draws.alive[there], self._felled
            )
            self._total_spreads.append(totals.std(1))
        if spreads:
            self._spreads = np.concatenate([self._spreads, np.stack(spreads, 1)], axis=1)

    def _totals(
        self, stem: np.ndarray, volume: np.ndarray, alive: np.ndarray, felled: np.ndarray
    ) -> np.ndarray:
        (height, dbh), scale = stem, 1e4 / self.stand.area
        squares = (alive * dbh**2).sum(0)
        return np.array(
            [
                scale * alive.sum(0),
                scale * np.pi / 4 * squares,
                scale * (alive * volume).sum(0),
                top_of(height, stem_width(height, dbh), alive, self.stand.area),
                np.sqrt(squares / np.maximum((alive * (dbh > 0)).sum(0), 1e-300)),
                scale * felled,
            ]
        )

    def totals(self, year: int) -> np.ndarray:
        """The median, low and high of each of `TOTALS`."""
        stand, ahead = self.stand, max(year - self.stand.now, 0)
        self._draw(year)
        (sizes, alive), there = self.at(year), self._counted(year)
        # A tree keeps its last size once it is gone.
        felled = self._inside & (stand.now <= self.plan.last) & (self.plan.last < year)
        felled &= stand.counted[1] > stand.now
        removed = (sizes[4] * self._sizes[5, ahead])[felled].sum()
        median = self._totals(sizes[:2, there], sizes[4, there], alive[there], removed)
        back = BACKWARD * max(stand.years[0] - year, 0) / (stand.years[0] - stand.site.born)
        shared = np.hypot(stand.shared_deviations, min(back, BACKWARD))[:, None] * _POWERS
        share = np.hypot(np.hypot(*shared), _FORM_DEVIATION)
        share = np.hypot(share, self._total_spreads[ahead] / np.maximum(median, 1e-9))
        bounds = (
            median * np.maximum(1 + Z90 / 2 * np.outer([0, -1, 1], np.minimum(share, 2)), 0) ** 2
        )
        bounds[2, 0] = min(bounds[2, 0], there.sum() * 1e4 / stand.area)
        return bounds

    def at(self, year: int) -> tuple[np.ndarray, np.ndarray]:
        """Every tree's median sizes in this year, and its chance to stand."""
        self._reach(year)
        if year <= self.stand.now:
            sizes = self.stand.past(np.array([year]))[0, :, 0]
        else:
            sizes = self._sizes[:5, year - self.stand.now].copy()
            for k in self.plan.prunings:
                if year > self.plan.start[k]:
                    sizes[:, k] = self.course(k, year - int(self.stand.born[k]), False)[0][0, :, -1]
        return sizes, self._survival(np.array(year), np.arange(len(self.plan.start)))

    def _survival(self, years: np.ndarray, trees: np.ndarray | int) -> np.ndarray:
        alive = self._sizes[5, np.maximum(years - self.stand.now, 0), trees]
        planted = (trees < self._measured) | (years > self.plan.start[trees])
        return alive * planted * (years <= self.plan.last[trees])

    def course(
        self, k: int, until: int, bounds: bool
    ) -> tuple[np.ndarray, np.ndarray, list[Pruning]]:
        """One tree from the age of 0, as a `Course` gives it."""
        stand, born, start = self.stand, int(self.stand.born[k]), int(self.plan.start[k])
        years = born + np.arange(until + 1)
        end = min(born + until, self.plan.last[k])
        self._draw(end) if bounds else self._reach(end)
        early, ahead = (
            years <= start,
            np.maximum(np.minimum(years, self.plan.last[k]) - stand.now, 0),
        )
        sizes, deviations = stand.past(years, slice(k, k + 1))[..., 0]
        if k >= self._measured:
            habit = Habit(stand.curves, *stand.habits[:, stand.species[k]])
            age = np.array([start - born])
            sizes = earlier(stand.site, habit, stand.sizes[:, -1, k, None], age, years - born)
        sizes[:, ~early] = self._sizes[:5, ahead[~early], k]
        table = made_possible(sizes)[None]
        if bounds:
            passed = np.maximum(ahead + stand.now - start, 0)
            table = _with_bounds(table[0], deviations, self._spreads[:, ahead, k], passed, early)
        prunings = []
        for year, event in self.plan.prunings.get(k, []):
            if year < min(born + until, self.plan.last[k]):
                height = float(sizes[0, year - born])
                prunings.append(pruning_of(event, year - born, height))
        conifer = self.plan.trees[self.plan.names[k]].conifer
        table = with_prunings(table, sorted(prunings), conifer)
        survival = self._survival(np.minimum(years, end), k) * (years <= end)
        return table, survival, sorted(prunings)


def _with_bounds(
    sizes: np.ndarray,
    deviations: np.ndarray,
    spreads: np.ndarray,
    passed: np.ndarray,
    early: np.ndarray,
) -> np.ndarray:
    """From the deviations at the last survey, and the `spreads` in the years `passed` since."""
    table, stem = [sizes], sizes[:2]
    start = np.where(early, stem, stem[:, early][:, -1:])
    gain = np.maximum(stem - start, 0)
    own = np.hypot(deviations[2:], _CROWN_DRIFTS * np.sqrt(-np.expm1(-passed / _CROWN_YEARS)))
    bare = scipy.special.logit(np.clip(sizes[2] / np.maximum(sizes[0], 1e-9), *BARE_SHARES))
    for side in (-1, 1):
        grown = np.maximum(np.sqrt(gain) + side * Z90 * spreads, 0) ** 2 - gain
        grown = np.hypot(grown, Z90 * _RESTLESS * passed * (stem > 0))
        bound = np.maximum(
            stem + side * np.hypot(grown, start * np.expm1(side * Z90 * deviations[:2])), 0
        )
        taller = np.log((bound[0] + 1e-9) / (stem[0] + 1e-9))
        wider = np.log((stem_width(*bound) + 1e-9) / (stem_width(*stem) + 1e-9))
        higher = np.log(scipy.special.expit(bare + side * Z90 * own[0]) / scipy.special.expit(bare))
        reach = np.hypot(
            [taller, CROWN_POWER * wider, taller + 2 * wider], [higher, *Z90 * own[1:]]
        )
        table.append(np.r_[bound, sizes[2:] * np.exp(side * np.minimum(reach, 10))])
    table[2][2] = np.minimum(table[2][2], table[2][0])
    return np.array(table)
