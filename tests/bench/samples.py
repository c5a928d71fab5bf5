"""Instances and heuristics whose costs can be worked out by hand."""

import clrp
from clrp import bench


def street(opening_cost=80, customers=2):
    """A depot at 0 and customers at 5, 10, ...: one tour costs 100, and two trips 110."""
    return clrp.Instance(
        [clrp.Depot(1, x=0, y=0, opening_cost=opening_cost)],
        [clrp.Customer(j, x=5 * j, y=0, demand=1) for j in range(1, customers + 1)],
    )


def write_street(path, opening_cost=80):
    """The same instance in Prodhon's format."""
    path.parent.mkdir(exist_ok=True)
    path.write_text(f"2\n1\n0 0\n5 0\n10 0\n9\n9\n1\n1\n{opening_cost}\n0\n1\n")
    return path


def tour(instance, time_limit, seed):
    return clrp.Plan([(1, [customer.id for customer in instance.customers])])


def trips(instance, time_limit, seed):
    return clrp.Plan((1, [customer.id]) for customer in instance.customers)


def by_seed(instance, time_limit, seed):
    return (trips if seed % 2 else tour)(instance, time_limit, seed)


def improving(instance, time_limit, seed):
    yield trips(instance, time_limit, seed)
    yield tour(instance, time_limit, seed)


def forgetful(instance, time_limit, seed):
    return clrp.Plan([(1, [1])])


def crashing(instance, time_limit, seed):
    raise RuntimeError("out of ideas")


def search(instances, methods, **options):
    return bench.run(instances, methods, **{"bound": False, "time_limit": 20} | options)
