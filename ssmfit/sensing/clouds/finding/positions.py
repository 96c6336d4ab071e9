"""Where the trees of a cloud stand: at a stem where one shows, and else under a treetop."""

from dataclasses import dataclass, field

import numpy as np

from ssmfit.sensing.clouds.finding.stems import Stem, find_stems
from ssmfit.sensing.clouds.finding.tops import NARROW, Canopy, Top, radius_of
from ssmfit.sensing.clouds.neighbours import lowest_per_cell, nearest
from ssmfit.tree.cloud import girth_height

SAME_TREE_GAP, SAME_STOOL_GAP = 0.5, 0.12
"""Two stems belong to one tree if their bark comes this close, in metres, below breast height. The
second number holds for a stem that is followed from the ground through `OWN_TRUNK` metres."""
OWN_TRUNK = 5.0
THINNEST_TREE = 0.05
"""A further stem counts as a tree only if its diameter is over this many metres."""
BASE_RADIUS = 1.2
"""In a cloud without ground, a stem's base is the lowest point within this many metres."""
LEAST_SIDE_STEM = 0.3
"""A tree's further stem counts if it has over this share of the diameter of its thickest."""
HANGING_LIMB = 0.2
"""Without ground, a stem under this share of the thickest may be a limb that hangs down."""
ROOTED_LEAN = 0.4
"""Without ground, a further stem leans less than this, and shows in the lower half below breast."""
TALLEST, REACH = (5.0, 140.0), (1.5, 10.0)
"""No tree is taller, and few crowns have a larger radius, than so many metres plus so many times
the stem's diameter."""
LONGEST_LIMB = 0.7
"""A limb may reach out for this share of its height."""
LOWEST_TREE = 5.0
"""With no stem, what is lower than this and than half of the highest top is taken for a bush."""
OWN_DIP, FREE_DIP, SOLID = 0.2, 0.7, 0.85
"""A top has a crown of its own if the canopy dips by the first share of its height around it, and
stands free if by the second. A crown is solid if it fills this share of the ground near its top."""


@dataclass
class Position:
    """Where one tree stands. Heights are measured from the ground."""

    place: np.ndarray
    """This is x and y of the stem's base."""
    stems: list[Stem] = field(default_factory=list)
    top: Top | None = None

    @property
    def tallest(self) -> float:
        """The tree cannot be taller than this."""
        if self.stems:
            return TALLEST[0] + TALLEST[1] * self.stems[0].width
        return self.top.height if self.top else np.inf


def stem_positions(points: np.ndarray, has_ground: bool, alone: bool = False) -> list[Position]:
    """Gather the stems into trees. `alone` says that the points are known to be of one tree."""
    breast = girth_height(points[:, 2].max())

    def is_rooted(stem: Stem) -> bool:
        return has_ground or (stem.axis[0, 2] < breast / 2 and np.hypot(*stem.lean) < ROOTED_LEAN)

    positions: list[Position] = []
    stems = find_stems(points, breast, hidden=has_ground)
    # Limbs that cross can pass for a thick stem, so those that reach the ground come first.
    for stem in sorted(stems, key=lambda s: (not is_rooted(s), not s.diameter)):
        separate = has_ground and not alone and stem.axis[0, 2] < breast / 2
        gap = SAME_STOOL_GAP if separate and stem.length > OWN_TRUNK else SAME_TREE_GAP
        gaps = _bark_gaps([position.stems[0] for position in positions], stem, breast)
        if positions and gaps.min() < gap:
            own = positions[gaps.argmin()].stems
            if stem.axis[0, 2] <= breast and (stem.diameter or 0) > LEAST_SIDE_STEM * own[0].width:
                own[:] = sorted([*own, stem], key=lambda one: -one.width)
        elif not positions or (
            not alone and is_rooted(stem) and _is_tree(stem, positions, has_ground, breast)
        ):
            positions.append(Position(stem.centre - stem.lean * breast, [stem]))
    return positions


def _is_tree(stem: Stem, others: list[Position], has_ground: bool, breast: float) -> bool:
    thickest = others[0].stems[0].width
    if stem.width <= max(THINNEST_TREE, 0 if has_ground else HANGING_LIMB * thickest):
        return False
    if stem.axis[0, 2] <= breast:
        return True
    # What begins above breast height, under the crown of a far thicker stem, is one of its limbs.
    widths = np.array([other.stems[0].width for other in others])
    apart = np.hypot(*(np.array([other.place for other in others]) - stem.axis[0, :2]).T)
    return not ((apart < stem.axis[0, 2] + widths) & (widths > 1.3 * stem.width)).any()


def _bark_gaps(others: list[Stem], stem: Stem, breast: float) -> np.ndarray:
    rows = np.array([(*other.centre, *other.lean, other.width) for other in others]).reshape(-1, 5)
    down = np.array([0, breast / 2, breast])[:, None, None]
    gaps = rows[:, :2] - stem.centre - (rows[:, 2:4] - stem.lean) * down
    return np.linalg.norm(gaps, axis=2).min(axis=0) - (rows[:, 4] + stem.width) / 2


def top_positions(canopy: Canopy, stemmed: list[Position], cut_out: bool) -> list[Position]:
    """Give each stem its top, and give a tree for each top that no stem accounts for.

    A cloud that may be `cut_out` around one tree is divided only between clearly separate crowns.
    """
    lowest = min(LOWEST_TREE, max((top.height for top in canopy.tops), default=0) / 2)
    tops = sorted((top for top in canopy.tops if top.height > lowest), key=lambda top: -top.height)
    if not tops:
        return []
    points, heights = np.array([top.point for top in tops]), np.array([top.height for top in tops])
    over_stem, in_reach, in_limbs = np.zeros((3, len(tops)), bool)
    claims: list[tuple[float, int, int]] = []
    for k, position in enumerate(stemmed):
        stem = position.stems[0]
        reach = REACH[0] + REACH[1] * stem.width
        possible = heights < position.tallest
        possible &= np.hypot(*(points[:, :2] - position.place).T) < heights + reach
        rows = np.flatnonzero(possible)
        axis = stem.at(heights[rows])
        apart = np.minimum(
            *(np.hypot(*(points[rows, :2] - xy).T) for xy in (axis, stem.axis[-1, :2]))
        )
        close = apart < radius_of(NARROW, heights[rows])
        over_stem[rows] |= close & (stem.axis[-1, 2] > heights[rows] / 2)
        in_reach[rows] |= apart < reach
        in_limbs[rows] |= apart < np.minimum(LONGEST_LIMB * heights[rows], 3 * reach)
        under = canopy.crown_at(axis) == [tops[row].crown for row in rows]
        # A top goes first to a thick stem that points at it, and that shows far up.
        costs = apart / reach - under - stem.axis[-1, 2] / heights[rows]
        could = (apart < reach) & (heights[rows] > stem.axis[-1, 2] - 1)
        claims += zip(costs[could], [k] * len(rows), rows[could], strict=False)
    taken = set()
    for _, k, row in sorted(claims):
        if stemmed[k].top is None and row not in taken:
            stemmed[k].top = tops[row]
            taken.add(row)

    def is_tree(row: int) -> bool:
        top = tops[row]
        solid, free = top.filled >= SOLID, top.dip > FREE_DIP and top.filled > SOLID / 3
        if cut_out and stemmed and (in_reach[row] or in_limbs[row]):
            return False
        if in_reach[row] or (cut_out and (stemmed or row > 0)):
            return free or (solid and top.dip > OWN_DIP)
        return free or solid or not in_limbs[row]

    return [
        Position(top.point[:2], [], top)
        for row, top in enumerate(tops)
        if row not in taken and not over_stem[row] and is_tree(row)
    ]


def possible_bases(points: np.ndarray, alone: bool) -> np.ndarray:
    """Find where stems may stand in a cloud whose ground was cut away."""
    low = points[points[:, 2] <= points[:, 2].min() + 0.3 * np.ptp(points[:, 2]) * (not alone)]
    lowest = lowest_per_cell(low, BASE_RADIUS / 4)
    gaps, rows = nearest(lowest[:, :2], lowest[:, :2], 64)
    feet = lowest[~((gaps < BASE_RADIUS) & (lowest[rows, 2] < lowest[:, 2:])).any(axis=1)]
    first = feet[feet[:, 2].argmin()]
    return feet[feet[:, 2] - first[2] <= 0.1 + 0.5 * np.hypot(*(feet - first)[:, :2].T)]


def place_without_stem(points: np.ndarray) -> np.ndarray:
    """Put the base under the lowest points if they are close together, and else under the crown."""
    z = points[:, 2]
    low = points[z <= z.min() + 0.08 * np.ptp(z), :2]
    compact = len(low) >= 5 and np.ptp(low, axis=0).max() < 0.15 * np.ptp(z)
    return np.median(low, axis=0) if compact else points[:, :2].mean(axis=0)
