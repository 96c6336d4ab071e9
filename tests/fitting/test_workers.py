import multiprocessing
import os
import time

import numpy as np
import psutil
import pytest

from ssmfit.fitting.workers import CALLS_PER_WORKER, Workers, start_workers


@pytest.mark.slow
def test_after_a_worker_dies_large_arrays_still_arrive_as_ordinary_ones():
    def described(values):
        return type(values), values.flags.writeable, os.environ["OMP_NUM_THREADS"]

    inputs, ordinary = [(np.zeros(1_000_000),)], [(np.ndarray, True, "1")]
    with Workers(2) as workers:
        assert workers.map(described, inputs) == ordinary
        assert workers.map(os._exit, [(3,)], str) == ["its worker process exited with status 3"]
        assert workers.map(described, inputs) == ordinary


def test_long_calls_are_asked_for_as_workers_fall_free_and_outlive_a_death():
    def squared(number):
        return os._exit(3) if number == 5 else number**2

    waiting, found, ahead = [(k,) for k in range(20)], {}, []

    def next_input():
        ahead.append(20 - len(waiting) - len(found))
        return waiting.pop() if waiting else None

    with Workers(2) as workers:
        for (number,), result in workers.as_completed(squared, next_input, str):
            found[number] = result
    assert found == {k: k**2 for k in range(20)} | {5: "its worker process exited with status 3"}
    assert max(ahead) < 2 * CALLS_PER_WORKER


@pytest.mark.slow
def test_a_process_that_may_start_no_others_does_the_work_itself(monkeypatch):
    monkeypatch.setattr(multiprocessing.current_process(), "daemon", True)
    with pytest.warns(UserWarning, match="n_jobs=1"):
        start_workers(2)
        with Workers(2) as workers:
            assert list(workers.as_completed(abs, [None, (-2,)].pop, str)) == [((-2,), 2)]


@pytest.mark.slow
def test_a_stop_ends_the_long_calls_that_are_under_way():
    def slept(seconds):
        time.sleep(seconds)
        return os.getpid()

    waiting = [(600,), (600,), (0,)]
    with Workers(2) as workers:
        calls = workers.as_completed(slept, lambda: waiting.pop() if waiting else None, str)
        _, worker = next(calls)
        assert psutil.pid_exists(worker)
        calls.close()
    assert not psutil.pid_exists(worker)
