"""Nearly a solution of the LP over routes and depots, with duals; and the cuts that it breaks."""

from typing import NamedTuple

import numpy as np
from scipy import sparse

from clrp.base.numeric import Floats, sum_down
from clrp.models.lagrangian.cut_pool import CutPool
from clrp.models.lagrangian.pricing.labels import Links
from clrp.models.lagrangian.separation import Support, grown_sets
from clrp.models.mip.program import Program, Row
from clrp.models.set_partitioning.duals import Duals
from clrp.models.set_partitioning.master_rows import capacity_rows
from clrp.models.set_partitioning.routes import ArcSpace, Routes
from clrp.models.set_partitioning.subset_row_cuts import SubsetRow
from clrp.models.set_partitioning.subset_row_search import shapes_for, violated_subsets

_ERROR = 1e-11  # of rounding, in a sum over the cuts
_NOISE = 0.005  # a route with a smaller amount may be there only by the LP's error
_APPETITES = (0.0, 0.5, 1.5)  # what a vehicle's load weighs against an entry, as a set grows
_ROOM = 10  # for each customer, in the sets of one search


class FirstOrderSolution(NamedTuple):
    routes: Routes
    amounts: Floats
    opened: Floats
    prices: Floats  # of serving each customer
    charges: Floats  # depot × customer: the price, less a share of the depot's opening
    rule_duals: Floats
    cuts: CutPool
    penalties: dict[SubsetRow, float]
    value: float  # a guess at the optimum
    dual_value: float  # what the duals would prove, if no route were negative

    @property
    def used(self) -> tuple[Routes, Floats]:
        return self.routes.pick(self.amounts > _NOISE), self.amounts[self.amounts > _NOISE]

    def depot_totals(self, amounts: Floats) -> Floats:
        """Of an amount for each customer, over those that each depot serves."""
        totals = self.amounts * self.routes.total(amounts)
        return np.bincount(self.routes.fleets, totals, len(self.opened)).astype(float)

    def duals(self, space: ArcSpace, rules: Program) -> Duals:
        """Those of the rules and of both kinds of cut. Nothing is paid for serving a customer."""
        (constant, reduced), cuts, m = rules.priced(self.rule_duals), self.cuts, space.arrays.m
        within = (cuts.members.T * cuts.amounts @ cuts.members).toarray()
        reduced[space.layout.assign] -= cuts.amounts @ cuts.members
        reduced[space.layout.arcs[m:, m:]] += np.minimum(within, within.T)  # alike to the last bit
        gain = float(cuts.amounts @ cuts.needs)
        loss = sum(penalty * cut.limit for cut, penalty in self.penalties.items())
        return Duals(constant + gain - loss - _ERROR * (gain + loss), reduced, self.penalties)

    def with_charges(self, duals: Duals, space: ArcSpace) -> Duals:
        """The duals, with each customer's price given back once.

        Valid because the visit pays its charge, and each open depot pays any rest.
        """
        reduced = duals.reduced.copy()
        reduced[space.layout.assign] -= self.charges
        rests = np.maximum(self.prices - self.charges, 0)
        reduced[space.layout.opened] -= rests.sum(axis=1) * (1 + _ERROR)
        return Duals(duals.constant + sum_down(self.prices, _ERROR), reduced, duals.penalties)

    def cut_rows(self, space: ArcSpace) -> list[Row]:
        return capacity_rows(space, self.cuts.members.toarray() > 0)

    def with_capacity_cuts(self, space: ArcSpace) -> "FirstOrderSolution":
        (routes, amounts), arrays, n = self.used, space.arrays, space.arrays.n
        flows = np.zeros((n + 1, n + 1))  # the last is for padding
        np.add.at(flows, (routes.stops[:, :-1], routes.stops[:, 1:]), amounts[:, None])
        edges, loads = (
            sparse.csr_array((flows + flows.T)[:n, :n]),
            arrays.demands / arrays.largest_load,
        )
        tails, each = edges.indices.astype(np.int32), np.arange(edges.nnz, dtype=np.int32)
        links = Links(edges.indptr.astype(np.int64), tails, each, each, each)
        support, cuts = Support(links, edges.data, flows[:n].sum(axis=1), loads), self.cuts
        rng = np.random.default_rng(edges.nnz)
        for appetite in _APPETITES:
            starts, members = grown_sets(support, rng.permutation(n), n, appetite, _ROOM * n)
            sets = sparse.csr_array((np.ones(len(members)), members, starts), (len(starts) - 1, n))
            cuts = cuts.with_sets(sets, loads)
        return self._replace(cuts=cuts)

    def with_subsets(self, space: ArcSpace, work_share: float) -> "FirstOrderSolution":
        n, shapes = space.arrays.n, shapes_for(space.arrays)
        subsets = violated_subsets(*self.used, n, self.penalties, shapes, work_share)
        return self._replace(penalties=self.penalties | dict.fromkeys(subsets, 0.0))

    def with_fewer_subsets(self) -> "FirstOrderSolution":
        """The half with the larger penalties."""
        kept = sorted(self.penalties.items(), key=lambda pair: -pair[1])[: len(self.penalties) // 2]
        return self._replace(penalties=dict(kept))
