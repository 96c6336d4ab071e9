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
    """A finished fit: its model, how good that is, and how sure its parameters are.

    A batch (`each: true`) has no one model. Its `table` has a row for each tree, and `load_fit`
    opens the folder of any of them.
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
        """All that result.json holds."""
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
        if self._model is None:
            raise AttributeError(f"a batch has a model for each tree, in {self.folder}/trees")
        return self._model

    @property
    def distance(self) -> float:
        """Ds from the data to fresh clones: 0 for the same, and 1 for nothing in common."""
        return float(self.summary["distance"])

    @property
    def parameters(self) -> dict[str, float]:
        """The values that were searched for. `model.parameters` has all the others too."""
        return ParameterCopy(self.summary["parameters"])

    @property
    def intervals(self) -> dict[str, list[float]] | None:
        """The 90% interval of each, if `uncertainty` was asked for."""
        return self.summary.get("intervals")

    @property
    def estimates(self) -> "DataFrame | None":
        """A row for each figure of the real tree, such as `volume_m3`: `value`, `low` and `high`.

        The ends are those of a 90% interval, and for a group all are of its mean. It is None if
        the run has none, as that of a scan has none without `uncertainty`.
        """
        from pandas import DataFrame

        if not (rows := self.summary.get("estimates")):
            return None
        return DataFrame.from_dict(rows, orient="index").rename_axis("figure")

    @property
    def verdict(self) -> str:
        """How good the fit is, in the sentences that head its report."""
        return "\n".join((batch_verdict if self._is_batch else verdict)(self.summary).lines())

    @property
    def table(self) -> "DataFrame":
        """A row for each fitted parameter: `value`, `unit`, `low`, `high`, `meaning` and `note`.

        `low` and `high` are the ends of its 90% interval, and are empty without `uncertainty`.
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
        """A row for each draw of the parameters, if `uncertainty` was asked for."""
        from pandas import DataFrame

        return None if self._draws is None else DataFrame(self._draws)

    def plot(self) -> "Figure":
        """Draw the data beside some clones, or for a batch the clones' sizes against the data's."""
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
        """Take these very trees to other years or ages, past or future, as `ssmfit grow` does.

        `events` is a table of prunings, removals, thinnings and plantings. `seed` chooses among
        likely branches and, in a plot's scenes, among the trees that may die.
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
        """Write the run folder that `ssmfit run` would. An earlier run is never overwritten."""
        if self._unsaved is not None and self._solved is not None:
            self._unsaved.save(self._solved, Path(folder))
        elif self.folder is not None:
            copy_run(self.folder, Path(folder))
            if self._model is not None and self._model.type.user_code:
                write_model(self._model, Path(folder, "model.yaml"), "")
        self.folder = self._trees.folder = Path(folder)


def load_fit(folder: FilePath, *, allow_code: bool = False) -> Fit:
    """Open the folder of a finished run. A model that names your own code needs `allow_code`."""
    found = Fit(path := Path(folder), read_summary(path))
    if not found._is_batch:
        found._model = found._trees.model = public(read_model(path, allow_code))
    if (path / "posterior.csv").exists():
        table = read_posterior(path)
        found._draws = {name: table.numbers(k).tolist() for k, name in enumerate(table.names)}
    return found
