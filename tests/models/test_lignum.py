import json
from contextlib import suppress

import numpy as np
import pytest
from made_up import assert_same, model
from published import SETTINGS, twelve_metrics

from ssmfit import GrowthError
from ssmfit.models.model import grow_within, growth_stages, with_numbers


def misses(grown, reference, count):
    """The metrics whose mean is neither within 5% nor within three standard errors."""
    rows = []
    for seed in range(10 * count):
        with suppress(GrowthError):
            rows.append(twelve_metrics(grown.grow(seed)))
        if len(rows) == count:
            break
    missed = []
    for name, theirs in reference["metrics"].items():
        ours = np.array([row[name] for row in rows])
        error = np.sqrt(ours.var() / count + theirs["std"] ** 2 / reference["trees_survived"])
        if abs(ours.mean() - theirs["mean"]) > max(0.05 * theirs["mean"], 3 * error):
            missed.append(name)
    return missed


@pytest.mark.parametrize("setting", SETTINGS)
def test_it_is_the_published_model(shared, setting):
    reference = json.loads((shared / "lignum-reference/statistics.json").read_text())[setting]
    assert len(reference["metrics"]) == 12
    assert misses(SETTINGS[setting], reference, 100) == []
    assert misses(
        with_numbers(SETTINGS[setting], {"branching_angle": 70, "years": 13}), reference, 20
    )


def test_a_seed_gives_one_tree_and_its_stages():
    grown = SETTINGS["synthetic"]
    assert_same(grown.grow(3), grown.grow(3), 0)
    assert grown.grow(3).volume != grown.grow(4).volume
    stages = growth_stages(grown, 3)
    assert [(stage.order == 0).sum() for stage in stages] == list(range(1, 16))
    assert_same(stages[-1], grown.grow(3), 0)


def test_death_and_runaway_are_growth_errors():
    with pytest.raises(GrowthError, match="respiration"):
        model("lignum", photosynthesis=1e-7).grow(1)
    with pytest.raises(GrowthError, match="limit of 500"):
        grow_within(SETTINGS["synthetic"], 1, 500)
