"""Runs of the annealing kernel, spread over threads and kept within the budget."""

import math
import threading
from collections.abc import Iterable, Iterator, Sequence
from concurrent.futures import Executor
from dataclasses import dataclass
from operator import attrgetter

import numpy as np

from clrp.arrays import Arrays, IndexedRoute
from clrp.budget import Budget
from clrp.heuristics.depot_race.annealing import WALK, anneal, load_tour
from clrp.heuristics.depot_race.network import Nodes, build_network
from clrp.heuristics.depot_race.routing import empty_routing
from clrp.heuristics.randomness import random_state
from clrp.numeric import Floats

DepotSet = frozenset[int]

# Starting temperatures, as multiples of a typical leg's cost.
HOT, WARM = 1.2, 0.2
NO_TOUR = np.zeros(0, np.int32)
_COLD = 0.02
_CHUNK = 2000  # iterations between looks at the clock


@dataclass(frozen=True)
class Job:
    depots: DepotSet
    start: Nodes  # a tour, which may be empty or partial
    iterations: int
    heat: float
    caution: float = 0.5  # the first price of overload, in trips for an average demand
    focus: Nodes | None = None  # the customers to work around, if not all
    most_routes: int | None = None


@dataclass(frozen=True, eq=False)
class Candidate:
    """A plan as a tour: each route's depot, and then its customers."""

    tour: Nodes
    depots: DepotSet
    cost: float
    overload: float  # above zero if the plan is infeasible
    promise: float  # what the depots might achieve, since a short run may not fit tight ones
    most_routes: int | None = None  # of its job

    @property
    def rank(self) -> tuple[float, float]:
        return self.overload, self.cost


Batches = Iterator[list[Candidate]]
by_rank = attrgetter("rank")


def to_tour(routes: Iterable[IndexedRoute], m: int) -> Nodes:
    return np.array([x for i, stops in routes for x in (i, *(m + j for j in stops))], np.int32)


def to_routes(tour: Nodes, m: int) -> list[IndexedRoute]:
    pieces = np.split(tour, np.flatnonzero(tour < m)[1:])
    return [(int(piece[0]), (piece[1:] - m).tolist()) for piece in pieces]


def following(tour: Nodes, m: int) -> Nodes:
    """The node that a vehicle drives to from each place in the tour."""
    homes, shifted = tour[tour < m][np.cumsum(tour < m) - 1], np.roll(tour, -1)
    return np.where(shifted < m, homes, shifted)


def opened_by(tour: Nodes, arrays: Arrays) -> DepotSet:
    return frozenset(np.append(tour[tour < arrays.m], np.flatnonzero(arrays.forced_open)).tolist())


def measured(tour: Nodes, arrays: Arrays) -> Candidate:
    """The candidate of a tour that is known to be feasible."""
    opened, legs = opened_by(tour, arrays), arrays.costs[tour, following(tour, arrays.m)]
    fixed = (
        arrays.opening_costs[sorted(opened)].sum() + arrays.route_costs[tour[tour < arrays.m]].sum()
    )
    cost = float(fixed + legs.sum())
    return Candidate(tour, opened, cost, overload=0.0, promise=cost)


class Annealer:
    def __init__(self, arrays: Arrays, budget: Budget, pool: Executor) -> None:
        self.network = build_network(arrays)
        self.iterations = 0
        self.arrays, self.budget, self.pool = arrays, budget, pool
        self._seeds = np.random.SeedSequence(budget.seed)
        self._workspace = threading.local()
        near = np.take_along_axis(arrays.costs, self.network.neighbours[:, 1:6], axis=1)
        self._neighbour_cost = _finite_mean(near[arrays.m :])

    def run(self, jobs: Sequence[Job]) -> list[Candidate]:
        """The best plan of each job. Results do not depend on which thread ran which."""
        is_first = not self.iterations  # however short the time, try for one plan

        def attempt(job: Job, seed: np.random.SeedSequence) -> Candidate | None:
            return self._anneal(job, seed) if is_first or not self.budget.expired else None

        self.iterations += sum(job.iterations for job in jobs)
        results = self.pool.map(attempt, jobs, self._seeds.spawn(len(jobs)))
        return [result for result in results if result]

    def _anneal(self, job: Job, seed: np.random.SeedSequence) -> Candidate:
        arrays, budget = self.arrays, self.budget
        if not hasattr(self._workspace, "routing"):
            self._workspace.routing = empty_routing(arrays.m, arrays.n)
        depots = [i for i in sorted(job.depots) if arrays.max_vehicles[i]]
        centres = arrays.m + np.arange(arrays.n) if job.focus is None else job.focus
        routing = self._workspace.routing._replace(
            open_depots=np.array(depots, np.int32), centres=centres.astype(np.int32)
        )
        random = random_state(np.random.default_rng(seed))

        depot_cost = _finite_mean(arrays.costs[depots, arrays.m :].min(axis=0))
        leg = 0.8 * self._neighbour_cost + 0.2 * depot_cost or 1.0
        trip = 2 * depot_cost + arrays.route_costs[depots].mean() + leg
        price = trip / (arrays.demands.mean() or 1.0)
        routing.status["vehicle_price"] = routing.status["depot_price"] = price * job.caution
        routing.status["most_routes"] = job.most_routes or arrays.n
        walk = np.zeros(1, WALK)
        walk["temperature"] = job.heat * leg
        walk["cooling"] = (_COLD / job.heat) ** (1 / job.iterations)
        walk["lowest_price"] = price / 1000
        walk["promise_price"] = price * max(1, job.iterations / (20 * len(centres)))
        walk["promise"] = walk["best_cost"] = walk["best_overload"] = math.inf

        tour = np.zeros(2 * arrays.n + 1, np.int32)
        load_tour(self.network, routing, job.start, random)
        for done in range(0, job.iterations, _CHUNK):
            anneal(self.network, routing, walk, tour, min(_CHUNK, job.iterations - done), random)
            if budget.expired:
                break
        tour = tour[: np.argmin(tour)].copy()
        cost, overload, promise = walk[["best_cost", "best_overload", "promise"]].item()
        overload += self._forbidden_arcs(tour) * (1 + arrays.total_demand)
        # An infeasible plan may yet need the depots that it leaves unused.
        opened = job.depots if overload else opened_by(tour, arrays)
        opening = float(arrays.opening_costs[sorted(opened)].sum())
        return Candidate(tour, opened, opening + cost, overload, opening + promise, job.most_routes)

    def _forbidden_arcs(self, tour: Nodes) -> int:
        if not self.arrays.has_forbidden_arcs:
            return 0
        return int(np.isinf(self.arrays.costs[tour, following(tour, self.arrays.m)]).sum())


def _finite_mean(costs: Floats) -> float:
    finite = costs[np.isfinite(costs)]
    return float(finite.mean()) if finite.size else 0.0
