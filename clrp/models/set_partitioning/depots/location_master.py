"""The LP over some routes and a choice of depots, solved roughly from a nearby solution."""

from typing import Any

import numpy as np
from scipy import sparse

from clrp.base.numeric import Floats, Ints
from clrp.models.bounds.depot_choice import Choice
from clrp.models.lagrangian.cut_pool import CutPool
from clrp.models.mip.first_order import FirstOrderProgram, approach
from clrp.models.mip.program import Box, Program
from clrp.models.set_partitioning.depots.first_order_solution import FirstOrderSolution
from clrp.models.set_partitioning.routes import ArcSpace, Routes, joined
from clrp.models.set_partitioning.subset_row_cuts import coefficients

_STRIDE = 0.3  # costs a stop, that a price may rise in a round: more lets missing routes drive it
_SPARE_ROUTES = 12  # a customer, kept beside those in use: more slow each step down
_IN_USE = 1e-4  # a route with a larger amount is kept, whatever its reduced cost


class LocationMaster:
    """Its columns are the openings and then the routes.

    Its rows are, in turn: each customer is served; the `rules`; only an open depot serves a
    customer; each cut's set is entered often enough; and the subset rows.
    """

    def __init__(
        self, space: ArcSpace, rules: Program, choice: Choice, start: FirstOrderSolution
    ) -> None:
        m, n, assign = space.arrays.m, space.arrays.n, space.layout.assign
        self._space, self._choice, self._start = space, choice, start
        self._free = free = np.flatnonzero(choice.may & ~choice.must & space.has_choice)
        serving, opening = _picking(assign.T, space), _picking(free.repeat(n)[:, None], space)
        opening -= _picking(assign[free].reshape(-1, 1), space)
        self._by_variable = sparse.vstack([serving, rules.matrix, opening], "csr").T.tocsr()

        shares = (start.prices - start.charges[free]).ravel()
        counts = np.array([cut.limit for cut in start.penalties], float)
        penalties = np.array(list(start.penalties.values()))
        parts = start.prices, start.rule_duals, shares, start.cuts.amounts, -penalties
        self._duals, self._ends = np.concatenate(parts), np.cumsum(list(map(len, parts)))[:-1]
        lower = np.ones(n), rules.row_lower, 0 * shares, start.cuts.needs, counts - np.inf
        unlimited = np.full(len(shares) + len(start.cuts.needs), np.inf)
        upper = np.ones(n), rules.row_upper, unlimited, counts
        self._rows = Box(np.concatenate(lower), np.concatenate(upper))
        self._spans = np.ones(len(self._duals))
        self._spans[n : self._ends[1]] = abs(rules.matrix).max(axis=1).toarray().ravel()

        self._routes, self._values, self._costs = (
            Routes.of([]),
            start.opened.copy(),
            space.costs[:m],
        )
        no_entries = sparse.csr_array((m, len(self._duals) - self._ends[2]))
        self._columns: Any = sparse.hstack([self._by_variable[:m], no_entries], "csr")
        self.add(start.routes, start.amounts)
        self._optimum = start.value, start.dual_value

    def solution(self) -> FirstOrderSolution:
        prices, rule_duals, shares, entries, counts = np.split(self._duals.copy(), self._ends)
        opened, amounts = np.split(self._values.copy(), [self._space.arrays.m])
        charges = np.tile(prices, (len(opened), 1))
        charges[self._free] -= shares.reshape(-1, len(prices))
        cuts = self._start.cuts._replace(amounts=entries).keeping(entries > 0)
        pairs = zip(self._start.penalties, counts.tolist(), strict=True)
        penalties = {subset: -dual for subset, dual in pairs if dual < 0}
        return FirstOrderSolution(
            self._routes,
            amounts,
            opened,
            prices,
            charges,
            rule_duals,
            cuts,
            penalties,
            *self._optimum,
        )

    def add(self, routes: Routes, amounts: Floats | None = None) -> None:
        """Those that are new, and that leave from a depot that may open."""
        space, known = self._space, len(self._routes.fleets)
        keys = _keys(joined(self._routes, routes), is_symmetric=space.is_symmetric)
        new = np.unique(keys, return_index=True)[1] - known
        new = new[new >= 0]
        new = new[self._choice.may[space.homes[routes.fleets[new]]]]
        features = space.features(routes.pick(new))
        is_possible = features @ space.impossible == 0
        features, new = features[is_possible], new[is_possible]
        routes, start = routes.pick(new), self._start
        by_subset = coefficients(list(start.penalties), routes, space.arrays.n)
        added = [features @ self._by_variable, _entries(routes, start.cuts), by_subset]
        self._columns = sparse.vstack([self._columns, sparse.hstack(added, "csr")], "csr")
        self._costs = np.append(self._costs, features @ space.costs)
        self._values = np.append(self._values, 0 * new if amounts is None else amounts[new])
        self._routes = joined(self._routes, routes)

    def improve(self, pace: float, stride: float = _STRIDE) -> None:
        """At a higher pace, in costs a stop, the duals move faster and the amounts more slowly.

        A price rises by at most the `stride`, in the same unit.
        """
        space, rows, duals = self._space, self._rows, self._duals
        (must, may), n, count = self._choice[:2], space.arrays.n, len(self._routes.fleets)
        box = Box(np.append(must, np.zeros(count)), np.append(may, np.full(count, np.inf)))
        highest = np.append(
            duals[:n] + min(stride, pace) * space.stop_cost, np.full(len(duals) - n, np.inf)
        )
        program = FirstOrderProgram(self._columns, self._costs, box, rows, highest, self._spans)
        approach(program, self._values, duals, pace * space.stop_cost)
        values, reduced = np.split(self._costs - self._columns @ duals, [len(must)])
        paid = np.where(duals > 0, rows.lower, rows.upper)[duals != 0] @ duals[duals != 0]
        paid += values @ np.where(values > 0, must, may)
        # Either value is too low while the other side's rows are not yet met.
        self._optimum = float(max(paid, self._costs @ self._values)), paid
        self._drop_dear_routes(reduced)

    def _drop_dear_routes(self, reduced: Floats) -> None:
        m, n = self._space.arrays.m, self._space.arrays.n
        is_used = self._values[m:] > _IN_USE
        kept = np.argsort(np.where(is_used, -np.inf, reduced))[: is_used.sum() + _SPARE_ROUTES * n]
        self._routes, kept = self._routes.pick(kept), np.append(np.arange(m), m + kept)
        self._columns, self._costs = self._columns[kept], self._costs[kept]
        self._values = self._values[kept]


def _picking(variables: Ints, space: ArcSpace) -> Any:
    """A sparse matrix, each of whose rows adds up a row of these arc variables."""
    count, width = variables.shape
    entries = np.ones(variables.size), variables.ravel(), width * np.arange(count + 1)
    return sparse.csr_array(entries, (count, len(space.costs)))


def _keys(routes: Routes, *, is_symmetric: bool) -> Ints:
    """A number that tells routes apart. A clash only leaves a route out of the LP."""
    marks = np.random.default_rng(0).integers(2**62, size=routes.stops.max(initial=0) + 2)
    marks[-1] = 0
    stops = marks[routes.stops]
    tails = stops[:, :-1] if is_symmetric else stops[:, :-1] >> 1
    return (tails * stops[:, 1:]).sum(axis=1) + stops.sum(axis=1) + routes.fleets


def _entries(routes: Routes, cuts: CutPool) -> Any:
    """Route × cut: how often each route enters each set."""
    route, place = np.nonzero(routes.stops >= 0)
    inside = sparse.vstack([cuts.members.T, sparse.csr_array((1, len(cuts.needs)))], "csr")
    here, before = inside[routes.stops[route, place]], inside[routes.stops[route, place - 1]]
    stops = np.ones(len(route)), (route, np.arange(len(route)))
    entering = here - here.multiply(before)
    return sparse.csr_array(stops, (len(routes.fleets), len(route))) @ entering
