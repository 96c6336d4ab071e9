"""The commands that grow trees from models, or describe the models."""

from pathlib import Path
from typing import Annotated

import typer

from ssmfit.cli.app import (
    AllowCode,
    Foliage,
    LeafAngles,
    LeafArea,
    LeafShape,
    LeafSize,
    Lod,
    PlotSeed,
    Seed,
    Triangles,
    Up,
    look_of,
)
from ssmfit.cli.terminal import announcing_compilation, say, show, show_table


def clone(
    model: Annotated[
        Path,
        typer.Argument(
            metavar="MODEL.yaml", show_default=False, help="A model file, or the folder of a run."
        ),
    ],
    out: Annotated[Path, typer.Option(metavar="DIR", help="The folder for the trees.")],
    number: Annotated[int, typer.Option("-n", min=1, help="How many trees to grow.")] = 5,
    seed: Seed = 1,
    format: Annotated[
        str, typer.Option(help="The files' format: csv, mat, mtg, ply, obj, glb, png, svg or gif.")
    ] = "csv",
    foliage: Foliage = False,
    leaf_area: LeafArea = None,
    leaf_shape: LeafShape = None,
    leaf_size: LeafSize = None,
    leaf_angles: LeafAngles = None,
    up: Up = None,
    triangles: Triangles = None,
    lod: Lod = False,
    posterior: Annotated[
        bool,
        typer.Option(
            "--posterior", help="Give each tree its own parameters, from a fit with `uncertainty`."
        ),
    ] = False,
    in_the_open: Annotated[
        bool,
        typer.Option(
            "--open-grown",
            help="Grow the trees as if they had no neighbours.",
        ),
    ] = False,
    age: Annotated[
        int | None,
        typer.Option(min=1, help="Grow the trees to this age. Default: the model's own."),
    ] = None,
    allow_code: AllowCode = False,
) -> None:
    """Grow new trees from a model."""
    from ssmfit.commands.clone import grower_for, write_clones

    with announcing_compilation():
        grower = grower_for(model, seed, posterior, allow_code, in_the_open, age)
        look = look_of(
            foliage, up, leaf_area, leaf_shape, leaf_size, leaf_angles, triangles=triangles, lod=lod
        )
        for path in write_clones(grower, number, out, format, look):
            show(path)
    if dead := grower.deaths.total():
        cause = grower.deaths.most_common(1)[0][0]
        say(f"{dead} of {dead + number} trees failed, and were replaced. Most often, {cause}")


def grow(
    run: Annotated[Path, typer.Argument(metavar="RUN", help="The folder of a finished fit.")],
    out: Annotated[
        Path, typer.Option(metavar="DIR", help="The folder for the tables and the report.")
    ],
    years: Annotated[
        str | None,
        typer.Option(
            help="Which years, such as 1970,2050. For every tenth year, write 1970-2050/10."
        ),
    ] = None,
    ages: Annotated[
        str | None, typer.Option(help="Which ages, instead of --years. Write them in the same way.")
    ] = None,
    events: Annotated[
        Path | None,
        typer.Option(
            metavar="TABLE", help="A table of prunings, fellings, thinnings and plantings."
        ),
    ] = None,
    versus: Annotated[
        Path | None,
        typer.Option(metavar="TABLE", help="A second table of events, to compare with the first."),
    ] = None,
    format: Annotated[
        str | None,
        typer.Option(
            help="Also write the trees in 3-D, in any format of `clone` or `stand`, such as glb."
        ),
    ] = None,
    seed: Seed = 1,
    foliage: Foliage = False,
    leaf_shape: LeafShape = None,
    leaf_size: LeafSize = None,
    leaf_angles: LeafAngles = None,
    up: Up = None,
    triangles: Triangles = None,
    lod: Lod = False,
    allow_code: AllowCode = False,
) -> None:
    """Follow a fitted tree or plot into the past or the future."""
    from ssmfit.commands.grow import write_growth

    with announcing_compilation():
        look = look_of(
            foliage, up, None, leaf_shape, leaf_size, leaf_angles, triangles=triangles, lod=lod
        )
        for path in write_growth(
            run, out, years, ages, events, versus, seed, format, look, allow_code
        ):
            show(path)


def stand(
    stand: Annotated[
        Path, typer.Argument(metavar="STAND.yaml", help="A stand file, or the folder of a batch.")
    ],
    out: Annotated[
        Path,
        typer.Option(
            metavar="FILE",
            help="A file that ends in png, svg, glb or csv. With --format, a folder.",
        ),
    ],
    format: Annotated[
        str | None, typer.Option(help="Write a scene for another program: helios or mitsuba.")
    ] = None,
    seed: PlotSeed = None,
    triangles: Triangles = None,
    lod: Lod = False,
    allow_code: AllowCode = False,
) -> None:
    """Build a plot in 3-D, from an inventory or in rows."""
    from ssmfit.commands.stand import write_stand

    with announcing_compilation():
        write_stand(stand, out, format, seed, allow_code, triangles, lod)
    show(out)


def models(
    name: Annotated[str | None, typer.Argument(help="Show this model's parameters.")] = None,
) -> None:
    """List the models, or one model's parameters."""
    from ssmfit.commands.models import listed, named
    from ssmfit.report.catalogue import PARAMETER_COLUMNS, parameter_rows, preset_lines

    if not name:
        show_table(["model", "grows"], listed())
        return
    model = named(name)
    show(f"{model.name}: {model.summary}")
    for group, rows in parameter_rows(model).items():
        show(f"\n{group}".rstrip())
        show_table(PARAMETER_COLUMNS, rows)
    for line in preset_lines(model):
        show(f"\n{line}")
