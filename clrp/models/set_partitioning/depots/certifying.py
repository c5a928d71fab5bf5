"""From inexact duals to a bound on every plan with some choice of depots.

Exact pricing finds the most by which any route of a depot costs less than its charges, for a unit
of its size. With the charges lowered by that rate no route does, so they bound every plan through
a location problem. That holds however poor the duals are, and assumes nothing of the costs.
"""

from typing import NamedTuple

import numpy as np

from clrp.base.numeric import Bools, Floats
from clrp.compute.budget import Budget
from clrp.models.bounds.depot_choice import Choice
from clrp.models.bounds.location import Charges, bound_location
from clrp.models.set_partitioning.depots.case import Certified
from clrp.models.set_partitioning.depots.first_order_solution import FirstOrderSolution
from clrp.models.set_partitioning.duals import Duals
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


class Certifier:
    def __init__(self, pricer: Pricer, budget: Budget) -> None:
        self._pricer, self._space, self._budget = pricer, pricer.space, budget

    def guess(self, duals: Duals, iterate: FirstOrderSolution, depots: Bools) -> Routes:
        """Routes that the LP may lack."""
        return self._price(duals, iterate.charges, depots, _QUICK_HARVEST, exact=False).routes

    def certify(
        self, duals: Duals, iterate: FirstOrderSolution, choice: Choice, tolerance: float
    ) -> tuple[Certified | None, Routes]:
        """A bound, unless the time or the labels ran out; and routes that the LP may lack.

        Often only a few customers are overcharged. Where a depot would lose more than its share of
        the `tolerance`, just those are lowered, and it is priced again.
        """
        sizes, loads = self._pricer.sizes, iterate.depot_totals(self._pricer.sizes)
        table, depots, harvest = np.full(iterate.charges.shape, np.inf), choice.may, _EXACT_HARVEST
        charges, routes = iterate.charges, Routes.of([])
        if not np.isfinite(charges.sum() + duals.reduced.sum() + duals.constant):
            return None, routes  # pricing would take an overflow for a forbidden arc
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
        return self._located(duals, table, iterate.prices, choice), routes

    def _located(self, duals: Duals, table: Floats, prices: Floats, choice: Choice) -> Certified:
        arrays, banned = self._space.arrays, self._space.impossible[self._space.layout.assign]
        floors, limits = np.full(arrays.n, np.inf), (_LOCATION_STEPS, _LOCATION_MARGIN)
        charges = Charges.of(np.where(banned, np.inf, table), floors, arrays.demands)
        choice = choice._replace(opening_costs=duals.reduced[: arrays.m])
        location = bound_location(charges, choice, prices, self._budget, *limits)
        return Certified(duals.constant + location.constant, location.values)

    def _price(
        self, duals: Duals, charges: Floats, depots: Bools, harvest: float, *, exact: bool
    ) -> _Priced:
        pricer, space = self._pricer, self._space
        reduced, banned = duals.reduced.copy(), space.impossible.copy()
        reduced[space.layout.assign] -= charges
        banned[space.layout.assign[~depots]] = True
        duals, limit = duals._replace(reduced=reduced), harvest * space.stop_cost
        by_depot = pricer.search(duals, banned, limit, self._budget, exact=exact)
        found = [Routes.of([])]
        own_rates = np.zeros((len(depots), space.arrays.n + 1))  # the last is for padding
        for depot, (routes, rates, _) in (by_depot or {}).items():
            found.append(pricer.chosen(routes, rates, proved=False).routes)
            np.minimum.at(own_rates[depot], routes.stops[rates < 0], rates[rates < 0, None])
        is_exact = exact and by_depot is not None and pricer.work_share <= 1
        return _Priced(joined(*found), own_rates[:, :-1], is_exact)
