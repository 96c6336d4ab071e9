"""An inventory: the living stems of one plot, with their places and perhaps their sizes."""

from pathlib import Path
from typing import NamedTuple

import numpy as np

from ssmfit.errors import InputError, warn
from ssmfit.formats.inventory.columns import Columns, Layout, listed, setting
from ssmfit.formats.inventory.places import read_ground, read_places, settle_treetops
from ssmfit.formats.inventory.sizes import read_sizes, unread_sizes
from ssmfit.formats.inventory.status import living

QUANTITIES = ("x", "y", "dbh", "height", "girth", "z", "species", "tree", "status", "plot", "year")


class Stem(NamedTuple):
    """In metres, with None for what is not known."""

    base: tuple[float, ...]
    height: float | None
    dbh: float | None
    """0 for a seedling that was recorded as having none."""
    species: str
    name: str
    place: str
    """Where the user would look for it."""
    question: str = ""
    """What to ask before a size is made up, if an unused column may hold it."""
    filled: tuple[str, ...] = ()
    """Which of height and DBH were not measured."""


def read_inventory(path: Path, layout: Layout | None = None) -> list[Stem]:
    table = Columns(path, layout or Layout(), QUANTITIES)
    sheet = table.sheet
    if "x" not in table or "y" not in table:
        raise InputError(
            f"{path}: an inventory needs the columns x and y, in metres and not in degrees; this "
            f"has {', '.join(sheet.names)}. Name others with `columns: {{x: ..., y: ...}}`"
        )
    if not (alive := living(table)).any():
        raise InputError(f"{path}: by its column '{table.heading('status')}', no tree is alive")
    if not alive.all():
        states = listed(np.array(table.text("status"))[~alive])
        what = f"{table.heading('status')} {states}"
        sheet.note(
            ~alive,
            f"left out as dead or gone: {(~alive).sum():,} of {len(alive):,} stems ({what}),",
        )
        sheet.keep(alive)
    xy = read_places(table)
    settle_treetops(table, xy)
    bases = np.column_stack([xy, read_ground(table)])
    heights, diameters = read_sizes(table)
    questions = np.full(len(sheet), "", object)
    for size, own, other in (("height", heights, diameters), ("dbh", diameters, heights)):
        if columns := unread_sizes(table, size, own, other):
            questions[np.isnan(own)] = _question(table, size, [sheet.names[k] for k in columns])
    if "doubtful" in sheet.names:  # As in a stem map that ssmfit wrote.
        doubtful = np.array(sheet.text(sheet.names.index("doubtful"))) == "yes"
        sheet.note(doubtful, "a tree is marked as doubtful, and is grown unless you delete it,")
    if unused := [sheet.names[k] for k in table.unused() if sheet.names[k] != "doubtful"]:
        sheet.notes.append(f"these columns were not used: {', '.join(unused)}")
    warn(f"{path}: {note}" for note in dict.fromkeys(sheet.notes))
    species, names = table.text("species"), table.text("tree")
    return [
        Stem(
            tuple(bases[row].tolist()),
            _known(heights[row]),
            _known(diameters[row]),
            species[row],
            names[row],
            f"{path}, {sheet.place(row)}",
            questions[row],
        )
        for row in range(len(sheet))
    ]


def _question(table: Columns, size: str, names: list[str]) -> str:
    otherwise = table.heading(size) if size in table else "none"
    return (
        f"this tree has no {size}, but a column that is not used could hold it: {listed(names)}. "
        f"If one does, name it, as in {setting('columns', size, names[0])}; if none does, add "
        f"{setting('columns', size, otherwise)}"
    )


def _known(value: float) -> float | None:
    return None if np.isnan(value) else float(value)
