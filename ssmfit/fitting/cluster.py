"""A Dask cluster as joblib's back end."""

import logging
import os
import sys
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

import joblib
from threadpoolctl import threadpool_limits

from ssmfit.errors import InputError, SsmfitError
from ssmfit.version import __version__

DISPATCH = 0.01
"""Seconds that it takes to send a batch and to get its results, roughly."""
CONNECT_SECONDS = 5
WORKER_SECONDS = 30
"""How long to wait for a first worker, which a queueing system may still be starting."""


@contextmanager
def connected(address: str) -> Iterator[int]:
    """Within the block joblib sends its work to this scheduler. Gives the number of threads."""
    try:
        from distributed import Client
    except ImportError:
        raise SsmfitError("--scheduler needs Dask: pip install 'dask[distributed]'") from None
    for name in ("distributed", "asyncio", "tornado"):  # They log tracebacks of what we report.
        logging.getLogger(name).setLevel(logging.CRITICAL)
    try:
        client = Client(address, timeout=CONNECT_SECONDS)
    except (OSError, ValueError, RuntimeError) as error:
        cause = error.__cause__ or error
        raise InputError(f"no Dask scheduler answers at {address} ({cause})") from None
    with client:
        try:
            client.wait_for_workers(1, timeout=WORKER_SECONDS)
        except TimeoutError:
            raise SsmfitError(
                f"the scheduler has no workers; start some with: dask worker {address}"
            ) from None
        _check_versions(client)
        client.run(_use_one_thread)
        try:
            with joblib.parallel_config("dask"):
                yield sum(client.nthreads().values())
        except Exception as error:
            if type(error).__module__.startswith(("distributed", "concurrent")):
                raise SsmfitError(
                    f"the cluster at {address} failed ({error}); go on with --resume"
                ) from None
            raise


def _check_versions(client: Any) -> None:
    def installed() -> str:  # Nested, so that it is sent whole and runs where ssmfit is absent.
        import sys

        try:
            from ssmfit.version import __version__ as version
        except ImportError:
            return "no ssmfit"
        return f"ssmfit {version} on Python {sys.version_info.major}.{sys.version_info.minor}"

    ours = f"ssmfit {__version__} on Python {sys.version_info.major}.{sys.version_info.minor}"
    for worker, theirs in client.run(installed, on_error="return").items():
        if theirs != ours:
            raise SsmfitError(
                f"the worker {worker} has {theirs}, but this is {ours}; install the same on both"
            )


def _use_one_thread() -> None:
    for name in ("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS"):
        os.environ[name] = "1"
    threadpool_limits(1)


def is_lost_worker(error: BaseException) -> bool:
    """Dask itself redoes a dead worker's batch, and raises this once several have died on it."""
    return type(error).__name__ == "KilledWorker"
