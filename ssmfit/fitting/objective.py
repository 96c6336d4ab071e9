"""The score of one candidate: grow its trees, measure them, and compare them with the data."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property, partial
from typing import Any, NamedTuple

import numpy as np

from ssmfit.errors import GrowthError
from ssmfit.features import Specimen, Viewing
from ssmfit.features.starting.faults import signs_of
from ssmfit.fitting.comparison import Comparison, Measurement
from ssmfit.fitting.residuals import Residuals
from ssmfit.fitting.space import SearchSpace
from ssmfit.fitting.summaries import summarise
from ssmfit.models.model import Model, grow_within
from ssmfit.randomness.seeds import derive_seed
from ssmfit.tree import Tree

BROKEN = 2.0
"""The worst score: that of a simulation that fails before it has grown anything."""


class Outcome(NamedTuple):
    """What a worker returns for one candidate."""

    values: np.ndarray
    failures: tuple[str, ...] = ()
    """The message of each simulation that failed."""


def sizes_later(model: Model, seed: int, max_segments: int, years: int) -> Mapping[str, float]:
    """Give the sizes of this seed's tree, when the model has run for so many more of its years."""
    return Specimen(grow_within(model, seed, max_segments, years), Viewing()).sizes


@dataclass(frozen=True)
class Objective:
    space: SearchSpace
    comparison: Comparison
    replicates: int
    """Trees grown for each candidate."""
    max_segments: int
    residuals: Residuals
    by_errors: bool
    """Whether the score too is taken from the signed errors, which is rougher and quicker."""
    summarised: bool = False
    """Whether the summaries that a posterior needs follow the errors."""
    signs: np.ndarray | None = None
    """The data's signs of faults, where those are sought."""

    def measure(self, scanned: Tree, later: Any = None) -> Measurement:
        """Where faults are sought, their signs follow the features."""
        signs = [signs_of(scanned)[None]] if self.space.priors else []
        return self.comparison.measure(scanned, later) + signs

    def summarise(self, group: Sequence[Measurement]) -> list[np.ndarray]:
        summaries = summarise(group, self.comparison.features)
        if self.space.priors:
            summaries.append(np.mean([measured[-1][0] for measured in group], axis=0))
        return summaries

    def simulate(self, point: np.ndarray, seed: int) -> tuple[list[Measurement], list[GrowthError]]:
        """The measurements of the candidate's trees, and the errors of those that failed."""
        model = self.space.model(point)
        viewing = self.comparison.with_faults(self.space.faults(point)).viewing
        grown, errors = [], []
        for replicate in range(self.replicates):
            try:
                own = derive_seed(seed, replicate)
                tree = grow_within(model, own, self.max_segments)
                later = partial(sizes_later, model, own, self.max_segments)
                grown.append(self.measure(viewing.as_scanned(tree, own), later))
            except GrowthError as error:
                errors.append(error)
            except MemoryError:
                errors.append(GrowthError("the tree is too large to measure in this memory"))
        return grown, errors

    def __call__(self, point: np.ndarray, seed: int) -> Outcome:
        """The mean score of its trees, then their signed errors.

        A tree that fails scores 1 to 2: the earlier, the worse.
        """
        grown, errors = self.simulate(point, seed)
        total = sum(BROKEN - error.progress for error in errors)
        if not grown:
            return self._of_none(total / self.replicates, tuple(map(str, errors)))
        distance, signed = self.residuals(grown)
        total += len(grown) * distance if self.by_errors else self._summed_distance(grown)
        parts = [signed, *[np.array([len(errors) / self.replicates])] * self.by_errors]
        if not np.isfinite(total):
            return self.lost("its score is not finite")
        parts += self.summarise(grown) if self.summarised else []
        return Outcome(np.concatenate([[total / self.replicates], *parts]), tuple(map(str, errors)))

    def _summed_distance(self, grown: list[Measurement]) -> float:
        groups = self.comparison.samples(grown)
        return sum(len(g) * self.comparison.total(self.comparison.by_feature(g)) for g in groups)

    @cached_property
    def error_count(self) -> int:
        """In a search by errors, the last of them is the share of the trees that failed."""
        return len(self.residuals.scales) + self.by_errors

    @cached_property
    def observed(self) -> list[np.ndarray]:
        """The data's summaries, for each feature and then for the signs of faults."""
        signs = [] if self.signs is None else [self.signs]
        return summarise(self.comparison.data, self.comparison.features) + signs

    @cached_property
    def data_summaries(self) -> np.ndarray:
        return np.concatenate(self.observed) if self.summarised else np.zeros(0)

    def lost(self, message: str) -> Outcome:
        return self._of_none(BROKEN, (message,) * self.replicates)

    def _of_none(self, score: float, failures: tuple[str, ...]) -> Outcome:
        values = np.r_[score, np.full(self.error_count + len(self.data_summaries), np.nan)]
        if self.by_errors:
            values[self.error_count] = 1.0
        return Outcome(values, failures)
