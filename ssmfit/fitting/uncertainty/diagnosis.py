"""What a posterior says of each parameter, as entries of result.json."""

from typing import Any

import numpy as np

from ssmfit.fitting.space import SearchSpace
from ssmfit.fitting.uncertainty.posterior import Posterior

UNCONSTRAINED = 0.7
"""An interval this wide, as a share of the bounds, is little narrower than the prior's 0.9."""
TRADE_OFF = 0.6
"""A correlation."""
INFORMATIVE = 0.15
"""A share of variance explained."""


def diagnose(posterior: Posterior, space: SearchSpace, estimate: np.ndarray) -> dict[str, Any]:
    """An interval reaches to the estimate, which rounding or an older run can leave outside."""
    names = space.names
    ends = np.quantile(posterior.points, [0.05, 0.95], axis=0)
    ends = np.array([np.minimum(ends[0], estimate), np.maximum(ends[1], estimate)])
    low, high = (space.numbers(end) for end in ends)
    correlation = np.atleast_2d(np.corrcoef(posterior.points.T))
    varies = np.array([low[name] != high[name] for name in names])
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
        "unconstrained": [
            name
            for name, width in zip(names, ends[1] - ends[0], strict=True)
            if width > UNCONSTRAINED
        ],
        "trade_offs": [
            {"parameters": [names[i], names[j]], "correlation": round(float(correlation[i, j]), 2)}
            for i, j in pairs
        ],
        "informed_by": informed,
    }
