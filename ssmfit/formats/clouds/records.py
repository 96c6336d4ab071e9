"""Rows of equal fields after a header, as PLY and PCD have them."""

from collections.abc import Callable, Sequence
from pathlib import Path

import numpy as np

from ssmfit.errors import InputError
from ssmfit.formats.files import read_bytes
from ssmfit.formats.table import Table

Column = Callable[[int], np.ndarray]


def cut_short(path: Path, found: int, count: int) -> InputError:
    return InputError(f"{path}: damaged or cut short: it has {found:,} of its {count:,} points")


def record_type(path: Path, types: Sequence[tuple[str, int]], order: str = "<") -> np.dtype:
    """Each field has a type and a number of values. Names may repeat, so fields are numbered."""
    try:
        kinds = [np.dtype(kind).newbyteorder(order) for kind, _ in types]  # type: ignore[arg-type]
        if any(kind.kind not in "iuf" for kind in kinds):
            raise TypeError("a field is no number")
        return np.dtype([("", kind, (n,)) for kind, (_, n) in zip(kinds, types, strict=True)])
    except (TypeError, ValueError, SyntaxError) as error:
        raise InputError(f"{path}: the header is damaged ({error})") from None


def binary_records(
    path: Path, offset: int, count: int, types: Sequence[tuple[str, int]], order: str = "<"
) -> Column:
    kind = record_type(path, types, order)
    if (found := (path.stat().st_size - offset) // max(kind.itemsize, 1)) < count:
        raise cut_short(path, found, count)
    rows = np.fromfile(path, kind, count, offset=offset)
    return lambda k: rows[f"f{k}"][:, 0]


def text_records(path: Path, offset: int, count: int, width: int) -> Column:
    text = read_bytes(path).replace(b"\r", b" ")
    ends = np.flatnonzero(np.frombuffer(text, np.uint8, offset=offset) == ord("\n"))
    end = offset + int(ends[count - 1]) if 0 < count <= len(ends) else len(text)
    # Blank lines stand for the header, so that a message counts lines as the file does.
    table = Table(path, b"\n" * text.count(b"\n", 0, offset) + text[offset:end])
    if len(table) < count or table.width < width:
        raise cut_short(path, len(table), count)
    return lambda k: table.numbers(k, blanks=True)
