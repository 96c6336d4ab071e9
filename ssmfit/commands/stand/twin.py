"""A plot's twin: a tree of the right size for each stem, all grown together."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from ssmfit.commands.stand.schema import StandFile
from ssmfit.errors import InputError
from ssmfit.formats.inventory import Stem
from ssmfit.models import Model
from ssmfit.models.cloning import CloneGrower, has_needles
from ssmfit.models.model import as_member, opened
from ssmfit.models.neighbours import grow_together
from ssmfit.randomness.seeds import derive_seed
from ssmfit.scene.leaves import Leaves
from ssmfit.scene.stand import MAX_SEGMENTS, Plant, placed
from ssmfit.scene.terrain import Terrain
from ssmfit.tree.tree import Tree, scaled

GIRTH_ALLOMETRY = 1.5
"""DBH goes with height to this power, where only one of the two is known."""
TALLEST, THICKEST = 50.0, 2.0
"""Metres. That rule makes no tree larger than this, unless the model's own trees are."""
ALIKE = 0.2
"""Models whose trees differ from a stem by this much, in log size, often serve for it."""


@dataclass(frozen=True)
class Stock:
    """The models that may grow a stem: one, or those of a group's members or a batch's trees."""

    models: Sequence[Model]
    as_fitted: bool = False
    """The tree stands among the neighbours that shaped its fitted crown, so it keeps that crown."""

    @cached_property
    def has_needles(self) -> bool:
        return all(map(has_needles, self.models))

    @cached_property
    def _single(self) -> list[Model]:
        return [
            opened(as_member(model, k) if model.members else model)
            for model in self.models
            for k in range(len(model.members) or 1)
        ]

    @cached_property
    def _sizes(self) -> np.ndarray:
        trees = (_clone(model, 0) for model in self._single)
        return np.array([(tree.height, tree.dbh or None) for tree in trees], float)

    def grow(self, stem: Stem, seed: int) -> Tree:
        """From a model whose trees are near the stem's size, so that a sapling is no small oak."""
        if self.as_fitted:
            return _clone(self.models[0], seed)
        if len(self._single) == 1:
            return _clone(self._single[0], seed)
        gaps = np.log(self._sizes / np.array([stem.height, stem.dbh or None], float)) / ALIKE
        luck = np.random.default_rng(seed).gumbel(size=len(gaps))
        return _clone(self._single[np.argmax(luck - np.nansum(gaps**2, axis=1) / 2)], seed)


def _clone(model: Model, seed: int) -> Tree:
    return next(CloneGrower([model], seed).grow(1)).tree


def plant_twin(stand: StandFile, stems: Sequence[tuple[Stem, Stock, Leaves]]) -> list[Plant]:
    count, rng = len(stems), np.random.default_rng(stand.seed)
    leans = stand.lean.draw(count, stand.seed, "lean")
    hues = stand.colour.draw(count, stand.seed, "colour")
    bases = np.array([stem.base for stem, *_ in stems])
    lacking = np.isnan(bases[:, 2])
    bases[lacking, 2] = Terrain(bases[~lacking], 0).level(bases[lacking, :2])
    trees, segments = [], 0
    for k, (stem, stock, _) in enumerate(stems):
        tree = stock.grow(stem, derive_seed(stand.seed, "stem", k))
        trees.append(_sized(placed(tree, 1.0, leans[k], rng, (0, 0, 0)), stem, bases[k]))
        if (segments := segments + len(tree)) > MAX_SEGMENTS:
            raise InputError(
                f"{stem.place}: with this tree the plot passes the limit of {MAX_SEGMENTS:,} "
                "segments; grow it in parts"
            )
    are_shaped = all(stock.as_fitted for _, stock, _ in stems)
    lights: Sequence[np.ndarray | float] = [1.0] * count if are_shaped else grow_together(trees)
    return [
        Plant(
            tree,
            tree.height,
            leans[k],
            hues[k],
            leaves,
            stem.name,
            stem.species,
            lights[k],
            stem.filled,
            hue_stated="colour" in stand.model_fields_set,
        )
        for k, (tree, (stem, _, leaves)) in enumerate(zip(trees, stems, strict=True))
    ]


def _sized(tree: Tree, stem: Stem, base: np.ndarray) -> Tree:
    grown, height, dbh = max(tree.height, 1e-9), stem.height, stem.dbh
    if tree.dbh and dbh and not height:
        height = min(grown * (dbh / tree.dbh) ** (1 / GIRTH_ALLOMETRY), max(grown, TALLEST))
    if tree.dbh and height and not dbh:
        dbh = min(tree.dbh * (height / grown) ** GIRTH_ALLOMETRY, max(tree.dbh, THICKEST))
    tree = scaled(tree, (height or grown) / grown)
    stouter = dbh / tree.dbh if dbh and tree.dbh else 1.0
    return replace(tree, start=tree.start + base, radius=tree.radius * stouter)
