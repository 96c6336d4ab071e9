"""Trees and experiments that the tests share."""

import json
from dataclasses import replace
from pathlib import Path

import numpy as np
from conftest import ROOT
from hypothesis import strategies as st
from scipy.spatial.transform import Rotation

from ssmfit import Tree
from ssmfit.models import MODELS

SAMPLE = (ROOT / "data/qsm/simulated_pine.csv").as_posix()
START = f"data: {{qsm: '{SAMPLE}'}}\nmodel:\n  name: lignum\n"
BRIEF = {"population": 12, "simulations": 60}
"""An optimizer for tests to which it does not matter how near a fit comes."""
ARRAYS = ("parent", "start", "axis", "length", "radius", "order")


def model(name, preset=None, **values):
    return MODELS[name].configure(values, preset)


def random_tree(seed, count):
    """Forks within an order, gaps and all, as scans have."""
    rng = np.random.default_rng(seed)
    parent = np.array([-1, *(rng.integers(max(0, i - 4), i) for i in range(1, count))])
    axis = rng.normal([0, 0, 1], 0.5, (count, 3))
    axis /= np.linalg.norm(axis, axis=1, keepdims=True)
    length, radius = rng.uniform(0.1, 0.6, count), rng.uniform(0.002, 0.03, count)
    start, order = np.zeros((count, 3)), np.zeros(count, int)
    for i, p in list(enumerate(parent))[1:]:
        start[i] = start[p] + axis[p] * length[p] + rng.normal(0, 0.003, 3)
        order[i] = order[p] + (rng.random() < 0.3)
    return Tree(parent, start, axis, length, radius, order)


trees = st.builds(random_tree, st.integers(0, 10**6), st.integers(1, 80))


def moved(tree, degrees=0.0, by=(0, 0, 0)):
    turn = Rotation.from_euler("z", degrees, degrees=True)
    return replace(tree, start=turn.apply(tree.start) + by, axis=turn.apply(tree.axis))


def assert_same(a, b, tolerance=1e-9):
    for name in ARRAYS:
        np.testing.assert_allclose(
            getattr(a, name), getattr(b, name), rtol=0, atol=tolerance, err_msg=name
        )


def treeqsm_rows(struct, tail, written=repr):
    """The lines of TreeQSM's text table, with the fields in `tail` after the first ten columns."""
    names = ["radius", "length", "start", "axis", "parent", "extension", *tail.split()]
    rows = np.column_stack([struct[name] for name in names]).tolist()
    return ["\t".join(map(written, row)) for row in rows]


def quick_experiment(**changes):
    """Two parameters of a model that grows in a fraction of a millisecond."""
    fitted = {
        "layers": 2,
        "dimensions": 3,
        "branches": 8,
        "trunk_length": {"fit": [2, 9]},
        "angle_max": {"fit": [10, 90]},
    }
    return {
        "data": {"synthetic": {"parameters": {"trunk_length": 6, "angle_max": 30}}},
        "model": {"name": "grown", "parameters": fitted},
        "features": ["size", {"name": "taper", "order": 0}, {"name": "branch", "order": 2}],
        "optimizer": {"population": 12, "simulations": 300},
        "clones": 2,
    } | changes


def result(folder):
    return json.loads(Path(folder, "result.json").read_text())
