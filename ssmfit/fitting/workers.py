"""Running a task on many inputs under joblib, with results that do not depend on the workers."""

from collections.abc import Callable, Iterator, Sequence
from contextlib import ExitStack
from typing import Any, Self
from uuid import uuid4

import joblib
from threadpoolctl import threadpool_limits

Task = Callable[..., Any]

_HELD: dict[str, Task] = {}
"""In a worker: the tasks that it was last sent, by token."""
_MOST_HELD = 4


class Workers:
    """A pool that lives as long as its `with` block. `jobs=None` takes every core.

    A task holds the data and is large, so it travels to each worker once; after that a batch
    names it by a token. A worker that does not know the token says so, and is sent the task.
    """

    def __init__(self, jobs: int | None = None) -> None:
        self.count = jobs or joblib.cpu_count()
        self._parallel: joblib.Parallel | None = None
        self._stack = ExitStack()
        self._current: tuple[Task | None, str] = (None, "")

    def __enter__(self) -> Self:
        # Idle BLAS threads spin, and would take the cores from the workers.
        self._stack.enter_context(threadpool_limits(1))
        if self.count > 1:
            with joblib.parallel_config("loky", inner_max_num_threads=1):
                parallel = joblib.Parallel(self.count, batch_size=1, pre_dispatch="all", max_nbytes=None)
            self._parallel = self._stack.enter_context(parallel)
        return self

    def __exit__(self, *error: Any) -> None:
        self._stack.__exit__(*error)

    def map(self, task: Task, inputs: Sequence[tuple]) -> list[Any]:
        """`[task(*arguments) for arguments in inputs]`."""
        if self._parallel is None:
            return [task(*arguments) for arguments in inputs]
        is_new = task is not self._current[0]
        if is_new:
            self._current = task, uuid4().hex
        batches = list(_batches(inputs, self.count))
        results = self._send(batches, task if is_new else None)
        missed = [k for k, result in enumerate(results) if result is None]
        for k, result in zip(missed, self._send([batches[k] for k in missed], task), strict=True):
            results[k] = result
        return [item for result in results for item in result]

    def _send(self, batches: list[Sequence[tuple]], task: Task | None) -> list[Any]:
        assert self._parallel is not None
        call, token = joblib.delayed(_run_batch), self._current[1]
        return self._parallel(call(token, task, batch) for batch in batches) if batches else []


def _batches(inputs: Sequence[tuple], workers: int) -> Iterator[Sequence[tuple]]:
    """Large batches first and small ones last, so that the workers finish together."""
    begin, smallest = 0, max(1, len(inputs) // (16 * workers))
    while begin < len(inputs):
        size = max(smallest, (len(inputs) - begin) * 2 // (3 * workers))
        yield inputs[begin : begin + size]
        begin += size


def _run_batch(token: str, task: Task | None, batch: Sequence[tuple]) -> list[Any] | None:
    if task is not None:
        _HELD[token] = task
        for old in list(_HELD)[:-_MOST_HELD]:
            del _HELD[old]
    task = task or _HELD.get(token)
    return None if task is None else [task(*arguments) for arguments in batch]
