import csv
from pathlib import Path

import pytest
from made_up import model, quick_experiment, result

import ssmfit

pytestmark = pytest.mark.usefixtures("no_report")


def test_a_batch_goes_past_a_bad_tree_and_equals_single_fits(cli, save):
    for k in range(4):
        ssmfit.write_tree(model("grown", layers=2, trunk_length=3 + k).grow(k), f"plot/={k}.csv")
    save("id,parent\n", "plot/bad.csv")
    path = save(quick_experiment(data={"qsm": "plot"}, each=True))
    assert "bad.csv was not fitted" in cli("run", path, "--out", "r", "--jobs", 2).err
    rows = list(csv.DictReader(Path("r/trees.csv").read_text().splitlines()))
    assert [row["tree"] for row in rows] == ["'=0", "'=1", "'=2", "'=3", "bad.csv"]
    assert rows[4]["error"] and "image/png" in Path("r/report.html").read_text()
    single = ssmfit.run(path, out="one", jobs=1, set={"each": False, "data.qsm": "plot/=2.csv"})
    assert float(rows[2]["trunk_length"]) == single.parameters["trunk_length"]
    whole = result("r")
    Path("r", rows[1]["folder"], "result.json").unlink()
    cli("run", "r/experiment.yaml", "--out", "r", "--resume", "--jobs", 1)
    assert result("r")["trees"] == whole["trees"]
