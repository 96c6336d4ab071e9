"""The errors and the warning that ssmfit raises on purpose."""

import signal
import warnings
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from difflib import get_close_matches
from pathlib import Path

Place = tuple[str | int, ...]
"""The keys and list positions that lead to a value in a YAML document."""
_SIGNALS = {"SIGSEGV": " (a bad access to memory)", "SIGKILL": " (as when memory runs out)"}


class SsmfitError(Exception):
    """Something went wrong, and the message says all that the user needs."""


class InputError(SsmfitError, ValueError):
    """A file, an option or an argument is wrong."""


class SettingError(InputError):
    """One value of an experiment or model is wrong; `place` lets the caller find its line."""

    def __init__(self, message: str, *place: str | int) -> None:
        super().__init__(message)
        self.place: Place = place

    def under(self, *prefix: str | int) -> "SettingError":
        """The same error, seen from further out in the document."""
        return SettingError(str(self), *prefix, *self.place)


@contextmanager
def under(*prefix: str | int) -> Iterator[None]:
    """A SettingError within the block is seen from further out in the document."""
    try:
        yield
    except SettingError as error:
        raise error.under(*prefix) from None


class GrowthError(SsmfitError):
    """This tree died or passed a limit, or its model failed. Another seed may well succeed.

    `progress` is the share of its life that the tree completed, from 0 to 1. It gives an
    optimiser a slope to climb where every tree fails.
    """

    def __init__(self, message: str, progress: float = 0.0) -> None:
        super().__init__(message)
        self.progress = progress


class Runaway(GrowthError):
    """The tree passed a limit of size, work, time or memory, and took long to fail."""


class Interrupted(KeyboardInterrupt):
    """A run was stopped by a signal. `folder` holds its checkpoint."""

    def __init__(self, folder: Path) -> None:
        super().__init__(folder)
        self.folder = folder


class SsmfitWarning(UserWarning):
    """Something was repaired, left out, or deserves a second look."""


def warn(messages: Iterable[str]) -> None:
    for message in messages:
        warnings.warn(message, SsmfitWarning, stacklevel=3)


def unknown(kind: str, name: object, valid: Iterable[str]) -> str:
    """Say that `name` is not a valid `kind`, and offer the nearest one that is."""
    choices = list(valid)
    if not choices:
        return f"unknown {kind} '{name}'; there is none to choose from here"
    close = get_close_matches(str(name).lower(), choices, n=1, cutoff=0.5)
    hint = f"did you mean '{close[0]}'?" if close else f"choose from {', '.join(choices)}"
    return f"unknown {kind} '{name}'; {hint}"


def ending(status: int) -> str:
    """How a process ended, from its exit status."""
    if status > 0xC0000000:  # Windows has these in place of signals.
        return f"crashed with code {status:#X}{' (an access violation)' * (status == 0xC0000005)}"
    if status >= 0:
        return f"exited with status {status}"
    name = {own.value: own.name for own in signal.Signals}.get(-status, f"signal {-status}")
    return f"was killed by {name}{_SIGNALS.get(name, '')}"
