"""Rows as CSV or as a workbook, in which text stays text."""

import csv
import io
import math
import zipfile
from collections.abc import Mapping, Sequence
from datetime import timedelta
from typing import Any, NamedTuple

from clrp.base.signatures import WORKBOOK_MARK
from clrp.formats.files.json_text import exact
from clrp.formats.files.text import fit_for_xml

Rows = Sequence[Sequence[Any]]  # the first is the header

_WIDEST_COLUMN = 60  # characters, so that one long list does not push the rest off the screen
_LONGEST_WRAPPED = 400  # characters: a sentence is read whole, but a long list would fill the sheet


class Shown(NamedTuple):
    """A number, and the format in which a workbook shows it."""

    value: float | None
    number_format: str


def csv_bytes(rows: Rows) -> bytes:
    text = io.StringIO()
    csv.writer(text).writerows([csv_cell(cell) for cell in row] for row in rows)
    content = text.getvalue()
    # Excel takes a file for UTF-8 only if it has the mark.
    return content.encode("ascii" if content.isascii() else "utf-8-sig", errors="replace")


def report_bytes(sheets: Mapping[str, Rows]) -> bytes:
    """A workbook that a later output may replace, until a spreadsheet has saved it."""
    with zipfile.ZipFile(content := io.BytesIO(workbook_bytes(sheets)), "a") as archive:
        archive.comment = WORKBOOK_MARK
    return content.getvalue()


def workbook_bytes(sheets: Mapping[str, Rows]) -> bytes:
    from openpyxl import Workbook
    from openpyxl.styles import Font
    from openpyxl.utils import get_column_letter

    book, bold = Workbook(write_only=True), Font(bold=True)
    for title, rows in sheets.items():
        sheet = book.create_sheet(title)
        sheet.freeze_panes = "A2"
        for number, cells in enumerate(zip(*rows[:200], strict=False), start=1):
            widest = max(map(_width, cells))
            sheet.column_dimensions[get_column_letter(number)].width = min(
                widest + 3, _WIDEST_COLUMN
            )
        header = [_cell(sheet, value) for value in rows[0]]
        for cell in header:
            cell.font = bold
        sheet.append(header)
        for row in rows[1:]:
            sheet.append([_cell(sheet, value) for value in row])
    book.save(content := io.BytesIO())
    return content.getvalue()


def _width(cell: Any) -> int:
    if isinstance(cell, Shown):  # a number that does not fit is shown as ####
        return len(f"{cell.value or 0:,.0f}{cell.number_format}") - 6
    return len(cell) if isinstance(cell, str) else 8


def csv_cell(value: Any) -> Any:
    """A spreadsheet runs text that starts like a formula, unless an apostrophe leads it."""
    if isinstance(value, Shown):
        return exact(value.value)
    if isinstance(value, timedelta):
        minutes, seconds = divmod(round(value.total_seconds()), 60)
        return f"{minutes // 60:02}:{minutes % 60:02}:{seconds:02}"
    if isinstance(value, str) and value.lstrip().startswith(("=", "+", "-", "@", "'")):
        return f"'{value}"
    return exact(value)


def _cell(sheet: Any, value: Any) -> Any:
    from openpyxl.cell import WriteOnlyCell

    if isinstance(value, Shown | timedelta):
        shown = value if isinstance(value, Shown) else Shown(value / timedelta(days=1), "[hh]:mm")
        cell = _cell(sheet, shown.value)
        cell.number_format = shown.number_format
        return cell
    if value == math.inf or (isinstance(value, int) and abs(value) >= 10**15):
        value = str(value)  # a spreadsheet has no infinity, and keeps 15 digits
    if isinstance(value, str):
        text = fit_for_xml(value)
        cell = WriteOnlyCell(sheet, text)
        if cell.data_type != "s":
            cell.data_type, cell.quotePrefix = "s", True
        if _WIDEST_COLUMN < len(text) < _LONGEST_WRAPPED:
            from openpyxl.styles import Alignment

            cell.alignment = Alignment(wrap_text=True, vertical="top")
    elif isinstance(value := exact(value), float):
        cell = WriteOnlyCell(sheet, repr(float(value)))  # openpyxl would drop the 17th digit
        cell.data_type = "n"
    else:
        cell = WriteOnlyCell(sheet, value)
    return cell
