"""Labelled points as LAS, LAZ, PLY or text."""

from pathlib import Path

import numpy as np

from ssmfit.errors import InputError, unknown
from ssmfit.formats.clouds.libraries import library
from ssmfit.formats.files import replacing
from ssmfit.formats.ownership import MARK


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
