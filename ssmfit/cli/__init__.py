"""The `ssmfit` command: arguments, progress and messages.

Commands import what they need when they run, so that `--help` answers at once.
"""

import atexit
import gc
import os
import sys

from ssmfit.cli import comparing, files, fitting, growing, traits
from ssmfit.cli.app import app
from ssmfit.cli.terminal import say, showing_warnings, stopping_on_signals
from ssmfit.errors import InputError, SsmfitError

__all__ = ["main"]

for command in (
    fitting.init,
    fitting.run,
    fitting.recover,
    growing.clone,
    growing.grow,
    growing.stand,
    files.inspect,
    files.outline,
    traits.traits,
    comparing.compare,
    files.convert,
    files.scan,
    growing.models,
    files.fetch,
):
    app.command()(command)


def _arguments() -> list[str]:
    """Commands expand patterns themselves. No shell of Windows does, nor does it expand ~."""
    homes = ("~/", "~\\") if sys.platform == "win32" else ()
    return [os.path.expanduser(w) if w.startswith(homes) else w for w in sys.argv[1:]]  # noqa: PTH111


def main() -> None:
    """Exits with 0 on success, 2 for bad input, and 1 for anything else."""
    for stream in (sys.stdout, sys.stderr):
        if hasattr(stream, "reconfigure"):
            stream.reconfigure(errors="backslashreplace")
    # Loading numba and matplotlib makes many objects and no garbage; to search them takes a second.
    gc.set_threshold(50_000)
    atexit.register(gc.freeze)
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    # After a stop, joblib's helper process may remark on the locks that it tidies away.
    os.environ.setdefault("PYTHONWARNINGS", "ignore:resource_tracker:UserWarning")
    try:
        with showing_warnings(), stopping_on_signals():
            app(_arguments(), prog_name="ssmfit", windows_expand_args=False)
    except (SsmfitError, OSError, MemoryError) as error:
        say(f"error: {error}" if str(error) else "error: out of memory")
        sys.exit(2 if isinstance(error, InputError) else 1)
    except SystemExit as end:
        sys.exit(1 if end.code == 130 else end.code)
