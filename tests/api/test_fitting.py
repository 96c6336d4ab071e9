import pickle
import shutil
from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from conftest import ROOT
from made_up import SAMPLE, assert_same, model, quick_experiment, result

import ssmfit

pytestmark = pytest.mark.usefixtures("few_clones")
SMALL = {"optimizer.simulations": 48, "clones": 2}
PHOTO = ROOT / "data/rendered/rendered_03.png"
QUICK = quick_experiment()["model"]


def files(folder):
    return {path.relative_to(folder) for path in Path(folder).rglob("*") if path.is_file()}


@pytest.fixture(scope="module")
def small():
    return model("grown", layers=2, dimensions=3, branches=8, trunk_length=6, angle_max=30).grow(1)


@pytest.fixture(scope="module")
def uncertain(small):
    changes = {"optimizer.simulations": 200, "uncertainty.simulations": 200, "features": ["size"]}
    return ssmfit.fit(small, QUICK, uncertainty=True, jobs=1, set=changes)


@pytest.mark.slow
@pytest.mark.filterwarnings("ignore::ssmfit.SsmfitWarning")
@pytest.mark.parametrize("kind", ["scan", "group", "cloud", "photo"])
def test_fit_gives_the_model_and_the_folder_that_the_command_gives(cli, save, no_report, kind):
    young = SAMPLE.replace("_pine", "_young_pine")
    cloud = str(ROOT / "tests/stored/2/written/scan.ply")
    subject, data = {
        "scan": lambda: (ssmfit.read_tree(SAMPLE), {"qsm": SAMPLE}),
        "group": lambda: (map(ssmfit.read_tree, [SAMPLE, young]), {"qsm": [SAMPLE, young]}),
        "cloud": lambda: (ssmfit.read_cloud(cloud), {"cloud": cloud}),
        "photo": lambda: (
            ssmfit.read_photo(PHOTO, height=12),
            {"photos": str(PHOTO), "height": 12},
        ),
    }[kind]()
    fit = ssmfit.fit(subject, "colonizing", seed=3, jobs=1, set=SMALL)
    assert fit.folder is None and not list(Path().iterdir())
    experiment = {
        "data": data,
        "model": "colonizing",
        "optimizer": {"simulations": 48},
        "clones": 2,
    }
    cli("run", save(experiment), "--seed", 3, "--jobs", 1, "--out", "command")
    fit.save("python")
    assert files("python") == files("command")
    for name in ("model.yaml", "history.csv", "clones/clone_001.csv"):
        assert Path("python", name).read_text() == Path("command", name).read_text()
    assert result("python") == result("command") == fit.summary


@pytest.mark.slow
def test_a_tree_made_from_arrays_is_saved_with_its_fit_and_resumes(
    uncertain, cli, monkeypatch, no_figures
):
    uncertain.save("r")
    assert Path("r/report.html").exists() and uncertain.folder == Path("r")
    with pytest.raises(ssmfit.InputError, match="already holds"):
        uncertain.save("r")
    monkeypatch.setattr("ssmfit.fitting.evaluator.Evaluator._compute", None)
    Path("r/result.json").unlink()
    again = ssmfit.run("r/experiment.yaml", out="r", resume=True, jobs=1)
    assert again.parameters == pytest.approx(uncertain.parameters, rel=1e-3)


@pytest.mark.slow
def test_a_file_that_changed_since_it_was_read_is_not_named(small, cli, no_report):
    ssmfit.write_tree(small, "t.csv")
    tree = ssmfit.read_tree("t.csv")
    ssmfit.write_tree(replace(small, radius=2 * small.radius), "t.csv")
    ssmfit.fit(tree, QUICK, jobs=1, set=SMALL).save("r")
    assert_same(ssmfit.read_tree("r/data/t.csv"), tree)
    assert "data/t.csv" in Path("r/experiment.yaml").read_text()


@pytest.mark.slow
def test_a_tree_that_was_changed_in_place_is_saved_as_it_was_fitted(small, cli, no_report):
    ssmfit.write_tree(small, "t.csv")
    tree = ssmfit.read_tree("t.csv")
    tree.radius[:] *= 2
    ssmfit.fit(tree, QUICK, jobs=1, set=SMALL).save("r")
    assert ssmfit.read_tree("r/data/t.csv").dbh == pytest.approx(2 * small.dbh)


def test_a_stated_species_gives_a_clone_its_needles(small, tmp_path):
    fit = ssmfit.fit(small, QUICK, species="Scots pine", jobs=1, set=SMALL)
    for name, tree in {"clone": fit.model.clones(1)[0], "scan": small}.items():
        ssmfit.write_tree(tree, tmp_path / f"{name}.obj", leaf_area=0.1)
        assert ("conifer" in (tmp_path / f"{name}.mtl").read_text()) == (name == "clone")


@pytest.mark.slow
def test_the_tables_and_the_verdict(uncertain):
    table, draws = uncertain.table, uncertain.posterior
    assert list(table.index) == list(draws.columns) == ["angle_max", "trunk_length"]
    row = table.loc["trunk_length"]
    assert row.unit == "m" and "trunk" in row.meaning and row.value == pytest.approx(6, rel=0.15)
    assert [row.low, row.high] == pytest.approx(draws.trunk_length.quantile([0.05, 0.95]), rel=0.02)
    assert uncertain.verdict.startswith("The fit is ")
    assert uncertain.plot().axes[0].get_xticklabels()[1].get_text() == "clone_000"


@pytest.mark.slow
def test_a_stored_run_opens_as_the_same_fit_and_can_be_saved_elsewhere(small, cli, no_report):
    ssmfit.write_tree(small, "t.csv")
    experiment = quick_experiment(data={"qsm": Path("t.csv")}, uncertainty={"simulations": 100})
    fit = ssmfit.run(experiment, jobs=1)
    opened = ssmfit.load_fit("runs/experiment")
    assert type(fit) is type(opened) is ssmfit.Fit and opened.verdict == fit.verdict
    pd.testing.assert_frame_equal(opened.table, fit.table)
    pd.testing.assert_frame_equal(opened.posterior, fit.posterior)
    opened.save("copy")
    shutil.rmtree("runs")
    assert ssmfit.load_fit("copy").plot().axes[0].get_xticklabels()[0].get_text() == "t"
    assert (
        "done again"
        not in cli("run", "copy/experiment.yaml", "--out", "copy", "--resume", "--jobs", 1).err
    )
    Path("t.csv").unlink()
    with pytest.warns(ssmfit.SsmfitWarning, match="clones stand in for the data"):
        ssmfit.load_fit("copy").plot()


@pytest.mark.slow
@pytest.mark.parametrize("run", ["1/finished", "1/posterior", "1/batch", "2/group", "2/photo"])
def test_the_runs_of_earlier_releases_open(run):
    fit = ssmfit.load_fit(ROOT / "tests/stored" / run)
    assert list(fit.table.index) == list(fit.summary.get("trees") or fit.summary["parameters"])
    assert "data:image/png" in fit._repr_html_() and "clones" in fit.verdict


@pytest.mark.slow
def test_trees_models_and_fits_pickle(uncertain, small):
    fit, tree = pickle.loads(pickle.dumps((uncertain, small)))
    assert_same(tree, small)
    assert_same(fit.model.grow(4), uncertain.model.grow(4))
    assert fit.verdict == uncertain.verdict and repr(fit) == repr(uncertain)
    for subject in (ssmfit.read_tree(SAMPLE), ssmfit.read_photo(PHOTO)):
        fit = ssmfit.fit(subject, jobs=1, set={"optimizer.simulations": 16})
        assert pickle.loads(pickle.dumps(fit)).parameters == fit.parameters


@pytest.mark.slow
@pytest.mark.parametrize(
    ("call", "expected"),
    [
        (lambda tree: ssmfit.fit(SAMPLE), "read it with read_tree"),
        (lambda tree: ssmfit.fit([]), "empty"),
        (lambda tree: ssmfit.fit(np.zeros((9, 3))), "not ndarray"),
        (lambda tree: ssmfit.fit(tree, "colonising"), "did you mean 'colonizing'"),
        (lambda tree: ssmfit.fit(tree, set={"each": True}), "call `fit` for each"),
        (lambda tree: ssmfit.fit(tree, seed=-1), "at seed"),
        (lambda tree: ssmfit.fit([tree, ssmfit.read_photo(PHOTO)]), "of one kind"),
        (lambda tree: ssmfit.run(tree), "use `fit`"),
        (lambda tree: ssmfit.run({"data": {"qsn": "a"}, "model": "auto"}), "at data.qsn: unknown"),
        (lambda tree: ssmfit.read_photo(PHOTO, height=900), "give it in metres"),
        (lambda tree: ssmfit.read_photo(PHOTO, masks="maskz"), "no such file or folder"),
        (lambda tree: ssmfit.read_photo(PHOTO, masks=PHOTO), "takes the folder"),
        (
            lambda tree: ssmfit.read_cloud(
                SAMPLE.replace("simulated_pine.csv", "../../tests/stored/2/written/tree.mat")
            ),
            "use read_tree",
        ),
        (lambda tree: ssmfit.fit(tree, model("lignum")), "takes the name of a model"),
        (lambda tree: ssmfit.fit(tree, set={"data.unit": "cm"}), "cannot change data.unit"),
        (lambda tree: ssmfit.read_cloud("none.laz"), "no such file"),
    ],
)
def test_wrong_arguments_are_explained(small, call, expected):
    with pytest.raises(ssmfit.InputError, match=expected):
        call(small)
