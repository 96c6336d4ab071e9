"""`Growth`: the very trees of a fit, at other times."""

import re
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from functools import cached_property
from pathlib import Path
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np

from ssmfit.api.growth.times import Times, times_within_lives
from ssmfit.api.subjects import FittedTrees
from ssmfit.errors import InputError, unknown, warn
from ssmfit.formats.files import FilePath, write_rows
from ssmfit.formats.ownership import keep_others
from ssmfit.formats.scenes import Look
from ssmfit.formats.trees import WRITERS, write_tree
from ssmfit.life import Event
from ssmfit.models.history import History
from ssmfit.randomness.seeds import derive_seed
from ssmfit.report.growth import ages_figure, ages_of, curves_figure, on_ages, outlook, size_table
from ssmfit.report.notebook import tables_page
from ssmfit.report.page import MOST_ROWS, write_growth_page
from ssmfit.runs.folder import outputs_in
from ssmfit.scene import picture
from ssmfit.scene.mesh import Colour
from ssmfit.tree import Tree

if TYPE_CHECKING:
    from matplotlib.figure import Figure
    from pandas import DataFrame

TALLEST = 65.0
"""Only a few kinds of tree grow taller than so many metres."""
LIKE_A_YEAR = range(1800, 2300)
MISMATCH = 0.03
"""A scan whose DBH differs from the table's by more than this share is pointed out."""
TREES_SHOWN, TIMES_SHOWN, MOST_EVENTS_TOLD = 3, 7, 8
USUAL_AGES = (0.15, 0.35, 0.65, 1.0)
"""If few times are asked for, the page also shows a tree at these shares of its present age."""


class Scenario(NamedTuple):
    name: str
    events: tuple[Event, ...]


class Growth:
    """The trees of a fit in other years or at other ages. You get one from `Fit.grow`."""

    _formats: Sequence[str] = tuple(WRITERS)

    def __init__(
        self,
        trees: FittedTrees,
        years: Times,
        ages: Times,
        scenario: Scenario,
        seed: int,
    ) -> None:
        if (years is None) == (ages is None):
            raise InputError("give either the years or the ages at which the trees are wanted")
        self._trees, self._scenario, self._seed = trees, scenario, seed
        self._lives, self._events = lives, events = trees.lives, scenario.events
        self._unit, times = ("year", years) if ages is None else ("age", ages)
        when: dict[str, Any] = {f"{self._unit}s": times_within_lives(times, self._unit, lives)}
        self._times = when[f"{self._unit}s"]
        self._rows = lives.sizes(**when, events=events)
        self._doubts = lives.far_from_data(**when) + list(self._unlikely())
        self._histories: dict[str, tuple[int, History, Colour | None]] = {}

    def _unlikely(self) -> Iterator[str]:
        """Tell of what is most likely a slip in the data, the times or the events."""
        tallest = max(self._rows, key=lambda row: row["height_m"])
        measured = max(own.sizes.get("height", 0) for own in self._lives.readings)
        if tallest["height_m"] > max(TALLEST, 1.2 * measured):
            yield (
                f"tree {tallest['tree']} would be {tallest['height_m']:.0f} m tall, which cannot "
                "be believed; check its age and its sizes"
            )
        if self._unit == "age" and self._times[-1] in LIKE_A_YEAR:
            yield f"the age {self._times[-1]} looks like a year; if it is one, ask for years"
        late = []
        for event in self._events:
            if (time := getattr(event, self._unit)) is not None and time > self._times[-1]:
                late.append(event.place)
            elif event.kind == "prune" and event.tree is None and event.lift_to:
                self._check_lift(event, event.lift_to)
        if late:
            which = late[0] + f" and {len(late) - 1} more" * (len(late) > 1)
            yield f"{which}: this comes after the last {self._unit} asked for, so it does not show"

    def _check_lift(self, event: Event, height: float) -> None:
        when: dict[str, Any] = (
            {"ages": [event.age]} if event.year is None else {"years": [event.year]}
        )
        top = max(row["height_m"] for row in self._lives.sizes(**when))
        if height >= top:
            raise event.error(
                f"no tree is then over {top:.1f} m tall, so no crown can be lifted to {height:g} m"
            )

    def _warn(self) -> None:
        """Tell the user of an assumed age, and of times far from the data."""
        assumed = any(tree.age_assumed for tree in self._lives.trees.values())
        warn([*on_ages(ages_of(self._lives))[-1:] * assumed, *self._doubts])

    def __repr__(self) -> str:
        trees, times = len(self._fitted), f"{len(self._times)} {self._unit}s"
        return f"<Growth of {trees} tree{'s' * (trees > 1)} at {times}>"

    def _repr_html_(self) -> str:
        return tables_page(self._lines, self.sizes.set_index("tree"), figure=self.plot())

    @property
    def _fitted(self) -> Mapping[str, Any]:
        return self._lives.trees

    @cached_property
    def sizes(self) -> "DataFrame":
        """A DataFrame with a row for each tree and time, and the columns of `sizes.csv`."""
        from pandas import DataFrame

        return DataFrame(self._rows)

    def tree(
        self, name: str | None = None, *, year: float | None = None, age: float | None = None
    ) -> Tree:
        """Return one `Tree` at any year or age. If the fit has only one tree, omit `name`."""
        names = list(self._fitted)
        if (name := names[0] if name is None and len(names) == 1 else str(name)) not in names:
            raise InputError(unknown("tree", name, names[:50]))
        if (year is None) == (age is None):
            raise InputError("give either the year or the age at which the tree is wanted")
        unit, time = ("year", year) if age is None else ("age", age)
        when: dict[str, Any] = {f"{unit}s": times_within_lives(time, unit, self._lives)}
        (row,) = self._lives.sizes(**when, events=self._events, trees=[name])
        if not _stands(row):
            raise InputError(f"{name} does not stand at the {unit} {time:g}")
        return replace(self._at(name, round(row["age"])), name=f"{name} {unit} {time:g}")

    def _at(self, name: str, age: int) -> Tree:
        """Only the last tree's history is kept, since each can be large."""
        if name not in self._histories or self._histories[name][0] < age:
            tree, now = self._trees.adult(name)
            until = max(now, age, *(round(row["age"]) for row in self._standing[name]))
            life = self._lives.life(name, until, self._events)
            history = History(tree, life, now, derive_seed(self._seed, name))
            self._histories = {name: (until, history, tree.leaf_colour)}
        _, history, colour = self._histories[name]
        return replace(history.at(age), conifer=self._fitted[name].conifer, leaf_colour=colour)

    @cached_property
    def _standing(self) -> dict[str, list[dict[str, Any]]]:
        rows: dict[str, list[dict[str, Any]]] = {name: [] for name in self._fitted}
        for row in filter(_stands, self._rows):
            rows[row["tree"]].append(row)
        return rows

    def plot(self, versus: "Growth | None" = None) -> "Figure":
        """Draw the growth curves over the data. `versus` is a `Growth` with other events."""
        other = self._other(versus).events if versus or self._events else None
        figure = curves_figure(self._lives, self._rows, self._events, self._unit == "year", other)
        return picture.shown_in_notebooks(figure)

    def _other(self, versus: "Growth | None") -> Scenario:
        if versus is None:
            return Scenario("no events", ())
        if not isinstance(versus, Growth) or versus._lives is not self._lives:
            raise InputError("`versus` must be what `grow` gave for the same fit")
        name = versus._scenario.name
        return versus._scenario._replace(name=name + ", the second" * (name == self._scenario.name))

    def _line_up(self, name: str, foliage: bool) -> "Figure":
        tree, ages = self._lives.trees[name], {round(row["age"]) for row in self._standing[name]}
        if len(ages) < len(USUAL_AGES):
            ages |= {max(1, round(share * tree.age)) for share in USUAL_AGES}
        ordered = sorted(ages)
        chosen = np.linspace(0, len(ages) - 1, min(len(ages), TIMES_SHOWN)).round().astype(int)
        trees = []
        for age in (ordered[k] for k in chosen):
            year = "" if tree.born is None else f"{tree.born + age:.0f}, "
            trees.append(replace(self._at(name, age), name=f"{year}age {age}"))
        return ages_figure(trees, foliage)

    def _heading(self, name: str) -> str:
        events = f", with {self._scenario.name}" * bool(self._events)
        return name + events + " (its age was assumed)" * self._lives.trees[name].age_assumed

    @property
    def _lines(self) -> list[str]:
        return [
            *on_ages(ages_of(self._lives)),
            *map(_sentence, (*self._doubts, *self._lives.warnings[:20])),
        ]

    def save(
        self,
        folder: FilePath,
        format: str | None = None,
        *,
        foliage: bool = False,
        versus: "Growth | None" = None,
        triangles: int | None = None,
    ) -> None:
        """Write the tables and `report.html`. With a `format`, write the trees in 3-D too.

        `versus` is a `Growth` of the same fit with other events. The report shows the two side by
        side, and its files go into the subfolder `versus`. `triangles` limits the size of each
        mesh.
        """
        list(self._write(Path(folder), format, Look.of(foliage, triangles=triangles), versus))

    def _write(
        self, folder: Path, kind: str | None, look: Look, versus: "Growth | None"
    ) -> Iterator[Path]:
        """Write the files one by one, and give the path of each."""
        if kind is not None and (kind := kind.lower().removeprefix(".")) not in self._formats:
            raise InputError(unknown("format", kind, self._formats))
        self._check(look, kind or "")
        self._other(versus)
        if {"model.yaml", "result.json"} & set(outputs_in(folder)):
            raise InputError(
                f"{folder} holds a fit, whose report would be lost; choose another folder"
            )
        if versus is None and (folder / "versus").exists():
            warn([f"{folder / 'versus'} is left from before, and is no part of this result"])
        for own, place in [(self, folder), *([(versus, folder / "versus")] if versus else [])]:
            for name, rows in own._tables.items():
                keep_others(table := place / name)
                write_rows(table, list(rows[0]), [list(row.values()) for row in rows])
                yield table
            yield from own._write_trees(place, kind, look) if kind else ()
        self._write_page(folder, versus, look.leaves is not None)
        yield folder / "report.html"

    def _check(self, look: Look, kind: str) -> None:
        look.check(kind)

    @property
    def _tables(self) -> dict[str, list[dict[str, Any]]]:
        return {"sizes.csv": self._rows}

    def _write_page(self, folder: Path, versus: "Growth | None", foliage: bool) -> None:
        names = list(self._fitted)
        shown = {
            f"tree_{k}{'_versus' * (own is versus)}": (own, name)
            for k, name in enumerate(names[:TREES_SHOWN], 1)
            for own in filter(None, (self, versus))
        }
        plots = {key: own._line_up(name, foliage) for key, (own, name) in shown.items()}
        write_growth_page(
            folder,
            "growth.html",
            plots | {"curves": self.plot(versus)},
            title=f"{names[0] if len(names) == 1 else f'{len(names)} trees'} through time",
            headings={key: own._heading(name) for key, (own, name) in shown.items()},
            outlook=[outlook(self._rows)],
            lines=[*self._lines, *self._on_events(), *self._on_scans(names[:TREES_SHOWN])],
            scanned=[name for name in names[:TREES_SHOWN] if name in self._trees.seen_wood],
            table=size_table(self._rows[:MOST_ROWS]),
            rows=len(self._rows),
            dashed=self._other(versus).name if versus or self._events else None,
        )

    def _on_events(self) -> Iterator[str]:
        for event in self._events[:MOST_EVENTS_TOLD]:
            time = f"At age {event.age:g}" if event.year is None else f"In {event.year:g}"
            done = (
                "pruned"
                if event.kind == "prune"
                else "felled. Later sizes are what it would have had"
            )
            which = event.tree or ("each tree" if len(self._fitted) > 1 else "the tree")
            yield f"{time}, {which} is {done}."

    def _on_scans(self, names: Sequence[str]) -> Iterator[str]:
        """The table weighs all measurements, but a scanned tree keeps its own sizes."""
        for name in filter(self._trees.seen_wood.__contains__, names):
            tree, age = self._trees.adult(name)
            fitted = self._lives.life(name, age).dbh[age]
            if tree.dbh and abs(fitted / tree.dbh - 1) > MISMATCH:
                yield (
                    f"The scan of {name} has a DBH of {100 * tree.dbh:.1f} cm, where all its "
                    f"measurements together give {100 * fitted:.1f} cm. The table follows them "
                    "all, and the 3-D trees follow the scan."
                )

    def _write_trees(self, folder: Path, kind: str, look: Look) -> Iterator[Path]:
        stems = {name: re.sub(r"[^\w.-]+", "_", name)[:60].lstrip(".") for name in self._fitted}
        if len({stem.casefold() for stem in stems.values()}) < len(stems):
            stems = {name: f"{k}_{stem}" for k, (name, stem) in enumerate(stems.items(), 1)}
        for name, stem in stems.items():
            for row in self._standing[name]:
                time = f"{row['year']:g}" if self._unit == "year" else f"age_{row['age']:g}"
                keep_others(path := folder / "trees" / f"{stem}_{time}.{kind}")
                write_tree(replace(self._at(name, round(row["age"])), name=path.stem), path, look)
                yield path


def _stands(row: dict[str, Any]) -> bool:
    return bool(round(row["age"]) >= 1 and row["height_m"] > 0 and row["survival"] > 0)


def _sentence(words: str) -> str:
    return f"Note: {words}."
