"""What every tree reader is given, and what it hands back."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from functools import cached_property
from pathlib import Path
from typing import Any

import numpy as np

from ssmfit.formats.files import read_bytes, read_utf8
from ssmfit.formats.table import Table

METRES = {"m": 1.0, "cm": 0.01, "mm": 0.001}
MAX_CYLINDERS = 20_000_000


@dataclass(frozen=True)
class Options:
    """What a user can say about a file."""

    format: str | None = None
    unit: str | None = None
    radius_unit: str | None = None
    """Where radii have another unit than lengths."""
    columns: Mapping[str, str | int] | None = None
    """From ssmfit's name for a column to the file's name for it, or to its number."""


class Source:
    """A file, in each of the forms in which a reader may want to look at it."""

    def __init__(self, path: Path, options: Options) -> None:
        self.path, self.options = path, options
        self.head = read_bytes(path, head=4096)

    @cached_property
    def text(self) -> bytes:
        return read_utf8(self.path)

    @cached_property
    def table(self) -> Table:
        return Table(self.path, self.text)


@dataclass
class Rest:
    """What a file holds beside its tree, for a conversion to pass on."""

    columns: dict[str, np.ndarray] = field(default_factory=dict)
    """Numbers or text, one for each cylinder."""
    model: dict[str, Any] = field(default_factory=dict)
    """The MATLAB struct that held the cylinders."""
    unread: list[str] = field(default_factory=list)
    """The names of all else."""

    @property
    def parts(self) -> list[str]:
        """Those of the struct that do not follow from its cylinders."""
        filled = (name for name, part in self.model.items() if np.size(part))
        return [name for name in filled if name not in ("cylinder", "branch")]

    def of_rows(self, rows: np.ndarray) -> "Rest":
        columns = {name: values[rows] for name, values in self.columns.items()}
        return Rest(columns, self.model, list(self.unread))


@dataclass
class Cylinders:
    """One tree as its file has it: rows in any order, in any unit, not yet checked."""

    format: str
    ids: np.ndarray
    parents: np.ndarray
    """The id of each parent. -1 is none, and so is 0 unless it is an id."""
    start: np.ndarray
    axis: np.ndarray
    """Of any length. Without `length`, it runs from base to tip."""
    radius: np.ndarray
    length: np.ndarray | None = None
    order: np.ndarray | None = None
    """The stem's need not be 0."""
    stem_order: int | None = None
    """What it is in this format, if that is known."""
    extras: dict[str, np.ndarray] = field(default_factory=dict)
    """Foliage and age, where the file has them."""
    place: Callable[[int], str] = lambda row: f"row {row + 1}"
    unit: str | None = None
    """As the file declares it; likewise `radius_unit`."""
    radius_unit: str | None = None
    notes: list[str] = field(default_factory=list)
    """What the reader had to repair."""
    rest: Rest = field(default_factory=Rest)
