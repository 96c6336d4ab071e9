"""What a user knows of a tree's wood that no scan shows."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass, fields
from difflib import get_close_matches
from numbers import Real

from ssmfit.errors import SettingError
from ssmfit.mensuration.density import BETWEEN_TREES, Density, density_of, known_names

NEARLY_THE_NAME = 0.9
"""A misspelt name has at least this share of its letters in common with the right one."""
_RANGES = {
    "density": (50, 1500, "kg/m³, so that 0.56 g/cm³ is 560"),
    "density_sd": (1, 300, "kg/m³"),
    "twig_diameter": (0.5, 50, "mm"),
}
"""No real wood lies outside these, and a value in another unit does."""


@dataclass(frozen=True)
class Wood:
    species: str | None = None
    density: float | None = None
    """Oven-dry mass for each cubic metre of fresh wood, in kg. It overrules the species."""
    density_sd: float | None = None
    """The standard deviation of a tree's density about that, in kg/m^3."""
    twig_diameter: float | None = None
    """In mm."""

    def __post_init__(self) -> None:
        if not isinstance(self.species, str | None):
            raise SettingError(f"the species must be a name, not {self.species!r}", "species")
        for name, (low, high, unit) in _RANGES.items():
            value = getattr(self, name)
            if value is not None and not (isinstance(value, Real) and low <= float(value) <= high):
                raise SettingError(
                    f"the {name.replace('_', ' ')} must be from {low} to {high}, not {value!r}; "
                    f"it is in {unit}",
                    name,
                )

    @property
    def basic_density(self) -> Density | None:
        found = Density(self.density, BETWEEN_TREES) if self.density else density_of(self.species)
        if found is None or self.density_sd is None:
            return found
        return found._replace(spread=self.density_sd / found.mean)

    def over(self, usual: "Wood") -> "Wood":
        """Fill in what is not known of this tree. Its own species overrules a usual density."""
        own = {field.name: getattr(self, field.name) for field in fields(self)}
        rest = {"density": None} if density_of(self.species) else {}
        return Wood(**vars(usual) | rest | {k: v for k, v in own.items() if v is not None})


def genus_warnings(woods: Iterable[Wood]) -> Iterator[str]:
    """Name each species whose own density is not known, as when its name is misspelt."""
    for species in sorted({wood.species for wood in woods if wood.species and not wood.density}):
        if (density := density_of(species)) and " " not in density.source:
            binomials = [name for name in known_names() if " " in name]
            close = get_close_matches(species.casefold(), binomials, 1, NEARLY_THE_NAME)
            advice = close and f"did you mean {close[0].capitalize()}?"
            yield (
                f"{species} gets the mean density of the genus {density.source}, "
                f"{density.mean:g} kg/m³; {advice or 'give the density if you know it'}"
            )
