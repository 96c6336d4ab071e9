"""Describe a tree's form by traits that a forester would name, and compare clones by them.

No fit sees these. They are for telling the user what the features of form have left unmatched.
"""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from ssmfit.features.surveying import Survey
from ssmfit.tree.tree import Tree

Traits = Mapping[str, float]

SPREADS = {
    "bole": 0.16,
    "fork": 0.15,
    "crown_base": 0.14,
    "crown_middle": 0.082,
    "low_width": 0.2,
    "middle_width": 0.12,
    "top_width": 0.12,
    "lopsidedness": 0.49,
    "main_limbs": 0.7,
    "limb_rise": 16.0,
    "twig_rise": 12.0,
    "crookedness": 8.0,
    "timber_height": 0.068,
    "branch_length": 0.81,
}
"""Each trait's standard deviation among real trees, from `benchmarks/form.py spreads`."""
POINTS = 1500
LIMB_LOADS = (0.02, 0.5)
"""The traits of limbs are measured on wood that carries between these shares of all wood."""
LARGEST_MEAN = 0.4
"""The clones' form is a misfit if their mean error, in those standard deviations, is above this and
above that of 19 in 20 of the clones themselves."""
LARGEST_SINGLE, BEYOND_CHANCE = 1.5, 4.0
"""One trait alone makes a misfit if no clone reaches the data in it, and its error is above both
LARGEST_SINGLE and BEYOND_CHANCE times the clones' own scatter."""


def traits_of(tree: Tree, min_radius: float) -> dict[str, float]:
    """Measure a tree's traits.

    Heights are shares of the tree's height. Widths and lopsidedness are shares of the crown's
    radius. `main_limbs` is a natural logarithm, and so is `branch_length`, in tree heights.
    """
    survey = Survey(tree, min_radius, POINTS)
    wood, limbs = survey.wood, survey.limbs
    bole, fork = survey.trunk_heights(np.array([0.05, 0.4]))
    base, middle = np.quantile(wood["height"], [0.05, 0.5])
    radius = max(np.quantile(wood["reach"], 0.95), 0.01)
    least, most = map(np.log10, LIMB_LOADS)
    heavy = limbs[(limbs["load"] > least) & (limbs["load"] < most)]
    heavy = heavy if len(heavy) else limbs
    traits = {
        "bole": bole,
        "fork": fork,
        "crown_base": base,
        "crown_middle": middle,
        **_widths(wood["height"], wood["reach"], base, radius),
        "lopsidedness": wood["along"].mean() / radius,
        "main_limbs": np.log(survey.limbs_through(np.linspace(base, 1, 11)[2:7])).mean(),
        "limb_rise": np.average(heavy["rise"], weights=10 ** (heavy["load"] / 2)),
        "twig_rise": wood["rise"][np.argsort(wood["load"], kind="stable")[: POINTS // 2]].mean(),
        "crookedness": heavy["bend"].mean(),
        "timber_height": survey.mass["height"].mean(),
        "branch_length": np.log(survey.length_in_heights),
    }
    return {name: float(value) for name, value in traits.items()}


def traits_of_space(cells: np.ndarray, height: float) -> dict[str, float]:
    """Measure the few traits that the (n, 3) cubes of a cloud show, where no wood is traced.

    Neither the stem nor the crown's base need be in sight, so widths are from the crown's middle.
    """
    levels = cells[:, 2] / (height or 1)
    reach = np.hypot(*(cells[:, :2] - cells[:, :2].mean(axis=0)).T) / (height or 1)
    base, middle = np.quantile(levels, [0.05, 0.5])
    widths = _widths(levels, reach, min(base, 1), max(np.quantile(reach, 0.95), 0.01))
    return {"crown_middle": float(middle)} | widths


def _widths(levels: np.ndarray, reach: np.ndarray, base: float, radius: float) -> dict[str, float]:
    third = np.digitize(levels, np.linspace(base, 1, 4)[1:3])
    return {
        f"{name}_width": float(np.quantile(np.append(reach[third == k], 0), 0.9) / radius)
        for k, name in enumerate(("low", "middle", "top"))
    }


def in_own_units(traits: Traits, height: float) -> dict[str, float]:
    """Give a tree's traits in metres, degrees and counts, under the names that tables use."""
    levels = {"bole": "bole", "fork": "fork_height", "crown_base": "crown_base"}
    levels |= {"crown_middle": "crown_middle", "timber_height": "timber_height"}
    shares = {f"{third}_width": f"{third}_crown_width" for third in ("low", "middle", "top")}
    shares |= {"lopsidedness": "lopsidedness"}
    return (
        {f"{label}_m": height * traits[name] for name, label in levels.items()}
        | {label: traits[name] for name, label in shares.items()}
        | {f"{name}_deg": traits[name] for name in ("limb_rise", "twig_rise", "crookedness")}
        | {"main_limbs": float(np.exp(traits["main_limbs"]))}
    )


def judge(data: Sequence[Traits], clones: Sequence[Traits]) -> dict[str, Any]:
    """Compare one tree with the clones' median, or a group's mean with the clones' mean."""
    names = [name for name in SPREADS if all(name in own for own in data)]
    theirs, ours = (np.array([[t[name] for name in names] for t in s]) for s in (data, clones))
    real, grown = theirs.mean(axis=0), (np.median if len(data) == 1 else np.mean)(ours, axis=0)
    spreads, low, high = np.array([SPREADS[n] for n in names]), ours.min(axis=0), ours.max(axis=0)
    errors = (grown - real) / spreads
    own = np.abs(ours - grown) / spreads / len(data) ** 0.5
    far = np.abs(errors) > np.maximum(
        LARGEST_SINGLE, BEYOND_CHANCE * np.sqrt((own**2).mean(axis=0))
    )
    far &= (real < low) | (real > high)
    limit = max(LARGEST_MEAN, np.quantile(own.mean(axis=1), 0.95))
    columns = {"data": real, "clones": grown, "low": low, "high": high, "error": errors}
    return {
        "error": float(np.abs(errors).mean()),
        "floor": float(own.mean()),
        "misfit": bool(np.abs(errors).mean() > limit or far.any()),
        "traits": {
            name: {key: float(column[k]) for key, column in columns.items()}
            for k, name in enumerate(names)
        },
    }
