"""Text files: decoding them, splitting them into lines, and saying where a fault is."""

import codecs
import json
import os
import re
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from clrp.errors import InputError
from clrp.plan import Id

PathLike = str | os.PathLike[str]

_BYTE_ORDER_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
}


def read_text(path: PathLike) -> str:
    """The file's text, with every line ending as a newline."""
    try:
        raw = Path(path).read_bytes()
    except OSError as error:
        raise InputError(f"{path}: cannot be read: {error.strerror}") from None
    marked = (encoding for mark, encoding in _BYTE_ORDER_MARKS.items() if raw.startswith(mark))
    try:
        text = raw.decode(next(marked, "utf-8-sig"))
    except UnicodeDecodeError:
        text = raw.decode("cp1252", errors="replace")
    return re.sub(r"\r\n?", "\n", text)


def parse_json(path: PathLike, text: str) -> Any:
    try:
        return json.loads(text)
    except json.JSONDecodeError as error:
        raise InputError(f"{path}, line {error.lineno}: not valid JSON: {error.msg}") from None


@contextmanager
def located(place: str) -> Iterator[None]:
    """Put `place` before the message of any input error raised inside."""
    try:
        yield
    except InputError as error:
        raise InputError(f"{place}: {error}") from None


@dataclass(frozen=True)
class Line:
    """The words of one line that holds data."""

    place: str
    words: list[str]

    def error(self, cause: str) -> InputError:
        return InputError(f"{self.place}: {cause}")

    def numbers(self, *names: str, skip: int = 0) -> list[float]:
        """One number for each name, after the first `skip` words."""
        if len(self.words) != skip + len(names):
            expected = ", ".join(("id",) * skip + names)
            raise self.error(f"expected {expected}, but found {len(self.words)} values")
        with located(self.place):
            return [parse_number(*pair) for pair in zip(self.words[skip:], names, strict=True)]


def data_lines(path: PathLike, text: str) -> list[Line]:
    """The lines that are left when blank ones and # comments are dropped."""
    return [
        Line(f"{path}, line {number}", words)
        for number, line in enumerate(text.split("\n"), start=1)
        if (words := line.partition("#")[0].split())
    ]


def parse_number(word: str, what: str) -> float:
    try:
        return float(word)
    except ValueError:
        raise InputError(f"the {what} must be a number, not {word!r}") from None


def parse_id(word: str) -> Id:
    """An integer if it would be written back the same, so that 007 stays 007."""
    return int(word) if re.fullmatch(r"0|[1-9][0-9]{0,14}", word) else word


def reject_repeated_ids(kind: str, lines: list[Line]) -> None:
    seen = set()
    for line in lines:
        if line.words[0] in seen:
            raise line.error(f"{kind} {line.words[0]} is listed twice")
        seen.add(line.words[0])
