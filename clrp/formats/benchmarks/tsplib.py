"""TSPLIB's syntax (Reinelt 1995): keywords and sections, and its ways to give travel costs."""

import math
import re
from dataclasses import dataclass, field

import numpy as np

from clrp.base.numeric import Floats, batches
from clrp.errors import InputError, listing
from clrp.formats.files.text import Line
from clrp.problem.travel import Euclidean

# Each triangle as NumPy lists it. A column of one triangle is a row of the other.
_TRIANGLES = {
    "UPPER_ROW": (np.triu_indices, 1),
    "LOWER_COL": (np.triu_indices, 1),
    "UPPER_DIAG_ROW": (np.triu_indices, 0),
    "LOWER_DIAG_COL": (np.triu_indices, 0),
    "LOWER_ROW": (np.tril_indices, -1),
    "UPPER_COL": (np.tril_indices, -1),
    "LOWER_DIAG_ROW": (np.tril_indices, 0),
    "UPPER_DIAG_COL": (np.tril_indices, 0),
}
_MOST_SCANNED_NODES = 5_000  # the scan for halves takes time with the square of this


@dataclass
class Document:
    """Keywords may stand before, between or after the sections."""

    path: object
    keywords: dict[str, Line] = field(default_factory=dict)
    sections: dict[str, list[Line]] = field(default_factory=dict)

    def word(self, keyword: str) -> str:
        return " ".join(self.keywords[keyword].words).upper() if keyword in self.keywords else ""

    def has(self, name: str) -> bool:
        return name in self.keywords or f"{name}_SECTION" in self.sections

    def loads(self, section: str, what: str, *, of: str = "node") -> list[list[float]]:
        """A section with a column for each kind of load."""
        kinds = max((len(line.words) - 1 for line in self.sections[section][:1]), default=1)
        return self.numbered(section, *[what] * max(kinds, 1), of=of)

    def numbered(self, section: str, *names: str, of: str = "node") -> list[list[float]]:
        """The figures of a section whose lines count from 1."""
        rows = []
        for count, line in enumerate(self.sections[section], start=1):
            if line.words[0] != str(count):
                raise line.error(f"expected {of} {count}, not {line.words[0]}")
            figures = line.numbers(*names, skip=1)
            if not all(map(math.isfinite, figures)) or (len(set(names)) == 1 and min(figures) < 0):
                raise line.error(
                    f"{of} {count} cannot have the {' and '.join(names)} {' '.join(line.words[1:])}"
                )
            rows.append(figures)
        return rows

    def figures(self, section: str, what: str) -> list[float]:
        """All the numbers of a section, since its rows may be wrapped anywhere."""
        return [line.number(word, what) for line in self.sections[section] for word in line.words]


def parse_document(path: object, lines: list[Line]) -> Document:
    document, section = Document(path), None
    for line in lines:
        if not line.words[0][0].isalpha() or line.words[0].lower() in ("inf", "nan"):
            if section is not None:
                section.append(line)
            continue
        key, colon, value = (part.strip() for part in " ".join(line.words).partition(":"))
        if (key := key.upper()) == "EOF":
            break
        if key in (*document.sections, *document.keywords) and key not in ("COMMENT", "NAME"):
            raise line.error(f"{key} is given twice")
        if re.fullmatch(r"\w+_SECTION", key):
            section = document.sections[key] = [line.having(*value.split())] * bool(value)
        elif colon:
            document.keywords[key] = line.having(*value.split())
        elif section is not None:
            section.append(line)
    return document


def explicit_costs(document: Document, size: int) -> Floats:
    figures = document.figures("EDGE_WEIGHT_SECTION", "travel cost")
    layout = document.word("EDGE_WEIGHT_FORMAT") or "FULL_MATRIX"
    if layout not in ("FULL_MATRIX", *_TRIANGLES):
        raise document.keywords["EDGE_WEIGHT_FORMAT"].error(
            f"EDGE_WEIGHT_FORMAT must be FULL_MATRIX or one of {listing(_TRIANGLES, 8)}, not "
            f"{layout}"
        )
    indices, offset = _TRIANGLES.get(layout, (None, 0))
    needed = size * size if indices is None else size * (size + 1 - 2 * abs(offset)) // 2
    if len(figures) != needed:
        raise InputError(
            f"EDGE_WEIGHT_SECTION does not hold the costs of {size} nodes: {layout} takes {needed} "
            f"numbers, but {len(figures)} are found"
        )
    if indices is None:
        return np.reshape(figures, (size, size))
    costs, (rows, columns) = np.zeros((size, size)), indices(size, offset)
    costs[rows, columns] = costs[columns, rows] = figures
    return costs


def nearest_integer(positions: Floats) -> Euclidean:
    """EUC_2D rounds halves up. Where none occurs, the plainer rule is the same, and keeps the
    fingerprint of saved results. Between whole coordinates, a distance is never a half."""
    plain, strict = Euclidean(rounding="nearest"), Euclidean(rounding="half_up")
    if not (positions % 1).any():
        return plain
    if len(positions) > _MOST_SCANNED_NODES:
        return strict
    for part in batches(len(positions), len(positions)):
        ends = positions[part, None], positions[None]
        if not np.array_equal(plain.between(*ends), strict.between(*ends)):
            return strict
    return plain
