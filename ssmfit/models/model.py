"""`ModelType`, a growth model's declaration, and `Model`, that model with its parameters set."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property, lru_cache
from numbers import Integral
from pathlib import Path
from typing import Any, Self, TypeVar

import numpy as np

from ssmfit.errors import GrowthError, InputError, Runaway, SettingError, under, unknown, warn
from ssmfit.life import PARAMETERS as LIFE
from ssmfit.life import life_of
from ssmfit.life.life import Life
from ssmfit.life.lives import FAR_AHEAD
from ssmfit.models.history import History
from ssmfit.models.members import Member, blended_value, middle, weights
from ssmfit.models.start_values import StartValues
from ssmfit.randomness.distributions import Distribution, Fit
from ssmfit.randomness.parameters import Parameter, ParameterCopy, Value, flatten, plain
from ssmfit.tree.species import looks_like_conifer
from ssmfit.tree.tree import Tree, crown_base_of, scaled

MAX_SEGMENTS = 1_000_000
"""No model grows a larger tree than this."""
MAX_WORK = 10**9
"""Nor does one work longer on a tree, in steps of about 10 ns: a segment's year takes some tens of
them, and shadow from 64 casters or a look at a neighbour takes one."""

AGE = LIFE[0].name
"""A model that declares this parameter also takes those that shape a tree's growth curves."""
OLDEST = 500
"""No model runs for more years of its own."""
OLDEST_TREE = 5000
STAGES = 24

Values = Mapping[str, Any]
AnyModel = TypeVar("AnyModel", bound="Model")


def _no_warnings(_: Values) -> list[str]:
    return []


@dataclass(frozen=True)
class ModelType:
    """A growth model: what it is called, what it takes, and how it grows a tree."""

    name: str
    summary: str
    parameters: Sequence[Parameter]
    grow: Callable[[Values, np.random.Generator, int], Tree]
    """(values, random generator, most segments allowed) -> Tree, or GrowthError."""
    propose: Callable[[StartValues], dict[str, Any]] | None = None
    """The parameters to fit to such data, as an experiment file would give them."""
    measured: Sequence[str] = ()
    """The parameters that it reads from the data, even where the user chooses what to fit. Each
    takes its proposed value, or the middle of its proposed bounds."""
    optional: Sequence[str] = ()
    """The parameters that files leave out while they are unset, as earlier releases' files do."""
    realistic: bool = False
    """Its trunk and limbs can be compared with a photo's. A pattern has only an outline."""
    sized_by_parameters: bool = False
    """Its parameters set the height and the DBH exactly, and limit the number of segments."""
    presets: Mapping[str, Values] = field(default_factory=dict)
    """Named sets of values that replace defaults. The first applies unless another is named."""
    own_years: str | None = None
    """For a model that grows year by year: the parameter that is its tree's age."""
    timeline: Callable[[Values], list[dict[str, Any]]] | None = None
    """For a pattern that unfolds: the changes of values that show its earlier stages."""
    check: Callable[[Values], None] | None = None
    """Raises SettingError for values that are valid one by one but not together."""
    warnings: Callable[[Values], list[str]] = _no_warnings
    """What to tell the user of values that are valid but unlikely to be meant."""
    in_the_open: Callable[[Values], dict[str, Any]] | None = None
    """For a model with surroundings: the changes of values that take them away."""
    compile_half: Callable[[Values, bool], None] | None = None
    """For a model that is slow to compile: this compiles its first half, or else its second."""
    user_code: bool = False
    """It is a user's own code, which may be slow and may crash."""
    defaults: Values = field(default_factory=dict)
    """For such code: the values that it declares, which may be bounds or distributions."""
    reference: Callable[[Path], dict[str, Any]] | None = None
    """For such code: the keys by which a file in the given folder would name it."""

    @cached_property
    def declared(self) -> dict[str, Parameter]:
        return {parameter.name: parameter for parameter in self.parameters}

    def configure(self, given: Values | None = None, preset: str | None = None) -> "Model":
        """Check `given` values, and fill in the rest from the preset and the defaults."""
        if preset is not None and preset not in self.presets:
            raise SettingError(unknown("preset", preset, self.presets), "preset")
        preset = preset or next(iter(self.presets), None)
        values = {name: parameter.default for name, parameter in self.declared.items()}
        for name, value in {
            **self.defaults,
            **self.presets.get(preset or "", {}),
            **(given or {}),
        }.items():
            if name not in self.declared:
                raise SettingError(unknown("parameter", name, self.declared), "parameters", name)
            with under("parameters", name):
                values[name] = self.declared[name].parse(value)
        if self.check is not None:
            with under("parameters"):
                self.check(values)
        return Model(self, values, preset)


@dataclass(frozen=True, repr=False)
class Model:
    """A stochastic structure model: a growth model and a value for each of its parameters."""

    type: ModelType
    values: Mapping[str, Value]
    preset: str | None = None
    scale: float = 1.0
    """Each tree is enlarged by this, as when photos gave a shape and the user a height."""
    members: Sequence[Member] = ()
    """Of a group: the values in which its trees differ. `values` are then their mean."""
    blending: float = 0.0
    """How far a tree departs from its member, in the members' standard deviations."""
    species: str | None = None
    conifer: bool | None = None
    """Whether its trees have needles, as their species or the data showed. None is not known."""
    age_assumed: bool = False
    """The age of its tree was not stated, but estimated from the tree's size."""
    leaf_colour: tuple[int, ...] | None = None
    """Red, green and blue in sRGB, from 0 to 255, where photos showed them."""

    def __repr__(self) -> str:
        about = [self.species, self.members and f"a group of {len(self.members)}"]
        about = [*filter(None, about), f"{len(self.values)} parameters"]
        return f"<Model {self.name!r}: {', '.join(map(str, about))}>"

    @property
    def name(self) -> str:
        return self.type.name

    @property
    def parameters(self) -> dict[str, Any]:
        """Every value, flat: {"years": 15, "radius_ratio.mean": 0.009, ...}."""
        return ParameterCopy(flatten(self.values))

    def replace(self, **parameters: Any) -> Self:
        """Give a copy with other values, as in `model.replace(height=25)`.

        A value is what a model file would hold: a number, a list or a distribution. One argument
        of a distribution is changed as in `model.replace(**{"radius_ratio.mean": 0.01})`.
        """
        changed = replaced(self, parameters)
        for name in free_parameters(changed).keys() - free_parameters(self).keys():
            raise SettingError(f"{name} needs a value; only a fit takes bounds")
        return changed

    def grow(self, seed: int = 0, age: int | None = None) -> Tree:
        """Grow one tree. The same seed gives the same tree, and at any `age` the same individual.

        Raises GrowthError if it dies.
        """
        check_whole("a seed", seed)
        if age is not None:
            check_whole("an age", age)
            warn(age_warnings(self, seed, age))
        return grow_at(self, seed, [age])[0]


def check_whole(what: str, number: Any) -> None:
    if isinstance(number, bool) or not isinstance(number, Integral) or number < 0:
        raise InputError(f"{what} must be a whole number, 0 or more, not {number!r}")


def replaced(model: AnyModel, changes: Values) -> AnyModel:
    """Give the model with other values, which are checked. Names may be flat."""
    given = {name: plain(value) for name, value in model.values.items()}
    for flat_name, value in changes.items():
        name, _, argument = flat_name.partition(".")
        value = value.tolist() if isinstance(value, np.ndarray | np.generic) else value
        if argument and flat_name not in flatten(model.values):
            raise SettingError(unknown("parameter", flat_name, flatten(model.values)))
        given[name] = given[name] | {argument: value} if argument else value
    return replace(model, values=model.type.configure(given, model.preset).values)


def free_parameters(model: Model) -> dict[str, Fit]:
    """The values that are still to be fitted, by flat name."""
    return {name: value for name, value in flatten(model.values).items() if isinstance(value, Fit)}


def with_numbers(model: Model, numbers: Mapping[str, float]) -> Model:
    """The model with some values replaced, by flat name."""
    values = dict(model.values)
    for flat_name, number in numbers.items():
        name, _, argument = flat_name.partition(".")
        old = values[name]
        if isinstance(old, Distribution) and argument:
            values[name] = replace(old, arguments={**old.arguments, argument: number})
        else:
            values[name] = number
    return replace(model, values=values)


def of_members(models: Sequence[Model], blending: float = 0.0) -> Model:
    """The model of a group, from those of its trees."""
    each, first = [flatten(model.values) for model in models], models[0]
    differing = [name for name, value in each[0].items() if any(own[name] != value for own in each)]
    first = replace(first, age_assumed=any(model.age_assumed for model in models))
    if not differing:
        return first
    members = [{name: own[name] for name in differing} for own in each]
    mean = {name: _six_figures(middle(name, _declared(first, name), members)) for name in differing}
    return replace(with_numbers(first, mean), members=members, blending=blending)


def as_member(model: Model, member: int, blend: np.ndarray | None = None) -> Model:
    """The model of one tree of a group. A blend whose values do not go together is left out."""
    flat, weighted = flatten(model.values), np.zeros(len(model.members)) if blend is None else blend
    numbers = {
        name: blended_value(
            name, _declared(model, name), flat[name], model.members, member, weighted
        )
        for name in model.members[member]
    }
    one = replace(with_numbers(model, numbers), members=(), blending=0.0)
    try:
        if blend is not None and model.type.check is not None:
            model.type.check(one.values)
    except SettingError:
        return as_member(model, member)
    return one


def opened(model: Model) -> Model:
    """The model without the surroundings that it was fitted with, if it has any."""
    if model.type.in_the_open is None:
        return model
    if not model.members:
        return replace(model, values={**model.values, **model.type.in_the_open(model.values)})
    each = [opened(as_member(model, k)) for k in range(len(model.members))]
    return of_members(each, model.blending)


def _declared(model: Model, flat_name: str) -> Parameter:
    return model.type.declared[flat_name.partition(".")[0]]


def _six_figures(value: Any) -> Any:
    if isinstance(value, tuple):
        return tuple(map(_six_figures, value))
    return value if isinstance(value, int) else float(f"{value:.6g}")


def crossed_ends(values: Values, low: str, high: str) -> list[tuple[str, str]]:
    """The pairs of names with these two suffixes whose low number is above the high one."""
    pairs = _paired_names(tuple(values), low, high)
    ends = {name for pair in pairs for name in pair}
    numbers = {name: values[name] for name in ends if isinstance(values.get(name), int | float)}
    return [(a, b) for a, b in pairs if a in numbers and b in numbers and numbers[a] > numbers[b]]


@lru_cache(maxsize=64)
def _paired_names(names: tuple[str, ...], low: str, high: str) -> list[tuple[str, str]]:
    return [(name, name.removesuffix(low) + high) for name in names if name.endswith(low)]


def crossed_ranges(model: Model) -> list[tuple[str, str]]:
    """The flat names of each range's two ends, where the low one is above the high one.

    Ends are fitted separately, so they cross wherever their bounds overlap.
    """
    flat = flatten(model.values)
    uniforms = crossed_ends(flat, ".low", ".high")
    return uniforms if model.type.user_code else uniforms + crossed_ends(flat, "_min", "_max")


def grow_within(model: Model, seed: int, max_segments: int, years_later: int = 0) -> Tree:
    """Grow one tree, giving up with GrowthError once it has more than `max_segments`.

    A model with years of its own can be run for more of them, or for fewer.
    """
    if crossed := crossed_ranges(model):
        # To swap them would give every fit a mirror image, with the names the wrong way round.
        raise GrowthError("{} is above {}".format(*crossed[0]), 1 / (1 + len(crossed)))
    values = _values_for_one_tree(model, rng := np.random.default_rng(seed))
    if years_later and (years := model.type.own_years):
        values[years] = max(1, values[years] + years_later)
    try:
        tree = model.type.grow(values, rng, max_segments)
    except MemoryError:
        raise Runaway("the tree outgrew the memory", 0.5) from None
    if len(tree) > MAX_SEGMENTS:
        raise runaway(MAX_SEGMENTS, 1.0)
    return scaled(tree, model.scale)


def grow_at(model: Model, seed: int, ages: Sequence[int | None]) -> list[Tree]:
    """Give the individual of this seed at each of these ages. None is the model's own age.

    A model with years of its own is run for so many. Any other's tree is given a past and a future.
    """
    trees = _at_ages(model, seed, ages)
    if model.leaf_colour:
        trees = [replace(t, leaf_colour=tuple(c / 255 for c in model.leaf_colour)) for t in trees]
    return trees if model.conifer is None else [replace(t, conifer=model.conifer) for t in trees]


def _at_ages(model: Model, seed: int, ages: Sequence[int | None]) -> list[Tree]:
    values = _values_for_one_tree(model, np.random.default_rng(seed))
    if years := model.type.own_years:
        later = [0 if age is None else age - values[years] for age in ages]
        return [grow_within(model, seed, MAX_SEGMENTS, own) for own in later]
    tree = grow_within(model, seed, MAX_SEGMENTS)
    if values.get(AGE) is None and not any(ages):
        return [tree] * len(ages)
    life, age = _life_of(model, values, tree, max(own or 0 for own in ages))
    history = History(tree, life, age, seed)
    return [history.at(own or age) for own in ages]


def _life_of(model: Model, values: Values, tree: Tree, until: int) -> tuple[Life, int]:
    own = {p.name: values.get(p.name) for p in LIFE if AGE in model.type.declared}
    own = dict.fromkeys(p.name for p in LIFE) | own
    conifer = looks_like_conifer(tree) if model.conifer is None else model.conifer
    sizes = {"height": tree.height, "dbh": tree.dbh, "crown_radius": tree.crown_radius}
    sizes |= {"volume": tree.volume, "crown_base": crown_base_of(tree)}
    known = {name: size for name, size in sizes.items() if size}
    age = life_of(own, known, species=model.species, conifer=conifer, until=1)[1]
    return life_of(own, known, species=model.species, conifer=conifer, until=max(age, until))


def own_age(model: Model, seed: int) -> int:
    """Give the age of this seed's tree as the model grows it. It may be an assumed one."""
    values = _values_for_one_tree(model, np.random.default_rng(seed))
    if years := model.type.own_years:
        return int(values[years])
    return _life_of(model, values, grow_within(model, seed, MAX_SEGMENTS), 1)[1]


def age_warnings(model: Model, seed: int, age: int) -> list[str]:
    """Say what should be known of a tree that is grown to this age."""
    if not 1 <= age <= (most := OLDEST if model.type.own_years else OLDEST_TREE):
        raise InputError(f"an age must be from 1 to {most:,} years, not {age}")
    own, said = own_age(model, seed), []
    if model.age_assumed or not (model.type.own_years or model.values.get(AGE)):
        said.append(
            f"the age of this model's tree is not known. It was assumed to be {own} years, from "
            "its size; to state it, give `age` under `data` and fit again"
        )
    if age > own + min(FAR_AHEAD, own):
        said.append(f"age {age} is far beyond the model's own {own} years, and so is a guess")
    return said


def growth_stages(model: Model, seed: int, age: int | None = None) -> list[Tree]:
    """Give the tree of this seed at successive ages, ending with the tree itself or at `age`."""
    if model.type.timeline is None or age is not None:
        last = age or own_age(model, seed)
        count = last if model.type.own_years else min(last, STAGES)
        return grow_at(
            model, seed, np.linspace(0, last, count + 1)[1:].round().astype(int).tolist()
        )
    stages = []
    for change in model.type.timeline(_values_for_one_tree(model, np.random.default_rng(seed))):
        rng = np.random.default_rng(seed)
        values = _values_for_one_tree(model, rng) | change
        stages.append(scaled(model.type.grow(values, rng, MAX_SEGMENTS), model.scale))
    return stages


def _values_for_one_tree(model: Model, rng: np.random.Generator) -> dict[str, Any]:
    if model.members:
        model = as_member(model, *weights(len(model.members), model.blending, rng))
    values = dict(model.values)
    for name, value in values.items():
        parameter = model.type.declared[name]
        if isinstance(value, Distribution) and (value.per_tree or parameter.once):
            values[name] = parameter.sample(value, rng)
    return values


def runaway(limit: int, progress: float) -> GrowthError:
    """The error for a tree that has passed the limit on segments."""
    return Runaway(f"the tree grew past the limit of {limit:,} segments", progress)


def overworked(year: int, years: int) -> GrowthError:
    return Runaway(
        f"by year {year} of {years}, the tree is bound to pass the limit of {MAX_WORK:,} steps of "
        "work; give it fewer years, or a narrower crown",
        year / (years + 1),
    )
