"""The clones' sizes beside those of the data."""

from collections.abc import Iterator
from typing import NamedTuple

from ssmfit.distances.significance import ALPHA
from ssmfit.report.verdict.findings import Finding, Grade
from ssmfit.report.words import Summary, Table, amount, excess, instead, listed, pair


class Size(NamedTuple):
    label: str
    unit: str
    tolerance: float
    """A larger relative error is a reservation."""
    sentence: str
    """With places for the error, and for one of the two `ways`."""
    ways: tuple[str, str] = ("small", "large")
    decisive: bool = True
    """A large error in it alone makes the fit poor."""


class _Sizes(dict[str, Size]):
    def __missing__(self, name: str) -> Size:
        label = name.replace("_", " ")
        return Size(label, "", USUAL_TOLERANCE, f"The {label} is {{}} too {{}}")


USUAL_TOLERANCE = 0.1
FIGURES = _Sizes(
    height_m=Size("height", "m", 0.05, "The clones are {} too {}", ("short", "tall")),
    dbh_m=Size("DBH", "m", 0.10, "The stem is {} too {} at breast height", ("thin", "thick")),
    volume_m3=Size("volume", "m3", 0.15, "The clones have {} too {} wood", ("little", "much")),
    crown_radius_m=Size("crown radius", "m", 0.15, "The crown's radius is {} too {}"),
    first_order_branches=Size(
        "branches on the stem", "", 0.25, "The stem has {} too {} branches", ("few", "many"), False
    ),
    coverage=Size("crown density", "share", 0.05, "The crown is {} too {}", ("open", "dense")),
    fractal_dimension=Size(
        "fractal dimension",
        "",
        0.02,
        "The fractal dimension is {} too {}",
        ("low, so the silhouette fills too little space", "high, so the silhouette is too solid"),
        False,
    ),
    crown_aspect=Size(
        "width over height", "", 0.10, "The crown is {} too {} for its height", ("narrow", "wide")
    ),
)
SMALL, POOR = 0.5, 2.0
"""An error is told from the first of these multiples of its tolerance, and poor from the second."""
STANDARD_ERRORS = 2.5
"""The mean of the clones of a group is itself uncertain. So many of its errors are tolerated."""
LARGE_EFFECT = 0.8
"""Cohen's d from which a difference that a t-test shows is a reservation, whatever its size."""


def errors(summary: Summary) -> dict[str, tuple[float, float | None, float | None]]:
    """Data, clones and relative error: medians for one tree, and means for a group."""
    rows = {}
    for name, sides in summary["metrics"].items():
        average = "median" if sides["data"]["std"] is None else "mean"
        data, clones = sides["data"][average], sides["clones"] and sides["clones"][average]
        rows[name] = data, clones, clones / data - 1 if data and clones is not None else None
    return rows


def _tolerance(summary: Summary, name: str) -> float:
    sides, fresh = summary["metrics"][name], summary.get("fresh_clones")
    if not (fresh and sides["data"]["std"] and sides["clones"] and sides["clones"]["std"]):
        return FIGURES[name].tolerance
    chance = sides["clones"]["std"] / sides["data"]["mean"] / fresh["grown"] ** 0.5
    return max(FIGURES[name].tolerance, STANDARD_ERRORS * chance)


def beyond_usual_limits(summary: Summary) -> bool:
    """Say whether a size would be off, but for the allowance for the scatter of a group."""
    return any(abs(e or 0) > FIGURES[name].tolerance for name, (*_, e) in errors(summary).items())


def grades(summary: Summary) -> dict[str, Grade]:
    """Grade each size that differs enough to be told, the worst first."""
    found = {}
    for name, (data, clones, error) in errors(summary).items():
        if error is None:
            if bool(data) != bool(clones):
                found[name] = Grade.USABLE, 0.0
            continue
        share = abs(error) / _tolerance(summary, name)
        test = summary.get("tests", {}).get("after", {}).get(name)
        is_shown = bool(test) and test["p_two_sided"] < ALPHA
        if share > POOR and FIGURES[name].decisive:
            found[name] = Grade.POOR, share
        elif share > 1 or (is_shown and abs(test["effect_size"]) >= LARGE_EFFECT):
            found[name] = Grade.USABLE, share
        elif share > SMALL or is_shown:
            found[name] = Grade.GOOD, share
    return {name: found[name][0] for name in sorted(found, key=found.__getitem__, reverse=True)}


def on_sizes(summary: Summary) -> Iterator[Finding]:
    graded = grades(summary)
    if missed := [name for name, grade in graded.items() if grade]:
        advice = f"Take the {listed(FIGURES[name].label for name in missed)} from your data"
        sentences = [_in_words(summary, name) for name in missed]
        yield Finding(max(graded.values()), "Size", sentences, f"{advice}, not from the clones.")
    yield Finding(Grade.GOOD, "Size", [_in_words(summary, n) for n in graded if n not in missed])


def _in_words(summary: Summary, name: str) -> str:
    size, (data, clones, _) = FIGURES[name], errors(summary)[name]
    if clones is None:
        return f"The clones have no {size.label}, where the data has {amount(data, size.unit)}."
    by = excess(clones, data) if data else amount(clones, size.unit)
    said = size.sentence.format(by, size.ways[clones > data])
    return f"{said} ({instead(clones, data, size.unit)})."


def judged(grade: Grade | None) -> str:
    """Give the words by which every table marks a row, so that it agrees with the verdict."""
    return "close" if grade is None else ("a little off", "off", "far off")[grade]


def size_table(summary: Summary) -> Table:
    """Where the scan has faults, clones are compared as it would show them, and given whole too."""

    def shown(name: str, side: str) -> str:
        sides, unit = summary["metrics"][name], FIGURES[name].unit
        if (own := sides.get(side)) is None:
            return "-"
        if sides["data"]["std"] is None:
            return amount(own["median"], unit)
        return pair(own["mean"], "\N{PLUS-MINUS SIGN}", float(f"{own['std'] or 0:.2g}"), unit)

    whole = ["without_faults"] * any("without_faults" in s for s in summary["metrics"].values())
    graded = grades(summary)
    rows = [
        [
            FIGURES[name].label,
            *(shown(name, side) for side in ("data", "clones")),
            "-" if error is None else f"{error:+z.1%}",
            judged(graded.get(name)),
            *(shown(name, side) for side in whole),
        ]
        for name, (*_, error) in errors(summary).items()
    ]
    header = ["", "data", "clones as scanned" if whole else "clones", "error", "match"]
    return Table(header + ["clones as written"] * len(whole), rows)


def significance_table(summary: Summary, when: str) -> Table:
    """Give the tests of the photos against the clones `before` or `after` the fit."""
    header = ["", "photos", "clones", "p for equal means", "p for equal variances", "Cohen's d"]
    rows = [
        [
            FIGURES[name].label,
            *(amount(test[side], FIGURES[name].unit) for side in ("mean_b", "mean_a")),
            *(_p_value(test[key]) for key in ("p_two_sided", "p_variances")),
            f"{test['effect_size']:+.2f}",
        ]
        for name, test in summary["tests"][when].items()
    ]
    return Table(header, rows)


def _p_value(p: float) -> str:
    return "below 0.001" if p < 0.001 else f"{p:.3f}"


def tolerances(summary: Summary) -> str:
    limits = {FIGURES[name].label: _tolerance(summary, name) for name in summary["metrics"]}
    return listed(f"{allowed:.0%} in {label}" for label, allowed in limits.items())
