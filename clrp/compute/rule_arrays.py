"""An instance's operating rules as arrays. They are defined for an instance with none, too."""

import math
from functools import cached_property

import numpy as np

from clrp.base.numeric import Bools, Floats
from clrp.problem.instance import Instance, driving_of, travel_scale_of
from clrp.problem.rules import TIME_RULES, fleets_at, load_kinds, rules_of


class RuleArrays:
    """A *fleet* is one type of vehicle at one depot. Fleets are numbered depot by depot, and one
    that can send no vehicle is left out. Nodes are numbered as in the cost matrix.

    A route of fleet k from depot i costs `route_costs[k]`, plus `cost_factors[k]` times its travel
    in the instance's costs, plus `handling_costs[i]` times its demand. A limit that is not given is
    infinite, except that `counts` are at most n.
    """

    def __init__(self, instance: Instance) -> None:
        self.instance = instance
        self.present = rules_of(instance)
        self.is_timed = bool(self.present & TIME_RULES)
        self.driving = driving_of(instance)
        depots, customers, n = instance.depots, instance.customers, len(instance.customers)
        offered = [
            (
                i,
                fleet,
                min(most for most in (n, depot.max_vehicles, fleet.count) if most is not None),
            )
            for i, depot in enumerate(depots)
            for fleet in fleets_at(instance, depot)
            if depot.forced != "closed" and depot.max_vehicles != 0 and fleet.count != 0
        ]
        self.fleets = fleets = [fleet for _, fleet, _ in offered]
        self.depots = np.array([i for i, _, _ in offered], dtype=np.int64)
        self.counts = np.array([count for _, _, count in offered], dtype=np.int64)
        self.route_costs = np.array([fleet.route_cost for fleet in fleets], dtype=float)
        self.cost_factors = np.array([fleet.cost_factor for fleet in fleets], dtype=float)
        self.handling_costs = np.array([depot.handling_cost for depot in depots], dtype=float)
        self.max_durations = np.array([fleet.max_duration for fleet in fleets], dtype=float)
        # In units of the instance's travel cost, so that one sum serves the cost and the limit.
        scale = travel_scale_of(instance) or 1.0
        self.max_travel = scale * np.array([fleet.max_distance for fleet in fleets], dtype=float)

        # Column 0 of the loads and the capacities is `demand`, and the others are these kinds.
        limited = {kind for fleet in fleets for kind in fleet.capacities}
        self.kinds = kinds = [kind for kind in load_kinds(instance) if kind in limited]
        self.capacities: Floats = np.array(
            [[f.capacity, *(f.capacities.get(kind, math.inf) for kind in kinds)] for f in fleets]
        ).reshape(len(fleets), 1 + len(kinds))
        self.loads: Floats = np.zeros((len(depots) + n, 1 + len(kinds)))
        for node, c in enumerate(customers, len(depots)):
            self.loads[node] = c.demand, *((c.demands or {}).get(kind, 0) for kind in kinds)

        self.service_times = np.array([0.0] * len(depots) + [c.service_time for c in customers])
        self.earliest = np.array([site.earliest for site in instance.sites], dtype=float)
        self.latest = np.array([site.latest for site in instance.sites], dtype=float)

    @cached_property
    def allowed(self) -> Bools:
        """Whether its ties let fleet k serve customer j, as a matrix of fleets × n."""
        instance = self.instance
        allowed = np.ones((len(self.fleets), len(instance.customers)), dtype=bool)
        depots = np.array([str(instance.depots[i].id) for i in self.depots], dtype=object)
        vehicles = np.array([str(fleet.vehicle) for fleet in self.fleets], dtype=object)
        for j, customer in enumerate(instance.customers):
            for tie, ids in ((customer.depots, depots), (customer.vehicles, vehicles)):
                if tie is not None:
                    allowed[:, j] &= np.isin(ids, [str(each) for each in tie])
        return allowed

    def over_fleets(self, pick: np.ufunc, values: Floats, empty: float) -> Floats:
        """For each depot, `pick` over the values of its fleets, starting from `empty`."""
        picked = np.full(len(self.instance.depots), empty, dtype=float)
        pick.at(picked, self.depots, values)
        return picked
