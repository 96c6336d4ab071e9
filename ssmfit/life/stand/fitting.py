"""`fit_stand`: from a mapped plot's readings to its `StandLives`."""

from collections.abc import Sequence

import numpy as np
import scipy

from ssmfit.errors import InputError
from ssmfit.life.crown import BARE_SHARES, offset_of, stem_width, usual_sizes
from ssmfit.life.defaults import Habit, habit_of
from ssmfit.life.growth import Z90
from ssmfit.life.lives import DISAGREES, gathered, slips_named
from ssmfit.life.parameters import made_possible, stem_entries
from ssmfit.life.reading import SIZES, Reading
from ssmfit.life.stand import allometry, diameters
from ssmfit.life.stand.allometry import fit_relation
from ssmfit.life.stand.growing import hazard
from ssmfit.life.stand.lives import StandLives
from ssmfit.life.stand.neighbours import ADJUSTMENT, Neighbours
from ssmfit.life.stand.outline import area_of, outline_of, spacings, to_edge
from ssmfit.life.stand.plan import StandTree
from ssmfit.life.stand.site import TOP_TREES, fit_site, top_of
from ssmfit.life.stand.stand import BACKWARD, NEVER, Stand, between, earlier
from ssmfit.life.stand.surveys import Surveys
from ssmfit.tree.species import genus_of, is_conifer
from ssmfit.tree.tree import BREAST_HEIGHT

_RECENT, _TRACED_BACK = 40, 15
"""Growth is fitted on so many years, and on so many before the first full survey, as of rings."""
_EXTRAPOLATION = 0.3
"""The error of a top height, for each unit of log DBH by which its sample falls short."""
_TOP_ERROR = 0.02
"""Of a top height or DBH, which a thinning or another crew may shift."""
_CANOPY, _YOUNGER = 0.3, 0.7
"""A tree below this share of the top DBH is taken to be younger, by this power of the rest."""
_MOST_ON_TOP = 0.4
"""In an open stand, the top trees are at most this share of all."""
_DBH_FROM_HEIGHT = 0.2
"""The deviation of the logarithm of a DBH that is estimated from the tree's height."""
_STRAY = 10
"""A tree is far from the others at this many times the usual spacing, or so many metres."""
_DEATHS_WORTH = 10
"""The usual chance of death counts for as much as this many deaths."""
_UNUSUAL = "It is far from that of the other trees of its size"


def fit_stand(
    readings: list[Reading],
    rows: dict[str, list[int]],
    species: Sequence[str | None],
    notes: list[tuple[str, str]],
    conifer: bool | None,
    seed: int,
    competition: bool,
    area: float | None,
) -> StandLives:
    """`rows` has the readings of each tree, `species` its species, and `notes` remarks so far."""
    fit = _Fit(Surveys(readings, rows, notes), species, conifer, competition, area)
    stand = Stand.from_plain(fit.stand(seed).as_plain())
    surveys, trees = fit.surveys, {}
    for k, (name, kind) in enumerate(zip(rows, species, strict=True)):
        born, known = int(stand.born[k]), is_conifer(kind)
        age = int(surveys.last[k]) - born
        x, y, z = surveys.positions[k].tolist()
        low, high = (age + fit.age_doubts[:, k]).tolist()
        trees[name] = StandTree(
            kind,
            bool(conifer if known is None else known),
            born,
            age,
            (max(low, 1), high),
            bool(np.isnan(surveys.born[k])),
            int(surveys.first[k]) - born,
            stand.now - born,
            [age, age],
            float(stand.habits[0, stand.species[k]]),
            (),
            (),
            (x, y, z),
        )
        if kind and genus_of(kind) is None:
            fit.unknown_species[kind] = None
    bad = {
        (int(surveys.rows[size, at, tree]), SIZES[size]): DISAGREES if size == 1 else _UNUSUAL
        for size, at, tree in fit.slips
    }
    warnings = fit.warnings() + gathered(notes + fit.notes) + slips_named(readings, bad, 5)
    return StandLives(trees, readings, sorted({row for row, _ in bad}), warnings, stand=stand)


class _Fit:
    """Arrays with two axes are by survey and tree."""

    def __init__(
        self,
        surveys: Surveys,
        species: Sequence[str | None],
        conifer: bool | None,
        competition: bool,
        area: float | None,
    ) -> None:
        self.surveys, self.years, self.competition = surveys, surveys.years, competition
        self.notes: list[tuple[str, str]] = []
        self.slips: list[tuple[int, int, int]] = []
        self.unknown_species: dict[str, None] = {}
        self.values, self.errors = surveys.values.copy(), surveys.errors.copy()
        self.last = np.where(surveys.vanished, surveys.last, NEVER)
        self._lay_out(area)
        self._sort_species(species, conifer)
        self._fit_site()
        self._fit_growth()
        slips, unsettled = diameters.slips(self.record, self.growth)
        what = (
            "its two DBHs disagree, and nothing tells which is wrong, so a size between was taken"
        )
        self._note(np.isin(np.arange(len(self.xy)), unsettled), what)
        if slips:
            for at, tree in slips:
                self.slips.append((1, at + self.recent, tree))
                self.values[1, at + self.recent, tree] = np.nan
            self._fit_site()
            self._fit_growth()

    def _lay_out(self, area: float | None) -> None:
        xy = self.xy = self.surveys.positions[:, :2]
        if len(np.unique(xy, axis=0)) < 3:
            raise InputError("the trees of a mapped plot cannot all stand in one or two places")
        if area is not None and not 0 < area < np.inf:
            raise InputError(f"a plot cannot have an area of {area:g} m2")
        self.outline, apart = outline_of(xy, area), spacings(xy)
        self.area, self.area_stated = area or area_of(self.outline), area is not None
        # A row or two of trees is no sample of a forest.
        self.surrounded = to_edge(xy, self.outline).min(1).max() > 1.5 * np.median(apart)
        what = "it stands far from all others, which enlarges the plot; check its x and y"
        self._note(apart > _STRAY * max(np.median(apart), 2), what)

    def _note(self, trees: np.ndarray, what: str) -> None:
        self.notes += [(what, self.surveys.names[k]) for k in np.flatnonzero(trees)]

    def _sort_species(self, species: Sequence[str | None], conifer: bool | None) -> None:
        """The first is that with the largest share of the stand."""
        kinds = [(kind or "").casefold() for kind in species]
        names, first, index = np.unique(kinds, return_index=True, return_inverse=True)
        height, dbh = np.nan_to_num(np.fmax.reduce(self.values[:2], axis=1))
        bulk = np.where(dbh > 0, dbh, height / 100) ** 2 * (1 + 9 * ~self.surveys.vanished)
        order = np.argsort(-np.bincount(index, bulk, len(names)), kind="stable")
        habits = [habit_of(species[k], conifer) for k in first[order]]
        self.genera = [genus_of(species[k]) for k in first[order]]
        self.species = np.argsort(order)[index]
        self.curves = np.array([habit.curves for habit in habits])
        self.habits = np.array([habit[1:] for habit in habits]).T
        self.habit = Habit(self.curves[self.species], *self.habits[:, self.species])
        for tree in np.flatnonzero(np.isnan(self.values[:2]).all((0, 1))):
            for at in np.flatnonzero(np.isfinite(self.values[:, :, tree]).any(0)):
                own = dict(zip(SIZES, np.nan_to_num(self.values[:, at, tree]), strict=True))
                del own["height"], own["dbh"]
                entries = stem_entries(habits[self.species[tree]], own, {}) or [(0, 0.1, 0.1)]
                for size, value, error in entries:
                    self.values[size, at, tree], self.errors[size, at, tree] = value, error

    def _tops(self, values: np.ndarray) -> np.ndarray:
        """The mean of the largest, in each survey that has most of the trees."""
        known, years = np.isfinite(values), self.years[:, None]
        there = (self.surveys.first <= np.maximum(years, self.surveys.full[0][1])) & (
            years <= self.last
        )
        filled = np.nan_to_num(_interpolated(self.years, values)).T
        room = _MOST_ON_TOP / TOP_TREES * there.sum(1).min()
        tops = top_of(filled, filled, (filled > 0) * 1.0, min(self.area, room))
        return np.where((known.sum(1) > there.sum(1) / 3) & (tops > 0), tops, np.nan)

    def _fit_site(self) -> None:
        """The top trees' course, and from it every tree's age and its DBH at every survey."""
        years, (height, dbh) = self.years, self.values[:2]
        self.taped = np.isfinite(dbh).any(0)
        tops = np.array([self._tops(height), self._tops(dbh)])
        if np.isnan(tops).all():  # No survey has most of the trees.
            size = int(self.taped.mean() > 0.5)
            latest = np.nan_to_num(np.fmax.reduce(self.values[size]))
            tops[size, -1] = max(top_of(latest, latest, (latest > 0) * 1.0, self.area), 0.01)
        errors = _TOP_ERROR * tops
        paired = _interpolated(years, dbh)
        self.top_dbh = _filled(years, tops[1]) if np.isfinite(tops[1]).any() else None
        if self.top_dbh is not None:
            sampled = (np.isfinite(paired) & (height > BREAST_HEIGHT)).any(1)
            level, error = self._fit_heights(paired, self.top_dbh).levels
            tops[0, sampled] = BREAST_HEIGHT + np.exp(level[sampled])
            below = np.where(height > 0, np.log(paired.clip(0.002) / self.top_dbh[:, None]), np.nan)
            reach = np.nanpercentile(below[sampled], 90, axis=1) if sampled.any() else 0
            error[sampled] = np.hypot(error[sampled], _EXTRAPOLATION * np.minimum(reach, 0))
            errors[0, sampled] = (np.hypot(_TOP_ERROR, error) * tops[0])[sampled]
        self.tops = tops
        largest = np.nan_to_num(np.fmax.reduce(dbh if self.top_dbh is not None else height))
        stated = self.surveys.born[largest >= np.median(largest)]
        self.aged = bool(np.isfinite(stated).any())
        born = np.round(np.nanmedian(stated)) if self.aged else np.nan
        self.site, doubt = fit_site(self.curves[0], years, tops, errors, born)
        top = self.site.top(years - self.site.born)[0]
        self.top = top * [_filled(years, ratios) for ratios in tops / np.maximum(top, 1e-3)]
        self.dbh = np.where(self.taped, dbh, allometry.dbh_from_height(height, self.top[..., None]))
        self._find_ages(doubt)
        self.dbh = self._completed(self.dbh)

    def _fit_heights(self, dbh: np.ndarray, top: np.ndarray) -> allometry.Fitted:
        height = self.values[0]
        above = np.where(
            (height > BREAST_HEIGHT) & np.isfinite(dbh), height - BREAST_HEIGHT, np.nan
        )
        terms = allometry.height_terms(np.nan_to_num(dbh), top[:, None])
        errors = self.errors[0] / above
        return fit_relation(
            allometry.HEIGHT, self.years, np.log(above), errors, terms, self.species
        )

    def _find_ages(self, doubt: np.ndarray) -> None:
        site, at = self.site, np.isfinite(self.dbh).argmax(0)
        dbh, age = self.dbh[at, np.arange(len(at))], np.maximum(self.years[at] - site.born, 1)
        heights, diameter = site.top(np.arange(age.max() + 1))[0]
        height = np.nan_to_num(np.fmin.reduce(self.values[0]), nan=BREAST_HEIGHT)
        # No tree is younger than a top tree of its size.
        least = np.where(dbh > 0, np.searchsorted(diameter, dbh), np.searchsorted(heights, height))
        share = np.minimum(dbh / np.maximum(self.top[1, at], 1e-3) / _CANOPY, 1) ** _YOUNGER
        own = np.maximum(age * share, np.clip(least, 1, age)).round()
        stated = np.isfinite(self.surveys.born)
        self.born = np.where(stated, self.surveys.born, self.years[at] - own).astype(int)
        self.born = np.minimum(self.born, self.surveys.first - 1)
        low = np.where(share < 1, np.minimum(least - own, 0), 0) + doubt[0] * own / age
        self.age_doubts = (np.round([low, age - own + doubt[1]]) * ~stated).astype(int)

    def _completed(self, dbh: np.ndarray) -> np.ndarray:
        """Before a tree's first reading and after its last, it keeps step with the top trees."""
        ages = np.minimum(self.years[:, None], self.last) - self.born
        top, dbh = np.maximum(self.site.top(ages)[0, 1], 1e-3), _interpolated(self.years, dbh)
        known, trees = np.isfinite(dbh), np.arange(dbh.shape[1])
        first, last = known.argmax(0), len(dbh) - 1 - known[::-1].argmax(0)
        at = np.arange(len(dbh))[:, None].clip(first, last)
        return dbh[at, trees] * top / top[at, trees]

    def _fit_growth(self) -> None:
        """Follow the trees' neighbours year by year, and fit the growth in DBH against them."""
        start = max(self.years[-1] - _RECENT, self.surveys.full[0][0] - _TRACED_BACK)
        self.recent = int(np.searchsorted(self.years, start))
        if self.recent == len(self.years) - 1 and self.surveys.full[0][1] < self.years[-1]:
            self.recent -= 1
        outline = self.outline if self.surrounded else None
        neighbours = Neighbours(self.xy, self.habit, outline)
        sums, self.covers = np.zeros((6, *self.dbh.shape)), np.zeros((2, *self.dbh.shape))
        total, age_now, cover = 0 * sums[:, 0], self.years[-1] - self.site.born, None
        self.deaths = 0.0
        for year in range(self.years[0], self.years[-1] + 1):
            at = int(np.searchsorted(self.years, year))
            if self.years[at] != year and at <= self.recent:
                continue
            dbh = between(self.years, self.dbh, np.array([year]))[0]
            top = np.interp(year, self.years, self.top[1])
            width = stem_width(np.array(BREAST_HEIGHT), dbh)[:, None]
            reach = float(self.site.top(year - self.site.born)[0, 1])
            there, stays = (
                1.0 * ((self.born < year) & (np.c_[[year, year + 1]] <= self.last))[..., None]
            )
            if cover is None or at <= self.recent:
                cover = neighbours.cover(width, there, reach)[..., 0]
            if self.years[at] == year:
                sums[:, at], self.covers[:, at] = total, cover
            if at < self.recent or year == self.years[-1]:
                continue
            cover = cover + ADJUSTMENT * (neighbours.cover(width, stays, reach)[..., 0] - cover)
            trend = np.log(max(year + 0.5 - self.site.born, 1) / age_now)
            terms = diameters.terms(trend, diameters.rank_of(dbh, top), cover)
            total = total + np.r_[self.site.pace(self.habit.curves, year - self.born)[1:], terms]
            if self.surveys.full[0][1] <= year < self.surveys.full[-1][0]:
                seen = (self.surveys.first <= year) & (year <= self.last)
                self.deaths += hazard(cover[1], 0.0)[seen].sum()
        own = slice(self.recent, None)
        # A DBH of 0 says only that the tree is below breast height.
        taped = np.where(self.values[1] > 0, self.values[1], np.nan)[own]
        errors = self.errors[1, own]
        self.record = diameters.Record(self.years[own], taped, errors, sums[:, own], self.species)
        self.growth = diameters.fit_diameters(self.record, self.genera, self.competition)

    def _stems(self) -> tuple[np.ndarray, np.ndarray]:
        """The true height and DBH, and their deviations."""
        years, recent, measured = self.years, self.recent, np.isfinite(self.values[1])
        dbh = np.where(measured | ~self.taped, self.dbh, np.nan)
        later = np.cumsum(measured[::-1], axis=0)[::-1] == 0
        followed = (measured | later)[recent:] & np.isfinite(self.growth.dbh)
        dbh[recent:][followed] = self.growth.dbh[followed]
        dbh = np.minimum.accumulate(self._completed(dbh)[::-1])[::-1]
        fit = self._fit_heights(dbh, self.top[1])
        self.slips += [(0, at, tree) for at, tree in np.argwhere(fit.slips & self.taped).tolist()]
        # A survey's level is that of its own sample where that is known, and else the site's.
        level = np.log(np.maximum(self.top[0] - BREAST_HEIGHT, 0.1))
        level = np.where(fit.levels[1] < 3 * _TOP_ERROR, fit.levels[0], level)
        height = BREAST_HEIGHT + np.exp(level[:, None] + fit.shape + fit.own)
        # With no DBH, or one of 0, there is only the tree's own height to go by.
        alone = np.isfinite(self.values[0]) & (~self.taped | ~(self.values[0] > BREAST_HEIGHT))
        height = np.where(alone, self.values[0], height)
        height = (np.maximum.accumulate(height) + np.minimum.accumulate(height[::-1])[::-1]) / 2
        self.taller = fit.own
        low, high = self.site.top(years - self.site.born)[1:].clip(1e-3)
        self.shared = np.log(high / low) / (2 * Z90)
        self.shared[1] *= self.top_dbh is None
        taped = np.where(measured, years[:, None], np.nan)
        since, until = np.fmax.accumulate(taped), np.fmin.accumulate(taped[::-1])[::-1]
        gap = np.nan_to_num(np.fmin(years[:, None] - since, until - years[:, None]))
        age = np.maximum(years[:, None] - self.born, 1)
        stale = np.minimum(gap / age, 1) * BACKWARD
        error = self.growth.noise[2] * np.fmin.reduce(self.errors[1]) / np.maximum(dbh, 0.01)
        deviations = [
            np.hypot(fit.deviation, self.shared[0, :, None] * fit.deviation / fit.deviation.max()),
            np.where(
                self.taped,
                np.hypot(error, stale),
                np.hypot(_DBH_FROM_HEIGHT, self.shared[1, :, None]),
            ),
        ]
        return made_possible(np.array([height, dbh])), np.array(deviations)

    def stand(self, seed: int) -> Stand:
        surveys, years = self.surveys, self.years
        stems, stem_deviations = self._stems()
        ranks = diameters.rank_of(stems[1], self.top[1, :, None])
        around = allometry.crown_terms(self.covers, self.top[0, :, None]) * self.competition
        terms, crowns, fits = np.array([*around, ranks, self.taller]), [], []
        relations = allometry.CROWN_BASE, allometry.CROWN_RADIUS, allometry.VOLUME
        for row, relation in enumerate(relations):
            value, error = self.values[2 + row], self.errors[2 + row]
            offset, above = (offset_of(self.habit, row, v, stems) for v in (value, value + error))
            errors = np.clip(above - offset, 0.01, 0.5)
            fits.append(fit := fit_relation(relation, years, offset, errors, terms, self.species))
            self.slips += [(2 + row, at, tree) for at, tree in np.argwhere(fit.slips).tolist()]
            crowns.append(fit.levels[0, :, None] + fit.shape + fit.own)
        bare, *usual = usual_sizes(self.habit, *stems)
        base = stems[0] * np.minimum(
            scipy.special.expit(scipy.special.logit(bare) + crowns[0]), BARE_SHARES[1]
        )
        base = np.minimum.accumulate(base[::-1])[::-1]
        sizes = np.r_[stems, [base], usual * np.exp(crowns[1:])]
        sizes[4] = np.minimum.accumulate(sizes[4, ::-1])[::-1]
        # A tree is traced back from its first reading, and keeps its last size once it is gone.
        first, last = np.searchsorted(years, [surveys.first, self.last])
        at, trees = np.arange(len(years))[:, None].clip(first, last), np.arange(len(first))
        sizes, ages = sizes[:, at, trees], years[:, None] - self.born
        before = earlier(self.site, self.habit, sizes, years[at] - self.born, ages)
        sizes = np.where(years[:, None] < surveys.first, before, sizes)
        own = slice(len(self.growth.covariance))
        vanished = (surveys.vanished & (surveys.last >= years[self.recent])).sum()
        return Stand(
            seed,
            self.competition,
            self.area,
            self.outline,
            self.surrounded,
            self.site,
            self.curves,
            self.habits,
            self.species,
            self.xy,
            self.born,
            np.array([np.where(surveys.ingrown, surveys.first, self.born + 1), self.last]),
            years,
            sizes,
            np.r_[stem_deviations, [fit.deviation for fit in fits]][:, at, trees].round(3),
            self.shared[:, -1],
            self.covers[:, -1],
            ranks[-1],
            self.growth.state[:2],
            self.growth.coefficients[own],
            np.linalg.cholesky(self.growth.covariance),
            self.growth.noise,
            np.array([fit.slopes[:2] for fit in fits]) * self.competition,
            # A tree that vanished may have been felled, so the record can only lower the chance.
            min((vanished + _DEATHS_WORTH) / (self.deaths + _DEATHS_WORTH), 1),
        )

    def warnings(self) -> list[str]:
        surveys, count = self.surveys, len(self.xy)
        unknown, heights = list(self.unknown_species), np.isfinite(self.tops[0]).any()
        remarks = {
            "no tree's DBH was measured twice, so the pace of growth comes from the species and "
            + ("the age" if self.aged else "the sizes")
            + ", and not from this plot's own growth": not len(
                diameters.intervals(self.record.dbh)[0]
            ),
            "nothing states the age of the largest trees, so it was assumed from size and species: "
            f"about {self.years[-1] - self.site.born} years in {self.years[-1]}": not self.aged,
            "no heights were measured beside a DBH, so they are those usual for the species": (
                not heights
            ),
            f"{(~self.taped).sum():,} of {count:,} trees have no DBH, so theirs was estimated from "
            "their height": not self.taped.all(),
            f"{surveys.vanished.sum():,} of {count:,} trees are dead or missing from a later "
            "survey, and were taken to have gone just after their last measurement": (
                surveys.vanished.any()
            ),
            f"after {surveys.full[-1][1]} only a sample was measured, so the other trees were "
            "taken to be alive": surveys.full[-1][1] < self.years[-1],
            "the trees stand in too narrow a strip to be a sample of a forest, so the land around "
            "was taken to be open, and figures per hectare mean little": not self.surrounded,
            f"the plot's area was estimated from its stems as {self.area:,.0f} m2. Figures per "
            "hectare rest on it, so give `plot_area` if you know it": not self.area_stated,
            f"the stems cover {area_of(self.outline):,.0f} m2, which is more than the stated area "
            f"of {self.area:,.0f} m2": area_of(self.outline) > 1.1 * self.area,
            f"general defaults were used for species that are not known: {', '.join(unknown[:8])}"
            + f" and {len(unknown) - 8} more" * (len(unknown) > 8): bool(unknown),
        }
        return [what for what, holds in remarks.items() if holds]


def _filled(years: np.ndarray, values: np.ndarray) -> np.ndarray:
    """With the gaps filled, or 1 throughout if none is known."""
    known = np.isfinite(values)
    return np.interp(years, years[known], values[known]) if known.any() else np.ones(len(years))


def _interpolated(years: np.ndarray, values: np.ndarray) -> np.ndarray:
    """With the gaps between each tree's values filled, and NaN before and after them."""
    at, trees = np.arange(len(years))[:, None], np.arange(values.shape[1])
    before = np.maximum.accumulate(np.where(np.isfinite(values), at, 0))
    after = np.minimum.accumulate(np.where(np.isfinite(values), at, at[-1])[::-1])[::-1]
    part = (years[:, None] - years[before]) / np.maximum(years[after] - years[before], 1)
    return (1 - part) * values[before, trees] + part * values[after, trees]
