"""Coordinate reference systems, however they are spelled."""

import ast
import warnings
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass
from typing import Any, Self

Point = tuple[float, float]


@dataclass(frozen=True)
class Projection:
    crs: Any  # of pyproj

    @classmethod
    def named(cls, name: object) -> Self | None:
        """From a code, a PROJ or WKT text, or the {'init': 'epsg:4326'} of older OSMnx files."""
        import pyproj

        if isinstance(name, str) and name.lstrip().startswith("{"):
            with suppress(SyntaxError, ValueError):
                name = ast.literal_eval(name.strip())
        spellings = [name]
        if isinstance(name, str):
            spellings += [f"OGC:{name.upper()}", name.replace(" ", ":"), name.replace("_", ":")]
        for spelling in spellings:
            with suppress(pyproj.exceptions.CRSError, TypeError), warnings.catch_warnings():
                warnings.simplefilter("ignore", FutureWarning)  # about 'init'
                crs = pyproj.CRS.from_user_input(spelling)
                if crs.is_geographic or crs.is_projected:
                    return cls(crs)
        return None

    @property
    def is_in_degrees(self) -> bool:
        """From Greenwich: some older systems count grads from Paris."""
        is_degrees = self.crs.is_geographic and "degree" in self.crs.axis_info[0].unit_name.lower()
        return bool(is_degrees and not self.crs.prime_meridian.longitude)

    def to_degrees(self, points: Sequence[Point]) -> list[Point]:
        """Each (x, y) as (longitude, latitude)."""
        import pyproj

        if self.is_in_degrees or not points:
            return list(points)
        change = pyproj.Transformer.from_crs(self.crs, "EPSG:4326", always_xy=True)
        return [(x, y) for x, y, *_ in change.itransform(points)]
