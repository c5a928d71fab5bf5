"""Which column, sheet and unit means what, and the user's last word on each."""

import shlex

import openpyxl
import pytest

import clrp
from clrp.formats.titles.units import Unit, unit_of
from tests.formats.samples import (
    CUSTOMERS,
    DEPOTS,
    assert_same,
    file_of,
    folder_of,
    refusal,
    strict,
)

pytestmark = strict


def last_choice(message):
    """The `columns` that the option at the end of a message stands for."""
    name, _, title = shlex.split(message.rpartition("--column ")[2])[0].partition("=")
    return {name: title}


def workbook_of(path, **sheets):
    book = openpyxl.Workbook()
    for title, text in sheets.items():
        sheet = book.create_sheet(title)
        for line in text.splitlines():
            sheet.append(line.split(","))
    book.save(path)
    return path


@pytest.mark.parametrize(
    ("customers", "depots"),
    [
        ("Store Ref,Store X,Store Y,Total demand", "id,x,y,StorageCapacity,Fixed running cost"),
        ("CUST_KEY,pos_x_km,pos_y_km,avgDemand", "DC Ref,x,y,Max supply capacity,site_rent_gbp"),
    ],
)
def test_compound_headers(tmp_path, customers, depots):
    tables = {
        "customers": CUSTOMERS.replace("id,x,y,demand", customers),
        "depots": DEPOTS.replace("id,x,y,capacity,opening_cost", depots),
    }
    assert_same(clrp.read(folder_of(tmp_path, **tables)))


@pytest.mark.parametrize("title", ["need", 'Size "A" (!)', "Q"])
def test_an_unknown_title_is_settled_by_the_option_in_the_error(tmp_path, title):
    folder_of(tmp_path, customers=CUSTOMERS.replace("demand", title))
    columns = last_choice(refusal(clrp.read, tmp_path))
    assert columns == {"demand": title}
    assert_same(clrp.read(tmp_path, columns=columns))


@pytest.mark.parametrize("setting", ["column demand,need", "column,demand=need"])
def test_a_setting_chooses_a_column(tmp_path, setting):
    customers = CUSTOMERS.replace("demand", "need")
    assert_same(clrp.read(folder_of(tmp_path, customers=customers, settings=setting)))


def test_a_choice_outranks_a_known_name_and_a_setting(tmp_path):
    customers = "id,x,y,demand,kg,m3\n1,0,0,1,2,3\n"
    folder_of(tmp_path, customers=customers, settings="column demand,kg")
    assert (instance := clrp.read(tmp_path)).customers[0].demand == 2
    assert instance.ignored[0].startswith("'demand' in")
    assert clrp.read(tmp_path, columns={"demand": "M3"}).customers[0].demand == 3


def test_a_table_with_no_header_is_read_by_column_numbers(tmp_path):
    folder_of(tmp_path, customers=CUSTOMERS.partition("\n")[2])
    numbers = {f"customers.{f}": f"#{k}" for k, f in enumerate(("id", "x", "y", "demand"), 1)}
    assert_same(clrp.read(tmp_path, columns=numbers))


@pytest.mark.parametrize(
    ("columns", "cause"),
    [
        ({"demand": "mass"}, "no table has that column"),
        ({"name": "Shop"}, "no table has that column"),
        ({"colour": "x"}, "clrp has no field 'colour'"),
        ({"customers": "shops"}, 'choose with --column customers="customers"'),
    ],
)
def test_a_choice_is_never_ignored(tmp_path, columns, cause):
    assert cause in refusal(clrp.read, folder_of(tmp_path), columns=columns)


def test_sheets_by_other_names_and_by_choice(tmp_path):
    assert_same(clrp.read(workbook_of(tmp_path / "a.xlsx", Sites=CUSTOMERS, Warehouses=DEPOTS)))
    path = workbook_of(tmp_path / "b.xlsx", May=CUSTOMERS[:-14], June=CUSTOMERS, DCs=DEPOTS)
    assert_same(clrp.read(path, columns=last_choice(refusal(clrp.read, path))))


def test_files_of_a_folder_by_other_names(tmp_path):
    file_of(tmp_path / "shop list.csv", CUSTOMERS)
    file_of(tmp_path / "DC_2026.csv", DEPOTS)
    assert_same(clrp.read(tmp_path))


def test_one_table_of_both_kinds(tmp_path):
    text = "id,type,x,y,demand,rent\nW,Warehouse,0,0,,9\na,Store,3,4,2,\nb,Store,6,8,1,\n"
    instance = clrp.read(file_of(tmp_path / "sites.csv", text))
    assert [(d.id, d.opening_cost) for d in instance.depots] == [("W", 9)]
    assert [(c.id, c.demand) for c in instance.customers] == [("a", 2), ("b", 1)]


def test_a_site_of_both_kinds_has_no_column_left_out(tmp_path):
    text = "id,Is depot,Is customer,x,y,demand,rent,capacity,payload\n"
    text += "a,1,1,0,0,2,9,8,5\nb,0,1,3,4,1\n"
    instance = clrp.read(file_of(tmp_path / "sites.csv", text))
    assert [(d.id, d.opening_cost) for d in instance.depots] == [("a", 9)]
    assert [(c.id, c.demand) for c in instance.customers] == [("a", 2), ("b", 1)]
    file_of(tmp_path / "sites.csv", text.replace("a,1,1", "a,1,0"))
    assert "'demand' holds figures" in refusal(clrp.read, tmp_path / "sites.csv")


def test_a_rival_for_the_demand_is_offered(tmp_path):
    folder_of(tmp_path, customers="id,x,y,Volume,Gross weight\na,3,4,2,700\n")
    choice = last_choice(refusal(clrp.read, tmp_path).partition("; to leave")[0])
    assert clrp.read(tmp_path, columns=choice).customers[0].demand == 700


@pytest.mark.parametrize(
    ("tables", "cause"),
    [
        ({"customers": "id,x,y,Total demand\na,3,4,12 km\n"}, "expected a number, not '12 km'"),
        ({"customers": "id,x,y,Total demand\n"}, "has a header but no rows"),
    ],
)
def test_a_compound_title_over_unreadable_cells_names_the_cause(tmp_path, tables, cause):
    assert cause in refusal(clrp.read, folder_of(tmp_path, **tables))


def test_a_header_with_no_rows_is_refused_unless_clrp_saved_it(tmp_path):
    assert "so no customers" in refusal(clrp.read, folder_of(tmp_path, customers="id,x,y,demand"))
    clrp.write(clrp.Instance([clrp.Depot(1, x=0, y=0)], []), tmp_path / "empty.xlsx")
    assert clrp.read(tmp_path / "empty.xlsx").customers == ()


def test_a_table_above_the_header_is_named(tmp_path):
    folder_of(tmp_path, customers="old,1,1,1\nolder,2,2,2\n" + CUSTOMERS)
    assert "2 row(s) of figures stand above it" in refusal(clrp.read, tmp_path)
    assert_same(clrp.read(tmp_path, ignore="rows above"))


@pytest.mark.parametrize(
    ("title", "stated"),
    [
        ("Rent (£/year)", {"currency": "£", "period": ("year", 1)}),
        ("rent p.a.", {"period": ("year", 1)}),
        ("monthlyCost", {"period": ("month", 1)}),
        ("5-year lease", {"period": ("year", 5)}),
        ("Cost per working day", {"period": ("day", 1)}),
        ("Cost (per site)", {"per": "site"}),
        ("Cost ($/unit)", {"currency": "$", "per": "units"}),
        ("Rent (EUR/m2/month)", {"currency": "EUR", "period": ("month", 1), "per": "m2"}),
        ("Rate (pence per mile)", {"scale": 0.01, "per": "miles"}),
        ("cost per 100 km", {"scale": 0.01, "per": "km"}),
        ("Rent (£k)", {"currency": "£", "scale": 1000}),
        ("payload_t", {"name": "tonnes", "dimension": "weight"}),
        ("speed_kmh", {"name": "km", "dimension": "distance", "per": "hours"}),
        ("min load", {}),
    ],
)
def test_the_unit_of_a_title(title, stated):
    assert unit_of(title)._replace(subject="") == Unit(**stated)


def test_a_period_converts_what_titles_state(tmp_path):
    folder_of(
        tmp_path,
        customers="id,x,y,Weekly demand\n1,0,1,50\n",
        depots="id,x,y,capacity,Rent (£/month),payload\nD,0,0,40,2600,20\n",
        settings="Vehicle cost per year,5200\nworking days,260\nperiod,day\n",
    )

    def figures(**options):
        depot, customer = clrp.read(tmp_path, **options).sites
        return customer.demand, depot.capacity, depot.opening_cost, depot.route_cost

    assert figures() == pytest.approx((10, 40, 120, 20))
    assert figures(period="week") == pytest.approx((50, 40, 600, 100))
    assert figures(columns={"capacity": "capacity (per week)"})[1] == pytest.approx(8)
    assert "expected one of day" in refusal(clrp.read, tmp_path, period="fortnight")


@pytest.mark.parametrize(
    ("setting", "title", "cost"),
    [
        ("Cost per mile", "km", 10),
        ("Cost per km", "Miles", 25.9),
        ("Cost per km", "Distance (m)", 0.0161),
    ],
)
def test_a_price_is_converted_to_the_unit_of_the_distances(tmp_path, setting, title, cost):
    folder_of(
        tmp_path,
        customers="id,demand\na,1\n",
        depots="id,capacity,rent,payload\nD,9,0,9\n",
        distances=f"from,to,{title}\nD,a,16.09344\na,D,1\n",
        settings=f"{setting},1",
    )
    assert clrp.read(tmp_path).costs[0, 1] == pytest.approx(cost, rel=1e-3)


def test_a_status_forces_depots_only_on_request(tmp_path):
    depots = DEPOTS.replace("ty\n", "ty,Status\n").replace("2100\n", "2100,Open\n", 1)
    folder_of(tmp_path, depots=depots.rstrip() + ",Candidate")
    assert clrp.read(tmp_path, columns=last_choice(refusal(clrp.read, tmp_path))).depots[0].forced
    assert_same(clrp.read(tmp_path, ignore="status"))


@pytest.mark.parametrize(
    "setting",
    [
        *("period,Q3 2026", "Cost per mile,tbc", "days,Mon-Fri", "fuel price,300"),
        *("Return to depot,no", "Objective,least time", "Split deliveries,yes", "roundin,up"),
    ],
)
def test_a_setting_that_cannot_be_applied_stops_until_it_is_ignored(tmp_path, setting):
    title = setting.partition(",")[0]
    assert title in refusal(clrp.read, folder_of(tmp_path, settings=setting))
    assert_same(clrp.read(tmp_path, ignore=title))
    assert_same(clrp.read(folder_of(tmp_path, settings=f"{setting}\nignore,{title}")))


@pytest.mark.parametrize("setting", ["Prepared by,Ann", "Version,3", "Allow overtime,no"])
def test_a_setting_that_states_no_rule_is_harmless(tmp_path, setting):
    assert_same(clrp.read(folder_of(tmp_path, settings=setting)))
