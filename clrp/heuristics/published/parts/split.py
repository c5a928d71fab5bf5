"""Split: the cheapest way to cut a giant tour into routes and give each a depot.

The label-setting algorithm of Duhamel, Lacomme, Prins and Prodhon. A label at node j is a way
to serve the first j customers of the tour, with the load and the vehicles that it takes from
each depot.
"""

from typing import NamedTuple

import numpy as np

from clrp.base.numeric import Floats, Ints
from clrp.compute.compiling import inlined_kernel, lean_kernel
from clrp.compute.evaluation import closed_cost
from clrp.heuristics.published.parts.problem import Problem, Routes
from clrp.heuristics.published.parts.state import FRONT, Records, Routing, load_penalty, record_type

# The last route starts at node `start`, from label `parent` there. `opened` counts open depots,
# and `room` is their capacity. Where labels must be dropped, those of lowest `rank` are kept.
_LABEL = record_type(whole="start parent depot opened", real="cost rank room")
_ANY_DEPOT = -1
_WORK_PER_CALL = 2_000_000  # between looks at the clock: less stops sooner, but costs more calls


class Labels(NamedTuple):
    """Indexed by node and label. The last place of each node holds the label being tried."""

    heads: Records
    loads: Floats  # by depot
    vehicles: Ints  # by depot
    counts: Ints
    total_demand: float
    room_value: float  # what a unit of capacity that is still to be opened is thought to cost


class Split:
    """Keeps at most `most_labels` a node. With None it is exact, and may take exponential time."""

    def __init__(self, problem: Problem, most_labels: int | None) -> None:
        self._problem = problem
        self._exact = most_labels is None
        self._labels = self._allocate(most_labels or 16)

    def routes(self, tour: list[int], assignment: Ints | None = None) -> Routes:
        """The routes of a tour. An `assignment` of customers to depots, if given, is obeyed.

        Where nothing fits, the routes break a capacity or a limit.
        """
        problem, order = self._problem, np.array(tour, dtype=np.int64)
        homes = np.full(problem.n, _ANY_DEPOT) if assignment is None else assignment[order]
        node = 0
        while node < problem.n and not (node and problem.budget.expired):
            node, crowded = _set_labels(problem.routing, self._labels, order, homes, node)
            if crowded and self._exact:
                node, self._labels = 0, self._allocate(2 * self._labels.heads.shape[1])
        # If time ran out, one overloaded route takes the rest.
        routes = [(problem.usable[0], tour[node:])] if node < problem.n else []
        heads = self._labels.heads
        label = int(heads["cost"][node, : self._labels.counts[node]].argmin())
        while node:
            start, label, depot = heads[node, label].item()[:3]
            routes.append((depot, tour[start:node]))
            node = start
        return routes[::-1]

    def _allocate(self, width: int) -> Labels:
        problem, depots = self._problem, self._problem.routing.depots
        shape = (problem.n + 1, width + 1, problem.m)
        heads, counts = np.zeros(shape[:2], _LABEL), np.zeros(shape[0], dtype=np.int64)
        counts[0] = 1
        heads["opened"][0, 0] = len(problem.forced)
        heads["room"][0, 0] = problem.capacities[list(problem.forced)].sum()
        optional = depots[(depots["capacity"] > 0) & (depots["forced"] == 0)]
        rates = optional["opening_cost"] / optional["capacity"]
        value = float(rates.min()) if len(rates) else 0.0
        vehicles = np.zeros(shape, dtype=np.int64)
        return Labels(heads, np.zeros(shape), vehicles, counts, problem.arrays.total_demand, value)


@lean_kernel
def _set_labels(
    routing: Routing, labels: Labels, tour: Ints, homes: Ints, node: int
) -> tuple[int, bool]:
    """Label some nodes after `node`. Return the last, and whether any ran out of places."""
    costs, n, work, crowded = routing.costs, len(tour), 0, False
    while node < n and work < _WORK_PER_CALL:
        node += 1
        labels.counts[node] = 0
        last = tour[node - 1]
        load = travel = 0.0
        for start in range(node - 1, -1, -1):
            first, alone, fits = tour[start], start == node - 1, False
            load += routing.customers[first].demand
            travel += 0.0 if alone else costs[first, tour[start + 1]]
            for d in range(len(routing.depots)):
                depot = routing.depots[d]
                if depot.fleet == 0 or (homes[start] != _ANY_DEPOT and homes[start] != d):
                    continue
                if homes[start] == homes[node - 1] and (alone or load <= depot.vehicle_capacity):
                    fits = True
                    trip = closed_cost(costs, depot.route_cost, n + d, (first, travel, last))
                    trip += load_penalty(routing.ledger[0], load, depot.vehicle_capacity)
                    crowded |= _extend(routing, labels, (start, node, d), load, trip)
                    work += labels.counts[start] * (1 + labels.counts[node] // 4)
            if not fits:
                break
    return node, crowded


@inlined_kernel
def _extend(
    routing: Routing, labels: Labels, arc: tuple[int, int, int], load: float, trip: float
) -> bool:
    """Add one route to each label of its first node. Return whether the last is out of places."""
    heads, loads, vehicles, counts, total_demand, room_value = labels
    (start, node, d), ledger, trial = arc, routing.ledger[0], heads.shape[1] - 1
    depot, new = routing.depots[d], heads[node, trial]
    # A vehicle or a depot too many is charged as an overload of the route.
    surplus = load_penalty(ledger, load + 1.0, 1.0) + ledger.surcharge
    crowded = False
    for parent in range(counts[start]):
        old, shipped, sent = (
            heads[start, parent],
            loads[start, parent, d],
            vehicles[start, parent, d],
        )
        new.cost, new.opened, new.room = old.cost + trip, old.opened, old.room
        if sent == 0 and not depot.forced:
            new.cost += depot.opening_cost + (surplus if old.opened >= ledger.max_depots else 0.0)
            new.opened += 1
            new.room += depot.capacity
        new.cost += load_penalty(ledger, shipped + load, depot.capacity)
        new.cost -= load_penalty(ledger, shipped, depot.capacity)
        new.cost += surplus if sent >= depot.fleet else 0.0
        new.rank = new.cost + room_value * max(0.0, total_demand - new.room)
        crowded |= counts[node] == trial
        if counts[node] < trial or new.rank < heads[node, trial - 1].rank:
            _copy(labels, start, parent, node, trial)
            new.start, new.parent, new.depot = start, parent, d
            loads[node, trial, d] += load
            vehicles[node, trial, d] += 1
            _admit(routing, labels, node)
    return crowded


@lean_kernel
def _admit(routing: Routing, labels: Labels, node: int) -> None:
    """File the trial label by rank, unless it is dominated, and drop those that it dominates."""
    heads, trial = labels.heads, labels.heads.shape[1] - 1
    for label in range(labels.counts[node]):
        if _dominates(routing, labels, node, label, trial):
            return
    kept = FRONT
    for label in range(labels.counts[node]):
        if not _dominates(routing, labels, node, trial, label):
            _move(labels, node, label, kept)
            kept += 1
    place = min(kept, trial - 1)
    labels.counts[node] = place + 1
    while place and heads[node, place - 1].rank > heads[node, trial].rank:
        _move(labels, node, place - 1, place)
        place -= 1
    _move(labels, node, trial, place)


@inlined_kernel
def _dominates(routing: Routing, labels: Labels, node: int, one: int, other: int) -> bool:
    """Whether one label has as much left of everything as the other, and costs no more.

    It is charged for the depots that only the other has opened, since it may yet need them.
    """
    margin = labels.heads[node, other].cost - labels.heads[node, one].cost
    for d in range(len(routing.depots)):
        depot = routing.depots[d]
        mine, theirs = labels.vehicles[node, one, d], labels.vehicles[node, other, d]
        if margin < 0 or (mine and not theirs):
            return False
        if mine > theirs and depot.fleet < len(routing.customers):
            return False
        heavier = labels.loads[node, one, d] > labels.loads[node, other, d]
        if heavier and depot.capacity < labels.total_demand:
            return False
        if theirs and not mine:
            margin -= depot.opening_cost
    return margin >= 0


@inlined_kernel
def _move(labels: Labels, node: int, source: int, target: int) -> None:
    if source != target:
        labels.heads[node, target] = labels.heads[node, source]
        _copy(labels, node, source, node, target)


@inlined_kernel
def _copy(labels: Labels, node: int, label: int, to_node: int, to_label: int) -> None:
    for d in range(labels.loads.shape[2]):
        labels.loads[to_node, to_label, d] = labels.loads[node, label, d]
        labels.vehicles[to_node, to_label, d] = labels.vehicles[node, label, d]
