"""Write the pictures of this folder: trees of `self_organizing` before a graded sky, on a lawn."""

from pathlib import Path

import numpy as np
from PIL import Image

from ssmfit.models import MODELS
from ssmfit.sensing.camera import render

SKY_TOP, SKY_LOW, LAWN, TREE = (70, 120, 205), (200, 220, 240), (105, 140, 65), (48, 72, 38)
MARGIN = 40

values = {
    "crown_base": 0.35,
    "leaf_size": 0.4,
    "crown_reach": {"distribution": "normal", "mean": 0.35, "std": 0.07},
}
for seed in range(12):
    mask = np.pad(
        render(MODELS["self_organizing"].configure(values).grow(seed), pixels=320).mask, MARGIN
    )
    pixels = np.linspace(SKY_TOP, SKY_LOW, len(mask))[:, None].repeat(mask.shape[1], axis=1)
    pixels[-MARGIN - 2 :], pixels[mask] = LAWN, TREE
    Image.fromarray(pixels.astype(np.uint8)).save(
        Path(__file__).with_name(f"rendered_{seed:02d}.png"), optimize=True
    )
