"""A virtual laser scan of a tree, by Open3D's ray casting."""

from collections.abc import Iterator, Sequence
from dataclasses import replace

import numpy as np

from ssmfit.errors import InputError
from ssmfit.formats.clouds.libraries import library
from ssmfit.scene import mesh
from ssmfit.tree import Tree

MAX_RAYS = 200_000_000
"""From one position."""
SCANNER_HEIGHT = 1.5


def usual_positions(tree: Tree) -> list[np.ndarray]:
    """Three tripods around the tree, from the base of its stem."""
    distance = max(0.7 * tree.height, 1.5 * np.hypot(*(tree.end - tree.start[0])[:, :2].T).max())
    angles = np.radians([30, 150, 270])
    return [
        np.array([distance * np.cos(a), distance * np.sin(a), min(SCANNER_HEIGHT, tree.height)])
        for a in angles
    ]


def scan(
    tree: Tree, positions: Sequence[np.ndarray], resolution: float
) -> tuple[np.ndarray, np.ndarray]:
    """The first hit of each ray, and its branch order. Positions are from the stem's base, in
    metres, and rays are `resolution` degrees apart."""
    if not tree.radius.any():
        raise InputError(f"{tree.name} has no radii, so there is nothing for a ray to meet")
    open3d = library("open3d")
    wood = mesh.wood(replace(tree, start=tree.start - tree.start[0]))
    scene = open3d.t.geometry.RaycastingScene()
    scene.add_triangles(
        open3d.core.Tensor(wood.vertices.astype(np.float32)),
        open3d.core.Tensor(wood.faces.astype(np.uint32)),
    )
    points, orders = [], []
    for position in positions:
        for directions in _rays(wood.vertices - position, np.radians(resolution)):
            rays = np.hstack([np.broadcast_to(position, directions.shape), directions])
            hits = scene.cast_rays(open3d.core.Tensor(rays.astype(np.float32)))
            distance = hits["t_hit"].numpy()
            hit = np.isfinite(distance)
            points.append(tree.start[0] + position + distance[hit, None] * directions[hit])
            orders.append(
                tree.order[hits["primitive_ids"].numpy()[hit] // (len(wood.faces) // len(tree))]
            )
    if not sum(map(len, points)):
        raise InputError("no ray met the tree; bring the scanner nearer, or use a finer resolution")
    return np.concatenate(points), np.concatenate(orders)


def _rays(seen: np.ndarray, step: float) -> Iterator[np.ndarray]:
    """Blocks of unit vectors on a grid of azimuth and elevation that covers the `seen` points."""
    ahead = np.angle(seen[:, 0].mean() + 1j * seen[:, 1].mean())
    aside = np.angle((seen[:, 0] + 1j * seen[:, 1]) * np.exp(-1j * ahead))
    up = np.arctan2(seen[:, 2], np.hypot(seen[:, 0], seen[:, 1]))
    if (count := (np.ptp(aside) / step + 1) * (np.ptp(up) / step + 1)) > MAX_RAYS:
        raise InputError(
            f"that would take {count:.3g} rays, past the limit of {MAX_RAYS:,}; use a coarser "
            "resolution"
        )
    azimuths = ahead + np.arange(aside.min(), aside.max() + step, step)
    elevations = np.arange(up.min(), up.max() + step, step)
    for block in np.array_split(elevations, min(len(elevations), int(count // 10**6) + 1)):
        azimuth, elevation = (grid.ravel() for grid in np.meshgrid(azimuths, block))
        yield np.column_stack(
            [
                np.cos(azimuth) * np.cos(elevation),
                np.sin(azimuth) * np.cos(elevation),
                np.sin(elevation),
            ]
        )
