"""Fit stochastic tree-growth models to real trees.

    tree = ssmfit.read_tree("pine.mat")
    result = ssmfit.run("experiment.yaml")
    clone = result.model.grow(seed=1)
    ssmfit.distance(tree, clone)

The names in `__all__` are the whole public interface; the modules below may change.
"""

from importlib import import_module
from typing import TYPE_CHECKING

from ssmfit.errors import GrowthError, InputError, SsmfitError, SsmfitWarning
from ssmfit.version import __version__

if TYPE_CHECKING:
    from ssmfit.commands.clone import load_model
    from ssmfit.commands.compare import distance
    from ssmfit.commands.convert import read_tree, read_trees, write_tree
    from ssmfit.commands.run import run
    from ssmfit.randomness.cloud_model import CloudModel
    from ssmfit.tree import Tree

__all__ = [
    "CloudModel",
    "GrowthError",
    "InputError",
    "SsmfitError",
    "SsmfitWarning",
    "Tree",
    "__version__",
    "distance",
    "load_model",
    "read_tree",
    "read_trees",
    "run",
    "write_tree",
]
_HOMES = {
    "CloudModel": "randomness.cloud_model",
    "Tree": "tree",
    "distance": "commands.compare",
    "load_model": "commands.clone",
    "run": "commands.run",
    **dict.fromkeys(("read_tree", "read_trees", "write_tree"), "commands.convert"),
}


def __getattr__(name: str) -> object:
    """numba and the rest are imported on first use, so that `ssmfit --help` need not wait."""
    if name not in __all__:
        raise AttributeError(f"module 'ssmfit' has no attribute '{name}'")
    return getattr(import_module(f"ssmfit.{_HOMES[name]}"), name)


def __dir__() -> list[str]:
    return __all__
