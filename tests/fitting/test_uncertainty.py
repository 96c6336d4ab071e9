import numpy as np
import pytest
from made_up import quick_experiment, result
from scipy import stats

import ssmfit
from ssmfit.fitting.space import GRAIN
from ssmfit.fitting.uncertainty import likelihood
from ssmfit.fitting.uncertainty.sampling import sample_in_cube

pytestmark = pytest.mark.usefixtures("no_report")


def test_the_posterior_equals_the_closed_form():
    """Twenty noisy looks at each of two parameters, none at a third, and a narrow proposal."""
    rng = np.random.default_rng(0)
    points = rng.normal([0.55, 0.05, 0.5], [0.06, 0.06, 0.3], (6000, 3))
    simulated = np.repeat(points[:, :2], 20, axis=1) + rng.normal(0, 0.2, (6000, 40))
    scaled = likelihood.standardise(simulated, np.repeat([0.6, 0.0], 20))
    draws = sample_in_cube(*likelihood.gaussian_likelihood(points, scaled), 4000, rng)
    std = 0.2 / 20**0.5
    for column, law in zip(
        draws.T, (stats.norm(0.6, std), stats.halfnorm(0, std), stats.uniform()), strict=True
    ):
        assert stats.kstest(column, law.cdf).statistic < 0.06
    assert stats.kstest(draws[:, 0], stats.norm(0.55, 0.06).cdf).statistic > 0.2
    assert not likelihood.is_misspecified(scaled)
    assert likelihood.is_misspecified(likelihood.standardise(simulated, np.tile([0.0, 1.0], 20)))


def test_looks_that_the_model_gets_wrong_do_not_pull_the_posterior_away():
    """Thirty looks at a parameter of 0.5, of which eight are spoiled in the data alone."""
    rng = np.random.default_rng(0)
    points = rng.normal(0.5, 0.05, (3000, 1))
    observed = np.where(np.arange(30) < 8, 0.75, 0.5)
    scaled = likelihood.standardise(points + rng.normal(0, 0.02, (3000, 30)), observed)
    assert likelihood.is_misspecified(scaled)
    for used, holds in (
        (likelihood.blurred(points, scaled, scaled.unit, rng), True),
        (scaled, False),
    ):
        draws = sample_in_cube(*likelihood.gaussian_likelihood(points, used), 2000, rng)
        low, high = np.quantile(draws, [0.05, 0.95])
        assert (low < 0.5 < high) == holds and high - low < 0.05


@pytest.mark.slow
def test_intervals_diagnoses_and_clones_from_the_posterior(cli, save, few_clones):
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


@pytest.mark.slow
def test_the_scale_reaches_synthetic_data_and_posterior_clones(cli, save, few_clones):
    experiment = quick_experiment(uncertainty={"simulations": 300}, clones=1)
    experiment["model"]["scale"] = 3
    result = ssmfit.run(save(experiment), out="r", jobs=1)
    assert result.parameters["trunk_length"] == pytest.approx(6, rel=0.1)
    for options in ([], ["--posterior"]):
        path = cli("clone", "r", "--out", f"c{len(options)}", "-n", 1, *options).out.strip()
        tree = ssmfit.read_tree(path)
        assert tree.length[tree.order == 0].sum() == pytest.approx(18, rel=0.1)


@pytest.mark.slow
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
    said = " ".join(out.split())
    assert "The fit is poor" in said and "The intervals take the model to be true" in said


@pytest.mark.slow
def test_the_search_spares_the_posterior_its_first_round(save, tmp_path, few_clones):
    def first_round(method):
        optimizer = {"method": method, "population": 24, "simulations": 400}
        path = save(quick_experiment(optimizer=optimizer, uncertainty={"simulations": 600}))
        low, high = ssmfit.run(path, out=tmp_path / method, jobs=1).intervals["angle_max"]
        assert low - 2 < 30 < high + 2
        return '"posterior0/' in (tmp_path / method / "checkpoint.jsonl").read_text()

    assert first_round("ga+cmaes") and not first_round("ga+gauss_newton")


def test_a_fault_that_may_be_absent_has_the_posterior_that_quadrature_gives():
    """A parameter and a fault that trade off: their sum is seen well, and the fault poorly."""
    looks, seen = np.array([[1, 1], [0, 0.2]]) / 0.02, np.array([0.6, 0.02]) / 0.02
    grid = (np.arange(500) + 0.5) / 500
    x = np.stack(np.meshgrid(grid, np.append(0, grid), indexing="ij"), axis=-1)
    prior = stats.halfnorm(0, 0.3).pdf(grid)
    mass = np.exp(-((x @ looks.T - seen) ** 2).sum(-1) / 2) * np.append(
        0.4, 0.6 * prior / prior.sum()
    )
    mass /= mass.sum()
    rng = np.random.default_rng(0)
    draws = sample_in_cube(looks.T @ looks, seen @ looks, 8000, rng, np.array([0.3]), 0.4)
    assert np.mean(draws[:, 1] == 0) == pytest.approx(mass[:, 0].sum(), abs=0.02)
    assert draws.mean(axis=0) == pytest.approx(np.einsum("ij,ijk", mass, x), abs=0.005)


def test_the_scatter_of_repeats_adds_its_variance():
    rng = np.random.default_rng(0)
    points = rng.normal(0.5, 0.1, (4000, 1))
    simulated = points + rng.normal(0, 0.03, (4000, 1))
    for scatter, std in ((None, 0.03), (np.array([[0.04]]), 0.05)):
        scaled = likelihood.standardise(simulated, np.array([0.5]), scatter)
        precision = likelihood.gaussian_likelihood(points, scaled)[0]
        assert precision.item() ** -0.5 == pytest.approx(std, rel=0.05)


@pytest.mark.slow
def test_an_undeclared_fault_is_found_and_one_wrongly_declared_away_misleads(cli, save):
    experiment = quick_experiment(uncertainty={"simulations": 1000}, clones=1)
    experiment["data"]["synthetic"]["radius_bias"] = 0.02
    experiment["model"]["parameters"]["trunk_radius"] = {"fit": [0.01, 0.05]}
    experiment["data"]["synthetic"]["parameters"]["trunk_radius"] = 0.025
    out = " ".join(cli("run", save(experiment), "--out", "r", "--jobs", 1).out.split())
    found = result("r")
    assert found["scan_faults"]["radius_bias"]["estimate"] == pytest.approx(0.02, rel=0.15)
    assert found["parameters"]["trunk_radius"] == pytest.approx(0.025, abs=0.001)
    # A stated interval is stretched to its estimate, so both are checked against the draws.
    draws = ssmfit.load_fit("r").posterior
    for name in ("angle_max", "trunk_length", "trunk_radius"):
        low, high = draws[name].quantile([0.05, 0.95])
        rounding = GRAIN * np.ptp(found["bounds"][name])
        assert low - rounding <= found["parameters"][name] <= high + rounding, name
        assert found["intervals"][name] == pytest.approx([low, high], abs=rounding), name
    volume = {side: own["median"] for side, own in found["metrics"]["volume_m3"].items()}
    written = ssmfit.read_tree("r/clones/clone_000.csv").volume
    assert abs(written - volume["without_faults"]) < abs(written - volume["clones"])
    assert "radii too thick by" in out and "such a scan would show as" in out
    control = ssmfit.run(save(experiment | {"scan": {"radius_bias": 0}}), out="c", jobs=1)
    assert "radius_bias" not in control.summary["scan_faults"]
    assert control.parameters["trunk_radius"] > 0.027


def test_leaving_one_out_equals_fitting_without_it_where_summaries_outnumber_rows(monkeypatch):
    rng = np.random.default_rng(0)
    s, theta = rng.standard_normal((20, 60)), rng.standard_normal((20, 1))
    s, theta = s - s.mean(axis=0), theta - theta.mean()
    monkeypatch.setattr(likelihood, "PENALTIES", np.array([0.01]))
    rest, known = s[1:] - s[1:].mean(axis=0), theta[1:] - theta[1:].mean()
    slopes = np.linalg.solve(rest.T @ rest + 0.2 * np.eye(60), rest.T @ known)
    refitted = theta[1:].mean() + (s[0] - s[1:].mean(axis=0)) @ slopes
    assert likelihood.ridge(s, theta)[1][0] == pytest.approx(refitted)
    assert likelihood.ridge(s, theta, mean_counts=False)[1][0] != pytest.approx(refitted, 0.1)


@pytest.mark.parametrize("drops_mean", [True, False])
def test_summaries_that_are_noise_say_nothing_of_a_parameter(drops_mean):
    """The flat prior has a precision of 12. The second case is the negative control."""
    rng = np.random.default_rng(0)
    found = []
    for _ in range(20):
        scaled = likelihood.standardise(rng.standard_normal((200, 2)), np.zeros(2))
        precision, _ = likelihood.gaussian_likelihood(
            rng.random((200, 1)), scaled, True, drops_mean
        )
        found.append(precision.item())
    assert (np.median(found) < 1) == drops_mean
