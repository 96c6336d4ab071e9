"""LAS and LAZ, with the units and flags that they state."""

from pathlib import Path
from typing import Any

import numpy as np

from ssmfit.errors import InputError, SsmfitError
from ssmfit.formats.clouds.fields import Points, label_fields, log_progress, refuse_too_many
from ssmfit.formats.clouds.libraries import library

CHUNK = 1_000_000
IN_DEGREES = (
    "its x and y are longitude and latitude. Project it to metres first, as with "
    "`pdal translate IN OUT reprojection --filters.reprojection.out_srs=EPSG:CODE`"
)
_MODEL, _GEOGRAPHIC, _PLANE_UNIT, _HEIGHT_SYSTEM, _HEIGHT_UNIT = 1024, 2, 3076, 4096, 4099
"""These are GeoTIFF's keys, and its code for a geographic model."""
_OLD_HEIGHT_SYSTEMS = range(5001, 5107)
_WKT_RECORD = 2112


def read(path: Path, _: bytes) -> Points:
    laspy = library("laspy")
    try:
        with laspy.open(path) as file:
            return _read(path, file)
    except (SsmfitError, KeyboardInterrupt, MemoryError):
        raise
    except BaseException as error:  # The decoder's panic is no Exception.
        raise InputError(f"{path}: the LAS file is damaged or cut short ({error})") from None


def _read(path: Path, file: Any) -> Points:
    header, done = file.header, 0
    refuse_too_many(path, count := header.point_count)
    points = Points("LAS", np.empty((count, 3)))
    points.metres = _units(path, header, points.notes)
    names = ["classification", *header.point_format.extra_dimension_names]
    withheld = np.zeros(count, bool)
    labels: dict[int, list[np.ndarray]] = {k: [] for k in label_fields(names) if k is not None}
    for part in file.chunk_iterator(CHUNK):
        rows, done = slice(done, done + len(part)), done + len(part)
        for k, letter in enumerate("xyz"):
            points.xyz[rows, k] = part[letter]
        withheld[rows] = part.withheld
        for k, parts in labels.items():
            parts.append(np.array(part[names[k]]))
        log_progress(path, count, f"read {done:,} of {count:,} points")
    if done < count:
        raise InputError(f"{path}: cut short: it has {done:,} of its {count:,} points")
    if count:
        points.label(names, lambda k: np.concatenate(labels[k]))
    points.drop(withheld, "are marked as withheld")
    return points


def _units(path: Path, header: Any, notes: list[str]) -> tuple[float, float] | None:
    """Heights are in the unit of the plane, unless they have one of their own."""
    directories = header.vlrs.get("GeoKeyDirectoryVlr")
    keys = {key.id: key.value_offset for found in directories for key in found.geo_keys}
    if not (keys or any(v.record_id == _WKT_RECORD for v in [*header.vlrs, *(header.evlrs or ())])):
        return None
    pyproj = library("pyproj")
    try:
        system, unreadable = header.parse_crs(), False
    except pyproj.exceptions.CRSError:
        system, unreadable = None, True
    # A projection of the user's own also names the geographic system that it starts from.
    if keys.get(_MODEL, _GEOGRAPHIC) != _GEOGRAPHIC and system and system.is_geographic:
        system = None
    if system.is_geographic if system else keys.get(_MODEL) == _GEOGRAPHIC:
        raise InputError(f"{path}: {IN_DEGREES}")
    axes = [*(system.axis_info if system else ()), *_height_axes(keys.get(_HEIGHT_SYSTEM, 0))]
    stated = {axis.direction in ("up", "down"): axis.unit_conversion_factor for axis in axes}
    plane = _metres_in(keys.get(_PLANE_UNIT)) or stated.get(False)
    height = _metres_in(keys.get(_HEIGHT_UNIT)) or stated.get(True, plane)
    if not plane and (unreadable or height):
        taken = "are taken to be in the unit of its heights" if height else "have no known unit"
        notes.append(f"its coordinate system is not known, so x and y {taken}")
    return None if height is None else (plane or height, height)


def _height_axes(code: int) -> list[Any]:
    """GeoTIFF 1.0 has codes of its own, which name a datum or an ellipsoid and so state no unit.

    To EPSG some of them are unknown, such as 5103, and others are map projections, such as 5105.
    """
    pyproj = library("pyproj")
    try:
        axes = [] if code in _OLD_HEIGHT_SYSTEMS else pyproj.CRS.from_epsg(code).axis_info
    except pyproj.exceptions.CRSError:
        return []
    return [axis for axis in axes if axis.direction in ("up", "down")]


def _metres_in(code: int | None) -> float | None:
    units = library("pyproj").get_units_map("EPSG", "linear").values()
    return next((unit.conv_factor for unit in units if unit.code == str(code)), None)
