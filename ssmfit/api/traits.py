"""`traits`: a table with a row for each tree, from trees in memory, files or fits."""

import math
import warnings
from collections.abc import Iterable, Iterator, Sequence
from os import PathLike
from pathlib import Path
from typing import TYPE_CHECKING, Any

from ssmfit.api.entries import listed
from ssmfit.api.result import Fit
from ssmfit.api.subjects import FittedTrees
from ssmfit.errors import InputError, SsmfitWarning, unknown, warn
from ssmfit.experiment.data import options_of
from ssmfit.experiment.schema import DataSection
from ssmfit.formats.files import FilePath
from ssmfit.formats.labels import is_table_of_traits, read_traits, read_wood
from ssmfit.formats.paths import data_files, locate
from ssmfit.mensuration.density import known_names
from ssmfit.mensuration.rows import Row, header_of, twig_warnings, weighed
from ssmfit.mensuration.wood import Wood, genus_warnings
from ssmfit.observations import KINDS, Dataset, Observation, Scan, observed
from ssmfit.observations.traits import of_fit, row_of, rows_of_fit
from ssmfit.runs.stored import read_summary
from ssmfit.tree.repeats import describe_repeats, find_repeats

if TYPE_CHECKING:
    from pandas import DataFrame


LARGEST_FORM_FACTOR = 2.0
"""A tree with more wood than this many cylinders of its DBH and height is warned of."""


def traits(
    trees: Any,
    *,
    density: float | None = None,
    density_sd: float | None = None,
    species: str | None = None,
    twig_diameter: float | None = None,
    labels: FilePath | None = None,
) -> "DataFrame":
    """Measure trees, and return a DataFrame with a row for each, as `ssmfit traits` does.

    - `trees`: a tree, a cloud, a photo, a `Fit`, the name of a file, folder or run, or a list of
      those.
    - `species` or `density`, in kg/m³: either adds biomass and carbon. `density_sd` is the
      density's standard deviation.
    - `twig_diameter`, in mm: this corrects twigs that the scan made too thick.
    - `labels`: the file of a table that gives these values for each tree.
    """
    from pandas import DataFrame

    wood = stated_wood(species, density, density_sd, twig_diameter, labels)
    rows = measure(gather(listed(trees)), wood, None if labels is None else Path(labels))
    warn(twig_warnings([row for row in rows if "biomass_kg" in row], "`twig_diameter`"))
    return DataFrame(rows, columns=header_of(rows))


def stated_wood(
    species: str | None,
    density: float | None,
    density_sd: float | None,
    twig_diameter: float | None,
    labels: object,
) -> Wood:
    """Check that what was given will have an effect."""
    wood = Wood(species, density, density_sd, twig_diameter)
    if species and not wood.basic_density:
        hint = unknown("species", species, known_names()).partition("; choose from")[0]
        raise InputError(f"{hint.rstrip('.')} (a Latin name is surest; or else give the density)")
    if density_sd and not (wood.basic_density or labels):
        raise InputError("a standard deviation of the density needs a density or a species")
    return wood


class _Fitted:
    """One finished fit, whose trees are measured again only if its stored rows cannot serve."""

    def __init__(
        self, summary: dict[str, Any], trees: FittedTrees, name: str | None = None
    ) -> None:
        self.summary, self._trees, self._name = summary, trees, name

    @property
    def names(self) -> list[str]:
        if self._name:
            return [self._name]
        stored = self.summary.get("traits")
        return [row["tree"] for row in stored] if stored else [one.name for one in self._group()]

    def rows(self, woods: dict[str, Wood], alpha: bool) -> list[Row]:
        """What is not said of the wood now is as the experiment had it."""
        summary, then = self.summary, Wood(**self.summary.get("wood", {}))
        own = [woods[name].over(then) for name in self.names]
        if "traits" not in summary or any(w.twig_diameter != then.twig_diameter for w in own):
            found = [row_of(one, w, alpha) for one, w in zip(self._group(), own, strict=True)]
        else:
            found = [weighed(row, w) for row, w in zip(summary["traits"], own, strict=True)]
        shared = own[0] if len(set(own)) == 1 else Wood()
        return rows_of_fit(summary | of_fit(found, shared, summary.get("estimates", {})))

    def _group(self) -> list[Observation]:
        with warnings.catch_warnings(action="ignore", category=SsmfitWarning):
            every = self._trees.observations
        if not (group := [one for one in every if self._name in (None, one.name) and one.detail]):
            raise InputError(
                f"{self._trees.folder}: these traits need the run's own scans, clouds or photos, "
                "and it has none, or they have been moved or changed; name those files instead"
            )
        return group


Source = Observation | _Fitted | Row


def gather(given: Sequence[Any], **reading: Any) -> list[Source]:
    """Read what is named. `reading` has keys of an experiment's `data`, such as `unit`.

    A file that cannot be read gives a row that has only its `error`.
    """
    found: list[Source] = []
    data, seen = Dataset(lenient=True, rejects_doubtful_bases=False), set()
    for one in given:
        if isinstance(one, Fit):
            found += _fits(one.summary, one._trees)
        elif not isinstance(one, str | PathLike):
            found.append(observed(one))
        elif ((path := locate(str(one), Path())) / "result.json").is_file():
            summary = read_summary(path)
            found += _fits(summary, FittedTrees(path, summary, None, None))
        elif is_table_of_traits(path):
            found += read_traits(path)
        else:
            before = len(data.observations)
            for key, paths in data_files(str(one), Path()).items():
                data.files = [
                    p for p in paths if not (p.resolve() in seen or is_table_of_traits(p))
                ]
                seen |= {path.resolve() for path in paths}
                key = "qsm" if reading.get("format") or reading.get("columns") else key
                section = DataSection.model_construct(None, **reading | {key: [str(one)]})
                if data.files:
                    KINDS[key].read(data, options_of(section))
            data.make_names_unique()
            found += data.observations[before:]
    warn(data.warnings)
    if not found:
        raise InputError(next(iter(data.rejected.values()), "there is no tree here"))
    warn(f"{why}; left out" for why in data.rejected.values())
    return found + [{"tree": name, "error": why} for name, why in data.rejected.items()]


def _fits(summary: dict[str, Any], trees: FittedTrees) -> Iterator[Source]:
    if "trees" not in summary:
        yield _Fitted(summary, trees)
    for name, fit in summary.get("trees", {}).items():
        yield _Fitted(fit, trees, name)


def names_of(sources: Sequence[Source]) -> list[str]:
    names: list[str] = []
    for one in sources:
        if isinstance(one, _Fitted):
            names += one.names
        else:
            names.append(one["tree"] if isinstance(one, dict) else one.name)
    return names


def measure(
    sources: Sequence[Source], wood: Wood, labels: Path | None = None, alpha: bool = True
) -> list[Row]:
    """Give the rows. `wood` is that of the trees for which the table `labels` gives no other."""
    names = names_of(sources)
    own = _woods_in(labels, names) if labels else {}
    woods = {name: own.get(name, Wood()).over(wood) for name in names}
    scans = [one.wood for one in sources if isinstance(one, Scan)]
    warn(
        f"{describe_repeats([scans[k] for k in same])}; each is counted as a tree"
        for same in (find_repeats(scans) if scans[1:] else ())
        if same[1:]
    )
    rows: list[Row] = []
    for one in sources:
        if isinstance(one, _Fitted):
            rows += one.rows(woods, alpha)
        elif isinstance(one, dict):
            rows.append(weighed(one, woods[one["tree"]]))
        else:
            rows.append(row_of(one, woods[one.name], alpha))
    warn(
        f"{row['tree']} has {factor:.1f} times the volume of a cylinder of its DBH and height, "
        "which is rare; check its scan for leaves or neighbours that were modelled as wood"
        for row in rows
        if (factor := _form_factor(row)) > LARGEST_FORM_FACTOR
    )
    warn(_lacks([row for row in rows if row["tree"] in woods and not row.get("error")], woods))
    return rows


def _form_factor(row: Row) -> float:
    volume, dbh, height = (row.get(name) for name in ("volume_m3", "dbh_m", "height_m"))
    return volume / (math.pi * dbh**2 / 4 * height) if volume and dbh and height else 0.0


def _woods_in(path: Path, trees: Sequence[str]) -> dict[str, Wood]:
    woods = {}
    for tree, (place, values) in read_wood(path, trees).items():
        try:
            woods[tree] = Wood(**values)
        except InputError as error:
            raise InputError(f"{path}, {place}: {error}") from None
    return woods


def _lacks(rows: Sequence[Row], woods: dict[str, Wood]) -> Iterator[str]:
    """Say where what the user gave could not be used, or not as it was meant."""

    def named(chosen: Iterable[str]) -> str:
        first, *others = dict.fromkeys(chosen)
        return first + f" and {len(others)} more" * bool(others)

    weighing = any(wood.basic_density for wood in woods.values())
    light = [row for row in rows if row.get("biomass_kg") is None]
    if some := [row["tree"] for row in light if woods[row["tree"]].basic_density]:
        yield (
            f"no biomass for {named(some)}: it needs a volume of wood, which a photo or a cloud "
            "from the air does not show"
        )
    bare = [row["tree"] for row in light if not woods[row["tree"]].basic_density]
    if some := [species for name in bare if (species := woods[name].species)]:
        yield f"no density is known for {named(some)}; give a Latin name, or the density"
    if weighing and (some := [name for name in bare if not woods[name].species]):
        yield f"no biomass for {named(some)}, for lack of a species or a density"
    yield from genus_warnings(woods.values())
    thick = [row["tree"] for row in rows if not row.get("twig_diameter_mm")]
    if some := [name for name in thick if woods[name].twig_diameter]:
        yield (
            f"the twigs of {named(some)} were not corrected, since that needs a cylinder model or "
            "a cloud from the ground"
        )
