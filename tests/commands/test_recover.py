import csv
from pathlib import Path

import numpy as np
import pytest
from made_up import quick_experiment

pytestmark = pytest.mark.usefixtures("no_report")


@pytest.mark.slow
def test_recover_gives_errors_and_coverage(cli, save):
    experiment = quick_experiment(uncertainty={"simulations": 100}, optimizer={"simulations": 100})
    experiment["data"]["synthetic"] = {"recut": 0.5, "radius_noise": 0.01}
    assert (
        "Mean relative error" in cli("recover", save(experiment), "--repeats", 4, "--out", "r").out
    )
    rows = [
        r
        for r in csv.DictReader(Path("r/repeats.csv").read_text().splitlines())
        if r["parameter"] == "trunk_length"
    ]
    truth, estimate = np.array([[r["truth"], r["estimate"]] for r in rows], float).T
    (table,) = (
        r
        for r in csv.DictReader(Path("r/recovery.csv").read_text().splitlines())
        if r["parameter"] == "trunk_length"
    )
    assert len(set(truth)) == 4 and Path("r/recovery.png").exists()
    assert float(table["bias"]) == pytest.approx((estimate - truth).mean())
    assert float(table["relative_error"]) == pytest.approx(np.abs(estimate / truth - 1).mean())
