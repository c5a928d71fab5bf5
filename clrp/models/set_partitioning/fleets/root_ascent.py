"""Quick pricing finds good duals, and exact pricing certifies as much of them as it can.

Under *safe* duals no route has a negative reduced cost, so they prove a bound. Labelling is easy
near the safe duals of a relaxation, and gets harder on the way from there to the best duals.
"""

import math

import numpy as np

from clrp.compute.budget import Budget
from clrp.models.set_partitioning.ascent.first_order_master import FirstOrderMaster
from clrp.models.set_partitioning.ascent.relaxed_pricer import RelaxedPricer
from clrp.models.set_partitioning.duals import Duals
from clrp.models.set_partitioning.fleets.pricer import FleetPricer
from clrp.models.set_partitioning.node import Node
from clrp.runtime.scoreboard import Scoreboard

# Shares of the time that is left, at most.
_FIRST_CLIMB = 0.2
_PROBE = 0.12  # for an exact pricing, to show that no relaxation is needed
_RELAXED_CLIMB = 0.12  # between two bounds from the relaxation
_CLIMB = 0.15  # between two exact pricings

_MOST_ROUNDS = 120  # of one climb, which may never settle
_EASY = 0.25  # of its allowance: an exact pricing that took less earns a longer stride
_RELAXED_BOUNDS = 3  # at most
_SETTLED = 0.002  # of the LP's value: a smaller change or saving ends a climb
_PATIENCE = 6  # rounds, over which that change is taken, and between two searches for cuts
_GRADES = 3.0, 6.0, 12.0  # of quick pricing, as the duals settle: finer ones are slower
_FIRST_STRIDE = 0.3  # of the way from the safe duals to the best


class RootAscent:
    def __init__(self, pricer: FleetPricer, node: Node, board: Scoreboard, budget: Budget) -> None:
        self._pricer, self._node, self._board, self._budget = pricer, node, board, budget
        self._space, self._plan = pricer.space, board.plan
        self._master = FirstOrderMaster(self._space, node, board.magnitude() or 1.0)
        self._master.add(node.routes)
        self._safe: Duals | None = None
        self._idle_searches = 0  # for cuts, which rest for a while once they find nothing
        self.bound = -math.inf

    def run(self) -> Node:
        """The root for the tree, once the best duals are certified or the time is up."""
        pricer, master = self._pricer, self._master
        usual = pricer.grades, pricer.visits
        pricer.grades = _GRADES[0]
        self._climb(master, pricer, _FIRST_CLIMB)
        pricer.passes.surrogates.is_fixed = True  # so that the relaxation stays the same
        stride, trial = 1.0, self._within(_PROBE)
        if not self._certify(master, pricer, 1.0, trial):
            self._relax()
            stride = _FIRST_STRIDE
        while not self._budget.expired and not self._board.rules_out(self.bound):
            is_settled, before = self._climb(master, pricer, _CLIMB), self.bound
            if not self._certify(master, pricer, stride, self._budget):
                stride /= 2
            elif (is_settled and self._is_within(master.value, 1)) or (
                stride == 1 and self.bound <= before + _SETTLED * abs(before) / 2
            ):
                break
            elif pricer.work_share < _EASY:
                stride = min(1.0, 1.5 * stride)
        pricer.grades, pricer.visits = usual
        routes = master.routes.pick(np.argsort(-master.amounts)[: 4 * self._space.arrays.n])
        return self._node._replace(centre=self._safe, routes=routes, cuts=[*master.binding_cuts])

    def _relax(self) -> None:
        """Of the two limits, keep the one whose routes undercut the true ones less."""
        duals, banned = self._master.duals, self._space.impossible
        pricers = [RelaxedPricer(self._pricer, by_clock=False)]
        if any(self._pricer.passes.time_grids):
            pricers.append(RelaxedPricer(self._pricer, by_clock=True))
        pricer = max(
            pricers, key=lambda p: p.price(duals, banned, self._budget, exact=False).saving
        )
        master = self._master.copy()
        for _ in range(_RELAXED_BOUNDS):
            self._climb(master, pricer, _RELAXED_CLIMB)
            self._certify(master, pricer, 1.0, self._budget)
            if self._is_within(master.value, 5):
                break

    def _climb(self, master: FirstOrderMaster, pricer: FleetPricer, share: float) -> bool:
        """Column generation by quick pricing. Return whether it has settled."""
        budget, values = self._within(share), list[float]()
        if (plan := self._board.plan) and plan is not self._plan:
            self._plan, routes = plan, self._space.routes(plan)
            master.add(routes)
            pricer.learn(routes)
        while not budget.expired and len(values) < _MOST_ROUNDS:
            priced = pricer.price(master.duals, self._space.impossible, self._budget, exact=False)
            master.add(priced.routes)
            # Long routes need more: the master takes about a new route a customer in its stride.
            stops = (priced.routes.stops >= 0).sum() / max(1, len(priced.routes.fleets))
            pricer.visits = max(pricer.visits, float(stops))
            master.improve(self._budget)
            values.append(master.value)
            small = _SETTLED * abs(master.value)
            if -priced.saving < 15 * small:
                pricer.grades = max(pricer.grades, _GRADES[1])
            if len(values) % _PATIENCE == 0 and -priced.saving < 10 * small:
                is_cut = self._idle_searches < 2 and master.cut()
                self._idle_searches = 0 if is_cut else (self._idle_searches + 1) % 8
                if -priced.saving < small and np.ptp(values[-_PATIENCE:]) < small / (1 + is_cut):
                    pricer.grades = _GRADES[2]
                    return True
        return False

    def _certify(
        self, master: FirstOrderMaster, pricer: FleetPricer, stride: float, budget: Budget
    ) -> bool:
        master.improve(budget, turns=3)
        duals = self._safe.towards(master.duals, stride) if self._safe else master.duals
        pricer.tolerance = _SETTLED * abs(master.value) / 4
        priced = pricer.price(duals, self._space.impossible, budget, exact=True)
        master.add(priced.routes)
        if priced.proved:
            reduced = duals.reduced.copy()
            reduced[self._space.layout.assign] += pricer.dual_shifts
            self._adopt(Duals(duals.constant + priced.saving, reduced, {}))
        return priced.proved

    def _adopt(self, safe: Duals) -> None:
        if (bound := safe.floor(self._node.opened)) > self.bound:
            self._safe, self.bound = safe, bound
            values, is_free = safe.reduced[: self._space.arrays.m], self._node.opened.lower == 0
            penalties = is_free * np.maximum([values, -values], 0)
            self._board.depots.raise_each(*(bound + penalties))
            self._board.raise_bound(min(bound, self._board.cost))

    def _is_within(self, value: float, tolerances: float) -> bool:
        return value - self.bound <= tolerances * _SETTLED * abs(value)

    def _within(self, share: float) -> Budget:
        return self._budget.within(share * self._budget.remaining)
