"""Which points belong to which tree, and which are undergrowth.

A point goes to the tree that the cheapest path through the points leads to. A step costs its length
squared, so that paths keep to wood and do not leap between crowns. The ground competes with the
trees, so what stands on it with no stem is undergrowth.
"""

from functools import cached_property
from typing import Any

import numpy as np

from ssmfit.sensing.clouds.finding.positions import LOWEST_TREE, SOLID, Position
from ssmfit.sensing.clouds.finding.tops import LOWEST_TOP, NARROW, WIDE, Canopy, radius_of
from ssmfit.sensing.clouds.neighbours import (
    components_of,
    connected,
    groups_of,
    nearest,
    neighbour_graph,
    one_per_cell,
    thinned,
)

UNDERGROWTH = -1
NODE, MOST_NODES, MOST_NODES_A_TREE = 0.06, 400_000, 40_000
"""Paths go through one point in each cube of this many metres, or of more if there are too many."""
LOW, STEM_CLEARING = 0.5, 1.0
"""Undergrowth starts from points lower than the first, and farther from a stem than the second."""
ON_BARK, UNDER_TOP = 0.08, 0.5
"""Points surely belong to a tree within so many metres of its bark, or of the line under its
top."""
TOUCH = 0.5
"""A top is not free if another tree comes within this many metres of it."""


class Split:
    """The points of a cloud as they are shared among its trees. z is measured from the ground."""

    def __init__(
        self, points: np.ndarray, positions: list[Position], canopy: Canopy | None
    ) -> None:
        """Undergrowth is sought only if the cloud has ground, and then `canopy` must be given."""
        size = NODE
        most = min(MOST_NODES, MOST_NODES_A_TREE * len(positions))
        nodes = points[one_per_cell(points, size)]
        while len(nodes) > most:
            size *= max(1.15, (len(nodes) / most) ** 0.4)
            nodes = nodes[one_per_cell(nodes, size)]
        rows, self._node = thinned(points, size)
        self.nodes, self.positions, self._size = points[rows], list(positions), size
        self._canopy = canopy
        self._owner = self._shared()
        if small := self._small_trees():
            self.positions += small
            self._owner = self._shared()
        self._cap_heights()

    def trees(self) -> list[np.ndarray]:
        """Give the rows of each position's points."""
        return groups_of(self._owner[self._node], len(self.positions))

    def entangled(self) -> np.ndarray:
        """Give the share of each tree's points that are next to another tree's."""
        owner, count = self._owner, len(self.positions)
        if count == 1:
            return np.zeros(1)
        ends, others = self._graph.nonzero()
        meet = (owner[ends] != owner[others]) & (np.minimum(owner[ends], owner[others]) >= 0)
        touching = np.bincount(owner[np.unique(ends[meet])], minlength=count)
        return touching / np.maximum(np.bincount(owner[owner >= 0], minlength=count), 1)

    @cached_property
    def _graph(self) -> Any:
        graph = connected(neighbour_graph(self.nodes), self.nodes)
        graph.data **= 2
        return graph

    @cached_property
    def _from_above(self) -> Any:
        from scipy.spatial import KDTree

        return KDTree(self.nodes[:, :2], balanced_tree=False)

    def _shared(self) -> np.ndarray:
        from scipy.sparse.csgraph import dijkstra

        owner, low = np.full(len(self.nodes), UNDERGROWTH), self._low_nodes()
        if len(self.positions) == 1 and not low.any():
            return np.zeros_like(owner)
        for anchors in (self._under_top, self._on_stems):
            for k, position in enumerate(self.positions):
                owner[anchors(position)] = k
        seeds = np.flatnonzero((owner >= 0) | low)
        owner = owner[dijkstra(self._graph, False, seeds, True, min_only=True)[2]]
        self._give_back_low_branches(owner)
        return owner

    def _low_nodes(self) -> np.ndarray:
        if self._canopy is None:
            return np.zeros(len(self.nodes), bool)
        low = (self.nodes[:, 2] < LOW) | (self._canopy.height_at(self.nodes) < LOWEST_TOP)
        gaps, own = nearest(np.array([p.place for p in self.positions]), self.nodes[low, :2])
        clear = [
            STEM_CLEARING + p.stems[0].width if p.stems else radius_of(NARROW, p.tallest)
            for p in self.positions
        ]
        low[low] = gaps > np.array(clear)[own]
        return low

    def _on_stems(self, position: Position) -> np.ndarray:
        found = [np.empty(0, int)]
        for stem in position.stems:
            z, radii = stem.axis[:, 2], stem.axis[:, 3]
            reach = np.hypot(*(stem.axis[:, :2] - stem.centre).T).max() + stem.width + self._size
            rows = np.array(self._from_above.query_ball_point(stem.centre, reach + ON_BARK), int)
            near = self.nodes[rows := rows[self.nodes[rows, 2] < z[-1] + ON_BARK]]
            off = np.hypot(*(near[:, :2] - stem.at(near[:, 2])).T) - np.interp(near[:, 2], z, radii)
            found.append(rows[off < max(ON_BARK, self._size / 2)])
        return np.concatenate(found)

    def _under_top(self, position: Position) -> np.ndarray:
        """A stem's own top counts too if it is a solid crown's, since a gap may part the two."""
        top = position.top
        if top is None:
            return np.empty(0, int)
        lowest = top.height / 2
        if position.stems:
            stem = position.stems[0]
            apart = np.hypot(*(stem.at(top.point[2:])[0] - top.point[:2]))
            if top.filled < SOLID or apart > radius_of(NARROW, top.height):
                return np.empty(0, int)
            lowest = max(0.8 * top.height, stem.axis[-1, 2])
        rows = np.array(
            self._from_above.query_ball_point(top.point[:2], UNDER_TOP + self._size), int
        )
        return rows[(self.nodes[rows, 2] > lowest) & (self.nodes[rows, 2] <= top.height)]

    def _give_back_low_branches(self, owner: np.ndarray) -> None:
        """What hangs from a tree by its highest point is the tree's, even if it touches ground."""
        rows = np.flatnonzero(owner == UNDERGROWTH)
        if not len(rows):
            return
        piece, z = np.full(len(owner), -1), self.nodes[:, 2]
        piece[rows] = components_of(self._graph[rows][:, rows])
        highest = np.zeros(piece.max() + 1)
        np.maximum.at(highest, piece[rows], z[rows])
        links = self._graph.tocoo()
        short = links.data < max(TOUCH / 2, 2 * np.sqrt(np.median(links.data))) ** 2
        ends = np.column_stack([links.row, links.col])[short]
        low, tree = np.vstack([ends, ends[:, ::-1]]).T
        hangs = (piece[low] >= 0) & (owner[tree] >= 0) & (z[tree] > highest[piece[low]] - TOUCH / 2)
        taker = np.full(len(highest), UNDERGROWTH)
        taker[piece[low[hangs]]] = owner[tree[hangs]]
        for k, own in enumerate(groups_of(piece)):
            if taker[k] >= 0 and highest[k] > LOWEST_TREE:  # A small tree may touch a large one.
                foot = self.nodes[own[z[own].argmin()], :2] - self.positions[taker[k]].place
                taker[k] = (
                    taker[k] if np.hypot(*foot) < radius_of(WIDE, highest[k]) else UNDERGROWTH
                )
        owner[rows] = taker[piece[rows]]

    def _small_trees(self) -> list[Position]:
        """Find the trees that stand below the canopy, and show no stem."""
        under = self.nodes[self._owner == UNDERGROWTH]
        if not len(under) or under[:, 2].max() < LOWEST_TREE:
            return []
        tops = [top for top in Canopy(under).tops if top.height > LOWEST_TREE]
        if not tops:
            return []
        gaps = nearest(self.nodes[self._owner >= 0], np.array([top.point for top in tops]))[0]
        spacing = np.sqrt(np.median(self._graph.data))
        free = gaps > max(TOUCH, 2 * spacing)
        return [
            Position(top.point[:2], [], top) for top, own in zip(tops, free, strict=True) if own
        ]

    def _cap_heights(self) -> None:
        """What is too high for its tree goes to the nearest tree that can be so high."""
        caps = np.array([position.tallest for position in self.positions])
        rows = np.flatnonzero((self._owner >= 0) & (self.nodes[:, 2] > caps[self._owner]))
        if len(rows) and len(caps) > 1:
            places = np.array([position.place for position in self.positions])
            others = nearest(places, self.nodes[rows, :2], 8)[1]
            tall = caps[others] >= self.nodes[rows, 2:]
            first = others[np.arange(len(rows)), tall.argmax(axis=1)]
            self._owner[rows] = np.where(tall.any(axis=1), first, self._owner[rows])
