"""How well the tree is found in photos. Sheets of the outlines go to runs/benchmarks/.

python benchmarks/segmentation.py [scene | sam]
"""

import sys
import tempfile
from dataclasses import replace
from pathlib import Path

import numpy as np
from common import DATA, PICTURES, ROOT, header, milliseconds, row
from PIL import Image

from ssmfit.features.outline import coverage
from ssmfit.formats.images import load_picture
from ssmfit.formats.pictures import save
from ssmfit.observations.photo.sheets import photo_sheet
from ssmfit.sensing.photos.correction import Corrector, Mark
from ssmfit.sensing.photos.photo import read_photo

sys.path.append(str(ROOT / "tests"))
from skies import SKIES, iou, outline_iou, pasted

PHOTOS = DATA / "photos"
FOLDERS = ("leaf-on", "leaf-off", "species")
ASIDE = [path for name in FOLDERS for path in sorted((PHOTOS / name).iterdir())][2::3]
"""No threshold was set on these."""
MARKS = {
    "IMG_0994": "base 54 80, other 4 56 12 57",
    "IMG_4978": "base 57 93",
    "IMG_5221": "base 58 80, other 3 66 12 68 38 77 50 72, other 66 66 68 58",
    "IMG_5964": "base 66 90, other 25 78 58 79 58 86, other 72 86 72 78 98 78",
    "IMG_1104": "base 58 88, other 20 74 46 77 48 82, other 68 72 86 76",
    "IMG_3960": "base 49 92, other 3 42 14 50 22 60 40 68, other 58 68 78 62 92 58",
    "IMG_4850": "base 69 93, other 54 92 55 78",
    "gleditsia_triacanthos_1": "base 56 83, other 20 46 30 56 33 76 46 78, other 74 50 70 58",
    "maclura_pomifera_2": "base 50 76, other 2 64 42 65, other 60 66 98 64",
}
"""For each of their poor outlines by `scene` (model-labelled): x and y in per cent."""


def street(method: str) -> None:
    scores = []
    for path in sorted((PHOTOS / "street").iterdir()):
        truth = np.asarray(Image.open(PHOTOS / "street-masks" / path.name).convert("L")) > 0
        scores.append(outline_iou(read_photo(path, method).mask, truth))
    print(f"street: median IoU {np.median(scores):.3f}, worst {min(scores):.2f}")


def aside(method: str) -> None:
    photos = [read_photo(path, method) for path in ASIDE]
    save(photo_sheet(photos), PICTURES / f"aside-{method}.png")
    print("set aside, and flagged:", {p.path.stem: p.doubt for p in photos if p.doubt})


def mended() -> None:
    photos = []
    for path in (path for path in ASIDE if path.stem in MARKS):
        photo, marks = read_photo(path), []
        for tool, *numbers in map(str.split, MARKS[path.stem].split(",")):
            points = np.array(numbers, float).reshape(-1, 2) / 100
            marks.append(Mark(tool, tuple(map(tuple, points))))
        mask = Corrector(load_picture(path).rgb, photo.mask).corrected(marks)
        photos.append(replace(photo, mask=mask, doubt=None))
    save(photo_sheet(photos), PICTURES / "aside-mended.png")


def cutouts(scratch: Path) -> None:
    def read(pixels: np.ndarray):
        Image.fromarray(pixels).save(scratch / "p.png", compress_level=1)
        return read_photo(scratch / "p.png")

    header(["cutout", "least IoU over six skies", "largest error of coverage"])
    for path in sorted((PHOTOS / "cutouts").iterdir()):
        found = []
        for k, sky in enumerate(SKIES):
            rgb, truth = pasted(Image.open(path).convert("RGBA"), sky, lawn=k % 2)
            photo, true = read(rgb), read(np.dstack([rgb, 255 * truth.astype(np.uint8)]))
            covered = [coverage(own.silhouette().mask) for own in (photo, true)]
            found.append((iou(photo.mask, truth), np.ptp(covered)))
        row(path.stem, f"{min(f[0] for f in found):.3f}", f"{max(f[1] for f in found):.3f}")


def large(method: str, scratch: Path) -> None:
    Image.open(PHOTOS / "leaf-on/IMG_5216.jpg").resize((3024, 4032)).save(scratch / "large.jpg")
    taken = milliseconds(lambda path: read_photo(path, method), [scratch / "large.jpg"] * 3)
    print(f"12 megapixels: {taken / 1000:.2f} s")


if __name__ == "__main__":
    chosen = sys.argv[1] if sys.argv[1:] else "scene"
    with tempfile.TemporaryDirectory() as folder:
        street(chosen)
        aside(chosen)
        large(chosen, Path(folder))
        if chosen == "scene":
            mended()
            cutouts(Path(folder))
