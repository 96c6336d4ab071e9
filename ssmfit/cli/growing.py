"""The commands that grow trees from models, or describe the models."""

from pathlib import Path
from typing import Annotated

import typer

from ssmfit.cli.app import AllowCode, Foliage, Seed
from ssmfit.cli.terminal import announcing_compilation, say, show, show_table


def clone(
    model: Annotated[Path, typer.Argument(metavar="MODEL.yaml", show_default=False)],
    out: Annotated[Path, typer.Option(metavar="DIR", help="Where the trees go.")],
    number: Annotated[int, typer.Option("-n", min=1, help="How many trees.")] = 5,
    seed: Seed = 1,
    format: Annotated[
        str, typer.Option(help="csv, mat, mtg, ply, obj, glb, png, svg or gif.")
    ] = "csv",
    foliage: Foliage = False,
    posterior: Annotated[
        bool,
        typer.Option(
            "--posterior", help="Draw each tree's parameters from the fit's posterior.csv."
        ),
    ] = False,
    in_the_open: Annotated[
        bool,
        typer.Option("--open", help="Grow them in the open, not in the room that the tree had."),
    ] = False,
    allow_code: AllowCode = False,
) -> None:
    """Grow trees from a model file: alike, never copies."""
    from ssmfit.commands.clone import nursery_for, write_clones

    with announcing_compilation():
        nursery = nursery_for(model, seed, posterior, allow_code, in_the_open)
        for path in write_clones(nursery, number, out, format, foliage):
            show(path)
    if dead := nursery.deaths.total():
        cause = nursery.deaths.most_common(1)[0][0]
        say(f"{dead} of {dead + number} trees died, and were replaced. Most often, {cause}")


def stand(
    stand: Annotated[Path, typer.Argument(metavar="STAND.yaml", show_default=False)],
    out: Annotated[Path, typer.Option(metavar="FILE", help="Ends in png, svg, glb or csv.")],
    allow_code: AllowCode = False,
) -> None:
    """Place many plants of one model, varied by the cloud model."""
    from ssmfit.commands.stand import write_stand

    with announcing_compilation():
        write_stand(stand, out, allow_code)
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
    show(f"{model.name}: {model.summary}\n")
    show_table(PARAMETER_COLUMNS, parameter_rows(model))
    for line in preset_lines(model):
        show(f"\n{line}")
