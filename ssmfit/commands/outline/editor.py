"""The rules for the page's changes. The masks' files are the only record of what has been done."""

import os
from collections import defaultdict
from contextlib import suppress
from dataclasses import replace
from pathlib import Path
from typing import Literal

import numpy as np
import yaml
from pydantic import BaseModel, Field

from ssmfit.commands.outline.history import History, Step
from ssmfit.commands.outline.stored import EditedPhoto
from ssmfit.errors import InputError, SsmfitError
from ssmfit.formats.images import load_picture
from ssmfit.sensing.photos.correction import Corrector, Mark, last_of
from ssmfit.sensing.photos.photo import shows_tree
from ssmfit.sensing.photos.segmentation import ABOUT_THE_FOOT, Outline, doubt_about

LEAST_CORRECTION = 0.01
"""Marks settle a flag once they have changed this share of the tree's area. A stray click with the
usual brush changes less."""
LEAST_KEPT = 0.5
"""Marks that keep a smaller share of the outline may be a slip, such as a base among the twigs."""

FARTHEST_BASE = 0.3
"""A base that lies farther from the tree's middle than this share of its width may be a slip."""
ASTRAY = "the base that you clicked is not under the crown"


class Change(BaseModel):
    id: str = Field(min_length=1, max_length=64)
    photo: str
    step: Step | Literal["undo", "redo"]
    after: str
    """This is the revision of the photo that the user had in mind."""


class Refusal(SsmfitError):
    """This change makes no sense, and it would not help to send it again."""


class Editor:
    """Applies the page's changes, and saves each at once."""

    def __init__(self, photos: list[EditedPhoto], folder: Path, method: str) -> None:
        self._folder, self._method = folder, method
        # The order follows the flags as they were before any mark, so that a restart keeps it.
        self.photos = {e.key: e for e in sorted(photos, key=lambda e: e.history.doubt is None)}
        self._faults: dict[str, str] = {}
        """These say why a photo's mask can no longer be read."""
        self._stamps: dict[str, set[tuple[object, ...]]] = {}
        self._corrector: tuple[EditedPhoto, Corrector] | None = None

    def state(self) -> dict[str, object]:
        """Give all that the page shows, after reading whatever other programs have changed."""
        stamps = _stamps_in(self._folder)
        for key, edited in self.photos.items():
            stamp = stamps[edited.photo.path.stem.lower()]
            if key in self._faults or stamp != self._stamps.get(key):
                self._stamps[key] = stamp
                self._refresh(key)
        folder = str(self._folder.resolve())
        return {
            "photos": [self._entry(edited) for edited in self.photos.values()],
            "folder": folder,
            "setting": yaml.dump({"data": {"masks": folder}}, allow_unicode=True, width=10**6),
        }

    def apply(self, change: Change) -> None:
        if change.photo not in self.photos:
            raise SsmfitError("ssmfit outline was started without this photo")
        self._refresh(change.photo)
        if fault := self._faults.get(change.photo):
            raise SsmfitError(fault)
        edited, step = self.photos[change.photo], change.step
        if change.id in edited.history.changes:
            return
        if isinstance(step, Mark):
            finds = step.tool == "box" and edited.history.automatic
            step = replace(step, method=self._method if finds else None)
        elif change.after != edited.revision:
            raise Refusal("the outline is not the one that you saw; look at it, and try again")
        elif not {"undo": edited.history.steps, "redo": edited.history.undone}.get(step, True):
            raise Refusal(f"there is nothing to {step}")
        history, mask = edited.history.after(step, change.id), edited.photo.mask
        if isinstance(step, Mark):
            mask = self._marked(edited, step)
        elif history.marks != edited.history.marks:
            mask = self._corrector_of(edited).corrected(history.marks)
        elif step == "accept" and not shows_tree(mask):
            raise Refusal("there is no tree yet; drag a box around it")
        saved = edited.saved(Outline(mask, _doubt(history, edited.start(), mask)), history)
        self.photos[change.photo] = saved
        if self._corrector is not None and self._corrector[0] is edited:
            self._corrector = saved, self._corrector[1]

    def _marked(self, edited: EditedPhoto, mark: Mark) -> np.ndarray:
        corrector, before = self._corrector_of(edited), edited.photo.mask
        try:
            corrector.check(mark, before)
        except InputError as error:
            raise Refusal(str(error)) from None
        mask = corrector.corrected([*edited.history.marks, mark])
        if not shows_tree(mask):
            raise Refusal("it would leave no tree; drag a box around the whole tree, or paint it")
        if np.array_equal(mask, before):
            raise Refusal("it changes nothing in the outline")
        return mask

    def _corrector_of(self, edited: EditedPhoto) -> Corrector:
        if self._corrector is None or self._corrector[0] is not edited:
            corrector = Corrector(load_picture(edited.photo.path).rgb, edited.start())
            if edited.history.marks:
                corrector.remember(edited.history.marks, edited.photo.mask)
            self._corrector = edited, corrector
        return self._corrector[1]

    def _refresh(self, key: str) -> None:
        edited = self.photos[key]
        self._faults.pop(key, None)
        try:
            if not edited.is_current():
                self.photos[key] = EditedPhoto.read(edited.photo.path, self._method, self._folder)
        except (SsmfitError, OSError) as error:
            self._faults[key] = str(error)

    def _entry(self, edited: EditedPhoto) -> dict[str, object]:
        history = edited.history
        placed = [last_of(tool, history.marks) for tool in ("box", "base")]
        return {
            "key": edited.key,
            "name": edited.photo.path.name,
            "size": edited.photo.size,
            "revision": edited.revision,
            "file": edited.file and str(edited.file),
            "fault": self._faults.get(edited.key),
            "doubt": edited.photo.doubt,
            "automatic": history.automatic,
            "accepted": history.accepted,
            "marks": len(history.marks),
            "steps": len(history.steps),
            "undone": len(history.undone),
            "placed": [{"tool": mark.tool, "points": mark.points} for mark in placed if mark],
        }


def _doubt(history: History, start: np.ndarray, mask: np.ndarray) -> str | None:
    """A flag stays until the outline is accepted, or is corrected and has no plain fault left."""
    if history.accepted:
        return None
    if (base := last_of("base", history.marks)) and _is_astray(base, mask):
        return ASTRAY
    if history.doubt is None:
        return None
    either, changed = mask | start, mask != start
    if history.doubt == ABOUT_THE_FOOT[0]:  # Marks high in the crown do not mend the stem.
        rows = np.flatnonzero(either.any(axis=1))
        changed[: (rows[0] + 2 * rows[-1]) // 3] = False
    is_changed = changed.sum() > LEAST_CORRECTION * either.sum()
    if not is_changed or (mask & start).sum() < LEAST_KEPT * start.sum():
        return history.doubt
    return doubt_about(mask)


def _is_astray(base: Mark, mask: np.ndarray) -> bool:
    columns = np.nonzero(mask)[1]
    off = abs(base.points[0][0] * mask.shape[1] - columns.mean())
    return bool(off > FARTHEST_BASE * np.ptp(columns))


def _stamps_in(folder: Path) -> dict[str, set[tuple[object, ...]]]:
    """Give the names, times and sizes of the files, by their stems in lower case."""
    stamps = defaultdict(set)
    with suppress(OSError), os.scandir(folder) as entries:
        for entry in entries:
            with suppress(OSError):
                stat = entry.stat()
                stamp: tuple[object, ...] = entry.name, stat.st_mtime_ns, stat.st_size, stat.st_ino
                stamps[Path(entry.name).stem.lower()].add(stamp)
    return stamps
