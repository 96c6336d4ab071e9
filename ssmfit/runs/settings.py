"""An experiment as a file in its run folder gives it, with paths relative to that folder."""

from pathlib import Path
from typing import Any

from ssmfit.experiment.problem import Problem
from ssmfit.experiment.schema import DataSection, Experiment, ScanSection
from ssmfit.experiment.templates import AUTO
from ssmfit.features.starting.faults import FAULTS
from ssmfit.fitting.comparison import Comparison
from ssmfit.formats.paths import relative
from ssmfit.plugins.code import is_code, parts_of, reference
from ssmfit.plugins.program import with_paths
from ssmfit.runs.model_file import model_settings


def full_settings(problem: Problem, folder: Path) -> dict[str, Any]:
    """All but the data, with every default filled in; but a group's members each have their own."""
    if problem.members:
        return given_settings(problem.experiment, folder)
    several, posterior = len(problem.templates) > 1, problem.posterior_simulations
    automatic = problem.experiment.model.model_dump(include={"bounds"}, exclude_none=True)
    automatic = {"name": AUTO} | automatic
    compared = comparison_settings(problem.comparison, folder)
    compared["scan"] |= {name: getattr(problem.experiment.scan, name) for name in FAULTS}
    return problem.experiment.model_dump(exclude={"data", "format_version"}) | {
        "model": automatic if several else model_settings(problem.templates[0], folder),
        "uncertainty": {"simulations": posterior} if posterior else False,
        **compared,
        "optimizer": problem.optimizer.model_dump(exclude_none=True),
    }


def comparison_settings(comparison: Comparison, folder: Path) -> dict[str, Any]:
    """The three sections, with every default filled in."""
    features = [
        (feature.type.reference(folder) if feature.type.reference else {"name": feature.type.name})
        | ({} if feature.order is None else {"order": feature.order})
        | {"weight": float(feature.weight)}
        | ({"coordinates": list(feature.chosen)} if feature.chosen else {})
        for feature in comparison.features
        if not feature.type.years_later  # These follow from the dates of the data.
    ]
    scan = {name: getattr(comparison.viewing, name) for name in ScanSection.model_fields}
    return {"features": features, "distance": vars(comparison.metric), "scan": scan}


def given_settings(experiment: Experiment, folder: Path) -> dict[str, Any]:
    """All but the data, as far as the user gave it: in a batch each tree has its own defaults."""
    settings = experiment.model_dump(exclude={"data", "format_version"}, exclude_defaults=True)
    model = settings["model"]
    _refer(model, "grow", folder)
    for feature in settings.get("features", ()):
        _refer(feature, "feature", folder)
    if "command" in model:
        words = with_paths(model["command"])
        model["command"] = [relative(w, folder) if isinstance(w, Path) else w for w in words]
    return settings


def data_settings(experiment: Experiment, folder: Path) -> Any:
    return experiment.each_entry(lambda entry: _entry_settings(entry, folder))


def _entry_settings(section: DataSection, folder: Path) -> dict[str, Any]:
    settings = section.model_dump(exclude_unset=True)
    if section.synthetic is not None:
        _refer(settings["synthetic"], "grow", folder)
        return settings
    paths = {"masks": section.masks, "inventory": section.inventory}
    others = {name: relative(Path(path), folder) for name, path in paths.items() if path}
    files = [relative(Path(name), folder) for name in settings[section.source]]
    return settings | others | {section.source: files}


def _refer(section: dict[str, Any], default: str, folder: Path) -> None:
    if is_code(section.get("name", "")):
        section.update(reference(*parts_of(section["name"], "", default), folder))
