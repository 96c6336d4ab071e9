"""The form of `colonizing` at a close look: each mechanism, against the same tree without it."""

from dataclasses import replace

import numpy as np
import pytest
import yaml
from conftest import ROOT
from made_up import model
from scipy.spatial import KDTree

import ssmfit
from ssmfit.features.starting.habit import habit_of
from ssmfit.models import MODELS
from ssmfit.models.colonizing.proposal import WHORLED
from ssmfit.models.start_values import StartValues
from ssmfit.observations.scan import Scan
from ssmfit.runs.model_file import write_model
from ssmfit.tree.species import looks_like_conifer

COLONIZING = MODELS["colonizing"]


def grow(seed=1, preset=None, **values):
    plain = {"height": 10, "twigs": 500, "variation": 0}
    if preset == "whorled":
        plain, preset = plain | WHORLED | {"pruning": 0.08}, "conifer"
    return COLONIZING.configure(plain | values, preset).grow(seed)


def bases(tree, order=1):
    return np.flatnonzero((tree.order == order) & (tree.order[tree.parent] < order))


def habit(**values):
    return habit_of([grow(seed, **values) for seed in range(3)], 0)


def test_a_conifer_has_a_straight_leader_with_a_whorl_on_each_yearly_shoot():
    tree = grow(preset="whorled", twigs=2000, whorl_spacing=0.05, stem_shoots=0)
    stem = tree.end[tree.order == 0]
    assert stem[-1, 2] == pytest.approx(10, abs=0.1)
    assert np.abs(stem[stem[:, 2] < 8.5, :2]).max() < 0.05
    assert looks_like_conifer(tree)

    def bare_lengths(tree):
        """Give the stem's bare stretches below the leader, and the branches for each of them."""
        heights = np.sort(tree.start[bases(tree), 2])
        gaps = np.diff(heights[heights < 8.5])
        return gaps[gaps > 0.25], len(gaps) / max(np.sum(gaps > 0.25), 1)

    shoots, branches = bare_lengths(tree)
    assert len(shoots) >= 10
    assert shoots.mean() == pytest.approx(0.5, rel=0.15)
    assert 3.5 < branches < 6
    assert len(bare_lengths(grow(preset="conifer", twigs=2000, stem_shoots=0))[0]) < 8


def test_a_conifers_branches_rise_at_the_top_and_droop_below():
    tree = grow(preset="whorled", stem_shoots=0)
    z, rise = tree.start[bases(tree), 2], tree.axis[bases(tree), 2]
    assert rise[z < 3.5].mean() < -0.1
    assert rise[z > 7.5].mean() > 0.3


def test_dead_stubs_stand_under_a_conifers_crown_and_have_no_needles():
    tree = grow(preset="whorled", pruning=0.1, bole=0.4, stem_shoots=30)
    stubs = bases(tree)[tree.start[bases(tree), 2] < 3.9]
    assert 15 < len(stubs) < 50
    assert tree.start[stubs, 2].min() > 0.95
    assert not np.isin(stubs, tree.parent).any()
    assert not tree.foliage[stubs].any()
    assert tree.foliage.any()


@pytest.mark.parametrize("twigs", [1, 2, 7])
def test_a_conifer_with_hardly_a_twig_still_grows(twigs):
    assert grow(preset="whorled", twigs=twigs, side_length=0.3).height == pytest.approx(10, abs=0.1)


def test_a_whorled_conifer_has_a_past():
    pine = COLONIZING.configure(WHORLED | {"height": 10, "twigs": 200, "age": 30}, "conifer")
    assert 1 < pine.grow(1, age=15).height < 8


def test_flatness_lays_side_branches_beside_a_level_bearer():
    assert habit().above > 0.55
    assert habit(flatness=0.9).above < 0.4


@pytest.mark.parametrize("length", [0.3, 0.5])
def test_side_branches_take_the_length_that_is_asked_for(length):
    assert habit(side_length=length).side_length == pytest.approx(length, abs=0.06)


@pytest.mark.parametrize("sweep", [0, 0.4])
def test_limbs_take_the_sweep_that_is_asked_for(sweep):
    assert habit(limb_sweep=sweep).limb_sweep == pytest.approx(sweep, abs=0.07)


def test_side_branches_are_read_from_a_tree_made_by_hand():
    """A level arm of 7 m has a side branch of 1 m, beside it, at the end of each metre but one."""
    x = np.arange(7.0)
    start = [[0, 0, 0], *([k, 0, 5] for k in x), *([k + 1, 0, 5] for k in x[:5])]
    axis = [[0, 0, 1], *[[1, 0, 0]] * 7, *[[0, 1, 0]] * 5]
    parent = [-1, *range(7), *range(1, 6)]
    tree = ssmfit.Tree(parent, start, axis, [5, *[1] * 12], [0.1] * 13, [0, *[1] * 7, *[2] * 5])
    found = habit_of([tree], 0)
    assert found.side_length == pytest.approx(1 / 4)
    assert found.limb_sweep == pytest.approx(0, abs=1e-6)
    assert found.above == pytest.approx(0.58 / 2)  # Five level ones, and five of the usual.


@pytest.mark.parametrize(
    ("name", "degrees"), [("branch_bend", 15), ("shoot_bend", 10), ("fork_turn", 15)]
)
def test_crooked_wood_goes_most_of_the_way_to_the_bend_that_is_asked_for(name, degrees):
    crooked = {"crookedness": 25, "twig_crookedness": 40}
    before, after = (getattr(habit(**crooked, **own), name) for own in ({}, {name: degrees}))
    assert before > 3 * degrees
    assert abs(after - degrees) < (before - degrees) / 3


def test_bends_are_read_from_a_tree_made_by_hand():
    """Six arms each have two straight metres, at a right angle to each other."""
    start, axis, parent = [[0, 0, 0]], [[0, 0, 1]], [-1]
    for k in range(6):
        out = np.array([np.cos(k), np.sin(k), 0])
        start += [[0, 0, 1 + k], out + [0, 0, 1 + k]]
        axis += [out, [0, 0, 1]]
        parent += [0, len(parent)]
    start, axis, parent = [*start, [0, 0, 7]], [*axis, [0, 0, 1]], [*parent, 0]
    tree = ssmfit.Tree(parent, start, axis, [7, *[1] * 12, 3], [0.1] * 14, [0, *[1] * 12, 0])
    found = habit_of([tree], 0)
    assert (found.branch_bend, found.shoot_bend) == pytest.approx((90, 90), abs=0.01)


def test_twigs_that_stray_from_the_crown_are_shed():
    def reach(**values):
        trees = [grow(seed, twig_crookedness=40, upturn=-0.5, **values) for seed in range(5)]
        farthest = [np.hypot(*tree.end[:, :2].T).max() for tree in trees]
        return np.mean(farthest), np.mean([tree.length.sum() for tree in trees])

    (loose, all_wood), (trimmed, kept) = reach(overhang=10), reach(overhang=0.01)
    assert trimmed < 0.98 * loose
    assert 0.8 * all_wood < kept < all_wood


def test_wood_keeps_clear_of_other_wood():
    def touching(tree):
        branch = np.arange(len(tree))
        for i in range(1, len(tree)):
            if tree.order[i] == tree.order[tree.parent[i]]:
                branch[i] = branch[tree.parent[i]]
        bearer = branch[np.maximum(tree.parent[branch], 0)]
        a, b = KDTree((tree.start + tree.end) / 2).query_pairs(0.04, output_type="ndarray").T
        return np.sum(
            (bearer[a] != bearer[b]) & (bearer[a] != branch[b]) & (bearer[b] != branch[a])
        )

    crowded, clear = grow(twigs=2000), grow(twigs=2000, clearance=0.005)
    assert touching(crowded) > 50
    assert touching(clear) < touching(crowded) / 4
    assert clear.length.sum() > 0.85 * crowded.length.sum()


def start_values(tree):
    group = [Scan(tree)]
    return Scan.start_values(group, Scan.viewing(group))


def test_whorls_are_proposed_for_a_conifer_alone_and_nothing_new_for_an_earlier_run():
    pine = start_values(ssmfit.read_tree(ROOT / "data/qsm/simulated_pine.csv"))
    assert "whorl_spacing" in COLONIZING.propose(pine)
    broadleaf = COLONIZING.propose(start_values(grow()))
    assert "whorl_spacing" not in broadleaf and "side_length" in broadleaf
    earlier = COLONIZING.propose(replace(pine, local_form=False))
    assert not earlier.keys() & {*COLONIZING.optional}


@pytest.mark.parametrize("shows_crown", [True, False])
def test_a_conifer_without_a_scan_has_the_usual_whorls(shows_crown):
    sizes = StartValues(14, 0.1, 2, 7, 0, conifer=True, shows_crown=shows_crown)
    assert COLONIZING.propose(sizes)["whorl_spacing"] == 0.025


@pytest.mark.slow
@pytest.mark.parametrize(("species", "whorled"), [("Pinus sylvestris", True), ("oak", False)])
def test_the_species_overrules_the_look_of_the_scan(species, whorled, few_clones):
    brief = {"optimizer.simulations": 16}
    fitted = ssmfit.fit(grow(preset="whorled"), "colonizing", species=species, set=brief, jobs=1)
    assert (fitted.model.values["whorl_spacing"] is not None) == whorled


@pytest.mark.slow
def test_a_group_of_a_conifer_and_broadleaves_is_fitted_with_one_habit(few_clones):
    trees = [grow(1, "whorled", twigs=100), grow(2, twigs=100), grow(3, twigs=100, height=12)]
    fitted = ssmfit.fit(trees, "colonizing", set={"optimizer.simulations": 48}, jobs=1)
    assert len(fitted.model.members) == 3
    assert fitted.model.values["whorl_spacing"] is None


def test_a_model_file_leaves_out_what_is_unset(tmp_path):
    write_model(model("colonizing", flatness=0.5), tmp_path / "model.yaml", "")
    stated = yaml.safe_load((tmp_path / "model.yaml").read_text())["parameters"]
    assert stated.keys() & {*COLONIZING.optional} == {"flatness"}
