"""The error that bad input raises, and the warning that doubtful input gives."""

import re
import warnings
from collections.abc import Iterable, Iterator
from contextlib import contextmanager

_MOST_FAULTS = 25  # enough to mend a table in one go, and few enough to fit a screen
_CONTROL = re.compile(
    "[\0-\x09\x0b-\x1f\x7f-\x9f\u202a-\u202e\u2066-\u2069\ud800-\udfff\ufffe\uffff]"
)


class InputError(ValueError):
    """Input that clrp cannot use. The message names the place and the cause."""


class InputWarning(UserWarning):
    """Something to know about a plan or an output, which changes no result."""


def warn(message: str) -> None:
    warnings.warn(message, InputWarning, stacklevel=2)


@contextmanager
def located(place: str) -> Iterator[None]:
    """Put `place` before the message of any input error raised inside."""
    try:
        yield
    except InputError as error:
        raise InputError(f"{place}: {error}") from None


def describe_error(error: BaseException) -> str:
    return f"{type(error).__name__}: {error}".removesuffix(": ")


def printable(text: str) -> str:
    """Text whose control characters are spelled out, so that they do not steer a terminal."""
    return _CONTROL.sub(lambda found: repr(found[0])[1:-1], text)


def listing(items: Iterable[object], most: int = 5) -> str:
    """The first few items, and how many more there are."""
    texts = [str(item) for item in items]
    more = f" and {len(texts) - most} more" if len(texts) > most else ""
    return ", ".join(texts[:most]) + more


class Faults:
    """Collects input errors, so that one run tells the user of them all."""

    def __init__(self) -> None:
        self._messages: dict[str, None] = {}

    def __iter__(self) -> Iterator[str]:
        return iter(self._messages)

    def __bool__(self) -> bool:
        return bool(self._messages)

    def add(self, message: str) -> None:
        self._messages[message] = None

    @contextmanager
    def noting(self, place: str = "") -> Iterator[None]:
        """Note any input error raised inside, and go on."""
        try:
            yield
        except InputError as error:
            for message in getattr(error, "faults", [str(error)]):
                self.add(f"{place}: {message}" if place else message)

    def raise_any(self) -> None:
        messages = list(self._messages)
        if len(messages) == 1:
            raise InputError(messages[0])
        if messages:
            lines = [f"{len(messages)} faults:", *messages[:_MOST_FAULTS]]
            if len(messages) > _MOST_FAULTS:
                lines.append(f"and {len(messages) - _MOST_FAULTS} more")
            error = InputError("\n  ".join(lines))
            vars(error)["faults"] = messages  # so that another collector can take them singly
            raise error
