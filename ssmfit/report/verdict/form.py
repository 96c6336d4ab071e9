"""Where the clones' form departs from the data's, in a forester's words."""

import math
from collections.abc import Iterator
from typing import NamedTuple

from ssmfit.features.traits import LARGEST_MEAN
from ssmfit.randomness.parameters import OF_HEIGHT
from ssmfit.report.verdict.findings import Finding, Grade
from ssmfit.report.verdict.sizes import judged
from ssmfit.report.words import Summary, Table, amount, excess, height_of, instead, listed


class Trait(NamedTuple):
    label: str
    kind: str
    """How a value reads: as a "height", a "share", a "count", a "length" or an "angle"."""
    sentence: str
    """With places for the amount, and for one of the two `ways`."""
    ways: tuple[str, str]
    parameter: str
    """The parameter of `colonizing` that does most to set it."""


_LEVEL, _WIDTH, _AMOUNT = ("low", "high"), ("narrow", "wide"), ("little", "much")
TRAITS = {
    "bole": Trait("clear bole", "height", "The bole is {} too {}", ("short", "long"), "bole"),
    "fork": Trait("height of the fork", "height",
        "The trunk divides {} too {}", _LEVEL, "fork_height"),
    "crown_base": Trait("crown base", "height", "The crown begins {} too {}", _LEVEL, "base_lift"),
    "crown_middle": Trait("middle of the crown", "height",
        "The middle of the crown lies {} too {}", _LEVEL, "crown_lift"),
    "low_width": Trait("lower crown's width", "share",
        "The lower crown is too {1} by {0} of the crown's radius", _WIDTH, "low_width"),
    "middle_width": Trait("mid-crown's width", "share",
        "The mid-crown is too {1} by {0} of the crown's radius", _WIDTH, "middle_width"),
    "top_width": Trait("upper crown's width", "share",
        "The upper crown is too {1} by {0} of the crown's radius", _WIDTH, "top_width"),
    "lopsidedness": Trait("lean of the crown", "share",
        "The crown's middle lies too {1} the stem's base, by {0} of the crown's radius",
        ("near", "far from"), "offset"),
    "main_limbs": Trait("number of main limbs", "count",
        "There are {} too {} main limbs", ("few", "many"), "forking"),
    "limb_rise": Trait("rise of the limbs", "angle",
        "The limbs rise {} too {}", ("little", "steeply"), "mature_spread"),
    "twig_rise": Trait("rise of the twigs", "angle",
        "The twigs point {} too far {}", ("down", "up"), "upturn"),
    "crookedness": Trait("bend of the limbs", "angle",
        "The limbs bend {} too {}", _AMOUNT, "crookedness"),
    "timber_height": Trait("centre of the timber", "height",
        "The centre of the timber lies {} too {}", _LEVEL, "stem_taper"),
    "branch_length": Trait("length of all branches", "length",
        "There is {} too {} length of branch", _AMOUNT, "twigs"),
}  # fmt: skip
SMALL, NOTICEABLE, FAR = 0.3, 0.5, 1.5
"""The errors from which a trait is a little off, off and far off, in standard deviations among
real trees."""
LEAST_SHARE = 0.15
"""A width that differs by less than this share of the crown's radius is only a little off, as the
radius itself would be."""
MOST_NAMED, MOST_SMALL = 3, 2


def is_poor(form: Summary) -> bool:
    return bool(form["misfit"] and form["error"] > LARGEST_MEAN)


def grades(summary: Summary) -> dict[str, Grade]:
    """Grade each trait that differs enough to be told, the worst first."""
    form, found = summary["form"], {}
    for name, trait in sorted(form["traits"].items(), key=lambda item: -abs(item[1]["error"])):
        size, gap = abs(trait["error"]), abs(trait["clones"] - trait["data"])
        if size > FAR and is_poor(form):
            found[name] = Grade.POOR
        elif size > NOTICEABLE and (TRAITS[name].kind != "share" or gap > LEAST_SHARE):
            found[name] = Grade.USABLE
        elif size > SMALL:
            found[name] = Grade.GOOD
    return found


def on_form(summary: Summary) -> Iterator[Finding]:
    if "form" not in summary:
        return
    form, graded = summary["form"], grades(summary)
    missed = [name for name, grade in graded.items() if grade]
    if missed or form["misfit"] or form["error"] > LARGEST_MEAN:
        shown = MOST_NAMED + (len(missed) == MOST_NAMED + 1)
        named, rest = missed[:shown], [TRAITS[name].label for name in missed[shown:]]
        sentences = [in_words(summary, name) for name in named or list(graded)[:MOST_NAMED]]
        sentences += [f"The {listed(rest, 3)} are off too."] * bool(rest)
        grade = Grade.POOR if is_poor(form) else Grade.USABLE
        yield Finding(grade, "Form", sentences, _advice(summary, named))
    else:
        yield Finding(Grade.GOOD, "Form", [in_words(summary, n) for n in graded][:MOST_SMALL])


def _advice(summary: Summary, names: list[str]) -> str:
    advice = "Compare the trees in the 3-D view, and do not use the clones where this matters."
    if summary["model"] != "colonizing" or not names:
        return advice
    setting = listed(f"`{TRAITS[name].parameter}`" for name in names)
    return f"{advice} To steer it, change {setting} in a copy of `model.yaml`, and clone from that."


def _value(name: str, value: float) -> tuple[float, str]:
    """Give a trait's value in a true unit, and that unit."""
    kind = TRAITS[name].kind
    if kind == "share":
        return value, "share"
    if kind in ("count", "length"):
        return math.exp(value), OF_HEIGHT if kind == "length" else ""
    return (round(value), "deg") if kind == "angle" else (max(value, 0), OF_HEIGHT)


def _sides(summary: Summary, name: str) -> tuple[float, float, str]:
    trait = summary["form"]["traits"][name]
    (data, unit), (clones, _) = (_value(name, trait[side]) for side in ("data", "clones"))
    return data, clones, unit


def _spelled(summary: Summary, value: float, unit: str) -> str:
    return amount(value, unit, height_of(summary), figures=2)


def in_words(summary: Summary, name: str) -> str:
    trait, (data, clones, unit) = TRAITS[name], _sides(summary, name)
    if trait.kind in ("count", "length"):
        by = excess(clones, data)
    else:
        by = _spelled(summary, abs(clones - data), unit)
    figures = 3 if trait.kind == "height" else 2  # The two heights must differ by `by`.
    both = instead(clones, data, unit, height_of(summary), figures)
    return f"{trait.sentence.format(by, trait.ways[clones > data])} ({both})."


def form_table(summary: Summary) -> Table:
    graded, rows = grades(summary), []
    for name in summary["form"]["traits"]:
        data, clones, unit = _sides(summary, name)
        values = (_spelled(summary, value, unit) for value in (data, clones))
        rows.append([TRAITS[name].label, *values, judged(graded.get(name))])
    return Table(["", "data", "clones", "match"], rows)
