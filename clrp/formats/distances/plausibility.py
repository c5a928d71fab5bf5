"""Whether a matrix fits the sites' positions: its order, its unit, and each site's trips."""

import numpy as np

from clrp.base.numeric import Floats, Ints
from clrp.formats.account import InputAccount
from clrp.formats.distances.labels import Sites, marked_sites
from clrp.formats.titles.units import conversion
from clrp.problem.sites import Depot
from clrp.problem.travel import GreatCircle, Metric

_SAMPLE = 300  # sites
_DETOURS = 0.95, 20  # the least and the most times the straight line that roads are long
_LEAST_FIT = 0.4  # correlation with the straight line: even among fjords, roads have more
_SPEEDS = 2.0, 250.0  # km/h: the least and the most on a usual trip


def in_site_order(
    place: str,
    sites: Sites,
    ruler: Metric | None,
    order: str | None,
    account: InputAccount,
    costs: Floats,
) -> Ints:
    """Each site's row in a matrix without labels. Only the user or the positions can tell."""
    depots = sum(isinstance(site, Depot) for site in sites)
    first = np.arange(len(sites))
    readings = {"depots-first": first, "customers-first": np.roll(first, depots)}
    if order is None and ruler is not None and len(sites) > 3:
        fits = {name: _fit(costs[np.ix_(k, k)], sites, ruler) for name, k in readings.items()}
        if (best := max(fits.values())) > max(0.8, min(fits.values()) + 0.1):
            order = next(name for name in fits if fits[name] == best)
            account.assume(f"{place} has no labels, and the sites' positions show it to be {order}")
    if order is None:
        account.faults.add(
            f"{place}: does not label its sites; if they are in the order of their tables, give "
            "--matrix-order depots-first or --matrix-order customers-first"
        )
    return readings[order or "depots-first"]


def doubt_distances(
    place: str, costs: Floats, unit: str | None, sites: Sites, account: InputAccount
) -> None:
    """No road is shorter than the great circle. A matrix with no unit may be one of prices."""
    ratios = _detours(costs, sites)
    is_telling = len(sites) >= 8 and not np.isnan(ratios).all()
    if is_telling and _fit(costs, sites, GreatCircle()) < _LEAST_FIT:
        cause = "its trips bear no relation to the sites' positions"
        return account.doubt(place, cause, "check its labels, or ignore the positions")
    if unit is None or np.isnan(ratios).all():
        return
    ratios *= conversion(unit, "km") or 1
    if not _DETOURS[0] <= (usual := float(np.nanmedian(ratios))) <= _DETOURS[1]:
        cause = f"in {unit}, its trips are about {usual:.3g} times the straight line"
        account.doubt(place, cause, "state its true unit, or mend the sites' positions")
    elif (odd := (ratios < 0.7).sum(axis=1) * 2 > (~np.isnan(ratios)).sum(axis=1)).any():
        names = marked_sites(sites, odd)
        cause = f"most trips from {names} are shorter than the straight line"
        account.doubt(place, cause, "mend those rows, or those sites' positions")


def presumed_unit(costs: Floats, sites: Sites) -> str | None:
    """The one unit of length in which a matrix could be roads between the sites."""
    if np.isnan(ratios := _detours(costs, sites)).all():
        return None
    usual = {
        u: np.nanmedian(ratios) * (conversion(u, "km") or 1) for u in ("km", "miles", "metres")
    }
    return next((unit for unit in usual if _DETOURS[0] <= usual[unit] <= _DETOURS[1]), None)


def _detours(costs: Floats, sites: Sites) -> Floats:
    """Each cost to a sample of the sites, over the great circle; or NaN if that tells nothing."""
    straight, given = (
        straight_distances(sites, GreatCircle(), some := _sample(sites)),
        costs[:, some],
    )
    return np.where((straight > 1) & np.isfinite(given), given / np.maximum(straight, 1), np.nan)


def doubt_minutes(place: str, minutes: Floats, kilometres: Floats, account: InputAccount) -> None:
    """For driving times that state no unit, beside the lengths of the same trips."""
    known = (kilometres > 1) & (kilometres < 1e9) & (minutes > 1e-9) & np.isfinite(minutes)
    if known.any():
        speed = float(np.median(60 * kilometres[known] / minutes[known]))
        if not _SPEEDS[0] <= speed <= _SPEEDS[1]:
            unit = "seconds" if speed < _SPEEDS[0] else "hours"
            account.doubt(
                place,
                f"may be in {unit}, since as minutes it means about {speed:.2g} km an hour",
                f"give --duration-unit {unit} or --duration-unit minutes",
            )


def straight_distances(sites: Sites, ruler: Metric, some: Ints | slice = slice(None)) -> Floats:
    positions = np.array([(site.x, site.y) for site in sites], dtype=float)
    return ruler.between(positions[:, None], positions[None, some])


def _sample(sites: Sites) -> Ints:
    return np.arange(0, len(sites), 1 + len(sites) // _SAMPLE)


def _fit(costs: Floats, sites: Sites, ruler: Metric) -> float:
    """The correlation of the costs with straight distances."""
    costs, straight = costs[:, _sample(sites)], straight_distances(sites, ruler, _sample(sites))
    known = np.isfinite(costs) & (costs > 0)
    known &= costs < 100 * np.median(costs[known]) if known.any() else known  # and so no 99999
    if known.sum() < 3 or not (np.ptp(costs[known]) and np.ptp(straight[known])):
        return 1.0
    return float(np.corrcoef(costs[known], straight[known])[0, 1])
