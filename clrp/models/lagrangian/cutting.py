"""The capacity cuts of one ascent: finding them, tuning their amounts and dropping idle ones."""

import numpy as np
from scipy import sparse

from clrp.base.numeric import Floats
from clrp.models.lagrangian.cut_pool import CutPool
from clrp.models.lagrangian.multipliers import Direction
from clrp.models.lagrangian.pricing.graph import SparseGraph
from clrp.models.lagrangian.pricing.labels import Links
from clrp.models.lagrangian.relaxation import PricedSources, Relaxation
from clrp.models.lagrangian.separation import Support, grown_sets

_STEP = 2.0  # of a cut's amount, relative to its members' rebates
_CROSSING = 0.3  # of the mean cost of the edges that leave a set, as its scale if that is more
_FLOW_MEMORY = 0.1  # the latest turn's weight in the flows: less is smoother, and more out of date
_MOST_IDLE_TURNS = 30  # of a cut with no amount, before it is dropped
_MOST_ROUTES = 4  # that a set needs: rounding up gains little on more
_SMALL = 300_000  # customers × the size of a set, up to which it may be any size
_COVERAGE = 20  # sets that are grown over each customer in one search
_ROOM = 10  # for each customer, in the sets of one search
_APPETITES = (0.0, 0.5, 1.5)  # what a vehicle's load weighs against an entry, as a set grows


class Cutting:
    def __init__(self, relaxation: Relaxation, pool: CutPool) -> None:
        self.pool, self._relaxation = pool, relaxation
        self._within = pool.edges_within(relaxation.graph)
        self._direction, self._idle = Direction(len(pool.needs)), np.zeros(len(pool.needs))
        self._visits = np.ones(len(relaxation.loads))
        self._flows = np.zeros(len(relaxation.graph.ends))
        self._scales = self._measure()
        self._rng = np.random.default_rng(0)

    def penalties(self) -> Floats:
        """On each edge of the graph."""
        return self.pool.amounts @ self._within

    def step(self, priced: PricedSources, step: float) -> None:
        pool, visits = self.pool, priced.openings @ priced.visits
        sizes = np.diff(pool.members.indptr)
        entries = pool.members @ visits - self._within @ priced.edges
        lacking = pool.needs * (pool.members @ priced.covered) / sizes - entries
        steps = _STEP * step * self._scales
        amounts = np.maximum(0, pool.amounts + steps * self._direction.towards(lacking))
        self.pool = pool._replace(amounts=amounts)
        self._idle = np.where(amounts > 0, 0, self._idle + 1)
        self._visits += _FLOW_MEMORY * (visits - self._visits)
        self._flows += _FLOW_MEMORY * (priced.edges - self._flows)

    def separate(self, links: Links) -> None:
        relaxation, n = self._relaxation, len(self._visits)
        largest = min(n, max(_MOST_ROUTES * n // relaxation.routes_needed, _SMALL // n))
        seeds = self._rng.permutation(n)[: _COVERAGE * max(2, n // largest)]
        support = Support(links, self._flows, self._visits, relaxation.loads)
        appetite = self._rng.choice(_APPETITES)
        starts, members = grown_sets(support, seeds, largest, appetite, _ROOM * n)
        sets = sparse.csr_array((np.ones(len(members)), members, starts), (len(starts) - 1, n))
        kept = np.flatnonzero(self._idle < _MOST_IDLE_TURNS)
        self.pool = self.pool.keeping(kept).with_sets(sets, relaxation.loads)
        new = self.pool.edges_within(relaxation.graph, len(kept))
        self._within = sparse.vstack([self._within[kept], new], "csr")
        self._idle = np.append(self._idle[kept], np.zeros(new.shape[0]))
        self._direction.keep(kept, len(self._idle))
        self._scales = self._measure()

    def _measure(self) -> Floats:
        """About how far each amount has to move. A remote set's is the cost of getting to it."""
        members, graph = self.pool.members, self._relaxation.graph

        def leaving(values: Floats) -> Floats:
            at_customers = np.bincount(graph.ends.ravel(), values.repeat(2), members.shape[1])
            return members @ at_customers - 2 * (self._within @ values)

        counts, costs = leaving(np.ones(len(graph.ends))), leaving(graph.edge_costs())
        usual = members @ self._relaxation.scales / np.diff(members.indptr)
        return np.maximum(usual, _CROSSING * costs / np.maximum(counts, 1))

    def follow_graph(self, older: SparseGraph) -> None:
        self._flows = self._relaxation.graph.carried(older, self._flows, 0.0)
        self._within = self.pool.edges_within(self._relaxation.graph)
        self._scales = self._measure()
