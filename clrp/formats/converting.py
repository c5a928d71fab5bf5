"""Writing an instance in any format that can hold all of it."""

import math
import tempfile
import unicodedata
import warnings
from collections.abc import Callable, Iterator
from dataclasses import fields
from pathlib import Path

import numpy as np

from clrp.errors import InputError, InputWarning, listing
from clrp.formats.akca import format_akca
from clrp.formats.instance_json import format_instance
from clrp.formats.prodhon import format_prodhon
from clrp.formats.reading import read
from clrp.formats.schneider import format_schneider
from clrp.formats.smio import format_smio
from clrp.formats.text import PathLike
from clrp.formats.writing import write_file
from clrp.instance import Customer, Depot, Instance
from clrp.roads import Roads
from clrp.sites import site_name
from clrp.travel import Metric

_WRITERS: dict[str, Callable[[Instance], str | bytes]] = {
    "json": format_instance,
    "prodhon": format_prodhon,
    "smio": format_smio,
    "akca": format_akca,
    "schneider": format_schneider,
}
_EXTENSIONS = {".json": "json", ".dat": "prodhon", ".txt": "smio"}
_LABELS = {"x": "position", "y": "position", "forced": "status", "max_vehicles": "vehicle limit"}


def write(instance: Instance, path: PathLike, *, format: str | None = None) -> None:
    """Save an instance in the format that `format` or the extension names.

    If that format would lose anything, raise `InputError` and write nothing.
    """
    format = _choose_format(path, format)
    content = _WRITERS[format](instance)
    if losses := _losses(instance, content):
        raise InputError(
            f"{path}: not written, because the {format} format would lose {'; '.join(losses)}. "
            "A .json file holds everything"
        )
    write_file(path, content)


def _choose_format(path: PathLike, format: str | None) -> str:
    chosen = _EXTENSIONS.get(Path(path).suffix.lower()) if format is None else format.lower()
    if chosen not in _WRITERS:
        raise InputError(
            f"{path}: unknown instance format {format or Path(path).suffix!r}: end the name in "
            f"{', '.join(_EXTENSIONS)}, or give the format: {', '.join(_WRITERS)}"
        )
    return chosen


def _losses(instance: Instance, content: str | bytes) -> list[str]:
    """Read the content back and compare, so that no writer has to know its own limits."""
    with tempfile.TemporaryDirectory() as folder, warnings.catch_warnings():
        warnings.simplefilter("ignore", InputWarning)
        write_file(draft := Path(folder, "draft"), content)
        try:
            copy = read(draft)
        except InputError as error:
            if odd := [repr(site.id) for site in instance.sites if not str(site.id).isalnum()]:
                return [f"the ids {listing(odd, 3)}"]
            return [f"the instance, which would not read back ({error})".replace(folder, "")]
    return list(_differences(instance, copy))


def _differences(instance: Instance, copy: Instance) -> Iterator[str]:
    if (len(copy.depots), len(copy.customers)) != (len(instance.depots), len(instance.customers)):
        yield "some depots or customers"
        return
    changed: dict[str, dict[str, None]] = {}
    for site, twin in zip(instance.sites, copy.sites, strict=True):
        for field in fields(site):
            if not _kept(instance, site, twin, field.name):
                label = _LABELS.get(field.name, field.name.replace("_", " "))
                changed.setdefault(label, {})[site_name(site)] = None
    yield from (f"the {label} of {listing(names, 2)}" for label, names in changed.items())
    if copy.max_depots != instance.max_depots:
        yield "the limit on open depots"
    if copy.geographic != instance.geographic:
        yield "that positions are latitudes and longitudes"
    same_rule = isinstance(instance.travel, Metric | Roads) and (
        type(instance.travel) is type(copy.travel) and instance.travel == copy.travel
    )
    if not same_rule and isinstance(instance.travel, Roads):
        yield "the road network"
    elif not same_rule and not np.array_equal(instance.costs, copy.costs):
        yield "the travel costs"


def _kept(instance: Instance, site: Depot | Customer, twin: Depot | Customer, field: str) -> bool:
    before, after = getattr(site, field), getattr(twin, field)
    if field in ("id", "name", "node"):
        return len({unicodedata.normalize("NFC", str(text)) for text in (before, after)}) == 1
    if before == after:
        return True
    if field == "max_vehicles":  # a limit that can never bind stands for none
        return before is None and after >= len(instance.customers)
    total_demand = math.fsum(customer.demand for customer in instance.customers)
    return before == math.inf and after >= total_demand
