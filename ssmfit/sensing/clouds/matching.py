"""Pairing the trees of two maps of one plot, such as a field inventory and a cloud.

A map is an (n, 4) array of x, y, height and DBH, in metres, with NaN for a size that is not known.
A field map is often some metres off, or has coordinates of its own, so it is first laid on the
other. Any two maps of a dense wood share some places by chance. A placement therefore counts only
if it is better than those that the same search finds for maps that cannot be right.
"""

from typing import NamedTuple

import numpy as np

from ssmfit.sensing.clouds.neighbours import groups_of, linked

STEM_REACH, TOP_REACH = 1.5, (1.5, 0.1)
"""Two places of one stem lie within so many metres. A treetop lies within so many metres of its
stem, and so much of its height more."""
DBH_ERROR, HEIGHT_ERROR, GUESS_ERROR = 0.15, 0.12, 0.2
"""These are standard errors of the log of a DBH, a height, and a height guessed from a DBH."""
MOST_ERRORS = 2.5
"""The sizes of one tree differ by fewer standard errors than this."""
HEIGHT_POWER = 0.6
"""Within a stand, height goes with about this power of DBH."""
GPS_ERROR = 20.0
"""Under a canopy, a plot's position may be off by so many metres."""
VOTERS, MOST_CANDIDATES = 50, 1500
"""A placement is sought for so many large trees of one map, among so many of the other's."""
CLEARLY_BETTER = 1.25
"""A placement must score this many times what chance does, or a simpler placement."""
FEWEST_TO_MOVE = 5
"""Fewer trees than this fit almost anywhere, so their map is not moved."""
DISPLACEMENTS = 60
"""A map that is not moved must fit better than at so many wrong places nearby."""


class Match(NamedTuple):
    pairs: np.ndarray
    """Each of these (k, 2) has a row of the first map and one of the second."""
    places: np.ndarray
    """These are x and y of each tree of the first map, once it is laid on the second."""
    shift: tuple[float, float] = (0.0, 0.0)
    """The middle of the first map was moved by so many metres."""
    turn: float = 0.0
    """It was turned anticlockwise by so many degrees."""


def match_trees(first: np.ndarray, second: np.ndarray) -> Match:
    """Lay the first map on the second, and pair their trees. If they do not fit, none is paired."""
    maps, given = _Maps(first, second), first[:, :2] @ [1, 1j]
    best, places, turn = 0.0, given, 0.0
    steps = np.arange(DISPLACEMENTS)  # They lie evenly on a spiral.
    wrong = maps.reach.max() * np.sqrt(2 + steps / 3) * np.exp(2.4j * steps)
    chance, own = [maps.score(given + shift) for shift in wrong], maps.score(given)
    if own > max(*chance, CLEARLY_BETTER * np.mean(chance)):
        best = own
    mirrored = (given - given.mean()).conj()
    fewest = min(len(first), len(second))
    for anywhere in (False, True) if fewest >= FEWEST_TO_MOVE else ():
        if CLEARLY_BETTER * best > fewest:
            break
        moved, angle = maps.placed(given, anywhere)
        if (own := maps.score(moved)) > CLEARLY_BETTER * best:
            turns = (1,) if anywhere else (1, 1j, -1, -1j)
            decoys = (maps.placed(given.mean() + mirrored * k, anywhere)[0] for k in turns)
            if own > CLEARLY_BETTER * max(map(maps.score, decoys)) + 1:
                best, places, turn = own, moved, angle
    shift = (places - given).mean()
    pairs = maps.pairs(places) if best else np.empty((0, 2), int)
    xy = np.column_stack([places.real, places.imag])
    return Match(pairs, xy, (float(shift.real), float(shift.imag)), float(np.degrees(turn)))


class _Maps:
    """Places are complex numbers. Each method takes those of the first map, wherever it is laid."""

    def __init__(self, first: np.ndarray, second: np.ndarray) -> None:
        from scipy.spatial import KDTree

        self.first, self.second = _log_sizes(first, second), _log_sizes(second, first)
        self.fixed, self._search = second[:, :2] @ [1, 1j], KDTree(second[:, :2])
        by_top = TOP_REACH[0] + TOP_REACH[1] * np.nan_to_num(second[:, 2])
        self.reach = np.where(np.isnan(second[:, 3]), by_top, STEM_REACH)

    def agreement(self, a: np.ndarray, b: np.ndarray) -> np.ndarray:
        """Say, from 0 to 1, how well the sizes in these rows agree, by the best that both have."""
        errors = (self.first[a] - self.second[b]) / [DBH_ERROR, HEIGHT_ERROR, GUESS_ERROR]
        error = np.zeros(errors.shape[:-1])
        for k in (2, 1, 0):
            error = np.where(np.isnan(errors[..., k]), error, errors[..., k])
        return np.exp(-(error**2) / 2) * (np.abs(error) < MOST_ERRORS)

    def links(self, places: np.ndarray) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        """Give the rows of each two trees that could be one, and from 0 to 1 how alike they are."""
        xy = np.column_stack([places.real, places.imag])
        gaps, rows = self._search.query(xy, 8, distance_upper_bound=self.reach.max())
        a, b = np.nonzero(near := np.isfinite(gaps))[0], rows[near]
        apart = gaps[near] / self.reach[b]
        alike = self.agreement(a, b) * np.exp(-2 * apart**2) * (apart < 1)
        return a[alike > 0], b[alike > 0], alike[alike > 0]

    def score(self, places: np.ndarray) -> float:
        """Count the trees that have a partner, each as far as the two are alike."""
        *ends, alike = self.links(places)
        best = np.zeros((2, max(len(places), len(self.fixed))))
        for own, rows in zip(best, ends, strict=True):
            np.maximum.at(own, rows, alike)
        return float(best.sum(axis=1).min())

    def pairs(self, places: np.ndarray) -> np.ndarray:
        """Give each tree at most one partner, so that the pairs are most alike in all."""
        from scipy.optimize import linear_sum_assignment

        a, b, alike = self.links(places)
        group = linked(np.column_stack([a, b + len(places)]), len(places) + len(self.fixed))[a]
        found = [np.empty((0, 2), int)]
        for own in filter(len, groups_of(group)):
            (rows, i), (columns, j) = (np.unique(end[own], return_inverse=True) for end in (a, b))
            table = np.zeros((len(rows), len(columns)))
            table[i, j] = alike[own]
            i, j = linear_sum_assignment(table, maximize=True)
            found.append(np.column_stack([rows[i], columns[j]])[table[i, j] > 0])
        return np.vstack(found)

    def placed(self, places: np.ndarray, anywhere: bool) -> tuple[np.ndarray, float]:
        """Shift the map a little, or turn it and lay it `anywhere`. Give that turn in radians."""
        middle = places.mean()
        central = np.argsort(np.abs(places - middle), kind="stable")[: 4 * VOTERS]
        a = central[np.argsort(-self.first[central, 2], kind="stable")[:VOTERS]]
        local, cell = places[a] - middle, float(np.median(self.reach)) / 1.5
        near = anywhere | (np.abs(self.fixed - middle) < np.abs(local).max() + GPS_ERROR)
        b = np.flatnonzero(near)[np.argsort(-self.second[near, 2], kind="stable")[:MOST_CANDIDATES]]
        weights = self.agreement(a[:, None], b)
        i, j = np.nonzero(weights)
        count = int(np.clip(2 * np.pi * np.abs(local).mean() / cell, 24, 360)) if anywhere else 1
        votes = []
        for angle in 2 * np.pi * np.arange(count) / count:
            middles = self.fixed[b[j]] - local[i] * np.exp(1j * angle)
            kept = anywhere | (np.abs(middles - middle) < GPS_ERROR)
            if kept.any():
                votes.append((*_densest(middles[kept], weights[i, j][kept], cell), angle))
        tried = [
            self._refined(at + (places - middle) * np.exp(1j * angle), angle, anywhere)
            for _, at, angle in sorted(votes, key=lambda vote: -vote[0])[:5]
        ]
        return max(tried, key=lambda one: self.score(one[0]), default=(places, 0.0))

    def _refined(self, places: np.ndarray, angle: float, turning: bool) -> tuple[np.ndarray, float]:
        """Move the map toward its partners, by weighted least squares, a few times over."""
        for _ in range(8):
            a, b, alike = self.links(places)
            if not len(a):
                break
            ours, theirs = (np.average(own, weights=alike) for own in (places[a], self.fixed[b]))
            moment = (alike * (self.fixed[b] - theirs) * (places[a] - ours).conj()).sum()
            turn = float(np.angle(moment)) * turning
            places, angle = theirs + (places - ours) * np.exp(1j * turn), angle + turn
        return places, float(np.angle(np.exp(1j * angle)))


def _log_sizes(own: np.ndarray, other: np.ndarray) -> np.ndarray:
    """Give the logs of DBH, of height, and of height or else a guess at it from the DBH.

    The guess takes the thickest trees to be as tall as the tallest of either map.
    """
    height, dbh = np.log(np.where(own[:, 2:] > 0, own[:, 2:], np.nan)).T
    known = other[other[:, 2] > 0, 2]
    guess = np.full(len(own), np.nan)
    if len(known) and np.isfinite(dbh).any():
        guess = np.log(np.quantile(known, 0.9)) + HEIGHT_POWER * (dbh - np.nanquantile(dbh, 0.95))
    return np.column_stack([dbh, height, np.where(np.isnan(height), guess, height)])


def _densest(places: np.ndarray, weights: np.ndarray, cell: float) -> tuple[float, complex]:
    """Give the most weight that lies in a square of two cells by two, and that square's middle."""
    corner = complex(places.real.min(), places.imag.min())
    x, y = (((own - own.min()) / cell).astype(np.int64) for own in (places.real, places.imag))
    side = int(y.max()) + 2
    keys = ((x * side + y)[:, None] + [0, 1, side, side + 1]).ravel()
    squares, rows = np.unique(keys, return_inverse=True)
    sums = np.bincount(rows, np.repeat(weights, 4))
    return float(sums.max()), corner + cell * complex(*divmod(int(squares[sums.argmax()]), side))
