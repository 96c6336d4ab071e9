"""report.html: one file that needs no network, with its figures also saved beside it."""

import base64
from collections.abc import Callable, Collection, Mapping, Sequence
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, Any

from ssmfit.fitting.comparison import Comparison, Measurement
from ssmfit.fitting.search import Generation
from ssmfit.fitting.workers import Workers
from ssmfit.formats.files import write_text
from ssmfit.life import Lives
from ssmfit.models import Model
from ssmfit.observations.base import MOST_DRAWN, Observation
from ssmfit.report import figures, growth, parameters
from ssmfit.report.features.charts import features_figure
from ssmfit.report.form import form_figure
from ssmfit.report.page.filling import filled
from ssmfit.report.page.images import drawn, saved
from ssmfit.report.page.viewer import packed
from ssmfit.report.verdict import batch, details, estimates, findings, form, sizes, verdict
from ssmfit.report.words import Summary
from ssmfit.tree import Tree

if TYPE_CHECKING:
    from matplotlib.figure import Figure

MOST_ROWS = 5000
MOST_CHARTS = 9
"""So many features are drawn, those that differ most. A chart for each of the usual 26 would take
a third as long as the fit itself."""


@dataclass(frozen=True)
class Evidence:
    """What a report shows, beyond result.json."""

    title: str
    observations: Sequence[Observation]
    model: Model
    given: Collection[str]
    """The parameters that the user set."""
    clones: Sequence[Tree]
    measurements: Sequence[Measurement]
    """Of the fresh clones."""
    comparison: Comparison
    history: Sequence[Generation]
    lives: Lives | None

    @property
    def solids(self) -> list[Any]:
        """The trees or clouds of the data that are drawn."""
        return [one.solid for one in self.observations[:MOST_DRAWN] if one.solid is not None]


def write_report(folder: Path, summary: Summary, evidence: Evidence, workers: Workers) -> None:
    plots, solids, seen = _plots(summary, evidence), evidence.solids, evidence.observations
    tasks = [(plot, name == "trees") for name, plot in plots.items()]
    drawings = zip(plots, workers.map(drawn, tasks, singly=True), strict=True)
    images = {name: saved(drawing, folder, name) for name, drawing in drawings}
    shows_wood = all(one.wood is not None for one in seen)
    _write_page(
        folder,
        "fit.html",
        title=evidence.title,
        summary=summary,
        verdict=verdict(summary),
        images=images,
        is_flat=not solids and any(one.detail for one in seen),
        scene=[
            packed(solid, k < len(solids)) for k, solid in enumerate([*solids, *evidence.clones])
        ],
        parameters=parameters.grouped(summary, evidence.model, evidence.given, shows_wood),
        trade_offs=parameters.on_trade_offs(summary),
        **_tables(summary),
        differing=len(details.grades(summary)),
    )


def _plots(summary: Summary, evidence: Evidence) -> dict[str, Callable[[], "Figure"]]:
    comparison, clones = evidence.comparison, evidence.clones
    charted = details.by_difference(summary)[:MOST_CHARTS]
    plots: dict[str, Callable[[], Figure]] = {
        "features": partial(features_figure, comparison, evidence.measurements, summary, charted),
        "trees": partial(comparison.kind.draw, evidence.observations, clones, comparison.viewing),
    }
    if "form" in summary:
        plots["form"] = partial(form_figure, summary, evidence.solids[0], clones[0])
    if evidence.lives is not None:
        plots["growth"] = partial(growth.curves_figure, evidence.lives)
    return plots | {"convergence": partial(figures.convergence_figure, evidence.history)}


def _tables(summary: Summary) -> dict[str, Any]:
    return {
        "estimates": estimates.estimate_table(summary),
        "sizes": sizes.size_table(summary),
        "tolerances": sizes.tolerances(summary),
        "tests": {
            when: sizes.significance_table(summary, when) for when in summary.get("tests", ())
        },
        "form": "form" in summary and form.form_table(summary),
        "features": details.feature_table(summary),
        "meaning_of_ds": details.MEANING_OF_DS,
    }


def write_batch_report(
    folder: Path, title: str, summary: Summary, pictures: Mapping[str, bytes]
) -> None:
    """`pictures` has a PNG of each tree beside a clone, the worst fits first."""
    pairs, table = batch.size_pairs(summary), batch.batch_table(summary)
    _write_page(
        folder,
        "batch.html",
        title=title,
        summary=summary,
        verdict=batch.batch_verdict(summary),
        chart=pairs and saved(drawn(partial(figures.batch_figure, pairs)), folder, "sizes"),
        trees=[
            (name, base64.b64encode(png).decode(), findings(summary["trees"][name]))
            for name, png in pictures.items()
        ],
        table=table._replace(rows=table.rows[:MOST_ROWS]),
    )


def write_growth_page(
    folder: Path, template: str, plots: Mapping[str, "Figure"], **values: Any
) -> None:
    images = {name: saved(drawn(partial(plots.__getitem__, name)), folder, name) for name in plots}
    _write_page(folder, template, images=images, **values)


def _write_page(folder: Path, template: str, **values: Any) -> None:
    write_text(folder / "report.html", filled(template, **values))
