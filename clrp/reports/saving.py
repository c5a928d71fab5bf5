"""Saving a result, a plan or a comparison, in the form that the file's extension names."""

from pathlib import Path

from clrp.base.decoding import PathLike
from clrp.base.writing import write_file
from clrp.errors import InputError, located, warn
from clrp.formats.benchmarks.cvrplib_plan import format_cvrplib_plan, require_numbered_vehicles
from clrp.formats.benchmarks.smio_plan import format_smio_plan, require_plain_ids
from clrp.formats.plan_json import to_json
from clrp.formats.tables.sheets import csv_bytes, report_bytes
from clrp.problem.instance import Instance
from clrp.problem.plan import Plan
from clrp.reports.comparison import comparison_json, comparison_sheets
from clrp.reports.geojson import format_geojson, require_positions
from clrp.reports.ledger import Ledger
from clrp.reports.maps.tiles import Tiles, tiles_for
from clrp.reports.route_sheets import result_sheets, stop_rows
from clrp.reports.studies.saving import study_content, study_kind
from clrp.result import Result, unproved_result
from clrp.studies.alternatives import RunnersUp
from clrp.studies.comparing import Comparison
from clrp.studies.scenarios import Scenarios

_IMAGES = ("png", "svg", "pdf")
MAP_KINDS = ("html", "htm", *_IMAGES)
_COMMON_KINDS = ("json", "html", *_IMAGES, "xlsx", "csv")
_PLAN_KINDS = ("geojson", "sol", "txt")


def save(
    item: Result | Plan | Comparison | Scenarios | RunnersUp,
    path: PathLike,
    *,
    instance: Instance | None = None,
    title: str | None = None,
    sol_format: str = "smio",
    tiles: bool | str = False,
    tiles_credit: str | None = None,
    overwrite: bool = False,
) -> None:
    """Save as .json, .html, .png, .svg, .pdf, .xlsx or .csv; a result also as .geojson or .sol.

    Args:
        item: A result, a plan or a comparison; or scenarios or runners-up, which have no plot.
        path: The file, whose extension names the form.
        instance: The instance of a bare plan, which it needs for all but JSON.
        title: The heading of a page or a plot.
        sol_format: 'smio' or 'cvrplib', the form of a .sol or .txt file.
        tiles: Whether a result's page or plot gets OpenStreetMap's street map, or the address of
            other tiles, with {z}, {x} and {y} in it. Without it, nothing uses the network.
        tiles_credit: The attribution that those other tiles need.
        overwrite: Whether to replace a file that is no earlier result or report of clrp's.
    """
    if isinstance(item, Scenarios | RunnersUp):
        tiles_for(None, tiles, tiles_credit)
        return write_file(path, study_content(item, study_kind(path), title), overwrite=overwrite)
    if isinstance(item, Plan) and instance is not None:
        item = unproved_result(instance, item)
        if item.plan is None:
            raise InputError(f"{path}: not written, because {item.reason}")
    if not isinstance(item, Result | Plan | Comparison):
        raise InputError(
            f"save takes a result, a plan or a comparison, not {item!r}; for an instance, use "
            "clrp.write"
        )
    kind = output_kind(
        path,
        item.instance if isinstance(item, Result) else None,
        plan=not isinstance(item, Comparison),
        sol_format=sol_format,
    )
    streets = tiles_for(item.instance if isinstance(item, Result) else None, tiles, tiles_credit)
    if streets and kind not in MAP_KINDS:
        warn(f"{path}: has no map, so the tiles are not used")
    content: str | bytes
    if kind == "json":
        content = comparison_json(item) if isinstance(item, Comparison) else to_json(item)
    elif isinstance(item, Plan):
        raise InputError(f"{path}: a bare plan needs instance= to be saved as anything but JSON")
    elif kind in _IMAGES:
        from clrp.reports.plots import image_bytes, plot

        drawing = plot(item, title=title, tiles=tiles, tiles_credit=tiles_credit)
        content = image_bytes(drawing, kind)
    elif isinstance(item, Comparison):
        content = _comparison_content(item, kind, title)
    else:
        with located(str(path)):
            content = _result_content(Ledger(item), kind, title, streets)
    write_file(path, content, overwrite=overwrite)


def output_kind(
    path: PathLike, instance: Instance | None, *, plan: bool, sol_format: str = "smio"
) -> str:
    """The form that the extension names. It fails now for one that could not be written later."""
    kind = Path(path).suffix.lower().removeprefix(".") or "json"
    kind = "html" if kind == "htm" else kind
    kinds = _COMMON_KINDS + _PLAN_KINDS * plan
    with located(str(path)):
        if kind not in kinds:
            raise InputError(f"unknown kind of output: end the name in .{', .'.join(kinds)}")
        if instance is not None and kind == "geojson":
            require_positions(instance)
        if sol_format not in ("smio", "cvrplib"):
            raise InputError(f"the .sol format must be smio or cvrplib, not {sol_format!r}")
        if kind in ("sol", "txt") and sol_format == "cvrplib":
            if instance is not None:
                require_numbered_vehicles(instance)
            return "cvrplib"
        if instance is not None and kind in ("sol", "txt"):
            if len(instance.vehicles) > 1:
                raise InputError("an SMIO plan cannot name vehicle types: save .json or .xlsx")
            require_plain_ids([site.id for site in instance.sites])
    return kind


def _result_content(
    ledger: Ledger, kind: str, title: str | None, tiles: Tiles | None
) -> str | bytes:
    if kind == "html":
        from clrp.reports.page import format_page

        return format_page(ledger, title, tiles)
    if kind == "xlsx":
        return report_bytes(result_sheets(ledger))
    if kind == "csv":
        return csv_bytes(stop_rows(ledger))
    if kind == "geojson":
        return format_geojson(ledger)
    if (plan := ledger.result.plan) is None:
        raise InputError("not written, because there is no plan")
    if kind == "cvrplib":
        return format_cvrplib_plan(plan, ledger.instance, ledger.instance_cost)
    return format_smio_plan(plan, ledger.instance_cost, len(ledger.open_accounts))


def _comparison_content(comparison: Comparison, kind: str, title: str | None) -> str | bytes:
    if kind == "html":
        from clrp.reports.studies.pages import comparison_page

        return comparison_page(comparison, title)
    sheets = comparison_sheets(comparison)
    return csv_bytes(sheets["Comparison"]) if kind == "csv" else report_bytes(sheets)
