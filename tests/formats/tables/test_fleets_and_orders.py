"""Real vehicles, one table of all sites, order lines, matching columns and sums of columns."""

import inspect
from dataclasses import fields

from odf.opendocument import OpenDocumentSpreadsheet
from odf.table import CoveredTableCell, Table, TableCell, TableRow
from odf.text import P

import clrp
from clrp.problem import schema
from tests.formats.samples import assumed, file_of, folder_of, refusal, strict

pytestmark = strict

SHOPS = "id,x,y\na,3,4\nb,6,8\nc,1,1\n"
ORDERS = "Order,Shop,Date,Qty\n1,a,2027-03-01,2\n2,a,2027-03-01,3\n3,b,2027-03-01,4\n"
FLEET = """\
Registration,Payload,Home depot,In service,Skills
AB12 CDE,2000,North,yes,"cold, crane"
FG34 HIJ,2000,South,yes,cold
KL56 MNO,3000,South,no,crane
"""


def test_the_schema_has_the_fields_of_the_classes_and_the_options_of_the_readers():
    classes = {"customers": clrp.Customer, "depots": clrp.Depot, "vehicles": clrp.VehicleType}
    others = {"id", "name", "x", "y", "node", "forced", "demands", "capacities"}
    for table, kind in classes.items():
        assert {field.name for field in fields(kind)} - others == schema.TABLES[table].keys()
    tables = {"path", "customers", "depots", "distances", "vehicles", "durations", "orders"}
    for reader in (clrp.read, clrp.read_tables):
        options = inspect.signature(reader).parameters.keys() - tables
        assert options == {"columns", "ignore", "encoding", *(f.name for f in schema.OPTIONS)}


def test_each_real_vehicle_drives_one_route_from_its_home(tmp_path):
    customers = "id,x,y,demand,Required skills\na,3,4,1,crane;cold\nb,6,8,1,cold\nc,1,1,1,\n"
    instance = clrp.read(folder_of(tmp_path, customers=customers, vehicles=FLEET))
    assert [(v.id, v.count, v.depots) for v in instance.vehicles] == [
        ("AB12 CDE", 1, ("North",)),
        ("FG34 HIJ", 1, ("South",)),
    ]
    ties = [("AB12 CDE",), ("AB12 CDE", "FG34 HIJ"), None]
    assert [customer.vehicles for customer in instance.customers] == ties
    assert "KL56 MNO is not in service" in assumed(instance)


def test_no_yes_or_no_of_a_vehicle_is_passed_over_unless_it_is_a_feature(tmp_path):
    def read(title):
        fleet = f"id,capacity,{title}\nvan,2000,TRUE\ntruck,3000,FALSE\n"
        return [v.id for v in clrp.read(folder_of(tmp_path, vehicles=fleet)).vehicles]

    assert read("In maintenance") == read("out_of_service") == ["truck"]
    assert read("Tail lift") == ["van", "truck"]
    assert "tells some rows from others" in refusal(read, "Booked")


def test_numbered_vehicles_may_be_types(tmp_path):
    folder_of(tmp_path, vehicles="id,capacity,depot\nV1,2000,North\nV2,3000,North\n")
    assert "one vehicle or a type" in refusal(clrp.read, tmp_path)
    for count, expected in ((1, 1), ("unlimited", None)):
        assert clrp.read(tmp_path, vehicle_count=count).vehicles[0].count == expected


def test_a_vehicles_position_tells_its_home_and_its_dated_times_are_rules(tmp_path):
    tables = {
        "customers": "id,lat,lon,demand\na,47.1,8,1\n",
        "depots": "id,lat,lon\nN,47.2,8\nS,47,8\n",
        "our_trucks": "plate,capacity,lat,lng,break_start\nAB12,9,47,8,2027-03-01T12:00\n",
    }
    assert "is about drivers' breaks" in refusal(clrp.read, folder_of(tmp_path, **tables))
    assert clrp.read(tmp_path, ignore="break_start").vehicles[0].depots == ("S",)


def test_a_title_that_another_table_uses_is_ignored_in_its_own_table_alone(tmp_path):
    tables = {"depots": "id,x,y,Range\nD,0,0,5\n", "vehicles": "id,capacity,Range\nvan,3000,70\n"}
    assert '--ignore "depots.Range"' in refusal(clrp.read, folder_of(tmp_path, **tables))
    assert clrp.read(tmp_path, ignore="depots.Range").vehicles[0].max_distance == 70


def test_the_lines_of_one_day_are_added_up(tmp_path):
    instance = clrp.read(folder_of(tmp_path, customers=SHOPS, orders=ORDERS))
    assert [(c.id, c.demand) for c in instance.customers] == [("a", 5), ("b", 4)]
    assert "1 customer with no order" in assumed(instance)
    file_of(tmp_path / "orders.csv", ORDERS + "4,c,2027-03-02,9\n")
    assert '--only "Date=2027-03-01"' in refusal(clrp.read, tmp_path)
    assert clrp.read(tmp_path, only="Date=2027-03-01").customers == instance.customers
    file_of(tmp_path / "orders.csv", ORDERS + "4,z,2027-03-01,9\n")
    assert "row 5, column B (Shop): there is no customer z" in refusal(clrp.read, tmp_path)


def test_an_option_names_the_depots_among_all_sites(tmp_path):
    path = file_of(tmp_path / "sites.csv", "id,x,y,demand\n0,0,0,0\n1,3,4,2\n2,6,8,1\n")
    assert '--depot-rows "id=0"' in refusal(clrp.read, path)
    instance = clrp.read(path, depot_rows="id=0")
    assert [[site.id for site in each] for each in (instance.depots, instance.customers)] == [
        [0],
        [1, 2],
    ]


def test_cost_columns_are_converted_and_added_up(run, tmp_path):
    folder_of(tmp_path, depots="id,x,y,Rent (£/year),Staff cost (£/day)\nD,0,0,25000,30\n")
    assert "to add them up" in refusal(clrp.read, tmp_path, period="day")
    titles = ["Rent (£/year)", "Staff cost (£/day)"]
    instance = clrp.read(tmp_path, period="day", columns={"opening_cost": titles})
    assert instance.depots[0].opening_cost == 130
    options = (word for title in titles for word in ("--column", f"opening_cost={title}"))
    assert "opening a depot costs 130" in run("inspect", tmp_path, "--period", "day", *options)[1]


def test_rows_that_are_sizes_of_one_site_are_refused(tmp_path):
    folder_of(tmp_path, depots="id,site,x,y,capacity\nsmall,A,0,0,3000\nlarge,A,0,0,9000\n")
    assert "are its sizes" in refusal(clrp.read, tmp_path)
    assert len(clrp.read(tmp_path, ignore="site").depots) == 2


def test_a_merged_cell_of_an_ods_workbook_holds_for_each_row(tmp_path):
    book, table = OpenDocumentSpreadsheet(), Table(name="customers")
    for line in ("id,x,y,demand,depots", "a,3,4,1,North", "b,6,8,1,", "c,1,1,1,South"):
        table.addElement(row := TableRow())
        for text in line.split(","):
            cell = TableCell(valuetype="string", numberrowsspanned=1 + (text == "North"))
            cell.addElement(P(text=text))
            row.addElement(cell if text else CoveredTableCell())
    book.spreadsheet.addElement(table)
    book.save(tmp_path / "shops.ods")
    instance = clrp.read(tmp_path / "shops.ods", depots=folder_of(tmp_path) / "depots.csv")
    assert [c.depots for c in instance.customers] == [("North",), ("North",), ("South",)]
