"""Writing what a finished fit leaves in its folder."""

import json
import re
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from ssmfit.experiment.model_file import write_model
from ssmfit.experiment.solving import Solution
from ssmfit.fitting.search import Generation
from ssmfit.formats.files import write_rows, write_text
from ssmfit.formats.trees import write_tree
from ssmfit.models import Model
from ssmfit.models.cloning import Nursery
from ssmfit.report.page import write_batch_report
from ssmfit.report.verdict import errors


@dataclass(frozen=True)
class Result:
    """A finished fit. `summary` is all of result.json; its main entries are attributes too.

    With `each: true` there are only the folder and the summary, whose "trees" has each fit.
    """

    folder: Path
    summary: dict[str, Any]
    _model: Model | None = None

    def __repr__(self) -> str:
        return f"<Result in {str(self.folder)!r}>"

    @property
    def model(self) -> Model:
        if self._model is None:
            raise AttributeError(f"a batch has a model for each tree, in {self.folder / 'trees'}")
        return self._model

    @property
    def distance(self) -> float:
        """Ds from the data to fresh clones."""
        return float(self.summary["distance"])

    @property
    def parameters(self) -> dict[str, float]:
        """The fitted values, by flat name."""
        return dict(self.summary["parameters"])

    @property
    def intervals(self) -> dict[str, list[float]] | None:
        """90% intervals, if they were asked for."""
        return self.summary.get("intervals")


def write_fit(folder: Path, solution: Solution, summary: dict[str, Any], clones: int) -> None:
    """result.json is left to `write_summary`, which comes last, as the mark of a whole run."""
    comment = f"Fitted by ssmfit with seed {summary['seed']}; Ds {summary['distance']:.3f}."
    write_model(solution.model, folder / "model.yaml", comment)
    write_rows(folder / "history.csv", Generation._fields, solution.history)
    if solution.posterior is not None:
        draws = (
            list(solution.space.numbers(point).values()) for point in solution.posterior.points
        )
        write_rows(folder / "posterior.csv", solution.space.names, draws)
    for clone in Nursery([solution.model], summary["seed"]).grow(clones):
        write_tree(clone.tree, folder / "clones" / f"{clone.tree.name}.csv")


def write_summary(folder: Path, summary: dict[str, Any]) -> None:
    write_text(folder / "result.json", json.dumps(summary, indent=2, ensure_ascii=False) + "\n")


def folder_names(names: list[str]) -> dict[str, str]:
    """A safe and distinct folder name for each."""
    return {
        name: f"{k:03d}_{re.sub(r'[^0-9A-Za-z_-]+', '_', name)[:60]}"
        for k, name in enumerate(names, 1)
    }


def batch_table(summary: dict[str, Any]) -> tuple[list[str], list[list[Any]]]:
    """A short row for each tree: its Ds and the clones' errors, or why it has none."""
    fits = summary["trees"]
    names = list(dict.fromkeys(name for fit in fits.values() for name in fit["metrics"]))
    rows = []
    for tree, fit in fits.items():
        shares = [errors(fit).get(name, (None,) * 3)[2] for name in names]
        rows.append(
            [
                tree,
                fit["model"],
                fit["distance"],
                *(s if s is None else f"{s:+.1%}" for s in shares),
                "",
            ]
        )
    rows += [
        [tree, None, None, *[None] * len(names), why] for tree, why in summary["failed"].items()
    ]
    return ["tree", "model", "Ds", *names, "not fitted because"], rows


def write_batch(
    folder: Path, title: str, outcomes: dict[str, Any], summary: dict[str, Any]
) -> dict[str, Any]:
    """trees.csv, the report and result.json of a batch. Gives the last of these."""
    kept = (
        "model",
        "distance",
        "simulations",
        "failed_simulations",
        "parameters",
        "intervals",
        "intervals_conditional",
        "misfit",
        "metrics",
    )
    folders = folder_names(list(outcomes))
    fits: dict[str, Any] = {
        name: {"folder": f"trees/{folders[name]}"} | {key: fit[key] for key in kept if key in fit}
        for name, fit in outcomes.items()
        if isinstance(fit, dict)
    }
    totals = {
        key: sum(fit[key] for fit in fits.values()) for key in ("simulations", "failed_simulations")
    }
    summary = summary | totals | {"trees": fits}
    rows: list[dict[str, Any]] = []
    for name, fit in fits.items():
        row = {
            "tree": name,
            "error": "",
            **{key: fit[key] for key in ("folder", "model", "distance")},
        }
        row["misfit"] = " ".join(fit["misfit"])
        row |= {key: fit[key] for key in ("intervals_conditional",) if key in fit}
        for figure, (data, clones, _) in errors(fit).items():
            row |= {figure: data, f"clones_{figure}": clones}
        for parameter, value in fit["parameters"].items():
            ends = fit.get("intervals", {}).get(parameter, ())
            row |= {
                parameter: value,
                **dict(zip((f"{parameter}:low", f"{parameter}:high"), ends, strict=False)),
            }
        rows.append(row)
    rows += [{"tree": name, "error": why} for name, why in summary["failed"].items()]
    header = list(dict.fromkeys(key for row in rows for key in row))
    write_rows(folder / "trees.csv", header, [[row.get(key) for key in header] for row in rows])
    write_batch_report(folder, title, summary, *batch_table(summary))
    write_summary(folder, summary)
    return summary
