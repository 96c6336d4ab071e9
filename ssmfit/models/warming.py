"""Compile models on other cores, while the main process reads the data."""

import gc
import subprocess
import sys
from collections.abc import Iterable, Iterator
from contextlib import contextmanager

from ssmfit.compiled import is_cached
from ssmfit.models import MODELS


@contextmanager
def compiling(names: Iterable[str]) -> Iterator[bool]:
    """Compile these built-in models during the block. Yield whether any of them needs it.

    A process that fails does no harm: its model is then compiled on first use, as any kernel is.
    """
    cold = [n for n in names if n in MODELS and not is_cached(MODELS[n].grow.__module__)]
    quiet = subprocess.DEVNULL
    processes = [
        subprocess.Popen([sys.executable, "-P", "-m", __name__, name], stdout=quiet, stderr=quiet)
        for name in cold
    ]
    try:
        yield bool(cold)
        for process in processes:
            process.wait()
    finally:
        for process in processes:
            process.kill()
            process.wait()


if __name__ == "__main__":
    gc.disable()  # The compiler makes many objects, and this process soon ends.
    MODELS[sys.argv[1]].configure().grow()
