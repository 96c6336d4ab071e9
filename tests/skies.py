"""Made-up skies to paste trees on, and the overlap measure for street photos."""

import numpy as np
from scipy import ndimage

SKIES = ("blue", "graded", "cloudy", "white", "grey", "dusk")


def sky(kind, shape, seed=0):
    rng = np.random.default_rng(seed)
    down = np.linspace(0, 1, shape[0])[:, None, None] * np.ones((1, shape[1], 1))
    noise = ndimage.gaussian_filter(rng.normal(size=(shape[0] // 8 + 1, shape[1] // 8 + 1)), 6)
    cloud = np.clip(
        ndimage.zoom(noise / noise.std(), 8, order=1)[: shape[0], : shape[1], None], 0, 1
    )

    def blend(a, b, share):
        return np.array(a) * (1 - share) + np.array(b) * share

    pixels = {
        "blue": blend((110, 160, 230), (110, 160, 230), down),
        "graded": blend((55, 105, 200), (205, 222, 242), down),
        "cloudy": blend(blend((90, 140, 220), (170, 200, 238), down), (240, 240, 244), cloud),
        "white": blend((246, 246, 248), (252, 252, 252), down),
        "grey": blend((175, 180, 188), (222, 222, 226), cloud),
        "dusk": blend((120, 140, 205), (250, 205, 165), down),
    }[kind]
    return pixels + rng.normal(0, 1.5, pixels.shape)


def pasted(rgba, kind, margin=60, lawn=False):
    """The picture, and the true mask."""
    rgba = np.pad(np.asarray(rgba, float), ((margin, margin * lawn), (margin, margin), (0, 0)))
    alpha, behind = rgba[..., 3:] / 255, sky(kind, rgba.shape)
    if lawn:
        ground = behind[-margin - 2 :]
        ground[:] = np.random.default_rng(1).normal((95, 135, 60), 6, ground.shape)
    picture = np.clip(alpha * rgba[..., :3] + (1 - alpha) * behind, 0, 255).astype(np.uint8)
    return picture, alpha[..., 0] >= 0.5


def tree_beside_a_bush():
    """A picture of 400 pixels, and the masks of both. The crown has one gap."""
    rng, (y, x) = np.random.default_rng(0), np.mgrid[:400, :400]
    crown = (np.hypot(x - 200, y - 140) < 105) & (np.hypot(x - 200, y - 140) > 9)
    trunk = (abs(x - 199.5) < 8) & (y > 200) & (y < 360) & ~crown
    bush = (np.hypot(x - 310, y - 250) < 65) & ~crown
    rgb = sky("graded", (400, 400))
    parts = (y > 300, bush, trunk, crown)
    colours = ((120, 150, 70), (110, 60, 50), (50, 40, 30), (50, 90, 40))
    for part, colour in zip(parts, colours, strict=True):
        rgb[part] = rng.normal(colour, 7, (part.sum(), 3))
    return rgb.clip(0, 255).astype(np.uint8), crown | trunk, bush


def iou(a, b):
    return (a & b).sum() / max(1, (a | b).sum())


def outline_iou(mask, truth):
    """With the outline closed and filled, over the top two thirds of the true tree."""
    rows = np.flatnonzero(truth.any(axis=1))
    cut = rows[0] + 2 * (rows[-1] - rows[0] + 1) // 3
    disc = np.hypot(*np.mgrid[-3:4, -3:4]) <= 3
    closed = ndimage.binary_closing(np.pad(mask, 4, "edge"), disc)[4:-4, 4:-4]
    return iou(ndimage.binary_fill_holes(closed)[:cut], ndimage.binary_fill_holes(truth)[:cut])
