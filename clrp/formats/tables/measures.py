"""Every figure, brought from the unit that it states to the instance's own."""

import math
import re
from collections.abc import Callable
from functools import cache

from clrp.base.numeric import as_amount
from clrp.base.units import Units
from clrp.errors import InputError
from clrp.formats.account import InputAccount
from clrp.formats.grids.grid import Cell
from clrp.formats.tables.cells import Mark, is_figure, to_number
from clrp.formats.tables.moments import MINUTES, to_span
from clrp.formats.tables.settings import Settings
from clrp.formats.titles.names import mentions, suits
from clrp.formats.titles.units import (
    Period,
    Unit,
    conversion,
    currency_of,
    plain_currency,
    unit_of,
)
from clrp.problem.schema import Field, Kind
from clrp.problem.sites import as_limit

_UNKNOWN = Units()
_WORKING_DAYS = 250  # five days a week, less two weeks of holidays
_WITH_UNIT = re.compile(r"([^\d-]{0,4}?) ?(-?\d(?:[\d.,' ]*\d)?) ?(\D.{0,30})")
_LEAST_METRES = {Kind.SPEED: 200, Kind.LENGTH: 1000}  # less is surely meant in kilometres


class Measures:
    """The instance's units are those of its demand and its distances, or else the first stated."""

    def __init__(self, settings: Settings, account: InputAccount, known: Units = _UNKNOWN) -> None:
        self._settings, self._account, self._known = settings, account, known
        named = settings.word("load_unit") or known.load
        self.load: str | None = named and (unit_of(f"({named})").name or named)
        self.distance: str | None = known.distance  # "minutes" where travel is priced by time
        self.further_loads: dict[str, str] = {}  # the unit of each kind
        self._is_load_guessed = self.is_distance_guessed = False
        self._currencies: dict[str, tuple[str, str]] = {}  # as first spelled, and where
        self._periods: dict[str, tuple[Field, Period]] = {}

    def reader(
        self, field: Field, title: str, place: str, mark: Mark, load: str | None = None
    ) -> Callable[[Cell], float | None]:
        """For the cells under a title. A further load gives its own unit as `load`."""
        stated = unit_of(title)

        @cache
        def factor(suffix: str) -> float:
            unit = stated.refined_by(unit_of(suffix)) if suffix else stated
            try:
                return self._factor(field, unit, f"{title!r}{suffix and f' in {suffix}'}", load)
            except InputError as error:  # one fault for the whole column
                self._account.faults.add(f"{place}: {error}")
                return 1.0

        def read(cell: Cell) -> float | None:
            if field.kind == Kind.SPAN and not is_figure(cell):
                is_short = "mm:ss" in title.replace("h:mm", "") and str(cell).count(":") == 1
                return to_span(cell, mark) / (60 if is_short else 1)
            number, suffix = _split(cell, stated, field)
            if "cost" in field.name:
                self.note_currency(currency_of(cell) or stated.currency, place)
            value = to_number(number, mark) * factor(suffix)
            if field.kind == Kind.COUNT:
                whole = math.floor(round(value, 9)) if factor(suffix) != 1 else value
                return as_limit(whole, f"the {field.label}")
            value = as_amount(value, f"the {field.label}", unlimited=field.is_limit)
            if not (stated.name or suffix):
                self._doubt_bare(field, value, title, place)
            return value

        return read

    def setting(self, field: Field) -> float | None:
        entry = self._settings[field.name]
        if "cost" in field.name:
            self.note_currency(entry.currency, entry.place)
        with self._account.faults.noting(entry.place):
            return self.reader(field, entry.title, entry.place, entry.mark)(entry.cell)
        return None

    def note_currency(self, sign: str | None, place: str) -> None:
        if sign:
            self._currencies.setdefault(plain_currency(sign), (sign, place))

    def units(self) -> Units:
        """Once every figure is read. It notes a fault if they cannot be added up."""
        signs = list(self._currencies.values())
        if len(signs) > 1:
            self._account.faults.add(
                f"{signs[1][1]}: has costs in {signs[1][0]}, but {signs[0][1]} has them in "
                f"{signs[0][0]}; clrp cannot convert currencies, so bring them all to one"
            )
        known, settings = self._known, self._settings
        distance = self.distance or settings.word("distance_unit")
        return Units(
            currency=settings.word("currency") or (signs[0][0] if signs else known.currency),
            period=settings.word("period") or self._shared_period() or known.period,
            distance=None if distance == "minutes" else distance,
            load=settings.word("load_unit") or self.load,
        )

    def _factor(self, field: Field, unit: Unit, title: str, load: str | None) -> float:
        if not suits(unit, field.name):
            raise InputError(
                f"{title} is in no unit of a {field.label}; convert it, or state its unit in "
                "brackets after the title in --column"
            )
        kind, factor = field.kind, unit.scale * self._for_period(field, unit, title)
        if kind == Kind.SPAN:
            return factor * MINUTES[unit.name or self._settings.word("time_unit") or "minutes"]
        if kind == Kind.LOAD:
            factor *= self._for_load(unit.name, title, load, is_demand=field.name == "demand")
        elif kind == Kind.MONEY_PER_LOAD and unit.per != "units":
            factor /= self._for_load(unit.per or unit.name, title, None)
        elif kind == Kind.MONEY_PER_DISTANCE:
            factor /= self._for_length(unit.name if unit.per in (None, "distance") else unit.per)
        elif kind in (Kind.LENGTH, Kind.SPEED):
            factor *= self._for_length(unit.name) * 60 / MINUTES[unit.per or "hours"]
        if factor != 1:
            how = f"multiplied by {factor:.4g}" if factor > 1 else f"divided by {1 / factor:.4g}"
            why = f"is for {unit.period}, and " if unit.period else ""
            self._account.assume(f"{title} {why}is {how}")
        return factor

    def per_demand(self, title: str) -> float | None:
        """For a time that is given for each unit of load: the units in one of the demand's."""
        if (unit := unit_of(title)).per_what != "load":
            return None
        return 1.0 if unit.per == "units" else 1 / self._for_load(unit.per, repr(title), None)

    def _for_load(
        self, name: str | None, title: str, target: str | None, *, is_demand: bool = False
    ) -> float:
        if name is None or target == "":
            return 1.0
        if target is None and self.load is None:
            self.load, self._is_load_guessed = name, not is_demand
        if (wanted := target or self.load or name) != name and self._is_load_guessed and not target:
            raise InputError(
                f"{title} is in {name} and another figure in {wanted}, but the demand states no "
                f"unit; give --load-unit {wanted} or --load-unit {name}"
            )
        if (factor := conversion(name, wanted)) is None:
            raise InputError(
                f"{title} is for {name}, but the load is in {wanted}, and clrp cannot convert one "
                f"unit to the other; convert it, or if the two are alike, put ({wanted}) after its "
                "title in --column"
            )
        return factor

    def _for_length(self, name: str | None) -> float:
        """How many units of the distances make one of these."""
        if (name := name or self._settings.word("distance_unit")) is None:
            return 1.0
        if self.distance is None:
            self.is_distance_guessed = "distance_unit" not in self._settings
            self.distance = self._settings.word("distance_unit") or name
        if (factor := conversion(name, self.distance)) is None:
            raise InputError(
                f"is in {name}, but travel is given in {self.distance} alone; add distances, as "
                "OSRM does if it is asked for annotations=distance"
            )
        return factor

    def _for_period(self, field: Field, unit: Unit, title: str) -> float:
        target = self._settings.word("period")
        if unit.period is None:
            if target and field.name == "opening_cost" and mentions(title, "once"):
                raise InputError(
                    f"{title} is paid once, but the plan is for a {target}; spread it over its "
                    'life, with a period such as "(per 10 years)" after its title in --column'
                )
            return 1.0
        if not field.is_periodic:
            if unit.period != Period("day"):  # a vehicle drives one route a day
                raise InputError(f"{title} is for {unit.period}, but clrp limits a single route")
            return 1.0
        self._periods[title] = field, unit.period
        if target is None or unit.period == Period(target):
            return 1.0
        days = self._settings.word("working_days") or _WORKING_DAYS
        if "day" in (target, unit.period.name) and "working_days" not in self._settings:
            self._account.assume(f"a year has {days} working days, as --working-days gives none")
        return unit.period.times_a_year(days) / Period(target).times_a_year(days)

    def _shared_period(self) -> str | None:
        """Routes carry one period's demand, so a year's demand is as doubtful as a rent."""
        periods = {period for _, period in self._periods.values()}
        of_demand = next((p for f, p in self._periods.values() if f.name == "demand"), None)
        if periods <= {Period("day")} or periods == {of_demand} == {Period("week")}:
            return periods.pop().name if periods else None
        facts = ", ".join(f"{title} is for {p}" for title, (_, p) in self._periods.items())
        self._account.faults.add(
            f"{facts}, but a plan is for one round of deliveries; to convert them, give --period "
            + ("week" if of_demand == Period("week") else "day")
        )
        return None

    def _doubt_bare(self, field: Field, value: float, title: str, place: str) -> None:
        """A figure with no unit, which would make no sense in the usual one."""
        is_metres = (self._settings.word("distance_unit") or self.distance) == "metres"
        is_tiny = 0 < value < _LEAST_METRES.get(field.kind, 0)
        self.is_distance_guessed |= is_tiny and self.distance is None
        if field.name == "max_duration" and 0 < value <= 24 and "time_unit" not in self._settings:
            remedy = f"write {value:g}h or {value:g}min, or give --time-unit minutes"
            self._account.doubt(place, f"{title!r} allows only {value:g} minutes", remedy)
        if field.name == "service_time" and value > 240 and "time_unit" not in self._settings:
            remedy = "give --time-unit seconds or --time-unit minutes"
            self._account.doubt(place, f"{title!r} would be over four hours in minutes", remedy)
        if is_metres and is_tiny:
            cause = f"the distances are in metres, so {title!r} is only {value:g} metres"
            remedy = "add its unit, such as km or km/h"
            self._account.doubt(place, cause + " an hour" * (field.kind == Kind.SPEED), remedy)


def _split(cell: Cell, column: Unit, field: Field) -> tuple[Cell, str]:
    """The number, and any unit that stands with it, as in '3.5 t' and '£25k'."""
    if type(cell) is not str or is_figure(cell) or not (found := _WITH_UNIT.fullmatch(cell)):
        return cell, ""
    if (suffix := f"{found[1]}{found[3]}".strip()) == column.name:
        return found[2], ""
    own = unit_of(suffix)
    is_unit = own != Unit() and not own.subject and suits(column.refined_by(own), field.name)
    return (found[2], suffix) if is_unit else (cell, "")
