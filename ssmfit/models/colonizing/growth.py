"""Grow one tree of the colonizing model, from its crown envelope to its cylinders."""

import math
from typing import Any

import numpy as np
from numpy.random import Generator

from ssmfit.compiled import Record, Records, compile_for, kernel, leaf_kernel
from ssmfit.models.colonizing.branching import grow_skeleton
from ssmfit.models.colonizing.crown_envelope import layers, scatter_targets
from ssmfit.models.colonizing.finishing.bends import set_branch_bend, set_fork_turn, set_shoot_bend
from ssmfit.models.colonizing.finishing.branches import (
    RATIO_STEPS,
    size_side_branches,
    sweep_limbs,
    trace_branches,
)
from ssmfit.models.colonizing.finishing.clearance import CELLS, LISTED, keep_clear
from ssmfit.models.colonizing.finishing.posture import rejoin, sag, turn_tips_up, weep
from ssmfit.models.colonizing.finishing.shedding import drop_shed, shed_strays
from ssmfit.models.colonizing.parameters import PARAMETERS
from ssmfit.models.colonizing.shoots import add_short_shoots
from ssmfit.models.colonizing.state import APEX, SEGMENT
from ssmfit.models.colonizing.whorls import grow_whorled_stem
from ssmfit.models.colonizing.wood import set_loads, swell_butt, thicken
from ssmfit.models.model import MAX_SEGMENTS, Values, runaway
from ssmfit.tree.cloud import girth_height
from ssmfit.tree.tree import LEAF_AREA, Tree, pruned

LOG_VARIATION = {"height": 0.012, "slenderness": 0.02, "twigs": 0.12, "middle_width": 0.04}
LOG_VARIATION |= {"fork_share": 0.12, "young_spread": 0.07, "mature_spread": 0.07}
ADDED_VARIATION = {"bole": 0.02, "fork_height": 0.025, "crown_lift": 0.12, "base_lift": 0.015}
ADDED_VARIATION |= {"upturn": 0.05, "stem_taper": 0.06, "offset": 0.06}
"""These are the standard deviations among trees at a `variation` of 1. The first table is for the
logarithm of a value, and the second for the value itself."""
OPTIONAL_VARIATION = {
    "side_length": (0.08, 0.0),
    "limb_sweep": (0.0, 0.06),
    "flatness": (0.0, 0.08),
    "side_place": (0.0, 0.015),
    "branch_bend": (0.1, 0.0),
    "shoot_bend": (0.1, 0.0),
    "fork_turn": (0.1, 0.0),
    "clearance": (0.2, 0.0),
}
"""These have both, and are drawn only where they are set."""
STEM_DRIFT = 0.02
"""This is the same standard deviation for the lean of each part of the trunk, in radians."""
LARGEST_RANK = 2.2
"""No tree's size lies more than this many standard deviations from the middle of its stand."""

_DECLARED = {p.name: p for p in PARAMETERS if p.numeric}
_NUMBERS = np.dtype([(name, "f8") for name in _DECLARED])
_Growing = tuple[Records, Records, np.ndarray, np.ndarray, np.ndarray, Records, Generator]
"""The segments, apices, targets, their scores, the trunk's line, the parameters and chance."""
_Envelope = tuple[np.ndarray, np.ndarray]


def grow(values: Values, rng: Generator, max_segments: int) -> Tree:
    values = _varied(values, rng)
    growing, envelope = _begin(values, rng, max_segments)
    store, _, targets, _, _, numbers, _ = growing
    scatter_targets(targets, *envelope, numbers, rng)
    # Whorls are a step of their own, so that a fit to a broadleaf need not compile them.
    begun = grow_whorled_stem(*growing) if values["whorl_spacing"] else (0, 1)
    count, height = _complete(store, grow_skeleton(*growing, *begun), *envelope, numbers, rng)
    if count > max_segments:
        raise runaway(max_segments, 0.5 + 0.4 * min(1, max_segments / (10 * len(targets))))
    return _finished(store[:count], height, values)


def compile_half(values: Values, second: bool) -> None:
    """Compile the growth of the skeleton, or else all that follows it."""
    growing, envelope = _begin(values, rng := np.random.default_rng(0), MAX_SEGMENTS)
    store, *_, numbers, _ = growing
    if second:
        compile_for(_complete, store, 1, *envelope, numbers, rng)
    else:
        compile_for(grow_skeleton, *growing, 0, 1)


def _begin(values: Values, rng: Generator, max_segments: int) -> tuple[_Growing, _Envelope]:
    """Give the arguments that the steps of growth share, and the crown's envelope."""
    numbers = np.array([tuple(_number(values, name) for name in _DECLARED)], _NUMBERS)
    line = np.vstack([np.zeros(3), np.transpose([values[f"stem_{name}"] for name in "xyz"])])
    leans = STEM_DRIFT * values["variation"] * rng.standard_normal((3, 2))
    line[1:, :2] += np.cumsum(leans * np.diff(line[:, 2:], axis=0), axis=0)
    twigs = round(values["twigs"])
    if twigs > max_segments:
        raise runaway(max_segments, 0.5 * max_segments / twigs)
    apices = np.zeros(twigs + 2, APEX)
    apices[["axis_z", "segment", "leader", "fresh"]][0] = 1.0, -1, True, True
    store, targets = np.empty(max_segments + 1, SEGMENT), np.empty((twigs, 3))
    return (store, apices, targets, np.empty(twigs), line, numbers, rng), layers(values, rng)


def _number(values: Values, name: str) -> float:
    """The kernels take an unset value for 0. A sweep of 0 is a straight limb, so that is NaN."""
    unset = math.nan if name == "limb_sweep" else 0.0
    return unset if values[name] is None else float(values[name])


def _varied(values: Values, rng: Generator) -> dict[str, Any]:
    own, names = dict(values), [*LOG_VARIATION, *ADDED_VARIATION]
    *draws, rank = rng.standard_normal(len(names) + 1).tolist()
    own |= in_a_stand(values, min(max(rank, -LARGEST_RANK), LARGEST_RANK))
    for name in (name for name in OPTIONAL_VARIATION if own[name] is not None):
        names, draws = [*names, name], [*draws, rng.standard_normal()]
    for name, z in zip(names, draws, strict=True):
        z *= own["variation"]
        logged, added = OPTIONAL_VARIATION.get(name) or (
            LOG_VARIATION.get(name, 0),
            ADDED_VARIATION.get(name, 0),
        )
        own[name] = own[name] * math.exp(logged * z) + added * z
        own[name] = min(max(own[name], _DECLARED[name].low), _DECLARED[name].high)
    return own


def in_a_stand(values: Values, rank: float) -> dict[str, float]:
    """Scale a tree's height by s = exp(size_spread rank), and its other sizes by powers of s."""
    size, widths = math.exp(values["size_spread"] * rank), values["crown_allometry"] - 1
    powers = {"height": 1, "slenderness": 1 - values["girth_allometry"]}
    powers |= {"twigs": values["twig_allometry"]}
    powers |= {f"{part}_width": widths for part in ("low", "middle", "top")}
    return {name: values[name] * size**power for name, power in powers.items()}


@kernel
def _complete(
    store: Records,
    count: int,
    floors: np.ndarray,
    rows: np.ndarray,
    numbers: Records,
    rng: Generator,
) -> tuple[int, float]:
    """Make a tree of the skeleton in `store`. Return the new count of segments, and the height."""
    p = numbers[0]
    if p.side_place:
        set_loads(store[:count])
        trace_branches(store[:count])
    tree = store[: add_short_shoots(store, count, p, rng)]
    set_loads(tree)
    if p.side_length:
        trace_branches(tree)
        size_side_branches(tree, np.zeros(RATIO_STEPS), np.empty(len(tree)), p)
        set_loads(tree)
        rejoin(tree)
    thicken(tree, np.empty(len(tree)), p, rng)
    sag(tree, np.zeros((len(tree), 3)), np.zeros((len(tree), 3)), p)
    turn_tips_up(tree, p)
    if p.weeping:
        weep(tree, p)
    swell_butt(tree, p)
    if len(tree) < len(store):  # A full store must still be seen as a runaway.
        _set_bends(tree, p)
        tree = tree[: _make_room(tree, floors, rows, p, rng)]
    return len(tree), rejoin(tree)


@leaf_kernel
def _set_bends(tree: Records, p: Record) -> None:
    if p.fork_turn or p.branch_bend or p.shoot_bend or not math.isnan(p.limb_sweep):
        set_loads(tree)
        trace_branches(tree)
    if p.fork_turn:
        set_fork_turn(tree, p.fork_turn)
    if p.shoot_bend:
        set_shoot_bend(tree, p.shoot_bend)
    if p.branch_bend:
        set_branch_bend(tree, p.branch_bend)
    if not math.isnan(p.limb_sweep):
        trace_branches(tree)
        sweep_limbs(tree, p)


@kernel
def _make_room(
    tree: Records, floors: np.ndarray, rows: np.ndarray, p: Record, rng: Generator
) -> int:
    """Shed strays and keep wood apart. Return how many segments are left."""
    if not (p.overhang or p.clearance):
        return len(tree)
    for i in range(len(tree)):
        tree[i].shed = False
    if p.overhang:
        rejoin(tree)
        shed_strays(tree, floors, rows, p)
    if p.clearance:
        set_loads(tree)
        trace_branches(tree)
        keep_clear(tree, np.full(CELLS**3, -1, np.int32), np.empty(len(tree), LISTED), p, rng)
    return drop_shed(tree, np.empty(len(tree), np.int32))


def _finished(segments: Records, grown_to: float, values: Values) -> Tree:
    """Scale the tree to its height and DBH, and put foliage on its tips."""
    height, scale = values["height"], values["height"] / max(grown_to, 1e-6)
    start = np.column_stack([segments[name] for name in "xyz"]) * scale
    axis = np.column_stack([segments[f"axis_{name}"] for name in "xyz"])
    length, parent = segments["length"] * scale, segments["parent"]

    stem = np.flatnonzero(segments["order"] == 0)
    level = girth_height(height)
    measured = stem[max(0, int(np.argmin(np.append(start[stem, 2], np.inf) < level)) - 1)]
    wanted = height / values["slenderness"] / 2
    twig = min(values["twig_girth"] * height, wanted / 2)
    radius = twig + segments["radius"] * (wanted - twig) / segments["radius"][measured]

    # Short shoots begin at the bark, or thick wood would hide them.
    short = np.flatnonzero(segments["short"])
    start[short] += axis[short] * radius[parent[short], None]
    foliage = np.full(len(length), np.pi * (values["leaf_size"] * height) ** 2 / LEAF_AREA)
    foliage[parent[1:]] = 0.0
    if values["whorl_spacing"]:  # The short shoots on its stem are dead stubs.
        foliage[short[segments["order"][short] == 1]] = 0.0
    tree = Tree(parent, start, axis, length, radius, segments["order"], foliage)
    return tree if values["grown"] == 1 else _younger(tree, segments["path"], values["grown"])


def _younger(tree: Tree, path: np.ndarray, share: float) -> Tree:
    """Keep the wood within this share of the longest path, and thin it for its lighter load."""
    ahead = share - path / max(path.max(), 1e-12)
    radius = tree.radius * np.clip(ahead / (ahead + 1 - share + 1e-12), 0.05, 1)
    assert tree.foliage is not None
    foliage = np.where(ahead < 0.05, tree.foliage.max(), tree.foliage)
    young = Tree(tree.parent, tree.start, tree.axis, tree.length, radius, tree.order, foliage)
    return pruned(young, ahead > 0)
