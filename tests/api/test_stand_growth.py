"""A mapped plot, from its surveys to its tables, its page and its scenes."""

import re
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from conftest import ROOT, with_few_clones
from made_up import assert_same, model, moved

import ssmfit
from ssmfit.models.resizing import resized, usual_tree

pytestmark = [
    pytest.mark.filterwarnings("ignore::ssmfit.SsmfitWarning"),
    pytest.mark.usefixtures("few_clones"),
]
SURVEYS = pd.read_csv(ROOT / "data/plot_surveys.csv", dtype={"tree": str}).query(
    "x < 15 and y < 15"
)
LAST = SURVEYS[SURVEYS.year == 2020].set_index("tree")
BRIEF = {"optimizer.simulations": 64, "clones": 0, "plot_area": 225}
THIN = "year,event,from,basal area\n2025,thin,{},20\n"


@pytest.fixture(scope="module")
def plot():
    with with_few_clones():
        return ssmfit.fit(SURVEYS, jobs=1, set=BRIEF)


@pytest.mark.slow
def test_the_totals_at_a_survey_are_those_of_the_spreadsheet(plot):
    (row,) = plot.grow(years=2020).stand.itertuples()
    hectares, areas = 225 / 1e4, np.pi * (LAST["dbh (cm)"] / 200) ** 2
    assert row.stems_per_ha == pytest.approx(len(LAST) / hectares)
    assert row.basal_area_m2_per_ha == pytest.approx(areas.sum() / hectares, rel=0.01)


@pytest.mark.slow
def test_two_thinnings_side_by_side_and_a_scene_of_the_thinned_plot(plot, cli, save, request):
    plot.save("r")
    below, above = (save(THIN.format(side), f"{side}.csv") for side in ("below", "above"))
    cli("grow", "r", "--years", "2026,2040", "--events", below, "--versus", above, "--out", "g")
    first, second = (pd.read_csv(f"g/{place}stand.csv").iloc[0] for place in ("", "versus/"))
    assert first.mean_dbh_m > 1.1 * second.mean_dbh_m and first.stems_per_ha < second.stems_per_ha
    assert [own.basal_area_m2_per_ha for own in (first, second)] == pytest.approx(
        [20, 20], rel=0.12
    )
    page = Path("g/report.html").read_text()
    assert "With below" in page and "With above" in page
    widths = [int(width) for width in re.findall(r"--width: (\d+)px", page)]
    assert len(widths) == 6 + 3 + 3 and min(widths) > 150, "curves, maps and strips, each whole"

    request.getfixturevalue("no_figures")
    cli("stand", save("run: r\nyear: 2026\nevents: below.csv", "s.yaml"), "--out", "s.csv")
    scene = pd.read_csv("s.csv", dtype={"tree": str}).set_index("tree")
    sizes = pd.read_csv("g/sizes.csv", dtype={"tree": str}).query("year == 2026").set_index("tree")
    assert (sizes.survival[scene.index] > 0).all() and len(scene) > 0.8 * sizes.survival.sum()
    for column in ("height_m", "dbh_m", "crown_radius_m"):
        assert list(scene[column]) == pytest.approx(list(sizes[column][scene.index]), rel=0.03)
    assert np.allclose(scene[["x_m", "y_m"]], LAST.loc[scene.index, ["x", "y"]])
    cli("grow", "r", "--years", 2026, "--format", "glb", "--triangles", 20_000, "--out", "light")
    assert 1e5 < Path("light/stand_2026.glb").stat().st_size < 3e6
    assert "ask for years" in cli("grow", "r", "--ages", 40, "--out", "a", status=2).err


@pytest.mark.slow
def test_a_scanned_tree_of_a_plot_is_itself_at_its_place():
    name, row = next(LAST.dropna().iterrows())
    values = {"height": row["height (m)"], "slenderness": 100 * row["height (m)"] / row["dbh (cm)"]}
    scan = model("colonizing", "conifer", twigs=60, variation=0, **values).grow(1)
    data = [{"measurements": SURVEYS}, {"qsm": scan, "tree": name, "year": 2020}]
    growth = ssmfit.fit(data, jobs=1, set=BRIEF).grow(years=2020)
    assert_same(growth.tree(name, year=2020), moved(scan, by=(row.x, row.y, 0)), 1e-6)


@pytest.mark.slow
def test_a_plots_cloud_is_enough_and_is_paired_with_a_table(shared):
    cloud = {"cloud": shared / "hard-inputs/plot_seven_trees.xyz", "year": 2020}
    fit = ssmfit.fit([cloud], species="beech", jobs=1, set={"optimizer.simulations": 64})
    assert len(fit.grow(years=2030).sizes) == 7


def test_a_crown_reaches_farther_where_its_radii_do():
    sizes = {"height": 20, "dbh": 0.3, "crown_base": 8, "crown_radius": 3}
    tree, radii = usual_tree(sizes, False, 1, 300), 3 + 1.5 * np.sin(np.arange(8) * np.pi / 4)
    even, lopsided = (resized(tree, sizes, own) for own in (None, radii))
    shift = np.average(lopsided.end - even.end, axis=0, weights=even.length)
    assert shift[1] > 0.3 > abs(shift[0]) and (lopsided.height, lopsided.dbh) == pytest.approx(
        (20, 0.3)
    )


@pytest.mark.slow
def test_the_trees_of_a_past_survey_stand_in_it_even_if_they_died_later():
    gone = SURVEYS.tree.unique()[:3]
    surveys = SURVEYS[~(SURVEYS.tree.isin(gone) & (SURVEYS.year == 2020))].copy()
    surveys.loc[surveys.index[-1], "dbh (cm)"] *= 10
    fit = ssmfit.fit(surveys, jobs=1, set=BRIEF)
    sizes = fit.grow(years=[2010, 2015, 2020]).sizes
    for year, rows in surveys.groupby("year"):
        assert set(sizes.query(f"year == {year} and survival == 1").tree) == set(rows.tree)
    clean = SURVEYS.loc[surveys.index].groupby("tree")["dbh (cm)"].last().mean() / 100
    slipped = surveys.groupby("tree")["dbh (cm)"].last().mean() / 100
    judged = fit.summary["metrics"]["dbh_m"]["data"]["mean"]
    assert abs(judged - clean) < abs(judged - slipped) / 3, "the slip must not count"


@pytest.mark.slow
def test_events_of_all_kinds_share_a_table_and_idle_ones_are_told_of(plot, cli, save, no_figures):
    plot.save("r")
    first, second = LAST.index[:2]
    events = save(
        "year,event,tree,x,y,species,height,from,basal area\n"
        f"2021,remove,{first},,,,,,\n2022,plant,new,5,5,sprce,0.5,,\n2023,prune,,,,,16,,\n"
        f"2024,remove,{first},,,,,,\n2024,thin,,,,,,below,90\n",
        "e.csv",
    )
    said = cli("grow", "r", "--years", 2025, "--events", events, "--out", "g").err
    for words in ("sprce is not known", f"tree {first} does not stand", "nothing is thinned"):
        assert words in " ".join(said.split())
    sizes = pd.read_csv("g/sizes.csv", dtype={"tree": str}).set_index("tree")
    untouched = plot.grow(years=2025).sizes.set_index("tree")
    assert sizes.crown_base_m[second] > untouched.crown_base_m[second] + 1


@pytest.mark.slow
@pytest.mark.parametrize(
    ("table", "words"),
    [
        ("year,event,from,basal area\n2025,thin,below,0.3", "looks like a share"),
        ("year,event,from,basal area (ft2/ac)\n2025,thin,below,30", "m2/ha to leave"),
        ("year,event,tree\n2025,remove,", "write `all`"),
    ],
)
def test_a_slip_that_would_fell_the_plot_is_refused(plot, save, table, words):
    with pytest.raises(ssmfit.InputError, match=words):
        plot.grow(years=2030, events=save(table, "e.csv"))
