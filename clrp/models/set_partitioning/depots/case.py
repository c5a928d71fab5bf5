"""The plans with some choice of depots, and how to divide them."""

import math
from typing import NamedTuple

import numpy as np

from clrp.base.numeric import Floats
from clrp.models.bounds.depot_choice import Choice
from clrp.models.lagrangian.depot_node import doubt_of
from clrp.models.mip.program import Program, Row
from clrp.models.set_partitioning.depots.first_order_solution import FirstOrderSolution
from clrp.models.set_partitioning.master_rows import summed
from clrp.models.set_partitioning.routes import ArcSpace

_WHOLE = 0.05  # an opening this near to 0 or 1 may be there but for the LP's error
_UNDECIDED = 0.2  # likewise, for a number of open depots or of routes
_PACE, _QUICKENING = 0.6, 4  # after a split the duals have far to go: the pace rises to or by it


class Certified(NamedTuple):
    """Every plan of a case costs at least the constant, plus the values of its open depots."""

    constant: float
    values: Floats

    def bound(self, choice: Choice) -> float:
        return math.inf if self.constant == math.inf else self.constant + choice.least(self.values)


class Case(NamedTuple):
    choice: Choice
    fewest: int  # open depots
    iterate: FirstOrderSolution
    proved: Certified
    fleet_rows: tuple[Row, ...] = ()  # such as the branches on numbers of routes
    rounds: int = 0  # of pricing, since the last split or subset rows; below 0 while routes are few
    pace: float = _PACE  # of the duals, in costs a stop
    is_solved: bool = False
    last_value: float = -math.inf  # of the LP, before the latest subset rows

    @property
    def bound(self) -> float:
        most = min(self.choice.most_depots, self.choice.may.sum())
        return math.inf if self.fewest > most else self.proved.bound(self.choice)

    @property
    def has_whole_openings(self) -> bool:
        return bool(np.abs(self.iterate.opened - self.iterate.opened.round()).max() <= _WHOLE)

    def fixed(self, enough: float) -> "Case":
        """With each depot settled whose value is more than the gap up to `enough`."""
        constant, values = self.proved
        return self._replace(choice=self.choice.fixed(values, enough - constant))


def rules_of_case(space: ArcSpace, rows: list[Row], case: Case) -> Program:
    """The model's `rows` but for those that serve each customer, and then the case's own."""
    counted, *others = rows[space.arrays.n :]
    rules = Program(space.costs, case.choice.box, np.zeros(len(space.costs), bool))
    counted = counted._replace(lower=case.fewest, upper=case.choice.most_depots)
    rules.add([counted, *others, *case.fleet_rows])
    return rules


def split_by_depots(case: Case) -> list[Case]:
    """Two cases with the same plans between them. One that keeps the LP's solution stays solved."""
    choice, opened = case.choice, case.iterate.opened
    (must, may), count = choice[:2], float(opened.sum())
    child = _unsolved(case)
    if abs(count - round(count)) > _UNDECIDED and case.fewest < count < choice.most_depots:
        fewer = child._replace(choice=choice._replace(most_depots=math.floor(count)))
        return [fewer, child._replace(fewest=math.ceil(count))]
    free, is_open = may & ~must, opened > 1 - _WHOLE
    if (opened[free] <= _WHOLE).all() and case.fewest <= must.sum():
        more = child._replace(fewest=int(must.sum()) + 1)
        return [more, case._replace(choice=choice._replace(may=must))]
    doubt = doubt_of(np.where(is_open, _WHOLE, opened))
    this = np.arange(len(must)) == np.where(free, doubt, -np.inf).argmax()
    kept = case if is_open[this].all() else child
    return [
        child._replace(choice=choice._replace(may=may & ~this)),
        kept._replace(choice=choice._replace(must=must | this)),
    ]


def split_by_routes(case: Case, space: ArcSpace) -> list[Case]:
    """On the number of routes, in all or from one depot. There are none if those are whole."""
    iterate, vehicles = case.iterate, space.layout.vehicles
    counts = np.bincount(space.homes[iterate.routes.fleets], iterate.amounts, len(vehicles))
    for chosen in (np.arange(len(counts)), np.abs(counts - counts.round()).argmax(keepdims=True)):
        count, columns = counts[chosen].sum(), vehicles[chosen]
        earlier = (row for row in case.fleet_rows if np.array_equal(row.columns, columns))
        if abs(count - round(count)) > _UNDECIDED and all(
            r.lower < count < r.upper for r in earlier
        ):
            below = math.floor(count)
            rows = summed(columns, upper=below), summed(columns, lower=below + 1)
            child = _unsolved(case)._replace(
                iterate=iterate._replace(rule_duals=np.append(iterate.rule_duals, 0))
            )
            return [child._replace(fleet_rows=(*case.fleet_rows, row)) for row in rows]
    return []


def _unsolved(case: Case) -> Case:
    return case._replace(
        rounds=0,
        is_solved=False,
        last_value=-math.inf,
        pace=min(max(case.pace, _PACE), _QUICKENING * case.pace),
    )
