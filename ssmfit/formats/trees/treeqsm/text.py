"""TreeQSM's text tables, whose columns are known by position, and PyTLidar's 0-based twin."""

import numpy as np

from ssmfit.errors import InputError
from ssmfit.formats.table import Table
from ssmfit.formats.trees.cylinders import Cylinders, Source
from ssmfit.formats.trees.treeqsm.rows import row_ids

WIDTHS = (12, 14, 15, 17)


def recognises(source: Source) -> bool:
    """The sixth to eighth columns are a unit vector."""
    table = source.table
    first = _first_column(table)
    if _width(table) - first not in WIDTHS:
        return False
    axis = np.column_stack([table.numbers(first + k, blanks=True) for k in (5, 6, 7)])
    return bool((np.abs(np.linalg.norm(axis, axis=1) - 1) < 0.02).mean() > 0.5)


def read(source: Source) -> list[Cylinders]:
    table = source.table
    first = _first_column(table)
    width = _width(table) - first
    if width not in WIDTHS:
        raise InputError(f"{source.path}: {width} columns, but TreeQSM writes 12, 14, 15 or 17")
    column = [table.numbers(first + k) for k in range(min(width, 13))]
    branch, order, position = column[10], None, None
    if width == 15 and (column[11] != np.round(column[11])).any():  # The struct's own field order.
        branch, order, position = (table.numbers(first + k) for k in (12, 13, 14))
    elif width > 12:
        order, position = column[11], column[12]
    notes: list[str] = []
    labels = table.numbers(0) if first else None
    ids = row_ids(str(source.path), column[8], column[9], branch, position, labels, notes)
    return [
        Cylinders(
            format="PyTLidar text" if (column[8] < 0).any() else "TreeQSM text",
            ids=ids,
            parents=column[8],
            start=np.column_stack(column[2:5]),
            axis=np.column_stack(column[5:8]),
            radius=column[0],
            length=column[1],
            order=_orders_of_branches(ids, column[8], branch) if order is None else order,
            place=table.place,
            notes=notes,
        )
    ]


def _width(table: Table) -> int:
    """Without the empty columns that a spreadsheet or a closing separator leaves."""
    width = table.width
    while width > 1 and not table.text(width - 1).any():
        width -= 1
    return width


def _first_column(table: Table) -> int:
    """1 if the rows have been given numbers, which no column of radii looks like."""
    labels = table.text(0)[:100]
    return int(all(label.isdecimal() for label in labels) and len(set(labels)) == len(labels) > 1)


def _orders_of_branches(ids: np.ndarray, parents: np.ndarray, branch: np.ndarray) -> np.ndarray:
    """The oldest table has no orders, but a branch's is one more than that of its bearer."""
    branch_of = dict(zip(ids, branch, strict=True))
    orders: dict[float, int] = {}
    for row in np.argsort(ids):
        bearer = branch_of.get(parents[row])
        orders.setdefault(
            branch[row], orders[bearer] + 1 if bearer in orders else int(bool(orders))
        )
    return np.array([orders[b] for b in branch])
