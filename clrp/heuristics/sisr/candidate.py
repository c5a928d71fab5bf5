"""Plans as arrays. Each route is -1 less the index of its fleet, and then its customers' nodes."""

from collections.abc import Iterable
from dataclasses import dataclass
from functools import cached_property
from operator import attrgetter
from typing import Self

import numpy as np

from clrp.base.numeric import Bools, Floats, Ints
from clrp.compute.arrays import Arrays, FleetRoute
from clrp.compute.evaluation import Nodes, following, node_demands
from clrp.heuristics.location.estimates import DepotSet
from clrp.problem.plan import Plan

by_rank, by_promise = attrgetter("rank"), attrgetter("promise")
NO_TOUR = np.zeros(0, np.int32)


def fleet_tour(routes: Iterable[FleetRoute], m: int) -> Nodes:
    return np.array([x for k, stops in routes for x in (-1 - k, *(m + j for j in stops))], np.int32)


@dataclass(frozen=True, eq=False)
class Candidate:
    """It keeps the limits on vehicles and on open depots, but may break the other rules."""

    arrays: Arrays
    tour: Nodes
    violation: float = 0.0  # above zero if the plan is infeasible
    prices: Floats | None = None  # of breaking each rule, as its run left them
    penalised_cost: float | None = None  # the lowest of its run, with breaches at a fixed price
    most_routes: int | None = None  # of its job

    @classmethod
    def of_sites(cls, arrays: Arrays, sites: Nodes, violation: float = 0.0) -> Self:
        """From a tour of depots that have one fleet each."""
        tour, is_depot = sites.copy(), sites < arrays.m
        tour[is_depot] = -1 - np.searchsorted(arrays.rules.depots, sites[is_depot])
        return cls(arrays, tour, violation)

    @cached_property
    def starts(self) -> Ints:
        return np.flatnonzero(self.tour < 0)

    @cached_property
    def fleets(self) -> Ints:
        return -1 - self.tour[self.starts].astype(np.int64)

    @cached_property
    def route_of(self) -> Ints:
        """The route of each place in the tour."""
        return np.cumsum(self.tour < 0) - 1

    @cached_property
    def sites(self) -> Nodes:
        """The tour with depots in place of fleets, as `compute.evaluation` has it."""
        sites = self.tour.copy()
        sites[self.starts] = self.arrays.rules.depots[self.fleets]
        return sites

    @cached_property
    def depots(self) -> DepotSet:
        forced = self.arrays.forced_open.nonzero()[0]
        return frozenset(self.arrays.rules.depots[self.fleets].tolist() + forced.tolist())

    @cached_property
    def legs(self) -> Floats:
        """The travel cost from each place in the tour to the next."""
        return self.arrays.between(self.sites, following(self.sites, self.arrays.m))

    @cached_property
    def demands(self) -> Floats:
        return np.add.reduceat(node_demands(self.arrays)[self.sites], self.starts)

    @cached_property
    def route_costs(self) -> Floats:
        """With handling. Forbidden arcs are left out, as they count in the violation."""
        rules, fleets = self.arrays.rules, self.fleets
        travel = np.add.reduceat(np.where(np.isinf(self.legs), 0, self.legs), self.starts)
        handling = rules.handling_costs[rules.depots[fleets]] * self.demands
        return rules.route_costs[fleets] + rules.cost_factors[fleets] * travel + handling

    @cached_property
    def cost(self) -> float:
        return float(self.arrays.opening_costs[sorted(self.depots)].sum() + self.route_costs.sum())

    @property
    def typical_leg(self) -> float:
        """The mean cost from one customer to the next, or 0 if no route has two."""
        factors = self.arrays.rules.cost_factors[self.fleets][self.route_of]
        is_inner = (self.tour > 0) & (np.roll(self.tour, -1) > 0) & np.isfinite(self.legs)
        return float(self.legs[is_inner] @ factors[is_inner] / max(1, is_inner.sum()))

    @property
    def rank(self) -> tuple[float, float]:
        return self.violation, self.cost

    @property
    def promise(self) -> tuple[float, float]:
        """Its rank in a race, whose runs may be too short to fit the demand into a tight set."""
        return self.rank if self.penalised_cost is None else (0.0, self.penalised_cost)

    def only(self, routes: Bools) -> Nodes:
        """The tour of these routes."""
        return self.tour[routes[self.route_of]]

    def plan(self) -> Plan:
        pieces = np.split(self.tour, self.starts[1:])
        return self.arrays.fleet_plan(
            (-1 - piece[0], (piece[1:] - self.arrays.m).tolist()) for piece in pieces
        )
