"""What every reader of points hands back, and the names by which their fields are known."""

import logging
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from pathlib import Path

import numpy as np

from ssmfit.errors import InputError
from ssmfit.formats.table import key_of

MAX_POINTS = 100_000_000
MANY_POINTS = 500_000
"""From this many on, progress is logged."""
GROUND, BUILDING, NOISE = 2, 6, (7, 18)
"""These are classes of the LAS specification."""

_TREE_IDS = ("treeid", "finalsegs", "predinstance", "instance", "instanceid", "tree", "hitobjectid")
_CLASSES = ("classification", "class")


@dataclass
class Points:
    format: str
    xyz: np.ndarray
    """These are the (n, 3) coordinates, in double precision."""
    classes: np.ndarray | None = None
    trees: np.ndarray | None = None
    """This is each point's tree id, just as the file has it."""
    trees_field: str = ""
    """The name of the field that has those ids, in lower case and without punctuation."""
    metres: tuple[float, float] | None = None
    """The horizontal and the vertical unit are this many metres, if the file states them."""
    notes: list[str] = field(default_factory=list)

    def label(self, names: Sequence[str], column: Callable[[int], np.ndarray]) -> None:
        """Take classes and tree ids from the fields that have their names."""
        classes, ids = label_fields(names)
        if classes is not None:
            self.classes = column(classes)
        if ids is not None:
            self.trees, self.trees_field = column(ids), _key(names[ids])

    def drop(self, unwanted: np.ndarray, why: str) -> None:
        if count := int(unwanted.sum()):
            self.notes.append(f"{count:,} points {why}, and were left out")
            self.xyz = self.xyz[~unwanted]
            self.classes, self.trees = (
                None if values is None else values[~unwanted]
                for values in (self.classes, self.trees)
            )


def label_fields(names: Sequence[str]) -> tuple[int | None, int | None]:
    """Give the places of the fields for the class and for the tree id."""
    keys = list(map(_key, names))
    classes, ids = (
        next((keys.index(key) for key in known if key in keys), None)
        for known in (_CLASSES, _TREE_IDS)
    )
    return classes, ids


def _key(name: str) -> str:
    return key_of(name).removeprefix("scalar")


def refuse_too_many(path: Path, count: int) -> None:
    if count > MAX_POINTS:
        raise InputError(f"{path}: {count:,} points is past the limit of {MAX_POINTS:,}")


def log_progress(path: Path, count: int, doing: str) -> None:
    if count >= MANY_POINTS:
        logging.getLogger("ssmfit").info("%s: %s", path.name, doing)
