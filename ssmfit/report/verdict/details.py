"""The features in which the data lies outside its clones, and what Ds means."""

from collections.abc import Iterator

from ssmfit.report.features import gaps
from ssmfit.report.features.labels import labels_of
from ssmfit.report.verdict.findings import Finding, Grade
from ssmfit.report.verdict.sizes import judged
from ssmfit.report.words import Summary, Table, capitalised, height_of, listed

MOST_NAMED, MOST_SMALL = 3, 2
POOR_SHARE = 0.5
"""A fit is poor if more than this share of its features are off."""
MEANING_OF_DS = (
    "the distance between the data and the clones, averaged over all that the fit compares. It is "
    "0 for identical trees and 1 for trees with nothing in common. No fit reaches 0, since no two "
    "clones are alike. Ds does not rank fits to different data: go by the verdict."
)
_SIZES = {"size", "extent", "dimensions", "stem_diameter"}
_SIZES |= {"coverage", "fractal_dimension", "crown_aspect"}
"""The verdict on sizes speaks for these features, but for how widely the sizes vary."""


def _gap(summary: Summary, feature: str) -> Summary | None:
    return summary.get("features", {}).get(feature, {}).get("gap")


def _is_a_size(summary: Summary, feature: str) -> bool:
    gap = _gap(summary, feature)
    return feature.partition("(")[0] in _SIZES and not (gap and gaps.is_of_range(feature, gap))


def grades(summary: Summary) -> dict[str, Grade]:
    """Grade each feature that differs by more than chance, the worst first.

    An earlier release did not store the size of a gap, and it is then taken to be noticeable.
    """
    sizes = {
        feature: gaps.size(feature, gap) if (gap := _gap(summary, feature)) else float("inf")
        for feature in summary["misfit"]
        if not _is_a_size(summary, feature)
    }
    worst = sorted(sizes, key=sizes.__getitem__, reverse=True)
    return {feature: Grade(sizes[feature] >= 1) for feature in worst}


def by_difference(summary: Summary) -> list[str]:
    """Order all features: those that are graded, and then the others by their excess distance."""
    fits = summary["features"]
    others = sorted(fits, key=lambda name: (fits[name]["floor"] or 0) - fits[name]["distance"])
    return list(dict.fromkeys([*grades(summary), *others]))


def on_details(summary: Summary) -> Iterator[Finding]:
    graded = grades(summary)
    if missed := [feature for feature, grade in graded.items() if grade]:
        named = [feature for feature in missed if _gap(summary, feature)][:MOST_NAMED]
        sentences = list(dict.fromkeys(_in_words(summary, feature) for feature in named))
        if rest := [f"the {labels_of(own).title}" for own in missed if own not in named]:
            sentences.append(f"The clones {'also ' * bool(named)}differ in {listed(rest, 2)}.")
        features = summary.get("features", {})
        is_poor = len(missed) > POOR_SHARE * len(features) > 1
        advice = "Do not take these details from the clones."
        if not is_poor:
            advice += " If your work does not depend on them, nothing needs doing."
        yield Finding(Grade.POOR if is_poor else Grade.USABLE, "Detail", sentences, advice)
    small = [_in_words(summary, feature) for feature in graded if feature not in missed]
    yield Finding(Grade.GOOD, "Detail", small[:MOST_SMALL])


def _in_words(summary: Summary, feature: str) -> str:
    return gaps.in_words(feature, summary["features"][feature]["gap"], height_of(summary))


def feature_table(summary: Summary) -> Table:
    graded = grades(summary)
    rows = [
        [
            f"{capitalised(labels_of(feature).title)} (`{feature}`)",
            "-" if fit["floor"] is None else f"{fit['floor']:.2f}",
            f"{fit['distance']:.2f}",
            "see Sizes" if _is_a_size(summary, feature) else judged(graded.get(feature)),
        ]
        for feature, fit in summary["features"].items()
    ]
    return Table(["feature", "clone to clone", "data to clones", "match"], rows)
