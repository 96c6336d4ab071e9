"""Model files."""

from collections.abc import Mapping
from pathlib import Path
from typing import Any

from ssmfit.experiment.locating import located_model
from ssmfit.experiment.model_section import fixed_model
from ssmfit.experiment.schema import FORMAT_VERSION, ModelFile
from ssmfit.experiment.validation import validate
from ssmfit.formats.document import read_document, write_document
from ssmfit.models import Model
from ssmfit.randomness.parameters import plain


def read_model(path: Path, allow_code: bool = False) -> Model:
    """`path` may also be a run folder."""
    document = read_document(path / "model.yaml" if (path / "model.yaml").is_file() else path)
    if "data" in document.content and "model" in document.content:
        raise document.error(
            "this is an experiment; give the model.yaml that `ssmfit run` writes", ()
        )
    section = validate(document, ModelFile)
    with document.at():
        return fixed_model(located_model(section, document.path.parent), allow_code)


def model_settings(model: Model, folder: Path) -> dict[str, Any]:
    """The model with every parameter stated, as a file in `folder` would give it."""
    preset: Mapping[str, str] = {"preset": model.preset} if model.preset else {}
    values = {name: plain(value) for name, value in model.values.items()}
    settings = {"name": model.name, **preset} | (
        model.type.reference(folder) if model.type.reference else {}
    )
    if model.type.foreign and (whole := [p.name for p in model.type.parameters if p.integer]):
        settings["integers"] = whole
    return settings | ({"scale": model.scale} if model.scale != 1 else {}) | {"parameters": values}


def write_model(model: Model, path: Path, comment: str) -> None:
    write_document(
        path, {"format_version": FORMAT_VERSION, **model_settings(model, path.parent)}, comment
    )
