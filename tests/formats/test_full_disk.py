"""Whichever library writes a file, a full disk is one plain error, and loses nothing."""

import errno
import os
from contextlib import contextmanager

import numpy as np
import pytest

import ssmfit
from ssmfit.formats import pictures
from ssmfit.formats.clouds.writing import write_points
from ssmfit.formats.trees import WRITERS

resource = pytest.importorskip("resource")
POINTS = np.random.default_rng(0).uniform(0, 9, (5000, 3))


@contextmanager
def room_for(size):
    """Past this size the system refuses to write to a file, as it does on a full disk."""
    before = resource.getrlimit(resource.RLIMIT_FSIZE)
    resource.setrlimit(resource.RLIMIT_FSIZE, (size, before[1]))
    try:
        yield
    finally:
        resource.setrlimit(resource.RLIMIT_FSIZE, before)


def assert_fails_cleanly(write, path):
    write(path)
    before = {own: own.read_bytes() for own in path.parent.iterdir()}
    for size in (0, len(before[path]) // 2, len(before[path]) - 1):
        with pytest.raises(ssmfit.SsmfitError) as caught, room_for(size):
            write(path)
        assert str(caught.value) == f"{path}: cannot be written: {os.strerror(errno.EFBIG)}"
        assert {own: own.read_bytes() for own in path.parent.iterdir()} == before


@pytest.mark.parametrize("kind", ["las", "laz", "ply", "csv"])
def test_a_cloud(tmp_path, kind):
    assert_fails_cleanly(lambda path: write_points(POINTS, {}, path), tmp_path / f"t.{kind}")


@pytest.mark.slow
@pytest.mark.parametrize("kind", WRITERS)
def test_a_tree(tmp_path, sample, kind):
    assert_fails_cleanly(lambda path: ssmfit.write_tree(sample, path), tmp_path / f"t.{kind}")


@pytest.mark.slow
def test_an_animation(tmp_path, sample):
    assert_fails_cleanly(lambda path: pictures.write_growth([sample], path), tmp_path / "t.gif")
