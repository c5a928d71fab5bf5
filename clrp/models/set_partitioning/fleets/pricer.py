"""New routes for every fleet, and a bound on what all routes could still save."""

import math
from collections.abc import Iterator
from functools import cached_property, lru_cache
from typing import Any, NamedTuple

import numpy as np

from clrp.base.numeric import Bools, Floats
from clrp.compute.budget import Budget
from clrp.compute.compiling import kernel
from clrp.models.set_partitioning.duals import Duals
from clrp.models.set_partitioning.fleets.passes import Arcs, Passes
from clrp.models.set_partitioning.fleets.space import FleetSpace
from clrp.models.set_partitioning.pricing.graph import Graph, trace
from clrp.models.set_partitioning.pricing.labelling import best_by_last_stop
from clrp.models.set_partitioning.pricing.pricer import Priced, Pricer
from clrp.models.set_partitioning.routes import Routes, joined

_NEAR = 10  # links to and from each customer that quick pricing starts with
_WAITING = 0.2  # what a minute of waiting weighs against one of driving (Vidal et al. 2013)
_LIKELY_FLEETS = 8  # that quick pricing tries for each customer
_GRADES = 6.0  # of each figure in quick pricing: more find better routes, more slowly
_QUICK_ROUNDS = 3  # of dual shifts, before the exact passes
_EXACT_ROUNDS = 3  # at most, for each fleet
_TOLERATED = 0.15  # of the shifts so far: a further loss that is not worth another exact pass


class Found(NamedTuple):
    routes: Routes
    costs: Floats  # reduced, and below zero

    def before(self, dual_shifts: Floats) -> "Found":
        return Found(self.routes, self.costs - self.routes.total(dual_shifts))

    def raise_shifts(self, dual_shifts: Floats) -> None:
        _raise_shifts(dual_shifts, self.routes.stops, self.costs)


class FleetPricer(Pricer):
    """A bound comes from *shifts* in the customers' duals, under which no route is negative.

    A plan visits each customer once, so its routes' reduced costs add up to at least minus all
    the shifts. A larger shift keeps what was proved of other fleets, and makes labelling easier.
    """

    def __init__(self, space: FleetSpace) -> None:
        super().__init__(space)
        self.space: FleetSpace = space
        self.grades = _GRADES
        self.dual_shifts = np.zeros(space.arrays.n)  # of the last exact pricing
        self.tolerance = 0.0  # of a bound, that is not worth another exact pass
        self._most_rounds = _EXACT_ROUNDS

    @cached_property
    def passes(self) -> Passes:
        return Passes(self.space, self.labels)

    @cached_property
    def candidate_links(self) -> Bools:
        """Those that quick pricing tries. The last row and column are for padding."""
        return np.pad(_near_links(self.space), (0, 1))

    @property
    def is_exact_cheap(self) -> bool:
        """Never: its quick pricing tries few fleets and few links."""
        return False

    def learn(self, routes: Routes) -> None:
        """Let quick pricing use these routes' links."""
        self.candidate_links[routes.stops[:, :-1], routes.stops[:, 1:]] = True

    def price(self, duals: Duals, banned: Bools, budget: Budget, *, exact: bool) -> Priced:
        graphs, links = dict(self.graphs(duals, banned)), self.open_links(banned)
        near = Arcs.of(links & self.candidate_links[:-1, :-1])
        dual_shifts, likely = np.zeros(len(self.sizes)), self._likely(graphs)
        found = [Found(Routes.of([]), np.zeros(0))]
        for _ in range(_QUICK_ROUNDS if exact else 1):
            before = dual_shifts.copy()
            for k, graph in likely.items():
                if budget.expired:
                    return Priced(found[0].routes, -math.inf, proved=False)
                shifted = graph._replace(visits=graph.visits + before)
                found.append(self._quickly(k, shifted, near, budget).before(before))
            _together(found).raise_shifts(dual_shifts)
            if (dual_shifts - before).sum() <= _TOLERATED * dual_shifts.sum():
                break
        if proved := exact:
            arcs, self.work_share, rest = (Arcs.of(links), Arcs.of(links.T)), 0.0, 0 * dual_shifts
            for k, graph in graphs.items():
                if (further := self._prove(k, graph, arcs, dual_shifts, found, budget)) is None:
                    proved = False
                    break
                rest = np.maximum(rest, further)
            self.dual_shifts = dual_shifts = dual_shifts + rest
        routes, costs = _together(found)
        if exact:
            self.learn(routes)
        routes = self.chosen(routes, costs / routes.total(self.sizes), proved=proved).routes
        return Priced(routes, -float(dual_shifts.sum()), proved)

    def open_links(self, banned: Bools) -> Bools:
        m = self.space.arrays.m
        return ~banned[self.space.layout.arcs[m:, m:]]

    def graphs(self, duals: Duals, banned: Bools) -> Iterator[tuple[int, Graph]]:
        space, shared = self.space, self._shared(duals)
        layout, m, travel = space.layout, space.arrays.m, space.limits.travel
        reduced = np.where(banned, np.inf, duals.reduced)
        arcs = reduced[layout.arcs[0, 0] : layout.arcs[-1, -1] + 1].reshape(travel.shape)
        links = lru_cache(4)(lambda factor: arcs[m:, m:] + factor * travel[m:, m:])
        for k, i in enumerate(space.homes.tolist()):
            price, rest = float(duals.reduced[space.surplus[i]]), float(space.rests[i])
            visits = reduced[layout.assign[i]] + reduced[space.served[k]] + price * self.sizes
            fixed = reduced[layout.vehicles[i]] + reduced[space.sent[k]] - price * rest
            if fixed < np.inf and np.isfinite(visits).any():
                factor, room = float(reduced[space.travelled[k]]), float(space.weights.rooms[i])
                leave = arcs[i, m:] + factor * travel[i, m:] + fixed
                back = arcs[m:, i] + factor * travel[m:, i]
                yield k, Graph(leave, links(factor), back, visits, room, price, rest, *shared)

    def _prove(
        self,
        k: int,
        graph: Graph,
        arcs: tuple[Arcs, Arcs],
        dual_shifts: Floats,
        found: list[Found],
        budget: Budget,
    ) -> Floats | None:
        """Raise the shifts, and return what they still lack for this fleet, if that is known."""
        enough = self.tolerance + 1e-9 * np.abs(graph.visits[graph.visits < 0]).sum()
        for rounds_left in reversed(range(self._most_rounds)):
            if budget.expired:
                return None
            shifted = graph._replace(visits=graph.visits + dual_shifts)
            routes, further = self._exactly(k, shifted, arcs, budget)
            found.append(routes.before(dual_shifts))
            if (
                further is None
                or not rounds_left
                or further.sum() <= enough + _TOLERATED * dual_shifts.sum()
            ):
                break
            self._repair(found[-1], dual_shifts, rounds_left)
        return further

    def _repair(self, found: Found, dual_shifts: Floats, rounds_left: int) -> None:
        found.raise_shifts(dual_shifts)

    def _quickly(self, k: int, graph: Graph, arcs: Arcs, budget: Budget) -> Found:
        found = self._best(k, self.passes.quickly(k, graph, arcs, self.grades, budget))
        self.passes.surrogates.learn(k, found.routes.stops)
        return found

    def _exactly(
        self, k: int, graph: Graph, arcs: tuple[Arcs, Arcs], budget: Budget
    ) -> tuple[Found, Floats | None]:
        """Also dual shifts under which no route is negative, unless the labelling was cut short.

        A label that beats another is no larger, so the least cost for a unit of size is found.
        """
        closed, share = self.passes.exactly(k, graph, arcs, 0.0, budget)
        found, self.work_share = self._best(k, closed), max(self.work_share, min(share, 1))
        rate = (found.costs / found.routes.total(self.sizes)).min(initial=0)
        return found, None if share > 1 else -rate * self.sizes

    def _best(self, k: int, closed: Floats) -> Found:
        """The best route to each last stop."""
        chosen = best_by_last_stop(self.labels, closed, len(self.sizes))[0]
        chosen = chosen[chosen >= 0]
        return Found(Routes(np.full(len(chosen), k), trace(self.labels, chosen)), closed[chosen])

    def _likely(self, graphs: dict[int, Graph]) -> dict[int, Graph]:
        """Each customer is left to the fleets for which its share of a round trip is cheapest."""
        if len(graphs) <= _LIKELY_FLEETS:
            return graphs
        surrogates = [self.passes.surrogates.of(k) for k in graphs]
        shares = np.array([surrogate.least / surrogate.room for surrogate in surrogates])
        trips = np.array([graph.leave + graph.back for graph in graphs.values()])
        costs = shares * trips + [graph.visits for graph in graphs.values()]
        kept = costs <= np.partition(costs, _LIKELY_FLEETS - 1, axis=0)[_LIKELY_FLEETS - 1]
        return {
            k: graph._replace(visits=np.where(own, graph.visits, np.inf))
            for (k, graph), own in zip(graphs.items(), kept, strict=True)
            if own.any()
        }


def _together(found: list[Found]) -> Found:
    costs = np.concatenate([each.costs for each in found])
    return Found(joined(*(each.routes for each in found)), costs)


def _near_links(space: FleetSpace) -> Bools:
    """Between customers that are close in place, and whose windows follow each other."""
    m, resources = space.arrays.m, space.limits.forwards[0]
    travel, minutes = space.limits.travel[m:, m:], resources.minutes.links
    rules = space.arrays.rules
    waits = rules.earliest[m:] - minutes - (rules.latest[m:] + resources.service)[:, None]
    pace = travel.sum() / (minutes.sum() or np.inf)
    gaps = np.where(space.limits.arcs[m:, m:], travel + _WAITING * pace * waits.clip(0), np.inf)
    near = np.zeros(gaps.shape, bool)
    for axis in (0, 1):
        nearest = np.argsort(gaps, axis, kind="stable").take(range(min(_NEAR, len(gaps))), axis)
        np.put_along_axis(near, nearest, True, axis)
    return near


@kernel
def _raise_shifts(dual_shifts: Floats, stops: Any, costs: Floats) -> None:
    """Until none of these routes is negative. A customer on many of them takes the larger part."""
    blame = np.zeros(len(dual_shifts))
    for row in range(len(stops)):
        for j in stops[row]:
            if j >= 0:
                blame[j] -= costs[row]
    for row in np.argsort(costs):
        deficit, total = -costs[row], 0.0
        for j in stops[row]:
            if j >= 0:
                deficit, total = deficit - dual_shifts[j], total + blame[j]
        for j in stops[row]:
            if j >= 0 and deficit > 0 and total > 0:
                dual_shifts[j] += deficit * max(blame[j], 0.0) / total
