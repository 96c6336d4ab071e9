import numpy as np
import pytest
from PIL import Image

from ssmfit.models import MODELS

pytestmark = pytest.mark.filterwarnings("ignore::ssmfit.SsmfitWarning")


@pytest.mark.parametrize("kind", ["csv", "mat", "mtg", "ply", "obj", "glb", "png", "svg"])
def test_clone_writes_each_format_and_nothing_else(cli, save, tmp_path, kind):
    cli("clone", save({"name": "grown"}), "--out", "c", "-n", 1, "--format", kind, "--foliage")
    (path,) = (path for path in (tmp_path / "c").iterdir() if path.suffix != ".mtl")
    assert path.name == f"clone_000.{kind}" and path.stat().st_size > 10_000


def test_clone_makes_no_folder_that_is_named_like_a_file(cli, save):
    assert "--format glb" in cli("clone", save("name: grown"), "--out", "t.glb", status=2).err


@pytest.mark.parametrize("name", MODELS)
def test_every_model_is_listed_and_clones(cli, save, name):
    assert all(p.name in cli("models", name).out for p in MODELS[name].parameters[-1:])
    assert len(cli("clone", save({"name": name}), "--out", "c", "-n", 2).out.split()) == 2
    assert "already holds" in cli("clone", "experiment.yaml", "--out", "c", status=2).err


def test_clone_replaces_the_dead_and_stops_if_all_die(cli, save):
    frail = {
        "name": "lignum",
        "parameters": {
            "years": 5,
            "photosynthesis": {"distribution": "uniform", "low": 1e-6, "high": 1e-3, "per": "tree"},
        },
    }
    assert (
        "were replaced. Most often, the tree died"
        in cli("clone", save(frail), "--out", "a", "-n", 20).err
    )
    doomed = save({"name": "lignum", "parameters": {"photosynthesis": 1e-7}})
    assert "respiration" in cli("clone", doomed, "--out", "b", status=1).err


@pytest.mark.slow
@pytest.mark.parametrize("name", ["growing", "lignum"])
def test_a_gif_shows_growth(cli, save, name):
    cli(
        "clone",
        save({"name": name, "parameters": {"years": 6}}),
        "--out",
        ".",
        "-n",
        1,
        "--format",
        "gif",
    )
    with Image.open("clone_000.gif") as gif:
        ink = [(gif.seek(k), np.asarray(gif.convert("L")))[1].mean() for k in (0, gif.n_frames - 1)]
        assert gif.n_frames >= 6 and ink[1] < ink[0]
