"""The work of `ssmfit inspect`: what was read from each file, and a picture of it."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from ssmfit.errors import InputError
from ssmfit.experiment.paths import TREE_ENDINGS, expand
from ssmfit.formats.trees import Options, Reading, TreeFile, picture
from ssmfit.tree.tree import metrics


@dataclass
class Inspection:
    readings: list[Reading] = field(default_factory=list)
    errors: list[str] = field(default_factory=list)
    """One for each file or tree that could not be read."""

    def entries(self) -> dict[str, list[dict[str, Any]]]:
        trees = [
            {"name": r.tree.name, "format": r.format, "cylinders": len(r.tree), **metrics(r.tree)}
            | {"warnings": [r.warning] if r.warning else []}
            for r in self.readings
        ]
        return {"trees": trees}

    def plot(self, path: Path) -> None:
        if path.suffix.lower() not in (".png", ".svg", ".pdf", ".jpg"):
            raise InputError(f"{path}: a picture's name ends in .png, .svg, .pdf or .jpg")
        picture.save(picture.line_up([reading.tree for reading in self.readings]), path)


def inspect(names: Sequence[str], options: Options, numbers: Sequence[int]) -> Inspection:
    found = Inspection()
    for path in expand(names, Path(), TREE_ENDINGS):
        try:
            file = TreeFile(path, options)
        except InputError as error:
            found.errors.append(str(error))
            continue
        for number in numbers or range(1, len(file) + 1):
            try:
                found.readings.append(file.reading(number))
            except InputError as error:
                found.errors.append(str(error))
    return found
