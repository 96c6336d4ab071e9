"""Windows and Macs, by simulation."""

import os
import platform
import sys
import tempfile
from pathlib import Path
from types import SimpleNamespace

import pytest
from made_up import model, quick_experiment

import ssmfit
from ssmfit import compiled
from ssmfit.cli import terminal
from ssmfit.formats import pictures
from ssmfit.formats.clouds import libraries
from ssmfit.plugins import program
from ssmfit.scene.picture import line_up

WINDOWS = SimpleNamespace(platform="win32", executable=sys.executable)


@pytest.mark.parametrize(
    ("word", "typed"),
    [
        (r"runs\pine-2", r"runs\pine-2"),
        ("my runs\\", r'"my runs\\"'),
        ("a&b", '"a&b"'),
        ("it's", '"it\'s"'),
        ('clones={a: "b"}', '"clones={a: ""b""}"'),
        ("", '""'),
    ],
)
def test_a_printed_command_is_quoted_by_the_rules_of_windows(monkeypatch, word, typed):
    monkeypatch.setattr(terminal, "sys", WINDOWS)
    assert terminal.command_line(["--out", word]) == f"--out {typed}"


def test_patterns_reach_the_command_whole(cli, monkeypatch):
    """Typer's own expansion would hand `compare` four groups."""
    for k, name in enumerate(("a1", "a2", "b1", "b2")):
        ssmfit.write_tree(model("grown", layers=2, dimensions=3).grow(k), f"{name}.csv")
    monkeypatch.setattr("typer.core.os", SimpleNamespace(**vars(os) | {"name": "nt"}))
    assert cli("compare", "a*.csv", "b*.csv", "--json").json["a"]["name"] == "a*.csv"


def test_a_one_line_command_keeps_its_backslashes(monkeypatch, tmp_path):
    line = r'C:\sim\grow.exe "D:\my trees\a" #1 {seed}'
    monkeypatch.setattr(program, "sys", WINDOWS)
    words = program.located_command([line], None, tmp_path)
    assert words == [r"C:\sim\grow.exe", r"D:\my trees\a", "#1", "{seed}"]


def test_an_unwritable_folder_is_tried_once(cli, save, monkeypatch):
    path, tries, opened = save(quick_experiment()), [], Path.open

    def refusing(real):
        def refuse(where, *rest, **options):
            if "closed" in Path(where).parts:
                tries.append(where)
                assert len(tries) < 3, "it goes on trying"
                raise PermissionError(13, "Permission denied")
            return real(where, *rest, **options)

        return refuse

    monkeypatch.setattr(tempfile, "_os", SimpleNamespace(**vars(os) | {"name": "nt"}))
    monkeypatch.setattr(tempfile._os, "open", refusing(os.open))
    monkeypatch.setattr(os, "open", refusing(os.open))
    monkeypatch.setattr(Path, "open", refusing(opened))
    assert not compiled._usable(Path("closed"))
    assert "cannot be written" in cli("run", path, "--out", "closed", status=2).err


@pytest.mark.parametrize(
    ("system", "machine", "python", "said"),
    [
        ("darwin", "x86_64", (3, 13), "none to install for Python 3.13 on an Intel Mac"),
        ("win32", "ARM64", (3, 12), "none to install for Windows on ARM"),
        ("darwin", "x86_64", (3, 12), r"pip install '\.\[cloud\]'$"),
        ("linux", "x86_64", (3, 13), "apt-get"),
    ],
)
def test_a_missing_open3d(monkeypatch, system, machine, python, said):
    monkeypatch.setitem(sys.modules, "open3d", None)
    monkeypatch.setattr(libraries, "sys", SimpleNamespace(platform=system, version_info=python))
    monkeypatch.setattr(platform, "machine", lambda: machine)
    with pytest.raises(ssmfit.SsmfitError, match=said):
        libraries.library("open3d")


@pytest.mark.slow
def test_names_in_cjk_scripts_are_no_boxes(monkeypatch):
    if not pictures._fonts_with(frozenset(map(ord, "松あ한"))):
        pytest.skip("needs a CJK font")

    def drawn(name):
        figure = line_up([model("grown", layers=1).grow(1)])
        figure.suptitle(name)
        assert pictures.encoded(figure, "pdf")
        return pictures.encoded(figure, "png")

    assert len({drawn(name) for name in ("松あ한", "杉あ한", "松い한", "松あ글")}) == 4
    monkeypatch.setattr(pictures, "_find_fonts", lambda _: None)
    assert drawn("松") == drawn("杉")
