"""How sure it is that a tree is one whole tree.

The confidence starts at 1, and each doubt multiplies it by a factor. It ranks trees, and is no
probability. A factor below `DOUBTFUL` is enough, alone, to mark a tree as doubtful.
"""

import numpy as np

from ssmfit.sensing.clouds.finding.positions import LOWEST_TREE, OWN_DIP, SOLID, Position

DOUBTFUL = 0.5
SERIOUS, SLIGHT = 0.45, 0.75
"""These are the factors of a doubt that marks a tree, and of one that does so only with others."""
SURE_LENGTH = 0.25
"""A stem is beyond doubt if it shows over this share of the tree's height."""
SURE_POINTS = 100
ENTANGLED = 0.15
"""A tree is doubtful if more than this share of its points are next to another tree's."""
NARROWEST_CROWN = 0.4
"""A pole or a snag has next to no points farther than this many metres from its bark."""
SLENDEREST, STOUTEST = 150, 15
"""Few trees are more, or less, than so many times as tall as they are thick."""
LOW_TOP = 8.0
"""Such a stout tree under this many metres is broken, or has lost its top to a neighbour."""

Doubts = dict[str, float]


def confidence_of(doubts: Doubts) -> float:
    return round(float(np.prod(list(doubts.values()))), 2)


def doubts_of_size(points: np.ndarray, position: Position) -> Doubts:
    """These hold for any tree, however it was found. z is measured from the ground."""
    doubts = {"few points": _between(SERIOUS, len(points) / SURE_POINTS - 0.4, 0.6)}
    if position.stems:
        stem, height = position.stems[0], points[:, 2].max()
        some = points[:: 1 + len(points) // 5000]
        out = np.hypot(*(some[:, :2] - stem.at(some[:, 2])).T) - stem.width / 2
        upper = some[:, 2] > height / 2
        if height > LOWEST_TREE / 2 and np.mean(out[upper] > NARROWEST_CROWN) < 0.05:
            doubts["no crown"] = SERIOUS
        if height > LOWEST_TREE + SLENDEREST * stem.width:
            doubts["too tall for its stem"] = SERIOUS
        if height < STOUTEST * stem.width:
            doubts["short for its stem"] = SERIOUS if height < LOW_TOP else SLIGHT
    return doubts


def doubts_of_finding(position: Position, height: float, among_stems: bool, edge: bool) -> Doubts:
    """`among_stems` says that most trees around it show a stem."""
    doubts = {"at the cloud's edge": SLIGHT} if edge else {}
    if position.stems:
        stem = position.stems[0]
        doubts["little of its stem shows"] = _between(0.6, stem.length / height, SURE_LENGTH)
        return doubts | ({} if stem.diameter else {"its stem is not round": SLIGHT})
    doubts["no stem, though its neighbours show theirs" if among_stems else "no stem"] = (
        SERIOUS if among_stems else 0.9
    )
    if top := position.top:
        # A top that is near a higher one, with hardly a dip between them, may be one of its limbs.
        clear = max(top.dip / OWN_DIP, top.apart - 0.5) * min(1, top.filled / SOLID)
        doubts["its top may be a limb of another"] = _between(SERIOUS, clear - 0.25, 0.75)
        if top.height < LOWEST_TREE:
            doubts["it may be a bush"] = SLIGHT
    return doubts


def doubts_of_neighbours(entangled: float, by_stem: bool, touches_building: bool) -> Doubts:
    """From the air nearly all crowns touch, and they are parted by their tops."""
    factor = 1 / (1 + (entangled / ENTANGLED) ** 2)
    doubts = {"its crown is entangled with another's": factor if by_stem else max(factor, 0.85)}
    return doubts | ({"it touches a building": SLIGHT} if touches_building else {})


def _between(least: float, value: float, full: float) -> float:
    """Rise from `least` to 1 as the value rises from 0 to `full`."""
    return float(np.interp(value, [0, full], [least, 1]))
