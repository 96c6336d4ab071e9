"""Whether the trees that a posterior grows are like the data."""

from collections.abc import Sequence
from typing import NamedTuple

from ssmfit.observations.base import Figures

CHECKED = ("height_m", "dbh_m", "coverage", "crown_aspect")
TOLERANCE = 0.2
"""A tree is like the data if it is within this share of it, in those figures that the data has."""
ENOUGH = 0.85
"""The aim is nine trees in ten. Among 160 trees, chance takes that below this once in 50 runs."""


class Check(NamedTuple):
    share: float
    """Of the posterior's trees, the share that live and are like the data."""
    figures: list[str]

    @property
    def passed(self) -> bool:
        return self.share >= ENOUGH


def check(pairs: Sequence[tuple[Sequence[Figures], Figures | None]]) -> Check | None:
    """Each pair has the figures of the data's trees, and those of one tree, or None if it died."""
    names = [n for n in CHECKED if any(own.get(n) for data, _ in pairs for own in data)]
    like = [tree is not None and _is_like(data, tree) for data, tree in pairs]
    return Check(sum(like) / len(like), names) if names else None


def _is_like(data: Sequence[Figures], tree: Figures) -> bool:
    """A tree is like a group if it is near the group's range."""
    return all(
        (1 - TOLERANCE) * min(known) <= (tree.get(name) or 0) <= (1 + TOLERANCE) * max(known)
        for name in CHECKED
        if (known := [size for own in data if (size := own.get(name))])
    )
