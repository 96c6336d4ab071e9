import numpy as np
import pytest
from made_up import model, moved
from scipy import stats

import ssmfit
from ssmfit.experiment.measuring import comparison_for
from ssmfit.features import FEATURES, Feature
from ssmfit.sensing.degradation import recut


@pytest.mark.parametrize("source", ["pine", "sample"])
@pytest.mark.filterwarnings("ignore::ssmfit.SsmfitWarning")
def test_ds_ignores_place_heading_cuts_rows_and_formats(request, tmp_path, source):
    tree, other = request.getfixturevalue(source), model("lignum", years=12).grow(1)
    forms = {
        "moved": moved(tree, 73, (4e5, 6.7e6, 90)),
        "split": recut(tree, tree.length / 2 * (1 + 1e-9)),
    }
    for kind in ("csv", "mat", "mtg"):
        ssmfit.write_tree(tree, tmp_path / f"t.{kind}")
        forms[kind] = ssmfit.read_tree(tmp_path / f"t.{kind}")
    header, *rows = (tmp_path / "t.csv").read_text().splitlines()
    (tmp_path / "s.csv").write_text(
        "\n".join([header, *np.random.default_rng(0).permutation(rows)])
    )
    forms["shuffled"] = ssmfit.read_tree(tmp_path / "s.csv")
    expected = ssmfit.distance(tree, other)
    assert expected > 0.2
    for name, form in forms.items():
        tolerance = 2e-3 if name == "split" else 1e-4
        assert ssmfit.distance(tree, form) < tolerance, name
        assert ssmfit.distance(form, other) == pytest.approx(expected, abs=tolerance), name


def test_a_large_tree_does_not_outweigh_a_small_one():
    from ssmfit.fitting.comparison import pool

    assert pool([np.zeros((10, 1)), np.ones((900, 1))]).mean() == 0.5


def test_signed_errors_are_differences_of_distribution_functions(pine, sample):
    comparison = comparison_for([pine], [Feature(FEATURES["branching_angle"], 1, weight=1.5)])
    data, other = comparison.data[0], comparison.measure(sample)
    marks = np.quantile(data[0], [1 / 6, 1 / 2, 5 / 6]) + 1e-3
    below = [stats.ecdf(side[0][:, 0]).cdf.evaluate(marks) for side in (data, other)]
    assert comparison.errors([other]) == pytest.approx(below[0] - below[1])
    assert comparison.errors([other]).any() and not comparison.errors([data]).any()
