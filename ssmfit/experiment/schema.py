"""What experiment and model files may hold. None means that the data decides."""

from collections.abc import Callable
from typing import Annotated, Any, Literal

from pydantic import (
    BaseModel,
    BeforeValidator,
    ConfigDict,
    Discriminator,
    Field,
    Tag,
    model_validator,
)

from ssmfit.errors import Place, SettingError, under, unknown
from ssmfit.formats.document import as_typed
from ssmfit.formats.inventory.headings import unit_named
from ssmfit.mensuration.wood import Wood
from ssmfit.observations import KINDS
from ssmfit.version import FORMAT_VERSION


def _listed(value: Any) -> Any:
    return value if isinstance(value, list) else [value]


def _named(value: Any) -> Any:
    return {"name": value} if isinstance(value, str) else value


def _lowered(value: Any) -> Any:
    return value.strip().lower() if isinstance(value, str) else value


def _worded(value: Any) -> Any:
    if isinstance(value, dict) and list(value.values()) == [None]:
        raise ValueError(f'put "{{{next(iter(value))}}}" in quotes')
    is_number = isinstance(value, int | float) and not isinstance(value, bool)
    return as_typed(value) if is_number else value


def _numeric(value: Any) -> Any:
    if isinstance(value, bool):
        raise ValueError(f"expected a number, not {str(value).lower()}")
    return value


def _cells(given: Any) -> Any:
    """YAML reads a bare true or false as other than text."""
    return [str(cell) if isinstance(cell, bool) else cell for cell in _listed(given)]


Lower = BeforeValidator(_lowered)
Word = Annotated[str, Lower]
Text = Annotated[str, BeforeValidator(_worded), Field(min_length=1)]
Whole = Annotated[int, BeforeValidator(_numeric)]
Count = Annotated[int, Field(ge=1), BeforeValidator(_numeric)]
TreeNumber = Annotated[int, Field(ge=0), BeforeValidator(_numeric)]
Number = Annotated[float, BeforeValidator(_numeric)]
Texts = Annotated[list[Text], Field(min_length=1), BeforeValidator(_listed, str | list[str])]
Version = Annotated[int, Field(ge=1, le=FORMAT_VERSION)]
Unit = Annotated[Literal["m", "cm", "mm"], Lower]
TableUnit = Annotated[
    Literal["m", "dm", "cm", "mm", "in", "ft"],
    BeforeValidator(lambda given: unit_named(str(given)) or given),
]
Cells = Annotated[list[Text | Literal[""]], Field(min_length=1), BeforeValidator(_cells)]


def key(default: Any, description: str, **limits: Any) -> Any:
    return Field(default, description=description, **limits)


class Section(BaseModel):
    model_config = ConfigDict(extra="forbid", allow_inf_nan=False, frozen=True)

    @model_validator(mode="before")
    @classmethod
    def _known_keys(cls, given: Any) -> Any:
        if not isinstance(given, dict):
            return given
        for name in given:
            if name not in cls.model_fields:
                homes = [home for home, keys in _KEYS.items() if name in keys]
                hint = f"'{name}' belongs {' or '.join(homes)}, not here"
                raise SettingError(hint if homes else unknown("key", name, cls.model_fields), name)
        return {name: value for name, value in given.items() if value is not None}


class SyntheticSection(Section):
    name: Text | None = key(None, "The model that grows the data; default the one that is fitted")
    preset: Word | None = key(None, "Default the fitted model's")
    parameters: dict[str, Any] = key(
        {}, "True values; a fitted one not given here is drawn from its bounds"
    )
    within: Number = key(
        1.0, "The middle share of the bounds that truths are drawn from", gt=0, le=1
    )
    trees: Whole = key(1, "How many trees", ge=1, le=1000)
    seed: Whole | None = key(None, "Default the experiment's; never the seeds of the fit", ge=0)
    recut: Number = key(0.0, "Cut segments into cylinders of at most this length, m", ge=0)
    radius_bias: Number | None = key(None, "Added to every radius, m", ge=0)
    radius_noise: Number = key(0.0, "Relative error of each radius", ge=0, le=1)
    min_radius: Number = key(0.0, "Thinner twigs are removed, m", ge=0)
    missing_top: Number = key(0.0, "This share of the height is removed", ge=0, lt=0.9)


class HintSection(Section):
    box: list[Number] | None = key(
        None, "[left, top, right, bottom], in pixels", min_length=4, max_length=4
    )
    base: list[Number] | None = key(
        None, "[x, y] of the stem's base, in pixels", min_length=2, max_length=2
    )
    height: Number | None = key(None, "Of its tree, m", gt=0, le=200)
    dbh: Number | None = key(None, "Of its tree, m", gt=0, le=15)


class DataSection(Section):
    qsm: Texts | None = key(None, "Scanned trees: a file, a folder, a pattern or a list")
    photos: Texts | None = key(None, "Photographs of a tree or of a group, likewise")
    cloud: Texts | None = key(None, "Point clouds of trees or plots, likewise")
    measurements: Texts | None = key(None, "Tables of taped sizes, stem analyses or rings")
    synthetic: SyntheticSection | None = key(None, "Trees grown from known parameters")

    year: Number | None = key(None, "When it was seen", ge=1000, le=3000)
    age: Number | None = key(None, "How old its tree was then, in years", ge=1, le=5000)
    tree: Text | None = key(None, "In a list of entries: the name of its tree; default all are one")

    trees: Annotated[
        Annotated[list[TreeNumber], Field(min_length=1)] | None,
        BeforeValidator(
            lambda v: None if _lowered(v) == "all" else _listed(v), int | list[int] | Literal["all"]
        ),
    ] = key(None, "Which trees of a file of several, counted from 1 or by their ids; default all")
    same_tree: bool | None = key(
        None, "true: all files show one tree; false: each its own; default: QSMs are matched"
    )
    format: Word | None = key(
        None, "mat, csv, treeqsm, treegraph, raycloud or mtg; default by content"
    )
    unit: Unit | None = key(None, "Of coordinates and lengths; default m")
    radius_unit: Unit | None = key(None, "Of radii, where it differs")
    columns: dict[str, int | str] | None = key(
        None, "For any other table: our name for a column, and its name or number"
    )
    units: dict[Word, TableUnit] | None = key(None, "Of a table's sizes, where no heading has them")
    select: dict[Text, Cells] | None = key(None, "By heading, the values of the rows that are read")
    sheet: Text | None = key(None, "Of a workbook with several tables")

    sensor: Annotated[Literal["terrestrial", "drone", "airborne"], Lower] | None = key(
        None, "What took the clouds; default guessed from each"
    )
    dbh: Number | None = key(None, "A taped diameter, if there is one tree, m", gt=0, le=15)
    up: Annotated[Literal["z", "y", "x", "-z", "-y", "-x"], Lower] | None = key(
        None, "The upward axis of the clouds; default z, unless a cloud plainly stands otherwise"
    )
    inventory: Text | None = key(None, "A field inventory, which lends the clouds species and DBH")

    masks: Text | None = key(
        None, "A folder of your own masks, named like the photos; white is tree"
    )
    hints: dict[str, HintSection] | None = key(
        None, "For a photo, by name: its tree's place or size"
    )
    include: Texts | None = key(None, "Doubtful photos to use anyway, or all")
    segmentation: Annotated[Literal["scene", "sam", "threshold"], Lower] = key(
        "scene", "sam is better, and needs the sam extra; threshold suits only plain sky"
    )
    height: Number | None = key(None, "Mean height of the photographed trees, m", gt=0, le=200)
    focal_length: Number | None = key(
        None, "As for 35 mm film, mm; default from EXIF, and else as if from afar", ge=8, le=10_000
    )

    @model_validator(mode="after")
    def _one_source(self) -> "DataSection":
        if sum(getattr(self, source) is not None for source in SOURCES) != 1:
            raise SettingError(
                f"data needs exactly one of {', '.join(SOURCES)}, such as qsm: pine.mat"
            )
        for name in sorted(self.model_fields_set - {self.source}):
            if name not in SOURCES[self.source]:
                raise SettingError(
                    f"'{name}' does not apply to {self.source} data; remove it", name
                )
        return self

    @property
    def source(self) -> str:
        return next(source for source in SOURCES if getattr(self, source) is not None)


SOURCES = {name: (*kind.Options._fields, "year", "age", "tree") for name, kind in KINDS.items()} | {
    "synthetic": ()
}
"""Each kind of data, and the keys that go with it."""


class ModelSection(Section):
    name: Text = key(..., "auto, a model that `ssmfit models` lists, or your own: file.py:function")
    preset: Word | None = key(None, "A published set of values")
    parameters: dict[str, Any] = key({}, "Each a number, a distribution, or {fit: [low, high]}")
    scale: Number = key(1.0, "Every tree is enlarged by this factor", gt=1e-6, le=1e6)
    integers: Texts | None = key(None, "Your own model's parameters that are whole numbers")
    command: Texts | None = key(None, "Your own program, with {parameters}, {seed} and {output}")
    output: Text | None = key(None, "The file that it writes; default tree.csv")
    time_limit: Number | None = key(
        None, "Your own model's seconds for one tree; default 600 for a program, else 3600", gt=0
    )

    @model_validator(mode="after")
    def _for_programs(self) -> "ModelSection":
        if self.command is None and self.output is not None:
            raise SettingError("output applies only to a program, named by command", "output")
        return self


class FittedModelSection(ModelSection):
    bounds: dict[str, Annotated[list[Number], Field(min_length=2, max_length=2)]] | None = key(
        None, "Other bounds for some parameters, as {sag: [0, 2]}; the rest is searched as usual"
    )


class FeatureSection(Section):
    name: Text = key(..., "A u-space")
    order: Whole | None = key(None, "The branch order, 0 for the stem; default all", ge=0)
    weight: Number = key(1.0, "Its weight in Ds", gt=0)
    coordinates: Texts | None = key(None, "A subset of its coordinates")


class DistanceSection(Section):
    name: Word = key("sliced_ks", "sliced_ks, cells, sliced_wasserstein or energy")
    directions: Whole = key(20, "Projections of a sliced distance", ge=1, le=10_000)
    standardize: bool = key(True, "Scale each coordinate by the data's spread")


_SOUGHT = "; default estimated with `uncertainty`, and else 0"


class ScanSection(Section):
    step: Number | None = key(
        None, "Arc length between samples, m; 0 keeps each tree's own segments", ge=0
    )
    min_radius: Number | None = key(None, "Thinner twigs are ignored in data and model, m", ge=0)
    radius_bias: Number | None = key(None, f"What the scan adds to every radius, m{_SOUGHT}", ge=0)
    missing_top: Number | None = key(
        None, f"The share of height that it misses{_SOUGHT}", ge=0, lt=0.9
    )
    lost_wood: Number | None = key(
        None, f"The share of length, the thinnest, that it misses{_SOUGHT}", ge=0, lt=1
    )
    radius_noise: Number | None = key(
        None, f"The relative error of each radius{_SOUGHT}", ge=0, le=1
    )
    foliage: bool | None = key(
        None, "Clones have leaves; default as the photos look. True for a flown cloud in leaf"
    )
    views: Whole | None = key(
        None, "Sides from which each clone is rendered; default as the photos, or 2", ge=1, le=36
    )


class OptimizerSection(Section):
    method: Annotated[Literal["ga+gauss_newton", "ga+cmaes", "ga", "cmaes"], Lower] | None = key(
        None, "ga+gauss_newton, which is the default with sliced_ks, or ga+cmaes, ga or cmaes"
    )
    population: Whole | None = key(None, "Candidates in a generation", ge=4, le=100_000)
    elite: Whole | None = key(None, "The GA's survivors from each generation", ge=0)
    stall: Count = key(6, "The GA stops after this many generations without progress")
    replicates: Whole | None = key(None, "Trees grown for each candidate", ge=1, le=1000)
    simulations: Count | None = key(None, "Budget: trees grown in the search")
    generations: Count | None = key(None, "Budget: generations of all stages together")
    max_segments: Whole | None = key(None, "A larger tree counts as failed", ge=1, le=1_000_000)
    max_time: Number | None = key(None, "Budget: seconds", gt=0)


class UncertaintySection(Section):
    simulations: Whole = key(5000, "Trees grown to estimate it", ge=100)


def _switched(value: Any) -> Any:
    return {"true": {}, "yes": {}, "on": {}, "false": None, "no": None, "off": None}.get(
        str(value).lower(), value
    )


ONE_ENTRY, ENTRIES = "(one entry)", "(entries)"
"""The two forms of `data`. pydantic puts these words into the place of an error."""


class Experiment(Section):
    """An ssmfit experiment. Paths are relative to the file."""

    format_version: Version = key(1, "Of this file's format")
    data: Annotated[
        Annotated[DataSection, Tag(ONE_ENTRY)]
        | Annotated[list[DataSection], Field(min_length=1), Tag(ENTRIES)],
        Discriminator(lambda given: ENTRIES if isinstance(given, list) else ONE_ENTRY),
    ] = key(..., "What to fit to; or a list of such entries, for a tree at several times")
    model: Annotated[FittedModelSection, BeforeValidator(_named, str | FittedModelSection)] = key(
        ..., "What to fit"
    )
    species: Text | None = key(
        None, "Its Latin or common name, which sets its foliage, usual growth and density"
    )
    density: Number | None = key(
        None, "Dry mass per fresh volume of its wood, kg/m³, which adds biomass; default by species"
    )
    density_sd: Number | None = key(None, "Its standard deviation among trees, kg/m³; default 6%")
    twig_diameter: Number | None = key(
        None, "Of real twigs, mm. It corrects a scan's volume and biomass, but not its clones"
    )
    plot_area: Number | None = key(None, "Of a mapped plot, m²; default from its stems", ge=10)
    features: (
        Annotated[
            list[Annotated[FeatureSection, BeforeValidator(_named, str | FeatureSection)]],
            Field(min_length=1),
        ]
        | None
    ) = key(None, "What to compare; default by what the data holds")
    distance: Annotated[DistanceSection, BeforeValidator(_named, str | DistanceSection)] = key(
        DistanceSection(), "How to compare it"
    )
    scan: ScanSection = key(
        ScanSection(), "The scan's limits, which simulated trees are put through too"
    )
    optimizer: OptimizerSection = key(OptimizerSection(), "How to search")
    uncertainty: Annotated[
        UncertaintySection | None, BeforeValidator(_switched, bool | UncertaintySection)
    ] = key(None, "true adds 90% intervals")
    each: bool = key(False, "Fit every tree on its own, instead of one model to the group")
    clones: Whole = key(5, "How many trees to write", ge=0, le=100_000)
    seed: Whole = key(1, "The same seed gives the same result", ge=0)

    @model_validator(mode="after")
    def _synthetic_alone(self) -> "Experiment":
        for place, entry in self.entries.items():
            if entry.synthetic is not None and isinstance(self.data, list):
                raise SettingError("synthetic data cannot be an entry of a list", *place)
        return self

    @model_validator(mode="after")
    def _wood_is_real(self) -> "Experiment":
        if self.wood.basic_density is None and self.density_sd is not None:
            raise SettingError("this needs a `density`, or a species that has one", "density_sd")
        return self

    @property
    def wood(self) -> Wood:
        return Wood(self.species, self.density, self.density_sd, self.twig_diameter)

    @property
    def entries(self) -> dict[Place, DataSection]:
        """The entries of `data`, by their places in the file."""
        if isinstance(self.data, list):
            return {("data", k): entry for k, entry in enumerate(self.data)}
        return {("data",): self.data}

    @property
    def synthetic(self) -> SyntheticSection | None:
        return None if isinstance(self.data, list) else self.data.synthetic

    def each_entry(self, change: Callable[[DataSection], Any]) -> Any:
        """Give `data` in its own form, a list or one entry, with this done to each entry."""
        changed = []
        for place, entry in self.entries.items():
            with under(*place):
                changed.append(change(entry))
        return changed if isinstance(self.data, list) else changed[0]

    def with_entries(self, change: Callable[[DataSection], DataSection]) -> "Experiment":
        return self.model_copy(update={"data": self.each_entry(change)})


class ModelFile(ModelSection):
    format_version: Version = 1
    species: Text | None = key(None, "Its Latin or common name")
    age_assumed: bool = key(False, "Its parameter `age` was estimated from its size")
    conifer: bool | None = key(None, "Whether it has needles; default by its species, or its form")
    leaf_colour: list[Annotated[Whole, Field(ge=0, le=255)]] | None = key(
        None, "Red, green and blue, from 0 to 255", min_length=3, max_length=3
    )
    members: list[dict[str, Any]] = key([], "Of a group: each tree's own values, by flat name")
    blending: Number = key(
        0.0, "How far a clone departs from its member, in their deviations", ge=0, le=3
    )


_KEYS = {
    "at the top level": Experiment.model_fields,
    "under data": DataSection.model_fields,
    "under model": FittedModelSection.model_fields,
    "under distance": DistanceSection.model_fields,
    "under scan": ScanSection.model_fields,
    "under optimizer": OptimizerSection.model_fields,
}
