"""A comparison judges each run at its deadline, on the same instances and on one machine."""

import io
import time

import numpy as np
import pandas as pd
import pytest

import scplib
from scplib.report import Report, tables
from scplib.study.judging import judged
from tests.support.examples import random_instance

INSTANCES = [random_instance(seed, 10, 30) for seed in range(3)]


def table_of(**traces):
    """Nine instances with a limit of 1 s. Each trace is a list of (seconds, cost)."""
    rows = [
        {"instance": f"i{number}", "variant": variant, "cost": trace[-1][1]}
        | {"trace": tuple((0, *step) for step in trace), "parameters": {"time_limit": 1.0}}
        for number in range(9)
        for variant, trace in traces.items()
    ]
    return pd.DataFrame(rows)


def through_csv(table):
    return pd.read_csv(io.StringIO(table.to_csv(index=False)))


@pytest.mark.parametrize("saved", [pd.DataFrame.copy, through_csv])
def test_a_run_counts_with_its_cover_at_the_deadline(saved):
    trials = saved(table_of(fair=[(1.04, 110)], late=[(0.5, 120), (1.06, 100)], none=[(34, 100)]))
    comparison = scplib.compare(trials)
    summary = comparison.summary
    assert summary["mean_gap"].to_dict() == pytest.approx({"fair": 10, "late": 20, "none": np.inf})
    counts = summary[["mean_rank", "late", "no_cover"]].to_numpy().tolist()
    assert counts == [[1, 0, 0], [2, 9, 0], [3, 9, 9]]
    assert list(comparison.tests["winner"]) == ["fair", "fair", "late"]
    assert "without a cover" in comparison.to_latex()
    assert r"none & $\infty$" in comparison.to_latex()
    lines = scplib.plots.profile(trials, within=15).axes[0].lines
    assert [line.get_ydata()[-1] for line in lines] == [100, 0, 0]


def test_real_trials_are_judged_alike_from_python_from_csv_and_from_runs_csv():
    def slow(instance, seed):
        yield range(instance.n_columns)
        time.sleep(0.25)
        yield scplib.solve(instance, "greedy")

    limit = {"time_limit": 0.2}
    trials = scplib.run_trials(INSTANCES, {"slow": (slow, limit), "greedy": limit}, jobs=1)
    everything = [100 * instance.costs.sum() for instance in INSTANCES] / trials["cost"][1::2] - 100
    for table in trials, through_csv(trials), through_csv(tables.run_list(trials)):
        assert list(scplib.compare(table).gaps["slow"]) == pytest.approx(list(everything))


def test_another_programs_costs_need_three_columns():
    costs = pd.DataFrame({"instance": ["scp41"] * 2 + ["mine"] * 2, "variant": [*"abab"]})
    gaps = scplib.compare(costs.assign(cost=[429, 858, 30, 20])).gaps
    assert gaps.to_numpy().tolist() == [[0, 100], [50, 0]]


def test_all_variants_are_judged_on_the_same_instances():
    trials = table_of(a=[(0.1, 100)], b=[(0.1, 100)])[:-5]
    with pytest.warns(scplib.InputWarning, match="left out for all"):
        lines = scplib.plots.profile(trials).axes[0].lines
    assert [line.get_ydata()[-1] for line in lines] == [100, 100]
    with pytest.warns(scplib.InputWarning):
        assert "leaves out 1 run on" in scplib.compare(trials).to_latex()


@pytest.mark.parametrize("use", [scplib.compare, scplib.plots.profile, scplib.plots.convergence])
@pytest.mark.parametrize(
    ("change", "cause"),
    [
        ({"cost": [np.nan, *[100] * 17]}, "has the cost nan"),
        ({"cost": "n/a"}, "cost must hold numbers"),
        ({"cost": [0, 5] * 9}, "costs 0"),
        ({"machine": ["A", "B"] * 9}, "different machines"),
        ({"machine": ["A", None] * 9}, "different machines"),
        ({"instance": 4.1}, "4.1 and 4.10"),
        ({"trace": None, "seconds": 9}, "seconds_to_best"),
    ],
)
def test_a_doubtful_table_is_refused(use, change, cause):
    with pytest.raises(scplib.InputError, match=cause):
        use(table_of(a=[(0.1, 100)], b=[(0.1, 100)]).assign(method="auto", **change))


def test_untimed_runs_may_come_from_anywhere_and_mixed_machines_are_named():
    trials = table_of(a=[(0.1, 100)], b=[(0.1, 101)]).assign(machine=["A", "B"] * 9)
    assert scplib.compare(trials.drop(columns="parameters")).notes == ()
    assert "different machines: A; B" in scplib.compare(trials, mixed_machines=True).to_latex()


def test_methods_whose_steps_differ_share_no_axis():
    methods = {"genetic": {"children": 50}, "annealing": {"iterations": 20}, "auto": {}}
    figure = scplib.plots.convergence(scplib.run_trials(INSTANCES, methods, jobs=1), unit="Steps")
    panels = [axes for axes in figure.axes if axes.get_title("left") or axes.get_title()]
    assert [[line.get_label() for line in axes.lines] for axes in panels] == [[m] for m in methods]
    assert len({axes.get_xlim() for axes in panels}) == 3


def test_labels_that_are_numbers_stay_as_given(tmp_path):
    trials = table_of(a=[(0.1, 100)], b=[(0.1, 101)]).assign(variant=[1e-5, 1e-3] * 9)
    comparison = scplib.compare(trials)
    assert "1e-05 & 0.001 & 9 & 0 & 0" in comparison.to_latex()
    Report("toy", "smoke", tmp_path).table("sweep", comparison.summary, "A sweep.")
    assert "\n0.00001 & " in (tmp_path / "tables/toy/sweep.tex").read_text("utf-8")


@pytest.mark.parametrize("saved", [pd.DataFrame.copy, through_csv])
def test_a_run_that_overran_without_a_cover_can_be_judged_again(saved):
    trials = table_of(fair=[(0.5, 110)], none=[(34, 100)]).assign(seconds=[1, 34] * 9)
    summary = scplib.compare(saved(judged(trials))).summary
    assert summary["no_cover"].to_dict() == {"fair": 0, "none": 9}
    assert (
        scplib.plots.anytime(judged(trials)).axes[0].lines[1].get_label() == "none (lacks a cover)"
    )
