"""The outline editor in a real browser, with each way in which a mark could be lost."""

import os
from pathlib import Path

import numpy as np
import pytest
import yaml
from outlines import BUSH, FLAGGED, OWN, TREE, Editing, as_fitted, files, full_disk, stored_steps
from skies import iou

from ssmfit.sensing.photos.segmentation import MERGES

pytestmark = pytest.mark.slow


@pytest.fixture
def editing(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    yield (editing := Editing())
    editing.stop()


@pytest.fixture
def tabs(browser, editing):
    """Opens tabs of one browser, and checks that none has an error or asks another site."""
    context, errors, requests = browser.new_context(viewport={"width": 400, "height": 700}), [], []
    context.on("weberror", lambda error: errors.append(error.error))
    context.on("request", lambda request: requests.append(request.url))
    yield lambda: Tab(context.new_page(), editing.address)
    context.close()
    assert not errors and all(url.startswith(("http://127.0.0.1:", "data:")) for url in requests)


class Tab:
    def __init__(self, page, address):
        self.page, self.prompts = page, []
        page.on("dialog", lambda dialog: (self.prompts.append(dialog.type), dialog.accept()))
        page.goto(address)
        self.settled()

    def settled(self):
        self.page.wait_for_selector("body[aria-busy=false]")
        return self.page.inner_text("#status")

    def says(self, place, text):
        self.page.evaluate("dispatchEvent(new Event('focus'))")  # It need not wait for its poll.
        self.page.locator(place, has_text=text).wait_for()

    def press(self, name):
        self.page.get_by_role("button", name=name, exact=True).click()

    def drag(self, *points, release=True):
        box = self.page.locator("canvas").bounding_box()
        for k, (x, y) in enumerate(points):
            self.page.mouse.move(box["x"] + x * box["width"], box["y"] + y * box["height"])
            if not k:
                self.page.mouse.down()
        if release:
            self.page.mouse.up()

    def dab(self, x):
        """Adds a spot of the lawn, which takes the server no time."""
        self.press("Tree")
        self.drag((x, 0.95))


def dabs(name=FLAGGED):
    return [round(step["points"][0][0], 1) for step in stored_steps(name)]


def test_the_mouse_corrects_an_outline_on_a_narrow_screen(editing, tabs):
    tab = tabs()
    page = tab.page
    assert tab.settled().startswith(f"{FLAGGED}.png: ssmfit found") and MERGES in tab.settled()
    page.get_by_text(f"{OWN}.png").click()
    assert tab.settled().startswith(OWN)
    whole = page.locator("canvas").bounding_box()
    assert whole["width"] > 350
    for button in page.locator("header button, header select, header input, footer button").all():
        assert (box := button.bounding_box())["x"] >= 0 and box["x"] + box["width"] <= 400

    tab.drag((0.78, 0.58), (0.78, 0.75))
    assert "1 mark saved" in tab.settled() and iou(as_fitted(OWN).mask, TREE) > 0.95
    tab.press("Base")
    for row in (160, 320):  # The first is a slip.
        tab.drag((0.5, row / 400))
        tab.settled()
        assert np.flatnonzero(as_fitted(OWN).mask.any(axis=1))[-1] == pytest.approx(row, abs=2)
    assert page.locator("canvas").bounding_box() == whole

    for name in ("Zoom in", "Zoom in", "Move"):
        tab.press(name)
    tab.drag((0.35, 0.65), (0.65, 0.35))
    assert page.locator("canvas").bounding_box()["width"] == pytest.approx(
        2.25 * whole["width"], 1e-2
    )
    tab.press("Tree")
    page.fill("#width", "-1.6")
    assert page.inner_text("#pixels") == "10 px"
    tab.drag((0.3, 0.8), (0.3, 0.92))
    tab.settled()
    columns = np.flatnonzero((last := as_fitted(OWN).mask)[345])
    assert len(columns) == 10 and columns.mean() == pytest.approx(120, abs=1.5)

    for key, mask in (("Control+z", TREE | BUSH), ("Control+Shift+z", last)):
        for _ in range(4):
            page.keyboard.press(key)
        tab.settled()
        assert (as_fitted(OWN).mask == mask).all()
    page.reload()
    assert tab.settled().startswith(f"{OWN}.png: 4 marks saved") and not tab.prompts
    tab.press("Use the masks in a fit")
    assert Path(yaml.safe_load(page.inner_text("#setting"))["data"]["masks"]).samefile("masks")


def test_a_refusal_stays_and_it_is_right_is_undone_by_itself(editing, tabs):
    tab = tabs()
    tab.drag((0.1, 0.1))
    tab.dab(0.1)
    assert "1 mark saved" in tab.settled() and MERGES in tab.settled()
    assert "Not tree stroke on flagged.png was refused" in tab.page.inner_text("#notices")
    for undoing in ("Undo", "It is right"):
        tab.press("It is right")
        assert "A fit will use it" in tab.settled() and as_fitted(FLAGGED).doubt is None
        tab.press(undoing)
        assert "1 mark saved" in tab.settled() and as_fitted(FLAGGED).doubt == MERGES
    tab.press("OK")
    assert not tab.page.inner_text("#notices")


def test_a_reload_a_closed_tab_and_a_second_tab_lose_nothing(editing, tabs):
    tab, other = tabs(), tabs()
    with editing.server.lock:  # The server is as slow as on a large photo.
        tab.dab(0.1)
        tab.drag((0.2, 0.95), release=False)
        assert "saved" not in tab.page.inner_text("#status")
        tab.page.reload()
        tab.page.mouse.up()
    assert tab.prompts == ["beforeunload"] and "2 marks saved" in tab.settled()
    other.dab(0.3)
    tab.says("#status", "3 marks saved")
    with editing.server.lock:
        tab.dab(0.4)
        tab.dab(0.6)
        tab.page.goto("about:blank")
    other.says("#status", "5 marks saved")
    assert "5 marks saved" in tabs().settled() and dabs() == [0.1, 0.2, 0.3, 0.4, 0.6]


def test_marks_wait_for_a_stopped_server(editing, tabs):
    old, closed = tabs(), tabs()
    old.drag((0.78, 0.58), (0.78, 0.75))
    old.settled()
    address = editing.address
    editing.stop()
    old.says("#trouble", "ssmfit outline has stopped")
    for tab, x in ((closed, 0.1), (old, 0.2)):
        tab.dab(x)
        tab.says("#trouble", "Not saved: 1 change")
        assert "saved" not in tab.page.inner_text("#status")
    closed.page.close()
    editing.restart()
    old.says("#trouble", "from an earlier start")
    new = tabs()
    assert "3 marks saved" in new.settled() and dabs() == [0.8, 0.1, 0.2]
    assert new.page.locator("nav small").all_inner_texts() == ["✓ corrected", "✓ your own mask"]
    old.says("#status", "3 marks saved")
    new.page.goto(address)
    assert new.page.inner_text("h1") == "This address is not in use" and len(dabs()) == 3


def test_marks_wait_for_a_full_disk_and_a_lost_answer(editing, tabs, monkeypatch):
    tab = tabs()
    tab.dab(0.1)
    tab.settled()
    before = files()
    with monkeypatch.context() as patch:
        patch.setattr(os, "fsync", full_disk)
        tab.dab(0.9)
        tab.says("#trouble", "No space left")
        tab.press("Discard them")
        tab.says("#status", "1 mark saved")
        tab.dab(0.2)
        tab.dab(0.3)
        tab.page.reload()
        tab.says("#trouble", "Not saved: 2 changes")
        assert "saved" not in tab.page.inner_text("#status") and files() == before
    tab.says("#status", "3 marks saved")

    def lose_the_answer(route):
        route.fetch()
        route.abort() if route.request.method == "POST" else route.continue_()

    tab.page.route("**/photos", lose_the_answer)
    tab.press("Undo")
    tab.says("#trouble", "Not saved: 1 change")
    tab.page.unroute_all(behavior="wait")
    tab.says("#status", "2 marks saved")
    assert dabs() == [0.1, 0.2]
