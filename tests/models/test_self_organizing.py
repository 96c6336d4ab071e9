import numpy as np
import pytest
from made_up import model
from scipy import stats

from ssmfit.models import MODELS
from ssmfit.observations import Scan
from ssmfit.tree.tree import branches


def median(figure, preset=None, **values):
    return np.median(
        [figure(model("self_organizing", preset, **values).grow(seed)) for seed in range(9)]
    )


def test_self_organizing_responds_to_its_parameters():
    def spread(tree):
        return tree.crown_radius / tree.height

    def lean(tree):
        x, y, z = tree.end[branches(tree).segments(0)[-1]]
        return np.degrees(np.arctan2(np.hypot(x, y), z))

    assert median(spread, "spire") < 0.22 < 0.5 < median(spread, "spreading")
    assert median(lambda t: t.height, mature_control=0.58) > 1.2 * median(
        lambda t: t.height, mature_control=0.46
    )
    assert median(lean, "spire", lean=15) == pytest.approx(15, abs=1.5)
    assert median(len, shed_threshold=0.1) < 0.8 * median(len, shed_threshold=0)
    assert median(lambda t: t.height, internode_length=0.6) == pytest.approx(
        2 * median(lambda t: t.height)
    )


@pytest.mark.slow
@pytest.mark.parametrize("skew", [-0.4, 0, 0.6])
def test_self_organizing_proposes_the_angles_that_grew_the_data(skew):
    angles = {"branching_angle": 70, "angle_noise": 14, "twig_angle": 55, "twig_angle_noise": 20}
    grower = model("self_organizing", "spire", angle_skew=skew, stub_probability=1, **angles)
    scans = [Scan(grower.grow(k)) for k in range(12)]
    proposal = MODELS["self_organizing"].propose(Scan.start_values(scans, Scan.viewing(scans)))
    assert {name: proposal[name] for name in angles} == pytest.approx(angles, abs=1.5)
    assert proposal["angle_skew"] == pytest.approx(skew, abs=0.12)


def test_self_organizing_varies_its_twigs():
    def twigs(**values):
        tree = model("self_organizing", forking=0, twig_radius=0, **values).grow(1)
        assert (tree.radius[1:] <= tree.radius[tree.parent[1:]] + 1e-12).all()
        tips = np.setdiff1d(np.flatnonzero(tree.order == 2), tree.parent)
        return tree.length[tips], np.log(tree.radius[tips])

    assert twigs(twig_shortening=0.5)[0].mean() == pytest.approx(0.3 * 0.9 * 0.5, rel=0.05)
    shortfall = stats.halfnorm(0, 0.4).expect(lambda x: np.exp(-x))  # Once for each order.
    assert twigs(length_noise=0.4)[0].mean() == pytest.approx(0.3 * 0.9 * shortfall**2, rel=0.15)
    assert twigs(girth_noise=0.5)[1].std() > 0.4 > twigs()[1].std()


def test_self_organizing_is_joined_and_follows_the_pipe_model():
    tree = model(
        "self_organizing", shed_threshold=0, twig_radius=0, flare=0, pipe_exponent=2, girth=0.1
    ).grow(1)
    assert tree.start[1:] == pytest.approx(tree.end[tree.parent[1:]])
    children = np.bincount(tree.parent[1:], tree.radius[1:] ** 2, len(tree))
    assert tree.radius**2 == pytest.approx(children + 0.1**2 / 1000)
