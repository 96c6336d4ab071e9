"""Treegraph's JSON, whose cylinders run from tip to base."""

import json

import numpy as np

from ssmfit.errors import InputError
from ssmfit.formats.trees.cylinders import Cylinders, Rest, Source

_COLUMNS = ("p1", "p2", "sx", "sy", "sz", "ax", "ay", "az", "radius", "length", "branch_order2")


def recognises(source: Source) -> bool:
    return source.text[:1000].lstrip().startswith(b"{")


def read(source: Source) -> list[Cylinders]:
    try:
        whole = json.loads(source.text)
        table = whole["cyls"]
        table = json.loads(table) if isinstance(table, str) else table
        labels = list(table["p1"])
        column = {
            name: np.array([table[name][label] for label in labels], float)
            for name in _COLUMNS
            if name in table or name != "branch_order2"
        }
        others = {
            name: np.array([table[name].get(label, np.nan) for label in labels])
            for name in table
            if name not in _COLUMNS
        }
    except json.JSONDecodeError as error:
        raise InputError(
            f"{source.path}, line {error.lineno}: the JSON is damaged or cut short"
        ) from None
    except RecursionError:
        raise InputError(f"{source.path}: the JSON is nested past the limit") from None
    except (KeyError, TypeError, ValueError, AttributeError) as error:
        raise InputError(
            f"{source.path}: this JSON lacks Treegraph's table `cyls` ({error})"
        ) from None
    tip, to_base = (np.column_stack([column[kind + c] for c in "xyz"]) for kind in "sa")
    start = tip + to_base * column["length"][:, None]
    # The base node has no row. Rounding must not part the cylinders that leave it.
    absent = ~np.isin(column["p2"], column["p1"])
    lowest = np.argmin(np.where(absent, start[:, 2], np.inf)) if len(labels) else 0
    at_base = absent & (column["p2"] == column["p2"][lowest : lowest + 1])
    start[at_base] = start[lowest : lowest + 1]
    return [
        Cylinders(
            format="Treegraph JSON",
            ids=column["p1"] + 1,
            parents=np.where(at_base, -1, column["p2"] + 1),
            start=start,
            axis=-to_base,
            radius=column["radius"],
            length=column["length"],
            order=column.get("branch_order2"),
            stem_order=1,
            rest=Rest(
                {name: values for name, values in others.items() if values.dtype.kind in "biuf"},
                unread=[name for name in whole if name != "cyls"],
            ),
            place=lambda row: f"cylinder {labels[row]}",
        )
    ]
