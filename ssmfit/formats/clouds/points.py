"""Point files: LAS, LAZ, PLY, PCD and text."""

import os
import re
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

import numpy as np

from ssmfit.errors import InputError, unknown
from ssmfit.formats.clouds.libraries import library
from ssmfit.formats.files import read_bytes, read_utf8, replacing
from ssmfit.formats.foreign import refuse_foreign
from ssmfit.formats.ownership import MARK
from ssmfit.formats.table import Table

TEXT = (".xyz", ".pts", ".asc", ".txt")
"""A file with such an ending is read as points if the user says so, whatever its columns."""
ENDINGS = (".las", ".laz", ".ply", ".pcd", *TEXT, ".csv")
MAX_POINTS = 100_000_000


def binary_format(head: bytes) -> str | None:
    if head.startswith(b"LASF"):
        return "las"
    if re.match(rb"ply\s", head):
        return "ply"
    return "pcd" if re.search(rb"(?m)^FIELDS .*\bx\b", head) else None


def holds_points(path: Path) -> bool:
    """Whether the file is a cloud and not a cylinder model, going by its beginning."""
    head = read_bytes(path, head=1 << 16)
    refuse_foreign(path, head)
    if binary_format(head):
        return True
    if head.startswith((b"MATLAB", b"{")) or b"radius" in head.lower().replace(b"\0", b""):
        return False
    try:
        table = Table(path, head[: head.rfind(b"\n") + 1] if b"\0" not in head else read_utf8(path))
    except InputError:
        return False
    named = {"x", "y", "z"} <= set(table.keys) and not any("parent" in key for key in table.keys)
    return named or table.width <= 4 or (not table.names and table.width <= 7)


def is_mesh(path: Path) -> bool:
    return bool(re.match(rb"(?s)ply\s.*element face\s+[1-9]", read_bytes(path, head=1 << 12)))


def read_points(path: Path) -> tuple[np.ndarray, str]:
    """(n, 3) in double precision, and the format's name."""
    head = read_bytes(path, head=1 << 14)
    refuse_foreign(path, head)
    kind = binary_format(head)
    if kind is None:
        table = Table(path, read_utf8(path))
        named = [table.find(letter) for letter in "xyz"]
        first = int(table.keys[:1] == [""] and table.width > 3)
        columns = [first + k if column is None else column for k, column in enumerate(named)]
        return np.column_stack([table.numbers(k) for k in columns]), "text"
    points = _read_las(path) if kind == "las" else _read_by_open3d(path, kind, head)
    return points, kind.upper()


def _refuse_too_many(path: Path, count: int) -> None:
    if count > MAX_POINTS:
        raise InputError(f"{path}: {count:,} points is past the limit of {MAX_POINTS:,}")


def _read_las(path: Path) -> np.ndarray:
    laspy = library("laspy")
    try:
        with laspy.open(path) as file:
            _refuse_too_many(path, count := file.header.point_count)
            parts = [
                np.column_stack([part.x, part.y, part.z]) for part in file.chunk_iterator(10**6)
            ]
    except InputError:
        raise
    except Exception as error:  # The decoders raise nearly anything on a damaged file.
        raise InputError(f"{path}: the LAS file is damaged or cut short ({error})") from None
    points = np.concatenate([np.empty((0, 3)), *parts])
    if len(points) < count:
        raise InputError(f"{path}: cut short: it has {len(points):,} of its {count:,} points")
    return points


def _read_by_open3d(path: Path, kind: str, head: bytes) -> np.ndarray:
    open3d = library("open3d")
    declared = re.search(rb"(?m)^(?:element vertex|POINTS)\s+(\d+)", head)
    _refuse_too_many(path, count := int(declared[1]) if declared else 0)
    with _native_complaints() as complaints:
        if kind == "pcd":  # Only this reader keeps a PCD file's double precision.
            cloud = open3d.t.io.read_point_cloud(str(path), format=kind)
            points = np.empty((0, 3)) if cloud.is_empty() else cloud.point.positions.numpy()
        else:
            points = np.asarray(open3d.io.read_point_cloud(str(path), format=kind).points)
    rows = path.read_bytes().count(b"\n") if b"DATA ascii" in head else count
    if complaints[0] or not count or len(points) != count or rows < count:
        raise InputError(
            f"{path}: the {kind.upper()} file is damaged or cut short. {complaints[0]}".strip()
        )
    return np.array(points, np.float64)


@contextmanager
def _native_complaints() -> Iterator[list[str]]:
    """Open3D's PLY parser tells of a fault only on standard error, and returns made-up points."""
    heard, saved = [""], os.dup(2)
    with tempfile.TemporaryFile() as sink:
        os.dup2(sink.fileno(), 2)
        try:
            yield heard
        finally:
            os.dup2(saved, 2)
            os.close(saved)
            sink.seek(0)
            heard[0] = sink.read(200).decode(errors="replace").strip()


def write_points(points: np.ndarray, branch_order: np.ndarray, path: Path) -> None:
    kind = path.suffix.lower()
    writers = {
        ".las": _write_las,
        ".laz": _write_las,
        ".ply": _write_ply,
        ".csv": _write_text,
        ".txt": _write_text,
    }
    if kind not in writers:
        raise InputError(f"{path}: {unknown('file ending', kind, writers)}")
    with replacing(path) as partial:
        writers[kind](points, np.minimum(branch_order, 255).astype(np.uint8), partial)


def _write_las(points: np.ndarray, order: np.ndarray, path: Path) -> None:
    laspy = library("laspy")
    header = laspy.LasHeader(point_format=0, version="1.4")
    header.add_extra_dim(laspy.ExtraBytesParams("branch_order", np.uint8))
    header.offsets, header.scales = np.floor(points.min(axis=0)), [1e-4] * 3
    header.generating_software = MARK
    data = laspy.LasData(header)
    data.x, data.y, data.z = points.T
    data.branch_order = order
    data.return_number = data.number_of_returns = np.ones(len(points), np.uint8)
    data.write(path)


def _write_ply(points: np.ndarray, order: np.ndarray, path: Path) -> None:
    rows = np.empty(len(points), [("place", "<f8", 3), ("branch_order", "u1")])
    rows["place"], rows["branch_order"] = points, order
    header = ["ply", "format binary_little_endian 1.0", f"comment {MARK}"]
    header += [f"element vertex {len(rows)}", *(f"property double {letter}" for letter in "xyz")]
    header += ["property uchar branch_order", "end_header", ""]
    path.write_bytes("\n".join(header).encode() + rows.tobytes())


def _write_text(points: np.ndarray, order: np.ndarray, path: Path) -> None:
    np.savetxt(
        path,
        np.column_stack([points, order]),
        "%.4f,%.4f,%.4f,%d",
        header="x,y,z,branch_order",
        comments="",
    )
