"""What a verdict is made of."""

from collections.abc import Sequence
from dataclasses import dataclass
from enum import IntEnum
from typing import NamedTuple


class Grade(IntEnum):
    """A fit has the worst grade of its findings."""

    GOOD = 0
    USABLE = 1
    POOR = 2

    @property
    def word(self) -> str:
        return self.name.lower()


class Finding(NamedTuple):
    """One way in which a fit falls short. If its grade is GOOD, it is too small to matter."""

    grade: Grade
    topic: str
    sentences: Sequence[str]
    """What differs, in which direction and by how much."""
    advice: str = ""
    """What to do about it. Code is set between backticks."""


@dataclass(frozen=True)
class Verdict:
    """All that the report, the terminal and a notebook say of a fit, in the order of saying it."""

    grade: Grade
    headline: str
    estimates: str
    """What is known of the real tree. It may be empty."""
    reservations: Sequence[Finding]
    small_differences: Sequence[str]
    next_steps: Sequence[str]
    notes: Sequence[str]
    """What is good to know, but is no fault of the fit."""

    def lines(self) -> list[str]:
        numbered = list(enumerate(self.reservations, 1))
        parts = {
            "What is wrong:" if self.grade == Grade.POOR else "Reservations:": [
                f"{k}. {own.topic}: {' '.join(own.sentences)}" for k, own in numbered
            ],
            "Small differences:": _bulleted(self.small_differences),
            "What to do:": [
                *(f"{k}. {own.advice}" for k, own in numbered),
                *_bulleted(self.next_steps),
            ],
            "Good to know:": _bulleted(self.notes),
        }
        lines = [self.headline, *filter(None, [self.estimates])]
        for heading, said in parts.items():
            lines += ["", heading, *said] if said else []
        return lines


def _bulleted(sentences: Sequence[str]) -> list[str]:
    return [f"- {sentence}" for sentence in sentences]
