import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from skimage import draw

from ssmfit.features import outline


def sierpinski(size):
    corners, point = np.array([[0, 0.5], [0.866, 0], [0.866, 1]]), np.zeros((1, 2))
    for _ in range(10):
        point = (point[:, None] + corners).reshape(-1, 2) / 2
    mask = np.zeros((size + 1, size + 1), bool)
    mask[tuple((point * size).astype(int).T)] = True
    return mask


@given(st.integers(150, 520), st.integers(0, 90), st.integers(0, 90), st.floats(0, 1))
def test_box_counting_wherever_the_shape_lies(size, top, left, slope):
    line = np.zeros((size, size), bool)
    line[draw.line(0, 0, int(slope * (size - 1)), size - 1)] = True
    for shape, dimension in (
        (line, 1),
        (line.T, 1),
        (np.ones((size, size), bool), 2),
        (sierpinski(size), 1.585),
    ):
        assert outline.fractal_dimension(np.pad(shape, ((top, 7), (left, 31)))) == pytest.approx(
            dimension, abs=0.05
        )


@pytest.mark.parametrize("size", [100, 128, 200, 256, 300, 512, 729])
def test_a_right_angled_sierpinski_triangle_in_every_mirror(size):
    cells = np.arange(2048)
    exact = (cells[:, None] & cells) == 0
    shape = np.zeros((size, size), bool)
    shape[tuple(np.argwhere(exact).T * size // 2048)] = True
    forms = (shape, shape[::-1], shape[:, ::-1], shape[::-1, ::-1], shape.T)
    found = [outline.fractal_dimension(form) for form in forms]
    assert np.ptp(found) < 1e-12 and found[0] == pytest.approx(np.log2(3), abs=0.05)
