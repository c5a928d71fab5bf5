"""Cells that name some of the depots or of the vehicle types."""

import re
from collections.abc import Iterable
from typing import NamedTuple

from clrp.base.naming import Directory, plainly
from clrp.base.wording import Named
from clrp.formats.files.text import loose_id
from clrp.formats.grids.grid import Cell
from clrp.formats.tables.cells import to_text
from clrp.formats.tables.table import Record
from clrp.problem.plan import Id

_BETWEEN = re.compile(r"[,;/+&\n]|\s(?:or|and|oder|und|ou|et|o|y)\s")
_ONLY = re.compile(r"(?i)^(only|nur|solo)\s+|\s+(only|seulement|uniquement)$")
_ALL = re.compile(r"(?i)[-–*]|n/?a|any|all|both|alle|tous|todos")


class _Named(NamedTuple):
    id: Id
    name: str | None


def directory(sites: Iterable[Named], kind: str) -> Directory:
    """It knows an id that a spreadsheet has changed, such as 007 to 7."""
    return Directory(sites, kind, lambda text: loose_id(plainly(text)))


class Names:
    """A name that several share stands for them all."""

    def __init__(self, kind: str, records: Iterable[Record]) -> None:
        named = (_Named(record["id"], record.get("name")) for record in records)
        self._directory = directory(named, kind)

    def knows(self, cell: Cell) -> bool:
        return all(map(self._find, self._parts(str(cell))))

    def one(self, cell: Cell) -> Id:
        return self._directory.find(to_text(cell))

    def ids(self, cell: Cell) -> list[Id] | None:
        """None for a cell that allows them all."""
        if isinstance(cell, list | tuple | set):  # as a data frame may hold them
            cell = "|".join(map(to_text, cell))
        if _ALL.fullmatch(text := to_text(cell)) and not self._find(text):
            return None
        found = (
            self._find(part) or [self._directory.find(part[:60])] for part in self._parts(text)
        )
        return list(dict.fromkeys(each for ids in found for each in ids)) or None

    def _parts(self, text: str) -> list[str]:
        """Bars part names for certain, and other marks do where the text is no name."""
        parts = [text] if self._find(text) else text.split("|")
        split = ([part] if self._find(part.strip()) else _BETWEEN.split(part) for part in parts)
        return [name.strip() for names in split for name in names if name.strip()]

    def _find(self, name: str) -> list[Id]:
        """People also write 'vans only'."""
        find, bare = self._directory.matches, _ONLY.sub("", name)
        return find(name) or find(bare) or find(bare.removesuffix("s"))
