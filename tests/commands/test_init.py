from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest
from conftest import ROOT
from PIL import Image

import ssmfit
from ssmfit.formats.document import read_document


@pytest.mark.slow
def test_init_writes_an_experiment_that_runs(cli, no_report, few_clones):
    cli("init", "new")
    done = cli("run", "new/experiment.yaml", "--set", "optimizer.simulations=100", "--jobs", 1)
    assert "DBH" in done.out and "\x1b" not in done.out + done.err
    assert "was kept" in cli("init", "new", status=2).err
    cli("init", "own", "--data", "new/simulated_pine.csv")
    assert read_document(Path("own/experiment.yaml")).content["data"] == {
        "qsm": "../new/simulated_pine.csv"
    }


def test_init_passes_over_a_damaged_file_and_says_how_to_give_a_unit(cli, save, sample):
    ssmfit.write_tree(sample, "scans/good.csv")
    ssmfit.write_tree(sample, "scans/bad.mat")
    save(Path("scans/bad.mat").read_bytes()[:500], "scans/bad.mat")
    assert "bad.mat" in cli("init", "--data", "scans").err
    assert read_document(Path("experiment.yaml")).content["data"] == {"qsm": ["scans/good.csv"]}
    sizes = {name: 100 * getattr(sample, name) for name in ("start", "length", "radius")}
    ssmfit.write_tree(replace(sample, **sizes), "cm.csv")
    assert "{qsm: PATH, unit: cm}" in cli("init", "other", "--data", "cm.csv", status=2).err


@pytest.mark.slow
@pytest.mark.parametrize("order", ["outline first", "init first"])
def test_corrected_outlines_reach_the_fit(cli, no_report, order, few_clones):
    """One photo's crown is cut by the frame, so it is left out until it has a mask."""
    Path("photos").mkdir()
    for k in (0, 1):
        photo = Image.open(ROOT / f"data/rendered/rendered_0{k}.png")
        photo.crop((0, k * photo.height // 3, *photo.size)).save(f"photos/{k}.png")

    def correct():
        cli("inspect", "photos", "--masks", "masks")
        Image.fromarray(np.array(Image.open("masks/1.png"))).save("masks/1.png")

    small = "--jobs", 1, "--set", "model=two_maps", "--set", "optimizer.simulations=16"
    if order == "outline first":
        correct()
    cli("init", "mine", "--data", "photos")
    if order == "init first":
        assert "Left out: 1 photo" in cli("run", "mine/experiment.yaml", *small).out
        correct()
    assert "Left out" not in cli("run", "mine/experiment.yaml", "--out", "r", *small).out
    assert "masks: ../masks" in Path("r/experiment.yaml").read_text()
