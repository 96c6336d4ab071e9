"""Made-up stands, whose true growth is known."""

import json

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from ssmfit.errors import InputError, SsmfitWarning
from ssmfit.formats.inventory import read_events, read_measurements
from ssmfit.life import Event, Lives, Reading, StandLives, fit_lives
from ssmfit.life.stand.outline import area_of, outline_of

SIDE, SPACING = 12, 4.0
XY = SPACING * np.indices((SIDE, SIDE)).reshape(2, -1).T
NAMES = [str(k) for k in range(len(XY))]
MIDDLE = 6 * SIDE + 6
_random = np.random.default_rng(1)
START = _random.uniform(0.14, 0.3, len(XY))
RATE = 0.02 * START * np.exp(_random.normal(0, 0.25, len(XY)))


def height_of(dbh):
    return 1.3 + 34 * (dbh / (dbh + 0.09)) ** 2


def surveys(years=(2000, 2005, 2010), rate=RATE, heights=lambda dbh: dbh < 0.25):
    readings = []
    for year in years:
        for name, (x, y), dbh in zip(NAMES, XY, START + rate * (year - 2000), strict=True):
            sizes = {"dbh": dbh} | ({"height": height_of(dbh)} if heights(dbh) else {})
            readings.append(Reading(name, sizes, year, None, "Picea", position=(x, y, np.nan)))
    return readings


def column(lives, key, year, events=()):
    return np.array([row[key] for row in lives.sizes(years=[year], events=events)])


@pytest.fixture(scope="module")
def stand():
    return fit_lives(surveys())


def test_the_totals_of_a_survey_are_those_of_its_table(stand):
    dbh, (row,) = START + 10 * RATE, stand.totals([2010])
    assert stand.area == pytest.approx((SIDE * SPACING) ** 2, rel=0.005)
    assert row["stems_per_ha"] == pytest.approx(625, rel=0.005)
    assert row["basal_area_m2_per_ha"] == pytest.approx(625 * np.pi / 4 * np.mean(dbh**2), rel=0.01)
    assert row["mean_dbh_m"] == pytest.approx(np.sqrt(np.mean(dbh**2)), rel=0.005)
    # No tree of this size had its height measured.
    assert row["top_height_m"] == pytest.approx(height_of(np.sort(dbh)[-23:]).mean(), rel=0.04)
    assert fit_lives(surveys(), area=5000).totals([2010])[0]["stems_per_ha"] == pytest.approx(288)


def test_each_tree_goes_on_at_its_own_pace_which_one_survey_cannot_know(stand):
    def likeness(lives):
        gain = column(lives, "dbh_m", 2020) - column(lives, "dbh_m", 2010)
        return np.corrcoef(gain / (START + 10 * RATE), RATE / (START + 10 * RATE))[0, 1]

    once = fit_lives(surveys([2010]))
    assert likeness(stand) > 0.9 > 0.7 > likeness(once)
    assert "pace of growth comes from the species" in " ".join(once.warnings)
    assert "pace of growth" not in " ".join(stand.warnings)


@pytest.mark.slow
@pytest.mark.parametrize("competition", [True, False])
def test_felling_frees_the_neighbours_alone(competition):
    lives = fit_lives(surveys(), competition=competition)
    felled = [Event(NAMES[MIDDLE + k], "remove", 2010) for k in (1, -1, SIDE, -SIDE)]
    gains = column(lives, "dbh_m", 2020, felled) - column(lives, "dbh_m", 2020)
    assert gains[MIDDLE] > 0.004 if competition else abs(gains[MIDDLE]) < 1e-6
    assert abs(gains[0]) < 1e-5
    assert column(lives, "survival", 2010, felled)[MIDDLE + 1] == 1
    assert column(lives, "survival", 2011, felled)[MIDDLE + 1] == 0


def test_trees_at_the_edge_are_as_crowded_as_those_within():
    even = [r._replace(sizes={"dbh": 0.3}) for r in surveys([2010])]
    gain = (column(fit_lives(even), "dbh_m", 2020) - 0.3).reshape(SIDE, SIDE)
    clearing = (column(fit_lives(even, area=20_000), "dbh_m", 2020) - 0.3).reshape(SIDE, SIDE)
    assert gain[0, 0] == pytest.approx(gain[6, 6], rel=0.12)
    assert clearing[0, 0] > 1.25 * clearing[6, 6]


@pytest.mark.slow
@pytest.mark.parametrize(("side", "sign"), [("below", 1), ("above", -1)])
def test_a_thinning_leaves_its_basal_area_and_counts_what_it_took(stand, side, sign):
    thin = [Event(None, "thin", 2010, side=side, basal_area=20)]
    left, dbh = column(stand, "survival", 2011, thin) > 0, column(stand, "dbh_m", 2010)
    assert np.pi / 4 * (dbh[left] ** 2).sum() / stand.area * 1e4 == pytest.approx(20, abs=0.3)
    assert (sign * dbh[left]).min() >= (sign * dbh[~left]).max()
    taken = column(stand, "volume_m3", 2010)[~left].sum() / stand.area * 1e4
    removed = [row["removed_volume_m3_per_ha"] for row in stand.totals([2010, 2011, 2040], thin)]
    assert removed == pytest.approx([0, taken, taken])


def test_a_planted_tree_grows_better_in_a_gap(stand):
    plant = [Event("new", "plant", 2012, position=(22, 22), species="Betula", height=1.0)]
    clear = [Event(None, "remove", 2010), *plant]
    rows = [stand.sizes(years=[2012, 2040], events=own, trees=["new"]) for own in (plant, clear)]
    assert (rows[0][0]["height_m"], rows[0][0]["survival"]) == (pytest.approx(1), 0)
    for key in ("height_m", "dbh_m", "survival"):
        assert rows[1][1][key] > 1.1 * rows[0][1][key]
    assert stand.trees_under(plant)["new"].position[:2] == (22, 22) and "new" not in stand.trees
    assert list(stand.standing(2014, clear)) == ["new"]


def test_pruning_lifts_the_crown(stand):
    prune = [Event("5", "prune", 2010, lift_to=17)]
    lives = [stand.life("5", stand.trees["5"].age + 1, events) for events in ((), prune)]
    assert lives[0].crown_base[-1] < 16 and lives[1].crown_base[-1] == pytest.approx(17)


@pytest.mark.slow
def test_a_stored_stand_gives_the_same_rows_whatever_else_is_asked(stand):
    events = [Event(None, "thin", 2015, basal_area=25), Event("n", "plant", 2016, position=(1, 1))]
    again = Lives.from_plain(json.loads(json.dumps(stand.as_plain(), allow_nan=False)))
    assert isinstance(again, StandLives) and np.isnan(again.readings[0].position[2])
    again.totals([2013, 2060], events)
    for year in (1980, 2007, 2030):
        assert again.sizes(years=[year], events=events) == stand.sizes(years=[year], events=events)
        assert again.totals([year], events) == stand.totals([year], events)


def test_sizes_never_fall_and_lie_in_their_intervals(stand):
    rows = stand.sizes(years=range(1900, 2100), trees=NAMES[:20])
    for key in ("height_m", "dbh_m", "crown_base_m", "volume_m3"):
        low, median, high = (
            np.array([r[key + end] for r in rows]) for end in ("_low", "", "_high")
        )
        assert (low <= median).all() and (median <= high).all()
        assert np.diff(median.reshape(20, -1)).min() >= -1e-9


def test_the_dead_stay_dead_and_crowns_lean_into_a_gap(stand):
    early, late = (set(stand.standing(year, seed=3)) for year in (2050, 2090))
    assert late < early and late != set(stand.standing(2090, seed=4))
    assert len(late) == pytest.approx(column(stand, "survival", 2090).sum(), abs=15)
    east = [Event(name, "remove", 2010) for name in NAMES[6 * SIDE :]]
    for events, least, most in ((east, 1.15, 2), ((), 0.8, 1.15)):
        crowns = stand.standing(2020, events)
        edge = np.mean([crowns[n] for n in NAMES[5 * SIDE : 6 * SIDE] if n in crowns], axis=0)
        assert least < edge[0] / edge[4] < most


@pytest.mark.slow
@pytest.mark.parametrize("row", [7, len(XY) + 7, 2 * len(XY) + 7])
@pytest.mark.parametrize("factor", [0.1, 10])
def test_a_slip_is_set_aside(stand, row, factor):
    readings = surveys()
    readings[row] = readings[row]._replace(sizes={"dbh": factor * readings[row].sizes["dbh"]})
    lives = fit_lives(readings)
    assert lives.set_aside == [row] and stand.set_aside == []
    assert column(lives, "dbh_m", 2020) == pytest.approx(column(stand, "dbh_m", 2020), rel=0.02)


def test_trees_vanish_and_grow_in_but_a_sample_kills_none():
    readings = [r for r in surveys() if (r.tree, r.year) not in (("3", 2010), ("4", 2005))]
    readings.append(Reading("young", {"dbh": 0.05}, 2010, position=(10, 10, 0)))
    readings += [r._replace(year=2013) for r in surveys([2013])[20:26]]
    lives = fit_lives(readings)
    assert column(lives, "survival", 2013).tolist() == [1] * 3 + [0] + [1] * (len(XY) - 3)
    counts = [row["stems_per_ha"] * lives.area / 1e4 for row in lives.totals([2005, 2007, 2010])]
    assert counts == pytest.approx([144, 143, 144])
    assert column(lives, "dbh_m", 2013)[50] == pytest.approx(START[50] + 13 * RATE[50], abs=0.006)
    assert lives.totals([2030], [Event("3", "remove", 2005)]) == lives.totals([2030])


def test_heights_alone_are_enough():
    tops = [r._replace(sizes={"height": height_of(r.sizes["dbh"])}) for r in surveys([2000])]
    lives = fit_lives(tops)
    assert column(lives, "height_m", 2000) == pytest.approx(height_of(START), rel=1e-3)
    low, high = (column(lives, key, 2000) for key in ("dbh_m_low", "dbh_m_high"))
    assert np.mean((low < START) & (high > START)) > 0.8 and (high < 5 * low).all()
    assert "144 of 144 trees have no DBH" in " ".join(lives.warnings)


@pytest.mark.parametrize(
    ("ask", "message"),
    [
        (lambda s: fit_lives([r._replace(year=None) for r in surveys([2000])]), "`year`"),
        (lambda s: fit_lives([*surveys(), Reading("lost", {"dbh": 0.2}, 2010)]), "no x and y"),
        (lambda s: s.totals([3500]), "can be grown for 1,000 years"),
        (lambda s: s.totals([2020], [Event("5", "remove", 2005)]), "before the stand's last"),
        (lambda s: s.totals([2020], [Event("5", "plant", 2015, position=(1, 1))]), "new name"),
        (lambda s: s.totals([2020], [Event("n", "plant", 2015, position=(900, 1))]), "far outside"),
        (
            lambda s: fit_lives(surveys()[:3]).sizes(
                events=[Event(None, "thin", 2020, basal_area=9)]
            ),
            "mapped plot",
        ),
    ],
)
def test_refusals(stand, ask, message):
    with pytest.raises(InputError, match=message):
        ask(stand)


@settings(max_examples=30, derandomize=True, deadline=None)
@given(st.floats(0, 7), st.floats(-5e6, 5e6), st.floats(2500, 1e5))
def test_the_outline_does_not_depend_on_where_the_plot_lies(angle, shift, area):
    turned = (XY @ (1, 1j)) * np.exp(1j * angle) + shift
    xy = np.c_[turned.real, turned.imag]
    assert area_of(outline_of(xy)) == pytest.approx(44**2 + 4 * 44 * 2 + 4 * np.pi, rel=0.005)
    assert area_of(outline_of(xy, area)) == pytest.approx(area, rel=1e-4)


def test_a_table_gives_places_and_deaths(tmp_path):
    lines = [f"{k},2000,{10 * x},{10 * y},20,alive" for k, (x, y) in enumerate(XY[:30])]
    lines += [f"{k},2005,,,22,{'dead' if k == 2 else 'alive'}" for k in range(30)]
    (path := tmp_path / "plot.csv").write_text(
        "\n".join(["tree,year,x (dm),y (dm),dbh (cm),status", *lines])
    )
    with pytest.warns(SsmfitWarning, match="dead or gone"):
        readings = read_measurements(path)
    assert readings[31].position[:2] == pytest.approx((0, 4)) and np.isnan(readings[31].position[2])
    assert [(r.tree, r.year) for r in readings if r.dead] == [("2", 2005)]
    path.write_text(path.read_text() + "\nx,2005,,,20,alive")
    with pytest.raises(InputError, match=r"line 62.*needs a place"):
        read_measurements(path)


def test_a_table_plants_and_thins(tmp_path):
    heading = "year,tree,event,x,y,species,height (cm),from,basal area (m²/ha)\n"
    (path := tmp_path / "events.csv").write_text(
        heading + "2030,,thin,,,,,Above,22.5\n2031,n1,plant,3,4,oak,50,,"
    )
    thin, plant = read_events(path)
    assert (thin.tree, thin.side, thin.basal_area) == (None, "above", 22.5)
    assert (plant.position, plant.species, plant.height) == ((3, 4), "oak", 0.5)
    for line, message in (("2030,,thin,,,,,,22", "`from`"), ("2030,,remove,,,oak,,,", "species")):
        path.write_text(heading + line)
        with pytest.raises(InputError, match=f"line 2.*{message}"):
            read_events(path)
