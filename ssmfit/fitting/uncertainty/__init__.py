"""The posterior of the parameters, by synthetic likelihood (Wood 2010) on learned summaries."""

from ssmfit.fitting.uncertainty.posterior import Posterior, infer

__all__ = ["Posterior", "infer"]
