"""Parameter declarations, and checking the values that users give them."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any, Self

import numpy as np
import yaml

from ssmfit.errors import SettingError, under, unknown, warn
from ssmfit.randomness.distributions import (
    ARGUMENTS,
    SAMPLER,
    SPREADS,
    Distribution,
    Fit,
    draw,
    sampler,
)

Value = float | int | str | tuple[float, ...] | Distribution | Fit | None

POSITIVE = 1e-9
"""The lower limit of a quantity that must be above zero."""
OF_HEIGHT = "of the height"
"""The unit of a length that is a share of the tree's height. A report gives it in metres."""
LARGEST_POISSON_MEAN = 1e4
"""The time that a Poisson draw takes grows with its mean."""


@dataclass(frozen=True)
class Parameter:
    """One input of a model: its default, unit, meaning and physical range.

    The default's type sets the kind: a number (which may also be a distribution), a tuple for a
    list of numbers, a string for one of `choices`, or None for a number that may stay unset.
    """

    name: str
    default: Value
    unit: str = ""
    description: str = ""
    low: float = -math.inf
    high: float = math.inf
    integer: bool = False
    choices: tuple[str, ...] = ()
    once: bool = False
    """A tree uses the value only once, so a distribution is always drawn once a tree."""
    group: str = ""
    """The heading under which the manual and the report list it."""
    detail: bool = False
    """Few readers need it, so a report folds it away."""

    @property
    def numeric(self) -> bool:
        return not isinstance(self.default, str | tuple | bool)

    @property
    def range_text(self) -> str:
        if self.choices:
            return ", ".join(self.choices)
        if self.low == POSITIVE:
            return "above 0" + (f", up to {self.high:g}" if self.high < math.inf else "")
        if self.high == math.inf:
            return "any" if self.low == -math.inf else f"{self.low:g} or more"
        return f"{self.low:g} to {self.high:g}"

    def parse(self, given: object) -> Value:
        """Check a value as YAML gives it: a number, a distribution or `{fit: [low, high]}`."""
        if self.choices:
            if str(given).lower() not in self.choices:
                raise SettingError(unknown(self.name, given, self.choices))
            return str(given).lower()
        if isinstance(self.default, str | bool):
            if not isinstance(given, str | bool):
                raise SettingError(f"{self.name} takes a value like {self.default!r}")
            return given
        if isinstance(self.default, tuple):
            if not isinstance(given, list | tuple) or not given:
                raise SettingError(f"{self.name} must be a list, such as {list(self.default)}")
            return tuple(self._number(item) for item in given)
        if given is None and self.default is None:
            return None
        if isinstance(given, Mapping) and "fit" not in given:
            return self._distribution(given)
        return self._number_or_fit(given)

    def _distribution(self, given: Mapping[str, Any]) -> Distribution:
        if "distribution" not in given:
            raise SettingError(
                f"{self.name} must be a number, {{fit: [low, high]}} or a distribution such as "
                "{distribution: normal, mean: 1, std: 0.1}"
            )
        name = str(given["distribution"]).lower()
        if name not in ARGUMENTS:
            raise SettingError(unknown("distribution", name, ARGUMENTS), "distribution")
        _refuse_other_keys(given, ("distribution", *ARGUMENTS[name], "per"))
        if given.get("per", "use") not in ("use", "tree"):
            raise SettingError("per must be 'use' (a fresh draw each time) or 'tree'", "per")
        arguments = {}
        for key in ARGUMENTS[name]:
            if key not in given:
                raise SettingError(f"a {name} distribution needs {', '.join(ARGUMENTS[name])}")
            with under(key):
                arguments[key] = self._argument(name, key)._number_or_fit(given[key])
        if name == "uniform" and _bounds(arguments["low"])[0] > _bounds(arguments["high"])[1]:
            raise SettingError("low is above high; swap them", "low")
        return Distribution(name, arguments, given.get("per") == "tree")

    def _argument(self, distribution: str, key: str) -> "Parameter":
        """Declare one argument of this parameter's distribution, with its range."""
        low, high = (0.0, math.inf) if key in SPREADS else (self.low, self.high)
        if key == "mean" and distribution == "lognormal":
            low = max(low, POSITIVE)
        if distribution == "poisson":
            low, high = max(low, 0.0), min(high, LARGEST_POISSON_MEAN)
        return Parameter(f"{self.name}.{key}", 0.0, self.unit, low=low, high=high)

    def _number_or_fit(self, given: object) -> float | Fit:
        if not isinstance(given, Mapping):
            return self._number(given)
        _refuse_other_keys(given, ("fit", "log"))
        bounds, log = given.get("fit"), given.get("log", False)
        if not isinstance(bounds, list | tuple) or len(bounds) != 2:
            raise SettingError(
                "fit takes two bounds with decimal points, as in {fit: [0.5, 2]}", "fit"
            )
        low, high = (self._number(bound) for bound in bounds)
        if low > high:
            raise SettingError(f"the bounds are reversed; write [{high:g}, {low:g}]", "fit")
        if low == high:
            raise SettingError(f"the bounds are equal; to fix the value write {low:g}", "fit")
        if not isinstance(log, bool) or (log and low <= 0):
            raise SettingError("log is true or false, and needs bounds above 0", "log")
        return Fit(low, high, log)

    def _number(self, given: object) -> float:
        if (
            isinstance(given, bool)
            or not isinstance(given, int | float)
            or not -1e300 < given < 1e300
        ):
            hint = "; use a decimal point" if isinstance(given, str) and "," in given else ""
            raise SettingError(f"{self.name} must be a number, not {given!r}{hint}")
        number = float(given)
        if not self.low <= number <= self.high:
            raise SettingError(
                f"{self.name} is {number:g}, outside its physical range; "
                f"it must be {self.range_text} {self.unit}".rstrip()
            )
        if self.integer and not number.is_integer():
            raise SettingError(f"{self.name} must be a whole number, not {number:g}")
        return int(number) if self.integer else number

    def sampler(self, value: Any) -> tuple:
        return sampler(value, self.low, self.high, self.integer)

    def sample(self, value: Any, rng: np.random.Generator) -> Any:
        """Draw once if `value` is a distribution, and otherwise give the value itself."""
        if not isinstance(value, Distribution):
            return value
        number = draw(np.array([self.sampler(value)], SAMPLER)[0], rng)
        return int(number) if self.integer else number


def in_group(group: str, *parameters: Parameter) -> list[Parameter]:
    return [replace(parameter, group=group) for parameter in parameters]


def _bounds(value: float | Fit) -> tuple[float, float]:
    return (value.low, value.high) if isinstance(value, Fit) else (value, value)


def _refuse_other_keys(given: Mapping[str, Any], valid: Sequence[str]) -> None:
    for key in given:
        if key not in valid:
            raise SettingError(unknown("key", key, valid), key)


def plain(value: Value) -> Any:
    """Give a value as YAML writes it. This is the inverse of `Parameter.parse`."""
    if isinstance(value, Fit):
        return {"fit": [value.low, value.high]} | ({"log": True} if value.log else {})
    if isinstance(value, Distribution):
        arguments = {key: plain(item) for key, item in value.arguments.items()}
        return {"distribution": value.name, **arguments} | (
            {"per": "tree"} if value.per_tree else {}
        )
    return list(value) if isinstance(value, tuple) else value


def flatten(values: Mapping[str, Value]) -> dict[str, Value]:
    """Replace distributions by their arguments: {"years": 15, "radius_ratio.mean": 0.009}."""
    flat: dict[str, Value] = {}
    for name, value in values.items():
        if isinstance(value, Distribution):
            flat |= {f"{name}.{key}": item for key, item in value.arguments.items()}
        else:
            flat[name] = value
    return flat


class ParameterCopy(dict[str, Any]):
    """A copy of a model's values, which warns anyone who tries to change the model through it."""

    def __setitem__(self, name: str, value: Any) -> None:
        self.update({name: value})

    def __ior__(self, changes: Any) -> Self:  # type: ignore[override,misc]
        self.update(changes)
        return self

    def __reduce__(self) -> tuple:
        return dict, (dict(self),)

    def update(self, *changes: Any, **named: Any) -> None:
        advice = "to change a model, write model = model.replace(NAME=VALUE)"
        warn([f"this changes a copy of the parameters, and not the model; {advice}"])
        super().update(*changes, **named)


for _dumper in (yaml.SafeDumper, yaml.Dumper):  # Users' programs write it as any other dict.
    _dumper.add_representer(ParameterCopy, _dumper.represent_dict)


class SamplerTable:
    """Packs a model's numeric parameters into one record, whose fields a kernel can `draw`."""

    def __init__(self, parameters: Sequence[Parameter]) -> None:
        self._numeric = [parameter for parameter in parameters if parameter.numeric]
        self._dtype = np.dtype([(p.name, SAMPLER) for p in self._numeric], align=True)

    def pack(self, values: Mapping[str, Value]) -> np.ndarray:
        """Give an array that holds the one record."""
        return np.array([tuple(p.sampler(values[p.name]) for p in self._numeric)], self._dtype)


def fit(low: float, high: float, log: bool = False) -> dict[str, Any]:
    """Give bounds, rounded to three figures, in the form that an experiment file uses."""
    return plain(Fit(float(f"{low:.3g}"), float(f"{high:.3g}"), log))


def normal(mean: Any, std: Any, per: str = "use") -> dict[str, Any]:
    """Give a normal distribution in the form that an experiment file uses."""
    return {"distribution": "normal", "mean": mean, "std": std, "per": per}
