"""A conversion keeps what its source had, or says what it could not."""

import csv
from dataclasses import replace

import numpy as np
import pytest
from made_up import assert_same
from scipy.io import loadmat

import ssmfit

pytestmark = pytest.mark.filterwarnings("ignore::ssmfit.SsmfitWarning")
PARTS = ["cylinder", "branch", "treedata", "rundata", "pmdistance", "triangulation"]


def qsm(path):
    return next(v for k, v in loadmat(path, simplify_cells=True).items() if k[0] != "_")


def test_our_mat_is_a_whole_model_and_invents_nothing(tmp_path, sample):
    ssmfit.write_tree(sample, tmp_path / "t.mat")
    ours = qsm(tmp_path / "t.mat")
    assert list(ours) == PARTS and (ours["treedata"]["location"] == sample.start[0]).all()
    assert ours["treedata"]["TotalVolume"] == pytest.approx(1000 * sample.volume)
    assert (ours["branch"]["order"] == 1).sum() == sample.first_order_branches
    assert np.isnan([ours["treedata"]["DBHcyl"], *ours["pmdistance"].values()]).all()
    assert not {"SurfCov", "mad"} & ours["cylinder"].keys()


@pytest.mark.parametrize("name", ["rtwig/QSM.mat", "treeqsm/qsm.mat", "itsme/qsm_tree_v230.mat"])
def test_mat_to_mat_changes_nothing(shared, cli, name):
    said = cli("convert", shared / "qsm" / name, "t.mat").err
    ours, theirs = qsm("t.mat"), qsm(shared / "qsm" / name)
    if "rtwig" in name:  # One value is a MATLAB object.
        assert "rundata.inputs.metric" in said
        del ours["rundata"]["inputs"]["metric"], theirs["rundata"]["inputs"]["metric"]
    np.testing.assert_equal(ours, theirs)


@pytest.mark.parametrize("kind", ["csv", "mtg"])
def test_by_way_of_a_table_treeqsm_gets_its_own_figures_back(shared, cli, kind):
    source = shared / "qsm/rtwig/QSM.mat"
    said = cli("convert", source, f"t.{kind}").err
    assert "no place for the source's treedata, rundata" in " ".join(said.split())
    cli("convert", f"t.{kind}", "t.mat")
    ours, theirs = qsm("t.mat"), qsm(source)
    for name in ("UnmodRadius", "added", "SurfCov", "mad", "extension", "PositionInBranch"):
        assert (ours["cylinder"][name] == theirs["cylinder"][name]).all(), name
    first = theirs["cylinder"]["PositionInBranch"] == 1
    rows = [model["cylinder"]["branch"][first].astype(int) - 1 for model in (ours, theirs)]
    for name, values in theirs["branch"].items():
        wanted = pytest.approx(values[rows[1]], abs=0.02)
        assert name == "parent" or ours["branch"][name][rows[0]] == wanted, name
    assert list(ours["treedata"])[:14] == list(theirs["treedata"])[:14]
    # TreeQSM also counts the empty rows of its table of branches.
    for name in ours["treedata"].keys() - {"DBHcyl", "NumberBranches"}:
        assert ours["treedata"][name] == pytest.approx(theirs["treedata"][name], rel=2e-3), name


def test_other_columns_follow_their_rows_and_text_stays_text(cli, save):
    rows = ["7,3,0,0,2,0,0,4,0.05,0.5,=oak,9", "3,-1,0,0,0,0,0,2,0.1,,oak,9"]
    header = "ID,parentID,startX,startY,startZ,endX,endY,endZ,radius,fit error,species,parent_ID_2"
    source = save("\n".join([header, *rows]), "s.csv")
    assert "no place" not in cli("convert", source, "t.csv").err
    with (source.parent / "t.csv").open() as file:
        found = [(r["source_id"], r["fit error"], r["species"]) for r in csv.DictReader(file)]
    assert found == [("3", "nan", "oak"), ("7", "0.5", "'=oak")]
    assert_same(ssmfit.read_tree("t.csv"), ssmfit.read_tree(source))
    for kind in ("mat", "mtg", "ply"):
        assert "species" in cli("convert", source, f"t.{kind}").err
    np.testing.assert_equal(qsm("t.mat")["cylinder"]["fit_error"], [np.nan, 0.5])


def test_a_tree_that_was_changed_is_not_written_as_its_source(shared, tmp_path):
    tree = ssmfit.read_tree(shared / "qsm/rtwig/QSM.mat")
    ssmfit.write_tree(tree, tmp_path / "same.mat")
    assert "CrownRatio" in qsm(tmp_path / "same.mat")["treedata"]
    ssmfit.write_tree(replace(tree, radius=2 * tree.radius), tmp_path / "new.mat")
    tree.radius[:] *= 2
    with pytest.warns(ssmfit.SsmfitWarning, match="treedata"):
        ssmfit.write_tree(tree, tmp_path / "edited.mat")
    for name in ("new", "edited"):
        assert_same(ssmfit.read_tree(tmp_path / f"{name}.mat"), tree)
