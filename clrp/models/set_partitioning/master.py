"""The LP over the routes found so far, at one node of the tree."""

import math
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from typing import Any

import highspy
import numpy as np
from scipy import sparse

from clrp.base.numeric import Bools, Floats
from clrp.compute.budget import Budget
from clrp.compute.highs import DEAREST, Status, basic_rows, cost_scale, packed, quiet_highs, run_lp
from clrp.models.mip.program import Box, Program, Row
from clrp.models.set_partitioning.duals import Duals
from clrp.models.set_partitioning.node import Node
from clrp.models.set_partitioning.routes import ArcSpace, Routes, joined
from clrp.models.set_partitioning.subset_row_cuts import SubsetRow, coefficients

_PRIMAL, _DUAL = 4, 1  # HiGHS's simplex strategies
_DEVEX = 1  # its pricing rule that needs no set-up for a new basis
_TRIAL_PIVOTS = 40  # for a trial row: more rank the splits little better
_SPARE_ROUTES = 5  # a customer, kept beside those in the basis


class Master:
    """Its columns are the openings, the artificial variables and the routes.

    An artificial variable leaves a customer unserved, or satisfies every row at once. They only
    relax the LP, and keep it feasible. The first rules must be those that serve each customer.
    """

    def __init__(self, space: ArcSpace, node: Node, magnitude: float) -> None:
        self._space, self._node, self._scale = space, node, cost_scale(magnitude)
        self._tolerance = 1e-11 * magnitude
        arrays, size = space.arrays, len(space.costs)
        self.opened, self.banned = node.opened, _banned(space, node)
        self.routes, self.value = Routes.of([]), -math.inf
        self._rows = Program(space.costs, node.opened, np.zeros(size, bool))
        self._sources: list[Row | SubsetRow] = []
        self._known: set[tuple[int, ...]] = set()
        self._features = space.features(self.routes)
        self._values = self._duals = self._reduced = np.zeros(0)

        self._highs = quiet_highs(presolve="off", simplex_dual_edge_weight_strategy=_DEVEX)
        artificial_costs = np.full(arrays.n + 1, 2 * node.artificial_cost * magnitude)
        box = Box(*map(np.append, node.opened, (0 * artificial_costs, np.inf * artificial_costs)))
        costs = np.append(arrays.opening_costs, artificial_costs)
        self._add_columns(costs, sparse.csr_array((len(costs), 0)), box)
        self._first_route, self._lasting = len(costs), len(node.rules) + len(node.edge_rules)
        self.add_rows([*node.rules, *node.edge_rules, *node.cuts])
        self.add(node.routes)

    @property
    def cuts(self) -> list[Row | SubsetRow]:
        return self._sources[self._lasting :]

    @property
    def subsets(self) -> list[SubsetRow]:
        return [cut for cut in self.cuts if isinstance(cut, SubsetRow)]

    @property
    def amounts(self) -> Floats:
        return self._values[self._first_route :]

    @property
    def uses_artificials(self) -> bool:
        return bool(self._values[self._space.arrays.m : self._first_route].sum() > 1e-7)

    def stands_for(self, node: Node) -> bool:
        """Whether the node differs from this LP's own by cuts at most."""
        own = self._node
        return node.opened is own.opened and node.banned is own.banned and node.pool is own.pool

    def add_rows(self, sources: Sequence[Row | SubsetRow]) -> None:
        arrays, rows, first = self._space.arrays, self._rows, len(self._sources)
        self._sources += sources
        # The entries of a subset row are not sums of arcs.
        rows.add([Row([], [], upper=s.limit) if isinstance(s, SubsetRow) else s for s in sources])
        self._by_variable = rows.matrix.T.tocsr()
        lower, upper = rows.row_lower[first:], rows.row_upper[first:]
        openings = rows.matrix[first:, : arrays.m]
        forced = openings @ self.opened.lower
        remedy = np.clip(0, lower - forced, upper - forced)[:, None]
        unserved = sparse.eye_array(len(self._sources), arrays.n, format="csr")[first:]
        by_route = self._entries(self.routes, self._features)[:, first:].T
        added = sparse.hstack([openings, unserved, sparse.csr_array(remedy), by_route], "csr")
        self._highs.addRows(len(lower), lower, upper, *packed(added))
        self._highs.setOptionValue("simplex_strategy", _DUAL)
        self._duals = np.zeros(0)

    def add(self, routes: Routes) -> bool:
        """Add those that are new and allowed. Return whether one improves on the last solution."""
        features, new = self._space.features(routes), np.zeros(len(routes.fleets), bool)
        allowed = features @ self.banned == 0
        for k, key in enumerate(self._keys(routes)):
            if allowed[k] and key not in self._known:
                new[k] = True
                self._known.add(key)
        if not new.any():
            return False
        features, routes = features[new], routes.pick(new)
        costs, entries = features @ self._space.costs, self._entries(routes, features)
        self._add_columns(costs, entries, Box(np.zeros(len(costs)), np.full(len(costs), np.inf)))
        self.routes = joined(self.routes, routes)
        self._features = sparse.vstack([self._features, features], "csr")
        return not len(self._duals) or (costs - entries @ self._duals).min() < -self._tolerance

    def solve(self, budget: Budget) -> Duals | None:
        if len(self.amounts) > len(self._sources) + 2 * _SPARE_ROUTES * self._space.arrays.n:
            self._drop_dear_routes()
        if run_lp(self._highs, budget) != Status.kOptimal:
            return None
        self._highs.setOptionValue("simplex_strategy", _PRIMAL)  # new columns keep it feasible
        solution = self._highs.getSolution()
        self.value = self._highs.getObjectiveValue() / self._scale
        self._values, self._reduced = np.array(solution.col_value), np.array(solution.col_dual)
        self._duals = np.array(solution.row_dual) / self._scale
        pairs = zip(self._sources, self._duals.tolist(), strict=True)
        penalties = {cut: -dual for cut, dual in pairs if dual < 0 and isinstance(cut, SubsetRow)}
        return Duals(*self._rows.priced(self._duals), penalties)

    def point(self) -> Floats:
        """The solution as arc variables."""
        point = self.amounts @ self._features[: len(self.amounts)]
        point[: self._space.arrays.m] = self._values[: self._space.arrays.m]
        return point

    def best_routes(self) -> Routes:
        ranking = self._reduced[self._first_route :] - self.amounts
        count = (ranking <= 0).sum() + int(_SPARE_ROUTES * self._space.arrays.n)
        return self.routes.pick(np.argsort(ranking)[:count])

    def drop_slack_cuts(self) -> None:
        slack = basic_rows(self._highs)
        slack[: self._lasting] = False
        self._highs.deleteRows(int(slack.sum()), np.flatnonzero(slack).astype(np.int32))
        self._rows.keep(~slack)
        self._by_variable, self._duals = self._rows.matrix.T.tocsr(), self._duals[~slack]
        self._sources = [cut for cut, gone in zip(self._sources, slack, strict=True) if not gone]

    def add_idle_rows(self, rows: Sequence[Row]) -> int:
        """These rows with no limits, so that they can be tried. Return the first one's index."""
        first = len(self._sources)
        self.add_rows([row._replace(lower=-math.inf, upper=math.inf) for row in rows])
        return first

    @contextmanager
    def enforcing(self, index: int, row: Row) -> Iterator[None]:
        """For a while, an idle row has these limits."""
        self._limit(index, row.lower, row.upper)
        yield
        self._limit(index, -math.inf, math.inf)

    def values_with(
        self, trials: list[list[tuple[int, Row]]], most: float, budget: Budget
    ) -> list[list[float]]:
        """About the LP's value, up to `most`, with each idle row in turn: a guide, not a bound."""
        highs, basis = self._highs, self._highs.getBasis()

        def value_with(index: int, row: Row) -> float:
            with self.enforcing(index, row):
                solved = run_lp(highs, budget) in (Status.kOptimal, Status.kIterationLimit)
                value = highs.getObjectiveValue() / self._scale if solved else most
            highs.setBasis(basis)
            return value

        highs.setOptionValue("objective_bound", most * self._scale)
        highs.setOptionValue("simplex_iteration_limit", _TRIAL_PIVOTS)
        values = [[value_with(*trial) for trial in each] for each in trials]
        highs.setOptionValue("objective_bound", math.inf)
        highs.setOptionValue("simplex_iteration_limit", highspy.kHighsIInf)
        return values

    def integer_program(self, routes: Routes) -> Program:
        """These rows, over the openings and then these routes."""
        arrays, rows, features = self._space.arrays, self._rows, self._space.features(routes)
        costs = np.append(arrays.opening_costs, features @ self._space.costs)
        box = Box(
            np.append(self.opened.lower, np.zeros(len(routes.fleets))),
            np.append(self.opened.upper, features @ self.banned == 0),
        )
        program = Program(costs, box, np.ones(len(costs), bool), rows.row_lower, rows.row_upper)
        by_route = self._entries(routes, features).T
        program.matrix = sparse.hstack([rows.matrix[:, : arrays.m], by_route], "csr")
        return program

    def _limit(self, index: int, lower: float, upper: float) -> None:
        self._rows.row_lower[index], self._rows.row_upper[index] = lower, upper
        self._highs.changeRowBounds(index, lower, upper)
        self._highs.setOptionValue("simplex_strategy", _DUAL)

    def _entries(self, routes: Routes, features: Any) -> Any:
        """Route × row."""
        entries = features @ self._by_variable
        if subsets := self.subsets:
            counts = coefficients(subsets, routes, self._space.arrays.n)
            rows = np.flatnonzero([isinstance(each, SubsetRow) for each in self._sources])
            placed = counts.data, rows[counts.indices], counts.indptr
            entries += sparse.csr_array(placed, shape=entries.shape)
        return entries

    def _keys(self, routes: Routes) -> list[tuple[int, ...]]:
        either_way = self._space.is_symmetric  # the rows never tell the two directions apart
        return [(i, *(min(s, s[::-1]) if either_way else s)) for i, s in routes.listed()]

    def _drop_dear_routes(self) -> None:
        reduced = self._reduced[self._first_route :]
        count = (reduced <= 0).sum() + int(_SPARE_ROUTES * self._space.arrays.n)
        dear = np.argsort(reduced)[count:]
        columns = np.sort(dear + self._first_route).astype(np.int32)
        self._highs.deleteCols(len(columns), columns)
        self._known.difference_update(self._keys(self.routes.pick(dear)))
        kept = np.delete(np.arange(len(self.routes.fleets)), dear)
        self.routes, self._features = self.routes.pick(kept), self._features[kept]
        self._values, self._reduced = np.delete([self._values, self._reduced], columns, axis=1)

    def _add_columns(self, costs: Floats, entries: Any, box: Box) -> None:
        scaled = np.minimum(costs * self._scale, DEAREST)
        self._highs.addCols(len(costs), scaled, *box, *packed(entries))


def _banned(space: ArcSpace, node: Node) -> Bools:
    """Also the variables that a rule holds at zero, and the assignments to closed depots."""
    banned, layout = node.banned.copy(), space.layout
    for rule in (*node.rules, *node.edge_rules):
        if rule.upper == 0 and min(rule.coefficients, default=0) > 0:
            banned[rule.columns] = True
    closed = (node.opened.upper == 0) | banned[layout.opened] | banned[layout.vehicles]
    banned[layout.assign[closed]] = True
    return banned
