import math
import re

import pytest

import clrp
from tests.formats.samples import (
    CUSTOMERS,
    DEPOTS,
    assert_same,
    assumed,
    folder_of,
    refusal,
    strict,
)

pytestmark = strict


def german(text):
    return text.replace(",", ";").replace(".", ",")


def in_columns(text, change):
    return "".join(",".join(change(line.split(","))) + "\n" for line in text.splitlines())


RESAVED = {
    "UTF-16 with tabs": CUSTOMERS.replace(",", "\t").encode("utf-16"),
    "semicolons": CUSTOMERS.replace(",", ";"),
    "decimal commas": german(CUSTOMERS),
    "quoted decimal commas": re.sub(r"(-?\d+)\.5", r'"\1,5"', CUSTOMERS),
    "thousands commas": CUSTOMERS.replace("1200", '"1,200"'),
    "thousands points": german(CUSTOMERS).replace("1200", "1.200"),
    "spaces after commas": CUSTOMERS.replace(",", ", "),
    "aligned with spaces": CUSTOMERS.replace(",", "   "),
    "separator line": "sep=;\n" + german(CUSTOMERS),
    "synonyms": CUSTOMERS.replace("id,x,y,demand", "Customer No.,X Coord,Y_COORD,Quantity (kg)"),
    "periods": CUSTOMERS.replace("demand", "Demand kg per day"),
    "names as ids": CUSTOMERS.replace("id,", "Customer,"),
    "reversed columns": in_columns(CUSTOMERS, reversed),
    "offset": ",,\n" + in_columns(CUSTOMERS, lambda cells: ["", *cells, ""]),
    "titles": "Customers, spring\nExported: today\n\n" + CUSTOMERS,
    "empty rows": CUSTOMERS.replace("\n", "\n,,,\n \n"),
    "totals": CUSTOMERS + "Total,,,2350.5\n",
    "totals of every column": CUSTOMERS + "TOTAL,5.5,16,2350.5\n",
    "totals without a label": CUSTOMERS + ",,,2350.5\n",
    "subtotals": CUSTOMERS.replace("3,-3", "Subtotal,,,2050.5\n3,-3")
    + "Subtotal,,,300\nGrand total,,,2350.5",
    "repeated header": CUSTOMERS.replace("3,-3", "id,x,y,demand\n3,-3"),
    "Windows's code page": CUSTOMERS.encode("cp1252"),
    "a row of units": CUSTOMERS.replace("demand\n", "demand\n,km,km,kg\n"),
    "a note": CUSTOMERS + "Source: our sales\n",
    "a stale total": CUSTOMERS + "Total,,,99\n",
    "id kept from Excel": CUSTOMERS.replace("007", '="007"'),
}


@pytest.mark.parametrize("how", RESAVED)
def test_a_resaved_table_gives_the_same_instance(tmp_path, how):
    assert_same(clrp.read(folder_of(tmp_path, customers=RESAVED[how])))


def test_a_capacity_is_converted_to_the_unit_of_the_demand(tmp_path):
    customers = CUSTOMERS.replace("demand", "demand (kg)")
    depots = DEPOTS.replace(",capacity", ",capacity (t)").replace("000,", ",")
    assert_same(instance := clrp.read(folder_of(tmp_path, customers=customers, depots=depots)))
    assert instance.assumed == ("'capacity (t)' is multiplied by 1000",)


@pytest.mark.parametrize("row", ["Total,1,1,5", "Total Energies,1,1,5", "Total,1,1,2350.5"])
def test_a_customer_may_be_called_total(tmp_path, row):
    assert len(clrp.read(folder_of(tmp_path, customers=CUSTOMERS + row)).customers) == 4


@pytest.mark.parametrize(
    ("separator", "name"), [(",", "Mon; Tue"), (";", "1, Main St, Bern, BE, CH, EU")]
)
def test_another_separator_in_every_name_does_not_mislead(tmp_path, separator, name):
    rows = [["id", "name", "x", "y", "demand"], *([str(k), name, "0", "0", "1"] for k in range(5))]
    instance = clrp.read(folder_of(tmp_path, customers="\n".join(map(separator.join, rows))))
    assert [customer.name for customer in instance.customers] == [name] * 5


def test_faults_are_listed_together_by_file_row_and_column(tmp_path):
    customers = CUSTOMERS.replace("1200", "lots").replace("6,8", ",8") + "3,1,1,-2\n"
    message = refusal(
        clrp.read, folder_of(tmp_path, customers=customers, depots=DEPOTS.replace("900", "#N/A"))
    )
    for fault in (
        "5 faults",
        "customers.csv, row 2, column D (demand): expected a number, not 'lots'",
        "customers.csv, row 3, column B (x): is empty",
        "customers.csv, row 5, column A (id): customer 3 is already in row 4",
        "customers.csv, row 5, column D (demand): the demand must not be negative",
        "depots.csv, row 3, column E (opening_cost): holds the spreadsheet error #N/A",
    ):
        assert fault in message


@pytest.mark.parametrize(
    ("tables", "cause"),
    [
        ({"customers": ""}, "customers.csv: is empty"),
        ({"customers": CUSTOMERS.replace("demand", "need")}, "no column for demand among 'id'"),
        ({"customers": "id,x,y,weight,volume\n1,0,0,5,2\n"}, "may each be the demand"),
        (
            {"customers": CUSTOMERS.replace("1200", "1,200")},
            "row 2: has more values than the header",
        ),
        (
            {"customers": CUSTOMERS.replace("Zürich", '"Zürich')},
            "row 3: a quotation mark is never closed",
        ),
        ({"customers": CUSTOMERS.replace("007,3,4,1200", "Ann,n/a,n/a,n/a")}, "row 2, column D"),
        ({"customers": CUSTOMERS + "Corner shop,,,\n"}, "row 5, column D (demand): is empty"),
        ({"customers": CUSTOMERS.replace("x,y", "lat,lon")}, "use one kind of position"),
        ({"customers": "id,demand\n1,5\n"}, "no column for x and y"),
        (
            {"depots": DEPOTS.replace("ty\n", "ty,forced\n").replace("2100", "2100,maybe")},
            "'open' or 'closed'",
        ),
        ({"settings": "route cost,5\nroute_cost,6\n"}, "given twice"),
        ({"settings": "setting,value\nroute cost,1,200\n"}, "has two values"),
        ({"settings": "max depots,1.5"}, "must be a whole number"),
    ],
)
def test_bad_tables_name_their_cause(tmp_path, tables, cause):
    assert cause in refusal(clrp.read, folder_of(tmp_path, **tables))


def test_an_ambiguous_number_is_refused_until_the_mark_is_given(tmp_path):
    folder_of(tmp_path, customers="id;x;y;demand\n1;0;0;1.200\n", depots=DEPOTS.replace(".5", ""))
    assert "row 2, column D (demand): '1.200' may mean 1.2 or 1200" in refusal(clrp.read, tmp_path)
    assert clrp.read(tmp_path, decimal="comma").customers[0].demand == 1200
    assert clrp.read(tmp_path, decimal="point").customers[0].demand == 1.2


def test_a_latitude_with_a_comma_shows_that_points_mark_thousands(tmp_path):
    folder_of(
        tmp_path,
        customers="id;lat;lon;demand\n1;47,341;7,872;1.200\n",
        depots=DEPOTS.replace("x,y", "lat,lon"),
    )
    assert clrp.read(tmp_path).customers == (clrp.Customer(1, x=7.872, y=47.341, demand=1200),)


@pytest.mark.parametrize("titles", ["Customer,Name", "No,Customer", "Store,Town", "Name,City"])
def test_which_column_is_the_id_and_which_the_name(tmp_path, titles):
    (customer,) = clrp.read(
        folder_of(tmp_path, customers=f"{titles},x,y,demand\nC1,Bern,0,0,1")
    ).customers
    assert (customer.id, customer.name) == ("C1", "Bern")


def test_latitudes_and_longitudes_in_any_notation(tmp_path):
    customers = "id;lat;lng;demand\n1;-33,875;151.125;1\n2;33°52'30\"S;151.125 E;1\n"
    depots = (
        DEPOTS.replace("x,y", "Latitude,Longitude")
        .replace(",0,0,", ",-24,150,")
        .replace(",0,-10,", ",-34,150,")
    )
    instance = clrp.read(folder_of(tmp_path, customers=customers, depots=depots))
    assert {(c.x, c.y) for c in instance.customers} == {(151.125, -33.875)}
    assert instance.costs[0, 1] == pytest.approx(1111.95, abs=0.01)  # ten degrees of a meridian
    folder_of(tmp_path, customers=customers.replace("lat;lng", "lng;lat"), depots=depots)
    assert "151.125 is no latitude: is it swapped" in refusal(clrp.read, tmp_path)


@pytest.mark.parametrize(
    "settings",
    [
        "Route cost,50\nCost per km,2\nmax_depots,1\n",
        "Our figures\n\nSetting;Unit;Value\nVehicle cost;CHF;50\nCost per km;CHF;2,0\nMax "
        "depots;;1\n",
        "value,setting\n50,route_cost\n2,cost_per_distance\n1,max_depots\n",
        "route_cost,cost_per_distance,max_depots\n50,2,1\n",
    ],
)
def test_settings_down_or_across(tmp_path, settings):
    instance = clrp.read(folder_of(tmp_path, settings=settings))
    assert (instance.depots[1].route_cost, instance.costs[0, 2], instance.max_depots) == (50, 10, 1)
    instance = clrp.read(tmp_path, route_cost=7, cost_per_distance=3)
    assert (instance.depots[1].route_cost, instance.costs[0, 2]) == (7, 15)


def test_an_option_fills_the_depots_without_a_figure_of_their_own(tmp_path):
    def capacities(said, **options):
        instance = clrp.read(tmp_path, **options)
        assert said in assumed(instance)
        return [depot.vehicle_capacity for depot in instance.depots]

    folder_of(tmp_path)
    assert capacities("replaces the vehicle capacity of every", vehicle_capacity=9) == [9, 9]
    folder_of(tmp_path, depots=DEPOTS.replace("900,2100", "900,"))
    assert capacities("that has no vehicle capacity of its", vehicle_capacity=3000) == [2100, 3000]
    assert capacities("holds any load") == [2100, math.inf]
    assert "North has a higher vehicle capacity" in refusal(clrp.read, tmp_path, vehicle_capacity=9)
