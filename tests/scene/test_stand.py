import numpy as np
import pytest
import trimesh
from PIL import Image


@pytest.mark.slow
def test_a_stand_follows_its_clouds(cli, save):
    save({"name": "grown", "parameters": {"layers": 1}}, "plant.yaml")
    stand = {
        "model": "plant.yaml",
        "rows": 20,
        "columns": 20,
        "height": {"ex": 5, "en": 0.4, "he": 0.08},
        "spacing": {"ex": 2, "en": 0.2, "he": 0.01},
    }
    cli("stand", save(stand), "--out", "s.csv")
    table = np.genfromtxt("s.csv", delimiter=",", names=True)
    gaps = np.diff(table["x_m"].reshape(20, 20))
    assert [
        table["height_m"].mean(),
        table["height_m"].std(),
        gaps.mean(),
        gaps.std(),
    ] == pytest.approx([5, 0.408, 2, 0.2], rel=0.12)
    cli("stand", save(stand | {"rows": 2, "columns": 3}), "--out", "s.glb")
    assert trimesh.load("s.glb").extents[1] == pytest.approx(5.5, abs=1)
    cli("stand", "experiment.yaml", "--out", "s.png")
    assert np.asarray(Image.open("s.png")).std() > 10
