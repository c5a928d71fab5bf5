"""The INSTANCE argument, and the options that say how to read it."""

import functools
import inspect
import sys
import time
import unicodedata
from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any, TypeVar

from typer import Argument, Option

import clrp
from clrp.errors import printable
from clrp.problem import schema

if TYPE_CHECKING:
    from clrp.formats.account import InputAccount
    from clrp.problem.instance import Instance
    from clrp.problem.plan import Plan
    from clrp.reports.studies.records import Study
    from clrp.result import Result
    from clrp.studies.comparing import Comparison

Item = TypeVar("Item", bound="Result | Comparison | Study")

_TABLES = ("depots", "distances", "vehicles", "durations", "orders")
_BY_NAME = inspect.Parameter.KEYWORD_ONLY


@dataclass(frozen=True)
class Loaded:
    instance: "Instance"
    account: "InputAccount"
    sources: tuple[Path, ...]  # INSTANCE, and any files that options add to it
    started: float  # on the monotonic clock, since reading counts against the time limit
    decimal: str | None
    encoding: str | None
    warnings: tuple[str, ...] = ()  # from reading a study's own tables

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

    def print_notes(self) -> None:
        """For a command whose output has no place for what was ignored and assumed."""
        from clrp.result import reading_lines

        for line in reading_lines(self.instance):
            print(printable(line), file=sys.stderr)

    def inputs(self, *others: Path | None) -> list[Path]:
        """The files that the instance was read from, and any others that the command reads."""
        from clrp.formats.tables.finding import table_files

        tables = table_files(self.sources[0]) if self.sources[0].is_dir() else []
        return [*self.sources, *tables, *filter(None, others)]


def _inputs(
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
    depots: Annotated[
        Path | None, Option(metavar="FILE", help="The depots, where INSTANCE lists only customers.")
    ] = None,
    distances: Annotated[
        Path | None, Option(metavar="FILE", help="A table of travel costs, or .graphml roads.")
    ] = None,
    vehicles: Annotated[
        Path | None, Option(metavar="FILE", help="A table of vehicle types, or of single vehicles.")
    ] = None,
    durations: Annotated[
        Path | None, Option(metavar="FILE", help="A table of driving minutes, or a router's reply.")
    ] = None,
    orders: Annotated[
        Path | None, Option(metavar="FILE", help="A table of order lines, with customers' ids.")
    ] = None,
    encoding: Annotated[
        str | None, Option(metavar="NAME", help="The code page of files that are not UTF-8.")
    ] = None,
    column: Annotated[
        list[str] | None,
        Option(
            metavar="FIELD=TITLE",
            help='Say which column holds a field, or which sheet a table: demand="Total weight", '
            "depots.id=Code or customers=Shops. An empty title means none. May be repeated: "
            "the columns of one field are added up.",
        ),
    ] = None,
    ignore: Annotated[
        list[str] | None,
        Option(
            metavar="TITLE",
            help="Leave out a column, sheet, setting, key or row on purpose. May be repeated.",
        ),
    ] = None,
) -> None:
    """The parameters that are no settings."""


def _setting(field: schema.Field) -> inspect.Parameter:
    kind = Annotated[str | None, Option(metavar=field.option and field.option[0], help=field.help)]
    return inspect.Parameter(field.name, _BY_NAME, default=None, annotation=kind)


_PATH, *_READING = inspect.signature(_inputs).parameters.values()
_READING += map(_setting, schema.OPTIONS)


def read_arguments(given: Mapping[str, Any]) -> tuple["Instance | None", "InputAccount"]:
    """`given` has all of a command's arguments, of which some of its own bear on the reading."""
    from clrp.formats.sources import read_sources
    from clrp.formats.titles.choices import parse_choices

    tables = {role: given[role] for role in _TABLES}
    instance, account = read_sources(
        given["path"],
        tables | ({"depots": False} if given.get("new_sites") and not given["depots"] else {}),
        {field.name: given[field.name] for field in schema.OPTIONS},
        columns=parse_choices(given["column"] or ()),
        ignore=given["ignore"],
        encoding=given["encoding"],
        studies=[*filter(None, [given.get("table")]), *(given.get("typed") or ())],
    )
    if instance and (given["opened"] or given["closed"] or given["max_depots"] is not None):
        opened, closed = (_depot_ids(instance, given[each]) for each in ("opened", "closed"))
        instance = instance.what_if(open=opened, close=closed, max_depots=given["max_depots"])
    return instance, account


def _depot_ids(instance: "Instance", typed: list[str] | None) -> list[int | str]:
    """Each value is one id or name, or several between commas."""
    from clrp.base.naming import Directory

    depots = Directory(instance.depots, "depot")
    values = (unicodedata.normalize("NFC", value) for value in typed or ())
    return [each for value in values for each in depots.find_each(value)]


def takes_arguments(
    command: Callable[..., None], prepare: Callable[[dict[str, Any]], Any] = dict
) -> Callable[..., None]:
    """Put the parameters of reading in place of the command's first, which `prepare` gives."""
    own = list(inspect.signature(command).parameters.values())[1:]

    @functools.wraps(command)
    def wrapper(**arguments: Any) -> None:
        command(prepare(arguments), **{each.name: arguments[each.name] for each in own})

    parameters = [each.replace(kind=_BY_NAME) for each in (_PATH, *own, *_READING)]
    wrapper.__signature__ = inspect.Signature(parameters)  # type: ignore[attr-defined]
    wrapper.__annotations__ = {each.name: each.annotation for each in parameters}
    return wrapper


def takes_instance(command: Callable[..., None], summarise: bool = False) -> Callable[..., None]:
    def load(given: dict[str, Any]) -> Loaded:
        started = time.monotonic()
        from clrp.reports.inspection import summary

        instance, account = read_arguments(given)
        account.faults.raise_any()
        assert instance is not None
        if summarise:
            print(summary(instance, account), file=sys.stderr)
        sources = (*filter(None, map(given.get, ("path", *_TABLES))), *map(Path, account.files))
        return Loaded(instance, account, sources, started, given["decimal"], given["encoding"])

    return takes_arguments(command, load)


def takes_instance_aloud(command: Callable[..., None]) -> Callable[..., None]:
    """`takes_instance`, for a command that first says what was read."""
    return takes_instance(command, summarise=True)
