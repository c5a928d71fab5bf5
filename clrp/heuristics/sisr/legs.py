"""Travel costs for kernels that may have no matrix of them."""

import math
from typing import Any

import numpy as np

from clrp.base.numeric import Floats
from clrp.compute.arrays import Arrays
from clrp.compute.compiling import kernel_step
from clrp.problem.travel import Euclidean, GreatCircle

Records = Any  # a structured array, whose fields kernels read as attributes

MATRIX, EXACT, ROUNDED, GLOBE = range(4)  # rules of travel


def record(**fields: str) -> np.dtype[Any]:
    """A type of record, from the names of the fields of each type."""
    listed = [(name, kind) for kind, names in fields.items() for name in names.split()]
    return np.dtype((np.record, listed), align=True)


def read_only(matrix: Floats) -> Floats:
    matrix = np.ascontiguousarray(matrix, dtype=float).view()
    matrix.flags.writeable = False  # or Numba would compile for both kinds of array
    return matrix


def set_travel_rule(terms: Records, arrays: Arrays) -> None:
    """Fill in the `rule`, `scale`, `offset` and `unit` of a record."""
    rule = arrays.instance.travel
    if type(rule) is GreatCircle:
        half_way = rule.between(np.array([0.0, 0.0]), np.array([180.0, 0.0]))
        terms.rule, terms.scale = GLOBE, half_way / math.pi
    elif type(rule) is Euclidean and rule.rounding:
        terms.rule, terms.unit = ROUNDED, 10.0**-rule.decimals
        terms.scale = rule.scale * 10**rule.decimals
        terms.offset = 1 - 1e-9 if rule.rounding == "up" else 0.5
    elif type(rule) is Euclidean:
        terms.rule, terms.scale = EXACT, rule.scale
    else:
        terms.rule = MATRIX


@kernel_step
def straight_cost(terms: Records, a: Records, b: Records) -> Any:
    """The instance's cost, but for the last digits. Plans are costed afresh outside the kernels."""
    x, y, z = a.x - b.x, a.y - b.y, a.z - b.z
    length = math.sqrt(x * x + y * y + z * z)
    if terms.rule == ROUNDED:
        return np.floor(length * terms.scale + terms.offset) * terms.unit
    if terms.rule == GLOBE:
        length = 2 * math.asin(min(1.0, length / 2))
    return length * terms.scale
