import pytest
from made_up import model

import ssmfit
from ssmfit.models import lignum, self_organizing


@pytest.mark.parametrize("module", [lignum, self_organizing])
def test_the_limit_of_work_refuses_or_changes_nothing(monkeypatch, module):
    grower = model(module.__name__.rpartition(".")[2])
    free = grower.grow(2)
    monkeypatch.setattr(module.growth, "MAX_WORK", 3 * 10**6)
    assert (grower.grow(2).end == free.end).all()
    monkeypatch.setattr(module.growth, "MAX_WORK", 10**4)
    with pytest.raises(ssmfit.GrowthError, match="steps of work"):
        grower.grow(2)


@pytest.mark.slow
def test_a_tree_without_end_is_refused_after_two_tries(cli, save):
    endless = {
        "years": 500,
        "crown_radius_limit": 1000,
        "shadow_strength": 0,
        "apical_dominance": 0,
    }
    said = cli("clone", save({"name": "lignum", "parameters": endless}), "--out", "c", status=1).err
    assert "stays within bounds" in said and "limit of" in said


def test_memory_that_runs_out_is_a_refusal(cli, save, monkeypatch):
    def greedy(*_):
        raise MemoryError

    monkeypatch.setattr(lignum.growth, "_live", greedy)
    assert (
        "outgrew the memory" in cli("clone", save({"name": "lignum"}), "--out", "c", status=1).err
    )
