"""Write the pages of the manual that come from the code. With --check, only compare."""

import ast
import inspect
import re
import sys
import textwrap
from functools import cached_property
from itertools import pairwise
from pathlib import Path

import typer

import ssmfit
from ssmfit.api.comparing import Difference
from ssmfit.api.growth import Growth, StandGrowth
from ssmfit.api.plots import PlotDifference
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
COMMANDS = """\
`ssmfit COMMAND --help` shows the same text. A command ends with the exit status 0 if it succeeds, 2
if its input is wrong, and 1 if anything else goes wrong.
"""
KEYS = """\
An experiment needs only `data` and `model`. [Control a fit](guides/experiment.md) shows how to use
the other keys.
"""
PYTHON = """\
Use these names after `import ssmfit`. They keep working in every later release, but the modules
inside the package may change. Most guides have an example in Python, and
`examples/scan_to_table.ipynb` in the source code is a notebook to start from.

In a notebook, a fit shows its progress, and trees, models and fits show themselves with a picture.
You can pickle them to pass them between processes. To keep them, use `save`, because a pickle may
not open in a later release. `ssmfit.__version__` is the number of the release.
"""
FUNCTIONS = {
    "Reading and writing": ("read_tree", "read_trees", "read_cloud", "read_photo", "write_tree"),
    "Fitting": ("fit", "run", "load_fit", "load_model"),
    "Measuring and comparing": ("traits", "compare", "compare_plots", "distance"),
}
CLASSES = (
    *(ssmfit.Fit, ssmfit.Model, ssmfit.Tree, Growth, StandGrowth),
    *(Difference, PlotDifference, ssmfit.CloudModel),
)
ERRORS = (ssmfit.SsmfitError, ssmfit.InputError, ssmfit.GrowthError, ssmfit.SsmfitWarning)
MADE_BY_USERS = (ssmfit.Tree, ssmfit.CloudModel)
OF_A_MODEL = ("name", "species", "parameters", "replace", "grow", "clones", "save")
"""A `Model` inherits further members, which are not public."""
IN_PLAIN_WORDS = {
    "Model.name": "The name of the model, such as `colonizing`.",
    "Model.species": "The species, or None if it was not stated.",
    "Model.parameters": "A dict of every value. Part of a distribution is named as in `x.mean`.",
    "Tree.parent": "For each segment, the row of its parent, or -1 if it has none.",
    "Tree.start": "For each segment, the x, y and z of its base.",
    "Tree.axis": "For each segment, the unit vector from its base to its tip.",
    "Tree.length": "The length of each segment, in metres.",
    "Tree.radius": "The radius of each segment, in metres.",
    "Tree.order": "The branch order of each segment. The stem has order 0.",
    "Tree.foliage": "The mass of each segment's foliage in kg, or None if it is not known.",
    "Tree.age": "The age of each segment in years, or None if it is not known.",
    "Tree.end": "For each segment, the x, y and z of its tip.",
    "Tree.name": "The name that tables and pictures show.",
}
"""For members that have no docstring, or one that gives only an array's shape."""
SECTIONS = {
    "Top level": schema.Experiment,
    "data": schema.DataSection,
    "data.synthetic": schema.SyntheticSection,
    "data.hints.NAME": schema.HintSection,
    "model": schema.FittedModelSection,
    "Each entry of features": schema.FeatureSection,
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
            ("Key", "Default", "Meaning"),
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
            table(("Argument or option", "Default", "Meaning"), rows),
        ]
    return "\n".join(parts)


def call(name, function):
    """Spell a call with its defaults, and without its types."""
    signature = inspect.signature(function)
    bare = [
        p.replace(annotation=p.empty) for p in signature.parameters.values() if p.name != "self"
    ]
    return f"{name}{inspect.Signature(bare)}"


def code(text):
    return f"```text\n{textwrap.fill(text, 88, subsequent_indent='    ')}\n```\n"


def prose(docstring):
    """Turn a docstring into Markdown, in which its examples are blocks of code."""
    paragraphs = inspect.cleandoc(docstring).split("\n\n")
    return "\n".join(
        f"```text\n{own}\n```\n" if own.startswith(">>>") else f"{own}\n" for own in paragraphs
    )


def attribute_docstrings(kind):
    """Python does not keep the string that follows an attribute, so it is read from the source."""
    for node in ast.walk(ast.parse(inspect.getsource(kind))):
        for first, second in pairwise(
            node.body if isinstance(node, ast.ClassDef | ast.FunctionDef) else ()
        ):
            if isinstance(first, ast.Assign | ast.AnnAssign) and isinstance(second, ast.Expr):
                name = re.match(r"(?:self\.)?(\w*)", ast.unparse(first))[1]
                if isinstance(second.value, ast.Constant):
                    yield name, second.value.value


def members(kind):
    found = dict.fromkeys(vars(kind).get("__annotations__", ())) | dict(attribute_docstrings(kind))
    for name in OF_A_MODEL if kind is ssmfit.Model else vars(kind):
        member = getattr(kind, name, None)
        if inspect.isroutine(member) and not isinstance(member, cached_property):
            if not name.startswith("_"):
                found[call(name, member)] = member.__doc__
        elif isinstance(member, property | cached_property):
            found[name] = member.__doc__
    for name, text in IN_PLAIN_WORDS.items():
        if name.startswith(f"{kind.__name__}."):
            found[name.partition(".")[2]] = text
    return [
        (f"`{name}`", " ".join(text.split()))
        for name, text in found.items()
        if not name.startswith("_")
    ]


def python():
    parts = []
    for title, names in FUNCTIONS.items():
        parts.append(f"## {title}\n")
        for name in names:
            function = getattr(ssmfit, name)
            parts += [
                f"### {name}\n",
                code(call(f"ssmfit.{name}", function)),
                prose(function.__doc__),
            ]
    parts.append("## Classes\n")
    for kind in CLASSES:
        parts.append(f"### class {kind.__name__}\n")
        if kind in MADE_BY_USERS:
            parts.append(code(call(f"ssmfit.{kind.__name__}", kind)))
        parts += [prose(kind.__doc__), table(("Member", "Meaning"), members(kind))]
    rows = [(f"`{kind.__name__}`", kind.__doc__.partition("\n")[0]) for kind in ERRORS]
    return "\n".join([*parts, "## Errors and warnings\n", table(("Name", "Meaning"), rows)])


wanted = {
    HERE / SCHEMA: json_schema(),
    HERE / "commands.md": f"# Commands\n\n{MARK}\n\n{COMMANDS}\n{commands()}",
    HERE / "keys.md": f"# Experiment keys\n\n{MARK}\n\n{KEYS}\n{keys()}",
    HERE / "parameters.md": f"# Model parameters\n\n{MARK}\n\n{models()}",
    HERE / "python.md": f"# Python\n\n{MARK}\n\n{PYTHON}\n{python()}",
}
for path, text in wanted.items():
    if "--check" not in sys.argv:
        path.write_text(text, "utf-8")
    elif path.read_text("utf-8") != text:
        sys.exit(f"{path.name} is out of date; run docs/generate.py")
