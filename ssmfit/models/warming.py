"""Compiling models on other cores, while the data is read and its own kernels compile."""

import subprocess
import sys
from collections.abc import Iterable, Iterator
from contextlib import contextmanager

from ssmfit.compiled import is_cached
from ssmfit.models import MODELS


@contextmanager
def compiling(names: Iterable[str]) -> Iterator[bool]:
    """The built-in ones among these are in the cache after the block. Gives whether any was not.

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
    MODELS[sys.argv[1]].configure().grow()
