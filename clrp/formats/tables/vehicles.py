"""The table of vehicles: a row for each type, or for each real vehicle."""

import math
import re
from collections import Counter
from collections.abc import Mapping
from typing import Any

from clrp.errors import InputError, listing
from clrp.formats.grids.grid import Cell, Grid
from clrp.formats.tables.cells import Reading, is_figure, to_id, to_text
from clrp.formats.tables.header import Header
from clrp.formats.tables.measures import Measures
from clrp.formats.tables.moments import says_nothing
from clrp.formats.tables.positions import GLOBE, read_position
from clrp.formats.tables.settings import Settings
from clrp.formats.tables.table import Record, Table
from clrp.formats.titles.choices import ignore_option
from clrp.formats.titles.names import VEHICLES, meaning, mentions, says
from clrp.formats.titles.units import unit_of
from clrp.problem import schema

_SAME_PLACE = 1e-3  # degrees: the size of a yard
_MOST_ROWS = 5000  # beyond any real fleet; a longer table is something else, such as a log
_PLATE = re.compile(r"(?=(.*\d){2})(?=(.*[A-Z]){3})[A-Z\d][A-Z\d -]{4,9}")
_NUMBERED = re.compile(r"\D*\d+")


def open_fleet(grid: Grid, reading: Reading) -> Header:
    header = Header(grid, "vehicles", {**VEHICLES, "capacity": []}, reading.account)

    def fits(field: str, column: int) -> bool:
        cells = header.sample(column)
        is_range = any(re.search(r"\d ?[-–] ?\d", str(c)) for c in cells)
        is_answer = all(says(c, "yes") or says(c, "no") for c in cells)
        is_flag = is_answer and not any(map(is_figure, cells))
        misfits = {"max_duration": is_range, "count": is_flag, "out_of_service": not is_answer}
        return not misfits.get(field)

    header.match(VEHICLES, fits)
    header.match({"in_service": ["available"], "window": ["shift|workinghours"]})
    if "name" not in (*header.columns, *header.chosen):  # as 'vehicle_type' is beside an id
        header.match({"name": VEHICLES["id"]})
    header.guess("cost_per_distance")
    starts_with_words = 0 in header.free_columns() and not any(map(is_figure, header.sample(0)))
    if starts_with_words and not header.columns.keys() & {"id", "name"}:
        header.columns["id"] = 0
    return header


def fleet_table(header: Header, reading: Reading) -> tuple[Table, list[Record]]:
    """With the ids and names of the vehicles that are in service."""
    table = Table(header, reading, [f for f in header.columns if re.search("cost|capacity", f)])
    for field, idle_if in (("in_service", "no"), ("out_of_service", "yes")):
        if idle := [row for row in table.rows if table.read(row, field, _answer) == idle_if]:
            table.rows = [row for row in table.rows if row not in idle]
            names = listing(table.cell(row, "id") or f"row {row + 1}" for row in idle)
            table.account.assume(f"vehicle {names} is not in service, and is not used")
    if not 0 < len(table.rows) <= _MOST_ROWS or any(map(is_figure, header.titles)):
        raise InputError(
            f"{header.grid.place}: expected from 1 to {_MOST_ROWS:,} rows of vehicles, under "
            f"titles such as id and capacity; to do without, give {ignore_option(header.grid.name)}"
        )
    records: list[Record] = []
    for number, row in enumerate(table.rows, start=1):
        filled = (f for f in ("id", "name") if table.cell(row, f) is not None)
        record = {f: table.read(row, f, to_id if f == "id" else to_text) for f in filled}
        records.append(record | {"id": record.get("id", record.get("name")) or number})
    return table, records


def add_homes(table: Table, records: Mapping[str, list[Record]]) -> None:
    """A vehicle that has a position is based at the depots there."""
    if "depots" in table.columns or not table.columns.keys() >= set(GLOBE):
        return
    places = {d["id"]: (d["x"], d["y"]) for d in records["depots"] if d.get("x") is not None}
    for row, record in zip(table.rows, records["vehicles"], strict=True):
        is_placed = table.cell(row, "latitude") is not None
        start: Any = read_position(table, row, GLOBE) if is_placed else [None]
        if None in start:
            continue
        record["depots"] = [each for each in places if math.dist(start, places[each]) < _SAME_PLACE]
        if not record["depots"]:
            del record["depots"]
            options = (ignore_option(f"vehicles.{table.header.title(axis)}") for axis in GLOBE)
            table.account.faults.add(
                f"{table.header.place}: some vehicles start where no depot lies, which clrp does "
                f"not model; to let them start at any depot, give {' '.join(options)}"
            )


def tell_apart(table: Table, records: list[Record]) -> None:
    """A type may have a row for each depot. Its id then becomes the name that its rows share."""
    counts = Counter(str(record["id"]) for record in records)
    taken = set(counts)
    for row, record in zip(table.rows, records, strict=True):
        if record.pop("end_depot", record.get("depots")) != record.get("depots"):
            cause = "a route ends at another depot than it starts from, which clrp does not model"
            table.account.refuse(table.header.place, table.header.title("end_depot"), cause)
        if counts[shared := str(record["id"])] > 1:
            own = f"{shared} at {listing(record['depots'])}" if record.get("depots") else shared
            record.update(id=f"{own} (row {row + 1})" if own in taken else own, name=shared)
            taken.add(record["id"])


def add_speed(
    table: Table, parts: Record, settings: Settings, measures: Measures, is_needed: bool
) -> None:
    if "speed" not in table.columns:
        return
    field, header, other = schema.SETTINGS["speed"], table.header, settings.get("speed")
    if other and other.is_option:
        return table.account.note_ignored(table.grid.place, header.title("speed"))
    read = measures.reader(field, header.statement("speed"), header.place, table.mark("speed"))
    rows = (row for row in table.rows if not says_nothing(table.cell(row, "speed")))
    speeds = {table.read(row, "speed", read) for row in rows} | {other and measures.setting(field)}
    if len(known := [speed for speed in speeds if speed]) > 1 and is_needed:
        table.account.faults.add(
            f"{header.place}: {header.title('speed')!r} gives a type a speed of its own, which "
            f"clrp does not model; for one speed, give --speed {min(known):g}"
        )
    if len(known) == 1 or (known and is_needed):
        parts["speed"] = min(known)


def pass_on_hours(table: Table, records: Mapping[str, list[Record]]) -> None:
    """Hours that every vehicle keeps are as good as its depot's."""
    hours = {(r.pop("earliest", 0.0), r.pop("latest", math.inf)) for r in records["vehicles"]}
    for field in ("earliest", "latest", "window") if len(hours) > 1 else ():
        if field in table.columns:
            cause = f"{(title := table.header.title(field))!r} gives each type a shift of its own"
            table.account.refuse(table.header.place, title, f"{cause}, which clrp does not model")
    opens, closes = hours.pop()
    for depot in records["depots"] if not hours and (opens, closes) != (0, math.inf) else ():
        depot["earliest"] = max(opens, depot.get("earliest", 0))
        depot["latest"] = min(closes, depot.get("latest", math.inf))


def settle_counts(table: Table, records: Mapping[str, list[Record]], settings: Settings) -> None:
    """clrp limits the routes from each depot, but a number of vehicles is usually of them all."""
    header, account, types = table.header, table.account, records["vehicles"]
    if "count" in header.chosen or "vehicle_count" in settings or account.is_saved_by_clrp:
        return
    each, remedy = "", "give --vehicle-count 1, or for any number, --vehicle-count unlimited"
    if "count" in header.columns:
        title, column = header.statement("count"), header.columns["count"]
        if (meaning(title, VEHICLES) or ("", 0))[1] < 2:
            return
        each, remedy = repr(title), f"give {header.option('count', column)}"
        if settings.word("period") not in (None, "day") and not unit_of(title).period:
            account.faults.add(
                f"{header.place}: {title!r} would be the most routes in a whole "
                f"{settings.word('period')}; if each vehicle drives one a day, give "
                f'{header.option("count", column)[:-1]} (per day)"'
            )
    elif (is_single := _lists_single_vehicles(table, types)) is None:
        account.faults.add(f"{header.place}: a row may be one vehicle or a type; for one, {remedy}")
    elif is_single:
        each = "a row for each vehicle"
        account.assume(f"each row of {table.grid.place} is one vehicle, which drives one route")
        for record in types:
            record["count"] = 1
    elif any(map(_NUMBERED.fullmatch, (str(record["id"]) for record in types))):
        account.assume(f"each row of {table.grid.place} is a type, with any number of vehicles")
    usable = [depot["id"] for depot in records["depots"] if depot.get("forced") != "closed"]
    if each and any(
        0 < (record.get("count") or 0) < len(records["customers"])
        and len(record.get("depots") or usable) > 1
        for record in types
    ):
        account.faults.add(
            f"{header.place}: {each} counts the fleet as a whole, which clrp does not model; add "
            f"each vehicle's home depot, or for that count at each depot, {remedy}"
        )


def _lists_single_vehicles(table: Table, records: list[Record]) -> bool | None:
    """None where the ids are numbered, as those of types and of vehicles both may be."""
    ids = [str(record["id"]) for record in records]
    title = table.header.title("id") if "id" in table.columns else ""
    figures = {repr([v for k, v in r.items() if k not in ("id", "name")]) for r in records}
    is_numbered = all(map(_NUMBERED.fullmatch, ids))
    if all(map(_PLATE.fullmatch, ids)) or (mentions(title, "single_vehicle") and is_numbered):
        return True
    if mentions(title, "plate") or (len(figures) < len(records) and " (row " in "".join(ids)):
        return True
    if not is_numbered or (meaning(title, VEHICLES) or ("", 0))[1] == 2:
        return False
    may_be_single = title != "id" or all(says(each, "vehicle_number") for each in ids)
    return len(figures) < len(records) or (None if may_be_single else False)


def _answer(cell: Cell) -> str | None:
    if (found := next((a for a in ("yes", "no") if says(cell, a)), None)) or cell is None:
        return found
    raise InputError(f"expected yes or no for whether it is in service, not {cell!r}")
