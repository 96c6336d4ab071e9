"""The traits that each kind of data shows, as rows of a table."""

from collections.abc import Mapping, Sequence
from typing import Any

from ssmfit.mensuration import rows
from ssmfit.mensuration.biomass import Estimate, biomass_and_carbon, within
from ssmfit.mensuration.rows import Row
from ssmfit.mensuration.traits import WEIGHTS, crown_traits, tree_traits
from ssmfit.mensuration.wood import Wood
from ssmfit.observations import Observation, PointCloud, Scan, figures_of

STORED_DIGITS = 6
"""A result keeps so many figures of a trait, since the last ones differ between processors."""
_OF_THIN_WOOD = ("volume_", "stem_volume", "branch_volume", "surface_area", "timber_height")


def row_of(one: Observation, wood: Wood, alpha: bool = True) -> Row:
    """Measure one tree. A cloud shows its wood only if that can be traced."""
    row: Row = {"tree": one.name, "measured_on": one.noun}
    if isinstance(one, Scan):
        row["measured_on"] = rows.CYLINDERS
        row |= rows.cylinder_row(one.wood, wood.twig_diameter, alpha)
    elif isinstance(one, PointCloud):
        if (one := one.traced(wood.twig_diameter)).wood is not None:
            usual = {"volume_m3": within(one.wood.volume, one.errors()["volume_m3"])}
            row |= tree_traits(one.wood, alpha) | rows.columns_of(one.estimates() or usual)
            row |= {"twig_diameter_mm": wood.twig_diameter} if wood.twig_diameter else {}
        row |= figures_of(one) | crown_traits(one.subject.points)
    else:
        row |= one.known_sizes | figures_of(one)
    return rows.weighed(row, wood)


def of_fit(found: Sequence[Row], wood: Wood, estimates: Mapping[str, Estimate]) -> dict[str, Any]:
    """Give a result's `traits`, `wood`, and `estimates` with biomass among them.

    `found` has a row for each tree. The fit's own `estimates` know nothing of a twig correction,
    so those that rest on the thickness of thin wood give way to the corrected figures.
    """
    found, is_corrected = (
        list(map(rounded, found)),
        any("uncorrected_volume_m3" in r for r in found),
    )
    kept = {
        name: own
        for name, own in estimates.items()
        if name not in WEIGHTS and not (is_corrected and name.startswith(_OF_THIN_WOOD))
    }
    volume = rows.estimate_in(found[0], "volume_m3")
    if volume and len(found) == 1 and (is_corrected or wood.basic_density):
        kept.setdefault("volume_m3", volume)
    if "volume_m3" in kept and (density := wood.basic_density):
        weights = biomass_and_carbon(_as_wide_as(found, kept["volume_m3"]), density)
        kept |= {name: rounded(dict(own)) for name, own in weights.items()}
    stated = {name: value for name, value in vars(wood).items() if value is not None}
    return {"traits": found, "wood": stated, "estimates": kept}


def _as_wide_as(found: Sequence[Row], volume: Estimate) -> Estimate:
    """A fit estimates only the faults that it simulates, and weighed trees show larger ones."""
    own = [estimate for row in found if (estimate := rows.estimate_in(row, "volume_m3"))]
    if not own:
        return volume
    low, value, high = (sum(one[key] for one in own) for key in ("low", "value", "high"))
    return {
        "value": volume["value"],
        "low": min(volume["low"], volume["value"] * low / value),
        "high": max(volume["high"], volume["value"] * high / value),
    }


def rows_of_fit(summary: Mapping[str, Any]) -> list[Row]:
    """Give a stored fit's rows. Its estimates take the place of what was measured."""
    found, fitted = list(summary["traits"]), rows.columns_of(summary.get("estimates", {}))
    if not fitted:
        return found
    if len(found) > 1:
        return [*found, {"tree": f"mean of {len(found)}", "measured_on": rows.GROUP} | fitted]
    return [found[0] | fitted | ({"measured_on": rows.FIT} if "intervals" in summary else {})]


def rounded(row: Row) -> Row:
    return {
        name: float(f"{value:.{STORED_DIGITS}g}") if isinstance(value, float) else value
        for name, value in row.items()
    }
