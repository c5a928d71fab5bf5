"""The limits on vehicles and on open depots, which the papers' operators do not know."""

from collections import defaultdict

from clrp.compute.arrays import Arrays, IndexedRoute


def within_limits(arrays: Arrays, routes: list[IndexedRoute]) -> list[IndexedRoute]:
    """Trade surplus depots and vehicles for overloads, which a local search can wear down.

    The smallest depots hand their routes to the largest, and the shortest routes are joined.
    """
    fleets: dict[int, list[list[int]]] = defaultdict(list)
    for depot, stops in routes:
        fleets[depot].append(stops)
    optional = [d for d in fleets if not arrays.forced_open[d]]
    allowed = arrays.max_depots - int(arrays.forced_open.sum())
    if len(optional) <= allowed and all(len(fleets[d]) <= arrays.max_vehicles[d] for d in fleets):
        return routes

    optional.sort(key=lambda d: -sum(map(len, fleets[d])))
    kept = [d for d in range(arrays.m) if arrays.forced_open[d]] + optional[:allowed]
    for depot in optional[allowed:]:
        heir = max(kept, key=lambda d: (arrays.max_vehicles[d] > 0, arrays.capacities[d]))
        fleets[heir] += fleets.pop(depot)
    for depot, fleet in fleets.items():
        while len(fleet) > max(1, arrays.max_vehicles[depot]):
            fleet.sort(key=len, reverse=True)
            fleet.append(fleet.pop() + fleet.pop())
    return [(depot, stops) for depot, fleet in fleets.items() for stops in fleet]
