"""Saving scenarios or runners-up, in the form that the file's extension names."""

from pathlib import Path

from clrp.base.decoding import PathLike
from clrp.errors import InputError
from clrp.formats.tables.sheets import csv_bytes, report_bytes
from clrp.reports.studies.records import Study, study_json, study_sheets
from clrp.studies.alternatives import RunnersUp

_KINDS = ("json", "html", "xlsx", "csv")


def study_kind(path: PathLike) -> str:
    kind = Path(path).suffix.lower().removeprefix(".") or "json"
    if (kind := "html" if kind == "htm" else kind) not in _KINDS:
        raise InputError(f"{path}: unknown kind of output: end the name in .{', .'.join(_KINDS)}")
    return kind


def study_content(study: Study, kind: str, title: str | None) -> str | bytes:
    if kind == "json":
        return study_json(study)
    if kind == "html":
        from clrp.reports.studies.pages import runners_up_page, scenarios_page

        if isinstance(study, RunnersUp):
            return runners_up_page(study, title)
        return scenarios_page(study, title)
    sheets = study_sheets(study)
    return csv_bytes(list(sheets.values())[1]) if kind == "csv" else report_bytes(sheets)
