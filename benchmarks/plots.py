"""The twins of plots.

python benchmarks/plots.py twin | hectare
"""

import os
import subprocess
import sys
import tempfile
import time
from pathlib import Path
from typing import Any
from unittest import mock

import numpy as np
import yaml
from common import PICTURES, SCANS, header, row
from scipy.spatial import ConvexHull, Delaunay
from scipy.stats import qmc

import ssmfit
from ssmfit.commands.stand import plant_stand, twin

SPECIES = {"oak": "wytham", "pine": "pine"}


def model_file_of(group: str) -> str:
    """As `groups.py scans` leaves it."""
    if not (path := PICTURES / f"{group}.yaml").exists():
        paths = [str(path) for name, path in SCANS.items() if name.startswith(f"{group}-")]
        ssmfit.fit([ssmfit.read_tree(scan) for scan in paths]).model.save(path)
    return str(path.resolve())


def plot(folder: Path, count: int, seed: int = 1) -> Path:
    """500 stems a hectare on a slope, a quarter of them pines, of 12 to 24 m."""
    rng, side = np.random.default_rng(seed), np.sqrt(count / 0.05)
    places = qmc.PoissonDisk(2, radius=2.6 / side, rng=rng).fill_space()
    lines = ["x,y,z,species,dbh (cm),height (m)"]
    for x, y in side * rng.permutation(places)[:count]:
        pine, height = rng.random() < 0.25, rng.uniform(12, 24)
        sizes = f"{height * rng.uniform(1.2, 2):.1f},{height:.1f}"
        lines.append(f"{x:.2f},{y:.2f},{0.06 * x:.2f},{'pine' if pine else 'oak'},{sizes}")
    (folder / "trees.csv").write_text("\n".join(lines))
    stand: dict[str, Any] = {
        "inventory": "trees.csv",
        "species": {k: model_file_of(v) for k, v in SPECIES.items()},
    }
    stand |= {"seed": seed, "colour": {"ex": 92, "en": 8, "he": 1}}
    (folder / "plot.yaml").write_text(yaml.safe_dump(stand))
    return folder / "plot.yaml"


def overlap(trees: list[ssmfit.Tree], dimensions: int) -> float:
    """The share of all crowns' convex hulls, or of their shadows, that lies in another too."""
    cells = []
    for tree in trees:
        crown = tree.end[tree.order > 0][:, :dimensions]
        grid = [
            np.arange(np.floor(a), b, 0.5) for a, b in zip(crown.min(0), crown.max(0), strict=True)
        ]
        points = np.stack(np.meshgrid(*grid), axis=-1).reshape(-1, dimensions)
        cells.append(points[Delaunay(crown[ConvexHull(crown).vertices]).find_simplex(points) >= 0])
    counts = np.unique(np.vstack(cells), axis=0, return_counts=True)[1]
    return float(counts[counts > 1].sum() / counts.sum())


def twins(folder: Path) -> None:
    header(["30 trees, 3 plots", "overlap of hulls", "from above", "crown radius, m", "worst size"])
    apart = {"grow_together": lambda trees: [1.0] * len(trees)}
    ways: dict[str, dict[str, Any]] = {
        "apart, in the open": apart,
        "apart, each in its fitted room": apart | {"opened": lambda model: model},
        "together": {"opened": twin.opened},
    }
    for name, changes in ways.items():
        figures: list[list[Any]] = []
        for seed in (1, 2, 3):
            with mock.patch.multiple(twin, **changes):
                trees = [plant.tree for plant in plant_stand(plot(folder, 30, seed)).plants]
            asked = np.loadtxt(folder / "trees.csv", delimiter=",", skiprows=1, usecols=(4, 5))
            miss = np.abs(
                [(100 * (tree.dbh or 0), tree.height) for tree in trees] / asked - 1
            ).max()
            radius = np.mean([tree.crown_radius for tree in trees])
            figures.append([overlap(trees, 3), overlap(trees, 2), radius, miss])
        row(name, *np.mean(figures, axis=0)[:3].tolist(), f"{np.max(figures, axis=0)[3]:.1%}")


def hectare(folder: Path) -> None:
    header(["trees, to a GLB", "seconds", "GB of memory", "GB written"])
    for count in (5, 125, 250, 500):
        command = ["stand", plot(folder, count), "--out", folder / "plot.glb"]
        begun = time.perf_counter()
        process = subprocess.Popen(
            [sys.executable, "-m", "ssmfit", *map(str, command)], stdout=subprocess.DEVNULL
        )
        _, status, used = os.wait4(process.pid, 0)
        assert status == 0
        size = (folder / "plot.glb").stat().st_size
        row(count, time.perf_counter() - begun, used.ru_maxrss / 2**20, size / 2**30)


if __name__ == "__main__":
    parts = {"twin": twins, "hectare": hectare}
    for part in sys.argv[1:] or parts:
        with tempfile.TemporaryDirectory() as scratch:
            parts[part](Path(scratch))
