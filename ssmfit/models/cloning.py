"""Any number of living trees from a model some of whose trees die."""

from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field, replace
from itertools import count
from typing import NamedTuple

from ssmfit.errors import GrowthError
from ssmfit.models.model import Model
from ssmfit.randomness.seeds import derive_seed
from ssmfit.tree import Tree

PATIENCE = 50
DEATHS_PER_SURVIVOR = 10
"""Cloning stops once deaths pass the patience by this many for each tree that has lived."""


class Clone(NamedTuple):
    tree: Tree
    model: Model
    seed: int


@dataclass
class Nursery:
    """Grows clones, each from one of `models` at random, and replaces those that die."""

    models: Sequence[Model]
    seed: int
    deaths: Counter[str] = field(default_factory=Counter)
    """How many died of each cause."""

    def grow(self, number: int) -> Iterator[Clone]:
        for index in range(number):
            for attempt in count():
                seed = derive_seed(self.seed, "clone", index, attempt)
                model = self.models[derive_seed(seed, "model") % len(self.models)]
                try:
                    tree = model.grow(seed)
                except GrowthError as error:
                    self._mourn(error, index)
                else:
                    yield Clone(replace(tree, name=f"clone_{index:03d}"), model, seed)
                    break

    def _mourn(self, error: GrowthError, survivors: int) -> None:
        self.deaths[str(error)] += 1
        if (dead := self.deaths.total()) >= PATIENCE + DEATHS_PER_SURVIVOR * survivors:
            raise GrowthError(
                f"nearly all trees of this model die ({dead} of {dead + survivors}). "
                f"Most often, {self.deaths.most_common(1)[0][0]}"
            ) from None
