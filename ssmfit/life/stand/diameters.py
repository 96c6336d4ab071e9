"""Growth in DBH: a regression on rank and neighbours, and each tree's own vigour beside it.

    growth = the site's pace * exp(level + trend + crowding + period) * share(standing)
    standing = rank + shade + species + vigour

The coefficients have priors, which alone serve where there is one survey. Vigour changes slowly,
and a Kalman filter follows it and the true DBH through each tree's readings.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
import scipy

from ssmfit.life.stand.allometry import WORTH, indicators, step
from ssmfit.life.stand.neighbours import crowding_of

PRIOR = np.array(
    [
        (0.5, 0.5),  # The level.
        (0.0, 0.3),  # The trend, with the logarithm of the stand's age.
        (-0.75, 0.12),  # Crowding.
        (0.7, 0.4),  # Rank.
        (-0.3, 0.1),  # Shade.
    ]
)
"""The mean and the deviation of each coefficient. Those of the species follow them."""
_UNTESTED = 0.65
"""The priors are wide, so that readings lead. Where there are none, this share of them is apt."""
FACTORS = 3
"""So many of them multiply growth, and the rest make the tree's standing."""
SPECIES_DEVIATION = 0.25
GENERA = {"fagus": 0.15, "pinus": 0.11, "pseudotsuga": 0.04, "quercus": -0.11}
"""The prior mean for a species of these genera, from the NW-FVA yield tables. Others have 0."""
PERIOD_DEVIATION, _PERIOD_FADES = 0.33, 0.4
"""Of one year's weather, in the logarithm of growth. It falls with this power of a longer time."""
VIGOUR_YEARS = 60.0
NOISE = np.array([0.27, 0.1, 0.25])
"""The usual deviations of vigour and of one year's standing, and a factor on measuring errors."""
_NOISE_DEVIATIONS = np.array([0.35, 0.35, 0.7])
_SHARPNESS = 6.0
"""How sharply growth bends as it nears 0."""
_SMALL = 0.02
"""Metres that are added to a DBH before it is compared, so that seedlings rank alike."""
_TAILS = 10.0
"""The degrees of freedom of Student's distribution of the misses."""
_GROSS, _SLIP = 4.0, 6.0
"""Standard deviations at which a miss pulls no harder, and at which a reading is set aside."""
_BLAME = 0.2
"""The chance that a gross miss is the later reading's fault."""
_APART = 0.3
"""Of a tree's only two readings, one is set aside if their logarithms differ by more than this."""


def rank_of(dbh: np.ndarray, top: np.ndarray | float) -> np.ndarray:
    return np.log((dbh + _SMALL) / (np.maximum(top, 0) + _SMALL))


def terms(trend: np.ndarray | float, rank: np.ndarray, cover: np.ndarray) -> np.ndarray:
    """In the order of `PRIOR`, along the first axis."""
    return np.array(np.broadcast_arrays(1.0, trend, crowding_of(cover), rank, cover[1]))


def share(standing: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The share of a free top tree's growth, which falls smoothly to 0, and its slope."""
    x = _SHARPNESS * (1 + standing)
    return np.logaddexp(0, x) / _SHARPNESS, scipy.special.expit(x)


class Diameters(NamedTuple):
    coefficients: np.ndarray
    covariance: np.ndarray
    noise: np.ndarray
    state: np.ndarray
    """At the last survey: each tree's vigour, its deviation, and that of its true DBH."""
    dbh: np.ndarray
    """The true one, shape (surveys, trees), where it was measured and after the last reading."""


class Record(NamedTuple):
    """What the trees went through. Each array has the shape (surveys, trees)."""

    years: np.ndarray
    dbh: np.ndarray
    """NaN where it was not measured."""
    errors: np.ndarray
    sums: np.ndarray
    """The site's pace and the `terms`, summed over the years since the first survey."""
    species: np.ndarray


def fit_diameters(record: Record, genera: Sequence[str | None], competition: bool) -> Diameters:
    """`genera` has that of each species."""
    count, years = len(genera), record.years
    prior = np.r_[PRIOR, [(GENERA.get(genus or "", 0), SPECIES_DEVIATION) for genus in genera]]
    if not competition:
        prior[[2, 4]] = 0, 1e-6
    periods = PERIOD_DEVIATION / np.diff(years) ** _PERIOD_FADES
    mean, deviation = np.r_[prior, np.c_[0 * periods, periods]].T
    start, end, tree = intervals(record.dbh)
    deviation *= 1 if len(tree) else _UNTESTED
    spans = years[end] - years[start]
    pace, *columns = record.sums[:, end, tree] - record.sums[:, start, tree]
    during = (start[:, None] <= np.arange(len(periods))) & (np.arange(len(periods)) < end[:, None])
    design = np.c_[
        np.transpose(columns) / spans[:, None],
        indicators(record.species[tree], count),
        during * np.diff(years) / spans[:, None],
    ]
    factors = np.ones(len(mean), bool)
    factors[FACTORS : len(prior)] = False
    gains = record.dbh[end, tree] - record.dbh[start, tree]
    errors = np.hypot(record.errors[end, tree], record.errors[start, tree])
    found, noise, tempered = mean.copy(), NOISE, np.sqrt(1 + len(gains) / WORTH)
    for _ in range(2):
        for _ in range(8):
            free = pace * np.exp(design @ (found * factors))
            shares, slopes = share(design @ (found * ~factors))
            spread = np.hypot(free * slopes * np.sqrt(_unsteady(noise, spans)), noise[2] * errors)
            misses = (gains - free * shares).clip(-_GROSS * spread, _GROSS * spread)
            jacobian = design * free[:, None] * np.where(factors, shares[:, None], slopes[:, None])
            move, covariance = step(jacobian, misses, tempered * spread, found - mean, deviation)
            found += move / max(np.abs(move).max() / 0.5, 1)
        free, standing = expected(record, found)
        noise = _fit_noise(record, free, standing) if len(gains) else noise
    own = slice(len(prior))
    dbh, state, _ = _filter(record, free, standing, noise)
    return Diameters(found, covariance[own, own], noise, state, dbh)


def intervals(dbh: np.ndarray) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """The two surveys and the tree, of each pair of readings that follow each other."""
    tree, at = np.nonzero(np.isfinite(dbh.T))
    same = tree[1:] == tree[:-1]
    return at[:-1][same], at[1:][same], tree[1:][same]


def _unsteady(noise: np.ndarray, years: np.ndarray) -> np.ndarray:
    return noise[0] ** 2 + noise[1] ** 2 / years


def expected(record: Record, found: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """From each survey to the next: what a tree would gain if it were on top, and its standing."""
    gains = np.diff(record.sums, axis=1)
    effects = gains[1:] / np.diff(record.years)[:, None] * found[: len(PRIOR), None, None]
    periods = found[len(found) - gains.shape[1] :, None]
    free = gains[0] * np.exp(effects[:FACTORS].sum(0) + periods)
    return free, effects[FACTORS:].sum(0) + found[len(PRIOR) + record.species]


def _fit_noise(record: Record, free: np.ndarray, standing: np.ndarray) -> np.ndarray:
    def cost(point: np.ndarray) -> float:
        misfit = _filter(record, free, standing, NOISE * np.exp(point))[2]
        return misfit / tempered + float(((point / _NOISE_DEVIATIONS) ** 2).sum())

    tempered = 1 + len(intervals(record.dbh)[0]) / WORTH
    options = {"initial_simplex": 0.4 * np.eye(4, 3), "xatol": 0.03, "fatol": 0.1}
    return NOISE * np.exp(
        scipy.optimize.minimize(cost, np.zeros(3), method="Nelder-Mead", options=options).x
    )


def _filter(
    record: Record, free: np.ndarray, standing: np.ndarray, noise: np.ndarray
) -> tuple[np.ndarray, np.ndarray, float]:
    """The true DBH at each survey, the last state, and twice the negative log likelihood."""
    dbh, errors = record.dbh.copy(), (noise[2] * record.errors) ** 2
    vigour, cost = np.zeros(dbh.shape[1]), 0.0
    # The variances of the DBH and of the vigour, and their covariance.
    dd, vv, dv = errors[0], vigour + noise[0] ** 2, vigour
    for k, years in enumerate(np.diff(record.years), 1):
        shares, slopes = share(standing[k - 1] + vigour)
        slopes, kept = slopes * free[k - 1], np.exp(-years / VIGOUR_YEARS)
        foretold = dbh[k - 1] + free[k - 1] * shares
        dd = dd + 2 * slopes * dv + slopes**2 * (vv + noise[1] ** 2 / years)
        dv = np.nan_to_num(dv + slopes * vv)
        both = np.isfinite(foretold + dbh[k])
        miss, total = np.where(both, dbh[k] - foretold, 0), np.where(both, dd + errors[k], np.inf)
        cost += ((_TAILS + 1) * np.log1p(miss**2 / total / _TAILS) + np.log(total))[both].sum()
        # A gross miss says little of vigour, and may be an error of this reading or of the last.
        gross = np.maximum(miss**2 / _GROSS**2 - total, 0)
        total += gross
        left = np.where(both, (errors[k] + _BLAME * gross) / total, 0)
        measured = np.isfinite(dbh[k])
        dbh[k] = np.where(measured, dbh[k] - left * miss, foretold)
        doubt = _BLAME * (1 - _BLAME) * miss**2 * gross / total
        dd = np.where(measured, errors[k] * (1 - left) + doubt, dd)
        vigour = kept * (vigour + dv / total * miss)
        vv = kept**2 * (vv - dv**2 / total) + (1 - kept**2) * noise[0] ** 2
        dv = kept * dv * np.where(measured, left, np.isfinite(foretold))
    return dbh, np.array([vigour, np.sqrt(vv), np.sqrt(dd)]), cost


def slips(record: Record, fit: Diameters) -> tuple[list[tuple[int, int]], list[int]]:
    """The survey and the tree of each DBH that the tree's other readings speak against.

    Also gives the trees with two readings that disagree, where nothing tells which is wrong.
    """
    free, standing = expected(record, fit.coefficients)
    shares, slopes = share(standing)
    spreads = free * slopes * np.sqrt(_unsteady(fit.noise, np.diff(record.years)[:, None]))
    gained, spreads = np.pad(np.cumsum([free * shares, spreads], 1), ((0, 0), (1, 0), (0, 0)))
    rests, errors = record.dbh - gained, max(fit.noise[2], 1) * record.errors
    logs = np.log(record.dbh + _SMALL)
    known = logs[np.isfinite(logs)]
    rarity = ((logs - known.mean()) / (known.std() + 0.1)) ** 2 if len(known) else logs

    def misses(start: np.ndarray, end: np.ndarray, tree: np.ndarray | int) -> np.ndarray:
        miss = rests[end, tree] - rests[start, tree]
        # Trees may grow far faster than was thought, but cannot shrink.
        fast = (spreads + gained / 4)[end, tree] - (spreads + gained / 4)[start, tree]
        miss = np.where(
            miss > 0, miss, np.minimum(record.dbh[end, tree] - record.dbh[start, tree], 0)
        )
        return np.abs(miss) / np.hypot(fast * (miss > 0), np.hypot(*errors[[start, end], tree]))

    start, end, trees = intervals(record.dbh)
    found, unsettled = [], []
    for tree in np.unique(trees[misses(start, end, trees) > _SLIP]).tolist():
        at = np.flatnonzero(np.isfinite(record.dbh[:, tree]))
        while len(odd := np.flatnonzero(misses(at[:-1], at[1:], tree) > _SLIP)):
            costs = []
            for k in (odd[0], odd[0] + 1):
                rest = np.delete(at, k)
                cost = (np.minimum(misses(rest[:-1], rest[1:], tree), 2 * _SLIP) ** 2).sum()
                costs.append(cost - rarity[at[k], tree])
            if len(at) == 2 and abs(logs[at[1], tree] - logs[at[0], tree]) < _APART:
                unsettled.append(tree)
                break
            # Where little else decides, the later of two readings is believed.
            worst = odd[0] + (costs[1] + 2 < costs[0])
            found.append((int(at[worst]), tree))
            at = np.delete(at, worst)
    return found, unsettled
