from dataclasses import replace
from pathlib import Path

import pandas as pd
import pytest
from made_up import BRIEF, model, quick_experiment, result

import ssmfit
from ssmfit.mensuration.twigs import with_real_twigs
from ssmfit.tree.tree import scaled

pytestmark = pytest.mark.filterwarnings("ignore::ssmfit.SsmfitWarning")


@pytest.fixture
def plot(cli):
    """Three small trees, and three that are twice as large."""
    trees = [model("grown", layers=2, trunk_length=4 + k % 3 / 5).grow(k) for k in range(6)]
    trees = [scaled(tree, (1 + k // 3) * (1 + k % 3 / 50)) for k, tree in enumerate(trees)]
    for k, tree in enumerate(trees):
        ssmfit.write_tree(replace(tree, start=tree.start + [40 * k, 0, 0]), f"plot/t{k}.csv")
    return trees


@pytest.mark.slow
def test_the_table_is_that_of_the_library_and_is_not_read_back_as_a_tree(cli, plot):
    for _ in range(2):
        cli("traits", "plot", "--density", 500, "--out", "plot/all.csv")
    table = pd.read_csv("plot/all.csv")
    assert list(table.biomass_kg) == pytest.approx([500 * t.volume for t in plot], rel=1e-4)
    assert (table.biomass_kg_low < table.biomass_kg).all()
    ours = ssmfit.traits("plot", density=500)
    pd.testing.assert_frame_equal(table, ours, check_dtype=False, rtol=1e-5)


def test_each_tree_can_have_its_own_wood(cli, plot, save):
    lines = "t0;Picea abies;;\nt1;Picea abies;0,45;0,4\nt2.csv;mystery;;\n"
    save(f"Tree;Species;Density (g/cm3);Twig diameter (cm)\n{lines}", "wood.csv")
    done = cli("traits", "plot", "--labels", "wood.csv", "--json")
    assert [row["density_kg_m3"] for row in done.json[:4]] == [370, 450, None, None]
    assert [row["twig_diameter_mm"] for row in done.json[:2]] == [None, 4]
    said = " ".join(done.err.split())
    assert "no density is known for mystery" in said and "no biomass for t3 and 2 more" in said


@pytest.mark.parametrize(
    ("words", "said"),
    [
        (["--density", 0.56], "0.56 g/cm³ is 560"),
        (["--density", "nan"], "must be from 50"),
        (["--twig-diameter", 0.003], "it is in mm"),
        (["--species", "Fagus", "--density-sd", 0.03], "kg/m³"),
        (["--density-sd", 30], "needs a density"),
        (["--species", "Fgaus sylvatica"], "fagus sylvatica"),
        (["--labels", "mine.csv"], "line 2"),
        (["--out", "mine.csv"], "did not write it"),
        (["--out", "plot/t1.csv"], "no table of traits"),
    ],
)
def test_bad_input_is_refused(cli, plot, save, words, said):
    save("tree,density\nt0,0.5\n", "mine.csv")
    assert said in " ".join(cli("traits", "plot", *words, status=2).err.split())


def test_a_bad_file_costs_only_its_own_row(cli, plot, save):
    save("id,parent\n", "plot/bad.csv")
    cli("traits", "plot", "--out", "t.csv", status=2)
    table = pd.read_csv("t.csv")
    assert table.height_m.count() == 6 and "bad.csv" in table.error[6]


def test_overthick_twigs_are_warned_of_where_they_matter(cli, sample):
    ssmfit.write_tree(replace(sample, radius=sample.radius.clip(0.015)), "thick.csv")
    ssmfit.write_tree(with_real_twigs(sample, 0.003), "true.csv")
    assert "--twig-diameter" in cli("traits", "thick.csv").err
    assert "twig" not in cli("traits", "true.csv").err


@pytest.mark.slow
def test_a_cloud_has_the_traits_of_its_qsm(shared):
    table = ssmfit.traits([shared / "qsm/rtwig" / n for n in ("QSM.mat", "cloud.txt")], density=500)
    names = ["height_m", "crown_area_m2", "crown_area_alpha_m2", "path_fraction"]
    assert list(table.loc[1, names]) == pytest.approx(list(table.loc[0, names]), rel=0.1)
    assert table.biomass_kg_low[1] < table.biomass_kg[0] < table.biomass_kg_high[1]


@pytest.mark.slow
def test_a_batch_has_traits_and_biomass_and_can_be_weighed_anew(
    cli, plot, save, no_report, few_clones
):
    data = {"qsm": ["plot/t0.csv", "plot/t3.csv"]}
    batch = quick_experiment(data=data, each=True, density=400, optimizer=BRIEF)
    cli("run", save(batch), "--out", "r", "--jobs", 1)
    table, direct = pd.read_csv("r/trees.csv"), ssmfit.traits(data["qsm"], density=400)
    for name in ("biomass_kg", "biomass_kg_low", "crown_area_alpha_m2", "path_fraction"):
        assert list(table[name]) == pytest.approx(list(direct[name]), rel=1e-4), name
    estimate = result(Path("r", table.folder[0]))["estimates"]["biomass_kg"]
    assert estimate["value"] == pytest.approx(400 * plot[0].volume, rel=1e-4)
    corrected = ssmfit.traits("r", twig_diameter=2)
    expected = ssmfit.traits(data["qsm"], density=400, twig_diameter=2)
    assert list(corrected.biomass_kg) == pytest.approx(list(expected.biomass_kg), rel=1e-4)
    Path("plot").rename("moved")
    doubled = ssmfit.traits("r", density=800).biomass_kg
    assert list(doubled) == pytest.approx(list(2 * direct.biomass_kg), rel=1e-4)
    assert "moved or changed" in cli("traits", "r", "--twig-diameter", 2, status=2).err


@pytest.mark.slow
def test_scans_and_tables_are_compared_by_labels(cli, plot, save):
    lines = "".join(f"t{k},{'AB'[k // 3]},{400 + 200 * (k // 3)}\n" for k in range(6))
    save(f"tree,site,density\n{lines}", "sites.csv")
    by_site = ("--labels", "sites.csv", "--by", "site")
    said = " ".join(cli("compare", "plot", *by_site, "--plot", "sites.png").out.split())
    assert "In B, the height is" in said and "is an extrapolation" in said
    cli("traits", "plot", "--out", "t.csv")
    ratio = 1.5 * ratio_of_volumes(plot)
    for source in ("plot", "t.csv"):
        found = cli("compare", source, *by_site, "--trait", "biomass", "--json").json["groups"][0]
        assert found["traits"]["biomass_kg"]["as_they_are"]["value"] == pytest.approx(ratio, 1e-3)
    assert "height_m" in cli("compare", "plot", *by_site, "--trait", "hieght_m", status=2).err


def ratio_of_volumes(trees):
    volumes = pd.Series([tree.volume for tree in trees])
    return (volumes[3:].prod() / volumes[:3].prod()) ** (1 / 3)


def test_compare_says_what_makes_up_ds(cli, plot):
    found = cli("compare", "plot/t0.csv", "plot/t3.csv", "--json").json
    size = found["features"]["size"]
    assert size["share"] == pytest.approx(size["weight"] * size["distance"] / found["distance"])
    said = " ".join(cli("compare", "plot/t0.csv", "plot/t3.csv").out.split())
    assert f"comes from the sizes ({size['share']:.0%})" in said
