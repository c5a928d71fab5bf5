"""A population of plans, improved by crossover and by piecing their routes together."""

import math
from collections.abc import Iterable
from functools import partial

import numpy as np

from clrp.heuristics.depot_race.annealer import (
    WARM,
    Annealer,
    Batches,
    Candidate,
    Job,
    by_rank,
    measured,
    opened_by,
)
from clrp.heuristics.depot_race.crossover import cross
from clrp.heuristics.depot_race.depot_sets import DepotSets
from clrp.heuristics.depot_race.route_pool import RoutePool

POPULATION = 12
_STAGES = 4  # each ends with plans pieced together
_GENERATIONS = 4  # a stage, for each 100 customers
_CHILD_LENGTH = 25  # iterations for each customer whose route changed
_CHAIN_NODES = 500


class Breeder:
    """Each child replaces its own parent only, which keeps the population varied."""

    def __init__(
        self, annealer: Annealer, sets: DepotSets, generator: np.random.Generator, effort: int
    ) -> None:
        self._annealer, self._sets, self._generator = annealer, sets, generator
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
                self._plans[-1] = min(leader, self._plans[-1], key=by_rank)
            for _ in range(round(_GENERATIONS * scale)):
                children = self._annealer.run([self._child(k) for k in range(POPULATION)])
                yield self._replace(range(POPULATION), children)
            yield self._piece()

    def _replace(self, places: Iterable[int], found: list[Candidate]) -> list[Candidate]:
        for k, plan in zip(places, found, strict=False):  # runs are dropped when time is up
            self._plans[k] = min(self._plans[k], plan, key=by_rank)
            self._routes.add(plan)
        self._plans.sort(key=by_rank)
        return found

    def _child(self, index: int) -> Job:
        arrays, generator = self._annealer.arrays, self._generator
        base, best = self._plans[index], self._plans[0]
        donor = self._plans[index - generator.integers(1, POPULATION)]
        tour, focus = cross(self._annealer.network, base.tour, donor.tour, generator)
        length = _CHILD_LENGTH * math.sqrt(self._effort)
        if index == POPULATION - 1 and base.depots != best.depots:  # the worst tries the best's
            return Job(best.depots, tour, round(length * arrays.n), WARM)
        depots = opened_by(tour, arrays)
        most = None if base.overload else base.most_routes
        if generator.random() < 0.5 or not self._sets.is_usable(depots):
            depots = base.depots
        return Job(depots, tour, round(length * len(focus)), WARM, focus=focus, most_routes=most)

    def _piece(self) -> list[Candidate]:
        """Improve the best plan, and one other, with the pooled routes."""
        annealer, other = self._annealer, int(self._generator.integers(1, POPULATION))
        places = [k for k in (0, other) if not self._plans[k].overload]
        nodes = _CHAIN_NODES * self._effort
        improve = partial(self._routes.improve, nodes=nodes, budget=annealer.budget)
        tours = annealer.pool.map(improve, [self._plans[k] for k in places])
        return self._replace(places, [measured(tour, annealer.arrays) for tour in tours])
