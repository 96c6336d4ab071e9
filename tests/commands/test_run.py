import json
from pathlib import Path

import pytest
from made_up import START, assert_same, quick_experiment

import ssmfit
from ssmfit.formats.document import read_document


@pytest.mark.slow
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


@pytest.mark.slow
def test_lignum_gives_the_same_result_on_one_worker_and_two(save, tmp_path, no_report, few_clones):
    path = save(START + "optimizer: {population: 8, generations: 14}\nclones: 0")
    one, two, other = (
        ssmfit.run(path, out=tmp_path / f"{jobs}{seed}", jobs=jobs, seed=seed)
        for jobs, seed in ((1, 1), (2, 1), (1, 2))
    )
    assert one.summary == two.summary and one.parameters != other.parameters
    assert one.summary["failed_simulations"] > 0 and isinstance(one.parameters["years"], int)


@pytest.mark.slow
def test_auto_ranks_models_and_fits_the_best(save, tmp_path, no_report, monkeypatch, few_clones):
    path = save(START.replace("lignum", "auto") + "optimizer: {simulations: 100}")
    assert list(ssmfit.run(path, out=tmp_path / "a", jobs=1).summary["ranking"]) == ["colonizing"]
    monkeypatch.setattr("ssmfit.fitting.search.selection.GOOD_START", 0)
    result = ssmfit.run(path, out=tmp_path / "r", jobs=1)
    ranking = result.summary["ranking"]
    assert len(ranking) == 2 and result.model.name == min(ranking, key=ranking.get)


def test_a_synthetic_run_prints_the_truth_beside_the_estimate(cli, save, no_report):
    lines = cli("run", save(quick_experiment()), "--jobs", 1).out.splitlines()
    rows = {line.split()[0]: line.split()[1:3] for line in lines if line.strip()}
    assert rows["parameter"] == ["truth", "estimate"] and rows["angle_max"][0] == "30°"
