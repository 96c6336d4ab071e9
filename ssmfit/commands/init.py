"""`ssmfit init`: a commented experiment that runs as it is."""

import json
from importlib.resources import as_file, files
from pathlib import Path

from ssmfit.errors import InputError, warn
from ssmfit.experiment.data import load_files, prepared, section_for
from ssmfit.experiment.locating import with_masks_found
from ssmfit.experiment.measuring import comparison_for
from ssmfit.experiment.schema import DataSection, Experiment
from ssmfit.formats.files import write_text
from ssmfit.formats.inventory import read_measurements
from ssmfit.formats.ownership import keep_others
from ssmfit.formats.paths import expand, lists_trees, relative
from ssmfit.formats.trees import write_tree
from ssmfit.models.cloning import CloneGrower
from ssmfit.observations import Dataset
from ssmfit.report.words import counted
from ssmfit.runs.model_file import read_model
from ssmfit.runs.settings import comparison_settings

SCHEMA = "experiment.schema.json"
SAMPLE = "simulated_pine.csv"

_HEAD = """\
# yaml-language-server: $schema={schema}
# Run it with: ssmfit run experiment.yaml
# Paths are relative to this file. A line that begins with # shows a default or an example.

"""
_TABLE_TEMPLATE = """\
data:
  measurements: {path}  # {found}
  # year: 2024  # If the table has no column of years.
  # age: 80  # If it has no column of ages, and you know the age.

model: {{name: auto}}
{area}# species: Pinus sylvestris  # If the table has no column of species.
seed: 1
"""
_TEMPLATE = """\
data:
  {source}: {path}  # {found}
{hints}
model:
  name: {model}  # auto tries the suitable ones; `ssmfit models` lists them all.
  # Each model proposes what to fit, and within which bounds. To change some of those:
  # bounds: {{branching_angle: [30, 80]}}
  # To search for nothing but what you name, name a model and give, for example:
  # parameters:
  #   years: {{fit: [15, 35]}}
  #   branching_angle: {{distribution: normal, mean: {{fit: [30, 80]}}, std: 10}}

# These features suit this data:
# features:
{features}

# optimizer: {{simulations: 4000}}  # A smaller budget is faster, and rougher.
# uncertainty: true  # Adds 90% intervals.
# species: Pinus sylvestris  # This sets the foliage, growth and wood density.
clones: 5
seed: 1
"""


def json_schema() -> str:
    return json.dumps(Experiment.model_json_schema(), indent=1) + "\n"


def write_starter(folder: Path, data_path: str | None) -> Path:
    """With no data, a sample tree is grown and written too."""
    if folder.is_file():
        raise InputError(f"{folder} is a file, not a folder; for data, write --data {folder}")
    target = folder / "experiment.yaml"
    for path in (target, *([folder / SAMPLE] if data_path is None else [])):
        if path.exists():
            raise InputError(f"{path} is there already, and was kept; choose another folder")
    keep_others(folder / SCHEMA)
    if data_path is None:
        write_sample(folder / SAMPLE)
    name = str(folder / SAMPLE) if data_path is None else data_path
    is_table = lists_trees(Path(name))
    text = _for_table(folder, name) if is_table else _for_shapes(folder, name, data_path is None)
    write_text(folder / SCHEMA, json_schema())
    write_text(target, _HEAD.format(schema=SCHEMA) + text)
    return target


def _for_table(folder: Path, name: str) -> str:
    rows = read_measurements(Path(name))
    area = "# plot_area: 900  # In m². Without it, the area is judged from the trees' places.\n"
    return _TABLE_TEMPLATE.format(
        path=json.dumps(relative(Path(name), folder), ensure_ascii=False),
        found=f"{counted(len({row.tree for row in rows}), 'tree')}.",
        area=area * any(row.position for row in rows),
    )


def _for_shapes(folder: Path, name: str, is_sample: bool) -> str:
    """Give the experiment for scans, clouds or photos."""
    section, data = _readable(with_masks_found(section_for([name], Path()), [folder, Path()]))
    warn(prepared(data, section).warnings)
    comparison = comparison_for(data.observations, with_form=True)
    features = comparison_settings(comparison, folder)["features"]
    named = getattr(section, section.source)
    whole = expand([name], Path(), comparison.kind.endings) if Path(name).is_dir() else [Path(name)]
    as_named = [str(path.resolve()) for path in whole] == named
    paths = relative(Path(name), folder) if as_named else [relative(Path(p), folder) for p in named]
    count = len(data.observations)
    found = "A tree that ssmfit grew; not a scan." if is_sample else f"{count} usable."
    hints = comparison.kind.advice
    if "masks" in comparison.kind.Options._fields:
        masks = json.dumps(relative(Path(section.masks or folder / "masks"), folder))
        masks = f"masks: {masks}  # Outlines that you corrected with `ssmfit outline`.\n"
        hints += f"  {masks}" if section.masks else f"  # {masks}"
    hints += "  # year: 2024  # With a year and an age, `ssmfit grow` gives other years.\n"
    hints += "  # age: 80\n"
    if any(one.repeats for one in data.observations):
        hints += "  # same_tree: false  # Some are models of the same tree, and fitted as one.\n"
    if count > 1:
        hints += "# each: true  # Fit every tree on its own, instead of one model to the group.\n"
    return _TEMPLATE.format(
        source=section.source,
        path=json.dumps(paths, ensure_ascii=False),
        found=found,
        hints=hints,
        model="lignum" if is_sample else "auto",
        features="\n".join(
            f"#   - {json.dumps(feature).replace(chr(34), '')}" for feature in features
        ),
    )


def _readable(section: DataSection) -> tuple[DataSection, Dataset]:
    """The data, less the files that cannot be read, as long as some can."""
    try:
        return section, load_files(section)
    except InputError as error:
        first = str(error)
    source, usable, faults = section.source, [], []
    for path in getattr(section, source):
        try:
            load_files(DataSection.model_validate({source: [path]}))
            usable.append(path)
        except InputError as error:
            faults.append(f"left out {error}")
    if not usable or len(usable) == len(getattr(section, source)):
        advice = (
            "\n`init` takes no reading options. Write the experiment yourself, such as:\n"
            f"  data: {{{source}: PATH, unit: cm}}\n  model: {{name: auto}}"
        )
        raise InputError(first + advice * ("--unit" in first or "--column" in first))
    warn(faults)
    section = section.model_copy(update={source: usable})
    return section, load_files(section)


def write_sample(path: Path) -> None:
    with as_file(files("ssmfit.commands") / "sample_pine.yaml") as model:
        write_tree(next(CloneGrower([read_model(model)], seed=1).grow(1)).tree, path)
