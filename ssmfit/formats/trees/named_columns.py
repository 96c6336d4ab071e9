"""Tables whose header names the columns: ssmfit's own, and those of most QSM programs."""

import re
from collections.abc import Mapping
from dataclasses import replace
from pathlib import Path

import numpy as np
import pyarrow as pa
import pyarrow.csv

from ssmfit.errors import InputError, unknown
from ssmfit.formats.files import inert, replacing
from ssmfit.formats.table import Table, key_of, unit_of
from ssmfit.formats.trees.cylinders import METRES, Cylinders, Options, Rest, Source
from ssmfit.formats.trees.rounding import COARSE, steps_of
from ssmfit.formats.trees.treeqsm.rows import row_ids
from ssmfit.tree import Tree

COLUMNS: dict[str, tuple[str, ...]] = {
    "id": ("id", "cyl_ID", "cylinder_ID"),
    "parent": ("parent", "parent_ID", "cylinder_parent_ID"),
    **{
        f"{what}_{letter}": (f"{what}_{letter}", f"{what}_{k}", f"{long}_{letter}", f"{long}_{k}")
        for what, long in (
            ("start", "start_point"),
            ("end", "end_point"),
            ("axis", "axis_direction"),
        )
        for k, letter in enumerate("xyz", 1)
    },
    "radius": ("radius", "radius_cyl"),
    "diameter": ("diameter",),
    "length": ("length",),
    "branch_order": ("branch_order", "branching_order"),
    "tree_id": ("tree_id",),
    "foliage": ("foliage",),
    "age": ("age",),
}
"""These are ssmfit's columns with their other names. Case and punctuation are ignored."""
POSITION_DIGITS, RADIUS_DIGITS = 6, 4
"""A rounded table has so many digits. Positions all have the decimal places of the height."""

NATIVE = ("id", "parent", *(f"{end}_{c}" for end in ("start", "end") for c in "xyz"))
NATIVE += ("radius", "length", "branch_order")
_PRODUCERS = {
    "aRchi CSV": {"cylid", "radiuscyl"},
    "arbor CSV": {"cylid"},
    "SimpleForest CSV": {"parentid", "segmentid", "reversebranchorder"},
    "SimpleTree CSV": {"branchid", "segmentid", "startx"},
    "rTwig table": {"id", "branchposition"},
    "TreeQSM table": {"extension"},
    "native CSV": {"id", "parent", "endx", "branchorder"},
}
_STEM_ORDERS: dict[str, int] = dict.fromkeys(("aRchi CSV", "arbor CSV"), 1)
_STEM_ORDERS |= dict.fromkeys(
    ("SimpleForest CSV", "SimpleTree CSV", "rTwig table", "TreeQSM table"), 0
)
_IMPLIED = {"", "x", "unnamed0", "extension", "extensionid", "branch", "positioninbranch"}
"""These columns are row names, or follow from the parents and orders, so they are not kept."""

LENGTH_SHARE, LENGTH_SLACK = 0.02, 0.002
"""A stated length agrees with its end points within this share, plus this much for rounding."""


def recognises(source: Source) -> bool:
    table = source.table
    return bool(source.options.columns) or all(
        table.find(*COLUMNS[name]) is not None for name in ("start_x", "start_y", "start_z")
    )


def read(source: Source) -> list[Cylinders]:
    return from_table(source.table, source.options)


def from_table(table: Table, options: Options) -> list[Cylinders]:
    found = _locate(table, options.columns or {})
    units = {name: unit_of(table.names[k]) for name, k in found.items() if k < len(table.names)}
    unit = units.get("start_x")

    def lengths(name: str) -> np.ndarray:
        values = table.numbers(found[name])
        own = units.get(name)
        return values * (METRES[own] / METRES[unit or options.unit or "m"]) if own else values

    start = np.column_stack([lengths(f"start_{letter}") for letter in "xyz"])
    length = lengths("length") if "length" in found else None
    notes, has_axes = list(table.notes), all(f"axis_{letter}" in found for letter in "xyz")
    axis = None
    if "end_x" in found:
        end = np.column_stack([lengths(f"end_{letter}") for letter in "xyz"])
        if not (step := _coarse_step(start, end, length)):
            axis = end - start
            length = _checked_length(length, axis, table, notes)
        elif length is None or not has_axes:
            raise InputError(
                f"{table.path}: its coordinates are rounded to steps of {step:g}, too coarse for "
                "its cylinders, and it has no axes and lengths to mend them from. Save it with "
                "more digits, or move the tree to the origin first"
            )
    if axis is None:
        axis = np.column_stack([table.numbers(found[f"axis_{letter}"]) for letter in "xyz"])
    girth = "radius" if "radius" in found else "diameter"
    parents = _parents(table, found["parent"])
    producer = next((n for n in _PRODUCERS if _PRODUCERS[n] <= set(table.keys)), "cylinder table")
    producer = "native CSV" if tuple(table.names[: len(NATIVE)]) == NATIVE else producer
    ids = table.numbers(found["id"]) if "id" in found else _implied_ids(table, parents, notes)
    whole = Cylinders(
        format=producer,
        ids=ids,
        parents=parents,
        start=start,
        axis=axis,
        radius=table.numbers(found[girth]) / (1 if girth == "radius" else 2),
        length=length,
        order=table.numbers(found["branch_order"]) if "branch_order" in found else None,
        extras={name: table.numbers(found[name]) for name in ("foliage", "age") if name in found},
        place=table.place,
        unit=unit,
        radius_unit=units.get(girth),
        notes=notes,
        stem_order=_STEM_ORDERS.get(producer),
        rest=_rest(table, found, ids),
    )
    return _split(whole, table.text(found["tree_id"])) if "tree_id" in found else [whole]


def _locate(table: Table, mapping: Mapping[str, str | int]) -> dict[str, int]:
    """Give the number of each of our columns that the table has."""
    if table.names and len(table.names) > table.width:
        raise InputError(
            f"{table.path}: {len(table.names)} names in the header, but {table.width} values in a "
            "row"
        )
    if (
        not all(map(table.is_empty, range(len(table.names), table.width)))
        and table.names
        and not mapping
    ):
        raise InputError(
            f"{table.path}: {len(table.names)} names in the header, but {table.width} values in a "
            "row; "
            "if commas both separate the values and mark decimals, save the file with semicolons"
        )
    found = {}
    for name, theirs in mapping.items():
        if name not in COLUMNS:
            raise InputError(
                f"{table.path}: in the column mapping, {unknown('name', name, COLUMNS)}"
            )
        column = theirs - 1 if isinstance(theirs, int) else table.find(theirs)
        if column is None or not 0 <= column < table.width:
            raise InputError(f"{table.path}: {unknown('column', theirs, table.names)}")
        found[name] = column
    # SimpleTree's `ID` names the tree, and not the cylinder.
    own_ids = {"id": ("cylinder_ID",)} if "cylinderparentid" in table.keys else {}
    for name in COLUMNS.keys() - found.keys():
        column = table.find(*(COLUMNS | own_ids)[name])
        if column is not None and column not in found.values():
            found[name] = column
    for name in ("foliage", "age", "tree_id", "branch_order", "length", "id", "diameter"):
        if name in found.keys() - mapping.keys() and table.is_empty(found[name]):
            del found[name]
    for preferred, other in (("diameter", "radius"), ("axis_x", "end_x")):
        if preferred in mapping and other not in mapping:
            found.pop(other, None)
    by_axis = "axis_x" in found and "end_x" not in found
    needed = ["parent", "diameter" if "diameter" in found else "radius", *(["length"] * by_axis)]
    needed += [f"{what}_{c}" for what in ("start", "axis" if by_axis else "end") for c in "xyz"]
    if absent := [name for name in needed if name not in found]:
        raise InputError(
            f"{table.path}: no column for {', '.join(absent)}. The table has "
            f"{', '.join(table.names) or 'no header'}. Say which is which with "
            f"`columns: {{{absent[0]}: NAME}}` under data, or --column {absent[0]}=NAME"
        )
    return found


def _rest(table: Table, found: dict[str, int], ids: np.ndarray) -> Rest:
    columns = {}
    if "id" in found and (ids != np.arange(1, len(ids) + 1)).any():
        columns["source_id"] = ids
    for k, (name, key) in enumerate(zip(table.names, table.keys, strict=True)):
        other = k not in found.values() or k == found.get("tree_id")
        if other and key not in _IMPLIED and not table.is_empty(k):
            columns[name + "_" * (name in columns)] = table.values(k)
    return Rest(columns)


def _coarse_step(start: np.ndarray, end: np.ndarray, stated: np.ndarray | None) -> float:
    """Give the step to which end points are rounded if that has spoilt the cylinders, or else 0.

    A made-up tree of round numbers is not taken for one: its lengths agree with its end points, and
    its coordinates have fewer than six digits.
    """
    between = np.linalg.norm(end - start, axis=1)
    length = between if stated is None else stated
    if len(length) < 10 or not (length > 0).any():
        return 0.0
    steps = steps_of(np.vstack([start, end]))
    coarse = steps > 2 * COARSE * np.median(length[length > 0])
    spoilt = np.mean((np.abs(length - between) > 0.1 * length) | (between == 0)) > 0.1
    far = (np.abs(start).max(axis=0) > 1e5 * steps) & (np.ptp(end, axis=0) > 0) & (stated is None)
    return float((steps * (coarse & (spoilt | far))).max())


def without_name_clashes(columns: Mapping[str, np.ndarray]) -> dict[str, np.ndarray]:
    """Rename a source's other columns, so that none of our readers takes them for its own."""
    taken = {key_of(name) for names in COLUMNS.values() for name in names} | _IMPLIED
    taken |= {"xx", "yy", "zz", "start", "axis", "cylinderrow", "simplified"}
    return {("source_" * (key_of(name) in taken) + name): v for name, v in columns.items()}


def _parents(table: Table, column: int) -> np.ndarray:
    """The root's parent may be blank, if no other row claims to be the root."""
    parents = table.numbers(column, blanks=True)
    blank = np.isnan(parents)
    if blank.sum() == 1 and (blank[0] or not (parents <= 0).any()):
        return np.where(blank, -1.0, parents)
    return table.numbers(column) if blank.any() else parents


def _implied_ids(table: Table, parents: np.ndarray, notes: list[str]) -> np.ndarray:
    links = [table.find(*names) for names in (["extension"], ["branch"], ["PositionInBranch"])]
    extension, branch, position = (None if k is None else table.numbers(k) for k in links)
    labels = table.numbers(0) if table.keys[:1] in ([key_of("")], ["x"], ["unnamed0"]) else None
    return row_ids(str(table.path), parents, extension, branch, position, labels, notes)


def _checked_length(
    stated: np.ndarray | None, span: np.ndarray, table: Table, notes: list[str]
) -> np.ndarray | None:
    """Give the stated lengths where the end points agree with them. Rounding harms those less."""
    if stated is None:
        return None
    between = np.sqrt(np.einsum("ij,ij->i", span, span))
    differs = (np.abs(stated - between) > LENGTH_SHARE * between + LENGTH_SLACK) | (
        between == 0
    ) & (stated > 0)
    differs &= stated >= 0  # A negative length is refused later.
    if differs.any():
        notes.append(
            f"{differs.sum():,} lengths disagree with their end points (first at "
            f"{table.place(int(differs.argmax()))}), and the end points were used"
        )
    return np.where(differs, between, stated)


def _split(whole: Cylinders, labels: np.ndarray) -> list[Cylinders]:
    _, first, group = np.unique(labels, return_index=True, return_inverse=True)
    members = np.split(np.argsort(group, kind="stable"), np.cumsum(np.bincount(group))[:-1])
    return [_rows_of(whole, members[k]) for k in np.argsort(first)]


def _rows_of(whole: Cylinders, rows: np.ndarray) -> Cylinders:
    arrays: dict = {k: v[rows] for k, v in vars(whole).items() if isinstance(v, np.ndarray)}
    extras = {name: values[rows] for name, values in whole.extras.items()}
    arrays |= {"extras": extras, "rest": whole.rest.of_rows(rows)}
    return replace(whole, **arrays, place=lambda row: whole.place(rows[row]))


def write(tree: Tree, path: Path, rest: Rest) -> list[str]:
    """Write ssmfit's own CSV. Every number is written in full, so that it reads back the same."""
    columns = _columns_of(tree)
    for name, values in rest.columns.items():
        texts = np.array([inert(cell) for cell in values]) if values.dtype.hasobject else values
        columns.setdefault(str(inert(re.sub(r'[,;"\s]+', " ", name))), texts)
    _write_columns(columns, path)
    return rest.parts


def write_rounded(tree: Tree, path: Path) -> None:
    """Write the same table in under half the bytes. A tree of 10 to 99 m is true to 0.1 mm."""
    columns = _columns_of(tree)
    for name, values in columns.items():
        if name.startswith(("start", "end", "length")):
            columns[name] = _rounded(values, tree.height, POSITION_DIGITS)
        elif name in ("radius", "foliage"):
            columns[name] = _rounded(values, values, RADIUS_DIGITS)
    with replacing(path) as target:
        _write_columns(columns, target)


def _rounded(values: np.ndarray, size: np.ndarray | float, digits: int) -> np.ndarray:
    """Keep the decimal places that would give `size` so many digits."""
    factor = 10 ** (digits - 1 - np.floor(np.log10(np.maximum(size, 1e-12))))
    return np.rint(values * factor) / factor + 0.0


def _columns_of(tree: Tree) -> dict[str, np.ndarray]:
    columns = {"id": np.arange(1, len(tree) + 1), "parent": tree.parent + 1}
    for what, points in (("start", tree.start), ("end", tree.end)):
        columns |= {f"{what}_{letter}": points[:, k] for k, letter in enumerate("xyz")}
    columns |= {"radius": tree.radius, "length": tree.length, "branch_order": tree.order}
    return columns | {k: v for k in ("foliage", "age") if (v := getattr(tree, k)) is not None}


def _write_columns(columns: Mapping[str, np.ndarray], path: Path) -> None:
    with path.open("wb") as file:
        file.write(",".join(columns).encode() + b"\n")
        pyarrow.csv.write_csv(
            pa.table(columns), file, pyarrow.csv.WriteOptions(include_header=False)
        )
