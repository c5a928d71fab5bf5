"""Which sheet of a workbook, or file of a folder, holds which table."""

from collections.abc import Callable, Collection
from dataclasses import dataclass
from functools import cache, partial
from pathlib import Path

from clrp.base.decoding import PathLike
from clrp.base.signatures import is_report
from clrp.errors import InputError
from clrp.formats.account import InputAccount
from clrp.formats.grids.grid import Grid
from clrp.formats.grids.loading import Reply, read_grids
from clrp.formats.tables.cells import Reading
from clrp.formats.tables.header import fields_in, find_header
from clrp.formats.tables.leftovers import objection
from clrp.formats.tables.settings import Settings
from clrp.formats.titles.choices import find_title, option
from clrp.formats.titles.names import (
    SITES,
    STOPS,
    STUDY_TABLES,
    TABLES,
    key,
    likeness,
    meaning,
    unmodelled,
)

_TELLING_COLUMNS = {"depots": {"capacity", "opening_cost"}, "customers": {"demand"}}
_PLACES = {"x", "latitude", "node"}
_SUFFIXES = (".csv", ".tsv", ".txt", ".xlsx")
_SECOND_SUFFIXES = (".xls", ".xlsm", ".xlsb", ".ods", ".geojson", ".json")  # perhaps the originals
_ONE_TABLE = (".csv", ".tsv", ".geojson")  # any other file of a folder may be anything


@dataclass(frozen=True, eq=False)
class _Source:
    """A sheet, or a file that is read only if it is needed."""

    name: str
    place: str
    load: Callable[[str], Grid | Reply]  # for a role
    second: bool = False

    @property
    def is_table(self) -> bool:
        return not self.place.endswith((".json", ".txt"))

    def is_ignored(self, account: InputAccount) -> bool:
        return account.ignores(self.place, self.name, Path(self.place).name)

    def fields(self, role: str, *, guessed: bool = False) -> set[str]:
        try:
            grid = self.load("")
        except InputError:
            return set()
        return fields_in(grid, SITES[role], guessed=guessed) if isinstance(grid, Grid) else set()


def table_files(folder: PathLike) -> list[Path]:
    """The files of a folder that are named as one of the tables."""
    return [path for path in _readable_files(folder) if meaning(path.stem, TABLES)]


def folder_tables(
    folder: PathLike, reading: Reading, settings: Settings, given: dict[str, Path | None]
) -> dict[str, Grid | Reply]:
    """`given` has the tables that come from elsewhere."""
    others = {path.resolve() for path in given.values() if path}
    sources = [
        _Source(
            path.name if path.name in reading.account.choices.sheets.values() else path.stem,
            str(path),
            cache(partial(one_table, path, reading=reading, chosen=False)),
            path.suffix.lower() in _SECOND_SUFFIXES,
        )
        for path in _readable_files(folder)
        if path.resolve() not in others and not (path.stat().st_size and is_report(path))
    ]
    found = _assign(str(folder), sources, reading, settings, given)
    reading.account.files += [source.place for source in found.values()]
    for source in sources:
        if source not in found.values() and Path(source.place).suffix.lower() in _ONE_TABLE:
            _account_for(source, reading, given)
    return {role: source.load(role) for role, source in found.items()}


def workbook_tables(
    path: PathLike, grids: list[Grid], reading: Reading, settings: Settings, given: Collection[str]
) -> dict[str, Grid | Reply]:
    found = _assign(str(path), sources := _sheets(grids), reading, settings, given)
    for source in sources:
        if source not in found.values():
            _account_for(source, reading, given)
    return {role: source.load(role) for role, source in found.items()}


def one_table(path: PathLike, role: str, reading: Reading, *, chosen: bool = True) -> Grid | Reply:
    """The table in a file of its own, or in the right sheet of a workbook."""
    grids = read_grids(path, reading.encoding, role)
    if isinstance(grids, Reply):
        if role in ("distances", "durations", ""):
            return grids
        raise InputError(
            f"{path}: expected a table of {role}" + ", or GeoJSON points" * (role in SITES)
        )
    if len(sources := _sheets(grids)) < 2 or not role:
        return sources[0].load(role) if sources else grids[0]
    found = _chosen(str(path), sources, role, reading) if chosen else None
    found = found or _by_name(sources, role) or _by_content(sources, role)
    if found is None:
        names = " or ".join(option(role, source.name) for source in sources[:6])
        raise InputError(f"{path}: has no sheet named {role}; choose one with {names}")
    reading.account.assume(f"{found.place} holds the {role}, and its other sheets are not read")
    return found.load(role)


def study_text(grid: Grid) -> str:
    return "".join(f"\n{cell}" for row in grid.rows[:2000] for cell in row if cell)


def _account_for(source: _Source, reading: Reading, given: Collection[str]) -> None:
    """A table that has no role is harmless if it is a study's or a plan, or holds no figures."""
    account, role = reading.account, (meaning(source.name, TABLES) or ("",))[0]
    if source.is_ignored(account):
        return
    chosen = SITES.keys() & account.choices.sheets
    is_rival = any(_TELLING_COLUMNS[each] <= source.fields(each) for each in chosen)
    if is_rival or role in (
        *given,
        *account.choices.sheets,
    ):  # the user has put another in its place
        return account.note_ignored(source.place, source.name)
    grid = source.load("")
    assert isinstance(grid, Grid)
    if study := meaning(source.name, STUDY_TABLES):
        reading.studied += study_text(grid)
    first = find_header(grid, SITES["customers"]) or 0
    columns = zip(*grid.rows[first : first + 200], strict=True)
    cause = any(objection(title, filter(None, cells)) for title, *cells in columns)
    if study or not cause or {"route", "customer"} <= fields_in(grid, STOPS):
        return account.harmless.append(source.place)
    if topic := unmodelled(source.name):
        return account.refuse(source.place, source.name, f"is about {topic}, which clrp lacks")
    hinted = (each for each in (*SITES, "vehicles") if likeness(source.name, each) == 0)
    use = option(role or next(hinted, "distances"), source.name)
    otherwise = f"to use it, an option such as {use}"
    account.refuse(source.place, source.name, "holds figures, but is no table of clrp's", otherwise)


def _readable_files(folder: PathLike) -> list[Path]:
    try:
        paths = sorted(path for path in Path(folder).iterdir() if path.is_file())
    except OSError as error:
        raise InputError(f"{folder}: cannot be read: {error.strerror}") from None
    suffixes = _SUFFIXES + _SECOND_SUFFIXES
    return [path for path in paths if path.suffix.lower() in suffixes and path.name[0] not in ".~"]


def _sheets(grids: list[Grid]) -> list[_Source]:
    return [_Source(g.name, g.place, partial(lambda g, _: g, g)) for g in grids if not g.is_empty]


def _assign(
    place: str, sources: list[_Source], reading: Reading, settings: Settings, given: Collection[str]
) -> dict[str, _Source]:
    """By the user's choice, then by name, and for customers and depots at last by content.

    The settings come first, and are read at once, as they may say where the other tables are.
    """
    found: dict[str, _Source] = {}
    account, chosen = reading.account, reading.account.choices.sheets

    def free() -> list[_Source]:
        unused = (source for source in sources if source not in found.values())
        return [s for s in unused if key(s.name) in SITES or not s.is_ignored(account)]

    def take(roles: list[str], find: Callable[[str], _Source | None]) -> None:
        for role in roles:
            if role not in (*found, *given) and (source := find(role)):
                found[role] = source

    for roles in (["settings"], [role for role in TABLES if role != "settings"]):
        if roles != ["settings"]:
            account.choices.settle_vehicles([source.name for source in sources])
        take(roles, lambda role: _chosen(place, sources, role, reading))
        named = [role for role in roles if role not in chosen and len(sources) > 1]
        take(named, lambda role: _by_name(free(), role))
        if roles == ["settings"] and found and isinstance(grid := found["settings"].load(""), Grid):
            settings.add_table(grid, reading)
    orders = found.get("orders")
    if orders and "customers" not in found and orders.fields("customers", guessed=True) & _PLACES:
        found["customers"] = found.pop("orders")
    take([role for role in SITES if role not in chosen][::-1], lambda r: _by_content(free(), r))
    fleets = [s for s in free() if likeness(s.name, "vehicles") == 0 and s.is_table]
    take(["vehicles"] * (len(fleets) == 1 and "vehicles" not in chosen), lambda _: fleets[0])
    if not found.keys() & SITES and len(rest := free()) == 1:
        found["customers"] = rest[0]
    elif not found.keys() & {"customers"} and "orders" in found and "depots" not in given:
        depots = found.get("depots")
        if not (depots and not _TELLING_COLUMNS["depots"] & depots.fields("depots")):
            found["customers"] = found.pop("orders")
    return found


def _chosen(place: str, sources: list[_Source], role: str, reading: Reading) -> _Source | None:
    if not (wanted := reading.account.choices.sheets.get(role)):
        return None
    if len(found := find_title(wanted, [source.name for source in sources])) == 1:
        return sources[found[0]]
    names = [Path(sources[k].place).name for k in found] or [source.name for source in sources]
    raise InputError(
        f"{place}: no single sheet or file is called {wanted!r}; choose with "
        + (" or ".join(option(role, name) for name in names[:8]) or option(role, "NAME"))
    )


def _by_name(sources: list[_Source], role: str) -> _Source | None:
    ranks = {s: found[1] for s in sources if (found := meaning(s.name, {role: TABLES[role]}))}
    rivals = sorted([s for s in ranks if not s.second] or ranks, key=ranks.__getitem__)
    if role not in SITES:  # a folder may hold any JSON, such as an editor's settings.json
        rivals = [s for s in rivals if not s.second or ranks[s] == 0]
        is_travel = role in ("distances", "durations")
        rivals = [s for s in rivals if is_travel or not s.place.endswith(".json")]
    if len(rivals) > 1 and (ranks[rivals[0]] or not ranks[rivals[1]]):
        if role in SITES:  # 'Sites' with a demand are customers
            wanted = role == "customers"
            rivals = [s for s in rivals if wanted == _has_demand(s)] or rivals
        _require_one(rivals, role)
    return rivals[0] if rivals else None


def _by_content(sources: list[_Source], role: str) -> _Source | None:
    if role not in SITES:
        return None
    telling = _TELLING_COLUMNS[role]
    sources = [source for source in sources if source.is_table]
    fields = {s: s.fields(role, guessed=True) for s in sources}
    tables = [s for s in sources if len(fields[s]) > 1]
    placed = [s for s in tables if fields[s] & _PLACES]
    if role == "depots":
        placed = [s for s in placed if telling & fields[s] or not _has_demand(s)]
    tests = (
        [s for s in sources if telling <= s.fields(role)],
        [s for s in placed if likeness(s.name, role) == 0],
        [s for s in tables if likeness(s.name, role) == 0],
        [s for s in placed if telling & fields[s] and (role == "customers") == _has_demand(s)],
        [s for s in placed if likeness(s.name, role) is not None],
        [s for s in sources if likeness(s.name, role) == 0],
    )
    if sure := next((found for found in tests if len(found) == 1), None):
        return sure[0]
    _require_one(next(filter(None, tests), []), role)
    return None


def _has_demand(source: _Source) -> bool:
    return "demand" in source.fields("customers", guessed=True) and not (
        _TELLING_COLUMNS["depots"] <= source.fields("depots", guessed=True)
    )


def _require_one(rivals: list[_Source], role: str) -> None:
    if len(rivals) > 1:
        alike = len({source.name for source in rivals}) < len(rivals)
        names = (Path(source.place).name if alike else source.name for source in rivals[:6])
        raise InputError(
            f"{' and '.join(source.place for source in rivals[:6])} may each hold the {role}; "
            f"choose with {' or '.join(option(role, name) for name in names)}"
        )
