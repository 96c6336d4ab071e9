"""Do clones have the form of their tree? Two-line fits, judged on 30 fresh clones.

python benchmarks/form.py scans | regrown | spreads [--model NAME] [--seed N] [--tuning] [SCAN ...]

`scans` fits the real scans, and `regrown` one tree of each model that `scans` has left. The
yardstick shares no code with ssmfit: it is `yardstick/form.py`, beside the reference data.
"""

import argparse
import importlib.util
import tempfile
from collections.abc import Callable
from dataclasses import replace
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
from common import DATA, HELD_OUT, PICTURES, SCANS, TUNING, clones, fit, header, row, size_errors
from scipy.spatial import KDTree

import ssmfit
from ssmfit.experiment.measuring import comparison_for
from ssmfit.features.traits import SPREADS, traits_of

_spec = importlib.util.spec_from_file_location("yardstick", DATA.parent / "yardstick/form.py")
assert _spec and _spec.loader
yardstick = importlib.util.module_from_spec(_spec)
_spec.loader.exec_module(yardstick)

SIZE_AIMS = np.array([0.03, 0.05, 0.08])
SAME_PLACE = 0.01
"""Limbs this share of the height apart count as one."""


class Figures(NamedTuple):
    form_error: float
    inside: float
    nearest: float
    spread: float
    limbs_shared: float
    """With the scan, by the clone that shares most."""
    by_chance: float
    """The same with one of the clones in the scan's place."""


def wood_of(tree: ssmfit.Tree, thinnest: float | None = None) -> Any:
    with tempfile.TemporaryDirectory() as scratch:
        ssmfit.write_tree(tree, table := Path(scratch, "tree.csv"))
        return yardstick.Wood(table, thinnest)


def traits(wood: Any) -> np.ndarray:
    """In standard deviations among real trees."""
    return np.array([v / yardstick.SPREAD[name] for name, v in yardstick.traits(wood).items()])


def limb_points(wood: Any) -> np.ndarray:
    share = (wood.carried / wood.carried[0])[wood.of]
    return wood.points[(share > 0.005) & (share < 0.1)]


def most_shared(wood: Any, others: list[Any]) -> float:
    limbs = KDTree(limb_points(wood))
    return max(float(np.mean(limbs.query(limb_points(w))[0] < SAME_PLACE)) for w in others)


def judged(scan: ssmfit.Tree, grown: list[ssmfit.Tree], others: list[np.ndarray]) -> Figures:
    wood = wood_of(scan)
    woods = [wood_of(tree, wood.thinnest) for tree in grown]
    table, ours = yardstick.compare(wood, woods), np.array([traits(w) for w in woods])
    distances = np.abs(ours[:, None] - [traits(wood), *others]).mean(axis=2)
    return Figures(
        float(table.error.mean()),
        float(table.inside.mean()),
        float(np.mean(distances.argmin(axis=1) == 0)),
        float(ours.std(axis=0, ddof=1).mean()),
        most_shared(wood, woods),
        most_shared(woods[0], woods[1:]),
    )


def scans(names: list[str], model: str, seed: int, simulations: int | None) -> None:
    trees = {name: replace(ssmfit.read_tree(path), name=name) for name, path in SCANS.items()}
    real = {name: traits(wood_of(tree)) for name, tree in trees.items()}
    columns = [field.replace("_", " ") for field in Figures._fields]
    header(["scan", "cylinders", *columns, "height", "DBH", "volume", "verdict", "seconds"])
    found, sized = [], 0
    for name in names:
        experiment = {"data": {"qsm": str(SCANS[name])}, "model": {"name": model}}
        result, seconds = fit(experiment | {"optimizer": {"simulations": simulations}}, seed=seed)
        scan, grown = trees[name], clones(result.model, 30)
        found.append(judged(scan, grown, [t for other, t in real.items() if other != name]))
        errors = size_errors(scan, grown)[:3]
        sized += bool((np.abs(errors) <= SIZE_AIMS).all())
        cells = [f"{v:.2f}" for v in found[-1]] + [f"{e:+.1%}" for e in errors]
        row(name, f"{len(scan):,}", *cells, _verdict(result), round(seconds))
        if simulations is None:
            result.model.save(PICTURES / model / f"{name}.yaml")
            result.plot().savefig(PICTURES / model / f"{name}.png", bbox_inches="tight")
    row("mean", "", *(f"{v:.2f}" for v in np.mean(found, axis=0)), *[""] * 5)
    print(f"\nAll three sizes are within their aims on {sized} of {len(names)} trees.")


def _verdict(result: ssmfit.Fit) -> str:
    form = result.summary["form"]
    return f"{form['error']:.2f}" + ", misfit" * form["misfit"]


def regrown(names: list[str], model: str, seed: int, _: object) -> None:
    header(["a clone of", "form error", "verdict", "features that misfit"])
    for name in names:
        tree = ssmfit.load_model(PICTURES / model / f"{name}.yaml").grow(seed)
        result = ssmfit.fit(tree, model, seed=seed)
        error = judged(tree, clones(result.model, 30), []).form_error
        row(name, f"{error:.2f}", _verdict(result), ", ".join(result.summary["misfit"]))


def spreads(*_: object) -> None:
    """Over all the scans, each seen as a fit would see it."""
    trees = [ssmfit.read_tree(path) for path in SCANS.values()]
    found = [traits_of(tree, comparison_for([tree]).viewing.min_radius) for tree in trees]
    header(["trait", "standard deviation", "in use"])
    for name, used in SPREADS.items():
        row(name, float(np.std([own[name] for own in found], ddof=1)), used)


if __name__ == "__main__":
    parts: dict[str, Callable[..., None]] = {"scans": scans, "regrown": regrown, "spreads": spreads}
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("part", choices=parts)
    parser.add_argument("names", nargs="*")
    parser.add_argument("--model", default="auto")
    parser.add_argument("--seed", type=int, default=1)
    parser.add_argument("--tuning", action="store_true", help="the scans that were tuned on")
    parser.add_argument("--simulations", type=int, help="a budget in place of the default")
    given = parser.parse_intermixed_args()
    names = given.names or list(TUNING if given.tuning else HELD_OUT)
    parts[given.part](names, given.model, given.seed, given.simulations)
