"""Loading what an experiment's `data` names."""

from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

from ssmfit.errors import InputError, Place, SettingError, under, warn
from ssmfit.experiment.dates import dated, fitted_to, lives_of, with_trees_and_times
from ssmfit.experiment.schema import DataSection, Experiment
from ssmfit.experiment.synthetic import grow_data
from ssmfit.experiment.templates import model_names
from ssmfit.fitting.conventions import CURRENT, Conventions
from ssmfit.formats.paths import data_files
from ssmfit.models import MODELS
from ssmfit.observations import KINDS, Dataset, observed

MOST_ROWS_FITTED = 60
Given = Mapping[Place, Dataset]


def load_data(
    experiment: Experiment, conventions: Conventions = CURRENT, given: Given | None = None
) -> Dataset:
    """Load the data as a fit sees it: one observation for each tree, and its life if it is dated.

    The experiment's paths are resolved. `given` has any entries that are in memory already.
    """
    data = load_entries(experiment, conventions, given)
    every, data.observations = data.observations, fitted_to(data.observations)
    if not any(one.is_dated for one in every):
        if len(every) > len(data.observations):
            raise SettingError(
                "these entries are one tree at several times, so give each its `year` or its "
                "`age`. If they are different trees, name each with `tree`",
                "data",
            )
        return data
    data.lives = lives_of(every, experiment.species, experiment.seed, experiment.plot_area)
    data.warnings += data.lives.warnings
    most = max(one.detail for one in data.observations)
    shown = [one for one in data.observations if experiment.each or one.detail == most]
    if not most and not experiment.each:  # A table shows no form, and a sample gives its sizes.
        shown = shown[:: -(-len(shown) // MOST_ROWS_FITTED)]
    data.observations = [dated(one, data.lives) for one in shown]
    return data


def load_entries(
    experiment: Experiment, conventions: Conventions = CURRENT, given: Given | None = None
) -> Dataset:
    """Load every observation, each with its time and the name of its tree."""
    if experiment.synthetic is not None:
        with under("data", "synthetic"):
            truth, trees = grow_data(experiment.synthetic, experiment.model, experiment.seed)
        return Dataset(observations=list(map(observed, trees)), truth=truth)
    data, entries = Dataset(), []
    for place, entry in experiment.entries.items():
        with under(*place):
            own = (given or {}).get(place)
            own = own or load_files(entry, experiment.each, conventions)
            own = prepared(own, entry, experiment) if conventions.traces_wood else own
            if entry.tree and len(names := {one.name for one in own.observations}) > 1:
                raise SettingError(f"one name cannot serve {len(names)} trees; remove it", "tree")
        entries.append((place, entry, own.observations))
        data.files += own.files
        data.warnings += own.warnings
        data.rejected |= own.rejected
    data.observations = with_trees_and_times(entries)
    return data


def load_files(
    section: DataSection, each: bool = False, conventions: Conventions = CURRENT
) -> Dataset:
    """For a fit to `each` tree, what cannot be read is passed over, as long as something can."""
    files = [Path(name) for name in getattr(section, section.source)]
    data = Dataset(
        files,
        lenient=each,
        on_demand=each,
        rejects_doubtful_bases=conventions.rejects_doubtful_bases,
        cloud_reader=conventions.cloud_reader,
        wood_tracer=conventions.wood_tracer,
    )
    try:
        KINDS[section.source].read(data, options_of(section))
        if not data.observations:
            raise InputError(f"nothing here can be used. {next(iter(data.rejected.values()))}")
    except SettingError:
        raise
    except InputError as error:
        raise SettingError(str(error), section.source) from None
    data.make_names_unique()
    return data


def prepared(data: Dataset, section: DataSection, experiment: Experiment | None = None) -> Dataset:
    """Make the data ready for a fit: trace its wood, and join what shows the same tree."""
    names = model_names(experiment.model, CURRENT) if experiment else ()
    realistic = all(name in MODELS and MODELS[name].realistic for name in names)
    data.twig_diameter = experiment.twig_diameter if experiment else None
    type(data.observations[0]).prepare(data, options_of(section), realistic)
    data.make_names_unique()
    return data


def options_of(section: DataSection) -> Any:
    options = KINDS[section.source].Options
    return options(**section.model_dump(include=set(options._fields)))


def section_for(names: Sequence[str], base: Path) -> DataSection:
    """Give the section that names these files, folders or patterns, by what they hold."""
    found = [data_files(name, base) for name in names]
    kind = next(iter(found[0]))
    paths = [str(path.resolve()) for kinds in found for path in kinds.get(kind, ())]
    paths = list(dict.fromkeys(paths))
    if others := [path.name for kinds in found for k in kinds if k != kind for path in kinds[k]]:
        warn([f"taking the {len(paths)} {kind} files, and leaving out {', '.join(others[:9])}"])
    return DataSection.model_validate({kind: paths})
