"""Sites and figures that lie far from the rest, and so may be mistyped."""

import math
from collections.abc import Iterator, Sequence

import numpy as np

from clrp.base.numeric import Floats
from clrp.base.wording import counted, figure
from clrp.formats.tables.doubts import middle
from clrp.problem.instance import Instance, geometry_of
from clrp.problem.sites import Depot, label
from clrp.problem.travel import Euclidean, GreatCircle, Metric

_ODD_FIGURE = 50  # times the median: above a large customer, below a lost decimal mark
# An outlier is this many times as far from the middle as four fifths of the sites are. Less would
# name every remote town, and more would miss a mistyped digit.
_FAR = 10
_MOST_OUTLIERS = 20  # each takes a pass over all sites, and a line on the screen


def outlier_lines(instance: Instance) -> Iterator[tuple[str, int]]:
    """Each line, with the number of outliers that it stands for."""
    placed = [site for site in instance.sites if site.x is not None]
    points = geometry_of(instance).positions[~np.isnan(geometry_of(instance).positions[:, 0])]
    ruler, unit = (GreatCircle(), " km") if instance.geographic else (Euclidean(), "")
    with np.errstate(all="ignore"):
        far, more = _far_points(points, ruler)
    for k, gap in far:
        kind = "depot" if isinstance(placed[k], Depot) else "customer"
        yield f"{kind} {label(placed[k])} lies {figure(gap)}{unit} from the rest", 1
    if more:
        yield f"and {counted(more, 'other site')} far from the middle", more
    for sites, field in ((instance.customers, "demand"), (instance.depots, "opening_cost")):
        figures = np.array([getattr(site, field) for site in sites])
        usual = np.median(figures[figures > 0]) if figures.any() else math.inf
        for k in np.argsort(-figures)[:5]:
            if figures[k] > _ODD_FIGURE * usual:
                name = field.replace("_", " ")
                yield (
                    f"the {name} of {label(sites[k])} is {figure(figures[k])}, and the median "
                    f"{figure(usual)}",
                    1,
                )


def _far_points(points: Floats, ruler: Metric) -> tuple[Sequence[tuple[int, float]], int]:
    """The points farthest from all the rest, each with that distance; and how many more are far."""
    if len(points) < 4:
        return [], 0
    gaps = ruler.between(points, middle(points, on_globe=isinstance(ruler, GreatCircle)))
    usual = float(np.quantile(gaps, 0.8, method="lower"))
    far = np.flatnonzero(gaps > _FAR * usual) if usual else np.array([], dtype=int)
    rest = np.delete(points, far, axis=0)
    farthest = far[np.argsort(-gaps[far])][:_MOST_OUTLIERS]
    apart = [(int(k), float(ruler.between(rest, points[k]).min())) for k in farthest]
    named = [(k, gap) for k, gap in apart if gap > _FAR / 2 * usual]
    return named, len(far) - len(named) if len(named) == _MOST_OUTLIERS else 0
