"""TreeQSM's MAT files, flat or as structs, and SmartQSM's."""

from pathlib import Path

import numpy as np

from ssmfit.errors import InputError
from ssmfit.formats.trees.cylinders import Cylinders, Source
from ssmfit.formats.trees.matlab import Arrays, cylinder_arrays
from ssmfit.formats.trees.treeqsm.rows import row_ids
from ssmfit.tree.tree import Tree, branches

LITRES = 1000.0


def recognises(source: Source) -> bool:
    return source.head.startswith(b"MATLAB")


def read(source: Source) -> list[Cylinders]:
    models = cylinder_arrays(source.path, source.head)
    if "radius" not in models[0]:
        return [
            _cylinders(source.path, _from_flat(source.path, m), "TreeQSM flat MAT") for m in models
        ]
    return [
        _cylinders(source.path, model, "SmartQSM MAT" if "simplified" in model else "TreeQSM MAT")
        for model in models
    ]


def _from_flat(path: Path, flat: Arrays) -> Arrays:
    """The variables of TreeQSM 2.0 under the names of the later struct."""
    names = {"Rad": "radius", "Len": "length", "Sta": "start", "Axe": "axis", "CPar": "parent"}
    if absent := [name for name in names if name not in flat]:
        raise InputError(
            f"{path}: no tree here: no struct with a `cylinder` field, and no {', '.join(absent)}"
        )
    model = {new: flat[old] for old, new in (names | {"CExt": "extension"}).items() if old in flat}
    count, belongs = flat["Rad"].size, flat.get("BoC", np.empty(0))
    if belongs.size == 3 * count:
        columns = _shaped(path, "BoC", belongs, count, 3).T
        model |= dict(zip(("branch", "BranchOrder", "PositionInBranch"), columns, strict=True))
    elif belongs.size and "BOrd" in flat:
        branch, orders = _shaped(path, "BoC", belongs, count, 1), flat["BOrd"].ravel()
        if (wrong := ~((branch >= 1) & (branch <= len(orders)))).any():
            raise InputError(
                f"{path}, row {wrong.argmax() + 1}: BoC names a branch that BOrd lacks"
            )
        model["BranchOrder"] = orders[branch.astype(int) - 1]
    return model


def _shaped(path: Path, name: str, values: np.ndarray, count: int, width: int) -> np.ndarray:
    if values.size != count * width:
        raise InputError(
            f"{path}: {name} has {values.size} values, but there are {count} cylinders"
        )
    if width == 1:
        return values.ravel()
    return (values if values.shape[-1] == width else values.T).reshape(count, width)


def _cylinders(path: Path, model: Arrays, format_name: str) -> Cylinders:
    count = model["radius"].size
    fields = {
        name: _shaped(path, name, values, count, 3 if name in ("start", "axis") else 1)
        for name, values in model.items()
        if name != "simplified" and values.size
    }
    if absent := [
        name for name in ("radius", "length", "start", "axis", "parent") if name not in fields
    ]:
        raise InputError(f"{path}: the `cylinder` struct has no {', '.join(absent)}")
    radius = fields["radius"]
    if (
        "simplified" in model and "UnmodRadius" in fields
    ):  # A frustum: the cylinder of equal volume.
        base = fields["UnmodRadius"]
        mean = np.sqrt((radius**2 + radius * base + base**2) / 3)
        radius = np.where(np.minimum(radius, base) < 0, np.minimum(radius, base), mean)
    notes: list[str] = []
    links = (fields.get(name) for name in ("extension", "branch", "PositionInBranch"))
    extension, branch, position = links
    ids = np.arange(1.0, count + 1)
    if np.isfinite(fields["parent"]).all():
        ids = row_ids(
            str(path), np.maximum(fields["parent"], 0), extension, branch, position, None, notes
        )
    return Cylinders(
        format=format_name,
        ids=ids,
        parents=fields["parent"],
        start=fields["start"],
        axis=fields["axis"],
        radius=radius,
        length=fields["length"],
        order=fields.get("BranchOrder"),
        extras={name: fields[name] for name in ("foliage", "age") if name in fields},
        notes=notes,
    )


def write(tree: Tree, path: Path) -> None:
    """A struct `QSM` as TreeQSM 2.4 saves it, but in double precision."""
    from scipy.io import savemat

    branch, position, extension = _number_branches(tree)
    cylinder = {
        "radius": tree.radius,
        "length": tree.length,
        "start": tree.start,
        "axis": tree.axis,
        "parent": tree.parent + 1.0,
        "extension": extension + 1.0,
        "added": np.zeros(len(tree), bool),
        "UnmodRadius": tree.radius,
        "branch": branch + 1.0,
        "BranchOrder": tree.order.astype(float),
        "PositionInBranch": position + 1.0,
    } | {name: values for name in ("foliage", "age") if (values := getattr(tree, name)) is not None}
    table = _branch_table(tree, branch, position)
    model = {"cylinder": cylinder, "branch": table, "treedata": _tree_data(tree, table)}
    with path.open("wb") as file:
        savemat(file, {"QSM": model}, do_compression=True, oned_as="column")
        file.seek(0)  # The header is free text, where scipy has put the time.
        file.write(b"MATLAB 5.0 MAT-file, written by ssmfit".ljust(116))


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


def _branch_table(tree: Tree, branch: np.ndarray, position: np.ndarray) -> Arrays:
    first = np.flatnonzero(position == 0)
    bearer, axis = tree.parent[first], tree.axis[first]
    cosine = np.clip((axis * tree.axis[bearer]).sum(axis=1), -1, 1)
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


def _tree_data(tree: Tree, table: Arrays) -> dict[str, float]:
    data = {"TreeHeight": tree.height}
    for name in ("Volume", "Length", "Area"):
        values = table[name.lower()]
        data |= {
            f"Total{name}": values.sum(),
            f"Trunk{name}": values[0],
            f"Branch{name}": values[1:].sum(),
        }
    dbh = np.nan if tree.dbh is None else tree.dbh
    counts = {"NumberBranches": len(table["order"]) - 1.0, "MaxBranchOrder": table["order"].max()}
    return data | counts | {"DBHqsm": dbh, "DBHcyl": dbh}
