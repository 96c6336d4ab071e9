"""`ifs`, `grown` and `growing`: the trees of the thesis on chaotic generators.

Each branch bears `branches` branches of the next layer. A branch has a length a, a position c
along its parent and a turn from it, and takes three numbers from the source, in that order.
"""

from functools import partial
from typing import Any

import numpy as np

from ssmfit.models.model import ModelType, Values, runaway
from ssmfit.models.patterns.layers import (
    DIMENSION_PARAMETERS,
    SIZE_PARAMETERS,
    Layer,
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
from ssmfit.randomness.parameters import POSITIVE, Parameter, fit
from ssmfit.randomness.sources import SOURCE_PARAMETERS, Source, check_source, source_warnings
from ssmfit.tree.tree import Tree, pruned

FRAMES = 40


def _parameters(first_length: float, *own: Parameter) -> tuple[Parameter, ...]:
    return (
        number("layers", 4, "", "Number of branch orders (n in the thesis)", 0, 1000),
        number("branches", 5, "", "Branches on each parent (beta in the thesis)", 1, 100_000),
        number(
            "first_length_min",
            first_length,
            "",
            "Shortest main branch, as a share of the trunk",
            0,
            2,
        ),
        number("first_length_max", 1.0, "", "Longest main branch, as a share of the trunk", 0, 2),
        number("first_angle_min", 10.0, "deg", "Smallest angle of a branch to the trunk", 0, 180),
        number("first_angle_max", 45.0, "deg", "Largest angle of a branch to the trunk", 0, 180),
        *own,
        number("crown_base", 0.3, "", "Share of the trunk that is bare", 0, 1),
        number("jitter", 0.5, "", "How unevenly branches are spaced; 0 is evenly", 0, 1),
        *SIZE_PARAMETERS,
        number("thinning", 0.5, "", "A branch's radius divided by its parent's", POSITIVE, 1),
        number("pieces", 1, "", "Number of cylinders in each branch", 1, 100),
        number(
            "taper", 0.3, "", "Radius of a branch's last cylinder, as a share of its base's", 0, 1
        ),
        *DIMENSION_PARAMETERS,
        *SOURCE_PARAMETERS,
    )


def _deeper(shortest: float, longest: float, widest: float) -> tuple[Parameter, ...]:
    return (
        number("length_min", shortest, "", "Shortest twig, as a share of its parent", 0, 2),
        number("length_max", longest, "", "Longest twig, as a share of its parent", 0, 2),
        number("angle_min", 0.0, "deg", "Smallest angle of a twig to its parent", 0, 180),
        number("angle_max", widest, "deg", "Largest angle of a twig to its parent", 0, 180),
    )


def _draw(values: Values, source: Source, parents: int, first: bool) -> tuple[Any, ...]:
    """Draw a layer's lengths and positions, as shares of the parent, and its turns and rolls."""
    count, prefix = values["branches"], "first_" * first
    u = source.take(parents * count, 1 + values["dimensions"])
    slot = (np.arange(len(u)) % count + 0.5 + values["jitter"] * (u[:, 1] - 0.5)) / count
    bare = values["crown_base"] * first
    # One number covers both sides, from the farthest right to the farthest left.
    turn = np.where(u[:, 2] < 0.5, 1, -1) * between(
        values, f"{prefix}angle", np.abs(2 * u[:, 2] - 1)
    )
    length = between(values, f"{prefix}length", u[:, 0])
    return length, bare + (1 - bare) * slot, np.radians(turn), rolls(values, u)


def _grow(
    values: Values, rng: np.random.Generator, max_segments: int, self_similar: bool = False
) -> Tree:
    count = values["branches"]
    if (size := _size(values["layers"], count, values["pieces"])) > max_segments:
        raise runaway(max_segments, max_segments / size)
    source = Source(values, rng)
    layers, shares = [trunk(values["trunk_length"])], [np.zeros(1)]
    position = layers[0].length
    for depth in range(values["layers"]):
        below = layers[-1]
        parent = np.repeat(np.arange(len(below.length)), count)
        if depth == 0 or not self_similar:
            drawn = pattern = _draw(values, source, len(below.length), depth == 0)
        else:
            drawn = tuple(
                part if part is None else np.tile(part, len(below.length)) for part in pattern
            )
        length, share, turn, roll = drawn
        # The thesis scales an IFS's positions by the parent's position, not by its length.
        position = (
            share * (position if values.get("positions") == "thesis" else below.length)[parent]
        )
        layers.append(sprout(below, parent, position, length * below.length[parent], turn, roll))
        shares.append(share)
    order = np.repeat(np.arange(len(layers)), [len(layer.length) for layer in layers])
    whole, share = joined(layers), np.concatenate(shares)
    if values.get("years") is None:
        return _cut(whole, order, share, np.ones(len(order)), values)
    return _cut(whole, order, share, _maturity(layers, shares, values), values)


def _maturity(layers: list[Layer], shares: list[np.ndarray], values: Values) -> np.ndarray:
    """Give each branch's share of its final length: 1 - (1 - s)^2 after s of its growing time.

    A branch is born when its parent's tip passes its position.
    """
    births = [np.zeros(1)]
    for layer, share in zip(layers[1:], shares[1:], strict=True):
        births.append(births[-1][layer.parent] + 1 - np.sqrt(1 - share))
    return (
        1
        - (1 - np.clip(values["years"] / values["growing_time"] - np.concatenate(births), 0, 1))
        ** 2
    )


def _cut(
    whole: Layer, order: np.ndarray, share: np.ndarray, maturity: np.ndarray, values: Values
) -> Tree:
    """Cut each branch that has been born into `pieces` segments, with foliage at its end."""
    pieces = values["pieces"]
    of, piece = np.divmod(np.arange(len(order) * pieces), pieces)
    bearing = np.minimum(
        share / np.maximum(maturity[whole.parent], 1e-12) * pieces, pieces - 1
    ).astype(int)
    parent = np.where(piece > 0, np.arange(len(of)) - 1, (whole.parent * pieces + bearing)[of])
    parent[0] = -1
    length = (whole.length * maturity)[of] / pieces
    radius = (
        values["trunk_length"] * values["trunk_radius"] * values["thinning"] ** order * maturity
    )
    tree = Tree(
        parent=parent,
        start=whole.start[of] + (piece * length)[:, None] * whole.axis[of],
        axis=whole.axis[of],
        length=length,
        radius=radius[of] * (1 - (1 - values["taper"]) * piece / pieces),
        order=order[of],
        foliage=leaf_mass(values) * ((piece == pieces - 1) & (order[of] > 0)) * maturity[of],
    )
    return tree if maturity.all() else pruned(tree, maturity[of] > 0)


def _size(layers: float, count: float, pieces: float) -> float:
    """Count the segments of 1 + beta + ... + beta^n branches, capped so as not to overflow."""
    total = width = 1.0
    for _ in range(int(layers)):
        width = min(width * count, 1e100)
        total += width
    return total * pieces


def _check(values: Values) -> None:
    layers, count, pieces = (largest(values[name]) for name in ("layers", "branches", "pieces"))
    check_size(_size(layers, count, pieces), f"{layers:g} layers of {count:g} branches")
    check_ranges(values)
    check_source(values)


def _timeline(values: Values) -> list[dict[str, Any]]:
    grown = values["growing_time"] * (values["layers"] + 1)
    end = min(values["years"] or grown, grown)
    # Most branches are done long before the last, so early times are shown more closely.
    return [{"years": end * ((k + 1) / FRAMES) ** 1.5} for k in range(FRAMES)]


def _propose(data: StartValues, self_similar: bool = False) -> dict[str, Any]:
    height = data.height
    proposal: dict[str, Any] = {
        "dimensions": 3,
        "layers": 3,
        "branches": fit(8, 14) if not data.has_scale else fit(4, 9),
        "first_length_min": fit(0.05, 0.5),
        "first_length_max": data.varying(0.15, 1.0) if data.group else fit(0.5, 1.2),
        "first_angle_min": fit(0, 45),
        "first_angle_max": data.varying(45, 85),
        "crown_base": data.varying(0.15, 0.8),
        "trunk_length": data.varying(0.4 * height, min(200, height)),
        "jitter": 1,
        "pieces": 4,
    }
    if self_similar:
        proposal["positions"] = "parent"
    else:
        proposal |= {
            "length_min": fit(0, 0.4),
            "length_max": fit(0.4, 0.9),
            "angle_max": fit(20, 70),
        }
    if not data.has_scale:
        return proposal | {
            "trunk_length": 0.7 * height,
            "leaf_size": data.varying(0.005, 0.035, log=True),
            "pieces": 1,
        }
    slenderness = data.base_radius / height
    thickness = fit(0.7 * slenderness, min(1, 4 * slenderness), log=True)
    return proposal | {"trunk_radius": thickness, "thinning": fit(0.1, 0.7), "taper": fit(0, 1)}


IFS = ModelType(
    name="ifs",
    summary="Self-similar tree: its first layer, repeated on every branch",
    parameters=_parameters(
        1 / 3,
        Parameter(
            "positions",
            "thesis",
            "",
            "Whether a twig's place follows its parent's place, as in the thesis, or its length",
            choices=("thesis", "parent"),
        ),
    ),
    grow=partial(_grow, self_similar=True),
    propose=partial(_propose, self_similar=True),
    check=_check,
    warnings=source_warnings,
)
GROWN = ModelType(
    name="grown",
    summary="Layers of branches, each with its own random length, position and turn",
    parameters=_parameters(1 / 3, *_deeper(0.0, 0.8, 45.0)),
    grow=_grow,
    propose=_propose,
    check=_check,
    warnings=source_warnings,
)
GROWING = ModelType(
    name="growing",
    summary="Like grown, with longer branches that lengthen over time",
    parameters=_parameters(
        2 / 5,
        *_deeper(2 / 3, 1.0, 55.0),
        number(
            "years", None, "years", "Age of the tree; if unset, it is fully grown", 1e-3, 10_000
        ),
        number(
            "growing_time",
            4.0,
            "years",
            "Time that a branch takes to reach its length",
            1e-3,
            10_000,
        ),
    ),
    grow=_grow,
    propose=_propose,
    timeline=_timeline,
    check=_check,
    warnings=source_warnings,
)
