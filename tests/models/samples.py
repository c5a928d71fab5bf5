"""An instance that is small enough to check by hand, and edits to its models."""

from itertools import combinations

import pyomo.environ as pyo

import clrp
from clrp.models import TwoIndex
from clrp.models.set_partitioning.subset_row_cuts import SubsetRow
from clrp.models.set_partitioning.subset_row_search import SHAPES

# Four customers on a line, two depots. Unconstrained, depot "west" drives 1-2-3-4 for 18.
LINE = clrp.Instance(
    [clrp.Depot("west", x=0, y=0, opening_cost=10), clrp.Depot("east", x=6, y=0, opening_cost=12)],
    [clrp.Customer(j, x=j, y=0, demand=1) for j in (1, 2, 3, 4)],
)
BEST = clrp.Plan([("west", [1, 2, 3, 4])])
POOR = clrp.Plan([("east", [j]) for j in (1, 2, 3, 4)])  # costs 40


def row(expression):
    return pyo.Constraint(expr=expression)


def charge(m, cost):
    m.total_cost.expr += cost


def subsidised(rate):
    """The east depot earns this for each customer that it serves."""
    m = (model := TwoIndex(LINE)).pyomo
    m.served = pyo.Var(within=pyo.NonNegativeIntegers)
    m.counts = row(m.served <= sum(m.assign["east", :]))
    charge(m, -rate * m.served)
    return model


def random_subset_row(rng, n, bit, shapes=SHAPES):
    """Of any shape that fits, and remembering either some customers or some links among them."""
    fitting = [shape for shape in shapes if len(shape.weights) <= n]
    divisor, weights = fitting[rng.integers(len(fitting))]
    order = rng.permutation(n).tolist()
    members, memory = order[: len(weights)], order[: len(weights) + 4]
    links = frozenset(pair for pair in combinations(memory, 2) if rng.random() < 0.7)
    doubled = frozenset(members[: weights.count(2)])
    links = links if rng.random() < 0.5 else None
    return SubsetRow(frozenset(members), frozenset(memory), bit, divisor, doubled, links)
