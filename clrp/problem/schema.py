"""Each field of an instance and each setting, declared once.

Columns, settings, options, saved tables, the rules that an instance has and the changes of a
scenario all follow from this list. `formats/titles/synonyms.toml` has what people call each.
"""

from dataclasses import KW_ONLY, dataclass
from enum import Enum, StrEnum, auto
from typing import Literal


class Rule(StrEnum):
    """What a solver must know of beyond the classic problem, as messages name it."""

    TIME_WINDOWS = "time windows"
    DEPOT_HOURS = "depot hours"
    MAX_DURATION = "limits on a route's duration"
    MAX_DISTANCE = "limits on a route's distance"
    VEHICLE_TYPES = "vehicle types"
    FURTHER_LOADS = "further kinds of load"
    DEPOT_TIES = "customers tied to depots"
    VEHICLE_TIES = "customers tied to vehicle types"
    HANDLING_COSTS = "handling costs"


class Kind(Enum):
    """What a value is, which says how its cell and its unit are read."""

    LOAD = auto()
    MONEY = auto()
    MONEY_PER_DISTANCE = auto()
    MONEY_PER_LOAD = auto()
    COUNT = auto()
    NUMBER = auto()
    SPAN = auto()  # of time
    MOMENT = auto()  # a time of day
    LENGTH = auto()
    SPEED = auto()
    TIE = auto()  # some of the depots, or of the vehicle types
    WORD = auto()


@dataclass(frozen=True)
class Field:
    name: str
    kind: Kind
    table: Literal["customers", "depots", "vehicles", "instance", "settings"] = "settings"
    _: KW_ONLY
    setting: str | None = None  # that gives its value to the rows which have none
    per: tuple[str, ...] = ()  # what else a title may say that it is for, as in "per stop"
    is_periodic: bool = False  # it grows with the period that the plan covers
    looser: Literal["higher", "lower"] | None = None  # the way in which no plan is lost or dearer
    rule: Rule | None = None  # that an instance has if this is set
    since_format: int = 1  # of the instance file
    scenario: str | None = None  # what a scenario calls it
    words: tuple[str, ...] = ()  # the only values that it takes
    option: tuple[str, str] | None = None  # the placeholder and the help of its option

    @property
    def label(self) -> str:
        return self.name.replace("_", " ")

    @property
    def help(self) -> str:
        sentence = self.option[1] if self.option else ""
        return f"{sentence}: {', '.join(self.words)}." if self.words else sentence

    @property
    def is_limit(self) -> bool:
        return self.looser == "higher"


_LENGTHS, _TIMES = ("km", "miles", "metres"), ("minutes", "seconds", "hours", "days")

# fmt: off
FIELDS = (
    Field("demand", Kind.LOAD, "customers", per=("stop",), is_periodic=True, looser="lower"),
    Field("service_time", Kind.SPAN, "customers", setting="service_time", per=("stop", "load"),
          looser="lower", since_format=2, scenario="service time"),
    Field("earliest", Kind.MOMENT, "customers", looser="lower", rule=Rule.TIME_WINDOWS,
          since_format=2, scenario="earliest"),
    Field("latest", Kind.MOMENT, "customers", looser="higher", rule=Rule.TIME_WINDOWS,
          since_format=2, scenario="latest"),
    Field("depots", Kind.TIE, "customers", rule=Rule.DEPOT_TIES, since_format=2),
    Field("vehicles", Kind.TIE, "customers", rule=Rule.VEHICLE_TIES, since_format=2),

    Field("capacity", Kind.LOAD, "vehicles", setting="vehicle_capacity", per=("route",),
          looser="higher", since_format=2, scenario="vehicle capacity"),
    Field("route_cost", Kind.MONEY, "vehicles", setting="route_cost", per=("route",),
          is_periodic=True, looser="lower", since_format=2, scenario="route cost"),
    Field("cost_per_distance", Kind.MONEY_PER_DISTANCE, "vehicles", setting="cost_per_distance",
          looser="lower", since_format=2),
    Field("count", Kind.COUNT, "vehicles", setting="vehicle_count", per=("site",),
          is_periodic=True, looser="higher", since_format=2, scenario="count"),
    Field("max_duration", Kind.SPAN, "vehicles", setting="max_duration", per=("route",),
          looser="higher", rule=Rule.MAX_DURATION, since_format=2, scenario="max duration"),
    Field("max_distance", Kind.LENGTH, "vehicles", setting="max_distance", per=("route",),
          looser="higher", rule=Rule.MAX_DISTANCE, since_format=2, scenario="max distance"),
    Field("depots", Kind.TIE, "vehicles", since_format=2),

    Field("capacity", Kind.LOAD, "depots", per=("site",), is_periodic=True, looser="higher",
          scenario="capacity"),
    Field("opening_cost", Kind.MONEY, "depots", per=("site",), is_periodic=True, looser="lower",
          scenario="rent"),
    Field("vehicle_capacity", Kind.LOAD, "depots", setting="vehicle_capacity", per=("route",),
          looser="higher", scenario="vehicle capacity"),
    Field("route_cost", Kind.MONEY, "depots", setting="route_cost", per=("route",),
          is_periodic=True, looser="lower", scenario="route cost"),
    Field("max_vehicles", Kind.COUNT, "depots", setting="max_vehicles", per=("site",),
          looser="higher", scenario="max vehicles"),
    Field("handling_cost", Kind.MONEY_PER_LOAD, "depots", looser="lower",
          rule=Rule.HANDLING_COSTS, since_format=2, scenario="handling cost"),
    Field("earliest", Kind.MOMENT, "depots", looser="lower", rule=Rule.DEPOT_HOURS,
          since_format=2, scenario="depot earliest"),
    Field("latest", Kind.MOMENT, "depots", looser="higher", rule=Rule.DEPOT_HOURS,
          since_format=2, scenario="depot latest"),

    Field("max_depots", Kind.COUNT, "instance", setting="max_depots", looser="higher"),
    Field("speed", Kind.SPEED, "instance", setting="speed", since_format=2),
    Field("max_duration", Kind.SPAN, "instance", setting="max_duration", looser="higher",
          rule=Rule.MAX_DURATION, since_format=2, scenario="max duration"),
    Field("max_distance", Kind.LENGTH, "instance", setting="max_distance", looser="higher",
          rule=Rule.MAX_DISTANCE, since_format=2, scenario="max distance"),

    Field("vehicle_capacity", Kind.LOAD, per=("route",), looser="higher",
          option=("Q", "What a vehicle holds.")),
    Field("route_cost", Kind.MONEY, per=("route",), is_periodic=True,
          option=("C", "The fixed cost of a route.")),
    Field("cost_per_distance", Kind.MONEY_PER_DISTANCE,
          option=("C", "The cost of a kilometre, or of a unit of distance.")),
    Field("detour_factor", Kind.NUMBER,
          option=("F", "Road distance over straight distance, such as 1.3.")),
    Field("speed", Kind.SPEED, option=("V", 'The distance driven in an hour: 50, or "30 mph".')),
    Field("max_duration", Kind.SPAN, per=("route",), looser="higher",
          option=("TIME", "The longest that a route may take, such as 9h.")),
    Field("max_distance", Kind.LENGTH, per=("route",), looser="higher",
          option=("D", 'The furthest that a route may drive: 300, or "200 mi".')),
    Field("service_time", Kind.SPAN, per=("stop",),
          option=("TIME", "The minutes spent at each customer.")),
    Field("vehicle_count", Kind.COUNT, per=("site",), looser="higher",
          option=("N", "The most routes of each row of vehicles from each depot, or unlimited.")),
    Field("max_vehicles", Kind.COUNT, per=("site",), looser="higher",
          option=("N", "The most routes from each depot.")),
    Field("max_depots", Kind.COUNT, looser="higher"),
    Field("rounding", Kind.WORD, words=("up", "nearest", "half-up", "none")),
    Field("decimals", Kind.COUNT),
    Field("period", Kind.WORD, words=("day", "week", "month", "year"),
          option=("NAME", "The plan's period, to which figures for another are converted")),
    Field("working_days", Kind.NUMBER,
          option=("N", "The days in a year, for --period.  [default: 250]")),
    Field("currency", Kind.WORD,
          option=("SIGN", "The currency that reports show, such as £ or CHF.")),
    Field("load_unit", Kind.WORD, option=("NAME", "The unit of a demand that states none.")),
    Field("distance_unit", Kind.WORD, words=_LENGTHS,
          option=("NAME", "The unit of distances and rates that state none")),
    Field("time_unit", Kind.WORD, words=(*_TIMES, "hhmm"),
          option=("NAME", "The unit of windows, service times and shifts that state none")),
    Field("duration_unit", Kind.WORD, words=_TIMES,
          option=("NAME", "The unit of driving times that state none")),
    Field("date_order", Kind.WORD, words=("day-first", "month-first"),
          option=("NAME", "How to read 03/04/2027")),
    Field("time_zone", Kind.WORD,
          option=("NAME", "The zone of the times that state none, such as Europe/Zurich.")),
    Field("decimal", Kind.WORD, words=("point", "comma"),
          option=("MARK", "The decimal mark, where 1,234 is ambiguous")),
    Field("depot_rows", Kind.WORD,
          option=("TITLE=VALUE", "The depots in a table of all sites, such as type=hub or id=0.")),
    Field("only", Kind.WORD,
          option=("TITLE=VALUE", "Read only such rows, such as date=2027-03-01.")),
    Field("symmetric", Kind.WORD, words=("yes", "no"),
          option=("YES|NO", "Whether a missing distance is that of the way back")),
    Field("matrix_order", Kind.WORD, words=("depots-first", "customers-first"),
          option=("NAME", "The order of an unlabelled matrix")),
    Field("missing_trips", Kind.WORD, words=("forbid", "estimate"),
          option=("NAME", "What to do with the trips that a table leaves out")),
    Field("max_snap", Kind.LENGTH, looser="higher",
          option=("D", "How far a site may lie from its road.  [default: 2 km]")),
    Field("route_by", Kind.WORD, words=("shortest", "quickest"),
          option=("NAME", "The way that is driven on a road network")),
)
# fmt: on

TABLES: dict[str, dict[str, Field]] = {
    table: {field.name: field for field in FIELDS if field.table == table}
    for table in dict.fromkeys(field.table for field in FIELDS)
}
SETTINGS = TABLES["settings"]
OPTIONS = [field for field in SETTINGS.values() if field.option]
