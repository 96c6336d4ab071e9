"""The trees that a fit was made of: their observations, their lives, and each one in 3-D."""

import warnings
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from pathlib import Path
from typing import Any

import numpy as np

from ssmfit.errors import InputError, SsmfitWarning, warn
from ssmfit.experiment.data import load_entries
from ssmfit.experiment.dates import SIZES, fitted_to, lives_of
from ssmfit.experiment.locating import located_data
from ssmfit.experiment.schema import Experiment
from ssmfit.experiment.validation import validate
from ssmfit.formats.document import read_document
from ssmfit.formats.trees import Options, TreeFile
from ssmfit.life import Lives
from ssmfit.models import Model
from ssmfit.models.cloning import CloneGrower
from ssmfit.models.model import as_member
from ssmfit.models.resizing import resized, usual_tree
from ssmfit.observations import Dataset, Observation, observed
from ssmfit.randomness.seeds import derive_seed
from ssmfit.runs.folder import CHECKPOINT
from ssmfit.runs.model_file import read_model
from ssmfit.runs.stored import StoredLives, read_lives
from ssmfit.runs.versions import conventions_of
from ssmfit.tree import Tree

TWIGS = 800


@dataclass
class FittedTrees:
    """For a stored run, the data is read again when it is first needed."""

    folder: Path | None
    summary: dict[str, Any]
    model: Model | None
    """None for a batch, whose trees each have one in their folder."""
    data: Dataset | None
    """That of a fit which was made in this process."""

    @cached_property
    def _stored(self) -> StoredLives | None:
        return read_lives(self.folder) if self.folder and self.data is None else None

    @cached_property
    def observations(self) -> Sequence[Observation]:
        """One for each tree, or none if the data cannot be read as it was."""
        if self.data is not None:
            return self.data.observations
        assert self.folder is not None
        try:
            experiment = validate(read_document(self.folder / "experiment.yaml"), Experiment)
            if experiment.synthetic is not None:  # To grow it again might run a user's code.
                return []
            experiment = experiment.with_entries(
                lambda entry: located_data(entry, Path(str(self.folder)))
            )
            with warnings.catch_warnings(action="ignore", category=SsmfitWarning):  # Told before.
                data = load_entries(experiment, conventions_of(self.folder / CHECKPOINT))
            if sorted(data.checksums.values()) != sorted(self.summary["data"].values()):
                raise InputError("its files have changed since the fit")
        except InputError as error:
            warn([f"clones stand in for the data of {self.folder}, which cannot be used: {error}"])
            return []
        return [one.loaded() for one in fitted_to(data.observations)]

    @cached_property
    def lives(self) -> Lives:
        """Data with no dates gets a life too, from an age that is assumed."""
        if known := self._stored.lives if self._stored else self.data and self.data.lives:
            return known
        names = self.summary.get("trees") or ["clone"]
        seen = self.observations or [observed(replace(self._clone(own), name=own)) for own in names]
        return lives_of(seen, self._model_of(seen[0].name).species, self.summary["seed"])

    @cached_property
    def seen_wood(self) -> Mapping[str, tuple[Tree | Path, int]]:
        """For each tree whose own wood was seen: that wood or its file, and its age then."""
        if self._stored:
            return self._stored.wood
        return {
            one.name: (
                one.placed_wood(),
                one.dating.age if one.dating else self.lives.trees[one.name].age,
            )
            for one in self.observations
            if one.wood is not None
        }

    def adult(self, name: str) -> tuple[Tree, int]:
        """Give the tree's own wood where that was seen, or else a look-alike, and its age."""
        if name in self.seen_wood:
            wood, age = self.seen_wood[name]
            return wood if isinstance(wood, Tree) else TreeFile(wood, Options()).reading(
                1
            ).tree, max(1, age)
        age = max(1, self.lives.trees[name].age)
        life = self.lives.life(name, age)
        sizes = {size: float(getattr(life, size)[age]) for size in SIZES}
        return resized(self.look_alike(name, sizes, life.conifer, TWIGS), sizes), age

    def look_alike(self, name: str, sizes: Mapping[str, float], conifer: bool, twigs: int) -> Tree:
        """Give a clone if the model has seen the form of such a tree, or else a usual tree."""
        if self._shows_form and self._model_of(name).conifer in (None, conifer):
            return self._clone(name, sizes["height"])
        return usual_tree(sizes, conifer, derive_seed(self.summary["seed"], name), twigs)

    @cached_property
    def _shows_form(self) -> bool:
        if self._stored:
            return self._stored.shows_form
        return not self.observations or any(one.detail for one in self.observations)

    def _model_of(self, name: str) -> Model:
        if self.model is not None:
            return self.model
        fits = self.summary["trees"]
        return read_model(
            Path(str(self.folder), fits.get(name, next(iter(fits.values())))["folder"])
        )

    def _clone(self, name: str, height: float | None = None) -> Tree:
        """Of a group it takes after the tree's own member, or else the one nearest in height."""
        model, members = self._model_of(name), self.summary.get("members", [])
        if model.members and name in members:
            model = as_member(model, members.index(name))
        elif model.members and height and "height" in model.members[0]:
            gaps = [abs(np.log(member["height"] / height)) for member in model.members]
            model = as_member(model, int(np.argmin(gaps)))
        return next(CloneGrower([model], derive_seed(self.summary["seed"], name)).grow(1)).tree
