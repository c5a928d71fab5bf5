"""Pricing by inspection, where a node's routes have all been listed."""

from typing import Any

import numpy as np

from clrp.base.numeric import Bools, Floats
from clrp.compute.budget import Budget
from clrp.models.set_partitioning.duals import Duals
from clrp.models.set_partitioning.pricing.pricer import Priced, Pricer
from clrp.models.set_partitioning.routes import Routes
from clrp.models.set_partitioning.subset_row_cuts import SubsetRow, coefficients

_MOST_CANDIDATES = 3000  # the best routes of a pricing, from which varied ones are picked


class PoolPricer:
    is_exact_cheap = True

    def __init__(self, pricer: Pricer, routes: Routes) -> None:
        self._pricer, self.routes = pricer, routes
        self._features = pricer.space.features(routes)
        self._sizes = routes.total(pricer.sizes)
        self._subsets: list[SubsetRow] = []
        self._counts: Any = None

    def price(self, duals: Duals, banned: Bools, budget: Budget, *, exact: bool) -> Priced:
        rates = self.reduced_costs(duals, banned) / self._sizes
        good = np.flatnonzero(rates < 0)
        if len(good) > _MOST_CANDIDATES:
            good = good[np.argpartition(rates[good], _MOST_CANDIDATES)[:_MOST_CANDIDATES]]
        return self._pricer.chosen(self.routes.pick(good), rates[good], proved=True)

    def reduced_costs(self, duals: Duals, banned: Bools) -> Floats:
        costs = self._features @ np.where(banned, np.inf, duals.reduced)
        if duals.penalties.keys() - self._subsets:
            self._subsets = list({*self._subsets, *duals.penalties})
            self._counts = coefficients(self._subsets, self.routes, len(self._pricer.sizes))
        if duals.penalties:
            costs += self._counts @ np.array([duals.penalties.get(t, 0) for t in self._subsets])
        return costs
