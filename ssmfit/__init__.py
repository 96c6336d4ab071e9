"""Fit stochastic tree-growth models to real trees.

    tree = ssmfit.read_tree("pine.mat")
    fit = ssmfit.fit(tree)
    print(fit.verdict)
    clones = fit.model.clones(10)
    ssmfit.traits([tree, *clones])

The names in `__all__` are the whole public interface; the modules below may change.
"""

from importlib import import_module
from typing import TYPE_CHECKING

from ssmfit.errors import GrowthError, InputError, SsmfitError, SsmfitWarning
from ssmfit.version import __version__

if TYPE_CHECKING:
    from ssmfit.api.comparing import compare, distance
    from ssmfit.api.files import read_cloud, read_photo, read_tree, read_trees, write_tree
    from ssmfit.api.fitting import fit, run
    from ssmfit.api.model import Model, load_model
    from ssmfit.api.plots import compare_plots
    from ssmfit.api.result import Fit, load_fit
    from ssmfit.api.traits import traits
    from ssmfit.randomness.cloud_model import CloudModel
    from ssmfit.tree import Tree

__all__ = [
    "CloudModel",
    "Fit",
    "GrowthError",
    "InputError",
    "Model",
    "SsmfitError",
    "SsmfitWarning",
    "Tree",
    "__version__",
    "compare",
    "compare_plots",
    "distance",
    "fit",
    "load_fit",
    "load_model",
    "read_cloud",
    "read_photo",
    "read_tree",
    "read_trees",
    "run",
    "traits",
    "write_tree",
]
_HOMES = {
    "api.comparing": ("compare", "distance"),
    "api.files": ("read_cloud", "read_photo", "read_tree", "read_trees", "write_tree"),
    "api.fitting": ("fit", "run"),
    "api.model": ("Model", "load_model"),
    "api.plots": ("compare_plots",),
    "api.result": ("Fit", "load_fit"),
    "api.traits": ("traits",),
    "randomness.cloud_model": ("CloudModel",),
    "tree": ("Tree",),
}


def __getattr__(name: str) -> object:
    """numba and the rest are imported on first use, so that `ssmfit --help` need not wait."""
    for home, names in _HOMES.items():
        if name in names:
            return getattr(import_module(f"ssmfit.{home}"), name)
    raise AttributeError(f"module 'ssmfit' has no attribute '{name}'")


def __dir__() -> list[str]:
    return __all__
