"""A photo with its mask and its marks, as they are on disk."""

import hashlib
import io
import os
import sys
from contextlib import suppress
from dataclasses import dataclass, replace
from itertools import count
from pathlib import Path

import numpy as np
from PIL import Image
from scipy import ndimage

from ssmfit.commands.outline.history import KEY, History, as_text, from_text
from ssmfit.errors import InputError, SsmfitError
from ssmfit.formats.files import replacing
from ssmfit.formats.images import load_picture, resized
from ssmfit.formats.ownership import overwriting
from ssmfit.formats.paths import checksum
from ssmfit.observations.photo.sheets import overlay
from ssmfit.sensing.photos import masks
from ssmfit.sensing.photos.photo import METHODS, Photo, read_photo
from ssmfit.sensing.photos.segmentation import Outline

EARLIER = "earlier"
"""A mask that is replaced moves to this folder, within that of the masks."""
THUMB_PIXELS, LEAST_OUTLINE_PIXELS = 220, 900


@dataclass(frozen=True, eq=False)
class EditedPhoto:
    photo: Photo
    history: History
    folder: Path
    file: Path | None
    """This is the mask's file. A photo has none until its first change."""
    digest: str | None
    """This is the checksum that the file had when it was read or written."""

    @classmethod
    def read(cls, path: Path, method: str, folder: Path) -> "EditedPhoto":
        """A mask without marks, such as one from another program, is where marks start from."""
        file = masks.find_mask(path, folder)
        digest = _digest(file)
        photo = read_photo(path, method, folder)
        start, automatic = photo.mask, photo.origin in METHODS
        if file is not None:
            picture = load_picture(file, sys.maxsize)
            notes = masks.notes_of(file, picture)
            with suppress(KeyError, ValueError, OSError):  # There are no marks that can be read.
                history = History.model_validate_json(notes[KEY])
                from_text(history.start)
                return cls(photo, history, folder, file, digest)
            # Earlier releases noted no method, but only their automatic masks have a doubt.
            automatic = masks.METHOD_KEY in notes or photo.doubt is not None
            if not automatic and len(picture.rgb) > len(start):
                start = masks.white_in(picture)
        history = History(start=as_text(start), doubt=photo.doubt, automatic=automatic)
        return cls(photo, history, folder, file, digest)

    @property
    def key(self) -> str:
        """The page knows a photo by this, which a restart with other photos does not change."""
        return hashlib.sha256(os.fsencode(self.photo.path.name)).hexdigest()[:12]

    @property
    def revision(self) -> str:
        return self.history.changes[-1] if self.history.changes else self.digest or "found"

    def start(self) -> np.ndarray:
        """Give the mask before any mark, at the size at which marks are applied."""
        return resized(from_text(self.history.start), self.photo.mask.shape) >= 0.5

    def is_current(self) -> bool:
        """Say whether the file is still as it was when it was read or written."""
        file = masks.find_mask(self.photo.path, self.folder)
        return (file, _digest(file)) == (self.file, self.digest)

    def picture(self, kind: str) -> bytes:
        """Encode the "photo" as a JPEG, its "outline" as a PNG overlay, or a "thumb" of both."""
        out, mask = io.BytesIO(), self.photo.mask
        if kind == "photo":
            Image.fromarray(load_picture(self.photo.path).rgb).save(out, "JPEG", quality=90)
        elif kind == "outline":
            overlay(mask, max(LEAST_OUTLINE_PIXELS, *mask.shape)).save(out, "PNG", compress_level=1)
        else:
            lines = overlay(mask, THUMB_PIXELS)
            thumb = Image.fromarray(self.photo.preview).resize(lines.size).convert("RGBA")
            Image.alpha_composite(thumb, lines).convert("RGB").save(out, "JPEG")
        return out.getvalue()

    def saved(self, outline: Outline, history: History) -> "EditedPhoto":
        """Write the mask and its marks as one file, so that they can never disagree.

        A file without marks of ours is backed up first.
        """
        if not self.is_current():
            raise SsmfitError("another program has just changed the mask")
        target = self.folder / f"{self.photo.path.stem}.png"
        if self.file is not None and not self.history.changes:
            self._back_up(self.file)
        mask, size = self._with_detail(outline.mask)
        with overwriting(self.file):
            notes = {KEY: history.model_dump_json()}
            masks.write_mask(Outline(mask, outline.doubt), size, target, notes)
        path = self.photo.path
        while (other := masks.find_mask(path, self.folder)) and not other.samefile(target):
            self._back_up(other)  # Its name differs in case alone, and `run` would prefer it.
            other.unlink()
        photo = replace(self.photo, mask=outline.mask, doubt=outline.doubt)
        return EditedPhoto(photo, history, self.folder, other, _digest(other))

    def _with_detail(self, mask: np.ndarray) -> tuple[np.ndarray, tuple[int, int]]:
        """Give the mask and the size to write. A finer start is kept where no mark changed it."""
        fine = from_text(self.history.start)
        if fine.shape == mask.shape:
            return mask, self.photo.size
        size = fine.shape[1], fine.shape[0]
        changed = mask != self.start()
        # A pixel beside a change may hide a part of what was changed.
        beside = ndimage.binary_dilation(changed, np.ones((3, 3)))
        return np.where(masks.at_size(beside, size), masks.at_size(mask, size), fine), size

    def _back_up(self, mask: Path) -> None:
        if (earlier := self.folder / EARLIER).is_symlink():
            raise InputError(f"{earlier} is a link to elsewhere, so no backup can be kept there")
        content = mask.read_bytes()
        for name in (earlier / f"{mask.stem}.{k}{mask.suffix}" for k in count(1)):
            if not os.path.lexists(name):
                with replacing(name) as copy:
                    copy.write_bytes(content)
                return
            if not name.is_symlink() and name.is_file() and name.read_bytes() == content:
                return


def _digest(file: Path | None) -> str | None:
    return None if file is None else checksum(file)
