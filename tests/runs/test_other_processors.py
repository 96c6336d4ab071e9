"""One seed gives one result, whatever the last bits of the search's linear algebra."""

import os
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest
from made_up import quick_experiment, result

from ssmfit.fitting.evaluator import Evaluator

pytestmark = [pytest.mark.slow, pytest.mark.usefixtures("no_report", "few_clones")]


@pytest.fixture
def disturb(monkeypatch):
    """From the call on, every factorisation and solution is off by this relative amount."""

    def by(size):
        rng = np.random.default_rng(0)

        def noisy(values):
            return values * (1 + size * rng.uniform(-1, 1, np.shape(values)))

        def wrapped(function):
            def call(*arguments, **options):
                found = function(*arguments, **options)
                return type(found)(*map(noisy, found)) if function is eigh else noisy(found)

            return call

        eigh = np.linalg.eigh
        for name in ("solve", "inv", "cholesky", "eigh"):
            monkeypatch.setattr(np.linalg, name, wrapped(getattr(np.linalg, name)))

    return by


@pytest.fixture
def run(cli, save):
    def call(folder, *more, **changes):
        path = save(quick_experiment(**changes))
        return cli("run", path, "--jobs", 1, "--resume", "--out", folder, *more)

    return call


def cut(folder, records):
    path = Path(folder, "checkpoint.jsonl")
    path.write_text("".join(path.read_text().splitlines(keepends=True)[: records + 1]))
    Path(folder, "result.json").unlink()


@pytest.mark.parametrize("method", ["ga+gauss_newton", "ga+cmaes", "cmaes"])
def test_other_last_bits_give_the_same_fit(run, disturb, method):
    chosen = "--set", f"optimizer.method={method}"
    run("here", *chosen)
    disturb(1e-15)
    run("there", *chosen)
    assert result("there")["parameters"] == result("here")["parameters"]
    disturb(1e-2)
    run("broken", *chosen)
    assert result("broken")["parameters"] != result("here")["parameters"]


@pytest.mark.parametrize("uncertainty", [False, {"simulations": 200}])
def test_a_resume_goes_on_from_what_was_stored(run, disturb, monkeypatch, uncertainty):
    """Even where the arithmetic differs by enough to round some candidates the other way."""
    run("r", uncertainty=uncertainty)
    then = result("r")
    disturb(1e-7)
    monkeypatch.setattr(Evaluator, "_compute", None)
    assert "checkpoint" not in run("r", uncertainty=uncertainty).err
    assert result("r")["parameters"] == pytest.approx(then["parameters"], rel=1e-4)


def test_a_resume_that_cannot_go_on_says_so(run, disturb):
    run("r")
    cut("r", 10)
    disturb(0.1)
    said = " ".join(run("r").err.split())
    assert "holds for the first 24 simulations only" in said and "done again" in said


def test_another_blas_kernel_gives_the_same_files(save, tmp_path):
    """OpenBLAS reads the name on x86, and ignores it elsewhere."""
    path = save(quick_experiment(uncertainty={"simulations": 200}))
    script = (
        "import sys, ssmfit.runs.running as r, ssmfit; r.write_report = lambda *_: None;"
        "ssmfit.run(sys.argv[1], out=sys.argv[2], jobs=1)"
    )
    runs = {
        tmp_path / name: subprocess.Popen(
            [sys.executable, "-c", script, path, tmp_path / name], env=os.environ | own
        )
        for name, own in {"native": {}, "old": {"OPENBLAS_CORETYPE": "Nehalem"}}.items()
    }
    assert [process.wait() for process in runs.values()] == [0, 0]
    for name in ("model.yaml", "history.csv", "clones/clone_000.csv"):
        assert len({(folder / name).read_text() for folder in runs}) == 1, name
