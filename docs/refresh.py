"""Run the manual's examples, paste their output into the pages, and redraw the pictures.

    python docs/refresh.py                  # everything
    python docs/refresh.py tutorial photos  # only these pages, and their pictures
    python docs/refresh.py --pictures       # only the pictures, from the files of the last time

Each page runs in a folder of its own under build/manual. The pictures of a real broadleaf (the
page `index`) need ITSMe's qsm_tree_v240.mat, in qsm/itsme under SSMFIT_TEST_DATA.
"""

import io
import os
import re
import shlex
import shutil
import subprocess
import sys
import textwrap
from dataclasses import replace
from pathlib import Path

import numpy as np
from PIL import Image

import ssmfit
from ssmfit.formats import pictures
from ssmfit.scene.picture import line_up

DOCS = Path(__file__).resolve().parent
ROOT = DOCS.parent
BLOCK = re.compile(
    r"(?P<head>(?:<!-- first (?P<first>\d+) and last (?P<last>\d+) lines -->\n)?"
    r"```(?P<language>console|python|yaml|csv)\n)(?P<text>.*?)```(?P<printed>\n\n```text\n.*?```)?",
    re.DOTALL,
)
PROGRESS = re.compile(r"Compiling on first use|[a-z][\w ,:'-]*  ([\d,]+/[\d,]+.*| *score .*|)$")
WIDTH, COLOURS, LINE = 1200, 64, 100
COPIED = {
    "tutorial": {
        "pine-clones.png": ["pine/figures/trees.png"],
        "pine-forecast.png": ["forecast/figures/curves.png"],
    },
    "scan": {"young-pine-clones.png": ["mine/run/figures/trees.png"]},
    "traits": {"groups.png": ["groups.png"]},
    "growth": {"pine-life.png": ["life/figures/tree_1.png"]},
    "thinning": {
        "thinning-curves.png": ["two/figures/curves.png"],
        "thinning.png": ["two/figures/map.png", "two/figures/side.png"],
    },
    "clouds": {"cloud-clones.png": ["cloud/figures/trees.png"], "split.png": ["split.png"]},
    "uncertainty": {"intervals.png": ["posterior.png"]},
    "meshes": {"leafy.png": ["pictures/clone_000.png"]},
    "experiment": {"two-parameters.png": ["two/figures/trees.png"]},
    "own-model": {"poles.png": ["fit/figures/trees.png"]},
    "clusters": {"convergence.png": ["long/figures/convergence.png"]},
}
"""For each page, its pictures, and the files of its examples that each is made of."""


def shortened(output: str, block: re.Match, folder: Path) -> str:
    """Leave out the progress, and the middle lines if a comment above the block asks for that."""
    lines = []
    for line in output.replace(f"{folder}{os.sep}", "").splitlines():
        if line.startswith("warning: "):
            lines += textwrap.wrap(line, LINE, subsequent_indent="  ", break_on_hyphens=False)
        elif not PROGRESS.match(line):
            lines.append(line.rstrip())
    if block["first"]:
        first, last = int(block["first"]), int(block["last"])
        if len(lines) > first + last + 1:
            lines[first : len(lines) - last] = ["…"]
    return "".join(f"{line}\n" for line in lines)


def commands_of(block: re.Match) -> list[str]:
    return re.findall(r"(?m)^\$ (ssmfit .*)", block["text"])


def run_block(block: re.Match, folder: Path) -> str:
    """Give the block as it should stand in the page."""

    def output(*words: str, errors: int | None) -> str:
        done = subprocess.run(
            [sys.executable, "-u", *words], cwd=folder, stdout=subprocess.PIPE, stderr=errors
        )
        if done.returncode:
            sys.exit(f"{shlex.join(words)} failed:\n{done.stdout.decode()}")
        return shortened(done.stdout.decode(), block, folder)

    if named := re.match(r"# (\S+\.(yaml|py|csv))\n", block["text"]):
        (folder / named[1]).write_text(block["text"], "utf-8")
        return block[0]
    if block["language"] == "python":
        printed = output("-c", block["text"], errors=None)
        return f"{block['head']}{block['text']}```" + f"\n\n```text\n{printed}```" * bool(printed)
    session = (
        f"$ {line}\n{output('-m', *shlex.split(line), errors=subprocess.STDOUT)}"
        for line in commands_of(block)
    )
    return f"{block['head']}{''.join(session)}```"


def run_page(page: Path, folder: Path) -> None:
    def key(block: re.Match) -> str:
        return block["head"] + ("\n".join(commands_of(block)) or block["text"])

    shutil.rmtree(folder, ignore_errors=True)
    for name in ("data", "experiments", "models"):
        shutil.copytree(ROOT / name, folder / name)
    fresh = {key(own): run_block(own, folder) for own in BLOCK.finditer(page.read_text("utf-8"))}
    # The page is read again, since it may have been edited meanwhile.
    text = BLOCK.sub(lambda own: fresh.get(key(own), own[0]), page.read_text("utf-8"))
    page.write_text(text, "utf-8")


def stacked(*images: Image.Image) -> Image.Image:
    width = min(own.width for own in images)
    rows = [own.convert("RGB").resize((width, width * own.height // own.width)) for own in images]
    return Image.fromarray(np.vstack(rows))


def side_by_side(trees: list[ssmfit.Tree], **look) -> Image.Image:
    return Image.open(io.BytesIO(pictures.encoded(line_up(trees, **look), "png")))


def real_broadleaf() -> dict[str, Image.Image]:
    if "SSMFIT_TEST_DATA" not in os.environ:
        print("SSMFIT_TEST_DATA is not set, so the real broadleaf is not redrawn")
        return {}
    scan = ssmfit.read_tree(Path(os.environ["SSMFIT_TEST_DATA"], "qsm/itsme/qsm_tree_v240.mat"))
    fit = ssmfit.fit(scan, age=130, species="broadleaf")
    clones = [replace(own, name=f"clone {k}") for k, own in enumerate(fit.model.clones(3), 1)]
    growth = fit.grow(ages=(ages := (12, 30, 55, 90, 130, 190)))
    life = [replace(growth.tree(age=age), name=f"age {age}") for age in ages]
    life[ages.index(130)] = replace(scan, name="the scan, age 130")
    return {
        "clones.png": side_by_side([replace(scan, name="the scan"), *clones], highlighted=1),
        "life.png": side_by_side(life),
    }


def rendered(scene: Path) -> Image.Image:
    import mitsuba

    mitsuba.set_variant("scalar_rgb")
    image = mitsuba.render(mitsuba.load_file(str(scene)), spp=16)
    return Image.fromarray(np.array(mitsuba.util.convert_to_bitmap(image)))


def ready_models() -> Image.Image:
    names = ("forked", "vase", "conifer", "whorled", "paper_pine")
    trees = [ssmfit.load_model(ROOT / f"models/{name}.yaml").clones(1)[0] for name in names]
    return side_by_side([replace(own, name=name) for own, name in zip(trees, names, strict=True)])


def pictures_of(page: str, folder: Path) -> dict[str, Image.Image]:
    if page == "index":
        return real_broadleaf()
    if page == "models":
        return {"models.png": ready_models()}
    if page == "photos":
        outlines = Image.open(folder / "from_photo/figures/trees.png")
        leafy = side_by_side(ssmfit.load_model(folder / "from_photo").clones(4), foliage=True)
        return {
            "outlines.png": Image.open(folder / "sheet.png"),
            "photo-clones.png": stacked(outlines, leafy),
        }
    if page == "plots":
        return {"plot.jpg": rendered(folder / "for_mitsuba/scene.xml")}
    return {
        name: stacked(*(Image.open(folder / path) for path in paths))
        for name, paths in COPIED.get(page, {}).items()
    }


def save_small(image: Image.Image, path: Path) -> None:
    image = image.convert("RGB")
    image.thumbnail((WIDTH, WIDTH), Image.Resampling.LANCZOS)
    if path.suffix == ".png":
        image = image.quantize(COLOURS, Image.Quantize.FASTOCTREE)
    image.save(path, optimize=True, quality=80)


def main() -> None:
    chosen = [word for word in sys.argv[1:] if word != "--pictures"]
    for page in (ROOT / "README.md", *sorted(DOCS.rglob("*.md"))):
        if chosen and page.stem not in chosen:
            continue
        folder = ROOT / "build/manual" / page.stem
        if "--pictures" not in sys.argv and BLOCK.search(page.read_text("utf-8")):
            print(page.relative_to(ROOT), flush=True)
            run_page(page, folder)
        for name, image in pictures_of(page.stem, folder).items():
            save_small(image, DOCS / "pictures" / name)


if __name__ == "__main__":
    main()
