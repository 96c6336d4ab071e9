"""A conifer of straight whorls, as a function, as a class, and with a feature to go with it."""

import numpy as np

import ssmfit

PARAMETERS = {
    "height": {"fit": [2, 30]},
    "radius": {"fit": [0.02, 0.4], "log": True},
    "whorls": {"fit": [5, 40]},
    "reach": {"fit": [0.3, 4]},
    "angle": {"fit": [30, 110]},
    "branches": 4,
}
INTEGERS = ["whorls", "branches"]


def grow(parameters, seed):
    """A tapering stem with a whorl at each joint."""
    rng, whorls = np.random.default_rng(seed), parameters["whorls"]
    steps = rng.uniform(0.7, 1.3, whorls) * parameters["height"] / whorls
    rows = []  # parent, start, axis, length, radius, order
    for k, (step, top) in enumerate(zip(steps, steps.cumsum(), strict=True)):
        rows.append(
            (k - 1, (0, 0, top - step), (0, 0, 1), step, parameters["radius"] * (1 - k / whorls), 0)
        )
    for k, top in enumerate(steps.cumsum()[:-1]):
        for heading in rng.uniform(0, 2 * np.pi, parameters["branches"]):
            tilt = np.radians(rng.normal(parameters["angle"], 8))
            axis = np.sin(tilt) * np.cos(heading), np.sin(tilt) * np.sin(heading), np.cos(tilt)
            length = parameters["reach"] * (1 - k / whorls) * rng.uniform(0.6, 1.2)
            rows.append((k, (0, 0, top), axis, length, length / 120, 1))
    return ssmfit.Tree(*zip(*rows, strict=True))


class Stiff:
    """The same tree with level branches. A class declares its parameters itself."""

    def __init__(self):
        self.angle = 90

    parameters = {name: value for name, value in PARAMETERS.items() if name != "angle"}  # noqa: RUF012

    def grow(self, parameters, seed):
        return grow(parameters | {"angle": self.angle}, seed)


def tips(tree):
    """A feature: where the branches end."""
    ends = np.delete(tree.end, tree.parent[tree.parent >= 0], axis=0) - tree.start[0]
    return {"height": ends[:, 2], "reach": np.hypot(ends[:, 0], ends[:, 1])}
