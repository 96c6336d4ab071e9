import compileall
import gc
import json
import os
import shutil
import sys
from contextlib import contextmanager
from pathlib import Path
from types import SimpleNamespace

import pytest
import yaml
from hypothesis import settings
from joblib import Memory
from threadpoolctl import threadpool_limits

import ssmfit
from ssmfit.cli import main
from ssmfit.report.page.images import Drawing
from ssmfit.sensing.photos.photo import METHODS

ROOT = Path(__file__).parents[1]

settings.register_profile("seeded", derandomize=True, deadline=None, max_examples=40, database=None)
settings.load_profile("seeded")


def pytest_configure():
    """Two test processes share the cores, and start many others."""
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    threadpool_limits(1)
    gc.set_threshold(50_000)  # As in the command: the libraries make many objects and no garbage.
    if sys.dont_write_bytecode:  # Or else each of those processes compiles the source anew.
        compileall.compile_dir(Path(ssmfit.__file__).parent, quiet=2)


def pytest_collection_finish():
    gc.freeze()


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
def no_figures(monkeypatch):
    """Drawing takes longer than a small fit. Pages are still written, with all their words."""
    monkeypatch.setattr("ssmfit.report.page.drawn", lambda *_: Drawing({}, []))
    monkeypatch.setattr("ssmfit.runs.batch.outputs._side_by_side", lambda *_: b"")


@pytest.fixture
def no_report(monkeypatch, no_figures):
    monkeypatch.setattr("ssmfit.runs.running.write_report", lambda *_: None)


@contextmanager
def with_few_clones():
    """A small fit takes longer to judge, on fresh clones, than to find.

    This leaves its parameters as they are. It is not for a test of the verdict, of a group's spread
    or of a photo's scale, and it does not reach the workers of a batch.
    """
    with pytest.MonkeyPatch.context() as patch:
        for name in ("FRESH_CLONES", "FRESH_CLONES_FOR_GROUPS", "group.TRIAL_CLONES"):
            patch.setattr(f"ssmfit.experiment.solving.{name}", 6)
        patch.setattr("ssmfit.fitting.assessment.STAND_INS", 3)
        yield


@pytest.fixture
def few_clones():
    with with_few_clones():
        yield


@pytest.fixture(scope="session", autouse=True)
def known_outlines(tmp_path_factory):
    """To find a tree takes a second, so it is done once in a run for the same pixels and hint."""
    base = tmp_path_factory.getbasetemp()
    folder = base.parent if "PYTEST_XDIST_WORKER" in os.environ else base
    with pytest.MonkeyPatch.context() as patch:
        patch.setitem(METHODS, "scene", Memory(folder, verbose=0).cache(METHODS["scene"]))
        yield
