import csv
import hashlib
import json
import threading
from functools import partial
from http.server import HTTPServer, SimpleHTTPRequestHandler

import pytest

from ssmfit.formats import samples

pytestmark = pytest.mark.filterwarnings("ignore::ssmfit.SsmfitWarning")


def test_fetch_checks_what_a_server_sends(cli, save, tmp_path, monkeypatch):
    save(b"pine", "served/a.mat")
    server = HTTPServer(
        ("127.0.0.1", 0), partial(SimpleHTTPRequestHandler, directory=tmp_path / "served")
    )
    threading.Thread(target=server.serve_forever, daemon=True).start()
    sample = samples.Sample(
        f"http://127.0.0.1:{server.server_port}",
        {"a.mat": hashlib.sha256(b"pine").hexdigest()},
        "Credit.",
    )
    monkeypatch.setitem(samples.SAMPLES, "ruotsinkyla", sample)
    monkeypatch.setenv("no_proxy", "127.0.0.1")
    try:
        assert "Credit." in cli("fetch", "ruotsinkyla").out
        assert (tmp_path / "data/qsm/ruotsinkyla/a.mat").read_bytes() == b"pine"
        save(b"edited", "data/qsm/ruotsinkyla/a.mat")
        cli("fetch", "ruotsinkyla")
        assert (tmp_path / "data/qsm/ruotsinkyla/a.mat.kept").read_bytes() == b"edited"
        save(b"oak", "served/a.mat")
        assert "SHA-256" in cli("fetch", "ruotsinkyla", "--out", "again", status=1).err
        assert not (tmp_path / "again/a.mat").exists()
    finally:
        server.shutdown()
        server.server_close()


def test_fetch_from_a_folder_and_the_hint_to_do_so(shared, cli, save):
    with (shared / "qsm/ruotsinkyla/SOURCE.tsv").open() as file:
        assert [r["sha256"] for r in csv.DictReader(file, delimiter="\t")] == list(
            samples.SAMPLES["ruotsinkyla"].files.values()
        )
    experiment = save(
        {
            "data": {"qsm": "data/qsm/ruotsinkyla/pine_Ruotsinkyla_tree3_model1.mat"},
            "model": "lignum",
        }
    )
    assert "ssmfit fetch ruotsinkyla" in cli("run", experiment, status=2).err
    assert "Potapov" in cli("fetch", "ruotsinkyla", "--from", shared / "qsm/ruotsinkyla").out
    assert len(json.loads(cli("inspect", "data/qsm/ruotsinkyla", "--json").out)["trees"]) == 3
