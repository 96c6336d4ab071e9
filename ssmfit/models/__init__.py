"""Growth models: parameters and a seed in, a `Tree` out."""

from ssmfit.models import lignum
from ssmfit.models.model import Model, ModelType

__all__ = ["MODELS", "Model", "ModelType"]

MODELS = {model.name: model for model in (lignum.MODEL,)}
