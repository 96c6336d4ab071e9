"""One thing to be measured, and the intermediate results that its features share."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import cycle

import numpy as np

from ssmfit.compiled import Records
from ssmfit.features.skeleton import branch_table, cut_pieces, visible_lengths
from ssmfit.features.surveying import Survey
from ssmfit.randomness.seeds import derive_seed
from ssmfit.scene.foliage import tufts
from ssmfit.sensing.camera import portrait, render
from ssmfit.sensing.clouds.sensors import density, seen_from_above
from ssmfit.sensing.degradation import with_radius_errors, without_thin_wood, without_top
from ssmfit.tree.cloud import Cloud
from ssmfit.tree.silhouette import AFAR, Silhouette, Viewpoint
from ssmfit.tree.tree import Tree, branches

Subject = Tree | Silhouette | Cloud

STEPS_PER_HEIGHT = 40
CELLS_PER_HEIGHT = 50
_AROUND = np.array([[[1, 1, 1]], [[1, -1, -1]], [[-1, 1, -1]], [[-1, -1, 1]]]) * 0.75
FEW_RADII = 12
"""A tree with no more distinct radii than this is a pattern, not a scan, and nothing is unseen."""
THINNEST_SHARE = 0.05
"""The share of a scan's length that is taken to be too thin to have been seen reliably."""


@dataclass(frozen=True)
class Protocol:
    """How trees are looked at. Data and simulations share one protocol."""

    step: float = 0.0
    """Arc length between samples, m; 0 keeps each tree's own segments."""
    min_radius: float = 0.0
    """Thinner twigs are not seen, m."""
    radius_bias: float = 0.0
    """What the scan has added to every radius, m. Simulations get the same."""
    missing_top: float = 0.0
    """The share of the tree's height that the scan has missed. Simulations lose the same."""
    lost_wood: float = 0.0
    """The share of its length, the thinnest, that the scan has missed."""
    radius_noise: float = 0.0
    """The relative error of each cylinder's radius."""
    foliage: bool = False
    """Whether silhouettes, and clouds from above, show leaves."""
    views: int = 2
    """A tree's silhouettes are taken from this many sides, unless it is flat."""
    cell: float = 1.0
    """The edge of the cubes in which occupied space is counted, m."""
    from_above: bool = False
    """Whether only the upper cubes of each column are seen, as by a sensor that flies."""
    viewpoints: tuple[Viewpoint, ...] = ()
    """Given, silhouettes are portraits, taken from each of these in turn."""

    @classmethod
    def suiting(cls, subjects: Sequence[Subject]) -> "Protocol":
        """A step in proportion to the trees' height, and the limit that their radii show."""
        trees = [subject for subject in subjects if isinstance(subject, Tree)]
        if kind_of(subjects) == "silhouette":
            return cls._for_photos([s for s in subjects if isinstance(s, Silhouette)])
        heights = [s.height for s in subjects if not isinstance(s, Silhouette)]
        cell = _three_figures(max(float(np.median(heights)), 1e-3) / CELLS_PER_HEIGHT)
        flown = [s for s in subjects if isinstance(s, Cloud) and s.sensor != "terrestrial"]
        if flown:  # A cube must be wide enough for the sparsest cloud to hit it.
            sparse = max(2 / density(cloud.points) ** 0.5 for cloud in flown)
            return cls(cell=_three_figures(max(1.5 * cell, sparse)), from_above=True)
        if len(trees) < len(subjects) and shows_wood(subjects):
            return cls(_three_figures(cell * CELLS_PER_HEIGHT / STEPS_PER_HEIGHT), cell=cell)
        if len(trees) < len(subjects):
            return cls(cell=cell)
        radius = np.concatenate([tree.radius for tree in trees])
        share = np.concatenate([tree.length / max(tree.length.sum(), 1e-12) for tree in trees])
        upward = np.argsort(radius)
        thin = np.searchsorted(np.cumsum(share[upward]), THINNEST_SHARE * share.sum() * (1 - 1e-7))
        extent = np.median([max(tree.height, branches(tree).length[0]) for tree in trees])
        leafy = all(tree.foliage is not None for tree in trees)
        pattern = all(
            1 < len(np.unique(tree.radius.astype(np.float32))) <= FEW_RADII for tree in trees
        )
        limit = 0.0 if pattern else _three_figures(radius[upward[thin]])
        return cls(_three_figures(extent / STEPS_PER_HEIGHT), limit, foliage=leafy, cell=cell)

    @classmethod
    def _for_photos(cls, photos: Sequence[Silhouette]) -> "Protocol":
        """One tree is seen from where its photos were taken, and a group from their median."""
        views = [view for photo in photos for view in (photo, *photo.sides)]
        if views[0].fine is None:
            return cls(foliage=True)
        places = [view.viewpoint for view in views]
        if len(photos) > 1:
            places = [Viewpoint(*np.quantile(places, 0.5, axis=0, method="lower").tolist())]
        leafy = 2 * sum(view.in_leaf for view in views) >= len(views)
        return cls(foliage=leafy, views=len(places), viewpoints=tuple(places))

    def as_scanned(self, tree: Tree, seed: int) -> Tree:
        """A simulated tree with the faults that the scan already has."""
        rng = np.random.default_rng(derive_seed(seed, "scan"))
        tree = without_top(without_thin_wood(tree, self.lost_wood, rng), self.missing_top)
        return with_radius_errors(tree, self.radius_bias, self.radius_noise, rng)


def kind_of(subjects: Sequence[Subject]) -> str:
    """The way in which all of these can be seen: as a "tree", a "cloud" or a "silhouette"."""
    if any(isinstance(subject, Silhouette) for subject in subjects):
        return "silhouette"
    return "cloud" if any(isinstance(subject, Cloud) for subject in subjects) else "tree"


def shows_wood(subjects: Sequence[Subject]) -> bool:
    return all(isinstance(s, Tree) or (isinstance(s, Cloud) and s.skeleton) for s in subjects)


def _three_figures(value: float) -> float:
    return float(f"{value * (1 - 1e-6):.3g}")


class Specimen:
    """A subject under a protocol. Each view of it is computed when a feature first asks."""

    def __init__(self, subject: Subject, protocol: Protocol) -> None:
        self.subject = subject
        self.protocol = protocol

    @property
    def tree(self) -> Tree:
        tree = self.subject.skeleton if isinstance(self.subject, Cloud) else self.subject
        assert isinstance(tree, Tree), "features are checked against the kind of data"
        return tree

    @property
    def solid(self) -> Tree | Cloud:
        assert not isinstance(self.subject, Silhouette), "features are checked against the data"
        return self.subject

    @cached_property
    def cells(self) -> np.ndarray:
        """(n, 3) the centres of the cubes that hold any of it, from the stem's base."""
        size = self.protocol.cell
        if isinstance(self.solid, Cloud):
            points = self.solid.points
        else:
            pieces = cut_pieces(self.tree, self._visible, max(size / 3, self._visible.sum() / 1e6))
            middles = np.column_stack([np.append(pieces[name], 0.0) for name in "xyz"])
            # A scanner sees the bark, so each piece is a few points on its surface.
            points = (middles + _AROUND * np.append(pieces["radius"], 0.0)[:, None]).reshape(-1, 3)
            if self.protocol.foliage and self.protocol.from_above:
                centre, radius, _ = tufts(self.tree)
                leaves = centre - self.tree.start[0] + _AROUND * radius[:, None]
                points = np.vstack([points, leaves.reshape(-1, 3)])
        index = np.floor(points / size + [0.5, 0.5, 0]).astype(np.int64)
        low = index.min(axis=0)
        shape = index.max(axis=0) - low + 1
        keys = np.sort(np.ravel_multi_index(tuple((index - low).T), shape))
        occupied = np.unravel_index(keys[np.append(True, np.diff(keys) > 0)], shape)
        cells = (np.column_stack(occupied) + low + [0, 0, 0.5]) * size
        return seen_from_above(cells) if self.protocol.from_above else cells

    @cached_property
    def silhouettes(self) -> list[Silhouette]:
        if isinstance(self.subject, Silhouette):
            return [self.subject, *self.subject.sides]
        if self.protocol.viewpoints:
            return self.portraits
        return [render(self.tree, azimuth, self.protocol.foliage) for azimuth in self._azimuths]

    @cached_property
    def portraits(self) -> list[Silhouette]:
        if isinstance(self.subject, Silhouette):
            return [view for view in self.silhouettes if view.fine is not None]
        places = zip(self._azimuths, cycle(self.protocol.viewpoints or [AFAR]))
        return [portrait(self.tree, turn, self.protocol.foliage, place) for turn, place in places]

    @property
    def _azimuths(self) -> list[float]:
        x, y = np.ptp(self.tree.end[:, :2], axis=0)
        views = self.protocol.views
        return [0.0] if y == 0 else [90.0] if x == 0 else list(180 * np.arange(views) / views)

    @cached_property
    def _visible(self) -> np.ndarray:
        return visible_lengths(self.tree, self.protocol.min_radius)

    @cached_property
    def pieces(self) -> Records:
        """The visible branches, resampled."""
        return cut_pieces(self.tree, self._visible, self.protocol.step)

    @cached_property
    def all_pieces(self) -> Records:
        """Every branch, however thin, resampled."""
        if self.protocol.min_radius <= self.tree.radius.min():
            return self.pieces
        return cut_pieces(self.tree, branches(self.tree).length, self.protocol.step)

    @cached_property
    def branches(self) -> Records:
        return branch_table(self.tree, self._visible)

    @cached_property
    def survey(self) -> Survey:
        return Survey(self.tree, self.protocol.min_radius)
