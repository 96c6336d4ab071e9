"""What runs of earlier format versions did differently. They resume as they began."""

import os
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

import numpy as np

from ssmfit.fitting.comparison import GRAIN, Comparison, Measurement, PointSpace, pool
from ssmfit.fitting.conventions import CURRENT, Conventions
from ssmfit.fitting.journal import read_header
from ssmfit.fitting.residuals import COARSE_LEVELS, Residuals
from ssmfit.runs.earlier_clouds.reading import read_clouds
from ssmfit.runs.earlier_clouds.skeleton import skeleton_of


class _EarlierErrors(Residuals):
    """The signed errors that the checkpoints of versions 1 and 2 hold for a search on scores."""

    def __init__(self, comparison: Comparison) -> None:
        self._comparison, self._marks = comparison, {}
        for k, space in enumerate(comparison.spaces):
            if isinstance(space, PointSpace):
                points = pool([measured[k] for measured in comparison.data])
                self._marks[k] = np.quantile(points, COARSE_LEVELS, axis=0) + GRAIN * space.spread
        self._data = {k: self._shares_below(k, comparison.data) for k in self._marks}
        counts = [len(self._errors(k, comparison.data)) for k in range(len(comparison.spaces))]
        self.of_figures = np.repeat([feature.per_tree for feature in comparison.features], counts)
        self.scales = np.ones(sum(counts))

    def _shares_below(self, k: int, group: Sequence[Measurement]) -> np.ndarray:
        marks = self._marks[k]
        shares = [(marks[:, :, None] >= m[k].T).mean(axis=2) for m in group if len(m[k])]
        return np.mean(shares, axis=0).ravel() if shares else np.full(marks.size, np.nan)

    def _errors(self, k: int, group: Sequence[Measurement]) -> np.ndarray:
        if isinstance(space := self._comparison.spaces[k], PointSpace):
            weight = np.sqrt(2 * self._comparison.features[k].weight / self._marks[k].size)
            return weight * (self._data[k] - self._shares_below(k, group))
        ours, data = space.sorted([measured[k] for measured in group]), space.data
        errors = [ours.mean(axis=1) - data.mean(axis=1)]
        if self._comparison.of_group and data.shape[1] > 1:
            errors.append(ours.std(axis=1, ddof=int(ours.shape[1] > 1)) - data.std(axis=1, ddof=1))
        return np.ravel(errors / (space.unit * np.where(space.logged, 1, len(space.unit))))

    def __call__(self, group: Sequence[Measurement]) -> tuple[float, np.ndarray]:
        count = len(self._comparison.spaces)
        return np.nan, np.concatenate([self._errors(k, group) for k in range(count)])


_SECOND = replace(
    CURRENT,
    version=2,
    model_version=1,
    stores_foliage=False,
    finds_masks=False,
    measures_unnamed=False,
    proposes_local_form=False,
    stops_early=False,
    drops_mean=False,
    refines_posterior=False,
    spares_rounds=False,
    packs_records=False,
    twin_keeps_crowns=False,
    rounds_batch_clones=False,
    polishing_errors=_EarlierErrors,
    cloud_reader=read_clouds,
    wood_tracer=skeleton_of,
)
_FIRST = replace(
    _SECOND,
    version=1,
    traces_wood=False,
    rejects_doubtful_bases=False,
    automatic_models=("self_organizing", "lignum"),
    compares_form=False,
    default_method="ga+cmaes",
    fits_members=False,
    estimates_faults=False,
    portable_arithmetic=False,
    leaves_mean_out=False,
    estimate_within_intervals=False,
)


def conventions_of(checkpoint: Path) -> Conventions:
    """Give the conventions of the run that wrote this checkpoint, or of a new run if none did."""
    if not os.path.isfile(checkpoint):  # noqa: PTH113 (pathlib's raises for an overlong name)
        return CURRENT
    return {1: _FIRST, 2: _SECOND}.get(read_header(checkpoint)["format_version"], CURRENT)
