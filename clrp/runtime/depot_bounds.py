"""What the bounds of a solve say about the choice of depots."""

from collections.abc import Iterable
from typing import NamedTuple

import numpy as np

from clrp.base.numeric import Bools, Floats
from clrp.compute.arrays import Arrays

_HINTS = 2  # sets of depots: more crowd the search's own out of its races


class DepotCase(NamedTuple):
    """Plans that open the depots that they `must`, and only ones that they `may`."""

    bound: float
    must: Bools
    may: Bools


class DepotFindings:
    """Every statement covers each plan that is as cheap as the best one, ties included.

    Fields are replaced whole, so that other threads can read them without a lock.
    """

    def __init__(self, arrays: Arrays) -> None:
        # A user's own costs may be negative, so not even 0 is a bound to start from.
        self._if_open = np.where((arrays.max_vehicles > 0) | arrays.forced_open, -np.inf, np.inf)
        self._if_closed = np.where(arrays.forced_open, np.inf, -np.inf)
        self._sum: tuple[float, Floats] = -np.inf, np.zeros(arrays.m)
        self.divide([DepotCase(-np.inf, np.zeros(arrays.m, bool), np.ones(arrays.m, bool))])

    def raise_each(self, if_open: Floats, if_closed: Floats) -> None:
        """For each depot, bounds on the plans that open it, and on those that do not."""
        self._if_open = np.maximum(self._if_open, if_open)
        self._if_closed = np.maximum(self._if_closed, if_closed)

    def set_sum(self, constant: float, values: Floats) -> None:
        """Every plan costs at least the constant, plus the values of its open depots."""
        self._sum = constant, values

    def divide(self, cases: Iterable[DepotCase]) -> None:
        """Every plan falls under one of these cases."""
        listed, m = list(cases), len(self._if_open)
        self._cases = (
            np.array([case.bound for case in listed], float),
            np.array([case.must for case in listed], bool).reshape(len(listed), m),
            np.array([case.may for case in listed], bool).reshape(len(listed), m),
        )

    def each(self) -> tuple[Floats, Floats]:
        """The best bounds on the plans that open each depot, and on those that do not."""
        bounds, must, may = self._cases
        if_open = np.where(may, bounds[:, None], np.inf).min(axis=0, initial=np.inf)
        if_closed = np.where(must, np.inf, bounds[:, None]).min(axis=0, initial=np.inf)
        return np.maximum(if_open, self._if_open), np.maximum(if_closed, self._if_closed)

    def lowest_sets(self) -> list[frozenset[int]]:
        """Of the cases that leave no depot undecided, the few with the lowest bounds."""
        bounds, must, may = self._cases
        decided = np.flatnonzero((must == may).all(axis=1))
        sets = (
            frozenset(np.flatnonzero(must[k]).tolist()) for k in decided[bounds[decided].argsort()]
        )
        return list(dict.fromkeys(sets))[:_HINTS]

    def bound_of(self, depots: Iterable[int]) -> float:
        """A bound on the plans that open exactly these depots."""
        opened = np.isin(np.arange(len(self._if_open)), list(depots))
        (constant, values), (bounds, must, may) = self._sum, self._cases
        covering = ((must <= opened) & (opened <= may)).all(axis=1)
        return max(
            constant + values[opened].sum(),
            np.where(opened, self._if_open, self._if_closed).max(),
            bounds[covering].min(initial=np.inf),
        )
