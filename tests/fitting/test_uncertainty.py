import numpy as np
import pytest
from made_up import quick_experiment
from scipy import stats

import ssmfit
from ssmfit.fitting.uncertainty import likelihood

pytestmark = pytest.mark.usefixtures("no_report")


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


def test_the_search_spares_the_posterior_its_first_round(save, tmp_path):
    def first_round(method):
        optimizer = {"method": method, "population": 24, "simulations": 400}
        path = save(quick_experiment(optimizer=optimizer, uncertainty={"simulations": 600}))
        low, high = ssmfit.run(path, out=tmp_path / method, jobs=1).intervals["angle_max"]
        assert low - 2 < 30 < high + 2
        return '"posterior0/' in (tmp_path / method / "checkpoint.jsonl").read_text()

    assert first_round("ga+cmaes") and not first_round("ga+gauss_newton")
