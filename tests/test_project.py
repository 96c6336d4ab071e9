"""The architecture and the manual are checked like the rest."""

import ast
import re
import shlex
import shutil
import subprocess
import sys

import pytest
from conftest import ROOT

import ssmfit

LAYERS = [
    "version",
    "errors",
    "compiled",
    "processes",
    "tree",
    "randomness",
    "life",
    "models",
    "scene",
    "formats",
    "sensing",
    "features",
    "distances",
    "mensuration",
    "observations",
    "fitting",
    "report",
    "plugins",
    "experiment",
    "runs",
    "api",
    "commands",
    "cli",
]
PAGES = [ROOT / "README.md", *sorted(ROOT.glob("docs/**/*.md"))]


def test_imports_run_one_way():
    for path in (ROOT / "ssmfit").rglob("*.py"):
        part = path.relative_to(ROOT / "ssmfit").parts[0].removesuffix(".py")
        for node in ast.walk(ast.parse(path.read_text())) if not part.startswith("__") else ():
            if isinstance(node, ast.ImportFrom) and node.module.startswith("ssmfit"):
                assert LAYERS.index(node.module.split(".")[1]) <= LAYERS.index(part), path


def test_no_folder_holds_more_than_about_a_dozen_modules():
    for package in (ROOT / "ssmfit").rglob("__init__.py"):
        assert len(list(package.parent.glob("[!_]*.py"))) <= 12, package.parent


def test_the_public_names_are_those_of_the_manual():
    page = (ROOT / "docs/python.md").read_text()
    for name in ssmfit.__all__:
        assert getattr(ssmfit, name) and re.search(rf"`{name}\b", page), name


def test_generated_pages_are_current():
    subprocess.run([sys.executable, ROOT / "docs/generate.py", "--check"], check=True)


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.stem)
def test_links_lead_somewhere(page):
    for target in re.findall(r"\]\((?!https?:)([^)#]+)", page.read_text()):
        assert (page.parent / target).exists(), target


BLOCK = re.compile(r"```(console|python|yaml|csv)\n(.*?)```", re.DOTALL)


@pytest.mark.parametrize(
    "page", [p for p in PAGES if BLOCK.search(p.read_text())], ids=lambda page: page.stem
)
def test_the_examples_run(page, cli, tmp_path, no_report, monkeypatch):
    """A block that opens with a file's name is saved; commands and Python are run, in brief."""
    if "ssmfit scan" in page.read_text():
        pytest.importorskip("open3d", exc_type=ImportError)
    for folder in ("data", "experiments", "models"):
        shutil.copytree(ROOT / folder, tmp_path / folder)
    small = ["--set", "optimizer.simulations=120", "--jobs", 1]
    for language, text in BLOCK.findall(page.read_text()):
        if named := re.match(r"# (\S+\.(yaml|py|csv))\n", text):
            (tmp_path / named[1]).write_text(text)
        elif language == "python":
            (tmp_path / "example.py").write_text(text)
            subprocess.run([sys.executable, "example.py"], check=True)
        else:
            assert language == "console", "give this YAML block a file name, so that it is run"
            for line in re.findall(r"(?m)^\$ ssmfit (.*)", text):
                words = shlex.split(line, comments=True)
                unsure = words[0] in ("run", "recover") and any(
                    word in line for word in ("recovery", "uncertain")
                )
                cli(
                    *words,
                    *small * (words[0] in ("run", "recover")),
                    *["--set", "uncertainty={simulations: 200}"] * unsure,
                )
