"""Proposing sites where there is no list of candidates."""

import statistics
from collections.abc import Callable
from dataclasses import replace
from itertools import count, islice
from typing import Any

import numpy as np

from clrp.accounts import Account, Accounts
from clrp.base.numeric import Floats
from clrp.base.wording import counted, figure, listed, money, quantity
from clrp.checking import check
from clrp.errors import InputError, located
from clrp.problem.instance import Depot, Instance, geometry_of
from clrp.problem.plan import Plan
from clrp.problem.roads import Roads, road_map
from clrp.problem.rules import fleets_at, rules_of
from clrp.problem.sites import STAND_IN, called
from clrp.problem.travel import Metric
from clrp.result import Progress, Result
from clrp.studies.beside_today import BASELINE_SHARE, with_today
from clrp.studies.cases import Prices, StudyCase
from clrp.studies.placing import best_customer, promising_customers, weber_point
from clrp.studies.runner import Runner
from clrp.studies.today import Baseline, Today

# Shares of the time that is left, for choosing among the first sites and for each round of moving
# them. The rest is for the last solve, which alone proves a bound.
_CHOOSING_SHARE, _MOVING_SHARE = 0.25, 0.1
_MOVING_ROUNDS = 3  # each gains less than the last
_BREADTHS = (1, 4)  # more candidates are tried only if the first may be why there is no plan
_TYPICAL = (
    *("opening_cost", "capacity", "vehicle_capacity", "route_cost", "max_vehicles"),
    *("handling_cost", "earliest", "latest"),
)


def propose_sites(
    instance: Instance,
    *,
    opening_cost: float | None = None,
    capacity: float | None = None,
    vehicle_capacity: float | None = None,
    route_cost: float | None = None,
    baseline: Baseline | None = None,
    gap: float = 0.0,
    time_limit: float = 30,
    threads: int | None = None,
    seed: int = 0,
    progress: Callable[[Progress], object] | None = None,
    scheduler: str | None = None,
) -> Result:
    """Solve with new sites of clrp's choosing, beside any depots that the instance has.

    The result's `instance` has every site that was considered, and its bound holds for those alone.
    A figure that is not given, hours and handling costs too, is the median of the depots'.

    Args:
        instance: The problem, whose travel follows from positions or from a road network.
        opening_cost: What a new site costs.
        capacity: The most that it may ship.
        vehicle_capacity: What its vehicles hold.
        route_cost: The fixed cost of each of its routes.
        baseline: Today's network, in any form that `solve` takes.
        gap: Stop once the plan is proved to be within this fraction of the best for those sites.
        time_limit: Seconds, which all the solves share.
        threads: The cores to use. None takes all, up to 8.
        seed: The seed of each search.
        progress: A function to call with the `Progress` of the solve that is running.
        scheduler: The address of a Dask cluster, whose workers then take part.
    """
    runner = Runner(instance, time_limit, threads, seed, progress, scheduler)
    given = {"opening_cost": opening_cost, "capacity": capacity}
    given |= {"vehicle_capacity": vehicle_capacity, "route_cost": route_cost}
    sites = _Sites(instance, {name: value for name, value in given.items() if value is not None})
    today = None if baseline is None else Today(sites.existing, baseline)
    case = sites.case("choosing sites")
    with runner.running():
        if today:
            today.route(runner, BASELINE_SHARE)
            case.prices.add(today.result().plan)
        for breadth in _BREADTHS if instance.customers else ():
            sites.place(promising_customers(sites.existing, sites.typical, breadth, seed))
            runner.solve([case := sites.case("choosing sites")], _CHOOSING_SHARE, bound=False)
            if case.best()[1] or not (case.impossibility or rules_of(instance)):
                break
        for round_left in reversed(range(_MOVING_ROUNDS)):
            if not (runner.time_left and (plan := case.best()[1]) and sites.move_for(plan)):
                break
            case = sites.case("moving sites")
            runner.solve([case] * bool(round_left), _MOVING_SHARE, bound=False)
        runner.solve([case := sites.case("the sites considered")], 1.0, gap=gap)
    result = sites.finished(case, runner)
    return with_today(result, today) if today else result


class _Sites:
    """A new site stands at a customer's place, and shares its roads, until it has a position."""

    def __init__(self, instance: Instance, given: dict[str, Any]) -> None:
        if not isinstance(instance.travel, Metric | Roads):
            raise InputError(
                "new sites need travel from positions or from a road network, since a table of "
                "distances says nothing of places that it does not list: leave the table out"
            )
        self.existing = instance
        real = [i for i, depot in enumerate(instance.depots) if depot.id != STAND_IN]
        if len(real) < len(instance.depots):
            self.existing = _with_depots(instance, [instance.depots[i] for i in real], real)
        if "opening_cost" not in given and not self.existing.depots:
            raise InputError("new sites need a cost: give --site-cost, or opening_cost in Python")
        taken = {str(site.id) for site in self.existing.sites}
        free = (f"new{k}" for k in count(1) if f"new{k}" not in taken)
        self._ids = list(islice(free, 1 + len(instance.customers)))
        self._assumed = [n for n in ("opening_cost", "capacity") if n not in given]
        with located("the typical site"):
            self.typical = Depot("new", **_medians(self.existing.depots or instance.depots) | given)
        if not fleets_at(self.existing, replace(self.typical, id=self._ids[0])):
            raise InputError("every vehicle type is tied to depots, so a new site would have none")
        self._new: list[Depot] = []
        self._beside: list[int] = []  # for each new site, the index of the nearest customer
        self._plans: list[Plan] = []
        self._instance = self.existing

    def case(self, task: str) -> StudyCase:
        return StudyCase(task, self._instance, Prices(self._instance, self._plans))

    def place(self, customers: list[int]) -> None:
        self._beside = customers
        self._new = [self._at_customer(k, j) for k, j in enumerate(customers)]
        self._instance = self._built(self._new, self._beside)

    def move_for(self, plan: Plan) -> bool:
        """Move the plan's new sites to where its routes cost least. Tell whether that saved any.

        A move may make a route late or long, so the sites move together or else one at a time.
        """
        m, before = len(self.existing.depots), self._instance
        used = Accounts(self._instance, plan, plan.depots).open_accounts
        moves = {a.node - m: self._moved(a) for a in used if a.node >= m and a.customers}
        if moves and not self._accept(moves, plan) and len(moves) > 1:
            for k, move in moves.items():
                self._accept({k: move}, plan)
        return self._instance is not before

    def finished(self, case: StudyCase, runner: Runner) -> Result:
        """The last solve's own result, unless an earlier plan is better."""
        result, m = case.result(), len(self.existing.depots)
        if case.solves and (last := case.solves[-1]).plan == result.plan:
            result = last
        shift = runner.clock.seconds - result.seconds
        new = [depot.id for depot in case.instance.depots[m:]]
        return replace(
            result,
            seconds=runner.clock.seconds,
            history=tuple(replace(now, seconds=now.seconds + shift) for now in result.history),
            interrupted=runner.interrupted,
            warnings=tuple(dict.fromkeys([*self._notes(len(new)), *runner.warnings])),
            new_sites=tuple(new),
        )

    def _notes(self, proposed: int) -> list[str]:
        m, units = len(self.existing.depots), self.existing.units
        given = f" and the {counted(m, 'site')} given" if m else ""
        notes = [
            f"the bound holds only for the sites that were considered: the {proposed:,} that clrp "
            f"proposed{given}; sites elsewhere may be cheaper still",
            "a proposed site marks an area to look in: clrp knows nothing of land, rents or access",
        ]
        figures = {
            "opening_cost": f"cost of {money(self.typical.opening_cost, units)}",
            "capacity": f"capacity of {quantity(self.typical.capacity, units.load)}",
        }
        if self._assumed and m:
            taken = listed([figures[name] for name in self._assumed], "and")
            notes.append(f"a new site has the median {taken}, as no other is given")
        elif self._assumed:
            notes.append(
                f"no capacity is given, so a new site's is {figure(self.typical.capacity)}"
            )
        return notes

    def _accept(self, moves: dict[int, tuple[Depot, int]], plan: Plan) -> bool:
        new, beside = list(self._new), list(self._beside)
        for k, (depot, customer) in moves.items():
            new[k], beside[k] = depot, customer
        if new == self._new:
            return False
        after = check(moved := self._built(new, beside), plan)
        if is_better := bool(after) and (after.cost or 0) < (check(self._instance, plan).cost or 0):
            self._new, self._beside, self._instance = new, beside, moved
        return is_better

    def _moved(self, account: Account) -> tuple[Depot, int]:
        instance, trips = self._instance, [trip for trip in account.trips if trip.stops]
        k, m = account.node - len(self.existing.depots), len(instance.depots)
        firsts, lasts = (np.array([trip.nodes[end] for trip in trips]) for end in (1, -2))
        if not isinstance(travel := instance.travel, Metric) or instance.durations is not None:
            served = [node - m for trip in trips for node in trip.nodes[1:-1]]
            customer = best_customer(instance, firsts, lasts, served)
            return self._at_customer(k, customer), customer
        positions: Floats = geometry_of(instance).positions
        ends, weights = positions[[*firsts, *lasts]], [t.fleet.cost_factor for t in trips] * 2
        point = weber_point(travel, positions[account.node], ends, np.array(weights))
        customer = int(travel.between(point[None], positions[m:]).argmin())
        x, y = (float(f"{value:.7g}") for value in point)
        return replace(self._at_customer(k, customer), x=x, y=y), customer

    def _at_customer(self, k: int, j: int) -> Depot:
        existing, customer, node = self.existing, self.existing.customers[j], None
        if isinstance(roads := existing.travel, Roads):
            place = geometry_of(existing).road_nodes[len(existing.depots) + j]
            node = road_map(roads).nodes[place].id
        name = f"near {called(customer)}"  # so that a report says 'Open near Bern'
        return replace(
            self.typical, id=self._ids[k], name=name, x=customer.x, y=customer.y, node=node
        )

    def _built(self, new: list[Depot], beside: list[int]) -> Instance:
        m = len(self.existing.depots)
        rows = [*range(m), *(m + j for j in beside)]
        return _with_depots(self.existing, [*self.existing.depots, *new], rows)


def _with_depots(instance: Instance, depots: list[Depot], rows: list[int]) -> Instance:
    """Each depot has the driving times of the site of `instance` that `rows` gives it."""
    nodes, table = [*rows, *range(len(instance.depots), len(instance.sites))], instance.durations
    durations = None if table is None else table[np.ix_(nodes, nodes)]
    return replace(instance, depots=tuple(depots), durations=durations)


def _medians(depots: tuple[Depot, ...]) -> dict[str, Any]:
    columns = {name: [getattr(depot, name) for depot in depots] for name in _TYPICAL}
    return {
        name: statistics.median_low(np.inf if value is None else value for value in column)
        for name, column in columns.items()
        if column
    }
