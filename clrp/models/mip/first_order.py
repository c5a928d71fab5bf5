"""An LP solved roughly by the primal-dual hybrid gradient (Chambolle and Pock 2011).

Its duals move a little at a time and stay central, which the simplex method's do not.
"""

from typing import Any, NamedTuple

import numpy as np

from clrp.base.numeric import Floats, Ints
from clrp.compute.compiling import kernel
from clrp.models.mip.program import Box

_RESTART = 100  # steps, after which the iterates begin again from their mean
_SLEEP = 8  # steps for which a column at 0 is passed over: more are quicker, but less steady
_LEAST_ENTRY = 0.05  # of a row's span: smaller entries would make its price leap
_CHUNK = 20_000_000  # entries to pass over between two pricings, within limits


class FirstOrderProgram(NamedTuple):
    columns: Any  # a sparse matrix, column × row
    costs: Floats
    box: Box
    rows: Box
    highest: Floats  # price of each row, at which it may fall short
    spans: Floats  # the size of each row's terms, which may cancel in its entries


def approach(program: FirstOrderProgram, point: Floats, duals: Floats, weight: float) -> None:
    """Move the `point` and the `duals` towards the optimum. `weight` is a usual column's cost."""
    columns, costs, box, rows, highest, spans = program
    sizes, entries = abs(columns), np.maximum(np.bincount(columns.indices, minlength=len(duals)), 1)
    scales = 1 / np.maximum(sizes.sum(axis=0) / entries, _LEAST_ENTRY * (spans + (spans == 0)))
    primal = 1 / (weight * np.maximum(sizes @ scales, 1))
    dual = weight * scales**2 / entries
    matrix = columns.indptr.astype(np.uint64), columns.indices.astype(np.uint32), columns.data
    for _ in range(int(np.clip(_CHUNK / _RESTART / (columns.nnz + 1), 4, 10))):
        _iterate(*matrix, costs, box, rows, highest, point, duals, primal, dual)


@kernel
def _iterate(
    starts: Ints,
    indices: Ints,
    values: Floats,
    costs: Floats,
    box: Box,
    rows: Box,
    highest: Floats,
    point: Floats,
    duals: Floats,
    primal: Floats,
    dual: Floats,
) -> None:
    points, sums, totals = np.zeros(len(point)), np.zeros(len(duals)), np.zeros(len(duals))
    awake, count = np.empty(len(point), np.uint32), 0
    for step in range(_RESTART):
        is_full = step % _SLEEP == 0
        looks, count = (len(point), 0) if is_full else (count, count)
        for look in range(looks):
            column = np.uint32(look) if is_full else awake[look]
            reduced, old = costs[column], point[column]
            for k in range(starts[column], starts[column + 1]):
                reduced -= values[k] * duals[indices[k]]
            new = min(max(old - primal[column] * reduced, box.lower[column]), box.upper[column])
            if new or old:
                if is_full:
                    awake[count], count = column, count + 1
                point[column] = new
                points[column] += new
                for k in range(starts[column], starts[column + 1]):
                    totals[indices[k]] += values[k] * (2 * new - old)
        for row in range(len(duals)):
            shifted = duals[row] - dual[row] * totals[row]
            below, above = dual[row] * rows.lower[row], dual[row] * rows.upper[row]
            duals[row] = min(max(shifted + below, 0.0) + min(shifted + above, 0.0), highest[row])
            sums[row], totals[row] = sums[row] + duals[row], 0.0
    for column in range(len(point)):
        point[column] = points[column] / _RESTART
    for row in range(len(duals)):
        duals[row] = sums[row] / _RESTART
