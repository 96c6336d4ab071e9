"""What to fit in the colonizing model when the user does not say."""

from collections.abc import Mapping
from functools import partial
from typing import Any

import numpy as np

from ssmfit.models.colonizing.parameters import PARAMETERS, PRESETS
from ssmfit.models.start_values import Habit, PhotoHabit, StartValues
from ssmfit.randomness.parameters import fit

MOST_TWIGS = 3000
"""This bounds the time of a fit."""
WEEPING_RISE = -10
"""Weeping is fitted only if the twigs' mean angle to the horizontal is below this, in degrees."""
UNSEEN_FORM = {
    "clumping": 0.1,
    "share_noise": 1.0,
    "narrowness": 1.5,
    "spacing": 0.75,
    "splay": 0.6,
    "branching_angle": 65,
    "angle_noise": 20,
    "twig_angle": 65,
    "twig_angle_noise": 22,
    "stiffness": 0.025,
    "persistence": 0.65,
    "crookedness": 16,
    "twig_crookedness": 16,
    "limb_share": 0.16,
    "twig_share": 0.21,
    "limb_spread": 47,
    "twig_spread": 55,
    "sag": 0.4,
    "short_shoots": 0.6,
    "shoot_length": 0.016,
    "girth_noise": 0.3,
    "young_share": 0.15,
    "mature_share": 0.16,
    "young_spread": 67,
    "mature_spread": 30,
    "fork_share": 0.3,
    "fork_limbs": 2,
    "fork_depth": 0.12,
    "forking": 11,
    "upturn": 0.12,
    "hollowness": 0.5,
    "pipe_exponent": 2.9,
    "twig_girth": 3e-4,
    "stem_shoots": 3,
    "butt_swell": 0.16,
}
"""A photo cannot show these. They are about the medians of fits to 16 scans, less their noise."""
USUAL_LOCAL_FORM = {"clearance": 0.005, "flatness": 0.2, "limb_sweep": 0.05}
USUAL_LOCAL_FORM |= {"side_length": 0.35, "side_place": 0.47}
USUAL_LOCAL_FORM |= {"branch_bend": 30, "shoot_bend": 20, "fork_turn": 30, "overhang": 0.1}
ABOVE_BY_CHANCE, FLATNESS_POWER = 0.63, 2.5
"""Side branches that leave on any side have this `Habit.above`. The power is found by trial."""
WHORLED: dict[str, Any] = {"whorl_spacing": 0.03, "fork_share": 0, "clearance": 0.004}
WHORLED |= {"branch_bend": 20, "shoot_bend": 10, "fork_turn": 15}
WHORLED |= {"young_spread": 105, "mature_spread": 50, "flatness": 0.7, "limb_sweep": 0.15}
WHORLED |= {"limb_share": 0.1, "twig_share": 0.15, "share_noise": 0.4, "limb_spread": 55}
WHORLED |= {"stem_crookedness": 0.3, "crookedness": 4, "twig_crookedness": 8, "arching": 0}
WHORLED |= {"sag": 0.1, "upturn": 0.2, "stem_shoots": 25, "branch_girth": 0.6, "girth_noise": 0.1}
WHORLED |= {"branching_angle": 90}
"""The usual habit of a conifer."""
YEARLY_SHOOT = 0.35
"""This is the mean of 1,672 yearly shoots of Corsican pine, m."""
WHORLED_STEM = (0.3, 0.6, 0.95)
_NOT_IN_WHORLS = (
    *("fork_height", "fork_share", "fork_limbs", "fork_depth", "forking"),
    *("young_share", "mature_share"),
)
_WHORLED_BOUNDS = {
    "young_spread": fit(75, 115),
    "mature_spread": fit(35, 75),
    "upturn": fit(0, 0.5),
}
MEASURED = (
    *("height", "slenderness", "twigs", "twig_girth", "stems", "stem_shoots", "segment"),
    *("room_heights", "room_x", "room_y", "room_radii", "room_roundness", "room_angles"),
    *("stem_z", "stem_x", "stem_y", "maturity", "pruning", "bole"),
    *("fork_height", "fork_share", "fork_limbs", "fork_depth", "forking"),
    *("branching_angle", "angle_noise", "angle_skew", "twig_angle", "twig_angle_noise"),
    *("whorl_spacing", "flatness", "side_length", "side_place", "limb_sweep"),
    *("branch_bend", "shoot_bend", "fork_turn", "overhang", "clearance"),
)
_SIZED = ("height", "slenderness")
_CROWN_OF_A_TAPE = {"twigs": 500, "middle_width": fit(0.6, 2.5, log=True)}
_DEFAULTS: dict[str, Any] = {p.name: p.default for p in PARAMETERS}


def propose(data: StartValues) -> dict[str, Any]:
    """Read the crown envelope from the data, and set bounds around what the data shows."""
    values = _whole_form(data)
    if not data.local_form:
        return values
    values |= _local_form(data.habit)
    if data.photo_habit is not None:  # There the sweep is fitted, as `arching`.
        del values["limb_sweep"]
    return _whorled(values, data) if data.has_whorls else values


def _local_form(habit: Habit | None) -> dict[str, Any]:
    if habit is None:
        return dict(USUAL_LOCAL_FORM)
    read = {
        "side_length": np.clip(habit.side_length, 0.05, 1),
        "flatness": np.clip(1 - (habit.above / ABOVE_BY_CHANCE) ** FLATNESS_POWER, -0.5, 0.85),
        "limb_sweep": np.clip(habit.limb_sweep, -0.4, 0.5),
        "side_place": np.clip(habit.side_place, 0.2, 0.8),
        "branch_bend": np.clip(habit.branch_bend, 1, 90),
        "shoot_bend": np.clip(habit.shoot_bend, 1, 90),
        "fork_turn": np.clip(habit.fork_turn, 1, 90),
    }
    return USUAL_LOCAL_FORM | _rounded(read)


def _whorled(values: dict[str, Any], data: StartValues) -> dict[str, Any]:
    """Change a proposal to a conifer's. What the data cannot show is the usual conifer's."""
    values = {name: value for name, value in values.items() if name not in _NOT_IN_WHORLS}
    if (habit := data.habit) is not None:
        top = np.append(habit.middles[-1], WHORLED_STEM[-1])
        halfway = np.abs(habit.stem[:, 2] - habit.stem[-1, 2] / 2).argmin()
        if habit.stem[-1, 2] < top[2]:  # A scan loses the leader among the needles.
            values |= _stem(np.array([habit.stem[halfway], habit.stem[-1], top]), habit.floors)
        del values["maturity"]
        return values | {
            "whorl_spacing": fit(0.012, 0.07, log=True),
            "fork_share": 0,
            "bole": data.varying(min(habit.pruning, habit.bole, 0.85), min(habit.bole, 0.85) + 0.1),
            "young_spread": fit(45, 120),
            "mature_spread": fit(25, 70),
            "stem_crookedness": fit(0, 1),
            "crookedness": fit(0, 12),
            "twig_crookedness": fit(0, 30),
            "arching": 0,
            "sag": fit(0, 0.5),
            "upturn": fit(0, 0.8),
            "shoot_length": fit(0.004, 0.025, log=True),
            "limb_sweep": max(values["limb_sweep"], 0.05),  # A conifer's tips do not hook down.
            "branch_bend": min(values["branch_bend"], 40),
            "shoot_bend": min(values["shoot_bend"], 27),
            "fork_turn": min(values["fork_turn"], 35),
            "limb_share": fit(0.04, 0.25, log=True),
        }
    free = {name: value for name, value in values.items() if isinstance(value, dict)}
    shoot = np.clip(YEARLY_SHOOT / data.height, 0.015, 0.08) if data.has_scale else 0.03
    values |= WHORLED | free | _rounded({"whorl_spacing": shoot})
    values |= {name: bounds for name, bounds in _WHORLED_BOUNDS.items() if name in free}
    if data.photo_habit is None:
        values["pruning"] = round(min(values["pruning"], 0.4 * data.crown_base / data.height), 3)
    if data.envelope:  # The stem runs straight to the middle of the crown's top.
        top = np.append(data.envelope["middles"][-1], 1)
        values |= _stem(np.outer(WHORLED_STEM, top), data.envelope["floors"])
        lowest = float(np.clip(data.envelope["floors"][:2].mean(), 0.05, 0.85))
        values["bole"] = data.varying(0.8 * lowest, lowest + 0.1)
    return values


def _whole_form(data: StartValues) -> dict[str, Any]:
    height, vary, habit = data.height, partial(_varying, data), data.habit
    slenderness = _slenderness(data)
    wide = 1.5 if data.group else 1.08
    values = {
        "height": fit(height / wide, min(height * wide, 200), log=True),
        "slenderness": vary(slenderness / wide**1.5, slenderness * wide**1.5),
        "low_width": fit(0.6, 1.8, log=True),
        "middle_width": vary(0.75, 1.6),
        "top_width": fit(0.7, 1.7, log=True),
        "base_lift": fit(-0.12, 0.12),
        "crown_lift": fit(-0.6, 0.9),
        "hollowness": fit(-1.2, 1.8),
        "clumping": fit(0, 0.25),
        "young_spread": fit(10, 110),
        "mature_spread": fit(10, 100),
        "upturn": fit(-0.4, 1.2),
    }
    if data.group:
        values["variation"] = fit(1, 4)
    if not data.shows_crown:
        return _from_sizes(data) | {name: values[name] for name in _SIZED} | _CROWN_OF_A_TAPE
    if data.photo_habit is not None:
        return _from_photos(data.photo_habit, data)
    if habit is None:
        return (
            values | _without_branches(data) | (_envelope(data.envelope) if data.envelope else {})
        )
    return (
        values
        | _envelope(vars(habit))
        | _stem(habit.stem, habit.floors)
        | _read(habit)
        | _to_fit(habit, data)
        | data.measured_angles()
    )


def _slenderness(data: StartValues) -> float:
    return float(np.clip(data.height / (2 * data.base_radius), 3, 3000))


def _rounded(values: Mapping[str, Any]) -> dict[str, Any]:
    return {name: (np.round(value, 3) + 0.0).tolist() for name, value in values.items()}


def _varying(data: StartValues, low: float, high: float) -> dict[str, Any]:
    """Give bounds to fit. A group gets a lognormal spread, which never comes near 0."""
    bounds = data.varying(low, high, log=True)
    return bounds | {"distribution": "lognormal"} if data.group else bounds


def _without_branches(data: StartValues) -> dict[str, Any]:
    """Propose values for an outline or a cloud, which shows little of how twigs are joined."""
    base = min(0.8, data.crown_base / data.height)
    floors, radii = (np.array(_DEFAULTS[name]) for name in ("room_heights", "room_radii"))
    reach = min(10, 1.1 * data.crown_radius / data.height)
    return {
        "room_heights": np.round(1 - (1 - floors) * (1 - base) / (1 - floors[1]), 3)
        .clip(0.02)
        .tolist(),
        "room_radii": np.round(radii * reach / radii.max(), 3).tolist(),
        "pruning": round(0.5 * base, 3),
        "bole": data.varying(0.3 * base, base + 0.1),
        "twigs": _varying(data, 100, 1500),
    } | ({"leaf_size": data.varying(0.005, 0.04)} if not data.has_scale else {})


def _from_sizes(data: StartValues) -> dict[str, Any]:
    """A tape shows no form, so the tree has the usual one of a conifer or of a broadleaf."""
    usual = _DEFAULTS | (PRESETS["conifer"] if data.conifer else UNSEEN_FORM)
    base, floors = min(0.85, data.crown_base / data.height), np.array(usual["room_heights"])
    radii = np.array(usual["room_radii"]) / np.max(usual["room_radii"])
    levels = 1 - (1 - floors) * (1 - base) / (1 - floors[1])
    return (PRESETS["conifer"] if data.conifer else UNSEEN_FORM) | {
        "room_heights": np.round(levels.clip(0.02), 3).tolist(),
        "room_radii": np.round(radii * min(10, data.crown_radius / data.height), 3).tolist(),
        "pruning": round(0.9 * base, 3),
        "bole": round(base, 3),
        "fork_height": round(float(levels[2]), 3),
    }


def _from_photos(seen: PhotoHabit, data: StartValues) -> dict[str, Any]:
    """Propose values for photos. A leafy crown shows its outline and gaps, a bare one its limbs."""
    slenderness = _slenderness(data)
    floors, clear = seen.envelope["floors"], min(seen.clear, 0.85)
    values = (
        UNSEEN_FORM | _envelope(seen.envelope) | _stem(seen.stem, floors) | {"height": data.height}
    )
    values |= {
        "slenderness": round(slenderness, 2),
        "low_width": fit(0.6, 2, log=True),
        "middle_width": fit(0.7, 1.8, log=True),
        "top_width": fit(0.55, 1.8, log=True),
        "base_lift": fit(-0.12, 0.1),
        "crown_lift": fit(-0.6, 0.9),
        "pruning": round(0.9 * min(clear, floors[0]), 3),
        "bole": fit(max(0, clear - 0.1), clear + 0.12),
        "stem_taper": fit(-0.2, 1.6),
    }
    if seen.girth == "seen":
        values["slenderness"] = fit(slenderness / 1.35, slenderness * 1.35, log=True)
    if seen.girth != "hidden":
        values["butt_swell"] = fit(-0.2, 0.8)
    if seen.leafy:
        return values | {
            "fork_height": round(max(clear, (floors[1] + floors[2]) / 2), 3),
            "twigs": fit(60, MOST_TWIGS, log=True),
            "leaf_size": fit(0.003, 0.04, log=True),
            "clumping": fit(0, 0.4),
            "hollowness": fit(-1.2, 1.8),
        }
    twigs, fork = float(np.clip(4 * seen.edges, 30, MOST_TWIGS)), min(seen.fork, 0.85)
    return values | {
        "twigs": fit(twigs / 3, min(3 * twigs, 1.5 * MOST_TWIGS), log=True),
        "fork_height": fit(max(0, fork - 0.1), fork + 0.1),
        "fork_share": fit(0.12, 0.5),
        "young_share": fit(0.03, 0.45, log=True),
        "young_spread": fit(25, 105),
        "mature_spread": fit(10, 75),
        "arching": fit(-0.5, 0.3),
        "upturn": fit(-0.3, 0.9),
        "pipe_exponent": fit(2, 4.2, log=True),
        "branch_girth": fit(0.55, 1.3, log=True),
        "twig_girth": fit(1e-4, 9e-4, log=True),
    }


def _stem(stem: np.ndarray, floors: np.ndarray) -> dict[str, Any]:
    read = {"stem_z": stem[:, 2].clip([0.01, 0.03, 0.05]), "stem_x": stem[:, 0]}
    read |= {"stem_y": stem[:, 1], "maturity": (stem[-1, 2] + floors[3]) / 2}
    return _rounded(read)


def _envelope(envelope: Mapping[str, np.ndarray]) -> dict[str, Any]:
    read = {
        "heights": envelope["floors"],
        "x": envelope["middles"][:, 0],
        "y": envelope["middles"][:, 1],
    }
    read |= {name: envelope[name] for name in ("radii", "roundness", "angles")}
    return _rounded({f"room_{name}": value for name, value in read.items()})


def _read(habit: Habit) -> dict[str, Any]:
    read = {
        "pruning": min(habit.pruning, 0.9),
        "fork_depth": habit.fork_depth,
        "segment": np.clip(habit.segment, 0.012, 0.025),
    }
    return _rounded(read) | {"stems": round(habit.stems), "fork_limbs": round(habit.fork_limbs)}


def _to_fit(habit: Habit, data: StartValues) -> dict[str, Any]:
    twigs, vary = min(max(habit.tips, 8), MOST_TWIGS), data.varying
    thin = float(np.clip(habit.thin_radius, 1e-5, 0.01))
    bole, fork, share = min(habit.bole, 0.85), min(habit.fork_height, 0.9), habit.fork_share
    return {
        "offset": fit(0.75, 1.25),
        "twigs": _varying(data, 0.25 * twigs, 1.6 * twigs),
        "bole": vary(max(0, bole - 0.16), bole + 0.1),
        "fork_height": fit(max(0, fork - 0.08), fork + 0.08),
        "fork_share": fit(0.6 * share, min(0.5, 1.4 * share + 0.01)),
        "forking": fit(0, 1 + 60 * min(0.5, share * habit.fork_limbs)),
        "splay": fit(0, 1),
        "persistence": fit(0, 2),
        "young_share": fit(0.008, 0.45, log=True),
        "mature_share": fit(0.02, 0.5, log=True),
        "limb_share": fit(0.04, 0.5, log=True),
        "twig_share": fit(0.06, 0.5, log=True),
        "share_noise": fit(0.2, 1.6),
        "limb_spread": fit(20, 85),
        "twig_spread": fit(18, 95),
        "narrowness": fit(0.4, 5, log=True),
        "spacing": fit(0, 1.4),
        "stiffness": fit(0.008, 0.08, log=True),
        "stem_crookedness": fit(0, 6),
        "crookedness": fit(0, 22),
        "twig_crookedness": fit(0, 36),
        "arching": fit(-0.5, 0.5),
        "sag": fit(0, 1.2),
        "tip_length": fit(0.015, 0.3, log=True),
        "short_shoots": fit(0, 1.6),
        "stem_shoots": fit(0, 6 + 0.8 * habit.stem_branches),
        "shoot_length": fit(0.004, 0.03, log=True),
        "shoot_clump": fit(1, 3),
        "pipe_exponent": fit(1.6, 5, log=True),
        "stem_taper": fit(-0.3, 1.5),
        "branch_girth": fit(0.45, 1.5, log=True),
        "twig_girth": fit(0.3 * thin, 3 * thin, log=True),
        "girth_noise": fit(0, 0.7),
        "butt_swell": fit(-0.2, 0.8),
    } | ({"weeping": fit(0, 1.5)} if habit.twig_rise < WEEPING_RISE else {})
