import struct
import subprocess
import sys
from importlib import metadata
from pathlib import Path

import numpy as np
import pytest
from PIL import Image

import ssmfit
from ssmfit.formats.images import load_picture


@pytest.mark.slow
def test_the_pixel_limit(tmp_path):
    Image.new("1", (13_000, 12_000)).save(tmp_path / "huge.png")
    with pytest.raises(ssmfit.InputError, match="150 megapixels"):
        load_picture(tmp_path / "huge.png")


UPRIGHT = np.random.default_rng(0).integers(0, 256, (60, 40), np.uint8)
STORED_AS = {
    1: UPRIGHT,
    2: UPRIGHT[:, ::-1],
    3: UPRIGHT[::-1, ::-1],
    4: UPRIGHT[::-1],
    5: UPRIGHT.T,
    6: np.rot90(UPRIGHT),
    7: UPRIGHT[::-1, ::-1].T,
    8: np.rot90(UPRIGHT, -1),
}


@pytest.mark.parametrize("mode", ["L", "RGB", "RGBA", "CMYK", "P", "I;16"])
@pytest.mark.parametrize("compression", [None, "tiff_lzw"])
def test_a_tiff_is_upright_in_every_orientation(tmp_path, mode, compression):
    for orientation, pixels in STORED_AS.items():
        image = Image.fromarray(pixels.astype(np.uint16) * 257 if mode == "I;16" else pixels.copy())
        path = tmp_path / "t.tif"
        image.convert(mode).save(path, tiffinfo={274: orientation}, compression=compression)
        assert (load_picture(path).rgb[..., 1] == UPRIGHT).all(), orientation


@pytest.mark.parametrize("kind", [np.uint8, np.uint16])
def test_a_tiff_in_which_white_is_zero(tmp_path, kind):
    Image.fromarray(~(UPRIGHT.astype(kind) * (np.iinfo(kind).max // 255))).save(tmp_path / "t.tif")
    entry = struct.pack("<HHI", 262, 3, 1)
    data = (tmp_path / "t.tif").read_bytes()
    (tmp_path / "t.tif").write_bytes(data.replace(entry + b"\1", entry + b"\0"))
    assert (load_picture(tmp_path / "t.tif").rgb[..., 1] == UPRIGHT).all()


def test_the_reference_tiff(shared):
    turned, upright = (shared / "hard-inputs" / n for n in ("grey_rotated.tif", "grey_upright.png"))
    assert (load_picture(turned).rgb == load_picture(upright).rgb).all()


def test_heic_by_a_decoder_without_x265_that_nothing_else_loads(tmp_path):
    (tmp_path / "t.jpg").write_bytes(Path(__file__).with_name("red_over_blue.heic").read_bytes())
    picture = load_picture(tmp_path / "t.jpg")
    assert (picture.size, picture.focal_length) == ((64, 96), 26)
    colours = picture.rgb[[10, 85], 30]
    assert colours == pytest.approx(np.array([[200, 40, 40], [40, 40, 200]]), abs=6)
    assert not any("x265" in str(file) for file in metadata.files("pi-heif"))
    Image.fromarray(UPRIGHT).save(tmp_path / "t.png")
    script = (
        "import sys, pathlib; from ssmfit.formats.images import load_picture; "
        "load_picture(pathlib.Path('t.png')); sys.exit('heif' in ' '.join(sys.modules))"
    )
    subprocess.run([sys.executable, "-c", script], cwd=tmp_path, check=True)
