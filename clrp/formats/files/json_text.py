"""JSON that people can read, and may have edited."""

import json
import re
from typing import Any

from clrp.base.decoding import PathLike
from clrp.errors import InputError


def looks_like_json(text: str) -> bool:
    return bool(re.match(r"\s*(//.*\n\s*)*(\{|\[\s*[\[{\]])", text))


def parse_json(path: PathLike, text: str) -> Any:
    try:
        data = json.loads(text, object_pairs_hook=_without_repeats, parse_int=_integer)
        if re.search(r"(?i)\\ud[89a-f]", text):  # half of a pair could never be written again
            json.dumps(data, ensure_ascii=False).encode()
        return data
    except UnicodeEncodeError as error:
        half = ascii(error.object[error.start])
        raise InputError(f"{path}: not valid JSON: {half} is only half of a character") from None
    except json.JSONDecodeError as error:
        cause = error.msg
        if text[error.pos :].startswith(("//", "/*")):
            cause = "it allows no comments"
        elif text[: error.pos].rstrip().endswith(",") and text[error.pos :][:1] in ("]", "}"):
            cause = "it allows no comma after the last item"
        raise InputError(f"{path}, line {error.lineno}: not valid JSON: {cause}") from None
    except RecursionError:
        raise InputError(f"{path}: not valid JSON: it is nested too deeply") from None
    except InputError as error:
        raise InputError(f"{path}: {error}") from None


def require_format(path: PathLike, data: dict[str, Any], newest: int) -> None:
    known = [str(number) for number in range(1, newest + 1)]
    if str(version := data.get("format", newest)).removesuffix(".0") not in known:
        raise InputError(
            f"{path}: has format {version!r}, but this clrp reads format {' or '.join(known)}"
        )


def dump_object(fields: dict[str, Any], *, ascii_only: bool = True) -> str:
    """One object, with a line for each field and for each record in a list."""

    def dump(value: Any, indent: str) -> str:
        inner = indent + " "
        if isinstance(value, dict) and len(indent) < 2:
            lines, brackets = [f'"{key}": {dump(v, inner)}' for key, v in value.items()], "{}"
        elif (
            isinstance(value, list | tuple) and value and isinstance(value[0], dict | list | tuple)
        ):
            lines, brackets = [json.dumps(v, ensure_ascii=ascii_only) for v in value], "[]"
        else:
            return json.dumps(value, ensure_ascii=ascii_only)
        body = ",\n".join(inner + line for line in lines)
        return f"{brackets[0]}\n{body}\n{indent}{brackets[1]}"

    return dump(fields, "") + "\n"


def part(item: Any, *names: str) -> Any:
    for name in names:
        item = item.get(name) if isinstance(item, dict) else None
    return item


def exact(value: Any) -> Any:
    """A whole number without its decimal point, and anything else as it is."""
    whole = isinstance(value, float) and value.is_integer() and abs(value) < 1e15
    return int(value) if whole else value


def _integer(digits: str) -> float:
    return int(digits) if len(digits) < 300 else float(digits)  # longer ones overflow a float


class _Lowered(dict[str, Any]):
    """An object whose keys were not all in lower case."""

    def __init__(self, fields: dict[str, Any], written: list[tuple[str, Any]]) -> None:
        super().__init__(fields)
        self.written = written


def _without_repeats(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
    fields = {key.strip().lower(): value for key, value in pairs}
    if len(fields) < len(pairs):
        keys = [key.strip().lower() for key, _ in pairs]
        raise InputError(f"the field {max(keys, key=keys.count)!r} is given twice in one object")
    for name in ("demands", "capacities"):  # whose keys are the user's own words
        if isinstance(loads := fields.get(name), _Lowered):
            fields[name] = dict(loads.written)
    return fields if all(key in fields for key, _ in pairs) else _Lowered(fields, pairs)
