"""The command that measures trees."""

import json
from pathlib import Path
from typing import Annotated

import typer

from ssmfit.cli.app import Column, Format, Json, RadiusUnit, Unit, reading_options
from ssmfit.cli.terminal import announcing_compilation, say, show_table

_SHOWN = (
    *("tree", "height_m", "dbh_m", "volume_m3", "uncorrected_volume_m3", "crown_area_m2"),
    *("biomass_kg", "biomass_kg_low", "biomass_kg_high"),
)


def traits(
    paths: Annotated[
        list[str],
        typer.Argument(metavar="PATH...", help="Scans, clouds, clones or runs, or their folders."),
    ],
    out: Annotated[
        Path | None, typer.Option(metavar="FILE", help="Write all the traits to this CSV file.")
    ] = None,
    density: Annotated[
        float | None,
        typer.Option(
            metavar="KG/M3", help="The wood's dry mass per fresh volume. This adds biomass."
        ),
    ] = None,
    density_sd: Annotated[
        float | None,
        typer.Option(
            metavar="KG/M3", help="The density's standard deviation among trees. Default: 6% of it."
        ),
    ] = None,
    species: Annotated[
        str | None,
        typer.Option(metavar="NAME", help="Add biomass, with the usual density of this species."),
    ] = None,
    twig_diameter: Annotated[
        float | None,
        typer.Option(
            metavar="MM",
            help="The real diameter of the twigs, to correct a scan that thickens them.",
        ),
    ] = None,
    labels: Annotated[
        Path | None,
        typer.Option(
            metavar="TABLE", help="A table with each tree's species, density or twig_diameter."
        ),
    ] = None,
    as_json: Json = False,
    format: Format = None,
    unit: Unit = None,
    radius_unit: RadiusUnit = None,
    column: Column = None,
) -> None:
    """Measure each tree's sizes, form, volume and biomass."""
    from ssmfit.api.traits import stated_wood
    from ssmfit.commands.traits import tabulate

    wood = stated_wood(species, density, density_sd, twig_diameter, labels)
    with announcing_compilation():
        options = reading_options(format, unit, radius_unit, column)
        header, rows = tabulate(paths, out, wood, labels, options)
    if as_json:
        print(json.dumps([{name: row.get(name) for name in header} for row in rows], indent=2))
    else:
        shown = [name for name in _SHOWN if name in header]
        shown = shown if shown[1:] else header
        show_table(shown, [[row.get(name) for name in shown] for row in rows])
        say(f"Wrote {out}." if out else f"For all {len(header)} columns, add --out traits.csv.")
    if any(row.get("error") for row in rows):
        raise typer.Exit(2)
