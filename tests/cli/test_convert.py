import clrp
from tests.formats.samples import CUSTOMERS, assert_same, folder_of, run_clrp
from tests.support import CASES


def test_options_end_up_in_the_converted_file(tmp_path):
    options = "--open North --close South --max-depots 1 --route-cost 7 --cost-per-distance 2"
    done = run_clrp("convert", folder_of(tmp_path), path := tmp_path / "x.xlsx", *options.split())
    assert (done.returncode, done.stderr) == (0, "")
    expected = clrp.read(tmp_path, route_cost=7, cost_per_distance=2)
    assert_same(clrp.read(path), expected.what_if(open=["North"], close=["South"], max_depots=1))


def test_a_loss_is_refused(tmp_path):
    done = run_clrp("convert", CASES / "one-way-ring.txt", tmp_path / "x.dat")
    assert done.returncode == 2
    assert "would lose" in done.stderr
    assert not list(tmp_path.iterdir())


def test_the_source_is_never_overwritten(tmp_path):
    for target in (folder_of(tmp_path), tmp_path / "customers.csv"):
        done = run_clrp("convert", tmp_path, target)
        assert (done.returncode, "is an input of this run" in done.stderr) == (2, True)
    assert (tmp_path / "customers.csv").read_bytes() == CUSTOMERS.encode()


def test_faults_are_plain_lines(tmp_path):
    customers = "id,x,y,demand,visited\n\x1b[31m,0,0,1,8:00\n\x1b[31m,0,0,1,9:00\n"
    done = run_clrp("convert", folder_of(tmp_path, customers=customers), tmp_path / "x.json")
    place = tmp_path / "customers.csv"
    assert done.returncode == 2
    assert done.stderr.splitlines() == [
        "error: 2 faults:",
        f"  {place}, row 3, column A (id): customer \\x1b[31m is already in row 2; to "
        'number the rows instead, give --column customers.id=""',
        f"  {place}, row 1: 'visited' holds figures that clrp has no place for; to leave it out, "
        'give --ignore "visited", or if it is a field of clrp\'s, --column FIELD="visited"',
    ]
