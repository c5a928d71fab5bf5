"""Text files of words and numbers: splitting them into lines, and saying where a fault is."""

import math
import re
import unicodedata
from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cache
from typing import Self

from clrp.base.decoding import PathLike
from clrp.base.numeric import as_amount, as_count
from clrp.errors import InputError, located
from clrp.formats.files.notation import is_number, marks_shown, parse_number
from clrp.problem.plan import Id

_SPECIAL = {"inf": math.inf, "infinity": math.inf, "nan": math.nan}
_SPACED_NUMBERS = re.compile(r"(?m)^[ \t]*([-+.]?\d\S*|\S+[ \t]+\S*\d)[ \t]+[-+.]?\d|=[ \t]+\d")
_NO_BREAK_THOUSANDS = re.compile(r"(?<=\d)[\xa0\u202f](?=\d{3}(?!\d))")
_NOT_XML = re.compile("[\0-\x08\x0b\x0c\x0e-\x1f\ud800-\udfff\ufffe\uffff]")


@dataclass(frozen=True)
class Line:
    """The words of one line that holds data."""

    place: str
    words: list[str]
    mark: Callable[[], str | None]  # the file's decimal mark, found only if a number needs it

    def error(self, cause: str) -> InputError:
        return InputError(f"{self.place}: {cause}")

    def having(self, *words: str) -> Self:
        return replace(self, words=list(words))

    def number(self, word: str, what: str) -> float:
        try:
            value = parse_number(word, self.mark)
        except InputError as error:
            raise self.error(str(error)) from None
        if value is None and (value := _SPECIAL.get(word.lower())) is None:
            raise self.error(f"the {what} must be a number, not {word[:40]!r}")
        return value

    def numbers(self, *names: str, skip: int = 0) -> list[float]:
        """One number for each name, after the first `skip` words."""
        if len(self.words) != skip + len(names):
            expected = ", ".join(("id",) * skip + names)
            raise self.error(f"expected {expected}, but found {len(self.words)} values")
        return [self.number(*pair) for pair in zip(self.words[skip:], names, strict=True)]

    def amount(self, what: str) -> float:
        """The line's only number, which is not negative. A capacity may be infinite."""
        (value,) = self.numbers(what)
        with located(self.place):
            return as_amount(value, f"the {what}", unlimited=what.endswith("capacity"))

    def count(self, what: str) -> int:
        (value,) = self.numbers(what)
        with located(self.place):
            return as_count(value, f"the {what}")


def data_lines(path: PathLike, text: str, decimal: str | None = None) -> list[Line]:
    """The lines that are left when blank ones and # comments are dropped.

    Spaces, tabs and semicolons part words. So do commas, where they cannot be part of a number.
    """
    text = re.sub(r"(?m)(^|(?<=\s))#.*", "", _NO_BREAK_THOUSANDS.sub("", text))
    text = re.sub(r'[;"]|,(?=[,\s]|$)', " ", text)
    if "," in text and not _SPACED_NUMBERS.search(text):
        text = text.replace(",", " ")

    @cache
    def mark() -> str | None:
        shown = marks_shown(words := text.split())
        if not any("," in word and is_number(word) for word in words):
            return decimal or "."
        return decimal or (shown.pop() if len(shown) == 1 else None)

    return [
        Line(f"{path}, line {number}", words, mark)
        for number, line in enumerate(text.split("\n"), start=1)
        if (words := line.split())
    ]


def without_titles(lines: list[Line]) -> list[Line]:
    """The lines from the first that starts with a number or is half numbers."""
    for start, line in enumerate(lines):
        numeric = [is_number(word) for word in line.words]
        if numeric[0] or (len(numeric) > 2 and 2 * sum(numeric) >= len(numeric)):
            return lines[start:]
    return []


def parse_id(word: str) -> Id:
    """An integer if it would be written back the same, so that 007 stays 007."""
    return int(word) if re.fullmatch(r"0|[1-9][0-9]{0,14}", word) else word


def reject_repeated_ids(kind: str, lines: list[Line]) -> None:
    seen = set()
    for line in lines:
        if line.words[0] in seen:
            raise line.error(f"{kind} {line.words[0]} is listed twice")
        seen.add(line.words[0])


def fit_for_xml(text: str) -> str:
    """A workbook is XML, which cannot hold these characters in any way."""
    return _NOT_XML.sub("\ufffd", text)


def loose_id(written: Id) -> str:
    """What is left of an id when a spreadsheet has had it: 007 and 7.0 are 7, and case is lost."""
    text = unicodedata.normalize("NFKC", fit_for_xml(str(written))).strip().casefold()
    return found[1] if (found := re.fullmatch(r"0*(\d+)(?:[.,]0+)?", text)) else text
