"""Users' own Python as a model or feature: `file.py:name`, `module:name` or an entry point."""

import hashlib
import inspect
import sys
import traceback
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from functools import partial
from importlib import import_module
from importlib.abc import SourceLoader
from importlib.metadata import EntryPoint, entry_points
from importlib.util import module_from_spec, spec_from_loader
from pathlib import Path
from typing import Any

import numpy as np

from ssmfit.errors import GrowthError, InputError, SettingError, unknown
from ssmfit.experiment.paths import locate, relative
from ssmfit.experiment.schema import ModelSection
from ssmfit.features import FeatureType, Specimen
from ssmfit.formats.files import read_bytes
from ssmfit.models import ModelType
from ssmfit.models.model import Values, runaway
from ssmfit.randomness.parameters import Parameter
from ssmfit.tree import Tree


def installed(group: str) -> dict[str, EntryPoint]:
    """The entry points of "models" or "features"."""
    return {point.name: point for point in entry_points(group=f"ssmfit.{group}")}


def is_code(name: str) -> bool:
    return ":" in name or name.endswith(".py")


class _Text(SourceLoader):
    """Imports a file from its text, which has travelled with the task."""

    def __init__(self, path: Path, source: bytes) -> None:
        self._path, self._source = path, source

    def get_filename(self, fullname: str) -> str:
        return str(self._path)

    def get_data(self, path: str) -> bytes:
        return self._source


@dataclass(frozen=True)
class Code:
    """A name in a module or file. It is sent to workers as this, and imported again there."""

    where: str | Path
    attribute: str
    source: bytes | None = field(default=None, repr=False)

    @classmethod
    def named(cls, name: str, base: Path, group: str, default: str) -> "Code":
        if not is_code(name):
            point = installed(group)[name]
            return cls(point.module, point.attr or default)
        where, _, attribute = (name, "", default) if name.endswith(".py") else name.rpartition(":")
        path = locate(where if where.endswith(".py") else f"{where.replace('.', '/')}.py", base)
        if not where.endswith(".py") and not path.is_file():
            return cls(where, attribute)
        try:
            return cls(path.resolve(), attribute, read_bytes(path))
        except InputError as error:
            raise SettingError(str(error), "name") from None

    def module(self) -> Any:
        if not isinstance(self.where, Path) or self.source is None:
            return import_module(str(self.where))
        name = f"_ssmfit_user_{hashlib.sha256(bytes(self.where) + self.source).hexdigest()[:16]}"
        if name not in sys.modules:
            if str(self.where.parent) not in sys.path:
                sys.path.append(str(self.where.parent))
            spec: Any = spec_from_loader(name, _Text(self.where, self.source))
            sys.modules[name] = module_from_spec(spec)
            try:
                spec.loader.exec_module(sys.modules[name])
            except BaseException:
                del sys.modules[name]
                raise
        return sys.modules[name]

    def load(self) -> Any:
        try:
            module = self.module()
        except (Exception, SystemExit) as error:
            raise SettingError(
                f"{self.where} cannot be imported: {describe(error)}", "name"
            ) from None
        if not callable(found := getattr(module, self.attribute, None)):
            names = [name for name, value in vars(module).items() if callable(value)]
            raise SettingError(
                f"in {self.where}: {unknown('function or class', self.attribute, names)}", "name"
            )
        return found

    def reference(self, folder: Path) -> dict[str, Any]:
        where = relative(self.where, folder) if isinstance(self.where, Path) else self.where
        return {"name": f"{where}:{self.attribute}"}


def describe(error: BaseException) -> str:
    """An exception in a line, with the last place in the user's own code."""
    ours = str(Path(__file__).parents[1])
    frames = traceback.extract_tb(error.__traceback__)
    own = [
        f
        for f in frames
        if not f.filename.startswith((ours, "<")) and "site-packages" not in f.filename
    ]
    place = f" ({Path(own[-1].filename).name}, line {own[-1].lineno})" if own else ""
    return f"{type(error).__name__}: {error}"[:500] + place


def python_model(section: ModelSection, base: Path) -> ModelType:
    """A function `(parameters, seed) -> Tree`, or a class with such a method `grow`."""
    code = Code.named(section.name, base, "models", "grow")
    found = code.load()
    declared = getattr(found, "parameters", None) or getattr(code.module(), "PARAMETERS", {})
    if not isinstance(declared, Mapping):
        raise SettingError(f"the parameters that {section.name} declares must be a dict", "name")
    integers = [
        *(section.integers or ()),
        *getattr(found, "integers", getattr(code.module(), "INTEGERS", ())),
    ]
    name = code.attribute if is_code(section.name) else section.name
    reference = code.reference if is_code(section.name) else None
    summary = (inspect.getdoc(found) or "").partition("\n")[0]
    return foreign_model(
        name, summary, declared or section.parameters, integers, partial(_grow, code), reference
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
        default = (
            tuple(value)
            if isinstance(value, list | tuple)
            else value
            if isinstance(value, str | bool)
            else None
        )
        parameters.append(Parameter(key, default, integer=key in integers, once=True))
    return ModelType(
        name=name,
        summary=summary,
        parameters=parameters,
        grow=partial(_guarded, grow),
        defaults=declared,
        foreign=True,
        reference=reference,
    )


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


def python_feature(name: str, base: Path, example: Any) -> FeatureType:
    """A function from a Tree to points: an array or a dict of columns. Plain numbers make it a
    feature of one point for each tree."""
    code = Code.named(name, base, "features", "feature")
    code.load()
    if not isinstance(example, Tree):
        raise SettingError("a feature of your own takes a Tree, so the data must be QSMs", "name")
    try:
        columns = _columns(code, example)
    except GrowthError as error:
        raise SettingError(f"on the data, {error}", "name") from None
    per_tree = all(values.ndim == 0 for values in columns.values())
    return FeatureType(
        name=code.attribute if is_code(name) else name,
        units=dict.fromkeys(columns, ""),
        measure=partial(_measure, code, tuple(columns)),
        log_units={} if per_tree else None,
        reference=code.reference if is_code(name) else None,
    )


def _columns(code: Code, tree: Tree) -> dict[str, np.ndarray]:
    try:
        found = code.load()(tree)
        if not isinstance(found, Mapping):
            found = np.asarray(found, float)
            found = {
                f"u{k}": column
                for k, column in enumerate(found.T if found.ndim == 2 else [found], 1)
            }
        columns = {str(name): np.asarray(values, float) for name, values in found.items()}
    except (Exception, SystemExit) as error:
        raise GrowthError(f"the feature {code.attribute} failed: {describe(error)}") from None
    shapes = {values.shape for values in columns.values()}
    if (
        len(shapes) != 1
        or len(shapes.pop()) > 1
        or not all(np.isfinite(v).all() for v in columns.values())
    ):
        raise GrowthError(f"the feature {code.attribute} must give finite columns of one length")
    return columns


def _measure(code: Code, names: tuple[str, ...], specimen: Specimen) -> dict[str, np.ndarray]:
    columns = _columns(code, specimen.tree)
    if not all(values.size for values in columns.values()):
        return dict.fromkeys(names, np.empty(0))
    if tuple(columns) != names:
        raise GrowthError(f"the feature {code.attribute} must give the same columns for every tree")
    return {name: np.atleast_1d(values) for name, values in columns.items()}
