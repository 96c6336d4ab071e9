"""What new users tried first."""

from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
import yaml
from conftest import ROOT
from made_up import SAMPLE, model

import ssmfit
from ssmfit.commands.stand import plant_stand
from ssmfit.formats.inventory import Layout, read_inventory, read_measurements
from ssmfit.formats.labels import read_wood
from ssmfit.formats.paths import lists_trees
from ssmfit.mensuration.rows import cylinder_row
from ssmfit.scene.leaves import Leaves, leaf_mesh
from ssmfit.sensing.clouds.reading import read_clouds

ROWS = "".join(f"{k % 7},{k // 7},{20 + k % 5},{30 + k % 9}\n" for k in range(49))


def test_init_takes_a_table_of_measured_trees(cli):
    cli("init", "--data", ROOT / "data/plot_surveys.csv")
    data = yaml.safe_load(Path("experiment.yaml").read_text("utf-8"))["data"]
    assert Path(data["measurements"]).samefile(ROOT / "data/plot_surveys.csv")


def test_a_stem_map_is_not_taken_for_a_cloud(cli, save):
    said = cli("inspect", save(f"x,y,height,dbh\n{ROWS}", "map.csv"), status=2).err
    assert "table of measured trees" in said
    assert not lists_trees(save(f"x,y,z,d\n{ROWS}", "cloud.csv")) and not lists_trees(Path(SAMPLE))


def test_millimetres_under_a_heading_in_centimetres_are_refused(save):
    rows = "".join(f"{k},2020,{20 + k},{250 + 10 * k}\n" for k in range(6))
    path = save(f"tree,year,height (m),dbh (cm)\n{rows}", "plot.csv")
    with pytest.raises(ssmfit.InputError, match="Check the units of 'dbh"):
        read_measurements(path)
    assert read_measurements(path, Layout(units={"dbh": "mm"}))[0].sizes["dbh"] == 0.25
    with pytest.warns(ssmfit.SsmfitWarning, match="unlikely DBH"):
        assert read_measurements(path, Layout(units={"dbh": "cm"}))[0].sizes["dbh"] == 2.5


@pytest.mark.parametrize("heading", ["twig_diamter", "twig_mm"])
def test_a_misspelt_column_of_labels_is_named(save, heading):
    path = save(f"tree,site,density,{heading}\na,north,500,4\n", "wood.csv")
    with pytest.warns(ssmfit.SsmfitWarning) as said:
        read_wood(path, ["a"])
    assert [str(own.message).partition(": ")[2] for own in said] == [
        f"the column '{heading}' was not used; did you mean twig_diameter?"
    ]


def test_a_twig_correction_changes_volume_and_not_form(sample):
    plain, corrected = (cylinder_row(sample, twig, alpha=False) for twig in (None, 3))
    assert corrected["volume_m3"] < 0.8 * plain["volume_m3"]
    for name in ("limb_rise_deg", "middle_crown_width", "bole_m", "crown_base_m"):
        assert corrected[name] == plain[name]


def test_dead_stubs_bear_no_needles():
    tree = model("colonizing", "conifer", whorl_spacing=0.03, bole=0.5, stem_shoots=30).grow(1)
    stubs = (tree.order == 1) & (tree.start[:, 2] < 0.4 * tree.height)
    assert stubs.sum() > 10
    for own, is_bare in ((tree, True), (replace(tree, foliage=None), False)):
        assert stubs[leaf_mesh(own, Leaves(shape="needle")).segment].any() != is_bare


@pytest.mark.slow
def test_a_batchs_twin_keeps_the_crowns_that_were_scanned(cli, save):
    narrow = {"room_radii": [0.08] * 6, "twigs": 150}
    scans = [model("colonizing", **narrow).grow(k) for k in range(2)]
    for k, tree in enumerate(scans):
        ssmfit.write_tree(replace(tree, start=tree.start + [30 * k, 0, 0]), f"plot/{k}.csv")
    experiment = {
        "data": {"qsm": "plot"},
        "model": "colonizing",
        "each": True,
        "species": "oak",
    }
    cli("run", save(experiment | {"optimizer": {"simulations": 100}}), "--out", "r", "--jobs", 1)
    assert set(pd.read_csv("r/trees.csv")["verdict"]) <= {"good", "usable", "poor"}
    assert "folder of a batch" in cli("inspect", "r", status=2).err
    save("tree,x,y\n0,0,0\n1,30,0\n", "places.csv")
    elsewhere = save({"model": "r", "inventory": "places.csv"}, "s.yaml")
    scanned = np.mean([tree.crown_radius for tree in scans])
    kept, opened = (
        np.mean([plant.tree.crown_radius for plant in plant_stand(source).plants]) / scanned
        for source in (Path("r"), elsewhere)
    )
    assert 0.7 < kept < 1.4 and opened > 2


@pytest.mark.slow
def test_a_fit_says_when_a_misspelt_species_gets_its_genus_density():
    tree, brief = ssmfit.read_tree(SAMPLE), {"optimizer.simulations": 8, "features": ["size"]}
    with pytest.warns(ssmfit.SsmfitWarning) as said:
        ssmfit.fit(tree, "colonizing", species="Pinus sylvestri", jobs=1, set=brief)
    assert any("440 kg/m³; did you mean Pinus sylvestris?" in str(own.message) for own in said)


@pytest.mark.slow
def test_a_stem_map_keeps_the_basal_area_of_a_fork_and_its_doubts(cli, shared):
    pytest.importorskip("CSF")
    cloud = shared / "hard-inputs/fork_below_breast_height.xyz"
    cli("inspect", cloud, "--stem-map", "map.csv")
    row, stems = pd.read_csv("map.csv").iloc[0], read_clouds(cloud).readings[0].cloud.stems
    assert row["stems"] == len(stems) == 3
    assert row["dbh_m"] ** 2 == pytest.approx(np.square(stems).sum(), rel=1e-3)
    pd.read_csv("map.csv").assign(doubtful="yes").to_csv("doubted.csv", index=False)
    with pytest.warns(ssmfit.SsmfitWarning) as said:
        read_inventory(Path("doubted.csv"))
    assert any("marked as doubtful" in str(own.message) for own in said)
