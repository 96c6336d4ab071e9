import json
from pathlib import Path

import numpy as np
import pytest
from scipy import stats

from ssmfit.distances.differences import of_posteriors, of_samples


def stored_run(name, means, model="grown", posterior=True, **more):
    folder, rng = Path(name), np.random.default_rng(len(name))
    folder.mkdir()
    (folder / "model.yaml").write_text(f"name: {model}\nparameters: {{layers: 2}}")
    (folder / "result.json").write_text(json.dumps({"model": model, "parameters": means} | more))
    if posterior:
        draws = rng.normal(list(means.values()), 1, (2000, len(means)))
        np.savetxt(
            folder / "posterior.csv", draws, delimiter=",", header=",".join(means), comments=""
        )


def test_intervals_equal_their_closed_forms():
    rng = np.random.default_rng(0)
    a, b = rng.normal(1, 3, 4000), rng.normal(2, 4, 4000)
    found, reach = of_posteriors(a, b, (1, 2), 5), 5 * stats.norm.isf(0.005)
    assert (found.low, found.high) == pytest.approx((1 - reach, 1 + reach), abs=0.5)
    welch = stats.ttest_ind(b[:4], a[:7], equal_var=False).confidence_interval(0.99)
    assert of_samples(a[:7], b[:4], 5)[3:5] == pytest.approx(tuple(welch))


def test_two_runs_say_what_differs_and_what_cannot_be_told(cli):
    stored_run("a", {"x": 10, "y": 5})
    stored_run("bb", {"x": 11, "y": 15})
    found = cli("compare", "a", "bb", "-n", 3, "--json").json
    assert {k: v["differs"] for k, v in found["contrasts"][0]["parameters"].items()} == {
        "y": True,
        "x": False,
    }
    out = cli("compare", "a", "bb", "-n", 3, "--plot", "d.png").out
    assert "They differ in y. The other 1 cannot" in out and Path("d.png").stat().st_size


@pytest.mark.slow
@pytest.mark.parametrize(
    ("other", "words"),
    [({"model": "ifs"}, "do not mean the same"), ({"posterior": False}, "uncertainty: true")],
)
def test_runs_that_cannot_be_compared_say_why_and_their_trees_still_are(cli, other, words):
    stored_run("a", {"x": 1})
    stored_run("b", {"x": 1}, **other)
    done = cli("compare", "a", "b", "-n", 3)
    assert words in done.err and "Ds" in done.out
    assert words in cli("compare", "a", "b", "--plot", "d.png", status=2).err


@pytest.mark.parametrize(
    "table",
    [
        "tree,species\nt0,P alba\nt1,P alba\nt2,P alba\nt3,oak\nt4,oak\nt5,oak\nt6\n",
        "My plot\n\nSpecies;File\n"
        "P alba;T0.csv\np alba;q/t1.csv\nP alba ;t2\noak;t3\n\noak;t4\noak;t5\n",
    ],
)
def test_a_batch_is_compared_by_labels(cli, table):
    fits = {
        f"t{k}": {"model": "m", "parameters": {"x": k % 3, "y": k % 3 + 20 * (k > 2)}}
        for k in range(7)
    }
    Path("b").mkdir()
    Path("b/result.json").write_text(json.dumps({"trees": fits}))
    Path("l.csv").write_text(table)
    done = cli("compare", "b", "--labels", "l.csv", "--json")
    (found,) = done.json["contrasts"]
    assert (found["a"], found["b"], found["trees"]) == ("P alba", "oak", [3, 3])
    assert [(k, v["difference"], v["differs"]) for k, v in found["parameters"].items()] == [
        ("y", 20, True),
        ("x", 0, False),
    ]
    assert "no label for t6" in done.err


def test_relative_and_bounded_parameters_are_not_tested(cli):
    for name, shift, bounded in (("a", 0, []), ("bb", 50, ["sag"])):
        means = dict.fromkeys(("twigs", "low_width", "offset", "sag"), shift)
        stored_run(name, means, at_bound=bounded)
        summary = json.loads(Path(name, "result.json").read_text()) | {"model": "colonizing"}
        Path(name, "result.json").write_text(json.dumps(summary))
    (found,) = cli("compare", "a", "bb", "-n", 2, "--json").json["contrasts"]
    assert list(found["parameters"]) == ["twigs"] and found["not_tested"]["sag"] == "on a bound"
    said = " ".join(cli("compare", "a", "bb", "-n", 2).out.split())
    assert "own crown, and so were not tested: low_width, offset." in said


def test_two_fits_are_compared_by_the_estimates_of_their_real_trees(cli):
    for name, height, dbh in (("a", 17, 0.30), ("bb", 34, 0.31)):
        sizes = {"height_m": height, "dbh_m": dbh}
        ends = {n: {"value": v, "low": v / 1.1, "high": v * 1.1} for n, v in sizes.items()}
        stored_run(name, {"x": 1}, traits=[{"tree": name} | sizes], estimates=ends, intervals={})
    found = cli("compare", "a", "bb", "-n", 2, "--json").json["groups"][0]["traits"]
    height, dbh = (found[name]["as_they_are"] for name in ("height_m", "dbh_m"))
    factor = 1.1 ** (2**0.5 * stats.norm.isf(0.05 / 4) / stats.norm.isf(0.05))
    assert (height["low"], height["high"]) == pytest.approx((2 / factor, 2 * factor), rel=1e-3)
    assert height["differs"] and not dbh["differs"]
