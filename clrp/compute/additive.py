"""Rules that the order of a route's stops has no say in, beyond its legs."""

import numpy as np

from clrp.base.numeric import Bools, Floats, Ints
from clrp.compute.arrays import Arrays
from clrp.compute.evaluation import Nodes, following
from clrp.compute.loads import SAFE_LATENESS, safe_limit
from clrp.compute.neighbours import nearest
from clrp.problem.schema import Rule

_SAMPLE = 200  # customers, to measure a usual leg


def are_additive(arrays: Arrays) -> bool:
    """No vehicle ever waits, each depot has one fleet, and all pay alike for travel."""
    rules = arrays.rules
    return (
        Rule.TIME_WINDOWS not in rules.present
        and len(set(rules.depots)) == len(rules.depots)
        and len(set(rules.cost_factors)) == 1
        and rules.cost_factors[0] > 0
    )


class AdditiveRules:
    """A *resource* is a duration, a distance or a further load, that some depot has a limit on.

    A route uses the `amounts` of its stops, and for each leg the `rates` times its cost and its
    minutes. Each resource is scaled so that a usual stop uses as much as a usual demand is.
    """

    def __init__(self, arrays: Arrays) -> None:
        self._arrays, rules, driving = arrays, arrays.rules, arrays.rules.driving
        self.cost_factor = float(rules.cost_factors[0])
        self._fleets = np.searchsorted(rules.depots, np.arange(arrays.m))
        self.minutes = driving.table if driving and rules.is_timed else None
        shifts = np.minimum(rules.max_durations, (rules.latest - rules.earliest)[rules.depots])
        loads = safe_limit(rules.capacities[:, 1:])
        most = np.full((arrays.m, 2 + loads.shape[1]), np.inf)
        most[rules.depots] = np.column_stack(
            [shifts + SAFE_LATENESS, safe_limit(rules.max_travel), loads]
        )
        amounts = np.column_stack(
            [rules.service_times, 0 * rules.service_times, rules.loads[:, 1:]]
        )
        rates = np.zeros((2, most.shape[1]))
        rates[:, 0] = driving.minutes_per_cost if driving else 0, self.minutes is not None
        rates[0, 1] = 1
        kept = np.isfinite(most).any(axis=0)
        self.most, self.amounts, self.rates = most[:, kept], amounts[:, kept], rates[:, kept]
        usual = self._usual_stop()
        for figures in (self.most, self.amounts, self.rates):
            figures *= (arrays.demands.mean() or 1.0) / np.where(usual > 0, usual, 1.0)

    def along(self, origins: Ints, destinations: Ints) -> Floats:
        """What each leg uses of each resource. One that is forbidden uses nothing."""
        costs = self._arrays.between(origins, destinations)
        minutes = (
            np.zeros(costs.shape) if self.minutes is None else self.minutes[origins, destinations]
        )
        return np.where(np.isinf(costs)[..., None], 0, np.stack([costs, minutes], -1)) @ self.rates

    def totals(self, tour: Nodes) -> Floats:
        """Route × resource."""
        m, nodes = self._arrays.m, tour.astype(np.int64)
        used = self.amounts[nodes] + self.along(nodes, following(tour, m).astype(np.int64))
        return np.add.reduceat(used, np.flatnonzero(tour < m))

    def is_barred(self, depots: Ints | Nodes, customers: Ints | Nodes) -> Bools:
        """By a customer's ties, for indices that broadcast. Each depot must have a fleet."""
        return ~self._arrays.rules.allowed[self._fleets[depots], customers]

    def _usual_stop(self) -> Floats:
        arrays = self._arrays
        sites = np.arange(arrays.m + arrays.n)
        sample = sites[arrays.m :: -(-arrays.n // _SAMPLE)]
        legs = self.along(sample[:, None], nearest(arrays.instance, sample, sites, 4))
        usual = self.amounts[arrays.m :].mean(axis=0) + legs.mean(axis=(0, 1))
        least = self.most.min(axis=0) / arrays.n  # as customers may share an address
        return np.maximum(usual, least)
