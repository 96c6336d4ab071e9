"""A tree as a whole TreeQSM 2.4 model. What only a point cloud could give is NaN or empty."""

import re
from pathlib import Path
from typing import Any

import numpy as np

from ssmfit.formats.trees.cylinders import Rest
from ssmfit.formats.trees.matlab import is_numeric, write_variables
from ssmfit.tree.tree import Tree, branches
from ssmfit.version import __version__

Arrays = dict[str, np.ndarray]

LITRES = 1000.0
_TRIANGULATION = ("volume", "SideArea", "BottomArea", "TopArea", "bottom", "top", "triah", "triaw")


def write(tree: Tree, path: Path, rest: Rest) -> list[str]:
    """Gives the names of what it could not keep. A model that reading left as it was is copied."""
    kept = {_field_name(n): values for n, values in rest.columns.items() if is_numeric(values)}
    model, lost = _model(tree, kept), [n for n in rest.columns if not is_numeric(rest.columns[n])]
    if _is_unchanged(tree, rest.model.get("cylinder")):
        theirs = {name: part for name, part in rest.model.items() if np.size(part)}
        if isinstance(theirs.get("branch"), dict) and "branch" in theirs["cylinder"]:
            theirs["cylinder"] = _completed(theirs["cylinder"], model["cylinder"])
        else:  # The cylinders must number their branches as our table does.
            theirs = {name: theirs[name] for name in theirs if name not in ("cylinder", "branch")}
        if isinstance(theirs.get("treedata"), dict):
            theirs["treedata"] = _completed(theirs["treedata"], {"location": tree.start[:1]})
        model |= theirs
        lost += _closed(theirs)
    else:
        lost += rest.parts
    write_variables(path, {"QSM": model})
    return lost


def _closed(struct: dict[str, Any]) -> list[str]:
    """The fields that only MATLAB can open."""
    names = [name for name, value in struct.items() if value is None]
    inner = {name: value for name, value in struct.items() if isinstance(value, dict)}
    return names + [f"{name}.{field}" for name, value in inner.items() for field in _closed(value)]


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
    branch, position, extension = _number_branches(tree)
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
        "BranchOrder": tree.order.astype(float),
        "PositionInBranch": position + 1.0,
    } | {name: values for name in ("foliage", "age") if (values := getattr(tree, name)) is not None}
    table = _branch_table(tree, cylinder)
    inputs = {"name": tree.name or "tree", "tree": 1.0, "model": 1.0, "Tria": 0.0, "Dist": 0.0}
    surface = {"vert": np.zeros((0, 3)), "facet": np.zeros((0, 3)), "fvd": np.zeros((0, 1))}
    return {
        "cylinder": _completed(cylinder, others),
        "branch": table,
        "treedata": _tree_data(tree, table, branch == 0),
        "rundata": {"inputs": inputs, "version": f"ssmfit {__version__}"},
        "pmdistance": dict.fromkeys(("median", "mean", "max", "std"), np.nan),
        "triangulation": surface | dict.fromkeys((*_TRIANGULATION, "cylind"), np.nan),
    }


def _number_branches(tree: Tree) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Each cylinder's branch, place in it and successor. Loose pieces have branches here too."""
    chains = branches(
        Tree(tree.parent, 0 * tree.start, tree.axis, tree.length, tree.radius, tree.order)
    )
    position, extension = np.empty(len(tree), int), np.full(len(tree), -1)
    position[chains.members] = (
        np.arange(len(tree)) - chains.offset[chains.of_segment[chains.members]]
    )
    extension[tree.parent[position > 0]] = np.flatnonzero(position > 0)
    return chains.of_segment, position, extension


def _branch_table(tree: Tree, cylinder: Arrays) -> Arrays:
    """A first cylinder that only fills a gap does not give the angle; the second does."""
    branch = cylinder["branch"].astype(int) - 1
    first = np.flatnonzero(cylinder["PositionInBranch"] == 1)
    bearer, axis, second = tree.parent[first], tree.axis[first], cylinder["extension"][first] - 1
    leaving = np.where(cylinder["added"][first] & (second >= 0), second, first).astype(int)
    cosine = np.clip((tree.axis[leaving] * tree.axis[bearer]).sum(axis=1), -1, 1)
    return {
        "order": tree.order[first].astype(float),
        "parent": np.where(bearer < 0, 0.0, branch[bearer] + 1),
        "diameter": 2 * tree.radius[first],
        "volume": np.bincount(branch, LITRES * np.pi * tree.radius**2 * tree.length),
        "area": np.bincount(branch, 2 * np.pi * tree.radius * tree.length),
        "length": np.bincount(branch, tree.length),
        "angle": np.where(bearer < 0, 0.0, np.degrees(np.arccos(cosine))),
        "height": tree.start[first, 2] - tree.start[0, 2],
        "azimuth": np.degrees(np.arctan2(axis[:, 1], axis[:, 0])),
        "zenith": np.degrees(np.arccos(np.clip(axis[:, 2], -1, 1))),
    }


def _tree_data(tree: Tree, table: Arrays, stem: np.ndarray) -> dict[str, Any]:
    """In TreeQSM's order, since its own tools take the fields by number."""

    def sums(name: str, *parts: str) -> dict[str, float]:
        values = table[name.lower()]
        found = {"Total": values.sum(), "Trunk": values[0], "Branch": values[1:].sum()}
        return {part + name: found[part] for part in parts}

    orders, widths = table["order"].astype(int), 2 * tree.radius[stem]
    by_order = {"Vol": table["volume"], "Are": table["area"], "Len": table["length"], "Num": None}
    return {
        **sums("Volume", "Total", "Trunk", "Branch"),
        "TreeHeight": tree.height,
        **sums("Length", "Trunk", "Branch", "Total"),
        "NumberBranches": len(orders) - 1.0,
        "MaxBranchOrder": float(orders.max()),
        **sums("Area", "Trunk", "Branch", "Total"),
        "DBHqsm": np.nan if tree.dbh is None else tree.dbh,
        "DBHcyl": np.nan,
        "location": tree.start[:1],
        "StemTaper": np.array([np.append(0, tree.length[stem].cumsum()), [*widths, widths[-1]]]),
        **{
            f"{name}BranchOrd": np.bincount(orders, values, 2)[None, 1:].astype(float)
            for name, values in by_order.items()
        },
    }
