"""How fits, models and comparisons show themselves in a notebook."""

import base64
from collections.abc import Sequence
from contextlib import suppress
from typing import TYPE_CHECKING

from ssmfit.errors import GrowthError
from ssmfit.formats import pictures
from ssmfit.models import Model
from ssmfit.models.cloning import CloneGrower
from ssmfit.report.catalogue import as_text
from ssmfit.report.page.filling import filled
from ssmfit.report.parameters import searched_table
from ssmfit.report.verdict import Verdict, verdict
from ssmfit.report.verdict.batch import batch_table, batch_verdict
from ssmfit.report.verdict.estimates import estimate_table
from ssmfit.report.verdict.sizes import size_table
from ssmfit.report.words import Summary, Table
from ssmfit.scene import picture

if TYPE_CHECKING:
    from matplotlib.figure import Figure
    from pandas import DataFrame

CLONES_SHOWN = 3


def tables_page(
    lines: Sequence[str],
    *tables: "DataFrame | Table",
    figure: "Figure | None" = None,
    verdict: Verdict | None = None,
) -> str:
    """Give a verdict, sentences, a picture and tables. A long table is folded away."""
    image = figure and base64.b64encode(pictures.encoded(figure, "png")).decode()
    shown = [table if isinstance(table, Table) else _as_table(table) for table in tables]
    filled_in = [table for table in shown if table.rows]
    return filled("notebook.html", verdict=verdict, lines=lines, image=image, tables=filled_in)


def _as_table(frame: "DataFrame") -> Table:
    rows = frame.astype(object).where(frame.notna(), None).itertuples()
    return Table(["", *frame.columns], [list(row) for row in rows])


def fit_page(summary: Summary, figure: "Figure") -> str:
    if "trees" in summary:
        return tables_page([], batch_table(summary), figure=figure, verdict=batch_verdict(summary))
    tables = estimate_table(summary), size_table(summary), searched_table(summary)
    return tables_page([], *tables, figure=figure, verdict=verdict(summary))


def model_page(model: Model) -> str:
    """A user's own model is not grown for a picture, since it may be slow."""
    from pandas import DataFrame

    figure = None
    with suppress(GrowthError):
        if not model.type.user_code:
            figure = picture.line_up([c.tree for c in CloneGrower([model], 1).grow(CLONES_SHOWN)])
    rows = {
        p.name: {"value": as_text(model.values[p.name]), "unit": p.unit, "meaning": p.description}
        for p in model.type.parameters
    }
    lines = [f"{model.name}: {model.type.summary}"]
    return tables_page(lines, DataFrame.from_dict(rows, orient="index"), figure=figure)
