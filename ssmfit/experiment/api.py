"""The functions of the public Python interface."""

import json
from collections.abc import Mapping, Sequence
from os import PathLike
from pathlib import Path
from typing import Any

from ssmfit.commands import run as running
from ssmfit.errors import InputError, warn
from ssmfit.experiment.measuring import comparison_for
from ssmfit.experiment.reading import Request
from ssmfit.formats import trees
from ssmfit.models import Model
from ssmfit.runs.model_file import read_model
from ssmfit.runs.outputs import Result
from ssmfit.tree import Tree

FilePath = str | PathLike[str]


def read_tree(
    path: FilePath,
    *,
    tree: int | None = None,
    format: str | None = None,
    unit: str | None = None,
    radius_unit: str | None = None,
    columns: Mapping[str, str | int] | None = None,
) -> Tree:
    """Read a tree from a file in any known format. `tree` picks one of several, from 1.

    The other options are those of an experiment's `data`. Repairs are told in one SsmfitWarning.
    """
    file = trees.TreeFile(Path(path), trees.Options(format, unit, radius_unit, columns))
    reading = file.only(tree, "tree=NUMBER, or use read_trees")
    warn([reading.warning] if reading.warning else [])
    return reading.tree


def read_trees(
    path: FilePath,
    *,
    format: str | None = None,
    unit: str | None = None,
    radius_unit: str | None = None,
    columns: Mapping[str, str | int] | None = None,
) -> list[Tree]:
    """Read every tree in a file."""
    readings = trees.TreeFile(
        Path(path), trees.Options(format, unit, radius_unit, columns)
    ).readings()
    warn([reading.warning for reading in readings if reading.warning])
    return [reading.tree for reading in readings]


def write_tree(tree: Tree, path: FilePath, *, foliage: bool = False) -> None:
    """Write a tree as csv, mat, mtg, ply, obj, glb, png or svg, by the file's ending."""
    if not isinstance(tree, Tree):
        raise InputError(f"write_tree takes one Tree, not {type(tree).__name__}")
    trees.write_tree(tree, Path(path), foliage)


def load_model(path: FilePath, *, allow_code: bool = False) -> Model:
    """Read a model file. One that names a Python function or a program needs `allow_code`."""
    return read_model(Path(path), allow_code)


def distance(data: Tree | Sequence[Tree], other: Tree | Sequence[Tree]) -> float:
    """Ds, from 0 to 1, with the default features. Either side may be a group.

    `data` sets the scales and the limit on thin twigs, so the two sides are not interchangeable.
    """
    groups = [
        [side] if isinstance(side, Tree | str | PathLike) else list(side) for side in (data, other)
    ]
    if not all(group and all(isinstance(tree, Tree) for tree in group) for group in groups):
        raise InputError("distance takes two trees, or lists of trees; read files with read_tree")
    comparison = comparison_for(groups[0])
    return comparison.total(comparison.by_feature([comparison.measure(t) for t in groups[1]]))  # type: ignore[arg-type]


def run(
    experiment: FilePath,
    *,
    out: FilePath | None = None,
    jobs: int | None = None,
    seed: int | None = None,
    set: Mapping[str, Any] | None = None,
    resume: bool = False,
    scheduler: str | None = None,
) -> Result:
    """Run an experiment file, as `ssmfit run` does. `set` is like {"optimizer.population": 50}."""
    overrides = [
        f"{key}={json.dumps(value, default=_plain, ensure_ascii=False)}"
        for key, value in (set or {}).items()
    ]
    folder = None if out is None else Path(out)
    return running.run(Request(Path(experiment), folder, jobs, seed, overrides, resume, scheduler))


def _plain(value: Any) -> Any:
    """A numpy number or array, or a path."""
    return value.tolist() if hasattr(value, "tolist") else str(value)
