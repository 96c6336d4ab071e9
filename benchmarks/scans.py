"""Two-line fits of real scans: the error of the median of 30 fresh clones, and a picture.

python benchmarks/scans.py [--model lignum] [--set KEY=VALUE] [--seeds 1 2 3] [NAME ...]
"""

import argparse
from dataclasses import replace
from itertools import pairwise

import numpy as np
from common import DATA, PICTURES, PINES, clones, fit, header, row

import ssmfit
from ssmfit.experiment.measuring import comparison_for
from ssmfit.features import FEATURES, Feature
from ssmfit.formats import pictures
from ssmfit.runs.model_file import write_model
from ssmfit.scene import picture

SCANS = {f"pine-{n}": path for n, path in PINES.items()} | {
    name: DATA / "qsm" / file
    for name, file in {
        "walnut": "qsm2r/QSM_Juglans_regia_S.mat",
        "rtwig-treeqsm": "rtwig/QSM.mat",
        "rtwig-simpleforest": "rtwig/QSM.csv",
        "rtwig-archi": "rtwig/QSM2.csv",
        "rtwig-tall": "rtwig/QSM_2.mat",
        "treeqsm": "treeqsm/qsm.mat",
        "itsme": "itsme/qsm_tree_v240.mat",
        "archi": "archi/Tree_1_TreeQSM.txt",
        "simpleforest": "canopyhydrodynamics/example_tree.csv",
        "simpleforest-cut": "canopyhydrodynamics/5_SmallTree.csv",
    }.items()
}
METRICS = ("height", "dbh", "volume", "crown_radius")
HELD_OUT = [
    Feature(FEATURES["taper"], 2),
    Feature(FEATURES["inclination"], 2),
    Feature(FEATURES["curvature"], 1),
    Feature(FEATURES["occupancy"]),
]
"""Features that no fit of a scan uses."""


def errors(scan: ssmfit.Tree, grown: list[ssmfit.Tree]) -> list[str]:
    medians = [np.median([getattr(tree, name) or 0 for tree in grown]) for name in METRICS]
    return [f"{m / getattr(scan, name) - 1:+.1%}" for name, m in zip(METRICS, medians, strict=True)]


def against_neighbours(name: str, scan: ssmfit.Tree, grown: list[ssmfit.Tree]) -> dict[str, str]:
    """Ds of the clones / of the nearer other pine (and from clone to clone), by feature."""
    comparison = comparison_for([scan], [*comparison_for([scan]).features, *HELD_OUT])
    clones = [comparison.measure(tree) for tree in grown]
    others = [comparison.measure(ssmfit.read_tree(p)) for p in PINES.values() if p != SCANS[name]]
    ours = np.median([comparison.by_feature([clone]) for clone in clones], axis=0)
    theirs = np.min([comparison.by_feature([other]) for other in others], axis=0)
    chance = np.median([comparison.against([a]).by_feature([b]) for a, b in pairwise(clones)], 0)
    rows = zip(comparison.labels, ours, theirs, chance, strict=True)
    return {label: f"{a:.2f} / {b:.2f} ({c:.2f}){' !' * int(a >= b)}" for label, a, b, c in rows}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("names", nargs="*", default=list(SCANS))
    parser.add_argument("--model", default="auto")
    parser.add_argument("--seeds", type=int, nargs="+", default=[1])
    parser.add_argument("--set", action="append", default=[])
    arguments = parser.parse_args()
    changes = dict(change.split("=") for change in arguments.set)
    header(["scan", "seed", "model", *METRICS, "Ds", "seconds"])
    neighbours = {}
    for name in arguments.names:
        scan = replace(ssmfit.read_tree(SCANS[name]), name=name)
        for seed in arguments.seeds:
            experiment = {"data": {"qsm": str(SCANS[name])}, "model": {"name": arguments.model}}
            result, seconds = fit(experiment, seed=seed, set=changes)
            grown = clones(result.model, 30)
            row(
                name, seed, result.model.name, *errors(scan, grown), result.distance, round(seconds)
            )
        write_model(result.model, PICTURES / f"{name}-{arguments.model}.yaml", "")
        if name.startswith("pine"):
            neighbours[name] = against_neighbours(name, scan, grown)
        pictures.save(picture.line_up([scan, *grown[:4]], highlighted=1), PICTURES / f"{name}.png")
    if neighbours:
        header(["feature", *neighbours])
        for label in next(iter(neighbours.values())):
            row(label, *(column[label] for column in neighbours.values()))


if __name__ == "__main__":
    main()
