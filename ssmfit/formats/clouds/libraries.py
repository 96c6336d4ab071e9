"""The `cloud` extra, and what to say when it is missing."""

from importlib import import_module
from typing import Any

from ssmfit.errors import SsmfitError


def library(name: str) -> Any:
    """The module "open3d" or "laspy"."""
    try:
        module = import_module(name)
    except (ImportError, OSError) as error:
        raise SsmfitError(
            f"point clouds need {name}, which cannot be imported ({error}). In ssmfit's folder "
            "run\n"
            "  pip install '.[cloud]'    (or: pip install open3d 'laspy[lazrs]')\n"
            "and, on Debian or Ubuntu, for Open3D's system libraries\n"
            "  sudo apt-get install libusb-1.0-0 libgl1 libegl1 libgomp1"
        ) from None
    if name == "open3d":
        module.utility.set_verbosity_level(module.utility.VerbosityLevel.Error)
    return module
