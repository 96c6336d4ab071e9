import pytest
from hypothesis import given
from made_up import trees

from ssmfit.sensing.degradation import recut


@given(trees)
def test_recutting_keeps_the_wood(tree):
    cut = recut(tree, 0.07)
    assert cut.length.max() <= 0.07 + 1e-12
    assert (cut.volume, cut.height) == pytest.approx((tree.volume, tree.height))
