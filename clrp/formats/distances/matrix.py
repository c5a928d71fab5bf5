"""Travel costs as a matrix: labelled on both edges, on one, or not at all."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import partial
from itertools import islice

import numpy as np

from clrp.base.numeric import Floats, Ints
from clrp.errors import InputError, listing, located
from clrp.formats.distances.entries import Entries, minutes_in, priced_by, to_cost, to_minutes
from clrp.formats.distances.labels import Kind, SiteLabels
from clrp.formats.grids.grid import Cell, Grid
from clrp.formats.tables.cells import Mark, Reading, counts, is_figure
from clrp.formats.tables.header import HEADER_WITHIN
from clrp.problem.sites import Customer, Depot, site_name

CORNER = "from \\ to"  # as clrp writes it

_MOST_CANDIDATES = 4  # rows or columns tried as the labels; each takes a pass over the others

Places = list[tuple[int, int]]  # each row or column of the grid, with its site


@dataclass(frozen=True)
class _Frame:
    """The row above a matrix and the column beside it, which hold its labels."""

    header: int
    edge: int
    kinds: tuple[Kind, Kind]  # of the sites down the edge, and along the header
    above: dict[int, Cell]
    beside: dict[int, Cell]
    complete: bool


def read_matrix(
    grid: Grid, labels: SiteLabels, reading: Reading, reorder: Callable[[Floats], Ints], role: str
) -> Entries | None:
    """None if the grid holds no matrix. `reorder` is for one whose labels tell nothing."""
    frames = list(_frames(grid, labels, (None, None)))
    if not any(frame.complete for frame in frames):
        for kinds in ((Depot, Customer), (Customer, Depot)):
            sides = [frame for frame in _frames(grid, labels, kinds) if frame.complete]
            frames += [f for f in sides if _is_one_sided(f, labels)]
    frame = max(frames, key=lambda each: _merit(grid, labels, each), default=None)
    block = None if frame and frame.complete else _square_block(grid, len(labels.sites))
    if block is not None and (frame is None or grid.rows[block[0][0]][block[1][0]] is not None):
        return _half_labelled(grid, labels, reading, *block, reorder, role)
    return None if frame is None else _labelled(grid, labels, reading, frame, role)


def _frames(grid: Grid, labels: SiteLabels, kinds: tuple[Kind, Kind]) -> Iterator[_Frame]:
    """Costs and row numbers may look like ids, so every row and column with most of them counts."""
    down, across = (sum(k is None or isinstance(s, k) for s in labels.sites) for k in kinds)
    rows = enumerate(grid.rows[:HEADER_WITHIN])
    headers = (r for r, row in rows if 2 * labels.count_in(row, kinds[1]) > across)
    for header in islice(headers, _MOST_CANDIDATES):
        titles, body = grid.rows[header], range(header + 1, len(grid.rows))
        apart = [c for c, title in enumerate(titles) if not labels.matches(title, kinds[1])]
        edges = {
            c: count
            for c in dict.fromkeys([*apart[:20], *apart[-3:], 0])
            if 2 * (count := labels.count_in((grid.rows[r][c] for r in body), kinds[0])) > down
        }
        for edge, count in islice(edges.items(), _MOST_CANDIDATES):
            skipped = {edge, *(c for c in apart if c in edges or c < edge < len(titles) / 2)}
            above = {c: t for c, t in enumerate(titles) if c not in skipped and t is not None}
            beside = {r: cell for r in body if (cell := grid.rows[r][edge]) is not None}
            complete = count == down and labels.count_in(above.values(), kinds[1]) == across
            yield _Frame(header, edge, kinds, above, beside, complete)


def _is_one_sided(frame: _Frame, labels: SiteLabels) -> bool:
    """Whether one edge has only depots and the other only customers."""
    return all(
        labels.matches(cell, kind) or not labels.matches(cell)
        for cells, kind in zip((frame.beside, frame.above), frame.kinds, strict=True)
        for cell in cells.values()
    )


def _merit(grid: Grid, labels: SiteLabels, frame: _Frame) -> tuple[bool, float, bool, bool]:
    """True labels put zeros on the diagonal, run alike on both edges, and rarely count from 0."""
    columns = {k: c for c, cell in frame.above.items() for k in labels.matches(cell)}
    rows = {k: r for r, cell in frame.beside.items() for k in labels.matches(cell)}
    diagonal = [grid.rows[r][columns[k]] for k, r in rows.items() if k in columns]
    zeros = sum(cell in (None, "-") or not str(cell).strip("0.,") for cell in diagonal)
    counting = counts(list(frame.beside.values())) or counts(list(frame.above.values()))
    return frame.complete, zeros, list(rows) == list(columns), not counting


def _labelled(
    grid: Grid, labels: SiteLabels, reading: Reading, frame: _Frame, role: str
) -> Entries:
    labels.prefer_ids([*frame.above.values(), *frame.beside.values()])
    with located(grid.locate(frame.header)):
        columns = labels.along(frame.above, frame.kinds[1])
    with located(grid.place):
        rows = labels.along(frame.beside, frame.kinds[0])
    for edge_name, found in (("row", rows), ("column", columns)) * (not frame.complete):
        if absent := sorted(set(range(len(labels.sites))).difference(k for _, k in found)):
            names = listing(site_name(labels.sites[k]) for k in absent)
            raise InputError(f"{grid.place}: has no {edge_name} for {names}")
    titles = grid.rows[frame.header]
    last = max(frame.edge, *(c for c, title in enumerate(titles) if title is not None))
    for r, _ in rows:
        if any(cell is not None for cell in grid.rows[r][last + 1 :]):
            reading.account.faults.add(f"{grid.locate(r)}: has more values than the header has ids")
    captions = [*(c for row in grid.rows[: frame.header] for c in row), titles[frame.edge]]
    caption = _caption(grid, captions)
    costs = _costs(grid, reading, len(labels.sites), rows, columns, titles, _reader(role, caption))
    return _entries(costs, caption, role, saved_by_clrp=titles[frame.edge] == CORNER)


def _square_block(grid: Grid, size: int) -> tuple[list[int], list[int]] | None:
    """The filled rows and columns, if they make a square beside at most one edge of labels."""
    rows = [r for r, row in enumerate(grid.rows) if any(cell is not None for cell in row)]
    while (
        len(rows) > size and sum(cell is not None for cell in grid.rows[rows[0]]) < size / 2 + 0.5
    ):
        rows.pop(0)  # a title
    width = len(grid.rows[0]) if rows else 0
    columns = [c for c in range(width) if any(grid.rows[r][c] is not None for r in rows)]
    if size < 2 or len(rows) - size not in (0, 1) or len(columns) - size not in (0, 1):
        return None
    rows, columns = rows[-size:], columns[-size:]
    diagonal = [grid.rows[r][c] for r, c in zip(rows, columns, strict=True)]
    figures = sum(is_figure(grid.rows[r][c]) for r in rows[-2:] for c in columns)
    return (rows, columns) if len(set(map(str, diagonal))) <= 2 and figures >= size - 1 else None


def _half_labelled(
    grid: Grid,
    labels: SiteLabels,
    reading: Reading,
    rows: list[int],
    columns: list[int],
    reorder: Callable[[Floats], Ints],
    role: str,
) -> Entries | None:
    """Labels on one edge hold for the other too. Mere row numbers are as good as none."""
    size = len(labels.sites)
    beside = [grid.rows[r][columns[0] - 1] for r in rows] if columns[0] else []
    above = [grid.rows[rows[0] - 1][c] for c in columns] if rows[0] else []
    if not columns[0] and rows[0] and grid.rows[rows[0] - 1][-1] is None:
        above = []  # a title
    elif above and above[-1] is None and beside:  # as R writes a header, with no corner
        above = []
    order, unlabelled = list(range(size)), True
    edges = [edge for edge in (beside, above) if all(cell is not None for cell in edge) and edge]
    if named := [edge for edge in edges if labels.count_in(edge) == size]:
        with located(grid.place):
            places = labels.along(dict(enumerate(named[0])))
        order, unlabelled = [k for _, k in places], False
        if len(order) != size or len({place for place, _ in places}) != size:
            return None
    elif not all(counts([str(cell).lstrip("VX") for cell in edge]) for edge in edges):
        for edge in (edge for edge in edges if 2 * labels.count_in(edge) > size):
            strangers = listing(repr(cell) for cell in edge if not labels.matches(cell))
            raise InputError(f"{grid.place}: no depot or customer has the id or name {strangers}")
        return None
    placed = (list(zip(edge, order, strict=True)) for edge in (rows, columns))
    captions = [cell for row in grid.rows[: rows[0]] for cell in row if not labels.matches(cell)]
    caption = _caption(grid, captions)
    costs = _costs(grid, reading, size, next(placed), next(placed), None, _reader(role, caption))
    rows_of = reorder(costs) if unlabelled else np.arange(size)
    return _entries(costs[np.ix_(rows_of, rows_of)], caption, role)


def _costs(
    grid: Grid,
    reading: Reading,
    size: int,
    rows: Places,
    columns: Places,
    titles: list[Cell] | None,
    convert: Callable[[Cell, Mark], float],
) -> Floats:
    costs = np.full((size, size), np.nan)
    mark = reading.mark_for(grid, (grid.rows[r][c] for r, _ in rows for c, _ in columns))
    sites_at: dict[int, list[int]] = {}
    for r, origin in rows:
        sites_at.setdefault(r, []).append(origin)
        for c, destination in columns:
            if origin != destination and (cell := grid.rows[r][c]) is not None:
                try:
                    costs[origin, destination] = convert(cell, mark)
                except InputError as error:
                    costs[origin, destination] = np.inf  # so that it is no gap as well
                    place = grid.locate(r, c, titles and titles[c])
                    reading.account.faults.add(f"{place}: {error}")
    for together in sites_at.values():
        costs[np.ix_(together, together)] = 0
    return costs


def _caption(grid: Grid, cells: list[Cell]) -> str:
    return " ".join(c for c in (grid.name, *cells) if isinstance(c, str) and c != CORNER)


def _reader(role: str, caption: str) -> Callable[[Cell, Mark], float]:
    return partial(to_minutes, unit=minutes_in(caption)) if role == "durations" else to_cost


def _entries(costs: Floats, caption: str, role: str, *, saved_by_clrp: bool = False) -> Entries:
    """Costs that are called times are the driving times as well."""
    unit, factor = priced_by(caption) if role == "distances" else (None, 1.0)
    costs = costs * factor
    minutes = costs.copy() if unit == "minutes" else None
    return Entries(costs, unit, saved_by_clrp, minutes, has_bare_times=not minutes_in(caption))
