"""Beginning a run in its folder, or going on with the one that is there."""

import json
import re
from pathlib import Path
from typing import Any

from ssmfit.errors import InputError
from ssmfit.experiment.schema import Experiment
from ssmfit.features.starting.faults import FAULTS
from ssmfit.fitting.conventions import Conventions
from ssmfit.fitting.journal import FileJournal, read_header
from ssmfit.formats.document import Document, write_document
from ssmfit.formats.ownership import completing
from ssmfit.observations import KINDS, Dataset
from ssmfit.runs.folder import CHECKPOINT
from ssmfit.runs.own_code import code_record
from ssmfit.runs.settings import data_settings
from ssmfit.version import FORMAT_VERSION

BUDGETS = ("optimizer.simulations", "optimizer.generations", "optimizer.max_time")


def begin(
    folder: Path,
    document: Document,
    experiment: Experiment,
    data: Dataset,
    filled: dict[str, Any],
    conventions: Conventions,
    command: str = "run",
    code: dict[str, Any] | None = None,
) -> FileJournal:
    """Open the checkpoint, and write the experiment beside it with the `filled` settings."""
    typed = Experiment.model_validate(document.content)
    code = code or code_record(experiment)
    reading = {
        "data": typed.each_entry(
            lambda entry: entry.model_dump(exclude={*KINDS, "masks", "inventory"})
        ),
        "the command": command,
    }
    header = {
        "format_version": conventions.version,
        "given": typed.model_dump() | reading,
        "filled": filled | reading,
        "data": data.checksums | code["data"],
        "code": code["code"],
    }
    header = json.loads(json.dumps(header))
    _check_same_run(folder, header, conventions)
    as_before = _has_same_budgets(folder, header)
    journal = FileJournal(folder / CHECKPOINT, header)
    settings = {"format_version": FORMAT_VERSION, "data": data_settings(experiment, folder)}
    with completing(folder if as_before else None):
        comment = "The experiment as it was run."
        write_document(folder / "experiment.yaml", settings | filled, comment)
    return journal


def _has_same_budgets(folder: Path, header: dict[str, Any]) -> bool:
    if not (folder / CHECKPOINT).exists():
        return False
    old, new = (_flat(own.get("filled", {})) for own in (read_header(folder / CHECKPOINT), header))
    return all(old.get(name) == new.get(name) for name in BUDGETS)


def _check_same_run(folder: Path, header: dict[str, Any], conventions: Conventions) -> None:
    """Refuse to resume with other data or settings than before, but for a larger budget.

    The header has the settings both as `given` and `filled` with defaults. One of the two must
    agree, so that neither spelling out a default nor a later change of defaults is in the way.
    """
    if not (folder / CHECKPOINT).exists():
        return
    before = read_header(folder / CHECKPOINT)
    _check_same(folder, before.get("data", {}), header["data"], "the file ")
    _check_same(folder, before.get("code", header["code"]), header["code"])
    for form in ("given", "filled") if not conventions.estimates_faults else ():
        for scan in (before.get(form, {}).get("scan", {}), header[form].get("scan", {})):
            # Such a run takes a fault that is not stated for 0.
            scan.update({name: None for name in FAULTS if not scan.get(name)})
    given, filled = (_changes(before.get(form, {}), header[form]) for form in ("given", "filled"))
    shrunk = [change for name, change in filled.items() if name in BUDGETS]
    if shrunk or (given and filled):
        named = [change for name, change in filled.items() if name.startswith(tuple(given))]
        changes = named or shrunk or list(given.values())
        raise InputError(
            f"cannot resume {folder}: {'; '.join(changes[:5])}. Undo that, or choose another --out"
        )


def _check_same(folder: Path, old: dict[str, Any], new: dict[str, Any], kind: str = "") -> None:
    for name in sorted(
        old.keys() | new.keys(), key=lambda own: (own not in old or own not in new, own)
    ):
        if old.get(name) != new.get(name):
            fate = "is new" if name not in old else "is gone" if name not in new else "has changed"
            raise InputError(f"cannot resume {folder}: {kind}{name} {fate}; choose another --out")


def _changes(before: dict[str, Any], after: dict[str, Any]) -> dict[str, str]:
    old, new = _flat(before), _flat(after)
    changes = {}
    for name in old | new:
        a, b = old.get(name), new.get(name)
        grown = name in BUDGETS and (b is None or (a is not None and b > a))
        if _as_numbers(a) != _as_numbers(b) and not grown and name != "format_version":
            was, now = ("not set" if value is None else value for value in (a, b))
            changes[name] = f"{name} was {was} and is now {now}"
    return changes


def _as_numbers(value: Any) -> Any:
    """Earlier releases stored the word 0.50 of a program's command as 0.5."""
    if isinstance(value, list):
        return [_as_numbers(item) for item in value]
    is_number = isinstance(value, str) and re.fullmatch(r"[-+]?[\d.]*\d(e[-+]?\d+)?", value)
    return float(value) if is_number and value.count(".") < 2 else value


def _flat(settings: dict[Any, Any], prefix: str = "") -> dict[str, Any]:
    flat: dict[str, Any] = {}
    for name, value in settings.items():
        if name == "data" and isinstance(value, list):
            value = dict(enumerate(value))
        flat |= (
            _flat(value, f"{prefix}{name}.")
            if isinstance(value, dict)
            else {f"{prefix}{name}": value}
        )
    return flat
