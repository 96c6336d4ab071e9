"""The verdict is one judgement, which agrees with its differences and its tables."""

import json
import re
from pathlib import Path

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from made_up import model

import ssmfit
from ssmfit.features.traits import judge, traits_of
from ssmfit.report.verdict import Grade, verdict
from ssmfit.report.verdict.batch import batch_verdict
from ssmfit.report.verdict.form import grades, in_words
from ssmfit.report.verdict.sizes import size_table

TALL = {"height": 20, "twigs": 300, "pruning": 0.3, "bole": 0.3, "fork_height": 0.4}
SIZES = {"height_m": 20.0, "dbh_m": 0.4, "volume_m3": 1.5, "first_order_branches": 50.0}


def summary_of(errors=None, **more):
    """A fit whose clones have these relative errors, and are otherwise exact."""
    metrics = {
        name: {
            side: {"median": value, "mean": value, "std": None}
            for side, value in (
                ("data", size),
                ("clones", size * (1 + (errors or {}).get(name, 0))),
            )
        }
        for name, size in SIZES.items()
    }
    fit = {"model": "colonizing", "seed": 1, "distance": 0.1, "simulations": 900, "misfit": []}
    fit |= {"parameters": {"bole": 0.3}, "bounds": {"bole": [0.2, 0.5]}, "at_bound": []}
    return fit | {"metrics": metrics} | more


def text(summary):
    return "\n".join(verdict(summary).lines())


def with_gap(feature, coordinate, data, clones):
    sides = {"data": {"mean": data}, "clones": {"mean": clones}}
    features = {feature: {"floor": 0.1, "gap": {"coordinate": coordinate, **sides}}}
    return summary_of(misfit=[feature], features=features | {"size": {}, "crown": {}})


@pytest.mark.parametrize(
    ("summary", "headline", "difference"),
    [
        (summary_of(), "good", "You can use the clones"),
        (summary_of({"first_order_branches": -0.18}), "good", "18% too few branches (41 instead"),
        (summary_of({"dbh_m": -0.15}), "usable", "15% too thin at breast height (34 cm instead"),
        (summary_of({"height_m": 0.2}), "poor", "20% too tall (24 m instead of 20 m)"),
        (summary_of({"volume_m3": 2}), "poor", "3 times too much wood"),
        (with_gap("branch_2", "length", 0.5, 0.4), "usable", "second-order branches is 20% too sm"),
        (
            with_gap("branch_2", "length", 0.5, 0.48),
            "good",
            "4% too small (48 cm instead of 50 cm)",
        ),
        # The feature holds the base-10 logarithm of a share of the height, which is 20 m.
        (with_gap("girth", "radius", -3, -2.7), "usable", "(3.99 cm instead of 2 cm)"),
        (summary_of(misfit=["branch_2"]), "usable", "the size and place of second-order branches"),
        (summary_of(fresh_clones={"grown": 40, "died": 38}), "poor", "38 of 40 clones died"),
        (summary_of(intervals_conditional=True), "usable", "take the model to be true"),
        (summary_of(doubtful={"plot#3": 0.25}), "usable", "plot#3 (25%)"),
    ],
)
def test_the_grade_and_the_difference_with_its_direction_and_size(summary, headline, difference):
    assert text(summary).startswith(f"The fit is {headline}") and difference in text(summary)


@given(st.fixed_dictionaries(dict.fromkeys(SIZES, st.floats(-0.4, 0.4))))
def test_the_verdict_never_contradicts_the_table(errors):
    judged, marks = verdict(summary_of(errors)), {r[4] for r in size_table(summary_of(errors)).rows}
    assert (judged.grade == Grade.POOR) == ("far off" in marks) == ("Do not use" in judged.headline)
    assert (judged.grade == Grade.GOOD) == (marks <= {"close", "a little off"})
    assert ("close to the data" in judged.headline) == (judged.grade == Grade.GOOD)
    assert ("can use the clones" in " ".join(judged.lines())) == (judged.grade != Grade.POOR)
    assert all(finding.advice for finding in judged.reservations)


def test_a_large_difference_in_a_test_is_a_reservation_however_small_the_error():
    tests = {"after": {"height_m": {"p_two_sided": 0.001, "effect_size": 1.2}}}
    assert verdict(summary_of({"height_m": 0.01})).grade == Grade.GOOD
    assert "usable" in text(summary_of({"height_m": 0.01}, tests=tests))


def test_the_real_tree_and_what_was_left_out_come_first():
    estimates = {"volume_m3": {"value": 1.5, "low": 1.25, "high": 1.8}}
    left_out = {"b.JPG": "b.JPG: no tree was found"}
    lines = verdict(summary_of({"dbh_m": 0.15}, estimates=estimates, left_out=left_out)).lines()
    assert "volume 1.5 m³ (1.25 to 1.8 m³)" in lines[1]
    assert lines[4].startswith("1. Left out: 1 photo") and "b.JPG: no tree" in lines[4]
    assert any(line.startswith("1. ") and "ssmfit outline" in line for line in lines)


def test_a_limit_is_told_in_metres_with_wider_bounds_unless_nature_sets_it():
    said = text(summary_of(at_bound=["bole"], parameters={"bole": 0.5}))
    assert "upper limit of `bole` (10 m)" in said and "bounds: {bole: [0.2, 0.65]}" in said
    at_zero = summary_of(at_bound=["bole"], parameters={"bole": 0}, bounds={"bole": [0, 0.5]})
    assert "limit" not in text(at_zero)


def test_a_batch_counts_its_grades():
    trees = {"a": summary_of(), "b": summary_of({"height_m": -0.3}), "c": summary_of()}
    lines = batch_verdict({"trees": trees, "failed": {"d": "it is empty"}}).lines()
    assert lines[0] == "Of 3 fits, 2 are good and 1 is poor. 1 tree could not be fitted."
    assert "This is b. The clones have too small a height in 1 tree." in "\n".join(lines)


@pytest.mark.parametrize(
    "path",
    sorted(Path(__file__).parents[1].glob("stored/**/result.json")),
    ids=lambda p: p.parent.name,
)
def test_the_results_of_earlier_releases_have_a_verdict(path):
    summary = json.loads(path.read_text())
    judged = (batch_verdict if "trees" in summary else verdict)(summary)
    assert re.match(r"The fit is (good|usable|poor)|Of \d", judged.lines()[0])


def traits(seeds, **values):
    return [traits_of(model("colonizing", **TALL | values).grow(seed), 0) for seed in seeds]


@pytest.fixture(scope="module")
def clones():
    return traits(range(40))


@pytest.mark.slow
def test_a_models_own_trees_are_seldom_a_misfit(clones):
    assert np.mean([judge([own], clones)["misfit"] for own in traits(range(100, 200))]) < 0.1


@pytest.mark.parametrize(
    ("change", "words", "amount"),
    [
        ({"bole": 0.55, "pruning": 0.55, "fork_height": 0.55}, "The bole is (.*) m too short", 5),
        ({"upturn": -1, "tip_length": 0.3}, "The twigs point (.*)° too far up", 60),
        ({"twigs": 4000}, "There is (.*)% too little length of branch", 75),
    ],
)
def test_a_misfit_is_named_in_a_foresters_words(clones, change, words, amount):
    summary = summary_of(form=judge(traits([1], **change), clones))
    named = re.search(words, "\n".join(in_words(summary, name) for name in grades(summary)))
    assert summary["form"]["misfit"] and float(named[1]) == pytest.approx(amount, rel=0.2)
    assert "1. Form: " in text(summary) and "and form" not in verdict(summary).headline


@pytest.mark.slow
def test_a_fit_has_the_form_of_its_tree_and_a_poor_model_is_told_so(cli, save, no_report):
    lopsided = {"room_x": [0.05, 0.1, 0.15, 0.2, 0.2, 0.2], "bole": 0.55, "pruning": 0.55}
    lopsided |= {"room_heights": [0.6, 0.65, 0.72, 0.8, 0.88, 0.95], "fork_height": 0.55}
    ssmfit.write_tree(model("colonizing", twigs=100, **lopsided).grow(1), "t.csv")
    good = ssmfit.run(save("data: {qsm: t.csv}\nmodel: auto"), out="r", jobs=1)
    assert good.model.name == "colonizing" and good.summary["simulations"] < 4000
    assert good.summary["form"]["error"] < 0.3 and not good.summary["form"]["misfit"]
    assert "poor" not in good.verdict
    poor = save("data: {qsm: t.csv}\nmodel: lignum\noptimizer: {simulations: 200}")
    said = " ".join(cli("run", poor, "--out", "p", "--jobs", 1).out.split())
    assert "The fit is poor" in said and "`model: {name: auto}`" in said
    assert " ".join(ssmfit.load_fit("p").verdict.split()) in said
