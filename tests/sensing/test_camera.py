from dataclasses import replace

import numpy as np
import pytest
from made_up import moved

import ssmfit
from ssmfit.features import outline
from ssmfit.sensing.camera import render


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
