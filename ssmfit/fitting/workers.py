"""Running a task on many inputs under joblib, with results that do not depend on the workers."""

import atexit
import gc
import os
import re
import signal
import time
import warnings
from collections.abc import Callable, Generator, Iterator, Sequence
from concurrent.futures import FIRST_COMPLETED, Future, wait
from contextlib import ExitStack
from functools import partial
from importlib import import_module
from typing import Any, Self
from uuid import uuid4

import joblib
from joblib.externals.loky.process_executor import TerminatedWorkerError
from joblib.parallel import LokyBackend
from threadpoolctl import threadpool_limits

from ssmfit.errors import SsmfitError, ending
from ssmfit.fitting import cluster
from ssmfit.processes import end_with_parent

Task = Callable[..., Any]

SHORTEST_BATCH = 10.0
"""A batch lasts at least this many times its dispatch, where there is enough work."""
LOCAL_DISPATCH = 0.0005
"""Seconds."""
RETRIES = 2
CALLS_PER_WORKER = 2
"""So many long calls are under way for each worker: its present one, and its next."""

_HELD: dict[str, Task] = {}
"""In a worker: the tasks that it was last sent, by token."""
_MOST_HELD = 4


class Workers:
    """A pool that lives as long as its `with` block: local processes, or a Dask cluster.

    A task holds the data and is large, so it travels to each worker once; after that a batch
    names it by a token. A worker that does not know the token says so, and is sent the task.
    """

    def __init__(self, jobs: int | None = None, scheduler: str | None = None) -> None:
        self._jobs = jobs or joblib.cpu_count()
        self._cluster: cluster.Cluster | None = None
        self._scheduler = scheduler
        self._parallel: joblib.Parallel | None = None
        self._processes = _processes()
        self._stack = ExitStack()
        self._current: tuple[Task | None, str] = (None, "")
        self._seconds_each = 1.0

    @property
    def count(self) -> int:
        """A cluster's changes as workers come and go."""
        return self._jobs if self._cluster is None else self._cluster.threads

    def __enter__(self) -> Self:
        with ExitStack() as stack:
            # Idle BLAS threads spin, and would take the cores from the workers.
            stack.enter_context(threadpool_limits(1))
            if self._scheduler is not None:
                self._cluster = stack.enter_context(cluster.connected(self._scheduler))
                self._parallel = stack.enter_context(
                    joblib.Parallel(max(2, self.count), batch_size=1, pre_dispatch="all")
                )
            elif self.count > 1:
                parallel = joblib.Parallel(
                    self.count, self._processes, batch_size=1, pre_dispatch="all", max_nbytes=None
                )
                self._parallel = stack.enter_context(parallel)
                with warnings.catch_warnings(action="ignore"):  # joblib has just said it.
                    if self._processes.effective_n_jobs(self.count) == 1:  # As in a daemon.
                        self._parallel, self._jobs = None, 1
            self._stack = stack.pop_all()
        return self

    def __exit__(self, *error: Any) -> None:
        self._stack.__exit__(*error)

    def map(
        self,
        task: Task,
        inputs: Sequence[tuple],
        lost: Callable[[str], Any] | None = None,
        singly: bool = False,
    ) -> list[Any]:
        """`[task(*arguments) for arguments in inputs]`.

        The work of a worker that dies is done again. An input that kills its worker every time
        gives `lost(message)` in place of a result. `singly` is for a few long calls.
        """
        if self._parallel is None:
            return [task(*arguments) for arguments in inputs]
        if singly:
            self._seconds_each = 1.0
        for _ in range(RETRIES):
            self._look_around()
            try:
                return self._spread(task, inputs)
            except Exception as error:
                if not _is_death(error):
                    raise
                status = re.search(r"\((-?\d+)\)[,}]", str(error))
            finally:
                self._look_around()  # No result of a worker that has not been checked is used.
        message = f"its worker process {ending(int(status[1])) if status else 'crashed'}"
        if len(inputs) > 1:
            half = len(inputs) // 2
            return self.map(task, inputs[:half], lost) + self.map(task, inputs[half:], lost)
        if lost is None:
            raise SsmfitError(f"a simulation failed: {message}")
        return [lost(message)]

    def as_completed(
        self, task: Task, next_input: Callable[[], tuple | None], lost: Callable[[str], Any]
    ) -> Generator[tuple[tuple, Any], None, None]:
        """Give each input with its result as soon as that is there. This is for many long calls.

        Inputs are asked for only as workers fall free, so few are in memory at a time. It ends
        when there is no next input and no call is under way. `lost` is as in `map`. To close it
        sooner ends the calls that are under way.
        """
        if self._parallel is None:
            yield from ((arguments, task(*arguments)) for arguments in iter(next_input, None))
            return
        running: dict[Future, tuple] = {}
        try:
            while True:
                while len(running) < CALLS_PER_WORKER * self.count and (given := next_input()):
                    running[self._submit(partial(task, *given))] = given
                if not running:
                    return
                done = wait(running, return_when=FIRST_COMPLETED).done
                self._look_around()
                if any(_is_death(future.exception()) for future in done):
                    done = wait(running).done  # One local worker takes the whole pool with it.
                again = [running.pop(future) for future in done if _is_death(future.exception())]
                yield from ((running.pop(own), own.result()) for own in done & running.keys())
                if again:
                    yield from zip(again, self.map(task, again, lost, singly=True), strict=True)
        finally:
            if running and self._cluster is None:
                self._processes.abort_everything(ensure_ready=False)

    def _submit(self, call: Callable[[], Any]) -> Future:
        try:
            return (self._cluster or self._processes).submit(call)
        except TerminatedWorkerError as error:
            (failed := Future[Any]()).set_exception(error)
            return failed

    def _look_around(self) -> None:
        if self._cluster is not None and self._cluster.admit_newcomers():
            self._current = None, ""

    def _spread(self, task: Task, inputs: Sequence[tuple]) -> list[Any]:
        is_new = task is not self._current[0]
        if is_new:
            self._current = task, uuid4().hex
        dispatch = LOCAL_DISPATCH if self._scheduler is None else cluster.DISPATCH
        smallest = min(
            SHORTEST_BATCH * dispatch / self._seconds_each, -(-len(inputs) // self.count)
        )
        batches = list(_batches(inputs, self.count, max(1, int(smallest))))
        answers = self._send(batches, task if is_new else None)
        missed = [k for k, answer in enumerate(answers) if answer is None]
        for k, answer in zip(missed, self._send([batches[k] for k in missed], task), strict=True):
            answers[k] = answer
        self._seconds_each = max(1e-6, sum(seconds for _, seconds in answers) / max(1, len(inputs)))
        return [item for results, _ in answers for item in results]

    def _send(self, batches: list[Sequence[tuple]], task: Task | None) -> list[Any]:
        assert self._parallel is not None
        call, token = joblib.delayed(_run_batch), self._current[1]
        return self._parallel([call(token, task, batch) for batch in batches]) if batches else []


def start_workers(jobs: int | None) -> None:
    """Let the local workers load ssmfit, and do not wait. joblib keeps them for the next pool."""
    with Workers(jobs) as workers:
        for _ in range(workers.count if workers._parallel else 0):
            workers._submit(_load_libraries)


def _load_libraries() -> None:
    import_module("ssmfit.fitting.assessment")
    import_module("ssmfit.compiled").load_numba()


def _is_death(error: BaseException | None) -> bool:
    return isinstance(error, TerminatedWorkerError) or cluster.is_lost_worker(error)


def _processes() -> LokyBackend:
    """After a worker dies, joblib starts the next ones with the backend's own settings alone.

    Without `max_nbytes` among them, large arrays would from then on arrive as read-only files.
    """
    return LokyBackend(
        inner_max_num_threads=1, initializer=_serve, initargs=(os.getpid(),), max_nbytes=None
    )


def _batches(inputs: Sequence[tuple], workers: int, smallest: int) -> Iterator[Sequence[tuple]]:
    """Large batches first and small ones last, so that the workers finish together."""
    begin = 0
    while begin < len(inputs):
        size = max(smallest, (len(inputs) - begin) * 2 // (3 * workers))
        yield inputs[begin : begin + size]
        begin += size


def _run_batch(
    token: str, task: Task | None, batch: Sequence[tuple]
) -> tuple[list[Any], float] | None:
    if task is not None:
        _HELD[token] = task
        for old in list(_HELD)[:-_MOST_HELD]:
            _HELD.pop(old, None)
    if (task := task or _HELD.get(token)) is None:
        return None
    begun = time.perf_counter()
    return [task(*arguments) for arguments in batch], time.perf_counter() - begun


def _serve(parent: int) -> None:
    """Runs first in a local worker, which leaves Ctrl-C to its parent and does not outlive it."""
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    gc.set_threshold(50_000)  # Loading numba and matplotlib makes many objects and no garbage.
    atexit.register(gc.freeze)
    end_with_parent(parent)
