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
    numbers["dbh"] = _diameters(table, found["dbh"], numbers["height"])
    for what, (low, high) in LIMITS.items():
        for row in np.flatnonzero((numbers[what] < low) | (numbers[what] > high)).tolist():
            raise InputError(
                f"{path}, {table.place(row)}: a {what} of {numbers[what][row]:g} m is no tree's. "
                f"Leave it empty if it is not known, or state the unit, as in `{what} (cm)`"
            )
    bases = _bases(table, numbers["x"], numbers["y"], numbers["z"])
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


def _known(value: float) -> float | None:
    return None if np.isnan(value) else float(value)


def _refuse_lacking(table: Table, found: dict[str, int | None]) -> None:
    """A size under a heading that is not understood, as in inches, must not be passed over."""
    if found["x"] is None or found["y"] is None:
        raise InputError(
            f"{table.path}: an inventory needs the columns x and y, in metres and not in degrees; "
            f"this has {', '.join(table.names)}"
        )
    for what, beginnings in (("dbh", ("dbh", "diam")), ("height", ("height",))):
        for name, key in zip(table.names, table.keys, strict=True):
            if found[what] is None and key.startswith(beginnings):
                raise InputError(
                    f"{table.path}: if '{name}' is the {what}, give it in m, cm or mm under a "
                    f"heading such as `{what} (m)`; if not, rename it"
                )


def _metres(table: Table, column: int | None, needed: bool = False) -> np.ndarray:
    if column is None:
        return np.full(len(table), np.nan)
    return table.numbers(column, blanks=not needed) * METRES[unit_of(table.names[column]) or "m"]


def _diameters(table: Table, column: int | None, heights: np.ndarray) -> np.ndarray:
    """With no stated unit, in that which gives the trees the most usual build."""
    values = _metres(table, column)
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
