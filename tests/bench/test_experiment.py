import csv
import math

import pytest

import clrp
from clrp.bench import Experiment, Run
from clrp.bench.records import InstanceRuns
from tests.bench.samples import search, street, tour


def outcome(name, *, best_known=None, bound=None, folder="", size=(2, 1), **methods):
    """Each method's costs by seed. A run reaches twice its cost at 1 s, and its cost at 2 s."""
    runs = [
        Run(
            instance=name,
            method=method,
            seed=seed,
            seconds=4.0,
            cost=cost,
            failure="crashed" if cost is None else None,
            history=() if cost is None else ((1.0, 2 * cost), (2.0, cost)),
        )
        for method, costs in methods.items()
        for seed, cost in enumerate(costs)
    ]
    return InstanceRuns(
        name=name, folder=folder, size=size, best_known=best_known, lower_bound=bound, runs=runs
    )


def experiment(*outcomes, time_limit=4):
    methods = list(dict.fromkeys(run.method for each in outcomes for run in each.runs))
    return Experiment(list(outcomes), methods, time_limit, [], False)


def pick(rows, *columns):
    return [tuple(row[column] for column in columns) for row in rows]


def test_seeds_are_summarised_without_the_failed_ones():
    (row,) = experiment(outcome("x", best_known=80, bound=80, a=[80, 100, None, 120])).table()
    assert row == {
        "instance": "x",
        "method": "a",
        "best_known": 80,
        "lower_bound": 80,
        "best_cost": 80,
        "mean_cost": 100,
        "std_cost": 20,
        "best_gap_percent": 0,
        "mean_gap_percent": 25,
        "bound_gap_percent": pytest.approx((0 + 20 + 100 / 3) / 3),
        "seconds_to_best": 2,
        "seconds": 4,
        "runs": 4,
        "optimal": 1,
        "failed": 1,
    }


def test_no_method_gains_by_failing_an_instance():
    both = experiment(outcome("easy", a=[10], b=[11]), outcome("hard", a=[1000], b=[None]))
    rows = pick(both.table("methods"), "instances", "mean_cost", "runs", "failed")
    assert rows == [(1, 10, 2, 0), (1, 11, 2, 1)]
    assert "cover the 1 of 2 instances on which every method has a plan" in both.warnings[-1]


def test_means_are_given_by_size_and_by_folder():
    mixed = experiment(
        outcome("w", folder="p", size=(100, 5), best_known=100, a=[104]),
        outcome("x", folder="p", size=(20, 5), best_known=10, a=[11]),
        outcome("y", folder="p", size=(20, 5), best_known=20, a=[20]),
        outcome("z", folder="q", size=(20, 5), a=[7]),
    )
    assert pick(mixed.table("groups"), "folder", "size", "mean_cost", "mean_gap_percent") == [
        ("p", "20×5", 15.5, 5),
        ("p", "100×5", 104, 4),
        ("p", "all", 45, pytest.approx(14 / 3)),
        ("q", "20×5", 7, None),
    ]
    assert pick(mixed.table("methods"), "mean_cost", "worst_gap_percent") == [(35.5, 10)]
    assert "cover the 3 of 4 instances that have one" in mixed.warnings[0]


def test_an_overrun_is_pointed_out():
    (warning,) = experiment(outcome("x", a=[1]), time_limit=1).warnings
    assert warning == "a: 1 of 1 runs overran the time limit, first on x with seed 0: 4.0 s"


def test_paired_tests_agree_with_a_calculation_by_hand():
    (row,) = experiment(
        outcome("x", a=[100, 100], b=[100, 102]),
        outcome("y", a=[1000, 1000], b=[1020, 1020]),
        outcome("z", a=[100, 100], b=[103, 103]),
    ).table("tests")
    # The differences are -1, -2 and -3 percent: mean -2, deviation 1, two degrees of freedom.
    assert pick([row], "wins", "ties", "losses", "difference_percent") == [(3, 0, 0, -2)]
    assert row["t"] == pytest.approx(-math.sqrt(12))
    assert row["t_p"] == pytest.approx(1 - math.sqrt(12 / 14))
    assert (row["wilcoxon"], row["wilcoxon_p"]) == (0, 2 / 2**3)


@pytest.mark.filterwarnings("error")
def test_ties_and_single_instances_give_no_p_value():
    tied = experiment(outcome("x", a=[0.3], b=[0.1 + 0.2]), outcome("y", a=[0], b=[0]))
    assert pick(tied.table("tests"), "ties", "t_p", "wilcoxon_p") == [(2, None, None)]
    single = experiment(outcome("x", a=[1], b=[2]))
    assert pick(single.table("tests"), "wins", "t_p", "wilcoxon_p") == [(1, None, None)]


def test_the_terminal_leaves_out_columns_that_say_nothing():
    assert experiment(outcome("x", best_known=100.0, a=[99.999])).text("instances") == (
        "Instances\n"
        "instance  method  best known    mean  mean gap %  to best s  time s  runs\n"
        "x         a              100  100.00        0.00       2.00    4.00     1\n"
    )


def test_names_survive_every_style():
    name = 'a_b|50%, "c" & {d}'
    one = experiment(outcome(name, best_known=3.0, a=[2.0]))
    (row,) = csv.DictReader(one.text(style="csv").splitlines())
    assert (row["instance"], row["lower_bound"]) == (name, "")
    assert float(row["mean_gap_percent"]) == pytest.approx(-100 / 3, abs=1e-12)
    assert r'| a\_b\|50%, "c" \& {d} | a ' in one.text(style="markdown")
    latex = one.text("instances", style="latex")
    assert r'a\_b\textbar{}50\%, "c" \& \{d\} & a ' in latex
    assert r"mean gap \%" in latex
    assert "$-$33.33" in latex
    assert r"\begin{tabular}{llrrrrrr}" in latex


def curves(figure):
    return {line.get_label(): line.get_xydata().tolist() for line in figure.axes[0].lines}


def test_convergence_is_the_mean_excess_over_time():
    figure = experiment(outcome("x", best_known=100, a=[100, 150])).plot("convergence")
    assert curves(figure) == {"a": [[1, 150], [2, 25], [4, 25]]}


def test_a_failed_run_never_enters_the_profile():
    figure = experiment(outcome("x", a=[100, 110], b=[104, None])).plot("profile")
    assert curves(figure) == {
        "a": [[0, 50], [10, 100], [15, 100]],
        "b": [[0, 0], [4, 50], [15, 50]],
    }


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("costs", [[100], [None]])
def test_a_folder_gets_every_table_and_plot(tmp_path, costs):
    experiment(outcome("x", **{"_a$^$": costs})).save(tmp_path / "report")
    assert len(list((tmp_path / "report").iterdir())) == 5 * 3 + 2 * 2
    assert (tmp_path / "report/profile.png").read_bytes().startswith(b"\x89PNG")
    assert (tmp_path / "report/runs.csv").read_text().startswith("instance,method,seed,")


def test_unknown_names_are_refused(tmp_path):
    done = search(street(), tour)
    for call in (done.table, done.plot, lambda name: done.text(style=name)):
        with pytest.raises(clrp.InputError, match=r"unknown \w+ 'pie': choose"):
            call("pie")
    with pytest.raises(clrp.InputError, match=r"give a \.csv, \.md, \.tex file, or a folder"):
        done.save(tmp_path / "table.xlsx")


def test_a_name_that_looks_like_a_formula_stays_text_in_csv():
    experiment = clrp.bench.run({"=1+1": clrp.generate(3, 1)}, {"@tour": tour}, bound=False)
    assert experiment.text("runs", style="csv").splitlines()[1].startswith("'=1+1,'@tour,0,")
