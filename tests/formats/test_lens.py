"""The focal length from EXIF: right, or else unknown, whatever was done to the photo."""

import struct

import pytest
from hypothesis import given
from hypothesis import strategies as st
from PIL import ExifTags, Image
from PIL.TiffImagePlugin import IFDRational

from ssmfit.formats.images import lens, load_picture


def numbered(tags):
    return {ExifTags.Base[name]: value for name, value in tags.items()}


def sized(width, height):
    return {"ExifImageWidth": width, "ExifImageHeight": height}


def camera(length, pixels, millimetres):
    return {"FocalLength": length, "FocalPlaneXResolution": 25.4 * pixels / millimetres}


def photo(path, size, tags):
    exif = Image.Exif()
    exif[ExifTags.Base.Make] = tags.get("Make", "")
    written = {k: IFDRational(v) if isinstance(v, float) else v for k, v in tags.items()}
    exif[ExifTags.IFD.Exif] = numbered(written)
    Image.new("L", size).save(path, exif=exif)
    return path


# The makers give this sensor a crop factor of 1.61, and the compact camera's one of 5.62.
APS_C, WHOLE, THIRD = camera(18.0, 5184, 22.3), (5184, 3456), (1728, 1152)
COMPACT, FULL_FRAME = camera(5.0, 4000, 6.17), camera(35.0, 6000, 36.0)
PHONE = {"FocalLengthIn35mmFilm": 26, "FocalLength": 4.2}
CASES = {
    "as taken": (WHOLE, APS_C | sized(*WHOLE), 29),
    "resized, old size kept": (THIRD, APS_C | sized(*WHOLE), 29),
    "resized and turned": (THIRD[::-1], APS_C | sized(*WHOLE), 29),
    "resized, size updated": (THIRD, APS_C | sized(*THIRD), None),
    "resized, size dropped": (THIRD, APS_C, None),
    "resized twice": ((864, 576), APS_C | sized(*THIRD), None),
    "resized a little": ((4500, 3000), APS_C | sized(4500, 3000), None),
    "full frame halved": ((3000, 2000), FULL_FRAME, None),
    "full frame edited": ((6000, 4000), FULL_FRAME | {"Software": "GIMP 2.10"}, 35),
    "full frame like APS-C": ((3840, 2560), FULL_FRAME | {"Software": "GIMP 2.10"}, None),
    "compact": ((4000, 3000), COMPACT, 28.1),
    "compact resized": ((2000, 1500), COMPACT, None),
    "in millimetres": (
        (60, 40),
        {"FocalLength": 18.0, "FocalPlaneXResolution": 2.5, "FocalPlaneResolutionUnit": 4},
        27,
    ),
    "zoomed": (WHOLE, APS_C | {"DigitalZoomRatio": 2.0}, 58),
    "compact zoomed": ((4000, 3000), COMPACT | {"DigitalZoomRatio": 2.0}, None),
    "phone": ((400, 300), PHONE | sized(4000, 3000), 26),
    "zoom not used": ((400, 300), PHONE | {"DigitalZoomRatio": 0.0}, 26),
    "zoom not counted": ((400, 300), PHONE | {"DigitalZoomRatio": 2.0}, 52),
    "zoom counted": (
        (400, 300),
        {"Make": "Apple", "FocalLengthIn35mmFilm": 55, "DigitalZoomRatio": 1.951},
        55,
    ),
    "zoom in doubt": ((400, 300), {"FocalLengthIn35mmFilm": 52, "DigitalZoomRatio": 2.0}, None),
    "cropped": ((300, 225), PHONE | sized(400, 225), 26 * 458.9 / 375),
    "cropped and resized": ((200, 200), PHONE | sized(400, 300), None),
    "no sensor": ((60, 40), {"FocalLength": 4.2}, None),
    "no resolution": ((60, 40), {"FocalLength": 18.0, "FocalPlaneXResolution": 0.0}, None),
}


@pytest.mark.parametrize("case", CASES)
def test_the_focal_length_as_for_film(tmp_path, case):
    size, tags, expected = CASES[case]
    picture = load_picture(photo(tmp_path / "t.jpg", size, tags))
    assert picture.names_lens
    assert picture.focal_length == (expected and pytest.approx(expected, rel=0.003))


def test_a_length_of_zero_is_no_lens(tmp_path):
    picture = load_picture(photo(tmp_path / "t.jpg", (60, 40), {"FocalLengthIn35mmFilm": 0}))
    assert (picture.names_lens, picture.focal_length) == (False, None)


def test_canons_fractions_tell_the_sensor_of_a_resized_photo(tmp_path):
    """Pillow would cancel the fractions, so they are put into the file's bytes."""
    tags = {"Make": "Canon", "FocalLength": 18.0} | sized(*THIRD)
    tags |= {"FocalPlaneXResolution": 1111.0, "FocalPlaneYResolution": 2222.0}
    data = photo(path := tmp_path / "t.jpg", THIRD, tags).read_bytes()
    for old, new in ((1111, (5184000, 878)), (2222, (3456000, 587))):
        data = data.replace(struct.pack(">II", old, 1), struct.pack(">II", *new))
    path.write_bytes(data)
    assert load_picture(path).focal_length == pytest.approx(29, rel=0.003)


@given(st.integers(100, 3900), st.booleans())
def test_no_resizing_gives_a_wrong_length(width, updated):
    size = (width, round(width / 1.5))
    found = lens.focal_length(numbered(APS_C | sized(*(size if updated else WHOLE))), size)
    assert found == (None if updated else pytest.approx(29, rel=0.003))


@pytest.mark.slow
@given(
    st.dictionaries(
        st.sampled_from([*APS_C, *PHONE, *sized(0, 0), "DigitalZoomRatio", "Make"]),
        st.floats(width=32) | st.integers(0, 9000) | st.text(max_size=3) | st.tuples(st.integers()),
    )
)
def test_any_tags_give_a_plausible_length_or_none(tags):
    found = lens.focal_length(numbered(tags), (600, 400))
    assert found is None or 8 <= found <= 2000
