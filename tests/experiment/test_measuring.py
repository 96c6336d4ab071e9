import numpy as np
import pytest

from ssmfit.errors import SettingError
from ssmfit.experiment.measuring import comparison_for
from ssmfit.experiment.schema import ScanSection
from ssmfit.features import FEATURES, Feature
from ssmfit.tree.tree import pruned


def test_a_feature_without_points_is_refused_with_its_true_cause(sample):
    first = np.r_[True, sample.order[1:] != sample.order[sample.parent[1:]]]
    stubs = pruned(sample, (sample.order == 0) | ((sample.order == 1) & first))
    scan = ScanSection(step=0, min_radius=0)
    for order, cause in ((1, "order 1 are too short"), (2, "visible branch order is 1")):
        with pytest.raises(SettingError, match=cause):
            comparison_for([stubs], [Feature(FEATURES["curvature"], order)], scan=scan)
