"""Anneals a large plan in rounds, each of which cuts it into regions that run side by side."""

from collections.abc import Callable, Iterator
from concurrent.futures import Executor
from functools import partial
from typing import NamedTuple

import numpy as np

from clrp.base.numeric import Floats, Ints
from clrp.compute.budget import Budget
from clrp.compute.evaluation import Nodes
from clrp.heuristics.sisr.candidate import Candidate
from clrp.heuristics.sisr.granular.decomposition import decompose
from clrp.heuristics.sisr.granular.draft import Draft
from clrp.heuristics.sisr.resources.building import Allowance
from clrp.heuristics.sisr.resources.chain import Chain, Found

# Smaller regions keep more threads busy, but part more customers from their neighbours. Their
# number does not follow the threads, so that the plans do not.
_LARGEST_REGION = 800  # customers
_ROUNDS = 30  # more move the borders more often, but spend more time on cutting
_SHORTEST_ROUND = 10  # iterations a customer
_MENDING = 30  # the most iterations a customer that a region may add in order to end feasible

Begin = Callable[[Allowance, Nodes, Ints, np.random.Generator, Floats | None], Chain]


class _Round(NamedTuple):
    length: float  # iterations a customer
    seconds: float  # for each region
    temperatures: tuple[float, float]
    prices: Floats | None  # of breaking each rule, as the round before left them
    is_last: bool


def anneal_regions(
    plan: Candidate,
    depots: Ints,
    begin: Begin,
    pace: tuple[float, float],
    heat: tuple[float, float],
    budget: Budget,
    pool: Executor,
    generator: np.random.Generator,
) -> tuple[Candidate, int]:
    """The plan after cooling from one temperature to the other, and the iterations that it took.

    `pace` has the most iterations, and about how many a customer the budget comes to.
    """
    arrays, (iterations, length), (hot, cold) = plan.arrays, pace, heat
    rounds, done = int(np.clip(length / _SHORTEST_ROUND, 1, _ROUNDS)), 0
    for k in range(rounds):
        if budget.expired:
            break
        regions = list(_regions(plan, depots, generator))
        waves = (rounds - k) * -(-len(regions) // budget.threads)
        first, last = (hot * (cold / hot) ** (step / rounds) for step in (k, k + 1))
        each = iterations / rounds / arrays.n, budget.remaining / waves
        work = _Round(*each, (first, last), plan.prices, k + 1 == rounds)
        run = partial(_anneal_region, begin, work, budget)
        found, chains = zip(*pool.map(run, regions, generator.spawn(len(regions))), strict=True)
        tours, violations = zip(*found, strict=True)
        done += sum(count for count, _ in chains)
        prices = np.median([own for _, own in chains], axis=0)
        plan = Candidate(arrays, np.concatenate(tours), sum(violations), prices)
    return plan, done


def _anneal_region(
    begin: Begin,
    work: _Round,
    budget: Budget,
    region: tuple[Allowance, Nodes],
    generator: np.random.Generator,
) -> tuple[Found, tuple[int, Floats]]:
    allowed, size = budget.within(work.seconds), int(np.count_nonzero(region[1] > 0))
    chain = begin(*region, np.zeros(0, np.int64), generator, work.prices)
    chain.cool(work.length * size, *work.temperatures, allowed)
    found = chain.best
    if found[1] or not work.is_last:  # while the plan is hot, its best is only its start
        found = chain.until_feasible(_MENDING * size, work.temperatures[1], budget)
    return found, (chain.iterations, chain.prices.copy())


def _regions(
    plan: Candidate, depots: Ints, generator: np.random.Generator
) -> Iterator[tuple[Allowance, Nodes]]:
    """They share out each depot's room and vehicles, and each fleet's."""
    arrays, rules = plan.arrays, plan.arrays.rules
    draft = Draft(arrays, plan.sites, depots, np.zeros(0), np.zeros(0))
    regions = decompose(draft, _LARGEST_REGION, generator)
    used = np.array(
        [np.bincount(plan.fleets[r.routes], minlength=len(rules.fleets)) for r in regions]
    )
    limits, routes = np.zeros((2, len(regions), arrays.m))
    for k, region in enumerate(regions):
        limits[k, region.depots], routes[k, region.depots] = region.limits, region.fleets
    weights = routes[:, rules.depots] + 1e-9
    spare = generator.multinomial(rules.counts - used.sum(axis=0), (weights / weights.sum(0)).T).T
    for k, region in enumerate(regions):
        is_own = np.zeros(len(plan.starts), bool)
        is_own[region.routes] = True
        allowance = Allowance(region.depots, limits[k], routes[k].astype(int), used[k] + spare[k])
        yield allowance, plan.only(is_own)
