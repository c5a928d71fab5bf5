"""The fingerprint of an instance. Its recipe must never change."""

import hashlib
import json
from collections.abc import Collection, Iterator
from dataclasses import asdict
from operator import attrgetter

import numpy as np

from clrp.problem.instance import Instance, driving_of, has_times, travel_scale_of
from clrp.problem.plan import Id
from clrp.problem.rules import rules_of
from clrp.problem.travel import Euclidean, GreatCircle


def fingerprint(instance: Instance) -> str:
    """Tells whether a saved bound is about this instance."""
    figures = attrgetter("x", "y", "capacity", "opening_cost", "vehicle_capacity", "route_cost")
    depots = [[str(d.id), *figures(d), d.max_vehicles, d.forced] for d in instance.depots]
    customers = [[str(c.id), c.x, c.y, c.demand] for c in instance.customers]
    digest = hashlib.sha256(json.dumps([depots, customers, instance.max_depots]).encode())
    if isinstance(instance.travel, Euclidean | GreatCircle):
        digest.update(json.dumps(asdict(instance.travel), sort_keys=True).encode())
    else:
        digest.update(np.ascontiguousarray(instance.costs, dtype="<f8").data)
    for part in rule_bytes(instance):
        digest.update(part)
    return digest.hexdigest()[:16]


def rule_bytes(instance: Instance) -> Iterator[bytes | memoryview]:
    """Nothing without a rule, so that such an instance keeps the fingerprint that it had."""
    timed = has_times(instance)
    if not (timed or rules_of(instance)):
        return
    driving = driving_of(instance) if timed else None
    table = driving.table if driving else None
    customers, times = instance.customers, attrgetter("service_time", "earliest", "latest")
    facts = [
        [[d.handling_cost, *_hours(d.earliest, d.latest)] for d in instance.depots],
        [[c.demands, *_hours(*times(c)), _ids(c.depots), _ids(c.vehicles)] for c in customers],
        [
            [
                *(str(v.id), v.capacity, v.capacities, v.route_cost, v.cost_per_distance, v.count),
                *(v.max_duration, v.max_distance, _ids(v.depots)),
            ]
            for v in instance.vehicles
        ],
        [instance.max_duration, instance.max_distance, travel_scale_of(instance)],
        instance.speed if driving and table is None else None,
    ]
    yield json.dumps(facts, sort_keys=True).encode()
    if table is not None:
        yield np.ascontiguousarray(table, dtype="<f8").data


def _hours(*minutes: float) -> list[float]:
    return list(map(float, minutes))  # a default may have been given as the integer 0


def _ids(tie: Collection[Id] | None) -> list[str] | None:
    return None if tie is None else sorted(map(str, tie))
