"""A plan broken down by depot, route and stop."""

import math
from collections import Counter
from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np

from clrp.base.wording import cost_title, figure, names_of
from clrp.problem.instance import (
    Customer,
    Depot,
    Instance,
    driving_of,
    geometry_of,
    travel_scale_of,
)
from clrp.problem.plan import Id, Plan, Route
from clrp.problem.rules import Fleet, fleets_at, load_kinds
from clrp.problem.timetables import Timetable, timetable
from clrp.problem.travel import Euclidean, GreatCircle


@dataclass(frozen=True)
class Trip:
    number: int  # the route's place in the plan, from 1
    route: Route
    depot: Depot
    stops: list[Customer]
    nodes: list[int]  # in the instance's `sites`, from the depot and back
    legs: list[float]  # what its vehicle pays for each
    kilometres: float | None
    fleet: Fleet
    distances: list[float] | None  # of each leg, unless travel is free
    timetable: Timetable | None  # if the instance has driving times

    @property
    def load(self) -> float:
        return math.fsum(stop.demand for stop in self.stops)

    def further_load(self, kind: str) -> float:
        return math.fsum((stop.demands or {}).get(kind, 0.0) for stop in self.stops)

    @property
    def distance(self) -> float:
        return math.fsum(self.distances or ())

    @property
    def travel_cost(self) -> float:
        return math.fsum(self.legs)

    @property
    def handling_cost(self) -> float:
        return self.depot.handling_cost * self.load

    @property
    def cost(self) -> float:
        return self.fleet.route_cost + self.travel_cost + self.handling_cost

    @property
    def use(self) -> float | None:
        return _share(self.load, self.fleet.capacity)


@dataclass(frozen=True)
class Account:
    """What one depot does and costs."""

    depot: Depot
    node: int
    trips: list[Trip]
    is_open: bool
    name: str

    @property
    def customers(self) -> int:
        return sum(len(trip.stops) for trip in self.trips)

    @property
    def load(self) -> float:
        return math.fsum(trip.load for trip in self.trips)

    @property
    def use(self) -> float | None:
        return _share(self.load, self.depot.capacity)

    @property
    def distance(self) -> float:
        return math.fsum(trip.distance for trip in self.trips)

    @property
    def cost_parts(self) -> dict[str, float]:
        return {
            "Opening": self.depot.opening_cost * self.is_open,
            "Vehicles": math.fsum(trip.fleet.route_cost for trip in self.trips),
            "Travel": math.fsum(trip.travel_cost for trip in self.trips),
            "Handling": self.depot.handling_cost * self.load,
        }

    @property
    def cost(self) -> float:
        return self.depot.opening_cost * self.is_open + math.fsum(t.cost for t in self.trips)

    @property
    def unit_cost(self) -> float | None:
        return self.cost / self.load if self.load else None


class Accounts:
    def __init__(self, instance: Instance, plan: Plan | None, open_depots: Iterable[Id]) -> None:
        self.instance = instance
        self._depots = {str(depot.id): i for i, depot in enumerate(instance.depots)}
        self._customers = {str(customer.id): j for j, customer in enumerate(instance.customers)}
        self.trips = [self._trip(*pair) for pair in enumerate(plan.routes if plan else (), 1)]
        self.names = names_of(instance.depots) + names_of(instance.customers)  # by node
        self.load_kinds = load_kinds(instance)
        self.distance_unit = distance_unit(instance)
        self._vehicles = dict(
            zip((v.id for v in instance.vehicles), names_of(instance.vehicles), strict=True)
        )
        opened = set(open_depots)
        sent: list[list[Trip]] = [[] for _ in instance.depots]
        for trip in self.trips:
            sent[trip.nodes[0]].append(trip)
        self.accounts = [
            Account(depot, i, sent[i], depot.id in opened, self.names[i])
            for i, depot in enumerate(instance.depots)
        ]
        self.open_accounts = [account for account in self.accounts if account.is_open]

    @property
    def load(self) -> float:
        return math.fsum(trip.load for trip in self.trips)

    @property
    def distance(self) -> float | None:
        """None where travel is a table of costs that nothing says are distances."""
        instance = self.instance
        measured = (
            self.distance_unit
            or isinstance(instance.travel, Euclidean)
            or instance.speed
            or any(trip.fleet.max_distance < math.inf for trip in self.trips)
            or any(vehicle.cost_per_distance is not None for vehicle in instance.vehicles)
        )
        known = measured and travel_scale_of(instance)
        return math.fsum(trip.distance for trip in self.trips) if known else None

    def vehicle_name(self, trip: Trip) -> str | None:
        return None if trip.fleet.vehicle is None else self._vehicles[trip.fleet.vehicle]

    def vehicle_counts(self, trips: Iterable[Trip]) -> dict[str, int]:
        """The routes of each type that has any, in the instance's order of types."""
        counts = Counter(map(self.vehicle_name, trips))
        return {name: counts[name] for name in self._vehicles.values() if counts[name]}

    def vehicle_mix(self, trips: Iterable[Trip]) -> str:
        """'3 × truck, 1 × van', or nothing where the instance has no types."""
        return ", ".join(f"{n:,} × {name}" for name, n in self.vehicle_counts(trips).items())

    def depot_cells(self) -> list[list[str]]:
        """The open depots as a table for people to read, header first."""
        units = self.instance.units
        load = f" ({units.load})" if units.load else ""
        rows = [
            [
                account.name,
                self.vehicle_mix(account.trips) or figure(len(account.trips)),
                *map(figure, (account.customers, account.load, account.depot.capacity)),
                figure(account.cost),
            ]
            for account in self.open_accounts
        ]
        header = ["Open depot", "Routes", "Customers", f"Load{load}", f"Capacity{load}"]
        return [[*header, cost_title("Cost", units)], *rows] if rows else []

    def _trip(self, number: int, route: Route) -> Trip:
        instance, home = self.instance, self._depots[str(route.depot)]
        visited = [self._customers[str(customer)] for customer in route.customers]
        nodes = [home, *(len(instance.depots) + j for j in visited), home]
        ends = np.array(nodes[:-1]), np.array(nodes[1:])
        depot, stops = instance.depots[home], [instance.customers[j] for j in visited]
        fleets = fleets_at(instance, depot)
        fleet = next((f for f in fleets if str(f.vehicle) == str(route.vehicle)), fleets[0])
        costs, scale = geometry_of(instance).between(*ends), travel_scale_of(instance)
        distances = (costs / scale).tolist() if scale else None
        a_kilometre = instance.travel.scale if isinstance(instance.travel, GreatCircle) else 0
        kilometres = math.fsum(costs) / a_kilometre if a_kilometre else None
        driving = driving_of(instance)
        times = timetable(depot, stops, driving.between(*ends).tolist()) if driving else None
        legs = (fleet.cost_factor * costs).tolist()
        return Trip(number, route, depot, stops, nodes, legs, kilometres, fleet, distances, times)


def distance_unit(instance: Instance) -> str | None:
    """Great circles are in kilometres, unless a `travel_scale` counts them in something else."""
    travel = instance.travel
    if isinstance(travel, GreatCircle) and travel_scale_of(instance) == travel.scale:
        return "km"
    return instance.units.distance


def _share(load: float, capacity: float) -> float | None:
    return load / capacity if 0 < capacity < math.inf else None
