"""The stems of a plot, from an inventory or a batch, each with its models and its leaves."""

import unicodedata
from dataclasses import replace
from pathlib import Path

import numpy as np

from ssmfit.commands.stand.filling import fill_sizes
from ssmfit.commands.stand.model import model_of, run_folder, with_keys
from ssmfit.commands.stand.schema import SpeciesSection, StandFile
from ssmfit.commands.stand.twin import Stock
from ssmfit.errors import InputError, SettingError, under, warn
from ssmfit.experiment.schema import ModelSection
from ssmfit.formats.inventory import Stem, read_inventory
from ssmfit.formats.labels import tree_named
from ssmfit.formats.paths import locate
from ssmfit.runs.folder import CHECKPOINT
from ssmfit.runs.model_file import read_model
from ssmfit.runs.stored import read_summary
from ssmfit.runs.versions import conventions_of
from ssmfit.scene.leaves import Leaves
from ssmfit.tree.species import is_conifer


def batch_folder(section: ModelSection | None, base: Path) -> Path | None:
    folder = run_folder(section, base)
    return folder if folder and not (folder / "model.yaml").is_file() else None


class Sources:
    """The models that one `model:` names, and for a batch the trees that they were fitted to."""

    def __init__(self, section: ModelSection, base: Path, allow_code: bool) -> None:
        self.folder = batch_folder(section, base)
        self.fits = read_summary(self.folder)["trees"] if self.folder else {}
        self.named = {
            name: Stock([with_keys(read_model(self.folder / fit["folder"], allow_code), section)])
            for name, fit in self.fits.items()
            if self.folder
        }
        if self.folder and not self.named:
            raise SettingError(f"{self.folder}: no tree of this batch was fitted", "model")
        models = [stock.models[0] for stock in self.named.values()]
        self.any = Stock(models or [model_of(section, base, allow_code)])

    def stems(self) -> list[Stem]:
        """Where the scans stood."""
        if not all("base" in fit for fit in self.fits.values()):
            raise InputError(
                f"{self.folder}: this batch has no places. If it is of scans, `ssmfit run "
                "--resume` adds them; else name an `inventory` in a stand file"
            )
        stems = []
        for name, fit in self.fits.items():
            species, place = fit.get("labels", {}).get("species", ""), f"{self.folder}, {name}"
            stems.append(self.completed(Stem(tuple(fit["base"]), None, None, species, name, place)))
        xy = np.array([stem.base[:2] for stem in stems])
        across = np.ptp(xy, axis=0).max()
        if stems[1:] and not 0.02 * np.median([stem.height or 0 for stem in stems]) < across < 1e4:
            raise InputError(
                f"{self.folder}: its trees stand within {across:,.2f} m, so their scans do not "
                "share one plot's coordinates; name an `inventory` of tree, x and y in a stand file"
            )
        if (rise := np.ptp([stem.base[2] for stem in stems])) > 5 + 1.5 * across:
            raise InputError(
                f"{self.folder}: its trees' bases lie {rise:,.0f} m above one another, so their "
                "scans do not share one plot's coordinates; name an `inventory` in a stand file"
            )
        return stems

    def keep_crowns(self) -> None:
        """Let each tree keep the crown that was read from its scan, if all the models have one."""
        assert self.folder is not None
        has_crowns = all(model.type.in_the_open for model in self.any.models)
        if has_crowns and conventions_of(self.folder / CHECKPOINT).twin_keeps_crowns:
            self.named = {name: replace(own, as_fitted=True) for name, own in self.named.items()}

    def completed(self, stem: Stem) -> Stem:
        """With the size of its own scan, unless it has another."""
        name = self.name_of(stem)
        if name is None or stem.height or stem.dbh:
            return stem
        sizes = {key: own["data"]["median"] for key, own in self.fits[name]["metrics"].items()}
        return stem._replace(height=sizes.get("height_m"), dbh=sizes.get("dbh_m"))

    def name_of(self, stem: Stem) -> str | None:
        return stem.name if stem.name in self.named else tree_named(stem.name, list(self.named))


def stems_of(stand: StandFile, base: Path, allow_code: bool) -> list[tuple[Stem, Stock, Leaves]]:
    for_rows = {"rows", "height", "spacing", *["columns"] * isinstance(stand.columns, int)}
    for name in sorted(for_rows & stand.model_fields_set):
        raise SettingError(f"{name} is for plants in rows; here each tree has its place", name)
    usual = Sources(stand.model, base, allow_code) if stand.model else None
    with under("leaves"):
        leaves = stand.leaves.over(Leaves())
    kinds = {}
    for name, section in ({"": SpeciesSection()} | stand.species).items():
        with under("species", name):
            sources = Sources(section.model, base, allow_code) if section.model else usual
            with under("leaves"):
                kinds[_folded(name)] = sources, section.leaves.over(leaves)
    if stand.inventory is None:
        assert usual is not None
        stems = usual.stems()
        if not any(section.model for section in stand.species.values()):
            usual.keep_crowns()
    else:
        stems = read_inventory(locate(stand.inventory, base), stand.layout)
    present = {stem.species.casefold() for stem in stems}
    warn(f"no tree is of the species '{n}'" for n in stand.species if _folded(n) not in present)
    others = sorted({stem.species for stem in stems if stem.species.casefold() not in kinds})
    if stand.species and others and usual is not None:
        names = ", ".join(others[:20])
        warn([f"the general `model` is used for {names}, which `species` does not list"])
    grown = []
    unknown: dict[str, None] = {}
    for stem in stems:
        sources, own = kinds.get(stem.species.casefold(), kinds[""])
        if sources is None:
            raise InputError(
                f"{stem.place}: the species '{stem.species}' has no model; give it one under "
                "`species`, or give a `model` for all others"
            )
        stock = sources.named.get(sources.name_of(stem) or "", sources.any)
        if not own.shape:
            conifer = is_conifer(stem.species)
            unknown |= {stem.species: None} if stem.species and conifer is None else {}
            own = own.usual(stock.has_needles if conifer is None else conifer)
        grown.append((sources.completed(stem), stock, own))
    if unknown:
        names, advice = (
            ", ".join(list(unknown)[:20]),
            "`species: {NAME: {leaves: {shape: needle}}}`",
        )
        said = f"these species are not known, so their leaves follow their model: {names}"
        warn([f"{said}. {advice} sets them"])
    filled = fill_sizes([stem for stem, *_ in grown])
    return [(stem, stock, own) for stem, (_, stock, own) in zip(filled, grown, strict=True)]


def _folded(species: str) -> str:
    """As an inventory's cells are compared."""
    return unicodedata.normalize("NFC", species).casefold()
