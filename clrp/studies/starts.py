"""A plan to start from once a depot is lost."""

import numpy as np

from clrp.checking import check
from clrp.problem.instance import Instance, geometry_of
from clrp.problem.plan import Id, Plan, Route

_SUBSTITUTES = 3  # depots that are tried as a start: each costs a check of the whole plan


def substituted(instance: Instance, plan: Plan) -> Plan | None:
    """A start that needs no search: the closed depot's routes all leave from another."""
    closed = {str(depot.id) for depot in instance.depots if depot.forced == "closed"}
    kept = [route for route in plan.routes if str(route.depot) not in closed]
    lost = [route for route in plan.routes if str(route.depot) in closed and route.customers]
    ranked = _by_promise(instance, lost, set(map(str, plan.depots))) if lost else []
    for depot in ranked[:_SUBSTITUTES]:
        moved = Plan([*kept, *(Route(depot, route.customers, route.vehicle) for route in lost)])
        if check(instance, moved):
            return moved
    return None


def _by_promise(instance: Instance, routes: list[Route], used: set[str]) -> list[Id]:
    """The depots that could take over these routes, the cheapest first."""
    m, between = len(instance.depots), geometry_of(instance).between
    node = {str(customer.id): m + j for j, customer in enumerate(instance.customers)}
    firsts, lasts = (np.array([node[str(r.customers[k])] for r in routes], int) for k in (0, -1))
    homes = np.arange(m)[:, None]
    costs = (between(homes, firsts) + between(lasts, homes)).sum(axis=1)
    costs += [depot.opening_cost * (str(depot.id) not in used) for depot in instance.depots]
    ranked = (instance.depots[i] for i in np.argsort(costs))
    return [depot.id for depot in ranked if depot.forced != "closed"]
