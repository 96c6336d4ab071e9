"""The `cloud` extra: what to say when it is missing, and how to outlive its native code."""

import os
from collections.abc import Callable
from importlib import import_module
from typing import Any, TypeVar

from ssmfit.errors import SsmfitError

Result = TypeVar("Result")


def library(name: str) -> Any:
    try:
        module = import_module(name)
    except (ImportError, OSError) as error:
        system = (
            "\nand, on Debian or Ubuntu, for Open3D's system libraries\n"
            "  sudo apt-get install libusb-1.0-0 libgl1 libegl1 libgomp1"
        )
        raise SsmfitError(
            f"this needs {name}, which cannot be imported ({error}). In ssmfit's folder run\n"
            "  pip install '.[cloud]'" + system * (name == "open3d")
        ) from None
    if name == "open3d":
        module.utility.set_verbosity_level(module.utility.VerbosityLevel.Error)
    return module


def isolated(function: Callable[..., Result], *arguments: Any) -> Result:
    """Call it in a silent process of its own. If that process dies, raise RuntimeError."""
    from joblib.externals.loky import ProcessPoolExecutor
    from joblib.externals.loky.process_executor import TerminatedWorkerError

    with ProcessPoolExecutor(1, initializer=_silence, env={"OMP_NUM_THREADS": "1"}) as pool:
        try:
            result: Result = pool.submit(function, *arguments).result()
        except TerminatedWorkerError:
            raise RuntimeError("the library crashed on it") from None
    return result


def _silence() -> None:
    sink = os.open(os.devnull, os.O_WRONLY)
    os.dup2(sink, 1)
    os.dup2(sink, 2)
