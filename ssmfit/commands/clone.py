"""`ssmfit clone`: trees from a model file."""

from collections.abc import Iterator
from contextlib import suppress
from dataclasses import replace
from pathlib import Path

from ssmfit.errors import InputError, unknown, warn
from ssmfit.formats import pictures
from ssmfit.formats.scenes import Look
from ssmfit.formats.trees import WRITERS, write_tree
from ssmfit.models.cloning import CloneGrower
from ssmfit.models.model import (
    Model,
    age_warnings,
    crossed_ranges,
    growth_stages,
    opened,
    with_numbers,
)
from ssmfit.randomness.parameters import plain
from ssmfit.runs.model_file import read_model
from ssmfit.runs.stored import read_posterior, read_summary

FORMATS = (*WRITERS, "gif")


def grower_for(
    path: Path,
    seed: int,
    posterior: bool,
    allow_code: bool,
    in_the_open: bool = False,
    age: int | None = None,
) -> CloneGrower:
    model = read_model(path, allow_code)
    models = _posterior_models(model, path) if posterior else [model]
    warn([] if age is None else age_warnings(model, seed, age))
    if not in_the_open:
        return CloneGrower(models, seed, age)
    if model.type.in_the_open is None:
        raise InputError(
            f"--open-grown: the model '{model.name}' of {path} has no surroundings to take away"
        )
    return CloneGrower(list(map(opened, models)), seed, age)


def write_clones(
    grower: CloneGrower, number: int, folder: Path, kind: str, look: Look
) -> Iterator[Path]:
    """Grow and write the clones, giving each one's path."""
    kind = kind.lower().removeprefix(".")
    if kind not in FORMATS:
        raise InputError(unknown("format", kind, FORMATS))
    if (ending := folder.suffix.lower()[1:]) in FORMATS and not folder.is_dir():
        raise InputError(
            f"--out {folder}: this must be a folder, not a file. To choose the format, "
            f"add --format {ending}"
        )
    look.check(kind)
    if earlier := sorted(folder.glob(f"clone_[0-9]*.{kind}")):
        raise InputError(f"{folder} already holds {earlier[0].name}; choose another --out")
    look = look.suiting(grower.models[0])
    for tree, model, seed in grower.grow(number):
        path = folder / f"{tree.name}.{kind}"
        if kind == "gif":
            pictures.write_growth(
                growth_stages(model, seed, grower.age), path, look.leaves is not None
            )
        else:
            write_tree(tree, path, look)
        yield path


def _posterior_models(model: Model, model_path: Path) -> list[Model]:
    """The model with each row of the joint sample that lies beside its file."""
    table = read_posterior(folder := model_path if model_path.is_dir() else model_path.parent)
    path = table.path
    _warn_of_failed_check(folder)
    for name in table.names or ["(no header)"]:
        if name not in model.parameters:
            raise InputError(f"{path}: {unknown('parameter', name, model.parameters)}")
    models = []
    for row, values in enumerate(
        zip(*(table.numbers(k).tolist() for k in range(len(table.names))), strict=True)
    ):
        drawn = with_numbers(model, dict(zip(table.names, values, strict=True)))
        for low, high in crossed_ranges(drawn):  # As a narrow range's may, in a few rows.
            ends = drawn.parameters
            drawn = with_numbers(drawn, {low: ends[high], high: ends[low]})
        try:
            checked = model.type.configure({k: plain(v) for k, v in drawn.values.items()})
        except InputError as error:
            raise InputError(f"{path}, {table.place(row)}: {error}") from None
        models.append(replace(model, values=checked.values))
    return models


def _warn_of_failed_check(folder: Path) -> None:
    with suppress(InputError):  # A model and its sample may have been copied without their result.
        if (check := read_summary(folder).get("posterior_check")) and not check["passed"]:
            warn(
                [
                    f"only {check['share']:.0%} of the trees from this posterior were within "
                    f"{check['tolerance']:.0%} of the data's sizes when it was checked"
                ]
            )
