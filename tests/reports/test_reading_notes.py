"""Every result and report says what was ignored and what was assumed in reading."""

import openpyxl
import pytest

import clrp
from tests.formats.samples import CUSTOMERS, folder_of, warm_up

QUICK = {"time_limit": 20, "threads": 1}
STUDIES = {
    "solve": (lambda instance: clrp.solve(instance, **QUICK), "json html xlsx geojson svg"),
    "compare": (lambda instance: clrp.compare(instance, **QUICK), "json html xlsx svg"),
    "runners-up": (lambda instance: clrp.runners_up(instance, **QUICK), "json html xlsx"),
    "scenarios": (
        lambda instance: clrp.compare_scenarios(instance, {"More": "demand +1%"}, **QUICK),
        "json html xlsx",
    ),
}


@pytest.fixture
def folder(tmp_path):
    warm_up()
    customers = CUSTOMERS.replace("demand", "demand,Tolls").replace("300", "300,4")
    (path := tmp_path / "network").mkdir()
    return folder_of(path, customers=customers, depots="id,x,y\nNorth,0,0\nSouth,0,-10\n")


@pytest.mark.filterwarnings("ignore:the GeoJSON")
@pytest.mark.parametrize("name", STUDIES)
def test_in_python(folder, tmp_path, name):
    study, kinds = STUDIES[name]
    found = study(clrp.read(folder, ignore="tolls"))
    texts = [found._repr_html_()]
    for kind in kinds.split():
        clrp.save(found, path := tmp_path / f"out.{kind}")
        sheets = openpyxl.load_workbook(path) if kind == "xlsx" else None
        texts.append(str([list(s.values) for s in sheets]) if sheets else path.read_text("utf-8"))
    for text in texts:
        assert "Tolls" in text
        assert "unlimited" in text
        assert str(tmp_path) not in text


@pytest.mark.parametrize("words", [*STUDIES, "bound", "convert"])
def test_on_the_command_line(run, folder, tmp_path, words):
    more = {"scenarios": ["--scenario", "demand +1%"], "convert": [tmp_path / "out.json"]}
    status, out, err = run(words, folder, *more.get(words, ()), "--ignore", "Tolls")
    assert status == 0
    assert "Ignored: 'Tolls' in network/customers.csv." in out + err
    assert "Assumed: no opening cost is given, so each depot is free to open." in out + err


def test_a_result_has_them(folder):
    result = clrp.solve(instance := clrp.read(folder, ignore=["Tolls"]), **QUICK)
    assert result.ignored == ("'Tolls' in network/customers.csv",)
    assert result.assumed == instance.assumed != ()
