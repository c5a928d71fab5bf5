"""One depot's routes, from paths that are labelled out of it and back to it."""

import math
from typing import Any, NamedTuple

import numpy as np

from clrp.base.numeric import Floats
from clrp.models.set_partitioning.pricing.graph import Graph, Joins, reversed_graph, trace
from clrp.models.set_partitioning.pricing.labelling import (
    MOST_WORK,
    Labelled,
    best_by_last_stop,
    join,
    label,
)
from clrp.models.set_partitioning.pricing.q_paths import Completions
from clrp.models.set_partitioning.routes import Routes, joined


class Searched(NamedTuple):
    routes: Routes
    rates: Floats  # their reduced costs, for a unit of load
    work_share: float  # of the allowance; above 1 if some routes were left out


class BothWays:
    """For the graphs of one pricing, which all have these links."""

    def __init__(self, links: Floats, labels: Any) -> None:
        self._labels, self._is_symmetric = labels, np.array_equal(links, links.T)
        self._out = Completions(links)
        self._home = self._out if self._is_symmetric else Completions(links.T)

    def search(self, depot: int, graph: Graph, limit: float, *, exact: bool) -> Searched:
        """Routes of a reduced cost under the limit, which is at least 0.

        If the search is `exact` and any route has a rate below 0, one of these has the lowest.
        """
        sides = [(graph, self._out)]
        if not (self._is_symmetric and np.array_equal(graph.leave, graph.back)):
            sides.append((reversed_graph(graph), self._home))
        stores = np.array_split(self._labels, len(sides))
        halves = [
            label(side, onward.of(side), limit, graph.room / 2, exact, store)
            for (side, onward), store in zip(sides, stores, strict=True)
        ]
        joins = Joins.none(len(graph.sizes), limit / max(1, graph.room))
        work = max(half.work for half in halves)
        work += join(graph, halves[0], halves[-1], onward_by_labels(halves[-1]), joins)

        met = joins.firsts >= 0
        out, home = trace(stores[0], joins.firsts[met]), trace(stores[-1], joins.seconds[met])
        found, rates = [np.hstack([out, home[:, ::-1]])], [joins.rates[met]]
        for store, half, step in zip(stores, halves, (1, -1), strict=False):
            chosen, rate = best_by_last_stop(store, half.closed, len(met))
            found.append(trace(store, chosen[chosen >= 0])[:, ::step])
            rates.append(rate[chosen >= 0])
        routes = joined(*(Routes(np.full(len(each), depot), _closed_up(each)) for each in found))
        return Searched(routes, np.concatenate(rates), work / MOST_WORK)

    def label_whole_routes(self, graph: Graph, limit: float) -> Labelled:
        """Paths from the depot. Those back to it, up to half a load, prune the longer ones."""
        onward, half, reverse = self._out.of(graph), graph.room // 2, reversed_graph(graph)
        backwards = label(reverse, self._home.of(reverse), limit, half, True, self._labels)
        if backwards.work > MOST_WORK:
            return backwards
        onward[: int(half)] = onward_by_labels(backwards)[: int(half)]
        return label(graph, onward, limit, math.inf, True, self._labels)


def onward_by_labels(opposite: Labelled) -> Floats:
    """Bounds on the rest of a route, from the paths that were labelled in the other direction.

    A route pays at least its two parts' penalties. A part with no label is in no route under
    the limit.
    """
    return np.minimum.accumulate(opposite.cheapest, axis=0)


def _closed_up(stops: Any) -> Any:
    """With all the padding at the end."""
    return np.take_along_axis(stops, np.argsort(stops < 0, axis=1, kind="stable"), axis=1)
