"""Reservations about the data, the search and the intervals, as against the clones' likeness."""

from collections.abc import Iterator

from ssmfit.fitting.assessment import FEWEST
from ssmfit.formats.images import ENDINGS
from ssmfit.report.verdict.findings import Finding, Grade
from ssmfit.report.words import Summary, counted, listed

MOST_NAMED = 5
MANY_DEATHS = 0.2
"""If more than this share of a model's trees die or fail, the user is told."""


def on_left_out(summary: Summary) -> Iterator[Finding]:
    if not (left_out := summary.get("left_out")):
        return
    are_photos = all(name.lower().endswith(ENDINGS) for name in left_out)
    which = counted(len(left_out), "photo" if are_photos else "file")
    sentences = [f"{which} could not be used, so only the others were fitted."]
    sentences += [f"{why.rstrip('.')}." for why in list(left_out.values())[:MOST_NAMED]]
    if len(left_out) > MOST_NAMED:
        sentences.append(f"The other {len(left_out) - MOST_NAMED} are among the warnings.")
    advice = "Mend or replace what was left out, and fit again."
    if are_photos:
        advice = (
            "Correct the outlines with `ssmfit outline FOLDER_OF_PHOTOS`, or replace the photos, "
            "and fit again."
        )
    yield Finding(Grade.USABLE, "Left out", sentences, advice)


def on_deaths(summary: Summary) -> Iterator[Finding]:
    fresh = summary.get("fresh_clones", {"grown": FEWEST, "died": 0})
    is_unchecked = fresh["grown"] - fresh["died"] < FEWEST
    if is_unchecked or fresh["died"] > MANY_DEATHS * fresh["grown"]:
        sentences = [f"{fresh['died']} of {fresh['grown']} clones died or failed to grow."]
        sentences += ["Too few lived to judge their form."] * is_unchecked
        advice = (
            "`ssmfit clone` gives only the survivors. To have more live, narrow the `bounds`, or "
            "fit again with `model: {name: auto}`."
        )
        yield Finding(Grade.POOR if is_unchecked else Grade.USABLE, "Survival", sentences, advice)


def on_intervals(summary: Summary) -> Iterator[Finding]:
    sentences = []
    if summary.get("intervals_conditional"):
        sentences.append(
            "The intervals take the model to be true, but the data differs from its trees by more "
            "than chance."
        )
    if (check := summary.get("posterior_check")) and not check["passed"]:
        sentences.append(
            f"Only {check['share']:.0%} of the trees that are grown from within the intervals come "
            f"within {check['tolerance']:.0%} of the data's sizes."
        )
    if sentences:
        advice = "Take the intervals as a guide, and do not rest a conclusion on their exact ends."
        yield Finding(Grade.USABLE, "Intervals", sentences, advice)


def on_doubtful_trees(summary: Summary) -> Iterator[Finding]:
    if not (doubtful := summary.get("doubtful")):
        return
    named = listed((f"{name} ({own:.0%})" for name, own in doubtful.items()), MOST_NAMED)
    sentence = (
        f"{counted(len(doubtful), 'tree')} may have been cut wrongly from the cloud. The "
        f"confidence is low for {named}."
    )
    advice = "Look at it with `ssmfit inspect --plot`, and choose the right `trees` under `data`."
    yield Finding(Grade.USABLE, "Doubtful trees", [sentence], advice)
