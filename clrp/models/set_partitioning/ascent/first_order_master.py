"""Good duals for the root of a large instance, by column generation without the simplex method."""

from collections.abc import Iterator
from copy import copy
from itertools import compress
from typing import Any

import numpy as np
from scipy import sparse

from clrp.base.numeric import Floats
from clrp.compute.budget import Budget
from clrp.models.cuts.capacity import capacity_cuts
from clrp.models.mip.first_order import FirstOrderProgram, approach
from clrp.models.mip.program import Box, Program, Row
from clrp.models.set_partitioning.duals import Duals
from clrp.models.set_partitioning.fleets.space import FleetSpace
from clrp.models.set_partitioning.master_rows import model_rules
from clrp.models.set_partitioning.node import Node
from clrp.models.set_partitioning.routes import Routes, joined

_ROUTE_WEIGHT = 5  # in costs a customer: with more, duals move faster and amounts more slowly
_VIOLATION = 0.1  # a weaker cut may be the error of a first-order solution
_MOST_CUTS = 40  # in one round
_LARGEST_CUT = 100  # customers: a row has a term for each pair of them
_CHANGED_IN_PLACE = "_rows", "_known", "_values", "_duals"
_SPARE_ROUTES = 12  # a customer, kept beside those in use: more slow each step down


class FirstOrderMaster:
    """The root's LP with every opening cut. Its value is a guess, and its duals are valid."""

    def __init__(self, space: FleetSpace, node: Node, magnitude: float) -> None:
        arrays, layout = space.arrays, space.layout
        self._space, self._node, self._magnitude = space, node, magnitude
        self._rows = Program(space.costs, node.opened, np.zeros(len(space.costs), bool))
        self.routes, self._known = Routes.of([]), set[tuple[int, ...]]()
        self._sources: list[Row] = []
        self._duals, self._values = np.zeros(0), np.ones(arrays.m)
        self._features = sparse.eye_array(arrays.m, len(space.costs), format="csr")
        self._artificial_costs = _artificial_costs(space, magnitude)
        is_chosen = (arrays.opening_costs > 0) | (arrays.max_depots < arrays.m)
        pairs = np.argwhere(~space.impossible[layout.assign] & is_chosen[:, None] & (arrays.m > 1))
        openings = [Row([layout.assign[i, j], i], [1.0, -1.0], upper=0) for i, j in pairs]
        rules = [*model_rules(arrays, layout), *space.fleet_rows(), *average_rows(space)]
        self._add_rows([*rules, *openings])
        self._first_cut, self._lasting = len(rules), len(self._sources)
        sizes = space.weights.sizes
        self._duals[: arrays.n] = magnitude * (sizes / sizes.sum() + 1 / arrays.n) / 2
        self._price()

    @property
    def amounts(self) -> Floats:
        return self._values[self._space.arrays.m :]

    @property
    def binding_cuts(self) -> list[Row]:
        return [self._sources[k] for k in np.flatnonzero(self._duals) if k >= self._first_cut]

    def copy(self) -> "FirstOrderMaster":
        """Both go their own way from here."""
        other = copy(self)
        vars(other).update({name: copy(vars(self)[name]) for name in _CHANGED_IN_PLACE})
        return other

    def cut(self) -> bool:
        """Swap the capacity cuts that have no price for new ones. Return whether there are any."""
        point = self._values @ self._features
        cuts = capacity_cuts(self._space.arrays, self._space.layout, point, thorough=False)
        cuts = [
            cut
            for cut in cuts
            if len(cut.columns) < _LARGEST_CUT**2
            and point[cut.columns].sum() > cut.upper + _VIOLATION
        ]
        kept = (self._duals != 0) | (np.arange(len(self._duals)) < self._lasting)
        self._rows.keep(kept)
        self._sources, self._duals = list(compress(self._sources, kept)), self._duals[kept]
        self._add_rows(cuts[:_MOST_CUTS])
        return bool(cuts)

    def _add_rows(self, rows: list[Row]) -> None:
        self._sources = self._sources + rows
        self._rows.add(rows)
        self._duals = np.append(self._duals, np.zeros(len(rows)))
        self._by_variable = self._rows.matrix.T.tocsr()
        self._spans = abs(self._rows.matrix).max(axis=1).toarray().ravel()
        self._columns: Any = self._features @ self._by_variable

    def add(self, routes: Routes) -> None:
        keys = {(k, *stops): row for row, (k, stops) in enumerate(routes.listed())}
        routes = routes.pick(np.array([keys[key] for key in keys if key not in self._known], int))
        self._known.update(keys)
        features = self._space.features(routes)
        allowed = features @ self._space.impossible == 0
        features, self.routes = features[allowed], joined(self.routes, routes.pick(allowed))
        self._features = sparse.vstack([self._features, features], "csr")
        self._columns = sparse.vstack([self._columns, features @ self._by_variable], "csr")
        self._values = np.append(self._values, np.zeros(allowed.sum()))

    def improve(self, budget: Budget, turns: int = 1) -> None:
        (lower, upper), count = self._node.opened, len(self.routes.fleets)
        program = FirstOrderProgram(
            self._columns,
            self._features @ self._space.costs,
            Box(np.append(lower, np.zeros(count)), np.append(upper, np.full(count, np.inf))),
            Box(self._rows.row_lower, self._rows.row_upper),
            np.append(
                self._artificial_costs,
                np.full(len(self._duals) - len(self._artificial_costs), np.inf),
            ),
            self._spans,
        )
        weight = _ROUTE_WEIGHT * self._magnitude / self._space.arrays.n
        for _ in range(turns):
            if not budget.expired:
                approach(program, self._values, self._duals, weight)
        self._price()
        self._drop_dear_routes((program.costs - self._columns @ self._duals)[len(lower) :])

    def _price(self) -> None:
        self.duals = Duals(*self._rows.priced(self._duals), {})
        self.value = self.duals.floor(self._node.opened)

    def _drop_dear_routes(self, reduced: Floats) -> None:
        arrays, is_used = self._space.arrays, self.amounts > 1e-4
        kept = np.zeros(len(reduced), bool)
        ranking = np.argsort(np.where(is_used, -np.inf, reduced))
        kept[ranking[: is_used.sum() + _SPARE_ROUTES * arrays.n]] = True
        self._known.difference_update((k, *stops) for k, stops in self.routes.pick(~kept).listed())
        self.routes, kept = self.routes.pick(kept), np.append(np.ones(arrays.m, bool), kept)
        self._features, self._columns = self._features[kept], self._columns[kept]
        self._values = self._values[kept]


def average_rows(space: FleetSpace) -> Iterator[Row]:
    """A fleet's routes keep each limit on average. This matters only to relaxed routes."""
    limits = space.limits
    for k, resources in enumerate(limits.forwards):
        served, sent, travelled = space.served[k], space.sent[k], space.travelled[k]
        for loads, capacity in zip(resources.loads.T, resources.capacities, strict=True):
            if capacity < np.inf:
                yield Row(np.append(served, sent), np.append(loads, -capacity), upper=0)
        if resources.furthest < np.inf:
            yield Row([travelled, sent], [1.0, -resources.furthest], upper=0)
        if space.arrays.rules.is_timed:
            amounts = np.append(resources.service, [limits.pace, -resources.longest])
            yield Row(np.append(served, [travelled, sent]), amounts, upper=0)


def _artificial_costs(space: FleetSpace, magnitude: float) -> Floats:
    """The highest price of each customer. Without one, too few routes would drive prices wild."""
    rules, m, travel = space.arrays.rules, space.arrays.m, space.limits.travel
    trips = (travel[:m, m:] + travel[m:, :m].T)[space.homes] * rules.cost_factors[:, None]
    trips = np.where(space.impossible[space.served], np.inf, trips + rules.route_costs[:, None])
    sizes = space.weights.sizes
    return np.minimum(trips.min(axis=0) + 2 * magnitude * sizes / sizes.sum(), magnitude)
