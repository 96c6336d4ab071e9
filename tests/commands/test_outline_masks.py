"""What the outline editor's server does to masks. test_outline_page.py has the page."""

import signal
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest
from outlines import BUSH, FLAGGED, OWN, RGB, TREE, Editing, as_fitted, asked, files, stored_steps
from PIL import Image, PngImagePlugin
from skies import iou

from ssmfit.sensing.photos.segmentation import MERGES

BUSH_OFF = {"tool": "other", "points": [[0.78, 0.58], [0.78, 0.75]]}
HOLE = {"tool": "other", "points": [[0.4, 0.2]], "width": 0.03, "reach": "all"}
BOX = {"tool": "box", "points": [[0.2, 0.05], [0.98, 0.95]]}


@pytest.fixture
def editing(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    yield (editing := Editing())
    editing.stop()


@pytest.mark.slow
def test_marks_their_order_and_redo_survive_a_restart_and_a_box(editing):
    for step in (BUSH_OFF, HOLE, "undo"):
        assert editing.do(FLAGGED, step) is None
    before = editing.entries()
    editing.restart()
    assert list(editing.entries().items()) == list(before.items())
    assert list(before) == [FLAGGED, OWN] and before[FLAGGED]["doubt"] is None
    assert editing.do(FLAGGED, "redo") is editing.do(FLAGGED, BOX) is None
    mask = as_fitted(FLAGGED).mask
    assert iou(mask, TREE) > 0.9 and not mask[80, 160] and not mask[270, 320]
    assert stored_steps(FLAGGED)[-1]["method"] == "scene"
    for _ in range(3):
        editing.do(FLAGGED, "undo")
    assert (as_fitted(FLAGGED).mask == TREE | BUSH).all() and as_fitted(FLAGGED).doubt == MERGES
    assert "nothing to undo" in editing.do(FLAGGED, "undo")


def test_a_slip_keeps_the_flag(editing):
    before = files()
    for tool in ("box", "base", "tree", "other"):
        click = {"tool": tool, "points": [[0.1, 0.5]] * (1 + (tool == "box")), "width": 0.1}
        assert editing.do(FLAGGED, click) and files() == before
    assert editing.do(FLAGGED, HOLE) is None and as_fitted(FLAGGED).doubt == MERGES
    assert editing.do(FLAGGED, {"tool": "base", "points": [[0.5, 0.25]]}) is None
    assert as_fitted(FLAGGED).doubt == MERGES


def test_a_base_far_beside_the_tree_raises_a_flag_and_a_second_click_lifts_it(editing):
    editing.do(OWN, {"tool": "base", "points": [[0.9, 0.97]]})
    assert "not under the crown" in as_fitted(OWN).doubt
    editing.do(OWN, {"tool": "base", "points": [[0.5, 0.85]]})
    assert as_fitted(OWN).doubt is None


def test_a_change_counts_once_and_only_on_the_outline_that_was_seen(editing):
    editing.do(OWN, HOLE)
    stale = editing.change(OWN, "undo")
    editing.do(OWN, "accept")
    assert "not the one that you saw" in editing.send(stale)
    undo = editing.change(OWN, "undo")
    assert editing.send(undo) is None
    editing.restart()
    assert editing.send(undo) is None and len(stored_steps(OWN)) == 1


def test_a_fine_mask_from_another_program_changes_only_under_the_marks(editing):
    """It is finer than the size at which marks are applied, and no box replaces it."""
    fine = np.kron(TREE, np.ones((3, 3), bool))
    fine[300:330:2, 500:600] = False
    Image.fromarray(fine).save(path := Path(f"masks/{OWN}.png"))
    original = path.read_bytes()
    assert "changes nothing" in editing.do(OWN, BOX)
    assert editing.do(OWN, HOLE) is None
    editing.restart()
    assert editing.do(OWN, BOX | {"points": [[0, 0], [1, 0.8]]}) is None
    changed = (np.asarray(Image.open(path)) > 0) != fine
    assert changed[240, 480] and changed[1000, 600]
    changed[215:265, 455:505] = changed[955:] = False
    assert not changed.any()
    assert editing.do(OWN, "undo") is editing.do(OWN, "undo") is None
    assert ((np.asarray(Image.open(path)) > 0) == fine).all()
    assert [copy.read_bytes() for copy in Path("masks/earlier").iterdir()] == [original]


@pytest.mark.parametrize("edit", ["paint", "erase", "garble"])
def test_a_mask_edited_meanwhile_is_built_on_and_kept(editing, edit):
    """The other program keeps the file's text, which no longer describes its pixels."""
    editing.do(OWN, HOLE)
    image, text = Image.open(path := Path(f"masks/{OWN}.png")), PngImagePlugin.PngInfo()
    for key, note in image.text.items():
        text.add_text(key, note[:99] if edit == "garble" else note)
    if edit == "paint":
        image.paste(0, mask=Image.fromarray(BUSH))
    if edit == "erase":
        image.putalpha(Image.fromarray(~BUSH))
    image.save(path, pnginfo=text)
    edited = path.read_bytes()
    assert editing.entries()[OWN]["marks"] == 0 and editing.do(OWN, "accept") is None
    mask = as_fitted(OWN).mask
    assert not mask[80, 160] and mask[270, 320] == (edit == "garble")
    assert Path(f"masks/earlier/{OWN}.2.png").read_bytes() == edited


def test_an_unreadable_mask_is_named_and_not_replaced(editing):
    Path(f"masks/{OWN}.png").write_bytes(b"half written")
    before = files()
    assert "damaged" in editing.entries()[OWN]["fault"] and "damaged" in editing.do(OWN, HOLE)
    assert files() == before


@pytest.mark.slow
def test_a_box_replaces_what_inspect_found_and_nothing_is_accepted_without_a_tree(editing, cli):
    Image.fromarray(RGB).save("photos/found.png")
    Image.new("RGB", (300, 300), (120, 170, 235)).save("photos/sky.png")
    cli("inspect", "photos/found.png", "--masks", "masks")
    editing.restart()
    assert [editing.entries()[name]["automatic"] for name in ("found", OWN)] == [True, False]
    assert "no tree" in editing.do("sky", "accept") and not Path("masks/sky.png").exists()


def test_only_the_page_itself_is_answered_and_no_file_can_be_named(editing):
    def status(*request, **headers):
        return asked(editing.address, *request, **headers)[0]

    before, accept = files(), [editing.change(OWN, "accept")]
    assert editing.server.server_address[0] == "127.0.0.1"
    assert [status(path) for path in ("", "photos", f"{accept[0]['photo']}/photo")] == [200] * 3
    for header in (
        {"Origin": "http://elsewhere.invalid"},
        {"Origin": "null"},
        {"Host": "elsewhere.invalid"},
        {"Sec-Fetch-Site": "cross-site"},
    ):
        assert status("photos", accept, **header) == status("photos", **header) == 403
    assert status("/") == status("/wrong/photos", accept) == 403
    for path in ("../photos/flagged.png", "%2e%2e/masks", "flagged/photo", "base.html"):
        assert status(path) == 404
    for points in ([], [[2, 0]], [[0.5]], "x", [[float("nan"), 0]]):
        assert status("photos", [editing.change(OWN, {"tool": "tree", "points": points})]) == 400
    assert files() == before
    assert status("photos", accept) == 200 and files() != before


@pytest.mark.slow
def test_the_command_prints_its_address_and_ends_quietly(cli, editing):
    """Its usual port is taken, by the editor that is already open on this folder."""
    assert "would replace" in cli("outline", "photos", "--masks", "photos", status=2).err
    command = [sys.executable, "-m", "ssmfit", "outline", "photos/flagged.png"]
    with subprocess.Popen(
        command, stdout=subprocess.PIPE, stderr=subprocess.PIPE, text=True
    ) as run:
        try:
            second = run.stdout.readline().strip()
            editing.do(FLAGGED, HOLE)
            assert asked(second, "photos", [editing.change(FLAGGED, "accept")])[0] == 200
            assert editing.entries()[FLAGGED]["steps"] == 2
        finally:
            run.send_signal(signal.SIGINT)
        assert "masks: masks" in run.stderr.read() and run.wait() == 0
