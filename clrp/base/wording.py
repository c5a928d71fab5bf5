"""Numbers and lists in the words that every report uses."""

import html
import math
import re
from collections import Counter
from collections.abc import Callable, Sequence
from typing import Literal, Protocol

from clrp.base.units import Units
from clrp.errors import printable

Way = Literal["nearest", "down", "up"]

_MOST_LISTED = 12  # names: more would bury the sentence that they stand in
_STEPS: dict[Way, Callable[[float], int]] = {"nearest": round, "down": math.floor, "up": math.ceil}


class Named(Protocol):
    @property
    def id(self) -> int | str: ...
    @property
    def name(self) -> str | None: ...


def one_line(text: object) -> str:
    return printable(re.sub(r"[\n\t]+", " ", str(text)))


def figure(value: float | None) -> str:
    """For reading rather than computing: 54,793 and 203.98."""
    if value is None or math.isinf(value):
        return "–" if value is None else "unlimited"
    if 0 < abs(value) < 1:
        return f"{value:.3g}"
    return f"{value:,.0f}" if abs(value) >= 1000 else f"{value:,.2f}".rstrip("0").rstrip(".")


def rounded(value: float, way: Way = "nearest", like: float | None = None) -> float:
    """To the places that are shown of it, or of `like`. A bound stays true if rounded 'down'."""
    shift = 10 ** _places(value if like is None else like)
    return _STEPS[way](round(value * shift, 6)) / shift


def money(
    value: float | None, units: Units, way: Way = "nearest", like: float | None = None
) -> str:
    """£8,420, CHF 23.80, or a bare figure. The amounts of one table are all `like` its total."""
    if value is None or math.isinf(value):
        return figure(value)
    value = rounded(value, way, like)
    digits = f"{abs(value):,.{_places(value if like is None else like)}f}"
    if "." in digits and not units.currency:
        digits = digits.rstrip("0").rstrip(".")
    elif like is None:
        digits = re.sub(r"\.00$|(?<=\.\d\d)0+$", "", digits)
    sign = one_line(units.currency or "")
    return f"{'-' * (value < 0)}{sign}{' ' * sign[-1:].isalpha()}{digits}"


def rate(value: float, units: Units) -> str:
    """A price for each unit, whose fractions of a penny matter: £1.10, or £1.125."""
    return re.sub(r"(?<=\.\d\d)(\d*?)0+$", r"\1", money(value, units, like=value / 100))


def recurring(value: float | None, units: Units, way: Way = "nearest") -> str:
    """£8,420 a day."""
    return f"{money(value, units, way)} {each_period(units) * (value is not None)}".strip()


def each_period(units: Units) -> str:
    """'a day', 'an hour', 'per 4 weeks', or nothing."""
    period = one_line(units.period or "")
    if period.lower() in ("day", "week", "fortnight", "month", "quarter", "year", "shift", "hour"):
        return f"{'an' if period.lower() == 'hour' else 'a'} {period.lower()}"
    return period and f"per {period}"


def cost_title(words: str, units: Units) -> str:
    """For a column or an axis of bare figures: Cost (£ a day)."""
    unit = f"{one_line(units.currency or '')} {each_period(units)}".strip()
    return f"{words} ({unit})" if unit else words


def quantity(value: float | None, unit: str | None) -> str:
    """353 pallets, or 1 pallet."""
    if not unit or value is None or math.isinf(value):
        return figure(value)
    return f"{figure(value)} {singular(unit) if value == 1 else one_line(unit)}"


def singular(unit: str | None) -> str:
    """One of a unit whose name may be an English plural."""
    word = re.sub(r"(?<=[a-z]{2})ies$", "y", one_line(unit or "unit"))
    return re.sub(r"(?:(?<=x)|(?<=ch|sh|ss))es$|(?<=[a-z][a-rt-z])s$", "", word)


def rough_percent(share: float, way: Way) -> str:
    """11% or 1.4%. A saving is rounded 'down', and what may be lost 'up'."""
    shift = 1 if share >= 0.1 and way != "up" else 10
    shown = _STEPS[way](round(share * 100 * shift, 9)) / shift
    if share > 0 and not shown:
        return "0.1%" if way == "up" else "under 0.1%"
    return f"{shown:,g}%"


def names_of(items: Sequence[Named]) -> list[str]:
    """Each one's name, or else its id. Those that share a name get their ids too."""
    names = [one_line((item.name or "").strip() or item.id) for item in items]
    uses = Counter(names)
    return [
        name if uses[name] == 1 or name == str(item.id) else f"{name} ({one_line(item.id)})"
        for name, item in zip(names, items, strict=True)
    ]


def percent(share: float | None) -> str:
    if share is None:
        return "-"
    return "under 0.01%" if 0 < share < 0.0001 else f"{share:.2%}"


def counted(count: int, noun: str) -> str:
    return f"{count:,} {noun}{'s' * (count != 1)}"


def listed(names: list[str], joint: str) -> str:
    if len(names) > _MOST_LISTED:
        names = [*names[: _MOST_LISTED - 1], f"{len(names) - _MOST_LISTED + 1:,} others"]
    return f"{', '.join(names[:-1])} {joint} {names[-1]}" if len(names) > 1 else names[0]


def notebook_summary(
    sentence: str, cells: Sequence[Sequence[object]], warnings: Sequence[str], notes: Sequence[str]
) -> str:
    """A sentence, any warnings and notes, and a table, header first, in a notebook's own style."""
    rows = (
        "<tr>" + "".join(f"<{tag}>{html.escape(str(cell))}</{tag}>" for cell in row) + "</tr>"
        for row, tag in zip(cells, ["th", *["td"] * len(cells)], strict=False)
    )
    table = f"<table>{''.join(rows)}</table>" if cells else ""
    lines = [*(f"Warning: {warning}" for warning in warnings), *notes]
    below = "".join(f"<p>{html.escape(line)}</p>" for line in lines)
    body = f"<p><strong>{html.escape(sentence)}</strong></p>{below}{table}"
    return printable(f'<div class="tex2jax_ignore mathjax_ignore">{body}</div>')


def _places(value: float) -> int:
    size = abs(value)
    if size >= 1000:
        return 0
    return 2 if size >= 1 or not size else min(2 - math.floor(math.log10(size)), 300)
