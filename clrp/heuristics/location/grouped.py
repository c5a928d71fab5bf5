"""Sets of depots: the cheapest that hold the demand, improved by local search."""

from operator import attrgetter
from typing import NamedTuple

import numpy as np

from clrp.base.numeric import Floats, Ints, batches
from clrp.compute.arrays import Arrays
from clrp.compute.budget import Budget
from clrp.compute.compiling import lean_kernel
from clrp.compute.knapsacks import cheapest_cover, greedy_cover, marginal_rate
from clrp.compute.neighbours import nearest
from clrp.heuristics.location.depot_prices import price_depots, reserves
from clrp.heuristics.location.service import customer_costs, route_widths, service_costs

# Larger limits give a finer estimate, but take longer and need more memory.
_GROUPS = (600, 2000)  # customers are merged into two groups a depot, within these limits
_MOST_PAIRS = 10_000_000  # of a group and a depot
_MOST_SAMPLED = 2_000_000  # pairs of a customer and a fleet, where there are operating rules
_MOST_CELLS = 50_000  # on the knapsack's grid of capacity
_MOST_TABLE = 50_000_000  # cells × depots
_ROUNDS = 40  # of pricing full depots
_TRIES = 3  # of the swaps that look best for one depot; four times as many additions are tried
_ADDING_PERIOD = 10  # depots are tried for a swap, before additions are tried again
_STARTS, _LEAST_STARTS = 2, 20  # searches for each set that is asked for, and in all
_MARKUPS = (0.8, 1.45)  # of opening costs: a wider range gives more varied sets, and worse ones
_MOST_WORK = 3e9  # looks at a pair. Work is counted, not timed, so that runs can be repeated.
_NOBODY = -1
_by_cost = attrgetter("cost")


class PricedSet(NamedTuple):
    depots: Ints
    prices: Floats  # a unit of demand, at the depots that are full
    cost: float


def choose_depots(arrays: Arrays, budget: Budget, generator: np.random.Generator) -> PricedSet:
    """One good set, from one local search."""
    return _Location(arrays, generator).improved(budget)


def rank_depots(
    arrays: Arrays, budget: Budget, generator: np.random.Generator, count: int
) -> list[PricedSet]:
    """At most `count` sets, best first: where several searches end, and the best's neighbours.

    Each search groups the customers anew and has its own markup, so that they end differently.
    """
    judge = _Location(arrays, generator)
    choices = [judge.improved(budget)]
    for _ in range(max(_STARTS * count, _LEAST_STARTS)):
        if budget.expired or not judge.has_choice:
            break
        found = _Location(arrays, generator, generator.uniform(*_MARKUPS)).improved(budget)
        choices.append(judge.evaluate(found.depots, found.prices, 2 * _ROUNDS))
    choices += judge.neighbours(min(choices, key=_by_cost), count // 2, budget)
    distinct = {frozenset(choice.depots.tolist()): choice for choice in choices}
    return sorted(distinct.values(), key=_by_cost)[:count]


class _Location:
    """The capacitated facility location problem that stands in for the whole."""

    def __init__(self, arrays: Arrays, generator: np.random.Generator, markup: float = 1) -> None:
        m, n = arrays.m, arrays.n
        self._arrays, self._generator = arrays, generator
        self._usable = arrays.max_vehicles > 0
        self._opening_costs = markup * arrays.opening_costs
        # A depot that is forced open counts against the limit even if it has no vehicles.
        self._most = arrays.max_depots - int((arrays.forced_open & ~self._usable).sum())
        self._forced = np.flatnonzero(arrays.forced_open & self._usable)
        self.has_choice = self._usable.sum() > max(1, len(self._forced))
        self._supply = _supplies(arrays, self._most)
        count = min(n, int(np.clip(2 * m, *_GROUPS)), _MOST_PAIRS // m)
        centres = generator.choice(n, count, replace=False)
        groups = nearest(arrays.instance, m + np.arange(n), m + centres, 1)[:, 0]
        self._demands = np.bincount(groups, arrays.demands, count).astype(np.float64)
        self._service = np.empty((m, count))
        widths = route_widths(arrays, centres, generator)
        for part in batches(m, count):
            depots = np.arange(m)[part]
            if arrays.has_rules:
                self._service[part] = _sampled_costs(arrays, depots, centres, groups, widths).T
            else:
                self._service[part] = service_costs(
                    arrays, depots, centres, self._demands, widths
                ).T
        self._seen: set[frozenset[int]] = set()
        self._work = 0

    def improved(self, budget: Budget) -> PricedSet:
        """Add depots while that pays, then drop or swap each in turn, until nothing changes."""
        depots = self._cover()
        best = self.evaluate(depots, np.zeros(len(depots)), 5 * _ROUNDS)
        before = None
        while best is not before:
            before, turns = best, self._generator.permutation(best.depots)
            for leaving in np.insert(turns, slice(0, None, _ADDING_PERIOD), _NOBODY).tolist():
                while self._work < _MOST_WORK and not budget.expired:
                    if (better := self._move(best, leaving)) is None:
                        break
                    best = better
        return best

    def _cover(self) -> Ints:
        """The cheapest depots that hold the demand, or else the largest."""
        arrays, supply, depots = self._arrays, self._supply, self._forced
        others = np.flatnonzero(self._usable & ~arrays.forced_open)
        able = others[arrays.largest_orders[others] >= arrays.demands.max()]
        any_cover_will_do = len(able) == len(others) and arrays.total_demand > 0
        if able.size and not (any_cover_will_do or self._takes_any_order(depots)):
            depots = np.append(depots, able[supply[able].argmax()])
            others = others[others != depots[-1]]
        missing = arrays.total_demand - supply[depots].sum()
        others = others[supply[others] > 0]
        if missing > 0 and others.size:
            costs, sizes = self._opening_costs[others], supply[others]
            largest = greedy_cover(np.ones(len(others)), sizes, missing)[0]
            covers = [largest, greedy_cover(costs, sizes, missing)[0]]
            cells = min(_MOST_CELLS, _MOST_TABLE // arrays.m)
            on_grid = (np.minimum(sizes / missing, 1) * cells).astype(int).tolist()
            if best_on_grid := cheapest_cover(costs, on_grid, cells):
                covers.append(np.array(best_on_grid))
            allowed = (cover for cover in covers if len(depots) + len(cover) <= self._most)
            cheapest = min(allowed, key=lambda cover: costs[cover].sum(), default=largest)
            depots = np.append(depots, others[cheapest])
        return depots[: self._most]

    def _takes_any_order(self, depots: Ints) -> bool:
        arrays = self._arrays
        return bool(arrays.largest_orders[depots].max(initial=-1) >= arrays.demands.max())

    def neighbours(self, now: PricedSet, count: int, budget: Budget) -> list[PricedSet]:
        """The sets that add, drop or swap one depot and look best."""
        leavers = (i for i in [_NOBODY, *now.depots.tolist()] if not budget.expired)
        moves = sorted((move for i in leavers for move in self._moves(now, i)), key=_by_cost)
        return [self.evaluate(move.depots, move.prices, 2 * _ROUNDS) for move in moves[:count]]

    def _move(self, now: PricedSet, leaving: int) -> PricedSet | None:
        """A cheaper choice that is without `leaving`, and has at most one new depot."""
        for move in self._moves(now, leaving):
            if move.cost < now.cost and frozenset(move.depots.tolist()) not in self._seen:
                trial = self.evaluate(move.depots, move.prices, _ROUNDS)
                if trial.cost < now.cost:  # a short ascent flatters, so look again
                    trial = self.evaluate(move.depots, trial.prices, _ROUNDS)
                if trial.cost < now.cost:
                    return trial
        return None

    def _moves(self, now: PricedSet, leaving: int) -> list[PricedSet]:
        """The best few such choices, each with a lower bound in place of its cost."""
        arrays, supply, stay = self._arrays, self._supply, now.depots != leaving
        if leaving in self._forced or (leaving != _NOBODY and stay.all()):
            return []
        depots, prices = now.depots[stay], now.prices[stay]
        missing = arrays.total_demand - supply[depots].sum()
        able = self._usable & (supply >= missing) & (len(depots) < self._most)
        able[now.depots] = False
        if not (takes_any := self._takes_any_order(depots)):
            able &= arrays.largest_orders >= arrays.demands.max()
        entering = np.flatnonzero(able)

        # The prices give a lower bound on each move, which spares the trial of most.
        priced = self._service[depots] + prices[:, None] * self._demands
        paid = priced.min(axis=0) if len(depots) else self._service.max(axis=0)
        without = self._opening_costs[depots].sum() + paid.sum() - prices @ supply[depots]
        found = np.zeros((2, len(entering)))
        work = np.zeros((4, len(paid)))
        _price_entries(self._service, paid, self._demands, supply, entering, found, work)
        self._work += len(paid) * (len(depots) + len(entering))
        bounds = without + self._opening_costs[entering] - found[0]
        moves = [
            PricedSet(np.append(depots, entering[k]), np.append(prices, found[1, k]), bounds[k])
            for k in np.argsort(bounds, kind="stable")[: _TRIES * (4 if leaving == _NOBODY else 1)]
        ]
        if missing <= 0 and takes_any:
            moves.append(PricedSet(depots, prices, without))
        return sorted(moves, key=_by_cost)

    def evaluate(self, depots: Ints, prices: Floats, rounds: int) -> PricedSet:
        self._seen.add(frozenset(depots.tolist()))
        costs, supply = self._service[depots].T, self._supply[depots]
        supply = supply + max(0, self._arrays.total_demand - supply.sum()) / len(depots)
        choices = np.tile(np.arange(len(depots)), (len(costs), 1))
        value, prices, looks = price_depots(costs, choices, self._demands, supply, prices, rounds)
        self._work += costs.size + looks
        return PricedSet(depots, prices, value + self._opening_costs[depots].sum())


def _sampled_costs(
    arrays: Arrays, depots: Ints, centres: Ints, groups: Ints, widths: Floats
) -> Floats:
    """Group × depot. Its members differ in their windows and ties, so as many as may be count."""
    step = 1 + arrays.n * len(arrays.rules.fleets) // _MOST_SAMPLED
    sample = np.union1d(centres, np.arange(0, arrays.n, step))
    owners, costs = groups[sample], np.zeros((len(centres), len(depots)))
    weights = np.bincount(groups)[owners] / np.bincount(owners)[owners]
    np.add.at(
        costs, owners, weights[:, None] * customer_costs(arrays, depots, sample, widths[owners])
    )
    return costs


def _supplies(arrays: Arrays, most: int) -> Floats:
    """What each depot can be counted on to ship."""
    supply = arrays.capacities - reserves(arrays, a_depot=0.25, a_vehicle=0.12)
    return supply if np.sort(supply)[-most:].sum() >= arrays.total_demand else arrays.capacities


@lean_kernel
def _price_entries(
    service: Floats,
    paid: Floats,
    demands: Floats,
    supply: Floats,
    entering: Ints,
    found: Floats,
    work: Floats,
) -> None:
    """The most that each entering depot saves on what the groups pay, and its price if full."""
    rates, sizes, gains, loads = work[0], work[1], work[2], work[3]
    for k, i in enumerate(entering):
        count, saved = int(np.int64(0)), 0.0
        for g in range(len(paid)):
            if paid[g] > service[i, g]:
                gains[count], loads[count] = paid[g] - service[i, g], demands[g]
                rates[count] = gains[count] / demands[g] if demands[g] else 0.0
                sizes[count], count = demands[g], count + 1
        price = marginal_rate(rates, sizes, count, supply[i])[0]
        for g in range(count):
            saved += max(0.0, gains[g] - price * loads[g])
        found[0, k], found[1, k] = saved + price * supply[i], price
