"""Runs of the annealing: side by side on a small instance, and by regions on a large one."""

import math
from collections.abc import Sequence
from concurrent.futures import Executor
from functools import lru_cache, partial

import numpy as np

from clrp.base.numeric import Floats, Ints, batches
from clrp.compute.arrays import Arrays
from clrp.compute.budget import Budget
from clrp.compute.evaluation import Nodes
from clrp.compute.loads import safe_limit
from clrp.heuristics.location.estimates import DepotSet
from clrp.heuristics.location.service import customer_costs
from clrp.heuristics.sisr.candidate import NO_TOUR, Candidate, by_rank
from clrp.heuristics.sisr.kernel import HOT, Job
from clrp.heuristics.sisr.pace import Effort, Pace
from clrp.heuristics.sisr.resources.building import (
    Allowance,
    build_network,
    by_efficiency,
    in_a_row,
    without_upgrades,
)
from clrp.heuristics.sisr.resources.chain import Chain, Setting
from clrp.heuristics.sisr.resources.regions import anneal_regions
from clrp.heuristics.sisr.resources.rehousing import rehoused
from clrp.heuristics.sisr.route_table import RouteTable, empty_table, merge_tables, table_for

# A colder end polishes more, but leaves less time to explore.
_COLD, _COLD_IN_REGIONS = 0.12, 0.05  # in regions, no breeding follows
_TRIP_SHARE = 0.005  # of a route to one customer, which counts in a leg, as customers may coincide
_MELTING_LENGTH = 100  # iterations a customer: a shorter run could not rebuild what it melts
_FIRST_SPEED = 40_000
_NEAR_DEPOTS = 8  # of a customer: more find spare vehicles further off, but take more memory
_FOCUSED_ROWS = 2**10  # in the table of a run that keeps to a focus
_SETTINGS = 20  # that are kept: enough for a race, and each takes 40 bytes a site


class ResourceKernel:
    """Its runs go side by side, or one after another if each goes `by_regions`."""

    def __init__(
        self, arrays: Arrays, budget: Budget, pool: Executor, limit: float, *, by_regions: bool
    ) -> None:
        self.arrays, self.budget, self.by_regions, self._pool = arrays, budget, by_regions, pool
        self.pace = Pace(arrays, budget, limit, _FIRST_SPEED)
        self.network, self._spacing = build_network(arrays)
        self.neighbours = self.network.neighbours
        self._leg = self._spacing * arrays.rules.cost_factors.mean()
        self._best_rank = math.inf, math.inf
        self._generator = np.random.default_rng([budget.seed, 1])  # apart from its callers' draws
        self._setting = lru_cache(_SETTINGS)(partial(_setting_of, arrays, self._spacing))
        self.table = table_for(arrays.n)  # it stays empty in regions

    def run(self, jobs: Sequence[Job], effort: Effort) -> list[Candidate]:
        clock, generators = self.budget.clock, self._generator.spawn(len(jobs))
        waves = len(jobs) if self.by_regions else math.ceil(len(jobs) / self.budget.threads)
        each = Effort(effort.iterations / len(jobs), effort.seconds / waves)
        work = partial(self._run, each, generators[0])
        began, iterations, found = clock.seconds, 0, []
        for outcome in (map if self.by_regions else self._pool.map)(work, jobs, generators):
            if outcome:
                candidate, done, table, opening = outcome
                found.append(candidate)
                iterations += done
                if table is not None:
                    merge_tables(self.table, table, opening)
        self._measure_leg(found)
        self.pace.record(iterations, clock.seconds - began)
        return found

    def _measure_leg(self, found: list[Candidate]) -> None:
        """Windows and loads keep neighbours apart, so only a good plan shows what a leg costs."""
        if (best := min(found, key=by_rank)).rank < self._best_rank:
            self._leg, self._best_rank = best.typical_leg, best.rank

    def _run(
        self, effort: Effort, first: np.random.Generator, job: Job, generator: np.random.Generator
    ) -> tuple[Candidate, int, RouteTable | None, float] | None:
        """The plan, the iterations, the routes passed, and the opening costs that they left out."""
        if self.budget.expired and generator is not first:  # there is always one plan
            return None
        arrays, budget = self.arrays, self.budget.within(effort.seconds)
        setting, usable = self._setting(job.depots), _usable(arrays, job.depots)
        setting = setting._replace(leg=self._leg + _TRIP_SHARE * setting.trip)
        limits = safe_limit(arrays.capacities), arrays.max_vehicles, arrays.rules.counts
        allowance = Allowance(usable, *limits, job.pays_opening)
        length = self.pace.expected(effort) / arrays.n
        hottest = HOT * length / _MELTING_LENGTH if job.focus is None else HOT
        cold = _COLD_IN_REGIONS if self.by_regions else _COLD
        heat = max(cold, min(job.temperature, hottest)), cold
        network = without_upgrades(self.network) if job.is_frugal else self.network
        begin = partial(Chain, arrays, network, setting)
        tour, missing = self._start(job, setting, generator)
        if not tour.size and network.terms[0].has_types:
            thrifty = by_efficiency(self.network, generator)
            tour = Chain(arrays, thrifty, setting, allowance, tour, missing, generator).best[0]
            missing = missing[:0]
        prices = None if job.focus is None or job.start is None else job.start.prices
        chain = begin(allowance, tour, missing, generator, prices)
        if self.by_regions:
            draft = Candidate(arrays, *chain.best, job.start.prices if job.start else None)
            pace = effort.iterations, length
            found, done = anneal_regions(
                draft, usable, begin, pace, heat, budget, self._pool, generator
            )
            return found, done, None, 0.0
        rows = len(self.table.entries)
        if job.focus is not None:
            chain.focus_on(job.focus)
            rows = min(rows, _FOCUSED_ROWS)
        chain.keep_routes(table := empty_table(rows, arrays.n))
        chain.cool(effort.iterations, *heat, budget)
        is_waived = arrays.forced_open.copy()
        is_waived[usable] |= not job.pays_opening
        opening = float(arrays.opening_costs[is_waived].sum())
        return Candidate(arrays, *chain.best, chain.prices.copy()), chain.iterations, table, opening

    def _start(
        self, job: Job, setting: Setting, generator: np.random.Generator
    ) -> tuple[Nodes, Ints]:
        """The routes that stay, and the other customers. They come in a row from a far one."""
        arrays, tour = self.arrays, NO_TOUR
        if start := job.start:
            tour = rehoused(arrays, start.tour, job.depots, setting.near_depots)
        is_missing = np.ones(arrays.n, bool)
        is_missing[tour[tour > 0] - arrays.m] = False
        missing = arrays.m + np.flatnonzero(is_missing)
        keys = generator.normal(0, self._spacing, len(missing)) - setting.remoteness[is_missing]
        return tour, in_a_row(self.network, missing[np.argsort(keys, kind="stable")])


def _usable(arrays: Arrays, depots: DepotSet) -> Ints:
    return np.array([i for i in sorted(depots) if arrays.max_vehicles[i]], np.int64)


def _setting_of(arrays: Arrays, spacing: float, depots: DepotSet) -> Setting:
    rules, usable = arrays.rules, _usable(arrays, depots)
    customers = np.arange(arrays.n)
    near = np.zeros((arrays.m + arrays.n, min(_NEAR_DEPOTS, len(usable))), np.uint32)
    for part in batches(arrays.n, len(usable)):
        order = np.argsort(customer_costs(arrays, usable, customers[part]), 1, kind="stable")
        near[arrays.m :][part] = usable[order[:, : near.shape[1]]]
    remoteness: Floats = arrays.between(near[arrays.m :, 0], arrays.m + customers)
    remoteness = np.where(np.isfinite(remoteness), remoteness, 0)
    fleets = np.isin(rules.depots, usable)
    factor, route_cost = rules.cost_factors[fleets].mean(), rules.route_costs[fleets].mean()
    away = factor * remoteness.mean()
    leg = factor * spacing
    return Setting(near, remoteness, leg, 2 * away + route_cost + leg or 1.0)
