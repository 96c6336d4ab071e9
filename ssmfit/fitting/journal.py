"""The checkpoint: a journal of the scores of every generation.

Seeds depend only on places in the run, so a fit is a pure function of its scores. To resume is
to start again and take scores from the journal for as long as it has them. No optimiser's state
has to be stored, and every stage is covered alike.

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
from ssmfit.formats.files import unwritable, write_text

FORMAT_VERSION = 1
SYNC_SECONDS = 2.0


@dataclass(frozen=True)
class Record:
    """The outcome of one generation."""

    key: str
    """Its stage and number, and a digest of its candidates and their seeds."""
    values: np.ndarray
    failed: int
    failures: list[dict[str, Any]]
    seconds: float

    def line(self) -> bytes:
        values = base64.b64encode(self.values.astype("<f8").tobytes()).decode()
        fields = {**vars(self), "values": values, "shape": self.values.shape}
        return json.dumps(fields | {"crc": _checksum(fields)}).encode() + b"\n"

    @classmethod
    def parse(cls, line: bytes) -> "Record | None":
        try:
            fields = json.loads(line)
            if not line.endswith(b"\n") or fields.pop("crc") != _checksum(fields):
                return None
            values = np.frombuffer(base64.b64decode(fields["values"]), "<f8").reshape(
                fields.pop("shape")
            )
            return cls(**fields | {"values": values})
        except (ValueError, KeyError, TypeError, AttributeError):
            return None


def _checksum(fields: dict[str, Any]) -> int:
    return zlib.crc32(json.dumps(fields).encode())


class Journal:
    """Records in memory: those of earlier work, and those added since."""

    def __init__(self, records: Iterable[Record] = ()) -> None:
        self.earlier = {record.key: record for record in records}
        self.added: list[Record] = []

    def add(self, record: Record) -> None:
        self.added.append(record)


class FileJournal(Journal):
    """Records on disk. Opening it starts the file, or cuts off a line that a crash left torn."""

    def __init__(self, path: Path, header: dict[str, Any]) -> None:
        lines = path.read_bytes().splitlines(keepends=True)[1:] if path.exists() else []
        whole = {line: record for line in lines if (record := Record.parse(line))}
        super().__init__(whole.values())
        heading = json.dumps({"format_version": FORMAT_VERSION, **header})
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
