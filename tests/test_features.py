from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from made_up import model, moved, trees
from scipy import stats
from skimage import draw

import ssmfit
from ssmfit.errors import SettingError
from ssmfit.experiment.measuring import comparison_for
from ssmfit.experiment.schema import ScanSection
from ssmfit.features import FEATURES, Feature, Protocol, Specimen, outline
from ssmfit.sensing.camera import render
from ssmfit.sensing.degradation import recut
from ssmfit.tree.tree import pruned


def points(name, tree, order=None, **protocol):
    return Feature(FEATURES[name], order).points(Specimen(tree, Protocol(**protocol)))


def direction(heading, rise):
    heading, rise = np.radians([heading, rise])
    return [np.cos(heading) * np.cos(rise), np.sin(heading) * np.cos(rise), np.sin(rise)]


@pytest.fixture
def known():
    """A stem with two level branches, the first of which turns left and then up."""
    axis = np.array(
        [
            [0, 0, 1],
            [0, 0, 1],
            direction(0, 0),
            direction(20, 0),
            direction(20, 30),
            direction(100, 0),
        ]
    )
    start = np.array([[0, 0, 0], [0, 0, 1], [0, 0, 1], [1, 0, 1], axis[3] + [1, 0, 1], [0, 0, 2]])
    return ssmfit.Tree(
        [-1, 0, 0, 2, 3, 1],
        start,
        axis,
        np.ones(6),
        [0.1, 0.08, 0.03, 0.02, 0.01, 0.04],
        [0, 0, 1, 1, 1, 1],
    )


def test_features_of_a_known_tree(known):
    def check(name, expected, **protocol):
        np.testing.assert_allclose(points(name, known, 1, **protocol), expected, atol=1e-4)

    check("taper", [[0.5, 0.03], [1.5, 0.02], [2.5, 0.01], [0.5, 0.04]])
    check("taper", [[0.5, 0.03], [0.5, 0.04]], min_radius=0.025)
    check("curvature", [[20, 0, 1 / 3], [0, 30, 2 / 3]])
    check("branching_angle", [[90], [90]])
    check("branch", [[90, 260, 3, 0.03, 1], [90, 100, 1, 0.04, 2]])
    check("inclination", [[0.5, 90], [1.5, 90], [2.5, 60], [0.5, 90]])
    assert points("crown", known, 1)[[0, 3]] == pytest.approx(np.array([[1, 0.5], [2, 0.5]]))


@pytest.mark.parametrize("name", FEATURES)
@given(trees)
def test_every_feature_is_finite_on_any_tree(name, tree):
    for limit in (0, 1):
        assert np.isfinite(points(name, tree, step=0.2, min_radius=limit, cell=0.2)).all()


@pytest.mark.parametrize("source", ["pine", "sample"])
def test_ds_ignores_place_heading_cuts_rows_and_formats(request, tmp_path, source):
    tree, other = request.getfixturevalue(source), model("lignum", years=12).grow(1)
    forms = {
        "moved": moved(tree, 73, (4e5, 6.7e6, 90)),
        "split": recut(tree, tree.length / 2 * (1 + 1e-9)),
    }
    for kind in ("csv", "mat", "mtg"):
        ssmfit.write_tree(tree, tmp_path / f"t.{kind}")
        forms[kind] = ssmfit.read_tree(tmp_path / f"t.{kind}")
    header, *rows = (tmp_path / "t.csv").read_text().splitlines()
    (tmp_path / "s.csv").write_text(
        "\n".join([header, *np.random.default_rng(0).permutation(rows)])
    )
    forms["shuffled"] = ssmfit.read_tree(tmp_path / "s.csv")
    expected = ssmfit.distance(tree, other)
    assert expected > 0.2
    for name, form in forms.items():
        tolerance = 2e-3 if name == "split" else 1e-4
        assert ssmfit.distance(tree, form) < tolerance, name
        assert ssmfit.distance(form, other) == pytest.approx(expected, abs=tolerance), name


def test_a_large_tree_does_not_outweigh_a_small_one():
    from ssmfit.fitting.comparison import pool

    assert pool([np.zeros((10, 1)), np.ones((900, 1))]).mean() == 0.5


def sierpinski(size):
    corners, point = np.array([[0, 0.5], [0.866, 0], [0.866, 1]]), np.zeros((1, 2))
    for _ in range(10):
        point = (point[:, None] + corners).reshape(-1, 2) / 2
    mask = np.zeros((size + 1, size + 1), bool)
    mask[tuple((point * size).astype(int).T)] = True
    return mask


@given(st.integers(150, 520), st.integers(0, 90), st.integers(0, 90), st.floats(0, 1))
def test_box_counting_wherever_the_shape_lies(size, top, left, slope):
    line = np.zeros((size, size), bool)
    line[draw.line(0, 0, int(slope * (size - 1)), size - 1)] = True
    for shape, dimension in (
        (line, 1),
        (line.T, 1),
        (np.ones((size, size), bool), 2),
        (sierpinski(size), 1.585),
    ):
        assert outline.fractal_dimension(np.pad(shape, ((top, 7), (left, 31)))) == pytest.approx(
            dimension, abs=0.05
        )


def test_a_rendered_lollipop_has_its_closed_forms():
    from ssmfit.tree.tree import LEAF_AREA

    tree = ssmfit.Tree([-1], [[0, 0, 0]], [[0, 0, 1]], [2], [0.1], [0], foliage=[np.pi / LEAF_AREA])
    mask = render(tree).mask
    assert (outline.coverage(mask), outline.aspect(mask)) == pytest.approx(
        (np.pi / 4, 2 / 3), abs=0.01
    )
    assert outline.width_profile(mask)[0] == pytest.approx(0.2 / 3, abs=0.005)
    assert outline.density_profile(mask) == pytest.approx(1)
    slanted = render(replace(tree, axis=[[0.6, 0, 0.8]], radius=[0.02]), foliage=False).mask
    assert slanted.sum() / (256 / 1.6) ** 2 == pytest.approx(2 * 0.04, rel=0.05)


def test_turning_the_tree_is_turning_the_view(sample):
    assert (render(sample, 40).mask != render(moved(sample, -40)).mask).mean() < 0.002


def test_signed_errors_are_differences_of_distribution_functions(pine, sample):
    comparison = comparison_for([pine], [Feature(FEATURES["branching_angle"], 1, weight=1.5)])
    data, other = comparison.data[0], comparison.measure(sample)
    marks = np.quantile(data[0], [1 / 6, 1 / 2, 5 / 6]) + 1e-3
    below = [stats.ecdf(side[0][:, 0]).cdf.evaluate(marks) for side in (data, other)]
    assert comparison.errors([other]) == pytest.approx(below[0] - below[1])
    assert comparison.errors([other]).any() and not comparison.errors([data]).any()


def test_a_feature_without_points_is_refused_with_its_true_cause(sample):
    first = np.r_[True, sample.order[1:] != sample.order[sample.parent[1:]]]
    stubs = pruned(sample, (sample.order == 0) | ((sample.order == 1) & first))
    scan = ScanSection(step=0, min_radius=0)
    for order, cause in ((1, "order 1 are too short"), (2, "visible branch order is 1")):
        with pytest.raises(SettingError, match=cause):
            comparison_for([stubs], [Feature(FEATURES["curvature"], order)], scan=scan)
