"""Real processes for tests."""

import os
import signal
import subprocess
import sys
import time
from contextlib import contextmanager, suppress

import psutil


@contextmanager
def process(*words, module="ssmfit", **options):
    """A process of our own, ended with all its children when the block is left."""
    started = subprocess.Popen(
        [sys.executable, "-m", module, *map(str, words)],
        stdout=subprocess.DEVNULL,
        text=True,
        start_new_session=True,
        **{"stderr": subprocess.DEVNULL} | options,
    )
    try:
        yield started
    finally:
        if started.poll() is None:
            os.killpg(started.pid, signal.SIGKILL)
        started.wait()


def wait_for(condition, seconds=120):
    end = time.monotonic() + seconds
    while not condition():
        assert time.monotonic() < end, "timed out"
        time.sleep(0.005)


def alive(child):
    with suppress(psutil.NoSuchProcess):
        return child.is_running() and child.status() != psutil.STATUS_ZOMBIE
    return False
