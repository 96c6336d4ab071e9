"""Runs as real processes, stopped, killed and spread over a cluster on loopback."""

import errno
import json
import os
import random
import shlex
import signal
import socket
import subprocess
import sys
import time
from contextlib import contextmanager
from pathlib import Path

import psutil
import pytest
from made_up import quick_experiment, result

import ssmfit
from ssmfit.runs import batch
from ssmfit.runs.folder import claimed

pytestmark = pytest.mark.usefixtures("no_report")
LONG = quick_experiment(
    optimizer={"population": 12, "simulations": 900}, uncertainty={"simulations": 900}
)


@contextmanager
def process(*words, module="ssmfit", **options):
    """A process of our own, ended with all its children when the block is left."""
    started = subprocess.Popen(
        [sys.executable, "-m", module, *map(str, words)],
        stdout=subprocess.DEVNULL,
        text=True,
        start_new_session=True,
        **{"stderr": subprocess.DEVNULL} | options,
    )
    try:
        yield started
    finally:
        if started.poll() is None:
            os.killpg(started.pid, signal.SIGKILL)
        started.wait()


def wait_for(condition, seconds=120):
    end = time.monotonic() + seconds
    while not condition():
        assert time.monotonic() < end, "timed out"
        time.sleep(0.005)


def records(folder):
    path = Path(folder, "checkpoint.jsonl")
    return path.read_bytes().count(b"\n") if path.exists() else 0


@pytest.fixture(scope="module")
def alone(tmp_path_factory):
    """The experiment, and its result when left alone on one worker."""
    path = tmp_path_factory.mktemp("alone") / "e.yaml"
    path.write_text(json.dumps(LONG))
    return path, ssmfit.run(path, out=path.parent / "r", jobs=1).summary


def test_twenty_kills_change_nothing(alone, tmp_path):
    rng, out, total = random.Random(1), tmp_path / "r", records(alone[0].parent / "r")
    for moment in [*sorted(rng.sample(range(1, total - 8), 17)), total - 7, total - 4, total]:
        with process("run", alone[0], "--out", out, "--jobs", 1, "--resume") as run:
            target = min(total, max(moment, records(out) + 1))
            wait_for(
                lambda target=target, run=run: records(out) >= target or run.poll() is not None
            )
            time.sleep(rng.uniform(0, 0.02))
            run.kill()
            assert run.wait() == -signal.SIGKILL
    with (out / "checkpoint.jsonl").open("ab") as file:
        file.write(b'{"key": "torn')
    assert ssmfit.run(alone[0], out=out, resume=True, jobs=1).summary == alone[1]


@pytest.mark.parametrize("how", ["ctrl-c", "term", "kill"])
def test_a_stopped_run_leaves_a_model_and_no_worker(save, tmp_path, how):
    path = save(quick_experiment(optimizer={"method": "ga", "stall": 10**6, "simulations": 10**7}))
    with process("run", path, "--jobs", 2, cwd=tmp_path, stderr=subprocess.PIPE) as run:
        wait_for(lambda: records(tmp_path / "runs/experiment") > 4)
        children = psutil.Process(run.pid).children(recursive=True)
        assert len(children) >= 2
        os.killpg(
            run.pid, signal.SIGINT
        ) if how == "ctrl-c" else run.terminate() if how == "term" else run.kill()
        said = run.communicate(timeout=20)[1]
    wait_for(
        lambda: not any(c.is_running() and c.status() != psutil.STATUS_ZOMBIE for c in children), 20
    )
    if how != "kill":
        assert run.returncode == 1 and "Traceback" not in said
        command = said.partition("To go on:\n")[2].splitlines()[0]
        assert shlex.split(command)[-3:] == ["--out", "runs/experiment", "--resume"]
        assert ssmfit.load_model(tmp_path / "runs/experiment/model.yaml").grow().height > 0


def test_a_killed_worker_is_replaced(alone, tmp_path):
    with process("run", alone[0], "--out", tmp_path, "--jobs", 2) as run:
        wait_for(lambda: records(tmp_path) > 10)
        next(
            c for c in psutil.Process(run.pid).children() if "popen_loky" in " ".join(c.cmdline())
        ).kill()
        assert run.wait(120) == 0
    assert result(tmp_path) == alone[1]


def test_dask_gives_the_same_even_when_a_worker_dies(alone, tmp_path, cli, monkeypatch):
    distributed = pytest.importorskip("distributed")
    where = tmp_path / "scheduler.json"
    local = [
        "--host",
        "127.0.0.1",
        "--no-dashboard",
        "--dashboard-address",
        "127.0.0.1:0",
        "--scheduler-file",
        where,
    ]
    worker = ["worker", *local, "--nthreads", 1, "--no-nanny", "--local-directory", tmp_path]
    with (
        process("scheduler", "--port", 0, *local, module="dask"),
        process(*worker, module="dask") as doomed,
        process(*worker, module="dask"),
    ):
        with distributed.Client(scheduler_file=str(where), timeout=60) as client:
            client.wait_for_workers(2, timeout=60)
            address = client.scheduler.address
        assert ssmfit.run(alone[0], out="whole", scheduler=address).summary == alone[1]
        with process("run", alone[0], "--out", "hurt", "--scheduler", address) as run:
            wait_for(lambda: records("hurt") > 10)
            doomed.kill()
            assert run.wait(120) == 0
        assert result("hurt") == alone[1]
        monkeypatch.setattr("ssmfit.fitting.cluster.__version__", "0.0.0")
        assert (
            "install the same on both" in cli("run", alone[0], "--scheduler", address, status=1).err
        )


def test_an_unreachable_scheduler(alone, cli, monkeypatch):
    pytest.importorskip("distributed")
    monkeypatch.setattr("ssmfit.fitting.cluster.CONNECT_SECONDS", 0.5)
    with socket.socket() as ours:
        ours.bind(("127.0.0.1", 0))
        address = f"tcp://127.0.0.1:{ours.getsockname()[1]}"
        assert (
            "no Dask scheduler answers"
            in cli("run", alone[0], "--scheduler", address, status=2).err
        )


def test_a_busy_a_wrong_and_a_full_folder(cli, alone, save, monkeypatch):
    with claimed(Path("busy"), False):
        assert "another run" in cli("run", alone[0], "--out", "busy", status=2).err
    assert (
        "cannot be written" in cli("run", alone[0], "--out", save("", "file") / "r", status=2).err
    )
    opened = Path.open

    def until_full(path, mode="r", *rest, **options):
        if mode == "ab" and records(path.parent) > 20:
            raise OSError(errno.ENOSPC, "No space left on device")
        return opened(path, mode, *rest, **options)

    with monkeypatch.context() as patch:
        patch.setattr(Path, "open", until_full)
        assert "No space left" in cli("run", alone[0], "--out", "full", "--jobs", 1, status=1).err
    cli("run", alone[0], "--out", "full", "--jobs", 1, "--resume")
    assert result("full") == alone[1]


def test_a_fit_in_turns_equals_one_in_a_piece(alone, monkeypatch):
    from ssmfit.experiment.data import load_data
    from ssmfit.experiment.problem import pose
    from ssmfit.experiment.reading import read_experiment

    monkeypatch.setattr(batch, "TURN_SECONDS", 0.0)
    experiment, _ = read_experiment(alone[0])
    problem = pose(experiment, load_data(experiment).subjects)
    journal, solution, turns = [], None, 0
    while solution is None:
        added, solution = batch._take_turn(problem, journal)
        journal, turns = journal + added, turns + 1
    assert turns > 1 and solution.model.parameters.items() >= alone[1]["parameters"].items()
