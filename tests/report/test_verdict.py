"""What the verdict says of form."""

import re

import numpy as np
import pytest
from made_up import model

import ssmfit
from ssmfit.features.traits import judge, traits_of
from ssmfit.report.form import differences

TALL = {"height": 20, "twigs": 300, "pruning": 0.3, "bole": 0.3, "fork_height": 0.4}


def traits(seeds, **values):
    return [traits_of(model("colonizing", **TALL | values).grow(seed), 0) for seed in seeds]


@pytest.fixture(scope="module")
def clones():
    return traits(range(40))


def test_a_models_own_trees_are_seldom_a_misfit(clones):
    assert np.mean([judge([own], clones)["misfit"] for own in traits(range(100, 200))]) < 0.1


@pytest.mark.parametrize(
    ("change", "words", "amount"),
    [
        ({"bole": 0.55, "pruning": 0.55, "fork_height": 0.55}, "the bole is (.*) m too short", 5),
        ({"upturn": -1, "tip_length": 0.3}, "the twigs point (.*) degrees too far up", 60),
        ({"twigs": 4000}, "there is (.*)% too little length of branch", 75),
    ],
)
def test_a_misfit_is_named_in_a_foresters_words(clones, change, words, amount):
    form = judge(traits([1], **change), clones)
    summary = {"form": form, "metrics": {"height_m": {"data": {"mean": 20}}}}
    named = re.search(words, "\n".join(differences(summary)))
    assert form["misfit"] and float(named[1]) == pytest.approx(amount, rel=0.2)


def test_a_fit_has_the_form_of_its_tree_and_a_poor_model_is_told_so(cli, save):
    lopsided = {"room_x": [0.05, 0.1, 0.15, 0.2, 0.2, 0.2], "bole": 0.55, "pruning": 0.55}
    lopsided |= {"room_heights": [0.6, 0.65, 0.72, 0.8, 0.88, 0.95], "fork_height": 0.55}
    ssmfit.write_tree(model("colonizing", twigs=100, **lopsided).grow(1), "t.csv")
    good = ssmfit.run(save("data: {qsm: t.csv}\nmodel: auto"), out="r", jobs=1)
    assert good.model.name == "colonizing" and good.summary["simulations"] < 4000
    assert good.summary["form"]["error"] < 0.3 and not good.summary["form"]["misfit"]
    poor = save("data: {qsm: t.csv}\nmodel: lignum\noptimizer: {simulations: 200}")
    assert "Their form is a misfit" in " ".join(cli("run", poor, "--jobs", 1).out.split())
