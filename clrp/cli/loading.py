"""The INSTANCE argument, and the options that say how to read it."""

import functools
import inspect
import time
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

from typer import Argument

import clrp

if TYPE_CHECKING:
    from clrp.instance import Instance


@dataclass(frozen=True)
class Loaded:
    instance: "Instance"
    path: Path
    started: float  # on the monotonic clock, since reading counts against the time limit

    def time_left(self, time_limit: float) -> float:
        if not time_limit > 0:
            return time_limit  # the solver refuses it, in the user's own number
        return max(time_limit - (time.monotonic() - self.started), time_limit / 10)


def _load(
    path: Annotated[Path, Argument(metavar="INSTANCE", help="An instance file.")],
) -> Loaded:
    started = time.monotonic()
    return Loaded(clrp.read(path), path, started)


def takes_instance(command: Callable[..., None]) -> Callable[..., None]:
    """Put the parameters of `_load` in place of the command's first, which gets its result."""
    first, *reading = inspect.signature(_load).parameters.values()
    own = list(inspect.signature(command).parameters.values())[1:]

    @functools.wraps(command)
    def wrapper(**arguments: Any) -> None:
        loaded = _load(**{each.name: arguments.pop(each.name) for each in (first, *reading)})
        command(loaded, **arguments)

    parameters = [each.replace(kind=each.KEYWORD_ONLY) for each in (first, *own, *reading)]
    wrapper.__signature__ = inspect.Signature(parameters)  # type: ignore[attr-defined]
    wrapper.__annotations__ = {each.name: each.annotation for each in parameters}
    return wrapper
