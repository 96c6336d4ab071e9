import csv
import gc
from pathlib import Path

import pytest
from made_up import BRIEF, assert_same, model, quick_experiment, result

import ssmfit
from ssmfit.experiment.data import load_data
from ssmfit.experiment.reading import read_experiment
from ssmfit.formats.trees.named_columns import write_rounded


@pytest.mark.slow
def test_a_batch_goes_past_a_bad_tree_and_equals_single_fits(cli, save, request):
    for k in range(4):
        ssmfit.write_tree(model("grown", layers=2, trunk_length=3 + k).grow(k), f"plot/={k}.csv")
    save("id,parent\n", "plot/bad.csv")
    path = save(quick_experiment(data={"qsm": "plot"}, each=True, optimizer=BRIEF))
    assert "bad.csv was not fitted" in cli("run", path, "--out", "r", "--jobs", 2).err
    rows = list(csv.DictReader(Path("r/trees.csv").read_text().splitlines()))
    assert [row["tree"] for row in rows] == ["'=0", "'=1", "'=2", "'=3", "bad.csv"]
    assert rows[4]["error"] and "image/png" in Path("r/report.html").read_text()
    request.getfixturevalue("no_report")
    single = ssmfit.run(path, out="one", jobs=1, set={"each": False, "data.qsm": "plot/=2.csv"})
    assert float(rows[2]["trunk_length"]) == single.parameters["trunk_length"]
    own = Path("r", rows[2]["folder"])
    assert (own / "checkpoint.jsonl").read_bytes().count(b"\n") == 1
    clones = (ssmfit.read_tree(folder / "clones/clone_001.csv") for folder in (own, Path("one")))
    assert_same(*clones, tolerance=1e-3)
    whole = result("r")
    Path("r", rows[1]["folder"], "result.json").unlink()
    cli("run", "r/experiment.yaml", "--out", "r", "--resume", "--jobs", 1)
    assert result("r")["trees"] == whole["trees"]


@pytest.mark.slow
def test_a_batch_that_is_fitted_in_turns_keeps_their_checkpoints(
    cli, save, monkeypatch, no_report, few_clones
):
    for k in range(2):
        ssmfit.write_tree(model("grown", layers=2, trunk_length=3 + k).grow(k), f"plot/{k}.csv")
    path = save(quick_experiment(data={"qsm": "plot"}, each=True))
    words = "--jobs", 1, "--set", "optimizer.simulations=60"
    cli("run", path, "--out", "whole", *words)
    monkeypatch.setattr("ssmfit.runs.batch.turns.TURN_SECONDS", -1.0)
    monkeypatch.setattr("ssmfit.runs.batch.turns.REPLAYS_PER_TURN", 0)
    cli("run", path, "--out", "turns", *words)
    assert result("turns") == result("whole")
    assert Path("turns/trees/001_0/checkpoint.jsonl").read_bytes().count(b"\n") > 5


@pytest.mark.slow
@pytest.mark.parametrize(("each", "held"), [(True, 3), (False, 12)])
def test_a_batch_holds_few_of_its_trees_in_memory(save, tmp_path, monkeypatch, each, held):
    def count():
        gc.collect()
        return sum(type(thing) is ssmfit.Tree for thing in gc.get_objects())

    monkeypatch.setattr("ssmfit.formats.trees.on_demand.TREES_IN_MEMORY", 3)
    trees = [model("grown", layers=2, trunk_length=3 + k).grow(k) for k in range(12)]
    for k, tree in enumerate(trees):
        ssmfit.write_tree(tree, tmp_path / f"plot/{k:02d}.csv")
    experiment, _ = read_experiment(save(quick_experiment(data={"qsm": "plot"}, each=each)))
    before, data = count(), load_data(experiment)
    assert count() - before == held
    for one, tree in zip(data.observations, trees, strict=True):
        assert_same(one.loaded().subject, tree)


@pytest.mark.parametrize("height", [0.3, 18, 110])
def test_a_rounded_clone_is_the_same_tree_in_half_the_bytes(tmp_path, height):
    tree = model("colonizing", height=height, twigs=200).grow(1)
    ssmfit.write_tree(tree, tmp_path / "full.csv")
    write_rounded(tree, path := tmp_path / "rounded.csv")
    again = ssmfit.read_tree(path)
    assert path.stat().st_size < (tmp_path / "full.csv").stat().st_size / 2
    assert (again.parent == tree.parent).all() and (again.order == tree.order).all()
    assert again.end == pytest.approx(tree.end, abs=2e-5 * height)
    assert (again.volume, again.dbh or 0) == pytest.approx((tree.volume, tree.dbh or 0), rel=1e-3)
