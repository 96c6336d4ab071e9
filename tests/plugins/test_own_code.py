import os
import py_compile
import random
import shutil
import signal
import subprocess
import sys
from pathlib import Path

import numpy as np
import psutil
import pytest
from conftest import ROOT
from made_up import quick_experiment, result
from running import alive, process, wait_for

import ssmfit
from ssmfit.fitting.residuals import Residuals

pytestmark = [
    pytest.mark.usefixtures("no_report"),
    pytest.mark.filterwarnings("ignore:pole. there is a stem"),
]

POLE = """
import ctypes, os, time, ssmfit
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


@pytest.mark.slow
@pytest.mark.parametrize(
    ("fault", "message", "jobs"),
    [
        ("1 / 0", "ZeroDivisionError: division by zero (pole.py, line 5)", 2),
        ("os._exit(3)", "exited with status 3", 2),
        ("ctypes.string_at(0)", "SIGSEGV (a bad access to memory) (pole.py, line 5)", 1),
        ("parameters['height'] = 1e200", "absurd size", 1),
        ("parameters['height'] = 9e4", "absurd size", 1),
        ("time.sleep(600)", "time limit of 2.5 s", 1),
    ],
)
def test_a_fault_costs_its_simulation_alone(cli, save, experiment, fault, message, jobs):
    log = "open('faults', 'a').write('x'); "
    save(POLE.format(fault=log + fault), "pole.py")
    limit = {"time_limit": 2.5} if "sleep" in fault else {}
    path = experiment(name="pole.py:grow", simulations=16, **limit)
    out = cli("run", path, "--out", "r", "--jobs", jobs, "--set", "scan.step=0.02").out
    found = result("r")
    assert found["parameters"]["height"] == pytest.approx(5, abs=1) and message in " ".join(
        out.split()
    )
    assert found["failed_simulations"] == len(Path("faults").read_text()) > 0
    assert all(own["parameters"]["height"] > 9 for own in found["failures"])


def test_a_score_that_is_not_finite_is_a_failure(save, monkeypatch, few_clones):
    real = Residuals.__call__

    def spoilt(self, grown):
        distance, signed = real(self, grown)
        return np.nan if grown[0][0][0, 0] > 12 else distance, signed

    monkeypatch.setattr(Residuals, "__call__", spoilt)
    found = ssmfit.run(save(quick_experiment()), out=save("", "x").parent / "r", jobs=1).summary
    assert np.isfinite(found["distance"]) and "not finite" in found["failures"][0]["message"]


@pytest.mark.slow
def test_a_model_that_raises_has_failed_and_not_died(cli, save):
    save(POLE.format(fault="if seed % 2: raise KeyError('age')"), "pole.py")
    path = save({"name": "pole.py:grow", "parameters": {"height": 10}})
    said = cli("clone", path, "--out", "c", "--allow-code").err
    assert "trees failed" in said and "KeyError: 'age'" in said and "die" not in said


@pytest.mark.slow
@pytest.mark.parametrize("within", [False, True])
def test_each_run_uses_the_code_as_it_stands(cli, save, experiment, within):
    """The second edit keeps the file's size and time, by which Python judges its own cache."""
    line = "from parts import unit; parameters['height'] *= unit.SIZE"
    text = POLE.replace("> 9", "> 0").format(fault=line)
    save(text if within else "import parts.unit" + text, "pole.py")
    save("", "parts/__init__.py")
    path, unit = experiment(name="pole.py:grow"), save("SIZE = 1", "parts/unit.py")
    stamp = unit.stat().st_mtime
    first = ssmfit.run(path, out="a", jobs=2)
    py_compile.compile(unit)
    os.utime(save("SIZE = 2", "parts/unit.py"), (stamp, stamp))
    second = ssmfit.run(path, out="b", jobs=2)
    assert [own.parameters["height"] for own in (first, second)] == pytest.approx([5, 2.5], 0.03)
    assert first.model.grow().height == pytest.approx(5, 0.03)
    assert "unit.py has changed" in cli("run", path, "--out", "a", "--resume", status=2).err
    cli("run", path, "--out", "b", "--resume", "--jobs", 1)


@pytest.mark.slow
def test_a_resume_sees_into_what_a_program_imports(cli, save, experiment):
    save("from unit import TABLE; open('tree.csv', 'w').write(TABLE)", "program.py")
    save(f"TABLE = {DATA!r}", "unit.py")
    path = experiment(name="p", command="python program.py", simulations=8)
    cli("run", path, "--out", "r", "--jobs", 1)
    save(f"TABLE = {DATA!r} * 1", "unit.py")
    assert "unit.py has changed" in cli("run", path, "--out", "r", "--resume", status=2).err


@pytest.mark.slow
def test_a_script_without_the_main_guard_is_refused(save, experiment, tmp_path):
    brake = "open('starts', 'a').write('x')\nassert len(open('starts').read()) < 4\n"
    run = "ssmfit.run('experiment.yaml', jobs=2)"
    save(brake + POLE.format(fault="pass") + run, "pole.py")
    experiment(name="pole.py:grow")
    done = subprocess.run([sys.executable, "pole.py"], cwd=tmp_path, capture_output=True, text=True)
    assert done.returncode and 'if __name__ == "__main__"' in done.stderr
    assert (tmp_path / "starts").read_text() == "xx" and not (tmp_path / "runs").exists()


@pytest.mark.slow
def test_the_global_generators_are_seeded_and_others_are_noticed(cli, save, experiment):
    def fitted(draw, jobs):
        text = POLE.replace("> 9", "> 0").format(fault=f"parameters['height'] += {draw}")
        save("import random, numpy as np" + text, "pole.py")
        return ssmfit.run(experiment(name="pole.py:grow", simulations=24), jobs=jobs)

    state, draw = random.getstate(), "random.random() + np.random.rand()"
    one, two = fitted(draw, 1), fitted(draw, 2)
    assert (
        one.summary == two.summary
        and "one seed" not in str(one.summary)
        and random.getstate() == state
    )
    assert one.model.grow(1).height == two.model.grow(1).height != one.model.grow(2).height
    with pytest.warns(ssmfit.SsmfitWarning, match="two different trees from one seed"):
        fitted("np.random.default_rng().random()", 1)


@pytest.mark.slow
@pytest.mark.parametrize("kind", ["function", "program"])
def test_ctrl_c_leaves_no_temporary_folder_and_no_process(save, experiment, tmp_path, kind):
    (scratch := tmp_path / "scratch").mkdir()
    stall = "import tempfile; tempfile.mkdtemp(prefix='own'); time.sleep(600)"
    save(POLE.format(fault=stall) if kind == "function" else "import time; " + stall, "pole.py")
    model = (
        {"name": "pole.py:grow"}
        if kind == "function"
        else {"name": "p", "command": "python pole.py"}
    )
    words, environment = (
        ("run", experiment((10, 20), **model), "--jobs", 2),
        {"TMPDIR": str(scratch)},
    )
    with process(*words, cwd=tmp_path, env=os.environ | environment) as run:
        wait_for(lambda: len(list(scratch.rglob("own*"))) == 2)
        children = psutil.Process(run.pid).children(recursive=True)
        os.killpg(run.pid, signal.SIGINT)
        assert run.wait(30) == 1
    assert not list(scratch.iterdir())
    wait_for(lambda: not any(map(alive, children)), 20)


@pytest.mark.slow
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


def test_a_model_file_runs_no_code_unasked(cli, save, tmp_path):
    ran = tmp_path / "ran"  # A program runs in a folder of its own, so the path is absolute.
    save(f"open({str(ran)!r}, 'w')\n" + POLE.format(fault="pass"), "pole.py")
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
    assert not ran.exists()
    assert ssmfit.load_model(path, allow_code=True).grow().height == 3 and ran.exists()


@pytest.mark.slow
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


@pytest.mark.slow
@pytest.mark.parametrize("name", ["function", "class", "program", "feature"])
def test_the_shipped_examples_fit_and_clone_from_elsewhere(cli, tmp_path, name, few_clones):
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


@pytest.mark.slow
def test_a_package_with_data_a_slow_import_and_a_python_that_talks(save, tmp_path, monkeypatch):
    start = "import time; from importlib.resources import files; time.sleep(1); print('\\u03b1')\n"
    fault = "parameters['height'] = int((files('poles') / 'height.txt').read_text())"
    save(start + POLE.format(fault=fault), "site/poles/__init__.py")
    save("7", "site/poles/height.txt")
    save("print('welcome', end='')", "site/sitecustomize.py")
    monkeypatch.syspath_prepend(tmp_path / "site")
    monkeypatch.setenv("PYTHONPATH", str(tmp_path / "site"))
    monkeypatch.setenv("PYTHONIOENCODING", "cp1252")
    model = {"name": "poles:grow", "time_limit": 0.9, "parameters": {"height": 10}}
    assert ssmfit.load_model(save(model), allow_code=True).grow().height == 7


@pytest.mark.slow
def test_a_function_takes_the_place_of_a_program_and_may_hold_a_cycle(experiment, tmp_path):
    node = {"radius": 0.1}
    node["parent"] = node

    def grow(parameters, seed):
        height = parameters["height"]
        return ssmfit.Tree([-1], [[0, 0, 0]], [[0, 0, 1]], [height], [node["radius"]], [0])

    path = experiment(name="p", command=["python", "-c", "1 / 0"])
    found = ssmfit.run(path, model=grow, out=tmp_path / "r", jobs=1)
    assert found.parameters["height"] == pytest.approx(5, 0.03)
