"""Measuring trees, and testing whether two groups of them differ."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from os import PathLike
from typing import TYPE_CHECKING, Any

import numpy as np

from ssmfit.api.entries import listed
from ssmfit.api.traits import measure as measure_traits
from ssmfit.distances.significance import (
    ALPHA,
    least_p,
    means_tests,
    permutation_p,
    permuted_distances,
)
from ssmfit.errors import InputError
from ssmfit.experiment.measuring import comparison_for
from ssmfit.features.outline import SCALARS
from ssmfit.fitting.comparison import Comparison, Metric, measure
from ssmfit.mensuration.groups import Groups, compare_groups
from ssmfit.mensuration.rows import Row, single_trees
from ssmfit.mensuration.wood import Wood
from ssmfit.observations import Observation, common_kind, observed
from ssmfit.observations.photo import OUTLINES
from ssmfit.report import groups as words
from ssmfit.report.notebook import tables_page
from ssmfit.scene.picture import shown_in_notebooks
from ssmfit.tree import Tree
from ssmfit.tree.cloud import Cloud

if TYPE_CHECKING:
    from matplotlib.figure import Figure
    from pandas import DataFrame

Subject = Tree | Cloud | Observation
Subjects = Subject | Iterable[Subject]


def distance(data: Tree | Sequence[Tree], other: Tree | Sequence[Tree]) -> float:
    """Return the distance Ds, from 0 to 1, between two trees or two lists of trees.

    It uses the default features. `data` sets the scales and decides which twigs are too thin to
    count, so the result changes if you swap the two arguments.
    """
    groups = [
        [side] if isinstance(side, Tree | str | PathLike) else list(side) for side in (data, other)
    ]
    if not all(group and all(isinstance(tree, Tree) for tree in group) for group in groups):
        raise InputError("distance takes two trees, or lists of trees; read files with read_tree")
    comparison = comparison_for(groups[0])
    return comparison.total(comparison.by_feature([comparison.measure(t) for t in groups[1]]))  # type: ignore[arg-type]


@dataclass(frozen=True, repr=False)
class Difference:
    """How two trees or groups differ. You get one from `compare`."""

    distance: float | None
    """Ds, from 0 to 1, or None if tables of traits were compared."""
    p: float | None
    """The p-value of a permutation test of Ds, or None for one tree against one."""
    conclusion: str
    """The result in a few sentences."""
    features: "DataFrame"
    """A DataFrame of each feature's `distance`, `weight`, `share` of Ds, and `p`."""
    table: "DataFrame"
    """A DataFrame with a test of the two means for each size, if each side has two trees."""
    traits: "DataFrame"
    """A DataFrame of B against A in each trait: as the trees are, and at the same size."""
    _groups: Groups
    _pairs: list[dict[str, Any]]

    def __repr__(self) -> str:
        return f"<Difference: {self._summary}>"

    @property
    def _summary(self) -> str:
        return ("" if self.distance is None else f"Ds is {self.distance:.3f}. ") + self.conclusion

    def _repr_html_(self) -> str:
        tables = (self.traits if self._pairs else self.table, self.features)
        return tables_page([self._summary], *(table for table in tables if len(table)))

    def plot(self) -> "Figure":
        """Draw each trait against size, and the differences with their intervals."""
        if not self._pairs:
            raise InputError("no traits were compared: that needs two trees or more on each side")
        return shown_in_notebooks(words.groups_figure(self._groups, self._pairs))


def compare(
    these: "Subjects | DataFrame",
    those: "Subjects | DataFrame",
    *,
    seed: int = 1,
    traits: str | Sequence[str] = (),
    size: str | None = None,
) -> Difference:
    """Test whether two trees or groups differ, as `ssmfit compare` does. It returns a `Difference`.

    Either side may also be clouds or photos. Trees are then seen as a cloud or a photo would show
    them. You can also give two tables from `ssmfit.traits`.

    `traits` names the columns to compare, in place of the usual five. `size` names the column at
    whose equal values the groups are also compared, by default the DBH.
    """
    from pandas import DataFrame

    names = [traits] if isinstance(traits, str) else list(traits)
    found: dict[str, Any] = {"distance": None, "p": None, "features": {}, "tests": {}}
    if not (isinstance(these, DataFrame) or isinstance(those, DataFrame)):
        found = differences(these := listed(these), those := listed(those), seed)
    alpha = needs_alpha([*names, size])
    groups = {
        name: _rows_in(side)
        if isinstance(side, DataFrame)
        else measure_traits(list(map(observed, listed(side))), Wood(), alpha=alpha)
        for name, side in (("A", these), ("B", those))
    }
    pairs = compare_groups(groups, names, size)
    said = [*filter(None, [found.get("conclusion")]), *map(words.conclusion, pairs)]
    if not said:
        raise InputError("to compare traits, each side needs two trees or more that have them")
    flat = {name: _flat(own) for pair in pairs for name, own in pair["traits"].items()}
    features, table, compared = (
        DataFrame.from_dict(own, orient="index")
        for own in (found["features"], found["tests"], flat)
    )
    conclusion = " ".join(said)
    return Difference(
        found["distance"], found["p"], conclusion, features, table, compared, groups, pairs
    )


def needs_alpha(traits: Iterable[str | None]) -> bool:
    return any("alpha" in (name or "") for name in traits)


def _rows_in(table: "DataFrame") -> list[Row]:
    if table.empty:
        raise InputError("the table of traits is empty")
    return single_trees(table.astype(object).where(table.notna(), None).to_dict("records"))


def _flat(own: dict[str, Any]) -> dict[str, Any]:
    adjusted = {f"same_size_{key}": value for key, value in (own["at_same_size"] or {}).items()}
    return {key: own[key] for key in ("a", "b", "by")} | own["as_they_are"] | adjusted


def differences(a: Sequence[Any], b: Sequence[Any], seed: int = 1) -> dict[str, Any]:
    """Ds takes its scales from A, as in a fit. The tests treat the two sides alike."""
    both = list(map(observed, (*a, *b)))
    kind = common_kind(both)
    shared = own = replace(kind.viewing(both), views=1)
    if kind.shows_every_view:
        own = replace(kind.viewing(both[: len(a)]), foliage=shared.foliage, views=1)
    specimens = [one.specimen(own) for one in both]
    counted = kind.features(both[: len(a)], specimens[: len(a)], form=False)
    features = counted + list(OUTLINES) * kind.shows_every_view

    measured = [measure(specimen, features) for specimen in specimens]
    distances = Comparison(measured[: len(a)], features, own, Metric(), kind).by_feature(
        measured[len(a) :]
    )
    weights = np.array([feature.weight * (feature in counted) for feature in features])
    weights = weights / weights.sum()

    p_values: list[float | None] = [None] * (len(features) + 1)
    if len(both) > 2:
        if shared != own:
            measured = [measure(one.specimen(shared), features) for one in both]
        permuted = np.array(
            [permuted_distances(sets, len(a), seed) for sets in zip(*measured, strict=True)]
        )
        p_values = [permutation_p(row) for row in (*permuted, weights @ permuted)]

    numbers = {
        f.label: [m[k][0, 0] for m in measured]
        for k, f in enumerate(features)
        if f.label in SCALARS
    }
    if kind.shows_every_view:
        rows = list(map(kind.figures, specimens))
        numbers |= {name: [row[name] for row in rows] for name in rows[0]}
    return {
        "distance": float(weights @ distances),
        "p": p_values[-1],
        "conclusion": _conclusion(p_values[-1], len(a), len(b)),
        "features": {
            feature.label: {"distance": float(distance), "weight": float(weight), "p": p}
            | {"share": float(weight * distance / (weights @ distances or 1))}
            for feature, distance, weight, p in zip(
                features, distances, weights, p_values, strict=False
            )
        },
        "tests": means_tests(
            {name: (values[: len(a)], values[len(a) :]) for name, values in numbers.items()}
        ),
    }


def _conclusion(p: float | None, a: int, b: int) -> str:
    if p is None:
        return "One tree on each side gives a distance, but no test."
    if p < ALPHA:
        return f"The groups differ (permutation test, p = {p:.2g})."
    if (least := least_p(a, b)) >= ALPHA:
        return (
            f"These are too few trees for any difference to show (permutation test, p = {p:.2g}, "
            f"where the least possible is {least:.2g})."
        )
    caution = " With so few trees, only a gross one could be." if min(a, b) < 5 else ""
    return f"No difference between the groups is shown (permutation test, p = {p:.2g}).{caution}"
