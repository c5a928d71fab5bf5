"""Runs of the annealing kernel, spread over threads and kept within the budget."""

import math
import threading
from collections.abc import Iterator, Sequence
from concurrent.futures import Executor, Future
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from clrp.base.numeric import Floats
from clrp.compute.arrays import Arrays
from clrp.compute.budget import Budget
from clrp.compute.evaluation import Nodes, evaluate_tour
from clrp.heuristics.location.estimates import DepotSet
from clrp.heuristics.randomness import RandomState, random_state
from clrp.heuristics.sisr.slots.annealing import WALK, anneal, load_tour
from clrp.heuristics.sisr.slots.network import build_network
from clrp.heuristics.sisr.slots.state import empty_plan
from clrp.heuristics.sisr.tours import opened_by

# Temperatures, as multiples of a typical leg's cost. A hot start forgets its first plan, and a
# warm one keeps its outline. A colder end polishes more, but leaves less time to explore.
HOT, WARM = 1.2, 0.2
_COLD = 0.02
_CHUNK = 4000  # iterations between looks at the clock: fewer stop sooner, but take the GIL more


@dataclass(frozen=True)
class Job:
    depots: DepotSet
    start: Nodes  # a tour, which may be empty or partial
    iterations: int
    temperature: float
    first_price: float = 0.5  # the first price of overload, in trips for an average demand
    focus: Nodes | None = None  # the customers to work around, if not all
    most_routes: int | None = None


@dataclass(frozen=True, eq=False)
class Candidate:
    tour: Nodes
    depots: DepotSet
    cost: float
    overload: float  # above zero if the plan is infeasible
    penalised_cost: float  # the lowest seen, with overload priced: a short run may not yet fit
    most_routes: int | None = None  # of its job

    @property
    def rank(self) -> tuple[float, float]:
        return self.overload, self.cost


Batches = Iterator[list[Candidate]]


def measured(tour: Nodes, arrays: Arrays) -> Candidate:
    """The candidate of a tour that is known to be feasible."""
    opened = opened_by(tour, arrays)
    routing = evaluate_tour(arrays, tour).costs.sum()
    cost = float(arrays.opening_costs[sorted(opened)].sum() + routing)
    return Candidate(tour, opened, cost, overload=0.0, penalised_cost=cost)


class _Scale(NamedTuple):
    """What sets the scale of a walk from one set of depots."""

    usable: Nodes
    leg: float  # a typical one's cost
    price: float  # of a trip, for each unit of an average demand


class Annealer:
    def __init__(self, arrays: Arrays, budget: Budget) -> None:
        self.network = build_network(arrays)
        self.iterations = 0
        self.arrays, self.budget = arrays, budget
        self._generator = np.random.default_rng([budget.seed, 1])  # apart from its callers' draws
        self._workspace = threading.local()
        self._customers = arrays.m + np.arange(arrays.n, dtype=np.int32)
        self._scales: dict[DepotSet, _Scale] = {}
        near = np.take_along_axis(arrays.costs, self.network.neighbours[:, 1:6], axis=1)
        self._neighbour_cost = _finite_mean(near[arrays.m :])

    def run(self, jobs: Sequence[Job], pool: Executor) -> list[Candidate]:
        """The best plan of each job. Results do not depend on which thread ran which."""
        runs = [self.submit(job, pool) for job in jobs]
        return [found for run in runs if (found := run.result())]

    def submit(self, job: Job, pool: Executor) -> Future[Candidate | None]:
        """The job is dropped if the time is up before it begins."""
        is_first = not self.iterations  # however short the time, try for one plan
        random = random_state(self._generator)
        self.iterations += job.iterations
        return pool.submit(
            lambda: self.anneal(job, random) if is_first or not self.budget.expired else None
        )

    def anneal(self, job: Job, random: RandomState) -> Candidate:
        """Run the job in this thread. All but the kernels holds the GIL, and so is kept short."""
        arrays, (usable, leg, price) = self.arrays, self._scale(job.depots)
        if not hasattr(self._workspace, "plan"):
            self._workspace.plan = empty_plan(arrays.m, arrays.n)
        centres = self._customers if job.focus is None else job.focus
        plan = self._workspace.plan._replace(open_depots=usable, centres=centres)
        plan.status["vehicle_price"] = plan.status["depot_price"] = price * job.first_price
        plan.status["most_routes"] = job.most_routes or arrays.n
        walk = np.zeros(1, WALK)
        walk["temperature"] = job.temperature * leg
        walk["cooling"] = (_COLD / job.temperature) ** (1 / job.iterations)
        walk["lowest_price"] = price / 1000
        walk["fixed_price"] = price * max(1, job.iterations / (20 * len(centres)))
        walk["penalised_cost"] = walk["best_cost"] = walk["best_overload"] = math.inf

        tour = np.zeros(2 * arrays.n + 1, np.int32)
        load_tour(self.network, plan, job.start, random)
        for done in range(0, job.iterations, _CHUNK):
            anneal(self.network, plan, walk, tour, min(_CHUNK, job.iterations - done), random)
            if self.budget.expired:
                break
        tour = tour[: tour.argmin()].copy()
        cost, overload, penalised_cost = (
            walk[f].item() for f in ("best_cost", "best_overload", "penalised_cost")
        )
        overload += self._forbidden_arcs(tour) * (1 + arrays.total_demand)
        # An infeasible plan may yet need the depots that it leaves unused.
        opened = job.depots if overload else opened_by(tour, arrays)
        opening = float(arrays.opening_costs[sorted(opened)].sum())
        return Candidate(
            tour, opened, opening + cost, overload, opening + penalised_cost, job.most_routes
        )

    def _scale(self, depots: DepotSet) -> _Scale:
        if depots not in self._scales:
            arrays = self.arrays
            usable = np.array([i for i in sorted(depots) if arrays.max_vehicles[i]], np.int32)
            depot_cost = _finite_mean(arrays.costs[usable, arrays.m :].min(axis=0))
            leg = 0.8 * self._neighbour_cost + 0.2 * depot_cost or 1.0
            trip = 2 * depot_cost + arrays.route_costs[usable].mean() + leg
            self._scales[depots] = _Scale(usable, leg, trip / (arrays.demands.mean() or 1.0))
        return self._scales[depots]

    def _forbidden_arcs(self, tour: Nodes) -> int:
        if not self.arrays.has_forbidden_arcs:
            return 0
        return int(evaluate_tour(self.arrays, tour).forbidden_arcs.sum())


def _finite_mean(costs: Floats) -> float:
    finite = costs[np.isfinite(costs)]
    return float(finite.mean()) if finite.size else 0.0
