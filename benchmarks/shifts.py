"""The field instances with a shift, whose length follows from a plan that has none."""

import math
from contextlib import suppress
from dataclasses import replace

import clrp
from benchmarks.solvers import RunError, pyvrp, solve
from benchmarks.table import Record, Task
from clrp.accounts import Accounts

_SERVICE = 2  # minutes at each stop
_DRIVING = 150  # minutes on the mean route of the plain plan, which sets the speed
_LOOSE, _BINDING = 1.05, 0.6  # times the longest route of that plan
_PREPARING = 1 / 6  # of the time limit, for each solve that only shapes the instance


def with_loose_shift(task: Task) -> Record:
    """Two default solves: without the shift, and then with it."""
    plain, plan = _solved(task, instance := clrp.read(task.path))
    shifted, _ = _solved(task, _with_shift(instance, plan, _LOOSE))
    return plain | {f"shifted_{key}": shifted[key] for key in ("cost", "gap_percent")}


def with_binding_shift(task: Task) -> Record:
    """Both solvers get the depots of a short solve, for nothing and with no capacities."""
    assert task.seconds
    short = replace(task, seconds=_PREPARING * task.seconds)
    _, plan = _solved(short, instance := clrp.read(task.path))
    _, plan = _solved(short, instance := _with_shift(instance, plan, _BINDING))
    depots = (d for d in instance.depots if d.id in plan.depots)
    free = tuple(replace(d, opening_cost=0, capacity=math.inf) for d in depots)
    own, _ = _solved(task, replace(instance, depots=free))
    with suppress(RunError):  # a peer with no plan is a result too
        own["peer_cost"] = pyvrp(replace(task, path=task.scratch / "instance.json"))["cost"]
    return own


def _with_shift(instance: clrp.Instance, plan: clrp.Plan, share: float) -> clrp.Instance:
    travel = clrp.check(instance, plan).travel_cost
    assert travel
    customers = tuple(replace(each, service_time=_SERVICE) for each in instance.customers)
    timed = replace(instance, customers=customers, speed=60 * travel / len(plan.routes) / _DRIVING)
    timetables = [trip.timetable for trip in Accounts(timed, plan, ()).trips]
    return replace(timed, max_duration=share * max(t.returns - t.leaves for t in timetables if t))


def _solved(task: Task, instance: clrp.Instance) -> tuple[Record, clrp.Plan]:
    clrp.write(instance, path := task.scratch / "instance.json", overwrite=True)
    record = solve(replace(task, path=path, options=f"{task.options} --output plan.json"))
    return record, clrp.read_plan(task.scratch / "plan.json")
