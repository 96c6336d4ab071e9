"""Which parameters differ between two fits, or between groups of the trees of a batch."""

from collections.abc import Mapping, Sequence
from itertools import combinations
from pathlib import Path
from typing import Any

import numpy as np

from ssmfit.distances.differences import LEVEL, Difference, of_posteriors, of_samples
from ssmfit.errors import InputError
from ssmfit.runs.stored import is_run, read_posterior, read_summary

RELATIVE = {"colonizing": ("low_width", "middle_width", "top_width", "offset", "base_lift")}
"""These stretch or shift a crown that was read from each tree's own data, so that one value means
another thing for each tree."""
OFTEN_ON_A_BOUND = 0.2
"""If this share of a group's fits end on a bound, its mean shows the bound and not the trees."""


def between_runs(a: Path, b: Path) -> dict[str, Any]:
    first, second = fits = [read_summary(a), read_summary(b)]
    for folder, fit in zip((a, b), fits, strict=True):
        if "trees" in fit:
            raise InputError(
                f"{folder} is a batch; compare it with another, or by --labels, or take one tree"
            )
    if first["model"] != second["model"]:
        raise InputError(
            f"{a} is a fit of {first['model']} and {b} of {second['model']}, so their parameters "
            "do not mean the same; name one model in both experiments"
        )
    tables, (names, left_out) = (
        (read_posterior(a), read_posterior(b)),
        _comparable([[f] for f in fits]),
    )
    rows = {}
    for name in names:
        if lacking := [table.path for table in tables if name not in table.names]:
            raise InputError(f"{lacking[0]}: there is no column {name}")
        ours, theirs = (table.numbers(table.names.index(name)) for table in tables)
        estimates = first["parameters"][name], second["parameters"][name]
        rows[name] = of_posteriors(ours, theirs, estimates, len(names))
    conditional = any(fit.get("intervals_conditional") for fit in fits)
    return _contrast(str(a), str(b), rows, left_out) | {"conditional": conditional}


def fits_of_batch(batch: Path) -> dict[str, dict[str, Any]]:
    """Give each tree's fit. Earlier releases noted the bounds only in the tree's own folder."""
    fits = read_summary(batch)["trees"]
    for fit in fits.values():
        if "at_bound" not in fit and is_run(own := batch / fit.get("folder", "trees")):
            fit["at_bound"] = read_summary(own).get("at_bound", [])
    return fits


def between_groups(groups: Mapping[str, Sequence[dict[str, Any]]]) -> list[dict[str, Any]]:
    """Every pair of groups of fits. The scatter among a group's trees holds their fits' error."""
    if len(models := sorted({fit["model"] for fits in groups.values() for fit in fits})) > 1:
        raise InputError(
            f"the trees were fitted by {' and '.join(models)}, whose parameters do not mean the "
            "same; name one model in the experiment"
        )
    if min(map(len, groups.values())) < 2:
        raise InputError("each group needs two fitted trees")
    (names, left_out), pairs = _comparable(list(groups.values())), list(combinations(groups, 2))
    values = {
        label: {name: np.array([fit["parameters"][name] for fit in group], float) for name in names}
        for label, group in groups.items()
    }
    return [
        _contrast(
            a,
            b,
            {n: of_samples(values[a][n], values[b][n], len(names) * len(pairs)) for n in names},
            left_out,
        )
        | {"trees": [len(groups[a]), len(groups[b])]}
        for a, b in pairs
    ]


def _comparable(groups: Sequence[Sequence[dict[str, Any]]]) -> tuple[list[str], dict[str, str]]:
    """Give the parameters that can be tested, and for each of the others the reason why not."""
    fits = [fit for group in groups for fit in group]
    every = dict.fromkeys(name for fit in fits for name in fit["parameters"])
    left_out = {}
    for name in every:
        bounded = (np.mean([name in fit.get("at_bound", ()) for fit in own]) for own in groups)
        if not all(name in fit["parameters"] for fit in fits):
            left_out[name] = "not fitted on every side"
        elif name.partition(".")[0] in RELATIVE.get(fits[0]["model"], ()):
            left_out[name] = "relative to each tree's own crown"
        elif max(bounded) >= OFTEN_ON_A_BOUND:
            left_out[name] = "on a bound"
    if not any(all(name in fit["parameters"] for fit in fits) for name in every):
        raise InputError("these fits have no fitted parameter in common")
    return [name for name in every if name not in left_out], left_out


def _contrast(
    a: str, b: str, rows: dict[str, Difference], left_out: dict[str, str]
) -> dict[str, Any]:
    """The clearest differences come first."""
    order = sorted(
        rows,
        key=lambda n: (not rows[n].differs, -abs(rows[n].difference) / (rows[n].error + 1e-300)),
    )
    parameters = {name: rows[name]._asdict() | {"differs": rows[name].differs} for name in order}
    return {"a": a, "b": b, "level": LEVEL, "parameters": parameters, "not_tested": left_out}
