from itertools import product

import numpy as np
import pytest
import trimesh
from made_up import assert_same, model
from PIL import Image
from scipy import stats

from ssmfit import InputError
from ssmfit.features.target import target_of
from ssmfit.models import MODELS
from ssmfit.models.model import growth_stages
from ssmfit.tree.tree import branches

SOURCES = [
    {"source": "prng"},
    {"source": "logistic"},
    {"source": "modified_logistic", "gamma": 17.3},
]


def turns(tree):
    return np.arccos(np.clip((tree.axis * tree.axis[tree.parent]).sum(axis=1), -1, 1))


def test_ifs_equals_the_closed_forms():
    tree, trunk = model("ifs", layers=3, branches=3).grow(2), 4.0
    a, c, theta = (
        tree.length[1:4],
        tree.start[1:4, 2],
        np.arctan2(tree.axis[1:4, 2], tree.axis[1:4, 0]),
    )
    for row, word in enumerate((w for n in (1, 2, 3) for w in product(range(3), repeat=n)), 1):
        point, angle = 0j, np.pi / 2
        for n in range(1, len(word) + 1):
            point += np.prod(c[list(word[:n])]) / trunk ** (n - 1) * np.exp(1j * angle)
            angle = theta[list(word[:n])].sum() - (n - 1) * np.pi / 2
        tip = point + np.prod(a[list(word)]) / trunk ** (len(word) - 1) * np.exp(1j * angle)
        assert [*tree.start[row, ::2], *tree.end[row, ::2]] == pytest.approx(
            [point.real, point.imag, tip.real, tip.imag]
        )


@pytest.mark.parametrize("source", SOURCES)
@pytest.mark.parametrize("dimensions", [2, 3])
@pytest.mark.parametrize(
    ("name", "first", "deeper", "widest"),
    [("grown", 1 / 3, (0, 0.8), 45), ("growing", 0.4, (2 / 3, 1), 55)],
)
def test_drawn_values_fill_their_published_ranges(source, dimensions, name, first, deeper, widest):
    trees = [model(name, dimensions=dimensions, **source).grow(seed) for seed in range(40)]
    assert {len(tree) for tree in trees} == {781}
    assert (np.ptp(trees[0].end[:, 1]) > 0) == (dimensions == 3)
    order = np.concatenate([tree.order for tree in trees])
    ratio = np.concatenate([tree.length / tree.length[tree.parent] for tree in trees])
    angle = np.degrees(np.concatenate([turns(tree) for tree in trees]))
    for values, (low, high) in [
        (ratio[order == 1], (first, 1)),
        (ratio[order > 1], deeper),
        (angle[order == 1], (10, 45)),
        (angle[order > 1], (0, widest)),
    ]:
        assert low - 1e-6 <= values.min() and values.max() <= high + 1e-6
        assert np.ptp(values) > 0.9 * (high - low)


def test_bifurcation_frequencies_and_ranges():
    counts, tips = np.zeros(3), 0
    for seed in range(3, 600):
        tree = model("bifurcation", layers=3).grow(seed)
        depth = np.zeros(len(tree), int)
        for i in range(1, len(tree)):
            depth[i] = depth[tree.parent[i]] + 1
        heading = np.arctan2(tree.axis[:, 0], tree.axis[:, 2])
        turn, ratio = (
            (heading - heading[tree.parent])[1:],
            (tree.length / tree.length[tree.parent])[1:],
        )
        straight = np.abs(turn) <= 0.05
        assert (np.abs(np.abs(turn[~straight]) - 0.4) <= 0.1).all()
        assert (np.abs(ratio - np.where(straight, 0.85, 0.7)) <= 0.05).all()
        counts += [(turn > 0.1).sum(), (turn < -0.1).sum(), straight.sum()]
        tips += (depth < 3).sum()
    assert counts / tips == pytest.approx([0.78, 0.78, 0.52], abs=0.02)


def test_two_maps_make_the_koch_curve():
    third = 3**-0.5
    koch = model(
        "two_maps",
        "hata",
        layers=8,
        trunk_length=1,
        first_scale=third,
        second_scale=third,
        second_angle=-30,
        second_position=0.5,
    )
    assert koch.grow().length == pytest.approx(np.full(256, third**8))
    assert len(model("two_maps", layers=5).grow()) == 63


def test_growing_slows_and_ends_at_the_full_tree():
    stages = growth_stages(model("growing"), 1)
    assert (np.diff([stage.length.sum() for stage in stages]) >= 0).all()
    assert_same(stages[-1], model("growing").grow(1))
    gains = np.diff([model("growing", years=year).grow(1).length[0] for year in (1, 2, 3, 4)])
    assert (np.diff(gains) < 0).all()


@pytest.mark.parametrize(
    ("name", "values"),
    [
        ("grown", {"layers": 12, "branches": 9}),
        ("ifs", {"layers": {"fit": [2, 900]}}),
        ("bifurcation", {"layers": 40}),
        ("two_maps", {"layers": 999}),
    ],
)
def test_too_many_segments_are_refused_at_once(name, values):
    with pytest.raises(InputError, match="limit of 1,000,000"):
        model(name, **values)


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


@pytest.mark.parametrize("skew", [-0.4, 0, 0.6])
def test_self_organizing_proposes_the_angles_that_grew_the_data(skew):
    angles = {"branching_angle": 70, "angle_noise": 14, "twig_angle": 55, "twig_angle_noise": 20}
    grower = model("self_organizing", "spire", angle_skew=skew, stub_probability=1, **angles)
    proposal = MODELS["self_organizing"].propose(target_of([grower.grow(k) for k in range(12)]))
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


@pytest.mark.parametrize("name", MODELS)
def test_every_model_is_listed_and_clones(cli, save, name):
    assert all(p.name in cli("models", name).out for p in MODELS[name].parameters[-1:])
    assert len(cli("clone", save({"name": name}), "--out", "c", "-n", 2).out.split()) == 2
    assert "already holds" in cli("clone", "experiment.yaml", "--out", "c", status=2).err


def test_clone_replaces_the_dead_and_stops_if_all_die(cli, save):
    frail = {
        "name": "lignum",
        "parameters": {
            "years": 5,
            "photosynthesis": {"distribution": "uniform", "low": 1e-6, "high": 1e-3, "per": "tree"},
        },
    }
    assert "died, and were replaced" in cli("clone", save(frail), "--out", "a", "-n", 20).err
    doomed = save({"name": "lignum", "parameters": {"photosynthesis": 1e-7}})
    assert "respiration" in cli("clone", doomed, "--out", "b", status=1).err


@pytest.mark.parametrize("name", ["growing", "lignum"])
def test_a_gif_shows_growth(cli, save, name):
    cli(
        "clone",
        save({"name": name, "parameters": {"years": 6}}),
        "--out",
        ".",
        "-n",
        1,
        "--format",
        "gif",
    )
    with Image.open("clone_000.gif") as gif:
        ink = [(gif.seek(k), np.asarray(gif.convert("L")))[1].mean() for k in (0, gif.n_frames - 1)]
        assert gif.n_frames >= 6 and ink[1] < ink[0]


def test_a_stand_follows_its_clouds(cli, save):
    save({"name": "grown", "parameters": {"layers": 1}}, "plant.yaml")
    stand = {
        "model": "plant.yaml",
        "rows": 20,
        "columns": 20,
        "height": {"ex": 5, "en": 0.4, "he": 0.08},
        "spacing": {"ex": 2, "en": 0.2, "he": 0.01},
    }
    cli("stand", save(stand), "--out", "s.csv")
    table = np.genfromtxt("s.csv", delimiter=",", names=True)
    gaps = np.diff(table["x_m"].reshape(20, 20))
    assert [
        table["height_m"].mean(),
        table["height_m"].std(),
        gaps.mean(),
        gaps.std(),
    ] == pytest.approx([5, 0.408, 2, 0.2], rel=0.12)
    cli("stand", save(stand | {"rows": 2, "columns": 3}), "--out", "s.glb")
    assert trimesh.load("s.glb").extents[1] == pytest.approx(5.5, abs=1)
    cli("stand", "experiment.yaml", "--out", "s.png")
    assert np.asarray(Image.open("s.png")).std() > 10
