"""Write the pages of the manual that come from the declarations. With --check, only compare."""

import sys
from pathlib import Path

import typer

from ssmfit.cli.app import app
from ssmfit.commands.init import SCHEMA, json_schema
from ssmfit.experiment import schema
from ssmfit.models import MODELS
from ssmfit.report.catalogue import PARAMETER_COLUMNS, parameter_rows, preset_lines

HERE = Path(__file__).parent
MARK = "<!-- docs/generate.py writes this page. -->"
UNITS = """\
A length whose unit is "of the height" is a share of the tree's height: in a tree of 20 m, a `bole`
of 0.25 is 5 m. A report gives such lengths in metres. East is the x axis, and north the y axis.
"""
SECTIONS = {
    "Top level": schema.Experiment,
    "data": schema.DataSection,
    "data.synthetic": schema.SyntheticSection,
    "data.hints.NAME": schema.HintSection,
    "model": schema.FittedModelSection,
    "features, each": schema.FeatureSection,
    "distance": schema.DistanceSection,
    "scan": schema.ScanSection,
    "optimizer": schema.OptimizerSection,
    "uncertainty": schema.UncertaintySection,
}


def table(header, rows):
    return (
        "\n".join(f"| {' | '.join(row)} |" for row in (header, ["---"] * len(header), *rows)) + "\n"
    )


def models():
    parts, seen = [UNITS], set()
    for model in MODELS.values():
        groups = parameter_rows(model)
        rows = [row for own in groups.values() for row in own]
        parts += [f"## {model.name}\n", f"{model.summary}.\n"]
        if repeated := [row[0] for row in rows if row in seen]:
            parts.append(f"As in the tables above: {', '.join(repeated)}.\n")
        for group, own in groups.items():
            if new := [row for row in own if row not in seen]:
                parts += [f"### {group}\n"] * bool(group) + [table(PARAMETER_COLUMNS, new)]
        parts += [f"{line}\n" for line in preset_lines(model)]
        seen = set(rows) | seen if "" in groups else set()
    return "\n".join(parts)


def keys():
    def default(field):
        return str(field.default).lower() if isinstance(field.default, int | float | str) else ""

    return "\n".join(
        f"## {title}\n\n"
        + table(
            ("key", "default", "meaning"),
            [(f"`{n}`", default(f), f.description) for n, f in section.model_fields.items()],
        )
        for title, section in SECTIONS.items()
    )


def commands():
    parts = []
    for name, command in typer.main.get_command(app).commands.items():
        rows = [
            (
                f"`{p.opts[0] if p.param_type_name == 'option' else p.metavar or p.name.upper()}`",
                "" if p.default is None or p.default is False else str(p.default),
                p.help or "",
            )
            for p in command.params
        ]
        parts += [
            f"## ssmfit {name}\n",
            f"{command.help}\n",
            table(("", "default", "meaning"), rows),
        ]
    return "\n".join(parts)


wanted = {
    HERE / SCHEMA: json_schema(),
    HERE / "commands.md": f"# Commands\n\n{MARK}\n\n{commands()}",
    HERE / "keys.md": f"# Keys of an experiment\n\n{MARK}\n\n{keys()}",
    HERE / "parameters.md": f"# Parameters of the models\n\n{MARK}\n\n{models()}",
}
for path, text in wanted.items():
    if "--check" not in sys.argv:
        path.write_text(text, "utf-8")
    elif path.read_text("utf-8") != text:
        sys.exit(f"{path.name} is out of date; run docs/generate.py")
