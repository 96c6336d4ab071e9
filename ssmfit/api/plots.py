"""Comparing two clouds of one plot."""

from dataclasses import dataclass
from os import PathLike
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np

from ssmfit.errors import InputError, warn
from ssmfit.mensuration import pairing
from ssmfit.report import plots as words
from ssmfit.report.notebook import tables_page
from ssmfit.scene.picture import shown_in_notebooks
from ssmfit.sensing.clouds.reading import read_clouds

if TYPE_CHECKING:
    from matplotlib.figure import Figure
    from pandas import DataFrame


@dataclass(frozen=True, repr=False)
class PlotDifference:
    """How two clouds of one plot differ. You get one from `compare_plots`."""

    conclusion: str
    """The result in a few sentences."""
    trees: "DataFrame"
    """A DataFrame with a row for each tree: its number and sizes in A and in B."""
    sizes: "DataFrame"
    """A DataFrame of the mean difference of the paired trees in each size, with its interval."""
    canopy: "DataFrame"
    """A DataFrame of the gap fraction of A and of B, and of the quantiles of canopy height."""
    profile: "DataFrame"
    """A DataFrame of the share of each canopy in each layer, by the layer's lowest height."""
    _found: dict[str, Any]

    def __repr__(self) -> str:
        return f"<PlotDifference: {self.conclusion}>"

    def _repr_html_(self) -> str:
        tables = words.size_table(self._found), words.canopy_table(self._found)
        return tables_page([self.conclusion], *tables, figure=words.plots_figure(self._found))

    def plot(self) -> "Figure":
        """Draw the map of the pairs, the height profiles, and the sizes in B against those in A."""
        return shown_in_notebooks(words.plots_figure(self._found))


def compare_plots(a: str | PathLike[str], b: str | PathLike[str]) -> PlotDifference:
    """Pair the trees of two cloud files of one plot, and compare their sizes and canopies.

    It returns a `PlotDifference`.
    """
    from pandas import DataFrame

    if not all(isinstance(name, str | PathLike) for name in (a, b)):
        raise InputError("compare_plots takes the names of two cloud files")
    files = [read_clouds(Path(name)) for name in (a, b)]
    warn(file.warning for file in files if file.warning)
    if (found := pairing.compare_plots(*files)) is None:
        raise InputError(f"the trees of {a} and {b} fit no better than by chance: is it one plot?")
    canopy = found["canopy"] or {"a": {"profile": []}, "b": {"profile": []}, "layer_m": 1}
    figures = {side: dict(canopy[side]) for side in "ab"}
    profile = DataFrame({side: own.pop("profile") for side, own in figures.items()})
    return PlotDifference(
        words.conclusion(found),
        DataFrame(words.tree_rows(found)).astype({"tree_a": "Int64", "tree_b": "Int64"}),
        DataFrame.from_dict(found["sizes"], orient="index"),
        DataFrame(figures),
        profile.set_axis(canopy["layer_m"] * np.arange(len(profile))).rename_axis("height_m"),
        found,
    )
