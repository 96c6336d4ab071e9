"""The manual is checked like the code. `mkdocs build --strict` checks the links within docs/."""

import re
import runpy
import shlex
import shutil
import subprocess
import sys

import pytest
from conftest import ROOT

import ssmfit
from ssmfit.api.growth import Growth, StandGrowth

READMES = [ROOT / "README.md", *sorted(ROOT.glob("data/**/README.md"))]
PAGES = [ROOT / "README.md", *sorted(ROOT.glob("docs/**/*.md"))]
BLOCK = re.compile(r"```(console|python|yaml|csv)\n(.*?)```", re.DOTALL)
SIMULATIONS = 48
ALL_BUT_TWO_PHOTOS = shutil.ignore_patterns("rendered_0[2-9].png", "rendered_1?.png")
LARGEST_PICTURE = 150_000


def test_the_public_names_are_those_of_the_manual():
    page = (ROOT / "docs/python.md").read_text("utf-8")
    for name in ssmfit.__all__:
        assert getattr(ssmfit, name) and re.search(rf"(`|ssmfit\.|class ){name}\b", page), name


def test_generated_pages_are_current():
    subprocess.run([sys.executable, ROOT / "docs/generate.py", "--check"], check=True)


def anchors_of(page):
    headings = re.findall(r"(?m)^#+ (.*)", page.read_text("utf-8"))
    return {re.sub(r"[^\w -]", "", own).lower().replace(" ", "-") for own in headings}


@pytest.mark.parametrize("page", READMES, ids=lambda page: str(page.relative_to(ROOT)))
def test_the_links_of_a_readme_lead_somewhere(page):
    for path, anchor in re.findall(r"\]\((?!https?:)([^)#]*)#?([^)]*)", page.read_text("utf-8")):
        target = page.parent / path if path else page
        assert target.exists(), path
        assert not anchor or anchor in anchors_of(target), f"{path}#{anchor}"


def test_every_picture_is_small_and_is_shown():
    text = "".join(page.read_text("utf-8") for page in PAGES)
    for picture in (ROOT / "docs/pictures").iterdir():
        assert picture.stat().st_size <= LARGEST_PICTURE, picture.name
        assert f"pictures/{picture.name})" in text, picture.name


def with_a_tiny_budget(words, folder):
    if words[0] not in ("run", "recover"):
        return words
    words = [*words, "--jobs", 1, "--set", f"optimizer.simulations={SIMULATIONS}"]
    if "\nuncertainty: true" in (folder / words[1]).read_text("utf-8"):
        words += ["--set", "uncertainty={simulations: 100}"]
    return words


@pytest.fixture
def tiny_fits(monkeypatch):
    whole_fit = ssmfit.fit

    def fit(*data, set=None, **options):
        budget = {**(set or {}), "optimizer.simulations": SIMULATIONS}
        return whole_fit(*data, set=budget, jobs=1, **options)

    monkeypatch.setitem(vars(ssmfit), "fit", fit)


@pytest.fixture
def no_other_reports(monkeypatch):
    monkeypatch.setattr("ssmfit.runs.batch.outputs.write_batch_report", lambda *_: None)
    for kind in (Growth, StandGrowth):
        monkeypatch.setattr(kind, "_write_page", lambda *_: None)


@pytest.mark.slow
@pytest.mark.filterwarnings("ignore::ssmfit.SsmfitWarning")
@pytest.mark.usefixtures("no_report", "no_other_reports", "tiny_fits")
@pytest.mark.parametrize(
    "page", [p for p in PAGES if BLOCK.search(p.read_text("utf-8"))], ids=lambda page: page.stem
)
def test_the_examples_run(page, cli, tmp_path):
    """A block that opens with a file's name is saved, and commands and Python are run."""
    if "$ ssmfit scan" in page.read_text("utf-8"):
        pytest.importorskip("open3d", exc_type=ImportError)
    for folder in ("data", "experiments", "models"):
        shutil.copytree(ROOT / folder, tmp_path / folder, ignore=ALL_BUT_TWO_PHOTOS)
    for language, text in BLOCK.findall(page.read_text("utf-8")):
        if named := re.match(r"# (\S+\.(yaml|py|csv))\n", text):
            (tmp_path / named[1]).write_text(text, "utf-8")
        elif language == "python":
            (tmp_path / "example.py").write_text(text, "utf-8")
            runpy.run_path("example.py")
        else:
            assert language == "console", "give this block a file name, so that it is used"
            for line in re.findall(r"(?m)^\$ ssmfit (.*)", text):
                cli(*with_a_tiny_budget(shlex.split(line), tmp_path))
