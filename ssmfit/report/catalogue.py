"""A model's declarations as text, for `ssmfit models` and the manual."""

from typing import Any

from ssmfit.life import PARAMETERS as LIFE
from ssmfit.models import ModelType
from ssmfit.randomness.parameters import Parameter, plain

PARAMETER_COLUMNS = ("parameter", "unit", "default", "range", "meaning")


def parameter_rows(model: ModelType) -> dict[str, list[tuple[str, ...]]]:
    """Give the rows of each group of parameters."""
    groups: dict[str, list[tuple[str, ...]]] = {}
    for parameter in model.parameters:
        groups.setdefault(group_of(parameter), []).append(_row(model, parameter))
    return groups


def group_of(parameter: Parameter) -> str:
    """Give the heading of a parameter, which is empty in a model that has no groups."""
    return "Growth through time" if parameter in LIFE else parameter.group


def _row(model: ModelType, p: Parameter) -> tuple[str, ...]:
    return (
        p.name,
        p.unit,
        as_text(model.defaults.get(p.name, plain(p.default))),
        p.range_text + ", whole" * p.integer,
        p.description + ". A fit reads it from the data" * (p.name in model.measured),
    )


def preset_lines(model: ModelType) -> list[str]:
    return [
        f"Preset {name}: "
        f"{', '.join(f'{k} {as_text(v)}' for k, v in values.items()) or 'the defaults'}."
        for name, values in model.presets.items()
    ]


def as_text(value: Any) -> str:
    if isinstance(value := plain(value), dict):
        return "{" + ", ".join(f"{key}: {as_text(item)}" for key, item in value.items()) + "}"
    if isinstance(value, list):
        return f"[{', '.join(map(as_text, value))}]"
    return "unset" if value is None else f"{value:.6g}" if isinstance(value, float) else str(value)
