"""Each fleet's limits, in the form that the labelling reads, forwards and backwards."""

from functools import cache

import numpy as np

from clrp.base.numeric import Bools, Floats
from clrp.compute.arrays import Arrays
from clrp.compute.compiling import kernel
from clrp.compute.loads import GENEROUS_LATENESS, generous_limit
from clrp.models.set_partitioning.fleets.resources import Legs, Resources, mirrored


class FleetLimits:
    """Nothing here assumes the triangle inequality, for costs or for driving times."""

    def __init__(self, arrays: Arrays) -> None:
        rules, m = arrays.rules, arrays.m
        self._arrays, timed = arrays, float(rules.is_timed)
        self._service, self._earliest = timed * rules.service_times, timed * rules.earliest
        self._latest = rules.latest + GENEROUS_LATENESS
        self.arcs: Bools = np.isfinite(arrays.costs) & ~np.eye(m + arrays.n, dtype=bool)
        minutes = np.zeros(self.arcs.shape)
        if rules.is_timed and rules.driving:
            minutes = np.where(self.arcs, rules.driving.matrix(), 0)
        self.arcs &= (self._earliest + self._service)[:, None] + minutes <= self._latest
        # No route drives and serves for longer. It may be out for longer, since it also waits.
        self._most_work = self._service.sum() + minutes[m:].max(axis=1).sum() + minutes[:m].max()
        self.travel: Floats = np.where(self.arcs, arrays.costs, 0)
        paces = minutes[self.travel > 0] / self.travel[self.travel > 0]
        self.pace = float(paces.min()) * (1 - 1e-12) if len(paces) else 0.0  # minutes, for travel
        # The shortest leg to or from each customer, in minutes and in travel.
        self.shortest = [self._shortest(each) for each in (minutes, self.travel)]

        service = self._service[m:]
        tables = [
            [_Table(each, self.arcs, m, stays), _Table(each.T, self.arcs.T, m, stays)]
            for each, stays in ((minutes, service), (self.travel, 0 * service))
        ]
        self.forwards: list[Resources] = []
        self.backwards: list[Resources] = []
        legs = cache(lambda i, way: [pair[way].legs(i) for pair in tables])
        for k, i in enumerate(rules.depots.tolist()):
            self.forwards.append(self._resources(k, i, *legs(i, 0)))
            self.backwards.append(mirrored(self.forwards[k], *legs(i, 1)))

    def reaches(self, k: int) -> Bools:
        """The customers that some route of this fleet may visit, by the quickest ways."""
        ahead, behind = self.forwards[k], self.backwards[k]
        there, back = behind.minutes.least_back, ahead.minutes.least_back + ahead.service
        begins = np.maximum(ahead.opens + there, ahead.earliest)
        return (
            self._arrays.rules.allowed[k]
            & (ahead.loads <= ahead.capacities).all(axis=1)
            & (begins <= np.minimum(ahead.latest, ahead.closes - back))
            & (there + back <= ahead.longest)
            & (behind.travel.least_back + ahead.travel.least_back <= ahead.furthest)
        )

    def _resources(self, k: int, i: int, minutes: Legs, travel: Legs) -> Resources:
        arrays, rules, m = self._arrays, self._arrays.rules, self._arrays.m
        opens, longest = self._earliest[i], rules.max_durations[k] + GENEROUS_LATENESS
        # Once the last window has opened, no route needs to wait or to leave later. So it is back
        # within a shift of then, and within the most work that a route can hold.
        rest = min(longest, self._most_work + GENEROUS_LATENESS)
        closes = min(self._latest[i], max(opens, self._earliest[m:].max()) + rest)
        capacities = rules.capacities[k].copy()
        capacities[0] = min(capacities[0], arrays.vehicle_capacities[i])
        binds = capacities < rules.loads.sum(axis=0)
        return Resources(
            minutes,
            travel,
            self._service[m:],
            self._earliest[m:],
            np.minimum(self._latest[m:], closes),
            np.ascontiguousarray(rules.loads[m:] * binds),
            generous_limit(np.where(binds, capacities, np.inf)),
            float(opens),
            float(closes),
            float(min(longest, closes - opens)),
            float(generous_limit(rules.max_travel[k])),
        )

    def _shortest(self, table: Floats) -> Floats:
        ways = [table.min(axis, where=self.arcs, initial=table.max()) for axis in (0, 1)]
        return np.minimum(*ways)[self._arrays.m :]


class _Table:
    """Minutes or travel in one direction. All depots share its links."""

    def __init__(self, table: Floats, arcs: Bools, m: int, stays: Floats) -> None:
        self._table, self._arcs, self._m, self._stays = table, arcs, m, stays
        self._links = np.ascontiguousarray(table[m:, m:])
        self._into = np.ascontiguousarray(np.where(arcs[m:, m:], self._links, np.inf).T)

    def legs(self, i: int) -> Legs:
        m = self._m
        leave, back = self._table[i, m:].copy(), self._table[m:, i].copy()
        least = np.where(self._arcs[m:, i], back, np.inf)
        _shorten(least, self._into, self._stays)
        return Legs(leave, self._links, back, least)


@kernel
def _shorten(least: Floats, into: Floats, stays: Floats) -> None:
    """Dijkstra's algorithm towards the depot. `into[b, a]` is the leg from a to b."""
    settled = np.zeros(len(least), np.bool_)
    for _ in range(len(least)):
        b = -1
        for a in range(len(least)):
            if not settled[a] and (b < 0 or least[a] < least[b]):
                b = a
        settled[b], onward = True, least[b] + stays[b]
        for a in range(len(least)):
            least[a] = min(least[a], into[b, a] + onward)
