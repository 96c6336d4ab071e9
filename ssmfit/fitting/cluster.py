"""A Dask cluster as joblib's back end."""

import logging
import os
import sys
from collections.abc import Callable, Iterator
from concurrent.futures import Future
from contextlib import contextmanager
from typing import Any

import joblib
from threadpoolctl import threadpool_limits

from ssmfit.errors import InputError, SsmfitError
from ssmfit.processes import ONE_THREAD
from ssmfit.version import __version__

DISPATCH = 0.01
"""It takes roughly this many seconds to send a batch and to get its results."""
CONNECT_SECONDS = 5
WORKER_SECONDS = 30
"""How long to wait for a first worker, which a queueing system may still be starting."""


class Cluster:
    def __init__(self, client: Any) -> None:
        self._client, self._known, self.threads = client, set[str](), 1

    def submit(self, call: Callable[[], Any]) -> Future:
        return self._client.get_executor(pure=False).submit(call)

    def admit_newcomers(self) -> bool:
        """Count the workers, and check those that have joined. Say whether any has."""
        present = self._client.nthreads()
        self.threads = max(1, sum(present.values()))
        if new := sorted(present.keys() - self._known):
            self._known |= _check_versions(self._client, new)
            self._client.run(_use_one_thread, workers=new, on_error="ignore")
        return bool(new)


@contextmanager
def _silenced() -> Iterator[None]:
    """Silence the libraries that would log tracebacks for errors that ssmfit reports itself."""
    logs = {log: log.level for log in map(logging.getLogger, ("distributed", "asyncio", "tornado"))}
    for log in logs:
        log.setLevel(logging.CRITICAL)
    try:
        yield
    finally:
        for log, level in logs.items():
            log.setLevel(level)


@contextmanager
def connected(address: str) -> Iterator[Cluster]:
    """Within the block joblib sends its work to this scheduler."""
    try:
        from distributed import Client
    except ImportError:
        raise SsmfitError("--scheduler needs Dask: pip install 'dask[distributed]'") from None
    try:
        with _silenced():
            client = Client(address, timeout=CONNECT_SECONDS)
    except (OSError, ValueError, RuntimeError) as error:
        cause = error.__cause__ or error
        raise InputError(f"no Dask scheduler answers at {address} ({cause})") from None
    with _silenced(), client:
        try:
            client.wait_for_workers(1, timeout=WORKER_SECONDS)
        except TimeoutError:
            raise SsmfitError(
                f"the scheduler has no workers; start some with: dask worker {address}"
            ) from None
        try:
            (workers := Cluster(client)).admit_newcomers()
            with joblib.parallel_config("dask"):
                yield workers
        except Exception as error:
            if type(error).__module__.startswith(("distributed", "concurrent")):
                raise SsmfitError(
                    f"the cluster at {address} failed ({error}); go on with --resume"
                ) from None
            raise


def _check_versions(client: Any, workers: list[str]) -> set[str]:
    """Check the workers' versions, and give those that answer. Some may have left meanwhile."""

    def installed() -> str:  # Nested, so that it is sent whole and runs where ssmfit is absent.
        import sys

        try:
            from ssmfit.version import __version__ as version
        except ImportError:
            return "no ssmfit"
        return f"ssmfit {version} on Python {sys.version_info.major}.{sys.version_info.minor}"

    ours = f"ssmfit {__version__} on Python {sys.version_info.major}.{sys.version_info.minor}"
    answers = client.run(installed, workers=workers, on_error="ignore")
    for worker, theirs in answers.items():
        if theirs != ours:
            raise SsmfitError(
                f"the worker {worker} has {theirs}, but this is {ours}; install the same on both"
            )
    return set(answers)


def _use_one_thread() -> None:
    os.environ.update(ONE_THREAD)
    threadpool_limits(1)


def is_lost_worker(error: BaseException | None) -> bool:
    """Dask itself redoes a dead worker's batch, and raises this once several have died on it."""
    return type(error).__name__ == "KilledWorker"
