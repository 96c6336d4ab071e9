import json
import os
import shutil
import sys
from pathlib import Path
from types import SimpleNamespace

import pytest
import yaml
from hypothesis import settings

import ssmfit
from ssmfit.cli import main

ROOT = Path(__file__).parents[1]

settings.register_profile("seeded", derandomize=True, deadline=None, max_examples=40, database=None)
settings.load_profile("seeded")


@pytest.hookimpl(wrapper=True)
def pytest_runtest_makereport():
    """In CI everything is there, so a skip is a failure."""
    report = yield
    if report.skipped and os.environ.get("CI"):
        report.outcome = "failed"
    return report


@pytest.fixture(scope="session", autouse=True)
def own_receipts(tmp_path_factory):
    """The tests leave no receipts in the state folder of whoever runs them."""
    with pytest.MonkeyPatch.context() as patch:
        patch.setenv("XDG_STATE_HOME", str(tmp_path_factory.mktemp("state")))
        yield


@pytest.fixture(scope="session")
def shared():
    folder = Path(os.environ.get("SSMFIT_TEST_DATA", ROOT.parent / "shared" / "data")).resolve()
    if not folder.is_dir():
        pytest.skip("the reference data is absent; name its folder in SSMFIT_TEST_DATA")
    return folder


@pytest.fixture(scope="session")
def pine(shared):
    return ssmfit.read_tree(shared / "qsm/ruotsinkyla/pine_Ruotsinkyla_tree3_model1.mat")


@pytest.fixture(scope="session")
def sample():
    return ssmfit.read_tree(ROOT / "data/qsm/simulated_pine.csv")


@pytest.fixture
def cli(tmp_path, monkeypatch, capsys):
    """Runs the command in an empty folder, and checks its exit status."""
    monkeypatch.chdir(tmp_path)

    def call(*words, status=0):
        monkeypatch.setattr(sys, "argv", ["ssmfit", *map(str, words)])
        with pytest.raises(SystemExit) as end:
            main()
        out, err = capsys.readouterr()
        assert (end.value.code or 0) == status, err
        return SimpleNamespace(
            out=out, err=err, json=json.loads(out) if "--json" in words else None
        )

    return call


@pytest.fixture
def save(tmp_path):
    """Writes text, bytes or YAML to a file of the test's own."""

    def write(content, name="experiment.yaml"):
        content = yaml.safe_dump(content, sort_keys=False) if isinstance(content, dict) else content
        path = tmp_path / name
        path.parent.mkdir(parents=True, exist_ok=True)
        path.write_bytes(content.encode() if isinstance(content, str) else content)
        return path

    return write


@pytest.fixture(scope="module")
def browser():
    playwright = pytest.importorskip("playwright.sync_api")
    path = shutil.which("chromium") or shutil.which("chromium-browser")
    with playwright.sync_playwright() as driver:
        yield driver.chromium.launch(executable_path=path or pytest.skip("needs Chromium"))


@pytest.fixture
def no_report(monkeypatch):
    """Drawing takes longer than a small fit."""
    monkeypatch.setattr("ssmfit.runs.running.write_report", lambda *_: None)
