"""A whole inventory on a local Dask cluster, one of whose two workers is killed midway.

python benchmarks/inventory.py [--trees 100 1000]

The trees are clones of three small real scans. Each gets a very brief fit, so that the work of the
process that reads and writes them stands out.
"""

import argparse
import json
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import psutil
import yaml
from common import SCANS, clones, header, row
from distributed import Client, LocalCluster

import ssmfit

SOURCES = ("wind-20", "wind-21", "pine-3")
EXPERIMENT = {
    "model": "colonizing",
    "each": True,
    "features": ["size"],
    "optimizer": {"simulations": 24},
}
LOOPBACK = {
    "host": "127.0.0.1",
    "dashboard_address": "127.0.0.1:0",
    "worker_dashboard_address": "127.0.0.1:0",
}


def measured(files: list[Path], scratch: Path, client: Client) -> None:
    """Memory is that of the command's own process, and of the largest worker."""
    path, out = scratch / "e.yaml", scratch / f"run-{len(files)}"
    path.write_text(yaml.safe_dump({"data": {"qsm": list(map(str, files))}} | EXPERIMENT))
    words = ["run", path, "--out", out, "--scheduler", client.scheduler.address]
    quiet = subprocess.DEVNULL
    run = psutil.Popen([sys.executable, "-m", "ssmfit", *words], stdout=quiet, stderr=quiet)
    begun, peak, worker_peak, seconds, marks = time.perf_counter(), 0, 0, 0.0, {}
    while run.poll() is None:
        try:
            own, seconds = run.memory_info().rss, sum(run.cpu_times()[:2])
            workers = [psutil.Process(nanny.pid) for nanny in client.cluster.workers.values()]
            worker_peak = max(worker_peak, *(worker.memory_info().rss for worker in workers))
        except psutil.Error:
            continue
        peak, done = max(peak, own), len(list(out.glob("trees/*/result.json"))) / len(files)
        for share in (0.1, 0.5, 0.9):
            if done >= share and share not in marks:
                marks[share] = own
                if share == 0.5:
                    workers[0].kill()
        time.sleep(0.5)
    took, fitted = time.perf_counter() - begun, json.loads((out / "result.json").read_text())
    memory = (f"{size / 1e6:.0f}" for size in (marks[0.1], marks[0.9], peak, worker_peak))
    each = (f"{total / len(files):.3f}" for total in (took, seconds))
    row(f"{len(files):,}", f"{len(fitted['trees']):,}", round(took), *each, *memory)


def main(counts: list[int], scratch: Path) -> None:
    models = [ssmfit.fit(ssmfit.read_tree(SCANS[name]), jobs=1).model for name in SOURCES]
    each = [clones(model, -(-max(counts) // len(models))) for model in models]
    files = []
    for k, tree in enumerate(tree for trees in zip(*each, strict=True) for tree in trees):
        ssmfit.write_tree(tree, path := scratch / f"trees/{k:04d}.csv")
        files.append(path)
    times = ["seconds", "for each tree", "of them in the command's own process"]
    memory = ["its MB after a tenth", "after nine tenths", "at most", "a worker's MB"]
    header(["trees", "fitted", *times, *memory])
    with (
        LocalCluster(n_workers=2, threads_per_worker=1, **LOOPBACK) as local,
        Client(local) as client,
    ):
        for count in counts:
            measured(files[:count], scratch, client)


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--trees", type=int, nargs="+", default=[100, 1000])
    with tempfile.TemporaryDirectory() as folder:
        main(parser.parse_args().trees, Path(folder))
