"""The one rule for a file that is in the way of one that ssmfit writes.

1. A file that is plainly not ours is refused, by `keep_others`, before a command's work begins.
2. A file that is provably our own unchanged output is replaced.
3. Any other is kept under a backup name, with a warning.

`files.replacing` applies the last two to every file. The proof is a receipt: a digest of the
file's place and contents, noted in the user's state folder when the file is written. A receipt
that is lost costs a backup and no more, so the notes need no lock and no error of theirs is told.
"""

import hashlib
import os
from collections.abc import Iterator
from contextlib import AbstractContextManager, contextmanager, suppress
from contextvars import ContextVar
from itertools import count
from pathlib import Path

from ssmfit.errors import InputError, warn

MARK = "written by ssmfit"

_SIGNS = (
    (MARK.encode(),),
    (b"id,parent,start_x,start_y,start_z,end_x,end_y,end_z,radius,length,branch_order",),
    (b"x,y,z,branch_order",),
    (b"plant,x_m,y_m,",),
    (b"tree,x_m,y_m,z_m,height_m,dbh_m,crown_radius_m,confidence,doubtful",),
    (b"tree,year,age,", b"height_m_low"),
    (b"tree,measured_on,",),
    (b"year,stems_per_ha,",),
    (b"cylinder_row",),
    (b'"DataSection"',),
    # Release 1 left no mark on clouds, meshes and pictures, but their libraries did.
    (b"LASF", b"branch_order"),
    (b"Created by Open3D", b"branch_order"),
    (b"mikedh/trimesh",),
    (b"Matplotlib",),
    (b"JFIF\0\1\1\1\0\x82\0\x82",),  # A JPEG of 130 dots to the inch.
)
"""A file may be ours if it has all the words of one of these. That alone never gets it replaced."""
_EDGE = 1 << 16
"""Bytes that are searched at each end of a file. A PDF names its maker at the end."""

RECEIPTS_A_FILE = 512
"""Each of 256 files keeps its latest so many, and at most twice that: 8 MB in all."""

_of_this_process: set[bytes] = set()
"""Receipts that could not be noted."""
_movable: ContextVar[Path | None] = ContextVar("movable", default=None)
_complete: ContextVar[Path | None] = ContextVar("complete", default=None)
_overwritten: ContextVar[Path | None] = ContextVar("overwritten", default=None)


def keep_others(target: Path, *sources: Path) -> None:
    """Refuse a target that is an input, or that ssmfit plainly did not write."""
    if not _has_content(target):
        return
    if any(os.path.exists(source) and target.samefile(source) for source in sources):  # noqa: PTH110
        raise InputError(f"{target}: this is the input, and would be lost; choose another name")
    if not may_be_ours(target):
        raise InputError(
            f"{target} is there already, and ssmfit did not write it; "
            "choose another name, or delete it first"
        )


def may_be_ours(path: Path) -> bool:
    try:
        with path.open("rb") as file:
            ends = file.read(_EDGE)
            file.seek(max(len(ends), path.stat().st_size - _EDGE))
            ends += file.read(_EDGE)
    except OSError as error:
        raise InputError(f"{path}: cannot be read: {error.strerror}") from None
    return any(all(word in ends for word in sign) for sign in _SIGNS)


def is_ours(path: Path) -> bool:
    """Whether ssmfit provably wrote these very bytes in this place."""
    return _is_noted(_receipt_of(path))


def put_in_place(new: Path, path: Path) -> None:
    """Move the file `new` to `path`. If that fails, what was there is there still."""
    if _is_overwritten(path):
        new.replace(path)
        return
    receipt = _receipt(path, new)
    old = _receipt_of(path)
    if old == receipt and _within(_complete, path):
        pass
    elif old == receipt or _is_noted(old) or not _has_content(path):
        new.replace(path)
    elif _within(_complete, path):
        return
    else:
        with _kept(path):
            new.replace(path)
    _note(receipt)


def discard(path: Path) -> None:
    """Take away a file that is out of date, by the same rule."""
    if _has_content(path) and not is_ours(path):
        with _kept(path):
            return
    path.unlink(missing_ok=True)


def movable(folder: Path) -> AbstractContextManager[None]:
    """Receipts within the block are for places in this folder, and hold wherever it is moved."""
    return _setting(_movable, folder)


def completing(folder: Path | None) -> AbstractContextManager[None]:
    """The files in this folder are up to date. One that would need a backup is left in place."""
    return _setting(_complete, folder)


def overwriting(path: Path | None) -> AbstractContextManager[None]:
    """The caller answers for this one file. It gets neither a backup nor a receipt."""
    return _setting(_overwritten, path)


@contextmanager
def _setting(variable: ContextVar[Path | None], path: Path | None) -> Iterator[None]:
    before = variable.set(path)
    try:
        yield
    finally:
        variable.reset(before)


def _within(variable: ContextVar[Path | None], path: Path) -> Path | None:
    """The path as seen from the folder that is set, if it lies there."""
    folder = variable.get()
    return path.relative_to(folder) if folder and path.is_relative_to(folder) else None


def _is_overwritten(path: Path) -> bool:
    chosen = _overwritten.get()
    return chosen is not None and os.path.normcase(chosen) == os.path.normcase(path)


def _has_content(path: Path) -> bool:
    return os.path.isfile(path) and path.stat().st_size > 0  # noqa: PTH113


@contextmanager
def _kept(path: Path) -> Iterator[None]:
    """Move the file to NAME.kept, NAME.kept2 and so on, and back again if the block fails.

    No reader knows that ending, so a backup in a folder of data is not taken for more data.
    """
    for k in count(1):
        backup = path.with_name(f"{path.name}.kept{k if k > 1 else ''}")
        with suppress(FileExistsError):
            backup.touch(exist_ok=False)  # Now no other process takes the name.
            break
    try:
        path.replace(backup)
        yield
    except BaseException:
        if not os.path.lexists(path):
            backup.replace(path)
        elif not _has_content(backup):
            backup.unlink()
        raise
    warn([f"{path} may hold work of yours, so the old file is kept as {backup.name}"])


def _receipt(path: Path, content: Path) -> bytes:
    place = _within(_movable, path) or path.parent.resolve() / path.name
    with content.open("rb") as file:
        digest = hashlib.file_digest(file, "sha256").digest()
    return hashlib.sha256(digest + os.fsencode(os.path.normcase(place))).digest()


def _receipt_of(path: Path) -> bytes | None:
    """None if there is nothing there to read."""
    with suppress(OSError):
        return _receipt(path, path) if _has_content(path) else None
    return None


def _is_noted(receipt: bytes | None) -> bool:
    if receipt is not None:
        with suppress(OSError, RuntimeError):
            return receipt in _of_this_process or receipt in _notes_for(receipt).read_bytes()
    return False


def _notes_for(receipt: bytes) -> Path:
    """Raises RuntimeError if the user has no home."""
    state = os.environ.get("XDG_STATE_HOME") or os.environ.get("LOCALAPPDATA")
    return Path(state or Path.home() / ".local/state", "ssmfit", "written", receipt[:1].hex())


def _note(receipt: bytes) -> None:
    try:
        notes = _notes_for(receipt)
        notes.parent.mkdir(mode=0o700, parents=True, exist_ok=True)
        with notes.open("ab") as file:
            file.write(receipt)
        if notes.stat().st_size > 2 * (kept := RECEIPTS_A_FILE * len(receipt)):
            notes.write_bytes(notes.read_bytes()[-kept:])
    except (OSError, RuntimeError):
        _of_this_process.add(receipt)
