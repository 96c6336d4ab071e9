import numpy as np
import pytest
from made_up import assert_same, model

import ssmfit
from ssmfit.models.members import weights
from ssmfit.models.model import as_member, of_members, with_numbers
from ssmfit.runs.model_file import write_model

SIZES = np.array([[8, 60], [12, 45], [20, 30.0]])


def group(blending):
    each = [
        model("colonizing", height=h, slenderness=s, twigs=20, bole=h / 60)
        for h, s in SIZES.tolist()
    ]
    return of_members(each, blending)


def drawn(kind, count=1500):
    rng = np.random.default_rng(0)
    each = [as_member(kind, *weights(3, kind.blending, rng)).values for _ in range(count)]
    return np.log([(own["height"], own["slenderness"]) for own in each])


def test_blending_makes_up_the_variance_that_a_small_sample_lacks():
    wanted = np.cov(np.log(SIZES).T)
    assert np.cov(drawn(group(3**-0.5)).T) == pytest.approx(wanted, rel=0.08)
    assert np.cov(drawn(group(0.0)).T) == pytest.approx(wanted * 2 / 3, rel=0.08)


def test_a_parameter_is_the_members_mean_and_moves_them_all():
    kind = group(0.3)
    assert kind.values["height"] == pytest.approx(np.prod(SIZES[:, 0]) ** (1 / 3), rel=1e-5)
    doubled = with_numbers(kind, {"height": 2 * kind.values["height"]})
    assert doubled.grow(3).height == pytest.approx(2 * kind.grow(3).height)


def test_members_are_stored_and_checked(cli, tmp_path):
    write_model(group(0.3), path := tmp_path / "m.yaml", "")
    assert_same(ssmfit.load_model(path).grow(5), group(0.3).grow(5))
    cli("clone", path, "--out", "open", "--open-grown", "-n", 1)
    text = path.read_text()
    for old, new, words in (
        ("height: 20.0", "height: -2", "outside its physical range"),
        ("height: 20.0", "height: [1, 2]", "takes a value like"),
        ("height: 20.0", "hight: 20", "for every member"),
    ):
        path.write_text(text.replace(old, new))
        with pytest.raises(ssmfit.InputError, match=f"line .*{words}"):
            ssmfit.load_model(path)


def test_a_blended_stem_keeps_rising():
    """Two of its points at one height would send it off sideways."""
    lines = ([0.07, 0.26, 0.79], [0.18, 0.66, 0.68], [0.22, 0.28, 0.67])
    kind = of_members([model("colonizing", stem_z=z, twigs=20) for z in lines], 0.6)
    rng = np.random.default_rng(0)
    rises = [np.diff(as_member(kind, *weights(3, 0.6, rng)).values["stem_z"]) for _ in range(200)]
    assert np.min(rises) > 0.002
