"""Two clouds of one plot, against the changes that were made between them."""

from functools import cache
from pathlib import Path

import numpy as np
import pytest
from made_clouds import RNG, UTM, ground, plot_of

import ssmfit
from ssmfit.formats.clouds.writing import write_points
from ssmfit.mensuration.canopy import canopies_of, profile_difference
from ssmfit.sensing.clouds.reading import read_clouds

pytestmark = pytest.mark.filterwarnings("ignore::ssmfit.SsmfitWarning")
PLACES = 7.0 * np.mgrid[:4, :2].reshape(2, -1).T + RNG(5).uniform(-0.9, 0.9, (8, 2))
HEIGHTS = RNG(6).uniform(14, 24, 8)


def test_the_canopy_of_a_block_has_its_closed_form():
    def block(width, low, high):
        return RNG(0).uniform([0, 0, low], [width, 10, high], (200_000, 3))

    square = np.array([[0, 0], [0, 10], [10, 0], [10, 10.0]])
    (a, b), area = canopies_of([block(6, 10, 14), block(20, 12, 16)], [square, 2 * square], 0.5)
    assert area == pytest.approx(100)
    assert (a.gap_fraction, b.gap_fraction) == pytest.approx((0.4, 0))
    assert a.profile[5:7] == pytest.approx([0.5, 0.5])
    assert a.figures()["height_50_m"] == pytest.approx(12)
    assert profile_difference(a, b) == pytest.approx(0.5)
    assert profile_difference(a, a) == 0


@pytest.fixture(scope="module", autouse=True)
def each_file_is_read_once():
    """To find the trees takes far longer than to compare them."""
    remembered = cache(read_clouds)

    def read(path, unit=None, up=None):
        return remembered(path.resolve(), unit, up)

    with pytest.MonkeyPatch.context() as patch:
        for user in ("api.plots", "commands.compare"):
            patch.setattr(f"ssmfit.{user}.read_clouds", read)
        yield


@pytest.fixture(scope="module")
def years(tmp_path_factory):
    """In the second cloud the trees are a tenth larger, one is felled, and the map is 3 m off."""
    folder = tmp_path_factory.mktemp("years")
    write_points(plot_of(PLACES, HEIGHTS) + UTM, {}, folder / "a.laz")
    later = np.vstack([plot_of(PLACES[1:], 1.1 * HEIGHTS[1:]), ground(PLACES[:1])])
    write_points(later + UTM + [3, 0, 40], {}, folder / "b.laz")
    return folder / "a.laz", folder / "b.laz"


@pytest.mark.slow
def test_two_years_are_compared_tree_by_tree(years):
    found = ssmfit.compare_plots(*years)
    growth = 0.1 * HEIGHTS[1:].mean()
    assert found.sizes["difference"][:2].tolist() == pytest.approx([growth, growth / 60], rel=0.05)
    assert found.sizes.loc["crown_area_m2", "difference"] == pytest.approx(0, abs=1)
    (felled,) = found.trees[found.trees["tree_b"].isna()].itertuples()
    assert (felled.x_m, felled.y_m) == pytest.approx(PLACES[0] + UTM[:2], abs=0.1)
    assert "moved by -3.0 m in x" in found.conclusion
    cover = 1 - found.canopy.loc["gap_fraction"]
    assert cover["b"] / cover["a"] == pytest.approx(7 / 8, abs=0.02)
    assert found.profile.sum().tolist() == pytest.approx([1, 1], abs=1e-3)


@pytest.mark.slow
def test_the_command_pairs_one_plot_and_not_two(cli, years):
    shown = " ".join(cli("compare", *years, "--plot", "p.png").out.split())
    assert "7 trees could be paired" in shown and "gap fraction" in shown and Path("p.png").exists()
    write_points(plot_of(PLACES[:6] * [1.6, 1.3], HEIGHTS[:6][::-1]), {}, Path("other.laz"))
    other = cli("compare", years[0], "other.laz", "--json")
    assert "plots" not in other.json and "two groups" in other.json["conclusion"]
    with pytest.raises(ssmfit.InputError, match="no better than by chance"):
        ssmfit.compare_plots(years[0], "other.laz")
