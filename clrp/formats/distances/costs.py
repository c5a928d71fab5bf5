"""From the distances or times that a user gives to a whole matrix. No gap is closed unasked."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from functools import partial

import numpy as np

from clrp.base.numeric import Bools, Floats
from clrp.errors import InputError, listing
from clrp.formats.account import TableAccount
from clrp.formats.distances.durations import Minutes
from clrp.formats.distances.entries import Entries, first_trip
from clrp.formats.distances.labels import SiteLabels, Sites, marked_sites
from clrp.formats.distances.matrix import read_matrix
from clrp.formats.distances.pairs import names_pairs, read_pairs, repeats_labels
from clrp.formats.distances.plausibility import (
    doubt_distances,
    in_site_order,
    straight_distances,
)
from clrp.formats.distances.replies import read_reply
from clrp.formats.grids.grid import Grid
from clrp.formats.grids.loading import Reply
from clrp.formats.tables.cells import Reading
from clrp.formats.tables.moments import MINUTES
from clrp.formats.tables.settings import Settings
from clrp.formats.titles.choices import option
from clrp.problem.sites import Depot, site_name
from clrp.problem.travel import GreatCircle, Metric


@dataclass(frozen=True)
class Context:
    """What reading a table of travel needs to know."""

    sites: Sites
    labels: Callable[[], SiteLabels]
    ruler: Metric | None  # None unless every site has a position
    settings: Settings
    reading: Reading
    most_snap: float  # km between a site and the road that it is put on

    @property
    def depots(self) -> int:
        return sum(isinstance(site, Depot) for site in self.sites)

    def refuse_far(self, place: str, gaps: Floats) -> None:
        if (far := gaps > self.most_snap).any():
            self.reading.account.faults.add(
                f"{place}: {marked_sites(self.sites, far)} would be moved up to "
                f"{gaps[far].max():.3g} km to reach a road, at no cost; mend the position or the "
                f"map, or give --max-snap {math.ceil(gaps[far].max())}km"
            )


def parse_distances(
    source: Grid | Reply, context: Context, is_timed: bool
) -> tuple[Floats, str | None, Minutes | None]:
    """The matrix, with infinity for a forbidden trip; its unit; and any driving times with it."""
    account = context.reading.account
    entries = _read_entries(source, "distances", context, is_timed)
    costs = _completed(source.place, entries, context)
    if entries.unit == "minutes":
        account.assume(f"{source.place} has times and no distances, so travel costs are minutes")
    elif isinstance(context.ruler, GreatCircle):
        unit = entries.unit or context.settings.word("distance_unit")
        doubt_distances(source.place, costs, unit, context.sites, account)
    if not is_timed or entries.minutes is None:
        return costs, entries.unit, None
    # A distance that only fills the table has a time that does likewise.
    minutes = np.where(np.isnan(entries.costs) & (entries.minutes == 0), np.nan, entries.minutes)
    return costs, entries.unit, _minutes(source.place, minutes, entries, context)


def parse_durations(source: Grid | Reply, context: Context) -> Minutes:
    entries = _read_entries(source, "durations", context, False)
    is_trip = ~np.eye(len(context.sites), dtype=bool)
    if is_trip.any() and not np.isfinite(entries.costs[is_trip]).any():
        raise InputError(f"{source.place}: gives no driving times")
    table = _without_padding(source.place, entries, context)
    return _minutes(source.place, table, entries, context)


def _minutes(place: str, table: Floats, entries: Entries, context: Context) -> Minutes:
    np.fill_diagonal(table, 0)
    unit = context.settings.word("duration_unit")
    if entries.has_bare_times and unit:
        table = table * MINUTES[unit]
    return Minutes(place, table, may_be_other=entries.has_bare_times and not unit)


def _read_entries(source: Grid | Reply, role: str, context: Context, is_timed: bool) -> Entries:
    place, labels, reading, sites = source.place, context.labels(), context.reading, context.sites
    order, account = context.settings.word("matrix_order"), reading.account
    reorder = partial(in_site_order, place, sites, context.ruler, order, account)
    if isinstance(source, Reply):
        by_position = isinstance(context.ruler, GreatCircle) and order is None
        entries: Entries | None
        entries, gaps = read_reply(source, sites, by_position, reorder, role)
        context.refuse_far(place, gaps)
    elif source.is_empty:
        raise InputError(f"{place}: is empty")
    elif names_pairs(source, reading, role) or repeats_labels(source, labels):
        entries = read_pairs(source, labels, reading, role, is_timed)
        entries = entries or read_matrix(source, labels, reading, reorder, role)
    else:
        entries = read_matrix(source, labels, reading, reorder, role)
        if entries is None and len(source.rows[0]) < max(6, len(sites)):
            entries = read_pairs(source, labels, reading, role, is_timed)
    if entries is None:
        figure = "cost" if role == "distances" else "time"
        raise InputError(
            f"{place}: expected the columns from, to and {figure}; or a matrix with the ids or "
            f"names of the {len(sites)} depots and customers above it and to its left, or with "
            f"no labels. To do without this table, give {option(role)}"
        )
    noted = account.tables.setdefault(role, TableAccount(place, {}))
    noted.harmless += [f"{label!r}, which is no site" for label in labels.unknown]
    for label in labels.shared:
        together = [sites[k] for k in labels.matches(label)]
        if len({(site.x, site.y) for site in together}) > 1:
            names = listing(map(site_name, together))
            account.faults.add(f"{place}: {label!r} may be {names}, which lie apart: use their ids")
        account.assume(f"in {place}, the sites that share the label {label!r} are at one place")
    return entries


def _without_padding(place: str, entries: Entries, context: Context) -> Floats:
    """The figures with NaN for each zero that only fills the table; a half is mirrored."""
    costs, symmetric = entries.costs, context.settings.word("symmetric")
    np.fill_diagonal(costs, 0)
    if not entries.saved_by_clrp or symmetric:
        costs[_padding(costs, context.depots, symmetric)] = np.nan
    given = ~np.isnan(costs)
    telling = given & ~((costs == 0) & (costs.T == 0))  # two sites at one address tell nothing
    is_half = telling.any() and not (telling & given.T).any() and _has_no_round_trip(telling)
    if symmetric is None and (symmetric := is_half):
        context.reading.account.assume(f"{place} gives each trip one way, so both are the same")
    costs = np.where(given, costs, costs.T) if symmetric else costs
    if not entries.saved_by_clrp:
        _doubt_zeros(place, costs, context)
    return costs


def _doubt_zeros(place: str, costs: Floats, context: Context) -> None:
    sites, faults = context.sites, context.reading.account.faults
    free, positive = (costs == 0) & (costs.T > 0), costs > 0
    free[: context.depots, : context.depots] = False
    if free.any() and "symmetric" not in context.settings:
        faults.add(
            f"{place}: {free.sum()} trip(s) are 0 one way only, such as {first_trip(free, sites)}; "
            "if 0 stands for the way back, give --symmetric yes, or else --symmetric no"
        )
    is_nowhere = (costs == 0).all(axis=0) & (costs == 0).all(axis=1)
    if context.ruler and context.depots < min(len(sites), 300) and not is_nowhere.any():
        straight = straight_distances(sites, context.ruler, slice(context.depots, 300))
        is_free = ((costs == 0) & (costs.T == 0))[:, context.depots : 300]
        is_nowhere = (is_free & (straight > straight.mean() / 2)).any(axis=1)
    if positive.any() and is_nowhere.any() and "symmetric" not in context.settings:
        names = marked_sites(sites, is_nowhere)
        faults.add(
            f"{place}: trips to and from {names} are 0, though the sites lie apart, as when "
            "a router cannot find a site; mend those figures"
        )


def _completed(place: str, entries: Entries, context: Context) -> Floats:
    sites, depots, account = context.sites, context.depots, context.reading.account
    costs, remedy = entries.costs, context.settings.word("missing_trips")
    np.fill_diagonal(costs, 0)
    mentions = (~np.isnan(costs)).sum(axis=0) + (~np.isnan(costs)).sum(axis=1) - 2
    unlisted = [site_name(site) for site, count in zip(sites, mentions, strict=True) if not count]
    if unlisted and depots < len(sites) and remedy != "estimate":
        raise InputError(f"{place}: gives no cost to or from {listing(unlisted)}")
    costs = _without_padding(place, entries, context).copy()
    gaps = np.isnan(costs)
    gaps[:depots, :depots] = False  # no route drives from depot to depot
    if gaps.any():
        customers = len(sites) - depots
        which = f"{gaps.sum():,} trip(s), such as {first_trip(gaps, sites)}"
        if customers > 1 and gaps[depots:, depots:].sum() == customers * (customers - 1):
            which = "trips between customers"
        lack = f"{entries.why_missing or 'has no cost for'} {which}"
        if remedy == "estimate" and context.ruler is None:
            raise InputError(f"{place}: missing trips cannot be estimated, as sites lack positions")
        if remedy == "estimate" and context.ruler:
            ratio = _estimate(costs, gaps, straight_distances(sites, context.ruler))
            account.assume(f"{place} {lack}, so those are {ratio:.3g} times the straight distance")
        elif remedy == "forbid":
            account.assume(f"{place} {lack}, so those are forbidden")
        else:
            options = ["--symmetric yes"] * (not (gaps & gaps.T).any() and not entries.why_missing)
            options += ["--missing-trips estimate"] * bool(context.ruler)
            offer = " or ".join([*options, "--missing-trips forbid"])
            account.faults.add(f"{place}: {lack}; give {offer}")
    return np.where(np.isnan(costs), math.inf, costs)


def _padding(costs: Floats, depots: int, symmetric: bool | None) -> Bools:
    """The zeros that only fill the half, or the block, which the table does not give."""
    positive, zero = costs > 0, costs == 0
    np.fill_diagonal(zero, False)
    padding = np.zeros_like(zero)
    if zero[depots:, depots:].any() and not positive[depots:, depots:].any():
        legs = np.fmax(costs[:depots, depots:], costs[depots:, :depots].T)
        if (legs != legs[:, :1]).any():  # so the customers are not all at one address
            padding[depots:, depots:] = zero[depots:, depots:]
    half = len(costs) > 2 and not (positive & positive.T).any() and _has_no_round_trip(positive)
    if symmetric or (half and symmetric is None):
        padding |= zero & positive.T
    return padding


def _estimate(costs: Floats, gaps: Bools, straight: Floats) -> float:
    """Fill the gaps, and give the usual ratio of a cost to the straight distance."""
    known = np.isfinite(costs) & (costs > 0) & (straight > 0)
    ratio = float(np.median(costs[known] / straight[known])) if known.any() else 1.0
    costs[gaps] = ratio * straight[gaps]
    return ratio


def _has_no_round_trip(given: Bools) -> bool:
    """Then the table cannot be meant as one-way trips."""
    from scipy.sparse.csgraph import connected_components

    return connected_components(given, connection="strong")[0] == len(given)
