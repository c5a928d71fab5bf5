"""How a scenario differs from the base case. It is read off the two, so it is what was solved."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import fields
from typing import Any

import numpy as np

from clrp.base.times import clock, span
from clrp.base.wording import counted, figure, listed, names_of
from clrp.problem.instance import Instance, geometry_of, travel_scale_of

_MOST_NAMED = 3  # sites: more are only counted
_SAMPLE = 200  # trips on which two instances' travel is compared
_WORDS = {
    "opening_cost": "rent",
    "max_duration": "shift",
    "demands": "further loads",
    "capacities": "limits on further loads",
    "depots": "ties to depots",
    "vehicles": "ties to vehicle types",
    "earliest": "opening time",
    "latest": "closing time",
    "x": "position",
    "y": "position",
}


def differences(base: Instance, variant: Instance) -> str:
    """Such as 'demand +20%; Luton closed'."""
    found = [
        *_of_table(base.customers, variant.customers, "customer"),
        *_of_table(base.depots, variant.depots, "depot"),
        *_of_table(base.vehicles, variant.vehicles, "vehicle type"),
        *_of_travel(base, variant),
    ]
    for field in ("max_duration", "max_distance", "max_depots", "speed"):
        if (old := getattr(base, field)) != (new := getattr(variant, field)):
            found.append(_worded(field, [old], [new]))
    # What holds in general need not be said again of a part.
    found = [w for w in found if not any(w.startswith(f"{other} ") for other in found)]
    text = "; ".join(dict.fromkeys(found))
    text = text.replace("no opening time; no closing time", "no time windows")
    return text.replace("no depot opening time; no depot closing time", "no depot hours")


def _of_table(before: Sequence[Any], after: Sequence[Any], kind: str) -> Iterator[str]:
    if before is after:
        return
    old, new = ({str(item.id): item for item in items} for items in (before, after))
    for verb, ids in (("more", new.keys() - old.keys()), ("fewer", old.keys() - new.keys())):
        if ids:
            yield counted(len(ids), f"{verb} {kind}")
    pairs = [(old[key], item) for key, item in new.items() if old.get(key, item) != item]
    names = dict(zip(new, names_of(after), strict=True))

    def named(items: list[Any]) -> str:
        if len(items) > _MOST_NAMED:
            return counted(len(items), kind)
        return listed([names[str(item.id)] for item in items], "and")

    for field in (f.name for f in fields(pairs[0][0])) if pairs else ():
        moved = [(a, b) for a, b in pairs if getattr(a, field) != getattr(b, field)]
        if field == "demands":  # which follow the demand
            moved = [(a, b) for a, b in moved if a.demand == b.demand]
        if not moved or field in ("id", "name"):
            continue
        if field == "forced":
            for state in dict.fromkeys(b.forced for _, b in moved):
                which = named([b for _, b in moved if b.forced == state])
                yield f"{which} {'forced open' if state == 'open' else state or 'left to choice'}"
            continue
        words = _worded(field, *([getattr(pair[k], field) for pair in moved] for k in (0, 1)))
        if kind == "vehicle type" and field in ("capacity", "count"):
            words = words.replace(field, f"vehicle {field}")
        if kind == "depot" and field in ("earliest", "latest"):
            words = words.replace(_WORDS[field], f"depot {_WORDS[field]}")
        is_general = len(moved) == len(after) or words.startswith("no ")
        is_general &= len(moved) >= sum(
            getattr(i, field) not in (None, 0, math.inf) for i in before
        )
        yield words if is_general else f"{words} for {named([b for _, b in moved])}"


def _worded(field: str, old: list[Any], new: list[Any]) -> str:
    name = _WORDS.get(field, field.replace("_", " "))
    if all(value in (None, math.inf) for value in new) or (field == "earliest" and not any(new)):
        is_limit = field in ("max_duration", "capacity", "count")
        return f"no {name}{' limit' * is_limit}"
    old = [math.inf if value is None else value for value in old]
    if field in ("x", "y", "node") or not all(isinstance(v, int | float) for v in old + new):
        return f"{name} changed"
    is_time = field in ("earliest", "latest", "max_duration", "service_time")
    ratios = {round(b / a, 9) if 0 < a < math.inf else None for a, b in zip(old, new, strict=True)}
    if len(set(new)) == 1 and (is_time or None in ratios or len(ratios) > 1 or "max_" in field):
        word = clock if field in ("earliest", "latest") else span if is_time else figure
        return f"{name} {word(new[0])}"
    steps = {round(b - a, 9) for a, b in zip(old, new, strict=True)}
    if len(steps) == 1 and len(ratios) > 1:
        step = steps.pop()
        return f"{name} {'+' if step > 0 else '-'}{(span if is_time else figure)(abs(step))}"
    if not 0 < sum(old) < math.inf or sum(new) == math.inf or field in ("earliest", "latest"):
        return f"{name} changed"
    level = f" (to {(span if is_time else figure)(new[0])})" if len(new) == 1 else ""
    return f"{name} {_change(sum(new) / sum(old))}{' in all' * (len(ratios) > 1)}{level}"


def _of_travel(base: Instance, variant: Instance) -> Iterator[str]:
    if len(base.sites) != len(variant.sites) or not base.sites:
        return
    ends = np.random.default_rng(0).integers(len(base.sites), size=(2, _SAMPLE))
    old, new = (geometry_of(each).between(ends[0], ends[1]) for each in (base, variant))
    if not np.allclose(old, new):
        factor = travel_scale_of(variant) / (travel_scale_of(base) or math.nan)
        is_scaled = np.allclose(old * factor, new, rtol=0.01)
        yield f"cost per distance {_change(factor)}" if is_scaled else "travel costs changed"
    if not np.array_equal(base.durations, variant.durations):  # type: ignore[arg-type]
        yield "driving times changed"


def _change(factor: float) -> str:
    return f"{round(100 * (factor - 1), 1):+g}%"
