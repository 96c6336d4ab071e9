"""Binary glTF with textured materials, written a tree at a time, which no library does."""

import io
import json
import shutil
import struct
from collections import defaultdict
from collections.abc import Iterable
from pathlib import Path
from typing import Any, BinaryIO

import numpy as np

from ssmfit.errors import InputError
from ssmfit.formats.files import replacing
from ssmfit.formats.ownership import MARK
from ssmfit.formats.scenes.frame import Frame
from ssmfit.scene.mesh import Material, Mesh, Part
from ssmfit.scene.patterns import pattern

LARGEST = 2**32 - 2**26
ROUGHNESS = {"wood": 0.95, "leaf": 0.6, "ground": 1.0}
_TYPES = {"<f4": 5126, "<u2": 5123, "<u4": 5125}
_VERTICES, _INDICES = 34962, 34963


def write(parts: Iterable[Part], path: Path, frame: Frame) -> None:
    with replacing(path) as partial:
        scratch = partial.with_suffix(".bin")
        try:
            with scratch.open("w+b") as body, partial.open("wb") as file:
                content = _Content(body)
                for part in parts:
                    content.add_part(part.name, frame.meshes(part))
                    if body.tell() > LARGEST:
                        raise InputError(f"{path}: a GLB holds 4 GB at most; write it in parts")
                text, size = content.description(frame), body.tell()
                file.write(struct.pack("<4s2I", b"glTF", 2, 28 + len(text) + size))
                file.write(struct.pack("<I4s", len(text), b"JSON") + text)
                file.write(struct.pack("<I4s", size, b"BIN"))
                body.seek(0)
                shutil.copyfileobj(body, file)
        finally:
            scratch.unlink(missing_ok=True)


class _Content:
    def __init__(self, body: BinaryIO) -> None:
        self._body = body
        self._lists: dict[str, list[dict[str, Any]]] = defaultdict(list)
        self._materials: dict[Material, int] = {}
        self._textures: dict[str, int] = {}

    def add_part(self, name: str, meshes: Iterable[Mesh]) -> None:
        mesh = self._add("meshes", name=name, primitives=list(map(self._primitive, meshes)))
        self._add("nodes", name=name, mesh=mesh)

    def description(self, frame: Frame) -> bytes:
        whole = {
            "asset": {"generator": MARK, "version": "2.0", "extras": {"frame": frame.remark}},
            "scene": 0,
            "scenes": [{"nodes": list(range(len(self._lists["nodes"])))}],
            "buffers": [{"byteLength": self._body.tell()}],
        }
        text = json.dumps(whole | self._lists, separators=(",", ":")).encode()
        return text + b" " * (-len(text) % 4)

    def _add(self, kind: str, **entry: Any) -> int:
        self._lists[kind].append(entry)
        return len(self._lists[kind]) - 1

    def _view(self, data: bytes, **more: Any) -> int:
        offset = self._body.tell()
        self._body.writelines([data, bytes(-len(data) % 4)])
        return self._add("bufferViews", buffer=0, byteOffset=offset, byteLength=len(data), **more)

    def _accessor(self, values: np.ndarray, kind: str = "<f4", bounded: bool = False) -> int:
        values, flat = values.astype(kind), values.ndim == 1
        bounds = {"min": values.min(0).tolist(), "max": values.max(0).tolist()} if bounded else {}
        return self._add(
            "accessors",
            bufferView=self._view(values.tobytes(), target=_INDICES if flat else _VERTICES),
            componentType=_TYPES[kind],
            count=len(values),
            type="SCALAR" if flat else f"VEC{values.shape[1]}",
            **bounds,
        )

    def _primitive(self, mesh: Mesh) -> dict[str, Any]:
        attributes = {
            "POSITION": self._accessor(mesh.vertices, bounded=True),
            "NORMAL": self._accessor(mesh.normals),
            "TEXCOORD_0": self._accessor(mesh.uv),
        }
        indices = self._accessor(mesh.faces.ravel(), "<u2" if len(mesh.uv) < 2**16 else "<u4")
        if mesh.material not in self._materials:
            self._materials[mesh.material] = self._material(mesh.material)
        material = self._materials[mesh.material]
        return {"attributes": attributes, "indices": indices, "material": material}

    def _material(self, material: Material) -> int:
        from PIL import Image

        name = material.name
        grey = pattern(name)
        if name not in self._textures:
            Image.fromarray((255 * grey).astype(np.uint8)).save(png := io.BytesIO(), "png")
            image = self._add("images", bufferView=self._view(png.getvalue()), mimeType="image/png")
            self._textures[name] = self._add("textures", source=image)
        colour = np.minimum(np.array(material.linear) / np.mean(grey**2.2), 1)
        surface = {
            "baseColorFactor": [*colour.round(4).tolist(), 1],
            "baseColorTexture": {"index": self._textures[name]},
            "metallicFactor": 0,
            "roughnessFactor": ROUGHNESS[name],
        }
        return self._add(
            "materials", name=name, pbrMetallicRoughness=surface, doubleSided=name == "leaf"
        )
