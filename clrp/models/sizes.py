"""The largest instance that each model takes."""

from clrp.base import limits
from clrp.compute.arrays import Arrays
from clrp.compute.neighbours import is_straight
from clrp.errors import InputError
from clrp.models.set_partitioning.weights import MOST_WEIGHT, weigh
from clrp.problem.instance import geometry_of

_MOST_PRICED_CUSTOMERS = 600  # beyond this, the first LP takes minutes
_MOST_PRICED_SITES = 700  # with over half that many customers: a node has a dual for each arc
_MOST_RULED_SITES = 1_100  # a little above 1,000 customers, where one pricing takes seconds
_MOST_FLEET_ARCS = 1e8  # for one pricing with rules; about ten seconds
_MOST_WALK_STEPS = 3e10  # for one pass over all depots; about ten seconds
_MOST_VARIABLES = {"two-index": 30_000, "three-index": 120_000}


def require_fit(name: str, arrays: Arrays) -> None:
    if obstacle := obstacle_to(name, arrays):
        raise InputError(
            f"the {name} model cannot take {arrays.n} customers and {arrays.m} depots: "
            f"{obstacle}; use the model 'auto'"
        )


def needs_new_matrix(arrays: Arrays) -> bool:
    """A user's own rule of travel may compute anything, so only its matrix can be pruned."""
    return not (geometry_of(arrays.instance).holds_matrix or is_straight(arrays.instance))


def obstacle_to(name: str, arrays: Arrays) -> str | None:
    m, n = arrays.m, arrays.n
    if name == "radial" or not m:
        return None
    if most := _MOST_VARIABLES.get(name):
        size = n**2 + 3 * m * n if name == "two-index" else n**3 // 3 + m * n**2
        return f"about {size:,} variables are over its limit of {most:,}" if size > most else None
    if name == "q-routes":
        if needs_new_matrix(arrays) and m + n > limits.MOST_DENSE_SITES:
            return f"its limit is {limits.MOST_DENSE_SITES:,} sites with your own rule of travel"
        return None
    if arrays.has_rules:
        return _obstacle_with_rules(arrays)
    if n > _MOST_PRICED_CUSTOMERS:
        return f"its limit is {_MOST_PRICED_CUSTOMERS} customers"
    most = limits.MOST_DENSE_SITES if n <= _MOST_PRICED_CUSTOMERS // 2 else _MOST_PRICED_SITES
    if m + n > most:
        return f"its limit is {most:,} sites"
    weights = weigh(arrays).limits
    if weights.max() > MOST_WEIGHT:
        return "too many customers have next to no demand"
    return "one pass would take too long" if weights.sum() * n**2 > _MOST_WALK_STEPS else None


def _obstacle_with_rules(arrays: Arrays) -> str | None:
    if arrays.m + arrays.n > _MOST_RULED_SITES:
        return f"its limit is {_MOST_RULED_SITES:,} sites with operating rules"
    if len(arrays.rules.fleets) * arrays.n**2 > _MOST_FLEET_ARCS:
        return "one pass over all its depots and vehicle types would take too long"
    return None
