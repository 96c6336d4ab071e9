"""The application, and the options that several commands share."""

from typing import TYPE_CHECKING, Annotated, Any

import typer

from ssmfit.errors import InputError
from ssmfit.version import __version__

if TYPE_CHECKING:
    from ssmfit.formats.scenes import Look
    from ssmfit.formats.trees import Options

app = typer.Typer(
    add_completion=False,
    pretty_exceptions_enable=False,
    rich_markup_mode=None,
    context_settings={"help_option_names": ["-h", "--help"]},
)


@app.callback(invoke_without_command=True)
def _top(
    context: typer.Context,
    version: Annotated[bool, typer.Option("--version", help="Print the version.")] = False,
) -> None:
    """Fit growth models to laser scans, photos and measurements of real trees.

    To begin, run `ssmfit init --data FILE`. For help on a command, add --help to it.
    """
    if context.invoked_subcommand is None:
        print(f"ssmfit {__version__}" if version else context.get_help())


Seed = Annotated[int, typer.Option(min=0, help="The same seed gives the same trees.")]
Json = Annotated[bool, typer.Option("--json", help="Print JSON instead of a table.")]
Foliage = Annotated[bool, typer.Option("--foliage", help="Add leaves to meshes and pictures.")]
LeafArea = Annotated[
    float | None,
    typer.Option(
        metavar="M2", help="The one-sided area of all leaves. Default: estimated from the stem."
    ),
]
LeafShape = Annotated[
    str | None,
    typer.Option(help="The leaves' shape: oval, round, lance, diamond, triangle or needle."),
]
LeafSize = Annotated[
    float | None, typer.Option(metavar="M", help="The length of a leaf, in metres.")
]
LeafAngles = Annotated[
    str | None,
    typer.Option(
        help="How the leaves are tilted: spherical, planophile, erectophile, plagiophile, "
        "extremophile or uniform."
    ),
]
Up = Annotated[
    str | None, typer.Option(help="Which axis points up in an OBJ or a PLY: z (the default) or y.")
]
Triangles = Annotated[
    int | None,
    typer.Option(metavar="N", help="Simplify each mesh to at most this many triangles."),
]
Lod = Annotated[bool, typer.Option("--lod", help="Add two coarser levels of detail to a GLB.")]
PlotSeed = Annotated[
    int | None, typer.Option(min=0, help="Use this seed instead of the stand file's.")
]
AllowCode = Annotated[
    bool,
    typer.Option("--allow-code", help="Let a model file run the code that it names."),
]
Format = Annotated[
    str | None,
    typer.Option(
        help="The input's format: mat, csv, treeqsm, treegraph, raycloud or mtg. "
        "Default: recognised from its content."
    ),
]
Unit = Annotated[str | None, typer.Option(help="The file's unit of length: m, cm or mm.")]
RadiusUnit = Annotated[
    str | None, typer.Option(help="The unit of the radii, if it differs from --unit.")
]
Column = Annotated[
    list[str] | None,
    typer.Option(metavar="OURS=THEIRS", help="Say which column holds a quantity, as in radius=r."),
]


def reading_options(
    format: str | None, unit: str | None, radius_unit: str | None, column: list[str] | None
) -> "Options":
    from ssmfit.formats.trees import Options

    columns: dict[str, str | int] = {}
    for pair in column or []:
        ours, _, theirs = pair.partition("=")
        if not theirs:
            raise InputError(f"--column {pair}: write it as OURS=THEIRS, such as radius=r")
        columns[ours] = int(theirs) if theirs.isdecimal() else theirs
    return Options(format and format.lower(), unit, radius_unit, columns)


def look_of(
    foliage: bool, up: str | None, *leaves: Any, triangles: int | None = None, lod: bool = False
) -> "Look":
    from ssmfit.formats.scenes import Look
    from ssmfit.scene.leaves import Leaves

    return Look.of(foliage, Leaves(*leaves), up, triangles, lod)
