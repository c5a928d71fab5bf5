"""Tables as text: for the terminal, and as CSV, Markdown and LaTeX."""

import csv
import io
import re
from collections.abc import Callable
from dataclasses import dataclass

from rich.cells import cell_len

from clrp.base.numeric import plain
from clrp.bench.tables import Row
from clrp.formats.tables.sheets import csv_cell

_HEADINGS = {
    "best_known": "best known",
    "lower_bound": "bound",
    "best_cost": "best",
    "mean_cost": "mean",
    "std_cost": "std",
    "gap_percent": "gap %",
    "best_gap_percent": "best gap %",
    "mean_gap_percent": "mean gap %",
    "worst_gap_percent": "worst gap %",
    "bound_gap_percent": "bound gap %",
    "seconds_to_best": "to best s",
    "seconds": "time s",
    "difference_percent": "difference %",
    "t_p": "p (t)",
    "wilcoxon": "W",
    "wilcoxon_p": "p (Wilcoxon)",
}
_COSTS = ("best_known", "lower_bound", "cost", "best_cost", "mean_cost", "std_cost")
_LATEX = {character: "\\" + character for character in "&%$#_{}"} | {
    "\\": r"\textbackslash{}",
    "~": r"\textasciitilde{}",
    "^": r"\textasciicircum{}",
    "<": r"\textless{}",
    ">": r"\textgreater{}",
    "|": r"\textbar{}",
    "×": r"$\times$",
    # At the start of a row, these two would be read as arguments of the \\ before them.
    "[": "{[}",
    "*": "{*}",
}


@dataclass(frozen=True)
class _Column:
    cells: list[str]  # the heading first
    is_text: bool


def as_csv(rows: list[Row]) -> str:
    """Every column, at full precision."""
    text = io.StringIO()
    writer = csv.writer(text, lineterminator="\n")
    writer.writerows(row.keys() for row in rows[:1])
    writer.writerows(
        [csv_cell(plain(v) if isinstance(v, float) else v) for v in row.values()] for row in rows
    )
    return text.getvalue()


def as_terminal(title: str, rows: list[Row]) -> str:
    return "\n".join([title, *("  ".join(line).rstrip() for line in _grid(_columns(rows), str))])


def as_markdown(title: str, rows: list[Row]) -> str:
    columns = _columns(rows)
    head, *body = _grid(columns, lambda cell: re.sub(r"[\\`*_\[\]<>|$~&]", r"\\\g<0>", cell))
    rule = [
        "-" * max(2, len(heading) - 1) + ("-" if column.is_text else ":")
        for heading, column in zip(head, columns, strict=True)
    ]
    return "\n".join([f"## {title}", "", *(f"| {' | '.join(x)} |" for x in (head, rule, *body))])


def as_latex(title: str, rows: list[Row]) -> str:
    columns = _columns(rows)
    head, *body = (" & ".join(line) + r" \\" for line in _grid(columns, _escape_latex))
    alignment = "".join("l" if column.is_text else "r" for column in columns)
    opening = [f"% {title} (needs the package booktabs)", rf"\begin{{tabular}}{{{alignment}}}"]
    return "\n".join(
        [*opening, r"\toprule", head, r"\midrule", *body, r"\bottomrule", r"\end{tabular}"]
    )


def _escape_latex(cell: str) -> str:
    if re.fullmatch(r"-[\d.]+", cell):
        return "$-$" + cell[1:]
    return cell.translate(str.maketrans(_LATEX))


def _columns(rows: list[Row]) -> list[_Column]:
    """The columns worth a reader's while: none that is empty, or repeats another."""
    values = {name: [row[name] for row in rows] for name in rows[0]}
    hidden = {name for name in values if all(value in (None, "") for value in values[name])}
    if "lower_bound" in hidden:
        hidden.add("optimal")
    if not any(values.get("failed", ())):
        hidden.add("failed")
    if values.get("best_cost") == values.get("mean_cost"):
        hidden |= {"best_cost", "best_gap_percent"}
    return [
        _Column(
            [_HEADINGS.get(name, name), *_cells(name, column)],
            is_text=any(isinstance(value, str) for value in column),
        )
        for name, column in values.items()
        if name not in hidden
    ]


def _cells(name: str, values: list[str | float | None]) -> list[str]:
    whole = name in _COSTS and not any(isinstance(v, float) and v % 1 for v in values)

    def cell(value: str | float | None) -> str:
        if not isinstance(value, float):
            return "-" if value is None else " ".join(str(value).split())
        if name.endswith("_p"):
            return "<0.0001" if value < 0.0001 else f"{value:.4f}"
        if name in _COSTS and 0 < value < 1:
            return f"{value:.3g}"
        return f"{value:z.{0 if whole else 2}f}"

    return list(map(cell, values))


def _grid(columns: list[_Column], escape: Callable[[str], str]) -> list[tuple[str, ...]]:
    """Lines of escaped cells, padded so that the columns line up."""
    padded = []
    for column in columns:
        cells = list(map(escape, column.cells))
        width = max(map(cell_len, cells))
        pairs = ((cell, " " * (width - cell_len(cell))) for cell in cells)
        padded.append([cell + pad if column.is_text else pad + cell for cell, pad in pairs])
    return list(zip(*padded, strict=True))
