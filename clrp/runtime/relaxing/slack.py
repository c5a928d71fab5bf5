"""Whether a plan shows that the relaxation of rules loses little. It is a guess, never a proof."""

import numpy as np

from clrp.compute.arrays import Arrays
from clrp.problem.plan import Plan
from clrp.problem.schema import Rule

_MOST_HELD_BACK = 0.2  # of the routes: with more, the limits shape the plan


def are_rules_slack(arrays: Arrays, plan: Plan | None) -> bool:
    """The relaxation must charge what each route costs, and few routes may be near a limit."""
    rules, m = arrays.rules, arrays.m
    if (
        plan is None
        or Rule.TIME_WINDOWS in rules.present
        or len(set(rules.depots)) < len(rules.depots)
        or len(set(rules.cost_factors)) > 1
    ):
        return False
    shifts = np.minimum(rules.max_durations, (rules.latest - rules.earliest)[rules.depots])
    limits = np.column_stack([shifts, rules.max_travel, rules.capacities[:, 1:]])
    held_back = []
    for k, stops in arrays.fleet_routes(plan):
        nodes = np.append(rules.depots[k], m + np.array(stops))
        legs = nodes, np.roll(nodes, -1)
        driving = rules.driving.between(*legs).sum() if rules.driving else 0
        minutes, travel = driving + rules.service_times[nodes].sum(), arrays.between(*legs).sum()
        totals = np.append([minutes, travel], rules.loads[nodes, 1:].sum(axis=0))
        with_another_stop = totals * (1 + 1 / len(nodes))
        held_back.append((with_another_stop > limits[k]).any())
    return bool(np.mean(held_back) <= _MOST_HELD_BACK)
