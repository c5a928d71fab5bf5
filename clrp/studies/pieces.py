"""One depot with its own customers, as an instance by itself."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from clrp.checking import check
from clrp.problem.instance import Instance, driving_of, travel_scale_of
from clrp.problem.plan import Plan
from clrp.problem.rules import allows, fleets_at
from clrp.problem.travel import Metric


def piece(instance: Instance, home: int, served: Sequence[int]) -> Instance:
    """The depot and the customers at these indices, with no ties to depots. Routes keep their cost.

    A classic instance has classic pieces, for which the search and the bound are strongest.
    """
    depot = instance.depots[home]
    nodes = [home, *(len(instance.depots) + j for j in served)]
    customers = (instance.customers[j] for j in served)
    minutes = driving.table if (driving := driving_of(instance)) else None
    is_rule = isinstance(instance.travel, Metric)
    return replace(
        instance,
        depots=(replace(depot, forced="open"),),
        customers=tuple(c if c.depots is None else replace(c, depots=None) for c in customers),
        # A type that this depot lacks stays known, since a customer may be tied to it.
        vehicles=tuple(
            replace(v, depots=None, count=v.count if allows(v.depots, depot.id) else 0)
            for v in instance.vehicles
        ),
        travel=instance.travel if is_rule else instance.costs[np.ix_(nodes, nodes)],
        travel_scale=instance.travel_scale if is_rule else travel_scale_of(instance) or None,
        durations=None if minutes is None else minutes[np.ix_(nodes, nodes)],
        max_depots=None,
    )


def has_direct_trip(instance: Instance, home: int, customer: int) -> bool:
    """Whether some vehicle of the depot could serve this customer alone."""
    alone = piece(instance, home, [customer])
    depot, stops = alone.depots[0], [alone.customers[0].id]
    fleets = fleets_at(alone, depot)
    return any(check(alone, Plan([(depot.id, stops, fleet.vehicle)])) for fleet in fleets)
