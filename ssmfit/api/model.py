"""The model that users hold: it can also be saved, cloned and shown."""

from dataclasses import fields
from pathlib import Path

from ssmfit.errors import InputError, warn
from ssmfit.formats.files import FilePath
from ssmfit.models import Model as BareModel
from ssmfit.models.cloning import CloneGrower
from ssmfit.models.model import age_warnings, check_whole
from ssmfit.report.notebook import model_page
from ssmfit.runs.model_file import read_model, write_model
from ssmfit.tree import Tree


class Model(BareModel):
    """A growth model with a value for each parameter. You get one from a fit or `load_model`.

    >>> model = ssmfit.load_model("models/vase.yaml")
    >>> taller = model.replace(height=25)
    >>> trees = taller.clones(10, seed=2)

    A model never changes. `replace` returns a new one.
    """

    def clones(self, count: int = 5, seed: int = 1, age: int | None = None) -> list[Tree]:
        """Grow a list of trees, as `ssmfit clone` does. A tree that dies is replaced."""
        check_whole("the number of clones", count)
        check_whole("a seed", seed)
        if age is not None:
            check_whole("an age", age)
            warn(age_warnings(self, seed, age))
        return [clone.tree for clone in CloneGrower([self], seed, age).grow(count)]

    def save(self, path: FilePath) -> None:
        """Write a model file. An existing file that may be your own work is kept as a backup."""
        if Path(path).suffix.lower() not in (".yaml", ".yml"):
            raise InputError(f"{path}: the name of a model file ends in .yaml")
        write_model(self, Path(path), "")

    def _repr_html_(self) -> str:
        return model_page(self)


def public(model: BareModel) -> Model:
    return Model(**{field.name: getattr(model, field.name) for field in fields(model)})


def load_model(path: FilePath, *, allow_code: bool = False) -> Model:
    """Read a `Model` from a model file, or from the folder of a run.

    If the model runs a Python function or a program, set `allow_code=True`.
    """
    return public(read_model(Path(path), allow_code))
