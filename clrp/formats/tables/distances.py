"""Travel costs as a labelled matrix, or as a table of from, to and cost."""

import math
from collections import Counter
from collections.abc import Sequence

import numpy as np

from clrp.errors import InputError, listing, warn
from clrp.formats.tables.cells import Mark, Reading, to_number, to_text
from clrp.formats.tables.grid import Cell, Grid
from clrp.formats.tables.headers import PAIRS
from clrp.formats.tables.table import Table, find_header
from clrp.formats.text import loose_id
from clrp.numeric import Bools, Floats, as_amount
from clrp.sites import Customer, Depot, site_name

_FORBIDDEN = ("-", "–", "x", "forbidden")

Sites = Sequence[Depot | Customer]


def labels_for(sites: Sites) -> list[str]:
    """The ids; or where a depot and a customer share one, 'depot 1' and 'customer 1'."""
    ids = [str(site.id) for site in sites]
    return ids if len(set(ids)) == len(ids) else [site_name(site) for site in sites]


def parse_distances(grid: Grid, sites: Sites, reading: Reading, symmetric: bool | None) -> Floats:
    """The matrix in the order of `sites`, with infinity for a forbidden pair."""
    labels = _Labels(sites)
    header, named = find_header(grid, PAIRS)
    # A matrix may have the captions From and To, but no third title beside them.
    as_pairs = {"origin", "destination"} <= named and sum(map(bool, grid.rows[header])) > 2
    costs = (_pairs if as_pairs else _matrix)(grid, labels, reading)
    reading.faults.raise_any()
    if labels.unknown:
        warn(
            f"{grid.place}: no depot or customer has these ids, which are left out: "
            f"{listing(labels.unknown)}"
        )
    np.fill_diagonal(costs, 0)
    given = ~np.isnan(costs)
    mentions = given.sum(axis=0) + given.sum(axis=1) - 2
    unlisted = [site_name(site) for site, count in zip(sites, mentions, strict=True) if not count]
    if unlisted and any(isinstance(site, Customer) for site in sites):
        raise InputError(f"{grid.place}: gives no cost to or from {listing(unlisted)}")
    one_way_only = (given & given.T).sum() == len(sites) and not given.all()
    if symmetric is None and one_way_only and _has_no_round_trip(given):
        warn(f"{grid.place}: gives each cost in one direction only, so the way back costs the same")
        symmetric = True
    elif symmetric is None and one_way_only:
        warn(
            f"{grid.place}: gives no way back for any pair; if it costs the same, set "
            "'symmetric' to yes"
        )
    if symmetric:
        costs = np.where(given, costs, costs.T)
    depots = sum(isinstance(site, Depot) for site in sites)
    blank = np.isnan(costs)
    blank[:depots, :depots] = False  # no route drives from depot to depot
    if blank.any() and not as_pairs:
        origin, destination = (site_name(sites[k]) for k in np.argwhere(blank)[0])
        warn(
            f"{grid.place}: {blank.sum()} empty cell(s) forbid trips, such as from {origin} to "
            f"{destination}"
        )
    return np.where(np.isnan(costs), math.inf, costs)


class _Labels:
    """Finds the site that a label stands for."""

    def __init__(self, sites: Sites) -> None:
        self.sites = sites
        self.unknown: dict[str, None] = {}
        self._known: dict[str, list[int]] = {}
        for k, site in enumerate(sites):
            for label in (
                str(site.id),
                site_name(site),
                f"~{loose_id(site.id)}",
                f"~{loose_id(site_name(site))}",
            ):
                self._known.setdefault(label, []).append(k)

    def matches(self, cell: Cell) -> list[int]:
        label = to_text(cell)
        return self._known.get(label) or self._known.get(f"~{loose_id(label)}", [])

    def find(self, cell: Cell) -> int | None:
        if len(found := self.matches(cell)) > 1:
            names = " or ".join(f"'{site_name(self.sites[k])}'" for k in found)
            raise InputError(f"{to_text(cell)!r} is ambiguous: write {names}")
        if not found:
            self.unknown[to_text(cell)] = None
        return found[0] if found else None

    def along(self, cells: dict[int, Cell]) -> dict[int, int]:
        """The site at each place along one edge of a matrix."""
        if [to_text(cell) for cell in cells.values()] == [str(site.id) for site in self.sites]:
            return dict(zip(cells, range(len(cells)), strict=True))  # settles shared ids
        found = {place: k for place, cell in cells.items() if (k := self.find(cell)) is not None}
        for k, count in Counter(found.values()).items():
            if count > 1:
                raise InputError(f"{site_name(self.sites[k])} is listed {count} times")
        return found


def _matrix(grid: Grid, labels: _Labels, reading: Reading) -> Floats:
    def labels_in(cells: Sequence[Cell]) -> int:
        return len({k for cell in cells if cell is not None for k in labels.matches(cell)})

    costs = np.full((len(labels.sites),) * 2, np.nan)
    # Costs may look like ids, so take the first row and column that have most of them.
    half = len(labels.sites) / 2
    header = next((r for r, row in enumerate(grid.rows[:50]) if labels_in(row) > half), None)
    body = [] if header is None else grid.rows[header + 1 :]
    edge = next(
        (c for c, cells in enumerate(zip(*body, strict=True)) if labels_in(cells) > half), None
    )
    if header is None or edge is None:
        raise InputError(
            f"{grid.place}: expected the columns from, to and cost; or a matrix with the ids of "
            "the depots and customers above it and to its left"
        )
    titles = grid.rows[header]
    columns = rows = {}
    with reading.faults.noting(grid.locate(header)):
        columns = labels.along({c: t for c, t in enumerate(titles) if c != edge and t is not None})
    with reading.faults.noting(grid.place):
        rows = labels.along(
            {r: row[edge] for r, row in enumerate(body, header + 1) if row[edge] is not None}
        )
    reading.faults.raise_any()
    for edge_name, found in (("row", rows), ("column", columns)):
        if absent := sorted(set(range(len(costs))).difference(found.values())):
            reading.faults.add(
                f"{grid.place}: has no {edge_name} for "
                f"{listing(site_name(labels.sites[k]) for k in absent)}"
            )
    mark = reading.mark_for(grid, (grid.rows[r][c] for r in rows for c in columns))
    last = max(edge, *(c for c, title in enumerate(titles) if title is not None))
    for r, origin in rows.items():
        if any(cell is not None for cell in grid.rows[r][last + 1 :]):
            reading.faults.add(f"{grid.locate(r)}: has more values than the header has ids")
        for c, destination in columns.items():
            if origin != destination and (cell := grid.rows[r][c]) is not None:
                try:
                    costs[origin, destination] = _cost(cell, mark)
                except InputError as error:
                    reading.faults.add(f"{grid.locate(r, c, titles[c])}: {error}")
    return costs


def _pairs(grid: Grid, labels: _Labels, reading: Reading) -> Floats:
    table = Table(grid, PAIRS, reading, ["cost"])
    table.require("cost")
    table.warn_of_unused_columns()
    mark = reading.mark_for(grid, (table.cell(row, "cost") for row in table.rows))
    costs = np.full((len(labels.sites),) * 2, np.nan)
    for row in table.rows:
        origin, destination = (
            table.read(row, end, labels.find) for end in ("origin", "destination")
        )
        if origin is None or destination is None or origin == destination:
            continue
        if (cost := table.read(row, "cost", lambda cell: _cost(cell, mark))) is None:
            continue
        if not np.isnan(earlier := costs[origin, destination]) and earlier != cost:
            reading.faults.add(f"{table.place(row, 'cost')}: this pair already costs {earlier:g}")
        costs[origin, destination] = cost
    return costs


def _cost(cell: Cell, mark: Mark) -> float:
    if isinstance(cell, str) and cell.casefold() in _FORBIDDEN:
        return math.inf
    cost = to_number(cell, mark)
    return cost if cost >= 0 else as_amount(cost, "a travel cost")


def _has_no_round_trip(given: Bools) -> bool:
    """Then the table cannot be meant as one-way trips."""
    from scipy.sparse.csgraph import connected_components

    return connected_components(given, connection="strong")[0] == len(given)
