"""The transportation problem for few depots, solved by shortest paths between the depots."""

import math
from typing import NamedTuple

import numpy as np

from clrp.base.numeric import Floats, Ints
from clrp.compute.compiling import kernel_step, lean_kernel, wide


class _Flow(NamedTuple):
    rates: Floats  # customer × depot: the cost of a unit
    amounts: Floats  # depot × customer
    served: Ints  # each depot's customers, in its first `counts` places
    counts: Ints
    movers: Ints  # movers[a, b] is the customer of a that moves to b most cheaply
    moves: Floats  # and this is the cost of a unit of that move
    excess: Floats
    prices: Floats
    distances: Floats
    previous: Ints
    reached: Ints


def scarcity_prices(rates: Floats, demands: Floats, supply: Floats) -> Floats:
    """What a unit of each depot's supply is worth, when all demands are met at least cost.

    `rates` is customer × depot, demands are above zero, and they may be split.
    """
    n, k = rates.shape
    flow = _Flow(
        rates=np.ascontiguousarray(rates),
        amounts=np.zeros((k, n)),
        served=np.empty((k, n), np.int64),
        counts=np.zeros(k, np.int64),
        movers=np.zeros((k, k), np.int64),
        moves=np.full((k, k), math.inf),
        excess=-supply,
        prices=np.zeros(k),
        distances=np.empty(k),
        previous=np.empty(k, np.int64),
        reached=np.empty(k, np.int64),
    )
    _balance(flow, demands)
    return flow.prices


@kernel_step
def _give(flow: _Flow, depot: int, customer: int, amount: float) -> None:
    if not flow.amounts[depot, customer]:
        flow.served[depot, flow.counts[depot]] = customer
        flow.counts[depot] += 1
        for other in range(len(flow.counts)):
            move = flow.rates[customer, other] - flow.rates[customer, depot]
            if move < flow.moves[depot, other]:
                flow.moves[depot, other], flow.movers[depot, other] = move, customer
    flow.amounts[depot, customer] += amount
    flow.excess[depot] += amount


@kernel_step
def _take(flow: _Flow, depot: int, customer: int, amount: float) -> None:
    flow.amounts[depot, customer] -= amount
    flow.excess[depot] -= amount
    if flow.amounts[depot, customer]:
        return
    flow.counts[depot] -= 1
    for place in range(flow.counts[depot]):
        if flow.served[depot, place] == customer:
            flow.served[depot, place] = flow.served[depot, flow.counts[depot]]
    for other in range(len(flow.counts)):
        if flow.movers[depot, other] == customer:
            flow.moves[depot, other] = math.inf
            for place in range(flow.counts[depot]):
                j = flow.served[depot, place]
                move = flow.rates[j, other] - flow.rates[j, depot]
                if move < flow.moves[depot, other]:
                    flow.moves[depot, other], flow.movers[depot, other] = move, j


@kernel_step
def _nearest_with_room(flow: _Flow, source: int) -> int:
    """Dijkstra's search at the current prices, which it then raises to make the path free."""
    k, distances = len(flow.counts), flow.distances
    for i in range(k):
        distances[i], flow.reached[i] = math.inf, 0
    distances[source], here = 0.0, source
    while here >= 0 and flow.excess[here] >= 0:
        flow.reached[here], nearest, least = 1, -1, math.inf
        for i in range(k):
            if not flow.reached[i]:
                via = distances[here] + flow.moves[here, i] + flow.prices[i] - flow.prices[here]
                if via < distances[i]:
                    distances[i], flow.previous[i] = via, here
                if distances[i] < least:
                    nearest, least = i, distances[i]
        here = nearest
    for i in range(k if here >= 0 else 0):
        flow.prices[i] += max(0.0, distances[here] - distances[i])
    return here


@lean_kernel
def _balance(flow: _Flow, demands: Floats) -> None:
    k = len(flow.counts)
    for j in range(len(demands)):
        home = wide(0)
        for i in range(k):
            home = i if flow.rates[j, i] < flow.rates[j, home] else home
        _give(flow, home, j, demands[j])
    for source in range(k):
        for _ in range(20 * len(demands)):  # a limit, lest rounding errors go round for ever
            end = _nearest_with_room(flow, source) if flow.excess[source] > 0 else -1
            if end < 0:
                break
            amount, i = min(flow.excess[source], -flow.excess[end]), end
            while i != source:
                before = flow.previous[i]
                amount, i = min(amount, flow.amounts[before, flow.movers[before, i]]), before
            i = end
            while i != source:
                before = flow.previous[i]
                customer = flow.movers[before, i]
                _give(flow, i, customer, amount)
                _take(flow, before, customer, amount)
                i = before
