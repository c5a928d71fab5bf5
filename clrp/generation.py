"""Seeded random instances, in the styles of the published ones. Every one has a plan."""

import math
import re
from collections.abc import Iterable, Iterator
from dataclasses import replace
from typing import Any

import numpy as np
from numpy.random import RandomState

from clrp.base.limits import require_size
from clrp.base.numeric import Floats, Ints, as_amount, as_count, show
from clrp.errors import InputError
from clrp.problem.instance import Instance
from clrp.problem.travel import HUNDREDTHS_UP
from clrp.problem.vehicles import VehicleType

_SIDE = 50  # of the square map, as in the files of Prins et al. (2006)
_LEAST_DEMAND, _MOST_DEMAND = 11, 20  # as that paper states

# Prins et al. (2006) state no opening costs or depot capacities, so these follow their files.
_SMALL_VEHICLE = 70
_ROUTE_COST = 1000
_SIZES = (50, 100, 200)
_OPENING_COSTS = ((5_000, 40_000, 70_000), (15_000, 60_000, 130_000))  # least and most, by size

_RULES = ("windows", "shift", "range", "fleet", "loads", "ties", "handling")
# These bind on many routes, and still allow a trip across the map and back: 139, or 209 minutes.
_SPEED, _SHIFT, _RANGE = 40, 240, 140
_TIED = 0.15  # of the customers: enough to sway the choice of depots, and too few to make it

# Derbel et al. (2012), section 4.1.
_GROUPS = {"S1": (10, 5), "S2": (20, 5), "S3": (30, 5), "M2": (20, 10), "M3": (30, 10)}
_DEMAND_SHARES = {"a": 0.3, "b": 0.5, "c": 0.7}
_OPENING_FACTORS = {"p": 1.5, "m": 3.0, "g": 9.0}
_OPENING_SPREADS = {"r": 0.1, "d": 0.01}


def generate(
    customers: int | None = None,
    depots: int | None = None,
    *,
    seed: int = 0,
    like: str = "prins",
    clusters: int = 1,
    vehicle_capacity: float | None = None,
    rules: str | Iterable[str] = (),
) -> Instance:
    """A random instance. The same arguments always give the same one.

    The instances of Derbel et al. (2012) are not public and their recipe is incomplete, so ours are
    look-alikes, whose costs do not compare with the paper's.

    Args:
        customers: The number of customers. A look-alike has its own.
        depots: The number of candidate depots, likewise.
        seed: Which instance to make.
        like: 'prins' for the style of Prins, Prodhon and Wolfler Calvo (2006); or a class of Derbel
            et al., such as 'S1' or 'M2cgd', which sets the size and gives each depot one unlimited
            vehicle.
        clusters: The number of groups of customers. One means a uniform spread.
        vehicle_capacity: What a vehicle holds in the style of Prins et al. The default is 70.
        rules: Operating rules to add in that style: 'all', or any of 'windows', 'shift', 'range',
            'fleet', 'loads', 'ties' and 'handling'. The sites stay as they are without them.
    """
    # RandomState, unlike Generator, promises the same numbers in every version of NumPy.
    rng = RandomState(np.random.PCG64(as_count(seed, "the seed")))
    clusters = as_count(clusters, "the number of clusters", least=1)
    wanted = _rule_names(rules)
    if str(like).lower() == "prins":
        if customers is None or depots is None:
            raise InputError("give the number of customers and the number of depots")
        n = as_count(customers, "the number of customers", least=1)
        m = as_count(depots, "the number of depots", least=1)
        require_size(n, m)
        instance = _prins_style(rng, n, m, clusters, vehicle_capacity)
        return _with_rules(rng, instance, wanted) if wanted else instance

    group, letters = _derbel_class(like)
    n, m = _GROUPS[group]
    if customers not in (None, n) or depots not in (None, m):
        raise InputError(f"group {group} has {n} customers and {m} depots: leave the size out")
    if vehicle_capacity is not None:
        raise InputError(f"group {group} has unlimited vehicles: leave their capacity out")
    if wanted:
        raise InputError(f"group {group} has no operating rules: leave them out")
    return _derbel_look_alike(rng, n, m, clusters, letters)


def _prins_style(
    rng: RandomState, n: int, m: int, clusters: int, vehicle_capacity: float | None
) -> Instance:
    vehicle = _SMALL_VEHICLE if vehicle_capacity is None else vehicle_capacity
    if as_amount(vehicle, "the vehicle capacity", unlimited=True) < _MOST_DEMAND:
        raise InputError(f"a vehicle must hold an order of {_MOST_DEMAND}, not {show(vehicle)}")
    depot_positions, customer_positions, demands = _sites(rng, n, m, clusters)
    # The published files need about two of five depots, or three of ten.
    share = demands.sum() / round(math.sqrt(m))
    capacities = _SMALL_VEHICLE * np.ceil(share * rng.uniform(0.8, 1.1, m) / _SMALL_VEHICLE)
    while not _packs(demands, capacities):
        capacities[capacities.argmin()] += _SMALL_VEHICLE
    least, most = (np.interp(n, _SIZES, ends) * max(1, n / _SIZES[-1]) for ends in _OPENING_COSTS)
    return Instance.from_arrays(
        demands=demands,
        opening_costs=np.rint(rng.uniform(least, most, m)),
        depot_capacities=capacities,
        vehicle_capacity=vehicle,
        route_cost=_ROUTE_COST,
        depot_positions=depot_positions,
        customer_positions=customer_positions,
        travel=HUNDREDTHS_UP,
    )


def _rule_names(rules: str | Iterable[str]) -> set[str]:
    texts = [rules] if isinstance(rules, str) else rules
    names = {name.strip().lower() for text in texts for name in str(text).split(",")} - {""}
    for unknown in sorted(names.difference(_RULES, ["all"])):
        raise InputError(f"unknown rule {unknown!r}: choose all, or from {', '.join(_RULES)}")
    return set(_RULES) if "all" in names else names


def _with_rules(rng: RandomState, plain: Instance, rules: set[str]) -> Instance:
    """A truck can serve any customer alone from any depot, and the ties keep one packing."""
    n, m, truck = len(plain.customers), len(plain.depots), plain.depots[0].vehicle_capacity
    demands = np.array([customer.demand for customer in plain.customers])
    homes = _homes(demands, np.array([depot.capacity for depot in plain.depots]))
    # Everything is drawn, so that one rule's figures do not depend on which others are chosen.
    opens, widths = 60 * _integers(rng, 7, 13, n), 60 * _integers(rng, 2, 4, n)
    kilos, others = demands * _integers(rng, 5, 15, n), _integers(rng, 0, m - 1, n)
    handling, draws = _integers(rng, 0, 20, m), rng.uniform(size=n)
    timed, typed = bool(rules & {"windows", "shift"}), bool(rules & {"fleet", "loads"})

    def customer_rules(j: int) -> Iterator[tuple[str, Any]]:
        if timed:
            yield "service_time", 5 + demands[j]
        if "windows" in rules:
            yield from (("earliest", opens[j]), ("latest", opens[j] + widths[j]))
        if "loads" in rules:
            yield "demands", {"kg": kilos[j]}
        if "ties" in rules and draws[j] < _TIED:
            yield "depots", [plain.depots[k].id for k in sorted({homes[j], others[j]})]
        if {"ties", "fleet"} <= rules and draws[j] > 1 - _TIED:
            yield "vehicles", ["truck"]

    def depot_rules(i: int) -> Iterator[tuple[str, Any]]:
        if "windows" in rules:
            yield from (("earliest", "06:00"), ("latest", "20:00"))
        if "handling" in rules:
            yield "handling_cost", handling[i]
        if typed:
            yield "vehicle_capacity", math.inf

    def vehicle(name: str, capacity: float, **figures: Any) -> VehicleType:
        weight = {"kg": max(10 * capacity, 15 * _MOST_DEMAND)} if "loads" in rules else None
        return VehicleType(name, capacity=capacity, capacities=weight, **figures)

    types = [vehicle("truck", truck)] * typed
    if "fleet" in rules:
        vans = math.ceil(n / 10)
        types.append(vehicle("van", truck / 2, route_cost=450, cost_per_distance=60, count=vans))
    return replace(
        plain,
        depots=tuple(replace(d, **dict(depot_rules(i))) for i, d in enumerate(plain.depots)),
        customers=tuple(
            replace(c, **dict(customer_rules(j))) for j, c in enumerate(plain.customers)
        ),
        vehicles=tuple(types),
        speed=_SPEED if timed else None,
        max_duration=_SHIFT if "shift" in rules else math.inf,
        max_distance=_RANGE if "range" in rules else math.inf,
    )


def _derbel_class(name: str) -> tuple[str, str]:
    """The group and its three letters, which are the middle class unless given."""
    match = re.fullmatch(r"(..)([abc][pmg][rd])?", str(name).lower())
    if not match or match[1].upper() not in _GROUPS:
        raise InputError(
            f"unknown style {name!r}: choose prins, or one of {', '.join(_GROUPS)}, optionally "
            "followed by a, b or c; p, m or g; and r or d, as in S1apr"
        )
    return match[1].upper(), match[2] or "bmr"


def _derbel_look_alike(rng: RandomState, n: int, m: int, clusters: int, letters: str) -> Instance:
    depot_positions, customer_positions, demands = _sites(rng, n, m, clusters)
    supply = demands.sum() / _DEMAND_SHARES[letters[0]]
    capacities = np.zeros(m)
    while not _packs(demands, capacities):
        weights = rng.uniform(0.75, 1.25, m)
        capacities = np.rint(supply * weights / weights.sum())
    mean_trip = HUNDREDTHS_UP.between(depot_positions[:, None], customer_positions[None]).mean()
    variation = 1 + _OPENING_SPREADS[letters[2]] * rng.uniform(-1, 1, m)
    return Instance.from_arrays(
        demands=demands,
        opening_costs=np.rint(_OPENING_FACTORS[letters[1]] * mean_trip * variation),
        depot_capacities=capacities,
        max_vehicles=1,
        depot_positions=depot_positions,
        customer_positions=customer_positions,
        travel=HUNDREDTHS_UP,
    )


def _sites(rng: RandomState, n: int, m: int, clusters: int) -> tuple[Floats, Floats, Floats]:
    """The depots' positions, and the customers' positions and demands."""
    if clusters > min(n, _SIDE**2):
        raise InputError(
            f"{n} customers on a {_SIDE} × {_SIDE} map cannot form {clusters} clusters"
        )
    # Each cluster fills its own cell of a grid, so that no two overlap.
    across = math.ceil(math.sqrt(clusters))
    width = _SIDE // across
    cells = np.column_stack(np.divmod(rng.permutation(across**2)[:clusters], across))
    corners = width * cells[np.arange(n) % clusters]
    customer_positions = corners + _integers(rng, 1, width, n, 2)
    depot_positions = _integers(rng, 1, _SIDE, m, 2)
    demands = _integers(rng, _LEAST_DEMAND, _MOST_DEMAND, n)
    return depot_positions.astype(float), customer_positions.astype(float), demands.astype(float)


def _integers(rng: RandomState, least: int, most: int, *shape: int) -> Ints:
    return rng.randint(least, most + 1, shape, dtype=np.int64)


def _packs(demands: Floats, capacities: Floats) -> bool:
    shipped = np.bincount(_homes(demands, capacities), demands, len(capacities))
    return bool((shipped <= capacities).all())


def _homes(demands: Floats, capacities: Floats) -> Ints:
    """Each order's depot, if the largest goes first to the one with the most room."""
    room, homes = capacities.copy(), np.empty(len(demands), dtype=np.int64)
    for j in np.argsort(-demands, kind="stable"):
        homes[j] = room.argmax()
        room[homes[j]] -= demands[j]
    return homes
