"""Finding stems: rings of points, or thin columns of them, that go on up and down.

They are sought at breast height, in thickets too. Those that are hidden there are sought higher up,
where they stand free, and are followed down. Each is then measured at breast height if it can be.
"""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from ssmfit.sensing.clouds.finding import cones
from ssmfit.sensing.clouds.finding.cones import FEWEST_POINTS, NOISE, RADIUS
from ssmfit.sensing.clouds.finding.following import Layers, Section, follow
from ssmfit.sensing.clouds.neighbours import (
    components_of,
    groups_of,
    nearest,
    neighbour_graph,
    one_per_cell,
    thinned,
)

BREAST = 3
"""Breast height is so many layers up. A band is the layer above a level and the layer below it."""
HIGHER_BANDS = (5, 7, 10, 13)
"""Hidden stems are sought so many layers up: from about 2 m to 6 m."""
CELL, WIDEST_LINK = 0.18, 0.75
"""A band is thinned to cells, and falls into pieces at gaps, of these shares of a layer."""
SHORTEST_PIECE = 1.2
"""A piece must span this many layers, or it cannot hold a stem."""
SAMPLE_SIZE, FEW_DRAWS, MANY_DRAWS = 1500, 250, 1200
"""A search takes at most so many points. It draws few cylinders at first, and many if that
fails."""
THICKET, THICKET_SEARCH, THICKET_AREA = 1.2, 0.7, 3.0
"""A piece wider than the first number of metres is also searched place by place, each time within
the second. That ends after one failure for each so many square metres."""
WIDEST_COLUMN, UPRIGHT = 0.15, 0.3
"""Points that show no ring may still be a stem if most lie within so many metres of a line. That
line, and a stem that is hidden at breast height, lean less than this."""
SHARP_LENGTH, BLURRED_LENGTH, UNMEASURED_LENGTH = 4, 6, 8
"""A stem shows over so many layers: a sharp ring, a noisy one, and one with no DBH."""
LEAST_EVIDENCE = 20.0
"""The evidence of its further sections adds up to this. Foliage passes a few, but only just."""
HIGHEST_FOOT = 9
"""A stem shows within so many layers of the ground, about 4 m, or it may be a limb."""
GOOD_ERROR, LARGEST_ERROR = 0.025, 0.04
"""If a diameter's standard error is over the first share of it, a band twice as high is tried.
Over the second there is no DBH."""


@dataclass(frozen=True)
class Stem:
    centre: np.ndarray
    """This is x and y of its axis at breast height."""
    lean: np.ndarray
    """Its axis moves this far in x and y for each metre up."""
    diameter: float | None
    """This is measured at breast height, at right angles to the axis, if a ring shows there."""
    axis: np.ndarray
    """These are x, y, the height and the radius of each section that shows, from the lowest."""
    length: float
    """It shows over so many metres."""

    @property
    def width(self) -> float:
        """Its diameter, or else a rough one from its lowest sections."""
        return self.diameter or float(2 * np.median(self.axis[:3, 3]))

    def at(self, heights: np.ndarray) -> np.ndarray:
        """Give x and y of its axis. Beyond what shows, it keeps its mean direction."""
        low, high = self.axis[0], self.axis[-1]
        lean = (high - low)[:2] / (high[2] - low[2])
        within = np.column_stack([np.interp(heights, self.axis[:, 2], c) for c in self.axis.T[:2]])
        return within + np.outer(heights - np.clip(heights, low[2], high[2]), lean)


def find_stems(points: np.ndarray, breast_height: float, hidden: bool = True) -> list[Stem]:
    """Find the stems, and give the thickest first. z must be measured from the ground.

    Without `hidden`, only those that show at breast height are sought.
    """
    search = _Search(Layers(points, breast_height / BREAST))
    for level in (BREAST, *HIGHER_BANDS * hidden):
        for piece in search.pieces(level):
            search.look_in(piece, level)
    return sorted(search.stems, key=lambda stem: -stem.width)


class _Search:
    def __init__(self, layers: Layers) -> None:
        self.layers, self.half = layers, layers.thickness
        self.rng = np.random.default_rng(0)
        self.stems: list[Stem] = []

    def pieces(self, level: int) -> Iterator[np.ndarray]:
        """Give the connected pieces of a band, with z measured from its middle."""
        band = np.hstack([self.layers.layer(level - 1), self.layers.layer(level)]).T
        if len(band) < FEWEST_POINTS:
            return
        band[:, 2] -= level * self.half
        rows, cell = thinned(band, CELL * self.half)
        piece = components_of(neighbour_graph(band[rows], WIDEST_LINK * self.half))[cell]
        z = np.array([level * self.half])
        passing = [stem.at(z)[0] for stem in self.stems if stem.axis[-1, 2] > z - self.half]
        for own in (band[rows] for rows in groups_of(piece) if len(rows) >= FEWEST_POINTS / 2):
            width = np.ptp(own[:, :2], axis=0).max()
            if level != BREAST and passing:
                apart = np.hypot(*(passing - own[:, :2].mean(axis=0)).T).min()
                if apart < width / 2 + WIDEST_COLUMN:
                    continue
            if self._is_tall(own) and (level == BREAST or width < THICKET):
                yield own

    def look_in(self, piece: np.ndarray, level: int) -> None:
        line = _line_through(piece)
        upright = np.hypot(*line[2:4]) < UPRIGHT
        if level != BREAST and not upright:
            return
        rest = piece
        while (left := self._take_ring(rest, rest, level)) is not None:
            rest = left
        if rest is piece and upright and line[RADIUS] + 2 * line[NOISE] < WIDEST_COLUMN:
            self._take(line, piece, level, ring=False)
        if len(rest) >= FEWEST_POINTS and np.ptp(rest[:, :2], axis=0).max() > THICKET:
            self._look_in_thicket(rest)

    def _look_in_thicket(self, points: np.ndarray) -> None:
        """Search first where the points stand above one another through the most layers."""
        failures = 2 + len(one_per_cell(points[:, :2], 0.25)) / 16 / THICKET_AREA
        places = self._most_upright(points)
        while len(places) and failures > 0 and len(points):
            place = places[0]
            strip = points[np.abs(points[:, 0] - place[0]) < THICKET_SEARCH]
            near = strip[np.abs(strip[:, 1] - place[1]) < THICKET_SEARCH]
            left = self._take_ring(near, points, BREAST)
            points, failures = (points, failures - 1) if left is None else (left, failures)
            places = places[np.hypot(*(places - place).T) > 0.6 * THICKET_SEARCH]

    def _most_upright(self, points: np.ndarray) -> np.ndarray:
        low, high = points[:, :2].min(axis=0), points[:, :2].max(axis=0)
        middle, reach = complex(*(low + high) / 2), (high - low).max() / 2
        around = self.layers.near(1, 3 * BREAST, middle, reach)
        filled = around[one_per_cell(around * [1, 1, 0.7], 0.1), :2]
        rows, column = thinned(filled, 0.1)
        counts = np.bincount(column)
        own = nearest(points[one_per_cell(points[:, :2], 0.05), :2], filled[rows])[0] < 0.1
        return filled[rows[own]][np.argsort(-counts[own], kind="stable")]

    def _is_tall(self, points: np.ndarray) -> bool:
        return bool(np.ptp(points[:, 2]) > SHORTEST_PIECE * self.half)

    def _sample(self, points: np.ndarray) -> np.ndarray:
        return points[self.rng.choice(len(points), min(len(points), SAMPLE_SIZE), replace=False)]

    def _take_ring(self, near: np.ndarray, points: np.ndarray, level: int) -> np.ndarray | None:
        """Seek one more stem among those `near`. If there is one, give the `points` not on it."""
        if len(near) < FEWEST_POINTS or not self._is_tall(near):
            return None
        for draws in (FEW_DRAWS, MANY_DRAWS)[: 1 + (level == BREAST)]:
            some, tried = self._sample(near), np.empty((0, 3))
            for cone in cones.best_cones(some, draws, self.rng):
                circle, within = cone[[0, 1, RADIUS]], cones.tolerance_of(cone)
                if (np.abs(tried - circle).max(axis=1) < within / 4).any():
                    continue
                if cones.is_ring(cone, some, self.half):
                    if self._take(cone, some, level, ring=True):
                        return points[cones.gaps_of(cone, points) > 2 * within + cone[RADIUS] / 4]
                    tried = np.vstack([tried, circle])
        return None

    def _take(self, cone: np.ndarray, points: np.ndarray, level: int, ring: bool) -> bool:
        """Follow the cone, and keep it as a stem if it goes on for long enough."""
        on = np.abs(cones.gaps_of(cone, points)) < cones.tolerance_of(cone)
        centre, lean, z = complex(*cone[:2]), complex(*cone[2:4]), level * self.half
        start = Section(centre, z, 2 * self.half, cone[RADIUS], lean, on.sum() / 2)
        down, up = (follow(self.layers, start, cone[NOISE], upward) for upward in (False, True))
        sections = [*down[::-1], start, *up]
        length = round(sum(section.length for section in sections) / self.half)
        evident = sum(section.evidence for section in sections) > LEAST_EVIDENCE
        if not evident or length < SHARP_LENGTH or sections[0].z > HIGHEST_FOOT * self.half:
            return False
        breast = BREAST * self.half
        passing = min(sections, key=lambda section: abs(section.z - breast))
        place = passing.centre + passing.lean * (breast - passing.z)
        if level != BREAST:
            guess = [place.real, place.imag, passing.lean.real, passing.lean.imag, passing.radius]
            cone = np.r_[guess, 0, 0, 0, cone[NOISE]]
        measured = self._measured(cone, points if level == BREAST else None) if ring else None
        blurred = cones.is_blurred(cone) or level != BREAST
        needed = UNMEASURED_LENGTH if measured is None else (SHARP_LENGTH, BLURRED_LENGTH)[blurred]
        axis = np.array([(s.centre.real, s.centre.imag, s.z, s.radius) for s in sections])
        cone, diameter = (cone, None) if measured is None else (measured, 2 * measured[RADIUS])
        stem = Stem(cone[:2], cone[2:4], diameter and float(diameter), axis, length * self.half)
        if length < needed or self._is_known(stem):
            return False
        self.stems.append(stem)
        return True

    def _is_known(self, stem: Stem) -> bool:
        """Say whether its axis lies within a stem that was found before, or the reverse."""
        if not self.stems:
            return False
        apart = np.hypot(*(np.array([other.centre for other in self.stems]) - stem.centre).T)
        other = self.stems[apart.argmin()]
        return bool(apart.min() < max(stem.width, other.width) / 2)

    def _measured(self, cone: np.ndarray, band: np.ndarray | None) -> np.ndarray | None:
        """Fit the cone at breast height. `band` has the points that it fits already, if any."""
        fits = [] if band is None else [(cones.error_of(cone, band), cone)]
        reach = cone[RADIUS] + 4 * cones.tolerance_of(cone) + 2 * self.half * np.hypot(*cone[2:4])
        for layers in (1, 2)[len(fits) :]:
            if fits and fits[-1][0] < GOOD_ERROR:
                break
            near = self.layers.near(BREAST - layers, 2 * layers, complex(*cone[:2]), reach)
            if len(near) >= FEWEST_POINTS:
                some = self._sample(near) - [0, 0, BREAST * self.half]
                fitted = cones.refined(cone[None], some)[0]
                alike = abs(np.log(fitted[RADIUS] / cone[RADIUS])) < np.log(1.4)
                if alike and cones.is_ring(fitted, some, layers * self.half, known=True):
                    fits.append((cones.error_of(fitted, some), fitted))
        error, best = min(fits, key=lambda fit: fit[0], default=(np.inf, cone))
        return best if error < LARGEST_ERROR else None


def _line_through(points: np.ndarray) -> np.ndarray:
    """Give the cone of a solid column, whose points lie as near its axis as its surface."""
    design = np.column_stack([np.ones(len(points)), points[:, 2]])
    line = np.linalg.lstsq(design, points[:, :2])[0]
    spread = np.quantile(np.hypot(*(points[:, :2] - design @ line).T), 0.9)
    return np.r_[line.ravel(), spread / 2, 0, 0, 0, spread / 3]
