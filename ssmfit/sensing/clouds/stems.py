"""Stems at breast height: leaning cones, each a continuous surface with nothing inside it.

Cones are drawn at random through three points and the best are refined, so branches, ivy and a
side that was not seen do not move them. One is kept only if it passes every test of `_is_stem`.
"""

from dataclasses import dataclass

import numpy as np

from ssmfit.sensing.clouds.neighbours import graph_of, nearest, one_a_cell, pieces_of

BAND = 0.33
"""A stem is sought this share of breast height above and below it."""
SLICES, SECTORS = 6, 48
FEWEST, MOST = 18, 1500
"""Points on a stem, and in one search."""
DRAWS, REFINED = 1600, 5
WIDEST, STEEPEST = 2.5, 0.8
"""In metres of radius, and as the tangent of a lean."""
STIFFNESS = np.diag([1e-4] * 6 + [0.02] * 2)
"""It damps each step, and most that of the bends."""
LARGEST_ERROR = 0.04
"""The standard error of a diameter, as a share of it."""


@dataclass(frozen=True)
class Stem:
    centre: np.ndarray
    """(2,) at breast height."""
    lean: np.ndarray
    """(2,) metres sideways for one up."""
    diameter: float
    """Across its axis."""


def find_stems(points: np.ndarray, level: float) -> list[Stem]:
    """The thickest first. z is measured from the ground, and `level` is breast height."""
    band = points[np.abs(points[:, 2] - level) < BAND * level] - [0, 0, level]
    if len(band) < FEWEST:
        return []
    coarse = band[one_a_cell(band, 0.06 * level)]
    piece = pieces_of(graph_of(coarse, 0.25 * level))[nearest(coarse, band)[1]]
    rng, ranked = np.random.default_rng(0), np.argsort(piece, kind="stable")
    pieces = np.split(band[ranked], np.cumsum(np.bincount(piece))[:-1])
    stems = [stem for own in pieces for stem in _stems_in(own, level, rng)]
    return sorted(stems, key=lambda stem: -stem.diameter)


def _stems_in(points: np.ndarray, level: float, rng: np.random.Generator) -> list[Stem]:
    stems, misses = [], 0
    while len(points) >= FEWEST and misses < 2 + len(points) // (2 * MOST):
        if np.ptp(points[:, 2]) < 1.2 * BAND * level:
            break
        # In a thicket, each search takes the surroundings of one point.
        around = np.hypot(*(points[:, :2] - points[rng.integers(len(points)), :2]).T)
        near = points[around < (np.inf if len(points) < 4 * MOST else 2.0)]
        some = near[rng.permutation(len(near))[:MOST]]
        cones = [_refined(cone, some) for cone in _drawn(some, rng)] if len(some) >= FEWEST else []
        cones.sort(
            key=lambda cone: (
                -_support(_across(cone, some)[:, :2] @ [1, 1j], _gaps(cone, some), cone[4])
            )
        )
        cone = next((cone for cone in cones if _is_stem(cone, some, level)), None)
        if cone is None:
            misses += 1
            continue
        stems.append(Stem(cone[:2], cone[2:4], float(2 * cone[4])))
        points = points[_gaps(cone, points) > 2 * _tolerance(cone[4]) + 0.25 * cone[4]]
    return stems


def _straightened(cone: np.ndarray, points: np.ndarray) -> np.ndarray:
    """A cone is x, y, two leans, the radius, its taper, and two bends, which this takes away."""
    return points - points[:, 2:] ** 2 * [cone[6], cone[7], 0]


def _tolerance(radius: np.ndarray | float) -> np.ndarray:
    """For the scanner's noise, and for bark and flutes."""
    return 0.006 + 0.1 * np.asarray(radius) / (1 + np.asarray(radius))


def _across(cone: np.ndarray, points: np.ndarray) -> np.ndarray:
    """Offsets from the axis, square to it."""
    axis = np.array([cone[2], cone[3], 1.0]) / np.sqrt(1 + cone[2] ** 2 + cone[3] ** 2)
    offset = _straightened(cone, points) - [cone[0], cone[1], 0]
    return offset - np.outer(offset @ axis, axis)


def _gaps(cone: np.ndarray, points: np.ndarray) -> np.ndarray:
    """How far each point lies outside the surface."""
    return np.linalg.norm(_across(cone, points), axis=1) - cone[4] * (1 + cone[5] * points[:, 2])


def _support(offsets: np.ndarray, gaps: np.ndarray, radius: np.ndarray) -> np.ndarray:
    """Points on the surface, less those just outside it and twice those inside.

    They count only as far as they surround the axis, or a huge circle would win by grazing all.
    `offsets` are from the axis, as complex numbers.
    """
    steps = gaps / _tolerance(radius)
    on = np.maximum(1 - steps**2, 0)
    one_sided = np.abs((on * offsets / (np.abs(offsets) + 1e-9)).sum(-1)) / (on.sum(-1) + 1e-9)
    against = 2 * (steps < -1.5).sum(axis=-1) + 0.5 * ((steps > 1.5) & (steps < 3.5)).sum(axis=-1)
    return np.minimum(1, 3 * (1 - one_sided)) * on.sum(axis=-1) - against


def _drawn(points: np.ndarray, rng: np.random.Generator) -> np.ndarray:
    """The best few of many cylinders, each through three points at some random lean."""
    first = rng.integers(len(points), size=DRAWS)
    near = nearest(points * [1, 1, 0.3], points[first] * [1, 1, 0.3], 400)[1]
    ranks = near.shape[1] ** rng.uniform(0.45, 1, (DRAWS, 1)) * rng.random((DRAWS, 2))
    a, b, c = points[np.column_stack([first, np.take_along_axis(near, ranks.astype(int), 1)]).T]
    flat, z = points[:, :2] @ [1, 1j], points[:, 2]
    local_rows = near[:, :150]
    counted = np.arange(local_rows.shape[1]) < 150 ** rng.uniform(0.5, 1, (DRAWS, 1))
    rise = counted * (z[local_rows] - np.mean(z[local_rows], axis=1, where=counted)[:, None])
    local = (flat[local_rows] * rise).sum(axis=1) / ((rise**2).sum(axis=1) + 1e-9)
    # A point far above or below on the same stem gives its lean, to within its thickness.
    span = points[rng.integers(len(points), size=DRAWS)] - a
    paired = span[:, :2] @ [1, 1j] / np.where(np.abs(span[:, 2]) > 1e-6, span[:, 2], 1)
    whole = ((flat - flat.mean()) * z).sum() / ((z - z.mean()) ** 2).sum()
    lean = np.choose(rng.integers(4, size=DRAWS), [0, whole, local, paired])
    lean = lean + 0.04 * (rng.standard_normal((DRAWS, 2)) @ [1, 1j])
    p, q, r = (v[:, :2] @ [1, 1j] - lean * v[:, 2] for v in (a, b, c))
    with np.errstate(all="ignore"):
        w = (r - p) / (q - p)
        centre = p + (q - p) * (w - np.abs(w) ** 2) / (2j * w.imag)
    sound = (np.abs(p - centre) < WIDEST) & (np.abs(lean) < STEEPEST)
    centre, lean, radius = centre[sound], lean[sound], np.abs(p - centre)[sound]
    offsets, radii = flat[:300] - lean[:, None] * z[:300] - centre[:, None], radius[:, None]
    best = np.argsort(-_support(offsets, np.abs(offsets) - radii, radii), kind="stable")[:REFINED]
    return np.column_stack(
        [centre.real, centre.imag, lean.real, lean.imag, radius, np.zeros((len(radius), 3))]
    )[best]


def _slopes(cone: np.ndarray, points: np.ndarray) -> np.ndarray:
    """Of the gaps, by each of the cone's numbers."""
    offset, z = _across(cone, points), points[:, 2]
    outward = offset[:, :2] / np.maximum(np.linalg.norm(offset, axis=1), 1e-9)[:, None]
    leaning, bending = outward * z[:, None], outward * z[:, None] ** 2
    return -np.column_stack([outward, leaning, 1 + cone[5] * z, cone[4] * z, bending])


def _refined(cone: np.ndarray, points: np.ndarray) -> np.ndarray:
    """By least squares with Tukey's weights."""
    for width in (3, 3, 2, 2, 2, *[1.5] * 7):
        gaps = _gaps(cone, points)
        weights = np.maximum(1 - (gaps / (width * _tolerance(abs(cone[4])))) ** 2, 0) ** 2
        slopes = _slopes(cone, points)
        normal = (slopes.T * weights) @ slopes + STIFFNESS
        cone = cone - np.linalg.solve(normal, slopes.T @ (weights * gaps))
        cone[4:] = np.clip(cone[4:], [1e-3, -0.6, -0.5, -0.5], [2 * WIDEST, 0.3, 0.5, 0.5])
    return cone


def _is_stem(cone: np.ndarray, points: np.ndarray, level: float) -> bool:
    gaps = _gaps(cone, points)
    steps = gaps / _tolerance(cone[4])
    on = np.abs(steps) < 1
    if on.sum() < FEWEST or cone[4] > WIDEST or np.hypot(*cone[2:4]) > STEEPEST:
        return False
    own = points[on]
    slices = np.clip((own[:, 2] / (BAND * level) + 1) / 2 * SLICES, 0, SLICES - 1).astype(int)
    turn = np.angle(_across(cone, own)[:, :2] @ [1, 1j]) / (2 * np.pi) % 1
    count = int(np.clip(len(own) // 10, 6, SECTORS))
    seen = np.bincount((turn * count).astype(int), minlength=count) > 0.1 * len(own) / count
    # Limbs that stand in a ring fill sectors too, but none that lie side by side.
    arc = np.diff(np.flatnonzero(np.r_[True, ~seen, ~seen, True])).max() - 1
    slopes = _slopes(cone, own)
    variance = np.linalg.inv(slopes.T @ slopes + STIFFNESS)[4, 4] * np.mean(gaps[on] ** 2)
    error = np.sqrt(abs(variance)) / cone[4]
    continuous = (np.bincount(slices, minlength=SLICES) > 0.03 * len(own)).sum() >= SLICES - 1
    hollow = (steps < -1.5).sum() < 0.12 * len(own)
    distinct = ((steps > 1) & (steps < 3)).sum() < 0.45 * len(own) and cone[4] > 0.011
    round_enough = arc >= count / 3.5 and error < LARGEST_ERROR
    straight = np.hypot(*cone[6:]) < min(0.45, 0.045 / cone[4]) and cone[5] < 0.2
    sound = continuous and hollow and distinct and round_enough and straight
    return bool(sound and _filled(own[:, 2], turn) > 0.75)


def _filled(z: np.ndarray, turn: np.ndarray) -> float:
    """The share of its seen side that has points. Twigs that lie on it leave most of it bare."""
    side = int(np.clip((len(z) / 3) ** 0.5, 2, 10))
    counts = np.histogram2d(z, turn, side, [(z.min(), z.max()), (0, 1)])[0]
    own = counts[:, counts.sum(axis=0) > 0.3 * len(z) / side]
    return float(np.mean(own > 0.2 * own.mean()))
