"""`bifurcation`: each tip may put out a right, a left and a straight branch, again and again."""

from typing import Any

import numpy as np

from ssmfit.errors import GrowthError
from ssmfit.models.model import ModelType, Values, runaway
from ssmfit.models.patterns.layers import (
    DIMENSION_PARAMETERS,
    SIZE_PARAMETERS,
    between,
    check_ranges,
    check_size,
    joined,
    largest,
    leaf_mass,
    number,
    rolls,
    sprout,
    trunk,
)
from ssmfit.models.start_values import StartValues
from ssmfit.randomness.parameters import fit
from ssmfit.randomness.sources import SOURCE_PARAMETERS, Source, check_source, source_warnings
from ssmfit.tree import Tree

SIDES = ("right", "left", "straight")
STRAIGHT = 2

PARAMETERS = (
    number("layers", 9, "", "Number of times that the tips branch", 0, 1000),
    number("right_probability", 0.78, "", "Chance of a branch to the right", 0, 1),
    number("left_probability", 0.78, "", "Chance of a branch to the left", 0, 1),
    number("straight_probability", 0.52, "", "Chance of a leader, which goes straight on", 0, 1),
    number("side_length_min", 0.65, "", "Shortest side branch, as a share of its parent", 0, 1.5),
    number("side_length_max", 0.75, "", "Longest side branch, as a share of its parent", 0, 1.5),
    number("side_angle_min", 0.3, "rad", "Smallest angle of a side branch", 0, 3.14),
    number("side_angle_max", 0.5, "rad", "Largest angle of a side branch", 0, 3.14),
    number("straight_length_min", 0.8, "", "Shortest leader, as a share of its parent", 0, 1.5),
    number("straight_length_max", 0.9, "", "Longest leader, as a share of its parent", 0, 1.5),
    number("straight_angle", 0.05, "rad", "Largest turn of a leader, to either side", 0, 3.14),
    number(
        "first_length",
        1.0,
        "",
        "The lengths of the first branches are multiplied by this",
        0.01,
        10,
    ),
    number("pipe_exponent", 2.0, "", "At a fork, the radii to this power add up", 1, 5),
    *SIZE_PARAMETERS,
    *DIMENSION_PARAMETERS,
    *SOURCE_PARAMETERS,
)


def grow(values: Values, rng: np.random.Generator, max_segments: int) -> Tree:
    source = Source(values, rng)
    chances = np.array([values[f"{side}_probability"] for side in SIDES])
    layers, orders, total = [trunk(values["trunk_length"])], [np.zeros(1, int)], 1
    for depth in range(values["layers"]):
        below = layers[-1]
        # A tip draws a chance, a length and a turn for each side, and one roll for all three.
        u = source.take(len(below.length), 7 + values["dimensions"])
        parent, side = np.nonzero(u[:, 0:9:3] < chances)
        if (total := total + len(parent)) > max_segments:
            raise runaway(max_segments, depth / values["layers"])
        if not len(parent):
            if values["layers"] > 3 and _expected_children(values) > 1:
                raise GrowthError(
                    f"the tree stopped branching in layer {depth + 1}", depth / values["layers"]
                )
            break
        u_length = u[parent, 3 * side + 1]
        u_turn = u[parent, 3 * side + 2]
        straight = side == STRAIGHT
        ratio = np.where(
            straight,
            between(values, "straight_length", u_length),
            between(values, "side_length", u_length),
        )
        aside = (1 - 2 * side) * between(values, "side_angle", u_turn)
        turn = np.where(straight, values["straight_angle"] * (2 * u_turn - 1), aside)
        length = ratio * below.length[parent] * (values["first_length"] if depth == 0 else 1)
        layers.append(
            sprout(below, parent, below.length[parent], length, turn, rolls(values, u[parent]))
        )
        orders.append(orders[-1][parent] + ~straight)

    carried = [np.ones(len(layers[-1].length))]
    for layer, below in zip(layers[:0:-1], layers[-2::-1], strict=True):
        carried.append(np.maximum(1, np.bincount(layer.parent, carried[-1], len(below.length))))
    whole, tips = joined(layers), np.concatenate(carried[::-1])
    radius = (
        values["trunk_length"]
        * values["trunk_radius"]
        * (tips / tips[0]) ** (1 / values["pipe_exponent"])
    )
    foliage = leaf_mass(values) * (np.bincount(whole.parent[1:], minlength=total) == 0)
    return Tree(
        whole.parent, whole.start, whole.axis, whole.length, radius, np.concatenate(orders), foliage
    )


def _expected_children(values: Values) -> float:
    return sum(largest(values[f"{side}_probability"]) for side in SIDES)


def check(values: Values) -> None:
    layers = largest(values["layers"])
    expected = sum(
        _expected_children(values) ** min(depth, 200) for depth in range(int(layers) + 1)
    )
    check_size(expected, f"{layers:g} layers")
    check_ranges(values)
    check_source(values)


def propose(data: StartValues) -> dict[str, Any]:
    height = data.height
    proposal: dict[str, Any] = {
        "dimensions": 3,
        "layers": fit(6, 10),
        "right_probability": fit(0.4, 1),
        "left_probability": fit(0.2, 1),
        "straight_probability": 1,
        "side_length_min": fit(0.3, 0.6),
        "side_length_max": fit(0.6, 0.95),
        "side_angle_min": fit(0.1, 0.6),
        "side_angle_max": data.varying(0.6, 1.6),
        "straight_length_min": fit(0.6, 0.85),
        "straight_length_max": fit(0.85, 1.1),
        "straight_angle": fit(0, 0.5),
        "first_length": data.varying(0.15, 2, log=True),
    }
    if not data.has_scale:
        return proposal | {
            "trunk_length": height / 5,
            "trunk_radius": 0.1,
            "leaf_size": data.varying(0.02, 0.4, log=True),
        }
    slenderness = data.base_radius / height
    return proposal | {
        "trunk_length": data.varying(0.08 * height, 0.7 * height, log=True),
        "trunk_radius": fit(min(0.5, slenderness), min(1, 15 * slenderness), log=True),
        "pipe_exponent": fit(1.5, 3.5),
    }


MODEL = ModelType(
    name="bifurcation",
    summary="Each tip forks right, left and straight on, by chance",
    parameters=PARAMETERS,
    grow=grow,
    propose=propose,
    check=check,
    warnings=source_warnings,
)
