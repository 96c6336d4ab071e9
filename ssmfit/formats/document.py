"""YAML files, read as plain data with the line of every value."""

import json
import math
import re
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import yaml

from ssmfit.errors import InputError, Place, SettingError
from ssmfit.formats.files import as_json, read_utf8, write_text

MAX_BYTES = 2**20
MAX_DEPTH = 30
MAX_VALUES = 100_000
"""Counted with aliases spelt out."""

_WORDS = {"": None, "~": None, "null": None, "true": True, "false": False, ".nan": math.nan}
_WORDS |= {".inf": math.inf, "-.inf": -math.inf}
_INTEGER = re.compile(r"[-+]?[0-9]{1,40}")
_FLOAT = re.compile(r"[-+]?([0-9]+\.?[0-9]*|\.[0-9]+)([eE][-+]?[0-9]+)?")
_NAMED = ("model", "distance")
"""A word here is short for a section with that `name`."""
_CASE_KEPT = ("parameters", "bounds", "hints")
"""Keys are lower-cased, except directly under these, where they are names of the user's own."""


@dataclass
class Document:
    path: Path
    content: dict[str, Any]
    origins: dict[Place, str] = field(default_factory=dict)
    """Where each value was given, such as "line 3"."""

    def error(self, message: str, place: Place) -> InputError:
        """An error at this place, or at the nearest one around it that the file has."""
        known = (place[:k] for k in range(len(place), 0, -1) if place[:k] in self.origins)
        origin = self.origins.get(next(known, ()))
        return InputError(
            f"{self.path}, {origin}: {message}" if origin else f"{self.path}: {message}"
        )

    @contextmanager
    def at(self, *prefix: str | int) -> Iterator[None]:
        """Give any input error within the block the file's name and the line of `prefix`."""
        try:
            yield
        except SettingError as error:
            raise self.error(str(error), (*prefix, *error.place)) from None

    def override(self, assignment: str) -> None:
        """Apply "a.b=VALUE", where VALUE is YAML and a number picks an item of a list."""
        path, equals, text = assignment.partition("=")
        origin = f"--set {assignment}"
        if not equals or not all(path.strip().split(".")):
            raise InputError(f"{origin}: write it as key=value, such as optimizer.population=50")
        holder: Any = self.content
        place: Place = ()
        keys = path.strip().split(".")
        for depth, name in enumerate(keys, 1):
            key: Any = name
            if isinstance(holder, list):
                if not name.isdecimal() or int(name) >= len(holder):
                    raise InputError(f"{origin}: '{name}' must be a place in the list, from 0")
                key = int(name)
            elif not isinstance(holder, dict):
                raise InputError(f"{origin}: '{keys[depth - 2]}' is one value, and has no '{name}'")
            place = (*place, key)
            if depth == len(keys):
                holder[key] = _Builder(origin, text).build()
            elif isinstance(holder, dict) and (holder.get(key) is None or holder[key] is True):
                holder[key], self.origins[place] = {}, origin
            elif depth == 1 and key in _NAMED and isinstance(holder[key], str):
                holder[key] = {"name": holder[key]}
            holder = holder[key]
        self.origins = {p: o for p, o in self.origins.items() if p[: len(place)] != place}
        self.origins[place] = origin


def read_document(path: Path) -> Document:
    text = read_utf8(path, MAX_BYTES).decode()
    text = re.sub(r"(?im)^```(ya?ml)?[ \t]*$", "", text)  # Copied from a page with its code fence.
    if not re.search(r"(?m)^ +[^\s#]", text):  # Tabs alone indent unambiguously.
        text = re.sub(r"(?m)^\t+", lambda tabs: "  " * len(tabs[0]), text)
    builder = _Builder(str(path), re.sub(r"(?m)(?<=[^\t\n])\t+|^\t+$", " ", text))
    content = builder.build()
    if not isinstance(content, dict):
        raise InputError(f"{path}: this must be a YAML file, with lines like 'key: value'")
    return Document(path, content, builder.origins)


def document_of(content: Mapping[str, Any], name: str) -> Document:
    """Take a Python mapping as if a file of this name, in the working folder, had held it."""
    builder = _Builder(name, as_yaml(content))
    plain = builder.build()
    return Document(
        Path(name), plain, {at: f"at {'.'.join(map(str, at))}" for at in builder.origins}
    )


def as_yaml(value: Any) -> str:
    """Spell a Python value on one line. Arrays become lists, and paths become text."""
    return json.dumps(value, default=as_json, ensure_ascii=False)


class _Builder:
    """Builds plain data from the parser's events, with YAML 1.2's numbers and within limits."""

    def __init__(self, source: str, text: str) -> None:
        self.origins: dict[Place, str] = {}
        self._source, self._text = source, text
        self._events: Iterator[Any] = yaml.parse(text, yaml.SafeLoader)
        self._anchors: dict[str, Any] = {}
        self._count = 0

    def build(self) -> Any:
        try:
            next(self._events)
            if isinstance(next(self._events), yaml.StreamEndEvent):
                return None
            value = self._value(next(self._events), ())
            for event in self._events:
                if isinstance(event, yaml.NodeEvent) and getattr(event, "value", None) != "":
                    raise self._error(event, "a second document begins; keep one to a file")
            return value
        except yaml.MarkedYAMLError as error:
            raise self._error(error, self._explain(error)) from None
        except yaml.YAMLError as error:
            raise InputError(f"{self._source}: this is not YAML: {error}") from None

    def _explain(self, error: yaml.MarkedYAMLError) -> str:
        if "escape" in str(error.problem):
            return "a backslash in double quotes; use single quotes or / in a path"
        if "'\\t'" in str(error.problem):
            return "tabs and spaces are mixed in the indentation; use spaces"
        if "alias" in str(error.context):
            return "put a pattern that begins with * in quotes"
        begun = error.context_mark
        within = f" ({error.context} begun on line {begun.line + 1})" if begun else ""
        return f"not valid YAML: {error.problem}{within}; check colons, brackets and indentation"

    def _error(self, at: Any, message: str) -> InputError:
        line = "" if self._source.startswith("--set") else f", {_line(at)}"
        return InputError(f"{self._source}{line}: {message}")

    def _count_one(self, event: Any, depth: int) -> None:
        self._count += 1
        if depth > MAX_DEPTH:
            raise self._error(event, f"nested past the limit of {MAX_DEPTH} levels")
        if self._count > MAX_VALUES:
            raise self._error(event, f"past the limit of {MAX_VALUES:,} values, aliases included")

    def _value(self, event: Any, place: Place) -> Any:
        self._count_one(event, len(place))
        if place:
            self.origins.setdefault(place, _line(event))
        if isinstance(event, yaml.AliasEvent):
            if event.anchor not in self._anchors:
                raise self._error(event, f"the alias *{event.anchor} names no earlier value")
            return self._copy(self._anchors[event.anchor], event, len(place))
        if event.tag is not None:
            raise self._error(event, "YAML tags (!) are not allowed")
        if isinstance(event, yaml.ScalarEvent):
            value = event.value if event.style else _scalar(event.value)
        elif isinstance(event, yaml.SequenceStartEvent):
            value = self._sequence(event, place)
        else:
            value = self._mapping(place)
        if event.anchor:
            self._anchors[event.anchor] = value
        return value

    def _copy(self, value: Any, event: Any, depth: int) -> Any:
        self._count_one(event, depth)
        if isinstance(value, dict):
            return {key: self._copy(item, event, depth + 1) for key, item in value.items()}
        return (
            [self._copy(item, event, depth + 1) for item in value]
            if isinstance(value, list)
            else value
        )

    def _sequence(self, start: Any, place: Place) -> list[Any]:
        items: list[Any] = []
        while not isinstance(event := next(self._events), yaml.SequenceEndEvent):
            items.append(self._value(event, (*place, len(items))))
        written = self._text[_mark(start).index : _mark(event).index + 1]
        if (
            all(type(item) in (int, _Integer) for item in items)
            and re.search(r"\d,\d", written)
            and ", " in written
        ):
            raise self._error(start, f"{written} seems to have decimal commas; use points")
        return items

    def _mapping(self, place: Place) -> dict[str, Any]:
        merged: dict[str, Any] = {}
        items: dict[str, Any] = {}
        while not isinstance(event := next(self._events), yaml.MappingEndEvent):
            if not isinstance(event, yaml.ScalarEvent):
                raise self._error(event, "a key must be a plain word")
            key = event.value if place and place[-1] in _CASE_KEPT else event.value.lower()
            if key in items:
                raise self._error(
                    event, f"'{key}' is given twice, first on {self.origins[(*place, key)]}"
                )
            self.origins[(*place, key)] = _line(event)
            value = self._value(next(self._events), (*place, key))
            if value is None and key[:1].isdigit():
                raise self._error(event, f"',{key}' seems to follow a decimal comma; use a point")
            if value is None and ":" in key:
                raise self._error(event, f"put a space after the colon in '{key}'")
            if key != "<<":
                items[key] = value
                continue
            for other in value if isinstance(value, list) else [value]:
                if not isinstance(other, dict):
                    raise self._error(event, "<< takes a mapping, or a list of them")
                merged = other | merged
        return merged | items


class _Integer(int):
    text: str


class _Decimal(float):
    text: str


def as_typed(number: int | float) -> str:
    """Give a number as the file spelt it. As the name of a file, 001 is not 1."""
    return getattr(number, "text", str(number))


def _scalar(text: str) -> Any:
    if text.lower() in _WORDS:
        return _WORDS[text.lower()]
    if not _FLOAT.fullmatch(text):
        return text
    plain, spelt = (int, _Integer) if _INTEGER.fullmatch(text) else (float, _Decimal)
    if str(plain(text)) == text:
        return plain(text)
    number: Any = spelt(text)
    number.text = text
    return number


class _Dumper(yaml.SafeDumper):
    def ignore_aliases(self, data: Any) -> bool:
        return True

    def represent_text(self, text: str) -> yaml.ScalarNode:
        """Quoted wherever the reader would not take it for text."""
        return self.represent_scalar(
            "tag:yaml.org,2002:str", text, None if _scalar(text) == text else "'"
        )


_Dumper.add_representer(str, _Dumper.represent_text)
_Dumper.add_representer(_Integer, lambda dumper, number: dumper.represent_int(int(number)))
_Dumper.add_representer(_Decimal, lambda dumper, number: dumper.represent_float(float(number)))


def write_document(path: Path, content: dict[str, Any], comment: str = "") -> None:
    heading = "".join(f"# {line}\n" for line in comment.splitlines())
    flat = all(not isinstance(value, dict | list) for value in content.values())
    style = False if flat else None
    text = yaml.dump(
        content,
        Dumper=_Dumper,
        sort_keys=False,
        default_flow_style=style,
        allow_unicode=True,
        width=100,
    )
    write_text(path, heading + text)


def _mark(at: Any) -> yaml.Mark:
    """Where a parser's event or error stands in the text."""
    return getattr(at, "problem_mark", None) or at.start_mark


def _line(at: Any) -> str:
    return f"line {_mark(at).line + 1}"
