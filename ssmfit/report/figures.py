"""Plots of fits."""

from typing import TYPE_CHECKING, Any

import numpy as np

if TYPE_CHECKING:
    from matplotlib.figure import Figure

DATA, MODEL = "#214578", "#d1731f"


def panels(count: int, columns: int, size: tuple[float, float]) -> tuple["Figure", list[Any]]:
    """A grid of `count` plain axes, each of `size` inches."""
    from matplotlib.figure import Figure

    columns = min(columns, count)
    rows = -(-count // columns)
    figure = Figure((size[0] * columns, size[1] * rows), 130, layout="constrained")
    grid = [figure.add_subplot(rows, columns, k + 1) for k in range(count)]
    for axes in grid:
        axes.spines[["top", "right"]].set_visible(False)
        axes.tick_params(labelsize=8)
    return figure, grid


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
