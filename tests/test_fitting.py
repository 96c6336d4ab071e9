import csv
import random
from pathlib import Path

import numpy as np
import pytest
from made_up import quick_experiment
from scipy import stats

import ssmfit
from ssmfit.fitting.optimizers import CovarianceAdaptation, GeneticAlgorithm
from ssmfit.fitting.polishing import polished
from ssmfit.fitting.uncertainty import likelihood

pytestmark = pytest.mark.usefixtures("no_report")
OPTIMUM = np.array([0.2, 0.9, 0.0, 0.55])


@pytest.mark.parametrize(
    "make",
    [
        lambda: GeneticAlgorithm(4, 40, 2, 50, 1),
        lambda: CovarianceAdaptation(np.full(4, 0.5), np.full(4, 0.2), 40, 1),
    ],
)
def test_optimisers_find_a_noisy_optimum_within_bounds(make):
    optimizer, rng, state = make(), np.random.default_rng(0), random.getstate()
    for _ in range(40):
        points = optimizer.ask()
        assert points.min() >= 0 and points.max() <= 1
        scores = np.linalg.norm(points - OPTIMUM, axis=1) + rng.normal(0, 0.02, 40)
        optimizer.tell(np.where(rng.random(40) < 0.1, np.nan, scores))
    assert optimizer.estimates()[0] == pytest.approx(OPTIMUM, abs=0.04)
    assert random.getstate() == state


def test_noise_does_not_freeze_a_weak_parameter(monkeypatch):
    def spread():
        optimizer = CovarianceAdaptation(np.full(6, 0.4), np.full(6, 0.1), 24, 1)
        rng = np.random.default_rng(0)
        for _ in range(150):
            errors = (optimizer.ask() - 0.5) * [1, 1, 1, 1, 1, 0.05] + rng.normal(0, 0.02, (24, 6))
            optimizer.tell(np.abs(errors).sum(axis=1))
        return optimizer.ask()[:, -1].std()

    kept = spread()
    monkeypatch.setattr("ssmfit.fitting.optimizers.cmaes.LEAST_SPREAD", 0)
    assert spread() < 0.06 < kept


def test_polishing_solves_linear_errors_and_spares_the_score():
    rng = np.random.default_rng(0)
    slopes, start = rng.normal(0, 1, (4, 9)), np.array([0.3, 0.8, 0.1, 0.55])

    def values(points, best):
        errors = (points - OPTIMUM) @ slopes + rng.normal(0, 0.02, (len(points), 9))
        errors[rng.random(errors.shape) < 0.05] = np.nan
        return np.column_stack([np.linalg.norm(points - best, axis=1), errors])

    def polish(best):
        def try_at(point):
            return values(np.tile(point, (48, 1)), best)

        points, free = rng.normal(start, 0.08, (500, 4)), np.array([True, True, True, False])
        recent = points, values(points, best)
        return polished(start, try_at(start), recent, free, np.arange(9) < 2, try_at)

    found = polish(OPTIMUM)
    assert found == pytest.approx(OPTIMUM, abs=0.02) and found[3] == start[3]
    assert polish(start) == pytest.approx(start)


def test_the_ga_stops_when_it_stalls():
    ga = GeneticAlgorithm(3, 8, 1, 3, 1)
    for _ in range(4):
        assert not ga.finished
        ga.tell(np.ones(len(ga.ask())))
    assert ga.finished


def test_the_posterior_equals_the_closed_form():
    """Twenty noisy looks at each of two parameters, none at a third, and a narrow proposal."""
    rng = np.random.default_rng(0)
    points = rng.normal([0.55, 0.05, 0.5], [0.06, 0.06, 0.3], (6000, 3))
    simulated = np.repeat(points[:, :2], 20, axis=1) + rng.normal(0, 0.2, (6000, 40))
    scaled = likelihood.standardise(simulated, np.repeat([0.6, 0.0], 20))
    draws = likelihood.sample_in_cube(*likelihood.gaussian_likelihood(points, scaled), 4000, rng)
    std = 0.2 / 20**0.5
    for column, law in zip(
        draws.T, (stats.norm(0.6, std), stats.halfnorm(0, std), stats.uniform()), strict=True
    ):
        assert stats.kstest(column, law.cdf).statistic < 0.06
    assert stats.kstest(draws[:, 0], stats.norm(0.55, 0.06).cdf).statistic > 0.2
    assert not likelihood.is_foreign(scaled)
    assert likelihood.is_foreign(likelihood.standardise(simulated, np.tile([0.0, 1.0], 20)))


def test_looks_that_the_model_gets_wrong_do_not_pull_the_posterior_away():
    """Thirty looks at a parameter of 0.5, of which eight are spoiled in the data alone."""
    rng = np.random.default_rng(0)
    points = rng.normal(0.5, 0.05, (3000, 1))
    observed = np.where(np.arange(30) < 8, 0.75, 0.5)
    scaled = likelihood.standardise(points + rng.normal(0, 0.02, (3000, 30)), observed)
    assert likelihood.is_foreign(scaled)
    for used, holds in (
        (likelihood.blurred(points, scaled, scaled.unit, rng), True),
        (scaled, False),
    ):
        draws = likelihood.sample_in_cube(*likelihood.gaussian_likelihood(points, used), 2000, rng)
        low, high = np.quantile(draws, [0.05, 0.95])
        assert (low < 0.5 < high) == holds and high - low < 0.05


def test_intervals_diagnoses_and_clones_from_the_posterior(cli, save):
    experiment = quick_experiment(uncertainty={"simulations": 1200})
    experiment["model"]["parameters"]["leaf_size"] = {"fit": [0.01, 0.05]}
    result = ssmfit.run(save(experiment), out="r", jobs=1)
    low, high = result.intervals["angle_max"]
    assert low - 2 < 30 < high + 2 and high - low < 15
    assert (
        result.summary["unconstrained"] == ["leaf_size"]
        and not result.summary["intervals_conditional"]
    )
    assert (
        "branch_2" in result.summary["informed_by"]["angle_max"]
        and not result.summary["informed_by"]["leaf_size"]
    )
    for options, distinct in (([], 1), (["--posterior"], 6)):
        paths = cli("clone", "r/model.yaml", "--out", f"c{distinct}", "-n", 6, *options).out.split()
        assert len({ssmfit.read_tree(path).foliage.max() for path in paths}) == distinct


def test_the_scale_reaches_synthetic_data_and_posterior_clones(cli, save):
    experiment = quick_experiment(uncertainty={"simulations": 300}, clones=1)
    experiment["model"]["scale"] = 3
    result = ssmfit.run(save(experiment), out="r", jobs=1)
    assert result.parameters["trunk_length"] == pytest.approx(6, rel=0.1)
    for options in ([], ["--posterior"]):
        path = cli("clone", "r", "--out", f"c{len(options)}", "-n", 1, *options).out.strip()
        tree = ssmfit.read_tree(path)
        assert tree.length[tree.order == 0].sum() == pytest.approx(18, rel=0.1)


def test_lignum_on_a_bifurcation_tree_is_a_misfit(cli, save):
    data = {
        "synthetic": {
            "name": "bifurcation",
            "parameters": {"dimensions": 3, "layers": 7, "trunk_length": 2},
        }
    }
    fitted = {
        "name": "lignum",
        "parameters": {"years": {"fit": [6, 12]}, "branching_angle": {"fit": [15, 60]}},
    }
    out = cli(
        "run",
        save(
            {
                "data": data,
                "model": fitted,
                "optimizer": {"simulations": 200},
                "uncertainty": {"simulations": 300},
            }
        ),
        "--jobs",
        1,
    ).out
    assert "a misfit" in " ".join(out.split()) and "conditional on a model that does not fit" in out


def test_recover_gives_errors_and_coverage(cli, save):
    experiment = quick_experiment(uncertainty={"simulations": 300}, optimizer={"simulations": 100})
    experiment["data"]["synthetic"] = {"recut": 0.5, "radius_noise": 0.01}
    assert (
        "Mean relative error" in cli("recover", save(experiment), "--repeats", 4, "--out", "r").out
    )
    rows = [
        r
        for r in csv.DictReader(Path("r/repeats.csv").read_text().splitlines())
        if r["parameter"] == "trunk_length"
    ]
    truth, estimate = np.array([[r["truth"], r["estimate"]] for r in rows], float).T
    (table,) = (
        r
        for r in csv.DictReader(Path("r/recovery.csv").read_text().splitlines())
        if r["parameter"] == "trunk_length"
    )
    assert len(set(truth)) == 4 and Path("r/recovery.png").exists()
    assert float(table["bias"]) == pytest.approx((estimate - truth).mean())
    assert float(table["relative_error"]) == pytest.approx(np.abs(estimate / truth - 1).mean())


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
def test_ends_with_overlapping_bounds_are_found_in_order(save, tmp_path, seed, uniform):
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
    assert uniform or (low, high) == pytest.approx((20, 60), abs=6)
    assert ssmfit.load_model(tmp_path / "run/model.yaml").parameters == result.model.parameters
