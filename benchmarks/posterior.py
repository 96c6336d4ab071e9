"""Whether a posterior's trees are like the data, and whether a tree's intervals hold its truth.

python benchmarks/posterior.py clones [--model NAME] [--scans NAME ...] [--seed N]
python benchmarks/posterior.py scans [--model NAME] [--trees N] [--seed N]
python benchmarks/posterior.py clouds | photos [--trees N] [--seed N]
python benchmarks/posterior.py groups [--trees N] [--seed N]
"""

import argparse
import json
import tempfile
from collections.abc import Iterable, Iterator
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
from clouds import scanned
from common import HELD_OUT, SCANS, header, model_of, row
from intervals import EXPERIMENT, with_faults
from photos import photograph

import ssmfit
from ssmfit.commands.clone import grower_for
from ssmfit.experiment.schema import ModelSection, SyntheticSection
from ssmfit.experiment.synthetic import grow_data
from ssmfit.mensuration.traits import tree_traits
from ssmfit.models.colonizing.proposal import UNSEEN_FORM

REAL = ("pine-1", "pine-3", "pine-4", "wytham-70", "wind-9", "coffee-tree")
CLONES = 100
UNMODELLED = ("hidden branches", "twig floor", "shaky joints")
BUDGET = {"optimizer.simulations": 512, "uncertainty.simulations": 800}
LEADING = ("volume_m3", "height_m", "dbh_m", "crown_radius_m")


class Case(NamedTuple):
    label: str
    truth: ssmfit.Tree
    estimates: dict[str, dict[str, float]]


def summary_of(data: Any, kept: Path, seed: int, model: Any, keys: dict[str, Any]) -> Any:
    """A fit whose summary has been kept is not made again."""
    if not kept.exists():
        found = ssmfit.fit(data, model, seed=seed, uncertainty=True, jobs=1, set=keys)
        kept.write_text(json.dumps(found.summary))
    return json.loads(kept.read_text())


def clones(given: argparse.Namespace, folder: Path) -> None:
    """These are the trees that `clone --posterior` writes, with a seed that no fit has used."""
    sizes = ["height", "DBH", "volume"]
    header(["scan", "model", "within 20%", "the run's own check", "refined", *sizes])
    for name in given.scans:
        run, scan = folder / f"{name}-{given.model}-{given.seed}", ssmfit.read_tree(SCANS[name])
        experiment = {"data": {"qsm": SCANS[name], "trees": 1}, "uncertainty": True, "clones": 0}
        if not run.exists():
            ssmfit.run(experiment | {"model": given.model}, out=run, seed=given.seed, jobs=1)
        check = ssmfit.load_fit(run).summary["posterior_check"]
        grown = (own.tree for own in grower_for(run, 987_654, True, False).grow(CLONES))
        ratios = np.array([[t.height, t.dbh or 0, t.volume] for t in grown])
        ratios /= [scan.height, scan.dbh, scan.volume]
        share = (abs(ratios[:, :2] - 1) <= 0.2).all(axis=1).mean()
        ranges = ("{:.2f} to {:.2f}".format(*own) for own in np.quantile(ratios, [0.05, 0.95], 0).T)
        refined = "yes" if check["refined"] else "no"
        row(name, given.model, f"{share:.0%}", f"{check['share']:.0%}", refined, *ranges)


def true_tree(model: str, seed: int, rng: np.random.Generator) -> ssmfit.Tree:
    if model == "lignum":
        return grow_data(SyntheticSection(), ModelSection(**EXPERIMENT["model"]), seed)[1][0]
    values = {
        "height": rng.uniform(8, 25),
        "slenderness": rng.uniform(35, 90),
        "twigs": rng.uniform(60, 200),
        "twig_girth": rng.uniform(1e-4, 4e-4),
        "pipe_exponent": rng.uniform(2.2, 3.2),
        "branch_girth": rng.uniform(0.6, 1.1),
    }
    if rng.random() < 1 / 3:
        return model_of(model, preset="conifer", parameters=values).grow(seed)
    return model_of(model, parameters=UNSEEN_FORM | values).grow(seed)


def scans(given: argparse.Namespace, folder: Path) -> Iterator[Case]:
    """Each tree has one fault that is not modelled, and each of the others with a chance of 0.6."""
    model, keys = given.model, BUDGET
    if model == "lignum":
        model = EXPERIMENT["model"]
        keys = keys | {key: EXPERIMENT[key] for key in ("features", "scan", "distance")}
    for k in range(given.trees):
        rng, fault = np.random.default_rng([given.seed, k]), UNMODELLED[k % len(UNMODELLED)]
        kept = folder / f"{given.model}-{given.seed}-{k}.json"
        try:
            tree = true_tree(given.model, 1000 * given.seed + k, rng)
            summary = summary_of(with_faults(tree, fault, rng), kept, k, model, keys)
        except (ssmfit.GrowthError, ssmfit.InputError) as error:
            print(f"Tree {k} could not be fitted: {error}")
        else:
            yield Case(fault, tree, summary["estimates"])


def real_trees(given: argparse.Namespace) -> Iterator[tuple[str, ssmfit.Tree]]:
    for name in np.random.default_rng(given.seed).permutation(list(HELD_OUT))[: given.trees]:
        yield name, ssmfit.read_tree(SCANS[name])


def clouds(given: argparse.Namespace, folder: Path) -> Iterator[Case]:
    """A real QSM is the truth, and a virtual scan of it is the data."""
    for name, tree in real_trees(given):
        path, kept = folder / f"{name}.ply", folder / f"cloud-{name}.json"
        data = None if kept.exists() else ssmfit.read_cloud(scanned(tree, path))
        summary = summary_of(data, kept, given.seed, given.model, BUDGET)
        yield Case("from three sides", tree, summary["estimates"])


def photos(given: argparse.Namespace, folder: Path) -> Iterator[Case]:
    """A real QSM is the truth, and one picture of it from nearby, with its height, is the data."""
    for k, (name, tree) in enumerate(real_trees(given)):
        path, kept, leafy = folder / f"{name}.jpg", folder / f"photo-{name}.json", bool(k % 2)
        if not kept.exists():
            photograph(tree, leafy, True, path)
        data = {"photos": str(path), "height": tree.height, "include": "all"}
        summary = summary_of(data, kept, given.seed, given.model, BUDGET)
        yield Case("in leaf" if leafy else "bare", tree, summary["estimates"])


def coverage(cases: Iterable[Case]) -> None:
    """The width and the error are medians, as shares of the truth."""
    rows: dict[str, list[list[float]]] = {name: [] for name in LEADING}
    for label, tree, estimates in cases:
        real = tree_traits(tree, alpha=False)
        for name in (name for name in estimates if real.get(name)):
            ratios = [estimates[name][key] / real[name] for key in ("value", "low", "high")]
            others = [f"{name}, {label}"] * (name == "volume_m3")
            for key in [name, *others, *["all other figures"] * (name not in LEADING)]:
                rows.setdefault(key, []).append(ratios)
    header(["figure", "intervals", "hold the truth, %", "width, %", "error, %"])
    for name in sorted(filter(rows.get, rows), key=lambda name: not name.startswith("volume_m3")):
        value, low, high = np.array(rows[name]).T
        held = np.mean((low - 1) * (high - 1) <= 0)
        figures = held, np.median(abs(high - low)), np.median(abs(value - 1))
        row(name, len(value), *(f"{100 * figure:.0f}" for figure in figures))


def groups(given: argparse.Namespace, folder: Path) -> None:
    """Give the widths of a group's intervals as shares of the mean, for ever more of its trees."""
    names = ("height_m", "volume_m3", "crown_base_m")
    header(["trees", *names, "the parameter `height`"])
    rng = np.random.default_rng(given.seed)
    trees = [true_tree("colonizing", k, rng) for k in range(given.trees)]
    keys = {"optimizer.simulations": 2000, "uncertainty.simulations": 200, "features": ["size"]}
    for count in (8, given.trees):
        kept = folder / f"group-{given.seed}-{count}.json"
        summary = summary_of(trees[:count], kept, given.seed, "colonizing", keys)
        own = [summary["estimates"][name] for name in names]
        widths = [(one["high"] - one["low"]) / one["value"] for one in own]
        widths.append(np.ptp(summary["intervals"]["height"]) / summary["parameters"]["height"])
        row(count, *(f"{width:.0%}" for width in widths))


PARTS = {part.__name__: part for part in (clones, scans, clouds, photos, groups)}

if __name__ == "__main__":
    parser = argparse.ArgumentParser()
    parser.add_argument("part", choices=PARTS)
    parser.add_argument("--model", default="colonizing")
    parser.add_argument("--scans", nargs="+", default=REAL, choices=SCANS)
    parser.add_argument("--trees", type=int, default=45)
    parser.add_argument("--seed", type=int, default=2)
    parser.add_argument("--keep", type=Path, help="A folder for the fits, to go on from later.")
    given = parser.parse_args()
    with tempfile.TemporaryDirectory() as scratch:
        if (cases := PARTS[given.part](given, given.keep or Path(scratch))) is not None:
            coverage(cases)
