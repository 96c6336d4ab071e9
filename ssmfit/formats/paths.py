"""The files that a user means by a name, a folder or a pattern."""

import glob
import hashlib
import os
import re
import warnings
from collections.abc import Collection, Sequence
from pathlib import Path

from ssmfit.errors import InputError
from ssmfit.formats import images
from ssmfit.formats.clouds import points
from ssmfit.formats.files import missing
from ssmfit.formats.inventory.columns import Columns, Layout
from ssmfit.formats.samples import SAMPLES
from ssmfit.formats.trees import TreeFile

TREE_ENDINGS = (".mat", ".csv", ".tsv", ".txt", ".json", ".mtg", ".qsm", ".dat")
_ANY_ENDING = dict.fromkeys((*TREE_ENDINGS, *points.ENDINGS, *images.ENDINGS))
_ABOUT = re.compile(r"(?i)(readme|source|manifest|licen[sc]e)\.(txt|tsv|csv)")
TABLE_ENDINGS = (".csv", ".tsv", ".txt", ".xlsx", ".xls", ".ods")
LARGEST_INVENTORY = 20_000_000
"""A table of more bytes than this is not searched for measured trees, since that is slow."""
_OF_A_STEM = ("dbh", "girth", "ring_width")
_COMPANIONS = re.compile(r"(branch|treedata|tree_data)_.*\.txt")
"""What TreeQSM writes beside each table of cylinders."""


def locate(name: str, base: Path) -> Path:
    """A path typed in a file in `base`, on any system."""
    path = base / os.path.expanduser(name)  # noqa: PTH111 (pathlib's raises for an unknown user)
    return path if os.path.exists(path) else base / os.path.expanduser(name.replace("\\", "/"))  # noqa: PTH110, PTH111


def expand(names: Sequence[str], base: Path, endings: Collection[str]) -> list[Path]:
    """Every file once. Of a folder, those with these endings are taken, in natural order."""
    found: dict[Path, Path] = {}
    for name in names:
        path = locate(name, base)
        if os.path.isdir(path):  # noqa: PTH112 (pathlib's raises for an overlong name)
            entries = (p for p in path.iterdir() if p.suffix.lower() in endings and p.is_file())
            matches = [p for p in entries if not p.name.startswith(".")]
            matches = _without_companions(matches)
            if not matches:
                raise InputError(
                    f"{path}: no file here ends in {', '.join(endings)}{_fetch_hint(path)}"
                )
        elif os.path.exists(path):  # noqa: PTH110
            matches = [path]
        else:
            pattern = str(locate(name, Path()))
            matches = [base / p for p in glob.glob(pattern, root_dir=base, recursive=True)]  # noqa: PTH207
            matches = [p for p in matches if p.is_file()]
            if not matches:
                raise InputError(missing(path) + _fetch_hint(path))
        for match in sorted(matches, key=_natural):
            found.setdefault(match.resolve(), match)
    return list(found.values())


def kind_of_file(path: Path) -> str:
    """The key of `data` that this file belongs under."""
    if path.suffix.lower() in images.ENDINGS:
        return "photos"
    return "cloud" if points.holds_points(path) else "qsm"


def _without_companions(paths: list[Path]) -> list[Path]:
    beside_cylinders = any(path.name.startswith("cyl") for path in paths)
    return [
        p
        for p in paths
        if not (_ABOUT.fullmatch(p.name) or (beside_cylinders and _COMPANIONS.fullmatch(p.name)))
    ]


def data_files(name: str, base: Path) -> dict[str, list[Path]]:
    """The files meant by `name`, by kind, the commonest first. Notes beside photos are no data."""
    folder = locate(name, base)
    if (folder / "result.json").is_file() and (folder / "clones").is_dir():
        name = str(folder.resolve() / "clones")
    elif (folder / "result.json").is_file() and (folder / "trees").is_dir():
        raise InputError(
            f"{name} is the folder of a batch. Its clones are {Path(name, 'trees/*/clones/*.csv')}"
        )
    if lists_trees(folder):
        raise InputError(
            f"{name}: this is a table of measured trees, and not a scan, a cloud or a photo. "
            f"To fit it, start with: ssmfit init --data {name}"
        )
    kinds: dict[str, list[Path]] = {"qsm": [], "cloud": [], "photos": []}
    for path in expand([name], base, _ANY_ENDING):
        try:
            kinds[kind_of_file(path)].append(path)
        except InputError:  # Its reader will say what is wrong with it.
            kinds["qsm"].append(path)
    if kinds["photos"] and folder.is_dir():
        kinds["qsm"] = [path for path in kinds["qsm"] if _could_be_a_tree(path)]
    return dict(sorted(((k, v) for k, v in kinds.items() if v), key=lambda item: -len(item[1])))


def _could_be_a_tree(path: Path) -> bool:
    try:
        TreeFile(path)
    except InputError:
        return path.suffix.lower() in (".mat", ".mtg")
    return True


def lists_trees(path: Path) -> bool:
    """Say whether this is a table with a row for each tree, which has a DBH, a girth or rings.

    A stem map has x, y and height too, and would otherwise pass for a point cloud.
    """
    if not (path.is_file() and path.suffix.lower() in TABLE_ENDINGS):
        return False
    if path.stat().st_size > LARGEST_INVENTORY or _could_be_a_tree(path):
        return False
    try:
        with warnings.catch_warnings(action="ignore"):
            table = Columns(path, Layout(), (*_OF_A_STEM, "height", "species", "year", "age"))
    except InputError:
        return False
    # A cloud or a table of cylinders can have a column `d` too, but none of the others.
    sizes = [table.heading(name).lower() for name in _OF_A_STEM if name in table]
    return bool(sizes) and (len(table.found) > 1 or sizes[0].startswith(("dbh", "girth")))


def _natural(path: Path) -> list[str]:
    return [part.zfill(20) if part.isdecimal() else part for part in re.split(r"(\d+)", str(path))]


def _fetch_hint(path: Path) -> str:
    for name in SAMPLES:
        if name in str(path).lower():
            folder = os.path.relpath(path if path.name.lower() == name else path.parent)
            place = "" if Path(folder) == Path("data/qsm", name) else f" --out {folder}"
            return f". Download it with: ssmfit fetch {name}{place}"
    return ""


def relative(path: Path, folder: Path) -> str:
    """How a file in `folder` names `path`."""
    try:
        return Path(os.path.relpath(path.resolve(), folder.resolve())).as_posix()
    except ValueError:  # On another drive.
        return str(path.resolve())


def checksum(path: Path) -> str:
    with path.open("rb") as file:
        return hashlib.file_digest(file, "sha256").hexdigest()
