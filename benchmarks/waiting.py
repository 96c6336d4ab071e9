"""How long a user waits, beside an earlier release. Each whole command is timed, in turns.

python benchmarks/waiting.py [--commit 8a69df2] [--seeds 1 2 3] [first fits uncertainty batch]
"""

import argparse
import os
import subprocess
import sys
import tempfile
import time
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import Any

import numpy as np
import yaml
from common import ROOT, SCANS, clones, header, row, unpacked

import ssmfit

TREE = "wytham-869"
BATCH = 12


def measured(source: Path, experiment: dict[str, Any], cache: Path) -> tuple[float, float, float]:
    """Give the seconds, and the megabytes of the run's folder and of its checkpoints."""
    with tempfile.TemporaryDirectory() as scratch:
        path, out = Path(scratch, "e.yaml"), Path(scratch, "run")
        path.write_text(yaml.safe_dump({"model": {"name": "auto"}} | experiment))
        command = [sys.executable, "-m", "ssmfit", "run", path, "--out", out]
        environment = os.environ | {"NUMBA_CACHE_DIR": str(cache)}
        begun = time.perf_counter()
        subprocess.run(command, cwd=source, env=environment, check=True, capture_output=True)
        seconds = time.perf_counter() - begun
        sizes = (sum(f.stat().st_size for f in out.rglob(name)) for name in ("*.*", "*.jsonl"))
        return seconds, *(size / 1e6 for size in sizes)


class Releases:
    """The earlier release and the present one, each with its kernels compiled."""

    def __init__(self, commit: str, seeds: Sequence[int], scratch: Path) -> None:
        self.sources, self.seeds, self.scratch = (unpacked(commit, scratch), ROOT), seeds, scratch
        brief = {"optimizer": {"simulations": 400}, "uncertainty": {"simulations": 200}}
        for source in self.sources:
            for name in (TREE, "pine-1"):  # A conifer has kernels of its own.
                measured(source, of_scan(name) | brief, scratch / "cache")

    def measured(self, experiment: dict[str, Any], cold: bool = False) -> np.ndarray:
        """Give a row for each figure of `measured`, with the means then and now."""

        def once(source: Path, seed: int) -> tuple[float, ...]:
            cache = Path(tempfile.mkdtemp(dir=self.scratch)) if cold else self.scratch / "cache"
            return measured(source, experiment | {"seed": seed}, cache)

        return np.mean([[once(own, seed) for own in self.sources] for seed in self.seeds], axis=0).T


Rows = Iterator[tuple[str, np.ndarray]]


def of_scan(name: str) -> dict[str, Any]:
    return {"data": {"qsm": str(SCANS[name])}}


def first(releases: Releases) -> Rows:
    yield "the first fit, s", releases.measured(of_scan(TREE), cold=True)[0]


def fits(releases: Releases) -> Rows:
    for name in (TREE, "pine-1", "wytham-10"):
        yield f"a fit of {name}, s", releases.measured(of_scan(name))[0]


def uncertainty(releases: Releases) -> Rows:
    seconds, _, checkpoint = releases.measured(of_scan(TREE) | {"uncertainty": True})
    yield "with uncertainty, s", seconds
    yield "its checkpoint, MB", checkpoint


def batch(releases: Releases) -> Rows:
    """The trees are clones of one scan."""
    (folder := releases.scratch / "trees").mkdir()
    for tree in clones(ssmfit.fit(ssmfit.read_tree(SCANS[TREE])).model, BATCH):
        ssmfit.write_tree(tree, folder / f"{tree.name}.csv")
    seconds, size, _ = releases.measured({"data": {"qsm": str(folder)}, "each": True}) / BATCH
    yield "a batch, s a tree", seconds
    yield "a batch, MB a tree", size


PARTS = {part.__name__: part for part in (first, fits, uncertainty, batch)}

if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("parts", nargs="*", default=list(PARTS))
    parser.add_argument("--commit", default="8a69df2")
    parser.add_argument("--seeds", type=int, nargs="+", default=[1, 2, 3])
    given = parser.parse_args()
    with tempfile.TemporaryDirectory() as scratch:
        both = Releases(given.commit, given.seeds, Path(scratch))
        header(["", "then", "now", "now over then"])
        for label, (then, now) in (line for part in given.parts for line in PARTS[part](both)):
            row(label, float(then), float(now), f"{now / then:.2f}")
