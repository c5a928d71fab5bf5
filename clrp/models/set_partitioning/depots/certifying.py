"""From inexact duals to a bound on every plan with some choice of depots.

The duals' charges are lowered until no route costs less than its charges. They then bound every
plan through a location problem, however poor the duals are and whatever the costs.
"""

from abc import ABC, abstractmethod
from typing import NamedTuple

import numpy as np

from clrp.base.numeric import Bools, Floats
from clrp.compute.budget import Budget
from clrp.models.bounds.depot_choice import Choice
from clrp.models.bounds.location import Charges, bound_location
from clrp.models.set_partitioning.depots.case import Certified
from clrp.models.set_partitioning.depots.first_order_solution import FirstOrderSolution
from clrp.models.set_partitioning.duals import Duals
from clrp.models.set_partitioning.fleets.pricer import FleetPricer
from clrp.models.set_partitioning.pricing.pricer import Pricer
from clrp.models.set_partitioning.routes import Routes, joined

# In costs a stop, the reduced costs up to which routes join the LP. More need fewer rounds, and
# slow the pricing.
_QUICK_HARVEST, _EXACT_HARVEST = 0.25, 0.1
_MOST_PASSES = 3  # of exact pricing, for one bound
_LOCATION_STEPS, _LOCATION_MARGIN = 120, 2e-3  # from the LP's own prices


class _Priced(NamedTuple):
    routes: Routes
    own_rates: Floats  # depot × customer: the lowest of the routes found through it, and at most 0
    is_exact: bool


class Certifier(ABC):
    def __init__(self, pricer: Pricer, budget: Budget) -> None:
        self._pricer, self._space, self._budget = pricer, pricer.space, budget

    @abstractmethod
    def guess(self, duals: Duals, iterate: FirstOrderSolution, depots: Bools) -> Routes:
        """Routes that the LP may lack."""

    def certify(
        self, duals: Duals, iterate: FirstOrderSolution, choice: Choice, tolerance: float
    ) -> tuple[Certified | None, Routes]:
        """A bound, unless the time or the labels ran out; and routes that the LP may lack."""
        if not np.isfinite(iterate.charges.sum() + duals.reduced.sum() + duals.constant):
            return None, Routes.of([])  # pricing would take an overflow for a forbidden arc
        table, routes = self._lowered(duals, iterate, choice.may, tolerance)
        if table is None:
            return None, routes
        arrays, banned = self._space.arrays, self._banned(choice.may)[self._space.layout.assign]
        floors, limits = np.full(arrays.n, np.inf), (_LOCATION_STEPS, _LOCATION_MARGIN)
        charges = Charges.of(np.where(banned, np.inf, table), floors, arrays.demands)
        choice = choice._replace(opening_costs=duals.reduced[: arrays.m])
        location = bound_location(charges, choice, iterate.prices, self._budget, *limits)
        return Certified(duals.constant + location.constant, location.values), routes

    @abstractmethod
    def _lowered(
        self, duals: Duals, iterate: FirstOrderSolution, depots: Bools, tolerance: float
    ) -> tuple[Floats | None, Routes]:
        """Charges that no route of these depots undercuts. They may lose about the `tolerance`."""

    def _charged(self, duals: Duals, charges: Floats) -> Duals:
        reduced = duals.reduced.copy()
        reduced[self._space.layout.assign] -= charges
        return duals._replace(reduced=reduced)

    def _banned(self, depots: Bools) -> Bools:
        banned = self._space.impossible.copy()
        banned[self._space.layout.assign[~depots]] = True
        return banned


def certifier_of(pricer: Pricer, budget: Budget) -> Certifier:
    return (_ByShifts if isinstance(pricer, FleetPricer) else _ByRates)(pricer, budget)


class _ByShifts(Certifier):
    """Pricing for fleets lowers a customer's charges alike at every depot."""

    _pricer: FleetPricer

    def guess(self, duals: Duals, iterate: FirstOrderSolution, depots: Bools) -> Routes:
        duals, banned = self._charged(duals, iterate.charges), self._banned(depots)
        return self._pricer.price(duals, banned, self._budget, exact=False).routes

    def _lowered(
        self, duals: Duals, iterate: FirstOrderSolution, depots: Bools, tolerance: float
    ) -> tuple[Floats | None, Routes]:
        pricer, duals = self._pricer, self._charged(duals, iterate.charges)
        pricer.tolerance = tolerance / 4
        priced = pricer.price(duals, self._banned(depots), self._budget, exact=True)
        return iterate.charges - pricer.dual_shifts if priced.proved else None, priced.routes


class _ByRates(Certifier):
    """Exact pricing finds the most by which any route of a depot undercuts its charges, for a unit
    of its size. With the charges lowered by that rate, no route does."""

    def guess(self, duals: Duals, iterate: FirstOrderSolution, depots: Bools) -> Routes:
        return self._price(duals, iterate.charges, depots, _QUICK_HARVEST, exact=False).routes

    def _lowered(
        self, duals: Duals, iterate: FirstOrderSolution, depots: Bools, tolerance: float
    ) -> tuple[Floats | None, Routes]:
        """Often only a few customers are overcharged. Where a depot would lose more than its share
        of the `tolerance`, just those are lowered, and it is priced again."""
        sizes, loads = self._pricer.sizes, iterate.depot_totals(self._pricer.sizes)
        table, harvest = np.full(iterate.charges.shape, np.inf), _EXACT_HARVEST
        charges, routes = iterate.charges, Routes.of([])
        for _ in range(_MOST_PASSES):
            priced = self._price(duals, charges, depots, harvest, exact=True)
            routes = joined(routes, priced.routes)
            if not priced.is_exact:
                return None, routes
            rates, dual_shifts = priced.own_rates.min(axis=1), priced.own_rates * sizes
            table[depots] = (charges + rates[:, None] * sizes)[depots]
            gains = dual_shifts.sum(axis=1) * iterate.opened - rates * loads
            depots, harvest = gains * sizes.sum() > tolerance * loads, 0.0
            if not depots.any():
                break
            charges = charges + dual_shifts
        return table, routes

    def _price(
        self, duals: Duals, charges: Floats, depots: Bools, harvest: float, *, exact: bool
    ) -> _Priced:
        pricer, space = self._pricer, self._space
        duals, banned = self._charged(duals, charges), self._banned(depots)
        limit = harvest * space.stop_cost
        by_depot = pricer.search(duals, banned, limit, self._budget, exact=exact)
        found = [Routes.of([])]
        own_rates = np.zeros((len(depots), space.arrays.n + 1))  # the last is for padding
        for depot, (routes, rates, _) in (by_depot or {}).items():
            found.append(pricer.chosen(routes, rates, proved=False).routes)
            np.minimum.at(own_rates[depot], routes.stops[rates < 0], rates[rates < 0, None])
        is_exact = exact and by_depot is not None and pricer.work_share <= 1
        return _Priced(joined(*found), own_rates[:, :-1], is_exact)
