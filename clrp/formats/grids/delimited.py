"""The table in a CSV file, whatever divides its fields."""

import csv
import io
import re
from collections import Counter
from pathlib import Path
from typing import Any

from clrp.base.decoding import PathLike
from clrp.errors import InputError
from clrp.formats.files.limits import within_limit
from clrp.formats.grids.grid import Grid, padded, tidy
from clrp.formats.titles.names import is_title

_END = "end-of-file"


def csv_grid(path: PathLike, text: str, role: str = "") -> Grid:
    if declared := re.match(r'"?sep=(.)"?[,;]*$', text.partition("\n")[0], re.IGNORECASE):
        text = text[declared.end() :]
    separator = declared[1] if declared else find_separator(text)
    reader = _reader(f"{text}\n{_END}", separator)
    try:
        cells = list(within_limit(path, role, reader))
        rows = [[_unescaped(tidy(cell)) for cell in row] for row in cells]
    except csv.Error as error:
        raise InputError(f"{path}, line {reader.line_num}: not valid CSV: {error}") from None
    # An open quotation mark swallows the rows below it, and at the end the extra line too.
    fields = max(map(len, rows))
    for number, row in enumerate(rows, start=1):
        inner = (line for cell in row if cell and "\n" in cell for line in cell.split("\n")[1:])
        if any(line == _END or line.count(separator) == fields - 1 > 2 for line in inner):
            raise InputError(f"{path}, row {number}: a quotation mark is never closed")
    return Grid(Path(path).stem, str(path), padded(str(path), rows[:-1]), separator)


def _unescaped(cell: str | None) -> str | None:
    """Undo the guards that keep a spreadsheet from taking text for a formula or a number."""
    found = cell and cell[0] in "'=" and re.fullmatch(r"""(?s)'(['=+@-].*)|="(.*)\"""", cell)
    return (found[1] or found[2] or None) if found else cell


def _reader(text: str, separator: str) -> Any:
    return csv.reader(io.StringIO(text), delimiter=separator, skipinitialspace=True)


def find_separator(text: str) -> str:
    """The one that lays bare a header, or else gives most rows the same number of fields."""
    sample = "\n".join(text[:1_000_000].split("\n", 60)[:60])

    def merit(separator: str) -> tuple[int, int]:
        try:
            rows = [row for row in _reader(sample, separator) if len(row) > 1]
        except csv.Error:
            return 0, 0
        titles = max((sum(map(is_title, row[:30])) for row in rows[:12]), default=0)
        return titles, max(Counter(map(len, rows)).values(), default=0)

    best = max("\t;|,", key=merit)  # commas lose a tie, since they may be decimal marks
    return best if any(merit(best)) else " "
