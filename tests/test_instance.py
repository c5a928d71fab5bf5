import dataclasses
import math

import numpy as np
import pytest

import clrp

DEPOT = clrp.Depot("A", x=0, y=0)
CUSTOMER = clrp.Customer(1, x=3, y=4, demand=2)


@pytest.mark.parametrize(
    ("travel", "cost"),
    [
        (None, math.sqrt(2)),
        (clrp.Euclidean(scale=100, rounding="up"), 142),
        (clrp.Euclidean(rounding="nearest"), 1),
        (clrp.Euclidean(rounding="nearest", decimals=1), 1.4),
    ],
)
def test_costs_follow_the_rounding_rule(travel, cost):
    instance = clrp.Instance([DEPOT], [clrp.Customer(1, x=1, y=1, demand=0)], travel=travel)
    assert instance.costs.tolist() == [[0, cost], [cost, 0]]


def test_rounding_agrees_with_python_next_to_a_tie():
    customer = clrp.Customer(1, x=0.15, y=0, demand=0)
    travel = clrp.Euclidean(rounding="nearest", decimals=1)
    assert clrp.Instance([DEPOT], [customer], travel=travel).costs[0, 1] == round(0.15, 1)


def test_a_matrix_needs_no_positions_and_is_copied():
    matrix = np.array([[9.0, 1], [2, 9]])
    instance = clrp.Instance([clrp.Depot(1)], [clrp.Customer(1, demand=1)], travel=matrix)
    matrix[0, 1] = 50
    assert instance.costs.tolist() == [[0, 1], [2, 0]]
    assert not instance.costs.flags.writeable


def test_from_arrays_spreads_single_values_and_numbers_from_one():
    instance = clrp.Instance.from_arrays(
        demands=np.array([1, 2]),
        opening_costs=[5, 6],
        vehicle_capacity=3,
        max_vehicles=[1, math.inf],
        depot_positions=[(0, 0), (1, 0)],
        customer_positions=[(0, 1), (0, 2)],
    )
    assert instance.depots[1] == clrp.Depot(2, x=1, y=0, opening_cost=6, vehicle_capacity=3)
    assert instance.depots[0].max_vehicles == 1
    assert instance.customers[1] == clrp.Customer(2, x=0, y=2, demand=2)


def test_replace_makes_a_variant():
    instance = clrp.Instance([DEPOT], [CUSTOMER])
    assert dataclasses.replace(instance, max_depots=1).max_depots == 1
    assert instance.max_depots is None


@pytest.mark.parametrize(
    ("build", "message"),
    [
        (lambda: clrp.Customer(7, demand=-1), "demand of customer 7 must not be negative"),
        (lambda: clrp.Customer(7, demand=math.nan), "demand of customer 7 must be a finite"),
        (lambda: clrp.Customer(7, demand="3"), "not '3'"),
        (lambda: clrp.Customer(7, demand=1, x=1), "y coordinate of customer 7"),
        (lambda: clrp.Customer(None, demand=1), "customer id"),
        (lambda: clrp.Depot("A", opening_cost=math.inf), "opening cost of depot A"),
        (lambda: clrp.Depot("A", max_vehicles=1.5), "vehicle limit of depot A"),
        (lambda: clrp.Depot("A", forced="yes"), "'open' or 'closed'"),
        (lambda: clrp.Instance([DEPOT, DEPOT], []), "depot A is listed 2 times"),
        (lambda: clrp.Instance([clrp.Depot(1)], [CUSTOMER]), "depot 1 has no position"),
        (lambda: clrp.Instance([DEPOT], [CUSTOMER], travel=[[0]]), "2 × 2 matrix"),
        (
            lambda: clrp.Instance([DEPOT], [CUSTOMER], travel=[[0, -1], [1, 0]]),
            "from depot A to customer 1",
        ),
        (
            lambda: clrp.Instance.from_arrays(demands=[1], opening_costs=[1], route_cost=[1, 2]),
            "1 depots need 1 values of route_cost",
        ),
    ],
)
def test_bad_values_are_named(build, message):
    with pytest.raises(clrp.InputError, match=message):
        build()
