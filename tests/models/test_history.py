"""One tree at every age."""

from dataclasses import replace
from functools import cache

import numpy as np
import pytest
from conftest import ROOT
from hypothesis import given, settings
from hypothesis import strategies as st
from made_up import ARRAYS, SAMPLE, assert_same, moved, random_tree, trees

import ssmfit
from ssmfit import InputError, Tree
from ssmfit.life.life import Life, Pruning
from ssmfit.models.history import History
from ssmfit.tree.tree import pruned

AGE = 40


def life_for(tree, age, until, conifer=False):
    """Chapman-Richards curves through the tree's sizes."""
    years = np.arange(until + 1)
    share = (np.expm1(-0.03 * years) / np.expm1(-0.03 * age)) ** 1.4
    height = tree.height * share
    above = np.maximum(height - 1.3, 0)
    dbh = above * (tree.dbh / above[age] if tree.dbh and above[age] else 0.015)
    width = dbh + 0.015 * np.minimum(height, 1.3)
    volume = tree.volume * (width / width[age]) ** 2 * share
    radius = (tree.crown_radius or 0.3) * share
    return Life(height, dbh, 0.45 * height * share / (0.3 + share), radius, volume, conifer)


@cache
def grown(conifer):
    tree = ssmfit.read_tree(SAMPLE)
    if not conifer:
        tree = ssmfit.load_model(ROOT / "models/forked.yaml").clones(1)[0]
    life = life_for(tree, AGE, 140, conifer)
    return tree, life, History(tree, life, AGE, seed=1)


def by_place(tree):
    """The rows, by where each segment begins and where it points."""
    return {key.tobytes(): i for i, key in enumerate(np.c_[tree.start, tree.axis].round(7) + 0.0)}


def off_stem(tree):
    return (tree.order == 1) & (tree.order[tree.parent] == 0)


both = pytest.mark.parametrize("conifer", [False, True])


@pytest.mark.slow
@both
def test_the_sizes_follow_the_life(conifer):
    _, life, history = grown(conifer)
    for age in (4, 10, 20, 39, 41, 60, 140):
        tree = history.at(age)
        assert tree.height == pytest.approx(life.height[age], rel=0.01)
        assert (tree.dbh or 0) == pytest.approx(life.dbh[age], rel=0.01)
        assert tree.volume == pytest.approx(life.volume[age], rel=0.06)
        assert tree.crown_radius == pytest.approx(life.crown_radius[age], rel=0.35)
        assert len(tree) < 6 * len(history.tree)


def test_the_trees_own_sizes_rule():
    tree, life, history = grown(False)
    larger = replace(life, height=2 * life.height, dbh=3 * life.dbh, volume=9 * life.volume)
    ours, theirs = History(tree, larger, AGE, seed=1).at(50), history.at(50)
    for size in ("height", "dbh", "volume"):
        assert getattr(ours, size) == pytest.approx(getattr(theirs, size), rel=0.01)


@both
@pytest.mark.parametrize("age", [12, 39, 40, 70])
def test_wood_stays_thickens_and_ages(conifer, age):
    history = grown(conifer)[2]
    before, after = history.at(age), history.at(age + 1)
    old, new = by_place(before), by_place(after)
    a, b = np.transpose([(old[key], new[key]) for key in old.keys() & new.keys()])
    assert before.length[a].sum() > 0.7 * before.length.sum()
    assert (after.radius[b] >= before.radius[a]).all()
    assert (after.age[b] == before.age[a] + 1).all()
    if age >= AGE:
        assert (np.delete(after.age, b) == 0).all()


@both
def test_the_crown_rises_and_its_lowest_branches_are_shed(conifer):
    history = grown(conifer)[2]
    young, given, old = (history.at(age) for age in (AGE // 4, AGE, 3 * AGE))
    lowest = [np.quantile(t.end[t.foliage > 0, 2], 0.05) for t in (young, given, old)]
    assert lowest[0] < 0.4 * young.height and lowest == sorted(lowest)
    assert young.start[off_stem(young), 2].min() < 1 < old.start[off_stem(old), 2].min()


def test_a_young_conifer_has_whorls_and_a_broadleaf_has_none():
    def near_a_node(conifer):
        adult, life, history = grown(conifer)
        tree = history.at(10)
        places, kept = by_place(tree), by_place(adult)
        lost = np.array([row for key, row in places.items() if key not in kept])
        z = tree.start[lost[off_stem(tree)[lost]], 2]
        return np.mean(np.abs(z[:, None] - life.height[:10]).min(axis=1) < 0.02)

    assert near_a_node(True) > 0.7 and near_a_node(False) < 0.3


def test_a_lopsided_crown_stays_so():
    tree, _, _ = grown(True)
    half = pruned(tree, (tree.order == 0) | (tree.end[:, 0] > tree.start[0, 0] - 0.1))
    sides = []
    for one in (half, tree):
        old = History(one, life_for(one, AGE, 70, True), AGE, seed=1).at(70)
        sides.append(np.average(old.end[:, 0] - old.start[0, 0], weights=old.foliage))
    assert sides[0] > 0.3 > abs(sides[1])


def test_an_age_does_not_depend_on_the_others_or_on_the_lifes_end():
    tree, _, history = grown(False)
    for age in (90, 3, 55, 21):
        history.at(age).radius[:] = 0
    for age in (20, 50):
        life = life_for(tree, AGE, 50)
        assert_same(History(tree, life, AGE, seed=1).at(age), history.at(age), 0)
        assert by_place(History(tree, life, AGE, seed=2).at(age)) != by_place(history.at(age))


@pytest.mark.parametrize("age", [15, AGE, 50])
def test_lifting_clears_the_stem(age):
    tree, life, _ = grown(True)
    level = 0.6 * life.height[age]
    base = np.where(np.arange(141) > age, np.maximum(life.crown_base, level), life.crown_base)
    lifted = replace(life, crown_base=base, prunings=[Pruning(age, lift_to=level)])
    before, after = (History(tree, lifted, AGE, seed=1).at(age + k) for k in (0, 1))
    assert (off_stem(before) & (before.start[:, 2] < level)).sum() > 5
    assert not (off_stem(after) & (after.start[:, 2] < level) & (after.age > 0)).any()


@pytest.mark.parametrize("age", [20, 45])
def test_a_reduced_crown_grows_again_from_its_cuts(age):
    tree, life, _ = grown(False)
    since = np.arange(141) - age - 1
    lack = 0.3 * np.exp(-np.abs(since) / 5) * (since >= 0)
    height = life.height - lack * (life.height[age] - life.crown_base[age])
    radius = life.crown_radius - lack * life.crown_radius[age]
    cut = replace(life, height=height, crown_radius=radius, prunings=[Pruning(age, reduce_by=0.3)])
    history = History(tree, cut, AGE, seed=1)
    before, after, later = (history.at(age + k) for k in (0, 1, 6))
    for one, year in ((before, age), (after, age + 1), (later, age + 6)):
        assert one.height == pytest.approx(history.life.height[year], rel=0.01)
    assert after.length[after.age > 0].sum() < 0.7 * before.length.sum()
    assert after.crown_radius < 0.9 * before.crown_radius
    assert later.length.sum() > 1.2 * after.length.sum()


@pytest.mark.slow
@settings(max_examples=40, deadline=None, derandomize=True)
@given(trees, st.integers(1, 30), st.booleans(), st.booleans(), st.sampled_from([0.0, 1.0]))
def test_any_tree_has_a_life(tree, age, conifer, loose, thick):
    parent = np.where(loose & (np.arange(len(tree)) % 9 == 8), -1, tree.parent)
    tree = moved(replace(tree, parent=parent, radius=thick * tree.radius), by=(5e5, 7e6, 120))
    life = life_for(tree, age, age + 6, conifer)
    with np.errstate(invalid="raise", divide="raise"):
        history = History(tree, life, age, seed=0)
        stages = [history.at(year) for year in range(1, age + 7)]
    for name in ARRAYS:
        np.testing.assert_array_equal(getattr(stages[age - 1], name), getattr(tree, name))
    for year, stage in enumerate(stages, 1):
        assert (stage.start[0] == tree.start[0]).all() and stage.foliage.sum() > 0
        assert stage.age.min() >= 0 and stage.age[0] == year - 1
        assert (stage.age <= stage.age[stage.parent])[stage.parent >= 0].all()
        assert stage.height <= 1.01 * life.height[year] + 0.1
    assert stages[-1].height == pytest.approx(life.height[-1], rel=0.01)


def test_a_bare_seedling_becomes_a_tree():
    pole = Tree([-1], [[0, 0, 0]], [[0, 0, 1]], [0.5], [0.004], [0])
    life = life_for(pole, 3, 40)
    tree = History(pole, life, 3, seed=1).at(40)
    assert (tree.height, tree.dbh) == pytest.approx((life.height[40], life.dbh[40]), rel=0.01)
    assert tree.first_order_branches > 5


@pytest.mark.parametrize("age", [0, 21, 2.5])
def test_an_age_outside_the_life_is_refused(age):
    tree = random_tree(1, 30)
    with pytest.raises(InputError, match="whole number from 1 to 20"):
        History(tree, life_for(tree, 10, 20), 10, seed=1).at(age)
