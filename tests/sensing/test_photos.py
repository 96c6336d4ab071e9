import json
from pathlib import Path

import numpy as np
import pytest
from made_up import model, moved
from PIL import Image, ImageOps
from skies import SKIES, iou, outline_iou, pasted

import ssmfit
from ssmfit.features.outline import coverage
from ssmfit.sensing.camera import render
from ssmfit.sensing.photos.photo import METHODS, read_photo
from ssmfit.sensing.photos.segmentation import Hint


def scene(seed=1, sky="graded", lawn=True):
    mask = render(model("self_organizing", leaf_size=0.6).grow(seed), pixels=300).mask
    colour = np.random.default_rng(seed).normal((55, 90, 40), 12, (*mask.shape, 3))
    rgb, truth = pasted(np.dstack([colour, 255 * mask]), sky, lawn=lawn)
    return Image.fromarray(rgb), truth


@pytest.mark.slow
@pytest.mark.parametrize("sky", SKIES)
def test_a_tree_is_found_with_its_gaps_and_base(tmp_path, sky):
    image, truth = scene(sky=sky)
    image.save(tmp_path / "t.png")
    photo = read_photo(tmp_path / "t.png")
    assert photo.doubt is None and iou(photo.mask, truth) > 0.95
    assert photo.base[1] == pytest.approx(np.flatnonzero(truth.any(axis=1))[-1], abs=6)


def test_the_threshold_method_on_plain_sky():
    image, truth = scene(sky="white", lawn=False)
    mask, doubt = METHODS["threshold"](np.asarray(image), Hint())
    assert doubt is None and iou(mask, truth) > 0.98


@pytest.mark.slow
def test_street_outlines(shared):
    scores = []
    for path in sorted((shared / "photos/street").iterdir()):
        photo = read_photo(path)
        scores.append(
            outline_iou(
                photo.mask,
                np.asarray(Image.open(shared / "photos/street-masks" / path.name).convert("L")) > 0,
            )
        )
        assert scores[-1] >= 0.7 or photo.doubt, path.name
    assert np.median(scores) >= 0.88


@pytest.mark.slow
def test_photos_as_they_come(tmp_path):
    image, _ = scene()
    image.save(tmp_path / "plain.png")
    expected = coverage(read_photo(tmp_path / "plain.png").silhouette().mask)
    exif = Image.Exif()
    exif[0x0112] = 6
    image.rotate(90, expand=True).save(tmp_path / "turned.JPG", exif=exif, quality=97)
    image.rotate(90, expand=True).save(tmp_path / "turned.tiff", exif=exif)
    ImageOps.mirror(image).save(tmp_path / "mirrored.webp", lossless=True)
    image.convert("CMYK").save(tmp_path / "cmyk.tif")
    image.resize((5 * image.width, 5 * image.height), Image.Resampling.NEAREST).save(
        tmp_path / "large.png"
    )
    Image.fromarray(np.asarray(image.convert("L")).astype(np.uint16) * 257).save(
        tmp_path / "deep.png"
    )
    for path in tmp_path.iterdir():
        photo = read_photo(path)
        assert photo.size[0] / photo.size[1] == pytest.approx(image.width / image.height), path.name
        assert coverage(photo.silhouette().mask) == pytest.approx(expected, abs=0.02), path.name


@pytest.fixture
def folder(tmp_path):
    (photos := tmp_path / "photos").mkdir()
    for seed in range(3):
        scene(seed)[0].save(photos / f"t{seed}.png")
    image, truth = scene(4)
    image.crop((0, 190, image.width, image.height)).save(photos / "cut.png")
    Image.new("RGB", (300, 300), (120, 170, 235)).save(photos / "sky.png")
    junk = np.random.default_rng(0).integers(0, 255, (*truth.shape, 3))
    Image.fromarray(np.dstack([junk, 255 * truth]).astype(np.uint8)).save(photos / "alpha.png")
    (photos / "broken.jpg").write_bytes(b"\xff\xd8\xff\xe0 not much")
    (photos / "notes.txt").write_text("taken in June")
    return photos


@pytest.mark.slow
def test_doubts_are_flagged_and_masks_can_be_handed_back(cli, folder):
    def inspected():
        entries = cli("inspect", folder, "--json", "--masks", "m", "--plot", "sheet.png").json[
            "photos"
        ]
        return {entry["name"]: entry for entry in entries}

    first = inspected()
    assert {name for name, entry in first.items() if not entry["usable"]} == {
        "cut.png",
        "sky.png",
        "broken.jpg",
    }
    assert "no tree" in first["sky.png"]["warnings"][0] and first["alpha.png"]["mask"] == "alpha"
    assert (np.asarray(Image.open("m/alpha.png")) > 0).tolist() == scene(4)[1].tolist()
    corrected = Image.new("L", Image.open("m/cut.png").size)
    corrected.paste(255, (50, 10, 150, 110))
    corrected.save("m/cut.png")
    second = inspected()
    assert (
        second["t1.png"]["coverage"] == first["t1.png"]["coverage"]
        and not second["sky.png"]["usable"]
    )
    assert (second["cut.png"]["usable"], second["cut.png"]["coverage"]) == (True, 1)


@pytest.mark.slow
def test_a_fit_to_photos_has_tests_a_sheet_and_a_scale(cli, save, folder):
    data = {"photos": "photos", "height": 17, "hints": {"cut.png": {"box": [60, 0, 300, 170]}}}
    done = cli(
        "run",
        save({"data": data, "model": "grown", "optimizer": {"simulations": 600}}),
        "--out",
        "r",
    )
    assert "left out sky.png" in done.err and "cut.png" not in done.err and "broken.jpg" in done.err
    tests = json.loads(Path("r/result.json").read_text())["tests"]
    assert abs(tests["after"]["coverage"]["effect_size"]) < abs(
        tests["before"]["coverage"]["effect_size"]
    )
    fitted = ssmfit.load_model("r/model.yaml")
    assert np.mean([fitted.grow(seed).height for seed in range(100)]) == pytest.approx(17, rel=0.08)
    assert Path("r/figures/trees.png").exists()


@pytest.mark.slow
def test_photos_from_two_sides_are_one_tree_at_the_scale_of_its_dbh(cli, save, sample, no_report):
    Path("sides").mkdir()
    for degrees in (0, 90):
        mask = np.pad(render(moved(sample, degrees), foliage=False, pixels=1200).mask, 40)
        Image.fromarray(np.dstack([0 * mask, 255 * mask]).astype(np.uint8)).save(
            f"sides/{degrees}.png"
        )
    data = {"photos": "sides", "dbh": sample.dbh}
    experiment = {"data": data, "model": "colonizing", "optimizer": {"simulations": 200}}
    assert "same_tree" in cli("run", save(experiment), "--out", "no", status=2).err
    data["same_tree"] = True
    cli("run", save(experiment), "--out", "r", "--jobs", 1)
    clones = [ssmfit.load_model("r/model.yaml").grow(seed) for seed in range(9)]
    for size in ("height", "dbh"):
        found = np.median([getattr(clone, size) for clone in clones])
        assert found == pytest.approx(getattr(sample, size), rel=0.12), size
    data |= {"height": sample.height, "dbh": 0.6 * sample.dbh}
    done = cli("run", save(experiment | {"model": "auto"}), "--out", "taped", "--jobs", 1)
    assert "would have a DBH" in done.err and "\nDBH  " in done.out
    clones = [ssmfit.load_model("taped").grow(seed).dbh for seed in range(9)]
    assert np.median(clones) == pytest.approx(data["dbh"], rel=0.05)
