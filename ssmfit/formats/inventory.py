"""An inventory: a table of the trees of a plot, with their places and perhaps their sizes."""

from pathlib import Path
from typing import NamedTuple

import numpy as np

from ssmfit.errors import InputError, warn
from ssmfit.formats.files import read_utf8
from ssmfit.formats.labels import NAMES
from ssmfit.formats.table import Table, unit_of
from ssmfit.formats.trees.cylinders import METRES

COLUMNS = {
    "x": ("x", "easting", "east", "x coord", "x coordinate", "utm x", "pos x", "gx"),
    "y": ("y", "northing", "north", "y coord", "y coordinate", "utm y", "pos y", "gy"),
    "z": ("z", "elevation", "altitude", "z coord", "ground", "elev"),
    "dbh": ("dbh", "diameter", "diam", "d", "d13", "d130", "bhd", "dap"),
    "girth": ("girth", "circumference", "gbh", "cbh", "cap"),
    "height": ("height", "h", "ht", "tree height", "total height"),
    "species": ("species", "sp", "spp", "taxon", "species name", "tree species"),
    "name": (*NAMES, "tag", "tree no", "no", "plant"),
}
LIMITS = {"dbh": (0.001, 15.0), "height": (0.01, 150.0)}
WIDEST = 5000.0
SLENDERNESS = 70
"""Height over DBH, of a usual tree."""


class Stem(NamedTuple):
    """In metres, with None for what is not known."""

    base: tuple[float, ...]
    height: float | None
    dbh: float | None
    species: str
    name: str
    place: str
    """Where the user would look for it."""


def read_inventory(path: Path) -> list[Stem]:
    headed = [name for names in COLUMNS.values() for name in names]
    headed = ["x", "y", "dbh", "height", *headed, "latitude", "lat"]
    table = Table(path, read_utf8(path), fewest=2, headed=headed)
    found = {what: table.find(*names) for what, names in COLUMNS.items()}
    _refuse_lacking(table, found)
    numbers = {
        what: _metres(table, found[what], what in "xy") for what in ("x", "y", "z", "height")
    }
    column, factor = (found["girth"], 1 / np.pi) if found["dbh"] is None else (found["dbh"], 1.0)
    numbers["dbh"] = _diameters(table, column, factor, numbers["height"])
    for what, (low, high) in LIMITS.items():
        for row in np.flatnonzero((numbers[what] < low) | (numbers[what] > high)).tolist():
            raise InputError(
                f"{path}, {table.place(row)}: a {what} of {numbers[what][row]:g} m is no tree's. "
                f"Leave it empty if it is not known, or state the unit, as in `{what} (cm)`"
            )
    bases = _bases(table, numbers["x"], numbers["y"], numbers["z"])
    _note_oddities(table, bases, numbers["height"] / numbers["dbh"])
    species, names = (
        [""] * len(table) if (k := found[what]) is None else table.text(k)
        for what in ("species", "name")
    )
    warn(f"{path}: {note}" for note in table.notes)
    return [
        Stem(
            tuple(bases[row].tolist()),
            _known(numbers["height"][row]),
            _known(numbers["dbh"][row]),
            "" if species[row].lower() == "na" else species[row],
            names[row],
            f"{path}, {table.place(row)}",
        )
        for row in range(len(table))
    ]


def _note_oddities(table: Table, bases: np.ndarray, slenderness: np.ndarray) -> None:
    """What is most likely a slip of the pen, though it can be grown."""
    first = np.unique(bases[:, :2], axis=0, return_index=True)[1]
    odd = {
        "an unlikely DBH for its height": np.flatnonzero((slenderness < 9) | (slenderness > 300)),
        "a tree in the place of another": np.setdiff1d(np.arange(len(bases)), first),
    }
    for what, rows in odd.items():
        if len(rows):
            others = f", and in {len(rows) - 1} more" * (len(rows) > 1)
            table.notes.append(f"{what} in {table.place(int(rows[0]))}{others}")


def _known(value: float) -> float | None:
    return None if np.isnan(value) else float(value)


def _refuse_lacking(table: Table, found: dict[str, int | None]) -> None:
    """A size under a heading that is not understood, as in inches, must not be passed over."""
    if found["x"] is None or found["y"] is None:
        raise InputError(
            f"{table.path}: an inventory needs the columns x and y, in metres and not in degrees; "
            f"this has {', '.join(table.names)}"
        )
    for what, beginnings in (
        ("dbh", ("dbh", "diam")),
        ("girth", ("girth", "circumf")),
        ("height", ("height",)),
    ):
        for name, key in zip(table.names, table.keys, strict=True):
            lacking = found[what] is None and (what != "girth" or found["dbh"] is None)
            if lacking and key.startswith(beginnings):
                raise InputError(
                    f"{table.path}: if '{name}' is the {what}, give it in m, cm or mm under a "
                    f"heading such as `{what} (m)`; if not, rename it"
                )


def _metres(table: Table, column: int | None, needed: bool = False) -> np.ndarray:
    if column is None:
        return np.full(len(table), np.nan)
    return table.numbers(column, blanks=not needed) * METRES[unit_of(table.names[column]) or "m"]


def _diameters(table: Table, column: int | None, factor: float, heights: np.ndarray) -> np.ndarray:
    """With no stated unit, in that which gives the trees the most usual build."""
    values = factor * _metres(table, column)
    if column is None or unit_of(table.names[column]) or not (values > 0).any():
        return values
    usual = np.median(heights[heights > 0]) / SLENDERNESS if (heights > 0).any() else 0.3
    middle = np.median(values[values > 0])
    unit = min(METRES, key=lambda unit: abs(np.log(middle * METRES[unit] / usual)))
    name = table.names[column]
    table.notes.append(f"{name} was taken to be in {unit}; a heading `{name} (cm)` states a unit")
    return values * METRES[unit]


def _bases(table: Table, x: np.ndarray, y: np.ndarray, z: np.ndarray) -> np.ndarray:
    """Where a z is lacking, it is NaN, unless all are."""
    away = np.hypot(x - np.median(x), y - np.median(y))
    if away.max() > WIDEST:
        raise InputError(
            f"{table.path}, {table.place(int(away.argmax()))}: this tree stands "
            f"{away.max() / 1000:,.0f} km from the others"
        )
    if len(x) > 1 and away.max() < 0.02:
        raise InputError(
            f"{table.path}: all trees stand within 2 cm. Give x and y in metres, not degrees"
        )
    return np.column_stack([x, y, np.nan_to_num(z) if np.isnan(z).all() else z])
