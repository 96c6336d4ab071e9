"""Triangles, and what they are made of."""

from typing import NamedTuple

import numpy as np

Colour = tuple[float, ...]
"""sRGB, from 0 to 1."""

BARK = (0.40, 0.29, 0.20)
LEAF = (0.27, 0.50, 0.22)
CLASSES = {"ground": 2, "wood": 4, "leaf": 5}
"""Of the LAS specification, which has only heights of vegetation to tell wood from leaves by."""


class Material(NamedTuple):
    name: str
    """A key of `CLASSES`."""
    colour: Colour
    needles: bool = False

    @property
    def linear(self) -> list[float]:
        """The share of light that it reflects."""
        return np.round(np.power(self.colour, 2.2), 4).tolist()


class Mesh(NamedTuple):
    material: Material
    vertices: np.ndarray
    normals: np.ndarray
    uv: np.ndarray
    """(n, 2) each vertex's place in the material's pattern, which repeats."""
    faces: np.ndarray
    """(m, 3) anticlockwise from outside, or from above."""
    segment: np.ndarray
    """(m,) the row of the tree that each face belongs to."""


class Part(NamedTuple):
    """A tree, or the ground."""

    name: str
    meshes: list[Mesh]


def normalised(vectors: np.ndarray) -> np.ndarray:
    """What has no direction points up."""
    norm = np.sqrt(np.einsum("ij,ij->i", vectors, vectors))[:, None]
    return np.where(norm > 1e-12, vectors / np.maximum(norm, 1e-12), [0.0, 0.0, 1.0])


def fan(corners: int) -> np.ndarray:
    """The triangles of a convex polygon."""
    k = np.arange(1, corners - 1)
    return np.column_stack([0 * k, k, k + 1])
