"""A population of plans, improved by crossover and by piecing their routes together."""

import math
from collections import deque
from concurrent.futures import Executor, Future
from functools import partial

import numpy as np

from clrp.heuristics.location.depot_sets import DepotSets
from clrp.heuristics.search.classic.route_pool import RoutePool
from clrp.heuristics.search.crossover import cross
from clrp.heuristics.sisr.candidate import by_rank
from clrp.heuristics.sisr.slots.annealer import (
    WARM,
    Annealer,
    Batches,
    Candidate,
    Job,
    measured,
)
from clrp.heuristics.sisr.tours import opened_by

POPULATION = 12  # more plans give more varied routes, but each gets fewer children
_STAGES = 4  # each ends with plans pieced together, which costs an LP
_GENERATIONS = 4  # a stage, for each 100 customers: more converge further, but delay new founders
_CHILD_LENGTH = 25  # iterations for each customer whose route changed: better children, or more
_IN_FLIGHT = 10  # children. It does not follow the threads, so that the plans do not.
_CHAIN_NODES = 500  # links tried from one route: more find longer chains, but most searches fail


class Breeder:
    """Each child replaces its own parent only, which keeps the population varied."""

    def __init__(
        self,
        annealer: Annealer,
        pool: Executor,
        sets: DepotSets,
        generator: np.random.Generator,
        effort: int,
    ) -> None:
        self._annealer, self._sets, self._generator = annealer, sets, generator
        self._pool = pool
        self._effort = effort  # shared between more children and longer runs
        self._routes = RoutePool(annealer.arrays, annealer.network)
        self._plans: list[Candidate] = []

    def generations(self, founders: list[Candidate], leader: Candidate) -> Batches:
        self._plans = sorted(founders, key=by_rank)
        for plan in [leader, *founders]:
            self._routes.add(plan)
        scale = max(1, self._annealer.arrays.n / 100) * math.sqrt(self._effort)
        for stage in range(_STAGES):
            if stage == _STAGES // 2:  # any sooner, and it would take over
                self._admit(self._worst, leader)
            yield from self._breed(round(_GENERATIONS * scale * POPULATION))
            yield self._piece()

    @property
    def _best(self) -> int:
        return min(range(POPULATION), key=lambda k: self._plans[k].rank)

    @property
    def _worst(self) -> int:
        return max(range(POPULATION), key=lambda k: self._plans[k].rank)

    def _breed(self, children: int) -> Batches:
        """Children are admitted in order, a fixed number behind, so that threads need not wait."""
        runs: deque[Future[Candidate | None]] = deque()
        for k in range(children + _IN_FLIGHT):
            if k >= _IN_FLIGHT:
                if (child := runs.popleft().result()) is None:
                    return
                yield [self._admit((k - _IN_FLIGHT) % POPULATION, child)]
            if k < children:
                runs.append(self._annealer.submit(self._child(k % POPULATION), self._pool))

    def _admit(self, place: int, plan: Candidate) -> Candidate:
        self._plans[place] = min(self._plans[place], plan, key=by_rank)
        self._routes.add(plan)
        return plan

    def _child(self, index: int) -> Job:
        arrays, generator = self._annealer.arrays, self._generator
        base, best = self._plans[index], self._plans[self._best]
        donor = self._plans[index - generator.integers(1, POPULATION)]
        neighbours = self._annealer.network.neighbours
        tour, focus = cross(arrays.m, neighbours, base.tour, donor.tour, generator)
        length = _CHILD_LENGTH * math.sqrt(self._effort)
        if index == self._worst and base.depots != best.depots:  # it tries the best's depots
            return Job(best.depots, tour, round(length * arrays.n), WARM)
        depots = opened_by(tour, arrays)
        most = None if base.overload else base.most_routes
        if generator.random() < 0.5 or not self._sets.is_usable(depots):
            depots = base.depots
        return Job(depots, tour, round(length * len(focus)), WARM, focus=focus, most_routes=most)

    def _piece(self) -> list[Candidate]:
        """Improve the best plan, and one other, with the pooled routes."""
        annealer, best = self._annealer, self._best
        other = (best + int(self._generator.integers(1, POPULATION))) % POPULATION
        places = [k for k in (best, other) if not self._plans[k].overload]
        nodes = _CHAIN_NODES * self._effort
        improve = partial(self._routes.improve, nodes=nodes, budget=annealer.budget)
        tours = list(self._pool.map(improve, [self._plans[k] for k in places]))
        plans = [measured(tour, annealer.arrays) for tour in tours]
        return list(map(self._admit, places, plans))
