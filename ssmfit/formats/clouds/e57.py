"""E57: all its scans, each moved by its pose."""

from pathlib import Path

import numpy as np

from ssmfit.errors import InputError, SsmfitError
from ssmfit.formats.clouds.fields import Points, refuse_too_many
from ssmfit.formats.clouds.libraries import isolated, library


def read(path: Path, _: bytes) -> Points:
    library("pye57")
    try:
        return Points("E57", isolated(_scans, path), metres=(1.0, 1.0))
    except RuntimeError as error:
        raise InputError(
            f"{path}: this is an E57 point cloud, but damaged or cut short ({error})"
        ) from None


def _scans(path: Path) -> np.ndarray:
    try:
        file = library("pye57").E57(str(path))
        numbers = range(file.scan_count)
        refuse_too_many(path, sum(file.get_header(k).point_count for k in numbers))
        scans = (file.read_scan(k, ignore_missing_fields=True) for k in numbers)
        parts = [np.column_stack([scan[f"cartesian{c}"] for c in "XYZ"]) for scan in scans]
    except SsmfitError:
        raise
    except Exception as error:  # The library's own errors cannot be sent to another process.
        raise RuntimeError(str(error).strip().partition("\n")[0]) from None
    return np.concatenate([np.empty((0, 3)), *parts])
