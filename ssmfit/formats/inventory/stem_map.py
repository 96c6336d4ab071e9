"""Writing the trees that were found in a cloud as an inventory."""

from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

from ssmfit.formats.files import write_rows

COLUMNS = (
    *("x_m", "y_m", "z_m", "height_m", "dbh_m", "crown_radius_m"),
    *("confidence", "doubtful", "stems"),
)
MATCHED = ("species", "field_tree")
"""These are written if a field inventory was matched."""


def write_stem_map(path: Path, trees: Sequence[Mapping[str, Any]]) -> None:
    """Each tree has a `name`, and a value for each of the columns."""
    columns = [*COLUMNS, *(name for name in MATCHED if name in trees[0])]
    rows = ([tree["name"], *(_cell(tree[name]) for name in columns)] for tree in trees)
    write_rows(path, ["tree", *columns], rows)


def _cell(value: Any) -> Any:
    if isinstance(value, bool):
        return "yes" if value else "no"
    return round(value, 4) if isinstance(value, float) else value
