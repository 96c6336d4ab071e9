"""Fits beyond single scans.

python benchmarks/groups.py photos | pines | grown
"""

import sys
from pathlib import Path

import numpy as np
from common import DATA, PICTURES, PINES, SIZES, clones, fit, header, row

import ssmfit
from ssmfit.features.outline import SCALARS
from ssmfit.runs.model_file import write_model
from ssmfit.sensing.camera import render


def photos() -> None:
    result, seconds = fit({"data": {"photos": str(DATA / "photos/leaf-on")}, "model": "auto"})
    write_model(result.model, PICTURES / "photos.yaml", "")
    masks = [render(tree).mask for tree in clones(result.model, 100)]
    header(["leaf-on", "photos", "100 clones", "difference, sd", "ratio of spreads"])
    for name, measure in SCALARS.items():
        ours = np.array([measure(mask) for mask in masks])
        theirs = result.summary["metrics"][name]["data"]
        gap = (ours.mean() - theirs["mean"]) / theirs["std"]
        row(
            name,
            theirs["mean"],
            float(ours.mean()),
            f"{gap:+.2f}",
            f"{ours.std(ddof=1) / theirs['std']:.2f}",
        )
    print(f"{result.model.name}, {seconds:.0f} s")


def pines() -> None:
    result, seconds = fit(
        {"data": {"qsm": [str(path) for path in PINES.values()]}, "model": "auto"}
    )
    # The mean DBH of a hundred clones would itself be uncertain by 3%.
    real, grown = [ssmfit.read_tree(path) for path in PINES.values()], clones(result.model, 1000)
    header(["three pines", "error of the mean", "ratio of spreads"])
    for name in SIZES:
        theirs, ours = (
            np.array([getattr(tree, name) or 0 for tree in group]) for group in (real, grown)
        )
        row(
            name,
            f"{ours.mean() / theirs.mean() - 1:+.1%}",
            f"{ours.std(ddof=1) / theirs.std(ddof=1):.2f}",
        )
    print(f"{result.model.name}, {seconds:.0f} s")


def grown() -> None:
    truth = {"first_length_min": 1 / 3, "first_length_max": 1, "length_max": 0.8}
    truth |= {"first_angle_min": 10, "first_angle_max": 45, "angle_max": 45}
    bounds = {name: {"fit": [0.05, 1.5] if "length" in name else [2, 80]} for name in truth}
    header(["trees of grown", *truth])
    for trees in (40, 300):
        data = {"synthetic": {"trees": trees, "parameters": truth}}
        experiment = {"data": data, "model": {"name": "grown", "parameters": bounds}}
        found = [fit(experiment, seed=seed)[0].parameters for seed in (1, 2, 3, 4)]
        misses = [[abs(own[name] / true - 1) for own in found] for name, true in truth.items()]
        row(trees, *(f"{np.mean(miss):.1%} ({max(miss):.1%})" for miss in misses))


if __name__ == "__main__":
    Path(PICTURES).mkdir(parents=True, exist_ok=True)
    for part in sys.argv[1:] or ["photos", "pines", "grown"]:
        {"photos": photos, "pines": pines, "grown": grown}[part]()
