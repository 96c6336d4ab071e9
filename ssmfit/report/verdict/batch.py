"""The verdict on a batch, in which each tree was fitted on its own."""

from collections import Counter
from collections.abc import Iterator

from ssmfit.report.growth import on_ages
from ssmfit.report.verdict import findings, grade_of
from ssmfit.report.verdict.details import MEANING_OF_DS
from ssmfit.report.verdict.findings import Finding, Grade, Verdict
from ssmfit.report.verdict.reservations import MOST_NAMED, on_doubtful_trees
from ssmfit.report.verdict.sizes import FIGURES, errors, grades
from ssmfit.report.words import Summary, Table, counted, familiar, listed

_IN_BRIEF = {
    "Form": "another form",
    "Detail": "details that differ",
    "Survival": "many deaths",
    "Intervals": "doubtful intervals",
}
_ADVICE = {
    Grade.POOR: "Do not use their clones. Fit each alone, and its report will say what to change.",
    Grade.USABLE: "Use their clones, but for what the report lists under each tree.",
}


def batch_verdict(summary: Summary) -> Verdict:
    fits, failed = summary["trees"], summary["failed"]
    named: dict[Grade, list[str]] = {grade: [] for grade in Grade}
    for name, fit in fits.items():
        named[grade_of(fit)].append(name)
    good, usable, poor = (len(named[grade]) for grade in Grade)
    counts = {"good": good, "usable with reservations": usable, "poor": poor}
    said = [f"{n} {'is' if n == 1 else 'are'} {word}" for word, n in counts.items() if n]
    headline = f"Of {counted(len(fits), 'fit')}, {listed(said) or 'none is usable'}."
    doubts = []
    if failed:
        headline += f" {counted(len(failed), 'tree')} could not be fitted."
        reasons = [f"{name} was not fitted: {why}." for name, why in failed.items()][:MOST_NAMED]
        advice = "Mend what is named, and fit again. `trees.csv` has the reason for each."
        doubts.append(Finding(Grade.USABLE, "Left out", reasons, advice))
    doubts += on_doubtful_trees(summary)
    doubts += [_on_trees(summary, g, named[g]) for g in (Grade.POOR, Grade.USABLE) if named[g]]
    grade = Grade.POOR if poor > good + usable else Grade(bool(doubts))
    steps = ["Each tree's model and clones are in its folder, and its figures in `trees.csv`."]
    notes = [f"Ds is {MEANING_OF_DS}", *on_ages(summary.get("lives", {}))]
    return Verdict(grade, headline, "", doubts, [], steps, notes)


def _on_trees(summary: Summary, grade: Grade, names: list[str]) -> Finding:
    """Name the trees of a grade, and count the ways in which their clones differ."""
    counts = Counter(way for name in names for way in _shortcomings(summary["trees"][name]))
    commonest = [f"{way} in {counted(n, 'tree')}" for way, n in counts.most_common(MOST_NAMED)]
    sentences = [
        f"{'These are' if names[1:] else 'This is'} {listed(names, MOST_NAMED)}.",
        f"The clones have {listed(commonest)}.",
    ]
    return Finding(grade, f"{grade.word.capitalize()} fits", sentences, _ADVICE[grade])


def _shortcomings(fit: Summary) -> Iterator[str]:
    for name in (name for name, grade in grades(fit).items() if grade):
        data, clones, _ = errors(fit)[name]
        is_count = name == "first_order_branches"
        ways = ("too few", "too many") if is_count else ("too small a", "too large a")
        yield f"{ways[(clones or 0) > data]} {FIGURES[name].label}"
    yield from (
        _IN_BRIEF[own.topic] for own in findings(fit) if own.grade and own.topic in _IN_BRIEF
    )


def batch_table(summary: Summary) -> Table:
    """Give a short row for each tree that was fitted: its grade, its Ds and the clones' errors."""
    fits = summary["trees"]
    names = list(dict.fromkeys(name for fit in fits.values() for name in fit["metrics"]))
    rows = []
    for tree, fit in fits.items():
        shares = [errors(fit).get(name, (None,) * 3)[2] for name in names]
        percents = (share if share is None else f"{share:+z.1%}" for share in shares)
        tree += " (doubtful)" * (tree in summary.get("doubtful", ()))
        rows.append([tree, grade_of(fit).word, fit["model"], f"{fit['distance']:.3f}", *percents])
    return Table(["tree", "fit", "model", "Ds", *(FIGURES[name].label for name in names)], rows)


def size_pairs(summary: Summary) -> dict[str, list[tuple[float, float]]]:
    """For each size, give the value of every tree and that of its clones."""
    pairs: dict[str, list[tuple[float, float]]] = {}
    for fit in summary["trees"].values():
        for name, (data, clones, _) in errors(fit).items():
            factor, unit = familiar(FIGURES[name].unit, 0.1 if name == "dbh_m" else 1)
            label = ", ".join(filter(None, (FIGURES[name].label, unit)))
            if clones is not None:
                pairs.setdefault(label, []).append((factor * data, factor * clones))
    return pairs
