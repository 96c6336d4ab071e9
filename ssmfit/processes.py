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


def end_with_parent(parent: int, folder: Path | None = None) -> None:
    """This process will not outlive that one, nor its own folder, which then goes too."""

    def watch() -> None:
        with suppress(psutil.NoSuchProcess):
            process = psutil.Process(parent)
            while (
                process.is_running()
                and process.status() != psutil.STATUS_ZOMBIE
                and (folder is None or folder.exists())
            ):
                time.sleep(0.3)
        for child in psutil.Process().children(recursive=True):
            with suppress(psutil.Error):
                child.kill()
        if folder is not None:
            shutil.rmtree(folder, ignore_errors=True)
        os._exit(1)

    threading.Thread(target=watch, daemon=True).start()
