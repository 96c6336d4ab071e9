import numpy as np
import pytest
from made_up import model, result

import ssmfit
from ssmfit.experiment.representatives import matching

pytestmark = pytest.mark.usefixtures("no_report")


@pytest.mark.slow
def test_a_group_spreads_as_its_trees_and_a_tall_clone_is_a_thick_one(cli, save, request):
    trees = [
        model("colonizing", height=h, slenderness=400 / h, twigs=40).grow(h) for h in (8, 11, 15)
    ]
    for k, tree in enumerate(trees):
        ssmfit.write_tree(tree, f"scans/{k}.csv")
    experiment = {
        "data": {"qsm": "scans"},
        "model": "colonizing",
        "features": ["size"],
        "clones": 0,
    }
    fit = ssmfit.run(save(experiment | {"optimizer": {"simulations": 1500}}), out="r", jobs=1)
    real, grown = (
        np.array([(t.height, t.dbh) for t in side])
        for side in (trees, map(fit.model.grow, range(200)))
    )
    assert grown.std(axis=0) / real.std(axis=0, ddof=1) == pytest.approx([1, 1], abs=0.22)
    assert np.corrcoef(grown.T)[0, 1] > 0.9 and fit.summary["simulations"] < 2100
    request.getfixturevalue("few_clones")
    cli("run", "r/experiment.yaml", "--out", "r", "--resume", "--jobs", 1)
    assert result("r")["parameters"] == fit.parameters


def test_a_few_rows_keep_the_moments_of_many():
    table = np.random.default_rng(0).standard_normal((90, 4))
    chosen = table[matching(table, np.ones(4), 8)]
    assert np.abs(chosen.std(axis=0) / table.std(axis=0) - 1).max() < 0.15
    assert np.abs(table[:8].std(axis=0) / table.std(axis=0) - 1).max() > 0.15
