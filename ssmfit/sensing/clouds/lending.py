"""A field inventory lends its species and taped diameters to the trees of a cloud."""

from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

import numpy as np

from ssmfit.errors import InputError
from ssmfit.formats.inventory import Layout, Stem, read_inventory
from ssmfit.formats.inventory.columns import listed
from ssmfit.sensing.clouds.matching import STEM_REACH, Match, match_trees
from ssmfit.sensing.clouds.neighbours import nearest
from ssmfit.sensing.clouds.reading import NO_STEM, CloudFile, CloudReading


def with_inventory(
    files: Sequence[CloudFile], path: Path, layout: Layout
) -> tuple[list[CloudFile], str]:
    """Give the files with what the inventory knows of their trees, and a note on how it fitted."""
    stems, readings = read_inventory(path, layout), [r for file in files for r in file.readings]
    field = np.array([(*stem.base[:2], stem.height, stem.dbh or None) for stem in stems], float)
    clouds = [reading.cloud for reading in readings]
    found = np.array([(*c.origin[:2], c.height, c.diameter) for c in clouds], float)
    match = match_trees(field, found)
    if not len(match.pairs):
        raise InputError(
            f"{path}: its trees fit those of the cloud no better than by chance, as they stand or "
            f"shifted and turned. They lie around {_middle(field)}, and the cloud's around "
            f"{_middle(found)}. Check that it is of this plot, and that x and y are not swapped"
        )
    lent = {id(readings[k]): _lent(readings[k], stems[row]) for row, k in match.pairs}
    files = [replace(f, readings=[lent.get(id(r), r) for r in f.readings]) for f in files]
    notes = _notes(match, field, found) + _unmatched(match, list(map(_name, stems)), found)
    return files, f"{path.name}: {'; '.join(notes)}"


def _name(stem: Stem) -> str:
    return stem.name or stem.place.rpartition(", ")[2]


def _unmatched(match: Match, names: list[str], found: np.ndarray) -> list[str]:
    """A tree that stands at an unmatched one of the cloud may have a size that was mistyped."""
    rows = np.setdiff1d(np.arange(len(names)), match.pairs[:, 0])
    free, beside = np.delete(found[:, :2], match.pairs[:, 1], axis=0), np.zeros(len(rows), bool)
    if len(free) and len(rows):
        beside = nearest(free, match.places[rows])[0] < STEM_REACH
    missing, unlike = (listed(names[k] for k in own) for own in (rows[~beside], rows[beside]))
    return [
        *[f"the cloud has no tree for {missing}"] * bool(missing),
        *[f"check the size of {unlike}, since the cloud's tree there is unlike it"] * bool(unlike),
    ]


def _lent(reading: CloudReading, stem: Stem) -> CloudReading:
    return replace(
        reading,
        cloud=replace(reading.cloud, diameter=stem.dbh or reading.cloud.diameter),
        notes=tuple(note for note in reading.notes if note != NO_STEM or not stem.dbh),
        field_tree=_name(stem),
        species=stem.species or None,
    )


def _middle(trees: np.ndarray) -> str:
    return "x {:.0f}, y {:.0f}".format(*np.median(trees[:, :2], axis=0))


def _notes(match: Match, field: np.ndarray, found: np.ndarray) -> list[str]:
    rows, partners = match.pairs.T
    apart = np.median(np.hypot(*(match.places[rows] - found[partners, :2]).T))
    notes = [
        f"{len(rows)} of its {len(field)} trees were matched among the cloud's {len(found)}, "
        f"at a median distance of {apart:.1f} m"
    ]
    if any(match.shift):
        turned = f"turned by {match.turn:.0f}° anticlockwise, and " * bool(match.turn)
        notes.append(
            "its map was {}moved by {:+.1f} m in x and {:+.1f} m in y".format(turned, *match.shift)
        )
    for size, ratios in zip(
        ("height", "DBH"), (found[partners] / field[rows].clip(1e-9))[:, 2:].T, strict=True
    ):
        if np.isfinite(ratios).any():
            notes.append(f"the cloud's {size} differs by a median {np.nanmedian(ratios) - 1:+.0%}")
    return notes
