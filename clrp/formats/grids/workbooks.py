"""The sheets of a workbook.

openpyxl reads .xlsx, since it tells a formula that was never computed, and the leading zeros that
a cell shows. Calamine reads .xls, .xlsb and .ods.
"""

import datetime
import io
import re
import warnings
import zipfile
from collections import defaultdict
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from clrp.base.decoding import PathLike
from clrp.base.limits import require_file_size
from clrp.errors import InputError
from clrp.formats.files.limits import require_cells, within_limit
from clrp.formats.grids.grid import Cell, Grid, PaddedNumber, Share, UnsavedFormula, padded, tidy
from clrp.formats.titles.names import TABLES, meaning
from clrp.formats.titles.units import currency_of

ZIP_MARK = b"PK\x03\x04"
_XLS_MARK = b"\xd0\xcf\x11\xe0"  # an .xlsx with a password starts the same way
_ODS = "{urn:oasis:names:tc:opendocument:xmlns:table:1.0}"
_FORMATTED = 40  # rows and columns in which to look for a currency: each look slows the reading

Sheets = dict[str, list[list[Cell]]]
Currencies = dict[tuple[int, int], str]


def is_workbook(path: PathLike, raw: bytes) -> bool:
    if Path(path).suffix.lower() == ".numbers":
        raise InputError(f"{path}: this kind of workbook cannot be read: save it as .xlsx")
    return raw.startswith((ZIP_MARK, _XLS_MARK))


def workbook_grids(path: PathLike, raw: bytes, role: str = "") -> list[Grid]:
    signs: dict[str, Currencies] = defaultdict(dict)
    try:
        parts = _parts(path, raw)
        sheets, merges = _calamine_sheets(path, raw, role, is_ods="content.xml" in parts)
        if parts and not parts & {"content.xml", "xl/workbook.bin"}:
            sheets = _xlsx_sheets(raw, signs)
    except (InputError, MemoryError, KeyboardInterrupt, SystemExit):
        raise
    except BaseException as error:  # damage shows in any layer, and in Calamine even as a panic
        raise InputError(
            f"{path}: is not a readable .xlsx, .xls or .ods workbook ({error}); if it has a "
            "password, save it as .xlsx with no password"
        ) from None
    grids = []
    for title, cells in sheets.items():
        rows = padded(place := f"{path}, sheet {title}", cells)
        merged = frozenset(_fill_merged(rows, merges.get(title, ())))
        grids.append(Grid(title, place, rows, currencies=signs[title], merged=merged))
    return grids


def _fill_merged(rows: list[list[Cell]], ranges: Any) -> Iterator[tuple[int, int]]:
    """A cell that is merged over several rows holds for each of them."""
    for (top, column), (bottom, _) in ranges:
        for row in range(top + 1, min(bottom + 1, len(rows))) if column < len(rows[0]) else ():
            if any(cell is not None for cell in rows[row]):
                rows[row][column] = rows[top][column]
                yield row, column


def _parts(path: PathLike, raw: bytes) -> set[str]:
    if not raw.startswith(ZIP_MARK):
        return set()
    with zipfile.ZipFile(io.BytesIO(raw)) as archive:
        require_file_size(f"{path}, unpacked", sum(part.file_size for part in archive.infolist()))
        return set(archive.namelist())


def _calamine_sheets(path: PathLike, raw: bytes, role: str, is_ods: bool) -> tuple[Sheets, Any]:
    """Also each sheet's merged ranges. It is quick, so it refuses a sheet that is too long."""
    from python_calamine import CalamineWorkbook, SheetTypeEnum

    def value(cell: Any) -> Cell:
        if type(cell).__name__ == "CellError":
            return cell.value
        whole = isinstance(cell, float) and cell.is_integer() and abs(cell) < 1e15
        return int(cell) if whole else tidy(cell)

    sheets: Sheets = {}
    merges: dict[str, Any] = {}
    book = CalamineWorkbook.from_filelike(io.BytesIO(raw))
    for about in book.sheets_metadata:
        if about.typ == SheetTypeEnum.WorkSheet:
            sheet = book.get_sheet_by_name(about.name, load_merged_cells=not is_ods)
            place, (last_row, last_column) = f"{path}, sheet {about.name}", sheet.end or (0, 0)
            require_cells(place, last_row + 1, last_column + 1)
            rows: list[list[Cell]] = sheet.to_python(skip_empty_area=False, preserve_errors=True)
            own = (meaning(about.name, TABLES) or [role * (len(book.sheet_names) == 1)])[0]
            sheets[about.name] = cells = list(within_limit(place, str(own), rows))
            for row in cells:
                row[:] = map(value, row) if row.count("") < len(row) else ()
            merges[about.name] = () if is_ods else sheet.merged_cell_ranges or ()
    return sheets, _ods_merges(raw) if is_ods else merges


def _ods_merges(raw: bytes) -> dict[str, Any]:
    """Calamine does not give these."""
    from defusedxml.ElementTree import fromstring

    content = zipfile.ZipFile(io.BytesIO(raw)).read("content.xml")
    merges: dict[str, list[Any]] = defaultdict(list)
    for table in fromstring(content).iter(f"{_ODS}table") if b"rows-spanned" in content else ():
        top = 0
        for row in table.iter(f"{_ODS}table-row"):
            left = 0
            for cell in row:
                bottom = top + int(cell.get(f"{_ODS}number-rows-spanned", 1)) - 1
                merges[table.get(f"{_ODS}name")] += [((top, left), (bottom, left))] * (bottom > top)
                left += int(cell.get(f"{_ODS}number-columns-repeated", 1))
            top += int(row.get(f"{_ODS}number-rows-repeated", 1))
    return merges


def _xlsx_sheets(raw: bytes, signs: dict[str, Currencies]) -> Sheets:
    sheets = _openpyxl_sheets(raw, signs, computed=False)
    formulas = [
        (title, r, c)
        for title, rows in sheets.items()
        for r, row in enumerate(rows)
        for c, cell in enumerate(row)
        if isinstance(cell, UnsavedFormula)
    ]
    computed = _openpyxl_sheets(raw, signs, computed=True) if formulas else {}
    for title, r, c in formulas:
        if (value := computed[title][r][c]) is not None:
            sheets[title][r][c] = None if value == "" else value
    return sheets


def _openpyxl_sheets(raw: bytes, signs: dict[str, Currencies], *, computed: bool) -> Sheets:
    import openpyxl

    with warnings.catch_warnings():
        warnings.simplefilter("ignore")  # about styles and extensions, which hold no data
        book = openpyxl.load_workbook(io.BytesIO(raw), read_only=True, data_only=computed)
        sheets = {}
        for sheet in book.worksheets:
            sheet.reset_dimensions()  # some exporters state a wrong size
            sheets[sheet.title] = _rows(sheet, signs[sheet.title])
        return sheets


def _rows(sheet: Any, signs: Currencies) -> list[list[Cell]]:
    rows: list[list[Cell]] = []
    for row in sheet.iter_rows():
        for column, cell in enumerate(row[:_FORMATTED] if len(rows) < _FORMATTED else ()):
            # In a format, [$€-407] is a currency and [$-407] only a language.
            if sign := cell.value is not None and currency_of(cell.number_format.replace("[$", "")):
                signs[len(rows), column] = sign
        rows.append([_value(cell) for cell in row])
    return rows


def _value(cell: Any) -> Cell:
    if cell.data_type == "f":
        return UnsavedFormula(cell.value if isinstance(cell.value, str) else "=")
    if cell.value is None:
        return "" if cell.data_type == "str" else None  # a formula whose result is empty text
    if type(cell.value) is int and cell.value >= 0 and re.fullmatch("00+", cell.number_format):
        return PaddedNumber(str(cell.value).zfill(len(cell.number_format)))
    if type(cell.value) in (int, float) and "%" in cell.number_format:
        (share := Share(cell.value)).has_sign = "+" in cell.number_format and cell.value > 0
        return share
    if isinstance(cell.value, datetime.datetime) and cell.value.year == 1904:
        return cell.value - datetime.datetime(1904, 1, 1)  # a time, where dates count from then
    return tidy(cell.value)
