"""Which field, table or setting a title names, or hints at."""

import re
from collections.abc import Mapping
from functools import lru_cache

from clrp.formats.titles.synonyms import section, words
from clrp.formats.titles.units import Unit, unit_of
from clrp.problem import schema
from clrp.problem.schema import Kind

Vocabulary = Mapping[str, list[str]]  # for each field, its other names, the likeliest first

TOTAL = re.compile(
    r"(?i)(grand ?|sub-?)?(totals?|sum|summe|gesamt(summe)?|totaal|totale|suma|somme)"
)

_NAMES, _CLUES, _WORDS, _UNMODELLED = map(section, ("names", "clues", "words", "unmodelled"))
_FIELDS = {field.name: field for field in reversed(schema.FIELDS)}
_MONEY = re.compile(section("parts")["money"])
_DIMENSIONS = {Kind.SPAN: "time", Kind.MOMENT: "time", Kind.LENGTH: "distance"}
_PER = {Kind.MONEY_PER_DISTANCE: "distance", Kind.MONEY_PER_LOAD: "load", Kind.SPEED: "time"}


def _joined(*groups: str) -> Vocabulary:
    return {field: names for group in groups for field, names in _NAMES[group].items()}


CUSTOMERS = _joined("customers", "place", "service", "hours")
DEPOTS = _joined("depots", "place", "fleet", "hours")
SITES = {"customers": CUSTOMERS, "depots": DEPOTS}
VEHICLES = _joined("vehicles", "limits", "hours")
SETTINGS: Vocabulary = {name: [] for name in schema.SETTINGS} | dict(
    _joined("settings", "fleet", "limits", "service")
)
HOMES, OPEN_TODAY = _joined("homes"), _joined("today")
TENTATIVE, PAIRS, STOPS, TABLES, STUDY_TABLES = map(
    _joined, ("tentative", "pairs", "stops", "tables", "studies")
)


def key(title: object) -> str:
    """A title without its case, accents, punctuation and brackets."""
    return words(re.sub(r"[(\[].*?[)\]]", "", str(title)[:300])).replace(" ", "")


def meaning(title: object, known: Vocabulary) -> tuple[str, int] | None:
    """The field that a title names, and how far down its list of names. Its unit must suit it."""
    if not isinstance(title, str) or not any(map(str.isalpha, title[:300])):
        return None
    for form in _forms(title)[: 1 if unmodelled(title) else None]:
        for field, names in known.items():
            rank = _rank(form, field, *names)
            if rank is not None and suits(unit_of(title), field):
                return field, rank
    return None


def likeness(title: object, field: str) -> int | None:
    """0 if the words of a title surely name the field, more if they may, and else None."""
    if not isinstance(title, str) or field not in _CLUES:
        return None
    clue, text = _CLUES[field], _gist(title)
    is_amount = field in _FIELDS and _FIELDS[field].kind != Kind.TIE
    if is_amount and (not suits(unit_of(title), field) or unmodelled(title)):
        return None
    if re.search(clue.get("unless", "$^"), text):
        return None
    found = next((k for k, hint in enumerate(clue["hints"]) if re.search(hint, text)), None)
    if found is None and field in ("demand", "payload") and unit_of(title).is_load:
        return len(clue["hints"]) - (field == "demand")  # as "Cages" and "Weight" do
    return found


def suits(unit: Unit, name: str) -> bool:
    """Whether a figure in this unit can be that field: "Cost (£/km)" is no cost of a route."""
    if (field := _FIELDS.get(name)) is None or field.kind in (Kind.WORD, Kind.TIE):
        return True
    pers = {
        None,
        _PER.get(field.kind),
        *(p for f in schema.FIELDS if f.name == name for p in f.per),
    }
    if field.kind in (Kind.MONEY, Kind.MONEY_PER_DISTANCE, Kind.MONEY_PER_LOAD):
        return unit.per_what in pers and (field.kind != Kind.MONEY or unit.dimension is None)
    wanted = _DIMENSIONS.get(field.kind, "distance" if field.kind == Kind.SPEED else None)
    is_measure = unit.dimension in (None, wanted) or (field.kind == Kind.LOAD and unit.is_load)
    return unit.per_what in pers and not unit.currency and (is_measure or field.kind == Kind.COUNT)


@lru_cache(4096)
def unmodelled(title: str) -> str | None:
    """The rule or the cost that a title names, if clrp has no place for it."""
    texts = _gist(title), words(title)
    found = (name for name, form in _UNMODELLED.items() if any(re.search(form, t) for t in texts))
    return next(found, None)


def mentions(title: object, topic: str) -> bool:
    """Whether a title has any of the words that synonyms.toml lists under the topic."""
    return bool(re.search(_WORDS[topic], words(title)))


def says(cell: object, topic: str) -> bool:
    """Whether a cell is one of those words."""
    whole = int(cell) if isinstance(cell, float) and cell.is_integer() else cell
    return not str(whole).startswith("-") and bool(re.fullmatch(_WORDS[topic], words(whole)))


def is_title(text: str) -> bool:
    is_worded = bool(re.search(r"[^\W\d]{2}|^[xyXY]\b", text))  # which spares most cells the search
    return is_worded and any(
        meaning(text, known) for known in (CUSTOMERS, DEPOTS, SETTINGS, PAIRS, STOPS)
    )


@lru_cache(2**16)
def _rank(form: str, field: str, *names: str) -> int | None:
    ranked = enumerate([field.replace("_", ""), *names])
    return next((k for k, name in ranked if re.fullmatch(name, form)), None)


@lru_cache(4096)
def _gist(title: str) -> str:
    """The words of a title, with its unit in general terms: '£/mile' is 'cost per distance'."""
    unit = unit_of(title)
    is_money = unit.currency or (unit.scale < 1 and not unit.name)
    parts = [unit.subject, "cost" if is_money and not _MONEY.search(unit.subject) else None]
    is_measure = unit.dimension in ("time", "distance") and unit.per != "distance"
    parts += [unit.dimension if is_measure and str(unit.dimension) not in unit.subject else None]
    return " ".join(filter(None, [*parts, unit.per and f"per {unit.per_what}"]))


@lru_cache(4096)
def _forms(title: str) -> list[str]:
    """The ways to read a title as a name, the most literal first."""
    unit = unit_of(title)
    literal = [] if unit.per_what in ("distance", "load") else [key(title)]
    return list(filter(None, dict.fromkeys([*literal, key(_gist(title)), key(unit.subject)])))
