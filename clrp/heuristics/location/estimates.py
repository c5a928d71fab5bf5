"""What a set of depots may cost: its opening costs, and each customer's share of a round trip."""

import numpy as np

from clrp.base.numeric import Floats
from clrp.compute.arrays import Arrays
from clrp.compute.loads import load_limit
from clrp.heuristics.location.service import customer_costs, route_widths
from clrp.heuristics.location.transport import scarcity_prices

DepotSet = frozenset[int]

_LEAST_FOR_WIDTHS = 700  # customers with no rules: with fewer, many sets can race instead


class Estimates:
    """Full depots are priced. A set that is too small pays for what it lacks."""

    def __init__(self, arrays: Arrays) -> None:
        self._arrays = arrays
        depots, customers = np.arange(arrays.m), np.arange(arrays.n)
        has_widths = arrays.has_rules or arrays.n >= _LEAST_FOR_WIDTHS
        widths = route_widths(arrays, customers, np.random.default_rng(0)) if has_widths else None
        self._service = customer_costs(arrays, depots, customers, widths).T.copy()
        loaded = arrays.demands > 0
        self._loads = arrays.demands[loaded]
        self._rates = np.ascontiguousarray((self._service[:, loaded] / self._loads).T)
        self._dearest = self._service.max(axis=0)
        opening_rate = arrays.opening_costs.max() / (arrays.capacities.max() or 1.0)
        self._shortfall_price = 2 * opening_rate + self._dearest.sum() / (arrays.total_demand or 1)
        self._known: dict[DepotSet, tuple[float, Floats]] = {}

    def of(self, depots: DepotSet) -> float:
        if depots not in self._known:
            arrays, members = self._arrays, sorted(depots)
            shortfall = float(self.shortfall(arrays.capacities[members].sum()))
            supply = arrays.capacities[members] + shortfall / len(members)
            prices = scarcity_prices(self._rates[:, members], self._loads, supply)
            service = self._priced(members, prices).min(axis=0).sum() - prices @ supply
            fixed = arrays.opening_costs[members].sum() + self._shortfall_price * shortfall
            self._known[depots] = fixed + service, prices
        return self._known[depots][0]

    def shortfall(self, capacity: Floats) -> Floats:
        return np.maximum(0.0, self._arrays.total_demand - load_limit(capacity))

    def of_filling(self) -> Floats:
        """What each depot would pay to serve its nearest customers until it is full."""
        order = np.argsort(self._rates, axis=0)
        loads = self._loads[order]
        loads *= loads.cumsum(axis=0) <= self._arrays.capacities
        return (np.take_along_axis(self._rates, order, axis=0) * loads).sum(axis=0)

    def of_changes(self, depots: DepotSet, entering: list[int]) -> tuple[Floats, Floats]:
        """Low, quick estimates for each depot that leaves and each that enters, and the shortfalls.

        Rows follow the sorted depots, and columns `entering`; the last of each is for no depot.
        """
        self.of(depots)
        arrays, members, prices = self._arrays, sorted(depots), self._known[depots][1]
        priced = self._priced(members, prices)
        ceiling = np.maximum(self._dearest, priced.max(axis=0))
        first, second = np.partition(np.vstack([priced, ceiling]), 1, axis=0)[:2]
        remaining = np.vstack([np.where(priced == first, second, first), first])
        offered = np.vstack([self._service[entering], ceiling])
        service = np.array([np.minimum(row, offered).sum(axis=1) for row in remaining])

        def totals(kept: Floats, added: Floats) -> Floats:
            return kept.sum() - np.append(kept, 0)[:, None] + np.append(added, 0)

        capacities, opening = arrays.capacities, arrays.opening_costs
        shortfall = self.shortfall(totals(capacities[members], capacities[entering]))
        fixed = totals(opening[members] - prices * capacities[members], opening[entering])
        return fixed + service + self._shortfall_price * shortfall, shortfall

    def _priced(self, members: list[int], prices: Floats) -> Floats:
        return self._service[members] + prices[:, None] * self._arrays.demands
