"""The sets of cylinder arrays in a MAT file, of version 5 or 7.3, wherever they are nested."""

import warnings
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np

from ssmfit.errors import InputError
from ssmfit.formats.trees.cylinders import MAX_CYLINDERS

Arrays = dict[str, np.ndarray]

FLAT = ("Rad", "Len", "Sta", "Axe", "CPar", "CExt", "BoC", "BOrd")
STRUCT = (
    "radius",
    "length",
    "start",
    "axis",
    "parent",
    "extension",
    "branch",
    "BranchOrder",
    "PositionInBranch",
    "UnmodRadius",
    "simplified",
    "foliage",
    "age",
)
MAX_DEPTH = 4
MAX_MODELS = 10_000


def cylinder_arrays(path: Path, head: bytes) -> list[Arrays]:
    """The fields of each `cylinder` struct, or else the flat variables, in MATLAB's own shapes."""
    try:
        return _from_hdf5(path) if head.startswith(b"MATLAB 7.3") else _from_version_5(path)
    except InputError:
        raise
    except Exception as error:  # The libraries raise nearly anything on a damaged file.
        raise InputError(f"{path}: the MAT file is damaged or cut short ({error})") from None


def _from_version_5(path: Path) -> list[Arrays]:
    from scipy.io import loadmat

    with warnings.catch_warnings(action="ignore"):
        variables = loadmat(path, appendmat=False)
    models = [model for value in variables.values() for model in _search(value, 0)]
    numeric = {n: v for n, v in variables.items() if _is_numeric(v)}
    return models or _at_the_top({name: np.asarray(v, float) for name, v in numeric.items()})


def _is_numeric(value: Any) -> bool:
    return hasattr(value, "ndim") and value.dtype.kind in "biuf" and not hasattr(value, "nnz")


def _at_the_top(variables: Arrays) -> list[Arrays]:
    """TreeQSM 2.0's variables, a struct's fields, or every matrix of cylinders by any name."""
    if {"radius", "start", "parent"} <= variables.keys():
        return [{name: variables[name] for name in STRUCT if name in variables}]
    matrices = [] if "Rad" in variables else list(filter(_holds_cylinders, variables.values()))
    return [_columns_of(matrix) for matrix in matrices] or [
        {name: variables[name] for name in FLAT if name in variables}
    ]


def _holds_cylinders(matrix: np.ndarray) -> bool:
    """Of TreeQSM 2.0's 14 columns, the sixth to eighth are a unit vector."""
    if matrix.shape[1:] != (14,) or not len(matrix):
        return False
    return bool((np.abs(np.linalg.norm(matrix[:, 5:8], axis=1) - 1) < 0.02).mean() > 0.5)


def _columns_of(matrix: np.ndarray) -> Arrays:
    return dict(zip(FLAT, np.split(matrix, [1, 2, 5, 8, 9, 10, 13], axis=1)[:7], strict=False))


def _search(value: Any, depth: int) -> Iterator[Arrays]:
    if not isinstance(value, np.ndarray) or not value.dtype.hasobject or depth > MAX_DEPTH:
        return
    names = value.dtype.names or ()
    items: Any = value.ravel(order="F")
    for item in items:
        if {"radius", "start", "parent"} <= set(names):
            yield {name: np.asarray(item[name], float) for name in STRUCT if name in names}
        elif "cylinder" in names:
            for fields in _search(item["cylinder"], depth + 1):
                run: Any = item["rundata"] if "rundata" in names else np.empty(0)
                made_by = (
                    "creator" in (run.dtype.names or ()) and "smart" in str(run["creator"]).lower()
                )
                yield fields | ({"simplified": np.zeros(0)} if made_by else {})
        else:
            for inner in [item[name] for name in names] if names else [item]:
                yield from _search(inner, depth + 1)


def _from_hdf5(path: Path) -> list[Arrays]:
    import h5py

    visits = 0

    def members(group: Any) -> dict[str, Any]:
        """Links to other files are not followed."""
        own = (name for name in group if isinstance(group.get(name, getlink=True), h5py.HardLink))
        return {name: group[name] for name in own if not name.startswith("#")}

    def array(dataset: Any) -> np.ndarray:
        if dataset.size > 20 * MAX_CYLINDERS or dataset.external or dataset.is_virtual:
            raise InputError(
                f"{path}: {dataset.name} is past the size limit, or lies in another file"
            )
        return (
            np.empty(0) if dataset.attrs.get("MATLAB_empty") else np.asarray(dataset[()], float).T
        )

    def search(node: Any, depth: int) -> Iterator[Arrays]:
        nonlocal visits
        if (visits := visits + 1) > 10 * MAX_MODELS:
            raise InputError(f"{path}: past the limit of {MAX_MODELS:,} models in a file")
        if depth > 2 * MAX_DEPTH:
            return
        if isinstance(node, h5py.Group):
            fields = members(node)
            if {"radius", "start", "parent"} <= fields.keys():
                yield {name: array(fields[name]) for name in STRUCT if name in fields}
                return
            for inner in [fields["cylinder"]] if "cylinder" in fields else fields.values():
                yield from search(inner, depth + 1)
        elif h5py.check_ref_dtype(node.dtype) and node.size <= MAX_MODELS:
            for reference in node[()].ravel():
                yield from search(node.file[reference], depth + 1)

    with h5py.File(path, "r") as file:
        top = {name: node for name, node in members(file).items() if _is_numeric(node)}
        wanted = (name for name in top if name in FLAT or top[name].shape[:1] == (14,))
        return list(search(file, 0)) or _at_the_top({name: array(top[name]) for name in wanted})
