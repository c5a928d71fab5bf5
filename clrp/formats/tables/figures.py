"""The figures and the ties of any table's rows, read as the schema declares them."""

from collections.abc import Mapping

from clrp.errors import listing
from clrp.formats.tables.header import Header
from clrp.formats.tables.measures import Measures
from clrp.formats.tables.moments import says_no_limit, says_nothing
from clrp.formats.tables.table import Record, Table
from clrp.formats.tables.ties import Names
from clrp.formats.titles.choices import ignore_option
from clrp.formats.titles.names import HOMES, meaning, mentions
from clrp.formats.titles.units import unit_of
from clrp.problem import schema
from clrp.problem.schema import Field, Kind

_FURTHER = {"demand": "demands", "capacity": "capacities"}
_NEEDED = ("demand", "opening_cost")  # an empty cell here is an oversight, and no zero


def add_figures(table: Table, records: list[Record], measures: Measures) -> None:
    role = "customers" if table.header.role == "orders" else table.header.role
    for field in schema.TABLES[role].values():
        for column in table.columns if field.kind not in (Kind.MOMENT, Kind.TIE) else ():
            name = column.partition("+")[0]
            kind = name.removeprefix(f"{field.name}_") if field.name in _FURTHER else name
            if name == field.name:
                _add_column(table, records, field, column, measures)
            elif kind != name:
                stated = unit_of(table.header.statement(column)).name or unit_of(kind).name
                unit = measures.further_loads.setdefault(kind, stated or "")
                _add_column(table, records, field, column, measures, (kind, unit))


def add_ties(table: Table, records: list[Record], ties: Mapping[str, Names]) -> None:
    for field in ("depots", "vehicles", "end_depot"):
        pairs = zip(table.rows, records, strict=True)
        rows = [(r, record) for r, record in pairs if table.cell(r, field) is not None]
        if rows and field == "vehicles" and field not in ties:
            title = table.header.title(field)
            table.account.faults.add(
                f"{table.header.place}: {title!r} names vehicles, but there is no table of them; "
                f"add one with --vehicles FILE, or give {ignore_option(title)}"
            )
            continue
        for row, record in rows:
            record[field] = table.read(row, field, ties.get(field, ties["depots"]).ids)


def doubt_homes(header: Header, depots: Names) -> None:
    """A column that gives each customer a depot may be a rule, or tell who serves it today."""
    for column in header.free_columns():
        title, cells = header.title_at(column), header.sample(column)
        if cells and mentions(title, "source") and all(map(depots.knows, cells)):
            header.harmless.add(column)
            tie = header.option("depots", column)
            if meaning(title, HOMES):
                header.account.assume(f"{title!r} has today's depots; {tie} would keep to them")
            else:
                cause = f"{title!r} names depots, and may tie customers to them"
                header.account.refuse(header.place, title, cause, f"to tie them, {tie}")


def _add_column(
    table: Table,
    records: list[Record],
    field: Field,
    column: str,
    measures: Measures,
    further: tuple[str, str] | None = None,
) -> None:
    """It adds to what an earlier column gave the same field."""
    header, title = table.header, table.header.statement(column)
    place, at = f"{table.grid.place}, column {header.title(column)}", table.columns[column]
    read = measures.reader(field, title, place, table.mark(column), further and further[1])
    for row in table.rows[:5] if "cost" in field.name else ():
        measures.note_currency(table.grid.currencies.get((row, at)), place)
    per_demand = None
    with table.account.faults.noting(place):
        per_demand = measures.per_demand(title) if field.kind == Kind.SPAN else None
    is_blank = says_no_limit if field.is_limit and field.table == "vehicles" else says_nothing
    blank = []
    for row, record in zip(table.rows, records, strict=True):
        if (column not in _NEEDED or further) and is_blank(table.cell(row, column)):
            blank.append(record["id"])
            continue
        if field.table != "vehicles" and field.is_periodic and (row, at) in table.grid.merged:
            fault = "is merged with the cell above, so the figure may be for each row or for both"
            table.account.faults.add(f"{table.place(row, column)}: {fault}")
        value = table.read(row, column, read)
        if value is not None and per_demand is not None:
            value *= per_demand * record.get("demand", 0)
        own = record.setdefault(_FURTHER[field.name], {}) if further else record
        name = further[0] if further else field.name
        if value is not None or field.kind == Kind.COUNT:
            own[name] = value if own.get(name) is None else own[name] + value
    if blank and (field.table, column) == ("depots", "capacity"):
        table.account.assume(f"depot {listing(blank)} has no capacity, and so is unlimited")
    elif 0 < len(blank) < len(records) and ("cost" in column or "capacity" in column):
        whose = f"{field.table.removesuffix('s')} {listing(blank)}"
        table.account.assume(f"{whose} has no {field.label} of its own, and so takes the default")
