"""The crown envelope is the space that a tree's twigs fill. Their targets are scattered in it.

It has six layers, each an ellipse that holds a fixed share of the twigs. That is enough to describe
a crown that is flat-topped, lopsided or pressed between neighbours, but far too little to copy a
single limb. Its parameters have names that begin with `room_`.
"""

import math
from typing import Any

import numpy as np
from numpy.random import Generator

from ssmfit.compiled import Record, Records, leaf_kernel
from ssmfit.errors import SettingError
from ssmfit.models.colonizing.parameters import PARAMETERS
from ssmfit.models.model import Values
from ssmfit.models.start_values import LAYER_SHARES
from ssmfit.tree.vectors import Vector

_LISTS = {p.name: p.default for p in PARAMETERS if isinstance(p.default, tuple)}
_SHARES = np.array(LAYER_SHARES)
_MIDDLES = (_SHARES[1:] + _SHARES[:-1]) / 2
DRIFT = 0.07
"""How far a layer strays from tree to tree, as a share of its radius."""


def check(values: Values) -> None:
    for name, default in _LISTS.items():
        if len(values[name]) != len(default):
            raise SettingError(f"{name} takes {len(default)} numbers", name)
    for name in ("room_heights", "stem_z"):
        if (np.diff(values[name]) < 0).any():
            raise SettingError(f"{name} must rise from the first to the last", name)


def in_the_open(values: Values) -> dict[str, Any]:
    """Give the values for a round, deep crown on an upright stem, sized by its widest layer."""
    radii = np.array(_LISTS["room_radii"])
    radii *= max(1.2 * max(values["room_radii"]) / radii.max(), 0.5)
    heights = np.minimum(values["room_heights"], _LISTS["room_heights"])
    changes: dict[str, Any] = _LISTS | {"room_radii": tuple(radii), "room_heights": tuple(heights)}
    changes["stem_z"] = values["stem_z"]
    for name, highest in (("pruning", 0.15), ("bole", 0.25), ("fork_height", 0.45)):
        changes[name] = min(values[name], highest) if isinstance(values[name], float) else highest
    return changes


def layers(values: Values, rng: Generator) -> tuple[np.ndarray, np.ndarray]:
    """Draw one tree's envelope: 7 boundary heights, and a row (x, y, xx, xy, yy) for each layer.

    The last three are the symmetric matrix that maps the unit disc to the layer's ellipse.
    """
    lift = values["base_lift"] * (1 - _SHARES) ** 6
    floors = np.clip(np.array([*values["room_heights"], 1.0]) + lift, values["pruning"], 1)
    widths = [values[f"{part}_width"] for part in ("low", "middle", "top")]
    drift = values["variation"] * DRIFT * rng.standard_normal((3, len(_MIDDLES)))
    drift[:2] += drift[:2, :1]
    long = values["room_radii"] * np.interp(_MIDDLES, (0.1, 0.55, 0.95), widths) * np.exp(drift[2])
    short, angle = long * values["room_roundness"], np.radians(values["room_angles"])
    cos, sin = np.cos(angle), np.sin(angle)
    middle = values["offset"] * np.array([values["room_x"], values["room_y"]]) + long * drift[:2]
    shape = (
        long * cos**2 + short * sin**2,
        (long - short) * cos * sin,
        long * sin**2 + short * cos**2,
    )
    return np.maximum.accumulate(floors), np.column_stack([*middle, *shape])


@leaf_kernel
def scatter_targets(
    targets: np.ndarray, floors: np.ndarray, rows: np.ndarray, numbers: Records, rng: Generator
) -> None:
    """Fill (n, 3) `targets`. A twig's rank in height is u = U^exp(-crown_lift).

    Its distance from the middle is U^(1 / 2k) of the layer's radius, scaled so that the layer
    keeps its spread. With k = exp(hollowness (1 - u)), a hollow crown is closed at the top.
    """
    p = numbers[0]
    warp, layer = math.exp(-p.crown_lift), 0
    for i in range(len(targets)):
        u = ((i + rng.random()) / len(targets)) ** warp
        while layer < len(rows) - 1 and u > _SHARES[layer + 1]:
            layer += 1
        within = (u - _SHARES[layer]) / (_SHARES[layer + 1] - _SHARES[layer])
        other = min(max(layer + (1 if within > 0.5 else -1), 0), len(rows) - 1)
        k = math.exp(p.hollowness * (1 - u))
        reach = rng.random() ** (0.5 / k) * math.sqrt((k + 1) / (2 * k))
        if layer == len(rows) - 1:  # The top is a dome.
            reach *= math.sqrt(1.6 - 1.2 * within)
        turn = 2 * math.pi * rng.random()
        a, b = reach * math.cos(turn), reach * math.sin(turn)
        blend = abs(within - 0.5)
        targets[i, 0] = targets[i, 1] = 0.0
        for row, weight in ((layer, 1 - blend), (other, blend)):
            targets[i, 0] += weight * (rows[row, 0] + rows[row, 2] * a + rows[row, 3] * b)
            targets[i, 1] += weight * (rows[row, 1] + rows[row, 3] * a + rows[row, 4] * b)
        targets[i, 2] = floors[layer] + within * (floors[layer + 1] - floors[layer])


@leaf_kernel
def overhang_of(point: Vector, floors: np.ndarray, rows: np.ndarray, p: Record) -> float:
    """Give the distance by which a point lies outside the targets' space. Inside it is 0 or less.

    The distance is a share of the layer's radius, and is measured from the layer's middle or
    straight up or down.
    """
    x, y, z = point
    layer = 0
    while layer < len(rows) - 1 and z > floors[layer + 1]:
        layer += 1
    within = min(max((z - floors[layer]) / (floors[layer + 1] - floors[layer] + 1e-9), 0.0), 1.0)
    other = min(max(layer + (1 if within > 0.5 else -1), 0), len(rows) - 1)
    xx = xy = yy = 0.0
    for row, weight in ((layer, 1 - abs(within - 0.5)), (other, abs(within - 0.5))):
        x, y = x - weight * rows[row, 0], y - weight * rows[row, 1]
        xx, xy = xx + weight * rows[row, 2], xy + weight * rows[row, 3]
        yy += weight * rows[row, 4]
    area = xx * yy - xy * xy + 1e-12
    k = math.exp(p.hollowness * (1 - _MIDDLES[layer]))
    edge = math.sqrt((k + 1) / (2 * k) * (1.6 - 1.2 * within if layer == len(rows) - 1 else 1.0))
    beside = math.hypot(yy * x - xy * y, xx * y - xy * x) / area - edge
    return float(max(beside, max(z - 1, floors[0] - z) / math.sqrt(area)))
