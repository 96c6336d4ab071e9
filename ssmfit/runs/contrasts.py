"""Which parameters differ between two fits, or between groups of the trees of a batch."""

from collections import Counter
from itertools import combinations
from pathlib import Path
from typing import Any

import numpy as np

from ssmfit.distances.differences import LEVEL, Difference, of_posteriors, of_samples
from ssmfit.errors import InputError, warn
from ssmfit.formats.labels import read_labels
from ssmfit.runs.stored import read_posterior, read_summary


def between_runs(a: Path, b: Path) -> dict[str, Any]:
    first, second = fits = [read_summary(a), read_summary(b)]
    for folder, fit in zip((a, b), fits, strict=True):
        if "trees" in fit:
            raise InputError(
                f"{folder} is a batch; give it alone, with --labels, or one of its trees"
            )
    if first["model"] != second["model"]:
        raise InputError(
            f"{a} is a fit of {first['model']} and {b} of {second['model']}, so their parameters "
            "do not mean the same; name one model in both experiments"
        )
    tables, names = (read_posterior(a), read_posterior(b)), _fitted_in_all(fits)
    rows = {}
    for name in names:
        if lacking := [table.path for table in tables if name not in table.names]:
            raise InputError(f"{lacking[0]}: there is no column {name}")
        ours, theirs = (table.numbers(table.names.index(name)) for table in tables)
        estimates = first["parameters"][name], second["parameters"][name]
        rows[name] = of_posteriors(ours, theirs, estimates, len(names))
    conditional = any(fit.get("intervals_conditional") for fit in fits)
    return _contrast(str(a), str(b), rows) | {"conditional": conditional}


def between_labels(batch: Path, table: Path, by: str | None) -> list[dict[str, Any]]:
    """Every pair of labels. The scatter among a group's trees holds the error of their fits too."""
    summary = read_summary(batch)
    if "trees" not in summary:
        raise InputError(f"{batch} is one fit; --labels is for a run with `each: true`")
    labels = read_labels(table, list(summary["trees"]), by)
    if unlabelled := [name for name in summary["trees"] if name not in labels]:
        warn([f"{table} has no label for {', '.join(unlabelled[:9])}; left out"])
    counts = Counter(labels.values())
    warn(f"only one tree is labelled {label}; left out" for label, n in counts.items() if n == 1)
    groups = {
        label: [summary["trees"][name] for name in labels if labels[name] == label]
        for label, count in counts.items()
        if count > 1
    }
    if len(groups) < 2:
        raise InputError(f"{table}: a comparison needs two labels with two fitted trees each")
    fits = [fit for group in groups.values() for fit in group]
    if len(models := sorted({fit["model"] for fit in fits})) > 1:
        raise InputError(
            f"{batch}: its trees were fitted by {' and '.join(models)}, whose parameters do not "
            "mean the same; name one model in the experiment"
        )
    names, pairs = _fitted_in_all(fits), list(combinations(groups, 2))
    values = {
        label: {name: np.array([fit["parameters"][name] for fit in group], float) for name in names}
        for label, group in groups.items()
    }
    return [
        _contrast(
            a,
            b,
            {n: of_samples(values[a][n], values[b][n], len(names) * len(pairs)) for n in names},
        )
        | {"trees": [counts[a], counts[b]]}
        for a, b in pairs
    ]


def _fitted_in_all(fits: list[dict[str, Any]]) -> list[str]:
    every = dict.fromkeys(name for fit in fits for name in fit["parameters"])
    names = [name for name in every if all(name in fit["parameters"] for fit in fits)]
    if not names:
        raise InputError("these fits have no fitted parameter in common")
    if others := [name for name in every if name not in names]:
        warn([f"not fitted on every side, and so not compared: {', '.join(others)}"])
    return names


def _contrast(a: str, b: str, rows: dict[str, Difference]) -> dict[str, Any]:
    """The clearest differences come first."""
    order = sorted(
        rows,
        key=lambda n: (not rows[n].differs, -abs(rows[n].difference) / (rows[n].error + 1e-300)),
    )
    parameters = {name: rows[name]._asdict() | {"differs": rows[name].differs} for name in order}
    return {"a": a, "b": b, "level": LEVEL, "parameters": parameters}
