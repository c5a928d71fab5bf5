"""What `compare` needs to know of plans with a given number of open depots."""

import math
from collections.abc import Iterable
from dataclasses import replace

import numpy as np

from clrp.base.numeric import Floats, Ints, batches
from clrp.base.wording import counted
from clrp.compute.arrays import Arrays
from clrp.compute.loads import generous_limit
from clrp.problem.instance import Depot, Instance, geometry_of
from clrp.problem.plan import Plan
from clrp.studies.cases import StudyCase, reaches
from clrp.studies.runner import Runner

# Shares of the time that is left at each stage. The solve that finds the best number gives a plan
# and a bound to every row, but the rows need most of the time, and one beyond them may follow.
_FIRST_SHARE, _GROWING_SHARE, _ROWS_SHARE, _RIVALS_SHARE = 0.3, 0.15, 0.7, 0.8
# The rows below and above the best number of depots. Each takes a share of the time, and today's
# network more often has fewer depots than the best.
_FEWER, _MORE = 4, 2
_MOST_TIES = 10  # rows that cost what the best does, as where depots are free: more tell nothing


class CountCase(StudyCase):
    """Exactly `count` depots are paid for. A plan that uses fewer gets idle ones."""

    def __init__(self, count: int, overall: StudyCase) -> None:
        instance = overall.instance.what_if(max_depots=count)
        super().__init__(counted(count, "depot"), instance, overall.prices, overall)
        self.count = count
        optional = [depot.opening_cost for depot in instance.depots if depot.forced is None]
        self._rebate = min(optional, default=0.0)

    def problem(self) -> Instance:
        """At most `count` depots, with the least opening cost off each optional one.

        Every plan with exactly `count` gets the same sum of rebates, and costs no less here for
        closing its idle depots. So a bound here, plus that sum, is a bound for those plans. Opening
        costs take no part in any operating rule.
        """
        depots = (
            d if d.forced else replace(d, opening_cost=d.opening_cost - self._rebate)
            for d in self.instance.depots
        )
        return replace(self.instance, depots=tuple(depots))

    def own_bounds(self) -> list[float | None]:
        rebates = self._rebate * (self.count - allowed_counts(self.instance).start)
        return [bound + rebates for bound in super().own_bounds() if bound is not None]

    def best(self) -> tuple[float, Plan | None, frozenset[str]]:
        optional = [depot for depot in self.instance.depots if depot.forced is None]
        spare = [str(depot.id) for depot in sorted(optional, key=lambda depot: depot.opening_cost)]
        options = []
        for priced, opened in self.admissible():
            paid = opened.union([d for d in spare if d not in opened][: self.count - len(opened)])
            cost = priced.running_cost + self.prices.opening_cost(paid)
            options.append((cost, priced.plan, paid))
        return min(options, key=lambda option: option[0], default=(math.inf, None, frozenset()))

    def answered(self, opened: frozenset[str]) -> Instance:
        return self.instance.what_if(open=opened)

    def grown(self) -> StudyCase | None:
        """Above the best number, a solve may leave depots idle. So try some that look useful."""
        _, plan, _ = self.best()
        if plan is None or self.is_settled:
            return None
        forced = [depot.id for depot in self.instance.depots if depot.forced == "open"]
        if len(used := set(map(str, (*plan.depots, *forced)))) == self.count:
            return None
        variant = self.instance.what_if(open=extended(self.instance, used, self.count))
        return StudyCase(self.task, variant, self.prices)


class Rows:
    """Unless they are `wanted`, the rows follow the best number as the search moves it."""

    def __init__(self, overall: StudyCase, wanted: list[int]) -> None:
        self.overall, self._wanted = overall, wanted
        self.cases: dict[int, CountCase] = {}

    def search(self, runner: Runner) -> None:
        runner.solve([self.overall], _FIRST_SHARE)
        while new := self.add_missing():
            runner.solve(filter(None, map(CountCase.grown, new)), _GROWING_SHARE, bound=False)
            runner.solve(new, _ROWS_SHARE)
        cheapest = min(case.cost for case in self.cases.values())
        rivals = [c for c in self.cases.values() if not reaches(c.bound or 0, cheapest)]
        runner.spend_rest(rivals, _RIVALS_SHARE)
        while new := self.add_missing():
            runner.solve(new, _ROWS_SHARE)
        runner.spend_rest(self.cases.values())

    def best_count(self) -> int | None:
        _, plan, opened = self.overall.best()
        return None if plan is None else len(opened)

    def add_missing(self) -> list[CountCase]:
        """The new rows, nearest to the best first, since each gives the next a start."""
        best, added = self.best_count(), []
        while missing := [k for k in self._wanted or self._needed(best) if k not in self.cases]:
            for count in sorted(missing, key=lambda k: abs(k - (best or missing[-1]))):
                self.cases[count] = CountCase(count, self.overall)
                added.append(self.cases[count])
        return added

    def _needed(self, best: int | None) -> list[int]:
        roomy = roomy_counts(self.overall.instance)
        if self.overall.impossibility:
            return [roomy.stop - 1]
        centre = roomy.start + 1 if best is None else best
        if not self.cases:
            return [k for k in roomy if centre - _FEWER <= k <= centre + _MORE] or [roomy.stop - 1]
        if best is None:
            return []
        needed, cost = [best], self.overall.cost
        for step in (-1, 1):
            for count in range(best + step, best + step * (_MOST_TIES + 1), step):
                needed += [count] * (count in roomy)
                if count not in self.cases or not reaches(cost, self.cases[count].cost):
                    break
        return needed


def extended(instance: Instance, opened: Iterable[str], count: int) -> list[str]:
    """Add the depots that look best by a rough estimate: round trips, shared by load."""
    depots, m = instance.depots, len(instance.depots)
    demands = np.array([customer.demand for customer in instance.customers])
    arrays = Arrays(instance)
    holds = np.where(arrays.vehicle_capacities > 0, arrays.vehicle_capacities, 1)
    customers = m + np.arange(len(demands))
    longest = arrays.longest_arc if geometry_of(instance).holds_matrix else math.inf

    def serving(some: Ints) -> Floats:
        homes = some[:, None]
        trips = geometry_of(instance).between(homes, customers) + geometry_of(instance).between(
            customers, homes
        )
        return np.minimum(trips, 4 * longest) * demands / holds[homes]

    chosen = [i for i, depot in enumerate(depots) if str(depot.id) in opened]
    paid = np.full(len(demands), np.inf)
    for i in chosen:
        paid = np.minimum(paid, serving(np.array([i]))[0])
    while len(chosen) < count:
        others = np.setdiff1d([i for i, depot in enumerate(depots) if depot.forced is None], chosen)
        totals = np.array([depots[i].opening_cost for i in others])
        for part in batches(len(others), len(demands)):
            totals[part] += np.minimum(paid, serving(others[part])).sum(axis=1)
        chosen.append(int(others[totals.argmin()]))
        paid = np.minimum(paid, serving(np.array(chosen[-1:]))[0])
    return [str(depots[i].id) for i in chosen]


def allowed_counts(instance: Instance) -> range:
    forced = [depot.forced for depot in instance.depots]
    most = len(forced) - forced.count("closed")
    if instance.max_depots is not None:
        most = min(most, instance.max_depots)
    return range(forced.count("open"), most + 1)


def roomy_counts(instance: Instance) -> range:
    """The allowed numbers of depots whose largest could hold the demand; or else the highest."""
    allowed = allowed_counts(instance)

    def first_the_largest(depot: Depot) -> tuple[bool, float]:
        return depot.forced != "open", -depot.capacity

    usable = sorted((d for d in instance.depots if d.forced != "closed"), key=first_the_largest)
    room = np.cumsum([0.0, *(depot.capacity for depot in usable)])
    demand = math.fsum(customer.demand for customer in instance.customers)
    enough = (
        count
        for count in allowed
        if (count or not instance.customers) and demand <= generous_limit(room[count])
    )
    return range(next(enough, allowed.stop - 1), allowed.stop)
