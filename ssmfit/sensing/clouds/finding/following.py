"""Following a stem up and down from where it was found, one short section at a time.

Foliage can look like a ring at one height, by chance. It does not do so again just above and below.
"""

from dataclasses import dataclass

import numpy as np

from ssmfit.sensing.clouds.finding.cones import CLEARLY_OFF, JUST_OFF, tolerance
from ssmfit.sensing.clouds.neighbours import groups_of

MOST_POINTS, FEWEST_POINTS, SPARSE = 250, 5, 20
"""A section is judged by at most so many points, and needs so many on the bark. Where it would have
fewer than the last number, sections are made twice as long."""
LONGEST_BREAK = 4
"""A stem may be hidden for so many sections."""
LEAST_CONTRAST, LEAST_EVIDENCE = 2.5, 5.0
"""Points are this many times as dense on the bark as beside it, and the log of the odds against
that being chance is at least this."""
LEAST_KEPT = 0.15
"""A section has at least this share of the points that the last ones had."""
_SHIFTS = np.array(
    [0, *(k / 3 * np.exp(2j * np.pi * n / (6 * k)) for k in (1, 2, 3) for n in range(6 * k))]
)
_WIDTHS = np.array([1, 0.88, 1.1])
"""The next section is sought at these places within its reach, and with these relative radii."""


class Layers:
    """A cloud cut into level layers, in which the points near a place are quickly found."""

    def __init__(self, points: np.ndarray, thickness: float) -> None:
        self.points, self.thickness = points, thickness
        number = np.floor(points[:, 2] / thickness).clip(-1, 2**15 - 2).astype(np.int16)
        self._rows = groups_of(number)
        self._sorted: dict[int, np.ndarray] = {}

    def __len__(self) -> int:
        return len(self._rows)

    def layer(self, number: int) -> np.ndarray:
        """Give its points as (3, n), sorted by x."""
        if number not in self._sorted:
            own = self.points[self._rows[number] if 0 <= number < len(self) else slice(0)]
            self._sorted[number] = np.ascontiguousarray(own[own[:, 0].argsort(kind="stable")].T)
        return self._sorted[number]

    def near(self, first: int, count: int, place: complex, reach: float) -> np.ndarray:
        """Give the points of `count` layers that lie in a square around the place."""
        found = []
        for own in map(self.layer, range(first, first + count)):
            strip = own[:, slice(*own[0].searchsorted([place.real - reach, place.real + reach]))]
            found.append(strip[:, np.abs(strip[1] - place.imag) < reach])
        return np.hstack(found).T


@dataclass(frozen=True)
class Section:
    centre: complex
    z: float
    length: float
    radius: float
    lean: complex
    points: float
    """So many lie on its bark in each layer."""
    evidence: float = 0.0
    """The log of the odds against chance is this much more than `LEAST_EVIDENCE`."""


def follow(layers: Layers, start: Section, noise: float, upward: bool) -> list[Section]:
    """Give the further sections that show, in the order in which they are met."""
    seen, sign = [start], 1 if upward else -1
    edge, misses = round((start.z + sign * start.length / 2) / layers.thickness), 0
    while (edge < len(layers) and misses <= LONGEST_BREAK) if upward else edge > 0:
        count = 1 + (seen[-1].points < SPARSE)
        found = _next(layers, seen, edge if upward else edge - count, count, noise)
        seen += [found] if found else []
        edge, misses = edge + sign * count, 0 if found else misses + 1
    return seen[1:]


def _next(
    layers: Layers, seen: list[Section], first: int, count: int, noise: float
) -> Section | None:
    last, length = seen[-1], count * layers.thickness
    z = first * layers.thickness + length / 2
    expected, near = last.centre + last.lean * (z - last.z), float(tolerance(last.radius, noise))
    # Noise and a bend both move a stem from where it is expected.
    reach = near + 0.1 * abs(z - last.z)
    wide = 1.1 * last.radius + JUST_OFF * near + reach + abs(last.lean) * length / 2
    points = layers.near(first, count, expected, wide)
    points = points[:: (stride := 1 + len(points) // MOST_POINTS)]
    if len(points) < FEWEST_POINTS:
        return None
    offsets = points[:, 0] + 1j * points[:, 1] - expected - last.lean * (points[:, 2] - z)
    distances = np.abs(offsets - reach * _SHIFTS[:, None]).astype(np.float32)
    gaps = (distances - (last.radius * _WIDTHS[:, None, None]).astype(np.float32)) / near
    inside, outside = gaps < -CLEARLY_OFF, (gaps > CLEARLY_OFF) & (gaps < JUST_OFF)
    scores = (np.maximum(1 - gaps**2, 0) - inside - np.float32(0.5) * outside).sum(axis=-1)
    best = np.unravel_index(scores.argmax(), scores.shape)
    on, radius = np.abs(gaps[best]) < 1, last.radius * _WIDTHS[best[0]]
    enough = on.sum() >= max(FEWEST_POINTS, LEAST_KEPT * last.points * count / stride)
    if not (enough and np.ptp(points[on, 2]) > 0.4 * length):
        return None
    evidence = _evidence(on.sum(), inside[best].sum(), outside[best].sum(), radius / near)
    if evidence < LEAST_EVIDENCE:
        return None
    centre = expected + reach * _SHIFTS[best[1]]
    earlier = seen[max(len(seen) - 3, 0)]
    lean = (last.lean + (centre - earlier.centre) / (z - earlier.z)) / 2
    usual = (last.points + on.sum() * stride / count) / 2
    return Section(
        centre, z, length, (last.radius + radius) / 2, lean, usual, evidence - LEAST_EVIDENCE
    )


def _evidence(on: int, inside: int, outside: int, radius: float) -> float:
    """Compare the density of points on the bark with that beside it. `radius` is in tolerances."""
    bark = (radius + 1) ** 2 - max(radius - 1, 0) ** 2
    core = max(radius - CLEARLY_OFF, 0) ** 2
    beside = (radius + JUST_OFF) ** 2 - (radius + CLEARLY_OFF) ** 2 + min(core, bark)
    off = inside + outside
    if on / bark < LEAST_CONTRAST * off / beside or (inside > 2 and inside / core > on / bark / 2):
        return 0.0
    evenly = (on + off) / (bark + beside)
    return sum(n * np.log(n / area / evenly) for n, area in ((on, bark), (off, beside)) if n)
