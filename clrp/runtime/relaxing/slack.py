"""Whether a plan shows that the relaxation of rules loses little. It is a guess, never a proof."""

import numpy as np

from clrp.compute.additive import AdditiveRules, are_additive
from clrp.compute.arrays import Arrays
from clrp.compute.evaluation import to_tour
from clrp.problem.plan import Plan

_MOST_HELD_BACK = 0.2  # of the routes: with more, the limits shape the plan


def are_rules_slack(arrays: Arrays, plan: Plan | None) -> bool:
    """The relaxation must charge what each route costs, and few routes may be near a limit."""
    if plan is None or not are_additive(arrays):
        return False
    rules, routes = AdditiveRules(arrays), arrays.routes(plan)
    legs = np.array([1 + len(stops) for _, stops in routes])[:, None]
    with_another_stop = rules.totals(to_tour(routes, arrays.m)) * (1 + 1 / legs)
    is_held_back = (with_another_stop > rules.most[[i for i, _ in routes]]).any(axis=1)
    return bool(is_held_back.mean() <= _MOST_HELD_BACK)
