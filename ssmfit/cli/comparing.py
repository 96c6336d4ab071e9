"""The command that compares trees or fits."""

import json
import textwrap
from pathlib import Path
from typing import Annotated, Any

import typer

from ssmfit.cli.app import AllowCode, Json, Seed
from ssmfit.cli.terminal import announcing_compilation, show, show_table

_TESTS = (
    *("mean_a", "mean_b", "p_variances", "test", "p_two_sided"),
    *("p_less", "p_greater", "effect_size", "conclusion"),
)


def compare(
    a: Annotated[
        str, typer.Argument(metavar="A", help="A file, folder, pattern, list a,b,c, model or run.")
    ],
    b: Annotated[str | None, typer.Argument(metavar="B", help="Likewise.")] = None,
    as_json: Json = False,
    number: Annotated[
        int, typer.Option("-n", min=1, help="Trees to grow from a model file.")
    ] = 100,
    seed: Seed = 1,
    allow_code: AllowCode = False,
    labels: Annotated[
        Path | None,
        typer.Option(metavar="TABLE", help="In B's place: a label for each tree of batch A."),
    ] = None,
    by: Annotated[
        str | None, typer.Option(metavar="COLUMN", help="Which labels of the table.")
    ] = None,
    plot: Annotated[
        Path | None, typer.Option(metavar="FILE", help="Draw the differences in parameters.")
    ] = None,
) -> None:
    """Measure and test the difference between two trees, groups or fits."""
    from ssmfit.commands.compare import compare_named, contrasts_of
    from ssmfit.report import contrasts as words

    with announcing_compilation():
        contrasts = contrasts_of(a, b, labels, by, plot)
        result = {} if b is None else compare_named(a, b, number, seed, allow_code)
    if as_json:
        print(json.dumps(result | ({"contrasts": contrasts} if contrasts else {}), indent=2))
        return
    if result:
        _show_trees(result)
    for contrast in contrasts:
        show(f"\nA: {contrast['a']}\nB: {contrast['b']}\n")
        show_table(words.COLUMNS, words.rows(contrast))
        show(f"\n{textwrap.fill(words.conclusion(contrast), 100)}")


def _show_trees(result: dict[str, Any]) -> None:
    a, b = result["a"], result["b"]
    show(f"A: {a['name']} ({a['trees']})\nB: {b['name']} ({b['trees']})\n")
    rows = [(name, *row.values()) for name, row in result["features"].items()]
    show_table(["feature", "Ds", "weight", "p"], rows)
    if result["tests"]:
        show()
        rows = [(name, *(row[k] for k in _TESTS)) for name, row in result["tests"].items()]
        show_table(["measure", *_TESTS], rows)
    show(f"\nDs {result['distance']:.3f}. {result['conclusion']}")
