"""Rounded capacity cuts, carried as Lagrangian terms.

A set of customers that needs k routes, and at least one, is entered at least k times. So any amount
may be refunded for each entry, if k times that amount is charged once. Pricing sees the refund as a
rebate for each visit to the set, and a penalty on each arc within it. Nothing is assumed of costs.
"""

from typing import Any, NamedTuple

import numpy as np
from scipy import sparse

from clrp.base.numeric import Bools, Floats, Ints
from clrp.models.lagrangian.pricing.far_arcs import Penalties
from clrp.models.lagrangian.pricing.graph import SparseGraph


class CutPool(NamedTuple):
    members: Any  # cut × customer, sparse
    needs: Floats
    amounts: Floats

    @classmethod
    def empty(cls, n: int) -> "CutPool":
        return cls(sparse.csr_array((0, n)), np.zeros(0), np.zeros(0))

    def keeping(self, kept: Bools | Ints) -> "CutPool":
        return CutPool(self.members[kept], self.needs[kept], self.amounts[kept])

    def with_sets(self, members: Any, loads: Floats) -> "CutPool":
        """With those of the sets that are new at the end. `loads` are in vehicles."""
        marks = np.random.default_rng(0).integers(2**30, size=len(loads)).astype(float)
        keys, firsts = np.unique(members @ marks, return_index=True)
        new = members[firsts[~np.isin(keys, self.members @ marks)]]
        return CutPool(
            sparse.vstack([self.members, new], "csr"),
            np.append(self.needs, np.maximum(1, np.ceil(new @ loads))),
            np.append(self.amounts, np.zeros(new.shape[0])),
        )

    def edges_within(self, graph: SparseGraph, first: int = 0) -> Any:
        """Cut × edge, sparse, for the cuts from `first` on."""
        members = self.members[first:]
        return members[:, graph.ends[:, 0]].multiply(members[:, graph.ends[:, 1]]).tocsr()

    def penalties(self) -> Penalties:
        binding = self.keeping(self.amounts > 0)
        cuts = binding.members.T.tocsr()
        cuts.sort_indices()
        return Penalties(
            cuts.indptr.astype(np.int64), cuts.indices.astype(np.int64), binding.amounts
        )
