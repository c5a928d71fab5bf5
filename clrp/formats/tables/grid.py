"""Cells in rows, from a CSV file, a workbook's sheets or a data frame."""

import csv
import io
import re
import unicodedata
import warnings
import zipfile
from collections import Counter
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from decimal import Decimal
from pathlib import Path
from typing import Any

from clrp.errors import InputError
from clrp.formats.decoding import PathLike, decode, read_bytes
from clrp.formats.limits import MOST_CELLS, require_cells, require_size
from clrp.formats.tables.headers import is_title

Cell = Any  # None where empty; otherwise trimmed text, a number, or whatever a workbook holds

_END = "end-of-file"
_LAST_ROW = 2**20


class UnsavedFormula(str):
    """A formula that no spreadsheet program has computed, so that the file has no value for it."""


class PaddedNumber(str):
    """A number that its cell shows with leading zeros, as an id may be."""


@dataclass(frozen=True)
class Grid:
    name: str  # of the sheet, or of the file without its extension
    place: str
    rows: list[list[Cell]]
    separator: str | None = None  # of a CSV file
    from_frame: bool = False

    def locate(self, row: int, column: int | None = None, title: Cell = None) -> str:
        place = f"{self.place}, row {row if self.from_frame else row + 1}"
        if column is None:
            return place
        if self.from_frame:
            return f"{place}, column {column if title is None else title}"
        return f"{place}, column {_letters(column)}" + ("" if title is None else f" ({title})")


def is_workbook(path: PathLike, raw: bytes) -> bool:
    suffix = Path(path).suffix.lower()
    if raw.startswith(b"\xd0\xcf\x11\xe0") or suffix in (".ods", ".xlsb", ".numbers"):
        raise InputError(
            f"{path}: this kind of workbook cannot be read: save it as .xlsx, with no password"
        )
    return raw.startswith(b"PK\x03\x04")


def read_grids(path: PathLike, encoding: str | None = None) -> list[Grid]:
    """The sheets of a workbook, or the one table of a CSV file."""
    if is_workbook(path, raw := read_bytes(path)):
        return workbook_grids(path, raw)
    return [csv_grid(path, decode(path, raw, encoding))]


def csv_grid(path: PathLike, text: str) -> Grid:
    if declared := re.match(r'"?sep=(.)"?[,;]*$', text.partition("\n")[0], re.IGNORECASE):
        text = text[declared.end() :]
    separator = declared[1] if declared else _separator(text)
    reader = _reader(f"{text}\n{_END}", separator)
    try:
        rows = [[_unescaped(_tidy(cell)) for cell in row] for row in reader]
    except csv.Error as error:
        raise InputError(f"{path}, line {reader.line_num}: not valid CSV: {error}") from None
    # An open quotation mark swallows the rows below it, and at the end the extra line too.
    fields = max(map(len, rows))
    for number, row in enumerate(rows, start=1):
        inner = (line for cell in row if cell and "\n" in cell for line in cell.split("\n")[1:])
        if any(line == _END or line.count(separator) == fields - 1 > 2 for line in inner):
            raise InputError(f"{path}, row {number}: a quotation mark is never closed")
    return Grid(Path(path).stem, str(path), _padded(str(path), rows[:-1]), separator)


def workbook_grids(path: PathLike, raw: bytes) -> list[Grid]:
    sheets = _sheets(path, raw, computed=False)
    formulas = [
        (title, r, c)
        for title, rows in sheets.items()
        for r, row in enumerate(rows)
        for c, cell in enumerate(row)
        if isinstance(cell, UnsavedFormula)
    ]
    computed = _sheets(path, raw, computed=True) if formulas else {}
    for title, r, c in formulas:
        if (value := computed[title][r][c]) is not None:
            sheets[title][r][c] = None if value == "" else value
    places = {title: f"{path}, sheet {title}" for title in sheets}
    return [Grid(title, place, _padded(place, sheets[title])) for title, place in places.items()]


def frame_grid(name: str, frame: Any) -> Grid:
    """A data frame, a dictionary of columns, or a list of dictionaries."""
    try:
        if isinstance(frame, Mapping):
            columns = list(frame.items())
        elif hasattr(frame, "reset_index"):
            columns = _pandas_columns(frame, matrix=name == "distances")
        elif hasattr(frame, "columns"):
            columns = [(title, frame[title]) for title in frame.columns]
        else:
            records = list(frame)
            titles = dict.fromkeys(title for record in records for title in record)
            columns = [(title, [record.get(title) for record in records]) for title in titles]
        rows = zip(*([title, *cells] for title, cells in columns), strict=True)
        tidy = [[None if cell != cell else _tidy(cell) for cell in row] for row in rows]  # NaN
    except (TypeError, ValueError, AttributeError):
        raise InputError(
            f"{name}: expected a data frame, a dictionary of equally long columns, "
            "a list of dictionaries or a path"
        ) from None
    return Grid(name, name, tidy, from_frame=True)


def _pandas_columns(frame: Any, *, matrix: bool) -> list[tuple[Any, Any]]:
    """The index comes first, unless it only counts the rows."""
    index, titles = frame.index, set(frame)
    columns = list(frame.items())
    if any(index.names) or index.dtype.kind not in "iu" or (matrix and set(index) == titles):
        levels = map(index.get_level_values, range(index.nlevels))
        columns[:0] = ((level.name, level) for level in levels if level.name not in titles)
    return [
        (title, [cell if known else None for cell, known in zip(cells, cells.notna(), strict=True)])
        for title, cells in columns
    ]


def _sheets(path: PathLike, raw: bytes, *, computed: bool) -> dict[str, list[list[Cell]]]:
    import openpyxl

    try:
        with zipfile.ZipFile(io.BytesIO(raw)) as archive:
            require_size(f"{path}, unpacked", sum(part.file_size for part in archive.infolist()))
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")  # about styles and extensions, which hold no data
            book = openpyxl.load_workbook(io.BytesIO(raw), read_only=True, data_only=computed)
            sheets = {}
            for sheet in book.worksheets:
                sheet.reset_dimensions()  # some exporters state a wrong size
                sheets[sheet.title] = _rows(f"{path}, sheet {sheet.title}", sheet)
            return sheets
    except (InputError, MemoryError):
        raise
    except Exception as error:  # a damaged file fails in the zip, XML or cell layer alike
        raise InputError(f"{path}: is not a readable .xlsx workbook ({error})") from None


def _rows(place: str, sheet: Any) -> list[list[Cell]]:
    """The reader makes up the empty rows and cells before each one that the file holds."""
    rows: list[list[Cell]] = []
    cells = 0
    for row in sheet.iter_rows():
        if (cells := cells + len(row)) > MOST_CELLS:
            require_cells(place, len(rows) + 1, max(map(len, [row, *rows])))
        if len(rows) == _LAST_ROW:
            raise InputError(f"{place}: goes on past row {_LAST_ROW:,}, where a sheet ends")
        rows.append([_value(cell) for cell in row])
    return rows


def _value(cell: Any) -> Cell:
    if cell.data_type == "f":
        return UnsavedFormula(cell.value if isinstance(cell.value, str) else "=")
    if cell.value is None:
        return "" if cell.data_type == "str" else None  # a formula whose result is empty text
    if type(cell.value) is int and cell.value >= 0 and re.fullmatch("00+", cell.number_format):
        return PaddedNumber(str(cell.value).zfill(len(cell.number_format)))
    return _tidy(cell.value)


def _tidy(cell: Cell) -> Cell:
    if isinstance(cell, str):
        return unicodedata.normalize("NFC", cell).strip() or None
    is_huge = isinstance(cell, int) and abs(cell) > 1e308  # so it becomes infinite, as 1e999 does
    return float(Decimal(cell)) if is_huge or isinstance(cell, Decimal) else cell


def _unescaped(cell: str | None) -> str | None:
    """Undo the guards that keep a spreadsheet from taking text for a formula or a number."""
    if (
        cell
        and cell[0] in "'="
        and (found := re.fullmatch(r"""'(['=+@-].*)|="(.*)\"""", cell, re.DOTALL))
    ):
        return found[1] or found[2] or None
    return cell


def _reader(text: str, separator: str) -> Any:
    return csv.reader(io.StringIO(text), delimiter=separator, skipinitialspace=True)


def _separator(text: str) -> str:
    """The one that lays bare a header, or else gives most rows the same number of fields."""
    sample = "\n".join(text.split("\n", 60)[:60])

    def merit(separator: str) -> tuple[int, int]:
        try:
            rows = [row for row in _reader(sample, separator) if len(row) > 1]
        except csv.Error:
            return 0, 0
        titles = max((sum(map(is_title, row[:30])) for row in rows), default=0)
        return titles, max(Counter(map(len, rows)).values(), default=0)

    best = max("\t;|,", key=merit)  # commas lose a tie, since they may be decimal marks
    return best if any(merit(best)) else " "


def _padded(place: str, rows: Iterable[list[Cell]]) -> list[list[Cell]]:
    """Rows of one width, without the empty cells that formatting alone leaves on the right."""
    rows = list(rows)
    for row in rows:
        while row and row[-1] is None:
            row.pop()
    width = max(map(len, rows), default=0)
    require_cells(place, len(rows), width)
    return [row + [None] * (width - len(row)) for row in rows]


def _letters(column: int) -> str:
    return (_letters(column // 26 - 1) if column >= 26 else "") + chr(ord("A") + column % 26)
