"""RayCloudTools tree files: a whole tree on each line, as nodes."""

import re

import numpy as np

from ssmfit.errors import InputError
from ssmfit.formats.table import Table
from ssmfit.formats.trees.cylinders import Cylinders, Source

_HEADER = re.compile(
    rb"""(?im)^(?!\W*#)(?P<before>.*?)(?<!\w)"""
    rb"""(?P<node>x(?P<separator>["' ]*[,;\t]["' ]*)y\W+z\W+radius\b.*)$"""
)


def recognises(source: Source) -> bool:
    return not source.options.columns and _HEADER.search(source.text[:20_000]) is not None


def read(source: Source) -> list[Cylinders]:
    header = _HEADER.search(source.text[:20_000])
    if header is None:
        raise InputError(f"{source.path}: no header with x,y,z,radius, as RayCloudTools writes")
    per_tree, per_node = (
        re.findall(r"\w+", header[part].decode().lower()) for part in ("before", "node")
    )
    if "parent_id" not in per_node:
        raise InputError(f"{source.path}: there is no parent_id, so this lists trunks, not trees")
    separator = header["separator"].strip(b"\"' ")
    first_line = source.text.count(b"\n", 0, header.end()) + 1
    trees = []
    for number, line in enumerate(source.text[header.end() :].split(b"\n"), first_line):
        line = line.strip(b' \t,;"')
        if line and not line.startswith(b"#"):
            cells = line.replace(b'"', b"").split(separator)[len(per_tree) :]
            trees.append(_tree(source, number, cells, per_node))
    return trees


def _tree(source: Source, line: int, cells: list[bytes], names: list[str]) -> Cylinders:
    """The line's nodes are laid out as rows, for the table reader."""
    where, width = f"{source.path}, line {line}", len(names)
    if len(cells) % width or not cells:
        raise InputError(
            f"{where}: {len(cells)} values are not nodes of {width} each; is the file cut short?"
        )
    rows = (b"\t".join(cells[k : k + width]) for k in range(0, len(cells), width))
    nodes = Table(source.path, "\t".join(names).encode() + b"\n" + b"\n".join(rows))
    nodes.place = lambda row: f"line {line}, node {row}"  # type: ignore[method-assign]
    x, y, z, radius, parent = (
        nodes.numbers(names.index(n)) for n in ("x", "y", "z", "radius", "parent_id")
    )
    if (wrong := (parent >= len(parent)) | (parent != np.round(parent))).any():
        raise InputError(f"{where}, node {wrong.argmax()}: there is no node {parent[wrong][0]:g}")
    position, cylinders = np.column_stack([x, y, z]), np.flatnonzero(parent >= 0)
    below = parent[cylinders].astype(int)
    return Cylinders(
        format="RayCloudTools",
        ids=cylinders,
        parents=np.where(parent[below] < 0, -1, below),
        start=position[below],
        axis=position[cylinders] - position[below],
        radius=radius[cylinders],
        place=lambda row: f"line {line}, node {cylinders[row]}",
    )
