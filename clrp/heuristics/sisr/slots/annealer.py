"""The annealing on slots, as a kernel of the search."""

import math
import threading
from collections.abc import Sequence
from concurrent.futures import Executor
from typing import NamedTuple

import numpy as np

from clrp.base.numeric import Floats
from clrp.compute.arrays import Arrays
from clrp.compute.budget import Budget
from clrp.compute.evaluation import Nodes
from clrp.heuristics.location.estimates import DepotSet
from clrp.heuristics.randomness import RandomState, random_state
from clrp.heuristics.sisr.candidate import NO_TOUR, Candidate
from clrp.heuristics.sisr.kernel import HOT, WARM, Job
from clrp.heuristics.sisr.pace import Effort, Pace
from clrp.heuristics.sisr.route_table import add_routes, table_for
from clrp.heuristics.sisr.slots.annealing import CHAIN, anneal, load_tour
from clrp.heuristics.sisr.slots.network import build_network
from clrp.heuristics.sisr.slots.state import empty_plan

# As multiples of the cost to a near neighbour. A colder end polishes more, but explores less.
_HOT, _WARM, _COLD = 1.2, 0.2, 0.02
# Of overload, in trips for an average demand. The first run is short, and had better fit.
_FIRST_PRICE, _RIGID_PRICE = 0.5, 1000
_CHUNK = 4000  # iterations between looks at the clock: fewer stop sooner, but take the GIL more
_FIRST_SPEED = 150_000


class _Scale(NamedTuple):
    """What sets the scale of a run from one set of depots."""

    usable: Nodes
    leg: float  # a typical one's cost
    price: float  # of a trip, for each unit of an average demand


class SlotKernel:
    """Its runs go side by side, and each is as long as it has customers to work around."""

    def __init__(self, arrays: Arrays, budget: Budget, pool: Executor, limit: float) -> None:
        self.arrays, self.budget, self._pool = arrays, budget, pool
        self.pace, self.table = Pace(arrays, budget, limit, _FIRST_SPEED), table_for(arrays.n)
        self._network = build_network(arrays)
        self.neighbours = self._network.neighbours
        self._generator = np.random.default_rng([budget.seed, 1])  # apart from its callers' draws
        self._workspace = threading.local()
        self._customers = arrays.m + np.arange(arrays.n, dtype=np.int32)
        self._scales: dict[DepotSet, _Scale] = {}
        near = np.take_along_axis(arrays.costs, self.neighbours[:, 1:6], axis=1)
        self._neighbour_cost = _finite_mean(near[arrays.m :])

    def run(self, jobs: Sequence[Job], effort: Effort) -> list[Candidate]:
        """Results do not depend on which thread ran which job."""
        began, sizes = self.budget.clock.seconds, [len(self._centres(job)) for job in jobs]
        lengths = [math.ceil(self.pace.expected(effort) * size / sum(sizes)) or 1 for size in sizes]
        randoms = [random_state(self._generator) for _ in jobs]

        def work(k: int) -> Candidate | None:
            is_late = k and self.budget.expired  # there is always one plan
            return None if is_late else self._anneal(jobs[k], lengths[k], randoms[k])

        found = [each for each in self._pool.map(work, range(len(jobs))) if each]
        add_routes(self.table, found)
        self.pace.record(sum(lengths), self.budget.clock.seconds - began)
        return found

    def _centres(self, job: Job) -> Nodes:
        return self._customers if job.focus is None else job.focus

    def _anneal(self, job: Job, iterations: int, random: RandomState) -> Candidate:
        """All but the compiled steps holds the GIL, and so is kept short."""
        arrays, (usable, leg, price) = self.arrays, self._scale(job.depots)
        if not hasattr(self._workspace, "plan"):
            self._workspace.plan = empty_plan(arrays.m, arrays.n)
        plan = self._workspace.plan._replace(open_depots=usable, centres=self._centres(job))
        first_price = _FIRST_PRICE if self.pace.iterations or job.start else _RIGID_PRICE
        plan.status["vehicle_price"] = plan.status["depot_price"] = price * first_price
        plan.status["most_routes"] = job.most_routes or arrays.n
        heat = _WARM + (_HOT - _WARM) * (job.temperature - WARM) / (HOT - WARM)
        chain = np.zeros(1, CHAIN)
        chain["temperature"], chain["cooling"] = heat * leg, (_COLD / heat) ** (1 / iterations)
        chain["lowest_price"] = price / 1000
        chain["fixed_price"] = price * max(1, iterations / (20 * len(plan.centres)))
        chain["penalised_cost"] = chain["best_cost"] = chain["best_overload"] = math.inf

        tour = np.zeros(2 * arrays.n + 1, np.int32)
        load_tour(self._network, plan, job.start.sites if job.start else NO_TOUR, random)
        for done in range(0, iterations, _CHUNK):
            anneal(self._network, plan, chain, tour, min(_CHUNK, iterations - done), random)
            if self.budget.expired:
                break
        violation, penalised = chain["best_overload"].item(), chain["penalised_cost"].item()
        found = Candidate.of_sites(arrays, tour[: tour.argmin()])
        if arrays.has_forbidden_arcs:
            violation += np.isinf(found.legs).sum() * (1 + arrays.total_demand)
        # An infeasible plan may yet need the depots that it leaves unused.
        penalised += arrays.opening_costs[sorted(job.depots if violation else found.depots)].sum()
        return Candidate(arrays, found.tour, violation, None, penalised, job.most_routes)

    def _scale(self, depots: DepotSet) -> _Scale:
        if depots not in self._scales:
            arrays = self.arrays
            usable = np.array([i for i in sorted(depots) if arrays.max_vehicles[i]], np.int32)
            depot_cost = _finite_mean(arrays.costs[usable, arrays.m :].min(axis=0))
            leg = 0.8 * self._neighbour_cost + 0.2 * depot_cost or 1.0
            trip = 2 * depot_cost + arrays.route_costs[usable].mean() + leg
            self._scales[depots] = _Scale(usable, leg, trip / (arrays.demands.mean() or 1.0))
        return self._scales[depots]


def _finite_mean(costs: Floats) -> float:
    finite = costs[np.isfinite(costs)]
    return float(finite.mean()) if finite.size else 0.0
