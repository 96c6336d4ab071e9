"""`Lives`: fitted trees, and their sizes at any time."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, fields
from typing import Any

import numpy as np
import scipy

from ssmfit.errors import InputError, unknown
from ssmfit.life.events import Event, pruning_of, with_prunings
from ssmfit.life.growth import Z90
from ssmfit.life.life import Life, Pruning
from ssmfit.life.parameters import made_possible, parameters_of
from ssmfit.life.reading import SIZES, Reading, shown, standard_error
from ssmfit.life.timeline import OLDEST, where, whole_age, whole_year

Course = Callable[[str, int], tuple[np.ndarray, np.ndarray, list[Pruning]]]
"""For a tree and a last age: its sizes as `FittedTree.yearly` has them, survival and prunings."""
FEWEST_IN_STAND = 10
"""Fewer mapped trees than this are fitted without their neighbours."""
DISAGREES = "It does not agree with the tree's other measurements"
MORTALITY = 0.01
"""The share of trees that die in a year."""
_COLUMNS = ("height_m", "dbh_m", "crown_base_m", "crown_radius_m", "volume_m3")
_INCREMENTS = {"height_increment_m": 0, "dbh_increment_m": 1, "volume_increment_m3": 4}
FAR_AHEAD, _FAR_BACK = 50, 0.25
"""Far from the data is this many years after it, or before this share of the first age in it."""


@dataclass(frozen=True)
class FittedTree:
    species: str | None
    conifer: bool
    born: int | None
    age: int
    """At its last reading."""
    age_interval: tuple[int, int]
    age_assumed: bool
    first_age: int
    undated_age: int
    """That of any reading with neither year nor age."""
    crown_ages: Sequence[int]
    """The first and the last at which its crown or volume was measured."""
    bare_share: float
    ages: Sequence[float]
    table: Sequence[Sequence[float]]
    """The medians of `SIZES` at `ages`, then their lows, then their highs. It is all that a
    forecast needs, so a stored fit does not depend on how it was made."""

    def yearly(self, until: int, prunings: Sequence[Pruning] = ()) -> np.ndarray:
        """The median, low and high of each true size at each age, shape (3, 5, until + 1)."""
        ages = np.minimum(np.arange(until + 1), self.ages[-1])
        # A volume is interpolated as its cube root, which grows about as evenly as a length.
        table = np.reshape(self.table, (3, len(SIZES), -1)).astype(float)
        table[:, -1] = np.cbrt(table[:, -1])
        sizes = scipy.interpolate.PchipInterpolator(self.ages, table, axis=2)(ages)
        sizes[:, -1] **= 3
        sizes = np.array([made_possible(own) for own in sizes])
        return with_prunings(sizes, prunings, self.conifer)


@dataclass(frozen=True)
class Lives:
    trees: Mapping[str, FittedTree]
    readings: list[Reading]
    """As they were used, with rings turned into DBH."""
    set_aside: list[int]
    """The indices of the readings that have a size which was found to be bad."""
    warnings: list[str]
    mortality: float = MORTALITY

    def trees_under(self, events: Sequence[Event] = ()) -> Mapping[str, FittedTree]:
        """As `trees`, followed by any that the events plant."""
        return self.trees

    def age_at(self, reading: Reading) -> int:
        tree = _tree(self.trees, reading.tree)
        if reading.year is not None and tree.born is not None:
            return whole_year(reading.year) - tree.born
        return tree.undated_age if reading.age is None else whole_age(reading.age)

    def sizes(
        self,
        *,
        years: Iterable[float] | None = None,
        ages: Iterable[float] | None = None,
        events: Sequence[Event] = (),
        trees: Sequence[str] | None = None,
    ) -> list[dict[str, Any]]:
        """A row for each tree and time. With no times, each tree is given at its last reading."""
        rows, course, known = [], self._courses(events, True), self.trees_under(events)
        for name, asked in _ages(known, years, ages, trees).items():
            tree = known[name]
            sizes, survival, _ = course(name, max([*asked, 0]))
            median = sizes[0]
            errors = Z90 * np.array(list(map(standard_error, SIZES, median))) * (median > 0)
            low = np.maximum(median - np.hypot(np.maximum(median - sizes[1], 0), errors), 0)
            high = median + np.hypot(np.maximum(sizes[2] - median, 0), errors)
            gains = np.diff(median, prepend=0)
            for age in asked:
                at = max(age, 0)
                row: dict[str, Any] = {
                    "tree": name,
                    "year": None if tree.born is None else tree.born + age,
                    "age": at,
                    "age_low": max(age + tree.age_interval[0] - tree.age, 0),
                    "age_high": max(age + tree.age_interval[1] - tree.age, 0),
                    "age_assumed": tree.age_assumed,
                    "survival": float(survival[at]),
                }
                for k, column in enumerate(_COLUMNS):
                    for ending, values in (("", median), ("_low", low), ("_high", high)):
                        row[column + ending] = float(values[k, at])
                rows.append(row | {key: float(gains[k, at]) for key, k in _INCREMENTS.items()})
        return rows

    def far_from_data(
        self, *, years: Iterable[float] | None = None, ages: Iterable[float] | None = None
    ) -> list[str]:
        notes = []
        for name, asked in _ages(self.trees, years, ages).items():
            tree = self.trees[name]
            what = "is before the likely birth" if tree.age_assumed else "is before birth"
            unborn = [age for age in asked if age < 0]
            early = [age for age in asked if 0 < age < _FAR_BACK * tree.first_age]
            late = [age for age in asked if age - tree.age > min(FAR_AHEAD, tree.age)]
            for age, remark in (
                (max(unborn, default=None), f"{what}, so the sizes are 0"),
                (max(early, default=None), f"is far before the first measurement, so {_ROUGH}"),
                (min(late, default=None), f"is far after the last measurement, so {_ROUGH}"),
            ):
                if age is not None:
                    time = f"age {age}" if years is None or tree.born is None else tree.born + age
                    notes.append((f"{time} {remark}", name))
        return gathered(notes)

    def life(self, tree: str, until: int, events: Sequence[Event] = ()) -> Life:
        """The median sizes up to the age `until`, if the tree lives."""
        fitted = _tree(self.trees_under(events), tree)
        sizes, _, prunings = self._courses(events, False)(tree, until)
        height, dbh, base, radius, volume = sizes[0]
        return Life(height, dbh, base, radius, volume, fitted.conifer, tuple(prunings))

    def parameters(self, tree: str, age: int) -> dict[str, float]:
        """Those with which `life_of` follows this tree, given its sizes at `age`."""
        fitted = _tree(self.trees, tree)
        until = max(fitted.age, age) + FAR_AHEAD
        other = max(fitted.crown_ages, key=lambda own: abs(own - age))
        return parameters_of(
            self._courses((), False)(tree, until)[0][0], age, other, fitted.bare_share
        )

    def as_plain(self) -> dict[str, Any]:
        return {
            "trees": {
                name: {f.name: _plain(getattr(tree, f.name)) for f in fields(tree)}
                for name, tree in self.trees.items()
            },
            "readings": _plain([reading.as_plain() for reading in self.readings]),
            "set_aside": list(self.set_aside),
            "warnings": list(self.warnings),
            "mortality": self.mortality,
        }

    @classmethod
    def from_plain(cls, plain: Mapping[str, Any]) -> "Lives":
        if "stand" in plain:
            from ssmfit.life.stand.lives import StandLives

            return StandLives.from_plain(plain)
        trees = {
            name: FittedTree(**own | {"age_interval": tuple(own["age_interval"])})
            for name, own in plain["trees"].items()
        }
        readings = list(map(Reading.from_plain, plain["readings"]))
        return cls(trees, readings, plain["set_aside"], plain["warnings"], plain["mortality"])

    def _courses(self, events: Sequence[Event], bounds: bool) -> Course:
        """Without `bounds`, only the median sizes are needed."""
        by_tree = self._events(events)

        def course(name: str, until: int) -> tuple[np.ndarray, np.ndarray, list[Pruning]]:
            tree, ages = self.trees[name], np.arange(until + 1)
            prunings, removed = self._history(name, by_tree[name])
            survival = (1 - self.mortality) ** np.maximum(ages - tree.age, 0) * (ages <= removed)
            return tree.yearly(until, prunings), survival, prunings

        return course

    def _events(self, events: Sequence[Event]) -> dict[str, list[Event]]:
        by_tree: dict[str, list[Event]] = {name: [] for name in self.trees}
        for event in events:
            event.check()
            if event.kind in ("plant", "thin"):
                raise event.error(
                    f"to {event.kind}, the measurements must be of a mapped plot, with x and y for "
                    f"at least {FEWEST_IN_STAND} trees"
                )
            if event.tree is not None and event.tree not in self.trees:
                raise event.error(unknown("tree", event.tree, list(self.trees)[:20]))
            for name in self.trees if event.tree is None else [event.tree]:
                by_tree[name].append(event)
        return by_tree

    def _history(self, name: str, events: Sequence[Event]) -> tuple[list[Pruning], float]:
        """The tree's prunings, and the age at which it is removed."""
        tree, prunings, removed = self.trees[name], [], np.inf
        for event in events:
            if event.year is not None and tree.born is None:
                raise event.error(f"no reading of tree {name} has a year, so give an age")
            age = self.age_at(Reading(name, {}, event.year, event.age))
            if age < tree.age:
                last = f"at age {tree.age}" if tree.born is None else f"in {tree.born + tree.age}"
                raise event.error(
                    f"this is before the last measurement of tree {name}, {last}. What was done "
                    "until then already shows in its sizes"
                )
            if event.kind == "remove":
                removed = min(removed, age)
                continue
            prunings.append(pruning_of(event, age, float(tree.yearly(age)[0, 0, age])))
        return sorted(prunings), removed


_ROUGH = "the sizes rest mostly on how the species usually grows"


def _tree(known: Mapping[str, FittedTree], name: str) -> FittedTree:
    if name not in known:
        raise InputError(unknown("tree", name, known))
    return known[name]


def _ages(
    known: Mapping[str, FittedTree],
    years: Iterable[float] | None,
    ages: Iterable[float] | None,
    trees: Sequence[str] | None = None,
) -> dict[str, list[int]]:
    if years is not None and ages is not None:
        raise InputError("give either years or ages, and not both")
    times = checked_times(years if years is not None else ages if ages is not None else ())
    asked = {}
    for name in known if trees is None else trees:
        tree = _tree(known, name)
        if years is None:
            asked[name] = [tree.age] if ages is None else list(map(whole_age, times))
        elif tree.born is None:
            raise InputError(f"no reading of tree {name} has a year, so ask for it by age")
        else:
            asked[name] = [whole_year(year) - tree.born for year in times]
    return asked


def checked_times(times: Iterable[float]) -> list[float]:
    listed = list(times)
    if not all(abs(time) <= OLDEST for time in listed):
        raise InputError(f"a year or an age must be a number up to {OLDEST}")
    return listed


def slips_named(
    readings: Sequence[Reading], bad: Mapping[tuple[int, str], str], most: int
) -> list[str]:
    """`bad` says why each size was set aside, by the index of its reading and its name."""
    slips = [
        f"{where(readings[row])}: the {shown(size, readings[row].sizes.get(size, np.nan))} of tree "
        f"{readings[row].tree} was set aside. {why}"
        for (row, size), why in sorted(bad.items())
    ]
    if len(slips) > most:
        slips[most:] = [f"{len(slips) - most:,} more sizes were set aside likewise"]
    return slips


def gathered(notes: Iterable[tuple[str, str]], most: int = 5) -> list[str]:
    """One message for each remark, with the trees that it was made of."""
    trees: dict[str, dict[str, None]] = {}
    for what, tree in notes:
        trees.setdefault(what, {})[tree] = None
    return [
        f"tree{'s' * (len(names) > 1)} {', '.join(list(names)[:most])}"
        + f" and {len(names) - most:,} more" * (len(names) > most)
        + f": {what}"
        for what, names in trees.items()
    ]


def _plain(value: Any) -> Any:
    if isinstance(value, Mapping):
        return {key: _plain(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [_plain(item) for item in value]
    return value.item() if isinstance(value, np.generic) else value
