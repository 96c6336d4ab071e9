"""The commands that look at, convert and fetch files."""

import json
import os
import sys
import webbrowser
from contextlib import suppress
from pathlib import Path
from threading import Thread
from typing import Annotated, Any

import typer

from ssmfit.cli.app import (
    AllowCode,
    Column,
    Foliage,
    Format,
    Json,
    LeafAngles,
    LeafArea,
    LeafShape,
    LeafSize,
    Lod,
    PlotSeed,
    RadiusUnit,
    Triangles,
    Unit,
    Up,
    look_of,
    reading_options,
)
from ssmfit.cli.terminal import announcing_compilation, progress_bar, say, show, show_table
from ssmfit.errors import InputError

Segmentation = Annotated[
    str, typer.Option(help="How the tree is found in a photo: scene, sam or threshold.")
]


def inspect(
    paths: Annotated[
        list[str], typer.Argument(metavar="PATH...", help="Files, folders or patterns.")
    ],
    as_json: Json = False,
    plot: Annotated[
        Path | None, typer.Option(metavar="FILE", help="Draw what was read in this picture file.")
    ] = None,
    masks: Annotated[
        Path | None,
        typer.Option(
            metavar="DIR", help="Save each photo's outline in this folder, unless it has one there."
        ),
    ] = None,
    segmentation: Segmentation = "scene",
    tree: Annotated[
        list[int] | None,
        typer.Option(help="Read only this tree of the file: its number, from 1, or its id."),
    ] = None,
    stem_map: Annotated[
        Path | None,
        typer.Option(metavar="FILE", help="List the trees of a point cloud in this CSV file."),
    ] = None,
    inventory: Annotated[
        Path | None,
        typer.Option(
            metavar="FILE",
            help="A field inventory, from which a cloud's trees get species and DBH.",
        ),
    ] = None,
    up: Annotated[
        str | None,
        typer.Option(
            metavar="AXIS", help="Which axis of a cloud points up, such as y. Default: detected."
        ),
    ] = None,
    format: Format = None,
    unit: Unit = None,
    radius_unit: RadiusUnit = None,
    column: Column = None,
) -> None:
    """Show what ssmfit reads from scans, clouds or photos."""
    from ssmfit.commands.inspect import Inspection

    with announcing_compilation():
        found = Inspection(
            reading_options(format, unit, radius_unit, column),
            tree or (),
            masks,
            segmentation,
            up,
            inventory,
        )
        found.read(paths, plot, stem_map)
        lists = found.entries()
    for entries in lists.values():
        for entry in entries:
            for warning in entry["warnings"]:
                say(f"warning: {warning}")
        if not as_json:
            rows = list(map(_table_row, entries))
            show_table(list(rows[0]), [list(row.values()) for row in rows])
    if lists:
        if as_json:
            print(json.dumps(lists, indent=2))
        if plot is not None:
            found.plot(plot)
        if stem_map is not None:
            found.write_stem_map(stem_map)
    if found.errors:
        raise InputError("\nerror: ".join(found.errors))


def _table_row(entry: dict[str, Any]) -> dict[str, Any]:
    """Map coordinates need all their digits. A doubtful tree shows its gravest doubt."""
    row = {name: own for name, own in entry.items() if name not in ("warnings", "doubts", "z_m")}
    if "doubts" in entry:
        row |= {name: f"{entry[name]:.2f}" for name in ("x_m", "y_m", "confidence")}
        row["doubtful"] = ": ".join(["yes", *entry["doubts"][:1]]) if entry["doubtful"] else "no"
    return row


def outline(
    paths: Annotated[
        list[str], typer.Argument(metavar="PHOTOS...", help="Files, folders or patterns.")
    ],
    masks: Annotated[
        Path, typer.Option(metavar="DIR", help="The folder where the outlines are saved.")
    ] = Path("masks"),
    segmentation: Segmentation = "scene",
    port: Annotated[
        int,
        typer.Option(min=0, max=65535, help="The port of the page. With 0, ssmfit chooses one."),
    ] = 0,
) -> None:
    """Correct the outlines of photos, in your browser."""
    from ssmfit.commands.outline import open_server

    with progress_bar() as progress:
        server = open_server(paths, masks, segmentation, port, progress)
    with server, suppress(KeyboardInterrupt):
        print(server.address, flush=True)
        say(f"Open that address. Each change is saved in {masks} at once; Ctrl-C ends.")
        if sys.stdout.isatty() and (sys.platform != "linux" or os.environ.get("DISPLAY")):
            Thread(target=webbrowser.open, args=[server.address], daemon=True).start()
        server.serve_forever()
    say(f"To use the masks, put `masks: {masks}` under `data` in the experiment.")


def convert(
    source: Annotated[Path, typer.Argument(metavar="IN", help="The file that holds the tree.")],
    target: Annotated[
        Path,
        typer.Argument(
            metavar="OUT",
            help="The file to write. It ends in csv, mat, mtg, ply, obj, glb, png or svg.",
        ),
    ],
    tree: Annotated[
        int | None, typer.Option(help="Read only this tree of the file, counted from 1.")
    ] = None,
    foliage: Foliage = False,
    leaf_area: LeafArea = None,
    leaf_shape: LeafShape = None,
    leaf_size: LeafSize = None,
    leaf_angles: LeafAngles = None,
    up: Up = None,
    triangles: Triangles = None,
    lod: Lod = False,
    format: Format = None,
    unit: Unit = None,
    radius_unit: RadiusUnit = None,
    column: Column = None,
) -> None:
    """Write a tree in another format."""
    from ssmfit.commands.convert import write_converted

    with announcing_compilation():
        options = reading_options(format, unit, radius_unit, column)
        look = look_of(
            foliage, up, leaf_area, leaf_shape, leaf_size, leaf_angles, triangles=triangles, lod=lod
        )
        write_converted(source, target, options, tree, look)
    show(target)


def scan(
    tree: Annotated[
        Path,
        typer.Argument(
            metavar="TREE", help="A tree's file, a stand file, or the folder of a batch."
        ),
    ],
    out: Annotated[
        Path,
        typer.Option(
            metavar="FILE", help="The file to write. It ends in las, laz, ply, csv or txt."
        ),
    ],
    position: Annotated[
        list[str] | None,
        typer.Option(
            metavar="X,Y,Z",
            help="Where a scanner stands, in metres from the tree's base. In a plot, give its "
            "x and y, and its height above the ground. You can repeat it.",
        ),
    ] = None,
    resolution: Annotated[
        float | None,
        typer.Option(
            min=1e-4,
            max=10,
            help="The angle between rays, in degrees. Default: 0.05, or 0.2 for a plot.",
        ),
    ] = None,
    airborne: Annotated[
        float | None,
        typer.Option(
            metavar="DENSITY", min=0.01, help="Scan from the air, with this many pulses per m²."
        ),
    ] = None,
    seed: PlotSeed = None,
    allow_code: AllowCode = False,
) -> None:
    """Scan a tree or a plot with a virtual laser."""
    from ssmfit.commands.scan import Survey, write_scan

    with announcing_compilation():
        write_scan(tree, out, Survey(position or [], resolution, airborne), seed, allow_code)
    show(out)


def fetch(
    name: Annotated[
        str,
        typer.Argument(help="Which scans: ruotsinkyla is the six pines of Potapov et al. 2016."),
    ],
    origin: Annotated[
        str | None,
        typer.Option("--from", metavar="DIR", help="Take the files from this folder or URL."),
    ] = None,
    out: Annotated[
        Path | None,
        typer.Option(metavar="DIR", help="The folder for the files. Default: data/qsm/NAME."),
    ] = None,
) -> None:
    """Download real sample scans."""
    from ssmfit.commands.fetch import fetch
    from ssmfit.formats.samples import SAMPLES

    for path, present in fetch(name, out or Path("data", "qsm", name), origin):
        if present:
            show(path)
        else:
            say(f"warning: {path.name} is not in {origin}")
    show(SAMPLES[name].credit)
