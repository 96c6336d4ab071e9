"""`Observation`, which is one thing that was seen, and `Dataset`, which is all that was read."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, field, replace
from functools import cached_property
from pathlib import Path
from typing import TYPE_CHECKING, Any, ClassVar, NamedTuple

import numpy as np

from ssmfit.errors import GrowthError, InputError
from ssmfit.features import Feature, Specimen, Viewing
from ssmfit.features.starting.faults import Prior
from ssmfit.formats.paths import checksum
from ssmfit.life import Lives
from ssmfit.life.reading import Reading
from ssmfit.mensuration.biomass import Estimate
from ssmfit.models import Model, ModelType
from ssmfit.models.start_values import StartValues
from ssmfit.scene import picture
from ssmfit.tree import Tree
from ssmfit.tree.tree import metrics

if TYPE_CHECKING:
    from matplotlib.figure import Figure

Figures = dict[str, float | None]
Group = Sequence["Observation"]

MOST_STEPS, FARTHEST = 3e6, 1e5
"""The most wood and the longest reach of a simulated tree, in the steps that sample the data."""
MOST_DRAWN = 3
"""So many of a group are drawn beside the clones."""


class Dating(NamedTuple):
    """Where an observation lies in the fitted life of its tree."""

    age: int
    assumed: bool
    """The age was not stated, and is estimated from the tree's size."""
    parameters: Mapping[str, float]
    """Those of the life, for a model file."""
    sizes: Mapping[str, float]
    """The tree's sizes at that age, whether they were measured or not."""
    other_times: Mapping[int, Mapping[str, float]]
    """The sizes that were measured so many years later, or earlier if that is below 0."""
    conifer: bool
    set_aside: bool
    """A size of this observation was found to be a slip."""


@dataclass(frozen=True, eq=False, repr=False)
class Observation:
    """One thing that was seen: a scan, a cloud or a photo of a tree, or a row of its sizes.

    A kind of data is a subclass. It must give `specimen`, `viewing` and `features`; the rest has
    defaults. The class methods take a group, since all trees of a fit are viewed alike.
    """

    key: ClassVar[str] = ""
    """Its key under `data` in an experiment."""
    noun: ClassVar[str] = "tree"
    endings: ClassVar[Sequence[str]] = ()
    Options: ClassVar[Any]
    """A named tuple of the other keys that go with it under `data`."""
    advice: ClassVar[str] = ""
    """The commented lines that `ssmfit init` writes under `data`."""
    has_scale: ClassVar[bool] = True
    """If false, only shapes are compared, and the model is then enlarged to `known_sizes`."""
    shows_every_view: ClassVar[bool] = False
    """It is a whole tree of cylinders, which can be seen as any other sensor would see it."""
    detail: ClassVar[int] = 0
    """Of several observations of one tree, its form is fitted to the one that has most of this."""
    precision: ClassVar[Mapping[str, float]] = {}
    """The relative standard error of each size that it gives, from one survey to the next."""
    simulations: ClassVar[tuple[int, int]] = (4000, 16_000)
    group_simulations: ClassVar[tuple[int, int]] = (10_000, 24_000)
    """The least and the most that the default budget is: for one tree, and for a pooled group."""

    subject: Any
    """What the sensor gave. It has a `name`."""
    year: float | None = None
    age: float | None = None
    tree: str | None = None
    """The name of its tree, where that differs from its own."""
    position: tuple[float, float, float] | None = None
    """Where its tree stands, if it is one of a mapped plot."""
    labels: Mapping[str, Any] = field(default_factory=dict)
    """What else is known of its tree, such as its `species`. A batch's table lists these."""
    dating: Dating | None = None
    repeats: Sequence["Observation"] = ()
    """If the same tree was reconstructed several times: all of those, of which this is one."""

    def __repr__(self) -> str:
        return f"<{type(self).__name__} {self.name!r}>"

    @property
    def name(self) -> str:
        return self.tree or str(self.subject.name)

    # Reading.

    @classmethod
    def read(cls, data: "Dataset", options: Any) -> None:
        """Add to `data` what its files hold."""
        raise NotImplementedError

    @classmethod
    def prepare(cls, data: "Dataset", options: Any, realistic: bool) -> None:
        """Do the slower work that only a fit needs. A `realistic` model has a trunk and limbs."""

    def loaded(self) -> "Observation":
        """Give it with all its data in memory, if that was left to be read on demand."""
        return self

    # Measuring.

    @property
    def is_dated(self) -> bool:
        return self.year is not None or self.age is not None

    def measured_sizes(self) -> Figures:
        """Give its real sizes, by the names that a `Reading` has for them."""
        figures = self.figures(self.specimen(self.viewing([self])))
        return {
            name: figures.get(f"{name}_m3" if name == "volume" else f"{name}_m")
            for name in self.precision
        }

    def reading(self) -> Reading:
        """Give what it tells of its tree's life."""
        sizes = {name: size for name, size in self.measured_sizes().items() if size}
        return Reading(
            self.name,
            sizes,
            self.year,
            self.age,
            self.labels.get("species"),
            self.precision,
            self.subject.name,
            position=self.position,
        )

    @property
    def wood(self) -> Tree | None:
        """Its branches as cylinders, if it shows them."""
        return None

    @property
    def base(self) -> Sequence[float] | None:
        """The place of the stem's base, if it has one."""
        return None

    @property
    def known_sizes(self) -> Figures:
        """The real sizes behind data that has no scale of its own."""
        return {}

    def placed_wood(self) -> Tree:
        """Give its `wood` in the coordinates of its file."""
        assert self.wood is not None
        return self.wood

    def write(self, folder: Path) -> Path | None:
        """Write it to a file in this folder that gives it back exactly, if that can be done."""
        return None

    def specimen(self, viewing: Viewing) -> Specimen:
        """Give the views of it that features measure."""
        raise NotImplementedError

    @classmethod
    def viewing(cls, group: Group) -> Viewing:
        """Choose how this data and the simulated trees are looked at."""
        raise NotImplementedError

    @classmethod
    def seen(cls, tree: Tree, viewing: Viewing) -> Specimen:
        """Show a simulated tree as this sensor would. One that is far too large for that fails."""
        length, unit = tree.length.sum(), viewing.step or viewing.cell
        reach = np.abs(tree.end - tree.start[0]).max() + tree.radius.max()
        if not (length < MOST_STEPS * unit and reach < FARTHEST * unit):
            sizes = f"it reaches {reach:.3g} m, with {length:.3g} m of wood"
            raise GrowthError(f"the tree is of absurd size: {sizes}")
        return Specimen(tree, viewing)

    @classmethod
    def features(cls, group: Group, specimens: Sequence[Specimen], form: bool) -> list[Feature]:
        """Give the default features. `distance` and `compare` do without those of `form`."""
        raise NotImplementedError

    @classmethod
    def lack(cls, group: Group, feature: Feature) -> str | None:
        """Say why this kind of data cannot show the feature, if it cannot."""
        return None

    @classmethod
    def emptiness(cls, specimens: Sequence[Specimen], feature: Feature) -> str:
        """Explain a feature for which the data has no points."""
        return f"the data does not show {feature.label}; remove it"

    # Starting a fit.

    def first_sizes(self) -> tuple[float, ...]:
        """Give the first five fields of `StartValues`."""
        raise NotImplementedError

    @classmethod
    def start_values(cls, group: Group, viewing: Viewing) -> StartValues:
        """Give what a model is told of the data, so that it can propose what to fit."""
        sizes: list[Any] = np.median([one.first_sizes() for one in group], axis=0).tolist()
        return replace(StartValues(*sizes), group=len(group) > 1, has_scale=cls.has_scale)

    @classmethod
    def suitable(cls, group: Group, models: Sequence[ModelType]) -> Sequence[ModelType]:
        """Give those of the models that can be fitted to this data."""
        return models

    @classmethod
    def fitted_singly(cls, viewing: Viewing) -> bool:
        """Say whether one tree shows enough for a fit of its own, as a member of a group."""
        return True

    @classmethod
    def faults(cls, group: Group) -> dict[str, Prior]:
        """Give the sensor's faults that a posterior is to estimate."""
        return {}

    # Checking and drawing.

    def errors(self) -> dict[str, float]:
        """Give the relative standard error of each size, as far as no simulation has it.

        That of `form` is in standard deviations among real trees. A figure that is not listed is
        not estimated. `benchmarks/posterior.py` checks the intervals that these give.
        """
        shown = self.wood is not None
        return {
            "height_m": self.precision.get("height", 0.05),
            "dbh_m": self.precision.get("dbh", 0.02),
            "crown_radius_m": self.precision.get("crown_radius", 0.14),
            "volume_m3": 0.2 if shown else 0.3,
        } | ({"form": 0.4} if shown else {})

    def estimates(self) -> dict[str, Estimate]:
        """Give the real tree's figures, with 90% intervals, where they need no fit."""
        return {}

    @classmethod
    def leaf_colour(cls, group: Group) -> tuple[int, ...] | None:
        """Give the leaves' red, green and blue, from 0 to 255, if the data shows them."""
        return None

    @classmethod
    def figures(cls, specimen: Specimen) -> Figures:
        """Give the few plain figures by which the data and its clones are set side by side."""
        return metrics(specimen.tree)

    @classmethod
    def traits(cls, specimen: Specimen) -> dict[str, float]:
        """Give the traits of form on which the verdict rests, if the data shows them."""
        return {}

    @classmethod
    def description(cls, specimen: Specimen) -> tuple[list[Any], list[float]]:
        """Give the sizes and the shapes by which the trees of a group are told apart."""
        return list(cls.figures(specimen).values()), list(cls.traits(specimen).values())

    @property
    def solid(self) -> Any:
        """The tree or the cloud that stands for it in pictures, if there is one."""
        return self.wood

    @classmethod
    def draw(cls, group: Group, clones: Sequence[Tree], viewing: Viewing) -> "Figure":
        """Draw the data beside its clones."""
        solids = [one.solid for one in group[:MOST_DRAWN] if one.solid is not None]
        return picture.line_up([*solids, *clones[: picture.CLONES]], highlighted=len(solids))

    def draw_small(self, clone: Tree) -> "Figure":
        """Draw it beside one clone, for the page of a batch."""
        figure = self.draw([self], [clone], Viewing())
        figure.set_layout_engine("none")
        figure.set_size_inches(2.6, 2.2)
        figure.axes[0].set_position((0.12, 0.03, 0.87, 0.94))
        figure.axes[0].set(xticks=[], ylabel="", anchor="S")
        figure.axes[0].tick_params(labelsize=7)
        return figure


@dataclass
class Dataset:
    """What was read from some files, and what could not be."""

    files: list[Path] = field(default_factory=list)
    observations: list[Any] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)
    rejected: dict[str, str] = field(default_factory=dict)
    """What could not be used, and why."""
    truth: Model | None = None
    """The model that grew synthetic data."""
    lives: Lives | None = None
    """The fitted life of each tree, if the data is dated."""
    lenient: bool = False
    """What cannot be read is rejected, and is no error."""
    on_demand: bool = False
    """The trees will be used one at a time, so they need not all stay in memory."""
    rejects_doubtful_bases: bool = True
    cloud_reader: Callable[..., Any] | None = None
    wood_tracer: Callable[..., Any] | None = None
    """A run of an earlier release reads its clouds, and traces their wood, with these two."""
    twig_diameter: float | None = None
    """In mm, for the wood that is traced in clouds."""

    def title(self) -> str:
        first, count = self.observations[0], len(self.observations)
        return first.name if count == 1 else f"{count} {first.noun}s"

    @cached_property
    def checksums(self) -> dict[str, str]:
        names = [file.name for file in self.files]
        unique = len(set(names)) == len(names)
        return {
            name if unique else f"{k}:{name}": checksum(file)
            for k, (name, file) in enumerate(zip(names, self.files, strict=True), 1)
        }

    @contextmanager
    def passing_over(self, name: str) -> Iterator[None]:
        """If this is lenient, an error within the block only rejects `name`."""
        try:
            yield
        except InputError as error:
            if not self.lenient:
                raise
            self.rejected[name] = "; ".join(filter(None, (self.rejected.get(name), str(error))))

    def make_names_unique(self) -> None:
        taken = {name.lower() for name in self.rejected}
        for k, one in enumerate(self.observations):
            if not one.detail and one.is_dated:  # The rows of a table share their tree's name.
                continue
            name, copy = one.name, 1
            while name.lower() in taken:
                name, copy = f"{one.name}-{copy + 1}", copy + 1
            taken.add(name.lower())
            if copy > 1:
                self.observations[k] = replace(one, subject=replace(one.subject, name=name))
