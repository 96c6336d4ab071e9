"""`--resume` loses no edit, and makes no backup of what nobody edited."""

import shutil
from pathlib import Path

import pytest
from conftest import ROOT
from made_up import quick_experiment

pytestmark = pytest.mark.usefixtures("no_report")
STORED = ROOT / "tests/stored"
LONGER = ["--set", "optimizer.simulations=96"]


def contents(folder, pattern="*"):
    files = (path for path in Path(folder).rglob(pattern) if path.is_file())
    return {p.relative_to(folder).as_posix(): p.read_bytes() for p in files if p.name != ".lock"}


def edit(folder, *names):
    for name in names:
        with Path(folder, name).open("a") as file:
            file.write("\n")
    return {f"{name}.kept": Path(folder, name).read_bytes() for name in names}


@pytest.fixture
def resume(cli):
    return lambda path, out, *more: cli("run", path, "--out", out, "--resume", "--jobs", 1, *more)


@pytest.fixture
def experiment(save):
    return save(quick_experiment(optimizer={"population": 12, "simulations": 36}))


def test_a_finished_run_keeps_its_edits_in_place_and_gets_what_it_lacks(
    resume, experiment, few_clones
):
    resume(experiment, "r")
    edit("r", "model.yaml", "experiment.yaml", "history.csv", "result.json", "clones/clone_000.csv")
    before = contents("r")
    Path("r/clones/clone_001.csv").unlink()
    assert "finished already" in resume(experiment, "r").err
    assert contents("r") == before


@pytest.mark.slow
def test_a_moved_run_that_is_extended_keeps_only_what_was_edited(resume, experiment, few_clones):
    resume(experiment, "r")
    Path("r").rename("moved")
    edited = edit("moved", "model.yaml", "experiment.yaml", "clones/clone_001.csv")
    assert resume(experiment, "moved", *LONGER).err.count("is kept as") == 3
    resume(experiment, "fresh", *LONGER)
    now, fresh = contents("moved"), contents("fresh")
    del now["checkpoint.jsonl"], fresh["checkpoint.jsonl"]
    assert now == fresh | edited


@pytest.mark.slow
def test_a_batch_that_is_extended_keeps_only_what_was_edited(resume, save, few_clones):
    shutil.copytree(STORED / "2/plot", "plot")
    small = {"features": ["size"], "optimizer": {"population": 12, "simulations": 36}}
    batch = save(quick_experiment(data={"qsm": "plot"}, each=True, **small))
    resume(batch, "b")
    edited = edit("b", "trees.csv", "trees/001_tree_1/result.json", "trees/002_tree_2/model.yaml")
    before = contents("b")
    resume(batch, "b")
    assert contents("b") == before
    resume(batch, "b", *LONGER)
    assert contents("b", "*.kept*") == edited


@pytest.mark.slow
@pytest.mark.parametrize("run", ["1/posterior", "1/stopped", "2/batch", "2/stopped"])
def test_a_run_of_a_release_gets_no_backup(resume, run):
    shutil.copytree((STORED / run).parent, "old")
    before = contents(folder := Path("old", run[2:]), "model.yaml")
    told = resume(f"old/{run[2:]}.yaml", folder).err
    # Version 1 depends on the processor. On another, nothing proves that its model was not edited.
    unproven = run == "1/stopped" and "a change of processor" in told
    assert contents(folder, "*.kept*") == (
        {"model.yaml.kept": before["model.yaml"]} if unproven else {}
    )
    assert b"Fitted by" in b"".join(contents(folder, "model.yaml").values())


def test_the_edited_model_of_a_stopped_run_is_kept(resume):
    shutil.copytree(STORED / "2/stopped", "r")
    model = Path("r/model.yaml")
    model.write_text(edited := model.read_text().replace("branches: 8", "branches: 9"))
    resume(STORED / "2/stopped.yaml", "r")
    assert contents("r", "*.kept*") == {"model.yaml.kept": edited.encode()}
