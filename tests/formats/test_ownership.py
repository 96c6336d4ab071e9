"""A command refuses another's file, replaces its own, and keeps any other under a backup name."""

import os
import shutil
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest
from conftest import ROOT
from matplotlib.figure import Figure
from PIL import Image

import ssmfit
from ssmfit.formats import ownership
from ssmfit.formats.files import replacing, write_text
from ssmfit.formats.ownership import may_be_ours

OTHER = ROOT / "tests/stored/2/plot/tree_1.csv"
TREE = ROOT / "tests/stored/1/tree.csv"
COMMANDS = {
    **{
        f"convert.{k}": ["convert", TREE]
        for k in ("csv", "mat", "mtg", "ply", "obj", "glb", "png", "svg")
    },
    **{
        f"scan.{k}": ["scan", TREE, "--resolution", 1, "--out"]
        for k in ("las", "laz", "ply", "txt", "csv")
    },
    **{f"plot.{k}": ["inspect", TREE, "--plot"] for k in ("png", "pdf", "jpg")},
    **{f"stand.{k}": ["stand", "stand.yaml", "--out"] for k in ("csv", "glb", "svg")},
}


@pytest.fixture(autouse=True)
def state(tmp_path_factory, monkeypatch):
    monkeypatch.setenv("XDG_STATE_HOME", str(folder := tmp_path_factory.mktemp("state")))
    return folder


def backups(folder="."):
    return {path.name: path.read_bytes() for path in Path(folder).glob("*.kept*")}


@pytest.mark.slow
@pytest.mark.parametrize("name", COMMANDS)
def test_a_command_refuses_replaces_or_keeps(cli, save, name):
    if name.startswith("scan"):
        pytest.importorskip("open3d", exc_type=ImportError)
    save("model: {name: grown, parameters: {layers: 1}}\nrows: 1\ncolumns: 1", "stand.yaml")
    cli(*COMMANDS[name], name)
    first = Path(name).read_bytes()
    save("model: {name: grown, parameters: {layers: 2}}\nrows: 1\ncolumns: 1", "stand.yaml")
    cli(*(OTHER if word == TREE else word for word in COMMANDS[name]), name)
    second = Path(name).read_bytes()
    assert second != first and not backups()

    save(edited := second + b"\n", name)
    assert f"is kept as {name}.kept" in cli(*COMMANDS[name], name).err
    assert backups() == {f"{name}.kept": edited} and Path(name).read_bytes() != edited

    theirs = save("another program's", name)
    assert "did not write it" in cli(*COMMANDS[name], theirs, status=2).err
    assert theirs.read_text() == "another program's"


def test_a_users_file_that_looks_like_ours_is_kept_each_time(cli, save):
    save("model: grown\nrows: 1\ncolumns: 1", "stand.yaml")
    cli("convert", TREE, "elsewhere/scan.csv")
    shutil.copy("elsewhere/scan.csv", "scan.csv")
    cli("stand", "stand.yaml", "--out", "scan.csv")
    ssmfit.write_tree(ssmfit.read_tree(OTHER), "scan.csv")
    from_python = Path("scan.csv").read_bytes()
    cli("convert", TREE, "scan.csv")
    Figure().add_subplot().figure.savefig("plot.png", dpi=130)
    plot = Path("plot.png").read_bytes()
    cli("inspect", TREE, "--plot", "plot.png")
    assert backups() == {
        "scan.csv.kept": Path("elsewhere/scan.csv").read_bytes(),
        "scan.csv.kept2": from_python,
        "plot.png.kept": plot,
    }


def test_no_output_of_a_release_is_refused(cli, save):
    stored = sorted(ROOT.glob("tests/stored/*/written/*"))
    assert len(stored) > 25 and [path for path in stored if not may_be_ours(path)] == []
    # The picture of a large tree has its labels far from either end.
    svg = (ROOT / "tests/stored/1/written/tree.svg").read_bytes()
    padded = svg.replace(
        b"<!-- height, m -->", b" " * 99_999 + b"<!-- height, m -->" + b" " * 99_999
    )
    assert padded != svg
    cli("convert", TREE, save(padded, "pine.svg"))
    assert backups() == {"pine.svg.kept": padded}


def test_plain_files_of_other_programs_are_not_ours(tmp_path, save):
    laspy = pytest.importorskip("laspy")
    for kind in ("jpg", "png", "pdf"):
        Image.new("RGB", (9, 9)).save(tmp_path / f"photo.{kind}")
    laspy.create(point_format=0, file_version="1.4").write(tmp_path / "scan.las")
    save("ply\nformat ascii 1.0\ncomment Created by Open3D\nelement vertex 0\n", "scan.ply")
    save("tree,x,y,dbh\n1,2,3,40\n", "inventory.csv")
    assert [path.name for path in tmp_path.iterdir() if may_be_ours(path)] == []


def test_no_reference_file_is_taken_for_ours(shared):
    paths = [*shared.glob("qsm/*/*"), *shared.glob("photos/*/*"), *shared.glob("hard-inputs/*")]
    assert len(paths) > 100 and [p.name for p in paths if p.is_file() and may_be_ours(p)] == []


def test_python_replaces_the_file_that_it_is_given(save, sample, tmp_path):
    ssmfit.write_tree(sample, path := save("anything", "t.csv"))
    assert len(ssmfit.read_tree(path)) == len(sample) and not backups(tmp_path)


def test_an_edited_material_file_is_kept_and_another_programs_is_left_alone(cli, save):
    cli("convert", TREE, "t.obj")
    save(edited := Path("t.mtl").read_bytes().replace(b"Ks 0 0 0", b"Ks 1 1 1"), "t.mtl")
    with pytest.warns(ssmfit.SsmfitWarning, match="t.mtl.kept"):
        ssmfit.write_tree(ssmfit.read_tree(TREE), "t.obj")
    save("newmtl mine\n", "u.mtl")
    cli("convert", TREE, "u.obj")
    assert backups() == {"t.mtl.kept": edited} and Path("u.mtl").read_text() == "newmtl mine\n"


def test_the_same_bytes_and_an_empty_file_need_no_backup(save, tmp_path):
    write_text(save("same", "a"), "same")
    write_text(save("", "b"), "new")
    assert not backups(tmp_path) and (tmp_path / "b").read_text() == "new"


@pytest.mark.parametrize("step", ["writing", "moving aside", "moving in"])
def test_a_failure_leaves_the_old_file_in_place(save, tmp_path, monkeypatch, step):
    path, move = save("mine", "a.csv"), Path.replace

    def failing(source, target):
        if source == {"moving aside": path, "moving in": partial}.get(step):
            raise OSError(28, "No space left on device")
        return move(source, target)

    monkeypatch.setattr(Path, "replace", failing)
    with pytest.raises(ssmfit.SsmfitError, match="No space"), replacing(path) as partial:
        partial.write_text("new")
        if step == "writing":
            raise OSError(28, "No space left on device")
    assert {p.name: p.read_text() for p in tmp_path.iterdir()} == {"a.csv": "mine"}


def writer(folder, names, text):
    """Another process, which writes `text` to each file."""
    code = (
        "import sys, pathlib; from ssmfit.formats.files import write_text\n"
        "for name in sys.argv[2:]: write_text(pathlib.Path(name), sys.argv[1])"
    )
    paths = [str(folder / name) for name in names]
    return subprocess.Popen([sys.executable, "-W", "ignore", "-c", code, text, *paths])


def test_processes_that_write_at_once_lose_no_receipt(tmp_path):
    names = [[f"{k}_{n}" for n in range(200)] for k in range(3)]
    assert [p.wait() for p in [writer(tmp_path, own, "one") for own in names]] == [0, 0, 0]
    assert sum(map(ownership.is_ours, tmp_path.iterdir())) == 600


def test_without_a_state_folder_a_rerun_keeps_a_backup(tmp_path, save, monkeypatch):
    monkeypatch.setenv("XDG_STATE_HOME", str(save("a file", "state")))
    assert writer(tmp_path, ["a"], "one").wait() == 0
    with pytest.warns(ssmfit.SsmfitWarning, match="a.kept"):
        write_text(tmp_path / "a", "two")
    write_text(tmp_path / "a", "three")
    assert backups(tmp_path) == {"a.kept": b"one"}


@pytest.mark.slow
def test_the_notes_are_bounded_and_survive_damage(tmp_path, state, monkeypatch):
    monkeypatch.setattr(ownership, "RECEIPTS_A_FILE", 1)
    (notes := state / "ssmfit/written").mkdir(parents=True)
    for k in range(256):
        (notes / f"{k:02x}").write_bytes(np.random.default_rng(k).bytes(45))
    for k in range(600):
        write_text(tmp_path / "a", str(k))
    assert not backups(tmp_path) and max(map(os.path.getsize, notes.iterdir())) <= 64
