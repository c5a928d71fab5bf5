"""Ties from matching columns: a customer that is 'refrigerated' needs a vehicle that is too."""

import re

from clrp.errors import listing
from clrp.formats.grids.grid import Cell
from clrp.formats.tables.moments import says_nothing
from clrp.formats.tables.table import Record, Table
from clrp.formats.titles.names import mentions, says
from clrp.formats.titles.synonyms import words

_FILLERS = re.compile(r"\b(requir\w+|needs?|needed|has|is|with|vehicle|truck)\b|s\b| ")


def add_feature_ties(
    needs: Table, records: list[Record], fleet: Table, vehicles: list[Record]
) -> None:
    offered = {_topic(fleet.titles[c]): c for c in fleet.header.free_columns() if fleet.titles[c]}
    for column in needs.header.free_columns():
        title, other = needs.titles[column], offered.get(_topic(needs.titles[column]))
        is_flag = all(says(c, "yes") or says(c, "no") for c in needs.header.cells(column))
        if other is None or not (is_flag or mentions(title, "features")):
            continue
        field = f"vehicles, by {_topic(title)}"
        needs.columns[field], fleet.columns[field] = column, other
        features = [_features(fleet.cell(row, field)) for row in fleet.rows]
        for row, record in zip(needs.rows, records, strict=True):
            if asked := _features(needs.cell(row, field)):
                able = [v["id"] for v, own in zip(vehicles, features, strict=True) if asked <= own]
                record["vehicles"] = [v for v in record.get("vehicles") or able if v in able]
                if not record["vehicles"]:
                    fault = f"no vehicle that may serve it has {listing(sorted(asked))} there"
                    needs.account.faults.add(f"{needs.place(row, field)}: {fault}")
                    del record["vehicles"]


def _topic(title: Cell) -> str:
    return _FILLERS.sub("", words(title))


def _features(cell: Cell) -> set[str]:
    if says_nothing(cell) or says(cell, "no"):
        return set()
    listed = {words(part) for part in re.split(r"[,;|/+&]", str(cell))} - {""}
    return {"yes"} if says(cell, "yes") and str(cell) != "1" else listed
