"""Wood and leaves as triangles."""

from typing import NamedTuple

import numpy as np

from ssmfit.scene.foliage import tufts
from ssmfit.tree import Tree

SIDES = 8
LEAVES_PER_TUFT = 4
BARK = (0.40, 0.29, 0.20)
LEAF = (0.27, 0.50, 0.22)


class Mesh(NamedTuple):
    vertices: np.ndarray
    faces: np.ndarray
    """(m, 3) anticlockwise from outside. Those of one segment lie together."""
    colour: tuple[float, ...]


def wood(tree: Tree) -> Mesh:
    """A closed prism for each segment, of the cylinder's volume."""
    helper = np.where(np.abs(tree.axis[:, 2:]) < 0.9, [0.0, 0, 1], [1.0, 0, 0])
    u = np.cross(tree.axis, helper)
    u /= np.linalg.norm(u, axis=1, keepdims=True)
    angle = 2 * np.pi * np.arange(SIDES)[:, None] / SIDES
    radius = tree.radius * np.sqrt(2 * np.pi / (SIDES * np.sin(2 * np.pi / SIDES)))
    ring = np.cos(angle) * u[:, None] + np.sin(angle) * np.cross(tree.axis, u)[:, None]
    ring *= radius[:, None, None]
    vertices = np.concatenate([tree.start[:, None] + ring, tree.end[:, None] + ring], axis=1)
    k, fan = np.arange(SIDES), np.arange(1, SIDES - 1)
    after = (k + 1) % SIDES
    parts = [(k, after, after + SIDES), (k, after + SIDES, k + SIDES)]
    parts += [(0 * fan, fan + 1, fan), (0 * fan + SIDES, fan + SIDES, fan + SIDES + 1)]
    faces = np.concatenate([np.column_stack(part) for part in parts])
    faces = faces + 2 * SIDES * np.arange(len(tree))[:, None, None]
    return Mesh(vertices.reshape(-1, 3), faces.reshape(-1, 3), BARK)


def leaves(tree: Tree, colour: tuple[float, ...] = LEAF) -> Mesh:
    """A few two-sided triangles for each tuft, turned at random but always alike."""
    centre, radius, _ = tufts(tree)
    rng = np.random.default_rng(0)
    shape = (len(radius), LEAVES_PER_TUFT, 3, 3)
    corners = rng.standard_normal(shape)
    corners *= 1.3 * radius[:, None, None, None] / np.linalg.norm(corners, axis=3, keepdims=True)
    faces = np.arange(np.prod(shape[:3])).reshape(-1, 3)
    vertices = (centre[:, None, None] + corners).reshape(-1, 3)
    return Mesh(vertices, np.concatenate([faces, faces[:, ::-1]]), colour)
