"""A tree's row in a table of traits, which maps the names of columns to values."""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from typing import Any

from ssmfit.mensuration.biomass import USUAL_TWIG, Estimate, biomass_and_carbon, scanned_volume
from ssmfit.mensuration.traits import TRAITS, form_traits, tree_traits
from ssmfit.mensuration.twigs import with_real_twigs
from ssmfit.mensuration.wood import Wood
from ssmfit.tree.tree import Tree

Row = dict[str, Any]

CYLINDERS, FIT, GROUP = "cylinders", "fit", "fit of the group"
"""These are values of the column `measured_on`."""
WORTH_CORRECTING, MOSTLY_CORRECTION = 0.1, 0.33
"""Shares of a scan's volume in overthick twigs. The first exceeds a good scan's own error."""
_ENDS = {"value": "", "low": "_low", "high": "_high"}
_FIRST = ("tree", "measured_on", "species")
_LAST = (
    *("excess_twig_share", "twig_diameter_mm", "uncorrected_volume_m3", "uncorrected_biomass_kg"),
    *("density_kg_m3", "density_source", "error"),
)
_ORDER = (*_FIRST, *(name + end for name in TRAITS for end in _ENDS.values()))


def cylinder_row(tree: Tree, twig_diameter: float | None, alpha: bool = True) -> Row:
    """Measure a scan or a clone. With a twig's diameter in mm, it is corrected first."""
    if not tree.volume:
        return tree_traits(tree, alpha)
    twig = twig_diameter / 1000 if twig_diameter else None
    corrected = with_real_twigs(tree, twig or USUAL_TWIG)
    row: Row = tree_traits(corrected if twig else tree, alpha)
    row["excess_twig_share"] = 1 - corrected.volume / tree.volume
    if twig:
        # Form leaves out the thinnest wood. The correction would change which wood that is.
        row |= {name: own for name, own in form_traits(tree).items() if name != "timber_height_m"}
        row |= {"twig_diameter_mm": twig_diameter, "uncorrected_volume_m3": tree.volume}
    return row | columns_of({"volume_m3": scanned_volume(tree, twig)})


def columns_of(estimates: Mapping[str, Estimate]) -> Row:
    """Give each estimate three columns, such as `dbh_m`, `dbh_m_low` and `dbh_m_high`."""
    return {name + end: own[key] for name, own in estimates.items() for key, end in _ENDS.items()}


def estimate_in(row: Row, name: str) -> Estimate | None:
    found = {key: row.get(name + end) for key, end in _ENDS.items()}
    return None if None in found.values() else found  # type: ignore[return-value]


def weighed(row: Row, wood: Wood) -> Row:
    """Add biomass and carbon, if the row has a volume and the wood has a density."""
    row = row | ({"species": wood.species} if wood.species else {})
    volume, density = estimate_in(row, "volume_m3"), wood.basic_density
    if volume is None or density is None:
        return row
    if uncorrected := row.get("uncorrected_volume_m3"):
        row["uncorrected_biomass_kg"] = uncorrected * density.mean
    row |= {"density_kg_m3": density.mean, "density_source": density.source}
    return row | columns_of(biomass_and_carbon(volume, density))


def single_trees(rows: Iterable[Row]) -> list[Row]:
    """Leave out the rows of a group's mean, and of files that could not be read."""
    return [row for row in rows if row.get("measured_on") != GROUP and not row.get("error")]


def header_of(rows: Iterable[Row]) -> list[str]:
    """Name the columns that any of these rows has, in their usual order."""
    present = dict.fromkeys(name for row in rows for name in row)
    others = [name for name in present if name not in _ORDER + _LAST]
    return [name for name in (*_ORDER, *others, *_LAST) if name in present]


def twig_warnings(rows: Sequence[Row], option: str) -> Iterator[str]:
    """Say where overthick twigs matter. `option` is how the user gives a twig's diameter."""
    plain = [row for row in rows if not row.get("twig_diameter_mm")]
    if said := _worst(plain, WORTH_CORRECTING):
        yield (
            f"overthick twigs may make up {said}, if real twigs are {1000 * USUAL_TWIG:g} mm "
            f"thick. Volume and biomass are then too high; to correct them, give {option}"
        )
    if said := _worst([row for row in rows if row.get("twig_diameter_mm")], MOSTLY_CORRECTION):
        yield (
            f"the twig correction took away {said}. The volume of such a tree's branches rests on "
            "the correction more than on the scan"
        )


def _worst(rows: Sequence[Row], limit: float) -> str | None:
    over = [row for row in rows if (row.get("excess_twig_share") or 0) > limit]
    if not over:
        return None
    worst = max(over, key=lambda row: row["excess_twig_share"])
    others = f", and over {limit:.0%} in {len(over) - 1} more of the trees" * (len(over) > 1)
    return f"{worst['excess_twig_share']:.0%} of the volume of {worst['tree']}{others}"
