"""The work of `ssmfit clone`."""

from collections.abc import Iterator
from pathlib import Path

from ssmfit.errors import InputError, unknown
from ssmfit.formats.trees import WRITERS, picture, write_tree
from ssmfit.models.cloning import Nursery
from ssmfit.models.model import growth_stages

FORMATS = (*WRITERS, "gif")


def write_clones(
    nursery: Nursery, number: int, folder: Path, kind: str, foliage: bool
) -> Iterator[Path]:
    """Grow and write the clones, giving each one's path."""
    kind = kind.lower().removeprefix(".")
    if kind not in FORMATS:
        raise InputError(unknown("format", kind, FORMATS))
    if earlier := sorted(folder.glob(f"clone_[0-9]*.{kind}")):
        raise InputError(f"{folder} already holds {earlier[0].name}; choose another --out")
    for tree, model, seed in nursery.grow(number):
        path = folder / f"{tree.name}.{kind}"
        if kind == "gif":
            picture.write_growth(growth_stages(model, seed), path, foliage)
        else:
            write_tree(tree, path, foliage)
        yield path
