"""The self-organising model's parameters."""

from typing import Any

from ssmfit.randomness.parameters import POSITIVE, Parameter

PARAMETERS = (
    Parameter("years", 22, "years", "Rounds of growth", 1, 500, integer=True, once=True),
    Parameter(
        "internode_length", 0.3, "m", "The stem's internode; it sets the scale", 1e-4, 10, once=True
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
    Parameter(
        "mature_control", 0.5, "", "The mature stem's share against its laterals", 0.01, 0.99
    ),
    Parameter("maturity", 18.0, "years", "Age by which apical control has relaxed", 1, 500),
    Parameter("branch_control", 0.52, "", "A branch's share against its laterals", 0.01, 0.99),
    Parameter("stem_buds", 1.0, "", "Mean number of lateral buds at a node of the stem", 0, 8),
    Parameter("branch_buds", 0.8, "", "Mean number of lateral buds at a branch's node", 0, 8),
    Parameter("lateral_vigour", 0.5, "", "Claim of a branch's lateral bud against a tip's", 0, 2),
    Parameter("phyllotaxis", 137.5, "deg", "Turn about the axis from node to node", 0, 360),
    Parameter("phyllotaxis_noise", 20.0, "deg", "Spread of each bud about its place", 0, 360),
    Parameter("branching_angle", 55.0, "deg", "Angle of a branch to the stem", 0, 180),
    Parameter("twig_angle", 45.0, "deg", "Angle of a branch to another branch", 0, 180),
    Parameter("angle_noise", 10.0, "deg", "Spread of the branching angle", 0, 90),
    Parameter("angle_skew", 0.0, "", "Skew of branching angles; above 0, a few hang low", -2, 2),
    Parameter("twig_angle_noise", 10.0, "deg", "Spread of the twig angle", 0, 90),
    Parameter("inclination", 60.0, "deg", "Angle from the vertical that branches tend to", 0, 180),
    Parameter("gravitropism", 0.1, "", "Pull toward the inclination, at each internode", 0, 2),
    Parameter("phototropism", 0.1, "", "Pull away from the middle of the foliage", -1, 2),
    Parameter("wander", 10.0, "deg", "Random turn of a branch at each internode", 0, 60),
    Parameter("stem_wander", 3.0, "deg", "Random turn of the stem at each internode", 0, 60),
    Parameter("lean", 0.0, "deg", "Angle of the stem from the vertical", 0, 60, once=True),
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
        "Distance from the stem, over height, at which neighbours shade",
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
