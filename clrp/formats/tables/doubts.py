"""Signs that positions are not what their titles say."""

import numpy as np
from numpy.typing import ArrayLike

from clrp.base.numeric import Bools, Floats
from clrp.problem.travel import GreatCircle

# South, north, west and east of areas where next to nobody lives, and to which swapping latitude
# and longitude takes the region that is named.
_EMPTY_AREAS = np.array(
    [
        (-90, -56, -90, 90),  # the Americas, as far as 90° west
        (72, 90, -90, 90),  # India
        (-10, 12, 46, 72),  # western Europe
        (-10, -3, 40.5, 46),  # northern Spain
        (-3, 0, 42.5, 46),  # south-western France
        (12, 16, 50, 72),  # central Europe
        (16, 25, 58, 68),  # the Baltic
        (-56, -34, -40, 10),  # Brazil
    ]
)


def look_like_degrees(points: ArrayLike, *, anywhere: bool = False) -> bool:
    """Whether pairs, in either order, fit the globe and have the many decimals of degrees.

    Made-up positions in a plane tend to start at the origin or to surround it. So such pairs
    count only if they span the world, or if `anywhere` says so.
    """
    pairs = np.array(points, dtype=float).reshape(-1, 2)
    if not len(pairs) or not np.isfinite(pairs).all():
        return False
    least, most = sorted(np.abs(pairs).max(axis=0))
    if least > 90 or most > 180 or (np.abs(pairs * 10 - np.rint(pairs * 10)) > 1e-6).mean() < 0.5:
        return False
    extent, gap = np.ptp(pairs, axis=0), np.maximum(pairs.min(axis=0), -pairs.max(axis=0))
    return bool(anywhere or (gap > 0.5 * extent).any() or (extent.max() > 180 and least < 75))


def are_in_empty_areas(points: Floats) -> bool:
    """Whether most (longitude, latitude) pairs lie at sea or on ice, and would not if swapped."""

    def share(east: Floats, north: Floats) -> float:
        south_of, north_of, west_of, east_of = _EMPTY_AREAS.T[:, :, None]
        inside = (south_of <= north) & (north <= north_of) & (west_of <= east) & (east <= east_of)
        return float(inside.any(axis=0).mean())

    swappable = len(points) > 0 and bool((np.abs(points[:, 0]) <= 90).all())
    return swappable and share(*points.T) > 0.5 > share(*points.T[::-1])


def belong_if_swapped(points: Floats, others: Floats) -> Bools:
    """Which points lie far from the others, but would lie among them with their axes swapped."""
    if not len(points) or not len(others):
        return np.zeros(len(points), dtype=bool)
    centre, ruler = middle(others, on_globe=True), GreatCircle()
    reach = max(2 * float(np.quantile(ruler.between(others, centre), 0.8)), 300)
    gaps, swapped = ruler.between(points, centre), ruler.between(points[:, ::-1], centre)
    return (
        (np.abs(points[:, 0]) <= 90) & (gaps > 2 * reach) & (swapped < np.maximum(reach, gaps / 5))
    )


def middle(points: Floats, *, on_globe: bool) -> Floats:
    """The median, which on the globe must not mind the 180th meridian."""
    if not on_globe:
        return np.median(points, axis=0)
    angles = np.radians(points[:, 0])
    east = np.degrees(np.arctan2(np.median(np.sin(angles)), np.median(np.cos(angles))))
    return np.array([east, np.median(points[:, 1])])
