"""What a referee asks for: results by instance, the tests, the plots and LaTeX."""

import re
import shutil
import subprocess
import sys
import time
from itertools import combinations

import numpy as np
import pandas as pd
import pytest
import scipy

import scplib
from scplib.paths import PROJECT
from scplib.study.comparison import indistinct_groups
from tests.study.test_judging import table_of, through_csv
from tests.support.examples import random_instance

AWKWARD_NAME = r"my_GA & 50% #1 {α=ε|τ≤2} $x^2$ ~\ <é> [*]"


def runs_of(variants, instances=12, seeds=3):
    rng = np.random.default_rng(0)
    rows = [
        (f"i{number}", variant, 100.0 + place + rng.integers(4), rng.random())
        for number in range(instances)
        for place, variant in enumerate(variants)
        for _ in range(seeds)
    ]
    return pd.DataFrame(rows, columns=["instance", "variant", "cost", "seconds_to_best"])


def test_a_control_is_tested_against_each_other_variant_alone():
    comparison = scplib.compare(runs_of("abcd"), control="c")
    gaps, tests = comparison.gaps, comparison.tests
    assert list(tests["first"] + tests["second"]) == ["ca", "cb", "cd"]
    assert list(tests["wins"]) == [(gaps["c"] < gaps[other] - 1e-9).sum() for other in "abd"]
    alone = scplib.compare(runs_of("abcd").query("variant in ('a', 'c')").assign(best_known=100))
    together = scplib.compare(runs_of("abcd").assign(best_known=100), control="c")
    assert together.tests["p"].min() == pytest.approx(3 * alone.tests["p"][0])
    with pytest.raises(scplib.InputError, match="Unknown control 'e'"):
        scplib.compare(runs_of("abcd"), control="e")


def test_friedmans_test_is_scipys_and_takes_two_variants_or_equal_ones():
    comparison = scplib.compare(runs_of("abcd", seeds=1))
    expected = scipy.stats.friedmanchisquare(*comparison.gaps.to_numpy().T)
    assert comparison.friedman == pytest.approx((expected.statistic, expected.pvalue))
    assert scplib.compare(table_of(a=[(0, 1)], b=[(0, 2)])).friedman.statistic == 9  # (9 - 0)^2 / 9
    assert scplib.compare(table_of(a=[(0, 1)], b=[(0, 1)], c=[(0, 1)])).friedman == (0, 1)


def test_results_by_instance_by_hand():
    runs = pd.DataFrame({"instance": "scp41", "variant": [*"aaab"], "cost": [429, 429, 432, 430]})
    results = scplib.compare(runs.assign(seconds_to_best=[1, 2, 6, 4])).by_instance.loc["scp41"]
    assert list(results.loc["a"]) == pytest.approx([429, 429, 430, 3**0.5, 2, 3, 3])
    assert list(results.loc["b", ["best", "hits", "runs"]]) == [430, 0, 1]
    late = scplib.compare(table_of(a=[(0.2, 9), (3.0, 5)], b=[(0.5, 7)])).by_instance.loc["i0"]
    assert list(late.loc["a", ["best", "seconds_to_best"]]) == [9, 0.2]


@pytest.mark.parametrize("saved", [pd.DataFrame.copy, through_csv])
def test_a_starved_run_is_named_and_one_that_stopped_early_is_not(saved):
    runs = table_of(starved=[(0.1, 5)], early=[(0.1, 5)], old=[(0.1, 5)], fed=[(0.1, 6)])
    runs["seconds"] = [1.0, 0.1, 1.0, 1.0] * 9
    runs["cpu_seconds"] = [0.5, 0.1, np.nan, 0.9] * 9
    comparison = scplib.compare(saved(runs))
    assert dict(comparison.summary["starved"]) == {"starved": 9, "early": 0, "old": 0, "fed": 0}
    for text in repr(comparison), comparison.to_latex():
        assert "9 timed runs got much less processor time" in text
    assert "starved" not in scplib.compare(runs.query("variant != 'starved'")).to_latex()


def sleeper(instance, seed):
    while True:
        time.sleep(0.05)
        yield range(instance.n_columns)


def busy_elsewhere(instance, seed):
    spin = "import time\nwhile time.process_time() < 0.2: pass"
    subprocess.run([sys.executable, "-c", spin], check=True)
    return range(instance.n_columns)


def test_processor_time_leaves_out_waiting_and_counts_other_programs():
    methods = {"sleeper": (sleeper, {"time_limit": 0.3}), "greedy": "greedy"}
    trials = scplib.run_trials(random_instance(0), methods, jobs=1)
    assert scplib.compare(trials).summary["starved"]["sleeper"] == 1
    if sys.platform != "win32":
        assert scplib.solve(random_instance(0), busy_elsewhere).cpu_seconds > 0.15


def test_the_plots_against_seconds_follow_the_traces():
    runs = table_of(a=[(0.01, 120), (0.1, 100), (2.0, 90)], b=[(0.5, 101)]).assign(best_known=100)
    for plot, options, expected in [
        (scplib.plots.anytime, {}, {"a": [20, 0, 0], "b": [np.nan, np.nan, 1]}),
        (scplib.plots.time_to_target, {}, {"a": [0, 100, 100], "b": [0, 0, 100]}),
        (scplib.plots.time_to_target, {"within": 0}, {"a": [0, 100, 100], "b": [0, 0, 0]}),
    ]:
        for line in plot(runs, **options).axes[0].lines:
            places = np.searchsorted(line.get_xdata(), [0.05, 0.3, 1])
            heights = line.get_ydata()[places]
            assert heights == pytest.approx(expected[line.get_label()], nan_ok=True)
        with pytest.raises(scplib.InputError, match="needs each run's trace"):
            plot(runs.drop(columns="trace"))


@pytest.mark.parametrize("seed", range(20))
def test_the_groups_are_the_largest_without_a_significant_pair(seed):
    tests = pd.DataFrame(combinations("abcdef", 2), columns=["first", "second"])
    tests["p"] = np.random.default_rng(seed).choice([0.01, 0.5], 15)
    alike = {(pair.first, pair.second) for pair in tests[tests["p"] > 0.05].itertuples()}
    subsets = [set(group) for size in range(2, 7) for group in combinations("abcdef", size)]
    groups = [group for group in subsets if alike >= set(combinations(sorted(group), 2))]
    largest = [sorted(group) for group in groups if not any(group < other for other in groups)]
    assert indistinct_groups([*"abcdef"], tests) == sorted(largest)


def test_the_diagram_has_the_mean_ranks_and_joins_only_equals():
    left, right = scplib.plots.ranks(table_of(c=[(0, 7)], a=[(0, 5)], b=[(0, 5)])).axes
    assert [label.get_text() for label in left.get_yticklabels()] == ["a", "b", "c"]
    assert [line.get_xdata()[0] for line in left.lines] == [1.5, 1.5, 3]
    assert [list(line.get_ydata()) for line in right.lines] == [[0, 1]]


def compiled_by_tex(files, folder):
    """The log of pdfLaTeX."""
    if not shutil.which("pdflatex"):
        pytest.skip("needs pdflatex, with booktabs")
    parts = []
    for number, file in enumerate(files):
        copy = shutil.copy(file, folder / f"part{number}{file.suffix}").name
        command = r"\input" if file.suffix == ".tex" else r"\includegraphics[width=\linewidth]"
        parts.append(f"{command}{{{copy}}}\n\n")
    preamble = r"\documentclass{article}\usepackage{booktabs,graphicx}\begin{document}"
    (folder / "paper.tex").write_text(preamble + "".join(parts) + r"\end{document}", "utf-8")
    command = ["pdflatex", "-halt-on-error", "-interaction=nonstopmode", "paper.tex"]
    run = subprocess.run(command, cwd=folder, capture_output=True, text=True, errors="replace")
    assert run.returncode == 0, run.stdout[-1500:]
    return run.stdout


def test_a_comparison_compiles_with_a_real_tex_and_stays_on_its_pages(tmp_path):
    runs = runs_of([AWKWARD_NAME, "b", "c"], instances=90).assign(time_limit=1, cpu_seconds=0.1)
    runs.loc[0, "cost"] = np.inf
    scplib.compare(runs).to_latex(file := tmp_path / "tables.tex")
    assert "Overfull \\vbox" not in compiled_by_tex([file], tmp_path)


@pytest.mark.slow
def test_every_published_table_compiles_with_a_real_tex(tmp_path):
    files = sorted((PROJECT / "data/results/tables").glob("*/*.tex"))
    assert len(files) > 100
    compiled_by_tex(files, tmp_path)


@pytest.mark.slow
def test_the_manuals_examples_run(load, tmp_path, monkeypatch):
    if not shutil.which("g++"):
        pytest.skip("needs g++")
    load("scp41")
    page = (PROJECT / "docs/your-method.md").read_text("utf-8")
    monkeypatch.chdir(tmp_path)
    (tmp_path / "cheapest.cpp").write_text(re.search(r"(?s)```cpp\n(.*?)```", page)[1])
    subprocess.run(re.search(r"`(g\+\+ .*?)`", page)[1].split(), check=True)
    names, costs = {}, []
    for example in re.findall(r"(?s)```python\n(.*?)```", page):
        exec(example.replace("seeds=3", "seeds=1").replace(": 0.1", ": 0.02"), names)
        costs.append(names["result"].cost)
    by_swarm, iterated, in_cpp = costs[1:4]
    instance = names["instance"]
    rows = map(instance.columns_of, range(instance.n_rows))
    assert in_cpp == instance.cost_of([row[instance.costs[row].argmin()] for row in rows])
    assert max(by_swarm, iterated) <= scplib.solve(instance, "greedy").cost
    assert (len(names["comparison"].gaps), len(names["tuning"].summary)) == (25, 4)
    compiled_by_tex([tmp_path / name for name in ("tables.tex", "anytime.pdf")], tmp_path)
