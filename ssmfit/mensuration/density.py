"""The basic density of wood: its oven-dry mass for each cubic metre of fresh volume.

densities.csv holds means that were worked out from the Global Wood Density Database (Zanne et al.
2009, doi:10.5061/dryad.234; Chave et al. 2009). It has the species of Europe and North America, a
few of plantations, their genera, and every species and genus with twelve records or more.
"""

import csv
import math
from functools import cache
from importlib.resources import files
from typing import NamedTuple

from ssmfit.tree.species import genus_of

BETWEEN_TREES = 0.06
"""The relative standard deviation among the trees of one species and site. It is 0.02 to 0.09 in
four sets of weighed trees."""
BETWEEN_RECORDS = 0.13
"""That among the database's records of one species, which come from different sites."""


class Density(NamedTuple):
    mean: float
    """In kg/m^3."""
    spread: float = BETWEEN_TREES
    """The relative standard deviation of one tree's density about the mean."""
    source: str = "given"
    """The species or the genus whose mean it is."""


def density_of(species: str | None) -> Density | None:
    """Give the density of a species, or else that of its genus. An unknown name gives None."""
    words = (species or "").casefold().replace("_", " ").replace("-", " ").split()
    for name in (" ".join(words), " ".join(words[:2]), "".join(words[:1]), genus_of(species)):
        if name in _table():
            return _table()[name]
    return None


def known_names() -> list[str]:
    return list(_table())


@cache
def _table() -> dict[str, Density]:
    found = {}
    text = files(__package__).joinpath("densities.csv").read_text("utf-8")
    for row in csv.DictReader(text.splitlines()):
        spread = math.hypot(BETWEEN_RECORDS, float(row["between_species"] or 0))
        for name in filter(None, (row["name"], row["common_name"])):
            density = Density(float(row["density_kg_m3"]), spread, row["name"])
            found[name.casefold().replace("-", " ")] = density
    return found
