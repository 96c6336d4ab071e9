"""A last correction, so that clones have the data's size on average, and a group's spread.

An optimiser trades size against shape, and small samples favour too little spread. The signed
errors are nearly linear in the parameters, so Newton's method removes them. Its step keeps to the
directions that the last generations still spread in, where shape suffers least.
"""

from collections.abc import Callable

import numpy as np

STEPS = 6
DAMPING = 0.05
LONGEST_STEP = 2.5
"""In standard deviations of the last generations."""
TOLERANCE = 1.1
"""A step is kept if it shrinks the errors and the score grows by no more than this factor."""


def centred(
    point: np.ndarray,
    trial: np.ndarray,
    points: np.ndarray,
    values: np.ndarray,
    fixed: np.ndarray,
    try_at: Callable[[np.ndarray], np.ndarray],
) -> np.ndarray:
    """Rows of `trial` and `values` are a score and then signed errors, NaN where no tree lived."""
    usable = np.isfinite(values).all(axis=1)
    free = ~fixed
    if values.shape[1] == 1 or usable.sum() < 10 * len(point) or not free.any() or len(trial) < 8:
        return point
    x = points[usable] - points[usable].mean(axis=0)
    slopes = np.linalg.lstsq(x, values[usable, 1:] - values[usable, 1:].mean(axis=0), rcond=1e-6)[
        0
    ][free]
    spread = x[:, free].T @ x[:, free] / len(x)
    reach = slopes.T @ spread @ slopes
    damped = reach + (DAMPING * np.trace(reach) / len(reach) + 1e-12) * np.eye(len(reach))
    limit = TOLERANCE * trial[:, 0].mean() + 2 * trial[:, 0].std() / np.sqrt(len(trial))
    errors, boldness = _errors(trial), 1.0
    for _ in range(STEPS):
        pull = np.linalg.solve(damped, -np.nan_to_num(errors))
        size = np.sqrt(max(pull @ reach @ pull, 1e-12))
        moved = point.copy()
        moved[free] += spread @ slopes @ pull * boldness * min(1, LONGEST_STEP / size)
        trial = try_at(moved := np.clip(moved, 0, 1))
        if trial[:, 0].mean() <= limit and np.linalg.norm(_errors(trial)) < np.linalg.norm(errors):
            point, errors = moved, _errors(trial)
        else:
            boldness /= 2
    return point


def _errors(trial: np.ndarray) -> np.ndarray:
    alive = trial[np.isfinite(trial).all(axis=1), 1:]
    return alive.mean(axis=0) if len(alive) else np.full(trial.shape[1] - 1, np.nan)
