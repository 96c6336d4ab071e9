"""Biomass and carbon from a volume of wood, with 90% intervals.

The errors are factors, and independent. So on each side of the estimate their logarithms add in
quadrature.
"""

import math
import statistics
from collections.abc import Mapping, Sequence

from ssmfit.mensuration.density import Density
from ssmfit.mensuration.twigs import with_real_twigs
from ssmfit.tree.tree import Tree

Estimate = Mapping[str, float]
"""It has a `value`, and the `low` and `high` ends of its interval."""

REACH = 1.645
"""A 90% interval reaches this many standard deviations to each side."""
CARBON_SHARE, CARBON_SPREAD = 0.47, 0.04
"""The IPCC's default share of carbon in dry wood, and a relative standard deviation that takes in
the shares of 0.44 to 0.50."""
SCAN_ERROR = 0.08
"""The relative standard deviation of a QSM's volume once its twigs are right, on 41 weighed trees
(Morales and MacFarlane 2024)."""
USUAL_TWIG = 0.003
"""The diameter of a twig, m, where none is given: that of rTwig's class 'moderately slender'."""
LEAST_TRUSTED = 3.0
"""For the low end of an interval, the twig correction reaches wood this many times as thick as the
scan's twigs."""


def scanned_volume(tree: Tree, twig_diameter: float | None = None) -> Estimate:
    """Estimate the real tree's volume from its scan alone, with a twig's diameter in m if known.

    The low end allows for a correction that reaches thicker wood, and the high end for one that is
    half as strong. Without a diameter the estimate is the scan's own, and the low end still allows
    for overthick twigs.
    """
    value = with_real_twigs(tree, twig_diameter).volume if twig_diameter else tree.volume
    least = with_real_twigs(tree, twig_diameter or USUAL_TWIG, LEAST_TRUSTED).volume
    halfway = math.sqrt(value * tree.volume)
    ends = {"low": min(least, value), "high": max(halfway, value)}
    return _times({"value": value} | ends, 1, SCAN_ERROR)


def within(value: float, error: float) -> Estimate:
    """Give the estimate of an amount that has this relative standard error."""
    return _times({"value": 1.0, "low": 1.0, "high": 1.0}, value, error)


def biomass_and_carbon(volume: Estimate, density: Density) -> dict[str, Estimate]:
    """Give `biomass_kg` and `carbon_kg` for a volume in cubic metres."""
    biomass = _times(volume, density.mean, density.spread)
    return {"biomass_kg": biomass, "carbon_kg": _times(biomass, CARBON_SHARE, CARBON_SPREAD)}


def mean_of(estimates: Sequence[Estimate]) -> Estimate:
    """Estimate the mean of the trees that these are a sample of.

    Their own errors are not averaged away, since trees that one sensor saw share its faults.
    """
    from scipy import stats

    mean = {key: statistics.fmean(own[key] for own in estimates) for key in estimates[0]}
    if (count := len(estimates)) == 1:
        return mean
    error = statistics.stdev(own["value"] for own in estimates) / count**0.5 / mean["value"]
    return _times(mean, 1, error * stats.t.ppf(0.95, count - 1) / REACH)


def _times(estimate: Estimate, factor: float, spread: float) -> Estimate:
    """Multiply an estimate by a factor that has this relative standard deviation."""
    value = estimate["value"]

    def end(name: str, sign: int) -> float:
        if min(value, estimate[name]) <= 0:
            return factor * estimate[name]
        reach = math.hypot(math.log(estimate[name] / value), REACH * spread)
        return factor * value * math.exp(sign * reach)

    return {"value": factor * value, "low": end("low", -1), "high": end("high", 1)}
