"""A tree with the fields of a TreeQSM 2.4 model. What only a cloud could give is NaN or empty."""

import re
from pathlib import Path
from typing import Any

import numpy as np

from ssmfit.formats.trees.cylinders import Rest
from ssmfit.formats.trees.matlab import is_numeric, write_variables
from ssmfit.formats.trees.treeqsm.treedata import Arrays, branch_table, number_branches, tree_data
from ssmfit.tree.tree import Tree
from ssmfit.version import __version__

_FIT_QUALITY = ("SurfCov", "mad")
"""These say how well each cylinder fits its points."""
_PATCHES = ("PatchDiam1", "PatchDiam2Min", "PatchDiam2Max", "BallRad1", "BallRad2")
"""No cloud was covered with patches. They are 0, as `select_optimum` cannot group models by NaN."""
_DISTANCES = ("median", "mean", "max", "std")
_TRIANGULATION = ("volume", "SideArea", "BottomArea", "TopArea", "bottom", "top", "triah", "triaw")


def write(tree: Tree, path: Path, rest: Rest) -> list[str]:
    """Write the tree, and name what could not be kept. A model that is unchanged is copied."""
    kept = {_field_name(n): values for n, values in rest.columns.items() if is_numeric(values)}
    model, lost = _model(tree, kept), [n for n in rest.columns if not is_numeric(rest.columns[n])]
    if _is_unchanged(tree, rest.model.get("cylinder")):
        theirs = {name: part for name, part in rest.model.items() if np.size(part)}
        if isinstance(theirs.get("branch"), dict) and "branch" in theirs["cylinder"]:
            ours = {n: values for n, values in model["cylinder"].items() if n not in _FIT_QUALITY}
            theirs["cylinder"] = _completed(theirs["cylinder"], ours)
        else:  # The cylinders must number their branches as our table does.
            theirs = {name: theirs[name] for name in theirs if name not in ("cylinder", "branch")}
        if isinstance(theirs.get("treedata"), dict):
            theirs["treedata"] = _completed(theirs["treedata"], {"location": tree.start[:1]})
        model |= theirs
        lost += _matlab_only(theirs)
    else:
        lost += rest.parts
    write_variables(path, {"QSM": model})
    return lost


def _matlab_only(struct: dict[str, Any]) -> list[str]:
    """Name the fields that only MATLAB can open."""
    names = [name for name, value in struct.items() if value is None]
    inner = {name: value for name, value in struct.items() if isinstance(value, dict)}
    return names + [
        f"{name}.{field}" for name, value in inner.items() for field in _matlab_only(value)
    ]


def _completed(struct: dict[str, Any], more: dict[str, Any]) -> dict[str, Any]:
    return struct | {name: value for name, value in more.items() if name not in struct}


def _field_name(name: str) -> str:
    return re.sub(r"^(?![A-Za-z])", "x", re.sub(r"\W+", "_", name, flags=re.ASCII).strip("_"))[:63]


def _is_unchanged(tree: Tree, cylinder: Any) -> bool:
    ours = {"radius": tree.radius, "length": tree.length, "start": tree.start}
    return isinstance(cylinder, dict) and all(
        np.array_equal(np.ravel(cylinder.get(name, ())), values.ravel())
        for name, values in (ours | {"parent": tree.parent + 1}).items()
    )


def _model(tree: Tree, others: Arrays) -> dict[str, Any]:
    branch, position, extension = numbering = number_branches(tree)
    unknown = np.full(len(tree), np.nan)
    cylinder = {
        "radius": tree.radius,
        "length": tree.length,
        "start": tree.start,
        "axis": tree.axis,
        "parent": tree.parent + 1.0,
        "extension": extension + 1.0,
        "added": others.get("added", np.zeros(len(tree))) > 0,
        "UnmodRadius": others.get("UnmodRadius", others.get("raw_radius", tree.radius)),
        "branch": branch + 1.0,
        **{name: others.get(name, unknown) for name in _FIT_QUALITY},
        "BranchOrder": tree.order.astype(float),
        "PositionInBranch": position + 1.0,
    } | {name: values for name in ("foliage", "age") if (values := getattr(tree, name)) is not None}
    table = branch_table(tree, numbering, cylinder["added"])
    inputs: dict[str, Any] = dict.fromkeys((*_PATCHES, "Tria", "Dist"), 0.0)
    inputs |= {"name": tree.name or "tree", "tree": 1.0, "model": 1.0}
    run = {"inputs": inputs, "time": np.full(12, np.nan), "date": np.full((2, 6), np.nan)}
    parts = ("Trunk", "Branch", "Branch1", "Branch2")
    distances = [*_DISTANCES, *(part + name.title() for part in parts for name in _DISTANCES)]
    surface = {"vert": np.zeros((0, 3)), "facet": np.zeros((0, 3)), "fvd": np.zeros((0, 1))}
    return {
        "cylinder": _completed(cylinder, others),
        "branch": table,
        "treedata": tree_data(tree, branch, table),
        "rundata": run | {"version": f"ssmfit {__version__}"},
        "pmdistance": {"CylDist": unknown} | dict.fromkeys(distances, np.nan),
        "triangulation": surface | dict.fromkeys((*_TRIANGULATION, "cylind"), np.nan),
    }
