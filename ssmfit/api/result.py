"""`Fit`: what `fit` and `run` give, and what a stored run opens as."""

from pathlib import Path
from typing import TYPE_CHECKING, Any

from ssmfit.api.entries import as_file
from ssmfit.api.growth import Growth, Scenario, StandGrowth, Times
from ssmfit.api.model import Model, public
from ssmfit.api.saving import Unsaved, copy_run
from ssmfit.api.subjects import FittedTrees
from ssmfit.errors import InputError
from ssmfit.formats.files import FilePath
from ssmfit.formats.inventory import read_events
from ssmfit.life import StandLives
from ssmfit.models.model import check_whole
from ssmfit.observations import common_kind
from ssmfit.randomness.parameters import ParameterCopy
from ssmfit.report.figures import batch_figure
from ssmfit.report.notebook import fit_page
from ssmfit.report.parameters import parameter_notes
from ssmfit.report.verdict import verdict
from ssmfit.report.verdict.batch import batch_verdict, size_pairs
from ssmfit.runs.batch.outputs import batch_rows
from ssmfit.runs.model_file import read_model, write_model
from ssmfit.runs.running import CLONES_SHOWN, Solved
from ssmfit.runs.stored import read_posterior, read_summary
from ssmfit.scene import picture

if TYPE_CHECKING:
    from matplotlib.figure import Figure
    from pandas import DataFrame


class Fit:
    """A finished fit. You get one from `fit`, `run` or `load_fit`.

    A batch (`each: true`) has no single model. Its `table` has a row for each tree, and `load_fit`
    opens any folder under its `trees/`.
    """

    def __init__(
        self,
        folder: Path | None,
        summary: dict[str, Any],
        solved: Solved | None = None,
        unsaved: Unsaved | None = None,
    ) -> None:
        self.folder = folder
        """Its run folder, or None if it has not been saved."""
        self.summary = summary
        """A dict with everything in `result.json`."""
        self._solved, self._unsaved = solved, unsaved
        self._model = public(solved.solution.model) if solved else None
        self._draws = solved.solution.estimate.draws() if solved else None
        self._trees = FittedTrees(folder, summary, self._model, solved.data if solved else None)

    @property
    def _is_batch(self) -> bool:
        return "trees" in self.summary

    def __repr__(self) -> str:
        where = "not saved" if self.folder is None else f"in {str(self.folder)!r}"
        if self._is_batch:
            return f"<Fit of {len(self.summary['trees'])} trees, each on its own, {where}>"
        return f"<Fit of {self.model.name!r}: Ds {self.distance:.3f}, {where}>"

    def _repr_html_(self) -> str:
        return fit_page(self.summary, self.plot())

    @property
    def model(self) -> Model:
        """The fitted `Model`."""
        if self._model is None:
            raise AttributeError(f"a batch has a model for each tree, in {self.folder}/trees")
        return self._model

    @property
    def distance(self) -> float:
        """Ds from the data to new clones: 0 if identical, and 1 if they have nothing in common."""
        return float(self.summary["distance"])

    @property
    def parameters(self) -> dict[str, float]:
        """The values that the search found. `model.parameters` has all the others too."""
        return ParameterCopy(self.summary["parameters"])

    @property
    def intervals(self) -> dict[str, list[float]] | None:
        """The 90% interval of each parameter, or None without `uncertainty`."""
        return self.summary.get("intervals")

    @property
    def estimates(self) -> "DataFrame | None":
        """A DataFrame of the real tree's sizes and traits, with `value`, `low` and `high`.

        `low` and `high` are the ends of a 90% interval. For a group, the values describe its mean.
        It is None if the fit made no estimates. `uncertainty` always adds them.
        """
        from pandas import DataFrame

        if not (rows := self.summary.get("estimates")):
            return None
        return DataFrame.from_dict(rows, orient="index").rename_axis("figure")

    @property
    def verdict(self) -> str:
        """The text that says how good the fit is, as at the top of its report."""
        return "\n".join((batch_verdict if self._is_batch else verdict)(self.summary).lines())

    @property
    def table(self) -> "DataFrame":
        """A DataFrame of the fitted parameters, with `value`, `unit`, `meaning` and `note`.

        The columns `low` and `high` hold the 90% interval. They are empty without `uncertainty`.
        """
        from pandas import DataFrame

        if self._is_batch:
            return DataFrame(batch_rows(self.summary)).set_index("tree")
        rows = []
        for name, value in self.summary["parameters"].items():
            declared = self.model.type.declared[name.partition(".")[0]]
            ends = (self.intervals or {}).get(name, [float("nan")] * 2)
            note = parameter_notes(self.summary, name)
            rows.append((name, value, declared.unit, *ends, declared.description, note))
        columns = ["parameter", "value", "unit", "low", "high", "meaning", "note"]
        return DataFrame(rows, columns=columns).set_index("parameter")

    @property
    def posterior(self) -> "DataFrame | None":
        """A DataFrame of parameter sets that suit the data, or None without `uncertainty`."""
        from pandas import DataFrame

        return None if self._draws is None else DataFrame(self._draws)

    def plot(self) -> "Figure":
        """Draw the data beside some clones, and return the matplotlib Figure.

        For a batch, it shows the clones' sizes against the data's.
        """
        if self._is_batch:
            return picture.shown_in_notebooks(batch_figure(size_pairs(self.summary)))
        clones = self.model.clones(CLONES_SHOWN, self.summary["seed"])
        if not (group := [one for one in self._trees.observations if one.detail]):
            return picture.shown_in_notebooks(picture.line_up(clones[: picture.CLONES]))
        group = [one for one in group if one.detail == max(own.detail for own in group)]
        kind = common_kind(group)
        viewing = self._solved.problem.comparison.viewing if self._solved else kind.viewing(group)
        return picture.shown_in_notebooks(kind.draw(group, clones, viewing))

    def grow(
        self,
        *,
        years: Times = None,
        ages: Times = None,
        events: "FilePath | DataFrame | None" = None,
        seed: int = 1,
    ) -> Growth:
        """Follow the fitted trees to other `years` or `ages`, as `ssmfit grow` does.

        It returns a `Growth`, or a `StandGrowth` for a mapped plot. `events` is a file or a
        DataFrame of prunings, fellings, thinnings and plantings. Another `seed` gives other
        branches in 3-D, and other trees die in the scenes of a plot.
        """
        check_whole("a seed", seed)
        with as_file(events, "events") as path:
            scenario = (
                Scenario("no events", ())
                if path is None
                else Scenario(path.stem, tuple(read_events(path)))
            )
        is_stand = isinstance(self._trees.lives, StandLives)
        if is_stand and ages is not None:
            raise InputError("the trees of a plot grow together, so ask for years and not for ages")
        growth = (StandGrowth if is_stand else Growth)(self._trees, years, ages, scenario, seed)
        growth._warn()
        return growth

    def save(self, folder: FilePath) -> None:
        """Write the run folder, as `ssmfit run` does. An earlier run is never overwritten.

        A tree that came from no file is written into the folder's `data/`.
        """
        if self._unsaved is not None and self._solved is not None:
            self._unsaved.save(self._solved, Path(folder))
        elif self.folder is not None:
            copy_run(self.folder, Path(folder))
            if self._model is not None and self._model.type.user_code:
                write_model(self._model, Path(folder, "model.yaml"), "")
        self.folder = self._trees.folder = Path(folder)


def load_fit(folder: FilePath, *, allow_code: bool = False) -> Fit:
    """Open the folder of a finished run, from this release or an earlier one, as a `Fit`.

    If its model runs your own code, set `allow_code=True`.
    """
    found = Fit(path := Path(folder), read_summary(path))
    if not found._is_batch:
        found._model = found._trees.model = public(read_model(path, allow_code))
    if (path / "posterior.csv").exists():
        table = read_posterior(path)
        found._draws = {name: table.numbers(k).tolist() for k, name in enumerate(table.names)}
    return found
