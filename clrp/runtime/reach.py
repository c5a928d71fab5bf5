"""Which fleet can serve which customer, and which customer can follow which, on any route at all.

A stop may shorten a trip where the triangle inequality fails, so every claim that something cannot
be done rests on shortest paths, and not on the direct trip.
"""

from collections.abc import Callable, Collection, Sequence
from functools import cached_property
from typing import NamedTuple

import numpy as np

from clrp.base.numeric import Bools, Floats, Ints, batches
from clrp.compute.arrays import Arrays
from clrp.compute.budget import Budget
from clrp.compute.loads import GENEROUS_LATENESS, generous_limit
from clrp.compute.neighbours import is_straight, nearest
from clrp.compute.round_trips import rounding_loss, shortest_paths, unrounded
from clrp.problem.plan import Id
from clrp.problem.schema import Rule

_MOST_PAIRS = 4_000_000  # of a depot or a fleet and a customer, in one table: 32 MB

Measure = Callable[[Ints, Ints], Floats]


class RoundTrip(NamedTuple):
    """From a depot to a customer and back. Travel is in the instance's costs."""

    travel_out: Floats
    travel_back: Floats
    minutes_out: Floats
    minutes_back: Floats


class Test(NamedTuple):
    """What serving a customer takes, against what one rule allows."""

    rule: Rule | int | str  # or a column of the loads, "depot" for its capacity, or "way"
    needed: Floats
    limit: Floats
    fails: Bools


class Reach:
    """Methods take indices of fleets or depots, and of customers, as arrays that broadcast."""

    def __init__(self, arrays: Arrays, budget: Budget) -> None:
        """If the budget runs out, trips are only taken to be shorter than they are."""
        self._arrays, self._rules, self._budget = arrays, arrays.rules, budget
        instance = arrays.instance
        types = list(dict.fromkeys(str(fleet.vehicle) for fleet in arrays.rules.fleets))
        self._types = np.array([types.index(str(f.vehicle)) for f in arrays.rules.fleets], np.int64)
        depots = [str(depot.id) for depot in instance.depots]
        self._depot_ties = _Ties([c.depots for c in instance.customers], depots)
        self._type_ties = _Ties([c.vehicles for c in instance.customers], types)
        self._stores = np.array([depot.capacity for depot in instance.depots], dtype=float)

    def is_allowed(self, fleets: Ints, customers: Ints) -> Bools:
        """By the ties alone."""
        by_depot = self._depot_ties.allow(customers, self._rules.depots[fleets])
        return by_depot & self._type_ties.allow(customers, self._types[fleets])

    def direct(self, depots: Ints, customers: Ints) -> RoundTrip:
        nodes, travel = self._arrays.m + customers, self._arrays.between
        there, back = (depots, nodes), (nodes, depots)
        return RoundTrip(travel(*there), travel(*back), self.minutes(*there), self.minutes(*back))

    def shortest(self, depots: Ints, customers: Ints) -> RoundTrip:
        """No route drives less or is sooner, counting the service at any stops on the way."""
        travel, minutes = self._travel_paths, self._minute_paths
        return RoundTrip(*(side(depots, customers) for side in (*travel, *minutes)))

    def least_driving(self, depots: Ints, customers: Ints) -> Floats:
        """No route that serves the customer drives for fewer minutes. Service does not count."""
        out, back = self._driving_paths
        return out(depots, customers) + back(depots, customers)

    def minutes(self, origins: Ints, destinations: Ints) -> Floats:
        """Between nodes, or 0 where no rule needs them."""
        if self._rules.is_timed and self._rules.driving:
            return self._rules.driving.between(origins, destinations)
        return np.zeros(np.broadcast(origins, destinations).shape)

    def tests(self, fleets: Ints, customers: Ints, trip: RoundTrip | None) -> list[Test]:
        """Of the loads, and given a trip, of the other rules but the ties."""
        rules, depots, nodes = self._rules, self._rules.depots[fleets], self._arrays.m + customers

        def amount(rule: Rule | int | str, needed: Floats, limit: Floats) -> Test:
            return Test(rule, needed, limit, needed > generous_limit(limit))

        def time(rule: Rule, needed: Floats, limit: Floats) -> Test:
            return Test(rule, needed, limit, needed > limit + GENEROUS_LATENESS)

        kinds = range(rules.loads.shape[1])
        tests = [amount(c, rules.loads[nodes, c], rules.capacities[fleets, c]) for c in kinds]
        tests.append(amount("depot", rules.loads[nodes, 0], self._stores[depots]))
        if trip is None:
            return tests
        travel = trip.travel_out + trip.travel_back
        tests.append(Test("way", travel, travel, np.isinf(travel)))
        if rules.is_timed:
            arrives = rules.earliest[depots] + trip.minutes_out
            rest = rules.service_times[nodes] + trip.minutes_back
            returns = np.maximum(arrives, rules.earliest[nodes]) + rest
            tests += [
                time(Rule.TIME_WINDOWS, arrives, rules.latest[nodes]),
                time(Rule.DEPOT_HOURS, returns, rules.latest[depots]),
                time(Rule.MAX_DURATION, trip.minutes_out + rest, rules.max_durations[fleets]),
            ]
        return [*tests, amount(Rule.MAX_DISTANCE, travel, rules.max_travel[fleets])]

    def passes(self, fleets: Ints, customers: Ints, trip: RoundTrip | None) -> Bools:
        able = self.is_allowed(fleets, customers)
        for test in self.tests(fleets, customers, trip):
            able &= ~test.fails
        return able

    @property
    def fits_tables(self) -> bool:
        return max(len(self._types), self._arrays.m) * self._arrays.n <= _MOST_PAIRS

    @cached_property
    def able(self) -> Bools:
        """Fleet × customer: false where no route of that fleet serves that customer."""
        fleets, everyone = np.arange(len(self._types))[:, None], np.arange(self._arrays.n)
        able = np.empty((len(fleets), len(everyone)), bool)
        for part in batches(len(everyone), len(fleets)):
            trip = self.shortest(self._rules.depots[fleets], everyone[part])
            able[:, part] = self.passes(fleets, everyone[part], trip)
        return able

    def links(self) -> Bools:
        """Customer × customer: false where no route drives from the one straight to the other.

        Each of the two is given the best of every fleet that is `able` to serve it.
        """
        arrays, rules, able = self._arrays, self._rules, self.able
        depots, everyone = rules.depots[:, None], np.arange(arrays.n)
        nodes, trip = arrays.m + everyone, self.shortest(depots, everyone)

        def least(values: Floats) -> Floats:
            return np.where(able, values, np.inf).min(axis=0, initial=np.inf)

        def shared(limits: Floats) -> Floats:
            most = np.where(able, limits[:, None], 0).max(axis=0, initial=0)
            return np.minimum.outer(most, most)

        travel = arrays.between(nodes[:, None], nodes)
        links = (able.T.astype(np.float32) @ able > 0) & np.isfinite(travel)
        for loads, capacities in zip(rules.loads[nodes].T, rules.capacities.T, strict=True):
            links &= np.add.outer(loads, loads) <= generous_limit(shared(capacities))
        driven = least(trip.travel_out)[:, None] + travel + least(trip.travel_back)
        links &= driven <= generous_limit(shared(rules.max_travel))
        if rules.is_timed:
            service, opens = rules.service_times[nodes], rules.earliest[nodes]
            closes = rules.latest[nodes] + GENEROUS_LATENESS
            apart = service[:, None] + self.minutes(nodes[:, None], nodes)
            first = np.maximum(opens, least(rules.earliest[depots] + trip.minutes_out))
            spare = np.where(np.isinf(trip.minutes_back), 0, trip.minutes_back) + service
            last = np.minimum(closes, GENEROUS_LATENESS - least(spare - rules.latest[depots]))
            links &= first[:, None] + apart <= last
            apart = np.maximum(apart, opens - closes[:, None])
            out = least(trip.minutes_out)[:, None] + apart + service + least(trip.minutes_back)
            links &= out <= shared(rules.max_durations) + GENEROUS_LATENESS
        np.fill_diagonal(links, False)
        return links

    def nearest_depots(self) -> Ints:
        """For each customer, one that sends vehicles: the nearest, or one that it is tied to."""
        arrays, usable = self._arrays, np.unique(self._rules.depots)
        near = usable[nearest(arrays.instance, arrays.m + np.arange(arrays.n), usable, 1)[:, 0]]
        return self._depot_ties.allowed_or_first(near, usable)

    @cached_property
    def _travel_paths(self) -> tuple[Measure, Measure]:
        if straight := self._straight(1.0):
            return straight
        return self._paths(self._arrays.between, np.zeros_like(self._rules.service_times))

    @cached_property
    def _minute_paths(self) -> tuple[Measure, Measure]:
        return self._timed_paths(self._rules.service_times)

    @cached_property
    def _driving_paths(self) -> tuple[Measure, Measure]:
        service = self._rules.service_times
        return self._timed_paths(0 * service) if service.any() else self._minute_paths

    def _timed_paths(self, service: Floats) -> tuple[Measure, Measure]:
        driving = self._rules.driving
        if not (self._rules.is_timed and driving):
            return self.minutes, self.minutes
        if driving.table is None and (straight := self._straight(driving.minutes_per_cost)):
            return straight
        return self._paths(driving.between, service)

    def _straight(self, factor: float) -> tuple[Measure, Measure] | None:
        """No path is shorter than the straight line, but for what rounding takes off each arc."""
        arrays, is_rounded = self._arrays, getattr(self._arrays.instance.travel, "rounding", None)
        if not is_straight(arrays.instance) or (is_rounded and not arrays.is_large):
            return None
        loss = rounding_loss(arrays)
        if loss:
            lightest = np.sort(arrays.demands).cumsum()
            loss *= np.searchsorted(lightest, arrays.largest_load, side="right") + 1

        def measure(depots: Ints, customers: Ints) -> Floats:
            return factor * np.maximum(unrounded(arrays, depots, arrays.m + customers) - loss, 0)

        return measure, measure

    def _paths(self, between: Measure, service: Floats) -> tuple[Measure, Measure]:
        m, n, budget = self._arrays.m, self._arrays.n, self._budget
        if m * n > _MOST_PAIRS:
            return _nothing, _nothing
        nodes, depots = m + np.arange(n), np.arange(m)
        out = shortest_paths(
            lambda tails: between(tails[:, None], nodes) + service[tails, None],
            depots,
            m,
            budget.within(budget.remaining / 3),
        )
        back = shortest_paths(
            lambda heads: between(nodes, heads[:, None]) + service[heads, None],
            depots,
            m,
            budget.within(budget.remaining / 2),
        )
        return lambda i, j: out[i, j], lambda i, j: back[i, j]


def _nothing(depots: Ints, customers: Ints) -> Floats:
    return np.zeros(np.broadcast(depots, customers).shape)


class _Ties:
    """The depots or types that each customer allows, in memory that grows with the lists alone."""

    def __init__(self, ties: Sequence[Collection[Id] | None], ids: list[str]) -> None:
        place, self._width = {each: k for k, each in enumerate(ids)}, max(1, len(ids))
        self._is_free = np.array([tie is None for tie in ties], bool)
        pairs = [
            j * self._width + place[str(each)]
            for j, tie in enumerate(ties)
            for each in tie or ()
            if str(each) in place
        ]
        self._pairs = np.sort(np.array([*pairs, len(ties) * self._width], np.int64))

    def allow(self, customers: Ints, choices: Ints) -> Bools:
        pairs = customers * self._width + choices
        return self._is_free[customers] | (self._pairs[self._pairs.searchsorted(pairs)] == pairs)

    def allowed_or_first(self, choices: Ints, usable: Ints) -> Ints:
        """Each customer's choice, or where it is not allowed, a usable one that is, if any."""
        customers, listed = np.divmod(self._pairs[:-1], self._width)
        others, kept = choices.copy(), np.isin(listed, usable)
        others[customers[kept]] = listed[kept]
        return np.where(self.allow(np.arange(len(choices)), choices), choices, others)
