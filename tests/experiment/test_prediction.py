from dataclasses import replace

import numpy as np
import pytest
from conftest import ROOT
from made_up import model, quick_experiment
from scipy import stats

import ssmfit
from ssmfit.experiment.solving.group import narrowing
from ssmfit.features.starting.faults import roughness
from ssmfit.sensing.degradation import recut

pytestmark = pytest.mark.usefixtures("no_report", "few_clones")
GROWN = {"layers": 2, "dimensions": 3, "branches": 8, "angle_max": 30, "trunk_length": 6}


def fitted(data, parameters=None, simulations=400, **keys):
    given = quick_experiment()
    given["model"]["parameters"] |= parameters or {}
    keys |= {name: given[name] for name in ("features", "optimizer")}
    keys["uncertainty"] = {"simulations": simulations}
    return ssmfit.fit(data, given["model"], jobs=1, set=keys)


def holds(fit, name, truth):
    return fit.estimates.low[name] < truth < fit.estimates.high[name]


@pytest.mark.slow
def test_the_volume_is_that_of_the_tree_and_not_of_its_faulty_scan():
    tree = model("grown", **GROWN, trunk_radius=0.04).grow(5)
    scan, free = replace(tree, radius=tree.radius + 0.01), {"trunk_radius": {"fit": [0.02, 0.06]}}
    fit = fitted(scan, free, 800)
    assert holds(fit, "volume_m3", tree.volume) and not holds(fit, "volume_m3", scan.volume)
    assert holds(fit, "dbh_m", tree.dbh) and holds(fit, "height_m", tree.height)
    assert fit.summary["posterior_check"]["passed"]
    control = fitted(scan, free, scan={"radius_bias": 0})
    assert holds(control, "volume_m3", scan.volume) and not holds(control, "volume_m3", tree.volume)


@pytest.mark.slow
def test_a_posterior_whose_trees_are_unlike_the_data_says_so_and_keeps_off_its_ends(cli):
    """The trunk cannot be as long as the data's, so its posterior lies against the bound."""
    fit = fitted(model("grown", **GROWN).grow(5), {"trunk_length": {"fit": [1, 2]}})
    assert not fit.summary["posterior_check"]["passed"]
    assert "Only 0% of the trees" in fit.verdict
    fit.save("r")
    assert "only 0% of the trees" in cli("clone", "r", "--posterior", "--out", "c", "-n", 1).err
    for name, (low, high) in fit.intervals.items():
        assert 0.05 < (fit.parameters[name] - low) / (high - low) < 0.95, name


@pytest.mark.slow
@pytest.mark.parametrize("count", [5, 30])
def test_a_groups_interval_is_students_for_all_its_trees(count):
    lengths = np.random.default_rng(count).uniform(4, 8, count)
    trees = [model("grown", **GROWN | {"trunk_length": n}).grow(k) for k, n in enumerate(lengths)]
    heights = [tree.height for tree in trees]
    value, low, high = fitted(trees, None, 100, scan={"missing_top": 0}).estimates.loc["height_m"]
    ends = stats.t.interval(0.9, count - 1, np.mean(heights), stats.sem(heights))
    assert value == pytest.approx(np.mean(heights), rel=0.01)
    assert high - low == pytest.approx(np.ptp(ends), rel=0.2)


def test_trees_that_were_not_fitted_narrow_the_parameters_that_follow_their_sizes():
    rng = np.random.default_rng(0)
    sizes = np.exp(np.tile(np.linspace(-1, 1, 8), 9))[:, None]
    points = np.column_stack([np.log(sizes[:8]), rng.standard_normal(8)])
    assert narrowing(points, list(range(8)), [sizes]) == pytest.approx([1 / 3, 1], abs=0.05)
    assert narrowing(points, list(range(8)), [sizes[:8]]).tolist() == [1, 1]


@pytest.mark.slow
def test_a_photo_gives_sizes_only_if_it_has_a_scale():
    photo, keys = str(ROOT / "data/rendered/rendered_03.png"), {"optimizer.simulations": 64}
    keys |= {"uncertainty": {"simulations": 100}}
    section = {"name": "colonizing", "parameters": {"twigs": 40, "hollowness": {"fit": [0, 1]}}}
    fit = ssmfit.fit({"photos": photo, "height": 12, "dbh": 0.3}, section, jobs=1, set=keys)
    cylinder = np.pi * 0.15**2 * 12
    assert holds(fit, "height_m", 12) and holds(fit, "dbh_m", 0.3)
    assert 0.3 * cylinder < fit.estimates.value["volume_m3"] < 1.5 * cylinder
    unscaled = ssmfit.fit({"photos": photo}, section, jobs=1, set=keys).summary["estimates"]
    assert "top_crown_width" in unscaled
    assert not any(name.endswith(("_m", "_m3")) for name in unscaled)


def test_roughness_is_the_noise_of_the_radii(sample):
    tree = recut(sample, 0.02)
    noise = np.exp(0.2 * np.random.default_rng(0).standard_normal(len(tree)))
    assert roughness(replace(tree, radius=tree.radius * noise)) == pytest.approx(0.2, rel=0.15)
    assert roughness(tree) < 0.04
