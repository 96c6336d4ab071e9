"""Temporary folders for users' code, each named after its run.

A stop kills the workers, which then cannot tidy up; the run itself sweeps after them.
"""

import os
import secrets
import shutil
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from pathlib import Path

from ssmfit.errors import InputError

INSIDE = "SSMFIT_INSIDE_MODEL"
"""Is in the environment of users' code."""
_RUN = ContextVar("run", default="none")


def current() -> str:
    return _RUN.get()


@contextmanager
def one_run() -> Iterator[None]:
    """Code that is named within the block is loaded afresh."""
    if INSIDE in os.environ:
        raise InputError(
            "a model's own code starts a fit, which would load that code again, without end. "
            'In a script, put ssmfit.run under the main guard: if __name__ == "__main__":'
        )
    before = _RUN.set(run := secrets.token_hex(6))
    try:
        yield
    finally:
        _RUN.reset(before)
        for folder in Path(tempfile.gettempdir()).glob(f"ssmfit-{run}-*"):
            shutil.rmtree(folder, ignore_errors=True)


def folder_for(run: str) -> tempfile.TemporaryDirectory:
    return tempfile.TemporaryDirectory(prefix=f"ssmfit-{run}-", ignore_cleanup_errors=True)


def environment(folder: str) -> dict[str, str]:
    """For a process whose own temporary files are to go with `folder`."""
    return os.environ | {INSIDE: "1"} | dict.fromkeys(("TMPDIR", "TEMP", "TMP"), folder)
