"""Point clouds of simple trees, whose places and sizes are known."""

import numpy as np

RNG = np.random.default_rng
UTM = np.array([385_000, 6_700_000, 120])


def stem(xy, diameter, height, seed=0, noise=0.003):
    rng, count = RNG(seed), int(500 * height)
    turn, z = rng.uniform(0, 2 * np.pi, count), rng.uniform(0, height, count)
    radius = diameter / 2 * (1 - 0.03 * (z - 1.3))
    points = np.column_stack([radius * np.cos(turn), radius * np.sin(turn), z])
    return points + [*xy, 0] + rng.normal(0, noise, points.shape)


def crown(xy, height, radius=2.5, seed=0):
    """Give a rough cone over the upper 40% of the height, with a point at its very top."""
    rng = RNG(seed)
    turn, out = rng.uniform(0, 2 * np.pi, 2500), np.append(0, rng.random(2499) ** 0.5)
    z = height * (1 - 0.4 * out) - rng.exponential(0.4, 2500) * (out > 0)
    return np.column_stack([radius * out * np.cos(turn), radius * out * np.sin(turn), z]) + [*xy, 0]


def tree(xy, height, diameter, seed=0, noise=0.003):
    return np.vstack([stem(xy, diameter, 0.9 * height, seed, noise), crown(xy, height, seed=seed)])


def ground(places, margin=5):
    low, high = np.min(places, axis=0) - margin, np.max(places, axis=0) + margin
    xy = RNG(0).uniform(low, high, (int(40 * np.prod(high - low)), 2))
    return np.column_stack([xy, RNG(1).normal(0, 0.01, len(xy))])


def plot_of(places, heights, stems=True):
    """Each tree is 60 times as tall as it is thick."""
    trees = [
        tree(xy, height, height / 60, k) if stems else crown(xy, height, seed=k)
        for k, (xy, height) in enumerate(zip(places, heights, strict=True))
    ]
    return np.vstack([*trees, ground(places)])
