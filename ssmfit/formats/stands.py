"""A planted stand as a table, a scene or a picture."""

from pathlib import Path
from typing import Any

import numpy as np

from ssmfit.formats import pictures
from ssmfit.formats.files import replacing, write_rows
from ssmfit.formats.trees import mesh
from ssmfit.scene import picture
from ssmfit.scene.mesh import leaves, wood
from ssmfit.scene.stand import Plant
from ssmfit.tree.tree import metrics

DEPTH_RISE = 0.35
"""In a picture, a plant is drawn higher by this share of its distance from the front."""


def _write_table(plants: list[Plant], path: Path) -> None:
    rows: list[dict[str, Any]] = [
        {
            "plant": k,
            "x_m": p.tree.start[0, 0],
            "y_m": p.tree.start[0, 1],
            "lean_deg": p.lean,
            "hue_deg": p.hue,
        }
        | metrics(p.tree)
        | {"height_m": p.height}
        for k, p in enumerate(plants, 1)
    ]
    write_rows(path, list(rows[0]), [list(row.values()) for row in rows])


def _write_scene(plants: list[Plant], path: Path) -> None:
    with replacing(path) as partial:
        mesh.write_meshes(
            [m for p in plants for m in (wood(p.tree), leaves(p.tree, p.colour))], partial
        )


def _write_picture(plants: list[Plant], path: Path) -> None:
    plants = sorted(plants, key=lambda plant: -plant.tree.start[0, 1])
    bases = np.array([plant.tree.start[0] for plant in plants])
    depth = bases[:, 1] - bases[:, 1].min()
    places = np.column_stack([bases[:, 0] + DEPTH_RISE * depth, DEPTH_RISE * depth])
    boxes = np.array(
        [picture.extent(p.tree, True) + at for p, at in zip(plants, places, strict=True)]
    )
    figure, axes = picture.canvas(np.array([boxes[:, 0].min(axis=0), boxes[:, 1].max(axis=0)]))
    for plant, (x, y) in zip(plants, places, strict=True):
        picture.draw(axes, plant.tree, (x, y), foliage=True, leaf=plant.colour)
    pictures.save(figure, path)


WRITERS = {"csv": _write_table, "glb": _write_scene, "png": _write_picture, "svg": _write_picture}
