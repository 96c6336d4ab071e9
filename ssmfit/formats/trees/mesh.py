"""Trees as triangle meshes: PLY, OBJ and GLB."""

from collections.abc import Sequence
from pathlib import Path
from typing import Any

import numpy as np

from ssmfit.errors import warn
from ssmfit.formats.ownership import MARK
from ssmfit.scene.mesh import Mesh, leaves, wood
from ssmfit.tree import Tree

_Y_UP = np.array([[1.0, 0, 0], [0, 0, -1], [0, 1, 0]])


def write(tree: Tree, path: Path, foliage: bool = False) -> None:
    write_meshes([wood(tree), *([leaves(tree)] if foliage else [])], path)


def write_meshes(meshes: Sequence[Mesh], path: Path) -> None:
    """GLB has y up, as glTF requires; PLY and OBJ keep z up.

    PLY and GLB hold single precision, which would blur map coordinates, so a mesh that lies far
    out is moved to the origin by whole metres.
    """
    import trimesh

    kind = path.suffix.lower().removeprefix(".")
    base = meshes[0].vertices[0]
    shift = np.round(base) if kind != "obj" and np.abs(base).max() > 1e4 else 0.0
    if np.any(shift):
        moved = ", ".join(f"{value:.0f}" for value in np.ravel(shift))
        warn([f"{kind.upper()} has single precision, so the point ({moved}) is the mesh's origin"])
    parts = []
    for vertices, faces, colour in meshes:
        if len(faces):
            placed = (vertices - shift) @ _Y_UP if kind == "glb" else vertices - shift
            # glTF's vertex colours are linear, where the others' are sRGB.
            shade = np.array([*np.power(colour, 2.2 if kind == "glb" else 1), 1.0]) * 255
            parts.append(
                trimesh.Trimesh(placed, faces, vertex_colors=shade.astype(np.uint8), process=False)
            )
    whole: Any = trimesh.Scene(parts) if kind == "glb" else trimesh.util.concatenate(parts)
    if kind == "glb":
        data = whole.export(file_type=kind, tree_postprocessor=_sign)
    else:
        data = whole.export(file_type=kind)
        data = data.encode() if isinstance(data, str) else data
        data = data.replace(b"https://github.com/mikedh/trimesh", MARK.encode(), 1)
    path.write_bytes(data)


def _sign(description: dict[str, Any]) -> None:
    description["asset"]["generator"] = MARK
