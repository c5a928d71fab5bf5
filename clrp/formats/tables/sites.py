"""The tables of customers and of depots: their columns, and each site's id, name and place."""

import re
from collections.abc import Mapping

from clrp.errors import InputError, listing
from clrp.formats.files.limits import require_sites
from clrp.formats.grids.grid import Cell
from clrp.formats.tables.cells import Reading, is_figure, to_id, to_text
from clrp.formats.tables.header import LABELS, Header
from clrp.formats.tables.moments import says_no_limit
from clrp.formats.tables.positions import position_fields, read_position, refuse_swapped_columns
from clrp.formats.tables.table import Record, Table
from clrp.formats.tables.ties import Names
from clrp.formats.titles.choices import ignore_option
from clrp.formats.titles.names import DEPOTS, SITES, TENTATIVE, key, likeness, meaning, mentions
from clrp.problem.plan import Id

_STATUSES = {
    **dict.fromkeys(("open", "forcedopen", "forceopen", "mustopen", "required"), "open"),
    **dict.fromkeys(("closed", "close", "forcedclosed", "forceclosed", "excluded"), "closed"),
    **dict.fromkeys(("", "candidate", "optional", "free", "none", "consider", "potential"), None),
}
_YEAR = re.compile(r"(19|20)\d\d")
_RANGE = re.compile(r"(?i)[\d:.h apm]+[-–][\d:.h apm]+")
_TIME = re.compile(r"(?i)\d:\d\d|\d ?([ap]\.?m|h|min|uhr)|noon|midnight|^pt\d|^\d+ ?[-–] ?\d+$")


def site_table(header: Header, reading: Reading) -> Table:
    """Once its loads and positions are placed."""
    if header.role == "depots":
        for field in ("handling_cost", "opening_cost", "vehicle_capacity", "capacity"):
            if header.guess(field) and likeness(header.title(field), field):
                header.account.assume(f"{header.title(field)!r} is the {field.replace('_', ' ')}")
    _guess_labels(header)
    first = ("demand", "opening_cost", "capacity", "x", "y")
    table = Table(header, reading, (*first, *(f for f in header.columns if "cost" in f)))
    require_sites(header.grid.place, **{header.role: len(table.rows)})
    if not (table.rows or header.account.is_saved_by_clrp):
        raise InputError(f"{table.grid.place}: has a header but no rows, so no {header.role}")
    refuse_swapped_columns(table)
    return table


def place_tentative_rules(header: Header, ties: Mapping[str, Names]) -> None:
    """Take titles such as 'Open' and 'Access' for rules, where their cells bear that out."""
    named = (meaning(header.stated(column), TENTATIVE) for column in header.free_columns())
    fields = {found[0] for found in named if found}
    has_both_ends = {"earliest", "latest"} <= {*fields, *header.columns}

    def fits(field: str, column: int) -> bool:
        cells = [cell for cell in header.sample(column) if not says_no_limit(cell)]
        if field in ("depots", "vehicles"):
            return field in ties and 2 * sum(map(ties[field].knows, cells)) > len(cells)
        texts, is_customer = set(map(str, cells)), header.role in ("customers", "orders")
        may_be_bare = field != "window" and (has_both_ends or is_customer)
        may_be_bare &= not (texts <= {"0", "1"} and not is_customer)  # which are open today
        may_be_bare &= not all(map(_YEAR.fullmatch, texts))
        fitting = sum(bool(_TIME.search(str(c))) or (may_be_bare and is_figure(c)) for c in cells)
        return 2 * fitting > len(cells) and (is_customer or field != "service_time")

    header.match(TENTATIVE, fits)
    if len(ends := header.columns.keys() & {"earliest", "latest", "window"}) == 1:
        cells = header.sample(header.columns[end := ends.pop()])
        if cells and all(_RANGE.fullmatch(str(cell)) for cell in cells):  # as under 'Open'
            header.columns["window"] = header.columns.pop(end)


def site_records(table: Table, *, placed: bool) -> list[Record]:
    """Ids, names and places. Unless sites must be `placed`, a position may be left empty."""
    records: list[Record] = [{"id": each} for each in _ids(table)]
    axes = position_fields(table.header)
    for row, record in zip(table.rows, records, strict=True):
        for field, convert in (("name", to_text), ("node", to_id)):
            if table.cell(row, field) is not None:
                record[field] = table.read(row, field, convert)
        given = any(table.cell(row, axis) is not None for axis in axes)
        if given or (placed and axes and "node" not in record):
            record["x"], record["y"] = read_position(table, row, axes)
    if table.header.role == "depots":
        _refuse_sizes(table)
    if "status" in table.columns:
        _force(table, records)
    return records


def other_names(table: Table) -> list[list[str]]:
    """What a table of distances may call each site, apart from its id."""
    titles = table.header.titles
    likely = (c for c, t in enumerate(titles) if any(likeness(t, f) is not None for f in LABELS))
    named = ((c, meaning(t, known)) for c, t in enumerate(titles) for known in SITES.values())
    known = (column for column, found in named if found and found[0] in LABELS)
    columns = {*likely, *known, table.columns.get("name", -1)} - {-1, table.columns.get("id")}
    cells = ([table.grid.rows[row][c] for c in columns] for row in table.rows)
    return [[str(cell) for cell in row if cell is not None] for row in cells]


def _guess_labels(header: Header) -> None:
    """A guessed id must tell all the sites apart."""

    def is_unique(column: int) -> bool:
        filled = list(header.cells(column))
        return len(set(map(str, filled))) == len(filled) > 0

    has_id = "id" in header.chosen or header.columns.keys() & {"id", "label"}
    has_name = "name" in header.columns and is_unique(header.columns["name"])
    if not (has_id or has_name) and (found := list(filter(is_unique, header.likeliest("id")))):
        header.columns["id"] = found[0]
    if "name" not in header.chosen and "name" not in header.columns:
        found = [c for c in header.likeliest("name") if not mentions(header.titles[c], "contact")]
        first = next((c for c, title in enumerate(header.titles) if title), 0)
        cells = header.sample(first) if first in header.free_columns() else []
        if not found and cells and not any(map(is_figure, cells)) and is_unique(first):
            found = [first] * (not header.columns.keys() & {"id", "label", "town"})
        if found and not ("town" in header.columns and likeness(header.titles[found[0]], "name")):
            header.columns["name"] = found[0]


def _ids(table: Table) -> list[Id | None]:
    header, columns, kind = table.header, table.columns, table.header.role.removesuffix("s")
    labels = {field: columns.pop(field) for field in ("label", "name", "town") if field in columns}
    if "id" not in columns and "id" not in header.chosen and labels:
        first = next(iter(labels))
        names = [table.grid.rows[row][labels[first]] for row in table.rows]
        if first == "label" or len(set(map(str, names))) == len(names):  # two may share a town
            columns["id"] = labels.pop(first)
    if labels:
        columns["name"] = labels.get("name", next(iter(labels.values())))
    first_column = (table.grid.rows[row][0] for row in table.rows)
    untitled = header.row >= 0 and table.titles[0] is None and 0 in header.free_columns()
    if "id" not in columns and "id" not in header.chosen and untitled and any(first_column):
        columns["id"] = 0  # as pandas writes its index
    if "id" not in columns:
        table.account.assume(f"{table.grid.place} has no ids, so its {kind}s are numbered from 1")
        return list(range(1, len(table.rows) + 1))
    ids = [table.read(row, "id", to_id) for row in table.rows]
    if all(re.fullmatch(r"(0|[1-9]\d{0,14})\.0", str(each)) for each in ids):  # exported as floats
        ids = [int(float(str(each))) for each in ids]
    first_rows: dict[str, int] = {}
    hint = f"; to number the rows instead, give {header.option('id')}"
    for k, (row, each) in enumerate(zip(table.rows, ids, strict=True)):
        if each is not None and (first_row := first_rows.setdefault(str(each), row)) != row:
            earlier = table.grid.locate(first_row).rpartition(", ")[2]
            fault = f"{table.place(row, 'id')}: {kind} {each} is already in {earlier}{hint}"
            table.account.faults.add(fault)
            ids[k], hint = None, ""
    return ids


def _refuse_sizes(table: Table) -> None:
    """Rows that share a site are its sizes, and clrp would let them all open."""
    for column in range(len(table.titles)):
        cells = [table.grid.rows[row][column] for row in table.rows]
        sites = [cell for cell in cells if cell is not None]
        is_site = key(table.titles[column]) == "site" and column not in table.header.ignored
        if is_site and len(set(sites)) < len(sites) and column != table.columns.get("id"):
            cause = "rows that share a 'site' are its sizes, which clrp does not model"
            table.account.refuse(table.header.place, table.header.title_at(column), cause)


def _force(table: Table, records: list[Record]) -> None:
    """A column called 'Status' often tells which depots are open today, and not which must be."""
    header, title = table.header, table.header.title("status")
    cells = [table.cell(row, "status") for row in table.rows]
    if "status" not in header.chosen and meaning(title, DEPOTS) == ("status", 0):
        states = [_STATUSES.get(key(cell)) for cell in cells]
        parts = [
            f"{listing(ids)} forced {state}"
            for state in ("open", "closed")
            if (ids := [r["id"] for r, own in zip(records, states, strict=True) if own == state])
        ]
        if not parts:
            header.harmless.add(table.columns.pop("status"))
            return
        table.account.doubt(
            header.place,
            f"{title!r} would have depot {' and '.join(parts)}",
            f"if it only describes today's network, give {ignore_option(title)}; to force them, "
            f"give {header.option('status', table.columns['status'])}",
        )
        cells = [cell if state else None for cell, state in zip(cells, states, strict=True)]
    for row, record, cell in zip(table.rows, records, cells, strict=True):
        if cell is not None:
            record["forced"] = table.read(row, "status", _status)


def _status(cell: Cell) -> str | None:
    if (word := key(to_text(cell))) not in _STATUSES:
        raise InputError(
            f"expected 'open' or 'closed' to force the choice, or else nothing, not {cell!r}"
        )
    return _STATUSES[word]
