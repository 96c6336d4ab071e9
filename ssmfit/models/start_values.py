"""These are the measurements of the data from which a model proposes what to fit."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from ssmfit.randomness.parameters import fit, normal

LAYER_SHARES = (0.0, 0.04, 0.15, 0.4, 0.7, 0.92, 1.0)
"""The crown envelope has six layers. These shares of the twigs lie below their boundaries."""
SHORTEST_LEADER = 0.6
"""A conifer has kept its leader if its trunk reaches this share of the height."""
LIMB_LENGTH = 0.1
"""A branch that is longer than this share of the height is a limb."""
SHORTEST_BENT = 0.03
"""The bend of a branch or shoot is measured if it is longer than this share of the height."""
FORK_SHARE = 0.1
"""A shoot ends at a fork, which is where more than this share of the load branches off."""


@dataclass(frozen=True)
class Habit:
    """The crown envelope and growth habit that a scan shows. Lengths are shares of the height."""

    floors: np.ndarray
    """(6,) the height of each layer's floor. A layer is an ellipse, given by the next four fields:
    its middle, its long radius, its short radius over the long one, and its heading."""
    middles: np.ndarray
    radii: np.ndarray
    roundness: np.ndarray
    angles: np.ndarray
    stem: np.ndarray
    """(3, 3) points of the trunk: two bends, and its top."""
    stems: float
    pruning: float
    """The height of the lowest branch of any size. `bole` is the height of the lowest limb."""
    bole: float
    fork_height: float
    """The height of the first main limb. Each takes `fork_share` of the trunk's load there."""
    fork_depth: float
    fork_limbs: float
    fork_share: float
    tips: float
    stem_branches: float
    segment: float
    thin_radius: float
    twig_rise: float
    """The twigs' angle above the horizontal, deg."""
    side_length: float
    """The median of a side branch's length over what remains of its bearer."""
    side_place: float
    """The mean place of a side branch on its bearer, from 0 at the base to 1 at the tip."""
    above: float
    """The mean sine of the angle by which a side branch lies above or below a level bearer."""
    limb_sweep: float
    """The sine of the rise of a limb's outer half, less that of its first quarter."""
    branch_bend: float
    """The mean angle between the two halves of a branch, deg."""
    shoot_bend: float
    """The same for a shoot, which is the wood from one fork to the next."""
    fork_turn: float
    """The mean angle between a shoot and the one before it on its branch, deg."""


@dataclass(frozen=True)
class PhotoHabit:
    """What photos show of one tree. Lengths are shares of its height."""

    envelope: Mapping[str, np.ndarray]
    """The crown envelope, as in the first five fields of a `Habit`."""
    stem: np.ndarray
    clear: float
    """The height to which the trunk stands alone."""
    fork: float
    """The height at which the trunk narrows most."""
    edges: float
    """The length of all the edges in the silhouette."""
    leafy: bool
    girth: str
    """This says how the girth is known: "taped", "seen" or "hidden"."""


@dataclass(frozen=True)
class StartValues:
    """The measurements from which a model proposes what to fit. Lengths are in metres."""

    height: float
    base_radius: float
    crown_radius: float
    crown_base: float
    """The height below which little branch length lies."""
    lean: float
    """The lower stem's angle from the vertical, deg."""
    branch_angles: Sequence[float] = ()
    """The 10th, 50th and 90th percentiles of the angles to the stem, if there are enough, deg."""
    twig_angles: Sequence[float] = ()
    """The same percentiles for the angles between branches."""
    group: bool = False
    """There are several trees, whose spread is to be matched too."""
    shows_branches: bool = False
    """The data shows how its branches are joined, and how thick they are."""
    has_scale: bool = True
    """False where the sizes are only nominal, as a photo's are."""
    shows_crown: bool = True
    """False where the data is nothing but a few sizes."""
    conifer: bool = False
    local_form: bool = True
    """Whorls, clearance and the like are proposed. Runs of the first releases did without."""
    age: int | None = None
    """It is given only if the user has stated it."""
    habit: Habit | None = None
    """This is set if the data shows the wood."""
    envelope: Mapping[str, np.ndarray] | None = None
    """A single cloud that shows no wood gives only the first five fields of a `Habit`."""
    photo_habit: PhotoHabit | None = None
    group_has_whorls: bool | None = None
    """This is set for a member of a group, since all its members must have the same parameters."""

    @property
    def has_whorls(self) -> bool:
        """A conifer has whorls, unless it has lost its leader, as an old pine may."""
        if self.group_has_whorls is not None:
            return self.group_has_whorls
        if not self.conifer or (habit := self.habit) is None:
            return self.conifer
        return bool(round(habit.stems) == 1 and habit.stem[-1, 2] > SHORTEST_LEADER)

    def varying(self, low: float, high: float, log: bool = False) -> dict[str, Any]:
        """Give bounds to fit. For a group, the spread from tree to tree is fitted too."""
        if not self.group:
            return fit(low, high, log)
        widest = 0.4 * (low * high) ** 0.5 if log else 0.25 * (high - low)
        return normal(fit(low, high, log), fit(0, widest), "tree")

    def measured_angles(self) -> dict[str, float]:
        """Give the angle parameters that match the scan's percentiles, and so need no search."""
        z = 1.2816  # The 90th percentile of a standard normal.
        angles: dict[str, float] = {}
        if self.branch_angles:
            low, middle, high = self.branch_angles
            skew = min(1.0, max(-1.0, math.log((high - middle + 1) / (middle - low + 1)) / z))
            width = 2 * math.sinh(skew * z) / skew if skew else 2 * z
            angles |= {
                "branching_angle": middle,
                "angle_noise": (high - low) / width,
                "angle_skew": skew,
            }
        if self.twig_angles:
            low, middle, high = self.twig_angles
            angles |= {"twig_angle": middle, "twig_angle_noise": (high - low) / (2 * z)}
        return {name: round(value, 2) for name, value in angles.items()}
