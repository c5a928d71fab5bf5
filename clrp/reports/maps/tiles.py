"""A street map from a tile server. Nothing asks for one unless the user does."""

import re
from dataclasses import dataclass

from clrp.base.wording import one_line
from clrp.errors import InputError
from clrp.problem.instance import Instance
from clrp.reports.layout import site_positions

OPENSTREETMAP = "https://tile.openstreetmap.org/{z}/{x}/{y}.png"

_ADDRESS = re.compile(r"(https?://([A-Za-z0-9.-]+)(?::\d+)?)/[!-~]*")


@dataclass(frozen=True)
class Tiles:
    template: str
    origin: str  # the only place that the page may ask
    credit: str
    link: str | None  # to the terms that the credit must name


def tiles_for(instance: Instance | None, tiles: bool | str, credit: str | None) -> Tiles | None:
    """The tiles for a map of this instance. What has no such map passes None."""
    if tiles is False or tiles is None:
        if credit is not None:
            raise InputError("a credit for the tiles is given, but no tiles")
        return None
    # Leaflet's templates may name a choice of hosts and of sharpness.
    template = OPENSTREETMAP if tiles is True else str(tiles).replace("{s}", "a").replace("{r}", "")
    found = _ADDRESS.fullmatch(template)
    if not found or set(re.findall("{[xyz]}|[{}]", template)) != {"{x}", "{y}", "{z}"}:
        raise InputError(
            "the address of the tiles must start with http:// or https://, and hold {z}, {x} and "
            f"{{y}} but no other field, as in {OPENSTREETMAP}, not {tiles!r}"
        )
    if instance is None:
        raise InputError("only the map of a single result can have a street map")
    if not instance.geographic or site_positions(instance) is None:
        raise InputError("a street map needs sites with latitudes and longitudes")
    if f".{found[2].lower()}".endswith(".openstreetmap.org"):
        credit = " · ".join(filter(None, [credit, "© OpenStreetMap contributors"]))
        return Tiles(template, found[1], credit, "https://www.openstreetmap.org/copyright")
    return Tiles(template, found[1], one_line(credit or f"Street map: {found[2]}"), None)
