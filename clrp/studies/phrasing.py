"""The changes of a scenario as people write them: 'demand +20% where Region = North'."""

import difflib
import math
import re
from collections.abc import Callable, Mapping
from typing import NamedTuple

from clrp.base.naming import plainly
from clrp.base.times import as_minutes
from clrp.errors import InputError, listing
from clrp.problem.schema import FIELDS, Kind

# What a scenario can change, with its other names.
SUBJECTS = {
    "demand": ["demands", "volume"],
    "fuel": ["fuel cost", "fuel price", "travel cost", "cost per distance"],
    "rent": ["rents", "opening cost", "fixed cost", "lease"],
    "capacity": ["depot capacity", "site capacity"],
    "handling cost": ["handling"],
    "route cost": ["vehicle cost"],
    "vehicle capacity": [],
    "max vehicles": [],
    "count": ["vehicle count"],
    "max duration": ["shift", "shifts"],
    "max distance": ["range"],
    "speed": [],
    "service time": [],
    "earliest": [],
    "latest": [],
    "depot earliest": [],
    "depot latest": [],
    "max depots": [],
    "open": [],
    "close": ["closed", "lose", "lost", "site lost"],
    "drop": ["drop rule", "rule dropped", "without", "no"],
}
TIMES = {field.scenario for field in FIELDS if field.kind in (Kind.SPAN, Kind.MOMENT)}

# A spreadsheet turns +20% into 0.2, and 1.2 may be meant as a factor.
_NEVER_BARE = {"demand", "fuel", "rent", "route cost", "handling cost", "capacity"}
_NO_LIMIT = {"none", "unlimited", "no limit", "any"}
_SIGNS = {"+": 1, "up": 1, "up by": 1, "-": -1, "−": -1, "–": -1, "down": -1, "down by": -1}
_VALUE = re.compile(r"(?i)(up by|down by|up|down|to|times|[-+−–=x×*])?\s*(.*?)\s*(%?)")
_NAMES = {name: subject for subject, names in SUBJECTS.items() for name in (subject, *names)}
_SUBJECT = re.compile(
    "(?is)({})(?![^\\W\\d_])[\\s:]*(.*)".format(
        "|".join(name.replace(" ", "[ _-]") for name in sorted(_NAMES, key=len, reverse=True))
    )
)


class Change(NamedTuple):
    subject: str  # a key of SUBJECTS
    value: str
    where: str = ""  # ids or names, or 'COLUMN = VALUE'


class Amount(NamedTuple):
    """The new figure is `times` the old one, plus `plus`. With `times` 0, the old one is unread."""

    times: float
    plus: float = 0.0

    def of(self, old: float) -> float:
        return self.times * old + self.plus if self.times else self.plus


def parse_changes(text: str) -> list[Change]:
    """Changes between semicolons, each as WHAT VALUE, then perhaps 'at SITES' or 'where A = B'."""
    if not (parts := [part.strip() for part in text.split(";") if part.strip()]):
        raise InputError("has no change, such as 'demand +20%'")
    return [_parse_change(part) for part in parts]


def subject_named(text: str) -> str | None:
    return _NAMES.get(plainly(re.sub("[_-]", " ", text)))


def unknown_subject(text: str) -> InputError:
    words = plainly(text.replace("_", " ")).split()
    guesses = (difflib.get_close_matches(" ".join(words[:k]), _NAMES, 1, 0.7) for k in (2, 1))
    close = next(filter(None, guesses), None)
    hint = f"did you mean {close[0]!r}?" if close else f"use one of {listing(SUBJECTS, 30)}"
    return InputError(f"{text!r} is no change that clrp knows: {hint}")


def nearest(text: str, choices: Mapping[str, object], kind: str) -> InputError:
    close = difflib.get_close_matches(plainly(text), list(map(plainly, choices)), 1)
    hint = f"did you mean {close[0]!r}?" if close else f"there are {listing(choices, 20)}"
    return InputError(f"there is no {kind} {text!r}: {hint}")


def parse_amount(subject: str, text: str) -> Amount:
    if not text:
        raise InputError(f"{subject} needs a value, such as +20%")
    found = _VALUE.fullmatch(" ".join(text.split()))
    assert found
    mark, figure, is_share = (found[1] or "").lower(), found[2], bool(found[3])
    if plainly(figure) in _NO_LIMIT and mark in ("", "=", "to"):
        return Amount(0, math.inf)
    if is_share:
        return _share(subject, mark, _number(figure, text))
    if mark in ("x", "×", "*", "times") or (not mark and figure[-1:] in ("x", "×")):
        return Amount(_number(figure.rstrip("x×"), text))
    read: Callable[[str, str], float] = _minutes if subject in TIMES else _number
    if mark in _SIGNS:
        if subject in _NEVER_BARE and _number(figure, text) < 1 and mark == "-":
            raise _ambiguous(subject, text)
        return Amount(1, _SIGNS[mark] * read(figure, text))
    if not mark and subject in _NEVER_BARE and _number(figure, text):
        raise _ambiguous(subject, text)
    return Amount(0, read(figure, text))


def _parse_change(text: str) -> Change:
    if not (found := _SUBJECT.fullmatch(text)) or not (subject := subject_named(found[1])):
        raise unknown_subject(text)
    if subject in ("open", "close", "drop"):
        return Change(subject, found[2])
    value, *where = re.split(r"(?i)\s+(?:at|for|where)\s+", found[2], maxsplit=1)
    return Change(subject, value, *where)


def _share(subject: str, mark: str, percent: float) -> Amount:
    if mark in ("=", "to", "x", "×", "*", "times"):
        return Amount(percent / 100)
    if not mark:  # a spreadsheet drops the plus sign
        either = f"write 'up {percent:g}%' or 'to {percent:g}%'"
        raise InputError(f"{subject} {percent:g}% may be the rise or the new level: {either}")
    if (times := (100 + _SIGNS[mark] * percent) / 100) < 0:
        raise InputError(f"{subject} cannot fall by more than 100%")
    return Amount(times)


def _ambiguous(subject: str, text: str) -> InputError:
    figure = text.lstrip("-")
    step = "down" if text.startswith("-") else "up"
    return InputError(
        f"{subject} {text} could be read in several ways: write a share such as '{step} 20%', or "
        f"'x{figure}', '{step} {figure}' or 'to {figure}'"
    )


def _number(figure: str, text: str) -> float:
    if re.fullmatch(r"[1-9]\d{0,2},\d{3}", figure):
        raise InputError(f"{figure} is ambiguous: leave out the comma, or use a decimal point")
    if not re.fullmatch(r"\d{1,15}([.,]\d*)?|\.\d+", figure):
        raise InputError(f"expected a value such as +20%, x1.2 or 'to 500', not {text!r}")
    return float(figure.replace(",", "."))


def _minutes(figure: str, text: str) -> float:
    return as_minutes(figure, "the value")
