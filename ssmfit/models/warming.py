"""Compile a model on another core, while the main process reads the data."""

import gc
import subprocess
import sys
from collections.abc import Iterator
from contextlib import contextmanager

from ssmfit.compiled import is_cached
from ssmfit.models import MODELS


@contextmanager
def compiling(name: str | None) -> Iterator[bool]:
    """Compile this model during the block, if it is built in. Yield whether it needs that.

    A process that fails does no harm: the model is then compiled on first use, as any kernel is.
    """
    if name not in MODELS or is_cached((model := MODELS[name]).grow.__module__):
        yield False
        return
    quiet = subprocess.DEVNULL
    other = subprocess.Popen(
        [sys.executable, "-P", "-m", __name__, name], stdout=quiet, stderr=quiet
    )
    try:
        yield True
        if model.compile_half is not None:
            model.compile_half(model.configure().values, False)
        other.wait()
    finally:
        other.kill()
        other.wait()


def _compile_in_this_process(name: str) -> None:
    gc.disable()  # The compiler makes many objects, and this process soon ends.
    usual = MODELS[name].configure()
    if usual.type.compile_half is None:
        usual.grow()
    else:
        usual.type.compile_half(usual.values, True)


if __name__ == "__main__":
    _compile_in_this_process(sys.argv[1])
