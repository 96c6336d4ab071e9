"""Finding and importing users' own Python: `file.py:name`, `module:name` or an entry point."""

import hashlib
import sys
import traceback
from dataclasses import dataclass, field
from importlib import import_module
from importlib.abc import SourceLoader
from importlib.metadata import EntryPoint, entry_points
from importlib.util import module_from_spec, spec_from_loader
from pathlib import Path
from typing import Any

from ssmfit.errors import InputError, SettingError, unknown
from ssmfit.formats.files import read_bytes
from ssmfit.formats.paths import locate, relative


def installed(group: str) -> dict[str, EntryPoint]:
    """The entry points of "models" or "features"."""
    return {point.name: point for point in entry_points(group=f"ssmfit.{group}")}


def is_code(name: str) -> bool:
    return ":" in name or name.endswith(".py")


def _parts(name: str) -> tuple[str, str]:
    where, _, attribute = (name, "", "") if name.endswith(".py") else name.rpartition(":")
    return where, attribute


def located_code(name: str, base: Path) -> str:
    """A name typed in a file in `base`. A module that lies there is taken as that file."""
    if not is_code(name):
        return name
    where, attribute = _parts(name)
    path = locate(where if where.endswith(".py") else f"{where.replace('.', '/')}.py", base)
    if not where.endswith(".py") and not path.is_file():
        return name
    return f"{path}:{attribute}" if attribute else str(path)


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
    def named(cls, name: str, group: str, default: str) -> "Code":
        """`name` has been through `located_code`."""
        if not is_code(name):
            point = installed(group)[name]
            return cls(point.module, point.attr or default)
        where, attribute = _parts(name)
        if not where.endswith(".py"):
            return cls(where, attribute)
        try:
            return cls(Path(where).resolve(), attribute or default, read_bytes(Path(where)))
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
