"""Traits, the twig correction and biomass, against known shapes and other tools."""

from dataclasses import replace

import numpy as np
import pytest
from conftest import ROOT
from hypothesis import given
from hypothesis import strategies as st
from scipy.io import loadmat

import ssmfit
from ssmfit.mensuration.biomass import biomass_and_carbon, scanned_volume, within
from ssmfit.mensuration.density import Density, density_of
from ssmfit.mensuration.traits import CLASSES, TRAITS, tree_traits
from ssmfit.mensuration.twigs import with_real_twigs
from ssmfit.tree.loads import sum_down

pytestmark = pytest.mark.filterwarnings("ignore::ssmfit.SsmfitWarning")


def test_the_traits_of_a_tree_of_known_shape():
    """A stem of 4 m and 24 cm. Four level branches of 1 m and 3 cm leave it at 2 m."""
    start = [[0, 0, 0], [0, 0, 2], *[[0, 0, 2]] * 4]
    axis = [[0, 0, 1], [0, 0, 1], [1, 0, 0], [0, 1, 0], [-1, 0, 0], [0, -1, 0]]
    sizes = [2, 2, 1, 1, 1, 1], [0.12, 0.12, *[0.015] * 4]
    found = tree_traits(ssmfit.Tree([-1, *[0] * 5], start, axis, *sizes, [0, 0, *[1] * 4]))
    stem, branches = np.pi * 0.12**2 * 4, np.pi * 0.015**2 * 4
    expected = dict.fromkeys(CLASSES, 0) | {
        "volume_over_20cm_m3": stem,
        "volume_2_to_5cm_m3": branches,
        "stem_volume_m3": stem,
        "branch_volume_m3": branches,
        "surface_area_m2": np.pi * (0.24 + 0.03) * 4,
        "branch_length_m": 4,
        "branches": 4,
        "crown_area_m2": 2,
        "lowest_limb_m": 2,
        "path_fraction": (4 + 4 * 3) / 5 / 4,
    }
    assert {name: found[name] for name in expected} == pytest.approx(expected)


def test_a_pole_has_no_crown_and_a_skeleton_no_volume(sample):
    pole = tree_traits(ssmfit.Tree([-1], [[0, 0, 0]], [[0, 0, 1]], [2], [0.1], [0]))
    assert pole["crown_area_m2"] is pole["bole_m"] is None and pole["path_fraction"] == 1
    thin = ssmfit.traits(replace(sample, radius=0 * sample.radius), density=500).iloc[0]
    assert thin.stem_volume_m3 is None and "biomass_kg" not in thin and thin.crown_area_m2 > 0


@pytest.mark.parametrize("name", ["itsme/qsm_tree_v240.mat", "qsm2r/QSM_Juglans_regia_S.mat"])
def test_traits_are_those_that_treeqsm_stored(shared, name):
    file = loadmat(shared / "qsm" / name, simplify_cells=True)
    theirs = next(v for k, v in file.items() if k[0] != "_")["treedata"]
    ours = ssmfit.traits(shared / "qsm" / name).iloc[0]
    expected = {
        "stem_volume_m3": theirs["TrunkVolume"] / 1000,
        "branch_volume_m3": theirs["BranchVolume"] / 1000,
        "volume_2_to_5cm_m3": theirs["VolCylDia"][2:5].sum() / 1000,
        "surface_area_m2": theirs["TotalArea"],
        "branch_length_m": theirs["BranchLength"],
        "crown_area_m2": theirs["CrownAreaConv"],
        "crown_area_alpha_m2": theirs["CrownAreaAlpha"],
        "crown_volume_m3": theirs["CrownVolumeConv"],
    }
    assert dict(ours[list(expected)]) == pytest.approx(expected, rel=0.015)


def test_the_manual_defines_every_column(sample):
    page = (ROOT / "docs/tables.md").read_text()
    columns = ssmfit.traits(sample, species="teak", twig_diameter=3).columns
    assert set(TRAITS) < set(columns)
    assert [c for c in columns if f"`{c}`" not in page and not c.endswith(("_low", "_high"))] == []


def test_the_correction_takes_a_blur_off_again(sample):
    borne = sample.length.copy()
    sum_down(sample.parent, borne)
    true = replace(sample, radius=np.sqrt(0.0015**2 + 0.08**2 * borne / borne[0]))
    blurred = replace(true, radius=np.maximum(true.radius, 0.015))
    assert blurred.volume > 1.4 * true.volume
    for tree in (true, blurred):
        assert with_real_twigs(tree, 0.003).volume == pytest.approx(true.volume, rel=0.01)
    unaware = scanned_volume(blurred)
    assert unaware["low"] < true.volume < unaware["value"] == blurred.volume


@given(st.integers(0, 999), st.floats(0.001, 0.01))
def test_the_correction_keeps_thick_wood_and_thickens_none_beyond_a_twig(sample, seed, twig):
    noisy = sample.radius * np.random.default_rng(seed).lognormal(0, 0.5, len(sample))
    found = with_real_twigs(replace(sample, radius=noisy), twig).radius
    assert (found <= np.maximum(noisy, twig / 2)).all() and (found == noisy)[noisy > 0.05].all()


def test_the_correction_is_near_that_of_rtwig(shared):
    """Its manual takes this tree from 21.6 to 19.3 litres."""
    row = ssmfit.traits(shared / "qsm/rtwig/QSM.mat", twig_diameter=8.46, density=500).iloc[0]
    assert row.volume_m3 == pytest.approx(0.0193, rel=0.05) == row.biomass_kg / 500
    assert row.uncorrected_biomass_kg == pytest.approx(500 * 0.02157, rel=1e-3)


def test_the_interval_of_biomass_is_that_of_drawn_volumes_and_densities():
    rng = np.random.default_rng(0)
    drawn = 2 * rng.lognormal(0, 0.1, 100_000) * 500 * rng.lognormal(0, 0.15, 100_000)
    found = biomass_and_carbon(within(2, 0.1), Density(500, 0.15))
    ends = [found["biomass_kg"][key] for key in ("low", "value", "high")]
    assert ends == pytest.approx(np.quantile(drawn, [0.05, 0.5, 0.95]), rel=0.005)
    assert found["carbon_kg"]["value"] == pytest.approx(470)


def test_a_species_is_found_by_any_of_its_names():
    for name in ("Pinus sylvestris L.", "pinus_sylvestris", "Scots Pine"):
        assert density_of(name).source == "Pinus sylvestris"
    assert density_of("Douglas-fir").source == "Pseudotsuga menziesii"
    assert density_of("Eperua unknown").source == "Eperua" and density_of("tree 7") is None
    assert density_of("pine").spread > density_of("Scots pine").spread
