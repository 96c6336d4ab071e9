"""`ssmfit stand`: the twin of a plot, or plants in rows."""

from dataclasses import replace
from pathlib import Path

from ssmfit.api.growth import StandGrowth
from ssmfit.api.result import load_fit
from ssmfit.commands.stand.model import model_of
from ssmfit.commands.stand.rows import plant_rows
from ssmfit.commands.stand.schema import StandFile
from ssmfit.commands.stand.stems import batch_folder, stems_of
from ssmfit.commands.stand.twin import plant_twin
from ssmfit.errors import InputError, SettingError, under, unknown
from ssmfit.experiment.validation import validate
from ssmfit.formats.document import read_document
from ssmfit.formats.ownership import keep_others
from ssmfit.formats.paths import locate
from ssmfit.formats.scenes import check_detail
from ssmfit.formats.scenes.stands import FILES, FOLDERS, write_table
from ssmfit.models.cloning import has_needles
from ssmfit.scene.leaves import Leaves
from ssmfit.scene.stand import Stand


def write_stand(
    path: Path,
    out: Path,
    format: str | None,
    seed: int | None,
    allow_code: bool,
    triangles: int | None = None,
    lod: bool = False,
) -> None:
    check_detail((format or out.suffix[1:]).lower(), triangles, lod, ("glb", *FOLDERS))
    if format is not None:
        if (format := format.lower()) not in FOLDERS:
            raise InputError(unknown("format", format, FOLDERS))
        if out.is_file() or (out.is_dir() and any(out.iterdir())):
            raise InputError(f"{out} is there already; give --out a new or empty folder")
        stand = replace(plant_stand(path, seed, allow_code), triangles=triangles)
        FOLDERS[format](stand, out)
        write_table(stand, out / "trees.csv")
        return
    if (kind := out.suffix.lower().removeprefix(".")) not in FILES:
        raise InputError(
            f"{out}: {unknown('file ending', kind, FILES)}. "
            "For OBJ parts add --format helios, and for a Mitsuba scene --format mitsuba"
        )
    keep_others(out, path)
    FILES[kind](
        replace(plant_stand(path, seed, allow_code, out), triangles=triangles, lod=lod), out
    )


def is_stand(path: Path) -> bool:
    return path.is_dir() or path.suffix.lower() in (".yaml", ".yml")


def plant_stand(
    path: Path, seed: int | None = None, allow_code: bool = False, out: Path | None = None
) -> Stand:
    """From a stand file, or from the folder of a batch. `out` must not be its inventory."""
    changes = {} if seed is None else {"seed": seed}
    if path.is_dir():
        stand = StandFile.model_validate({"model": str(path.resolve())} | changes)
        if batch_folder(stand.model, path) is None:
            raise InputError(
                f"{path}: this is not the folder of a batch (`each: true`). To plant one model, "
                "name it in a stand file"
            )
        return _planted(stand, path, allow_code)
    if path.suffix.lower() in (".csv", ".tsv", ".xlsx", ".xls", ".ods"):
        raise InputError(
            f"{path}: name this table in a stand file, with `inventory: {path.name}` and a `model`"
        )
    document = read_document(path)
    stand = validate(document, StandFile).model_copy(update=changes)
    if out is not None and stand.inventory is not None:
        keep_others(out, locate(stand.inventory, path.parent))
    with document.at():
        return _planted(stand, path.parent, allow_code)


def _planted(stand: StandFile, base: Path, allow_code: bool) -> Stand:
    if stand.run is not None and stand.year is not None:
        fit = load_fit(locate(stand.run, base), allow_code=allow_code)
        events = None if stand.events is None else locate(stand.events, base)
        grown = fit.grow(years=stand.year, events=events, seed=stand.seed)
        if not isinstance(grown, StandGrowth):
            raise SettingError("this fit is not of a mapped plot; use `ssmfit grow` on it", "run")
        with under("leaves"):
            return grown._scene(stand.year, stand.leaves.over(Leaves()))
    if stand.inventory is not None or batch_folder(stand.model, base):
        return Stand(plant_twin(stand, stems_of(stand, base, allow_code)))
    if stand.species:
        raise SettingError(
            "`species` needs an `inventory`; add one, or remove `species`", "species"
        )
    if stand.model is None:
        raise SettingError("the key 'model' is missing")
    model = model_of(stand.model, base, allow_code)
    with under("leaves"):
        leaves = stand.leaves.over(Leaves(shape="needle" if has_needles(model) else None))
    return Stand(plant_rows(stand, model, leaves))
