"""Tables of trees' sizes through time, and of events."""

import warnings

import pytest
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st

from ssmfit.errors import InputError, SsmfitWarning
from ssmfit.formats.inventory import Layout, read_events, read_measurements

pytestmark = pytest.mark.filterwarnings("ignore::ssmfit.errors.SsmfitWarning")


@pytest.fixture
def table(tmp_path):
    def write(*lines):
        (path := tmp_path / "oak.csv").write_text("\n".join(lines), encoding="utf-8")
        return path

    return write


def test_every_size_is_read_in_metres_and_the_user_is_told_what_was_not(table):
    path = table(
        "Tree;Year;Age;Species;Girth (cm);Height;Crown base;Crown width (ft);x;y;status;crew",
        "A;2006;40;oak;94,25;18,5;7;20;1;2;alive;Ann",
        "B;2006;;ash;60;15;;;3;4;dead;Ann",
    )
    with pytest.warns(SsmfitWarning) as caught:
        (reading,) = read_measurements(path)
    sizes = {"dbh": 0.3, "height": 18.5, "crown_base": 7, "crown_radius": 3.048}
    assert reading.sizes == pytest.approx(sizes, rel=1e-4)
    assert (reading.tree, reading.year, reading.age, reading.species) == ("A", 2006, 40, "oak")
    assert "line 2" in reading.place
    told = " ".join(str(warning.message) for warning in caught)
    assert "x and y were not used" in told and "not used: crew" in told and "dead or gone" in told


@settings(max_examples=40, derandomize=True, suppress_health_check=list(HealthCheck), deadline=None)
@given(
    st.dates().filter(lambda day: 1800 < day.year < 2900),
    st.sampled_from(
        ["%Y", "%Y-%m-%d", "%d.%m.%Y", "%m/%d/%Y", "%Y%m%d", "%d %b %Y", "%Y-%m-%d 10:30:00"]
    ),
)
def test_a_date_gives_its_year(table, day, form):
    (reading,) = read_measurements(table("date,dbh (cm)", f"{day.strftime(form)},30"))
    assert (reading.tree, reading.year) == ("oak", day.year)


def test_years_may_be_in_the_headings(table):
    path = table("tag,census,dbh2008_mm,DBH 2016 (cm),dbh_cm_2020", "7,1,300,32,33", "8,1,,21,")
    found = [(r.tree, r.year, round(r.sizes["dbh"], 3)) for r in read_measurements(path)]
    assert found == [("7", 2008, 0.3), ("7", 2016, 0.32), ("8", 2016, 0.21), ("7", 2020, 0.33)]


def test_the_last_letter_of_diam_is_no_unit(table):
    readings = read_measurements(table("tag,Diam1986,Diam1996", "7,12.5,14.5"))
    assert [reading.sizes["dbh"] for reading in readings] == pytest.approx([0.125, 0.145])


def test_trees_of_two_plots_are_kept_apart_and_totals_are_no_tree(table):
    path = table("plot,tree,age,ring width", "N,1,30,2.5", "S,1,30,1.5", "Mean,,30,2")
    found = [(r.tree, r.sizes["ring_width"]) for r in read_measurements(path)]
    assert found == [("N-1", 0.0025), ("S-1", 0.0015)]


@pytest.mark.parametrize(
    "lines, words",
    [
        (["tree,year,dbh (cm)", "1,3/7/16,30"], "line 2.*not a year"),
        (["tree,year,dbh (cm)", "1,40,30"], "If it is an age"),
        (["tree,age,dbh (cm)", "1,-4,30"], "below 0"),
        (["tree,year,dbh (cm)", "1,2000,30", ",2010,32"], "line 3.*name its tree"),
        (["stem,year,dbh (cm)", "1,2000,30", "2,2000,32"], "not used are stem"),
        (["tree,year,size", "1,2000,30"], "no column of sizes"),
        (["tree,year,ring width", "1,2000,215"], "state the unit"),
        (["tree,year,crown base", "1,2000,850"], "state the unit"),
    ],
)
def test_what_is_unclear_is_refused(table, lines, words):
    with pytest.raises(InputError, match=words):
        read_measurements(table(*lines))


@pytest.mark.slow
def test_real_tables(shared):
    with warnings.catch_warnings(action="ignore"):
        rings = read_measurements(shared / "growth/series/pine_rings_patti.csv")
        path = shared / "growth/plots/wytham_1ha_census_and_qsm.csv"
        census = read_measurements(path, Layout({"tree": "tls_id"}))
    assert (len(rings), len({ring.tree for ring in rings})) == (3604, 88)
    assert rings[0].sizes == pytest.approx({"ring_width": 0.00115})
    own = {r.year: r.sizes["dbh"] for r in census if r.tree == "9"}
    assert own == pytest.approx({2008: 0.7515, 2010: 0.758, 2016: 0.785})


def test_events(table):
    path = table(
        "year,age,tree,event,height (ft),share",
        "2030,,A,Prune,20,",
        ",60,all,prune,,25%",
        "2040-03-01,,B,remove,,",
    )
    assert [event[:6] for event in read_events(path)] == [
        ("A", "prune", 2030, None, pytest.approx(6.096), 0),
        (None, "prune", None, 60, 0, 0.25),
        ("B", "remove", 2040, None, 0, 0),
    ]


@pytest.mark.parametrize(
    "lines, words",
    [
        (["year,tree,event", "2030,A,prun"], "line 2.*did you mean 'prune'"),
        (["year,tree,event,share", "2030,A,prune,30"], "above 0 and below 1"),
        (["year,stem,event", "2030,A,remove"], "no column `tree`"),
        (["year,tree", "2030,A"], "needs the columns"),
    ],
)
def test_unclear_events_are_refused(table, lines, words):
    with pytest.raises(InputError, match=words):
        read_events(table(*lines))
