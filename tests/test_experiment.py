import json
import subprocess
import sys
from dataclasses import replace
from pathlib import Path

import pytest
from conftest import ROOT
from made_up import assert_same, quick_experiment

import ssmfit
from ssmfit.experiment.data import load_data
from ssmfit.experiment.problem import pose
from ssmfit.experiment.reading import read_experiment
from ssmfit.formats.document import read_document

SAMPLE = (ROOT / "data/qsm/simulated_pine.csv").as_posix()
START = f"data: {{qsm: '{SAMPLE}'}}\nmodel:\n  name: lignum\n"
BOMB = "a0: &a0 [x, x]\n" + "".join(f"a{k + 1}: &a{k + 1} [{f'*a{k}, ' * 9}x]\n" for k in range(12))


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        (START + "optimiser: {}", "line 4: unknown key 'optimiser'; did you mean 'optimizer'"),
        (START + "population: 5", "line 4: 'population' belongs under optimizer"),
        (
            START + "  parameters:\n    yeers: 3",
            "line 5: unknown parameter 'yeers'; did you mean 'years'",
        ),
        (
            START + "  parameters:\n    years: {fit: [9, 3]}",
            "line 5: the bounds are reversed; write [3, 9]",
        ),
        (
            START + "  parameters:\n    branching_angle: 400",
            "line 5: branching_angle is 400, outside its physical range",
        ),
        (
            START + "  parameters:\n    bending: 0,5",
            "line 5: bending must be a number, not '0,5'; use a decimal point",
        ),
        (
            START + "  parameters:\n    bending: {distribution: normal, mean: 0,5, std: 1}",
            "line 5: ',5' seems to follow a decimal comma",
        ),
        (
            START + "features:\n  - size\n  - {name: taper, order: 9}",
            "line 6: the data has no points for taper_9",
        ),
        (
            START + "features: [curviture]",
            "line 4: unknown feature 'curviture'; did you mean 'curvature'",
        ),
        (
            START + "optimizer: {method: cma}",
            "line 4: unknown optimizer.method 'cma'; did you mean 'cmaes'",
        ),
        (START + "clones: -1", "line 4: clones should be greater than or equal to 0"),
        (START + "clones: 1\nclones: 2", "line 5: 'clones' is given twice"),
        (START + "seed: !!python/object/apply:os.getpid []", "line 4: YAML tags"),
        (
            START.replace("_pine.csv", "_pin.csv"),
            "line 1: " + SAMPLE.replace("_pine", "_pin") + ": no such file or folder; did you mean",
        ),
        (START + "format_version: 7", "newer ssmfit"),
        (BOMB, "limit of 100,000 values"),
        ("a: " + "[" * 500 + "]" * 500, "limit of 30 levels"),
    ],
    ids=lambda value: value[-30:],
)
def test_a_wrong_experiment_is_refused_before_any_work(cli, save, text, expected):
    assert expected in cli("run", save(text), status=2).err
    assert not Path("runs").exists()


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "cp1252"])
def test_yaml_however_it_was_saved(save, encoding):
    text = "# Mänty\r\nSeed:\t12\r\nscan:\r\n\tstep: 1e-3\r\nname: no\r\n"
    assert read_document(save(text.encode(encoding))).content == {
        "seed": 12,
        "scan": {"step": 0.001},
        "name": "no",
    }


@pytest.mark.parametrize("path", sorted(ROOT.glob("[em][xo]*s/*.yaml")), ids=lambda path: path.stem)
def test_the_shipped_files_are_valid(path):
    content = read_document(path).content
    if "rows" in content:
        from ssmfit.commands.stand import plant_stand

        assert len(plant_stand(path)) == content["rows"] * content["columns"]
    elif "data" not in content:
        from ssmfit.models.cloning import Nursery

        assert next(Nursery([ssmfit.load_model(path)], 1).grow(1)).tree.height > 1
    else:
        fetched = "ruotsinkyla" in str(content["data"])
        experiment, _ = read_experiment(path, [f"data.qsm='{SAMPLE}'"] * fetched)
        problem = pose(experiment, load_data(experiment).subjects)
        expected = {
            "paper-synthetic": 8,
            "recovery": 8,
            "recovery-from-file": 8,
            "paper-real": 16,
            "recovery-16": 16,
        }
        assert (
            len(problem.objectives()[0].space) == expected[path.stem]
            if path.stem in expected
            else problem.templates
        )


def test_a_run_folder_is_whole_repeatable_and_never_overwritten(cli, save):
    features = ["size", {"name": "branching_angle", "order": 2}]
    assert (
        "Report: "
        in cli("run", save(quick_experiment(features=features)), "--out", "a", "--jobs", 1).out
    )
    result = json.loads(Path("a/result.json").read_text())
    assert result["parameters"] == pytest.approx({"trunk_length": 6, "angle_max": 30}, rel=0.2)
    assert sum(feature["share"] for feature in result["features"].values()) == pytest.approx(1)
    fitted = ssmfit.load_model("a/model.yaml")
    assert fitted.parameters.items() >= result["parameters"].items()
    assert (
        read_document(Path("a/model.yaml")).content["parameters"].keys()
        == fitted.type.declared.keys()
    )
    cli("clone", "a", "--out", "again", "-n", 2)
    assert_same(ssmfit.read_tree("again/clone_001.csv"), ssmfit.read_tree("a/clones/clone_001.csv"))

    cli("run", "a/experiment.yaml", "--out", "b", "--jobs", 2)
    assert Path("b/result.json").read_bytes() == Path("a/result.json").read_bytes()
    assert "already holds" in cli("run", "experiment.yaml", "--out", "a", status=2).err


def test_lignum_gives_the_same_result_on_one_worker_and_two(save, tmp_path, no_report):
    path = save(START + "optimizer: {population: 8, generations: 14}\nclones: 0")
    one, two, other = (
        ssmfit.run(path, out=tmp_path / f"{jobs}{seed}", jobs=jobs, seed=seed)
        for jobs, seed in ((1, 1), (2, 1), (1, 2))
    )
    assert one.summary == two.summary and one.parameters != other.parameters
    assert one.summary["failed_simulations"] > 0 and isinstance(one.parameters["years"], int)


def test_auto_ranks_models_and_fits_the_best(save, tmp_path, no_report):
    path = save(START.replace("lignum", "auto") + "optimizer: {simulations: 400}")
    result = ssmfit.run(path, out=tmp_path / "r", jobs=1)
    ranking = result.summary["ranking"]
    assert len(ranking) == 2 and result.model.name == min(ranking, key=ranking.get)


def test_help_imports_nothing_heavy():
    code = (
        "import sys, ssmfit.cli; print({'numpy', 'numba', 'rich', 'pydantic'} & set(sys.modules))"
    )
    assert (
        subprocess.run([sys.executable, "-c", code], capture_output=True, text=True).stdout
        == "set()\n"
    )


def test_init_writes_an_experiment_that_runs(cli, no_report):
    cli("init", "new")
    done = cli("run", "new/experiment.yaml", "--set", "optimizer.simulations=100", "--jobs", 1)
    assert "DBH" in done.out and "\x1b" not in done.out + done.err
    assert "was kept" in cli("init", "new", status=2).err
    cli("init", "own", "--data", "new/simulated_pine.csv")
    assert read_document(Path("own/experiment.yaml")).content["data"] == {
        "qsm": "../new/simulated_pine.csv"
    }


def test_init_passes_over_a_damaged_file_and_says_how_to_give_a_unit(cli, save, sample):
    ssmfit.write_tree(sample, "scans/good.csv")
    ssmfit.write_tree(sample, "scans/bad.mat")
    save(Path("scans/bad.mat").read_bytes()[:500], "scans/bad.mat")
    assert "bad.mat" in cli("init", "--data", "scans").err
    assert read_document(Path("experiment.yaml")).content["data"] == {"qsm": ["scans/good.csv"]}
    sizes = {name: 100 * getattr(sample, name) for name in ("start", "length", "radius")}
    ssmfit.write_tree(replace(sample, **sizes), "cm.csv")
    assert "{qsm: PATH, unit: cm}" in cli("init", "other", "--data", "cm.csv", status=2).err


def test_a_setting_can_be_given_under_a_switch_that_is_on(save):
    document = read_document(save("uncertainty: true"))
    document.override("uncertainty.simulations=600")
    assert document.content == {"uncertainty": {"simulations": 600}}
