"""The `sam` extra: a pretrained network says what belongs to the tree, and the sky gives its gaps.

The network is SAM 2.1 (Ravi et al. 2024; Apache 2.0). It is asked five times, with the box and
inner points of the outline that `segment_scene` finds, and the answers vote.
"""

from collections.abc import Callable
from functools import cache
from typing import Any

import numpy as np
from scipy import ndimage
from skimage import measure

from ssmfit.errors import SsmfitError
from ssmfit.formats.images import resized
from ssmfit.sensing.photos.segmentation import (
    MERGES,
    Hint,
    Outline,
    closed,
    doubt_about,
    limited,
    segment_scene,
)
from ssmfit.sensing.photos.sky import separate_sky

NETWORK, REVISION = "facebook/sam2.1-hiera-tiny", "de431c4043854a71d8101e17995dfe596bf101a5"
SEEN, GRID = (1024, 1024), (256, 256)
"""The shapes of what the network sees, and of its answers."""
UNSURE = 0.26
"""An outline is doubted if the votes' minority covers this share of its area."""
FRINGE = 4

Ask = Callable[[np.ndarray, np.ndarray | None], tuple[np.ndarray, np.ndarray]]
"""From points on a thing and its box, in shares: some masks as log odds, and the merit of each."""


def segment_by_sam(rgb: np.ndarray, hint: Hint) -> Outline:
    ask, first = _asker(rgb), segment_scene(rgb, hint)
    cover = resized(first.mask, GRID)
    rough = closed(cover > 0.15)
    if not rough.any():
        return first
    votes = _votes(ask, rough, cover, hint)
    parts = measure.label(votes > 0.5)
    tree = parts == 1 + np.bincount(parts.ravel(), minlength=2)[1:].argmax()
    if not tree.any():
        return Outline(first.mask, MERGES)
    region = resized(votes * ndimage.binary_dilation(tree, iterations=2), rgb.shape) > 0.5
    sky = separate_sky(rgb)
    mask = region if sky is None else region & (sky.solid | _foot(region, sky.solid))
    if sky is not None:  # The network's outline is too smooth for the outermost twigs.
        airy = ndimage.uniform_filter(resized(sky.solid, GRID), 9) < 0.6
        fringe = ndimage.binary_dilation(tree, iterations=FRINGE) & airy
        mask |= first.mask & (resized(fringe, rgb.shape) > 0.5)
    mask = limited(mask, hint)
    rim = ndimage.binary_dilation(tree) & ~ndimage.binary_erosion(tree)
    divided = np.minimum(votes, 1 - votes)[~rim].sum() > UNSURE * tree.sum()
    return Outline(mask, doubt_about(mask) or (MERGES if divided else None))


def _votes(ask: Ask, rough: np.ndarray, cover: np.ndarray, hint: Hint) -> np.ndarray:
    """From 0 to 1. Of each answer's masks, the one is taken that also resembles the rough one."""
    rows, columns = np.nonzero(rough)
    box = np.array([columns.min(), rows.min(), columns.max() + 1, rows.max() + 1]) / GRID[0]
    inner = ndimage.distance_transform_edt(np.pad(rough, 1))[1:-1, 1:-1]
    inner *= 0.2 + ndimage.gaussian_filter(cover, 0.7)
    levels = np.quantile(rows, [0.15, 0.35, 0.55])[:, None]
    near = np.exp(-(((np.arange(GRID[0]) - levels) / 8) ** 2))
    best = [np.unravel_index((inner * own[:, None]).argmax(), GRID)[::-1] for own in near]
    points = (np.array(best) + 0.5) / GRID[0]
    base = np.reshape(hint.base or (), (-1, 2)) - [0, 0.01]
    prompts = [(points[:0], box), (points, box), (points, None)]
    chosen = []
    for own, around in [*prompts, (points[:2], None), (points[1:], None)]:
        odds, merit = ask(np.vstack([own, base]), around)
        overlap = ((odds > 0) & rough).sum(axis=(1, 2)) / ((odds > 0) | rough).sum(axis=(1, 2))
        chosen.append(0.5 + 0.5 * np.tanh(odds[(merit + overlap / 2).argmax()] / 2))
    return ndimage.gaussian_filter(np.mean(chosen, axis=0), 0.6)


def _foot(region: np.ndarray, solid: np.ndarray) -> np.ndarray:
    """The rows of a stem that has no sky beside it. There, pale bark is not taken for sky."""
    width = region.sum(axis=1)
    low = np.cumsum(width) > 0.5 * width.sum()
    return (low & (width < 0.2 * width.max()) & (solid.mean(axis=1) > 0.75))[:, None]


def _asker(rgb: np.ndarray) -> Ask:
    network = _network()
    import torch

    def tensor(values: np.ndarray) -> Any:
        return torch.tensor(values[None], dtype=torch.float32)

    pixels = (resized(rgb, SEEN) / 255 - [0.485, 0.456, 0.406]) / [0.229, 0.224, 0.225]
    seen = network.get_image_embeddings(tensor(pixels.transpose(2, 0, 1)))

    def ask(points: np.ndarray, box: np.ndarray | None) -> tuple[np.ndarray, np.ndarray]:
        answer = network(
            image_embeddings=seen,
            input_points=tensor(SEEN[0] * points[None]) if len(points) else None,
            input_boxes=None if box is None else tensor(SEEN[0] * box[None]),
        )
        return answer.pred_masks[0, 0].numpy(), answer.iou_scores[0, 0].numpy()

    return ask


@cache
def _network() -> Any:
    try:
        from transformers import Sam2Model, logging

        logging.set_verbosity_error()
        logging.disable_progress_bar()
        network = Sam2Model.from_pretrained(NETWORK, revision=REVISION, use_safetensors=True)
    except ImportError:
        raise SsmfitError(
            "segmentation: sam needs PyTorch and transformers. In ssmfit's folder run\n"
            "  pip install '.[sam]'"
        ) from None
    except OSError as error:
        raise SsmfitError(
            f"cannot get {NETWORK} from Hugging Face, which is needed once "
            f"({str(error).splitlines()[0]})"
        ) from None
    return network.eval().requires_grad_(False)
