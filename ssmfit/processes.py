"""Processes that end when they should, with all that they started."""

import os
import shutil
import signal
import subprocess
import threading
import time
from contextlib import suppress
from pathlib import Path

import psutil

ONE_THREAD = dict.fromkeys(("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS"), "1")
"""Idle threads of these libraries spin, and would take the cores from the workers."""


def end_with_children(process: subprocess.Popen) -> None:
    """It was started in a session of its own."""
    with suppress(psutil.Error, OSError):
        if hasattr(os, "killpg"):
            os.killpg(process.pid, signal.SIGKILL)
        else:
            for child in psutil.Process(process.pid).children(recursive=True):
                child.kill()
    process.kill()
    process.wait()


def end_with_parent(parent: int, file: Path | None = None) -> None:
    """This process will not outlive that one, nor a file, whose folder then goes too."""

    def watch() -> None:
        with suppress(psutil.NoSuchProcess):
            process = psutil.Process(parent)
            while (
                process.is_running()
                and process.status() != psutil.STATUS_ZOMBIE
                and (file is None or file.exists())
            ):
                time.sleep(0.3)
        for child in psutil.Process().children(recursive=True):
            with suppress(psutil.Error):
                child.kill()
        if file is not None:
            shutil.rmtree(file.parent, ignore_errors=True)
        os._exit(1)

    threading.Thread(target=watch, daemon=True).start()
