"""The pattern models share these layers of branches, and the parameters of size and dimension."""

from typing import Any, NamedTuple

import numpy as np

from ssmfit.errors import SettingError
from ssmfit.models.model import MAX_SEGMENTS, Values, crossed_ends
from ssmfit.randomness.distributions import Distribution, Fit
from ssmfit.randomness.parameters import POSITIVE, Parameter
from ssmfit.tree.tree import LEAF_AREA


def number(
    name: str, default: float | None, unit: str, meaning: str, low: float, high: float
) -> Parameter:
    """Declare a parameter that is drawn once a tree. Other chance comes from the model's source."""
    return Parameter(name, default, unit, meaning, low, high, type(default) is int, once=True)


SIZE_PARAMETERS = (
    number("trunk_length", 4.0, "m", "Length of the trunk", POSITIVE, 200),
    number("trunk_radius", 0.02, "", "Radius of the trunk divided by its length", POSITIVE, 1),
    number("leaf_size", 0.02, "", "Radius of a leaf divided by the trunk's length", 0, 1),
)
DIMENSION_PARAMETERS = (
    number("dimensions", 2, "", "2 grows a flat tree, as in the thesis, and 3 a round one", 2, 3),
    number("roll", 180.0, "deg", "In 3-D, how far a branch may turn around its parent", 0, 180),
)


class Layer(NamedTuple):
    """The k branches of one layer."""

    parent: np.ndarray
    """(k,) the index of each branch's parent in the layer before."""
    start: np.ndarray
    axis: np.ndarray
    side: np.ndarray
    """(k, 3) the direction, square to the axis, in which a child turns if its turn is positive."""
    length: np.ndarray


def trunk(length: float) -> Layer:
    up, right = np.array([[0.0, 0, 1]]), np.array([[1.0, 0, 0]])
    return Layer(np.array([-1]), np.zeros((1, 3)), up, right, np.array([length]))


def sprout(
    below: Layer,
    parent: np.ndarray,
    position: np.ndarray,
    length: np.ndarray,
    turn: np.ndarray,
    roll: np.ndarray | None,
) -> Layer:
    """Make branches `position` metres along their parents. `roll` and `turn` are in radians."""
    axis, side = below.axis[parent], below.side[parent]
    if roll is not None:
        side = np.cos(roll)[:, None] * side + np.sin(roll)[:, None] * np.cross(axis, side)
    cos, sin = np.cos(turn)[:, None], np.sin(turn)[:, None]
    start = below.start[parent] + position[:, None] * axis
    return Layer(parent, start, cos * axis + sin * side, cos * side - sin * axis, length)


def joined(layers: list[Layer]) -> Layer:
    """Join all layers into one, in which parents are rows of the whole."""
    first = np.cumsum([0, 0, *(len(layer.parent) for layer in layers)])
    parents = [layer.parent + offset for layer, offset in zip(layers, first, strict=False)]
    return Layer(
        np.concatenate(parents),
        *(np.concatenate(part) for part in list(zip(*layers, strict=True))[1:]),
    )


def between(values: Values, name: str, u: np.ndarray) -> np.ndarray:
    """Map u from 0..1 to the range `name`_min..`name`_max, whose ends a draw may have swapped."""
    low, high = sorted((values[f"{name}_min"], values[f"{name}_max"]))
    return low + (high - low) * u


def rolls(values: Values, u: np.ndarray) -> np.ndarray | None:
    """Turn the last column of draws into rolls about the parent. A flat tree has none."""
    return np.radians(values["roll"]) * (2 * u[..., -1] - 1) if values["dimensions"] == 3 else None


def leaf_mass(values: Values) -> float:
    """Give the foliage, in kg, that is drawn with the radius that `leaf_size` asks for."""
    return float(np.pi * (values["leaf_size"] * values["trunk_length"]) ** 2 / LEAF_AREA)


def largest(value: Any) -> float:
    """Give a number itself, the upper bound of a fit or a uniform, or a distribution's centre."""
    if isinstance(value, Distribution):
        return largest(value.arguments.get("high", next(iter(value.arguments.values()))))
    return float(value.high if isinstance(value, Fit) else value)


def check_size(segments: float, what: str) -> None:
    if segments > MAX_SEGMENTS:
        raise SettingError(
            f"{what} would make {segments:.3g} segments, past the limit of {MAX_SEGMENTS:,}; use "
            "fewer",
            "layers",
        )


def check_ranges(values: Values) -> None:
    if crossed := crossed_ends(values, "_min", "_max"):
        low, high = crossed[0]
        raise SettingError(f"{low} is above {high}; swap them", low)
