"""Marks, and the votes of a network, on a made-up scene with a bush beside the tree."""

import sys

import numpy as np
import pytest
from scipy import ndimage
from skies import iou, tree_beside_a_bush

import ssmfit
from ssmfit.formats.images import resized
from ssmfit.sensing.photos import sam
from ssmfit.sensing.photos.correction import Corrector, Mark
from ssmfit.sensing.photos.segmentation import MERGES, Hint

RGB, TREE, BUSH = tree_beside_a_bush()
CROWN = TREE & (np.arange(400) < 240)[:, None]


def corrected(mask, *marks):
    return Corrector(RGB, mask).corrected(marks)


def mark(tool, *points, **settings):
    return Mark(tool, points, **settings)


def test_a_stroke_takes_the_whole_bush_and_leaves_the_tree():
    assert iou(TREE | BUSH, TREE) < 0.8
    assert iou(corrected(TREE | BUSH, mark("other", (0.78, 0.58), (0.78, 0.75))), TREE) > 0.95


def test_a_stroke_adds_crown_and_no_sky():
    bitten = TREE & (np.arange(400) > 135)
    mask = corrected(bitten, mark("tree", (0.3, 0.2), (0.26, 0.35), (0.3, 0.5)))
    assert iou(bitten, TREE) < 0.88 and iou(mask, TREE) > 0.96


def test_a_click_on_the_base_gives_the_stem_its_width():
    mask = corrected(CROWN, mark("base", (0.5, 0.9)))
    assert np.flatnonzero(mask.any(axis=1))[-1] == 359
    assert mask[300:350].sum(axis=1).mean() == pytest.approx(16, abs=1.5)


@pytest.mark.slow
def test_a_box_bounds_the_tree():
    mask = corrected(np.zeros_like(TREE), mark("box", (0.74, 0.9), (0.22, 0.08), method="scene"))
    assert not mask[:, 297:].any() and (mask & TREE).sum() > 0.93 * TREE.sum()


@pytest.mark.slow
@pytest.mark.parametrize("pixels", [3, 8, 25])
def test_a_trunk_is_as_wide_as_it_was_drawn(pixels):
    """It is drawn on the lawn, into which it could spread. A base on it does not trace another."""
    trunk = mark("tree", (0.3, 0.78), (0.3, 0.95), width=pixels / 400, reach="solid")
    for marks in ([trunk], [trunk, mark("base", (0.3, 0.94))]):
        assert set(corrected(CROWN, *marks)[320:370].sum(axis=1)) == {pixels}


def test_a_brush_takes_sky_only_if_asked():
    solid, whole = (
        corrected(CROWN, mark("tree", (0.5, 0.35), width=0.1, reach=reach))
        for reach in ("solid", "all")
    )
    assert not solid[135:145, 195:205].any() and whole[125:155, 185:215].all()


@pytest.mark.slow
def test_a_second_base_or_box_replaces_the_first():
    base, slip = mark("base", (0.5, 0.9)), mark("base", (0.5, 0.4))
    dab = mark("tree", (0.1, 0.95), reach="all")
    assert not corrected(CROWN, slip)[170:].any()
    assert (corrected(CROWN, slip, base) == corrected(CROWN, base)).all()
    assert (corrected(CROWN, slip, dab, base) == corrected(CROWN, base)).all()
    narrow, wide = (mark("box", (left, 0), (1, 1)) for left in (0.5, 0.1))
    assert (corrected(TREE, narrow, wide) == TREE).all()


def test_a_traced_stem_does_not_overrule_a_brush():
    notch = mark("other", (0.45, 0.59), (0.55, 0.59), reach="all")
    mask = corrected(CROWN, notch, mark("base", (0.5, 0.9)))
    assert mask[300, 200] and not mask[236, 200]


@pytest.mark.slow
@pytest.mark.parametrize(("certainty", "doubt"), [(10, None), (0.9, MERGES)])
def test_the_networks_votes_say_what_is_tree_and_the_sky_what_is_gap(monkeypatch, certainty, doubt):
    smooth = resized(ndimage.binary_fill_holes(TREE), sam.GRID) > 0.5
    odds = certainty * (2.0 * np.array([resized(BUSH, sam.GRID) > 0.5, smooth]) - 1)

    def ask(points, box):
        assert smooth[tuple((points[:, ::-1] * 256).astype(int).T)].all()
        return odds, np.array([0.9, 0.8])

    monkeypatch.setattr(sam, "_predictor", lambda rgb: ask)
    found = sam.segment_by_sam(RGB, Hint())
    assert found.doubt == doubt and iou(found.mask, TREE) > 0.96 and not found.mask[140, 200]


def test_a_missing_network_names_its_extra(monkeypatch):
    monkeypatch.setitem(sys.modules, "transformers", None)
    with pytest.raises(ssmfit.SsmfitError, match=r"\.\[sam\]"):
        sam.segment_by_sam(RGB, Hint())
