"""`ssmfit models`: what can be named under `model`."""

from pathlib import Path

from ssmfit.experiment.locating import located_model
from ssmfit.experiment.model_section import model_type
from ssmfit.experiment.schema import ModelSection
from ssmfit.models import MODELS, ModelType
from ssmfit.plugins.code import installed


def listed() -> list[tuple[str, str]]:
    """Each model's name, and what it grows."""
    built_in = [(model.name, model.summary) for model in MODELS.values()]
    return built_in + [(name, "(installed)") for name in installed("models")]


def named(name: str) -> ModelType:
    return model_type(located_model(ModelSection(name=name), Path()), allow_code=True)
