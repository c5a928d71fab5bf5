"""The top of the tree, which branches on depots and is bounded by ng-routes."""

import math
from collections.abc import Callable

import numpy as np

from clrp.compute.budget import Budget
from clrp.models.mip.program import Program
from clrp.models.set_partitioning.depots.case import (
    Case,
    rules_of_case,
    split_by_depots,
    split_by_routes,
)
from clrp.models.set_partitioning.depots.certifying import certifier_of
from clrp.models.set_partitioning.depots.first_order_solution import FirstOrderSolution
from clrp.models.set_partitioning.depots.location_master import LocationMaster
from clrp.models.set_partitioning.node import Children, Node
from clrp.models.set_partitioning.pricing.pricer import Pricer
from clrp.models.set_partitioning.roots import from_each_depot
from clrp.models.set_partitioning.routes import Routes
from clrp.runtime.scoreboard import Scoreboard

# A round is one pricing, and one improvement of the LP's solution.
_QUICK_ROUNDS = 2  # after a split or new subset rows, before the duals are worth certifying
_MOST_ROUNDS = 30  # after which a case counts as solved, however far its bound lags
_CUT_EVERY = 4  # rounds, for capacity cuts
# The next four are shares of the gap between the LP and the best plan.
_LEEWAY = 0.1  # by which a solved case's bound may lag: less takes more rounds
_SUBSETS_LEEWAY = 0.3  # likewise, before more subset rows are added
_PROGRESS = 0.04  # that subset rows must close, to earn more
_DOUBT = 0.5  # the cost of the openings' fractions, up to which they gain more than branching
_MOST_WORK = 0.2  # of pricing's allowance; beyond it, no more subset rows
_TOO_MUCH_WORK = 0.6  # beyond this, half of them are dropped again
_LEAST_GAP = 0.3  # in costs a stop, for subset rows: the simplex method closes a smaller one sooner
_FASTER, _CALMER = 1.6, 0.75  # factors of the pace in a round: wider ones adapt sooner, and swing
_PACES = 0.02, 20  # a lower one stalls the duals, and a higher one the amounts
_BRISK = 0.15  # at a lower pace, the bound may be near the LP only because neither has moved
_FEW_FOR_SIMPLEX = 120  # customers, up to which its strong branching is worth its time
_OPEN = 0.02  # a depot that is open by less is left out of quick rounds


class TreeTop:
    def __init__(self, pricer: Pricer, first: Node, board: Scoreboard, budget: Budget) -> None:
        self._pricer, self._first, self._board, self._budget = pricer, first, board, budget
        self._space, self._certifier = pricer.space, certifier_of(pricer, budget)

    def process(
        self, bound: float, case: Case, report: Callable[[float], None], next_bound: float
    ) -> Children:
        """One step of work. `report` is told the rising bound, and another node has the next."""
        if case.is_solved:
            parts = [(max(bound, part.bound), part) for part in self._split(case)]
        else:
            parts = [self._solve(bound, case, report, next_bound)]
        nodes = [
            (each, self._first._replace(opened=part.choice.box, case=part)) for each, part in parts
        ]
        return nodes or [(bound, self._handed_on(case))]

    def _solve(
        self, bound: float, case: Case, report: Callable[[float], None], next_bound: float
    ) -> tuple[float, Case]:
        """Work on a case until it is solved, or is no longer the lowest."""
        space, board = self._space, self._board
        rules = rules_of_case(space, self._first.rules, case)
        master = LocationMaster(space, rules, case.choice, case.iterate)
        if not case.rounds:
            master.add(from_each_depot(space, case.iterate.used[0], case.choice.may))
            master.improve(case.pace)
        case = case._replace(iterate=master.solution())
        while not self._budget.expired:
            iterate, is_exact = case.iterate, case.rounds >= _QUICK_ROUNDS
            case, routes = self._priced(case, rules)
            if case.bound > bound:
                report(bound := case.bound)
            lag = self._lag(case) if is_exact else math.inf
            if lag < _SUBSETS_LEEWAY and self._wants_subsets(case):
                case, lag = case._replace(last_value=iterate.value, rounds=0), math.inf
                iterate = iterate.with_subsets(space, self._pricer.work_share)
            is_too_slow = is_exact and self._pricer.work_share > _TOO_MUCH_WORK
            if is_thinned := is_too_slow and bool(iterate.penalties):
                iterate = iterate.with_fewer_subsets()
            if is_thinned or case.rounds % _CUT_EVERY == 0:
                master = LocationMaster(
                    space, rules, case.choice, iterate.with_capacity_cuts(space)
                )
            master.add(routes)
            master.improve(case.pace)
            case = case._replace(iterate=master.solution(), rounds=case.rounds + 1)
            is_near = max(lag, self._lag(case)) < _LEEWAY and case.pace >= _BRISK
            if is_near or case.rounds > _MOST_ROUNDS:
                return bound, case._replace(is_solved=True)
            if board.rules_out(bound) or (is_exact and bound > next_bound):
                break
        return bound, case

    def _split(self, case: Case) -> list[Case]:
        """The parts of a solved case, or none if the simplex method is to take it over."""
        if self._space.has_choice and not case.choice.is_one_set:
            return split_by_depots(case)
        is_large = self._space.arrays.n > _FEW_FOR_SIMPLEX
        return split_by_routes(case, self._space) if is_large else []

    def _handed_on(self, case: Case) -> Node:
        """A node for the simplex method, on the case's one set of depots."""
        iterate, space = case.iterate, self._space
        duals = iterate.duals(space, rules_of_case(space, self._first.rules, case))
        return self._first._replace(
            opened=case.choice.box,
            rules=[*self._first.rules, *case.fleet_rows],
            centre=iterate.with_charges(duals, space),
            cuts=[*iterate.cut_rows(space), *iterate.penalties],
            routes=iterate.routes.pick(case.choice.may[space.homes[iterate.routes.fleets]]),
            last_value=case.last_value,
        )

    def _priced(self, case: Case, rules: Program) -> tuple[Case, Routes]:
        iterate, may = case.iterate, case.choice.may
        duals = iterate.duals(self._space, rules)
        if case.rounds < _QUICK_ROUNDS:
            depots = may if case.rounds < 0 else may & (iterate.opened > _OPEN)
            return case, self._certifier.guess(duals, iterate, depots)
        tolerance = _LEEWAY * abs(self._gap(iterate))
        proved, routes = self._certifier.certify(duals, iterate, case.choice, tolerance)
        if proved is None:
            return case, routes
        case = case._replace(pace=_paced(case, bound := proved.bound(case.choice), tolerance))
        if bound > case.bound:
            case = case._replace(proved=proved).fixed(self._board.tie_limit)
        return case, routes

    def _gap(self, iterate: FirstOrderSolution) -> float:
        return min(self._board.cost, 1.05 * iterate.value) - iterate.value

    def _lag(self, case: Case) -> float:
        """How far the bound is below the LP, as a share of the gap above the LP."""
        gap = self._gap(case.iterate)
        return (case.iterate.value - case.bound) / gap if gap > 0 else math.inf

    def _wants_subsets(self, case: Case) -> bool:
        gap, opened = self._gap(case.iterate), case.iterate.opened
        doubt = self._space.arrays.opening_costs @ np.abs(opened - opened.round())
        return (
            (case.has_whole_openings or doubt < _DOUBT * gap)
            and gap > _LEAST_GAP * self._space.stop_cost
            and case.iterate.value - case.last_value > _PROGRESS * gap
            and self._pricer.work_share < _MOST_WORK
        )


def _paced(case: Case, proved: float, tolerance: float) -> float:
    """Calmer if the duals' noise costs much, and more than they have left to gain; else faster."""
    iterate = case.iterate
    is_slow = iterate.dual_value - proved < max(iterate.value - iterate.dual_value, tolerance)
    return float(np.clip(case.pace * (_FASTER if is_slow else _CALMER), *_PACES))
