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
    name: Text | None = key(None, "The model that grows the data. Default: the one that is fitted.")
    preset: Word | None = key(None, "Its preset. Default: that of the fitted model.")
    parameters: dict[str, Any] = key(
        {}, "The true values. A fitted one that is not given is drawn from its bounds."
    )
    within: Number = key(
        1.0, "Draw true values only from this middle share of their bounds.", gt=0, le=1
    )
    trees: Whole = key(1, "How many trees to grow.", ge=1, le=1000)
    seed: Whole | None = key(
        None, "The seed of the data. Default: the experiment's. The fit uses other seeds.", ge=0
    )
    recut: Number = key(0.0, "Cut the wood into cylinders of at most this many metres.", ge=0)
    radius_bias: Number | None = key(None, "Add this many metres to every radius.", ge=0)
    radius_noise: Number = key(
        0.0, "Give each radius a random error of this relative size.", ge=0, le=1
    )
    min_radius: Number = key(0.0, "Remove twigs whose radius is below this, in metres.", ge=0)
    missing_top: Number = key(0.0, "Remove this share of the height from the top.", ge=0, lt=0.9)


class HintSection(Section):
    box: list[Number] | None = key(
        None,
        "A box around the tree: [left, top, right, bottom], in pixels.",
        min_length=4,
        max_length=4,
    )
    base: list[Number] | None = key(
        None, "The base of the stem: [x, y], in pixels.", min_length=2, max_length=2
    )
    height: Number | None = key(None, "The height of this tree, in metres.", gt=0, le=200)
    dbh: Number | None = key(None, "The DBH of this tree, in metres.", gt=0, le=15)


class DataSection(Section):
    qsm: Texts | None = key(
        None, "Cylinder models of trees: a file, a folder, a pattern or a list."
    )
    photos: Texts | None = key(None, "Photos: a file, a folder, a pattern or a list.")
    cloud: Texts | None = key(None, "Point clouds: a file, a folder, a pattern or a list.")
    measurements: Texts | None = key(
        None, "Tables of field measurements, stem analyses or ring widths."
    )
    synthetic: SyntheticSection | None = key(
        None, "Trees that ssmfit grows from known parameters, to test a fit."
    )

    year: Number | None = key(None, "The year in which the data was taken.", ge=1000, le=3000)
    age: Number | None = key(None, "The tree's age at that time, in years.", ge=1, le=5000)
    tree: Text | None = key(
        None, "The tree's name. Entries of a list without names are all one tree."
    )

    trees: Annotated[
        Annotated[list[TreeNumber], Field(min_length=1)] | None,
        BeforeValidator(
            lambda v: None if _lowered(v) == "all" else _listed(v), int | list[int] | Literal["all"]
        ),
    ] = key(None, "Which trees of a file to use, by number from 1 or by id. Default: all.")
    same_tree: bool | None = key(
        None, "Whether all files show the same tree. Default: detected for QSMs."
    )
    format: Word | None = key(
        None, "The format: mat, csv, treeqsm, treegraph, raycloud or mtg. Default: detected."
    )
    unit: Unit | None = key(None, "The unit of coordinates and lengths: m, cm or mm. Default: m.")
    radius_unit: Unit | None = key(None, "The unit of the radii, if it differs from `unit`.")
    columns: dict[str, int | str] | None = key(
        None, "Which column holds each quantity, by heading or number, as in {radius: r}."
    )
    units: dict[Word, TableUnit] | None = key(
        None, "The units of a table of measurements, as in {dbh: cm}."
    )
    select: dict[Text, Cells] | None = key(
        None, "Read only rows with these values, as in {plot: 7}."
    )
    sheet: Text | None = key(None, "Which sheet of a workbook to read.")

    sensor: Annotated[Literal["terrestrial", "drone", "airborne"], Lower] | None = key(
        None, "What scanned the clouds: terrestrial, drone or airborne. Default: guessed."
    )
    dbh: Number | None = key(
        None, "The measured DBH in metres, if there is only one tree.", gt=0, le=15
    )
    up: Annotated[Literal["z", "y", "x", "-z", "-y", "-x"], Lower] | None = key(
        None, "Which axis of the clouds points up. Default: z, unless that is clearly wrong."
    )
    inventory: Text | None = key(
        None, "A field inventory, from which a cloud's trees get species and DBH."
    )

    masks: Text | None = key(
        None, "A folder of outlines, named like the photos, in which the tree is white."
    )
    hints: dict[str, HintSection] | None = key(
        None, "The place or size of the tree in each photo, by the photo's name."
    )
    include: Texts | None = key(None, "The flagged photos to use anyway, or `all`.")
    segmentation: Annotated[Literal["scene", "sam", "threshold"], Lower] = key(
        "scene", "How outlines are found: scene, sam (better; needs its extra) or threshold."
    )
    height: Number | None = key(
        None, "The mean height of the trees in the photos, in metres.", gt=0, le=200
    )
    focal_length: Number | None = key(
        None,
        "The lens in mm, as for 35 mm film. Default: from EXIF, or a distant view.",
        ge=8,
        le=10_000,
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
    name: Text = key(
        ..., "`auto`, a model that `ssmfit models` lists, or your own file.py:function."
    )
    preset: Word | None = key(None, "The name of a ready set of parameter values.")
    parameters: dict[str, Any] = key(
        {}, "For each parameter: a number, a distribution, or {fit: [low, high]}."
    )
    scale: Number = key(1.0, "Enlarge every tree by this factor.", gt=1e-6, le=1e6)
    integers: Texts | None = key(None, "Which parameters of your own model are whole numbers.")
    command: Texts | None = key(
        None, "The command for your own program, with {parameters}, {seed} and {output}."
    )
    output: Text | None = key(None, "The file that your program writes. Default: tree.csv.")
    time_limit: Number | None = key(
        None, "How many seconds your own model may take. Default: 600, in Python 3600.", gt=0
    )

    @model_validator(mode="after")
    def _for_programs(self) -> "ModelSection":
        if self.command is None and self.output is not None:
            raise SettingError("output applies only to a program, named by command", "output")
        return self


class FittedModelSection(ModelSection):
    bounds: dict[str, Annotated[list[Number], Field(min_length=2, max_length=2)]] | None = key(
        None, "New bounds for some parameters, as in {sag: [0, 2]}. The others keep theirs."
    )


class FeatureSection(Section):
    name: Text = key(..., "The feature, such as taper, or your own file.py:function.")
    order: Whole | None = key(
        None, "Use only this branch order. The stem has 0. Default: all.", ge=0
    )
    weight: Number = key(1.0, "How much it counts in the distance Ds.", gt=0)
    coordinates: Texts | None = key(None, "Use only these of its coordinates.")


class DistanceSection(Section):
    name: Word = key("sliced_ks", "The distance: sliced_ks, cells, sliced_wasserstein or energy.")
    directions: Whole = key(20, "How many directions a sliced distance uses.", ge=1, le=10_000)
    standardize: bool = key(True, "Divide each coordinate by its spread in the data.")


_SOUGHT = ". Default: 0, or estimated with `uncertainty`."


class ScanSection(Section):
    step: Number | None = key(
        None, "Measure the wood in pieces of this many metres. 0 keeps the tree's segments.", ge=0
    )
    min_radius: Number | None = key(
        None, "Ignore twigs whose radius is below this, in metres, in data and clones.", ge=0
    )
    radius_bias: Number | None = key(
        None, f"The metres that the scan adds to every radius{_SOUGHT}", ge=0
    )
    missing_top: Number | None = key(
        None, f"The share of the height that the scan misses{_SOUGHT}", ge=0, lt=0.9
    )
    lost_wood: Number | None = key(
        None, f"The share of the wood's length that the scan misses{_SOUGHT}", ge=0, lt=1
    )
    radius_noise: Number | None = key(
        None, f"The relative error of each radius{_SOUGHT}", ge=0, le=1
    )
    foliage: bool | None = key(
        None, "Whether the data shows leaves. Default: detected in photos, false for clouds."
    )
    views: Whole | None = key(
        None,
        "From how many sides each clone is drawn. Default: as in the photos, or 2.",
        ge=1,
        le=36,
    )


class OptimizerSection(Section):
    method: Annotated[Literal["ga+gauss_newton", "ga+cmaes", "ga", "cmaes"], Lower] | None = key(
        None, "The search: ga+gauss_newton (the default with sliced_ks), ga+cmaes, ga or cmaes."
    )
    population: Whole | None = key(
        None, "How many sets of values are tried in each generation.", ge=4, le=100_000
    )
    elite: Whole | None = key(None, "How many of the best sets the genetic algorithm keeps.", ge=0)
    stall: Count = key(
        6, "The genetic algorithm stops after this many generations without progress."
    )
    replicates: Whole | None = key(
        None, "How many trees are grown for each set of values.", ge=1, le=1000
    )
    simulations: Count | None = key(
        None,
        "How many trees the search may grow. Fewer is faster, but rougher. The last corrections "
        "add up to half as many again.",
    )
    generations: Count | None = key(None, "How many generations the whole search may take.")
    max_segments: Whole | None = key(
        None, "A tree with more segments than this counts as failed.", ge=1, le=1_000_000
    )
    max_time: Number | None = key(None, "How many seconds the search may take.", gt=0)


class UncertaintySection(Section):
    simulations: Whole = key(
        5000,
        "How many trees are grown to estimate the intervals. If you do not set it, `colonizing` "
        "takes 1200 for one scan.",
        ge=100,
    )


def _switched(value: Any) -> Any:
    return {"true": {}, "yes": {}, "on": {}, "false": None, "no": None, "off": None}.get(
        str(value).lower(), value
    )


ONE_ENTRY, ENTRIES = "(one entry)", "(entries)"
"""The two forms of `data`. pydantic puts these words into the place of an error."""


class Experiment(Section):
    """An ssmfit experiment. Paths are relative to the file."""

    format_version: Version = key(1, "The version of this file's format.")
    data: Annotated[
        Annotated[DataSection, Tag(ONE_ENTRY)]
        | Annotated[list[DataSection], Field(min_length=1), Tag(ENTRIES)],
        Discriminator(lambda given: ENTRIES if isinstance(given, list) else ONE_ENTRY),
    ] = key(..., "Your data. For a tree at several times, give a list of entries.")
    model: Annotated[FittedModelSection, BeforeValidator(_named, str | FittedModelSection)] = key(
        ..., "The model to fit."
    )
    species: Text | None = key(
        None, "The tree's Latin or common name. It sets the foliage, growth and wood density."
    )
    density: Number | None = key(
        None, "The wood's dry mass per fresh volume, in kg/m³. Default: that of the species."
    )
    density_sd: Number | None = key(
        None, "The density's standard deviation, in kg/m³. Default: 6% of it."
    )
    twig_diameter: Number | None = key(
        None, "The real twig diameter in mm. It corrects volume and biomass, but not the clones."
    )
    plot_area: Number | None = key(
        None, "The area of a mapped plot, in m². Default: estimated from its stems.", ge=10
    )
    features: (
        Annotated[
            list[Annotated[FeatureSection, BeforeValidator(_named, str | FeatureSection)]],
            Field(min_length=1),
        ]
        | None
    ) = key(None, "The features in which trees are compared. Default: those that suit the data.")
    distance: Annotated[DistanceSection, BeforeValidator(_named, str | DistanceSection)] = key(
        DistanceSection(), "How the difference in each feature is measured."
    )
    scan: ScanSection = key(
        ScanSection(), "The limits and faults of the scan. Simulated trees are given the same."
    )
    optimizer: OptimizerSection = key(
        OptimizerSection(), "How the search is done, and for how long."
    )
    uncertainty: Annotated[
        UncertaintySection | None, BeforeValidator(_switched, bool | UncertaintySection)
    ] = key(None, "Set this to true to get 90% intervals.")
    each: bool = key(False, "Fit every tree on its own, instead of one model to the group.")
    clones: Whole = key(5, "How many clones to write.", ge=0, le=100_000)
    seed: Whole = key(1, "The random seed. The same seed gives the same result.", ge=0)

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
