"""The checkpoint is a journal of the scores of every generation.

Seeds depend only on places in the run, so a fit is a pure function of its scores. To resume is
to start again and take scores from the journal for as long as it has them. No optimiser's state
has to be stored, and every stage is covered alike. A record also holds its candidates, so that
it is still found on a processor whose arithmetic asks for them with other last bits.

The file is JSON lines: a header, then one record for each generation. It is only ever added to,
and a line counts only if it is whole and its checksum holds, so a crash cannot harm earlier ones.
"""

import base64
import json
import os
import time
import zlib
from collections.abc import Iterable
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

from ssmfit.errors import InputError
from ssmfit.fitting.space import GRAIN
from ssmfit.formats.files import unwritable, write_text
from ssmfit.formats.ownership import overwriting
from ssmfit.version import FORMAT_VERSION

SYNC_SECONDS = 2.0


@dataclass(frozen=True)
class Record:
    """The outcome of one generation."""

    key: str
    """Its stage and number, then a digest of its model, its seed and any points not stored."""
    values: np.ndarray
    failed: int
    failures: list[dict[str, Any]]
    seconds: float
    points: np.ndarray | None = None
    """If the points are stored, both they and the values have single precision."""
    packed: bool = False
    """The values are compressed: first the lowest byte of each, then the next, and so on."""

    def line(self) -> bytes:
        kind = "<f8" if self.points is None else "<f4"
        fields = {name: value for name, value in vars(self).items() if value is not None}
        if not self.packed:
            del fields["packed"]
        for name in fields.keys() & {"values", "points"}:
            raw = fields[name].astype(kind).tobytes()
            if self.packed and name == "values":
                raw = zlib.compress(_transposed(raw, (-1, 4)), 1)
            fields[name] = base64.b64encode(raw).decode()
        text = json.dumps(fields | {"shape": self.values.shape}).encode()
        return text[:-1] + b', "crc": %d}\n' % zlib.crc32(text)

    @classmethod
    def parse(cls, line: bytes) -> "Record | None":
        try:
            fields = json.loads(line)
            if not line.endswith(b"\n") or fields.pop("crc") != zlib.crc32(
                json.dumps(fields).encode()
            ):
                return None
            kind, rows = "<f4" if "points" in fields else "<f8", fields.pop("shape")[0]
            for name in fields.keys() & {"values", "points"}:
                raw = base64.b64decode(fields[name])
                if fields.get("packed") and name == "values":
                    raw = _transposed(zlib.decompress(raw), (4, -1))
                fields[name] = np.frombuffer(raw, kind).astype(float).reshape(rows, -1)
            return cls(**fields)
        except (ValueError, LookupError, TypeError, AttributeError, zlib.error):
            return None


def _transposed(raw: bytes, shape: tuple[int, int]) -> bytes:
    return np.frombuffer(raw, np.uint8).reshape(shape).T.tobytes()


class Journal:
    """The records in memory, both those of earlier work and those added since."""

    def __init__(self, records: Iterable[Record] = ()) -> None:
        self.earlier = list(records)
        self.added: list[Record] = []
        self._places: dict[str, list[int]] = {}
        for place, record in enumerate(self.earlier):
            self._places.setdefault(record.key, []).append(place)
        self._next = 0

    def add(self, record: Record) -> None:
        self.added.append(record)

    def replay(self, key: str, points: np.ndarray) -> Record | None:
        """Find the earlier record of these candidates. Most must agree to within their rounding.

        Draws from a posterior's tails magnify last bits, so a few may lie further off.
        """
        for place in self._places.get(key, ()):
            stored = self.earlier[place].points
            if stored is None or (
                stored.shape == points.shape
                and np.median(np.abs(stored - points).max(axis=1)) < 4 * GRAIN
            ):
                self._next = place + 1
                return self.earlier[place]
        return None

    def end_replay(self, key: str) -> bool:
        """End the replay. Say whether the next record was meant for this same generation."""
        following, self._next = self.earlier[self._next : self._next + 1], len(self.earlier)
        return any(r.key.rpartition("/")[0] == key.rpartition("/")[0] for r in following)


class FileJournal(Journal):
    """A journal on disk. Opening it starts the file, or removes a line that a crash cut short."""

    def __init__(self, path: Path, header: dict[str, Any]) -> None:
        lines = path.read_bytes().splitlines(keepends=True)[1:] if path.exists() else []
        whole = {line: record for line in lines if (record := Record.parse(line))}
        super().__init__(whole.values())
        heading = json.dumps(header)
        with overwriting(path):  # Every whole record is carried over.
            write_text(path, f"{heading}\n{b''.join(whole).decode()}")
        self._path, self._synced = path, time.monotonic()

    def add(self, record: Record) -> None:
        try:
            with self._path.open("ab") as file:
                file.write(record.line())
                if time.monotonic() - self._synced > SYNC_SECONDS:
                    file.flush()
                    os.fsync(file.fileno())
                    self._synced = time.monotonic()
        except OSError as error:
            raise unwritable(self._path, error) from None


def read_header(path: Path) -> dict[str, Any]:
    try:
        with path.open("rb") as file:
            header = json.loads(file.readline())
        newer = header["format_version"] > FORMAT_VERSION
    except (OSError, ValueError, KeyError, TypeError):
        raise InputError(
            f"{path}, line 1: this checkpoint is damaged; start again in a new folder"
        ) from None
    if newer:
        raise InputError(f"{path} was written by a newer ssmfit; upgrade to resume it")
    return dict(header)
