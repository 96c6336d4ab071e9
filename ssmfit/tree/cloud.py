"""A `Cloud` holds the points of one scanned tree."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field

import numpy as np

from ssmfit.tree.tree import BREAST_HEIGHT, Tree


@dataclass(frozen=True, eq=False, repr=False)
class Cloud:
    points: np.ndarray
    """(n, 3) metres from the centre of the stem's base, z up."""
    diameter: float | None
    """The stem's diameter at `girth_height`. It is None unless one stem could be measured."""
    name: str = ""
    sensor: str = "terrestrial"
    """This is "terrestrial", "drone" or "airborne"."""
    stems: Sequence[float] = ()
    """The diameter of each stem that was found."""
    skeleton: Tree | None = None
    """The wood that the points show, once it has been traced."""
    origin: Sequence[float] = (0.0, 0.0, 0.0)
    """The stem's base in the file's coordinates, in metres."""
    volumes: Mapping[str, tuple[float, float]] = field(default_factory=dict)
    """The skeleton's volumes by name, each with the standard error of its logarithm."""
    foliage: float = 0.0
    """The share of the points that the tracing took for foliage."""
    twig_diameter: float | None = None
    """The diameter in mm that the tracing was told a twig has."""

    def __repr__(self) -> str:
        return f"<Cloud {self.name!r}: {len(self.points):,} points, {self.height:.2f} m>"

    @property
    def height(self) -> float:
        return float(np.ptp(self.points[:, 2]))


def girth_height(height: float) -> float:
    """Give the height at which the stem is measured: breast height, or lower on a small tree."""
    return BREAST_HEIGHT if height > 1.5 * BREAST_HEIGHT else height / 3
