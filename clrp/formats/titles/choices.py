"""The user's last word on which column holds which field, and on what to leave out."""

import re
import shlex
from collections.abc import Iterable, Mapping, Sequence

from clrp.errors import InputError, listing
from clrp.formats.titles.names import CUSTOMERS, DEPOTS, PAIRS, TABLES, VEHICLES, key, meaning
from clrp.formats.titles.synonyms import words

BOTH_AXES = ("position", "lat_lon", "lon_lat", "x_y")  # for a position in one cell

Columns = Mapping[str, str | Sequence[str] | None]

_ONE_CELL: dict[str, list[str]] = {field: [] for field in BOTH_AXES}
_FIELDS = {
    "customers": {**CUSTOMERS, **_ONE_CELL},
    "depots": {**DEPOTS, **_ONE_CELL},
    "orders": {"customer": [], **CUSTOMERS},
    "distances": {**PAIRS, "driving_time": []},
    "vehicles": {**VEHICLES, "capacity": []},
    "durations": {"origin": [], "destination": [], "driving_time": PAIRS["cost"]},
}
_MAIN_TABLES = ("customers", "depots", "distances")  # for which a field needs no table's name
_FURTHER = re.compile(r"(demand|capacity)_\S+")
_FLEET_SIZE = ("depots", "max_vehicles")


class Choices:
    """Names such as 'demand', 'depots.id' or 'customers', each with a title. '' stands for none."""

    def __init__(self, columns: Columns | None = None, ignore: str | Iterable[str] = ()) -> None:
        if not isinstance(columns := columns or {}, Mapping):
            raise InputError("columns must be a dictionary, such as {'demand': 'Total weight'}")
        self.sheets: dict[str, str] = {}
        self._titles: dict[tuple[str | None, str], str] = {}  # None is any table with that title
        self._ignored: list[str] = []
        self._unused: dict[object, str] = {}
        for name, title in columns.items():
            parts = title if isinstance(title, list | tuple) else ["" if title is None else title]
            self.add(str(name), " + ".join(map(str, parts)))
        for title in [ignore] if isinstance(ignore, str) else ignore:
            self.ignore(str(title))

    def __bool__(self) -> bool:
        return bool(self.sheets or self._titles)

    @property
    def omits(self) -> bool:
        return bool(self._ignored)

    def add(self, name: str, title: str) -> None:
        """What was chosen first stands, so an option outranks a setting."""
        table, _, field = name.strip().rpartition(".")
        if not table and key(field) == "vehicles":  # a table, or else the depots' column
            self.sheets.setdefault("vehicles", title.strip())
            table, field = _FLEET_SIZE
        if not table and key(field) in (*TABLES, "depot", "customer"):
            self.sheets.setdefault(_named(field, TABLES) or "", title.strip())
            return
        roles = [_named(table, TABLES) or ""] if table else list(_MAIN_TABLES)
        found = {role: _named(field, _FIELDS.get(role, {})) for role in roles}
        if not table and not any(found.values()):
            found = {"vehicles": _named(field, VEHICLES)}
        if further := _FURTHER.fullmatch(field):
            found = {"customers" if further[1] == "demand" else "vehicles": field}
        # 'cost' is a field of the distances, and only another name for a depot's opening cost.
        found = {r: f for r, f in found.items() if key(f) == key(field)} or found
        if not (places := [(role, each) for role, each in found.items() if each]):
            known = {f for fields in _FIELDS.values() for f in fields} - {"label", "town"}
            raise InputError(
                f"--column: clrp has no field {name!r}; the fields are {listing(sorted(known), 50)}"
                f", and the tables are {listing(TABLES, 9)}"
            )
        role, field = places[0]
        place = (role if len(places) == 1 else None, field)
        if (place not in self._titles and (None, field) not in self._titles) or table:
            self._titles.setdefault(place, title.strip())
            if title.strip():
                self._unused[place] = f"{option(name, title)}: no table has that column"

    def ignore(self, title: str) -> None:
        self._ignored.append(title := title.strip())
        self._unused[title] = f"{ignore_option(title)}: nothing that clrp read has that name"

    def ignores(self, *names: object, table: str = "") -> bool:
        """Whether the user leaves out a thing that goes by any of these names."""
        if not self._ignored:
            return False
        own = {words(lead + str(name)) for name in names for lead in ("", f"{table}.")}
        found = [title for title in self._ignored if words(title) in own]
        for title in found:
            self._unused.pop(title, None)
        return bool(found)

    def of_table(self, role: str) -> dict[str, tuple[str, bool]]:
        """Each chosen field's title, and whether this very table must have it."""
        ordered = sorted(self._titles.items(), key=lambda item: item[0][0] is not None)
        chosen = {}
        for (table, field), title in ordered:
            is_known = field in _FIELDS.get(role, ())
            if table == role or (is_known and table is None and role in _MAIN_TABLES):
                is_shared = role == "customers" and field.startswith("demand")  # with any orders
                chosen[field] = title, table is not None and not is_shared
            elif role == "orders" and table in ("customers", None) and field != "id":
                chosen[field] = title, False
        return chosen

    def settle_vehicles(self, sheets: Sequence[str]) -> None:
        """vehicles=NAME is a table if one has that name, and otherwise a column of the depots."""
        if (wanted := self.sheets.get("vehicles")) is None:
            return
        if wanted and not find_title(wanted, sheets):
            del self.sheets["vehicles"]
        elif wanted and self._titles.get(_FLEET_SIZE) == wanted:
            del self._titles[_FLEET_SIZE], self._unused[_FLEET_SIZE]

    def mark_used(self, role: str, field: str) -> None:
        for table in (role, None, "customers" if role == "orders" else None):
            self._unused.pop((table, field), None)

    def unused(self) -> list[str]:
        """A fault for each choice that has had no effect."""
        return list(self._unused.values())


def parse_choices(typed: Iterable[str]) -> dict[str, list[str]]:
    """From the command line's FIELD=TITLE. The columns of a field that comes twice are added up."""
    columns: dict[str, list[str]] = {}
    for text in dict.fromkeys(typed):
        name, equals, title = text.partition("=")
        if not equals:
            raise InputError(
                f'--column {text}: expected FIELD=TITLE, such as demand="Total weight"'
            )
        columns.setdefault(name, []).append(title)
    return columns


def find_title(wanted: str, titles: Sequence[object]) -> list[int]:
    """The places of the titles that fit best. '#3' is the third, whatever it is called."""
    for form in (str, lambda title: " ".join(str(title).casefold().split()), key):
        found = [k for k, t in enumerate(titles) if t is not None and form(t) == form(wanted) != ""]
        if found and not (form is key and is_column_number(wanted)):
            return found
    return [int(wanted[1:]) - 1] if is_column_number(wanted, len(titles)) else []


def is_column_number(wanted: str, most: float = float("inf")) -> bool:
    return bool(re.fullmatch(r"#[1-9]\d{0,4}", wanted)) and int(wanted[1:]) <= most


def option(name: str, title: object = "") -> str:
    return f"--column {name}={quoted(title)}"


def ignore_option(title: object) -> str:
    return f"--ignore {quoted(title)}"


def quoted(title: object) -> str:
    """As a shell needs it."""
    text = " ".join(str(title).split())
    return shlex.quote(text) if re.search(r'[$`\\"!]', text) else f'"{text}"'


def _named(word: str, vocabulary: Mapping[str, list[str]]) -> str | None:
    return found[0] if (found := meaning(word, vocabulary)) else None
