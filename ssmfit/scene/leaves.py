"""Single leaves on a tree's young shoots, which together have a given area."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from numbers import Real
from typing import NamedTuple

import numpy as np

from ssmfit.errors import InputError, SettingError, unknown
from ssmfit.models.shadow import shadow_by_cell
from ssmfit.scene.mesh import LEAF, Colour, Material, Mesh, fan, normalised
from ssmfit.tree import Tree
from ssmfit.tree.loads import sum_down, to_the_tips
from ssmfit.tree.sampling import evenly


class Shape(NamedTuple):
    size: float
    """This is the leaf's usual length, in metres."""
    outline: tuple[tuple[float, float], ...]
    """These are its corners, anticlockwise, along and across a leaf of length 1."""

    @property
    def area(self) -> float:
        x, y = np.transpose(self.outline)
        return float(x @ np.roll(y, -1) - y @ np.roll(x, -1)) / 2


def _broad_leaf(size: float, half: float) -> Shape:
    right = (0.25, -half), (0.65, -0.85 * half)
    return Shape(size, ((0, 0), *right, (1, 0), *((x, -y) for x, y in right[::-1])))


SHAPES = {
    "oval": _broad_leaf(0.08, 0.3),
    "round": _broad_leaf(0.06, 0.48),
    "lance": _broad_leaf(0.1, 0.11),
    "diamond": Shape(0.08, ((0, 0), (0.4, -0.35), (1, 0), (0.4, 0.35))),
    "triangle": Shape(0.08, ((0, 0.4), (0, -0.4), (1, 0))),
    "needle": Shape(0.06, ((0, 0.035), (0, -0.035), (1, 0))),
}
ANGLES: dict[str, Callable[[np.ndarray], np.ndarray]] = {
    "spherical": lambda t: 1 - np.cos(t),
    "planophile": lambda t: (2 * t + np.sin(2 * t)) / np.pi,
    "erectophile": lambda t: (2 * t - np.sin(2 * t)) / np.pi,
    "plagiophile": lambda t: (2 * t - np.sin(4 * t) / 2) / np.pi,
    "extremophile": lambda t: (2 * t + np.sin(4 * t) / 2) / np.pi,
    "uniform": lambda t: 2 * t / np.pi,
}
"""Each gives the share of leaves that are inclined less than t from level (de Wit 1965)."""
PER_STEM_AREA, PER_STEM_AREA_IN_NEEDLES, PER_CROWN_AREA = 2000, 1200, 6
"""A tree has this much leaf area for each unit of its stem's cross-section, or this much in
needles. It has at most this many times the area of the ground under its crown."""
USUAL_TRIANGLES, MOST_TRIANGLES = 200_000, 12_000_000
"""Leaves of no stated size are enlarged to keep within the first."""
YOUNG_WOOD = 0.05
"""Wood is young if it lies within this share of the height of its tips."""
DENSEST = 6.0
"""A cubic metre holds at most this many m² of leaves. Where the shoots are too few for that, leaves
are set away from them, as if on unseen twigs."""


@dataclass(frozen=True)
class Leaves:
    area: float | None = None
    shape: str | None = None
    size: float | None = None
    angles: str | None = None

    def __post_init__(self) -> None:
        for name, known in (("shape", SHAPES), ("angles", ANGLES)):
            if (word := getattr(self, name)) is not None:
                object.__setattr__(self, name, str(word).strip().lower())
                if getattr(self, name) not in known:
                    raise SettingError(unknown(f"leaf {name}", word, known), name)
        for name, low, high, unit in (("area", 0, 1e6, "m²"), ("size", 1e-3, 5, "m")):
            value = getattr(self, name)
            number = isinstance(value, Real) and not isinstance(value, bool)
            if value is not None and not (number and low <= value <= high):
                raise SettingError(
                    f"the leaf {name} must be from {low:g} to {high:,.0f} {unit}, not {value!r}",
                    name,
                )

    def usual(self, conifer: bool) -> "Leaves":
        """Give needles to a conifer and oval leaves to any other tree, unless a shape is named."""
        return replace(self, shape=self.shape or ("needle" if conifer else "oval"))

    def area_on(self, tree: Tree) -> float:
        """Give the stated leaf area, or else one in proportion to the stem's cross-section."""
        if self.area is not None:
            return float(self.area)
        most = PER_CROWN_AREA * np.pi * (tree.crown_radius or tree.height / 10) ** 2
        rate = PER_STEM_AREA_IN_NEEDLES if self.shape == "needle" else PER_STEM_AREA
        diameter = tree.dbh or 2 * tree.radius[0]
        return float(min(rate * np.pi * diameter**2 / 4, most) or most / 2)


def leaf_mesh(
    tree: Tree,
    leaves: Leaves,
    colour: Colour = LEAF,
    light: np.ndarray | float = 1.0,
    triangles: int = USUAL_TRIANGLES,
) -> Mesh:
    """Make the leaves, each as one flat face.

    `light` is the share of light that other trees leave to each segment.
    """
    shape, area = SHAPES[leaves.shape or "oval"], leaves.area_on(tree)
    each = len(shape.outline) - 2
    size = leaves.size or min(shape.size, max(tree.height / 20, 1e-3))
    count = max(round(area / (shape.area * size**2)), int(area > 0))
    if leaves.size is None:
        count = min(count, triangles // each)
    elif count * each > MOST_TRIANGLES:
        raise InputError(
            f"{area:,.0f} m² takes {count:,} leaves of {size:g} m, past the limit of "
            f"{MOST_TRIANGLES // each:,}; give a larger leaf size, or none"
        )
    size = np.sqrt(area / max(count, 1) / shape.area)
    rng = np.random.default_rng(len(tree))
    rows, bases, outward = _attachments(tree, area, count, light, rng)
    normals = _normals(leaves.angles or "spherical", count, rng)
    ahead = outward + 0.6 * tree.axis[rows]
    across = normalised(np.cross(normals, ahead))
    plane = np.stack([np.cross(across, normals), across], axis=1)
    vertices = bases[:, None] + size * np.array(shape.outline) @ plane
    vertices[..., 2] += np.maximum(tree.start[:, 2].min() - vertices[..., 2].min(1), 0)[:, None]
    corners = len(shape.outline)
    return Mesh(
        Material("leaf", colour, leaves.shape == "needle"),
        vertices.reshape(-1, 3),
        np.repeat(normals, corners, axis=0),
        np.tile(np.array(shape.outline) + [0, 0.5], (count, 1)),
        (corners * np.arange(count)[:, None, None] + fan(corners)).reshape(-1, 3),
        np.repeat(rows, each),
    )


def _attachments(
    tree: Tree, area: float, count: int, light: np.ndarray | float, rng: np.random.Generator
) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Give each leaf's segment, the place of its base, and its direction away from the shoot."""
    height = max(tree.height, 1e-6)
    young = np.clip(YOUNG_WOOD * height - to_the_tips(tree), 0, tree.length)
    if tree.age is not None and tree.foliage is not None and tree.foliage.any():
        young = tree.length * (tree.foliage > 0)
    elif tree.foliage is not None and tree.foliage.any():  # A dead stub has no foliage to bear.
        borne = tree.foliage.copy()
        sum_down(tree.parent, borne)
        young = young * (borne > 0)
    young = young + 1e-12 * (tree.length == tree.length.max())
    shoots = np.flatnonzero(young)
    weight = np.zeros(len(tree))
    shade = shadow_by_cell(tree.end[shoots] / (height / 20))
    weight[shoots] = young[shoots] * np.exp(-1.5 * shade / max(np.quantile(shade, 0.9), 0.05))
    rows, through = evenly(weight * light, count)
    side = normalised(np.cross(tree.axis[rows], rng.standard_normal((count, 3))))
    reach = min(np.sqrt(area / (np.pi * DENSEST * young.sum())), YOUNG_WOOD * height)
    aside = tree.radius[rows] + reach * rng.random(count) ** 0.7
    back = young[rows] * (1 - through)
    return rows, tree.end[rows] - back[:, None] * tree.axis[rows] + aside[:, None] * side, side


def _normals(angles: str, count: int, rng: np.random.Generator) -> np.ndarray:
    """Spread the normals evenly over their distribution, so that even a few leaves follow it."""
    k, grid = rng.permutation(count), np.linspace(0, np.pi / 2, 2001)
    tilt = np.interp((k + 0.5) / max(count, 1), ANGLES[angles](grid), grid)
    turn = np.pi * (3 - np.sqrt(5)) * k
    return np.column_stack([np.sin(tilt) * np.cos(turn), np.sin(tilt) * np.sin(turn), np.cos(tilt)])
