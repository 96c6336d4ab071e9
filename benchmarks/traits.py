"""Traits of real scans: how groups compare, and what the twig correction does.

python benchmarks/traits.py groups | twigs
"""

import sys

import numpy as np
from common import DATA, SCANS, header, row

import ssmfit

TRIES = 1000
RTWIG = {"qsm/rtwig/QSM.mat": (8.46, 0.0193)}
"""A twig's diameter in mm, and the volume that rTwig's manual gives after its correction."""


def groups() -> None:
    """Each population's scans are dealt at random into two groups of five."""
    table = ssmfit.traits([ssmfit.read_tree(path) for path in SCANS.values()])
    table["site"] = [name.partition("-")[0] for name in SCANS]
    populations = {
        "the Wytham trees of the wind study": table[table["site"] == "wind"],
        "all Wytham trees": table[table["site"].isin(["wind", "wytham"])],
        "all scans": table,
    }
    rng = np.random.default_rng(0)
    header(["population", "trees", f"of {TRIES} comparisons, those with any difference"])
    for label, own in populations.items():
        dealt = (own.iloc[rng.permutation(len(own))[:10]] for _ in range(TRIES))
        tests = (ssmfit.compare(ten[:5], ten[5:]).traits for ten in dealt)
        false = [found.filter(like="differs").fillna(False).any(axis=None) for found in tests]
        row(label, len(own), f"{np.mean(false):.1%}")
    wytham, guyana = (table[table["site"] == site] for site in ("wytham", "guyana"))
    print(f"\nA is Wytham, and B is Guyana. {ssmfit.compare(wytham, guyana).conclusion}")


def twigs() -> None:
    header(["scan", "uncorrected, l", "corrected", "its interval", "by rTwig"])
    for file, (twig, theirs) in RTWIG.items():
        own = ssmfit.traits(DATA / file, twig_diameter=twig).iloc[0]
        names = "uncorrected_volume_m3", "volume_m3", "volume_m3_low", "volume_m3_high"
        before, after, low, high = (1000 * own[name] for name in names)
        row(file, before, after, f"{low:.3g} to {high:.3g}", 1000 * theirs)
    table = ssmfit.traits([ssmfit.read_tree(path) for path in SCANS.values()], twig_diameter=3)
    least, usual, most = np.quantile(table["excess_twig_share"], [0, 0.5, 1])
    print(f"\nFor twigs of 3 mm it takes off {least:z.0%} to {most:.0%}, and usually {usual:.0%}.")


if __name__ == "__main__":
    parts = {"groups": groups, "twigs": twigs}
    for part in sys.argv[1:] or parts:
        parts[part]()
