"""`ssmfit traits`: a table with a row for each tree."""

from collections.abc import Sequence
from pathlib import Path

from ssmfit.api.traits import gather, measure
from ssmfit.errors import InputError, unknown, warn
from ssmfit.formats.files import write_rows
from ssmfit.formats.labels import is_table_of_traits
from ssmfit.formats.ownership import keep_others
from ssmfit.formats.trees import Options
from ssmfit.formats.trees.cylinders import METRES
from ssmfit.mensuration.rows import Row, header_of, twig_warnings
from ssmfit.mensuration.wood import Wood
from ssmfit.observations.traits import rounded


def tabulate(
    names: Sequence[str], out: Path | None, wood: Wood, labels: Path | None, options: Options
) -> tuple[list[str], list[Row]]:
    """Measure the trees, write their table if `out` names one, and give its header and rows."""
    if options.unit not in (None, *METRES):
        raise InputError(unknown("unit", options.unit, METRES))
    if out is not None:
        if out.suffix.lower() != ".csv":
            raise InputError(f"--out {out}: the table's name must end in .csv")
        keep_others(out, *map(Path, names), *filter(None, [labels]))
        if out.is_file() and out.stat().st_size and not is_table_of_traits(out):
            raise InputError(f"{out} is there already, and is no table of traits; choose another")
    rows = list(map(rounded, measure(gather(names, **vars(options)), wood, labels)))
    warn(twig_warnings(rows, "--twig-diameter"))
    header = header_of(rows)
    if out is not None:
        write_rows(out, header, [[row.get(name) for name in header] for row in rows])
    return header, rows
