"""Plants in their places."""

import colorsys
from dataclasses import dataclass, replace

import numpy as np

from ssmfit.tree.tree import Tree, scaled


@dataclass(frozen=True)
class Plant:
    tree: Tree
    """Scaled, leaning, and in its place."""
    height: float
    lean: float
    hue: float

    @property
    def colour(self) -> tuple[float, ...]:
        return colorsys.hsv_to_rgb(self.hue / 360 % 1, 0.58, 0.52)


def placed(
    tree: Tree, scale: float, lean: float, rng: np.random.Generator, at: tuple[float, ...]
) -> Tree:
    """A flat plant leans within its plane, and any other in a random direction."""
    from scipy.spatial.transform import Rotation

    heading = rng.uniform(0, 2 * np.pi) * bool(np.ptp(tree.end[:, 1]))
    turn = Rotation.from_rotvec(np.radians(lean) * np.array([-np.sin(heading), np.cos(heading), 0]))
    tree = scaled(tree, scale)
    return replace(
        tree, start=turn.apply(tree.start - tree.start[0]) + at, axis=turn.apply(tree.axis)
    )
