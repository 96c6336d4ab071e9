"""The few figures from which a model proposes what to fit."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from ssmfit.features.specimen import Protocol, Specimen, Subject, kind_of, shows_wood
from ssmfit.features.starting.habit import habit_of, room_of
from ssmfit.features.starting.sight import sight_of
from ssmfit.models.target import Target
from ssmfit.tree.cloud import Cloud
from ssmfit.tree.silhouette import NOMINAL_HEIGHT, Silhouette
from ssmfit.tree.tree import Tree, branches, enclosing_radius

FEWEST_ANGLES = 8


def target_of(subjects: Sequence[Subject], foliage: bool | None = None) -> Target:
    """The median of each figure over the subjects. `foliage` is what the user says of photos."""
    if kind_of(subjects) == "cloud" and shows_wood(subjects):
        return target_of([getattr(subject, "skeleton", subject) for subject in subjects])
    medians = np.median([_figures(subject) for subject in subjects], axis=0)
    target = replace(Target(*medians.tolist()), group=len(subjects) > 1, seen_as=kind_of(subjects))
    if target.seen_as == "cloud" and not target.group:
        cells = Specimen(subjects[0], Protocol(cell=Protocol.suiting(subjects).cell)).cells
        # The weights leave out the stem and what grows around it.
        room = room_of(cells / target.height, np.clip(cells[:, 2] / target.height * 3, 0, 1) ** 4)
        return replace(target, room=room)
    if isinstance(first := subjects[0], Silhouette) and first.fine is not None:
        leafy = Protocol.suiting(subjects).foliage if foliage is None else foliage
        return target if target.group else replace(target, sight=sight_of(first, leafy))
    if target.seen_as != "tree":
        return target
    protocol = Protocol.suiting(subjects)
    table = np.concatenate([Specimen(subject, protocol).branches for subject in subjects])
    return replace(
        target,
        habit=habit_of([s for s in subjects if isinstance(s, Tree)], protocol.min_radius),
        branch_angles=_percentiles(table["angle"][table["order"] == 1]),
        twig_angles=_percentiles(table["angle"][table["order"] == 2]),
    )


def _percentiles(angles: np.ndarray) -> list[float]:
    return np.percentile(angles, [10, 50, 90]).tolist() if len(angles) >= FEWEST_ANGLES else []


def _figures(subject: Subject) -> tuple[float, ...]:
    if isinstance(subject, Tree):
        return _of_tree(subject)
    if isinstance(subject, Cloud):
        cells, height = Specimen(subject, Protocol.suiting([subject])).cells, subject.height
        reach = enclosing_radius(cells[:, :2], np.ones(len(cells))) or height / 20
        return (
            height,
            (subject.diameter or height / 50) / 2,
            reach,
            np.quantile(cells[:, 2], 0.1),
            0.0,
        )
    rows, columns = subject.mask.shape
    if subject.fine is not None:
        height, trunk = subject.height or NOMINAL_HEIGHT, subject.trunk
        dbh = subject.dbh or subject.dbh_at(height) or 0.03 * height
        return height, dbh / 2, height * 0.42 * columns / rows, height * trunk.clear.mean(), 0.0
    return NOMINAL_HEIGHT * np.array([1, 0.015, 0.42 * columns / rows, 0.25, 0])  # type: ignore[return-value]


def _of_tree(tree: Tree) -> tuple[float, ...]:
    height = max(tree.height, 1e-2)
    crown = np.flatnonzero(tree.order > 0)
    z, length = tree.start[crown, 2] - tree.start[0, 2], tree.length[crown]
    base = np.quantile(z, 0.05, weights=length, method="inverted_cdf") if length.sum() else height
    radius = (tree.dbh or 2 * tree.radius[0]) / 2 or height / 100
    chains = branches(tree)
    stem = chains.segments(0)
    top = tree.end[stem[chains.distance[stem] <= 0.4 * chains.length[0]][-1]] - tree.start[0]
    lean = np.degrees(np.arctan2(np.hypot(*top[:2]), top[2]))
    return height, radius, max(tree.crown_radius or 0, height / 50), max(base, 0.0), lean
