"""The commands that fit."""

import sys
import textwrap
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Annotated, Any

import typer

from ssmfit.cli.terminal import (
    announcing_compilation,
    command_line,
    progress_bar,
    say,
    show,
    show_table,
)
from ssmfit.errors import Interrupted

Experiment = Annotated[
    Path,
    typer.Argument(
        metavar="EXPERIMENT.yaml",
        show_default=False,
        help="The file that names the data and the model.",
    ),
]
Out = Annotated[
    Path | None,
    typer.Option(metavar="DIR", help="The folder for the results. Default: a new one in runs/."),
]
Jobs = Annotated[
    int | None, typer.Option(help="How many processes to use. Default: one for each core.")
]
Seed = Annotated[int | None, typer.Option(min=0, help="Use this seed instead of the experiment's.")]
Set = Annotated[
    list[str] | None,
    typer.Option(
        "--set",
        metavar="a.b=VALUE",
        help="Change a key of the experiment, as in optimizer.simulations=500.",
    ),
]
Resume = Annotated[bool, typer.Option("--resume", help="Continue the run in the --out folder.")]
Scheduler = Annotated[
    str | None,
    typer.Option(
        metavar="ADDRESS", help="Use the Dask cluster at this address, such as tcp://host:8786."
    ),
]


def run(
    experiment: Experiment,
    out: Out = None,
    jobs: Jobs = None,
    seed: Seed = None,
    set_: Set = None,
    resume: Resume = False,
    scheduler: Scheduler = None,
) -> None:
    """Fit a model to your data, and write a report."""
    from ssmfit.experiment.reading import overridden
    from ssmfit.formats.document import read_document
    from ssmfit.runs.running import Setup, run_document, with_seed

    with _resumable(out, resume), progress_bar() as progress:
        document = overridden(read_document(experiment), with_seed(set_, seed))
        folder, summary, _ = run_document(document, Setup(out, jobs, resume, scheduler, progress))
    _show_verdict(summary)
    show(f"\nReport: {folder / 'report.html'}")


def _show_verdict(summary: dict[str, Any]) -> None:
    """The tables come first, so that the verdict is what stays on the screen."""
    from ssmfit.report.parameters import searched_table
    from ssmfit.report.verdict import verdict
    from ssmfit.report.verdict.batch import batch_table, batch_verdict
    from ssmfit.report.verdict.estimates import estimate_table
    from ssmfit.report.verdict.sizes import size_table

    if "trees" in summary:
        tables, judged = [batch_table(summary)], batch_verdict(summary)
    else:
        tables, judged = [estimate_table(summary), size_table(summary)], verdict(summary)
        if "intervals" in summary or "truth" in summary:
            tables.insert(0, searched_table(summary))
    for table in tables:
        if table.rows:
            show_table(*table)
            show()
    for line in judged.lines():
        show(textwrap.fill(line, 100, subsequent_indent="  ", break_on_hyphens=False))


def init(
    folder: Annotated[
        Path, typer.Argument(metavar="[DIR]", help="The folder for the experiment.")
    ] = Path(),
    data: Annotated[
        str | None,
        typer.Option(metavar="PATH", help="Your scans, clouds or photos. Default: a sample tree."),
    ] = None,
) -> None:
    """Write an experiment file to start from."""
    from ssmfit.commands.init import write_starter

    with announcing_compilation():
        path = write_starter(folder, data)
    show(path)
    say(f"Next: {command_line(['ssmfit', 'run', str(path)])}")


def recover(
    experiment: Experiment,
    repeats: Annotated[
        int, typer.Option(min=1, help="How many fits to make, each to new data.")
    ] = 5,
    out: Out = None,
    jobs: Jobs = None,
    seed: Seed = None,
    set_: Set = None,
    resume: Resume = False,
    scheduler: Scheduler = None,
) -> None:
    """Test whether a fit finds parameters that are known."""
    from ssmfit.commands.recover import COLUMNS, recover
    from ssmfit.runs.running import Setup, with_seed

    with _resumable(out, resume), progress_bar() as progress:
        setup = Setup(out, jobs, resume, scheduler, progress)
        folder, table = recover(experiment, with_seed(set_, seed), setup, repeats)
    show_table(COLUMNS, table)
    if errors := [row[5] for row in table if row[5] is not None]:
        show(f"\nMean relative error: {sum(errors) / len(errors):.1%}")
    show(f"Table and plot: {folder / 'recovery.csv'}, {folder / 'recovery.png'}")


@contextmanager
def _resumable(out: Path | None, resume: bool) -> Iterator[None]:
    try:
        yield
    except Interrupted as stop:
        words = ["ssmfit", *sys.argv[1:]]
        words += ["--out", str(stop.folder)] * (out is None) + ["--resume"] * (not resume)
        model = stop.folder / "model.yaml"
        kept = f" The best model so far is {model}." if model.exists() else ""
        say(f"Stopped.{kept} To go on:\n  {command_line(words)}")
        raise typer.Exit(1) from None
