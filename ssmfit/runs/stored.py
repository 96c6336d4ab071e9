"""Reading what a finished run has left in its folder."""

import json
from pathlib import Path
from typing import Any

from ssmfit.errors import InputError
from ssmfit.formats.files import read_utf8
from ssmfit.formats.table import Table


def is_run(folder: Path) -> bool:
    return (folder / "result.json").is_file() or (folder / "model.yaml").is_file()


def read_summary(folder: Path) -> dict[str, Any]:
    path = folder / "result.json"
    if not path.is_file():
        raise InputError(f"{folder}: this is not the folder of a finished run")
    try:
        summary = json.loads(read_utf8(path))
    except ValueError as error:
        raise InputError(f"{path}: the file is damaged: {error}") from None
    if not isinstance(summary, dict) or not summary.keys() & {"parameters", "trees"}:
        raise InputError(f"{path}: this is not the result of a fit")
    return summary


def read_posterior(folder: Path) -> Table:
    path = folder / "posterior.csv"
    if not path.exists():
        raise InputError(f"{path} is not there; fit with `uncertainty: true` to get it")
    return Table(path, read_utf8(path), fewest=1)
