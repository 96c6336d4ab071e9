"""The first promise: a program written against a release keeps working."""

import json

import pytest
from conftest import ROOT
from made_up import quick_experiment

import ssmfit
from promises import calls, surface
from ssmfit.commands.stand import StandFile

STORED = ROOT / "tests/stored"
pytestmark = pytest.mark.usefixtures("no_report", "few_clones")


def pinned(name):
    lines = {line for path in STORED.glob(f"*/{name}") for line in path.read_text().splitlines()}
    assert lines, "with nothing pinned, nothing could be found missing"
    return lines


def test_no_name_flag_or_key_is_taken_away(save, tmp_path):
    result = ssmfit.run(save(quick_experiment()), out=tmp_path / "r", jobs=1)
    offered = {
        *surface.python_names(result),
        *surface.command_words(),
        *surface.file_keys(StandFile),
    }
    assert pinned("interface.txt") - offered == set()


@pytest.mark.slow
def test_no_key_of_the_output_is_taken_away(cli, save):
    pytest.importorskip("open3d", exc_type=ImportError)
    assert pinned("output_keys.txt") - set(calls.output_keys(cli, save)) == set()


def test_a_renamed_or_moved_argument_would_show_and_a_new_one_would_not():
    before = set(surface.arguments("f", lambda a, b=1, *, c=2: 0))
    assert before <= set(surface.arguments("f", lambda a, b=1, d=0, *, e=0, c=2: 0))
    for after in (lambda a, d=0, b=1, *, c=2: 0, lambda a, b=1, *, e=2: 0, lambda a, b, *, c: 0):
        assert before - set(surface.arguments("f", after))


def assert_holds(now, then):
    """Whatever was there is there still, with the same number."""
    if isinstance(then, dict):
        for key, value in then.items():
            assert_holds(now[key], value)
    elif isinstance(then, float | list):
        assert now == pytest.approx(then, rel=1e-9, abs=1e-12)
    else:
        assert now == then


def without_box_counting(name, answer):
    """Release 1's dimension changed with a mirror image. In photos' totals it has a weight."""
    for table in ("features", "tests"):
        answer[table].pop("fractal_dimension", None)
    totals = ("distance", "p", "conclusion") if "photos" in name else ()
    return {key: value for key, value in answer.items() if key not in totals}


@pytest.mark.slow
def test_distance_and_compare_give_the_same_numbers(cli):
    first, second = (json.loads((STORED / f"{k}/numbers.json").read_text()) for k in (1, 2))
    first |= {name: without_box_counting(name, first[name]) for name in first.keys() - {"distance"}}
    now = calls.numbers(cli, STORED / "1")
    assert_holds(now, first)
    assert_holds(now, second)
