"""Models, traits and comparisons, as the library gives them."""

import pickle
from dataclasses import replace

import numpy as np
import pytest
from conftest import ROOT
from made_up import assert_same, model
from scipy import stats

import ssmfit


@pytest.mark.parametrize("name", ["vase", "pine", "photo_group"])
def test_a_saved_model_grows_the_clones_that_the_command_does(cli, name):
    loaded = pickle.loads(pickle.dumps(ssmfit.load_model(ROOT / f"models/{name}.yaml")))
    loaded.save("m.yaml")
    cli("clone", "m.yaml", "--out", "c", "-n", 2, "--seed", 2)
    assert_same(loaded.clones(2, seed=2)[1], ssmfit.read_tree("c/clone_001.csv"))


def test_a_changed_model_keeps_its_change_and_its_members(tmp_path):
    group = ssmfit.load_model(ROOT / "tests/stored/2/models/members.yaml")
    group.replace(height=2 * group.parameters["height"]).save(tmp_path / "taller.yaml")
    taller = ssmfit.load_model(tmp_path / "taller.yaml")
    ratios = [b.height / a.height for a, b in zip(group.clones(4), taller.clones(4), strict=True)]
    assert ratios == pytest.approx([2] * 4, rel=1e-4)


def test_traits_are_in_metres_and_follow_a_tree_that_is_enlarged(sample):
    twice = replace(sample, **{n: 2 * getattr(sample, n) for n in ("start", "length", "radius")})
    table = ssmfit.traits([sample, twice])
    first, second = table.iloc[0], table.iloc[1]
    assert (first.tree, first.height_m, first.dbh_m) == (sample.name, sample.height, sample.dbh)
    assert first.branch_length_m == pytest.approx(sample.length[sample.order > 0].sum())
    names = ["crown_base_m", "fork_height_m", "volume_m3", "limb_rise_deg"]
    assert list(second[names] / first[names]) == pytest.approx([2, 2, 8, 1], rel=0.01)


@pytest.mark.slow
def test_compare_finds_a_difference_that_is_there_and_none_that_is_not():
    def grown(height, seeds):
        return [model("colonizing", twigs=40, height=height).grow(seed) for seed in seeds]

    these, alike, taller = grown(10, range(6)), grown(10, range(6, 12)), grown(12, range(6, 12))
    found = ssmfit.compare(these, taller)
    assert found.p < 0.05 < ssmfit.compare(these, alike).p and "differ" in repr(found)
    heights = [[tree.height for tree in side] for side in (these, taller)]
    assert found.table.t["height_m"] == pytest.approx(stats.ttest_ind(*heights).statistic)
    assert np.dot(found.features.distance, found.features.weight) == pytest.approx(found.distance)


def test_a_name_stays_text_in_a_notebook(sample):
    page = replace(sample, name="<script>")._repr_html_()
    assert page.count("<path") == len(sample) and "<script>" not in page
