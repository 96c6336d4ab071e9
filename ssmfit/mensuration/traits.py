"""The traits of a tree of cylinders, under the names that tables use."""

from itertools import pairwise
from typing import NamedTuple

import numpy as np

from ssmfit.features.traits import in_own_units, traits_of
from ssmfit.formats.trees.treeqsm.crown import crown_measures, measures_from_above
from ssmfit.formats.trees.treeqsm.treedata import LITRES, branch_table, number_branches
from ssmfit.tree.loads import loads
from ssmfit.tree.tree import Tree, metrics

Figures = dict[str, float | None]

CLASS_LIMITS = (0, 2, 5, 7, 10, 20, np.inf)
"""Of the diameter classes, in cm. Foresters count wood from 7 or 10 cm as merchantable."""
CLASSES = {
    f"volume_{low}_to_{high}cm_m3" if high < np.inf else f"volume_over_{low}cm_m3": (low, high)
    for low, high in pairwise(CLASS_LIMITS)
}
THINNEST_SHARE = 0.05
"""The traits of form leave out this share of the length, which a scan sees unreliably."""


class Trait(NamedTuple):
    label: str
    unit: str = ""
    is_amount: bool = True
    """It is above zero and grows with the tree, so that trees are compared by its ratio."""


TRAITS = {
    "height_m": Trait("height", "m"),
    "dbh_m": Trait("DBH", "m"),
    "volume_m3": Trait("volume", "m³"),
    "biomass_kg": Trait("biomass", "kg"),
    "carbon_kg": Trait("carbon", "kg"),
    "crown_radius_m": Trait("crown radius", "m"),
    "first_order_branches": Trait("number of first-order branches"),
    "stem_volume_m3": Trait("stem volume", "m³"),
    "branch_volume_m3": Trait("branch volume", "m³"),
    **{
        name: Trait(
            f"volume of wood {f'{low} to {high}' if high < np.inf else f'over {low}'} cm thick",
            "m³",
        )
        for name, (low, high) in CLASSES.items()
    },
    "surface_area_m2": Trait("surface area of the wood", "m²"),
    "stem_length_m": Trait("stem length", "m"),
    "branch_length_m": Trait("branch length", "m"),
    "branches": Trait("number of branches"),
    "path_fraction": Trait("path fraction", is_amount=False),
    "crown_diameter_m": Trait("crown diameter", "m"),
    "crown_area_m2": Trait("crown area", "m²"),
    "crown_area_alpha_m2": Trait("crown area, alpha shape", "m²"),
    "crown_volume_m3": Trait("crown volume", "m³"),
    "crown_volume_alpha_m3": Trait("crown volume, alpha shape", "m³"),
    "lowest_limb_m": Trait("height of the lowest limb", "m"),
    "bole_m": Trait("clear bole", "m"),
    "fork_height_m": Trait("height of the main fork", "m"),
    "crown_base_m": Trait("crown base", "m"),
    "crown_middle_m": Trait("height of the crown's middle", "m"),
    "timber_height_m": Trait("mean height of the volume", "m"),
    "low_crown_width": Trait("relative width of the lower crown", is_amount=False),
    "middle_crown_width": Trait("relative width of the middle crown", is_amount=False),
    "top_crown_width": Trait("relative width of the upper crown", is_amount=False),
    "lopsidedness": Trait("lopsidedness", is_amount=False),
    "limb_rise_deg": Trait("rise of the limbs", "°", is_amount=False),
    "twig_rise_deg": Trait("rise of the twigs", "°", is_amount=False),
    "crookedness_deg": Trait("crookedness of the limbs", "°", is_amount=False),
    "main_limbs": Trait("number of main limbs"),
}
"""In the order of a table's columns. docs/tables.md defines each."""
WEIGHTS = ("biomass_kg", "carbon_kg")
_OF_TREEQSM = {
    "CrownDiamAve": "crown_diameter_m",
    "CrownAreaConv": "crown_area_m2",
    "CrownAreaAlpha": "crown_area_alpha_m2",
    "CrownVolumeConv": "crown_volume_m3",
    "CrownVolumeAlpha": "crown_volume_alpha_m3",
    "CrownBaseHeight": "lowest_limb_m",
}


def tree_traits(tree: Tree, alpha: bool = True) -> Figures:
    """Measure every trait but biomass. One that the tree does not have is None.

    The `alpha` shapes take most of the time, and can be left out.
    """
    numbering = number_branches(tree)
    table = branch_table(tree, numbering, np.zeros(len(tree), bool))
    found = metrics(tree) | form_traits(tree) | {"path_fraction": path_fraction(tree)}
    found |= {"stem_length_m": table["length"][0], "branch_length_m": table["length"][1:].sum()}
    found["branches"] = len(table["order"]) - 1
    if tree.radius.any():
        volumes = table["volume"] / LITRES
        found |= {"stem_volume_m3": volumes[0], "branch_volume_m3": volumes[1:].sum()}
        found |= _by_class(tree) | {"surface_area_m2": table["area"].sum()}
    if (table["order"] == 1).any():
        crown = crown_measures(tree, numbering[0], table, alpha)
        found |= {name: crown[theirs] for theirs, name in _OF_TREEQSM.items()}
    names = [name for name in TRAITS if name not in WEIGHTS]
    plain = {name: np.asarray(found.get(name)).item() for name in names}
    return {name: value for name, value in plain.items() if alpha or "alpha" not in name}


def crown_traits(points: np.ndarray) -> Figures:
    """Measure the crown of a cloud as it is seen from above."""
    return {_OF_TREEQSM[theirs]: value for theirs, value in measures_from_above(points).items()}


def path_fraction(tree: Tree) -> float | None:
    """Give the mean length of the paths from the base to the tips, as a share of the longest."""
    found = loads(tree)
    paths = (found.path + tree.length)[(found.carried > 0) & (found.main_child < 0)]
    return float(paths.mean() / paths.max()) if paths.any() else None


def _by_class(tree: Tree) -> Figures:
    # In single precision, a diameter of 2 cm falls just short of it.
    diameter, volume = (200 * tree.radius).round(6), np.pi * tree.radius**2 * tree.length
    return {
        name: volume[(diameter >= low) & (diameter < high)].sum()
        for name, (low, high) in CLASSES.items()
    }


def form_traits(tree: Tree) -> Figures:
    if not tree.length[tree.order > 0].any():
        return {}
    thinnest = np.quantile(tree.radius, THINNEST_SHARE, weights=tree.length, method="inverted_cdf")
    return dict(in_own_units(traits_of(tree, float(thinnest)), tree.height))
