"""One run to a folder: by a lock or, where the disk has none, by a note that is kept fresh."""

import os
import secrets
import socket
import sys
import threading
import time
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path

import psutil
from filelock import FileLock, Timeout

from ssmfit.errors import InputError, warn
from ssmfit.formats.files import unwritable

LOCK, NOTE = ".lock", ".running"
REFRESH, STALE = 10.0, 60.0
"""Seconds. A note from another machine counts until it is stale."""


@contextmanager
def locked(folder: Path) -> Iterator[None]:
    with ExitStack() as stack:
        try:
            folder.mkdir(parents=True, exist_ok=True)
            stack.enter_context(
                FileLock(folder / LOCK, timeout=0) if _can_lock(folder) else _noted(folder)
            )
        except Timeout:
            raise InputError(
                f"{folder}: another run is writing here; wait for it, or choose another --out"
            ) from None
        except OSError as error:
            raise unwritable(folder, error) from None
        yield


def _can_lock(folder: Path) -> bool:
    """Raises if nothing can be written. On Windows, `tempfile` would go on trying for hours."""
    probe = folder / f".probe-{secrets.token_hex(6)}"
    try:
        with probe.open("xb", buffering=0) as file:
            file.write(bytes(4096))
            try:
                if sys.platform != "win32":
                    import fcntl

                    fcntl.flock(file.fileno(), fcntl.LOCK_EX | fcntl.LOCK_NB)
            except OSError:
                return False
    finally:
        with suppress(OSError):
            probe.unlink()
    return True


@contextmanager
def _noted(folder: Path) -> Iterator[None]:
    note, done, ours = folder / NOTE, threading.Event(), f"{socket.gethostname()} {os.getpid()}"
    with suppress(FileNotFoundError):
        if _is_left_over(note):
            note.unlink()
    try:
        with note.open("x", encoding="utf-8") as file:
            file.write(ours)
    except FileExistsError:
        raise InputError(
            f"{folder}: another run is writing here, or did within the last {STALE:g} seconds; "
            "wait for it, or choose another --out"
        ) from None

    def refresh() -> None:
        while not done.wait(REFRESH):
            with suppress(OSError):
                os.utime(note)

    threading.Thread(target=refresh, daemon=True).start()
    try:
        warn([f"{folder} is on a disk without locks; take care to start only one run there"])
        yield
    finally:
        done.set()
        with suppress(OSError):
            if note.read_text("utf-8", "replace") == ours:
                note.unlink()


def _is_left_over(note: Path) -> bool:
    host, _, process = note.read_text("utf-8", "replace").rpartition(" ")
    if host == socket.gethostname() and process.isdecimal():
        return not psutil.pid_exists(int(process))
    return time.time() - note.stat().st_mtime > STALE
