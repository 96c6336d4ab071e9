import csv

import pytest
from made_up import quick_experiment

import ssmfit

pytestmark = [pytest.mark.slow, pytest.mark.usefixtures("no_report")]


def test_a_group_is_matched_in_mean_and_spread(save, tmp_path):
    def normal(mean, std):
        return {"distribution": "normal", "mean": mean, "std": std}

    experiment = quick_experiment(
        optimizer={"population": 12, "generations": 22}, features=["size"]
    )
    experiment["data"]["synthetic"] = {"trees": 20, "parameters": {"trunk_length": normal(6, 1)}}
    experiment["model"]["parameters"] |= {
        "angle_max": 30,
        "trunk_length": normal({"fit": [2, 9]}, {"fit": [0, 3]}),
    }
    height = ssmfit.run(save(experiment), out=tmp_path / "r", jobs=1).summary["metrics"]["height_m"]
    assert height["clones"]["mean"] == pytest.approx(height["data"]["mean"], rel=0.05)
    assert 1 / 1.5 < height["clones"]["std"] / height["data"]["std"] < 1.5


@pytest.mark.parametrize("seed", [1, 2, 3])
@pytest.mark.parametrize("uniform", [False, True])
def test_ends_with_overlapping_bounds_are_found_in_order(save, tmp_path, seed, uniform, few_clones):
    free = {"fit": [2, 80]}
    truth, fitted = (
        {"first_angle_min": 20, "first_angle_max": {"distribution": "uniform"} | ends}
        if uniform
        else {"first_angle_min": ends["low"], "first_angle_max": ends["high"]}
        for ends in ({"low": 20, "high": 60}, {"low": free, "high": free})
    )
    experiment = {
        "data": {"synthetic": {"trees": 20, "parameters": truth}},
        "model": {"name": "grown", "parameters": fitted | {"layers": 1, "branches": 20}},
        "features": ["branching_angle"],
        "optimizer": {"simulations": 400, "replicates": 2},
        "clones": 0,
    }
    result = ssmfit.run(save(experiment), out=tmp_path / "run", seed=seed, jobs=1)
    low, high = result.parameters.values()
    assert low <= high
    # A distribution's ends show only through the few values that 20 trees have drawn from it.
    assert (low, high) == pytest.approx((20, 60), abs=10 if uniform else 6)
    assert ssmfit.load_model(tmp_path / "run/model.yaml").parameters == result.model.parameters


def test_the_default_search_begins_with_the_ga_and_stops_when_it_has_settled(
    save, tmp_path, few_clones
):
    path = save(quick_experiment(optimizer={"simulations": 10**6}))
    result = ssmfit.run(path, out=tmp_path / "r", jobs=1)
    with (tmp_path / "r/history.csv").open() as file:
        stages = [row["stage"] for row in csv.DictReader(file)]
    assert stages[:3] == ["ga", "ga", "gauss_newton"] and result.summary["simulations"] < 2000
    assert result.parameters["trunk_length"] == pytest.approx(6, rel=0.02)
