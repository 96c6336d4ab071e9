"""Workers, long runs and batches.

python benchmarks/parallel.py efficiency | memory
"""

import sys
import tempfile
import time
from pathlib import Path

import numpy as np
import yaml
from common import ROOT, header, row, watched

from ssmfit.experiment.data import load_data
from ssmfit.experiment.problem import pose
from ssmfit.experiment.reading import read_experiment
from ssmfit.fitting.workers import Workers

POPULATION, ROUNDS = 64, 12


def throughput(workers: Workers) -> tuple[float, float]:
    """The share of the pace of two processes that never wait, and the work in a generation, s.

    The two are measured in turns, since the machine's own speed drifts.
    """
    defaults = ["features=", "scan=", "distance="]
    experiment, _ = read_experiment(ROOT / "experiments/paper-synthetic.yaml", defaults)
    subjects = load_data(experiment).observations
    (objective,) = pose(experiment, subjects).objectives()
    points = np.random.default_rng(0).uniform(0.45, 0.55, (POPULATION, len(objective.space)))
    inputs = [(point, k) for k, point in enumerate(points)]
    shares, work = [], []
    for _ in range(ROUNDS + 2):
        begun = time.perf_counter()
        workers.map(objective, inputs)
        took = time.perf_counter() - begun
        # Each process does the whole generation on its own, and times itself.
        work.append(np.mean([seconds for _, seconds in workers._send([inputs] * 2, objective)]))
        shares.append(work[-1] / 2 / took)
    return float(np.median(shares[2:])), float(np.median(work[2:]))


def dispatch_seconds(workers: Workers) -> tuple[float, float]:
    """The wait for an empty generation, and what each further empty batch adds to it."""

    def sending(batches: int) -> float:
        begun = time.perf_counter()
        workers._send([[(1,)]] * batches, abs)
        return time.perf_counter() - begun

    few, many = (float(np.median([sending(batches) for _ in range(15)])) for batches in (2, 42))
    return few, (many - few) / 40


def efficiency() -> None:
    from distributed import LocalCluster

    header(
        [
            "two workers",
            "against two independent processes",
            "ms a generation",
            "ms a batch",
            "stops scaling at",
        ]
    )
    with LocalCluster(
        n_workers=2,
        threads_per_worker=1,
        host="127.0.0.1",
        dashboard_address="127.0.0.1:0",
        worker_dashboard_address="127.0.0.1:0",
    ) as cluster:
        for name, scheduler in (("joblib", None), ("Dask", cluster.scheduler_address)):
            with Workers(2, scheduler) as workers:
                share, alone = throughput(workers)
                fixed, each = dispatch_seconds(workers)
            # With one batch a worker, a generation takes work / w + each * w, least at this w.
            row(
                name,
                f"{share:.0%}",
                1000 * fixed,
                1000 * each,
                f"{min(POPULATION, (alone / each) ** 0.5):.0f} workers",
            )


def memory() -> None:
    header(["simulations", "seconds", "MB of the largest process"])
    model = {"name": "grown", "parameters": {"layers": 2, "trunk_length": {"fit": [2, 9]}}}
    for simulations in (12_000, 120_000):
        optimizer = {"method": "ga", "population": 64, "stall": 10**6, "simulations": simulations}
        with tempfile.TemporaryDirectory() as scratch:
            experiment = Path(scratch, "e.yaml")
            experiment.write_text(
                yaml.safe_dump(
                    {
                        "data": {"synthetic": {}},
                        "model": model,
                        "features": ["size"],
                        "optimizer": optimizer,
                    }
                )
            )
            row(
                f"{simulations:,}",
                *watched("-m", "ssmfit", "run", experiment, "--out", Path(scratch, "r")),
            )


if __name__ == "__main__":
    for part in sys.argv[1:] or ["efficiency", "memory"]:
        {"efficiency": efficiency, "memory": memory}[part]()
