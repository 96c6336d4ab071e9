"""The run folder: claiming it, and deciding whether a run may go on in it."""

import re
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager
from itertools import count
from pathlib import Path
from typing import Any

from filelock import FileLock, Timeout

from ssmfit.errors import InputError
from ssmfit.fitting.journal import read_header
from ssmfit.formats.files import unwritable

CHECKPOINT = "checkpoint.jsonl"
LOCK = ".lock"
BUDGETS = ("optimizer.simulations", "optimizer.generations", "optimizer.max_time")
_OUTPUTS = (
    CHECKPOINT,
    "experiment.yaml",
    "model.yaml",
    "result.json",
    "history.csv",
    "report.html",
    "clones",
    "figures",
    "trees",
    "trees.csv",
    "posterior.csv",
    "repeats.csv",
    "recovery.csv",
    "recovery.png",
)


def default_folder(experiment: Path, resume: bool) -> Path:
    """runs/NAME, then runs/NAME-2 and so on: the first that is free or, to resume, the last."""
    first = Path("runs", experiment.stem)
    folders = (first if k == 1 else first.with_name(f"{first.name}-{k}") for k in count(1))
    last = first
    for folder in folders:
        if not _outputs_in(folder):
            return last if resume else folder
        last = folder
    raise AssertionError


def _outputs_in(folder: Path) -> list[str]:
    try:
        return [name for name in _OUTPUTS if (folder / name).exists()]
    except OSError as error:
        raise unwritable(folder, error) from None


@contextmanager
def claimed(folder: Path, resume: bool) -> Iterator[None]:
    """Make sure that the folder can be written, and that no other run uses or has used it."""
    lock = FileLock(folder / LOCK, timeout=0)
    try:
        folder.mkdir(parents=True, exist_ok=True)
        with tempfile.TemporaryFile(dir=folder, buffering=0) as probe:
            probe.write(bytes(4096))
        lock.acquire()
    except Timeout:
        raise InputError(
            f"{folder}: another run is writing here; wait for it, or choose another --out"
        ) from None
    except OSError as error:
        raise unwritable(folder, error) from None
    try:
        earlier = _outputs_in(folder)
        if earlier and not (resume and CHECKPOINT in earlier):
            advice = "add --resume to go on with that run, or " if CHECKPOINT in earlier else ""
            raise InputError(
                f"{folder} already holds {', '.join(earlier[:3])}; {advice}choose another --out"
            )
        for partial in folder.rglob(".partial-*"):  # Left by a run that was killed.
            if re.fullmatch(r"\.partial-\d+(\.\w+)?", partial.name):
                partial.unlink()
        yield
    finally:
        lock.release()


def check_same_run(folder: Path, header: dict[str, Any]) -> None:
    """Refuse to resume with other data or settings than before, but for a larger budget.

    The header has the settings both as `given` and `filled` with defaults. One of the two must
    agree, so that neither spelling out a default nor a later change of defaults is in the way.
    """
    if not (folder / CHECKPOINT).exists():
        return
    before = read_header(folder / CHECKPOINT)
    old, new = before.get("data", {}), header["data"]
    for name in sorted(old.keys() | new.keys()):
        if old.get(name) != new.get(name):
            fate = "is new" if name not in old else "is gone" if name not in new else "has changed"
            raise InputError(
                f"cannot resume {folder}: the file {name} {fate}; choose another --out"
            )
    given, filled = (_changes(before.get(form, {}), header[form]) for form in ("given", "filled"))
    shrunk = [change for name, change in filled.items() if name in BUDGETS]
    if shrunk or (given and filled):
        named = [change for name, change in filled.items() if name.startswith(tuple(given))]
        changes = named or shrunk or list(given.values())
        raise InputError(
            f"cannot resume {folder}: {'; '.join(changes[:5])}. Undo that, or choose another --out"
        )


def _changes(before: dict[str, Any], after: dict[str, Any]) -> dict[str, str]:
    old, new = _flat(before), _flat(after)
    changes = {}
    for name in old | new:
        a, b = old.get(name), new.get(name)
        if a != b and not (name in BUDGETS and (b is None or (a is not None and b > a))):
            was, now = ("not set" if value is None else value for value in (a, b))
            changes[name] = f"{name} was {was} and is now {now}"
    return changes


def _flat(settings: dict[str, Any], prefix: str = "") -> dict[str, Any]:
    flat: dict[str, Any] = {}
    for name, value in settings.items():
        flat |= (
            _flat(value, f"{prefix}{name}.") if isinstance(value, dict) else {prefix + name: value}
        )
    return flat
