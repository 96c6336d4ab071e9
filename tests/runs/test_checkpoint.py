from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest
from made_up import model, quick_experiment, result

import ssmfit
from ssmfit.fitting.journal import Record

pytestmark = pytest.mark.usefixtures("no_report", "few_clones")


@pytest.mark.slow
def test_resume_names_a_change_and_extends_a_budget(cli, save, monkeypatch):
    ssmfit.write_tree(model("grown", layers=2).grow(1), "t.csv")
    run = ["run", save(quick_experiment(data={"qsm": "t.csv"})), "--jobs", 1, "--resume", "--out"]
    cli(*run, "r")
    before = Path("r/history.csv").read_text()
    assert "seed was 1 and is now 2" in cli(*run, "r", "--seed", 2, status=2).err
    assert (
        "simulations was 300" in cli(*run, "r", "--set", "optimizer.simulations=99", status=2).err
    )
    for folder in ("r", "fresh"):
        cli(*run, folder, "--set", "optimizer.simulations=500")
    assert Path("r/history.csv").read_text().startswith(before) and result("r") == result("fresh")
    monkeypatch.setattr("ssmfit.fitting.evaluator.Evaluator._compute", None)
    cli(*run, "r", "--set", "optimizer.simulations=500")
    ssmfit.write_tree(model("grown", layers=2).grow(2), "t.csv")
    assert "t.csv has changed" in cli(*run, "r", status=2).err


def test_max_time_ends_a_search(save, tmp_path):
    path = save(
        quick_experiment(
            optimizer={"method": "ga", "stall": 10**6, "simulations": 10**9, "max_time": 0.3}
        )
    )
    assert ssmfit.run(path, out=tmp_path / "r", jobs=1).summary["simulations"] < 10**5


def test_a_packed_record_is_small_and_gives_its_values_back():
    rng = np.random.default_rng(0)
    values = rng.integers(-200, 200, (64, 300)) / 64
    values[3] = np.nan
    plain = Record("stage/0/0", values, 1, [], 0.5, rng.random((64, 2)))
    line = replace(plain, packed=True).line()
    np.testing.assert_array_equal(Record.parse(line).values, values)
    assert len(line) < 0.4 * len(plain.line())
    assert Record.parse(line[:200] + line[204:]) is None
