"""Ways to split a node in two: on openings, counts, assignments, edges and clusters."""

import math
from collections.abc import Sequence
from functools import cached_property
from typing import Literal, NamedTuple

import numpy as np
from scipy import sparse

from clrp.base.numeric import Floats, Ints
from clrp.models.mip.fractions import most_fractional
from clrp.models.mip.program import Box, Row
from clrp.models.set_partitioning.branching.clusters import cluster_sums
from clrp.models.set_partitioning.branching.counts import coarse_loads
from clrp.models.set_partitioning.fleets.space import FleetSpace
from clrp.models.set_partitioning.node import Node
from clrp.models.set_partitioning.routes import ArcSpace

Kind = Literal["opening", "edge", "other"]

_MOST_TRIED = 8  # sums with pseudo-costs that are put forward at a time
_BREADTH = 0.25  # the power of a sum's number of arcs by which large clusters are tried sooner
_LEAST_DISTANCE = 0.15  # a rise over a shorter one says little about a unit's change
_COUNTED = 0.1  # finer units are tried once each depot's count of customers is this near to whole


class SumSplit(NamedTuple):
    """A sum of variables with a fractional `value` is rounded down, or up."""

    kind: Kind
    columns: Ints  # a variable counts as often as it is listed
    value: float
    family: "Family"
    place: int  # in the family

    @property
    def distances(self) -> Floats:
        return np.array([self.value % 1, 1 - self.value % 1])

    def rows(self) -> list[Row]:
        columns, counts = np.unique(self.columns, return_counts=True)
        row, below = Row(columns, counts.astype(float)), math.floor(self.value)
        return [row._replace(upper=below), row._replace(lower=below + 1)]

    def children(self, node: Node) -> list[Node]:
        if self.kind == "opening":
            lower, upper = map(np.copy, node.opened)
            lower[self.columns], upper[self.columns] = 1, 0  # the openings are the first variables
            boxes = Box(node.opened.lower, upper), Box(lower, node.opened.upper)
            return [node._replace(opened=box) for box in boxes]
        if self.kind == "edge":
            return [node._replace(edge_rules=[*node.edge_rules, row]) for row in self.rows()]
        return [node._replace(rules=[*node.rules, row]) for row in self.rows()]


class Family:
    """Sums of one kind, and how much a unit's change of each has raised an LP: its pseudo-costs."""

    def __init__(
        self, kind: Kind, sums: Sequence[Ints] | Ints, count: int, weights: Floats | float = 1.0
    ) -> None:
        """`count` untried sums are put forward at a time, by fraction times weight."""
        self._kind, self._count, self._weights = kind, count, weights
        is_table = isinstance(sums, np.ndarray)
        self._columns = np.ravel(sums) if is_table else np.concatenate([np.zeros(0, int), *sums])
        lengths = np.full(len(sums), np.shape(sums)[1]) if is_table else list(map(len, sums))
        self._starts = np.append(0, np.cumsum(lengths)).astype(np.int64)
        self._rises, self._tries = np.zeros((len(sums), 2)), np.zeros(len(sums))

    def splits(self, point: Floats) -> tuple[list["SumSplit"], list["SumSplit"]]:
        """The most fractional of the untried sums, and the most promising of the others."""
        entries = point[self._columns], self._columns, self._starts
        values = sparse.csr_array(entries, (len(self._tries), len(point))).sum(axis=1)
        untried = most_fractional(np.where(self._tries, 0, values), self._count, self._weights)
        promise = self._rises.prod(axis=1) / np.maximum(self._tries, 1) ** 2
        tried = most_fractional(np.where(self._tries, values, 0), _MOST_TRIED, promise + 1e-300)
        new, known = ([self._split(k, values[k]) for k in each] for each in (untried, tried))
        return new, known

    def expected(self, split: "SumSplit") -> Floats:
        return self._rises[split.place] / self._tries[split.place] * split.distances

    def learn(self, split: "SumSplit", rises: Floats) -> None:
        self._rises[split.place] += rises / np.maximum(split.distances, _LEAST_DISTANCE)
        self._tries[split.place] += 1

    def _split(self, place: int, value: float) -> "SumSplit":
        columns = self._columns[self._starts[place] : self._starts[place + 1]]
        return SumSplit(self._kind, columns, float(value), self, place)


class Splitter:
    """Puts forward the splits of a point that are worth trying."""

    def __init__(self, space: ArcSpace) -> None:
        self._space, layout = space, space.layout
        self._openings = [
            Family("other", [layout.opened], 1),
            Family("opening", layout.opened[:, None], 3, 1 + space.arrays.opening_costs),
        ]

    def on_openings(self, point: Floats) -> list[SumSplit]:
        return _splits(self._openings, point)

    def on_routes(self, point: Floats) -> list[SumSplit]:
        """For a point whose openings are whole. With none, it is a plan."""
        counts, (first, *others) = point[self._space.layout.assign].sum(axis=1), self._tiers
        if np.abs(counts - counts.round()).max() < _COUNTED:
            first = first + self._coarse_loads
        return next(filter(None, (_splits(tier, point) for tier in (first, *others))), [])

    @cached_property
    def _coarse_loads(self) -> list[Family]:
        arrays, layout = self._space.arrays, self._space.layout
        return [] if arrays.has_rules else [Family("other", coarse_loads(arrays, layout), 3)]

    @cached_property
    def _tiers(self) -> list[list[Family]]:
        """An edge is an arc in either direction, so that reversing a route evades nothing."""
        space, layout, m = self._space, self._space.layout, self._space.arrays.m
        links, pairs = layout.arcs[m:, m:], np.triu_indices(space.arrays.n, 1)
        edges = np.column_stack([links[pairs], links.T[pairs]])
        lengths = space.costs[edges].sum(axis=1) / space.stop_cost
        families = [
            Family("other", [layout.vehicles], 1),
            Family("other", layout.vehicles[:, None], 3),
            Family("other", layout.assign.reshape(-1, 1), 2),
            Family("edge", edges, 4, np.sqrt(1 + lengths)),
        ]
        if isinstance(space, FleetSpace):
            return [_by_type(space) + families, _last_families(space)]
        for sums in cluster_sums(space.arrays, layout):
            families.append(Family("edge", sums, 1, np.array(list(map(len, sums))) ** _BREADTH))
        return [[*families, Family("other", layout.assign, 3)]]


def _by_type(space: FleetSpace) -> list[Family]:
    """The routes of each vehicle type, in all and from each depot."""
    types = np.array([str(fleet.vehicle) for fleet in space.arrays.rules.fleets])
    if len(names := np.unique(types)) == 1:
        return []
    each = [Family("other", space.sent[:, None], 3)] if space.arrays.m > 1 else []
    return [Family("other", [space.sent[types == name] for name in names], 3), *each]


def _last_families(space: FleetSpace) -> list[Family]:
    """Each customer's fleet, and directed arcs. Once those are whole, so are the routes: every
    route through a customer then has the same fleet, and the same stops on either side."""
    links = space.layout.arcs[space.arrays.m :, space.arrays.m :]
    return [
        Family("other", space.served.reshape(-1, 1), 4),
        Family("edge", links.reshape(-1, 1), 4),
    ]


def _splits(families: list[Family], point: Floats) -> list[SumSplit]:
    untried, tried = (
        [split for each in splits for split in each]
        for splits in zip(*(family.splits(point) for family in families), strict=True)
    )
    tried.sort(key=lambda split: -split.family.expected(split).prod())
    return tried[:_MOST_TRIED] + untried
