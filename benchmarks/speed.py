"""Speed and memory on one machine. Run it when nothing else is.

python benchmarks/speed.py growth | tables | cold
"""

import os
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import numpy as np
import psutil
from common import PINES, ROOT, header, milliseconds, row

import ssmfit
from ssmfit.experiment.measuring import comparison_for
from ssmfit.features import outline
from ssmfit.models import MODELS
from ssmfit.models.model import with_numbers
from ssmfit.models.shadow import shadow_at
from ssmfit.sensing.camera import render

sys.path.append(str(ROOT / "tests"))
from published import SETTINGS, dense_shadow


def growth() -> None:
    header(["one core", "ms"])
    for name, model in {
        **SETTINGS,
        "self_organizing": MODELS["self_organizing"].configure(),
    }.items():
        milliseconds(model.grow, range(20))
        row(f"growing: {name}", milliseconds(model.grow, range(300)))
    synthetic = SETTINGS["synthetic"]
    tree = synthetic.grow(1)
    comparison, trees = comparison_for([tree]), [synthetic.grow(seed) for seed in range(100)]
    row(
        "default features and Ds, synthetic",
        milliseconds(lambda t: comparison.by_feature([comparison.measure(t)]), trees),
    )

    voxels = np.floor((tree.start + tree.end).T / 0.04 + 0.5).astype(np.int32, order="C")
    row(
        "one year's shadow",
        milliseconds(
            lambda _: shadow_at(voxels.copy(), np.ones(len(tree), bool), 28, 1e9), range(20)
        ),
    )
    row("the same on a dense grid", milliseconds(lambda _: dense_shadow(voxels, 28), range(2)))
    large = with_numbers(synthetic, {"years": 24, "crown_radius_limit": 3.0})
    size = np.median([len(large.grow(seed)) for seed in range(5)]) / np.median(
        [len(t) for t in trees]
    )
    cost = milliseconds(large.grow, range(10)) / milliseconds(synthetic.grow, range(50))
    row(f"LIGNUM with {size:.1f} times the segments", f"{cost:.1f} times as long")

    pattern = MODELS["grown"].configure()

    def measured(seed: int) -> None:
        mask = render(pattern.grow(seed)).mask
        outline.coverage(mask), outline.fractal_dimension(mask), outline.width_profile(mask)

    row("grown: growing, rendering and measuring", milliseconds(measured, range(300)))


def watched(*words: object, **environment: str) -> tuple[float, int]:
    """The seconds that a command takes, and the megabytes of its largest process."""
    begun, peak = time.perf_counter(), 0
    command = [sys.executable, *map(str, words)]
    process = psutil.Popen(
        command, env=os.environ | environment, stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL
    )
    while process.poll() is None:
        try:
            peak = max(peak, *(p.memory_info().rss for p in (process, *process.children())))
        except psutil.Error:
            continue
        time.sleep(0.02)
    if process.returncode:
        raise SystemExit(f"failed: {command}")
    return time.perf_counter() - begun, peak // 10**6


def tables() -> None:
    header(["native CSV", "read_tree, s", "MB of the whole process"])
    with tempfile.TemporaryDirectory() as scratch:
        for branches in (17, 31):
            tree = MODELS["grown"].configure({"branches": branches, "dimensions": 3}).grow(1)
            path = Path(scratch, "t.csv")
            ssmfit.write_tree(tree, path)
            row(
                f"{len(tree):,} cylinders",
                milliseconds(ssmfit.read_tree, [path] * 3) / 1000,
                watched("-m", "ssmfit", "inspect", path)[1],
            )


def cold() -> None:
    header(["command", "seconds", "MB of the largest process"])
    row("ssmfit --help", watched("-m", "ssmfit", "--help")[0], "")
    with tempfile.TemporaryDirectory() as scratch:
        experiment = Path(scratch, "e.yaml")
        experiment.write_text(f"data: {{qsm: '{PINES[3]}'}}\nmodel: {{name: lignum}}\n")
        for label in ("pine 3, compiling first", "pine 3, again"):
            row(
                label,
                *watched(
                    "-m",
                    "ssmfit",
                    "run",
                    experiment,
                    "--out",
                    Path(scratch, label),
                    NUMBA_CACHE_DIR=scratch,
                ),
            )


if __name__ == "__main__":
    for part in sys.argv[1:] or ["growth", "tables", "cold"]:
        {"growth": growth, "tables": tables, "cold": cold}[part]()
