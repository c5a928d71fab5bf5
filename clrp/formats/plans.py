"""Reading a plan or a saved result, whose format is recognised by its content."""

import math
import re
from functools import partial
from typing import Any

from clrp.base.decoding import PathLike, decode, read_bytes
from clrp.base.naming import Directory
from clrp.base.numeric import COST_TOLERANCE
from clrp.errors import InputError, warn
from clrp.formats.benchmarks.cvrplib_plan import ROUTE_LINE, parse_cvrplib_plan
from clrp.formats.benchmarks.smio_plan import parse_smio_plan
from clrp.formats.digest import fingerprint
from clrp.formats.files.json_text import looks_like_json, parse_json, require_format
from clrp.formats.files.notation import named_mark
from clrp.formats.files.text import data_lines
from clrp.formats.grids.delimited import csv_grid
from clrp.formats.grids.grid import Grid
from clrp.formats.grids.workbooks import is_workbook, workbook_grids
from clrp.formats.plan_json import FORMAT, parse_plan, parse_result
from clrp.formats.tables.header import fields_in
from clrp.formats.tables.route_sheet import parse_route_sheet
from clrp.formats.tables.ties import directory
from clrp.formats.titles.names import STOPS, TABLES, meaning
from clrp.problem.instance import Instance
from clrp.problem.plan import Plan
from clrp.result import Result, unproved_result


def read_plan(
    path: PathLike,
    instance: Instance | None = None,
    *,
    decimal: str | None = None,
    encoding: str | None = None,
) -> Plan:
    """Read the routes of a JSON plan or result, a route sheet, or an SMIO or CVRPLIB plan.

    Args:
        path: The file.
        instance: The plan's instance. With it, ids that a spreadsheet has changed, such as 007 to
            7, are restored, and the numbers of a CVRPLIB plan become its ids.
        decimal: 'point' or 'comma', for a route sheet in which 1,234 is ambiguous.
        encoding: The code page of a file that is not Unicode, such as 'cp1250'.
    """
    return _plan(path, _content(path, encoding), instance, decimal)


def read_result(
    path: PathLike, instance: Instance, *, decimal: str | None = None, encoding: str | None = None
) -> Result:
    """Read a saved result, with its bound and history; or any plan, as a result with no bound.

    Args:
        path: The file.
        instance: The instance that was solved. With any other, the saved bound is left out.
        decimal: 'point' or 'comma', for a route sheet in which 1,234 is ambiguous.
        encoding: The code page of a file that is not Unicode, such as 'cp1250'.
    """
    content = _content(path, encoding)
    saved = content if isinstance(content, dict) and "status" in content else {}
    belongs = bool(saved) and saved.get("instance_fingerprint") == fingerprint(instance)
    if belongs and saved.get("routes") is None:
        require_format(path, saved, FORMAT)
        return parse_result(path, saved, instance, None)
    result = unproved_result(instance, _plan(path, content, instance, decimal))
    if belongs and result.cost is not None and result.verdict is None:
        whole = parse_result(path, saved, instance, result.plan)
        added = whole.added_cost or 0
        if math.isclose(
            (whole.cost or 0) - added,
            result.cost,
            rel_tol=COST_TOLERANCE,
            abs_tol=COST_TOLERANCE * abs(added),
        ):
            return whole
    if saved.get("lower_bound") is not None:
        warn(f"{path}: was saved for other data, options or routes, so its bound is left out")
    return result


def holds_routes(path: PathLike, encoding: str | None) -> bool:
    """Whether the file is a plan. An instance's own table is none, whatever its columns."""
    content = _content(path, encoding)
    return not isinstance(content, list) or any(
        {"route", "customer"} <= fields_in(grid, STOPS)
        and ("stop" in fields_in(grid, STOPS) or not meaning(grid.name, TABLES))
        for grid in content
    )


def _content(path: PathLike, encoding: str | None) -> dict[str, Any] | list[Grid] | str:
    """A JSON object, tables, or the text of an SMIO or a CVRPLIB plan."""
    if is_workbook(path, raw := read_bytes(path)):
        return workbook_grids(path, raw)
    if not (text := decode(path, raw, encoding)).strip():
        raise InputError(f"{path}: the file is empty")
    if looks_like_json(text):
        return data if isinstance(data := parse_json(path, text), dict) else {}
    smio = re.search(r'(?im)^(?:[^\S\n]|")*ROUTES?[\s,;]*:', text) and re.search(
        r'(?im)^(?:[^\S\n]|")*DEPOT(S_OPENED|\b)', text
    )
    return text if smio or ROUTE_LINE.search(text) else [csv_grid(path, text)]


def _plan(
    path: PathLike,
    content: dict[str, Any] | list[Grid] | str,
    instance: Instance | None,
    decimal: str | None,
) -> Plan:
    if isinstance(content, dict):
        plan = parse_plan(path, content)
    elif isinstance(content, str) and ROUTE_LINE.search(content):
        return parse_cvrplib_plan(path, content, instance)
    elif isinstance(content, str):
        plan = parse_smio_plan(path, data_lines(path, content.replace(",", " ")))
    else:
        plan = parse_route_sheet(path, content, named_mark(decimal))
    if instance is None:
        return plan
    depot, customer, vehicle = (
        partial(_restored, directory(each, ""))
        for each in (instance.depots, instance.customers, instance.vehicles)
    )
    # Where there are no types, a 'vehicle' is the user's own note, such as a number plate.
    typed = vehicle if instance.vehicles else lambda _: None
    return Plan((depot(r.depot), map(customer, r.customers), typed(r.vehicle)) for r in plan.routes)


def _restored(known: Directory, written: Any) -> Any:
    found = [] if written is None else known.matches(written)
    return found[0] if len(found) == 1 else written
