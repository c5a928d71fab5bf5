"""Tiny instances with every mix of rules, and every source of distances and times.

The limits are set around a hidden plan, so that many are met exactly or only just missed.
"""

import math
from dataclasses import replace
from itertools import pairwise

import numpy as np

import clrp
from clrp.problem.instance import driving_of, travel_scale_of
from clrp.problem.travel import Metric
from tests.soundness.brute_force import shortest_shift

RULES = ("windows", "hours", "shift", "range", "types", "kg", "ties", "handling", "service")


class Blocks(Metric):
    """A user's own rule of travel, in which going east is dearer."""

    def between(self, origins, destinations):
        steps = destinations - origins
        return np.abs(steps).sum(axis=-1) + steps[..., 0].clip(0)


class Dice:
    def __init__(self, seed):
        self.rng = np.random.default_rng([seed, 25])

    def below(self, end):
        return int(self.rng.integers(end))

    def pick(self, *options):
        return options[self.below(len(options))]

    def maybe(self, chance, value=True, otherwise=None):
        return value if self.rng.random() < chance else otherwise

    def limit(self, chance, needed, otherwise=math.inf):
        """Mostly exactly what is needed, or more."""
        if not math.isfinite(needed):
            needed = self.below(150)
        room = self.pick(0, 0, 0, 0, 0, 0, 1, 7, needed / 3, needed, 1e6, -0.05)
        return self.maybe(chance, max(0.0, needed + room), otherwise)

    def tie(self, chance, ids, kept):
        return self.maybe(chance, [each for each in ids if each == kept or self.maybe(0.4)])

    def table(self, size):
        """Directed, and often far from the triangle inequality."""
        figures = self.rng.integers(0, 40, (size, size)) * self.pick(1, 1, 0.37)
        spread = self.pick([1], [1], [0, 1], [0.05, 1, 12], [0, 0, 0, 1, 20])
        figures = figures * self.rng.choice(spread, figures.shape)
        return self.maybe(0.25, figures + figures.T, figures)


def awkward_instance(seed, most_customers=6):
    dice = Dice(seed)
    chance = dice.pick(0, 0.15, 0.3, 0.3, 0.5, 0.5, 0.7, 1)
    has = {rule for rule in RULES if dice.maybe(chance)}
    n = min(most_customers, dice.pick(1, 2, 2, 3, 3, 3, 4, 4, 4, 5, 5, 6))
    bare = _without_limits(dice, has, n, dice.pick(1, 1, 2, 2, 2, 3))
    routes = _hidden_routes(dice, bare)
    return _with_limits(dice, has, _with_hours(dice, has, bare, routes), routes)


def _without_limits(dice, has, n, m):
    places = dice.rng.integers(0, 30, (dice.pick(1, 2, 3, 30, 30, 30), 2))
    places = places[dice.rng.integers(len(places), size=m + n)].tolist()
    unit, least, dear = dice.pick(1, 1, 0.1, 250), dice.below(2), dice.pick(*[1] * 8, 0, 1e5)
    depots = [
        clrp.Depot(
            f"D{i}",
            x=x,
            y=y,
            opening_cost=dear * dice.below(40),
            route_cost=dice.pick(0, dice.below(12), 100),
            handling_cost=dice.pick(0, 1, 2.5) * ("handling" in has),
        )
        for i, (x, y) in enumerate(places[:m])
    ]
    customers = [
        clrp.Customer(
            j + 1,
            x=x,
            y=y,
            demand=unit * (least + dice.below(6)),
            demands=dice.maybe(0.9 * ("kg" in has), {"kg": dice.below(10)}),
            service_time=dice.pick(0, dice.below(12), 30, 7.3, 200) * ("service" in has),
        )
        for j, (x, y) in enumerate(places[m:])
    ]
    vehicles = [
        clrp.VehicleType(
            f"V{k}",
            route_cost=dice.pick(None, dice.below(15), 100),
            cost_per_distance=dice.pick(None, None, 0, 0.5, 1, 1.3, 2),
        )
        for k in range(1 + dice.below(3) if has & {"types", "kg"} else 0)
    ]
    is_timed = has & {"windows", "hours", "shift", "service"} or dice.maybe(0.1)
    source = dice.pick("rule", "rule", "matrix", "matrix", "roads")
    if source == "roads":
        travel = _roads(dice, places)
        depots, customers = (
            [replace(site, node=node) for node, site in enumerate(sites, first)]
            for first, sites in ((0, depots), (m, customers))
        )
    elif source == "matrix":
        is_missing = dice.rng.random((m + n, m + n)) < dice.pick(0, 0, 0.1, 0.3)
        travel = np.where(is_missing, np.inf, dice.table(m + n))
    else:
        travel = dice.pick(
            clrp.Euclidean(scale=dice.pick(1, 1, 0.01, 2.5)),
            clrp.Euclidean(scale=dice.pick(1, 0.08), rounding=dice.pick("nearest", "half_up")),
            clrp.Euclidean(rounding="up", decimals=dice.below(2)),
            clrp.GreatCircle(scale=dice.pick(1, 0.01), detour=1.2),
            Blocks(),
        )
    fields = {"travel": travel, "vehicles": vehicles}
    if source == "matrix":
        fields["travel_scale"] = dice.pick(None, None, 0.4, 3)
    if is_timed and not (getattr(travel, "minutes", None) and dice.maybe(0.8)):
        minutes = dice.maybe(0.9, dice.table(m + n), np.zeros((m + n, m + n)))
        if source == "matrix":
            minutes = dice.maybe(0.5, np.where(is_missing, np.inf, minutes), minutes)
        fields |= dice.pick({"speed": dice.pick(7, 45, 60, 900)}, {"durations": minutes})
    return clrp.Instance(depots, customers, **fields)


def _roads(dice, places):
    size = len(places) + dice.below(3)
    ring = dice.rng.permutation(size).tolist()
    pairs = list(pairwise([*ring, ring[0]]))
    pairs += [(dice.below(size), dice.below(size)) for _ in range(dice.below(3 * size))]
    lengths, minutes = dice.table(size), dice.table(size)
    return clrp.Roads(
        [(node,) for node in range(size)],
        [(*pair, lengths[pair]) for pair in pairs],
        scale=dice.pick(1, 1, 0.5),
        minutes=dice.maybe(0.7, [minutes[pair] for pair in pairs]),
    )


def _hidden_routes(dice, instance):
    """Each as its type's id and its nodes. Of a few tries, the first with no missing trip."""
    m, n = len(instance.depots), len(instance.customers)
    types = [vehicle.id for vehicle in instance.vehicles] or [None]
    for _ in range(8):
        order = m + dice.rng.permutation(n)
        cuts = np.flatnonzero(dice.rng.random(n - 1) < dice.pick(0, 0.3, 0.6)) + 1
        routes = [
            (dice.pick(*types), [home := dice.below(m), *stops.tolist(), home])
            for stops in np.split(order, cuts)
        ]
        if all(_legs(instance.costs, nodes).sum() < math.inf for _, nodes in routes):
            break
    return routes


def _legs(table, nodes):
    return table[nodes[:-1], nodes[1:]]


def _minutes(instance, nodes):
    driving = driving_of(replace(instance, max_duration=1))  # roads give times only if needed
    return np.nan_to_num(_legs(driving.matrix(), nodes), posinf=9).tolist()


def _with_hours(dice, has, instance, routes):
    if not has & {"windows", "hours"}:
        return instance
    sites, trips = list(instance.sites), {}
    waits = dice.pick([0], [0, 0, 5, 20], [0, 0, 540], [0, 60, 4000], [0, 60_000])

    def window(first, last):
        early, late = (dice.pick(0, 0, 0, 10, 60, 600, math.inf) for _ in range(2))
        return {"earliest": max(0, first - early), "latest": last + late}

    for _, nodes in routes:
        leaves = now = dice.pick(0, 0, 12.5, 480)
        *legs, home = _minutes(instance, nodes)
        for node, leg in zip(nodes[1:], legs, strict=False):
            now += leg + dice.pick(*waits)
            if "windows" in has and dice.maybe(0.85):
                time = dice.maybe(0.93, now, dice.below(600))
                sites[node] = replace(sites[node], **window(time, time))
            now += sites[node].service_time
        trips.setdefault(nodes[0], []).extend([leaves, now + home])
    m = len(instance.depots)
    for i in range(m if "hours" in has else 0):
        times = trips.get(i, [dice.below(100), dice.below(900)])
        sites[i] = replace(sites[i], **dice.maybe(0.85, window(min(times), max(times)), {}))
    return replace(instance, depots=sites[:m], customers=sites[m:])


def _with_limits(dice, has, instance, routes):
    sites, scale = instance.sites, travel_scale_of(instance)
    depot_ids, type_ids = ([e.id for e in each] for each in (instance.depots, instance.vehicles))

    def load(nodes):
        return sum(sites[node].demand for node in nodes[1:-1])

    def weight(nodes):
        return sum((sites[node].demands or {}).get("kg", 0) for node in nodes[1:-1])

    def shift(nodes):
        stops = [sites[node] for node in nodes[1:-1]]
        return shortest_shift(sites[nodes[0]], stops, _minutes(instance, nodes)) or 0

    def distance(nodes):
        return _legs(instance.costs, nodes).sum() / scale

    def most(chance, figure, own):
        """A fleet that the hidden plan leaves idle is sized for one of the others' routes."""
        return dice.limit(chance, max(map(figure, own or [dice.pick(*routes)[1]])))

    def route_limits(chance, own):
        limits = {"max_duration": ("shift", shift), "max_distance": ("range", distance)}
        return {name: most(chance, f, own) for name, (rule, f) in limits.items() if rule in has}

    def count(chance, needed):
        return dice.maybe(chance, max(0, needed + dice.pick(0, 0, 0, 0, 1, 1, 2, -1)))

    vehicles, depots, customers = [], [], {}
    for vehicle in instance.vehicles:
        own = [nodes for kind, nodes in routes if kind == vehicle.id]
        homes = [sites[nodes[0]].id for nodes in own]
        vehicles.append(
            replace(
                vehicle,
                capacity=most(0.7, load, own),
                capacities={"kg": most(0.8 * ("kg" in has), weight, own)},
                count=count(0.4, max(map(homes.count, homes), default=1)),
                depots=dice.maybe(0.2, [*homes, dice.pick(*depot_ids)]),
                **route_limits(0.8, own),
            )
        )
    for i, depot in enumerate(instance.depots):
        own = [nodes for _, nodes in routes if nodes[0] == i]
        depots.append(
            replace(
                depot,
                capacity=dice.limit(0.5, sum(map(load, own or [dice.pick(*routes)[1]]))),
                vehicle_capacity=most(0.3 if vehicles else 0.7, load, own),
                max_vehicles=count(0.3, len(own)),
                forced=dice.maybe(0.12, "open" if own else dice.pick("open", "closed")),
            )
        )
    for kind, nodes in routes:
        for node in nodes[1:-1]:
            customers[node] = replace(
                sites[node],
                depots=dice.tie(0.4 * ("ties" in has), depot_ids, sites[nodes[0]].id),
                vehicles=dice.tie(0.4 * ("ties" in has), type_ids, kind) or None,
            )
    return replace(
        instance,
        depots=depots,
        customers=[customers[node] for node in sorted(customers)],
        vehicles=vehicles,
        max_depots=count(0.2, len({nodes[0] for _, nodes in routes})),
        **route_limits(0.2 if vehicles else 1, [nodes for _, nodes in routes]),
    )
