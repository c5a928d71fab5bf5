"""Column generation, with duals smoothed towards the best ones so far (Wentges 1997)."""

import math
from collections.abc import Callable
from typing import NamedTuple

from clrp.compute.budget import Budget
from clrp.models.set_partitioning.duals import Duals
from clrp.models.set_partitioning.master import Master
from clrp.models.set_partitioning.pricing.pool import PoolPricer
from clrp.models.set_partitioning.pricing.pricer import Pricer
from clrp.runtime.scoreboard import Scoreboard

_FIRST_SHARE = 0.2  # of the way from the centre to the LP's duals; it grows when no route helps
_EXACT_TIME = 0.2  # the share of the time for proving bounds on the way


class Proof(NamedTuple):
    """A bound from an exact pricing. An LP's own value is never a bound."""

    bound: float
    duals: Duals


class Generated(NamedTuple):
    proof: Proof | None
    converged: bool  # no route improves the LP


def generate_columns(
    master: Master,
    pricer: Pricer | PoolPricer,
    centre: Duals | None,
    *,
    leeway: float,
    hasty: bool,
    board: Scoreboard,
    budget: Budget,
    report: Callable[[float], None],
) -> Generated | None:
    """Go on until the bound is within `leeway` times the gap of the LP's value.

    If `hasty`, also stop once that value stalls. Return None if the LP fails or time runs out.
    """
    proof: Proof | None = None
    merit, stride = -math.inf, _FIRST_SHARE  # the centre's bound, as far as pricing has seen
    values: list[float] = []
    next_proof = budget.clock.seconds + 1

    def price(duals: Duals, *, exact: bool) -> tuple[float, bool]:
        nonlocal proof
        priced = pricer.price(duals, master.banned, budget, exact=exact)
        value = duals.floor(master.opened) + priced.saving
        if priced.proved and (proof is None or value > proof.bound):
            proof = Proof(value, duals)
            report(value)
        return value, master.add(priced.routes)

    if centre:
        merit = price(centre, exact=False)[0]
    while latest := master.solve(budget):
        centre = centre or latest
        near = master.value - leeway * (min(board.cost, 1.05 * master.value) - master.value)
        share, improves, is_exact = 0.0, False, pricer.is_exact_cheap
        while not improves and share < 1:
            share += max(stride, share)
            value, improves = price(trial := centre.towards(latest, share), exact=is_exact)
            if value > merit:
                centre, merit = trial, value
        stride, started = share, budget.clock.seconds
        values.append(master.value)
        stalled = hasty and len(values) > 5 and values[-5] - values[-1] < (values[-1] - near) / 4
        if not improves:
            if is_exact or not price(latest, exact=True)[1]:
                return Generated(proof, converged=True) if master.solve(budget) else None
            centre, merit = proof.duals if proof else centre, proof.bound if proof else merit
        elif stalled or merit >= near or board.rules_out(merit) or started > next_proof:
            if not proof or proof.duals is not centre:
                merit = price(centre, exact=True)[0]
            next_proof = started + max(1, (budget.clock.seconds - started) / _EXACT_TIME)
        if proof and (stalled or proof.bound >= near or board.rules_out(proof.bound)):
            return Generated(proof, converged=False) if master.solve(budget) else None
    return None
