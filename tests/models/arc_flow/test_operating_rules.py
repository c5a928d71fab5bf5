"""The arc models with operating rules, against brute force. CLRP_RULE_SEEDS=1000 tries more."""

import math
import os
from dataclasses import replace
from functools import partial
from itertools import pairwise

import highspy
import numpy as np
import pyomo.environ as pyo
import pytest
from scipy.optimize import linprog

import clrp
from clrp.models import ThreeIndex, TwoIndex
from clrp.problem.instance import driving_of
from clrp.problem.rules import fleets_at
from tests.rule_support import tiny_ruled_instance
from tests.soundness.brute_force import feasible_routes, ruled_brute_force

SEEDS = int(os.environ.get("CLRP_RULE_SEEDS", "24"))
MODELS = [TwoIndex, ThreeIndex, TwoIndex, partial(ThreeIndex, literal=True)]

# On a line, where only the windows tell the two directions of a route apart.
LINE = clrp.Instance(
    [clrp.Depot("D", x=0, y=0)],
    [
        clrp.Customer(1, x=10, y=0, demand=1, earliest=50),
        clrp.Customer(2, x=20, y=0, demand=2, latest=30),
    ],
    vehicles=[
        clrp.VehicleType("van", capacity=2, route_cost=1),
        clrp.VehicleType("truck", route_cost=5, cost_per_distance=1.25, max_duration=100),
    ],
    speed=60,
)
BEST = clrp.Plan([("D", [2, 1], "truck")])  # costs 55, and two vans cost 62


@pytest.mark.parametrize("seed", range(SEEDS))
def test_a_model_and_its_mip_give_the_brute_force_optimum(seed):
    instance = tiny_ruled_instance(seed, 4)
    best, model = ruled_brute_force(instance), MODELS[seed % len(MODELS)](instance)
    result = model.solve(time_limit=200)
    assert (result.status, result.warnings) == ("infeasible" if best is None else "optimal", ())

    mip, solver = model.to_mip(start=result.plan), pyo.SolverFactory("appsi_highs")
    if best is None:
        ending = solver.solve(mip, load_solutions=False).solver.termination_condition
        assert ending == pyo.TerminationCondition.infeasible
        return
    for row in mip.component_data_objects(pyo.Constraint, active=True):
        assert min(row.lslack(), row.uslack()) > -1e-7, row.name
    assert [result.cost, pyo.value(mip.total_cost)] == pytest.approx([best, best])
    solver.solve(mip, options={"mip_rel_gap": 0})
    assert clrp.check(instance, model.read_plan(mip)).cost == pytest.approx(best)


def all_plans(instance):
    routes = [route for route, _ in feasible_routes(instance)]

    def partitions(waiting):
        if not waiting:
            yield []
        for route in routes if waiting else ():
            if min(waiting) in route.customers and waiting.issuperset(route.customers):
                yield from ([route, *rest] for rest in partitions(waiting - set(route.customers)))

    plans = map(clrp.Plan, partitions({customer.id for customer in instance.customers}))
    return [(checked.cost, plan) for plan in plans if (checked := clrp.check(instance, plan))]


def least_start(instance, plan, lags, j):
    """The earliest start at j, if each (a, b, lag) has b start at least that long after a."""
    sites, minutes = instance.sites, driving_of(instance).matrix()
    node = {site.id: k for k, site in enumerate(sites)}
    limits = [(site.earliest, site.latest) for site in sites]
    gaps = [(node[a], node[b], lag) for a, b, lag in lags]
    for route in plan.routes:
        home, stops, leaves = node[route.depot], [node[c] for c in route.customers], len(limits)
        limits += [limits[home]] * 2
        service = [0, *(sites[stop].service_time for stop in stops)]
        legs = [minutes[arc] for arc in pairwise([home, *stops, home])]
        events = pairwise([leaves, *stops, leaves + 1])
        gaps += [(*pair, s + leg) for pair, s, leg in zip(events, service, legs, strict=True)]
        (fleet,) = (f for f in fleets_at(instance, sites[home]) if f.vehicle == route.vehicle)
        gaps.append((leaves + 1, leaves, -min(fleet.max_duration, 1e6)))
    unit = np.eye(len(limits))
    rows, most = [unit[a] - unit[b] for a, b, _ in gaps], [-lag for *_, lag in gaps]
    found = linprog(unit[node[j]], rows, most, bounds=limits)
    return found.fun if found.success else math.inf


@pytest.mark.parametrize("seed", range(SEEDS))
def test_constraints_and_costs_on_start_times_allow_any_timetable(seed):
    rng = np.random.default_rng(seed)
    instances = (tiny_ruled_instance(100 * seed + k, 3) for k in range(100))
    instance = next(each for each in instances if len(each.customers) == 3 and all_plans(each))
    a, b, c = rng.permutation([1, 2, 3]).tolist()
    lags = [(a, b, int(rng.integers(40))), (c, b, int(rng.integers(-10, 20))), (b, c, -20)]
    price = 0.5 * (seed % 3 == 0)
    model = MODELS[seed % len(MODELS)](instance)
    m = model.pyomo
    m.lags = pyo.Constraint(lags, rule=lambda m, a, b, lag: m.start[a] + lag <= m.start[b])
    m.total_cost.expr += price * m.start[b]

    best = math.inf
    for cost, plan in sorted(all_plans(instance), key=lambda pair: pair[0]):
        if cost < best and (start := least_start(instance, plan, lags, b)) < math.inf:
            best = min(best, cost + price * start)
    result = model.solve(time_limit=200)
    assert (result.status, result.warnings) == ("optimal" if best < math.inf else "infeasible", ())
    if result.plan:
        assert result.cost == pytest.approx(best, abs=1e-4)
        assert all(m.start[a].value + lag <= m.start[b].value + 1e-5 for a, b, lag in lags)


@pytest.mark.parametrize("name", ["two-index", "three-index"])
def test_a_route_is_not_reversed_though_costs_are_symmetric(name):
    result = clrp.solve(LINE, method=None, model=name)
    assert (result.status, result.plan, result.cost) == ("optimal", BEST, 55)


def test_a_plan_is_judged_by_every_timetable_that_it_allows():
    model = TwoIndex(LINE)
    model.pyomo.start[1].setlb(90)  # the usual timetable starts at 50
    assert model.solve(start=BEST).warnings == ()
    assert 90 <= model.pyomo.start[1].value <= model.pyomo.departure[1].value + 90
    model.pyomo.start[1].setlb(101)  # the truck leaves by 10, and is out for 100 at most
    result = model.solve(start=BEST)
    assert result.cost == 62
    assert "allow it no timetable" in result.warnings[0]


def test_a_constraint_on_a_vehicle_type_is_honoured():
    model = ThreeIndex(LINE)
    model.pyomo.routes_by["D", "truck"].fix(0)
    assert {route.vehicle for route in model.solve().plan.routes} == {"van"}


def test_a_window_cannot_be_widened_in_the_model():
    model = TwoIndex(LINE)
    model.pyomo.start[2].setub(60)
    with pytest.raises(clrp.InputError, match=r"the bounds of start\[2\] were widened"):
        model.solve()


def test_an_overload_within_a_solvers_tolerance_is_not_taken_for_the_optimum():
    van, truck = LINE.vehicles
    result = TwoIndex(replace(LINE, vehicles=[replace(van, capacity=3 - 1e-8), truck])).solve()
    assert (result.status, result.plan) == ("optimal", BEST)


@pytest.mark.parametrize("kind", [TwoIndex, ThreeIndex])
def test_a_file_and_its_start_go_to_a_solver_and_the_types_come_back(kind, tmp_path):
    model, highs = kind(LINE), highspy.Highs()
    model.write(tmp_path / "m.mps", start=clrp.Plan([("D", [1], "van"), ("D", [2], "van")]))
    highs.readModel(str(tmp_path / "m.mps"))
    assert highs.readSolution(str(tmp_path / "m.highs.sol"), 0) == highspy.HighsStatus.kOk
    highs.run()
    highs.writeSolution(str(tmp_path / "best.sol"), 0)
    assert model.read_plan(tmp_path / "best.sol") == BEST
