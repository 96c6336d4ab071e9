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
from contextlib import ExitStack
from pathlib import Path

import psutil
import pytest
from made_up import BRIEF, quick_experiment, result
from running import alive, process, wait_for

import ssmfit
from ssmfit.fitting.workers import Workers
from ssmfit.runs.batch import turns as batch
from ssmfit.runs.folder import claimed

pytestmark = pytest.mark.usefixtures("no_report")
LONG = quick_experiment(
    optimizer={"population": 12, "simulations": 900}, uncertainty={"simulations": 900}
)


def records(folder):
    path = Path(folder, "checkpoint.jsonl")
    return path.read_bytes().count(b"\n") if path.exists() else 0


@pytest.fixture(scope="module")
def alone(tmp_path_factory):
    """The experiment, and its result when left alone on one worker."""
    path = tmp_path_factory.mktemp("alone") / "e.yaml"
    path.write_text(json.dumps(LONG))
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr("ssmfit.runs.running.write_report", lambda *_: None)
        return path, ssmfit.run(path, out=path.parent / "r", jobs=1).summary


@pytest.mark.slow
def test_eight_kills_change_nothing(alone, tmp_path):
    rng, out, total = random.Random(1), tmp_path / "r", records(alone[0].parent / "r")
    for moment in [*sorted(rng.sample(range(1, total - 8), 5)), total - 7, total - 4, total]:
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


@pytest.mark.slow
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
    wait_for(lambda: not any(map(alive, children)), 20)
    if how != "kill":
        assert run.returncode == 1 and "Traceback" not in said
        command = said.partition("To go on:\n")[2].splitlines()[0]
        assert shlex.split(command)[-3:] == ["--out", "runs/experiment", "--resume"]
        assert ssmfit.load_model(tmp_path / "runs/experiment/model.yaml").grow().height > 0


@pytest.mark.slow
def test_a_killed_worker_is_replaced(alone, tmp_path):
    with process("run", alone[0], "--out", tmp_path, "--jobs", 2) as run:
        wait_for(lambda: records(tmp_path) > 10)
        next(
            c for c in psutil.Process(run.pid).children() if "popen_loky" in " ".join(c.cmdline())
        ).kill()
        assert run.wait(120) == 0
    assert result(tmp_path) == alone[1]


@pytest.mark.slow
def test_dask_gives_the_same_as_workers_join_and_die(alone, tmp_path, cli, monkeypatch):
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
        distributed.Client(scheduler_file=str(where), timeout=60) as client,
        ExitStack() as later,
    ):
        address = client.scheduler.address
        with Workers(scheduler=address) as workers:
            assert workers.count == 1
            later.enter_context(process(*worker, module="dask"))
            client.wait_for_workers(2, timeout=60)
            with monkeypatch.context() as patch, pytest.raises(ssmfit.SsmfitError, match="same on"):
                patch.setattr("ssmfit.fitting.cluster.__version__", "0.0.0")
                workers.map(os.getpid, [()])
            used = workers.map(lambda: time.sleep(0.1) or os.getpid(), [()] * 8, singly=True)
            assert workers.count == len(set(used)) == 2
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


@pytest.mark.slow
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


@pytest.mark.slow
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


@pytest.mark.slow
def test_a_fit_in_turns_equals_one_in_a_piece(alone, monkeypatch, few_clones):
    from ssmfit.experiment.data import load_data
    from ssmfit.experiment.problem import pose
    from ssmfit.experiment.reading import read_experiment

    monkeypatch.setattr(batch, "TURN_SECONDS", 0.0)
    experiment, _ = read_experiment(alone[0])
    problem = pose(experiment, load_data(experiment).observations)
    journal, solution, turns = [], None, 0
    while solution is None:
        added, solution, *_ = batch.take_turn(problem, journal)
        journal, turns = journal + added, turns + 1
    assert turns > 1 and solution.model.parameters.items() >= alone[1]["parameters"].items()


@pytest.mark.slow
@pytest.mark.parametrize("code", [errno.ENOLCK, errno.ENOSYS, errno.EOPNOTSUPP])
def test_a_disk_without_locks_has_a_weaker_guard(cli, save, monkeypatch, code, few_clones):
    def refuse(*_):
        raise OSError(code, os.strerror(code))

    monkeypatch.setattr("fcntl.flock", refuse)
    words = "run", save(quick_experiment(optimizer=BRIEF)), "--out", "r", "--jobs", 1, "--resume"
    with pytest.warns(ssmfit.SsmfitWarning, match="without locks"), claimed(Path("r"), False):
        assert "another run" in cli(*words, status=2).err
    note = save("elsewhere 1", "r/.running")
    assert "another run" in cli(*words, status=2).err
    os.utime(note, (0, 0))
    cli(*words)
    with subprocess.Popen([sys.executable, "-c", ""]) as ended:
        save(f"{socket.gethostname()} {ended.pid}", "r/.running")
    cli(*words)
    assert not note.exists()
