"""PLY meshes, with normals. Colours tell wood from leaves."""

from collections.abc import Iterable
from pathlib import Path

import numpy as np

from ssmfit.formats.files import replacing
from ssmfit.formats.ownership import MARK
from ssmfit.formats.scenes.frame import Frame
from ssmfit.scene.mesh import Part

_FACE = np.dtype([("count", "u1"), ("corners", "<i4", 3)])


def write(parts: Iterable[Part], path: Path, frame: Frame, coloured: bool = True) -> None:
    channels = ("red", "green", "blue")[: 3 * coloured]
    vertex = np.dtype([("place", "<f4", 3), ("normal", "<f4", 3), ("colour", "u1", len(channels))])
    vertices: list[np.ndarray] = []
    faces = []
    for mesh in (mesh for part in parts for mesh in frame.meshes(part)):
        faces.append(np.empty(len(mesh.faces), _FACE))
        faces[-1]["count"], faces[-1]["corners"] = 3, mesh.faces + sum(map(len, vertices))
        vertices.append(np.empty(len(mesh.vertices), vertex))
        vertices[-1]["place"], vertices[-1]["normal"] = mesh.vertices, mesh.normals
        vertices[-1]["colour"] = 255 * np.array(mesh.material.colour)[: len(channels)]
    header = [
        "ply",
        "format binary_little_endian 1.0",
        f"comment {MARK}; {frame.remark}",
        f"element vertex {sum(map(len, vertices))}",
        *(f"property float {name}" for name in ("x", "y", "z", "nx", "ny", "nz")),
        *(f"property uchar {name}" for name in channels),
        f"element face {sum(map(len, faces))}",
        "property list uchar int vertex_indices",
        "end_header\n",
    ]
    with replacing(path) as partial, partial.open("wb") as file:
        file.writelines(["\n".join(header).encode(), *(a.tobytes() for a in vertices + faces)])
