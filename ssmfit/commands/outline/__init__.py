"""`ssmfit outline`: a local page on which outlines are corrected with the mouse."""

import os
import zlib
from collections.abc import Sequence
from contextlib import suppress
from pathlib import Path

from ssmfit.commands.outline.editor import Editor
from ssmfit.commands.outline.server import Server
from ssmfit.commands.outline.stored import EditedPhoto
from ssmfit.errors import InputError, warn
from ssmfit.fitting.evaluator import Progress
from ssmfit.formats import images
from ssmfit.formats.paths import expand
from ssmfit.sensing.photos.masks import refuse_shared_masks
from ssmfit.sensing.photos.photo import check_method

PORTS = range(20_000, 32_000)
"""Browsers block none of these ports, and systems do not hand them out to connections."""


def open_server(
    names: Sequence[str],
    masks: Path,
    method: str = "scene",
    port: int = 0,
    progress: Progress | None = None,
) -> Server:
    """Outline the photos, and give a server that is listening but not yet serving."""
    check_method(method)
    paths = expand(names, Path(), images.ENDINGS)
    if masks.exists() and not masks.is_dir():
        raise InputError(f"{masks} is a file; --masks takes a folder")
    if any(masks.resolve() in (path.parent.resolve(), path.resolve().parent) for path in paths):
        raise InputError(f"{masks} holds photos, which masks would replace; choose another folder")
    refuse_shared_masks(paths)
    photos, faults = [], []
    for k, path in enumerate(paths):
        if progress is not None:
            progress("outlining", k, len(paths), None)
        try:
            photos.append(EditedPhoto.read(path, method, masks))
        except InputError as error:
            faults.append(str(error))
    if not photos:
        raise InputError(faults[0])
    warn(f"left out {fault}" for fault in faults)
    editor = Editor(photos, masks, method)
    if not port:
        with suppress(OSError):
            return Server(editor, usual_port(masks))
    try:
        return Server(editor, port)
    except OSError as error:
        raise InputError(f"cannot listen on port {port}: {error.strerror}") from None


def usual_port(masks: Path) -> int:
    """Give the same port for the same folder.

    A browser keeps unsaved marks by port, so it finds them again after a restart.
    """
    return PORTS[zlib.crc32(os.fsencode(masks.resolve())) % len(PORTS)]
