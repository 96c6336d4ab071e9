"""Do clones pass a close look? Ten local signs, which share no code with a fit's features.

python benchmarks/signs.py FOLDER [--tuning] [SCAN ...]

FOLDER holds a fitted model for each scan, as `form.py scans` leaves them. Each cell is the scan's
sign less the mean of 30 clones, in the clones' standard deviations. A QSM's cylinders do not meet
end to end, and its steps sideways look like bends, so the signs of bends are also taken with the
gaps closed.
"""

import argparse
from copy import copy
from pathlib import Path
from typing import Any

import numpy as np
from common import HELD_OUT, SCANS, TUNING, clones, header, row
from form import wood_of, yardstick
from scipy.spatial import KDTree

import ssmfit

TOUCHING = 0.004
"""Wood touches if its middle lines are nearer than this share of the height."""
LEVEL = 0.5
"""A branch is level if the sine of its rise is below this."""
SHORTEST, LIMB = 0.03, 0.1
"""A branch has a shape from the first of these shares of the height, and is a limb from the second.
"""
FAR = 2
"""A scan that lies more than this many deviations from its clones is told from them."""
BENDS = ("winding", "hooks", "loops")


class Axes:
    """A tree's branches, each of which follows the child that carries most. The stem is first."""

    def __init__(self, wood: Any) -> None:
        parent, count = wood.parent, len(wood.parent)
        main = np.full(count + 1, -1)
        by_load = np.argsort(wood.carried, kind="stable")
        main[parent[by_load]] = by_load
        self.of, chains = np.zeros(count, int), [[0]]
        for i in range(1, count):
            if parent[i] >= 0 and main[parent[i]] == i:
                self.of[i] = self.of[parent[i]]
                chains[self.of[i]].append(i)
            else:
                self.of[i] = len(chains)
                chains.append([i])
        self.first, below = np.array([chain[0] for chain in chains]), np.zeros(count)
        self.length = np.bincount(self.of, wood.length)
        self.points = np.zeros((len(chains), 5, 3))
        """Five points at even steps along each branch."""
        for k, chain in enumerate(chains):
            reached = np.append(0, wood.length[chain].cumsum())
            below[chain], line = reached[:-1], np.vstack([wood.start[chain[0]], wood.end[chain]])
            steps = np.linspace(0, reached[-1], 5)
            self.points[k] = np.transpose([np.interp(steps, reached, own) for own in line.T])
        self.on = np.maximum(parent[self.first], 0)
        self.bearer = self.of[self.on]
        ahead = ((wood.start[self.first] - wood.start[self.on]) * wood.axis[self.on]).sum(axis=1)
        self.at = below[self.on] + ahead.clip(0, wood.length[self.on])

    def chord(self, begin: int, end: int) -> np.ndarray:
        return _unit(self.points[:, end] - self.points[:, begin])


def _unit(vectors: np.ndarray) -> np.ndarray:
    return vectors / (np.linalg.norm(vectors, axis=1, keepdims=True) + 1e-12)


def _angles(a: np.ndarray, b: np.ndarray) -> np.ndarray:
    return np.degrees(np.arccos((a * b).sum(axis=1).clip(-1, 1)))


def _mean(values: np.ndarray, weights: np.ndarray) -> float:
    return float(np.average(values, weights=weights + 1e-12))


def touching(wood: Any, axes: Axes) -> float:
    """Two branches are related if one bears the other, or if they have one bearer."""
    pairs = KDTree(wood.points).query_pairs(TOUCHING, output_type="ndarray")
    a, b = axes.of[wood.of[pairs]].T
    related = (axes.bearer[a] == axes.bearer[b]) | (axes.bearer[a] == b) | (axes.bearer[b] == a)
    return float(wood.weight[np.unique(pairs[~related])].sum() / wood.weight.sum())


def signs(wood: Any) -> dict[str, float]:
    axes = Axes(wood)
    side, whole = np.arange(len(axes.first)) > 0, axes.length[axes.bearer]
    shaped, limb = (axes.length * side * (axes.length > least) for least in (SHORTEST, LIMB))
    along, leaving = wood.axis[axes.on], axes.chord(0, 2)
    aside = _unit(leaving - along * (leaving * along).sum(axis=1, keepdims=True))
    span = np.linalg.norm(np.diff(axes.points, axis=1), axis=2).sum(axis=1) + 1e-12
    direct = np.linalg.norm(axes.points[:, 4] - axes.points[:, 0], axis=1)
    gaps = np.diff(np.sort(axes.at[side & (axes.bearer == 0)]))
    return {
        "touching": touching(wood, axes),
        "side length": float(np.median((axes.length / (whole - axes.at + 1e-9))[side])),
        "side place": _mean(axes.at / whole, side),
        "above and below": _mean(np.abs(aside[:, 2]), side & (np.abs(along[:, 2]) < LEVEL)),
        "U": _mean(axes.chord(2, 4)[:, 2] - axes.chord(0, 1)[:, 2], limb),
        "winding": _mean(direct / span, shaped),
        "hooks": _mean(_angles(axes.chord(1, 3), axes.chord(3, 4)), shaped),
        "loops": _mean(_angles(axes.chord(0, 1), axes.chord(3, 4)) > 90, shaped),
        "limb angle": _mean(_angles(axes.chord(0, 1), along), limb),
        "whorls": float(np.mean(gaps < gaps.mean() / 4)) if len(gaps) else 0.0,
    }


def with_gaps_closed(wood: Any) -> Any:
    """Set each cylinder on its parent's tip. Its direction and its length stay."""
    wood = copy(wood)
    wood.start, wood.end = wood.start.copy(), wood.end.copy()
    for i, parent in enumerate(wood.parent):
        wood.start[i] = wood.end[parent] if parent >= 0 else wood.start[i]
        wood.end[i] = wood.start[i] + wood.axis[i] * wood.length[i]
    return wood


def every_sign(wood: Any) -> dict[str, float]:
    closed = signs(with_gaps_closed(wood))
    return signs(wood) | {f"{name}, closed": closed[name] for name in BENDS}


def deviations(scan: ssmfit.Tree, grown: list[ssmfit.Tree]) -> tuple[dict[str, float], float]:
    """Give each sign's deviation, and the form error."""
    wood = wood_of(scan)
    woods = [wood_of(tree, wood.thinnest) for tree in grown]
    real, ours = every_sign(wood), np.array([list(every_sign(own).values()) for own in woods])
    off = (list(real.values()) - ours.mean(axis=0)) / (ours.std(axis=0, ddof=1) + 1e-9)
    return dict(zip(real, off, strict=True)), float(yardstick.compare(wood, woods).error.mean())


def main(folder: Path, names: list[str]) -> None:
    found, errors = [], []
    for name in names:
        grown = clones(ssmfit.load_model(folder / f"{name}.yaml"), 30)
        off, error = deviations(ssmfit.read_tree(SCANS[name]), grown)
        if not found:
            header(["scan", *off, "form error"])
        found.append(list(off.values()))
        errors.append(error)
        row(name, *(f"{v:+.1f}" for v in found[-1]), f"{error:.2f}")
    far = np.abs(found) > FAR
    row("median", *(f"{v:+.1f}" for v in np.median(found, axis=0)), f"{np.median(errors):.2f}")
    row(f"over {FAR}", *(f"{v:.0%}" for v in far.mean(axis=0)), "")
    plain, closed = far[:, : -len(BENDS)].mean(), far[:, [name not in BENDS for name in off]].mean()
    print(f"\nThe scan is over {FAR} deviations away in {plain:.0%} of the cases.")
    print(f"With the gaps closed, it is so in {closed:.0%}.")
    print(f"The mean form error is {np.mean(errors):.3f}.")


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", type=Path)
    parser.add_argument("names", nargs="*")
    parser.add_argument("--tuning", action="store_true", help="the scans that were tuned on")
    given = parser.parse_intermixed_args()
    main(given.folder, given.names or list(TUNING if given.tuning else HELD_OUT))
