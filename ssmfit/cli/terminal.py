"""Messages, tables and the progress bar. Results go to standard output, all else to error."""

import logging
import re
import shlex
import signal
import sys
import threading
import time
import warnings
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import contextmanager
from datetime import timedelta
from functools import cache
from typing import Any

from ssmfit.errors import SsmfitWarning

LINE_SECONDS = 5.0
"""Where there is no terminal, progress is a line this often."""
_COMPILING = "on first use; this can take half a minute, and is done only once"
_signalled = False


def plain(text: object) -> str:
    """Text from users' files, made unable to steer a terminal."""
    return "".join(c if c.isprintable() or c == "\n" else "?" for c in str(text))


def say(message: str) -> None:
    print(plain(message), file=sys.stderr, flush=True)


def show(text: object = "") -> None:
    print(plain(text))


def command_line(words: Sequence[str]) -> str:
    """For the shells of this system. Those of Windows know no single quotes."""
    if sys.platform != "win32":
        return shlex.join(words)
    # Backslashes count double before a quote.
    escaped = (re.sub(r'(\\*)("|$)', lambda m: 2 * m[1] + 2 * m[2], word) for word in words)
    return " ".join(
        word if re.fullmatch(r"[-\w.:=/\\]+", word) else f'"{safe}"'
        for word, safe in zip(words, escaped, strict=True)
    )


def show_table(header: Sequence[str], rows: Iterable[Sequence[object]]) -> None:
    """Plain aligned text, which no width of terminal or pipe cuts short."""
    lines = [list(header), *([_cell(value) for value in row] for row in rows)]
    widths = [max(len(line[k]) for line in lines) for k in range(len(header))]
    for line in lines:
        show(
            "  ".join(cell.ljust(width) for cell, width in zip(line, widths, strict=True)).rstrip()
        )


def _cell(value: object) -> str:
    if isinstance(value, float):
        return f"{value:.0f}" if 9999 < abs(value) < 1e9 else f"{value:.4g}"
    return "-" if value is None else str(value)


class _Saying(logging.Handler):
    def emit(self, record: logging.LogRecord) -> None:
        say(record.getMessage())


@contextmanager
def showing_warnings() -> Iterator[None]:
    """And the log, which tells how the reading of a large file goes."""
    with warnings.catch_warnings():
        warnings.simplefilter("always", SsmfitWarning)
        warnings.showwarning = lambda message, *_, **__: say(f"warning: {message}")
        log = logging.getLogger("ssmfit")
        log.setLevel(logging.INFO)
        log.addHandler(handler := _Saying())
        try:
            yield
        finally:
            log.removeHandler(handler)


@contextmanager
def stopping_on_signals() -> Iterator[None]:
    """SIGTERM acts as Ctrl-C does. A second signal cannot break into the tidying up."""

    def stop(*_: Any) -> None:
        global _signalled
        if not _signalled:
            _signalled = True
            # The pool's own threads may trip as it is torn down.
            threading.excepthook = lambda _: None
            raise KeyboardInterrupt

    before = {number: signal.signal(number, stop) for number in (signal.SIGINT, signal.SIGTERM)}
    try:
        yield
    finally:
        for number, handler in before.items():
            signal.signal(number, handler)


@contextmanager
def announcing_compilation() -> Iterator[None]:
    from ssmfit.compiled import announcing

    with announcing(cache(lambda: say(f"Compiling {_COMPILING}."))):
        yield


@contextmanager
def progress_bar() -> Iterator[Callable[[str, int, int, float | None], None]]:
    """Gives a function to call with the stage, the work done and expected, and the best score."""
    from rich.console import Console
    from rich.progress import BarColumn, Progress, TextColumn, TimeElapsedColumn

    from ssmfit.compiled import announcing
    from ssmfit.fitting.evaluator import progress_text

    live = sys.stderr.isatty()
    columns = (
        TextColumn("{task.description}", markup=False),
        BarColumn(),
        TimeElapsedColumn(),
        TextColumn("{task.fields[state]}"),
    )
    bar = Progress(
        *columns,
        console=Console(stderr=True),
        transient=True,
        disable=not live,
        redirect_stdout=False,
    )
    task = bar.add_task("starting", total=None, state="")
    marks: list[tuple[float, int]] = []
    printed = -LINE_SECONDS

    announce = cache(lambda: None if live else say(f"Compiling {_COMPILING}."))

    def compiling() -> None:
        bar.update(task, description="compiling", state=_COMPILING)
        announce()

    def update(stage: str, done: int, expected: int, distance: float | None) -> None:
        nonlocal printed
        if _signalled:  # A library's callback may have swallowed the interrupt.
            raise KeyboardInterrupt
        if stage == "compiling":
            return compiling()
        now, (stage, state) = time.monotonic(), progress_text(stage, done, expected, distance)
        marks[:] = [*marks[-40:], (now, done)]
        if done > marks[0][1]:
            left = round((expected - done) * (now - marks[0][0]) / (done - marks[0][1]))
            state += f"  {timedelta(seconds=left)} left"
        bar.update(task, description=stage, completed=done, total=expected, state=state)
        if not live and now - printed >= LINE_SECONDS:
            printed = now
            say(f"{stage}  {state}")
        return None

    if live:
        bar.start()
    try:
        with announcing(compiling):
            yield update
    finally:
        if live:
            bar.stop()
