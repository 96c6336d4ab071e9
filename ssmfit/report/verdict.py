"""A fit in plain words and short tables, from the contents of result.json."""

from collections.abc import Mapping
from typing import Any

from ssmfit.features.traits import LARGEST_MEAN
from ssmfit.report.form import differences

Summary = Mapping[str, Any]

FIGURES = {
    "height_m": ("height, m", 0.05),
    "dbh_m": ("DBH, m", 0.10),
    "volume_m3": ("volume, m3", 0.15),
    "crown_radius_m": ("crown radius, m", 0.15),
    "first_order_branches": ("first-order branches", 0.25),
    "coverage": ("coverage", 0.05),
    "fractal_dimension": ("fractal dimension", 0.02),
    "crown_aspect": ("crown aspect", 0.10),
}
"""Each figure's label, and the relative error within which it counts as matched."""
METRIC_COLUMNS = ("", "data", "clones", "error")


def errors(summary: Summary) -> dict[str, tuple[float, float | None, float | None]]:
    """Data, clones and relative error: medians for one tree, and means for a group."""
    rows = {}
    for name, sides in summary["metrics"].items():
        average = "median" if sides["data"]["std"] is None else "mean"
        data, clones = sides["data"][average], sides["clones"] and sides["clones"][average]
        rows[name] = data, clones, clones / data - 1 if data and clones is not None else None
    return rows


def metric_rows(summary: Summary) -> list[tuple[str, str, str, str]]:
    def shown(value: float | None, side: Summary | None, group: bool) -> str:
        spread = f" +- {side['std']:.2g}" if group and side and side["std"] is not None else ""
        return "-" if value is None else f"{value:.3g}{spread}"

    rows = []
    for name, (data, clones, error) in errors(summary).items():
        sides = summary["metrics"][name]
        group = sides["data"]["std"] is not None
        cells = shown(data, sides["data"], group), shown(clones, sides["clones"], group)
        rows.append((FIGURES[name][0], *cells, "-" if error is None else f"{error:+.1%}"))
    return rows


def missed(summary: Summary) -> list[str]:
    """The figures in which the clones are off by more than is allowed."""
    found = []
    for name, (data, clones, error) in errors(summary).items():
        label, allowed = FIGURES[name][0].split(",")[0], FIGURES[name][1]
        if error is not None and abs(error) > allowed:
            found.append(f"{label} ({error:+.0%})")
        elif (data == 0 and clones) or (data and clones is None):
            found.append(label)
    return found


def verdict(summary: Summary) -> list[str]:
    """The first sentence says how good the fit is; the rest say what to keep in mind."""
    model, misfit = summary["model"], summary["misfit"]
    if misses := missed(summary):
        lines = [f"The clones of {model} miss the data in {_listed(misses)}."]
    else:
        lines = [f"The clones of {model} match the data in every figure of the table."]
    if "form" in summary:
        lines.append(_on_form(summary))
    if any(feature["floor"] is None for feature in summary["features"].values()):
        lines.append("Too few clones lived to judge their form.")
    elif misfit:
        lines.append(
            f"In {_listed(misfit)} the data lies farther from the clones than they do from each "
            "other: a misfit, in that the model as fitted does not make such a tree."
        )
    else:
        lines.append(
            "In no feature does the data lie clearly farther from the clones than they do from "
            "each other."
        )
    lines += _on_repeats(summary.get("repeats", {}))
    if "ranking" in summary:
        scores = [f"{name} ({score:.3f})" for name, score in summary["ranking"].items()]
        lines.append(f"Models tried, best first, with Ds after a short trial: {', '.join(scores)}.")
    if summary["at_bound"]:
        lines.append(f"On a bound, which may be too tight: {_listed(summary['at_bound'])}.")
    return lines + (_on_uncertainty(summary) if "intervals" in summary else [])


def _on_form(summary: Summary) -> str:
    form = summary["form"]
    figures = f"form error {form['error']:.2f}, where chance gives {form['floor']:.2f}"
    named = _listed(differences(summary) or ["it is a little off in most traits"])
    if form["misfit"]:
        return f"Their form is a misfit ({figures}): {named}."
    if form["error"] > LARGEST_MEAN:
        return (
            f"They miss its form, if by no more than they differ themselves ({figures}): {named}."
        )
    but = "".join(f", although {words}" for words in differences(summary, 1))
    return f"They have its form ({figures}){but}."


def _on_repeats(repeats: Summary) -> list[str]:
    """The noise is the root mean square, over the trees, of the models' relative deviations."""
    noise = []
    for name in ("height_m", "dbh_m", "volume_m3"):
        known = [own for r in repeats.values() if (own := r["metrics"][name]) and own["std"]]
        if known:
            share = (sum((own["std"] / own["mean"]) ** 2 for own in known) / len(known)) ** 0.5
            noise.append(f"{share:.1%} in {FIGURES[name][0].split(',')[0]}")
    count = sum(len(r["models"]) for r in repeats.values())
    whose = "the same tree" if len(repeats) == 1 else f"{len(repeats)} trees"
    said = f"The {count} models of {whose} scatter by {_listed(noise or ['nothing'])}"
    return [f"{said}: the noise of the reconstruction."] if repeats else []


def _on_uncertainty(summary: Summary) -> list[str]:
    lines = []
    if summary["intervals_conditional"]:
        lines.append("The intervals are conditional on a model that does not fit.")
    if summary["unconstrained"]:
        lines.append(f"The data does not constrain {_listed(summary['unconstrained'])}.")
    if apart := [name for name in summary["parameters"] if _outside_interval(summary, name)]:
        lines.append(
            f"The estimate lies outside its interval for {_listed(apart)}: other values make "
            "trees as like the data, so do not read much into either."
        )
    if summary["trade_offs"]:
        strongest = sorted(summary["trade_offs"], key=lambda pair: -abs(pair["correlation"]))[:6]
        pairs = [
            f"{' with '.join(p['parameters'])} (r = {p['correlation']:+.2f})" for p in strongest
        ]
        lines.append(f"These trade off against each other: {'; '.join(pairs)}.")
    return lines


def parameter_notes(summary: Summary, name: str) -> str:
    notes = ["on a bound"] * (name in summary["at_bound"])
    notes += ["outside its interval"] * _outside_interval(summary, name)
    if name in summary.get("unconstrained", ()):
        notes.append("unconstrained")
    elif informing := summary.get("informed_by", {}).get(name):
        notes.append(f"informed by {', '.join(informing)}")
    return "; ".join(notes)


def _outside_interval(summary: Summary, name: str) -> bool:
    low, high = summary.get("intervals", summary["bounds"])[name]
    return not low <= summary["parameters"][name] <= high


def tolerances(summary: Summary) -> str:
    """What counts as a match in each figure of the table."""
    limits = (FIGURES[name] for name in summary["metrics"])
    return _listed([f"{allowed:.0%} in {label.split(',')[0]}" for label, allowed in limits])


def _listed(words: list[str]) -> str:
    return words[0] if len(words) == 1 else f"{', '.join(words[:-1])} and {words[-1]}"
