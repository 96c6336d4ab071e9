"""What each feature and each of its coordinates is called, and its true unit."""

import re
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from ssmfit.features import FEATURES, form, trunk_and_limbs
from ssmfit.randomness.parameters import OF_HEIGHT


def _unchanged(values: Any) -> Any:
    return values


def _from_log10(values: Any) -> Any:
    return np.power(10.0, values)


def _from_log_radians(values: Any) -> Any:
    return np.degrees(np.exp(values))


@dataclass(frozen=True)
class Quantity:
    """One coordinate of a feature."""

    label: str
    """What a chart's axis or row says."""
    unit: str = ""
    convert: Callable[[Any], Any] = _unchanged
    """From the feature's own value, which may be a logarithm or a root, to that unit."""
    noun: str = ""
    """What a sentence calls it. In the table below, {} stands for the feature's subject."""
    signed: bool = False
    """It lies on either side of 0, so a ratio of two values means nothing."""

    @property
    def logarithmic(self) -> bool:
        return self.convert is _from_log10


@dataclass(frozen=True)
class Labels:
    """The words for one feature."""

    title: str
    quantities: Mapping[str, Quantity]
    axis: str = ""
    """For a feature with one point a tree: what all its coordinates measure."""
    subject: str = "the wood"

    def __getitem__(self, coordinate: str) -> Quantity:
        found = self.quantities.get(coordinate) or Quantity(coordinate.replace("_", " "))
        noun = found.noun.replace("{}", self.subject) or f"{found.label} of {self.subject}"
        return replace(found, noun=noun)


def _profile(
    feature: str, title: str, axis: str, noun: str, rows: Iterable[Any], row: Quantity
) -> dict[str, Labels]:
    """Label a feature whose coordinates are one measure in several places, which fill in {}."""
    quantities = {
        name: replace(row, label=row.label.format(place), noun=noun.format(place))
        for name, place in zip(FEATURES[feature].units, rows, strict=True)
    }
    return {feature: Labels(title, quantities, axis)}


def _single(feature: str, title: str, quantity: Quantity) -> dict[str, Labels]:
    (name,) = FEATURES[feature].units
    return {feature: Labels(title, {name: replace(quantity, noun=quantity.label)}, quantity.label)}


def _percent(shares: Iterable[float]) -> list[int]:
    return [round(100 * share) for share in shares]


_ALONG = Quantity("distance from its base", "m", noun="distance of wood along {}")
_HEIGHT, _LEVEL = Quantity("height", "m"), Quantity("height", OF_HEIGHT)
_REACH = Quantity("distance from the middle", "m", noun="distance of {} from the crown's middle")
_ANGLE = Quantity("angle to the parent", "deg", noun="branching angle of {}")
_LOAD = Quantity("share of all wood carried", "share", _from_log10, "share of wood carried by {}")
_RADIUS = Quantity("radius", OF_HEIGHT, _from_log10)
_RISE = Quantity("angle above the horizontal", "deg", noun="upward angle of {}")
_BEND = Quantity("bend", "deg")
_WINDING = Quantity("length lost to winding", "share", np.square, "length that {} lose to winding")
_SIZES = {
    "height": _HEIGHT,
    "dbh": Quantity("DBH", "m"),
    "volume": Quantity("wood volume", "m3"),
    "crown_radius": Quantity("crown radius", "m"),
    "branches": Quantity("branches on stem", noun="number of branches on the stem"),
    "length": Quantity("length of wood", "m", noun="length of all the wood"),
    "space": Quantity("space filled", "m3", noun="space that the tree fills"),
}
_THIRDS = ("lower", "middle", "upper")
_WEIGHTS = [
    f"{size} {part}" for part in ("twigs", "limbs") for size in ("light", "medium", "heavy")
]
_EIGHTHS = [f"{100 * k / 8:.0f} to {100 * (k + 1) / 8:.0f}%" for k in range(8)]

_POINTS = {
    "taper": Labels("taper of {}", {"distance": _ALONG, "radius": Quantity("radius", "m")}),
    "curvature": Labels("bends of {}", {
        "gamma": Quantity("sideways bend", "deg"),
        "zeta": Quantity("vertical bend", "deg"),
        "position": Quantity("place along it", "share", noun="place of the bends along {}"),
    }),
    "branching_angle": Labels("angles of {}", {"angle": _ANGLE}),
    "branch": Labels("size and place of {}", {
        "angle": _ANGLE,
        "azimuth": Quantity("turn from the branch before", "deg", noun="turn between {}"),
        "length": Quantity("length", "m"),
        "radius": Quantity("radius", "m"),
        "position": Quantity("place on the parent", "m", noun="distance of {} along their parent"),
    }),
    "inclination": Labels("slope of {}", {
        "distance": _ALONG,
        "inclination": Quantity("angle to vertical", "deg", noun="angle of {} to the vertical"),
    }),
    "crown": Labels("place of {} in the crown", {
        "height": _HEIGHT,
        "reach": Quantity("distance from the stem", "m", noun="distance of {} from the stem"),
    }),
    "orders": Labels("branch orders", {"order": Quantity("branch order", noun="branch order")}),
    "shoots": Labels("newest shoots of {}", {
        "length": Quantity("length", "m", noun="length of the newest shoots of {}"),
        "ratio": Quantity("radius divided by length", noun="stoutness of the newest shoots of {}"),
    }),
    "whorls": Labels("whorls of {}", {
        "to_siblings": Quantity("length divided by the whorl's mean", "", np.exp),
        "to_leader": Quantity("length divided by the leader's", "", np.exp),
    }),
    "occupancy": Labels("space that the crown fills", {"height": _HEIGHT, "reach": _REACH}),
    "spread": Labels("spread of the twigs", {
        "reach": replace(_REACH, unit=OF_HEIGHT), "height": _LEVEL,
    }, subject="the twigs"),
    "lopsidedness": Labels("lopsidedness of the crown", {
        "along": Quantity("distance toward the lean", OF_HEIGHT, noun="crown's lean", signed=True),
        "across": Quantity("distance to the side", OF_HEIGHT, noun="crown's width across its lean"),
    }),
    "canopy": Labels("crowding of the twigs", {
        "crowding": Quantity("wood nearby", "share", np.square, "share of the wood near a twig"),
        "cover": Quantity("wood overhead", "share", np.square, "share of the wood above a twig"),
    }),
    "twigs": Labels("direction of the twigs", {
        "carried": Quantity("length of wood carried", OF_HEIGHT, _from_log10, "wood on {}"),
        "rise": _RISE,
        "outward": Quantity("outward angle", "deg"),
        "bend": _BEND,
    }, subject="the twigs"),
    "limbs": Labels("size and height of the limbs", {
        "load": _LOAD, "height": _LEVEL, "rise": _RISE,
    }, subject="the limbs"),
    "bends": Labels("bends of the limbs", {
        "load": _LOAD, "bend": _BEND, "lift": Quantity("upward bend", "deg"), "winding": _WINDING,
    }, subject="the limbs"),
    "girth": Labels("thickness of the limbs", {
        "load": _LOAD, "radius": _RADIUS,
    }, subject="the limbs"),
    "mass": Labels("place of the timber", {
        "height": _LEVEL, "radius": _RADIUS,
    }, subject="the timber"),
    "forks": Labels("forks", {
        "load": _LOAD,
        "balance": Quantity("share of the smaller arm", "share", np.square, "evenness of {}"),
        "angle": Quantity("angle", "deg"),
    }, subject="the forks"),
    "tips": Labels("outermost twigs", {
        "length": Quantity("length", OF_HEIGHT, _from_log10),
        "gap": Quantity("distance between forks", OF_HEIGHT, _from_log10, "spacing of {}"),
        "path": Quantity("path from the ground", OF_HEIGHT, noun="path from the ground to {}"),
        "detour": Quantity("path divided by straight line", "", _from_log10, "detour to {}"),
    }, subject="the outermost twigs"),
}  # fmt: skip

_PER_TREE = {
    **{name: Labels("sizes", _SIZES, subject="the tree") for name in ("size", "dimensions")},
    "extent": Labels("extent of the crown", _SIZES, subject="the tree"),
    "crown_texture": Labels("fineness of the crown", {
        "area": Quantity("area"), "edges": Quantity("length of edges"),
    }, subject="the silhouette"),
    **_single("stem_diameter", "thickness of the stem", Quantity("stem's diameter", "m")),
    **_single("coverage", "density of the crown", Quantity("crown's share of its box", "share")),
    **_single("fractal_dimension", "solidity of the outline", Quantity("fractal dimension")),
    **_single("crown_aspect", "width of the crown", Quantity("crown's width", OF_HEIGHT)),
    **_single("clear_stem", "clear stem", Quantity("length of clear stem", OF_HEIGHT)),
    **_profile("trunk", "where branches leave the trunk", "height",
        "height by which {}% of the branches have left the trunk",
        form.TRUNK_LOSSES, Quantity("{}% have left", OF_HEIGHT)),
    **_profile("sway", "crookedness of the trunk", "bend", "trunk's bend over {}% of the height",
        form.SWAY_CHORDS, Quantity("over {}% of height", "deg", _from_log_radians)),
    **_profile("levels", "height of the twigs", "height", "height below which {}% of the twigs lie",
        form.CROWN_LEVELS, Quantity("{}% lie below", OF_HEIGHT)),
    **_profile("timber", "height of the timber", "height",
        "height below which {}% of the volume lies",
        form.TIMBER_LEVELS, Quantity("{}% lies below", OF_HEIGHT)),
    **_profile("widths", "shape of the crown", "width against the whole crown's",
        "relative width of the crown's {} fifth",
        ("lowest", "second", "middle", "fourth", "top"), Quantity("{} fifth", "share")),
    **_profile("rises", "rise of twigs and limbs", _RISE.label, "upward angle of the {}",
        _WEIGHTS, Quantity("{}", "deg")),
    **_profile("windings", "winding of twigs and limbs", _WINDING.label, "winding of the {}",
        _WEIGHTS, replace(_WINDING, label="{}")),
    **_profile("division", "number of main limbs", "main limbs",
        "number of main limbs at {}% of the height",
        form.DIVISION_LEVELS, Quantity("at {}% of height", "", np.exp)),
    **_profile("crown_profile", "radius of the crown by height", "radius",
        "crown's radius at {} of the height", _EIGHTHS, Quantity("{} up", OF_HEIGHT)),
    **_profile("crown_width", "width of the crown by height", "width",
        "tree's width at {} of the height", _EIGHTHS, Quantity("{} up", OF_HEIGHT)),
    **_profile("crown_density", "density of the crown by height", "share that hides the sky",
        "crown's density at {} of the height", _EIGHTHS, Quantity("{} up", "share")),
    **_profile("stem_width", "width of the stem", "width", "stem's width at {}% of the height",
        _percent(trunk_and_limbs.STEM_LEVELS), Quantity("at {}% of height", OF_HEIGHT)),
    **_profile("stem_rise", "taper of the trunk", "width against the lower trunk's",
        "trunk's relative width at {}% of the height",
        _percent(trunk_and_limbs.UPPER_LEVELS), Quantity("at {}% of height", "share")),
    **_profile("crown_levels", "height of the crown", "height",
        "height below which {}% of the crown lies",
        _percent(trunk_and_limbs.SHARES), Quantity("{}% lies below", OF_HEIGHT)),
    **_profile("crown_spread", "spread of the crown", "spread", "spread of the crown's {} quarter",
        ("lowest", "second", "third", "top"), Quantity("{} quarter", OF_HEIGHT)),
    **_profile("limb_thickness", "thickness of the limbs", "share at least so thick",
        "share of {} crown",
        [f"{size} wood in the {part}" for size in ("thin", "medium", "thick") for part in _THIRDS],
        Quantity("{}", "share", np.square)),
    **_profile("limb_directions", "direction of twigs and limbs", "tendency, from -1 to 1",
        "tendency of {}",
        [f"{part} {wood} to {way}" for wood in ("twigs", "limbs") for part in _THIRDS
            for way in ("stand up", "spread")],
        Quantity("{}", signed=True)),
}  # fmt: skip
_LABELS = _POINTS | _PER_TREE
_ORDINALS = ("first", "second", "third", "fourth", "fifth")


def labels_of(feature: str) -> Labels:
    """Give the words for a feature as result.json names it, such as "branch_2(angle,length)".

    A user's own feature keeps its own names.
    """
    name = feature.partition("(")[0]
    if other_time := re.fullmatch(r"dimensions_(\d+_years_\w+)", name):
        when = other_time[1].replace("_", " ")
        return Labels(f"sizes {when}", _SIZES, subject=f"the tree {when}")
    kind, _, order = (name, "", "") if name in _LABELS else name.rpartition("_")
    if kind not in _LABELS or (order and not order.isdecimal()):
        return Labels(feature, {}, subject=feature)
    if FEATURES[kind].lowest_order is None:
        return _LABELS[kind]
    subject = _of_order(int(order)) if order else "the branches"
    return replace(_LABELS[kind], title=_LABELS[kind].title.format(subject), subject=subject)


def _of_order(order: int) -> str:
    if order > len(_ORDINALS):
        return f"branches of order {order}"
    return f"{_ORDINALS[order - 1]}-order branches" if order else "the stem"
