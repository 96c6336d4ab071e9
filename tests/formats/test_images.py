import pytest
from PIL import Image

import ssmfit
from ssmfit.formats.images import load_picture


def test_the_pixel_limit(tmp_path):
    Image.new("1", (13_000, 12_000)).save(tmp_path / "huge.png")
    with pytest.raises(ssmfit.InputError, match="150 megapixels"):
        load_picture(tmp_path / "huge.png")
