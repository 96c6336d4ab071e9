"""What is known of the real tree, with 90% intervals."""

from ssmfit.mensuration.traits import TRAITS
from ssmfit.report.verdict.sizes import FIGURES
from ssmfit.report.words import Summary, Table, amount, listed, span

_LEADING = ("volume_m3", "biomass_kg", "carbon_kg", "height_m", "dbh_m", "crown_radius_m")
"""The verdict opens with these. The table has all."""


def _row(name: str, estimate: Summary) -> list[str]:
    label, unit = (TRAITS[name].label, TRAITS[name].unit) if name in TRAITS else FIGURES[name][:2]
    return [label, amount(estimate["value"], unit), span(estimate["low"], estimate["high"], unit)]


def on_estimates(summary: Summary) -> str:
    estimates = summary.get("estimates", {})
    said = ["{} {} ({})".format(*_row(n, estimates[n])) for n in _LEADING if n in estimates]
    is_group = any(sides["data"]["std"] is not None for sides in summary["metrics"].values())
    whose = "The real trees' means" if is_group else "The real tree"
    return f"{whose}, with 90% intervals: {listed(said)}." if said else ""


def estimate_table(summary: Summary) -> Table:
    rows = [_row(name, estimate) for name, estimate in summary.get("estimates", {}).items()]
    return Table(["", "estimate", "90% interval"], rows)
