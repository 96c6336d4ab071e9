"""Several models of one tree."""

from dataclasses import replace

import numpy as np
import pytest
from made_up import model, moved, quick_experiment, result

import ssmfit
from ssmfit.tree.repeats import find_repeats, most_typical
from ssmfit.tree.tree import pruned

pytestmark = [
    pytest.mark.filterwarnings("ignore::ssmfit.SsmfitWarning"),
    pytest.mark.usefixtures("no_report"),
]


def reconstructed(tree, seed, girth=1.0):
    rng = np.random.default_rng(seed)
    noisy = replace(
        tree,
        start=tree.start + rng.normal(0, 0.01, tree.start.shape),
        radius=girth * tree.radius * rng.lognormal(0, 0.03, len(tree)),
    )
    return pruned(noisy, (tree.order < 2) | (rng.random(len(tree)) < 0.9))


def test_repeats_are_told_from_clones_and_neighbours():
    a, b = (model("colonizing", "conifer", twigs=300).grow(seed) for seed in (1, 2))
    trees = [reconstructed(t, k) for k, t in enumerate([a, b, a, moved(a, by=(3, 0, 0)), b, a])]
    assert find_repeats(trees) == [[0, 2, 5], [1, 4], [3]]
    assert most_typical([reconstructed(a, 1, girth) for girth in (0.8, 1.3, 1)]) == 2


@pytest.mark.slow
@pytest.mark.parametrize("name", ["colonizing", "lignum", "self_organizing", "grown", "growing"])
def test_no_two_clones_are_one_tree(name):
    assert len(find_repeats([model(name).grow(seed) for seed in range(6)])) == 6


@pytest.mark.slow
def test_real_repeats_and_real_neighbours(shared):
    def groups(*patterns):
        files = [path for pattern in patterns for path in sorted((shared / "qsm").glob(pattern))]
        return sorted(map(len, find_repeats([t for f in files for t in ssmfit.read_trees(f)])))

    assert groups("treeqsm-project/*.mat", "itsme/qsms_*_notria.mat") == [10, 12]
    assert groups("rtwig/QSM.mat", "rtwig/*.csv", "treegraph/*.json") == [4]
    assert set(groups("pytreefile/raycloud_trees.txt", "wytham-wind/*.mat", "guyana/*")) == {1}


@pytest.mark.slow
def test_each_command_says_so_and_the_user_can_overrule(cli, save, few_clones):
    tree = model("grown", layers=2, dimensions=3).grow(1)
    for k, girth in enumerate((0.9, 1.1, 1)):
        ssmfit.write_tree(reconstructed(tree, k, girth), f"scans/m{k}.csv")
    small = quick_experiment(data={"qsm": "scans"}, optimizer={"simulations": 48})
    run = ["run", save(small), "--jobs", 1, "--out"]
    for words in (["inspect", "scans"], ["init", "mine", "--data", "scans"], [*run, "one"]):
        said = cli(*words)
        assert "m0, m1, m2 are 3 models of the same tree" in " ".join(said.err.split())
    assert "the noise of the reconstruction" in " ".join(said.out.split())
    dbh = result("one")["repeats"]["m2"]["metrics"]["dbh_m"]
    assert dbh["std"] / dbh["mean"] == pytest.approx(0.1, abs=0.04)
    assert result("one")["metrics"]["dbh_m"]["data"] == {
        "median": dbh["median"],
        "mean": dbh["median"],
        "std": None,
    }

    assert "same tree" not in cli(*run, "group", "--set", "data.same_tree=false").err
    assert result("group")["metrics"]["dbh_m"]["data"]["std"] == dbh["std"]
    ssmfit.write_tree(moved(tree, 90, (5, 0, 0)), "scans/turned.csv")
    cli(*run, "each", "--set", "each=true")
    assert list(result("each")["trees"]) == ["m2", "turned"]
    cli(*run, "all", "--set", "data.same_tree=true")
    assert [len(own["models"]) for own in result("all")["repeats"].values()] == [4]
