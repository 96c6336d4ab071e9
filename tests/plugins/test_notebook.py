"""In a real Jupyter kernel, reached through sockets in the test's own folder."""

import json
import re
import shutil
from contextlib import contextmanager

import pytest
from conftest import ROOT

pytestmark = pytest.mark.slow
MODEL = """
import numpy as np, ssmfit
PARAMETERS, GIRTH = {"height": {"fit": [2, 10]}}, {"radius": 0.1}
def pole(height):
    return ssmfit.Tree([-1], [[0, 0, 0]], [[0, 0, 1]], [height], [GIRTH["radius"]], [0])
def grow(parameters, seed):
    return pole(parameters["height"] + np.random.rand() / 100)
class Double:
    parameters = {"half": {"fit": [1, 5]}}
    def grow(self, parameters, seed):
        return pole(2 * parameters["half"])
"""
SMALL_FITS = """
import functools, ssmfit
ssmfit.fit = functools.partial(ssmfit.fit, jobs=1, set={"optimizer.simulations": 100})
"""
RESUME = "ssmfit.run('e.yaml', model=grow, out='a', jobs=1, resume=True).folder"


@contextmanager
def kernel(folder):
    manager = pytest.importorskip("jupyter_client").KernelManager(transport="ipc")
    manager.connection_file, manager.ip = str(folder / "k.json"), str(folder / "k")
    manager.start_kernel(cwd=folder)
    client = manager.blocking_client()
    client.start_channels()

    def cell(code):
        """The contents of the last message of each type."""
        told = {}

        def keep(message):
            if message["content"].get("data", {}).get("text/plain") != "":
                told[message["msg_type"]] = message["content"]

        client.execute_interactive(code, timeout=200, output_hook=keep)
        return told

    try:
        client.wait_for_ready(60)
        yield cell
    finally:
        client.stop_channels()
        manager.shutdown_kernel(now=True)


def test_a_notebooks_own_model_with_progress_a_verdict_and_a_resume(tmp_path_factory):
    folder = tmp_path_factory.mktemp("n")
    table = "id,parent,start_x,start_y,start_z,end_x,end_y,end_z,radius\n1,0,0,0,0,0,0,5,0.1\n"
    (folder / "t.csv").write_text(table)
    (folder / "e.yaml").write_text(
        "data: {qsm: t.csv}\nfeatures: [size]\noptimizer: {simulations: 80}"
    )
    with kernel(folder) as cell:
        cell(MODEL)
        told = cell("ssmfit.run('e.yaml', model=grow, out='a', jobs=2)")
        page = told["execute_result"]["data"]["text/html"]
        assert "The fit is good." in page and "data:image/png" in page
        assert re.search(r"\d+/\d+", told["update_display_data"]["data"]["text/plain"])
        told = cell("ssmfit.run('e.yaml', model=Double, jobs=1).parameters['half']")
        assert float(told["execute_result"]["data"]["text/plain"]) == pytest.approx(2.5, 0.03)
    with kernel(folder) as cell:
        load = "import ssmfit; round(ssmfit.load_model('a', allow_code=True).grow().height)"
        assert "defined in a notebook" in cell(load)["error"]["evalue"]
        cell("\n" + MODEL)
        assert cell(load)["execute_result"]["data"]["text/plain"] == "5"
        assert "error" not in cell(RESUME)
        assert "grow has changed" in cell("GIRTH['radius'] = 0.2; " + RESUME)["error"]["evalue"]


def test_the_example_notebook_runs_and_shows_its_tree_its_fit_and_its_table(tmp_path_factory):
    folder = tmp_path_factory.mktemp("e")
    (folder / "examples").mkdir()
    shutil.copytree(ROOT / "data/qsm", folder / "data/qsm")
    cells = json.loads((ROOT / "examples/scan_to_table.ipynb").read_text())["cells"]
    with kernel(folder / "examples") as cell:
        cell(SMALL_FITS)
        told = [cell("".join(own["source"])) for own in cells if own["cell_type"] == "code"]
    assert not [own["error"] for own in told if "error" in own]
    tree, fit, table, model, conclusion = (own["execute_result"]["data"] for own in told)
    assert "<svg" in tree["text/html"] and "clone_000" in table["text/html"]
    assert all("data:image/png" in own["text/html"] for own in (fit, model))
    assert "update_display_data" in told[1] and "The groups differ" in conclusion["text/plain"]
