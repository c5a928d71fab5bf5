import io
import json
import os
import zipfile

import openpyxl
import pytest

import clrp
from clrp.base import limits as base_limits
from clrp.formats.files import limits
from tests.bench.samples import search, street, tour
from tests.formats.benchmarks.test_benchmark_formats import SCHNEIDER, TEXTS
from tests.formats.samples import CUSTOMERS, DEPOTS, NETWORK, file_of, folder_of, refusal
from tests.processes import posix_only


@pytest.mark.parametrize("read", [clrp.read, clrp.read_plan])
def test_a_huge_file_is_refused_by_its_size(tmp_path, read):
    os.truncate(path := file_of(tmp_path / "huge", ""), base_limits.MOST_BYTES + 1)
    assert refusal(read, path).startswith(f"{path}: is over the limit of 250 MB: give positions")


@posix_only
def test_an_endless_stream_is_refused(monkeypatch):
    monkeypatch.setattr(base_limits, "MOST_BYTES", 3_000_000)
    assert "over the limit of 3 MB" in refusal(clrp.read, "/dev/zero")


def test_a_workbook_is_measured_unpacked(tmp_path, monkeypatch):
    clrp.write(NETWORK, path := tmp_path / "network.xlsx")
    monkeypatch.setattr(base_limits, "MOST_BYTES", path.stat().st_size)
    assert "network.xlsx, unpacked: is over the limit" in refusal(clrp.read, path)


@pytest.mark.parametrize("kind", ["customer", "depot"])
@pytest.mark.parametrize("name", [*TEXTS, "schneider", "barreto", "json", "csv", "xlsx"])
def test_too_many_sites_are_refused_by_file_and_never_made(tmp_path, monkeypatch, name, kind):
    path, options = tmp_path / f"instance.{name}", {}
    if name == "barreto":
        file_of(path, "1 3 4 5\n")
        options = {"depots": file_of(tmp_path / "depots", "1 0 0 50 10\n"), "vehicle_capacity": 9}
    elif name in ("json", "csv", "xlsx"):
        clrp.write(NETWORK, path := tmp_path if name == "csv" else path)
    else:
        file_of(path, TEXTS.get(name) or json.dumps(SCHNEIDER))
    monkeypatch.setattr(f"clrp.base.limits.MOST_{kind.upper()}S", 0)
    monkeypatch.setattr(getattr(clrp, kind.title()), "__post_init__", lambda _: pytest.fail("made"))
    message = refusal(clrp.read, path, **options)
    assert message.startswith(str(tmp_path))
    assert f"{kind}s are over the limit of 0: " in message


def test_a_journal_may_grow_past_the_limit(tmp_path, monkeypatch):
    first = search(street(), tour, journal=tmp_path / "journal")
    monkeypatch.setattr(base_limits, "MOST_BYTES", 10)
    assert search(street(), tour, journal=tmp_path / "journal").runs == first.runs


def test_a_stray_cell_does_not_blow_a_small_table_up(tmp_path):
    folder_of(tmp_path, customers=CUSTOMERS + "\n" * 9000 + "," * 9000 + "x")
    assert "9,005 rows of 9,001 columns are over the limit" in refusal(clrp.read, tmp_path)


def test_a_sheet_with_too_many_cells_is_refused(tmp_path, monkeypatch):
    book = openpyxl.Workbook()
    for row in range(1, 10):
        book.active.cell(row, 400, "x")
    book.save(path := tmp_path / "wide.xlsx")
    monkeypatch.setattr(limits, "MOST_CELLS", 1000)
    assert "9 rows of 400 columns are over the limit" in refusal(clrp.read, path)


def edited_workbook(path, old, new):
    clrp.write(NETWORK, path)
    with zipfile.ZipFile(io.BytesIO(path.read_bytes())) as book, zipfile.ZipFile(path, "w") as out:
        for name in book.namelist():
            out.writestr(name, book.read(name).replace(old, new))
    return path


def test_a_row_number_is_not_taken_on_its_word(tmp_path):
    path = edited_workbook(tmp_path / "f.xlsx", b'<row r="3"', b'<row r="999999999999"')
    assert "row number overflow" in refusal(clrp.read, path)


def test_a_whole_number_beyond_any_float_is_named():
    customers = [{"id": 1, "x": 0, "y": 0, "demand": 10**400}]
    depots = [dict(zip(*(line.split(",") for line in DEPOTS.split()[:2]), strict=True))]
    assert "must be a finite number" in refusal(clrp.read_tables, customers, depots)


def test_half_a_character_is_refused_and_a_whole_one_is_read(tmp_path):
    plan = '{"routes": [{"depot": "%s", "customers": []}]}'
    assert "half of a character" in refusal(
        clrp.read_plan, file_of(tmp_path / "f", plan % r"\ud83d")
    )
    assert clrp.read_plan(file_of(tmp_path / "f", plan % r"\ud83d\ude9a")).depots == ("🚚",)


@pytest.mark.parametrize("name", ["tables", "f.xlsx", "f.json", "f.dat", "f.txt", "f.vrp"])
def test_a_long_file_is_refused(tmp_path, monkeypatch, name):
    depot = clrp.Depot(1, x=0, y=0, vehicle_capacity=9)
    rule = clrp.Euclidean(rounding="nearest", decimals=int(name == "f.txt"))
    customers = [clrp.Customer(k + 2 - (name == "f.dat"), x=k, y=1, demand=1) for k in range(200)]
    instance = clrp.Instance([depot], customers, travel=None if name == "f.dat" else rule)
    clrp.write(instance, path := tmp_path / name)
    monkeypatch.setattr("clrp.base.limits.MOST_CUSTOMERS", 200)
    assert len(clrp.read(path).customers) == 200
    monkeypatch.setattr("clrp.base.limits.MOST_CUSTOMERS", 50)
    assert "customers are over the limit of 50" in refusal(clrp.read, path)


@pytest.mark.filterwarnings("error::pytest.PytestUnraisableExceptionWarning")
@pytest.mark.filterwarnings("error::ResourceWarning")
@pytest.mark.parametrize(
    ("above", "below"),
    [
        ("", ""),
        ("Orders of,2024-03-01\n", ""),
        ("", "Total,,,200\n"),
        ("", ",19900,200,200\n"),
        ("", ",Total,,200\n"),
    ],
)
def test_the_count_of_a_csv_file_at_the_limit(tmp_path, monkeypatch, above, below):
    rows = "".join(f"{k + 1},{k},1,1\n" for k in range(200))
    folder_of(tmp_path, customers=f"{above}id,x,y,demand\n{rows}{below}")
    monkeypatch.setattr("clrp.base.limits.MOST_CUSTOMERS", 200)
    assert len(clrp.read(tmp_path).customers) == 200
    monkeypatch.setattr("clrp.base.limits.MOST_CUSTOMERS", 199)
    assert "over the limit" in refusal(clrp.read, tmp_path)
