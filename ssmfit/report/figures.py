"""Plots of fits."""

from collections.abc import Mapping, Sequence
from itertools import pairwise
from typing import TYPE_CHECKING

import numpy as np

from ssmfit.fitting.search import Generation
from ssmfit.scene.picture import panels

if TYPE_CHECKING:
    from matplotlib.figure import Figure

DATA, MODEL = "#214578", "#d1731f"
SHARP = 190
"""The dots to an inch of a figure that a page enlarges where it has room."""


def recovery_figure(each: dict[str, np.ndarray]) -> "Figure":
    """For each parameter, rows of truth, estimate, interval and bounds; one row for each repeat."""
    figure, grid = panels(len(each), 4, (3.0, 2.6))
    for axes, (name, values) in zip(grid, each.items(), strict=True):
        truth, estimate, low, high, lowest, highest = values.T
        varies = np.ptp(truth) > 0
        x = truth if varies else np.arange(1, len(truth) + 1)
        axes.vlines(x, low, high, color=MODEL, alpha=0.5)
        axes.plot(x, estimate, "o", color=MODEL, markersize=4, label="estimate")
        if np.isfinite(truth[0]):
            axes.axline((x[0], truth[0]), slope=int(varies), color=DATA, linewidth=1, label="truth")
        margin = 0.03 * (highest[0] - lowest[0])
        axes.set(
            ylim=(lowest.min() - margin, highest.max() + margin),
            xlabel="truth" if varies else "repeat",
        )
        axes.locator_params("x", integer=not varies, nbins=4)
        axes.set_title(name, fontsize=10, parse_math=False)
    grid[0].legend(fontsize=8, frameon=False)
    return figure


def batch_figure(pairs: Mapping[str, Sequence[tuple[float, float]]]) -> "Figure":
    """For each figure, the clones' median against the data's: a dot for each tree."""
    figure, grid = panels(len(pairs), 3, (3.2, 3.0))
    for axes, (label, values) in zip(grid, pairs.items(), strict=True):
        axes.plot(*zip(*values, strict=True), "o", color=MODEL, markersize=4, alpha=0.7)
        axes.axline((values[0][0], values[0][0]), slope=1, color=DATA, linewidth=1)
        axes.set(xlabel="data", ylabel="clones")
        axes.set_title(label, fontsize=10)
    return figure


def convergence_figure(history: Sequence[Generation]) -> "Figure":
    figure, (axes,) = panels(1, 1, (3.8, 2.6), (0.6, 0.5, 0.1))
    figure.set_dpi(SHARP)
    simulations = [row.simulations for row in history]
    medians, bests = [row.median for row in history], [row.best for row in history]
    axes.plot(simulations, medians, color=MODEL, label="a typical trial")
    axes.plot(simulations, bests, color=DATA, linewidth=1, label="the best, partly by luck")
    label: str | None = "refining begins"
    for before, row in pairwise(history):
        if before.stage == "ga" != row.stage:
            axes.axvline(before.simulations, color="grey", linewidth=0.5, label=label)
            label = None
    axes.set_xlabel("trial trees grown", fontsize=8)
    axes.set_ylabel("score; lower is better", fontsize=8)
    axes.set_ylim(bottom=0)
    axes.locator_params("x", nbins=5)
    axes.legend(fontsize=8, frameon=False)
    return figure
