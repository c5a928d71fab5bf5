"""Quick pricing finds good duals, and exact pricing certifies as much of them as it can.

Under *safe* duals no route has a negative reduced cost, so they prove a bound. Labelling is easy
near the safe duals of a relaxation, and gets harder on the way from there to the best duals.
"""

import math

import numpy as np

from clrp.compute.budget import Budget
from clrp.models.set_partitioning.depots.case import Case, Certified, rules_of_case
from clrp.models.set_partitioning.depots.first_order_solution import FirstOrderSolution
from clrp.models.set_partitioning.depots.location_master import LocationMaster
from clrp.models.set_partitioning.duals import Duals
from clrp.models.set_partitioning.fleets.pricer import FleetPricer
from clrp.models.set_partitioning.fleets.relaxed_pricer import RelaxedPricer
from clrp.models.set_partitioning.node import Node
from clrp.models.set_partitioning.roots import first_case
from clrp.runtime.scoreboard import Scoreboard

# Shares of the time that is left, at most.
_FIRST_CLIMB = 0.2
_PROBE = 0.12  # for an exact pricing, to show that no relaxation is needed
_RELAXED_CLIMB = 0.12  # between two bounds from the relaxation
_CLIMB = 0.15  # between two exact pricings

_MOST_ROUNDS = 120  # of one climb, which may never settle
_EASY = 0.25  # of its allowance: an exact pricing that took less earns a longer stride
_MOST_IDLE = 4  # exact pricings in a row that gain nothing: one alone may be the duals' noise
_RELAXED_BOUNDS = 3  # at most
_SETTLED = 0.002  # of the LP's value: a smaller change or saving ends a climb
_PATIENCE = 6  # rounds, over which that change is taken, and between two searches for cuts
_GRADES = 3.0, 6.0, 12.0  # of quick pricing, as the duals settle: finer ones are slower
_FIRST_STRIDE = 0.3  # of the way from the safe duals to the best
# In costs a customer. At a higher pace, duals move faster and amounts more slowly. A larger rise
# in one round lets missing routes drive a price.
_PACE, _RISE = 4, 1
_TREE_PACE = 2  # in costs a stop, for the top of the tree to begin with


class RootAscent:
    def __init__(self, pricer: FleetPricer, node: Node, board: Scoreboard, budget: Budget) -> None:
        self._pricer, self._node, self._board, self._budget = pricer, node, board, budget
        space, magnitude = pricer.space, board.magnitude() or 1.0
        self._space, self._plan = space, board.plan
        self._case = first_case(space, node, magnitude)
        self._rules = rules_of_case(space, node.rules, self._case)
        stops = magnitude / space.arrays.n / space.stop_cost
        self._steps = _PACE * stops, _RISE * stops
        self._safe: Duals | None = None
        self.bound = -math.inf

    def run(self) -> Case:
        """The root of the tree, once the best duals are certified or the time is up."""
        pricer = self._pricer
        usual = pricer.grades, pricer.visits
        pricer.grades = _GRADES[0]
        iterate, _ = self._climb(self._case.iterate, pricer, _FIRST_CLIMB)
        pricer.passes.surrogates.is_fixed = True  # so that the relaxation stays the same
        iterate, is_proved = self._certify(iterate, pricer, 1.0, self._within(_PROBE))
        stride, idle = 1.0 if is_proved else _FIRST_STRIDE, 0
        if not is_proved:
            self._relax(iterate)
        while not self._budget.expired and not self._board.rules_out(self.bound):
            before, (iterate, is_settled) = self.bound, self._climb(iterate, pricer, _CLIMB)
            iterate, is_proved = self._certify(iterate, pricer, stride, self._budget)
            has_gained = self.bound > before + _SETTLED * abs(before) / 2
            idle = idle + 1 if stride == 1 and not has_gained else 0
            if not is_proved:
                stride /= 2
            elif idle == _MOST_IDLE or (
                (is_settled or idle) and self._is_within(iterate, 1 + idle)
            ):
                break
            elif pricer.work_share < _EASY:
                stride = min(1.0, 1.5 * stride)
        pricer.grades, pricer.visits = usual
        return self._case._replace(iterate=iterate, rounds=1, pace=_TREE_PACE)

    def _relax(self, iterate: FirstOrderSolution) -> None:
        """Of the two limits, keep the one whose routes undercut the true ones less."""
        duals, banned = self._duals(iterate), self._space.impossible
        pricers = [RelaxedPricer(self._pricer, by_clock=False)]
        if any(self._pricer.passes.time_grids):
            pricers.append(RelaxedPricer(self._pricer, by_clock=True))
        pricer = max(
            pricers, key=lambda p: p.price(duals, banned, self._budget, exact=False).saving
        )
        for _ in range(_RELAXED_BOUNDS):
            iterate = self._climb(iterate, pricer, _RELAXED_CLIMB)[0]
            iterate = self._certify(iterate, pricer, 1.0, self._budget)[0]
            if self._is_within(iterate, 5):
                break

    def _climb(
        self, iterate: FirstOrderSolution, pricer: FleetPricer, share: float
    ) -> tuple[FirstOrderSolution, bool]:
        """Column generation by quick pricing, and whether it has settled."""
        budget, values, master = self._within(share), list[float](), self._master(iterate)
        if (plan := self._board.plan) and plan is not self._plan:
            self._plan, routes = plan, self._space.routes(plan)
            master.add(routes)
            pricer.learn(routes)
        while not budget.expired and len(values) < _MOST_ROUNDS:
            duals = self._duals(iterate)
            priced = pricer.price(duals, self._space.impossible, self._budget, exact=False)
            master.add(priced.routes)
            # Long routes need more: the master takes about a new route a customer in its stride.
            stops = (priced.routes.stops >= 0).sum() / max(1, len(priced.routes.fleets))
            pricer.visits = max(pricer.visits, float(stops))
            master.improve(*self._steps)
            iterate = master.solution()
            values.append(iterate.dual_value)
            small = _SETTLED * abs(iterate.dual_value)
            if -priced.saving < 15 * small:
                pricer.grades = max(pricer.grades, _GRADES[1])
            if len(values) % _PATIENCE == 0 and -priced.saving < 10 * small:
                if -priced.saving < small and np.ptp(values[-_PATIENCE:]) < small / 2:
                    pricer.grades = _GRADES[2]
                    return iterate, True
                if pricer is self._pricer:  # cuts slow the relaxation more than they raise it
                    master = self._master(iterate.with_capacity_cuts(self._space))
        return iterate, False

    def _certify(
        self, iterate: FirstOrderSolution, pricer: FleetPricer, stride: float, budget: Budget
    ) -> tuple[FirstOrderSolution, bool]:
        master = self._master(iterate)
        for _ in range(3):
            if not budget.expired:
                master.improve(*self._steps)
        duals = self._duals(iterate := master.solution())
        duals = self._safe.towards(duals, stride) if self._safe else duals
        pricer.tolerance = _SETTLED * abs(iterate.dual_value) / 4
        priced = pricer.price(duals, self._space.impossible, budget, exact=True)
        master.add(priced.routes)
        if priced.proved:
            reduced = duals.reduced.copy()
            reduced[self._space.layout.assign] += pricer.dual_shifts
            self._adopt(Duals(duals.constant + priced.saving, reduced, {}))
        return master.solution(), priced.proved

    def _adopt(self, safe: Duals) -> None:
        if (bound := safe.floor(self._node.opened)) > self.bound:
            self._safe, self.bound = safe, bound
            values, is_free = safe.reduced[: self._space.arrays.m], self._node.opened.lower == 0
            self._case = self._case._replace(proved=Certified(safe.constant, values))
            penalties = is_free * np.maximum([values, -values], 0)
            self._board.depots.raise_each(*(bound + penalties))
            self._board.raise_bound(min(bound, self._board.cost))

    def _master(self, iterate: FirstOrderSolution) -> LocationMaster:
        return LocationMaster(self._space, self._rules, self._case.choice, iterate)

    def _duals(self, iterate: FirstOrderSolution) -> Duals:
        return iterate.with_charges(iterate.duals(self._space, self._rules), self._space)

    def _is_within(self, iterate: FirstOrderSolution, tolerances: float) -> bool:
        return iterate.dual_value - self.bound <= tolerances * _SETTLED * abs(iterate.dual_value)

    def _within(self, share: float) -> Budget:
        return self._budget.within(share * self._budget.remaining)
