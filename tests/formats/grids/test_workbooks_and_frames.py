import datetime
import math
import re
from zipfile import ZipFile

import numpy as np
import openpyxl
import pandas as pd
import pytest
import xlwt

import clrp
from tests.formats.samples import (
    CUSTOMERS,
    DEPOTS,
    NETWORK,
    assert_same,
    file_of,
    folder_of,
    refusal,
    strict,
)

pytestmark = strict


def workbook_of(path, **sheets):
    book = openpyxl.Workbook()
    for title, rows in sheets.items():
        sheet = book.create_sheet(title)
        for row in rows:
            sheet.append(row)
    book.save(path)
    return path


def rows_of(text):
    return [line.split(",") for line in text.splitlines()]


def test_customers_and_depots_in_files_of_their_own(tmp_path):
    shops = file_of(tmp_path / "a.csv", CUSTOMERS)
    assert "--depots" in refusal(clrp.read, shops)
    assert_same(clrp.read(shops, depots=workbook_of(tmp_path / "b.xlsx", Any=rows_of(DEPOTS))))


def test_sheets_are_found_by_name_or_by_columns(tmp_path):
    path = workbook_of(
        tmp_path / "n.XLSX", Notes=[["Call Ann"]], Sheet2=rows_of(DEPOTS), KUNDEN=rows_of(CUSTOMERS)
    )
    assert_same(clrp.read(path))


def test_a_workbook_keeps_the_zeros_that_a_cell_shows(tmp_path):
    path = workbook_of(tmp_path / "n.xlsx", customers=rows_of(CUSTOMERS), depots=rows_of(DEPOTS))
    book = openpyxl.load_workbook(path)
    book["customers"]["A2"].value, book["customers"]["A2"].number_format = 7, "000"
    book["customers"].append(["Total", None, None, "=SUM(D2:D4)"])
    book.save(path)
    assert_same(clrp.read(path))


@pytest.mark.parametrize(
    ("cell", "cause"),
    [
        ("=2*1050", "holds a formula without a value"),
        (datetime.date(2025, 1, 2), "made it a date"),
        (True, "not 'True'"),
    ],
)
def test_a_cell_that_holds_no_number_is_not_taken_for_empty(tmp_path, cell, cause):
    depots = rows_of(DEPOTS)
    depots[1][-1] = cell
    message = refusal(
        clrp.read, workbook_of(tmp_path / "n.xlsx", customers=rows_of(CUSTOMERS), depots=depots)
    )
    assert "n.xlsx, sheet depots, row 2, column F (vehicle_capacity)" in message
    assert cause in message


def test_a_formula_gives_its_saved_value(tmp_path):
    depots = [[*row, "=B1"] for row in rows_of(DEPOTS)]
    depots[0][-1], depots[1][-2] = "status", "=2*1050"
    source = workbook_of(tmp_path / "n.xlsx", customers=rows_of(CUSTOMERS), depots=depots)
    with ZipFile(source) as bare, ZipFile(path := tmp_path / "saved.xlsx", "w") as saved:
        for name in bare.namelist():  # as a spreadsheet program stores a number, and empty text
            xml = re.sub(rb"1050</f><v ?(/>|></v>)", rb"1050</f><v>2100</v>", bare.read(name))
            saved.writestr(name, xml.replace(b"><f>B1", b' t="str"><f>B1'))
    assert_same(clrp.read(path))


def test_workbooks_that_cannot_be_read(tmp_path):
    assert "save it as .xlsx" in refusal(
        clrp.read, file_of(tmp_path / "old.xls", b"\xd0\xcf\x11\xe0")
    )
    assert "not a readable .xlsx" in refusal(
        clrp.read, file_of(tmp_path / "cut.xlsx", b"PK\x03\x04..")
    )


def test_data_frames_dictionaries_and_records(tmp_path):
    customers = pd.read_csv(folder_of(tmp_path) / "customers.csv")
    depots = pd.read_csv(tmp_path / "depots.csv").assign(max_vehicles=pd.NA, route_cost=math.nan)
    assert_same(clrp.read_tables(customers, depots.convert_dtypes()))
    assert_same(clrp.read_tables(customers.set_index("id"), depots.to_dict("records")))
    assert_same(clrp.read_tables(customers.to_dict("list"), tmp_path / "depots.csv"))
    assert "customers, row 2, column demand: is empty" in refusal(
        clrp.read_tables, customers.assign(demand=[1, None, 3]), depots
    )
    assert "expected a data frame" in refusal(clrp.read_tables, 5, depots)


def test_frames_of_distances(tmp_path):
    tables = folder_of(tmp_path) / "customers.csv", tmp_path / "depots.csv"
    ids, costs = [site.id for site in NETWORK.sites], NETWORK.costs + range(5)
    frame = pd.DataFrame(costs, ids, ids).iloc[::-1]
    pairs = frame.stack().rename_axis(["from", "to"]).rename("cost").reset_index()
    expected = clrp.Instance(NETWORK.depots, NETWORK.customers, travel=costs)
    for distances in (costs, costs.tolist(), frame, pairs):
        assert_same(clrp.read_tables(*tables, distances=distances), expected)


@pytest.mark.parametrize("suffix", ["xls", "ods"])
def test_older_and_open_workbooks(tmp_path, suffix):
    sheets = {
        name: [
            [float(c) if re.fullmatch(r"-?[1-9][\d.]*|0", c) else c for c in line.split(",")]
            for line in text.split()
        ]
        for name, text in (("Shops", CUSTOMERS), ("Sites", DEPOTS))
    }
    path = tmp_path / f"network.{suffix}"
    if suffix == "ods":
        with pd.ExcelWriter(path, engine="odf") as writer:
            for name, rows in sheets.items():
                pd.DataFrame(rows).to_excel(
                    writer, sheet_name=name, header=False, index=False, startrow=2
                )
    else:
        book = xlwt.Workbook()
        for name, rows in sheets.items():
            sheet = book.add_sheet(name)
            for (r, c), cell in np.ndenumerate(np.array(rows, dtype=object)):
                sheet.write(r + 2, c, cell)
        book.save(path)
    assert_same(clrp.read(path))
    assert "not a readable" in refusal(clrp.read, file_of(path, path.read_bytes()[:700]))


def test_a_character_that_xml_forbids_does_not_break_a_workbook(tmp_path):
    shop = clrp.Customer("a\uffff", x=1, y=0, demand=1, name="b\ufffe")
    instance, plan = clrp.Instance([clrp.Depot(1, x=0, y=0)], [shop]), clrp.Plan([(1, [shop.id])])
    clrp.save(plan, tmp_path / "plan.xlsx", instance=instance)
    assert clrp.read_plan(tmp_path / "plan.xlsx", instance) == plan
