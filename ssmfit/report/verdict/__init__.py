"""The verdict on a fit, from the contents of result.json: good, usable with reservations, or poor.

The grade is the worst of the findings, and the headline is made from them, so the two cannot
disagree. To add a reservation, write a function that yields a `Finding`, and list it below.
"""

from collections.abc import Iterator, Sequence

from ssmfit.report.verdict import details, form, reservations, sizes
from ssmfit.report.verdict.estimates import on_estimates
from ssmfit.report.verdict.findings import Finding, Grade, Verdict
from ssmfit.report.verdict.notes import notes
from ssmfit.report.verdict.sizes import FIGURES, errors
from ssmfit.report.verdict.steps import next_steps, remedy
from ssmfit.report.words import Summary, counted, listed

__all__ = ["FIGURES", "Finding", "Grade", "Verdict", "badness", "errors", "verdict"]

_ON_DATA = (reservations.on_left_out, reservations.on_doubtful_trees)
_ON_LIKENESS = (sizes.on_sizes, form.on_form, details.on_details)
_ON_MODEL = (reservations.on_deaths, reservations.on_intervals)
_LIKENESS = ("Size", "Form", "Detail")


def findings(summary: Summary) -> list[Finding]:
    return [own for find in (*_ON_DATA, *_ON_LIKENESS, *_ON_MODEL) for own in find(summary)]


def grade_of(summary: Summary) -> Grade:
    return max(finding.grade for finding in findings(summary))


def badness(summary: Summary) -> tuple[Grade, int, float]:
    """Rank a fit by its grade, then by its number of reservations, and then by Ds."""
    count = sum(len(finding.sentences) for finding in findings(summary) if finding.grade)
    return grade_of(summary), count, summary["distance"]


def verdict(summary: Summary) -> Verdict:
    found, grade = findings(summary), grade_of(summary)
    doubts = [finding for finding in found if finding.grade]
    small = [said for finding in found if not finding.grade for said in finding.sentences]
    return Verdict(
        grade,
        _headline(summary, grade, doubts),
        on_estimates(summary),
        list(_with_remedy(summary, doubts)) if grade == Grade.POOR else doubts,
        small if grade < Grade.POOR else [],
        list(next_steps(summary, grade, any(own.topic in _LIKENESS for own in doubts))),
        list(notes(summary)),
    )


def _with_remedy(summary: Summary, doubts: Sequence[Finding]) -> Iterator[Finding]:
    """The clones of a poor fit are not to be used, so the advice is how to get better ones."""
    advice = remedy(summary)
    for finding in doubts:
        if finding.topic in _LIKENESS:
            yield finding._replace(advice=advice)
            advice = "The advice above should mend this too."
        else:
            yield finding


def _headline(summary: Summary, grade: Grade, doubts: Sequence[Finding]) -> str:
    if grade == Grade.POOR:
        worst = [
            own.topic.lower() for own in doubts if own.grade == grade and own.topic in _LIKENESS
        ]
        why = f"they are far from the data in {listed(worst)}" if worst else "too few of them live"
        return f"The fit is poor. Do not use the clones: {why}."
    likeness = _on_likeness(summary, {own.topic for own in doubts})
    if grade == Grade.GOOD:
        return f"The fit is good.{likeness}"
    return f"The fit is usable, with {counted(len(doubts), 'reservation')}.{likeness}"


def _on_likeness(summary: Summary, missed: set[str]) -> str:
    """Name what was judged, and gave no cause for a reservation."""
    has_outline = "coverage" in summary["metrics"]
    is_close = {
        "overall size": "Size" not in missed
        and not sizes.beyond_usual_limits(summary)
        and ("height_m" in summary["metrics"] or not has_outline),
        "form": "form" in summary and "Form" not in missed,
        "outline": has_outline and not missed & {"Size", "Detail"},
    }
    close = listed(what for what in is_close if is_close[what])
    return f" The clones are close to the data in {close}." * bool(close)
