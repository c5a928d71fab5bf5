"""Whether one scenario relaxes another, so that its bound holds for both."""

import math
from collections.abc import Collection, Mapping
from dataclasses import fields, replace
from typing import Any

import numpy as np

from clrp.problem.instance import Instance
from clrp.problem.plan import Id
from clrp.problem.schema import FIELDS
from clrp.problem.travel import Euclidean, GreatCircle

# A relaxation may have less of these, and more of those. Any other field must be the same.
_BURDENS = {field.name for field in FIELDS if field.looser == "lower"}
_LIMITS = {field.name for field in FIELDS if field.looser == "higher"}


def relaxes(easy: Instance, hard: Instance) -> bool:
    """Whether each plan of `hard` is surely a plan of `easy`, at no higher cost.

    A route that leaves at the same time is nowhere later for shorter services or wider windows.
    """
    if getattr(easy.travel, "minutes", None) != getattr(hard.travel, "minutes", None):
        return False  # which the equality of road networks leaves out
    for field in fields(Instance):
        ours, theirs = getattr(easy, field.name), getattr(hard, field.name)
        if field.name in ("depots", "customers", "vehicles"):
            if len(ours) != len(theirs) or not all(map(_item_relaxes, ours, theirs)):
                return False
        elif not (
            _field_relaxes(field.name, ours, theirs)
            or (field.name == "travel" and _is_cheaper_rule(easy, hard))
        ):
            return False
    return True


def _is_cheaper_rule(easy: Instance, hard: Instance) -> bool:
    """The same distances, and so the same driving times, at a lower price."""
    ours, theirs = easy.travel, hard.travel
    return (
        isinstance(ours, Euclidean | GreatCircle)
        and isinstance(theirs, Euclidean | GreatCircle)
        and not getattr(ours, "rounding", None)
        and easy.travel_scale is None
        and 0 < ours.scale <= theirs.scale
        and replace(ours, scale=theirs.scale) == theirs
    )


def _item_relaxes(easy: Any, hard: Any) -> bool:
    return easy is hard or all(
        _field_relaxes(f.name, getattr(easy, f.name), getattr(hard, f.name)) for f in fields(easy)
    )


def _field_relaxes(name: str, easy: Any, hard: Any) -> bool:
    if easy is hard:
        return True
    if isinstance(easy, np.ndarray) or isinstance(hard, np.ndarray):
        return np.array_equal(easy, hard)
    if name in _BURDENS and None not in (easy, hard):
        return easy <= hard
    if name in _LIMITS:
        return easy is None or (math.inf if hard is None else hard) <= easy
    if name == "demands":
        return _at_most(easy, hard, 0.0)
    if name == "capacities":
        return _at_most(hard, easy, math.inf)
    if name in ("depots", "vehicles"):
        return _allows_all(easy, hard)
    return easy == hard or name in ("ignored", "assumed") or (name == "forced" and easy is None)


def _at_most(
    low: Mapping[str, float] | None, high: Mapping[str, float] | None, default: float
) -> bool:
    low, high = low or {}, high or {}
    return all(low.get(kind, default) <= high.get(kind, default) for kind in {*low, *high})


def _allows_all(easy: Collection[Id] | None, hard: Collection[Id] | None) -> bool:
    return easy is None or (hard is not None and set(hard) <= set(easy))
