"""A stem's diameter is right, or absent."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from made_up import model
from scipy.spatial.transform import Rotation

from ssmfit.sensing.clouds.finding.stems import find_stems

RNG = np.random.default_rng


def bark(diameter, count=3000, arc=360, lean=0, at=(0, 0), flutes=0.0, seed=0):
    """Three metres of stem, of this diameter at breast height."""
    rng = RNG(seed)
    turn, along = np.radians(rng.uniform(0, arc, count)), rng.uniform(0, 3, count)
    radius = diameter / 2 * (1 + flutes * np.exp(-2 * along) * (1 + np.cos(5 * turn)))
    points = np.column_stack([radius * np.cos(turn), radius * np.sin(turn), along])
    tilted = Rotation.from_euler("y", lean, degrees=True).apply(points)
    return tilted + [*at, 0] + rng.normal(0, 0.003, points.shape)


def branches(count=60):
    rng = RNG(1)
    turn, z, out = (
        rng.uniform(0, 7, (count, 1)),
        rng.uniform(0.3, 3, (count, 1)),
        rng.uniform(0.1, 1.5, (count, 150)),
    )
    points = np.dstack([out * np.cos(turn), out * np.sin(turn), z - 0.2 * out]).reshape(-1, 3)
    return points + rng.normal(0, 0.02, points.shape)


def ivy(count=3000):
    rng = RNG(2)
    turn, out = rng.uniform(0, 7, count), rng.uniform(0.15, 0.45, count)
    return np.column_stack([out * np.cos(turn), out * np.sin(turn), rng.uniform(0, 3, count)])


def diameters(*parts):
    return [stem.diameter for stem in find_stems(np.vstack(parts), 1.3)]


@settings(max_examples=15)
@given(st.floats(0.06, 1.5), st.floats(160, 360), st.floats(0, 30), st.integers(0, 99))
def test_any_size_lean_and_side(diameter, arc, lean, seed):
    assert diameters(bark(diameter, arc=arc, lean=lean, seed=seed)) == pytest.approx(
        [diameter], 0.04
    )


@pytest.mark.slow
@pytest.mark.parametrize("clutter", [branches(), ivy()], ids=["branches", "ivy"])
def test_clutter_does_not_move_it_and_is_no_stem(clutter):
    assert diameters(bark(0.3), clutter) == pytest.approx([0.3], 0.05)
    assert diameters(clutter) == []


def test_buttresses_and_several_stems():
    assert diameters(bark(0.8, flutes=0.6)) == pytest.approx([0.8], 0.08)
    stems = bark(0.2), bark(0.15, at=(0.25, 0), lean=8), bark(0.1, at=(-0.2, 0), lean=-12)
    assert diameters(*stems) == pytest.approx([0.2, 0.15, 0.1], 0.05)


@pytest.mark.slow
def test_limbs_that_stand_in_a_ring_are_not_one_stem():
    vase = model(
        "colonizing", height=4, twigs=300, bole=0.05, pruning=0.05, stems=9, slenderness=150
    )
    for tree in map(vase.grow, range(3)):
        rows = RNG(0).choice(len(tree), 60_000, p=tree.length / tree.length.sum())
        along = tree.axis[rows] * (tree.length[rows] * RNG(1).random(len(rows)))[:, None]
        points = tree.start[rows] + along + RNG(2).normal(0, 0.004, along.shape)
        assert max(diameters(points), default=0) < 0.05


def test_too_little_to_go_by_gives_none():
    wall = RNG(0).uniform(0, 3, (3000, 3)) * [1, 0.003, 1]
    stump = bark(0.3) * [1, 1, 0.4]
    for points in (bark(0.3, count=30), bark(0.4, arc=30), wall, stump):
        assert diameters(points) == []
