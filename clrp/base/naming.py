"""Finding a site or a vehicle type by what someone wrote: its id or its name."""

import difflib
import unicodedata
from collections import defaultdict
from collections.abc import Callable, Iterable

from clrp.base.wording import Named, one_line
from clrp.errors import InputError, listing

_MOST_SUGGESTIONS = 25  # each compares every name, and a message shows no more faults than this


def plainly(text: object) -> str:
    """Without case, accents or spare spaces."""
    letters = unicodedata.normalize("NFKD", str(text)).casefold()
    return " ".join("".join(c for c in letters if not unicodedata.combining(c)).split())


class Directory:
    """An id outranks a name, and an exact spelling outranks one that is only `alike`."""

    def __init__(
        self, items: Iterable[Named], kind: str, alike: Callable[[str], str] = plainly
    ) -> None:
        self._items, self._kind, self._alike = list(items), kind, alike
        self._ids = {str(item.id): item.id for item in self._items}
        self._others: list[dict[str, list[int | str]]] = []
        self._suggested = 0

    def matches(self, written: object) -> list[int | str]:
        if (text := str(written)) in self._ids:
            return [self._ids[text]]
        self._others = self._others or self._index()
        forms = text, self._alike(text), self._alike(text)
        found = (index.get(form) for index, form in zip(self._others, forms, strict=True))
        return next(filter(None, found), [])

    def find(self, written: object) -> int | str:
        if len(found := self.matches(written)) == 1:
            return found[0]
        kind, text = self._kind, one_line(written)
        if found:
            raise InputError(
                f"{len(found)} {kind}s are called {text}: give one of the ids {listing(found, 20)}"
            )
        labels = [_label(item) for item in self._items]
        others = f"the {kind}s are {listing(labels, 20)}" if labels else "there are none"
        raise InputError(f"there is no {kind} {text}: {self._suggestion(text) or others}")

    def find_each(self, text: str) -> list[int | str]:
        """One, or several between bars or commas."""
        parts = [text] if self.matches(text.strip()) else text.split("|" if "|" in text else ",")
        return [self.find(part.strip()) for part in parts]

    def _index(self) -> list[dict[str, list[int | str]]]:
        names, like_ids, like_names = (defaultdict(list) for _ in range(3))
        for item in self._items:
            like_ids[self._alike(str(item.id))].append(item.id)
            if item.name:
                names[item.name].append(item.id)
                for form in {self._alike(item.name), self._alike(f"{item.id} {item.name}")}:
                    like_names[form].append(item.id)
        return [names, like_ids, like_names]

    def _suggestion(self, text: str) -> str | None:
        self._suggested += 1
        if self._suggested > _MOST_SUGGESTIONS:
            return None
        known = {plainly(word): i for i in self._items for word in (i.id, i.name) if word}
        wanted = plainly(text)
        partly = [word for word in known if len(wanted) > 2 and wanted in word]
        close = partly if len(partly) == 1 else difflib.get_close_matches(wanted, known, 1, 0.7)
        return f"did you mean {_label(known[close[0]])}?" if close else None


def _label(item: Named) -> str:
    return one_line(item.id if item.name in (None, str(item.id)) else f"{item.name} ({item.id})")
