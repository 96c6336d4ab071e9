"""Finding stems at breast height, by fitting leaning cones to the points.

Many cylinders are drawn through three random points each, and the best are refined into cones. So
branches, ivy and a side that was not seen do not move the result. A cone counts as a stem only if
it passes every test of `_is_stem`.

A cone is an array of eight numbers: x and y of its centre, its lean in x and y, its radius, its
taper, and its bend in x and y.
"""

from dataclasses import dataclass

import numpy as np

from ssmfit.sensing.clouds.neighbours import components_of, nearest, neighbour_graph, one_per_cell

BAND = 0.33
"""A stem is sought this share of breast height above and below it."""
CELL, WIDEST_LINK = 0.06, 0.25
"""The band is thinned to cells, and falls into pieces at gaps, of these shares of breast height."""
SHORTEST_PIECE = 1.2
"""A piece must span this many times the band's half height, or it cannot hold a stem."""
THICKET_RADIUS = 2.0
"""In a piece with very many points, each search takes those within so many metres of one point."""
FEWEST_POINTS, SAMPLE_SIZE = 18, 1500
"""A stem needs at least the first number of points, and one search uses at most the second."""
CANDIDATES, REFINED = 1600, 5
"""A search draws this many cylinders, and refines this many of them."""
LARGEST_RADIUS, STEEPEST_LEAN = 2.5, 0.8
"""No stem has a larger radius, in metres, or leans more, in metres sideways for one up."""
DAMPING = np.diag([1e-4] * 6 + [0.02] * 2)
"""This damps each step of the least squares, and most of all that of the two bends."""
SCANNER_NOISE, BARK_ROUGHNESS = 0.006, 0.1
"""Points lie on a stem within this many metres, plus about this share of its radius."""
CLEARLY_OFF = 1.5
"""A point that is this many tolerances from the surface is clearly inside or outside it."""

# The tests of `_is_stem`.
SLICES, LEAST_IN_SLICE = 6, 0.03
"""A stem is continuous: of this many slices, all but one hold over this share of its points."""
MOST_INSIDE = 0.12
"""A scanner cannot see into wood, so points inside are fewer than this share of those on it."""
MOST_OUTSIDE, SMALLEST_RADIUS = 0.45, 0.011
"""A stem stands out from clutter: points just outside it are fewer than this share of those on it,
and its radius is over this many metres, which is well above the scanner's noise."""
SECTORS, LEAST_ARC = 48, 3.5
"""Its girth is cut into at most this many sectors. One part in 3.5, about 100 degrees, must be seen
without a break."""
LARGEST_ERROR = 0.04
"""The standard error of its diameter is less than this share of the diameter."""
MOST_BEND, MOST_BEND_BY_RADIUS, MOST_WIDENING = 0.45, 0.045, 0.2
"""A stem is nearly straight, the more so the thicker it is, and it widens little upward."""
LEAST_COVERED = 0.75
"""Points cover over this share of its seen side. Twigs that only touch a cone leave most bare."""


@dataclass(frozen=True)
class Stem:
    centre: np.ndarray
    """This is x and y of its axis at breast height."""
    lean: np.ndarray
    """Its axis moves this far in x and y for each metre up."""
    diameter: float
    """This is measured at right angles to the axis."""


def find_stems(points: np.ndarray, breast_height: float) -> list[Stem]:
    """Find the stems, and give the thickest first. z must be measured from the ground."""
    band = points[np.abs(points[:, 2] - breast_height) < BAND * breast_height] - [
        0,
        0,
        breast_height,
    ]
    if len(band) < FEWEST_POINTS:
        return []
    coarse = band[one_per_cell(band, CELL * breast_height)]
    piece = components_of(neighbour_graph(coarse, WIDEST_LINK * breast_height))[
        nearest(coarse, band)[1]
    ]
    rng, ranked = np.random.default_rng(0), np.argsort(piece, kind="stable")
    pieces = np.split(band[ranked], np.cumsum(np.bincount(piece))[:-1])
    stems = [stem for own in pieces for stem in _stems_in(own, breast_height, rng)]
    return sorted(stems, key=lambda stem: -stem.diameter)


def _stems_in(points: np.ndarray, breast_height: float, rng: np.random.Generator) -> list[Stem]:
    stems, misses = [], 0
    while len(points) >= FEWEST_POINTS and misses < 2 + len(points) // (2 * SAMPLE_SIZE):
        if np.ptp(points[:, 2]) < SHORTEST_PIECE * BAND * breast_height:
            break
        around = np.hypot(*(points[:, :2] - points[rng.integers(len(points)), :2]).T)
        near = points[around < (np.inf if len(points) < 4 * SAMPLE_SIZE else THICKET_RADIUS)]
        some = near[rng.permutation(len(near))[:SAMPLE_SIZE]]
        cones = (
            [_refined(cone, some) for cone in _best_cylinders(some, rng)]
            if len(some) >= FEWEST_POINTS
            else []
        )
        cones.sort(
            key=lambda cone: (
                -_score(_offsets_from_axis(cone, some)[:, :2] @ [1, 1j], _gaps(cone, some), cone[4])
            )
        )
        cone = next((cone for cone in cones if _is_stem(cone, some, breast_height)), None)
        if cone is None:
            misses += 1
            continue
        stems.append(Stem(cone[:2], cone[2:4], float(2 * cone[4])))
        points = points[_gaps(cone, points) > 2 * _tolerance(cone[4]) + 0.25 * cone[4]]
    return stems


def _tolerance(radius: np.ndarray | float) -> np.ndarray:
    """Say how far a point may lie from a stem of this radius and still be on it."""
    return SCANNER_NOISE + BARK_ROUGHNESS * np.asarray(radius) / (1 + np.asarray(radius))


def _offsets_from_axis(cone: np.ndarray, points: np.ndarray) -> np.ndarray:
    """Give each point's offset from the cone's bent axis, at right angles to it."""
    axis = np.array([cone[2], cone[3], 1.0]) / np.sqrt(1 + cone[2] ** 2 + cone[3] ** 2)
    offset = points - points[:, 2:] ** 2 * [cone[6], cone[7], 0] - [cone[0], cone[1], 0]
    return offset - np.outer(offset @ axis, axis)


def _gaps(cone: np.ndarray, points: np.ndarray) -> np.ndarray:
    """Say how far each point lies outside the surface."""
    return np.linalg.norm(_offsets_from_axis(cone, points), axis=1) - cone[4] * (
        1 + cone[5] * points[:, 2]
    )


def _score(offsets: np.ndarray, gaps: np.ndarray, radius: np.ndarray) -> np.ndarray:
    """Count the points on the surface, less a penalty for those inside it or just outside it.

    Points count only as far as they surround the axis, or a huge circle would win by grazing all of
    them. `offsets` are from the axis, as complex numbers.
    """
    scaled_gaps = gaps / _tolerance(radius)
    on = np.maximum(1 - scaled_gaps**2, 0)
    one_sided = np.abs((on * offsets / (np.abs(offsets) + 1e-9)).sum(-1)) / (on.sum(-1) + 1e-9)
    inside, just_outside = (
        scaled_gaps < -CLEARLY_OFF,
        (scaled_gaps > CLEARLY_OFF) & (scaled_gaps < 3.5),
    )
    against = 2 * inside.sum(axis=-1) + 0.5 * just_outside.sum(axis=-1)
    return np.minimum(1, 3 * (1 - one_sided)) * on.sum(axis=-1) - against


def _best_cylinders(points: np.ndarray, rng: np.random.Generator) -> np.ndarray:
    """Draw many cylinders, each through three points and with a random lean, and give the best."""
    first = rng.integers(len(points), size=CANDIDATES)
    near = nearest(points * [1, 1, 0.3], points[first] * [1, 1, 0.3], 400)[1]
    ranks = near.shape[1] ** rng.uniform(0.45, 1, (CANDIDATES, 1)) * rng.random((CANDIDATES, 2))
    a, b, c = points[np.column_stack([first, np.take_along_axis(near, ranks.astype(int), 1)]).T]
    flat, z = points[:, :2] @ [1, 1j], points[:, 2]
    local_rows = near[:, :150]
    counted = np.arange(local_rows.shape[1]) < 150 ** rng.uniform(0.5, 1, (CANDIDATES, 1))
    rise = counted * (z[local_rows] - np.mean(z[local_rows], axis=1, where=counted)[:, None])
    local = (flat[local_rows] * rise).sum(axis=1) / ((rise**2).sum(axis=1) + 1e-9)
    # A point far above or below on the same stem gives its lean, to within its thickness.
    span = points[rng.integers(len(points), size=CANDIDATES)] - a
    paired = span[:, :2] @ [1, 1j] / np.where(np.abs(span[:, 2]) > 1e-6, span[:, 2], 1)
    whole = ((flat - flat.mean()) * z).sum() / ((z - z.mean()) ** 2).sum()
    lean = np.choose(rng.integers(4, size=CANDIDATES), [0, whole, local, paired])
    lean = lean + 0.04 * (rng.standard_normal((CANDIDATES, 2)) @ [1, 1j])
    p, q, r = (v[:, :2] @ [1, 1j] - lean * v[:, 2] for v in (a, b, c))
    with np.errstate(all="ignore"):
        w = (r - p) / (q - p)
        centre = p + (q - p) * (w - np.abs(w) ** 2) / (2j * w.imag)
    sound = (np.abs(p - centre) < LARGEST_RADIUS) & (np.abs(lean) < STEEPEST_LEAN)
    centre, lean, radius = centre[sound], lean[sound], np.abs(p - centre)[sound]
    offsets, radii = flat[:300] - lean[:, None] * z[:300] - centre[:, None], radius[:, None]
    best = np.argsort(-_score(offsets, np.abs(offsets) - radii, radii), kind="stable")[:REFINED]
    return np.column_stack(
        [centre.real, centre.imag, lean.real, lean.imag, radius, np.zeros((len(radius), 3))]
    )[best]


def _jacobian(cone: np.ndarray, points: np.ndarray) -> np.ndarray:
    """Give the derivative of each gap by each of the cone's eight numbers."""
    offset, z = _offsets_from_axis(cone, points), points[:, 2]
    outward = offset[:, :2] / np.maximum(np.linalg.norm(offset, axis=1), 1e-9)[:, None]
    leaning, bending = outward * z[:, None], outward * z[:, None] ** 2
    return -np.column_stack([outward, leaning, 1 + cone[5] * z, cone[4] * z, bending])


def _refined(cone: np.ndarray, points: np.ndarray) -> np.ndarray:
    """Fit the cone by least squares, with Tukey's weights so that outliers do not count."""
    for width in (3, 3, 2, 2, 2, *[1.5] * 7):
        gaps = _gaps(cone, points)
        weights = np.maximum(1 - (gaps / (width * _tolerance(abs(cone[4])))) ** 2, 0) ** 2
        jacobian = _jacobian(cone, points)
        normal = (jacobian.T * weights) @ jacobian + DAMPING
        cone = cone - np.linalg.solve(normal, jacobian.T @ (weights * gaps))
        cone[4:] = np.clip(cone[4:], [1e-3, -0.6, -0.5, -0.5], [2 * LARGEST_RADIUS, 0.3, 0.5, 0.5])
    return cone


def _is_stem(cone: np.ndarray, points: np.ndarray, breast_height: float) -> bool:
    gaps = _gaps(cone, points)
    scaled_gaps = gaps / _tolerance(cone[4])
    on = np.abs(scaled_gaps) < 1
    if on.sum() < FEWEST_POINTS or cone[4] > LARGEST_RADIUS or np.hypot(*cone[2:4]) > STEEPEST_LEAN:
        return False
    own = points[on]
    slices = np.clip((own[:, 2] / (BAND * breast_height) + 1) / 2 * SLICES, 0, SLICES - 1).astype(
        int
    )
    azimuth = np.angle(_offsets_from_axis(cone, own)[:, :2] @ [1, 1j]) / (2 * np.pi) % 1
    count = int(np.clip(len(own) // 10, 6, SECTORS))
    seen = np.bincount((azimuth * count).astype(int), minlength=count) > 0.1 * len(own) / count
    # Limbs that stand in a ring fill sectors too, but none that lie side by side.
    arc = np.diff(np.flatnonzero(np.r_[True, ~seen, ~seen, True])).max() - 1
    jacobian = _jacobian(cone, own)
    variance = np.linalg.inv(jacobian.T @ jacobian + DAMPING)[4, 4] * np.mean(gaps[on] ** 2)
    error = np.sqrt(abs(variance)) / cone[4]
    filled_slices = np.bincount(slices, minlength=SLICES) > LEAST_IN_SLICE * len(own)
    continuous = filled_slices.sum() >= SLICES - 1
    hollow = (scaled_gaps < -CLEARLY_OFF).sum() < MOST_INSIDE * len(own)
    just_outside = (scaled_gaps > 1) & (scaled_gaps < 3)
    distinct = just_outside.sum() < MOST_OUTSIDE * len(own) and cone[4] > SMALLEST_RADIUS
    round_enough = arc >= count / LEAST_ARC and error < LARGEST_ERROR
    most_bend = min(MOST_BEND, MOST_BEND_BY_RADIUS / cone[4])
    straight = np.hypot(*cone[6:]) < most_bend and cone[5] < MOST_WIDENING
    sound = continuous and hollow and distinct and round_enough and straight
    return bool(sound and _covered_share(own[:, 2], azimuth) > LEAST_COVERED)


def _covered_share(z: np.ndarray, azimuth: np.ndarray) -> float:
    """Give the share of the stem's seen side that has points on it."""
    side = int(np.clip((len(z) / 3) ** 0.5, 2, 10))
    counts = np.histogram2d(z, azimuth, side, [(z.min(), z.max()), (0, 1)])[0]
    own = counts[:, counts.sum(axis=0) > 0.3 * len(z) / side]
    return float(np.mean(own > 0.2 * own.mean()))
