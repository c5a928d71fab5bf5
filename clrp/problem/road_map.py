"""Finding sites, and the shortest paths between them, on a road network."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import pairwise
from typing import Any

import numpy as np

from clrp.base.numeric import Floats
from clrp.errors import Faults, InputError
from clrp.problem.plan import Id
from clrp.problem.sites import Customer, Depot, site_name
from clrp.problem.travel import Euclidean, GreatCircle

_SOURCES_AT_ONCE = 128  # more need fewer calls, but each holds a length for every node of a city


@dataclass(frozen=True, eq=False)
class RoadMap:
    """The nodes and arcs are those of `Roads`. A node is known here by its index."""

    nodes: Sequence[Any]
    arcs: Sequence[Any]
    geographic: bool
    weights: Sequence[float]  # of the arcs: the way that is driven has the least

    @property
    def fits_globe(self) -> bool:
        return not (np.abs(self.positions) > [360, 90]).any()

    def reachable_nodes(self, sites: Sequence[Depot | Customer], nearest: list[int]) -> list[int]:
        """`nearest`, but not at a one-way dead end or on a scrap of road, if a better node is near.

        Round trips stay within a strongly connected part. The largest part counts as a network,
        and so does any other that has both a depot and a customer, as an island may.
        """
        from scipy.sparse.csgraph import connected_components

        if not self.nodes:
            return nearest
        parts = connected_components(self._matrix, connection="strong")[1]
        sizes = np.bincount(parts)
        depots, customers = (
            {
                parts[node]
                for site, node in zip(sites, nearest, strict=True)
                if isinstance(site, kind)
            }
            for kind in (Depot, Customer)
        )
        usable = np.isin(parts, [sizes.argmax(), *(depots & customers)]) & (sizes[parts] > 1)
        nodes = list(nearest)
        for k, site in enumerate(sites):
            if site.node is None and not usable[nodes[k]]:
                gaps = np.where(usable, self._gaps(site), np.inf)
                if gaps.min() <= self._reach:
                    nodes[k] = int(gaps.argmin())
        return nodes

    def nearest_nodes(self, sites: Sequence[Depot | Customer]) -> list[int]:
        """The index of each site's own node, or of the nearest."""
        faults, found = Faults(), []
        for site in sites:
            with faults.noting():
                if site.node is not None and str(site.node) not in self.index:
                    raise InputError(
                        f"{site_name(site)} is at node {site.node}, which the network does not have"
                    )
                found.append(
                    self._nearest(site) if site.node is None else self.index[str(site.node)]
                )
        faults.raise_any()
        return found

    def least_weights(self, nodes: list[int]) -> Floats:
        lengths = np.empty((len(nodes), len(nodes)))
        for start in range(0, len(nodes), _SOURCES_AT_ONCE):
            batch = slice(start, start + _SOURCES_AT_ONCE)
            lengths[batch] = self._shortest_paths(nodes[batch])[0][:, nodes]
        return lengths

    def totals(self, nodes: list[int], of_arcs: Sequence[float]) -> Floats:
        """Another measure of the ways that are driven, such as the time along the shortest."""
        from scipy.sparse import csr_array

        ends, size = np.array(list(self._driven_arcs)).reshape(-1, 2), len(self.nodes)
        own = [of_arcs[k] for k in self._driven_arcs.values()]
        steps = csr_array((own, tuple(ends.T)), shape=(size, size), dtype=float)
        totals, everyone = np.empty((len(nodes), len(nodes))), np.arange(size)
        for start in range(0, len(nodes), _SOURCES_AT_ONCE):
            batch = self._shortest_paths(nodes[start : start + _SOURCES_AT_ONCE])
            for row, (lengths, previous) in enumerate(zip(*batch, strict=True), start):
                back = np.where(previous < 0, everyone, previous)
                total = np.where(previous < 0, 0, steps[back, everyone])
                # Each round doubles the stretch of the tree of paths that a node's total covers.
                while (back != (further := back[back])).any():
                    total, back = total + total[back], further
                totals[row] = np.where(np.isfinite(lengths), total, np.inf)[nodes]
        return totals

    def path(self, stops: Sequence[Depot | Customer], nodes: list[int]) -> list[Id]:
        path = nodes[:1]
        for k, (origin, destination) in enumerate(pairwise(nodes)):
            previous, leg = self._shortest_paths([origin])[1][0], [destination]
            while leg[-1] != origin:
                if previous[leg[-1]] < 0:
                    ends = map(site_name, stops[k : k + 2])
                    raise InputError("no road leads from {} to {}".format(*ends))
                leg.append(int(previous[leg[-1]]))
            path += reversed(leg[:-1])
        return [self.nodes[k].id for k in path]

    def shape(self, path: Sequence[Id]) -> Floats:
        """The points along a path of nodes. A position that is not known is NaN."""
        nodes = [self.index[str(node)] for node in path]
        points = [self.positions[nodes[0]]]
        for ends in pairwise(nodes):
            points += [*self.arcs[self._driven_arcs[ends]].bends, self.positions[ends[1]]]
        return np.array(points)

    @cached_property
    def index(self) -> dict[str, int]:
        return {str(node.id): k for k, node in enumerate(self.nodes)}

    @cached_property
    def positions(self) -> Floats:
        return np.array([node[1:] for node in self.nodes], dtype=np.float64).reshape(-1, 2)

    @cached_property
    def _driven_arcs(self) -> dict[tuple[int, int], int]:
        """Of parallel roads, only the one with the least weight is ever driven."""
        ends = [(self.index[str(a.origin)], self.index[str(a.destination)]) for a in self.arcs]
        return {ends[k]: k for k in sorted(range(len(ends)), key=lambda k: -self.weights[k])}

    @cached_property
    def _matrix(self) -> Any:
        from scipy.sparse import csr_matrix

        ends = np.array(list(self._driven_arcs), dtype=np.int32).reshape(-1, 2)
        weights = [self.weights[k] for k in self._driven_arcs.values()]
        return csr_matrix((weights, tuple(ends.T)), shape=(len(self.nodes),) * 2, dtype=float)

    def _shortest_paths(self, sources: list[int]) -> Any:
        from scipy.sparse.csgraph import dijkstra

        return dijkstra(self._matrix, indices=sources, return_predecessors=True)

    @cached_property
    def _ruler(self) -> Euclidean | GreatCircle:
        return GreatCircle() if self.geographic else Euclidean()

    @cached_property
    def _reach(self) -> float:
        """A site further than this from every node is off the map, or in other coordinates."""
        ends = self.positions[np.array(list(self._driven_arcs), dtype=int).reshape(-1, 2)]
        points = self.positions
        if self.geographic and np.nanmax(points[:, 0]) - np.nanmin(points[:, 0]) > 180:
            points = np.column_stack(
                [points[:, 0] % 360, points[:, 1]]
            )  # across the 180th meridian
        corners = np.nanmin(points, axis=0), np.nanmax(points, axis=0)
        spans = self._ruler.between(ends[:, 0], ends[:, 1])
        return float(np.nanmax([*spans, self._ruler.between(*corners) / 10]))

    def _nearest(self, site: Depot | Customer) -> int:
        if site.x is None or np.isnan(self.positions).all():
            raise InputError(f"{site_name(site)} needs a node, or both it and the nodes a position")
        if (gap := (gaps := self._gaps(site)).min()) > self._reach:
            raise InputError(
                f"{site_name(site)} lies {gap:.4g}{' km' * self.geographic} from the nearest "
                "road; check that both use the same coordinates, or give its node"
            )
        return int(gaps.argmin())

    def _gaps(self, site: Depot | Customer) -> Floats:
        gaps = self._ruler.between(self.positions, np.array([site.x, site.y]))
        return np.where(np.isnan(gaps), np.inf, gaps)
