from dataclasses import replace

import numpy as np
import pytest
from made_up import model
from scipy.spatial.transform import Rotation

import ssmfit
from ssmfit.experiment.data import load_data
from ssmfit.experiment.problem import pose
from ssmfit.experiment.reading import read_experiment
from ssmfit.models.model import free_parameters
from ssmfit.randomness.distributions import Fit

pytestmark = pytest.mark.usefixtures("no_report")


def lean(tree):
    """Of the wood as a whole, in degrees."""
    x, y, z = np.average(tree.end - tree.start[0], axis=0, weights=tree.length)
    return np.degrees(np.arctan2(np.hypot(x, y), z))


@pytest.fixture
def leaning(tmp_path):
    tree, turn = model("colonizing", height=11, twigs=150).grow(1), Rotation.from_euler("y", 0.4)
    tree = replace(tree, start=turn.apply(tree.start), axis=turn.apply(tree.axis))
    ssmfit.write_tree(tree, tmp_path / "tree.csv")
    return tree


@pytest.fixture
def templates(save, leaning):
    def posed(**section):
        experiment, _ = read_experiment(save({"data": {"qsm": "tree.csv"}, "model": section}))
        return pose(experiment, load_data(experiment).observations).templates

    return posed


@pytest.mark.slow
def test_what_the_user_does_not_name_is_still_read_from_the_scan(save, leaning, tmp_path):
    section = {"name": "colonizing", "parameters": {"sag": {"fit": [0, 2]}}}
    experiment = {"data": {"qsm": "tree.csv"}, "model": section, "optimizer": {"simulations": 40}}
    fit = ssmfit.run(save(experiment), out=tmp_path / "r", jobs=1)
    clones = [fit.model.grow(seed) for seed in range(5)]
    assert list(fit.parameters) == ["sag"]
    for figure, tolerance in ((lambda t: t.height, 0.03), (lambda t: t.dbh, 0.05), (lean, 0.2)):
        assert np.median([*map(figure, clones)]) == pytest.approx(figure(leaning), rel=tolerance)


def test_a_value_that_the_user_gives_is_not_read(templates):
    (found,) = templates(name="colonizing", parameters={"sag": {"fit": [0, 2]}, "height": 20})
    assert found.values["height"] == 20 and found.values["stem_x"][2] > 0.1


def test_bounds_change_one_parameter_and_leave_the_search_as_it_was(templates):
    usual, _ = templates(name="auto")
    (wider,) = templates(name="auto", bounds={"sag": [0, 2], "twigs": [10, 99], "weeping": [0, 1]})
    changed = {"sag": Fit(0, 2), "twigs": Fit(10, 99, log=True), "weeping": Fit(0, 1)}
    assert wider.values == usual.values | changed
    (lignum,) = templates(name="lignum", bounds={"radius_ratio.mean": [0.001, 0.1]})
    assert free_parameters(lignum)["radius_ratio.mean"] == Fit(0.001, 0.1, log=True)


@pytest.mark.parametrize(
    ("section", "expected"),
    [
        ({"name": "auto", "bounds": {"sagg": [0, 2]}}, "did you mean 'sag'"),
        ({"name": "auto", "bounds": {"sag": [2, 0]}}, "the bounds are reversed"),
        ({"name": "auto", "bounds": {"sag": [0, 99]}}, "outside its physical range"),
        ({"name": "auto", "bounds": {"stem_x": [0, 1]}}, "must be a list"),
        ({"name": "lignum", "bounds": {"radius_ratio": [0, 1]}}, "bound radius_ratio.mean or"),
        ({"name": "lignum", "bounds": {"years": [5, 9]}, "parameters": {"years": 7}}, "keep one"),
    ],
)
def test_wrong_bounds_are_refused(templates, section, expected):
    with pytest.raises(ssmfit.InputError, match=expected):
        templates(**section)
