"""Today's network: its depots and its assignment, routed as well as clrp can."""

import math
from collections.abc import Iterable, Mapping
from dataclasses import replace

from clrp.base.naming import Directory
from clrp.base.numeric import show
from clrp.base.wording import counted, listed
from clrp.checking import check
from clrp.compute.loads import generous_limit
from clrp.errors import Faults, InputError, listing
from clrp.problem.instance import Instance
from clrp.problem.plan import Id, Plan
from clrp.problem.rules import allows
from clrp.problem.sites import called
from clrp.result import Result, Verdict, with_only
from clrp.studies.cases import Prices, StudyCase
from clrp.studies.pieces import has_direct_trip, piece
from clrp.studies.runner import Runner

Baseline = Plan | Mapping[Id, Id] | Iterable[Id]

_TASK = "today's network"
_MENDING_SHARE = 0.5  # of the usual time, for each further try at a network that has no plan


def network_of(instance: Instance, baseline: Baseline) -> tuple[list[Id], dict[Id, Id]]:
    """The ids of a baseline's depots, and the depot of each customer that it assigns."""
    depots, customers = (
        Directory(instance.depots, "depot"),
        Directory(instance.customers, "customer"),
    )
    faults, opened, homes = Faults(), set(), {}
    pairs: Iterable[tuple[Id | None, Id]]
    if isinstance(baseline, Plan):
        if (checked := check(instance, baseline)).cost is None and (
            unknown := [v for v in checked.violations if v.startswith("the instance has no")]
        ):
            raise InputError(f"the baseline has no cost: {listing(unknown, 3)}")
        pairs = [(c, route.depot) for route in baseline.routes for c in (None, *route.customers)]
    elif hasattr(baseline, "items") and not hasattr(baseline, "columns"):  # a series will do too
        pairs = baseline.items()
    elif isinstance(baseline, str | int):
        pairs = [(None, baseline)]
    elif isinstance(baseline, Iterable) and not hasattr(baseline, "columns"):
        pairs = [(None, depot) for depot in baseline]
    else:
        raise InputError(
            "a baseline is a plan, a dictionary from customer to depot, or a list of depots, not "
            f"a {type(baseline).__name__}; clrp.read_baseline reads one from a file or a table"
        )
    for customer, depot in pairs:
        with faults.noting("the baseline"):
            opened.add(home := depots.find(depot))
            if customer is not None:
                homes[customers.find(customer)] = home
    faults.raise_any()
    if not opened and instance.customers:
        raise InputError("the baseline names no depot")
    return [depot.id for depot in instance.depots if depot.id in opened], homes


class Today:
    """Once every customer has a depot, the depots are separate problems whose bounds add up."""

    def __init__(self, instance: Instance, baseline: Baseline) -> None:
        opened, self._homes = network_of(instance, baseline)
        self._network = with_only(instance, opened)
        self._given = baseline if isinstance(baseline, Plan) else None
        self._faults: list[str] = []
        self._doubts: list[str] = []  # for want of time, and so no proof of a fault
        self._loose: set[Id] = set()  # the customers that may leave today's depot
        self._served: dict[int, list[int]] = {}
        index = {depot.id: i for i, depot in enumerate(instance.depots)}
        for j, customer in enumerate(instance.customers):
            if customer.id in self._homes:
                self._served.setdefault(index[self._homes[customer.id]], []).append(j)
        self._note_broken_rules()
        self._pieces: dict[int, StudyCase] = {}
        self._whole: StudyCase | None = None
        if self._faults or len(self._homes) < len(instance.customers):
            self._whole = self._tied_case()
        else:
            for i in (index[each] for each in opened):
                part = piece(self._network, i, self._served.get(i, []))
                task = f"{_TASK}, {called(part.depots[0])}"
                self._pieces[i] = StudyCase(task, part, Prices(part))
        self._offer([self._given] if self._given else [])

    def route(self, runner: Runner, share: float, *, bound: bool = True) -> None:
        """Where the assignment has no plan, move the customers at fault, or failing that any."""
        runner.solve(self._pieces.values(), share, by_size=True, bound=bound)
        unrouted = (case for case in self._pieces.values() if case.cost == math.inf)
        runner.solve(unrouted, share * _MENDING_SHARE, by_size=True, bound=bound)
        if failed := [i for i, case in self._pieces.items() if case.cost == math.inf]:
            for home in failed:
                self._note_failure(home)
            self._whole, share = self._tied_case(), share * _MENDING_SHARE
        if self._whole is None:
            return
        runner.solve([self._whole], share, bound=bound)
        if self._whole.cost == math.inf and self._homes.keys() - self._loose:
            if not (self._faults or self._doubts):
                found = self._whole.result()
                notes = self._faults if found.status == "infeasible" else self._doubts
                notes.append(found.reason or "")
            self._loose = set(self._homes)
            self._whole = self._tied_case()
            runner.solve([self._whole], share * _MENDING_SHARE, bound=bound)

    def result(self, others: Iterable[Plan] = ()) -> Result:
        """Better routes for the same network among the `others` count, lest they pass for a saving
        from the sites."""
        self._offer(others)
        result = self._joined() if self._whole is None else self._judged(self._whole.result())
        notes = [f"{_TASK} {self._trouble(result)}: {result.reason}"] if result.reason else []
        given = None if self._given is None else check(self._network, self._given)
        if given is not None and not given:
            state = "have no cost" if given.cost is None else "break the rules"
            notes.append(f"today's own routes {state}: {listing(given.violations, 3)}")
        if self._homes and (
            new := [called(c) for c in self._network.customers if c.id not in self._homes]
        ):
            notes.append(f"the baseline gives no depot to {listing(new)}, so clrp chooses one")
        return replace(
            result,
            given_cost=None if given is None else given.cost,
            warnings=(*notes, *result.warnings),
        )

    @staticmethod
    def _trouble(result: Result) -> str:
        return "breaks the rules" if result.verdict == "invalid" else "could not be routed"

    def _note_broken_rules(self) -> None:
        for home, served in self._served.items():
            depot, customers = self._network.depots[home], self._network.customers
            staying = []
            for customer in (customers[j] for j in served):
                if allows(customer.depots, depot.id):
                    staying.append(customer)
                else:
                    self._faults.append(f"{called(depot)} may not serve {called(customer)}")
                    self._loose.add(customer.id)
            if (load := math.fsum(c.demand for c in staying)) > generous_limit(depot.capacity):
                holds = f"but holds {show(depot.capacity)}"
                self._faults.append(f"{called(depot)} would ship {show(load)}, {holds}")
                self._loose.update(customer.id for customer in staying)

    def _note_failure(self, home: int) -> None:
        found, served = self._pieces[home].result(), self._served.get(home, [])
        notes = self._faults if found.status == "infeasible" else self._doubts
        notes.append(f"with {called(self._network.depots[home])} alone, {found.reason}")
        self._loose.update(self._network.customers[j].id for j in self._stranded(home) or served)

    def _stranded(self, home: int) -> list[int]:
        served = self._served.get(home, [])
        return [j for j in served if not has_direct_trip(self._network, home, j)]

    def _tied_case(self) -> StudyCase:
        tied, kept = self._network, self._homes.keys() - self._loose
        if kept:
            customers = (
                replace(c, depots=[self._homes[c.id]]) if c.id in kept else c
                for c in tied.customers
            )
            tied = replace(tied, customers=tuple(customers))
        return StudyCase(_TASK, tied, Prices(tied, [self._given] if self._given else []))

    def _offer(self, plans: Iterable[Plan]) -> None:
        for plan in plans:
            if self._whole:
                self._whole.prices.add(plan)
            for case in () if self._whole else self._pieces.values():
                home = str(case.instance.depots[0].id)
                routes = [route for route in plan.routes if str(route.depot) == home]
                if sum(len(route.customers) for route in routes) == len(case.instance.customers):
                    case.prices.add(Plan(routes))

    def _joined(self) -> Result:
        parts = [case.result() for case in self._pieces.values()]
        seconds = sum(part.seconds for part in parts)
        if reasons := [part.reason for part in parts if part.plan is None]:
            return Result(
                status="unknown", instance=self._network, reason=reasons[0], seconds=seconds
            )
        plan = Plan(route for part in parts if part.plan for route in part.plan.routes)
        cost, bounds = check(self._network, plan).cost, [part.lower_bound for part in parts]
        is_proved = all(part.status == "optimal" for part in parts)
        floors = (part.lower_bound or part.instance.depots[0].opening_cost for part in parts)
        bound = math.fsum(floors) if any(each is not None for each in bounds) else None
        return Result(
            status="optimal" if is_proved else "feasible",
            instance=self._network,
            plan=plan,
            cost=cost,
            lower_bound=cost if is_proved else bound,
            seconds=seconds,
            warnings=tuple(warning for part in parts for warning in part.warnings),
        )

    def _judged(self, found: Result) -> Result:
        """The result for the whole network, with what was wrong with today's assignment."""
        found = replace(found, instance=self._network)
        is_broken = bool(self._faults) or found.status == "infeasible"
        if not (causes := self._faults or self._doubts):
            return replace(found, verdict="invalid" if is_broken else None)
        outcome = f"and whichever customers move, {found.reason}"
        if found.plan is not None:
            homes = {str(customer): str(depot) for customer, depot in self._homes.items()}
            moved = sum(
                homes.get(str(customer), str(route.depot)) != str(route.depot)
                for route in found.plan.routes
                for customer in route.customers
            )
            if not moved:  # the further search found routes for the assignment after all
                return found
            outcome = f"so its cost is for today's depots with {counted(moved, 'customer')} moved"
        verdict: Verdict = "invalid" if is_broken else "unproved"
        shown = [*causes[:3], f"{len(causes) - 3} more"] if len(causes) > 3 else causes
        return replace(found, verdict=verdict, reason=f"{listed(shown, 'and')}; {outcome}")
