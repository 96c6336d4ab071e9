"""A row of a table: the sizes of one tree at one time, by tape, stem analysis or rings."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any, NamedTuple

from ssmfit.features import Feature, Specimen, Viewing
from ssmfit.features.dimensions import DIMENSIONS
from ssmfit.formats.inventory import Layout, read_measurements
from ssmfit.formats.paths import TABLE_ENDINGS
from ssmfit.life.reading import Reading
from ssmfit.models.start_values import StartValues
from ssmfit.observations.base import Dataset, Figures, Group, Observation

FITTED = ("height", "dbh", "crown_radius")


class MeasurementOptions(NamedTuple):
    columns: Mapping[str, Any] | None
    units: Mapping[str, str] | None
    select: Mapping[str, Sequence[str]] | None
    sheet: str | None


class _Row(Specimen):
    def __init__(self, row: "Measurement") -> None:
        assert row.dating is not None, "a row is measured once its tree's life has been fitted"
        self._sizes, self.measured = row.dating.sizes, dict(row.subject.sizes)
        if "ring_width" in self.measured:  # Rings add up to a DBH.
            self.measured.setdefault("dbh", self._sizes["dbh"])
        if row.dating.set_aside:
            self.measured = {name: self._sizes[name] for name in FITTED if name in self.measured}

    @property
    def sizes(self) -> Mapping[str, float]:
        return self._sizes


class Measurement(Observation):
    """A model is fitted to the sizes that the tree's life gives it at the time of this row."""

    key = "measurements"
    noun = "measured tree"
    endings = TABLE_ENDINGS
    Options = MeasurementOptions
    simulations = (160, 160)  # Three sizes are soon matched.

    subject: Reading

    @classmethod
    def read(cls, data: Dataset, options: MeasurementOptions) -> None:
        for path in data.files:
            for row in read_measurements(path, Layout.of(*options)):
                # The one tree of a table with no names is called after the file, as a scan is.
                named = None if row.tree == path.stem else row.tree
                data.observations.append(cls(row, row.year, row.age, named, row.position))

    @property
    def name(self) -> str:
        return self.tree or self.subject.tree

    @property
    def is_dated(self) -> bool:
        """Even a row with no time has no form to fit but through its tree's life."""
        return True

    def reading(self) -> Reading:
        return self.subject._replace(tree=self.name, year=self.year, age=self.age)

    def specimen(self, viewing: Viewing) -> Specimen:
        return _Row(self)

    @classmethod
    def viewing(cls, group: Group) -> Viewing:
        return Viewing()

    @classmethod
    def features(cls, group: Group, specimens: Sequence[Specimen], form: bool) -> list[Feature]:
        return [Feature(DIMENSIONS, chosen=FITTED)]

    @classmethod
    def lack(cls, group: Group, feature: Feature) -> str | None:
        if feature.type.sees == DIMENSIONS.sees:
            return None
        return f"a table of measurements does not show {feature.label}; use {DIMENSIONS.name}"

    def first_sizes(self) -> tuple[float, ...]:
        sizes = _Row(self).sizes
        return sizes["height"], sizes["dbh"] / 2, sizes["crown_radius"], sizes["crown_base"], 0.0

    @classmethod
    def start_values(cls, group: Group, viewing: Viewing) -> StartValues:
        conifer = bool(group[0].dating and group[0].dating.conifer)
        return replace(super().start_values(group, viewing), shows_crown=False, conifer=conifer)

    def errors(self) -> dict[str, float]:
        """A fit adds nothing to a tape's sizes. Their intervals are those of the tree's life."""
        return {}

    @classmethod
    def figures(cls, specimen: Specimen) -> Figures:
        """Of the data, only what was really measured is set beside the clones."""
        sizes = specimen.measured if isinstance(specimen, _Row) else specimen.sizes
        return {f"{name}_m": sizes.get(name) for name in FITTED}

    @classmethod
    def description(cls, specimen: Specimen) -> tuple[list[Any], list[float]]:
        return [specimen.sizes[name] for name in FITTED], []
