"""Anneals a whole draft: in rounds, each of which cuts it into regions that run side by side."""

import math
from concurrent.futures import Executor
from dataclasses import replace
from functools import cached_property, partial
from typing import NamedTuple

import numpy as np

from clrp.compute.arrays import Arrays
from clrp.compute.budget import Budget
from clrp.heuristics.randomness import random_state
from clrp.heuristics.sisr.granular.annealing import anneal
from clrp.heuristics.sisr.granular.decomposition import Region, decompose
from clrp.heuristics.sisr.granular.draft import Draft
from clrp.heuristics.sisr.granular.linking import MOST_TABULATED, Linker, RegionPlan
from clrp.heuristics.sisr.granular.schedule import Cooling, for_improving, for_mending
from clrp.heuristics.sisr.pace import seconds_to_anneal

# Smaller regions keep more threads busy, but part more customers from their neighbours. Their
# number does not follow the threads, so that the plans do not.
_LARGEST_REGION = 3000  # customers
_LEAST_SPLIT = 250  # customers, from which there are at least two regions
_ROUNDS = 50  # more move the borders more often, but spend more time on cutting
_SHORTEST_ROUND = 12  # iterations a customer
_CHUNK = 4000  # iterations between looks at the clock: fewer stop sooner, but take the GIL more
_LEAST_STEPS = 50  # of cooling: fewer save calls on a short run, but leave it too abrupt
FIRST_SPEED = 150_000  # iterations a second, until measured: a low guess, lest the time run out
_PATIENCE = 4  # rounds that mend next to nothing: more fit tighter plans, but are mostly in vain
_MENDING_LENGTHS = (5, 500)  # iterations a customer, for the first attempt and at most


class _Round(NamedTuple):
    schedule: Cooling
    progress: tuple[float, float]  # along the schedule, as the round begins and as it ends
    length: float  # iterations a customer
    is_mending: bool = False


class RegionAnnealer:
    def __init__(
        self, arrays: Arrays, budget: Budget, pool: Executor, generator: np.random.Generator
    ) -> None:
        self.arrays, self.budget, self.generator, self.iterations = arrays, budget, generator, 0
        self._pool = pool
        self.speed: float | None = None

    def anneal(self, draft: Draft, iterations: float, seconds: float = math.inf) -> Draft:
        """Cool from hot to cold. If time is short, it cools faster so as to end in time."""
        n, clock, due = self.arrays.n, self.budget.clock, self.budget.within(seconds)

        def affordable() -> float:
            left = min(due.remaining, seconds_to_anneal(self.arrays, self.budget))
            return left * (self.speed or FIRST_SPEED)

        schedule = for_improving(draft, self._linker.spacing, min(iterations, affordable()))
        progress, end = 0.0, self.iterations + iterations
        while progress < 1 and (left := min(end - self.iterations, affordable())) >= 1:
            # Rounds shorten towards the end, so that a wrong guess of the speed costs little.
            usual = min(left / (1 - progress) / _ROUNDS, left / 3)
            length = max(usual, _SHORTEST_ROUND * n, _CHUNK)
            is_last = left < 1.3 * length
            length, reached = (
                (left, 1.0) if is_last else (length, progress + (1 - progress) * length / left)
            )
            began, work = clock.seconds, _Round(schedule, (progress, reached), length / n)
            draft, progress = self._round(draft, work, self._region_size), reached
            if length >= _CHUNK:
                speed = length / max(clock.seconds - began, 1e-6)
                self.speed = (speed + (self.speed or speed)) / 2
        return draft

    def mended(self, draft: Draft, effort: int = 0) -> Draft:
        """Work on the routes that break a rule, until none does or the work stalls."""
        least, stalled = draft.violation, 0
        while draft.violation and stalled < _PATIENCE and not self.budget.expired:
            attempt, linker = effort + stalled, self._linker
            length = min(_MENDING_LENGTHS[0] * (1 + attempt) ** 2, _MENDING_LENGTHS[1])
            work = _Round(for_mending(draft, linker.spacing, attempt), (0, 1), length, True)
            # The room that is needed may lie far away, so regions grow.
            size = self._region_size * (1 if linker.tabulates else 4 ** min(attempt, 5))
            draft, stalled = self._round(draft, work, size), stalled + 1
            if draft.violation < 0.9 * least:
                least, stalled = draft.violation, 0
        return draft

    @cached_property
    def _linker(self) -> Linker:
        return Linker(self.arrays, self.budget)

    @property
    def _region_size(self) -> int:
        n, most = self.arrays.n, MOST_TABULATED if self._linker.tabulates else _LARGEST_REGION
        return min(most, n if n < _LEAST_SPLIT else n - 1)

    def _round(self, draft: Draft, work: _Round, size: int) -> Draft:
        regions = decompose(draft, size, self.generator)
        generators = self.generator.spawn(len(regions))
        results = list(self._pool.map(partial(self._run, draft, work), regions, generators))
        prices, users = np.zeros((2, self.arrays.m))
        for region, (outcome, iterations) in zip(regions, results, strict=True):
            self.iterations += iterations
            prices[region.depots] += outcome.depot_prices
            users[region.depots] += 1
        return replace(
            draft,
            tour=np.concatenate([outcome.tour for outcome, _ in results]),
            route_prices=np.concatenate([outcome.route_prices for outcome, _ in results]),
            depot_prices=prices / np.maximum(users, 1),
        )

    def _run(
        self, draft: Draft, work: _Round, region: Region, generator: np.random.Generator
    ) -> tuple[RegionPlan, int]:
        """Anneal one region in this thread, and count the iterations."""
        faulty = draft.faulty_routes[region.routes]
        if self.budget.expired or (work.is_mending and not faulty.any()):
            prices = draft.route_prices[region.routes], draft.depot_prices[region.depots]
            return RegionPlan(region.tour, *prices), 0
        plan, begins = self._linker.link(draft, region, generator)
        status, centres, random = plan.status[0], plan.centres, random_state(generator)
        if work.is_mending:
            centres = centres[faulty[plan.nodes["head"][centres] - status.first_head]]
        plan = plan._replace(centres=np.roll(centres, generator.integers(len(centres))))
        iterations = math.ceil(work.length * max(len(centres), _LEAST_STEPS * work.is_mending))
        first, last = work.progress
        chunk = min(_CHUNK, math.ceil(iterations / max(1, _LEAST_STEPS * (last - first))))
        for done in range(0, iterations, chunk):
            now = work.schedule.at(first + (last - first) * min(1, (done + chunk) / iterations))
            status.temperature, status.stiffness, status.price_step = now
            anneal(plan, min(chunk, iterations - done), random)
            if self.budget.expired:
                break
        return self._linker.unlink(plan, region, begins), iterations
