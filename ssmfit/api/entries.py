"""What `fit` is given, as the entries of an experiment's `data`."""

import tempfile
from collections.abc import Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, field, replace
from os import PathLike
from pathlib import Path
from typing import Any

from ssmfit.api.sources import common_source
from ssmfit.errors import InputError
from ssmfit.formats.files import write_text
from ssmfit.observations import KINDS, Dataset, common_kind, observed

IN_MEMORY = "in memory"


@dataclass(frozen=True)
class Entry:
    section: dict[str, Any]
    read: Dataset | None = None
    """Its trees, clouds or photos, unless the section's files are still to be read."""
    without_files: Sequence[Any] = field(default_factory=list)
    """Those of them that no file would give again. A saved fit writes them into its folder."""

    def dataset(self) -> Dataset | None:
        """Give a copy of what was read, which a fit may change."""
        if (own := self.read) is not None:
            own = replace(own, observations=list(own.observations), warnings=list(own.warnings))
            own.make_names_unique()
        return own


@dataclass(frozen=True)
class TableText:
    """A DataFrame, as the CSV file that it is read through."""

    name: str
    text: str

    def write(self, folder: Path) -> Path:
        count = len(list(folder.glob(f"{self.name}*.csv")))
        write_text(path := folder / f"{self.name}{f'-{count + 1}' * bool(count)}.csv", self.text)
        return path


def entries_of(data: Any, scratch: Path, **time: float | None) -> Entry | list[Entry]:
    """`data` is one or more subjects, or one or more mappings like those of an experiment."""
    stated = {name: value for name, value in time.items() if value is not None}
    if isinstance(data, Mapping):
        return _of_mapping({**data, **stated}, scratch)
    if _is_table(data):
        return _of_mapping({"measurements": data, **stated}, scratch)
    items = listed(data)
    if not any(isinstance(item, Mapping) for item in items):
        return _of_subjects(items, stated)
    if stated or not all(isinstance(item, Mapping) for item in items):
        example = '{"qsm": tree, "year": 2016}'
        raise InputError(f"give each entry of the list as a dict with its own time, like {example}")
    return [_of_mapping(item, scratch) for item in items]


def _of_mapping(section: Mapping[str, Any], scratch: Path) -> Entry:
    for key in section.keys() & KINDS.keys():
        others = {name: value for name, value in section.items() if name != key}
        if _is_table(section[key]):
            table = _text_of(section[key], key)
            return Entry({key: table.write(scratch)} | others, None, [table])
        if not all(isinstance(item, str | PathLike) for item in listed(section[key])):
            if key not in (entry := _of_subjects(listed(section[key]), others)).section:
                raise InputError(f"this is no `{key}`; name it under `{next(iter(entry.section))}`")
            return entry
    return Entry(dict(section))


def _of_subjects(subjects: Sequence[Any], others: Mapping[str, Any]) -> Entry:
    group = list(map(observed, subjects))
    kind = common_kind(group)
    if any(type(one) is not kind for one in group):
        raise InputError(f"the trees of one group must be of one kind; not all are {kind.noun}s")
    for name in sorted(others.keys() - {"year", "age", "tree", "same_tree"}):
        raise InputError(f"`{name}` is for a file, and this {kind.noun} has been read already")
    key = kind.key or next(iter(KINDS))
    if (source := common_source(subjects, key)) is None:
        return Entry({key: IN_MEMORY, **others}, Dataset(observations=group), group)
    return Entry(
        {**source.section, **others}, Dataset(list(source.stamps), group, list(source.warnings))
    )


def _is_table(given: Any) -> bool:
    return hasattr(given, "to_csv")


def _text_of(table: Any, name: str) -> TableText:
    """An index counts as a column if it has a name."""
    return TableText(name, table.to_csv(index=any(table.index.names), lineterminator="\n"))


@contextmanager
def as_file(table: Any, name: str) -> Iterator[Path | None]:
    """Give the path of a table that may be a DataFrame, a path or None."""
    if not _is_table(table):
        if not isinstance(table, str | PathLike | None):
            raise InputError(
                f"the {name} must be a file or a DataFrame, not {type(table).__name__}"
            )
        yield None if table is None else Path(table)
        return
    with tempfile.TemporaryDirectory(prefix="ssmfit-table-") as scratch:
        yield _text_of(table, name).write(Path(scratch))


def listed(subjects: Any) -> list[Any]:
    """Give one subject, or several, as a list."""
    several = isinstance(subjects, Iterable) and not isinstance(subjects, str)
    if not (found := list(subjects) if several else [subjects]):
        raise InputError("the list of trees is empty")
    return found
