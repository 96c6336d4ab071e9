"""Tables with a row for each tree: its labels, such as its species or site, or its traits."""

import math
from collections.abc import Iterator, Sequence
from contextlib import suppress
from difflib import get_close_matches
from pathlib import Path
from typing import Any

from ssmfit.errors import InputError, unknown, warn
from ssmfit.formats.inventory.headings import NAMES, key_and_unit
from ssmfit.formats.inventory.sheet import Sheet, read_sheet

LABELS = ("label", "species", "site", "group")
_SPECIES = ("species", "scientific name", "taxon")
_WOOD = {
    "density": ("density", "wood density", "basic density", "density kg m3", "density g cm3", "wd"),
    "density_sd": ("density sd", "density sd kg m3"),
    "twig_diameter": ("twig diameter",),
}
_MILLIMETRES = {None: 1, "mm": 1, "cm": 10, "dm": 100, "m": 1000, "in": 25.4, "ft": 304.8}
_TRAITS_SIGN = "measured_on"
_TEXT_OF_TRAITS = ("tree", _TRAITS_SIGN, "species", "density_source", "error")


def read_labels(path: Path, trees: Sequence[str], by: str | None = None) -> dict[str, str]:
    """For those of `trees` that have one. Labels that differ only in case are the same."""
    table = read_sheet(path, (*NAMES, *LABELS, *([by] if by else [])))
    warn(f"{path}: {note}" for note in table.notes)
    named = table.find(*NAMES) or 0
    others = [name for k, name in enumerate(table.names) if k != named and table.is_headed(k)]
    if by is None and len(others) != 1:
        raise InputError(f"{path}: choose the column of labels with --by: {', '.join(others)}")
    if (column := table.find(by or others[0])) is None:
        raise InputError(f"{path}: {unknown('column', by, others)}")
    labels: dict[str, str] = {}
    spelling: dict[str, str] = {}
    cells = table.text(column)
    for row, tree in _rows_of(table, trees):
        if cells[row].lower() not in ("", "na"):
            label = spelling.setdefault(cells[row].casefold(), cells[row])
            if labels.setdefault(tree, label) != label:
                raise InputError(
                    f"{path}, {table.place(row)}: {tree} is {labels[tree]} above, and {label} here"
                )
    return labels


def gives_wood(path: Path) -> bool:
    """Say whether the table has a column that `read_wood` would take."""
    table = read_sheet(path, (*NAMES, *LABELS, *_WOOD))
    return table.find(*_SPECIES, *(name for names in _WOOD.values() for name in names)) is not None


def read_wood(path: Path, trees: Sequence[str]) -> dict[str, tuple[str, dict[str, Any]]]:
    """Give each tree's place in the table, and its species, density and twig diameter in mm."""
    table = read_sheet(path, (*NAMES, *LABELS, *_WOOD))
    columns: dict[str, list[Any]] = {}
    if (k := table.find(*_SPECIES)) is not None:
        columns["species"] = [
            None if blank else cell
            for cell, blank in zip(table.text(k), table.blank(k), strict=True)
        ]
    for name, headings in _WOOD.items():
        if (k := table.find(*headings)) is not None:
            key, unit = key_and_unit(table.names[k])
            factor = _MILLIMETRES[unit] if name == "twig_diameter" else 1
            values = table.numbers(k) * factor * (1000 if key.endswith("gcm3") else 1)
            columns[name] = [None if math.isnan(value) else value for value in values.tolist()]
    if table.find("twig radius") is not None and "twig_diameter" not in columns:
        raise InputError(f"{path}: double the twig's radius, and name that column twig_diameter")
    _warn_of_misspelt(table, [name for name in ("species", *_WOOD) if name not in columns])
    if not columns:
        raise InputError(f"{path}: there is no column species, density or twig_diameter")
    warn(f"{path}: {note}" for note in table.notes)
    found: dict[str, tuple[str, dict[str, Any]]] = {}
    for row, tree in _rows_of(table, trees):
        own = {name: column[row] for name, column in columns.items()}
        if found.setdefault(tree, (table.place(row), own))[1] != own:
            raise InputError(
                f"{path}, {table.place(row)}: {tree} has other values on {found[tree][0]}"
            )
    return found


def _warn_of_misspelt(table: Sheet, absent: Sequence[str]) -> None:
    """Any other column may be a label, so only those that resemble an absent one are named."""
    used = {table.find(*headings) for headings in (_SPECIES, *_WOOD.values())}
    for name in (name for k, name in enumerate(table.names) if k not in used):
        alike = [own for own in absent if own[:4] in name.lower()]
        for meant in get_close_matches(name.lower(), absent, 1, 0.75) or alike[:1]:
            warn([f"{table.path}: the column '{name}' was not used; did you mean {meant}?"])


def _rows_of(table: Sheet, trees: Sequence[str]) -> Iterator[tuple[int, str]]:
    """Give the rows that name one of the trees, each with that tree."""
    names, known = table.text(table.find(*NAMES) or 0), set(trees)
    found = [name if name in known else tree_named(name, trees) for name in names]
    if strange := [row for row, tree in enumerate(found) if tree is None]:
        such = f"the trees are such as '{trees[0]}'" if trees else "there are no trees"
        more = f", and {len(strange) - 1} more rows name none" * (len(strange) > 1)
        place, name = table.place(strange[0]), names[strange[0]]
        warn([f"{table.path}, {place}: no tree is named '{name}'{more}; {such}"])
    return ((row, tree) for row, tree in enumerate(found) if tree is not None)


def is_table_of_traits(path: Path) -> bool:
    """Say whether this is a table that `ssmfit traits` wrote, even if it was saved anew."""
    with suppress(OSError), path.open("rb") as file:
        return _TRAITS_SIGN.encode() in file.readline(4096).replace(b"\0", b"")
    return False


def read_traits(path: Path) -> list[dict[str, Any]]:
    """Give the rows of such a table. A column of text that a user has added stays text."""
    table = read_sheet(path, _TEXT_OF_TRAITS)
    columns: dict[str, list[Any]] = {}
    for k, name in enumerate(table.names):
        if name in _TEXT_OF_TRAITS or all(map(math.isnan, table.loose_numbers(k))):
            columns[name] = [cell or None for cell in table.text(k)]
        else:
            columns[name] = [None if math.isnan(v) else v for v in table.numbers(k).tolist()]
    if not all(columns.get("tree") or [None]):
        raise InputError(f"{path}: every row needs a name in the column 'tree'")
    warn(f"{path}: {note}" for note in table.notes)
    return [dict(zip(columns, row, strict=True)) for row in zip(*columns.values(), strict=True)]


def tree_named(name: str, trees: Sequence[str]) -> str | None:
    """By its name or its file's, in any case, with or without a folder and an ending."""
    file = name.replace("\\", "/").rpartition("/")[2].casefold()
    for form in (name.casefold(), file, file.rpartition(".")[0]):
        found = [t for t in trees if t.casefold() == form]
        found = found or [t for t in trees if form and t.casefold().rpartition(".")[0] == form]
        if len(found) == 1:
            return found[0]
    return None
