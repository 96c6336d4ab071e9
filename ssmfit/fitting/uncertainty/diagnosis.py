"""Turn a posterior into the entries of result.json that describe each parameter."""

from typing import Any

import numpy as np

from ssmfit.fitting.space import SearchSpace
from ssmfit.fitting.uncertainty.posterior import Posterior

UNCONSTRAINED = 0.7
"""An interval this wide, as a share of the bounds, is little narrower than the prior's 0.9."""
TRADE_OFF = 0.6
"""Two parameters trade off if the size of their correlation is above this."""
INFORMATIVE = 0.15
"""A feature informs a parameter if it explains more than this share of its variance."""


def diagnose(posterior: Posterior, space: SearchSpace, estimate: np.ndarray) -> dict[str, Any]:
    """Give the intervals, the trade-offs and the features that inform each parameter.

    An interval is widened to hold the estimate, which rounding or an older run can leave outside.
    """
    names = space.names
    ends = np.quantile(posterior.points, [0.05, 0.95], axis=0)
    ends = np.array([np.minimum(ends[0], estimate), np.maximum(ends[1], estimate)])
    low, high = (space.numbers(end) for end in ends)
    with np.errstate(invalid="ignore"):  # A whole number may be the same in every draw.
        correlation = np.atleast_2d(np.corrcoef(posterior.points.T))
    varies = np.array([low[name] != high[name] for name in names])
    loose = ends[1] - ends[0] > UNCONSTRAINED
    pairs = np.argwhere(np.triu(np.abs(correlation) > TRADE_OFF, 1) & np.outer(varies, varies))
    informed = {}
    for k, name in enumerate(names):
        shares = sorted(
            ((float(share[k]), label) for label, share in posterior.explained.items()), reverse=True
        )
        informed[name] = {
            label: round(share, 2) for share, label in shares[:3] if share > INFORMATIVE
        }
    return {
        "intervals": {name: [low[name], high[name]] for name in names},
        "unconstrained": [name for name, wide in zip(names, loose, strict=True) if wide],
        "trade_offs": [
            {"parameters": [names[i], names[j]], "correlation": round(float(correlation[i, j]), 2)}
            for i, j in pairs
        ],
        "informed_by": informed,
    }
