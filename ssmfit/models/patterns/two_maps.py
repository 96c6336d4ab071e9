"""`two_maps`: the flat set K = f1(K) + f2(K), or that with the trunk added as a condensation set.

Each map shrinks, may mirror, turns, and moves to a point on the trunk. Nothing here is random, so
clones differ only if a parameter is a distribution.
"""

from typing import Any

import numpy as np

from ssmfit.models.model import ModelType, Values, runaway
from ssmfit.models.patterns.layers import SIZE_PARAMETERS, check_size, largest, leaf_mass, number
from ssmfit.models.start_values import StartValues
from ssmfit.randomness.parameters import POSITIVE, Parameter
from ssmfit.tree import Tree

MAPS = ("first", "second")


def _map(name: str, scale: float, angle: float) -> tuple[Parameter, ...]:
    return (
        number(
            f"{name}_scale", scale, "", f"Relative size of the tree's {name} copy", POSITIVE, 0.99
        ),
        number(f"{name}_angle", angle, "deg", f"Turn of the {name} copy to the right", -180, 180),
        number(f"{name}_position", 1.0, "", f"How far up the trunk the {name} copy starts", 0, 1),
        Parameter(
            f"{name}_map",
            "plain",
            "",
            "Whether that copy is mirrored",
            choices=("plain", "mirrored"),
        ),
    )


PARAMETERS = (
    number("layers", 10, "", "Number of times that the tree is copied onto itself", 0, 1000),
    *_map("first", 0.78, -15.0),
    *_map("second", 0.66, 35.0),
    Parameter(
        "condensation",
        "trunk",
        "",
        "Whether to keep the trunk and branches, or only their last and smallest copies",
        choices=("trunk", "none"),
    ),
    *SIZE_PARAMETERS,
)

_HATA: dict[str, Any] = {"condensation": "none", "layers": 11, "leaf_size": 0, "trunk_radius": 0.05}
_HATA |= {"first_scale": 0.5, "first_angle": 30, "first_position": 0, "first_map": "mirrored"}
_HATA |= {
    "second_scale": 0.75,
    "second_angle": 0,
    "second_position": 0.25,
    "second_map": "mirrored",
}


def grow(values: Values, _: np.random.Generator, max_segments: int) -> Tree:
    """Points are complex numbers, with the trunk from 0 to 1."""
    if values["layers"] + 1 > np.log2(max_segments + 1):
        raise runaway(max_segments, 0.5)
    ends, parent, order = np.array([[0j, 1]]), np.array([-1]), np.array([0])
    for _depth in range(values["layers"]):
        first, second = (_apply(values, name, ends) for name in MAPS)
        count = len(parent)
        if values["condensation"] == "trunk":
            ends = np.concatenate([[[0, 1]], first, second])
            parent = np.concatenate([[-1], parent + 1, np.where(parent < 0, 0, parent + count + 1)])
            order = np.concatenate([[0], order, order + 1])
        else:  # The second copy hangs on the nearest segment of the first.
            ends = np.concatenate([first, second])
            nearest = np.abs(first[:, 1] - second[0, 0]).argmin()
            parent = np.concatenate([parent, np.where(parent < 0, nearest, parent + count)])
            order = np.concatenate([order, order + order[nearest] + 1])
    start = ends[:, 0] * values["trunk_length"]
    span = (ends[:, 1] - ends[:, 0]) * values["trunk_length"]
    length, heading = np.abs(span), np.exp(1j * np.angle(span))
    foliage = leaf_mass(values) * (np.bincount(parent[1:], minlength=len(parent)) == 0)
    return Tree(
        parent,
        _upright(start),
        _upright(heading),
        length,
        values["trunk_radius"] * length,
        order,
        foliage,
    )


def _apply(values: Values, name: str, points: np.ndarray) -> np.ndarray:
    factor = values[f"{name}_scale"] * np.exp(1j * np.radians(values[f"{name}_angle"]))
    return values[f"{name}_position"] + factor * (
        points.conj() if values[f"{name}_map"] == "mirrored" else points
    )


def _upright(points: np.ndarray) -> np.ndarray:
    return np.column_stack([points.imag, np.zeros(len(points)), points.real])


def check(values: Values) -> None:
    layers = largest(values["layers"])
    check_size(2.0 ** (layers + 1), f"{layers:g} layers")


def propose(data: StartValues) -> dict[str, Any]:
    proposal: dict[str, Any] = {
        "layers": 9,
        "first_angle": data.varying(-50, 0),
        "second_angle": data.varying(10, 90),
    }
    proposal |= {"first_map": "mirrored", "second_position": data.varying(0.3, 1)}
    proposal |= {f"{name}_scale": data.varying(0.4, 0.9) for name in MAPS}
    if not data.has_scale:
        return proposal | {"trunk_radius": 0.06, "leaf_size": data.varying(0.02, 0.4, log=True)}
    length = data.varying(0.1 * data.height, 0.7 * data.height)
    return proposal | {
        "trunk_length": length,
        "trunk_radius": data.varying(0.003, 0.2, log=True),
    }


MODEL = ModelType(
    name="two_maps",
    summary="Flat self-similar set of two contracting maps, with or without a trunk",
    parameters=PARAMETERS,
    grow=grow,
    propose=propose,
    presets={"forked": {}, "hata": _HATA},
    check=check,
)
