import json
import shutil
import sys
from pathlib import Path

import pytest
from conftest import ROOT

import ssmfit

pytestmark = pytest.mark.usefixtures("no_report")

POLE = """
import os, ssmfit
def grow(parameters, seed):
    if parameters["height"] > 9:
        {fault}
    return ssmfit.Tree([-1], [[0, 0, 0]], [[0, 0, 1]], [parameters["height"]], [0.1], [0])
"""
DATA = "id,parent,start_x,start_y,start_z,end_x,end_y,end_z,radius\n1,0,0,0,0,0,0,5,0.1\n"


@pytest.fixture
def experiment(save):
    save(DATA, "pole.csv")

    def write(bounds=(2, 10), simulations=60, **model):
        model["parameters"] = {"height": {"fit": list(bounds)}}
        return save(
            {
                "data": {"qsm": "pole.csv"},
                "model": model,
                "features": ["size"],
                "optimizer": {"simulations": simulations, "population": 8},
                "clones": 1,
            }
        )

    return write


@pytest.mark.parametrize(
    ("fault", "message"),
    [
        ("1 / 0", "ZeroDivisionError: division by zero (pole.py, line 5)"),
        ("os._exit(3)", "crashed its worker"),
    ],
)
def test_a_crash_is_a_counted_failure(cli, save, experiment, fault, message):
    save(POLE.format(fault=fault), "pole.py")
    cli(
        "run",
        experiment(name="pole.py:grow", simulations=8 if "exit" in fault else 80),
        "--out",
        "r",
        "--jobs",
        2,
    )
    result = json.loads(Path("r/result.json").read_text())
    assert (
        result["parameters"]["height"] == pytest.approx(5, abs=1)
        and result["failed_simulations"] > 0
    )
    assert (
        message in result["failures"][0]["message"]
        and result["failures"][0]["parameters"]["height"] > 9
    )


def test_if_all_fail_the_first_error_is_shown(cli, save, experiment):
    save(POLE.format(fault="raise KeyError('age')"), "pole.py")
    assert (
        "KeyError: 'age'"
        in cli(
            "run", experiment((10, 20), name="pole:grow"), "--jobs", 1, "--out", "r", status=1
        ).err
    )
    save(POLE.format(fault="pass"), "pole.py")
    cli("run", "experiment.yaml", "--jobs", 1, "--out", "r")


def test_a_model_file_runs_no_code_unasked(cli, save):
    save("open('ran', 'w')\n" + POLE.format(fault="pass"), "pole.py")
    for model in (
        {"name": "x", "command": ["python", "pole.py"]},
        {"name": "pole.py:grow", "parameters": {"height": 3}},
    ):
        path = save(model, "m.yaml")
        save({"model": "m.yaml"}, "stand.yaml")
        for words in (
            ["clone", path, "--out", "c"],
            ["compare", path, path],
            ["stand", "stand.yaml", "--out", "s.csv"],
        ):
            assert "--allow-code" in cli(*words, status=2).err
    assert not Path("ran").exists()
    assert ssmfit.load_model(path, allow_code=True).grow().height == 3


def test_an_entry_point(cli, save, tmp_path, monkeypatch):
    save(POLE.format(fault="pass") + "grow.parameters = {'height': 4.0}", "site/my_pole.py")
    save("Name: my-pole\nVersion: 1\n", "site/my_pole-1.dist-info/METADATA")
    save("[ssmfit.models]\npole = my_pole:grow\n", "site/my_pole-1.dist-info/entry_points.txt")
    monkeypatch.syspath_prepend(tmp_path / "site")
    assert "pole" in cli("models").out
    assert ssmfit.load_model(save({"name": "pole"})).grow().height == 4


@pytest.mark.parametrize(
    ("program", "message"),
    [
        ("import time; time.sleep(60)", "time limit of 0.3 s"),
        ("raise SystemExit('no licence')", "status 1: no licence"),
        ("open('tree.csv', 'w').write('oops')", "output cannot be used"),
        ("import sys; sys.exit(sys.argv[1])", "; touch x $HOME"),
    ],
)
def test_a_program_that_fails(save, program, message):
    model = {
        "name": "p",
        "command": [sys.executable, "-c", program, "{word}"],
        "time_limit": 0.3 if "sleep" in program else 30,
        "parameters": {"word": "; touch x $HOME"},
    }
    with pytest.raises(ssmfit.GrowthError) as error:
        ssmfit.load_model(save(model), allow_code=True).grow()
    assert message in str(error.value)


@pytest.mark.parametrize("name", ["function", "class", "program", "feature"])
def test_the_shipped_examples_fit_and_clone_from_elsewhere(cli, tmp_path, name):
    for folder in ("models", "data"):
        shutil.copytree(ROOT / folder, tmp_path / folder)
    cli(
        "run",
        f"models/own/{name}.yaml",
        "--out",
        "far/r",
        "--set",
        "optimizer.simulations=24",
        "--set",
        "clones=1",
        "--jobs",
        1,
    )
    cli("clone", "far/r/model.yaml", "--out", "c", "-n", 1, "--allow-code")
    assert Path("c/clone_000.csv").read_bytes() == Path("far/r/clones/clone_000.csv").read_bytes()
    cli("run", "far/r/experiment.yaml", "--out", "again", "--jobs", 1)
    assert Path("again/result.json").read_bytes() == Path("far/r/result.json").read_bytes()
