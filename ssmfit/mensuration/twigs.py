"""Thin the twigs that a scan has made too thick.

A laser's footprint, the wind and the joining of scans blur thin wood, so that all of it comes out
about equally thick. As in Real Twig (Morales and MacFarlane 2024, doi:10.1093/forestry/cpae046),
the radii are led from the wood that was measured well down to a twig that was measured by hand.
Real Twig fits a spline to each path. Here the cross-section falls in proportion to the length of
wood that is still borne, which is the pipe model.
"""

from dataclasses import replace

import numpy as np

from ssmfit.tree.loads import sum_down
from ssmfit.tree.tree import Tree

TRUSTED = 2.0
"""Wood is measured well if it is this many times as thick as the median of all length, which is
what the scan has made of a twig."""
ALWAYS_TRUSTED = 0.05
"""So is wood of this radius, m. In a scan that saw no twigs, the thinnest wood is truly thick."""
TRUNK_SHARE = 0.5
"""So is the stem, while it bears this share of all length."""


def with_real_twigs(tree: Tree, twig_diameter: float, trusted: float = TRUSTED) -> Tree:
    """Give the tree with its thin wood corrected, for twigs of this diameter in metres."""
    if not (tree.radius.any() and tree.length.any()):
        return tree
    twig, borne = twig_diameter / 2, tree.length.copy()
    sum_down(tree.parent, borne)
    blurred = np.quantile(tree.radius, 0.5, weights=tree.length, method="inverted_cdf")
    is_kept = tree.radius >= min(trusted * float(blurred), ALWAYS_TRUSTED)
    is_kept |= (tree.order == 0) & (borne >= TRUNK_SHARE * borne[0])

    # Each segment is followed down to the nearest one that is kept, in steps that double.
    # A loose piece has none, and takes the base of the tree.
    below = np.where(is_kept, np.arange(len(tree)), np.maximum(tree.parent, 0))
    for _ in range(len(tree).bit_length()):
        below = below[below]
    share = np.minimum(borne / np.maximum(borne[below], 1e-12), 1)
    piped = np.sqrt(twig**2 + share * np.maximum(tree.radius[below] ** 2 - twig**2, 0))
    thinned = np.minimum(piped, np.maximum(tree.radius, twig))
    return replace(tree, radius=np.where(is_kept, tree.radius, thinned))
