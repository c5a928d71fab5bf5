"""Live progress on standard error."""

import logging
import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from clrp.result import Progress


@contextmanager
def live_progress() -> Iterator[Callable[["Progress"], None]]:
    """Announce compilation; and on a terminal, keep one line of progress up to date."""
    from rich.console import Console
    from rich.live import Live
    from rich.text import Text

    from clrp.base.wording import one_line
    from clrp.reports.terminal import describe_progress
    from clrp.studies.runner import Step

    def describe(now: "Progress") -> str:
        task = f"   {one_line(now.task)}" if isinstance(now, Step) else ""
        return describe_progress(now) + task

    console = Console(stderr=True, highlight=False, markup=False, soft_wrap=True)

    class Announcer(logging.Handler):
        def emit(self, record: logging.LogRecord) -> None:
            console.print(record.getMessage())

    logger, announcer = logging.getLogger("clrp"), Announcer()
    logger.setLevel(logging.INFO)
    logger.addHandler(announcer)
    try:
        if not sys.stderr.isatty():
            yield lambda now: None
            return
        with Live(console=console, transient=True, auto_refresh=False) as live:
            yield lambda now: live.update(Text(describe(now)), refresh=True)
    finally:
        logger.removeHandler(announcer)
