"""What became of each thing in the input: it was applied, harmless, ignored, or a fault."""

import re
import shlex
from dataclasses import dataclass, field

from clrp.errors import Faults
from clrp.formats.titles.choices import Choices, ignore_option

_OPTION = r"""--[a-z-]+ (?:[\w.]+=)?(?:"[^"]*"|'[^']*'|[^\s,;"'\\]+)"""
_REMEDY = re.compile(rf"\b(?:give|with|as in) ((?:{_OPTION} ?)+)")
_PLACEHOLDER = re.compile(r"\b(FIELD|FILE|NAME|TITLE)\b")


@dataclass
class TableAccount:
    place: str
    columns: dict[str, str]  # the title from which each field was read
    harmless: list[str] = field(default_factory=list)


@dataclass
class InputAccount:
    choices: Choices = field(default_factory=Choices)
    faults: Faults = field(default_factory=Faults)
    format: str = "tables"
    tables: dict[str, TableAccount] = field(default_factory=dict)
    files: list[str] = field(default_factory=list)  # those of a folder that were read
    harmless: list[str] = field(default_factory=list)  # sheets, files and keys
    ignored: list[str] = field(default_factory=list)
    assumed: list[str] = field(default_factory=list)
    cost_per_distance: float = 1.0  # for each unit of the distances
    driving: str | None = None  # the table that gives the driving times
    is_saved_by_clrp: bool = False

    def assume(self, sentence: str) -> None:
        """Say how something was read that has one sensible reading, or that the input lacks."""
        if sentence not in self.assumed:
            self.assumed.append(sentence)

    def doubt(self, place: object, cause: str, remedy: str) -> None:
        """Stop at something that has two readings. What clrp saved itself has only one."""
        if self.is_saved_by_clrp:
            self.assume(f"{place}: {cause}, but is taken as it stands")
        else:
            self.faults.add(f"{place}: {cause}; {remedy}")

    def ignores(self, place: object, name: object, *others: object, table: str = "") -> bool:
        """Whether the user leaves this out on purpose, which is then noted."""
        if found := self.choices.ignores(name, *others, table=table):
            self.note_ignored(place, name)
        return found

    def note_ignored(self, place: object, name: object) -> None:
        if (line := f"{str(name)!r} in {place}") not in self.ignored:
            self.ignored.append(line)

    def refuse(self, place: object, name: object, cause: str, otherwise: str = "") -> None:
        """Stop at something that cannot be applied, unless the user leaves it out."""
        if not self.ignores(place, name):
            remedy = f"to leave it out, give {ignore_option(name)}"
            self.faults.add(f"{place}: {cause}; {remedy}{otherwise and f', or {otherwise}'}")

    def remedies(self) -> list[tuple[str, str]]:
        """The first option that each fault offers, as its name and its value."""
        offered = (found[1] for text in self.faults if (found := _REMEDY.search(text)))
        options = dict.fromkeys(each for run in offered for each in re.findall(_OPTION, run))
        pairs = (shlex.split(each) for each in options if not _PLACEHOLDER.search(each))
        return [(flag[2:].replace("-", "_"), value) for flag, value in pairs]
