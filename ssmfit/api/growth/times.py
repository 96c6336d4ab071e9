"""Checking the years or ages that a user asks for."""

import math
from collections.abc import Iterable
from numbers import Real
from typing import Any

import numpy as np

from ssmfit.errors import InputError
from ssmfit.life import Lives
from ssmfit.models.model import OLDEST_TREE

Times = float | Iterable[float] | None
MOST_ROWS = 2_000_000


def times_within_lives(times: Any, unit: str, lives: Lives) -> list[float]:
    listed = list(times) if isinstance(times, Iterable) and not isinstance(times, str) else [times]
    if not listed or not all(isinstance(time, Real) and math.isfinite(time) for time in listed):
        raise InputError(f"the {unit}s must be one or more numbers, not {times!r}")
    if len(listed) * len(lives.trees) > MOST_ROWS:
        raise InputError(f"that is over {MOST_ROWS:,} rows; ask for fewer {unit}s")
    for name, tree in lives.trees.items():
        if unit == "year" and tree.born is None:
            raise InputError(
                f"nothing says in which year {name} was measured. Give its `year` under `data` and "
                "fit again, or ask for ages"
            )
        ages = np.array(listed, float) - (tree.born if unit == "year" else 0)
        if ages.max() > OLDEST_TREE or (unit == "age" and ages.min() < 0):
            wrong = listed[int(ages.argmax() if ages.max() > OLDEST_TREE else ages.argmin())]
            raise InputError(f"the {unit} {wrong:g} lies outside any tree's life")
    return sorted({int(time) if time == int(time) else float(time) for time in listed})
