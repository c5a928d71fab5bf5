"""The unit that a title or a cell states: its dimension, scale, currency, period and "per what"."""

import re
from functools import lru_cache
from typing import Any, NamedTuple

from clrp.formats.titles.synonyms import section, words

_UNITS: dict[str, tuple[str, str, float]] = section("units")
_DIMENSIONS, _NOUNS, _PERIODS = map(section, ("dimensions", "nouns", "periods"))
_NO_LOADS = (None, "distance", "time", "area", *_NOUNS)
_CURRENCY = re.compile(
    r"(?:R|US|A|C|NZ)?\$|[€£¥₹₩]|(?:(?<![A-Za-z])|(?<=\b[kT]))(?:(?i:eur|usd|gbp|chf)"
    r"|CAD|AUD|NZD|SEK|NOK|DKK|PLN|CZK|HUF|JPY|CNY|INR|BRL|MXN|ZAR)(?![A-Za-z]{2})"
)
_SIGNS = {"EUR": "€", "GBP": "£", "USD": "$", "US$": "$", "JPY": "¥", "INR": "₹", "BRL": "R$"}
_SCALES = {  # a currency has become the word "money" by then
    1e6: r"money (m|mn|mio)|(m|mio) money|millions?",
    1e3: r"money k|[kt] money|thousands?|000( s)?|tsd|^k$|(?<=bracket )k",
    0.01: r"pence|cents?|ct|centimes|rappen|(?<=bracket )[pc]|^[pc](?= per|$)|\bp(?= per)",
}
_SPELLED_OUT = {r"\b(kmh|km?ph)\b": "km per h", r"\bmph\b": "miles per h", r"\bh?h mm( ss)?\b": ""}
_PER = r"\b(?:per|pro|par|por|je|for each|each)"


class Period(NamedTuple):
    name: str
    length: int = 1  # as in a five-year lease

    def times_a_year(self, working_days: float) -> float:
        often = {"year": 1, "quarter": 4, "month": 12, "week": 52, "day": working_days}
        return often[self.name] / self.length

    def __str__(self) -> str:
        return f"a {self.name}" if self.length == 1 else f"{self.length} {self.name}s"


class Unit(NamedTuple):
    """Whatever is not stated is None."""

    name: str | None = None  # such as km or pallets
    dimension: str | None = None  # a title may give this alone, as "Weight" does
    currency: str | None = None
    scale: float = 1.0  # 0.01 for pence, and also for "per 100 km"
    period: Period | None = None
    per: str | None = None  # a unit's name, or else a noun such as route
    subject: str = ""  # the title's other words, outside its brackets

    @property
    def is_load(self) -> bool:
        return self.dimension not in _NO_LOADS

    @property
    def length(self) -> str | None:
        return self.name if self.dimension == "distance" else None

    @property
    def per_what(self) -> str | None:
        """'distance', 'time', 'load', a noun, or a word that clrp does not know."""
        if self.per not in _UNITS:
            return self.per
        return "load" if (dimension := _UNITS[self.per][1]) not in _NO_LOADS else dimension

    def refined_by(self, cell: "Unit") -> "Unit":
        """What a cell says of itself outranks its title."""
        stated = cell._asdict().items()
        own: dict[str, Any] = {
            name: value for name, value in stated if value != self._field_defaults[name]
        }
        return self._replace(scale=1.0 if cell.currency else self.scale)._replace(**own)


@lru_cache(4096)
def unit_of(title: str) -> Unit:
    currency = currency_of(title)
    marked = re.sub(r"[(\[]", " bracket ", _CURRENCY.sub(" money ", title[:300]))
    text = words(re.sub(r"[)\]]", " unbracket ", marked))
    for form, meaning in _SPELLED_OUT.items():
        text = re.sub(form, meaning, text)

    def take(forms: dict[str, str] | dict[float, str], lead: str = "") -> tuple[Any, int]:
        """The first entry that the text holds, and any number before it. It leaves the text."""
        nonlocal text
        for name, form in forms.items():
            if found := re.search(rf"{lead}\b(?:{form})\b", text):
                text = f"{text[: found.start()]}{text[found.end() :]}"
                return name, int(found.groupdict().get("count") or 1)
        return None, 1

    counted = r"(?:(?P<count>[1-9]\d{0,3}) )?"
    spellings = {name: form for name, (form, _, _) in _UNITS.items()}
    text = re.sub(_PER, "per", text)
    period, length = take(_PERIODS, rf"(?:\bper )?(?:working |business |calendar )?{counted}")
    scale = take(_SCALES)[0]
    per, count = take({"distance": _NOUNS["distance"]} | spellings | _NOUNS, rf"\bper {counted}")
    if per is None and (unknown := re.search(r"\bper ([^\W\d]+)", text)):
        per, text = unknown[1], text.replace(unknown[0], "")
    # A short word that begins a title is no unit: "min load", "t start".
    name = take(spellings, r"(?:\bin |(?!^(?:\w|min|std) +[a-z]))")[0]
    if name is None and (plural := re.search(r"bracket (?:in )?([a-z]{3,}s) +unbracket", text)):
        name = next((n for n, form in _NOUNS.items() if re.fullmatch(form, plural[1])), plural[1])
    said = (each for each, forms in _DIMENSIONS.items() if re.search(rf"\b({forms})\b", text))
    return Unit(
        name=name,
        dimension=_UNITS.get(name, ("", name))[1] if name else next(said, None),
        currency=currency,
        scale=(scale or 1.0) / count,
        period=Period(period, length) if period else None,
        per=per,
        subject=" ".join(re.sub(r"\bbracket\b.*?(\bunbracket\b|$)|\bmoney\b", "", text).split()),
    )


def conversion(unit: str, target: str) -> float | None:
    """How many of the target make one of the unit, or None if nothing can tell."""
    if unit == target:
        return 1.0
    if unit not in _UNITS or target not in _UNITS or {unit, target} == {"tons", "lb"}:
        return None  # beside pounds, a ton may be a short one or a long one
    (_, dimension, size), (_, wanted, other) = _UNITS[unit], _UNITS[target]
    return size / other if dimension == wanted else None


def currency_of(text: object) -> str | None:
    """The sign or the code in a title, a cell or a cell's format."""
    found = _CURRENCY.search(text[:300]) if isinstance(text, str) else None
    return found and (found[0].upper() if found[0].isalpha() else found[0])


def plain_currency(sign: str) -> str:
    """One spelling for each, so that EUR and € are not taken for two."""
    return _SIGNS.get(sign, sign)
