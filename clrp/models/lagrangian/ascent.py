"""Subgradient ascent on the sparse graph, with a pricing over all arcs now and then.

Only an exact pricing of every source gives a bound. The arcs that its walks drive join the graph.
"""

import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from clrp.compute.budget import Budget
from clrp.models.bounds.depot_choice import Choice
from clrp.models.bounds.location import Charges, Location
from clrp.models.lagrangian.assignment import Assignment
from clrp.models.lagrangian.cutting import Cutting
from clrp.models.lagrangian.multipliers import Certificate, Direction
from clrp.models.lagrangian.relaxation import PricedSources, Relaxation
from clrp.models.lagrangian.schedule import Schedule

FIRST_STEP = 0.25  # of a customer's scale: a larger one gets far sooner, and is noisier
FULL_TURNS = 1500  # the bound has all but settled by then
_LAST_STEP = 0.004  # smaller steps no longer raise the bound
# While the value lies this share below its peak, the steps shrink by the factor each turn, down to
# the last share of the first step. Deeper damping is safer, but can stall the ascent.
_WILD, _DAMPING, _MOST_DAMPING = 0.03, 0.93, 0.2
_TILT_STEP = 0.3  # relative to a rebate's; a larger one adds more noise than it gains
_LEARNING = 0.8  # from other sources, at first: more tunes closed ones sooner, but lets them drift
_CUT_EVERY = 10  # turns: the flows need this long to show a cut's effect


class WalkProof(NamedTuple):
    bound: float
    certificate: Certificate
    location: Location

    @classmethod
    def of(cls, certificate: Certificate, location: Location) -> "WalkProof":
        lean = location._replace(served=np.zeros(0))
        return cls(certificate.constant + location.bound, certificate, lean)


class Ascent:
    """For the plans of one choice of sources, which must be able to serve every customer."""

    def __init__(
        self, relaxation: Relaxation, choice: Choice, start: WalkProof | None = None
    ) -> None:
        self._relaxation, self._choice, (m, n) = relaxation, choice, relaxation.can_serve.shape
        multipliers = start.certificate.multipliers if start else relaxation.first_multipliers()
        self._now = multipliers.copy()
        self._assignment = Assignment(relaxation, choice, start.location if start else None)
        self._cutting = Cutting(relaxation, multipliers.cuts)
        self._rebates, self._tilts = Direction(m, n), Direction(m, n)
        self._fleet, self._routes = Direction(*multipliers.fleet.shape), Direction(1)

    def run(
        self,
        turns: int,
        first_step: float,
        budget: Budget,
        report: Callable[[WalkProof], None],
        enough: Callable[[], float],
    ) -> WalkProof | None:
        """The steps shrink with the turns or with the time, whichever runs out first.

        It stops early at a bound above `enough`. Each better proof goes to `report` at once.
        """
        relaxation, assignment, cutting = self._relaxation, self._assignment, self._cutting
        schedule, best, value = Schedule(turns, budget, len(assignment.sources)), None, -math.inf
        peak, damping = value, 1.0
        while not (schedule.is_over or budget.expired or value == math.inf):
            due = assignment.due()
            kind = schedule.next_turn(len(due), is_urgent=value > enough())
            if kind == "survey":
                due = assignment.due_for_survey(len(due))
            sources = assignment.sources if kind == "proof" else due
            costs = relaxation.costs(self._now, cutting.penalties(), exact=kind != "sparse")
            priced = relaxation.price(self._now, costs, sources, assignment.service, budget)
            if priced is None:
                continue
            choice = self._choice._replace(opening_costs=relaxation.opening_costs(self._now))
            if kind == "sparse":
                value = assignment.follow(choice, priced.sources, priced.charges, budget)
                value += relaxation.constant(self._now)
            elif kind == "proof":
                proof = self._prove(choice, priced, budget)
                if best is None or proof.bound > best.bound:
                    report(best := proof)
                if best.bound > enough():
                    break
            peak = max(peak, value)
            is_wild = value < peak - _WILD * (peak - relaxation.sources.constant)
            damping = np.clip(damping * _DAMPING ** (1 if is_wild else -0.5), _MOST_DAMPING, 1)
            step = first_step * min(damping, (_LAST_STEP / first_step) ** schedule.progress)
            self._step_rebates(priced, step, _LEARNING * (1 - schedule.progress))
            self._step_fleets(priced, step)
            cutting.step(priced, step)
            relaxation.graph.note_use(priced.edges)
            if kind != "sparse":
                older, relaxation.graph = relaxation.graph, relaxation.graph.joined(priced.far_arcs)
                cutting.follow_graph(older)
            elif schedule.turn % _CUT_EVERY == _CUT_EVERY - 1:
                cutting.separate(costs.links[0])
            self._now.cuts = cutting.pool
            schedule.end_turn()
        return best

    def _prove(self, choice: Choice, priced: PricedSources, budget: Budget) -> WalkProof:
        relaxation = self._relaxation
        table = np.full(relaxation.can_serve.shape, np.inf)
        table[priced.sources] = priced.charges
        charges = Charges.of(table, np.full(len(relaxation.demands), np.inf), relaxation.demands)
        constant, kept = relaxation.constant(self._now), self._now.copy(np.float32)
        certificate = Certificate(constant, choice.opening_costs, charges, kept)
        return WalkProof.of(certificate, self._assignment.settle(charges, choice, budget))

    def _step_rebates(self, priced: PricedSources, step: float, learning: float) -> None:
        now, sources, steps = self._now, priced.sources, step * self._relaxation.scales
        moves = steps * self._rebates.towards(priced.shares - priced.visits, sources)
        # Where sources must wait their turn, each learns a customer's rebate from those that
        # serve it, until its own walks go there.
        learning *= 1 - len(sources) / len(self._assignment.sources)
        common = learning * (priced.openings @ (priced.shares * moves))
        now.rebates += common
        now.rebates[sources] += np.where(priced.shares + priced.visits > 0, moves - common, 0)
        if (chances := self._relaxation.sizes % 1).any():
            lacking = chances * priced.visits - priced.long_steps
            now.tilts[sources] += _TILT_STEP * steps * self._tilts.towards(lacking, sources)

    def _step_fleets(self, priced: PricedSources, step: float) -> None:
        relaxation, now, sources = self._relaxation, self._now, priced.sources
        by_load, by_route, limits = (each[sources] for each in relaxation.sources.fleet_rows)
        loads, step = priced.shares @ relaxation.demands, step * relaxation.scales.mean()
        excess = by_load * loads[:, None] + by_route * priced.walks[:, None] - limits
        moves = step * self._fleet.towards(excess, sources)
        now.fleet[sources] = np.maximum(0, now.fleet[sources] + moves)
        covered = np.average(priced.covered, weights=relaxation.loads + 1e-12)
        lacking = np.array([covered * relaxation.routes_needed - priced.openings @ priced.walks])
        now.route_rebate = max(0.0, now.route_rebate + step * self._routes.towards(lacking)[0])
