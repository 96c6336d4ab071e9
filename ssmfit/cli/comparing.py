"""The command that compares trees or fits."""

import json
import textwrap
from pathlib import Path
from typing import Annotated, Any

import typer

from ssmfit.cli.app import AllowCode, Json, Seed
from ssmfit.cli.terminal import announcing_compilation, show, show_table
from ssmfit.errors import InputError

_TESTS = (
    *("mean_a", "mean_b", "p_variances", "test", "p_two_sided"),
    *("p_less", "p_greater", "effect_size", "conclusion"),
)


def compare(
    a: Annotated[
        str,
        typer.Argument(
            metavar="A",
            help="The first group: a file, folder, pattern, list such as a,b,c, "
            "text file of paths, model or run.",
        ),
    ],
    b: Annotated[str | None, typer.Argument(metavar="B", help="The second group.")] = None,
    as_json: Json = False,
    number: Annotated[
        int, typer.Option("-n", min=1, help="How many trees to grow from a model file.")
    ] = 100,
    seed: Seed = 1,
    allow_code: AllowCode = False,
    labels: Annotated[
        Path | None,
        typer.Option(
            metavar="TABLE", help="Instead of B, a table that sorts the trees of A into groups."
        ),
    ] = None,
    by: Annotated[
        str | None,
        typer.Option(metavar="COLUMN", help="The column of --labels that names the groups."),
    ] = None,
    plot: Annotated[
        Path | None, typer.Option(metavar="FILE", help="Draw the differences in this picture file.")
    ] = None,
    trait: Annotated[
        list[str] | None,
        typer.Option(
            metavar="NAME", help="Compare this trait instead of the usual five. You can repeat it."
        ),
    ] = None,
    size: Annotated[
        str | None,
        typer.Option(
            metavar="NAME",
            help="Also compare the groups at equal values of this trait. Default: dbh_m.",
        ),
    ] = None,
) -> None:
    """Test whether two trees, groups, plots or fits differ."""
    from ssmfit.commands.compare import Comparing
    from ssmfit.report import contrasts, groups

    if (b is None) == (labels is None) or (by and labels is None):
        raise InputError("name two groups to compare, or name one and add --labels TABLE")
    traits = [name.strip() for names in trait or () for name in names.split(",")]
    with announcing_compilation():
        found = Comparing(traits, size, plot)
        if labels is not None:
            found.by_labels(a, labels, by)
        else:
            found.two_sides(a, str(b), number, seed, allow_code)
    if as_json:
        print(json.dumps(found.result, indent=2))
        return
    if "plots" in found.result:
        _show_plots(found.result)
    elif "distance" in found.result:
        _show_trees(found.result)
    for pair in found.result.get("groups", ()):
        (first, second), table = pair["trees"], groups.table(pair)
        show(f"\nThe traits\nA: {pair['a']} ({first})\nB: {pair['b']} ({second})\n")
        show_table(*table)
        _show_sentences(groups.conclusion(pair))
    for contrast in found.result.get("contrasts", ()):
        show(f"\nThe models' parameters\nA: {contrast['a']}\nB: {contrast['b']}\n")
        show_table(contrasts.COLUMNS, contrasts.rows(contrast))
        _show_sentences(contrasts.conclusion(contrast))


def _show_plots(result: dict[str, Any]) -> None:
    from ssmfit.report import plots

    a, b, found = result["a"], result["b"], result["plots"]
    show(f"A: {a['name']} ({a['trees']} trees)\nB: {b['name']} ({b['trees']} trees)")
    for table in filter(lambda own: own.rows, (plots.size_table(found), plots.canopy_table(found))):
        show()
        show_table(*table)
    _show_sentences(plots.conclusion(found))


def _show_trees(result: dict[str, Any]) -> None:
    """The tests of single figures are not corrected for being many, so traits take their place."""
    from ssmfit.report.groups import what_makes_up

    a, b, features = result["a"], result["b"], result["features"]
    show(f"A: {a['name']} ({a['trees']})\nB: {b['name']} ({b['trees']})\n")
    rows = [
        (name, row["distance"], row["weight"], f"{row['share']:.0%}", row["p"])
        for name, row in features.items()
    ]
    show_table(["feature", "Ds", "weight", "share", "p"], rows)
    if result["tests"] and "groups" not in result:
        show()
        tests = [(name, *(row[k] for k in _TESTS)) for name, row in result["tests"].items()]
        show_table(["measure", *_TESTS], tests)
    _show_sentences(
        f"Ds {result['distance']:.3f}. {result['conclusion']} {what_makes_up(features)}"
    )


def _show_sentences(text: str) -> None:
    show(f"\n{textwrap.fill(text, 100)}")
