"""A folder of photos, and an outline editor on it that can be stopped and started again."""

import errno
import http.client
import json
import os
import threading
import uuid
from pathlib import Path
from urllib.parse import urlsplit

from PIL import Image
from skies import tree_beside_a_bush

from ssmfit.commands.outline import open_server
from ssmfit.commands.outline.history import KEY
from ssmfit.sensing.photos.masks import write_mask
from ssmfit.sensing.photos.photo import read_photo
from ssmfit.sensing.photos.segmentation import MERGES, Outline

RGB, TREE, BUSH = tree_beside_a_bush()
OWN, FLAGGED = "<img src=x onerror=alert(1)>", "flagged"
"""The first photo has a poor mask of the user's own, and the second a doubtful one of ssmfit's."""


class Editing:
    def __init__(self):
        for folder in ("photos", "masks"):
            Path(folder).mkdir()
        for name in (OWN, FLAGGED):
            Image.fromarray(RGB).save(f"photos/{name}.png", compress_level=0)
        Image.fromarray(TREE | BUSH).save(f"masks/{OWN}.png")
        write_mask(Outline(TREE | BUSH, MERGES), (400, 400), Path(f"masks/{FLAGGED}.png"), {})
        self.server = None
        self.restart()

    def restart(self):
        self.stop()
        self.server = open_server(["photos"], Path("masks"))
        self.address = self.server.address
        threading.Thread(target=self.server.serve_forever, args=[0.01]).start()

    def stop(self):
        if self.server is not None:
            self.server.shutdown()
            self.server.server_close()
        self.server = None

    def entries(self):
        photos = json.loads(asked(self.address, "photos")[1])["photos"]
        return {entry["name"].removesuffix(".png"): entry for entry in photos}

    def change(self, name, step):
        entry = self.entries()[name]
        change = {"photo": entry["key"], "after": entry["revision"], "step": step}
        return change | {"id": uuid.uuid4().hex}

    def send(self, change):
        """Gives the refusal or the error, if there is one."""
        answer = json.loads(asked(self.address, "photos", [change])[1])
        return answer.get("error") or answer["refusal"]

    def do(self, name, step):
        return self.send(self.change(name, step))


def asked(address, path="", body=None, **headers):
    url = urlsplit(address)
    connection = http.client.HTTPConnection(url.hostname, url.port, timeout=30)
    target = path if path.startswith("/") else url.path + path
    connection.request("POST" if body else "GET", target, body and json.dumps(body), headers)
    with connection.getresponse() as answer:
        return answer.status, answer.read()


def as_fitted(name):
    """The photo as a fit would read it."""
    return read_photo(Path(f"photos/{name}.png"), masks=Path("masks"))


def stored_steps(name):
    with Image.open(f"masks/{name}.png") as mask:
        return json.loads(mask.info.get(KEY, '{"steps": []}'))["steps"]


def files():
    """The page tries to save again and again, so a file that is being written does not count."""
    whole = (path for path in Path().rglob("*") if not path.name.startswith(".partial-"))
    return {path: path.read_bytes() for path in whole if path.is_file()}


def full_disk(descriptor):
    """This stands in for `os.fsync`."""
    raise OSError(errno.ENOSPC, os.strerror(errno.ENOSPC))
