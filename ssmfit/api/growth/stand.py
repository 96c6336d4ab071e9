"""`StandGrowth`: a mapped plot at other times, with its totals and its scenes."""

from collections.abc import Iterator, Mapping
from dataclasses import replace
from functools import cached_property
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np

from ssmfit.api.growth.times import times_within_lives
from ssmfit.api.growth.trees import Growth
from ssmfit.errors import InputError
from ssmfit.experiment.dates import SIZES
from ssmfit.formats.ownership import keep_others
from ssmfit.formats.scenes import Look
from ssmfit.formats.scenes.stands import FILES, FOLDERS, write_table
from ssmfit.formats.trees import WRITERS
from ssmfit.life import StandLives
from ssmfit.models.resizing import resized
from ssmfit.randomness.seeds import derive_seed
from ssmfit.report import growth, stand
from ssmfit.report.page import write_growth_page
from ssmfit.scene import picture
from ssmfit.scene.leaves import Leaves
from ssmfit.scene.stand import MAX_SEGMENTS, USUAL_HUE, Plant, Stand
from ssmfit.scene.terrain import Terrain
from ssmfit.tree import Tree
from ssmfit.tree.species import is_conifer

if TYPE_CHECKING:
    from matplotlib.figure import Figure
    from pandas import DataFrame

TWIGS_PER_METRE, TWIGS = 120, (40, 900)
"""A tree of the usual form has so many twigs for each metre of crown radius, within limits."""
HUES = (USUAL_HUE, 10)
"""The mean hue of the leaves and its standard deviation, in degrees."""
IN_STRIP, LONGEST_STRIP = 24, 60.0
"""The side view shows about so many trees, along at most so many metres."""
MOST_CURVE_POINTS = 120


class StandGrowth(Growth):
    """The `Growth` of a mapped plot. It has all that a `Growth` has, and the totals too."""

    _formats = (*WRITERS, *FOLDERS)
    _lives: StandLives

    @cached_property
    def _fitted(self) -> Mapping[str, Any]:
        return self._lives.trees_under(self._events)

    def _unlikely(self) -> Iterator[str]:
        yield from super()._unlikely()
        for event in self._events:
            if event.species and is_conifer(event.species) is None:
                yield f"{event.place}: {event.species} is not known, so it has general defaults"
            if event.year is None or event.year > self._times[-1] or event.kind == "plant":
                continue
            if event.kind == "thin":
                (row,) = self._lives.totals([event.year], self._events)
                if (standing := row["basal_area_m2_per_ha"]) <= (event.basal_area or 0):
                    yield f"{event.place}: only {standing:.0f} m2/ha stand, so nothing is thinned"
            elif event.tree is not None:
                (row,) = self._lives.sizes(
                    years=[event.year], events=self._events, trees=[event.tree]
                )
                if not row["survival"]:
                    yield f"{event.place}: tree {event.tree} does not stand then"

    @cached_property
    def _totals(self) -> list[dict[str, Any]]:
        return self._lives.totals(self._times, self._events)

    @property
    def stand(self) -> "DataFrame":
        """A DataFrame with a row for each year, and the columns of `stand.csv`."""
        from pandas import DataFrame

        return DataFrame(self._totals)

    @property
    def _tables(self) -> dict[str, list[dict[str, Any]]]:
        return super()._tables | {"stand.csv": self._totals}

    @cached_property
    def _bases(self) -> dict[str, np.ndarray]:
        """A tree with no z stands on the ground between those that have one."""
        bases = np.array([tree.position for tree in self._fitted.values()], float)
        if (lacking := np.isnan(bases[:, 2])).all():
            bases[:, 2] = 0
        elif lacking.any():
            bases[lacking, 2] = Terrain(bases[~lacking], 0).level(bases[lacking, :2])
        return dict(zip(self._fitted, bases, strict=True))

    @cached_property
    def _crowns_by_year(self) -> dict[float, dict[str, np.ndarray]]:
        return {}

    def _crowns(self, year: float) -> dict[str, np.ndarray]:
        """Each crown depends on its neighbours, so a year's are worked out together and kept."""
        if year not in self._crowns_by_year:
            self._crowns_by_year[year] = self._lives.standing(year, self._events, self._seed)
        return self._crowns_by_year[year]

    def _in_year(self, year: float) -> dict[str, tuple[dict[str, Any], np.ndarray]]:
        """Give the row of sizes and the crown's radii of each tree of one likely stand."""
        rows = {row["tree"]: row for row in self._lives.sizes(years=[year], events=self._events)}
        return {
            name: (rows[name], radii)
            for name, radii in self._crowns(year).items()
            if rows[name]["height_m"] > 0
        }

    def _at(self, name: str, age: int) -> Tree:
        year = self._fitted[name].born + age
        (row,) = self._lives.sizes(years=[year], events=self._events, trees=[name])
        return self._built(row, self._crowns(year).get(name))

    def _built(self, row: Mapping[str, Any], radii: np.ndarray | None) -> Tree:
        """A scanned tree goes on as itself. Any other is grown to fill that year's crown."""
        name = row["tree"]
        if name in self._trees.seen_wood:
            tree = super()._at(name, max(1, round(row["age"])))
        else:
            sizes = {size: row[growth.SIZES[size][0]] for size in SIZES}
            twigs = int(np.clip(TWIGS_PER_METRE * sizes["crown_radius"], *TWIGS))
            conifer = self._fitted[name].conifer
            tree = resized(self._trees.look_alike(name, sizes, conifer, twigs), sizes, radii)
        start = tree.start - tree.start[0] + self._bases[name]
        return replace(tree, start=start, name=name, conifer=self._fitted[name].conifer)

    def _plant(self, row: Mapping[str, Any], radii: np.ndarray, leaves: Leaves) -> Plant:
        tree, fitted = self._built(row, radii), self._fitted[row["tree"]]
        hue = np.random.default_rng(derive_seed(self._seed, "hue", tree.name)).normal(*HUES)
        return Plant(
            tree,
            tree.height,
            0.0,
            hue,
            leaves.usual(fitted.conifer),
            tree.name,
            fitted.species or "",
        )

    def _scene(self, year: float, leaves: Leaves) -> Stand:
        plants, segments = [], 0
        for row, radii in self._in_year(*times_within_lives(year, "year", self._lives)).values():
            plants.append(self._plant(row, radii, leaves))
            if (segments := segments + len(plants[-1].tree)) > MAX_SEGMENTS:
                raise InputError(
                    f"in {year:g} the plot passes the limit of {MAX_SEGMENTS:,} segments for a "
                    "scene; write its trees singly, as with the format csv"
                )
        if not plants:
            raise InputError(f"no tree of the plot stands in {year:g}")
        return Stand(plants)

    def _check(self, look: Look, kind: str) -> None:
        """A folder for another program holds meshes."""
        look.check("ply" if kind in FOLDERS else kind)

    def _write_trees(self, folder: Path, kind: str, look: Look) -> Iterator[Path]:
        if kind == "csv" or kind not in (*FILES, *FOLDERS):
            yield from super()._write_trees(folder, kind, look)
            return
        for year in self._times:
            path = folder / f"stand_{year:g}{f'.{kind}' * (kind in FILES)}"
            if kind in FOLDERS and path.exists():
                raise InputError(f"{path} is there already; choose another folder")
            keep_others(path)
            plants = self._scene(year, look.leaves or Leaves()).plants
            (FILES | FOLDERS)[kind](scene := Stand(plants, look.triangles, look.lod), path)
            if kind in FOLDERS:
                write_table(scene, path / "trees.csv")
            yield path

    def _scenarios(self, versus: Growth | None) -> dict[str, "StandGrowth"]:
        """Events are shown beside no events, unless they are set against others."""
        if versus is None and not self._events:
            return {self._scenario.name: self}
        other = self._other(versus)
        second = (
            versus
            if isinstance(versus, StandGrowth)
            else StandGrowth(self._trees, self._times, None, other, self._seed)
        )
        return {self._scenario.name: self, other.name: second}

    @cached_property
    def _surveys(self) -> list[int]:
        return sorted({round(row.year) for row in self._lives.readings if row.year is not None})

    def plot(self, versus: Growth | None = None) -> "Figure":
        """Draw the stand's totals against time. `versus` is a `Growth` with other events."""
        return self._curves(self._scenarios(versus))

    def _curves(self, scenarios: Mapping[str, "StandGrowth"]) -> "Figure":
        first, last = min(self._surveys[0], self._times[0]), max(self._surveys[-1], self._times[-1])
        years = np.unique(np.linspace(first, last, MOST_CURVE_POINTS).round()).astype(int).tolist()
        totals = {name: self._lives.totals(years, own._events) for name, own in scenarios.items()}
        return picture.shown_in_notebooks(stand.totals_figure(totals, self._surveys))

    def _write_page(self, folder: Path, versus: Growth | None, foliage: bool) -> None:
        scenarios, year = self._scenarios(versus), self._times[-1]
        views = {f"{self._surveys[-1]}, the last survey": (self, self._surveys[-1])}
        views |= {
            f"{year:g}, with {name}": (own, year)
            for name, own in scenarios.items()
            if year != self._surveys[-1]
        }
        trees = {title: own._in_year(when) for title, (own, when) in views.items()}
        middle = (self._lives.outline.min(axis=0) + self._lives.outline.max(axis=0)) / 2
        half = min(LONGEST_STRIP, np.ptp(self._lives.outline[:, 0])) / 2
        depth = IN_STRIP * self._lives.area / max(*map(len, trees.values()), 1) / max(2 * half, 1)
        maps, strips = {}, {}
        for title, (own, _) in views.items():
            maps[title] = [
                stand.Mapped(
                    own._bases[name].tolist(),
                    radii,
                    row["height_m"],
                    row["dbh_m"],
                    own._fitted[name].conifer,
                )
                for name, (row, radii) in trees[title].items()
            ]
            near = [
                n
                for n in trees[title]
                if (abs(own._bases[n][:2] - middle) <= (half, depth / 2)).all()
            ]
            strips[title] = [
                own._plant(*trees[title][name], Leaves()) for name in near[: 2 * IN_STRIP]
            ]
        plots = {
            "curves": self._curves(scenarios),
            "map": stand.map_figure(maps, self._lives.outline),
            "side": stand.side_figure(strips, middle[0] - half, middle[0] + half),
        }
        totals = {
            name: self._lives.totals(self._times, own._events) for name, own in scenarios.items()
        }
        write_growth_page(
            folder,
            "stand.html",
            plots,
            title=f"A plot of {self._lives.area / 1e4:.2g} ha through time",
            outlook=[stand.outlook(name, rows[-1]) for name, rows in totals.items()],
            lines=self._lines,
            table=stand.totals_table(totals),
        )
