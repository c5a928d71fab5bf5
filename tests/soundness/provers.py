"""Each model and each relaxation alone, and what brute force allows it to claim."""

import math
from contextlib import ExitStack
from dataclasses import replace
from functools import cached_property, partial
from unittest.mock import patch

import numpy as np
import pyomo.environ as pyo
import pytest

import clrp
from clrp.compute.arrays import Arrays
from clrp.compute.budget import Budget, Clock
from clrp.models import ThreeIndex, TwoIndex
from clrp.models.bounds.packing import pack
from clrp.models.handover import prove_by_routes
from clrp.runtime.infeasibility import on_the_best_roads
from clrp.runtime.reach import Reach
from clrp.runtime.relaxing.relaxation import relax
from clrp.runtime.run import Run
from tests.soundness.brute_force import best_by_depots, feasible_routes
from tests.soundness.instances import awkward_instance

SECONDS = 300  # never reached, as each prover ends by itself

# Limits that send a tiny instance down the paths that only large ones would take.
_TREE = "clrp.models.set_partitioning."
_LAGRANGIAN = "clrp.models.lagrangian."
_DEPOTS_FIRST = {"clrp.models.handover._FEW_CUSTOMERS": 0}
_BY_WALKS = _DEPOTS_FIRST | {_TREE + "branch_and_price._FEW_FOR_WALKS": 0}
_FIRST_ORDER_TOP = _DEPOTS_FIRST | {
    _TREE + "branch_and_price._FEW_FOR_TOP": 0,
    _TREE + "branch_and_price._FEW_FOR_ASCENT": 0,
}
_ANY_GAP = {_TREE + "fixing_policy._WIDEST_GAP": 1e9}
TREE_PATHS = [
    _BY_WALKS | {_TREE + "branch_and_price._FEW_FOR_ASCENT": 0},
    _FIRST_ORDER_TOP
    | {
        _TREE + "branch_and_price._DEAR_DEPOTS": 9,
        _TREE + "tree_top._FEW_FOR_SIMPLEX": 0,
        _TREE + "root_ascent._PROBE": 0,
    },
    _DEPOTS_FIRST | _ANY_GAP | {_TREE + "fixing_policy._MOST_MIP_ROUTES": -1},
    _BY_WALKS | _ANY_GAP | {_TREE + "pricing.reduced_cost_fixing._MOST_ROUTES": -1},
    _BY_WALKS | _FIRST_ORDER_TOP | {_TREE + "branch_and_price._DEAR_DEPOTS": 0},
]
_LARGE = {"clrp.base.limits.MOST_SMALL_SITES": 0}
_NO_TABLES = {"clrp.runtime.reach._MOST_PAIRS": 0}
SIZE_PATHS = [_LARGE, _LARGE | _NO_TABLES, _LARGE | {_LAGRANGIAN + "sources._MOST_PAIRS": 0}]
_SHORT_ASCENTS = {
    _LAGRANGIAN + "depot_branching." + name: 15 if name == "_NODE_TURNS" else 30
    for name in ("FULL_TURNS", "_ROOT_TURNS", "_NODE_TURNS", "_MOST_TURNS")
}


class Case:
    """An instance with its true answers."""

    def __init__(self, seed, instance=None):
        self.seed = seed
        self.instance = awkward_instance(seed) if instance is None else instance
        self.routes = list(feasible_routes(self.instance))
        self.by_depots = best_by_depots(self.instance, self.routes)
        self.best = min(self.by_depots.values(), key=lambda each: each.cost, default=None)

    def path(self, paths):
        return paths[self.seed % len(paths)]

    @cached_property
    def rival(self):
        """A plan that is nearly the best. It lets a model fix most, and so go wrong most."""
        noise = np.random.default_rng(self.seed).uniform(0.7, 1.4, len(self.routes))
        priced = [(r, (1 + cost) * x) for (r, cost), x in zip(self.routes, noise, strict=True)]
        plans = sorted(best_by_depots(self.instance, priced).values(), key=lambda each: each.cost)
        return clrp.Plan(plans[0].routes) if plans else None

    @cached_property
    def on_best_roads(self):
        return on_the_best_roads(self.instance)

    @cached_property
    def has_plan_by_another_way(self):
        return self.on_best_roads is not None and Case(self.seed, self.on_best_roads).best

    def judge(self, result, *, is_exact):
        assert result.warnings == ()
        if self.best is None:
            # On roads, a proof for the ways that are driven is not yet one for every way.
            is_partial = result.status == "unknown" and "on the shortest ways" in str(result.reason)
            assert not is_partial or self.on_best_roads is not None
            assert (
                result.status == "infeasible"
                or is_partial
                or (result.status == "unknown" and not is_exact)
            )
            assert result.status != "infeasible" or not self.has_plan_by_another_way
            return
        least = self.best.cost
        assert result.status != "infeasible", f"a plan costs {least}, yet {result.reason}"
        assert (result.lower_bound or 0) <= least * (1 + 1e-9) + 1e-12
        if is_exact:
            assert (result.status, result.cost) == ("optimal", pytest.approx(least, rel=2e-9))
        for opened, best in self.by_depots.items():
            if best.cost <= least * (1 + 1e-12):
                assert opened.issuperset(result.always_open)
                assert opened.isdisjoint(result.never_open)


def checker(case):
    for best in case.by_depots.values():
        checked = clrp.check(case.instance, clrp.Plan(best.routes))
        assert (checked.violations, checked.cost) == ((), pytest.approx(best.cost))


def packing(case):
    run = Run(case.instance, time_limit=SECONDS)
    if run.begin(None):
        pack(run.arrays, run.board, run.budget)
    case.judge(run.result(), is_exact=False)


def relaxation(case, path=None):
    """Every route passes the tests of reach, and has an image that fits and is no dearer."""
    if len({j for route, _ in case.routes for j in route.customers}) < len(case.instance.customers):
        return
    with _patched(path or {}):
        arrays = Arrays(replace(case.instance))
        reach = Reach(arrays, Budget(Clock(), SECONDS))
        relaxed, able, links = relax(arrays, reach), reach.able, reach.links()
        images = dict(feasible_routes(relaxed.arrays.instance))
    surcharges = relaxed.arrays.surcharges
    for route, cost in case.routes:
        ((fleet, stops),) = arrays.fleet_routes(clrp.Plan([route]))
        assert able[fleet, stops].all()
        assert links[stops[:-1], stops[1:]].all()
        home = int(relaxed.groups[fleet])
        price = images.get(clrp.Route(home, stops), math.inf)
        price += 0 if surcharges is None else surcharges[home, stops].sum()
        assert relaxed.least_charges[stops].sum() + relaxed.unit * price <= cost * (1 + 1e-9)
    for best in case.by_depots.values():
        assert clrp.check(relaxed.arrays.instance, relaxed.image(clrp.Plan(best.routes)))


def named(case, model, threads, path=None, start=None):
    with _patched(_SHORT_ASCENTS | (path or {})):
        result = clrp.solve(
            replace(case.instance),  # which forgets whether it was large
            method=None,
            model=model,
            start=start,
            threads=threads,
            time_limit=SECONDS,
        )
    case.judge(result, is_exact=model not in ("radial", "q-routes"))


def relaxed_tree(case, threads, path):
    """As `auto` runs it where the rules look slack, but on any rules and with no plan in hand."""
    with _patched(_SHORT_ASCENTS | path):
        run = Run(replace(case.instance), time_limit=SECONDS, threads=threads)
        if run.begin(None):
            run.bound_relaxed(partial(prove_by_routes, may_return=False), run.budget)
    case.judge(run.result(), is_exact=False)


def pyomo_model(case, kind):
    case.judge(kind(case.instance).solve(time_limit=SECONDS), is_exact=True)


def exported(case, kind):
    """Another solver has no checker behind it, so the rows alone must state every rule."""
    model, solver = kind(case.instance), pyo.SolverFactory("appsi_highs")
    mip = model.to_mip()
    strict = {"mip_rel_gap": 0, "mip_feasibility_tolerance": 1e-8}  # some waits are of weeks
    found = solver.solve(mip, load_solutions=False, options=strict)
    if case.best is None:
        assert found.solver.termination_condition == pyo.TerminationCondition.infeasible
        return
    assert found.solver.termination_condition == pyo.TerminationCondition.optimal
    mip.solutions.load_from(found)
    cost = clrp.check(case.instance, model.read_plan(mip)).cost
    assert [cost, pyo.value(mip.total_cost)] == pytest.approx([case.best.cost] * 2, abs=1e-3)


def provers(case):
    """By name. Every seed gets each model, and one of the variants that take longer."""
    found = {
        "checker": partial(checker, case),
        "packing": partial(packing, case),
        "relaxation": partial(relaxation, case),
        "relaxation, as if large": partial(relaxation, case, case.path(SIZE_PATHS)),
        "two-index": partial(pyomo_model, case, TwoIndex),  # these have only one thread
        "three-index": partial(pyomo_model, case, ThreeIndex),
        "two-index, exported": partial(exported, case, TwoIndex),
    }
    for threads in (1, 2):
        for model in ("radial", "q-routes", "set-partitioning"):
            found[f"{model}, threads={threads}"] = partial(named, case, model, threads)

    def variant(model, paths, start=None):
        return partial(named, case, model, 1 + case.seed // 7 % 2, case.path(paths), start)

    found["radial, as if large"] = variant("radial", SIZE_PATHS)
    found["set-partitioning, as if large"] = variant("set-partitioning", TREE_PATHS)
    found["set-partitioning, relaxed"] = partial(
        relaxed_tree, case, 1 + case.seed // 7 % 2, case.path([{}, *TREE_PATHS])
    )
    found["set-partitioning, from a plan"] = variant(
        "set-partitioning", [{}, *TREE_PATHS], case.rival
    )
    slower = {
        "q-routes, as if large": variant("q-routes", SIZE_PATHS),
        "q-routes, from a plan": variant("q-routes", [{}], case.rival),
        "three-index, literal": partial(pyomo_model, case, partial(ThreeIndex, literal=True)),
        "three-index, exported": partial(exported, case, ThreeIndex),
    }
    return found | dict([case.path(list(slower.items()))])


def _patched(limits):
    stack = ExitStack()
    for name, value in limits.items():
        stack.enter_context(patch(name, value))
    return stack
