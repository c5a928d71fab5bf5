"""Which column is the demand, which are further loads, and which capacity limits each."""

import re
from typing import NamedTuple

from clrp.formats.tables.cells import is_figure, to_number
from clrp.formats.tables.header import Header
from clrp.formats.tables.moments import says_no_limit
from clrp.formats.titles.names import CUSTOMERS, likeness, meaning
from clrp.formats.titles.units import unit_of

_NAMED = re.compile(
    r"(?i)(?:demand|capacity)_(.+?)(?: ?[(\[].*|(?:/|_per_)(?:day|week|month|year))?"
)
_GENERAL = re.compile(r"\b(demand|cap(acity)?|max(imum)?|total|vehicle|weight|vol(ume)?|in)\b")


class _Load(NamedTuple):
    """What the title of a demand or of a capacity says."""

    name: str | None  # as in demand_NAME
    own_words: str  # of that name, such as frozen
    unit: str | None
    dimension: str | None

    @classmethod
    def of(cls, title: str) -> "_Load":
        named, unit = _NAMED.fullmatch(title), unit_of(title)
        own_words = " ".join(_GENERAL.sub("", unit.subject).split()) if named else ""
        return cls(named and named[1], own_words, unit.name, unit.dimension)

    @property
    def kind(self) -> str | None:
        return self.name or self.unit or self.dimension

    def likeness(self, other: "_Load") -> int | None:
        """0 if both have one name, more if they only share a unit or a dimension, or else None."""
        pairs = list(zip(self, other, strict=True))[: 2 if self.own_words or other.own_words else 4]
        return next((k for k, (a, b) in enumerate(pairs) if a and a == b), None)


def place_loads(needs: Header, fleet: Header | None, depots: Header | None) -> None:
    """Place `demand` and each `demand_NAME`, and for the fleet `capacity` and `capacity_NAME`."""
    loads, holds = _loads(needs, "demand"), _loads(fleet, "capacity") if fleet else {}
    stores = depots.columns.get("capacity") if depots else None
    shipped = _Load.of(depots.stated(stores) if depots and stores is not None else "")
    has_plain = any(each.kind is None for each in holds.values())

    def merit(column: int) -> tuple[bool, ...]:
        title, load = needs.stated(column), loads[column]
        is_limited = any(load.likeness(each) is not None for each in holds.values())
        return (
            column == needs.columns.get("demand"),
            title.casefold() == "demand",
            likeness(title, "demand") == 0 and not load.name,
            load.likeness(shipped) is not None,
            has_plain and not is_limited,
            is_limited and not has_plain,
        )

    if not loads or needs.chosen.get("demand") == "":
        return
    main = max(loads, key=lambda c: (merit(c), meaning(needs.stated(c), CUSTOMERS) is not None))
    rivals = {column for column in loads if column != main and merit(column) == merit(main)}
    limits = _limits(loads, holds, main, needs, fleet)
    needs.columns["demand"] = main
    if likeness(needs.stated(main), "demand") and "demand" not in needs.chosen:
        needs.account.assume(f"{needs.title('demand')!r} is the demand")
    is_shipped = depots and stores is not None and not all(map(says_no_limit, depots.cells(stores)))
    is_told_apart = main in limits and holds[limits[main]].kind and not is_shipped
    alike = {loads[main].dimension} | (set() if is_told_apart else {None})
    for column, load in loads.items():
        if column == main or (column in rivals and (is_shipped or column not in limits)):
            continue  # a rival stays free, and so has to be accounted for
        is_kept = load.name and (load.dimension or needs.account.is_saved_by_clrp)
        if column in limits or is_kept or column in needs.columns.values():
            needs.columns.setdefault(f"demand_{load.kind}", column)
        elif load.dimension not in alike or (limits and main not in limits):
            needs.harmless.add(column)  # nothing limits it
    for column, load in holds.items() if fleet else ():
        assert fleet
        limited = next((each for each in limits if limits[each] == column), None)
        if limited is not None or load.name:
            kind = load.kind if limited is None else loads[limited].kind
            fleet.columns.setdefault("capacity" if limited == main else f"capacity_{kind}", column)
        elif load.dimension and all(load.likeness(each) is None for each in loads.values()):
            fleet.harmless.add(column)  # no customer has such a load


def _loads(header: Header, field: str) -> dict[int, _Load]:
    """The columns that the user chose for a load, and the free ones that are titled as one."""
    clue = "demand" if field == "demand" else "payload"
    chosen = {
        c: name for name, c in header.columns.items() if re.fullmatch(rf"{field}(_.+)?", name)
    }
    found = {}
    for column in sorted([*chosen, *header.free_columns()]):
        title, name = header.stated(column), chosen.get(column, field)
        load = _Load.of(title)
        is_named = (meaning(title, {field: CUSTOMERS.get(field, [])}) or ("", 1))[1] == 0
        has_figures = header.holds_figures(column) or not header.sample(column)
        is_hinted = likeness(title, clue) is not None or meaning(title, CUSTOMERS) == (field, 1)
        if name != field:
            unit = _Load.of(name)
            found[column] = load._replace(name=unit.name) if load.unit else unit
        elif column in chosen or is_named or (is_hinted and has_figures):
            found[column] = load
    return found


def _limits(
    loads: dict[int, _Load], holds: dict[int, _Load], main: int, needs: Header, fleet: Header | None
) -> dict[int, int]:
    """The capacity's column for each load that has one."""
    limits = {main: fleet.columns["capacity"]} if fleet and "capacity" in fleet.columns else {}
    fits = (
        (rank, column != main, column, held)
        for column, load in loads.items()
        for held, capacity in holds.items()
        if (rank := load.likeness(capacity)) is not None
    )
    for *_, column, held in sorted(fits):
        if column not in limits and held not in limits.values():
            limits[column] = held
    spare = [held for held in holds if held not in limits.values()]
    plain = [held for held in spare if holds[held].kind is None]
    # With no other limit, even one in another unit is meant for the demand, and must be converted.
    likely = plain or (spare if not limits or loads[main].dimension is None else [])
    if fleet and likely and main not in limits and "capacity" not in fleet.chosen:
        if len(likely) > 1:
            demands, sizes = _figures(needs, main), {c: max(_figures(fleet, c)) for c in likely}
            if len(fitting := [c for c in likely if max(demands) <= sizes[c] < sum(demands)]) != 1:
                with fleet.account.faults.noting():
                    fleet.refuse("several columns may each limit the demand", "capacity", likely)
            likely = fitting or likely
            fleet.account.assume(f"by its size, {fleet.title_at(likely[0])!r} limits the demand")
        limits[main] = likely[0]
    return limits


def _figures(header: Header, column: int) -> list[float]:
    return [to_number(c, lambda: ".") for c in header.cells(column) if is_figure(c)] or [0]
