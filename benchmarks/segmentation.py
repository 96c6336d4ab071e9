"""How well the tree is found in photos. Sheets of the outlines go to runs/benchmarks/."""

import sys
import tempfile
from pathlib import Path

import numpy as np
from common import DATA, PICTURES, ROOT, header, milliseconds, row
from PIL import Image, ImageOps

from ssmfit.features.outline import coverage
from ssmfit.formats.pictures import save
from ssmfit.report.sheets import photo_sheet
from ssmfit.sensing.photos.photo import read_photo

sys.path.append(str(ROOT / "tests"))
from skies import SKIES, iou, outline_iou, pasted

PHOTOS = DATA / "photos"


def main(scratch: Path) -> None:
    def read(image: Image.Image):
        image.save(scratch / "p.png", compress_level=1)
        return read_photo(scratch / "p.png")

    def covered(photo) -> float:
        return coverage(photo.silhouette().mask)

    street = [read_photo(path) for path in sorted((PHOTOS / "street").iterdir())]
    scores = [
        outline_iou(
            p.mask, np.asarray(Image.open(PHOTOS / "street-masks" / p.path.name).convert("L")) > 0
        )
        for p in street
    ]
    print(f"street: median IoU {np.median(scores):.3f}, worst {min(scores):.2f}")

    header(["cutout", "least IoU over six skies", "largest error of coverage"])
    for path in sorted((PHOTOS / "cutouts").iterdir()):
        found = []
        for k, sky in enumerate(SKIES):
            rgb, truth = pasted(Image.open(path).convert("RGBA"), sky, lawn=k % 2)
            photo = read(Image.fromarray(rgb))
            true = read(Image.fromarray(np.dstack([rgb, 255 * truth.astype(np.uint8)])))
            found.append((iou(photo.mask, truth), abs(covered(photo) - covered(true))))
        row(path.stem, f"{min(f[0] for f in found):.3f}", f"{max(f[1] for f in found):.3f}")

    header(
        [
            "folder",
            "not flagged",
            "of those, within 0.02 when mirrored",
            "at half size",
            "largest change",
        ]
    )
    for name in ("leaf-on", "species", "leaf-off"):
        photos = [read_photo(path) for path in sorted((PHOTOS / name).iterdir())]
        save(photo_sheet(photos), PICTURES / f"{name}.png")
        changes = []
        for photo in (photo for photo in photos if photo.doubt is None):
            image = Image.open(photo.path)
            forms = (
                ImageOps.mirror(image),
                image.resize((image.width // 2, image.height // 2), Image.Resampling.LANCZOS),
            )
            changes.append([abs(covered(read(form)) - covered(photo)) for form in forms])
        row(
            name,
            f"{len(changes)} of {len(photos)}",
            *(np.array(changes) <= 0.02).sum(axis=0),
            f"{np.max(changes):.3f}",
        )

    Image.open(PHOTOS / "leaf-on/IMG_5216.jpg").resize((3024, 4032)).save(scratch / "large.jpg")
    print(f"12 megapixels: {milliseconds(read_photo, [scratch / 'large.jpg'] * 3) / 1000:.2f} s")


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as folder:
        main(Path(folder))
