"""Fitting a leaning cone to a short length of stem.

Many cylinders are drawn through three random points each, and the best are refined into cones. So
branches, ivy and a side that was not seen do not move the result.

A cone is an array of nine numbers: x and y of its centre, its lean in x and y, its radius, its
taper, its bend in x and y, and the scatter of the points about it. z is measured from its middle.
"""

import numpy as np

from ssmfit.sensing.clouds.neighbours import nearest

RADIUS, NOISE = 4, 8
"""These are places in a cone's array."""
FEWEST_POINTS = 18
STARTS, SCORED, REFINED = 80, 300, 3
"""Cylinders are drawn from so many points, and scored on so many. So many of them are refined."""
LARGEST_RADIUS, STEEPEST_LEAN = 2.5, 0.8
"""No stem has a larger radius, in metres, or leans more, in metres sideways for one up."""
DAMPING = np.diag([1e-4] * 6 + [0.02] * 2)
"""This damps each step of the least squares, and most of all that of the two bends."""
SCANNER_NOISE, BARK_ROUGHNESS = 0.006, 0.1
"""From a tripod, points lie on a stem within so many metres, plus about this share of its
radius."""
MOST_NOISE, MOST_NOISE_SHARE = 0.045, 0.27
"""A mobile scanner scatters them by up to so many metres. No ring shows if the scatter is more than
this share of the radius."""
CLEARLY_OFF, JUST_OFF = 1.5, 3.5
"""A point that is between so many tolerances from the surface is clearly off it, but near."""
_LIMITS = np.array([[1e-3, -0.6, -0.5, -0.5], [2 * LARGEST_RADIUS, 0.3, 0.5, 0.5]])
"""The radius, the taper and the bends are held within these."""

# The tests of `is_ring`.
SLICES, LEAST_IN_SLICE = 6, 0.03
"""A stem is continuous: of this many slices, all but one hold over this share of its points."""
MOST_INSIDE, MOST_IN_CORE = 0.12, 0.08
"""A scanner cannot see into wood, so points inside are fewer than the first share of those on it.
Those within half its radius, where even noise seldom reaches, are fewer than the second."""
MOST_OUTSIDE, SMALLEST_RADIUS = 0.45, 0.011
"""A stem stands out from clutter: points just outside it are fewer than this share of those on it,
and its radius is over this many metres, which is well above the scanner's noise."""
SECTORS, LEAST_ARC = 48, 3.5
"""Its girth is cut into at most this many sectors. One part in 3.5, about 100 degrees, must be seen
without a break."""
MOST_TWO_SIDED = 0.6
"""Two thin stems can lie on opposite sides of a circle. The mean of their points' directions, at
twice the angle, is then longer than this, and longer than the plain mean."""
MOST_ONE_SIDED = 0.8
"""Noise hides the curve of a short arc. So the mean of the directions to a noisy ring's points must
be shorter than this, as it is for an arc of over 130 degrees."""
MOST_UNEVEN = 0.15
"""Noise spreads points evenly, and a bundle of limbs does not. So the sectors of a noisy ring
differ from their neighbours by less than this share, beyond what chance gives."""
MOST_BEND, MOST_BEND_BY_RADIUS, MOST_WIDENING = 0.45, 0.045, 0.2
"""A stem is nearly straight, the more so the thicker it is, and it widens little upward."""
LEAST_COVERED = 0.75
"""Points cover over this share of its seen side. Twigs that only touch a cone leave most bare."""


def best_cones(points: np.ndarray, draws: int, rng: np.random.Generator) -> np.ndarray:
    """Give the few cones that fit the points best, from the best. The points must be shuffled."""
    cones = refined(_best_cylinders(points, draws, rng), points)
    outward, gaps = _around(cones, points)
    scores = _score(outward, gaps / tolerance(cones[:, RADIUS], cones[:, NOISE])[:, None])
    return cones[np.argsort(-scores, kind="stable")]


def tolerance(radius: np.ndarray | float, noise: np.ndarray | float = 0.0) -> np.ndarray:
    """Say how far a point may lie from a stem of this radius and still be on it."""
    return np.maximum(SCANNER_NOISE + BARK_ROUGHNESS * radius / (1 + radius), 1.8 * noise)


def tolerance_of(cone: np.ndarray) -> float:
    return float(tolerance(cone[RADIUS], cone[NOISE]))


def is_blurred(cone: np.ndarray) -> bool:
    """Say whether the points scatter more than a tripod scanner's do on rough bark."""
    return bool(tolerance_of(cone) > 1.3 * tolerance(cone[RADIUS]))


def _most_noise(radius: np.ndarray | float) -> np.ndarray:
    return np.minimum(MOST_NOISE, MOST_NOISE_SHARE * radius)


def _around(cones: np.ndarray, points: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """For one cone or several, give each point's direction from the bent axis, and its gap.

    The direction is the level part of a unit vector, as a complex number.
    """
    x0, y0, lean_x, lean_y, radius, taper, bend_x, bend_y = cones.T[:8, ..., None]
    z = points[:, 2]
    x, y = points[:, 0] - x0 - bend_x * z**2, points[:, 1] - y0 - bend_y * z**2
    along = (x * lean_x + y * lean_y + z) / (1 + lean_x**2 + lean_y**2)
    x, y = x - along * lean_x, y - along * lean_y
    distance = np.sqrt(x**2 + y**2 + (z - along) ** 2) + 1e-12
    return x / distance + 1j * (y / distance), distance - radius * (1 + taper * z)


def gaps_of(cone: np.ndarray, points: np.ndarray) -> np.ndarray:
    """Say how far each point lies outside the surface."""
    return _around(cone, points)[1]


def _score(outward: np.ndarray, scaled_gaps: np.ndarray) -> np.ndarray:
    """Count the points on the surface, less a penalty for those inside it or just outside it.

    Points count only as far as they surround the axis, or a huge circle would win by grazing all of
    them. `outward` are their directions from the axis, and the gaps are in tolerances.
    """
    on = np.maximum(1 - scaled_gaps**2, 0)
    one_sided = np.abs((on * outward).sum(-1)) / (on.sum(-1) + 1e-9)
    inside = scaled_gaps < -CLEARLY_OFF
    just_outside = (scaled_gaps > CLEARLY_OFF) & (scaled_gaps < JUST_OFF)
    against = 2 * inside.sum(axis=-1) + 0.5 * just_outside.sum(axis=-1)
    return np.minimum(1, 3 * (1 - one_sided)) * on.sum(axis=-1) - against


def _best_cylinders(points: np.ndarray, draws: int, rng: np.random.Generator) -> np.ndarray:
    """Draw cylinders, each through three points and with a random lean, and give the best.

    Some are the best if the scanner is sharp, and some if it is noisy.
    """
    first = rng.integers(min(STARTS, len(points)), size=draws)
    near = nearest(points * [1, 1, 0.3], points[:STARTS] * [1, 1, 0.3], 400)[1][first]
    ranks = near.shape[1] ** rng.uniform(0.45, 1, (draws, 1)) * rng.random((draws, 2))
    a, b, c = points[np.column_stack([first, np.take_along_axis(near, ranks.astype(int), 1)]).T]
    flat, z = points[:, :2] @ [1, 1j], points[:, 2]
    local_rows = near[:, :150]
    counted = np.arange(local_rows.shape[1]) < 150 ** rng.uniform(0.5, 1, (draws, 1))
    rise = counted * (z[local_rows] - np.mean(z[local_rows], axis=1, where=counted)[:, None])
    local = (flat[local_rows] * rise).sum(axis=1) / ((rise**2).sum(axis=1) + 1e-9)
    # A point far above or below on the same stem gives its lean, to within its thickness.
    span = points[rng.integers(len(points), size=draws)] - a
    paired = span[:, :2] @ [1, 1j] / np.where(np.abs(span[:, 2]) > 1e-6, span[:, 2], 1)
    whole = ((flat - flat.mean()) * z).sum() / (((z - z.mean()) ** 2).sum() + 1e-9)
    lean = np.choose(rng.integers(4, size=draws), [0, whole, local, paired])
    lean = lean + 0.04 * (rng.standard_normal((draws, 2)) @ [1, 1j])
    p, q, r = (v[:, :2] @ [1, 1j] - lean * v[:, 2] for v in (a, b, c))
    with np.errstate(all="ignore"):
        w = (r - p) / (q - p)
        centre = p + (q - p) * (w - np.abs(w) ** 2) / (2j * w.imag)
    sound = (np.abs(p - centre) < LARGEST_RADIUS) & (np.abs(lean) < STEEPEST_LEAN)
    centre, lean, radius = centre[sound], lean[sound], np.abs(p - centre)[sound]
    offsets = (flat[:SCORED] - lean[:, None] * z[:SCORED] - centre[:, None]).astype(np.complex64)
    distances, best = np.abs(offsets) + np.float32(1e-9), []
    outward, gaps = offsets * (1 / distances), distances - radius[:, None].astype(np.float32)
    cones = np.column_stack([centre.real, centre.imag, lean.real, lean.imag, radius])
    for noise in (0 * radius, 0.6 * _most_noise(radius)):
        scores = _score(outward, gaps / tolerance(radius, noise)[:, None].astype(np.float32))
        rows = np.argsort(-scores, kind="stable")[:REFINED]
        rows = rows[scores[rows] > 0]
        best.append(np.column_stack([cones[rows], np.zeros((len(rows), 3)), noise[rows]]))
    return np.vstack(best)


def _jacobian(cones: np.ndarray, outward: np.ndarray, z: np.ndarray) -> np.ndarray:
    """Give how much each gap shrinks with each of a cone's first eight numbers, as (..., 8, n)."""
    x, y, (radius, taper) = outward.real, outward.imag, cones.T[4:6, ..., None]
    return np.stack([x, y, x * z, y * z, 1 + taper * z, radius * z, x * z**2, y * z**2], axis=-2)


def refined(cones: np.ndarray, points: np.ndarray) -> np.ndarray:
    """Fit (n, 9) cones by least squares, with Tukey's weights so that outliers do not count."""
    cones, every = cones.copy(), np.arange(len(cones))
    radius, noise = cones[:, RADIUS], cones[:, NOISE]
    # Points that are far from every cone would only cost time.
    points = points[(gaps_of(cones, points) < (radius + 2 * MOST_NOISE)[:, None]).any(axis=0)]
    for width in (3, 3, 2, 2, 2, *[1.5] * 7) if len(points) >= FEWEST_POINTS else ():
        outward, gaps = _around(cones, points)
        sizes = np.sort(np.abs(gaps), axis=1)
        near = (sizes < 2 * tolerance(radius, noise)[:, None]).sum(axis=1)
        # Half of a normal scatter lies within two thirds of its standard deviation.
        noise[:] = np.minimum(1.5 * sizes[every, near // 2], _most_noise(radius))
        reach = np.maximum(width * tolerance(radius), 3.5 * noise)
        jacobian = _jacobian(cones, outward, points[:, 2])
        weighted = jacobian * np.maximum(1 - (gaps / reach[:, None]) ** 2, 0)[:, None] ** 2
        normal = weighted @ jacobian.transpose(0, 2, 1) + DAMPING
        cones[:, :8] += np.linalg.solve(normal, weighted @ gaps[..., None])[..., 0]
        cones[:, 4:8] = cones[:, 4:8].clip(*_LIMITS)
    return cones


def error_of(cone: np.ndarray, points: np.ndarray) -> float:
    """Give the standard error of the cone's diameter, as a share of it."""
    outward, gaps = _around(cone, points)
    if (on := np.abs(gaps) < tolerance_of(cone)).sum() < FEWEST_POINTS:
        return np.inf
    jacobian = _jacobian(cone, outward[on], points[on, 2])
    variance = np.linalg.inv(jacobian @ jacobian.T + DAMPING)[4, 4] * np.mean(gaps[on] ** 2)
    return float(np.sqrt(abs(variance)) / cone[RADIUS])


def is_ring(cone: np.ndarray, points: np.ndarray, half: float, known: bool = False) -> bool:
    """Say whether the points, which reach `half` above and below it, show the cone as bark would.

    Where a stem is `known` to pass, it may be partly hidden, and need not stand out from clutter.
    """
    (outward, gaps), radius = _around(cone, points), cone[RADIUS]
    scaled_gaps = gaps / tolerance_of(cone)
    on = np.abs(scaled_gaps) < 1
    sized = SMALLEST_RADIUS < radius < LARGEST_RADIUS and np.hypot(*cone[2:4]) < STEEPEST_LEAN
    if on.sum() < FEWEST_POINTS or not sized:
        return False
    own = points[on]
    slices = np.clip((own[:, 2] / half + 1) / 2 * SLICES, 0, SLICES - 1).astype(int)
    azimuth = np.angle(outward[on]) / (2 * np.pi) % 1
    count = int(np.clip(len(own) // 10, 6, SECTORS))
    sectors = np.bincount((azimuth * count).astype(int) % count, minlength=count)
    seen = sectors > 0.1 * len(own) / count
    # Limbs that stand in a ring fill sectors too, but none that lie side by side.
    arc = np.diff(np.flatnonzero(np.r_[True, ~seen, ~seen, True])).max() - 1
    hollow = (scaled_gaps < -CLEARLY_OFF).sum() < MOST_INSIDE * len(own)
    if is_blurred(cone):
        by_chance = 1.5 * np.sqrt(sectors).sum()
        even = np.abs(sectors - np.roll(sectors, 1)).sum() < by_chance + MOST_UNEVEN * len(own)
        hollow &= even and (gaps < -radius / 2).sum() < MOST_IN_CORE * len(own)
        hollow &= abs(outward[on].mean()) < MOST_ONE_SIDED
    two_sided = abs(np.mean(outward[on] ** 2)) > max(MOST_TWO_SIDED, abs(outward[on].mean()))
    if two_sided or not (hollow and arc >= count / LEAST_ARC):
        return False
    filled_slices = np.bincount(slices, minlength=SLICES) > LEAST_IN_SLICE * len(own)
    continuous = filled_slices.sum() >= SLICES - 1
    distinct = ((scaled_gaps > 1) & (scaled_gaps < 3)).sum() < MOST_OUTSIDE * len(own)
    # Noise bends a short length at random.
    most_bend = min(MOST_BEND, MOST_BEND_BY_RADIUS / radius) + is_blurred(cone) * MOST_BEND / 2
    straight = np.hypot(*cone[6:8]) < most_bend and cone[5] < MOST_WIDENING * (1 + is_blurred(cone))
    if known:
        return bool(
            straight and filled_slices[SLICES // 2 :].any() and filled_slices[: SLICES // 2].any()
        )
    covered = _covered_share(own[:, 2], azimuth) > LEAST_COVERED
    return bool(continuous and distinct and straight and covered)


def _covered_share(z: np.ndarray, azimuth: np.ndarray) -> float:
    """Give the share of the stem's seen side that has points on it."""
    side = int(np.clip((len(z) / 3) ** 0.5, 2, 10))
    counts = np.histogram2d(z, azimuth, side, [(z.min(), z.max()), (0, 1)])[0]
    own = counts[:, counts.sum(axis=0) > 0.3 * len(z) / side]
    return float(np.mean(own > 0.2 * own.mean()))
