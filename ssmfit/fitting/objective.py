"""The score of one candidate: grow its trees, measure them, and compare them with the data."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from ssmfit.errors import GrowthError
from ssmfit.fitting.comparison import Comparison, Measurement
from ssmfit.fitting.space import SearchSpace
from ssmfit.models.model import grow_within
from ssmfit.randomness.seeds import derive_seed

BROKEN = 2.0
"""The worst score: that of a simulation that fails before it has grown anything."""


class Outcome(NamedTuple):
    """What a worker returns for one candidate."""

    values: np.ndarray
    failures: tuple[str, ...] = ()
    """The message of each simulation that failed."""


@dataclass(frozen=True)
class Objective:
    space: SearchSpace
    comparison: Comparison
    replicates: int
    """Trees grown for each candidate."""
    max_segments: int

    def simulate(self, point: np.ndarray, seed: int) -> tuple[list[Measurement], list[GrowthError]]:
        """The measurements of the candidate's trees, and the errors of those that failed."""
        model = self.space.model(point)
        grown, errors = [], []
        for replicate in range(self.replicates):
            try:
                tree = grow_within(model, derive_seed(seed, replicate), self.max_segments)
                grown.append(self.comparison.measure(tree))
            except GrowthError as error:
                errors.append(error)
        return grown, errors

    def __call__(self, point: np.ndarray, seed: int) -> Outcome:
        """The mean score of its trees, then their signed errors.

        A tree that fails scores 1 to 2: the earlier, the worse.
        """
        grown, errors = self.simulate(point, seed)
        total = sum(BROKEN - error.progress for error in errors)
        # Against a group the trees are compared as a group, so that their spread counts too.
        groups = [grown] if grown and len(self.comparison.data) > 1 else [[m] for m in grown]
        for group in groups:
            total += len(group) * self.comparison.total(self.comparison.by_feature(group))
        signed = self.comparison.errors(grown) if grown else self._unknown()
        return Outcome(np.concatenate([[total / self.replicates], signed]), tuple(map(str, errors)))

    def lost(self, message: str) -> Outcome:
        return Outcome(np.concatenate([[BROKEN], self._unknown()]), (message,) * self.replicates)

    def _unknown(self) -> np.ndarray:
        return np.full(len(self.comparison.of_size), np.nan)
