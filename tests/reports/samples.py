"""Results to report on, made without a solve."""

import numpy as np

import clrp

MARKUP = '</script><img src=x onerror="document.title=1">$\\oops$ \x1b[31m[bold]'


def result_of(instance, plan, gap=0.1):
    cost = clrp.check(instance, plan).cost
    bound = cost * (1 - gap)
    history = (
        clrp.Progress(seconds=0.1, cost=1.1 * cost),
        clrp.Progress(seconds=1, cost=cost, lower_bound=bound),
    )
    status = "feasible" if gap else "optimal"
    return clrp.Result(
        status=status,
        instance=instance,
        plan=plan,
        cost=cost,
        lower_bound=bound,
        seconds=2,
        history=history,
    )


def small_result():
    """Opening 100, vehicles 20 and travel 70; one name is markup, and one id a formula."""
    fleet = {"vehicle_capacity": 10, "route_cost": 10}
    depots = [
        clrp.Depot("A", x=8, y=47, capacity=20, opening_cost=100, name=MARKUP, **fleet),
        clrp.Depot("B", x=9, y=46.5, opening_cost=500, **fleet),
    ]
    customers = [
        clrp.Customer("=1+1", x=8.5, y=47.5, demand=4, name=MARKUP),
        clrp.Customer("007", x=9, y=47.2, demand=5),
        clrp.Customer(3, x=7.5, y=46.6, demand=6),
    ]
    instance = clrp.Instance(depots, customers, travel=np.full((5, 5), 14), geographic=True)
    return result_of(instance, clrp.Plan([("A", ["=1+1", "007"]), ("A", [3])]))


def large_result():
    """3,000 customers, in routes of 15 from west to east."""
    rng = np.random.default_rng(0)
    positions = rng.uniform(0, 1000, (3000, 2))
    instance = clrp.Instance.from_arrays(
        demands=np.ones(3000),
        opening_costs=np.ones(30),
        vehicle_capacity=15,
        depot_positions=rng.uniform(0, 1000, (30, 2)),
        customer_positions=positions,
    )
    order = np.lexsort((positions[:, 0], positions[:, 1] // 70)) + 1
    return result_of(
        instance, clrp.Plan((k // 10 + 1, stops) for k, stops in enumerate(order.reshape(-1, 15)))
    )
