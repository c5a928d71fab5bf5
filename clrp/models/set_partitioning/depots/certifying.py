"""From rough duals to a bound on every plan with some choice of depots.

Exact pricing finds the most by which any route of a depot costs less than its charges, for a unit
of its size. With the charges lowered by that rate no route does, so they bound every plan through
a location problem. That holds however rough the duals are, and assumes nothing of the costs.
"""

from typing import NamedTuple

import numpy as np

from clrp.base.numeric import Bools, Floats
from clrp.compute.budget import Budget
from clrp.models.bounds.depot_choice import Choice
from clrp.models.bounds.location import Charges, bound_location
from clrp.models.set_partitioning.depots.case import Certified
from clrp.models.set_partitioning.depots.rough_solution import RoughSolution
from clrp.models.set_partitioning.duals import Duals
from clrp.models.set_partitioning.pricing.pricer import Pricer
from clrp.models.set_partitioning.routes import Routes, joined

# In costs a stop, the reduced costs up to which routes join the LP. More need fewer rounds, and
# slow the pricing.
_QUICK_HARVEST, _EXACT_HARVEST = 0.25, 0.1
_LOCATION_STEPS, _LOCATION_MARGIN = 120, 2e-3  # from the LP's own prices


class _Priced(NamedTuple):
    routes: Routes
    rates: Floats  # the lowest of each depot, and at most 0
    is_exact: bool


class Certifier:
    def __init__(self, pricer: Pricer, budget: Budget) -> None:
        self._pricer, self._space, self._budget = pricer, pricer.space, budget

    def guess(self, duals: Duals, rough: RoughSolution, depots: Bools) -> Routes:
        """Routes that the LP may lack."""
        return self._price(duals, rough.charges, depots, exact=False).routes

    def certify(
        self, duals: Duals, rough: RoughSolution, choice: Choice
    ) -> tuple[Certified | None, Routes]:
        """A bound, unless the time or the labels ran out; and routes that the LP may lack."""
        arrays, banned = self._space.arrays, self._space.impossible[self._space.layout.assign]
        routes, rates, is_exact = self._price(duals, rough.charges, choice.may, exact=True)
        if not is_exact:
            return None, routes
        table = rough.charges + rates[:, None] * self._pricer.sizes
        table[banned | ~choice.may[:, None]] = np.inf
        charges = Charges.of(table, np.full(arrays.n, np.inf), arrays.demands)
        choice = choice._replace(opening_costs=duals.reduced[: arrays.m])
        limits = _LOCATION_STEPS, _LOCATION_MARGIN
        location = bound_location(charges, choice, rough.prices, self._budget, *limits)
        return Certified(duals.constant + location.constant, location.values), routes

    def _price(self, duals: Duals, charges: Floats, depots: Bools, *, exact: bool) -> _Priced:
        pricer, space = self._pricer, self._space
        reduced, banned = duals.reduced.copy(), space.impossible.copy()
        reduced[space.layout.assign] -= charges
        banned[space.layout.assign[~depots]] = True
        found, rates, is_exact = [Routes.of([])], np.zeros(len(depots)), True
        limit = (_EXACT_HARVEST if exact else _QUICK_HARVEST) * space.stop_cost
        for depot, searched in pricer.searches(
            duals._replace(reduced=reduced), banned, limit, exact=exact
        ):
            if self._budget.expired:
                return _Priced(found[0], rates, is_exact=False)
            found.append(pricer.chosen(searched.routes, searched.rates, proved=False).routes)
            rates[depot], is_exact = searched.rates.min(initial=0), is_exact and searched.is_exact
        return _Priced(joined(*found), rates, is_exact)
