"""A user's own Python function or class as a model, and what any model of theirs shares."""

import inspect
from collections.abc import Callable, Mapping
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np

from ssmfit.errors import GrowthError, SettingError, unknown
from ssmfit.models import ModelType
from ssmfit.models.model import Values, runaway
from ssmfit.plugins.code import Code, describe, is_code
from ssmfit.randomness.parameters import Parameter
from ssmfit.tree import Tree


def python_model(name: str, given: Mapping[str, Any], integers: list[str]) -> ModelType:
    """A function `(parameters, seed) -> Tree`, or a class with such a method `grow`."""
    code = Code.named(name, "models", "grow")
    found = code.load()
    declared = getattr(found, "parameters", None) or getattr(code.module(), "PARAMETERS", {})
    if not isinstance(declared, Mapping):
        raise SettingError(f"the parameters that {name} declares must be a dict", "name")
    integers = [
        *integers,
        *getattr(found, "integers", getattr(code.module(), "INTEGERS", ())),
    ]
    reference = code.reference if is_code(name) else None
    summary = (inspect.getdoc(found) or "").partition("\n")[0]
    return foreign_model(
        code.attribute if is_code(name) else name,
        summary,
        declared or given,
        integers,
        partial(_grow, code),
        reference,
    )


def foreign_model(
    name: str,
    summary: str,
    declared: Mapping[str, Any],
    integers: list[str],
    grow: Callable[[dict[str, Any], int], Tree],
    reference: Callable[[Path], dict[str, Any]] | None,
) -> ModelType:
    """A model whose parameters are known only from their `declared` values."""
    for whole in integers:
        if whole not in declared:
            raise SettingError(unknown("parameter", whole, declared), "integers")
    parameters = []
    for key, value in declared.items():
        if "." in key:
            raise SettingError(
                f"a parameter's name cannot have a dot, as {key} has", "parameters", key
            )
        parameters.append(
            Parameter(key, _unless_numeric(value), integer=key in integers, once=True)
        )
    return ModelType(
        name=name,
        summary=summary,
        parameters=parameters,
        grow=partial(_guarded, grow),
        defaults=declared,
        foreign=True,
        reference=reference,
    )


def _unless_numeric(value: Any) -> Any:
    """A list, word or switch is its own default, which tells the parameter its kind."""
    if isinstance(value, list | tuple):
        return tuple(value)
    return value if isinstance(value, str | bool) else None


def _guarded(
    grow: Callable[[dict[str, Any], int], Tree],
    values: Values,
    rng: np.random.Generator,
    limit: int,
) -> Tree:
    plain = {
        name: list(value) if isinstance(value, tuple) else value for name, value in values.items()
    }
    tree = grow(plain, int(rng.integers(2**31)))
    if len(tree) > limit:
        raise runaway(limit, limit / len(tree))
    return tree


def _grow(code: Code, parameters: dict[str, Any], seed: int) -> Tree:
    try:
        found = code.load()
        made: Any = found() if inspect.isclass(found) else None
        tree = (found if made is None else made.grow)(parameters, seed)
    except GrowthError:
        raise
    except (Exception, SystemExit) as error:
        raise GrowthError(describe(error)) from None
    if not isinstance(tree, Tree):
        raise GrowthError(f"{code.attribute} returned {type(tree).__name__}, not an ssmfit.Tree")
    return tree
