"""The file that keeps each finished run: a header line, then one JSON object a line."""

import json
import os
from pathlib import Path
from typing import Any

from clrp.base.decoding import PathLike, decode, read_bytes
from clrp.base.numeric import as_amount
from clrp.base.writing import require_writable, write_file
from clrp.checking import check
from clrp.errors import InputError, located
from clrp.formats.plan_json import route_fields
from clrp.problem.instance import Instance
from clrp.problem.plan import Plan
from clrp.result import Result

FORMAT = 1
_KIND = "clrp bench journal"

# The settings that a measurement depends on; and what was measured, as JSON values.
Key = dict[str, Any]
Record = dict[str, Any]


def record_of(result: Result) -> Record:
    history: list[tuple[float, float]] = []
    for now in result.history:
        if now.cost is not None and (not history or now.cost < history[-1][1]):
            history.append((round(now.seconds, 4), now.cost))
    failure = None
    if result.plan is None:
        failure = f"infeasible: {result.reason}" if result.reason else "no feasible plan was found"
    routes = result.plan and route_fields(result.plan)
    return {
        "seconds": round(result.seconds, 4),
        "cost": result.cost,
        "lower_bound": result.lower_bound,
        "failure": failure,
        "warnings": result.warnings,
        "history": history,
        "routes": routes,
    }


def failed_record(failure: str, seconds: float) -> Record:
    unknown: Record = dict.fromkeys(("cost", "lower_bound", "routes"))
    return {
        "seconds": round(seconds, 4),
        "failure": failure,
        "warnings": [],
        "history": [],
    } | unknown


def plan_of(record: Record) -> Plan | None:
    routes = record["routes"]
    return (
        None
        if routes is None
        else Plan((r["depot"], r["customers"], r.get("vehicle")) for r in routes)
    )


class Journal:
    """Saved records by their settings. Lines are only ever added, and the latest one counts."""

    def __init__(self, path: PathLike | None) -> None:
        self._path = path
        self._saved: dict[str, tuple[str, Record]] = {}
        if path is not None:
            require_writable(path, overwrite=True)  # `_open` refuses any file but a journal
            self._open(path)

    def __len__(self) -> int:
        return len(self._saved)

    def find(self, key: Key, instance: Instance) -> Record | None:
        """The record saved under exactly these settings, with its plan checked again."""
        if (saved := self._saved.get(_text(key))) is None:
            return None
        place, record = saved
        with located(place):
            try:
                _validate(record, instance)
            except InputError:
                raise
            except (KeyError, TypeError, ValueError, OverflowError):
                raise InputError("this run is damaged: delete the line to run it again") from None
        return record

    def add(self, name: str, key: Key, record: Record) -> None:
        if self._path is None:
            return
        line = json.dumps({"instance": name, "settings": key} | record) + "\n"
        try:
            with Path(self._path).open("ab") as file:
                file.write(line.encode())
                file.flush()
                os.fsync(file.fileno())
        except OSError as error:
            raise InputError(f"{self._path}: cannot be written: {error.strerror}") from None

    def _open(self, path: PathLike) -> None:
        if Path(path).exists() and not Path(path).is_file():
            raise InputError(f"{path}: a journal must be an ordinary file")
        raw = read_bytes(path, any_size=True) if Path(path).exists() else b""
        text = decode(path, raw)
        lines = (text if text.strip() else _text({"kind": _KIND, "format": FORMAT})).split("\n")
        header = _parse(lines[0])
        if header.get("kind") != _KIND:
            raise InputError(f"{path}: is not a journal of clrp bench: choose another file")
        if (found := header.get("format")) != FORMAT:
            raise InputError(f"{path}: has format {found!r}, but this clrp reads {FORMAT}")
        if not _parse(lines[-1]):
            lines.pop()  # nothing, or a line that a crash cut short
        for number, line in enumerate(lines[1:], start=2):
            place = f"{path}, line {number}"
            if "settings" in (record := _parse(line)):
                self._saved[_text(record["settings"])] = place, record
            elif line.strip():
                raise InputError(f"{place}: this run is damaged: delete the line to run it again")
        # What is added must start on a line of its own, in the encoding of what is there.
        whole = "".join(line + "\n" for line in lines).encode()
        if not text or whole != raw:
            write_file(path, whole, overwrite=True)


def _validate(record: Record, instance: Instance) -> None:
    if missing := failed_record("", 0).keys() - record.keys():
        raise KeyError(missing)
    figures = [record["seconds"], record["lower_bound"] or 0]
    for figure in figures + [each for at, cost in record["history"] for each in (at, cost)]:
        as_amount(figure, "a time or a cost")
    "".join([*record["warnings"], record["failure"] or ""])  # raises unless all are text
    if (plan := plan_of(record)) is None:
        sound = record["cost"] is None and record["failure"]
    else:
        checked = check(instance, plan)
        sound = checked.feasible and checked.cost == record["cost"] and record["history"]
    if not sound:
        raise InputError("the plan does not match its cost: delete the line to run it again")


def _parse(line: str) -> dict[str, Any]:
    try:
        data = json.loads(line)
    except (ValueError, RecursionError):
        return {}
    return data if isinstance(data, dict) else {}


def _text(data: object) -> str:
    return json.dumps(data, sort_keys=True)
