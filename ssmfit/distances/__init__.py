"""Distances between sets of points, and two-sample tests. Nothing here knows of trees.

A distance is a class that is built once from the data's (n, d) points and a number of directions,
and is then called with each model's (m, d) points.
"""

from collections.abc import Callable
from typing import Protocol

import numpy as np

from ssmfit.distances.cells import CellOccupation
from ssmfit.distances.energy import EnergyDistance
from ssmfit.distances.sliced import SlicedKS, SlicedWasserstein


class Distance(Protocol):
    bounded: bool
    """Whether it never exceeds 1."""

    def __call__(self, points: np.ndarray) -> float: ...


DISTANCES: dict[str, Callable[[np.ndarray, int], Distance]] = {
    "sliced_ks": SlicedKS,
    "cells": CellOccupation,
    "sliced_wasserstein": SlicedWasserstein,
    "energy": EnergyDistance,
}
