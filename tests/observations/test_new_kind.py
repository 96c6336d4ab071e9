"""A kind of data that ssmfit does not know is one class, and no other code changes for it."""

from pathlib import Path
from typing import NamedTuple

import numpy as np
import pytest

import ssmfit
from ssmfit.features import Feature, FeatureType, Specimen, Viewing
from ssmfit.observations import Observation

SUN = np.radians(30)


class Shadow(NamedTuple):
    name: str
    length: float


class PacedShadow(Observation):
    """The length of a tree's shadow, paced out when the sun is 30 degrees high."""

    def specimen(self, viewing):
        return self.subject

    @classmethod
    def viewing(cls, group):
        return Viewing()

    @classmethod
    def seen(cls, tree, viewing):
        specimen = Specimen(tree, viewing)
        specimen.length = tree.height / np.tan(SUN)
        return specimen

    @classmethod
    def features(cls, group, specimens, form):
        def measure(specimen):
            return {"length": np.array([specimen.length])}

        return [Feature(FeatureType("shadow", {"length": "m"}, measure, log_units={"length": 0.3}))]

    @classmethod
    def figures(cls, specimen):
        return {"shadow_m": specimen.length}

    def first_sizes(self):
        height = self.subject.length * np.tan(SUN)
        return height, height / 100, height / 4, height / 3, 0.0


@pytest.mark.slow
@pytest.mark.parametrize("length", [12, 30])
def test_it_is_fitted_checked_and_reported(tmp_path, length):
    model = {"name": "colonizing", "parameters": {"height": {"fit": [2, 40]}, "twigs": 20}}
    shadow = PacedShadow(Shadow("lime", length))
    fit = ssmfit.fit(shadow, model, jobs=1, set={"optimizer.simulations": 300})
    assert fit.parameters["height"] == pytest.approx(length * np.tan(SUN), rel=0.02)
    assert fit.verdict.startswith("The fit is good.")
    if length == 12:
        with pytest.warns(ssmfit.SsmfitWarning, match="cannot be resumed"):
            fit.save(tmp_path / "r")
        assert "shadow m" in Path(tmp_path, "r/report.html").read_text()
