"""The INSTANCE argument, and the options that say how to read it."""

import functools
import inspect
import sys
import time
import unicodedata
import warnings
from collections.abc import Callable
from dataclasses import dataclass, replace
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any, TypeVar

from typer import Argument, Option

import clrp
from clrp.cli.messages import print_warning

if TYPE_CHECKING:
    from clrp.comparing import Comparison
    from clrp.formats.account import Account
    from clrp.instance import Instance
    from clrp.plan import Plan
    from clrp.reports.studies.records import Study
    from clrp.result import Result

Item = TypeVar("Item", bound="Result | Comparison | Study")


@dataclass(frozen=True)
class Loaded:
    instance: "Instance"
    account: "Account"
    sources: tuple[Path, ...]  # INSTANCE, and any files that options add to it
    started: float  # on the monotonic clock, since reading counts against the time limit
    warnings: tuple[str, ...]
    decimal: str | None
    encoding: str | None

    @property
    def title(self) -> str:
        return self.sources[0].resolve().stem

    def time_left(self, time_limit: float) -> float:
        if not time_limit > 0:
            return time_limit  # the solver refuses it, in the user's own number
        return max(time_limit - (time.monotonic() - self.started), time_limit / 10)

    def read_plan(self, path: Path) -> "Plan":
        return clrp.read_plan(path, self.instance, decimal=self.decimal, encoding=self.encoding)

    def noted_in(self, item: Item) -> Item:
        """The item with the reader's warnings, so that saved reports carry them too."""
        return replace(item, warnings=tuple(dict.fromkeys(self.warnings + item.warnings)))

    def inputs(self, *others: Path | None) -> list[Path]:
        """The files that the instance was read from, and any others that the command reads."""
        from clrp.formats.tables.finding import table_files

        tables = table_files(self.sources[0]) if self.sources[0].is_dir() else []
        return [*self.sources, *tables, *filter(None, others)]


def _load(
    path: Annotated[
        Path,
        Argument(
            metavar="INSTANCE", help="A workbook, a folder of CSV files, or an instance file."
        ),
    ],
    opened: Annotated[
        list[str] | None,
        Option("--open", metavar="ID", help="Force a depot open, by id or name. May be repeated."),
    ] = None,
    closed: Annotated[
        list[str] | None,
        Option("--close", metavar="ID", help="Force a depot closed, likewise. May be repeated."),
    ] = None,
    max_depots: Annotated[int | None, Option(metavar="N", help="Open at most N depots.")] = None,
    vehicle_capacity: Annotated[
        float | None, Option(metavar="Q", help="What a vehicle holds.")
    ] = None,
    route_cost: Annotated[
        float | None, Option(metavar="C", help="The fixed cost of a route.")
    ] = None,
    cost_per_distance: Annotated[
        float | None, Option(metavar="C", help="The cost of a kilometre, or of a unit of distance.")
    ] = None,
    detour_factor: Annotated[
        float | None, Option(metavar="F", help="Road distance over straight distance, such as 1.3.")
    ] = None,
    depots: Annotated[
        Path | None, Option(metavar="FILE", help="The depots, where INSTANCE lists only customers.")
    ] = None,
    distances: Annotated[
        Path | None, Option(metavar="FILE", help="A table of travel costs, or .graphml roads.")
    ] = None,
    vehicles: Annotated[
        Path | None, Option(metavar="FILE", help="A table of vehicle types.")
    ] = None,
    durations: Annotated[
        Path | None, Option(metavar="FILE", help="A table of driving minutes, or OSRM's reply.")
    ] = None,
    speed: Annotated[
        str | None, Option(metavar="V", help='The distance driven in an hour: 50, or "30 mph".')
    ] = None,
    max_duration: Annotated[
        str | None, Option(metavar="TIME", help="The longest that a route may take, such as 9h.")
    ] = None,
    max_distance: Annotated[
        str | None,
        Option(metavar="D", help='The furthest that a route may drive: 300, or "200 mi".'),
    ] = None,
    service_time: Annotated[
        str | None, Option(metavar="TIME", help="The minutes spent at each customer.")
    ] = None,
    currency: Annotated[
        str | None, Option(metavar="SIGN", help="The currency that reports show, such as £ or CHF.")
    ] = None,
    distance_unit: Annotated[
        str | None, Option(metavar="NAME", help="km, miles or metres, where distances state none.")
    ] = None,
    load_unit: Annotated[
        str | None, Option(metavar="NAME", help="The unit of demand that reports show.")
    ] = None,
    decimal: Annotated[
        str | None, Option(metavar="MARK", help="point or comma, where 1,234 is ambiguous.")
    ] = None,
    encoding: Annotated[
        str | None, Option(metavar="NAME", help="The code page of files that are not UTF-8.")
    ] = None,
    column: Annotated[
        list[str] | None,
        Option(
            metavar="FIELD=TITLE",
            help='Say which column holds a field, or which sheet a table: demand="Total weight", '
            "depots.id=Code or customers=Shops. An empty title means none. May be repeated.",
        ),
    ] = None,
    period: Annotated[
        str | None,
        Option(
            metavar="NAME",
            help="day, week, month or year: convert figures whose titles state another period.",
        ),
    ] = None,
    working_days: Annotated[
        float | None, Option(metavar="N", help="The days in a year, for --period.  [default: 250]")
    ] = None,
    symmetric: Annotated[
        str | None,
        Option(metavar="YES|NO", help="Whether a missing distance is that of the way back."),
    ] = None,
    matrix_order: Annotated[
        str | None,
        Option(metavar="NAME", help="depots-first or customers-first, for an unlabelled matrix."),
    ] = None,
    missing_trips: Annotated[
        str | None,
        Option(metavar="NAME", help="forbid or estimate the trips that the distances leave out."),
    ] = None,
    *,
    summarise: bool = False,
    new_sites: bool = False,
) -> Loaded:
    started = time.monotonic()
    from clrp.formats.reading import read_with_account
    from clrp.formats.titles.choices import parse_choices
    from clrp.reports.inspection import summary

    if symmetric is not None and symmetric.lower() not in ("yes", "no"):
        raise clrp.InputError(f"--symmetric must be yes or no, not {symmetric!r}")
    try:
        with warnings.catch_warnings(record=True) as caught:
            warnings.simplefilter("ignore")
            warnings.simplefilter("always", clrp.InputWarning)
            instance, account = read_with_account(
                path,
                depots=depots or (False if new_sites else None),
                distances=distances,
                vehicles=vehicles,
                durations=durations,
                speed=speed,
                max_duration=max_duration,
                max_distance=max_distance,
                service_time=service_time,
                currency=currency,
                distance_unit=distance_unit,
                load_unit=load_unit,
                vehicle_capacity=vehicle_capacity,
                route_cost=route_cost,
                cost_per_distance=cost_per_distance,
                detour_factor=detour_factor,
                decimal=decimal,
                encoding=encoding,
                columns=parse_choices(column or ()),
                period=period,
                working_days=working_days,
                symmetric=None if symmetric is None else symmetric.lower() == "yes",
                matrix_order=matrix_order,
                missing_trips=missing_trips,
            )
            if opened or closed or max_depots is not None:
                instance = instance.what_if(
                    open=_depot_ids(instance, opened),
                    close=_depot_ids(instance, closed),
                    max_depots=max_depots,
                )
        if summarise:
            print(summary(instance, account), file=sys.stderr)
    finally:  # a warning may explain the error that follows it
        noted = tuple(dict.fromkeys(str(each.message) for each in caught))
        for message in noted:
            print_warning(message)
    sources = [
        source for source in (path, depots, distances, vehicles, durations) if source is not None
    ]
    sources += (Path(file) for file in account.files)
    return Loaded(instance, account, tuple(sources), started, noted, decimal, encoding)


def _depot_ids(instance: "Instance", typed: list[str] | None) -> list[int | str]:
    """Each value is one id or name, or several between commas."""
    from clrp.base.naming import Directory

    depots = Directory(instance.depots, "depot")
    values = (unicodedata.normalize("NFC", value) for value in typed or ())
    return [each for value in values for each in depots.find_each(value)]


def takes_instance(command: Callable[..., None], summarise: bool = False) -> Callable[..., None]:
    """Put the parameters of `_load` in place of the command's first, which gets its result."""
    first, *reading, _, _ = inspect.signature(_load).parameters.values()
    own = list(inspect.signature(command).parameters.values())[1:]

    @functools.wraps(command)
    def wrapper(**arguments: Any) -> None:
        options = {each.name: arguments.pop(each.name) for each in (first, *reading)}
        loaded = _load(**options, summarise=summarise, new_sites=arguments.get("new_sites", False))
        command(loaded, **arguments)

    parameters = [each.replace(kind=each.KEYWORD_ONLY) for each in (first, *own, *reading)]
    wrapper.__signature__ = inspect.Signature(parameters)  # type: ignore[attr-defined]
    wrapper.__annotations__ = {each.name: each.annotation for each in parameters}
    return wrapper


def takes_instance_aloud(command: Callable[..., None]) -> Callable[..., None]:
    """`takes_instance`, for a command that first says what was read."""
    return takes_instance(command, summarise=True)
