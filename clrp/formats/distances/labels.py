"""Which site a label in a table of distances stands for."""

from collections import Counter
from collections.abc import Iterable, Sequence
from itertools import compress

from clrp.errors import InputError, listing
from clrp.formats.files.notation import is_number
from clrp.formats.files.text import loose_id
from clrp.formats.grids.grid import Cell
from clrp.problem.sites import Customer, Depot, site_name

Sites = Sequence[Depot | Customer]
Kind = type[Depot] | type[Customer] | None  # of the sites that a label may stand for; None is any


def labels_for(sites: Sites) -> list[str]:
    """The ids; or where a depot and a customer share one, 'depot 1' and 'customer 1'."""
    ids = [str(site.id) for site in sites]
    return ids if len(set(ids)) == len(ids) else [site_name(site) for site in sites]


def marked_sites(sites: Sites, marks: Iterable[object]) -> str:
    return listing(map(site_name, compress(sites, marks)))


class SiteLabels:
    """A label is an id, or one of a site's other `names`. A name that sites share is one place."""

    def __init__(self, sites: Sites, names: Sequence[Iterable[str]]) -> None:
        self.sites = sites
        self.unknown: dict[str, None] = {}
        self.shared: dict[str, None] = {}
        self._ids: dict[str, list[int]] = {}
        self._names: dict[str, list[int]] = {}
        self._seen: dict[tuple[Cell, Kind], list[int]] = {}
        for k, site in enumerate(sites):
            for label in (str(site.id), site_name(site)):
                for form in (label, f"~{loose_id(label)}"):
                    self._ids.setdefault(form, []).append(k)
            for name in {loose_id(name) for name in names[k]}:
                self._names.setdefault(name, []).append(k)

    def matches(self, cell: Cell, kind: Kind = None) -> list[int]:
        if cell is None:
            return []
        if (found := self._seen.get((label := _text(cell), kind))) is None:
            found = self._by_id(label)
            if not (found and is_number(label)):
                found = sorted({*found, *self._names.get(loose_id(label), ())})
            found = [k for k in found if kind is None or isinstance(self.sites[k], kind)]
            self._seen[label, kind] = found
        return found

    def count_in(self, cells: Iterable[Cell], kind: Kind = None) -> int:
        """How many sites the cells stand for."""
        return len({k for cell in cells for k in self.matches(cell, kind)})

    def prefer_ids(self, cells: Iterable[Cell]) -> None:
        """Forget the other names if these cells give the id of every site."""
        labels = {_text(cell) for cell in cells if cell is not None}
        if len({k for label in labels for k in self._by_id(label)}) == len(self.sites):
            self._names, self._seen = {}, {}

    def find(self, cell: Cell, kind: Kind = None) -> list[int]:
        if cell is None:
            raise InputError("is empty")
        if len(found := self.matches(cell, kind)) > 1:
            if is_number(label := _text(cell)):
                names = " or ".join(f"'{site_name(self.sites[k])}'" for k in found)
                raise InputError(f"{label!r} is ambiguous: write {names}")
            self.shared[label] = None
        if not found:
            self.unknown[_text(cell)] = None
        return found

    def along(self, cells: dict[int, Cell], kind: Kind = None) -> list[tuple[int, int]]:
        """Each place along one edge of a matrix, with its site."""
        texts = [_text(cell) for cell in cells.values()]
        for own in ([str(site.id) for site in self.sites], [site.name for site in self.sites]):
            if texts == own:  # settles shared labels
                return list(zip(cells, range(len(cells)), strict=True))
        found = [(place, k) for place, cell in cells.items() for k in self.find(cell, kind)]
        for k, count in Counter(k for _, k in found).items():
            if count > 1:
                raise InputError(f"{site_name(self.sites[k])} is listed {count} times")
        return found

    def _by_id(self, label: str) -> list[int]:
        return self._ids.get(label) or self._ids.get(f"~{loose_id(label)}", [])


def _text(cell: Cell) -> str:
    return str(int(cell) if isinstance(cell, float) and cell.is_integer() else cell)
