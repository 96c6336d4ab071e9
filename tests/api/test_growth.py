"""Dated data, from the experiment to the table, the trees and the page."""

from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from conftest import ROOT
from made_up import assert_same, model, result

import ssmfit

pytestmark = [
    pytest.mark.filterwarnings("ignore::ssmfit.SsmfitWarning"),
    pytest.mark.usefixtures("few_clones"),
]
SMALL = {"optimizer.simulations": 32, "clones": 1}
BRIEF = ("--jobs", 1, "--set", "optimizer.simulations=32", "--set", "clones=1")
TAPE = pd.DataFrame(
    {"year": [1990, 2000, 2010], "dbh (cm)": [14, 20, 25], "height (m)": [9, 12, 14]}
)
OAK = model("colonizing", twigs=80, height=15.5, slenderness=15.5 / 0.29, variation=0).grow(1)


@pytest.fixture(scope="module")
def dated():
    data = [{"qsm": replace(OAK, name="oak"), "year": 2020, "age": 55}, {"measurements": TAPE}]
    return ssmfit.fit(data, species="Quercus robur", jobs=1, set=SMALL)


@pytest.mark.slow
def test_the_life_passes_through_the_tape_and_the_scan_and_is_the_scan_in_its_year(dated):
    growth = dated.grow(years=[1990, 2000, 2010, 2020, 2040])
    sizes = growth.sizes
    assert list(sizes.age) == [25, 35, 45, 55, 75] and not sizes.age_assumed.any()
    assert list(sizes.dbh_m[:4]) == pytest.approx([0.14, 0.2, 0.25, 0.29], rel=0.03)
    widths = sizes.dbh_m_high - sizes.dbh_m_low
    assert widths[4] > 2 * widths[3] and dated.model.name == "colonizing"
    assert_same(growth.tree(year=2020), OAK)
    for row in sizes.itertuples():
        tree = growth.tree(year=row.year)
        assert (tree.height, tree.dbh) == pytest.approx((row.height_m, row.dbh_m), rel=0.03)


@pytest.mark.slow
def test_a_seed_is_one_individual_with_the_fitted_life(dated, tmp_path):
    dated.model.save(tmp_path / "m.yaml")
    stored = ssmfit.load_model(tmp_path / "m.yaml")
    young, adult = stored.grow(3, age=35), stored.grow(3)
    assert_same(adult, stored.grow(3, age=55))
    assert (young.height / adult.height, young.dbh / adult.dbh) == pytest.approx(
        (12 / 15.5, 20 / 29), rel=0.05
    )
    assert (adult.age.max(), young.age.max()) == pytest.approx((55, 35), abs=1)
    assert young.axis[0] == pytest.approx(adult.axis[0]) != stored.grow(4, age=35).axis[0]


@pytest.mark.slow
def test_the_command_writes_what_python_gives_and_heeds_a_pruning(dated, cli, save, request):
    dated.save("r")
    assert "Growth curves over" in Path("r/report.html").read_text()
    save("year,event,height (m)\n2025,prune,10\n", "events.csv")
    cli(
        "grow",
        "r",
        "--years",
        "2020-2030/5,2026",
        "--events",
        "events.csv",
        "--out",
        "g",
        "--format",
        "csv",
    )
    table = pd.read_csv("g/sizes.csv").set_index("year")
    uncut = dated.grow(years=table.index).sizes.set_index("year")
    assert list(table.dbh_m[:2]) == pytest.approx(list(uncut.dbh_m[:2]))
    assert table.crown_base_m[2026] >= 10 > uncut.crown_base_m[2026]
    assert table.dbh_m[2030] < uncut.dbh_m[2030]
    assert_same(ssmfit.read_tree("g/trees/oak_2020.csv"), OAK, 1e-6)
    assert Path("g/report.html").read_text().count('alt="Growth curves') == 5
    request.getfixturevalue("no_figures")
    assert "holds a fit" in cli("grow", "r", "--ages", 9, "--out", "r", status=2).err
    assert (
        "done again"
        not in cli("run", "r/experiment.yaml", "--out", "r", "--resume", "--jobs", 1).err
    )


@pytest.mark.slow
def test_an_assumed_age_is_told_in_every_output(cli, save, no_figures):
    ssmfit.write_tree(OAK, "oak.csv")
    said = cli("run", save("data: {qsm: oak.csv, year: 2020}\nmodel: auto"), "--out", "r", *BRIEF)
    grown = cli("grow", "r", "--years", "2000,2300", "--out", "g")
    cloned = cli("clone", "r", "--age", 10, "--out", "c", "-n", 1)
    pages = [Path(folder, "report.html").read_text() for folder in "rg"]
    assert all("assumed" in text for text in (said.out, grown.err, cloned.err, *pages))
    table = pd.read_csv("g/sizes.csv")
    assert table.age_assumed.all() and table.age_high[0] > 1.5 * table.age_low[0]
    assert "2300 is far after" in grown.err


@pytest.mark.slow
def test_a_stored_run_with_no_dates_grows_by_age(cli, no_figures):
    run = ROOT / "tests/stored/2/stopped_auto"
    assert (
        "not the folder of a finished run"
        in cli("grow", run, "--ages", 9, "--out", "g", status=2).err
    )
    run = ROOT / "tests/stored/2/group"
    assert "ask for ages" in cli("grow", run, "--years", 2030, "--out", "g", status=2).err
    assert "assumed" in cli("grow", run, "--ages", "5,30", "--out", "g").err
    assert list(pd.read_csv("g/sizes.csv").tree) == ["tree_1"] * 2 + ["tree_2"] * 2


@pytest.mark.slow
def test_a_table_alone_gives_each_tree_its_own_sizes_in_3d():
    rows = [
        (name, age, vigour * age / 2, vigour * age / 2.5)
        for name, vigour in (("a", 1), ("b", 1.4))
        for age in (20, 30, 40)
    ]
    table = pd.DataFrame(rows, columns=["tree", "age", "dbh (cm)", "height (m)"])
    fit = ssmfit.fit(table, species="spruce", jobs=1, set={"optimizer.simulations": 400})
    growth = fit.grow(ages=[30])
    assert [growth.tree(name, age=30).height for name in "ab"] == pytest.approx(
        [12, 16.8], rel=0.04
    )
    assert sorted(own["height"] for own in fit.model.members) == pytest.approx([16, 22.4], rel=0.05)
    assert fit.model.grow(1).conifer


@pytest.mark.parametrize("name", ["lignum", "self_organizing"])
def test_a_model_with_years_of_its_own_is_run_for_each_age(name):
    assert_same(model(name, years=9).grow(2, age=6), model(name, years=6).grow(2))


@pytest.mark.slow
def test_its_other_dates_steer_such_a_model():
    """The two tapes disagree on how fast the tree grew, and nothing else differs."""
    truth = model("self_organizing", years=12, capacity=40)
    section = {
        "name": "self_organizing",
        "parameters": {"capacity": 40, "internode_length": {"fit": [0.05, 0.8]}},
    }
    tree, found = truth.grow(1), []
    for factor in (0.6, 1):
        tape = pd.DataFrame({"age": [8], "height (m)": [factor * truth.grow(1, age=8).height]})
        data = [{"qsm": tree, "age": 12}, {"measurements": tape}]
        fit = ssmfit.fit(
            data, section, jobs=1, set={"optimizer.simulations": 160, "features": ["orders"]}
        )
        found.append(fit.parameters["internode_length"])
        assert fit.model.parameters["years"] == 12
    assert found[0] / found[1] == pytest.approx(0.6, rel=0.25)


@pytest.mark.slow
def test_a_scan_finds_its_tree_in_a_table_and_a_batch_grows(cli, save, no_report):
    for name in "ab":
        ssmfit.write_tree(replace(OAK, start=OAK.start + 9 * (name == "b")), f"scans/{name}.csv")
    save("tree,year,dbh (cm)\na,2000,20\nb,2000,27\nc,2000,9\nc,2020,14\n", "tape.csv")
    data = [{"qsm": "scans", "year": 2020, "same_tree": False}, {"measurements": "tape.csv"}]
    cli("run", save({"data": data, "model": "auto", "each": True}), "--out", "r", *BRIEF)
    assert list(result("r")["lives"]) == list(result("r")["trees"]) == ["a", "b", "c"]
    growth = ssmfit.load_fit("r").grow(years=2000)
    assert list(growth.sizes.dbh_m) == pytest.approx([0.2, 0.27, 0.09], rel=0.05)
    assert np.allclose(growth.tree("b", year=2000).start[0], 9)


@pytest.mark.parametrize(
    ("data", "expected"),
    [
        ("[{qsm: oak.csv}, {qsm: oak.csv}]", "give each its `year`"),
        ("[{qsm: oak.csv, year: 2020, age: 50}, {qsm: oak.csv, year: 2010, age: 60}]", "age"),
        ("[{qsm: oak.csv, year: 2020}, {measurements: two.csv}]", "which tree this is"),
        ("[{qsm: oak.csv, year: 20}]", "line 1: data.year should be greater"),
        ("[{qsm: oak.csv, yaer: 2020}]", "did you mean 'year'"),
        ("{measurements: two.csv, year: 2001}", "its own year"),
        pytest.param(
            f"{{photos: '{ROOT}/data/rendered/rendered_03.png', age: 30}}",
            "give its `height`",
            marks=pytest.mark.slow,
        ),
        ("[{synthetic: {}}]", "cannot be an entry"),
    ],
)
def test_dates_that_cannot_be_used_are_refused_before_any_work(cli, save, data, expected):
    ssmfit.write_tree(OAK, "oak.csv")
    save("tree,year,dbh (cm)\na,2000,20\nb,2000,27\n", "two.csv")
    assert expected in cli("run", save(f"data: {data}\nmodel: auto"), status=2).err
    assert not Path("runs").exists()


@pytest.mark.slow
def test_a_dated_run_needs_nothing_outside_its_folder(cli, save, no_report):
    ssmfit.write_tree(OAK, "oak.csv")
    cli("run", save("data: {qsm: oak.csv, age: 50}\nmodel: auto"), "--out", "r", *BRIEF)
    Path("oak.csv").unlink()
    assert_same(ssmfit.load_fit(Path("r").rename("moved")).grow(ages=50).tree(age=50), OAK)


def test_rings_alone_are_fitted_and_reported(cli, save, no_figures):
    save("year,ring width (mm)\n" + "".join(f"{1980 + k},2\n" for k in range(40)), "rings.csv")
    said = cli("run", save("data: {measurements: rings.csv}\nmodel: auto"), "--out", "r", *BRIEF)
    assert result("r")["metrics"]["dbh_m"]["data"]["median"] == pytest.approx(0.16, rel=0.03)
    assert "DBH" in said.out


@pytest.mark.slow
def test_likely_slips_in_dates_and_events_are_pointed_out(dated):
    def pruning(year, height):
        return pd.DataFrame({"year": [year], "event": "prune", "height (m)": height})

    with pytest.raises(ssmfit.InputError, match="no crown can be lifted to 60 m"):
        dated.grow(years=2030, events=pruning(2022, 60))
    for call, expected in (
        (lambda: dated.grow(years=2030, events=pruning(2202, 6)), "does not show"),
        (lambda: dated.grow(ages=2040), "looks like a year"),
        (lambda: ssmfit.fit(TAPE.replace(2010, 2910), jobs=1, set=SMALL), "2910 has not come yet"),
    ):
        with pytest.warns(ssmfit.SsmfitWarning, match=expected):
            call()
