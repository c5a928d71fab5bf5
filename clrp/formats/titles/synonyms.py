"""The words of synonyms.toml, and the words of a title."""

import re
import tomllib
import unicodedata
from pathlib import Path
from typing import Any

_LONGEST_TITLE = 300  # characters: any cell may be tried as a title, and long ones match slowly
_SYNONYMS = tomllib.loads(Path(__file__).with_suffix(".toml").read_text("utf-8"))


def section(name: str) -> Any:
    return _expanded(_SYNONYMS[name])


def words(title: object) -> str:
    """With a space between them: 'fixedCost_£/yr' gives 'fixed cost per yr'."""
    text = unicodedata.normalize("NFKD", str(title)[:_LONGEST_TITLE])
    text = re.sub(r"(?<=[a-z])(?=[A-Z])", " ", text).casefold().replace("/", " per ")
    text = "".join(c for c in text if not unicodedata.combining(c))
    return " ".join(re.findall(r"[^\W\d_]+|\d+", text))


def _expanded(entry: Any) -> Any:
    if isinstance(entry, dict):
        return {name: _expanded(each) for name, each in entry.items()}
    if isinstance(entry, list):
        return list(map(_expanded, entry))
    if isinstance(entry, str):
        return re.sub(r"\{([a-z_]+)\}", lambda part: _expanded(_SYNONYMS["parts"][part[1]]), entry)
    return entry
