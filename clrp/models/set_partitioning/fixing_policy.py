"""When to fix by reduced cost, when to list routes, and when to hand them to a MIP."""

import math

import numpy as np

from clrp.base.numeric import Floats
from clrp.compute.budget import Budget
from clrp.models.mip.highs_solver import HighsSolver
from clrp.models.mip.program import Box
from clrp.models.mip.tree import Tree
from clrp.models.set_partitioning.column_generation import Proof
from clrp.models.set_partitioning.fleets.pricer import FleetPricer
from clrp.models.set_partitioning.fleets.reduced_cost_fixing import fix_fleet_arcs
from clrp.models.set_partitioning.master import Master
from clrp.models.set_partitioning.node import Node
from clrp.models.set_partitioning.pricing.pool import PoolPricer
from clrp.models.set_partitioning.pricing.pricer import Pricer
from clrp.models.set_partitioning.pricing.reduced_cost_fixing import fix_arcs, route_limits
from clrp.models.set_partitioning.routes import Routes
from clrp.runtime.scoreboard import Scoreboard

_MOST_MIP_ROUTES = 300  # over more, further cuts and branches finish sooner than a MIP does
_MIP_SECONDS = 3  # after this, branching is the better bet
_MOST_POOLED_ROUTES = 8_000_000  # over all open nodes
_FIXING_SHARE = 0.05  # of the time, for fixing arcs alone, which gains little with no rules
_SHRINK = 0.7  # what a gap must shrink to, to earn another attempt
_WIDEST_GAP = 3.0  # worth an attempt, in costs a customer


class FixingPolicy:
    def __init__(self, pricer: Pricer, tree: Tree[Node], board: Scoreboard, budget: Budget) -> None:
        self._pricer, self._tree, self._board, self._budget = pricer, tree, board, budget
        self._unlabelled_gap = self._unlisted_gap = math.inf  # the least at which each failed
        self._unsolved_routes, self._unlisted_seconds = math.inf, 0.0

    def fix_openings(self, node: Node, proof: Proof) -> Node:
        """Settle each depot whose reduced cost is more than the gap."""
        (lower, upper), gap = node.opened, max(0.0, self._board.tie_limit - proof.bound)
        values = proof.duals.reduced[: len(lower)]
        opened = Box(np.where(-values > gap, upper, lower), np.where(values > gap, lower, upper))
        return node if np.array_equal(opened, node.opened) else node._replace(opened=opened)

    def fix(
        self, node: Node, master: Master, pricer: Pricer | PoolPricer, proof: Proof
    ) -> tuple[Node, float | None]:
        """A smaller node with the same good plans; and a bound, if a MIP has dealt with them."""
        arrays = self._pricer.space.arrays
        gap = self._board.tie_limit - proof.bound
        if math.isinf(gap):
            return node, None
        limits = route_limits(proof.duals, node.opened, gap)
        node = self.fix_openings(node, proof)
        if not node.pool:
            node, listed = self._label(node, master, proof, limits)
            if listed is None:
                return node, None
            pricer = PoolPricer(self._pricer, listed)
        assert isinstance(pricer, PoolPricer)
        costs = pricer.reduced_costs(proof.duals, master.banned)
        kept = np.flatnonzero(costs < limits[self._pricer.space.homes[pricer.routes.fleets]])
        if not node.pool or len(kept) < _SHRINK * len(costs):
            pool = pricer.routes.pick(kept)
            best = pool.pick(np.argsort(costs[kept])[: 10 * arrays.n])
            node = node._replace(pool=pool, routes=best)
            if len(kept) <= min(_MOST_MIP_ROUTES, _SHRINK * self._unsolved_routes):
                self._tree.leave_root(proof.bound)
                return node, self._finish_by_mip(node, pool, proof.bound)
        return node, None

    def _label(
        self, node: Node, master: Master, proof: Proof, limits: Floats
    ) -> tuple[Node, Routes | None]:
        """The node without the arcs that no good route uses; and its routes, if they are few."""
        arrays, gap = self._pricer.space.arrays, self._board.tie_limit - proof.bound
        widest = _WIDEST_GAP * (proof.bound - arrays.opening_costs @ node.opened.lower) / arrays.n
        if gap > min(widest, _SHRINK * min(node.fixed_gap, self._unlabelled_gap)):
            return node, None
        pools = {id(each.pool): len(each.pool.fleets) for each in self._tree if each.pool}
        listing = gap < _SHRINK * self._unlisted_gap and sum(pools.values()) < _MOST_POOLED_ROUTES
        began = self._budget.clock.seconds
        if not (listing or arrays.has_rules) and self._unlisted_seconds > _FIXING_SHARE * began:
            return node, None
        pricer, terms = self._pricer, (proof.duals, master.banned, limits, self._budget)
        if isinstance(pricer, FleetPricer):
            fixed = fix_fleet_arcs(pricer, *terms, listing=listing)
        else:
            fixed = fix_arcs(pricer, *terms, listing=listing, edge_rules=node.edge_rules)
        if fixed is None or fixed.pool is None:
            self._unlisted_seconds += self._budget.clock.seconds - began
        if fixed is None:
            self._unlabelled_gap = gap
            return node, None
        if listing and fixed.pool is None:
            self._unlisted_gap = gap
        if fixed.pool is None:
            return node._replace(banned=fixed.banned, fixed_gap=gap), None
        # A listed route stands for other orders of its stops, so only these branches still hold.
        rules, impossible = list(fixed.edge_rules), pricer.space.impossible
        return node._replace(edge_rules=rules, banned=impossible, centre=None), fixed.pool

    def _finish_by_mip(self, node: Node, pool: Routes, magnitude: float) -> float | None:
        board, space = self._board, self._pricer.space
        board.tally.mip_solves += 1
        program = Master(space, node._replace(routes=Routes.of([])), 1.0).integer_program(pool)
        budget, cutoff = self._budget.within(_MIP_SECONDS), board.cost * (1 + 1e-7)
        outcome = HighsSolver(program, magnitude).solve(program.box, budget, cutoff, None)
        for point in outcome.points:
            board.offer(space.plan(pool.pick(point[space.arrays.m :] > 0.5)))
        if not outcome.finished:
            self._unsolved_routes = len(pool.fleets)
        return outcome.bound if outcome.finished and board.rules_out(outcome.bound) else None
