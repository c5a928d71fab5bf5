import re
import shlex
from importlib.metadata import version

from tests.formats.samples import folder_of

SHOPS = """\
Store,Store Latitude,Store Longitude,total_demand,Manager
Leeds,53.80,-1.55,10,Ann
York,53.96,-1.08,4,Bo
Hull,53.74,-0.34,5,Cy
Bolton,53.58,-2.43,6,Di
Perth,-31.95,115.86,5,Ed
"""
SITES = "id,lat,lon,capacity,Rent (£/year),payload\nWAK,53.7,-1.42,60,25000,18\n"


def test_inspect_says_what_was_read(run, tmp_path):
    folder_of(tmp_path, customers=SHOPS, depots=SITES, notes="a,b")
    status, out, _ = run("inspect", tmp_path, "--period", "day", "--cost-per-distance", 2)
    assert status == 0
    for fact in (
        "demand from 'total_demand'",
        "harmless: 'Manager'",
        f"Harmless {tmp_path / 'notes.csv'}",
        "5 customers and 1 depot",
        "a capacity of 60, and the demand is 30, which is 50% of it",
        "'Rent (£/year)' is for a year, and is divided by 250",
        "opening a depot costs 100",
        "great-circle kilometres, at 2 a km",
        "customer Perth lies 14,",
    ):
        assert fact in " ".join(out.split())


def test_solve_says_it_first_in_two_lines(run, tmp_path):
    _, _, err = run("solve", folder_of(tmp_path, customers=SHOPS, depots=SITES), "--period", "day")
    first, second = err.splitlines()
    assert first.startswith("read 5 customers with a demand of 30 ('total_demand'), and 1 depot")
    assert second.endswith("clrp inspect shows 1 outlier")


def test_inspect_goes_past_the_faults_and_its_answers_settle_them_all(run, tmp_path):
    shops = SHOPS.replace("Manager", "Returns,closes").replace(",Ann", ",2,61200")
    folder_of(tmp_path, customers=re.sub(r",[A-Z][a-z]\n", "\n", shops), depots=SITES)
    status, out, err = run("inspect", tmp_path)
    assert (status, "5 customers and 1 depot" in out) == (2, True)
    assert err.startswith("error: 4 faults:")
    options, _, rows = out.split("\n\n")[-3:]
    assert sorted(rows.split()) == ["ignore,Returns", "period,day", "speed,50", "time_unit,seconds"]
    assert run("inspect", tmp_path, *shlex.split(options))[0] == 0
    assert (
        run(
            "inspect",
            folder_of(
                tmp_path,
                customers=(tmp_path / "customers.csv").read_text(),
                depots=SITES,
                settings=rows,
            ),
        )[0]
        == 0
    )


def test_outliers_that_are_not_named_are_counted(run, tmp_path):
    rows = "".join(f"{k},{k if k < 200 else 10**6},0,1\n" for k in range(225))
    _, out, _ = run("inspect", folder_of(tmp_path, customers=f"id,x,y,demand\n{rows}"))
    assert out.count("from the rest") == 20
    assert "and 5 other sites far from the middle" in out


def test_the_version(run):
    assert run("--version") == (0, f"clrp {version('clrp')}\n", "")
