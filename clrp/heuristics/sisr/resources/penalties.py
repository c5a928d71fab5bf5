"""What it costs to break a rule on the way to a better plan."""

import math
from typing import Any

from clrp.compute.compiling import kernel_step
from clrp.compute.evaluation import overload
from clrp.compute.segments import lateness
from clrp.heuristics.sisr.legs import Records, record

# The kinds of breach, each with a price of its own. BARRED counts ties and forbidden arcs.
KINDS = 5
LOAD, LATE, RANGE, BARRED, DEPOT_LOAD = range(KINDS)
# `breaches` counts the routes or depots at fault, and `amount` sums by how much. The rule was
# `kept` in so many iterations of this period, and in none of the last `misses` periods.
RULE = record(f8="price amount", i8="breaches kept misses")

# Any breach of a time or a range counts as at least this share of a typical customer. Without it,
# only a huge price would drive out the last few seconds; with more, they are seldom passed through.
_LEAST_BREACH = 0.05
# Periods that double a price's step, until the chain has been feasible and afterwards. Fewer mend
# sooner, but overshoot.
_FIRST_PATIENCE, _PATIENCE = 4, 30
_WIDEST_PRICES = 1e12  # the highest over the lowest: beyond it, costs drown in rounding errors


@kernel_step
def overdue(terms: Records, fleet: Records, duration: float, warp: float) -> Any:
    minutes = lateness(duration, warp, fleet.max_duration)
    return terms.per_minute * minutes + _LEAST_BREACH * (minutes > 0)


@kernel_step
def out_of_range(terms: Records, fleet: Records, travel: float) -> Any:
    excess = overload(travel, fleet.max_travel)
    return terms.per_travel * excess + _LEAST_BREACH * (excess > 0)


@kernel_step
def trip_penalty(terms: Records, rules: Records, fleet: Records, trip: Any) -> Any:
    """For the rules that the order of stops decides.

    A *trip* is a route's travel, duration, time warp and number of forbidden arcs.
    """
    travel, duration, warp, blocked = trip
    return (
        rules[LATE].price * overdue(terms, fleet, duration, warp)
        + rules[RANGE].price * out_of_range(terms, fleet, travel)
        + rules[BARRED].price * blocked
    )


@kernel_step
def trip_of(route: Records) -> tuple[float, float, float, float]:
    return route.travel, route.duration, route.warp, float(route.blocked)


@kernel_step
def route_penalty(rules: Records, route: Records) -> Any:
    return (
        rules[LOAD].price * route.overload
        + rules[LATE].price * route.late
        + rules[RANGE].price * route.far
        + rules[BARRED].price * (route.misfits + route.blocked)
    )


@kernel_step
def adapt_price(rule: Records, chain: Records) -> None:
    """Steer the share of the iterations that keep the rule towards the chain's `kept_share`.

    The longer a rule has never been kept, the faster its price rises.
    """
    rule.misses = 0 if rule.kept else rule.misses + 1
    patience = _FIRST_PATIENCE if chain.best_violation else _PATIENCE
    step = chain.price_step * (chain.kept_share - rule.kept / chain.period)
    price = rule.price * math.exp(min(1.0, step * (1 + rule.misses / patience)))
    rule.price = min(max(price, chain.lowest_price), chain.lowest_price * _WIDEST_PRICES)
    rule.kept = 0
