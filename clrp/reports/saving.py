"""Saving a result or a plan."""

from clrp.formats.plan_json import to_json
from clrp.formats.text import PathLike
from clrp.formats.writing import write_file
from clrp.plan import Plan
from clrp.result import Result


def save(item: Result | Plan, path: PathLike) -> None:
    """Save a result or a plan as JSON, which `read_plan` reads back."""
    write_file(path, to_json(item))
