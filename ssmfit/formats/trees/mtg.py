"""OpenAlea's multiscale tree graphs. Entities with coordinates are nodes, joined by cylinders."""

import re
from dataclasses import dataclass, field
from pathlib import Path
from typing import NamedTuple

import numpy as np

from ssmfit.errors import InputError
from ssmfit.formats.table import Table
from ssmfit.formats.trees.cylinders import Cylinders, Source
from ssmfit.tree import Tree
from ssmfit.tree.branches import successors

_STEP = re.compile(r"(/|<\.?<|\+\.?\+|<|\+)([A-Za-z])\d*")
_CODE = re.compile(rf"\^?({_STEP.pattern})+")
_GIRTHS = {"radius": 1.0, "topdia": 0.5, "topdiameter": 0.5, "diameter": 0.5, "diam": 0.5}


class _Context(NamedTuple):
    """What an entity hands on to those that are attached to it."""

    node: int = -1
    """The row of the last node on the way from the base."""
    origin: int = -1
    """The row whose coordinates the next cylinder starts from."""
    order: int = 0
    forked_at: int = 0
    """The scale of a `+` that no node has followed yet; 0 for none."""


@dataclass
class _Plant:
    links: list[tuple[int, int, int, int]] = field(default_factory=list)
    """For each cylinder: its row, its parent's, the row that it starts from, and its order."""
    unplaced: int = 0


def recognises(source: Source) -> bool:
    return re.search(rb'(?im)^"?CODE\s*:', source.text[:20_000]) is not None


def read(source: Source) -> list[Cylinders]:
    scales, codes, lines, features = _sections(source)
    xyz = np.column_stack([_feature(features, name, source) for name in ("XX", "YY", "ZZ")])
    placed = np.isfinite(xyz).all(axis=1)
    if (partial := np.isfinite(xyz).any(axis=1) & ~placed).any():
        raise InputError(
            f"{source.path}, line {lines[partial.argmax()]}: XX, YY or ZZ is not a number"
        )
    finest = max(scales.values())
    plants: list[_Plant] = []
    last: dict[int, _Context] = {}
    for row, (column, code) in enumerate(codes):
        where = f"{source.path}, line {lines[row]}"
        context = last.get(
            column if code.startswith("^") else column - 1, None if row else _Context()
        )
        if column == 0 and not code.startswith("^"):
            context = _Context()
        if context is None or not _CODE.fullmatch(code):
            raise InputError(f"{where}: '{code[:40]}' is no entity code, or is attached to nothing")
        for relation, symbol in _STEP.findall(code):
            if symbol not in scales:
                raise InputError(f"{where}: the class {symbol} is not among the CLASSES")
            scale = scales[symbol]
            if not plants or (scale == 1 and (finest > 1 or relation == "/")):
                plants.append(_Plant())
                context = _Context()
            context = _follow(context, relation[0], scale)
        if not placed[row]:
            plants[-1].unplaced += scale == finest
        elif scale < finest or context.origin < 0:  # The base of an axis or of the plant.
            context = context._replace(origin=row)
        else:
            plants[-1].links.append((row, context.node, context.origin, context.order))
            context = _Context(row, row, context.order)
        last[column] = context
    return [_cylinders(plant, xyz, features, lines) for plant in plants if plant.links]


def _follow(context: _Context, relation: str, scale: int) -> _Context:
    if relation == "+" and not context.forked_at:
        return context._replace(order=context.order + 1, forked_at=scale)
    if relation == "<" and 0 < context.forked_at < scale:  # Back on the axis that bore the fork.
        return context._replace(order=context.order - 1, forked_at=0)
    return context


def _sections(source: Source) -> tuple[dict[str, int], list[tuple[int, str]], list[int], Table]:
    """The scale of each class; each entity's column, code and line; and the table of features."""
    text = source.text.decode().replace('"', "")
    separator = "\t" if "\t" in text else ";" if ";" in text else ","
    scales: dict[str, int] = {}
    codes, lines, rows = [], [], []
    names: list[str] = []
    section, first = "", 0
    for number, line in enumerate(text.split("\n"), 1):
        cells = [cell.strip() for cell in line.partition("#")[0].split(separator)]
        if not any(cells):
            continue
        if heading := re.match(r"([A-Za-z]+)\s*:", cells[0]):
            section = heading[1].upper()
        elif section == "CLASSES" and len(cells) > 1 and cells[1].isdecimal():
            scales[cells[0]] = int(cells[1])
        elif section == "MTG" and not names:
            first = next((k for k, cell in enumerate(cells) if k and cell), len(cells))
            names = [cell or f"blank{k}" for k, cell in enumerate(cells[first:])] or ["blank"]
        elif section == "MTG":
            column = next(k for k, cell in enumerate(cells) if cell)
            codes.append((column, cells[column].replace(" ", "")))
            lines.append(number)
            values = (cells[first:] + [""] * len(names))[: len(names)]
            rows.append("\t".join(value or "NA" for value in values))
    if not codes or not scales:
        raise InputError(
            f"{source.path}: an MTG file needs the sections CLASSES and MTG; is it cut short?"
        )
    table = Table(source.path, "\n".join(["\t".join(names), *rows]).encode(), fewest=1)
    table.place = lambda row: f"line {lines[row]}"  # type: ignore[method-assign]
    return scales, codes, lines, table


def _feature(features: Table, name: str, source: Source) -> np.ndarray:
    if (column := features.find(name)) is None:
        raise InputError(f"{source.path}: there is no feature {name}, so the MTG has no geometry")
    return features.numbers(column, blanks=True)


def _cylinders(plant: _Plant, xyz: np.ndarray, features: Table, lines: list[int]) -> Cylinders:
    def feature(name: str) -> np.ndarray | None:
        column = features.find(name)
        return None if column is None else features.numbers(column, blanks=True)

    links = np.array(plant.links)
    if (number := feature("cylinder_row")) is not None:
        links = links[np.argsort(number[links[:, 0]], kind="stable")]
    rows, parents, origins, order = links.T
    notes = [f"{plant.unplaced} entities have no coordinates, and were passed over"] * bool(
        plant.unplaced
    )
    girths = (values * k for name, k in _GIRTHS.items() if (values := feature(name)) is not None)
    radius = next(girths, np.zeros(len(xyz)))
    if blank := int(np.isnan(radius[rows]).sum()):
        notes.append(f"{blank} cylinders have no radius, and took that of the node before")
        for row, parent, origin, _ in plant.links:
            if np.isnan(radius[row]):
                radius[row] = np.nan_to_num(radius[parent if np.isnan(radius[origin]) else origin])
    stated = {
        n: v[rows] for n in _EXTRA if (v := feature(n)) is not None and np.isfinite(v[rows]).all()
    }
    start = xyz[origins]
    if all(f"start_{c}" in stated for c in "xyz"):
        start = np.column_stack([stated[f"start_{c}"] for c in "xyz"])
    return Cylinders(
        format="OpenAlea MTG",
        ids=rows + 1,
        parents=parents + 1,
        start=start,
        axis=xyz[rows] - start,
        radius=radius[rows],
        order=stated.get("branch_order", order),
        extras={name: stated[name] for name in ("foliage", "age") if name in stated},
        place=lambda row: f"line {lines[rows[row]]}",
        notes=notes,
    )


_EXTRA = ("start_x", "start_y", "start_z", "branch_order", "foliage", "age")

_PREAMBLE = """CODE:\tFORM-A

CLASSES:
SYMBOL\tSCALE\tDECOMPOSITION\tINDEXATION\tDEFINITION
$\t0\tFREE\tFREE\tIMPLICIT
P\t1\tFREE\tFREE\tEXPLICIT
S\t2\tFREE\tFREE\tEXPLICIT

DESCRIPTION:
LEFT\tRIGHT\tRELTYPE\tMAX
S\tS\t<\t1
S\tS\t+\t?

FEATURES:
NAME\tTYPE
"""


def write(tree: Tree, path: Path) -> None:
    """Nodes with XX, YY, ZZ and radius, as PlantScan3D has them, and what an exact copy needs."""
    features = dict(zip(("XX", "YY", "ZZ"), tree.end.T, strict=True)) | {"radius": tree.radius}
    extra = (*tree.start.T, tree.order, tree.foliage, tree.age)
    features |= {
        name: values for name, values in zip(_EXTRA, extra, strict=True) if values is not None
    }
    features["cylinder_row"] = np.arange(1, len(tree) + 1)
    cells = list(zip(*(map(repr, values.tolist()) for values in features.values()), strict=True))
    entities = _entities(tree)
    depth = max(column for column, _, _ in entities) + 1
    lines = [
        f"{name}\t{'REAL' if values.dtype.kind == 'f' else 'INT'}"
        for name, values in features.items()
    ]
    lines += ["", "MTG:", "ENTITY-CODE" + "\t" * depth + "\t".join(features), "/P1"]
    for number, (column, code, row) in enumerate(entities, 1):
        values = cells[row] if code != "/" else (*cells[row][4:7], cells[row][3])
        lines.append(
            "\t" * column + f"{code}S{number}" + "\t" * (depth - column) + "\t".join(values)
        )
    path.write_text(_PREAMBLE + "\n".join(lines) + "\n", newline="\n")


def _entities(tree: Tree) -> list[tuple[int, str, int]]:
    """Column, relation and row, depth first. Each root is preceded by a node at its base."""
    successor = successors(tree.parent, tree.length, tree.radius, tree.order)
    laterals: list[list[int]] = [[] for _ in range(len(tree) + 1)]
    for row, parent in enumerate(tree.parent.tolist()):
        if parent < 0 or successor[parent] != row:
            laterals[parent].append(row)
    entities = []
    for root in laterals[-1]:
        entities.append((1, "/", root))
        stack = [(1, "^<", root)]
        while stack:
            column, _, row = entity = stack.pop()
            entities.append(entity)
            if successor[row] >= 0:
                stack.append((column, "^<", int(successor[row])))
            stack += [(column + 1, "+", lateral) for lateral in laterals[row]]
    return entities
