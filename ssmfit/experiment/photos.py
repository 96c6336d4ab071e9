"""Photos as data: which are used, with what help from the user, and which are left out."""

from collections.abc import Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Any

from ssmfit.errors import InputError, SettingError, unknown
from ssmfit.experiment.schema import DataSection, HintSection

if TYPE_CHECKING:
    from ssmfit.sensing.photos.photo import Photo


def read_photos(section: DataSection) -> tuple[list[Path], list["Photo"], dict[str, str]]:
    """The files read, masks included; the photos to use; and the others, each with its reason."""
    from ssmfit.sensing.photos.photo import find_mask, read_photo

    paths = [Path(name) for name in section.photos or []]
    masks = None if section.masks is None else Path(section.masks)
    everything = section.include == ["all"]
    included = {_named(name, paths, "include") for name in section.include or [] if not everything}
    hints = {
        _named(name, paths, "hints", name): hint for name, hint in (section.hints or {}).items()
    }
    photos, rejected = [], {}
    for path in paths:
        hint, mask = hints.get(path, HintSection()), find_mask(path, masks)
        try:
            photo = read_photo(path, section.segmentation, masks, hint.box, hint.base)
        except InputError as error:
            if path in hints or (mask is not None and str(mask) in str(error)):
                raise
            rejected[path.name] = str(error)
            continue
        if photo.doubt is None or ((everything or path in included) and photo.mask.sum() >= 20):
            photos.append(photo)
        else:
            rejected[path.name] = f"{path.name}: {photo.doubt}"
    own = [mask for path in paths if (mask := find_mask(path, masks)) is not None]
    return paths + own, photos, rejected


def _named(name: str, paths: Sequence[Path], *place: Any) -> Path:
    for path in paths:
        if name.lower() in (path.name.lower(), path.stem.lower()):
            return path
    raise SettingError(unknown("photo", name, [path.name for path in paths]), *place)
