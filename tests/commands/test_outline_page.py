import http.client
import json
import signal
import subprocess
import sys
import threading
from pathlib import Path
from urllib.parse import urlsplit

import numpy as np
import pytest
from PIL import Image
from skies import iou, tree_beside_a_bush

from ssmfit.commands.outline import open_server
from ssmfit.sensing.photos.photo import read_photo

RGB, TREE, BUSH = tree_beside_a_bush()
NAME = "<img src=x onerror=alert(1)>"


@pytest.fixture
def server(tmp_path, monkeypatch):
    """Of a photo with a poor mask of the user's own, and of one that shows only sky."""
    monkeypatch.chdir(tmp_path)
    for folder in ("photos", "masks"):
        Path(folder).mkdir()
    Image.fromarray(RGB).save(f"photos/{NAME}.png")
    Image.fromarray(TREE | BUSH).save(f"masks/{NAME}.png")
    Image.new("RGB", (300, 300), (120, 170, 235)).save("photos/sky.png")
    with open_server(["photos"], Path("masks")) as opened:
        threading.Thread(target=opened.serve_forever, args=[0.01]).start()
        yield opened
        opened.shutdown()


def saved():
    return read_photo(Path(f"photos/{NAME}.png"), masks=Path("masks")).mask


def files():
    return {path: path.read_bytes() for path in Path().rglob("*") if path.is_file()}


def test_the_mouse_corrects_an_outline(server, browser):
    first, problems, requests = Path(f"masks/{NAME}.png").read_bytes(), [], []
    page = browser.new_page()
    for event in ("console", "pageerror", "dialog"):
        page.on(event, lambda problem: problems.append(problem))
    page.on("request", lambda request: requests.append(request.url))

    def settled():
        page.wait_for_selector("body[aria-busy=false]")
        return page.locator("canvas").screenshot()

    def drag(tool, *points):
        page.get_by_role("button", name=tool, exact=True).click()
        box = page.locator("canvas").bounding_box()
        for k, (x, y) in enumerate(points):
            page.mouse.move(box["x"] + x * box["width"], box["y"] + y * box["height"], steps=4)
            if not k:
                page.mouse.down()
        page.mouse.up()
        return settled()

    page.goto(server.address)
    settled()
    assert page.inner_text("#status").startswith("sky.png: no tree")
    page.get_by_text(f"{NAME}.png").click()
    before = settled()
    assert drag("Not tree", (0.78, 0.58), (0.78, 0.75)) != before and iou(saved(), TREE) > 0.95
    drag("Base", (0.5, 0.8))
    assert np.flatnonzero(saved().any(axis=1))[-1] == pytest.approx(320, abs=2)
    drag("Box", (0.35, 0.05), (0.7, 0.95))
    assert not saved()[:, :138].any()
    drag("Tree", (0.3, 0.25), (0.28, 0.45))
    assert saved()[140, 120]
    for _ in range(4):
        page.click("#undo")
        after = settled()
    assert after == before and (saved() == TREE | BUSH).all()
    assert [path.read_bytes() for path in Path("masks/earlier").iterdir()] == [first]
    assert not problems and all(url.startswith((server.address, "data:")) for url in requests)


def asked(address, path="", body=None, **headers):
    url = urlsplit(address)
    connection = http.client.HTTPConnection(url.hostname, url.port, timeout=30)
    target = path if path.startswith("/") else url.path + path
    connection.request("POST" if body else "GET", target, body and json.dumps(body), headers)
    with connection.getresponse() as answer:
        return answer.status


def test_only_the_page_itself_is_answered_and_no_file_can_be_named(server):
    before, accept, address = files(), {"tool": "accept"}, server.address
    assert server.server_address[0] == "127.0.0.1"
    assert [asked(address, path) for path in ("", "photos", "1/photo")] == [200] * 3
    for header in (
        {"Origin": "http://elsewhere.invalid"},
        {"Origin": "null"},
        {"Host": "elsewhere.invalid"},
        {"Sec-Fetch-Site": "cross-site"},
    ):
        assert asked(address, "1", accept, **header) == asked(address, "photos", **header) == 403
    assert asked(address, "/") == asked(address, "/wrong/1", accept) == 403
    for path in ("../photos/sky.png", "%2e%2e/masks", "2/photo", "-1/photo", "base.html"):
        assert asked(address, path) == 404
    for points in ([], [[2, 0]], [[0.5]], "x", [[float("nan"), 0]]):
        assert asked(address, "1", {"tool": "tree", "points": points}) == 400
    assert asked(address, "0", accept) == 409 and files() == before
    assert asked(address, "1", accept) == 200 and files() != before


def test_a_mask_edited_meanwhile_is_kept_too(server):
    asked(server.address, "1", {"tool": "accept"})
    Image.fromarray(BUSH).save(f"masks/{NAME}.png")
    edited = Path(f"masks/{NAME}.png").read_bytes()
    asked(server.address, "1", {"tool": "base", "points": [[0.5, 0.9]]})
    assert Path(f"masks/earlier/{NAME}.2.png").read_bytes() == edited


def test_the_command_prints_its_address_and_ends_quietly(cli, server):
    assert "would replace" in cli("outline", "photos", "--masks", "photos", status=2).err
    command = [sys.executable, "-m", "ssmfit", "outline", "photos/sky.png"]
    with subprocess.Popen(
        command, stdout=subprocess.PIPE, stderr=subprocess.PIPE, text=True
    ) as run:
        try:
            assert asked(run.stdout.readline().strip(), "photos") == 200
        finally:
            run.send_signal(signal.SIGINT)
        assert "masks: masks" in run.stderr.read() and run.wait() == 0
