"""The second promise: what a release stored opens whole in every later one."""

import csv
import json
import shutil
from contextlib import suppress
from pathlib import Path

import pandas as pd
import pytest
from conftest import ROOT
from made_up import assert_same

import ssmfit
from promises.calls import fingerprint
from ssmfit.models import MODELS

STORED = ROOT / "tests/stored"
MODEL_FILES = sorted(STORED.glob("*/models/*.yaml"))
RUNS = sorted(path.parent for path in STORED.glob("*/*/checkpoint.jsonl"))
pytestmark = pytest.mark.usefixtures("no_report")


def short(path):
    return path.relative_to(STORED).as_posix()


def load(*parts):
    return json.loads(Path(*parts).read_text())


@pytest.mark.parametrize("path", MODEL_FILES, ids=short)
def test_a_stored_model_and_a_seed_grow_the_same_tree(path):
    stored = load(path.parents[1], "trees.json")[path.stem]
    assert any(stored)
    for now, then in zip(fingerprint(path), stored, strict=True):
        assert now == pytest.approx(then, rel=1e-9, abs=1e-9)


def test_every_model_and_preset_is_stored():
    stored = {(model.name, model.preset) for model in map(ssmfit.load_model, MODEL_FILES)}
    assert stored >= {(name, p) for name, kind in MODELS.items() for p in kind.presets or [None]}


@pytest.mark.parametrize("run", RUNS, ids=short)
def test_a_stored_run_opens_and_clones(cli, run):
    fits = sorted(path.parent for path in run.rglob("model.yaml"))
    assert fits
    for k, fit in enumerate(fits):
        clone = ssmfit.read_tree(cli("clone", fit, "--out", k, "-n", 1).out.strip())
        if (fit / "result.json").exists():
            parameters = load(fit, "result.json")["parameters"]
            assert ssmfit.load_model(fit).parameters.items() >= parameters.items()
            is_rounded = fit != run and load(fit, "result.json")["format_version"] > 2
            stored = ssmfit.read_tree(fit / "clones/clone_000.csv")
            assert_same(clone, stored, 1e-3 if is_rounded else 1e-9)
        if (fit / "posterior.csv").exists():
            cli("clone", fit, "--out", f"posterior{k}", "--posterior")


@pytest.mark.slow
@pytest.mark.parametrize("own_copy", [False, True])
@pytest.mark.parametrize("run", RUNS, ids=short)
def test_a_stored_run_resumes_to_the_result_of_its_release(cli, run, own_copy, request):
    """From the user's experiment, and from the copy in the run's folder."""
    if "cloud" in run.name:
        pytest.importorskip("laspy")
    if own_copy:  # The other case grows the fresh clones in full.
        request.getfixturevalue("few_clones")
    shutil.copytree(run.parent, "old")
    folder, typed = Path("old", run.name), {"run": "experiment"}.get(run.name, run.name)
    experiment = folder / "experiment.yaml" if own_copy else f"old/{typed}.yaml"
    done = run / "result.json"
    then = load(done if done.exists() else run.with_suffix(".json"))
    for result in list(folder.glob("trees/*/result.json"))[1:]:
        result.unlink()
    (folder / "result.json").unlink(missing_ok=True)
    said = cli("run", experiment, "--out", folder, "--resume", "--jobs", 1).err
    assert "is done again" not in said or short(run) == "1/run"  # It replays only in part.
    now = load(folder, "result.json")
    for name, fit in then.get("trees", {"": then}).items():
        again = now["trees"][name] if name else now
        assert again["parameters"] == pytest.approx(fit["parameters"], rel=1e-5)
        assert (again["model"], again["simulations"]) == (fit["model"], fit["simulations"])


def table(path, number=float):
    """Each column, as numbers where it has them."""
    with Path(path).open(newline="") as file:
        columns = {name: cells for name, *cells in zip(*csv.reader(file), strict=True)}
    for name, cells in columns.items():
        with suppress(ValueError):
            columns[name] = [number(float(cell)) for cell in cells]
    return columns


@pytest.mark.parametrize("stand", sorted(STORED.glob("*/stands/*.yaml")), ids=short)
def test_a_stored_stand_file_gives_the_same_plants(cli, stand):
    cli("stand", stand, "--out", "plants.csv")
    now = table("plants.csv")
    for name, then in table(stand.with_suffix(".csv"), pytest.approx).items():
        assert now[name] == then, name


@pytest.mark.parametrize("sizes", sorted(STORED.glob("*/grown/*.csv")), ids=short)
def test_a_stored_run_gives_the_same_past_and_future(sizes):
    then = pd.read_csv(sizes, dtype={"tree": str})
    now = ssmfit.load_fit(sizes.parents[1] / sizes.stem).grow(years=sorted({*then["year"]})).sizes
    assert now["tree"].tolist() == then["tree"].tolist()
    for name in then.select_dtypes("float"):
        assert now[name].tolist() == pytest.approx(then[name].tolist(), rel=1e-6, nan_ok=True), name


@pytest.mark.parametrize("kind", ["csv", "mat", "mtg"])
def test_a_stored_table_holds_the_tree_that_was_written(kind):
    stored = ssmfit.read_tree(STORED / f"2/written/tree.{kind}")
    assert_same(stored, ssmfit.read_tree(STORED / "1/tree.csv"))
