"""Models by name, and the choice that `auto` makes. Each loads its libraries when it runs."""

from collections.abc import Callable
from functools import partial

import numpy as np

from clrp.compute.arrays import Arrays
from clrp.compute.budget import Budget
from clrp.compute.neighbours import is_straight, nearest
from clrp.compute.rule_arrays import RuleArrays
from clrp.errors import InputError
from clrp.models.bounds.moats.ascent import can_ascend
from clrp.models.bounds.radial import raise_radial_bound
from clrp.models.lagrangian.pricing.load_grid import count_states
from clrp.models.lagrangian.sources import affordable_sources
from clrp.models.model import Bounding, Model, attach
from clrp.models.sizes import needs_new_matrix, obstacle_to, require_fit
from clrp.problem.instance import geometry_of
from clrp.runtime.relaxing.slack import are_rules_slack
from clrp.runtime.run import Run
from clrp.runtime.scoreboard import Scoreboard

_MOST_STOPS = 30  # on an average route, for column generation to be worth a try
_FEW_FOR_STOPS = 150  # customers, up to which it is tried however long the routes are
_STATES_A_SECOND = 100_000  # with more, one pricing over all arcs takes over a fifth of the time
_MOST_MERGED = 2  # depots in a source of walks: with more, the moat bound is the tighter
_DEPOTS_A_THREAD = 8  # that the Lagrangian bound prices at once
_PRICED_A_THREAD = 4  # depots, in set partitioning: with fewer, most threads would wait
_FEW_FOR_THREADS = 120  # customers, up to which a second thread does more for the plan to beat
_FEW_FOR_RULES = 100  # customers, up to which pricing with rules soon beats their relaxation
_FEW_FOR_LOAN = 200  # with rules: with more, the root takes most of the time, and has one thread
_RELAXED_SHARE = 0.1  # of the time, for that relaxation: pricing may be too slow to give a bound
_CLOSE_SHARE = 0.35  # at twice that size, if only the demand limits a route: then it loses little
_SAMPLE = 500  # customers
_MOSTLY_OPENING = 4  # times the least travel: the radial bound then leaves little to gain


def choose_model(choice: str | Model, run: Run) -> Bounding:
    if isinstance(choice, Model):
        if choice.instance is not run.arrays.instance:
            raise InputError("the model was built for another instance")
        return attach(choice, run)
    name = _suitable(run.arrays, run.budget.deadline) if choice == "auto" else choice
    if name == "radial":
        return Bounding(run, None)
    if choice == "auto" and name == "moats":  # the radial bound again, with a thread of its own
        return Bounding(run, partial(run.bound_relaxed, raise_radial_bound), quick_share=0)
    if name not in _PROVERS:
        raise InputError(f"unknown model {choice!r}: choose auto, {', '.join(_PROVERS)} or radial")
    require_fit(name, run.arrays)
    prover = partial(_PROVERS[name], run)
    if name == "q-routes":
        return Bounding(run, prover, most_threads=-(-run.arrays.m // _DEPOTS_A_THREAD))
    if choice == "auto":
        prover = partial(_set_partitioning, run, may_return=True)
    has_tree = not run.arrays.has_rules or run.arrays.n <= _FEW_FOR_LOAN
    is_shared = name == "set-partitioning" and has_tree
    is_wide = is_shared and not run.arrays.has_rules and run.arrays.n > _FEW_FOR_THREADS
    threads = -(-run.arrays.m // _PRICED_A_THREAD) if is_wide else 1
    return Bounding(run, prover, is_exact=True, most_threads=threads, borrows_threads=is_shared)


def _suitable(arrays: Arrays, seconds: float) -> str:
    if arrays.is_large:
        if needs_new_matrix(arrays) or not (arrays.m and arrays.n) or _is_mostly_opening(arrays):
            return "radial"
        is_too_long = count_states(arrays) > _STATES_A_SECOND * seconds
        is_coarse = is_too_long or _MOST_MERGED * affordable_sources(arrays, seconds) < arrays.m
        if is_coarse and is_straight(arrays.instance) and can_ascend(arrays, seconds / 2):
            return "moats"
        if is_too_long:
            return "radial"
        if not geometry_of(arrays.instance).holds_matrix:  # set partitioning would build it
            return "q-routes"
    largest = arrays.vehicle_capacities.max(initial=0)
    is_long = arrays.n * largest > _MOST_STOPS * arrays.total_demand and arrays.n > _FEW_FOR_STOPS
    is_long &= not (arrays.has_rules and _has_further_limits(arrays.rules))
    return "q-routes" if is_long or obstacle_to("set-partitioning", arrays) else "set-partitioning"


def _has_further_limits(rules: RuleArrays) -> bool:
    """Then the demand does not say how long a route is."""
    return bool(rules.is_timed or rules.kinds or np.isfinite(rules.max_travel).any())


def _is_mostly_opening(arrays: Arrays) -> bool:
    """By a rough estimate from a sample of customers. Then the search gets every thread."""
    holds = np.where(arrays.capacities > 0, arrays.capacities, np.nan)
    if not is_straight(arrays.instance) or np.isnan(holds).all():
        return False
    opening = arrays.total_demand * np.nanmin(arrays.opening_costs / holds)
    sites = np.arange(arrays.m + arrays.n)
    sample = sites[arrays.m :: -(-arrays.n // _SAMPLE)]
    near = nearest(arrays.instance, sample, sites, 3)
    travel = arrays.n * arrays.between(sample[:, None], near).max(axis=1).mean()
    vehicles = arrays.total_demand * np.nanmin(
        arrays.route_costs / np.minimum(holds, arrays.vehicle_capacities + 1e-300)
    )
    return bool(opening + vehicles > _MOSTLY_OPENING * travel)


def _two_index(run: Run, budget: Budget) -> None:
    from clrp.models.two_index import prove_by_two_index

    prove_by_two_index(run, budget)


def _three_index(run: Run, budget: Budget) -> None:
    from clrp.models.three_index import prove_by_three_index

    prove_by_three_index(run, budget)


def _set_partitioning(run: Run, budget: Budget, *, may_return: bool = False) -> None:
    """With rules, `auto` first solves their relaxation if the best plan shows them to be slack."""
    from clrp.models.handover import prove_by_routes

    def is_slack() -> bool:
        return may_return and are_rules_slack(arrays, run.board.plan)

    if (arrays := run.arrays).has_rules:
        if arrays.n > _FEW_FOR_RULES and not is_slack():
            is_close = arrays.n > 2 * _FEW_FOR_RULES and not _has_further_limits(arrays.rules)
            share = _CLOSE_SHARE if is_close else _RELAXED_SHARE
            _q_routes(run, budget.within(share * budget.remaining))
        if is_slack():
            run.bound_relaxed(_bound_classic, budget)
    if not budget.expired:
        prove_by_routes(arrays, run.board, budget, may_return=may_return)


def _bound_classic(arrays: Arrays, board: Scoreboard, budget: Budget) -> None:
    from clrp.models.handover import prove_by_routes
    from clrp.models.lagrangian.depot_branching import raise_route_bound

    if _suitable(arrays, budget.deadline) == "set-partitioning":
        prove_by_routes(arrays, board, budget, may_return=True)
    else:
        raise_route_bound(arrays, board, budget)


def _q_routes(run: Run, budget: Budget) -> None:
    from clrp.models.lagrangian.depot_branching import raise_route_bound

    run.bound_relaxed(raise_route_bound, budget)


_PROVERS: dict[str, Callable[[Run, Budget], None]] = {
    "set-partitioning": _set_partitioning,
    "two-index": _two_index,
    "three-index": _three_index,
    "q-routes": _q_routes,
}
