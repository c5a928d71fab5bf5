"""The LP over the routes found so far, at one node of the tree."""

import math
from typing import Any, NamedTuple

import numpy as np
from scipy import sparse

from clrp.budget import Budget
from clrp.models.highs import DEAREST, Status, cost_scale, quiet_highs, run_within
from clrp.models.program import Box, Program, Row
from clrp.models.set_partitioning.pricing import Duals
from clrp.models.set_partitioning.routes import ArcSpace, Routes, joined
from clrp.models.set_partitioning.triples import Triple, coefficients
from clrp.numeric import Bools, Floats

_PRIMAL, _DUAL = 4, 1  # HiGHS's simplex strategies


class Node(NamedTuple):
    rules: list[Row]  # the model's rows and the branches taken
    cuts: list[Row]
    triples: list[Triple]
    routes: Routes
    last_value: float = -math.inf  # before the latest round of cuts
    fine: float = 1.0  # for a unit by which a row is broken, in typical plan costs


class Master:
    """Any row may be broken for a fine. That only relaxes the LP, and keeps it feasible."""

    def __init__(self, space: ArcSpace, node: Node, magnitude: float) -> None:
        self._space, self._node, self._scale = space, node, cost_scale(magnitude)
        arrays, size = space.arrays, len(space.costs)
        self._box = Box(arrays.forced_open.astype(float), np.ones(arrays.m))
        self._rows = Program(space.costs, self._box, np.zeros(size, bool))
        self._rows.add(node.rules + node.cuts)
        self._banned = _banned(space, node.rules)
        self.routes = Routes.of([])
        self.value = -math.inf
        self._known: set[bytes] = set()
        self._values = self._duals = self._reduced = np.zeros(0)

        self._highs = highs = quiet_highs(presolve="off")
        lower = np.append(self._rows.row_lower, np.full(len(node.triples), -np.inf))
        upper = np.append(self._rows.row_upper, np.ones(len(node.triples)))
        highs.addRows(len(lower), lower, upper, 0, [], [], [])
        self._add_columns(arrays.opening_costs, self._rows.matrix[:, : arrays.m].T, self._box)
        each = sparse.eye_array(len(self._rows.row_lower), format="csr")
        sides = self._rows.row_lower, self._rows.row_upper
        breaches = sparse.vstack([each[np.isfinite(sides[0])], -each[np.isfinite(sides[1])]])
        self._add_columns(np.full(breaches.shape[0], node.fine * magnitude), breaches)
        self._first_route = highs.getNumCol()
        self.add(node.routes)

    def add(self, routes: Routes) -> int:
        """Return how many were new, and allowed at this node."""
        new = np.zeros(len(routes.depots), bool)
        for k, (depot, stops) in enumerate(zip(*routes, strict=True)):
            key = depot.tobytes() + stops[stops >= 0].tobytes()
            new[k] = key not in self._known
            self._known.add(key)
        features = self._space.features(routes)
        new &= features @ self._banned == 0
        if new.any():
            features, routes = features[new], routes.pick(new)
            entries = features @ self._rows.matrix.T
            if self._node.triples:
                counts = coefficients(self._node.triples, routes, self._space.arrays.n)
                entries = sparse.hstack([entries, sparse.csr_array(counts)])
            self._add_columns(features @ self._space.costs, entries)
            self.routes = joined(self.routes, routes)
        return int(new.sum())

    def solve(self, budget: Budget) -> Duals | None:
        if run_within(self._highs, budget) != Status.kOptimal:
            return None
        self._highs.setOptionValue("simplex_strategy", _PRIMAL)  # new columns keep it feasible
        solution = self._highs.getSolution()
        self.value = self._highs.getObjectiveValue() / self._scale
        self._values, self._reduced = np.array(solution.col_value), np.array(solution.col_dual)
        self._duals = np.array(solution.row_dual) / self._scale
        count, m = len(self._rows.row_lower), self._space.arrays.m
        constant, reduced = self._rows.priced(self._duals[:count])
        constant += float(reduced[:m] @ np.where(reduced[:m] > 0, *self._box))
        binding = self._duals[count:] < 0
        penalties = -self._duals[count:][binding]
        return Duals(
            constant=constant - penalties.sum(),
            reduced=np.where(self._banned, np.inf, reduced),
            triples=[t for t, binds in zip(self._node.triples, binding, strict=True) if binds],
            penalties=penalties,
        )

    @property
    def amounts(self) -> Floats:
        return self._values[self._first_route :]

    @property
    def pays_fines(self) -> bool:
        return bool(self._values[self._space.arrays.m : self._first_route].sum() > 1e-7)

    def point(self) -> Floats:
        """The solution as arc variables."""
        used = self.amounts > 1e-9
        point = self.amounts[used] @ self._space.features(self.routes.pick(used))
        point[: self._space.arrays.m] = self._values[: self._space.arrays.m]
        return point

    def trimmed(self) -> Node:
        """The node with only its binding cuts and its most promising routes."""
        node = self._node
        binds = (self._duals[len(node.rules) :] != 0).tolist()
        promise = self._reduced[self._first_route :] - self.amounts
        return node._replace(
            cuts=[cut for cut, kept in zip(node.cuts, binds, strict=False) if kept],
            triples=[
                t for t, kept in zip(node.triples, binds[len(node.cuts) :], strict=True) if kept
            ],
            routes=self.routes.pick(np.argsort(promise)[: 12 * self._space.arrays.n]),
        )

    def value_with(self, row: Row, budget: Budget) -> float:
        """The LP's value under one more row, with no new routes: a guide, not a bound."""
        highs, m = self._highs, self._space.arrays.m
        dense = np.zeros(len(self._space.costs))
        dense[row.columns] = row.coefficients
        entries = np.zeros(highs.getNumCol())
        entries[:m] = dense[:m]
        entries[self._first_route :] = self._space.features(self.routes) @ dense
        columns = np.flatnonzero(entries).astype(np.int32)
        basis = highs.getBasis()
        highs.setOptionValue("simplex_strategy", _DUAL)
        highs.addRow(row.lower, row.upper, len(columns), columns, entries[columns])
        solved = run_within(highs, budget) == Status.kOptimal
        value = highs.getObjectiveValue() / self._scale if solved else math.inf
        highs.deleteRows(1, np.array([highs.getNumRow() - 1], np.int32))
        highs.setBasis(basis)
        return value

    def _add_columns(self, costs: Floats, entries: Any, box: Box | None = None) -> None:
        entries, count = sparse.csr_array(entries), len(costs)
        self._highs.addCols(
            count,
            np.minimum(costs * self._scale, DEAREST),
            *(box or (np.zeros(count), np.full(count, np.inf))),
            entries.nnz,
            entries.indptr[:-1],
            entries.indices,
            entries.data.astype(float),
        )


def _banned(space: ArcSpace, rules: list[Row]) -> Bools:
    """The variables that a rule holds at zero, and the assignments to closed depots."""
    banned = space.impossible.copy()
    for rule in rules:
        if rule.upper == 0 and min(rule.coefficients, default=0) > 0:
            banned[rule.columns] = True
    layout = space.layout
    banned[layout.assign[banned[layout.opened] | banned[layout.vehicles]]] = True
    return banned
