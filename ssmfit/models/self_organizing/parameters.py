"""The self-organising model's parameters, and what to fit when the user does not say."""

import math
from typing import Any

from ssmfit.models.model import Target
from ssmfit.randomness.parameters import POSITIVE, Parameter, fit

PARAMETERS = (
    Parameter("years", 22, "years", "Rounds of growth", 1, 500, integer=True, once=True),
    Parameter(
        "internode_length", 0.3, "m", "Of the stem; it sets the tree's scale", 1e-4, 10, once=True
    ),
    Parameter("shortening", 0.9, "", "A branch's internode over the stem's", 0.05, 3),
    Parameter("twig_shortening", 1.0, "", "A twig's internode over its bearer's", 0.05, 3),
    Parameter(
        "length_noise", 0.0, "", "How far some branches' internodes fall short, in logs", 0, 2
    ),
    Parameter("vigour", 2.5, "", "Internodes grown for a unit of light (alpha)", POSITIVE, 100),
    Parameter(
        "capacity", 300.0, "1/year", "Most internodes that the tree grows in a year", 1, 100_000
    ),
    Parameter("longest_shoot", 2.5, "", "Most internodes that one bud grows in a year", 1, 20),
    Parameter(
        "apical_control",
        0.56,
        "",
        "The young stem's share against its laterals (lambda)",
        0.01,
        0.99,
    ),
    Parameter("mature_control", 0.5, "", "The same at maturity", 0.01, 0.99),
    Parameter("maturity", 18.0, "years", "Age by which control has relaxed to that", 1, 500),
    Parameter("branch_control", 0.52, "", "The same along branches", 0.01, 0.99),
    Parameter("stem_buds", 1.0, "", "Mean number of lateral buds at a node of the stem", 0, 8),
    Parameter("branch_buds", 0.8, "", "The same on branches", 0, 8),
    Parameter("lateral_vigour", 0.5, "", "Claim of a branch's lateral bud against a tip's", 0, 2),
    Parameter("phyllotaxis", 137.5, "deg", "Turn about the axis from node to node", 0, 360),
    Parameter("phyllotaxis_noise", 20.0, "deg", "Spread of each bud about its place", 0, 360),
    Parameter("branching_angle", 55.0, "deg", "Of a branch to the stem", 0, 180),
    Parameter("twig_angle", 45.0, "deg", "Of a branch to another branch", 0, 180),
    Parameter("angle_noise", 10.0, "deg", "Spread of the branching angle", 0, 90),
    Parameter("angle_skew", 0.0, "", "Its skew: above 0, a few branches hang far down", -2, 2),
    Parameter("twig_angle_noise", 10.0, "deg", "Spread of the twig angle", 0, 90),
    Parameter("inclination", 60.0, "deg", "From the vertical, that branches tend to", 0, 180),
    Parameter("gravitropism", 0.1, "", "Pull toward that inclination, at each internode", 0, 2),
    Parameter("phototropism", 0.1, "", "Pull away from the middle of the foliage", -1, 2),
    Parameter("wander", 10.0, "deg", "Random turn of a branch at each internode", 0, 60),
    Parameter("stem_wander", 3.0, "deg", "The same of the stem", 0, 60),
    Parameter("lean", 0.0, "deg", "Of the stem from the vertical", 0, 60, once=True),
    Parameter(
        "forking", 0.03, "1/year", "Chance that a leader forks, from half of maturity on", 0, 1
    ),
    Parameter("shadow_strength", 0.05, "", "Light lost just below a leafy internode", 0, 1),
    Parameter("shadow_depth", 6, "", "Internodes down that a shadow reaches", 1, 50, integer=True),
    Parameter(
        "crown_base",
        0.25,
        "",
        "Share of the height below which neighbours shade",
        0,
        0.95,
        once=True,
    ),
    Parameter(
        "crown_reach",
        0.45,
        "",
        "Distance from the stem, over height, where they do",
        0.01,
        5,
        once=True,
    ),
    Parameter(
        "shed_threshold", 0.03, "", "Light for each internode below which a branch goes", 0, 1
    ),
    Parameter("shed_delay", 3.0, "years", "No younger branch is shed", 0, 500),
    Parameter(
        "stub_probability", 0.0, "", "Chance that a branch shed from the stem leaves a stub", 0, 1
    ),
    Parameter(
        "girth",
        0.08,
        "m",
        "Radius of wood that has borne 1,000 internodes",
        POSITIVE,
        10,
        once=True,
    ),
    Parameter(
        "pipe_exponent",
        2.2,
        "",
        "Radius to this power grows with internodes borne",
        1,
        8,
        once=True,
    ),
    Parameter("twig_radius", 0.002, "m", "Added to every radius", 0, 1, once=True),
    Parameter(
        "branch_girth",
        1.0,
        "",
        "A branch's radius over the stem's, for the same load",
        0.05,
        3,
        once=True,
    ),
    Parameter("girth_noise", 0.0, "", "Spread of log radius among branches", 0, 2, once=True),
    Parameter("flare", 0.15, "", "Extra radius at the very base", 0, 3, once=True),
    Parameter(
        "leaf_size", 0.5, "", "Radius of an internode's foliage, in internodes", 0, 10, once=True
    ),
)

PRESETS: dict[str, dict[str, Any]] = {
    "broadleaf": {},
    "spire": {
        "apical_control": 0.54,
        "mature_control": 0.54,
        "branch_control": 0.58,
        "stem_buds": 2.5,
        "shortening": 0.6,
        "branching_angle": 80,
        "inclination": 90,
        "wander": 5,
        "stem_wander": 0.5,
        "forking": 0,
        "crown_base": 0.05,
        "crown_reach": 0.2,
        "shed_threshold": 0.005,
        "branch_girth": 0.6,
    },
    "spreading": {
        "apical_control": 0.53,
        "mature_control": 0.46,
        "maturity": 10,
        "forking": 0.1,
        "crown_reach": 0.9,
        "inclination": 70,
        "phototropism": 0.2,
        "capacity": 450,
    },
}


def propose(target: Target) -> dict[str, Any]:
    """Bounds follow the tree's size and proportions; a group's trees may also differ in these."""
    height, vary = target.height, target.varying
    reach, base = target.crown_radius / height, min(0.8, target.crown_base / height)
    form = {
        "years": 22,
        "internode_length": vary(height / 90, height / 16, log=True),
        "shortening": fit(0.35, 1.4),
        "capacity": fit(30, 260, log=True),
        "longest_shoot": fit(1.2, 4),
        "apical_control": fit(0.5, 0.65),
        "mature_control": fit(0.44, 0.6),
        "maturity": fit(8, 26),
        "branch_control": fit(0.45, 0.65),
        "stem_buds": fit(0.25, 3.5, log=True),
        "branch_buds": fit(0.3, 1.6),
        "lateral_vigour": fit(0.1, 1.5, log=True),
        "branching_angle": fit(25, 95),
        "twig_angle": fit(25, 100),
        "angle_noise": fit(3, 30),
        "inclination": fit(10, 120),
        "gravitropism": fit(0, 0.35),
        "phototropism": fit(0, 0.4),
        "wander": fit(4, 25),
        "stem_wander": min(3.0, round(0.2 + 9 * reach, 1)),
        "lean": round(min(target.lean, 30), 1),
        "forking": fit(0, min(0.2, 0.4 * reach)),
        "shadow_strength": fit(0.005, 0.15, log=True),
        "crown_base": vary(max(0, base - 0.3), min(0.9, base + 0.25)),
        "crown_reach": vary(max(0.011, 0.5 * reach), min(4, max(0.1, 2.2 * reach)), log=True),
        "shed_threshold": fit(0.002, 0.1, log=True),
        "girth": vary(0.3 * target.base_radius, min(9, 2 * target.base_radius), log=True),
        "twig_radius": float(f"{min(0.5, target.base_radius / 100):.2g}"),
    }
    if target.seen_as == "tree":
        return (
            form
            | _measured_angles(target)
            | {
                "twig_shortening": fit(0.3, 1.1),
                "length_noise": fit(0, 0.6),
                "phyllotaxis_noise": 70,
                "girth_noise": fit(0, 0.6),
                "stub_probability": fit(0, 1),
                "pipe_exponent": fit(1.5, 4.5),
                "twig_radius": fit(
                    1e-3 * target.base_radius, min(1, 0.15 * target.base_radius), log=True
                ),
                "branch_girth": fit(0.3, 1.4),
                "flare": fit(0, 0.6),
            }
        )
    # An outline or a cloud shows little of how the twigs are joined.
    form |= {
        "twig_angle": 50,
        "angle_noise": 12,
        "twig_angle_noise": 12,
        "wander": 14,
        "branch_buds": 1,
        "lateral_vigour": 0.6,
    }
    if target.seen_as == "cloud":
        return form
    return form | {
        "internode_length": round(height / 36, 4),
        "capacity": vary(80, 220),
        "maturity": 15,
        "forking": 0.06,
        "shed_threshold": 0.012,
        "girth": round(height / 70, 4),
        "stem_buds": 1.2,
        "crown_base": vary(0.05, 0.6),
        "mature_control": vary(0.44, 0.56),
        "leaf_size": vary(0.25, 0.9),
    }


def _measured_angles(target: Target) -> dict[str, float]:
    """A scan shows the angles themselves, so they need no search: these match its percentiles."""
    z, angles = 1.2816, {}
    if target.branch_angles:
        low, middle, high = target.branch_angles
        skew = min(1.0, max(-1.0, math.log((high - middle + 1) / (middle - low + 1)) / z))
        width = 2 * math.sinh(skew * z) / skew if skew else 2 * z
        angles |= {
            "branching_angle": middle,
            "angle_noise": (high - low) / width,
            "angle_skew": skew,
        }
    if target.twig_angles:
        low, middle, high = target.twig_angles
        angles |= {"twig_angle": middle, "twig_angle_noise": (high - low) / (2 * z)}
    return {name: round(value, 2) for name, value in angles.items()}
