"""The instances of an experiment: read, named, and recognised by their content."""

import hashlib
import json
import os
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, fields
from pathlib import Path

import clrp
from clrp.base.decoding import PathLike
from clrp.errors import InputError, located
from clrp.formats.digest import rule_bytes
from clrp.problem.instance import Customer, Depot, Instance, geometry_of

Source = PathLike | Instance
Sources = Source | Iterable[Source] | Mapping[str, Source]

_CLASSIC_FIELDS = {
    *("name", "node", "demand", "capacity", "opening_cost"),
    *("vehicle_capacity", "route_cost", "max_vehicles", "forced"),
}


@dataclass(frozen=True, kw_only=True)
class Entry:
    name: str
    folder: str
    path: Path | None
    instance: Instance
    fingerprint: str

    @property
    def size(self) -> tuple[int, int]:
        return len(self.instance.customers), len(self.instance.depots)


def read_entries(sources: Sources) -> tuple[list[Entry], list[str]]:
    """The distinct instances, and a note on each copy left out so that it does not count twice."""
    if isinstance(sources, str | os.PathLike | Instance):
        sources = [sources]
    listed = list(sources.values() if isinstance(sources, Mapping) else sources)
    if not listed:
        raise InputError("an experiment needs at least one instance")
    paths = [_path(source) for source in listed]
    file_names = _shortest_names({path for path in paths if path})
    folder_names = _shortest_names({path.parent for path in paths if path})
    names = [file_names[path] if path else f"instance {k}" for k, path in enumerate(paths, 1)]
    if isinstance(sources, Mapping):
        names = list(map(str, sources))

    entries: dict[str, Entry] = {}
    notes = []
    for name, path, source in zip(names, paths, listed, strict=True):
        instance = source if isinstance(source, Instance) else clrp.read(source)
        with located(name):
            key = fingerprint(instance)
        folder = folder_names[path.parent] if path else ""
        entry = Entry(name=name, folder=folder, path=path, instance=instance, fingerprint=key)
        if (first := entries.setdefault(key, entry)).name != name:
            notes.append(f"{name} is the same instance as {first.name}, and is left out")
    return list(entries.values()), notes


def fingerprint(instance: Instance) -> str:
    """A digest of the problem, whatever the name, format or layout of its file."""
    facts = [instance.max_depots, *map(_facts, instance.depots), *map(_facts, instance.customers)]
    digest = hashlib.sha256(json.dumps(facts, sort_keys=True).encode())
    for rows in geometry_of(instance).cost_rows():
        digest.update(rows.astype("<f8", order="C", copy=False).data)
    for part in rule_bytes(instance):
        digest.update(part)
    return digest.hexdigest()[:16]


def _facts(site: Depot | Customer) -> dict[str, object]:
    return {"id": str(site.id)} | {
        field.name: value
        for field in fields(site)
        if field.name in _CLASSIC_FIELDS and (value := getattr(site, field.name)) != field.default
    }


def _path(source: Source) -> Path | None:
    if isinstance(source, Instance):
        return None
    if not isinstance(source, str | os.PathLike):
        raise InputError(f"expected a file or a clrp.Instance, not {source!r}")
    return Path(source).absolute().parent.resolve() / Path(source).name


def _shortest_names(paths: set[Path]) -> dict[Path, str]:
    """For each path, as much of its end as tells it from the others."""
    names = {}
    for path in paths:
        length = 1
        while any(other.parts[-length:] == path.parts[-length:] for other in paths - {path}):
            length += 1
        names[path] = Path(*path.parts[-length:]).as_posix()
    return names
