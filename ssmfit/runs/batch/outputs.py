"""What a batch of separate fits leaves in its folder."""

import re
from collections.abc import Sequence
from pathlib import Path
from typing import Any

from ssmfit.errors import warn
from ssmfit.fitting.workers import Workers
from ssmfit.formats import pictures
from ssmfit.formats.files import write_rows
from ssmfit.formats.trees import Options, TreeFile
from ssmfit.mensuration.rows import header_of, twig_warnings
from ssmfit.models.cloning import CloneGrower
from ssmfit.observations import Observation
from ssmfit.observations.traits import rows_of_fit
from ssmfit.report.page import write_batch_report
from ssmfit.report.verdict import badness, errors, grade_of
from ssmfit.runs.model_file import read_model
from ssmfit.runs.outputs import storing, write_summary
from ssmfit.runs.stored import read_summary
from ssmfit.runs.summary import doubtful_trees
from ssmfit.tree import Tree

MOST_PAIRS = 120
"""The report shows this many of the worst fits."""
_KEPT = {
    *("model", "distance", "simulations", "failed_simulations", "parameters"),
    *("intervals", "intervals_conditional", "misfit", "metrics", "scan_faults", "form"),
    *("features", "fresh_clones", "posterior_check"),
    *("at_bound", "traits", "wood", "estimates"),
}
"""The entries of each tree's result.json that the batch's own repeats."""


def folder_names(names: list[str]) -> dict[str, str]:
    """Give each tree a safe folder of its own, within the batch's."""
    return {
        name: f"trees/{k:03d}_{re.sub(r'[^0-9A-Za-z_-]+', '_', name)[:60]}"
        for k, name in enumerate(names, 1)
    }


def write_batch(
    folder: Path,
    title: str,
    summary: dict[str, Any],
    observations: Sequence[Observation],
    workers: Workers,
) -> dict[str, Any]:
    """trees.csv, the report and result.json of a batch. Gives the last of these."""
    named = {one.name: one for one in observations}
    fits: dict[str, Any] = {
        name: {"folder": own} | {k: v for k, v in read_summary(folder / own).items() if k in _KEPT}
        for name, own in folder_names(list(named)).items()
        if name not in summary["failed"]
    }
    for name, fit in fits.items():
        if (base := named[name].base) is not None:
            fit["base"] = base
        if labels := named[name].labels:
            fit["labels"] = dict(labels)
    totals = {
        key: sum(fit[key] for fit in fits.values()) for key in ("simulations", "failed_simulations")
    }
    summary = summary | totals | doubtful_trees(observations) | {"trees": fits}
    rows = batch_rows(summary)
    warn(twig_warnings([row for row in rows if "biomass_kg" in row], "`twig_diameter`"))
    header = list(dict.fromkeys(key for row in rows for key in row))
    cells = [[row.get(key) for key in header] for row in rows]
    worst = sorted(fits, key=lambda name: badness(fits[name]), reverse=True)
    pairs = [
        (named[name].loaded(), _a_clone(folder / fits[name]["folder"], summary["seed"]))
        for name in worst[:MOST_PAIRS]
    ]
    drawn = dict(zip(worst, workers.map(_side_by_side, pairs), strict=False))
    with storing(folder, totals["simulations"]):
        write_rows(folder / "trees.csv", header, cells)
        write_batch_report(folder, title, summary, drawn)
        write_summary(folder, summary)
    return summary


def _a_clone(folder: Path, seed: int) -> Tree:
    """A stored clone serves where there is one, as a user's own model may be slow."""
    stored = folder / "clones/clone_000.csv"
    if stored.is_file():
        return TreeFile(stored, Options()).reading(1).tree
    return next(CloneGrower([read_model(folder, allow_code=True)], seed).grow(1)).tree


def _side_by_side(one: Observation, clone: Tree) -> bytes:
    return pictures.encoded(one.draw_small(clone), "png")


def batch_rows(summary: dict[str, Any]) -> list[dict[str, Any]]:
    """Give the rows of trees.csv."""
    rows = [_full_row(name, fit) for name, fit in summary["trees"].items()]
    return rows + [{"tree": name, "error": why} for name, why in summary["failed"].items()]


def _full_row(tree: str, fit: dict[str, Any]) -> dict[str, Any]:
    row = {"tree": tree, "error": ""} | {key: fit[key] for key in ("folder", "model", "distance")}
    row |= fit.get("labels", {})
    row["verdict"] = grade_of(fit).word
    row["misfit"] = " ".join(fit["misfit"])
    if "intervals" in fit:
        row["intervals_conditional"] = fit["intervals_conditional"]
    for figure, (data, clones, _) in errors(fit).items():
        row |= {figure: data, f"clones_{figure}": clones}
    row |= _traits(fit, row)
    row |= {f"scan.{name}": own["estimate"] for name, own in fit.get("scan_faults", {}).items()}
    for name, value in fit["parameters"].items():
        row[name] = value
        if "intervals" in fit:
            row[f"{name}:low"], row[f"{name}:high"] = fit["intervals"][name]
    return row


def _traits(fit: dict[str, Any], sizes: dict[str, Any]) -> dict[str, Any]:
    """The `sizes` that stand beside the clones' stay as measured, so estimates of them move."""
    if "traits" not in fit:
        return {}
    own, estimated = rows_of_fit(fit)[0], fit.get("estimates", {})
    return {
        f"estimated_{name}" if name in sizes else name: own[name]
        for name in header_of([own])
        if name not in sizes or name in estimated
    }
