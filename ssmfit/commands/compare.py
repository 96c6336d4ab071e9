"""`ssmfit compare`: whether two groups of trees or photos, or two fits, differ."""

from collections import Counter
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

from ssmfit.api.comparing import differences, needs_alpha
from ssmfit.api.traits import Source, gather, measure, names_of
from ssmfit.errors import InputError, unknown, warn
from ssmfit.experiment.data import load_files, section_for
from ssmfit.fitting.conventions import CURRENT
from ssmfit.formats import pictures
from ssmfit.formats.files import read_utf8
from ssmfit.formats.labels import gives_wood, is_table_of_traits, read_labels
from ssmfit.formats.ownership import keep_others
from ssmfit.formats.paths import locate
from ssmfit.mensuration.groups import compare_groups
from ssmfit.mensuration.pairing import compare_plots
from ssmfit.mensuration.rows import Row, single_trees
from ssmfit.mensuration.wood import Wood
from ssmfit.models.cloning import CloneGrower
from ssmfit.observations import observed
from ssmfit.randomness.seeds import derive_seed
from ssmfit.report.contrasts import comparison_figure
from ssmfit.report.plots import plots_figure
from ssmfit.runs.contrasts import between_groups, between_runs, fits_of_batch
from ssmfit.runs.model_file import read_model
from ssmfit.runs.stored import is_run, read_summary
from ssmfit.sensing.clouds.reading import CloudFile, read_clouds

PLOTS = ("png", "svg", "pdf")
_UNPAIRED = (
    "The trees of A and B could not be paired by their places, so they are compared as two groups. "
    "If these clouds are of one plot, check their units, and that x and y are not swapped."
)


def load_group(
    name: str, count: int, seed: int, allow_code: bool, reader: Callable[..., Any] = read_clouds
) -> list[Any]:
    """`name` is a model file to sample, a file, folder or pattern, or a list of those."""
    path = Path(name)
    if path.suffix.lower() in (".yaml", ".yml") or (path / "model.yaml").is_file():
        model = read_model(path, allow_code)
        return [clone.tree for clone in CloneGrower([model], seed).grow(count)]
    lenient = replace(CURRENT, rejects_doubtful_bases=False, cloud_reader=reader)
    data = load_files(section_for(*_names_in(name)), conventions=lenient)
    warn(data.warnings)
    return data.observations


def _names_in(name: str) -> tuple[list[str], Path]:
    """Give the names in a list, or in a text file of names, and the folder they are seen from."""
    path = Path(name)
    if path.suffix.lower() in (".txt", ".list") and path.is_file() and path.stat().st_size < 2**20:
        lines = [line.strip() for line in read_utf8(path).decode().split("\n") if line.strip()]
        if lines and len(lines[0]) < 250 and (path.parent / lines[0]).exists():
            return lines, path.parent
    return [name] if path.exists() else name.split(","), Path()


def _paths_in(name: str) -> list[Path]:
    names, base = _names_in(name)
    return [locate(own, base) for own in names]


def _is_batch(path: Path) -> bool:
    return (path / "result.json").is_file() and "trees" in read_summary(path)


@dataclass
class Comparing:
    """One comparison. It gives whichever of these the inputs allow: Ds, traits and parameters."""

    traits: Sequence[str]
    size: str | None
    plot: Path | None
    result: dict[str, Any] = field(default_factory=dict)
    """What `--json` prints."""
    _groups: dict[str, list[Row]] = field(default_factory=dict)
    _obstacles: list[str] = field(default_factory=list)
    """Why the traits or the parameters could not be compared."""
    _clouds: list[CloudFile] = field(default_factory=list)

    def __post_init__(self) -> None:
        if self.plot is not None:
            if (kind := self.plot.suffix.lower()[1:]) not in PLOTS:
                raise InputError(f"{self.plot}: {unknown('file ending', kind, PLOTS)}")
            keep_others(self.plot)

    def two_sides(self, a: str, b: str, count: int, seed: int, allow_code: bool) -> None:
        """Two samples of one model get different seeds."""
        trees: list[Any] = [None, None]
        if not any(_is_batch(p) or is_table_of_traits(p) for p in (*_paths_in(a), *_paths_in(b))):
            trees = [
                load_group(name, count, derive_seed(seed, k), allow_code, self._read_clouds)
                for k, name in enumerate((a, b))
            ]
            self.result = differences(trees[0], trees[1], seed)
            for side, name, own in zip("ab", (a, b), trees, strict=True):
                self.result[side] = {"name": name, "trees": len(own)}
            if self._paired([len(own) for own in trees]):
                return
        with self._if_possible("traits"):
            first, second = (
                self._rows(self._sources(name, own, count, derive_seed(seed, k), allow_code))
                for k, (name, own) in enumerate(zip((a, b), trees, strict=True))
            )
            self._compare_traits({a: first, b if b != a else f"{b} again": second})
        with self._if_possible("parameters"):
            if _is_batch(Path(a)) and _is_batch(Path(b)) and a != b:
                fits = {name: list(fits_of_batch(Path(name)).values()) for name in (a, b)}
                self.result["contrasts"] = between_groups(fits)
            elif is_run(Path(a)) and is_run(Path(b)):
                self.result["contrasts"] = [between_runs(Path(a), Path(b))]
        self._finish()

    def by_labels(self, name: str, table: Path, by: str | None) -> None:
        fits = fits_of_batch(Path(name)) if _is_batch(Path(name)) else {}
        sources = gather(_paths_in(name))
        members = _members(table, names_of(sources), by)
        with self._if_possible("traits"):
            weighs = any(own.startswith(("biomass", "carbon")) for own in self.traits)
            rows = self._rows(sources, table if weighs and gives_wood(table) else None)
            self._compare_traits(
                {label: [r for r in rows if r["tree"] in own] for label, own in members.items()}
            )
        with self._if_possible("parameters"):
            if fits:
                groups = {label: [fits[tree] for tree in own] for label, own in members.items()}
                self.result["contrasts"] = between_groups(groups)
        self._finish()

    def _read_clouds(self, *options: Any) -> CloudFile:
        """Two files are kept, since they may be of one plot."""
        file = read_clouds(*options)
        self._clouds.append(file if len(self._clouds) < 2 else CloudFile([]))
        return file

    def _paired(self, counts: list[int]) -> bool:
        """Compare the sides tree by tree, if each is one cloud of the same plot."""
        if min(counts) < 2 or [len(file.readings) for file in self._clouds] != counts:
            return False
        if (plots := compare_plots(*self._clouds)) is None:
            self.result["conclusion"] = f"{_UNPAIRED} {self.result['conclusion']}"
            return False
        self.result["plots"] = plots
        if self.traits or self.size:
            return False
        if self.plot is not None:
            pictures.save(plots_figure(plots), self.plot)
        return True

    def _sources(
        self, name: str, trees: list[Any] | None, count: int, seed: int, allow_code: bool
    ) -> list[Source]:
        """A run stands for the real trees that it was fitted to, and not for its clones."""
        paths = _paths_in(name)
        if any((path / "result.json").is_file() or is_table_of_traits(path) for path in paths):
            return gather(paths)
        return list(map(observed, trees or load_group(name, count, seed, allow_code)))

    def _rows(self, sources: Sequence[Source], table: Path | None = None) -> list[Row]:
        return single_trees(measure(sources, Wood(), table, needs_alpha([*self.traits, self.size])))

    def _compare_traits(self, groups: dict[str, list[Row]]) -> None:
        if pairs := compare_groups(groups, self.traits, self.size):
            self.result["groups"], self._groups = pairs, groups

    @contextmanager
    def _if_possible(self, what: str) -> Iterator[None]:
        """What cannot be compared is no error, unless it was asked for by name."""
        try:
            yield
        except InputError as error:
            if what == "traits" and (self.traits or self.size):
                raise
            self._obstacles.append(f"the {what} cannot be compared: {error}")

    def _finish(self) -> None:
        pairs = self.result.get("groups", [])
        contrasts = [own for own in self.result.get("contrasts", ()) if own["parameters"]]
        if not self.result or (self.plot is not None and not (pairs or contrasts)):
            few = "to compare or draw traits, each side needs two trees or more that have them"
            raise InputError("; ".join(self._obstacles) or few)
        warn(self._obstacles)
        if self.plot is not None:
            pictures.save(comparison_figure(self._groups, pairs, contrasts), self.plot)


def _members(table: Path, trees: Sequence[str], by: str | None) -> dict[str, list[str]]:
    """Give the names of the trees that have each label."""
    labels = read_labels(table, trees, by)
    if unlabelled := [name for name in trees if name not in labels]:
        warn([f"{table} has no label for {', '.join(unlabelled[:9])}; left out"])
    counts = Counter(labels.values())
    warn(f"only one tree is labelled {label}; left out" for label, n in counts.items() if n == 1)
    found = {
        own: [name for name in labels if labels[name] == own] for own in counts if counts[own] > 1
    }
    if len(found) < 2:
        raise InputError(f"{table}: a comparison needs two labels with two trees each")
    return found
