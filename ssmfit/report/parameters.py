"""A fit's parameters for a reader: grouped, in metres and degrees, and with their sources."""

from collections.abc import Collection, Iterator, Mapping
from typing import Any, NamedTuple

from ssmfit.models import MODELS, Model
from ssmfit.models.colonizing.proposal import UNSEEN_FORM
from ssmfit.randomness.parameters import OF_HEIGHT, Parameter
from ssmfit.report.catalogue import as_text, group_of
from ssmfit.report.words import Summary, Table, amount, height_of, listed, span

SEARCHED, READ, GIVEN, USUAL = "searched", "read from the data", "set by you", "usual value"
FEW = 12
"""If no more parameters than these were searched for, none is folded away for being a detail."""
MOST_TRADE_OFFS = 6
_ARGUMENTS = {
    "mean": "mean",
    "std": "standard deviation",
    "low": "lowest value",
    "high": "highest value",
    "ex": "mean",
    "en": "scatter",
    "he": "unevenness of that scatter",
}
"""What each argument of a distribution is."""


class Row(NamedTuple):
    name: str
    meaning: str
    value: str
    in_file: str
    """The value as the model file has it, where that reads differently."""
    interval: str
    truth: str
    source: str
    limits: str
    """Those of the search."""


Groups = dict[str, list[Row]]


def declaration(summary: Summary, name: str) -> Parameter:
    """Give the declaration behind a name such as radius_ratio.mean. A user's own has no unit."""
    own, model = name.partition(".")[0], MODELS.get(summary["model"])
    return (model and model.declared.get(own)) or Parameter(own, 0.0)


def _height(summary: Summary) -> float | None:
    """The parameters describe the clones as they are written, without the scan's faults."""
    return height_of(summary, "without_faults") or height_of(summary, "clones")


def spelled(summary: Summary, name: str, value: Any, scale: float = 1.0) -> str:
    """Spell a value in a familiar unit. The model's trees are enlarged by `scale`."""
    if isinstance(value, tuple):
        return ", ".join(spelled(summary, name, item, scale) for item in value)
    if not isinstance(value, int | float):
        return as_text(value)
    unit = declaration(summary, name).unit
    return amount(value * scale if unit == "m" else value, unit, _height(summary))


def _between(summary: Summary, key: str, name: str, scale: float = 1.0) -> str:
    if (ends := summary.get(key, {}).get(name)) is None:
        return ""
    unit = declaration(summary, name).unit
    low, high = (end * scale if unit == "m" else end for end in ends)
    return span(low, high, unit, _height(summary))


def parameter_notes(summary: Summary, name: str) -> str:
    notes = ["on a bound"] * (name in summary["at_bound"])
    if name in summary.get("unconstrained", ()):
        notes.append("unconstrained")
    elif informing := summary.get("informed_by", {}).get(name):
        notes.append(f"informed by {', '.join(informing)}")
    return "; ".join(notes)


def searched_table(summary: Summary) -> Table:
    """Give the parameters that were searched for, but for those that the data leaves open."""
    truth, loose = summary.get("truth", {}), summary.get("unconstrained", ())
    columns = {
        "parameter": lambda name: name,
        "truth": lambda name: spelled(summary, name, truth[name]),
        "estimate": lambda name: spelled(summary, name, summary["parameters"][name]),
        "90% interval": lambda name: _between(summary, "intervals", name),
        "meaning": lambda name: _meaning(declaration(summary, name), name),
    }
    absent = {"truth": not truth, "90% interval": "intervals" not in summary}
    header = [title for title in columns if not absent.get(title)]
    names = [name for name in summary["parameters"] if truth or name not in loose]
    return Table(header, [[columns[title](name) for title in header] for name in names])


def _meaning(declared: Parameter, name: str) -> str:
    argument = _ARGUMENTS.get(name.partition(".")[2])
    return declared.description + f" (its {argument})" * bool(argument and declared.description)


def grouped(
    summary: Summary, model: Model, given: Collection[str], shows_wood: bool
) -> dict[str, Groups]:
    """Sort all parameters into the "main" ones, "details", the "unconstrained" and the "usual".

    `given` are those that the user set. `shows_wood` says that the data has branches to read.
    """
    parts: dict[str, Groups] = {part: {} for part in ("main", "details", "unconstrained", "usual")}
    for name, source in _sources(summary, model, given, shows_wood):
        declared = model.type.declared[name.partition(".")[0]]
        is_one_of_few = source == SEARCHED and len(summary["parameters"]) <= FEW
        if name in summary.get("unconstrained", ()):
            part = "unconstrained"
        elif source == USUAL:
            part = "usual"
        else:
            is_detail = declared.detail or group_of(declared) != declared.group
            part = "details" if is_detail and not is_one_of_few else "main"
        parts[part].setdefault(group_of(declared), []).append(_row(summary, model, name, source))
    return parts


def _row(summary: Summary, model: Model, name: str, source: str) -> Row:
    declared, truth = declaration(summary, name), summary.get("truth", {})
    value = summary["parameters"].get(name, model.parameters[name])
    is_converted = declared.unit in (OF_HEIGHT, "rad") or (
        declared.unit == "m" and model.scale != 1
    )
    return Row(
        name,
        _meaning(declared, name),
        spelled(summary, name, value, model.scale),
        f"{value:.4g}" if is_converted and isinstance(value, float) else "",
        _between(summary, "intervals", name, model.scale),
        spelled(summary, name, truth[name], model.scale) if name in truth else "",
        source + ", and reached a limit" * (name in summary["at_bound"]),
        _between(summary, "bounds", name, model.scale),
    )


def _sources(
    summary: Summary, model: Model, given: Collection[str], shows_wood: bool
) -> Iterator[tuple[str, str]]:
    """Say where each value came from.

    Where the data does not show what a model would read, the model falls back on a usual value.
    """
    values = {name: value for name, value in model.parameters.items() if value is not None}
    fixed = {name: v for name, v in values.items() if name not in summary["parameters"]}
    readable = {name for name in model.type.measured if name in fixed and name not in given}
    read = {name for name in readable if not _is_usual(model, name, fixed[name])}
    read = readable if read and shows_wood else read
    for name in values:
        own = name.partition(".")[0]
        if name not in fixed:
            yield name, SEARCHED
        elif own in given:
            yield name, GIVEN
        else:
            is_of_life = group_of(model.type.declared[own]) != model.type.declared[own].group
            yield name, READ if name in read or is_of_life else USUAL


def _is_usual(model: Model, name: str, value: Any) -> bool:
    tables: list[Mapping[str, Any]] = [UNSEEN_FORM, *model.type.presets.values()]
    tables.append({name: model.type.declared[name].default})
    return any(name in table and as_text(table[name]) == as_text(value) for table in tables)


def on_trade_offs(summary: Summary) -> str:
    pairs = sorted(summary.get("trade_offs", ()), key=lambda pair: -abs(pair["correlation"]))
    folded = set(summary.get("unconstrained", ()))
    pairs = [pair for pair in pairs if folded.isdisjoint(pair["parameters"])]
    named = ["`{}` against `{}`".format(*pair["parameters"]) for pair in pairs]
    said = "Some parameters can make up for each other, so read them in pairs"
    return f"{said}: {listed(named, MOST_TRADE_OFFS)}." if named else ""
