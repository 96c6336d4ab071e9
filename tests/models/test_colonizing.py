"""Each mechanism alone: a plain tree with it, against the same tree without."""

from itertools import pairwise

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from made_up import assert_same, model

import ssmfit
from ssmfit.models.colonizing.parameters import PARAMETERS
from ssmfit.models.model import grow_within, growth_stages

OFF = (
    *("variation", "stem_crookedness", "crookedness", "twig_crookedness", "arching", "sag"),
    *("upturn", "short_shoots", "stem_shoots", "butt_swell", "girth_noise", "clumping"),
    *("fork_share", "stem_taper", "twig_girth"),
)
PLAIN = dict.fromkeys(OFF, 0) | {"height": 10, "twigs": 400, "young_share": 0.05}
PLAIN |= {"mature_share": 0.05, "share_noise": 0.2}


def grow(seed=1, **values):
    return model("colonizing", **PLAIN | values).grow(seed)


def mean(measure, **values):
    return np.mean([measure(grow(seed, **values)) for seed in range(8)], axis=0)


def shares(tree):
    """Of all wood, that each segment carries."""
    carried = tree.length.copy()
    for i in range(len(tree) - 1, 0, -1):
        carried[tree.parent[i]] += carried[i]
    return carried / carried[0]


def is_tip(tree):
    return ~np.isin(np.arange(len(tree)), tree.parent)


def bases(tree, order=1):
    return np.flatnonzero((tree.order == order) & (tree.order[tree.parent] < order))


def turns(tree, rows):
    """Degrees between each of these segments and its parent."""
    cosine = (tree.axis[rows] * tree.axis[tree.parent[rows]]).sum(axis=1)
    return np.degrees(np.arccos(cosine.clip(-1, 1)))


def inner(tree):
    """The segments that continue a branch."""
    return np.flatnonzero((tree.order > 0) & (tree.order[tree.parent] == tree.order))


def test_it_has_the_height_and_dbh_that_it_is_given():
    tree = model("colonizing", height=23, slenderness=46, variation=0).grow(1)
    assert (tree.height, tree.dbh) == pytest.approx((23, 0.5), rel=0.01)


def test_the_room_holds_the_twigs():
    room = {"room_x": [0.3] * 6, "room_radii": [0.3] * 6, "room_roundness": [0.25] * 6}
    tree = grow(**room, room_angles=[90] * 6, twigs=2000, hollowness=0)
    x, y, _ = tree.end[is_tip(tree)].T
    # An evenly filled ellipse has a standard deviation of half its radius.
    assert (x.mean(), y.std(), x.std()) == pytest.approx((3, 1.5, 0.375), rel=0.2)
    flat = grow(room_heights=[0.8, 0.82, 0.85, 0.9, 0.93, 0.97])
    assert np.median(flat.end[is_tip(flat), 2]) == pytest.approx(9, abs=0.25)


def test_a_hollow_crown_has_its_twigs_in_a_shell():
    def inside(tree):
        tips = tree.end[is_tip(tree) & (tree.end[:, 2] < 6)]
        return np.mean(np.hypot(*tips[:, :2].T) < 1.5)

    assert mean(inside, hollowness=2.5) < 0.3 * mean(inside, hollowness=0)


@pytest.mark.parametrize("height", [0.3, 0.5])
def test_no_limb_leaves_the_bole_and_nothing_grows_below_the_pruning(height):
    tree = grow(bole=height, pruning=0)
    limbs = bases(tree)[shares(tree)[bases(tree)] > 0.04]
    assert tree.start[limbs, 2].min() > 10 * height - 0.3
    tree = grow(pruning=height, bole=0, stem_shoots=100)
    assert tree.start[tree.order > 0, 2].min() == pytest.approx(10 * height, abs=0.3)


def test_the_stem_forks_into_equal_limbs():
    tree = grow(fork_share=0.5, fork_height=0.3, bole=0.3)
    limb = max(bases(tree), key=shares(tree).__getitem__)
    assert tree.start[limb, 2] == pytest.approx(3, abs=0.3)
    assert shares(tree)[limb] == pytest.approx(0.5, abs=0.08)
    assert tree.radius[limb] == pytest.approx(0.5 ** (1 / 2.4) * tree.radius[0], rel=0.1)
    assert shares(plain := grow(bole=0.3))[bases(plain)].max() < 0.15


def test_several_limbs_leave_through_the_forks_depth_and_fork_again():
    fork = {"fork_share": 0.25, "fork_height": 0.3, "bole": 0.3}
    tree = grow(**fork, fork_limbs=3, fork_depth=0.2, young_share=0.01, mature_share=0.01)
    largest = bases(tree)[np.argsort(-shares(tree)[bases(tree)])[:3]]
    assert np.sort(tree.start[largest, 2]) == pytest.approx([3, 4, 5], abs=0.3)

    def large_limbs(tree):
        return (shares(tree)[tree.order > tree.order[tree.parent]] > 0.08).sum()

    assert mean(large_limbs, **fork, forking=60) > mean(large_limbs, **fork) + 2


def test_the_habit_changes_at_maturity():
    def taken(tree):
        """The share of the stem's load that a branch takes, below maturity and above it."""
        first, share = bases(tree), shares(tree)
        z, part = tree.start[first, 2], share[first] / share[tree.parent[first]]
        return np.median(part[z < 4]), part[z > 5.5][:3].mean()

    young, mature = mean(taken, young_share=0.02, mature_share=0.3, maturity=0.5)
    assert mature > 4 * young
    young, mature = mean(taken, young_share=0.02, mature_share=0.3, maturity=2)
    assert mature < 2 * young


def test_branches_leave_at_their_angle():
    for angle in (40, 80):
        tree = grow(
            branching_angle=angle, angle_noise=0, twig_angle=30, twig_angle_noise=0, splay=1
        )
        assert turns(tree, bases(tree)) == pytest.approx(angle, abs=1e-6)
        assert turns(tree, bases(tree, 2)) == pytest.approx(30, abs=1e-6)


def test_limbs_sag_under_their_load_and_the_stem_does_not():
    trees = [grow(sag=sag) for sag in (0, 0.2, 0.4, 20)]
    drop = [trees[0].axis[:, 2] - tree.axis[:, 2] for tree in trees]
    limbs = trees[0].order == 1
    assert drop[2][limbs].mean() == pytest.approx(2 * drop[1][limbs].mean(), rel=0.1)
    assert drop[1][limbs].mean() > 0.005 and not drop[3][trees[0].order == 0].any()
    assert (trees[0].axis * trees[3].axis).sum(axis=1).min() > np.cos(np.radians(60.01))


def test_limbs_arch_over_or_sweep_up():
    def lift(tree):
        rows = inner(tree)[tree.order[inner(tree)] == 1]
        return (tree.axis[rows, 2] - tree.axis[tree.parent[rows], 2]).mean()

    assert mean(lift, arching=0.6) < mean(lift) < mean(lift, arching=-0.6)


@pytest.mark.parametrize("name", ["crookedness", "twig_crookedness", "stem_crookedness"])
def test_crooked_wood_turns_as_a_random_walk(name):
    def turn(tree):
        stem = np.flatnonzero((tree.order == 0) & (tree.start[:, 2] < 2.5))[1:]
        rows = stem if name.startswith("stem") else inner(tree)
        return np.sqrt(np.mean(turns(tree, rows) ** 2))

    none, some, more = (mean(turn, **{name: degrees}) for degrees in (0, 10, 20))
    assert more**2 - none**2 == pytest.approx(4 * (some**2 - none**2), rel=0.35)
    assert more > 1.1 * none


def test_tips_turn_up():
    before, after = grow(), grow(upturn=1, tip_length=0.05)
    carried = shares(before) * before.length.sum() / 10
    wanted = before.axis + np.outer(1 / (1 + (carried / 0.05) ** 2), [0, 0, 1])
    wanted /= np.linalg.norm(wanted, axis=1, keepdims=True)
    assert after.axis == pytest.approx(wanted, abs=0.05)
    assert (after.axis - before.axis)[is_tip(before), 2].mean() > 0.25


def test_late_twigs_weep():
    before, after = grow(), grow(weeping=2)
    late = is_tip(before) & (before.order >= 2)
    assert after.axis[late, 2].mean() < -0.9 < 0 < before.axis[late, 2].mean()
    assert after.length[late].sum() > 2.5 * before.length[late].sum()
    assert after.axis[before.order < 2] == pytest.approx(before.axis[before.order < 2])


def test_short_shoots_come_in_clumps():
    def shoots(clump):
        tree = grow(short_shoots=1, shoot_clump=clump, twigs=2000)
        bearers = tree.parent[len(grow(twigs=2000)) :]
        return len(bearers), len(bearers) / len(set(bearers))

    (single, thin), (clumped, thick) = shoots(1), shoots(5)
    assert (single, clumped) == pytest.approx((2000, 2000), rel=0.15)
    assert thin < 1.3 and thick > 5


def test_clumping_opens_gaps_between_limbs():
    def gaps(tree):
        tips = tree.end[is_tip(tree)]
        return np.median(np.sort(np.linalg.norm(tips[:, None] - tips, axis=2))[:, 1])

    assert mean(gaps, clumping=0.5) < 0.7 * mean(gaps)


def test_the_stem_follows_its_bends():
    tree = grow(stem_z=[0.2, 0.4, 0.6], stem_x=[0.08, 0, 0.08], bole=0.6, pruning=0.6)
    x, _, z = tree.end[tree.order == 0].T
    assert np.interp([2, 4, 5.9], z, x) == pytest.approx([0.8, 0, 0.8], abs=0.25)


@pytest.mark.parametrize("stems", [1, 2, 5])
def test_several_stems_rise_from_one_stool(stems):
    tree = grow(stems=stems)
    crossing = (tree.start[:, 2] < 1) & (tree.end[:, 2] >= 1)
    assert crossing.sum() == stems and shares(tree)[crossing].min() > 0.3 / stems


def test_radii_follow_the_pipe_model():
    tree = grow(pipe_exponent=3, branch_girth=1)
    load = shares(tree) - tree.length / tree.length.sum() / 2
    assert tree.radius / tree.radius[0] == pytest.approx((load / load[0]) ** (1 / 3))


def test_the_butt_swells():
    before, after = grow(), grow(butt_swell=1)
    stem = (before.order == 0) & (before.start[:, 2] < 2.4)
    ratio = (after.radius / before.radius)[stem]
    wanted = 1 + np.exp(-(before.start + before.end)[stem, 2] / 2 / 0.5)
    assert ratio / ratio[-1] == pytest.approx(wanted / wanted[-1], rel=0.02)


def test_in_a_stand_the_taller_trees_are_the_thicker():
    trees = [grow(seed, size_spread=0.2, girth_allometry=2, twigs=50) for seed in range(100)]
    height, dbh = np.log([(tree.height, tree.dbh) for tree in trees]).T
    assert height.std() == pytest.approx(0.2, rel=0.2)
    assert np.polyfit(height, dbh, 1)[0] == pytest.approx(2, abs=0.02)


def test_it_grows_up_in_stages_and_ends_as_itself():
    stages = list(growth_stages(kind := model("colonizing", twigs=100), 1))
    assert len(stages) > 2 and all(a.volume < b.volume for a, b in pairwise(stages))
    assert_same(stages[-1], kind.grow(1))


def test_in_the_open_the_crown_is_round_and_deep(cli, save):
    pressed = {"room_x": [0.2] * 6, "room_roundness": [0.3] * 6, "bole": 0.6, "pruning": 0.5}
    path = save({"name": "colonizing", "parameters": pressed}, "m.yaml")
    found = {}
    for name, flags in {"forest": [], "open": ["--open-grown"]}.items():
        tree = ssmfit.read_tree(cli("clone", path, "--out", name, "-n", 1, *flags).out.strip())
        x, y, z = tree.end[is_tip(tree)].T / tree.height
        found[name] = (
            abs(x.mean()) < 0.08,
            0.7 < y.std() / x.std() < 1.4,
            np.quantile(z, 0.05) < 0.45,
        )
    assert all(found["open"]) and not any(found["forest"])
    other = save({"name": "lignum"}, "other.yaml")
    assert "no surroundings" in cli("clone", other, "--out", "x", "--open-grown", status=2).err


@pytest.mark.parametrize(
    ("values", "words"),
    [({"room_x": [0, 0]}, "takes 6 numbers"), ({"room_heights": [0.5, 0.4, 1, 1, 1, 1]}, "rise")],
)
def test_a_room_that_makes_no_sense_is_refused(values, words):
    with pytest.raises(ssmfit.InputError, match=words):
        model("colonizing", **values)


def anything(p):
    if isinstance(p.default, tuple):
        return st.lists(st.floats(p.low, p.high), min_size=len(p.default), max_size=len(p.default))
    return st.integers(int(p.low), int(p.high)) if p.integer else st.floats(p.low, p.high)


@pytest.mark.slow
@given(st.fixed_dictionaries({}, optional={p.name: anything(p) for p in PARAMETERS}))
def test_any_values_give_a_sound_tree_or_a_refusal(values):
    values |= {name: sorted(values[name]) for name in values.keys() & {"room_heights", "stem_z"}}
    try:
        tree = grow_within(model("colonizing", **values), 1, 20_000)
    except ssmfit.GrowthError:
        return
    assert (tree.radius > 0).all() and (tree.length > 0).all()
    assert (tree.parent[1:] >= 0).all()  # It is in one piece. Tree itself checks the rows' order.
    # Short shoots begin at the bark, and stay at that of the grown tree in a younger one.
    grown = grow_within(model("colonizing", **values | {"grown": 1}), 1, 20_000)
    assert tree.end[:, 2].min() >= -grown.radius.max()
