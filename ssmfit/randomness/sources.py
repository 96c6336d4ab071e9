"""Sources of numbers between 0 and 1: a pseudo-random generator, and two chaotic maps."""

import math
from collections.abc import Mapping
from functools import lru_cache
from typing import Any

import numpy as np

from ssmfit.compiled import leaf_kernel
from ssmfit.errors import SettingError
from ssmfit.randomness.distributions import Fit
from ssmfit.randomness.parameters import Parameter

SOURCE_PARAMETERS = (
    Parameter(
        "source",
        "prng",
        "",
        "Where random numbers come from",
        choices=("prng", "logistic", "modified_logistic"),
    ),
    Parameter(
        "gamma",
        4.0,
        "",
        "Constant of a chaotic source's formula; at most 4 if it is logistic",
        1,
        10_000,
        once=True,
    ),
    Parameter(
        "transform",
        "raw",
        "",
        "Whether a chaotic source's numbers are used as they are, or spread evenly",
        choices=("raw", "uniform"),
    ),
)

BURN_IN = 32
"""A chaotic orbit skips this many steps, after which it follows the map's own density."""
_LEVELS = np.linspace(0, 1, 513)


class Source:
    """One tree's stream of numbers. A chaotic orbit starts at a point drawn from `rng`."""

    def __init__(self, values: Mapping[str, Any], rng: np.random.Generator) -> None:
        self._rng, self._name = rng, values["source"]
        if self._name == "prng":
            return
        self._modified = self._name == "modified_logistic"
        self._gamma = float(values["gamma"] if self._modified else min(values["gamma"], 4))
        self._uniform = values["transform"] == "uniform"
        self._x = rng.random()
        # A periodic orbit keeps its approach to the cycle, or every seed would give one tree.
        if self._modified or lyapunov_exponent(self._gamma) > 0:
            self.take(BURN_IN)

    def take(self, *shape: int) -> np.ndarray:
        """Give the next numbers, filling the last axis first."""
        if self._name == "prng":
            return self._rng.random(shape)
        numbers = np.empty(math.prod(shape))
        self._x = iterate(self._x, self._gamma, self._modified, numbers, self._rng)
        if self._uniform:
            numbers = np.interp(numbers, _quantiles(self._gamma, self._modified), _LEVELS)
        return numbers.reshape(shape)


@leaf_kernel
def iterate(
    x: float, gamma: float, modified: bool, out: np.ndarray, rng: np.random.Generator
) -> float:
    """Fill `out` with the iterates after x, and return the last.

    Logistic: y = gamma x (1 - x). Modified: y mod 1, divided by (gamma / 4 mod 1) on the top arc,
    which would otherwise fall short of 1. An orbit that rounding has dropped on 0, or on an
    unstable fixed point, starts again.
    """
    whole = math.floor(gamma / 4)
    for i in range(len(out)):
        y = gamma * x * (1 - x)
        if modified:
            on_top_arc = y >= whole and gamma / 4 > whole
            y = (y - whole) / (gamma / 4 - whole) if on_top_arc else y % 1.0
        stuck = y == x and (modified or gamma > 3)
        x = out[i] = rng.random() if stuck or not 0 < y < 1 else y
    return x


def _reference_orbit(gamma: float, modified: bool, steps: int) -> np.ndarray:
    orbit = np.empty(steps)
    iterate(0.3141, gamma, modified, orbit, np.random.default_rng(0))
    return orbit[steps // 10 :]


@lru_cache(64)
def _quantiles(gamma: float, modified: bool) -> np.ndarray:
    return np.quantile(_reference_orbit(gamma, modified, 200_000), _LEVELS)


@lru_cache(64)
def lyapunov_exponent(gamma: float) -> float:
    """Give the logistic map's mean of ln |gamma (1 - 2x)|. Above 0 the map is chaotic."""
    slopes = gamma * np.abs(1 - 2 * _reference_orbit(gamma, False, 5000))
    return float(np.log(np.maximum(slopes, 1e-300)).mean())


def check_source(values: Mapping[str, Any]) -> None:
    gamma = values["gamma"]
    highest = gamma.high if isinstance(gamma, Fit) else gamma
    if values["source"] == "logistic" and isinstance(highest, float) and highest > 4:
        raise SettingError(
            "the logistic map's gamma is at most 4; for more, use modified_logistic", "gamma"
        )
    if values["source"] == "prng" and isinstance(gamma, Fit):
        raise SettingError(
            "gamma has no effect on prng; set source: logistic, or fix gamma", "gamma"
        )


def source_warnings(values: Mapping[str, Any]) -> list[str]:
    gamma = values["gamma"]
    if (
        values["source"] != "logistic"
        or not isinstance(gamma, float)
        or lyapunov_exponent(gamma) > 0
    ):
        return []
    return [
        f"the logistic map is periodic, not chaotic, at gamma = {gamma:g} (Lyapunov exponent "
        f"{lyapunov_exponent(gamma):.2f}), so the trees will repeat a few values"
    ]
