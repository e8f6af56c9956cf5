import io
import json
import re
from itertools import product

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from IPython.core.interactiveshell import InteractiveShell
from math_core import LatexError
from scipy import stats

from scplib import InputError
from scplib.report import Laboratory, Report, counted, paired, tables, verdict
from scplib.report.markup import markdown, render
from scplib.report.summary import read_summary
from scplib.runner.front_page import write_index


def grid_of(frame, headers=None):
    return tables.grid(tables.tidy(frame), headers or {}, {})


def test_a_printed_column_stands_beside_ours_under_one_heading():
    frame = pd.DataFrame(
        {"cost": [429, 12000], "gap": [0.5, -0.125], "cost_published": [430, np.nan]},
        pd.Index(["scp410", "mine"], name="instance"),
    )
    grid = grid_of(frame, {"cost": "GA | Cost", "gap": "GA | Gap"})
    assert grid.rows == [["4.10", "429", "430", "0.50"], ["mine", "12,000", "–", "−0.12"]]
    assert grid.headings[0] == [("", 1), ("GA", 2), ("", 1)]
    assert [text for text, _ in grid.headings[-1]] == ["Instance", "ours", "printed", "Gap"]


def test_a_table_has_one_way_with_thousands_no_p_of_zero_and_no_column_timed():
    frame = pd.DataFrame({"columns": [8221, 12], "p": [1e-7, 0.25], "timed": True})
    grid = tables.grid(frame, {"p": "Test | p"}, {"p": 3})
    assert grid.rows == [["8,221", "< 0.001"], ["12", "0.250"]]


def test_text_stays_text_in_html_csv_and_latex():
    names = ["<script>x</script>", "=1+1", r"50% & $\input{a}_b"]
    frame = pd.DataFrame({"name": names, "change": [-1, 2, 3]})
    labels = {"key": "k", "anchor": "k-t", "name": "t", "title": "Table A", "caption": "<i>"}
    shown = {"stem": "t", "grid": grid_of(frame), "latex": '"><script>', "halves": [], "count": 3}
    page = render("table.html", **labels, shown=[shown])
    assert "<script>" not in page
    assert "<i>" not in page
    read_back = pd.read_csv(io.StringIO(tables.to_csv(frame)))
    assert read_back.to_numpy().tolist() == [[names[0], -1], ["'=1+1", 2], [names[2], 3]]
    assert r"50\% \& \$\textbackslash{}input\{a\}\_b" in tables.to_latex(grid_of(frame))


def test_a_table_too_wide_for_paper_is_halved_with_its_labels():
    frame = pd.DataFrame({"name": ["A"]} | {f"x{n}": [1000.25 + n] for n in range(20)})
    first, second = (half.rows[0] for half in tables.for_paper(frame, {}, {}))
    assert (first + second[1:], second[0]) == (grid_of(frame).rows[0], "A")
    assert tables.for_paper(frame.iloc[:, :9], {}, {}) == []


def test_maths_becomes_mathml_and_a_typo_is_an_error():
    assert "<msub><mi>c</mi><mi>j</mi></msub>" in markdown("The cost $c_j$.")
    with pytest.raises(LatexError):
        markdown(r"$\fraq{1}{2}$")


def test_a_paired_comparison_agrees_with_scipy():
    first, second = np.array([1, 4, 2, 6, 3, 5.5, 0]), np.array([2, 4, 5, 5.5, 7, 8, 6])
    test = paired(first, second)
    assert test[:3] == (5, 1, 1)
    assert (test.low, test.high) == pytest.approx(
        stats.ttest_rel(first, second).confidence_interval()
    )
    assert test.p == stats.wilcoxon(first, second).pvalue


@settings(max_examples=40)
@given(st.lists(st.integers(-3, 5), min_size=1, max_size=12), st.integers(0, 60))
def test_the_p_and_the_direction_are_those_of_trying_every_pattern_of_signs(differences, equal):
    unequal = np.array([difference for difference in differences if difference])
    ranks = stats.rankdata(abs(unequal))
    observed = ranks @ np.sign(unequal)
    sums = np.array([ranks @ signs for signs in product([-1, 1], repeat=len(unequal))])
    test = paired(differences + [0] * equal, np.zeros(len(differences) + equal))
    assert test.p == pytest.approx(np.mean(abs(sums) >= abs(observed)))
    assert test.direction == np.sign(observed)
    assert bool(test.doubt) == (np.mean(abs(sums) == ranks.sum()) >= 0.05)


def test_equal_pairs_do_not_make_four_unequal_ones_significant():
    test = paired([1] * 4 + [0] * 10, np.zeros(14))
    assert (test.p, test.is_higher) == (2 / 2**4, False)
    assert test.doubt == "Only 4 of 14 pairs differ, and the test needs six."


def test_one_outlier_does_not_turn_a_test_round():
    test = paired([*range(1, 20), -1000], np.zeros(20))
    assert test.mean < 0
    assert (test.is_higher, test.is_lower) == (True, False)


@pytest.mark.parametrize("size", [65, 300, 301])
def test_the_p_of_many_pairs_is_scipys(size):
    differences = np.random.default_rng(size).normal(0.1, 1, size)
    theirs = stats.wilcoxon(differences, method="exact" if size <= 65 else "approx").pvalue
    assert paired(differences, np.zeros(size)).p == pytest.approx(theirs, rel=0.02)


@given(st.lists(st.one_of(st.integers(-3, 6), st.integers(-300, 600)), min_size=2, max_size=70))
def test_wilcoxons_interval_excludes_zero_just_when_its_test_rejects(differences):
    test = paired(differences, np.zeros(len(differences)))
    if test.p < 0.05:
        assert test.shift_low >= 0 or test.shift_high <= 0
    else:
        assert not test.shift_low > 0  # NaN where there is no interval
        assert not test.shift_high < 0


def test_wilcoxons_interval_holds_the_shifts_that_scipy_does_not_reject():
    differences = np.random.default_rng(0).normal(0.5, 1, 15)
    test = paired(differences, np.zeros(15))
    shifts = np.add.outer([test.shift_low, test.shift_high], [-1e-6, 1e-6]).ravel()
    rejected = [stats.wilcoxon(differences - shift).pvalue < 0.05 for shift in shifts]
    assert rejected == [True, False, False, True]


def test_a_cause_is_kept_for_a_miss_and_is_unknown_if_its_experiment_fails(tmp_path):
    report = Report("toy", "smoke", tmp_path)
    for claim, holds, explained in ("A.", True, True), ("B.", False, True), ("C.", False, False):
        report.claim(claim, published="", rule="")(lambda holds=holds: ("", holds))
        report.cause(claim, "chance", evidence="")(lambda explained=explained: ("Luck.", explained))
    with pytest.raises(InputError, match="3 claims begin"):
        report.cause("", "chance", evidence="")
    report.conclude(findings="", protocol="")
    claims = json.loads((tmp_path / "tables/toy/summary.json").read_text("utf-8"))["claims"]
    assert [claim["cause_kind"] for claim in claims] == ["", "chance", "unknown"]


def test_an_inconclusive_claim_has_its_reason_and_an_implied_one_counts_once(tmp_path):
    report = Report("beasley1996", "smoke", tmp_path)
    fields = {"published": "Table 1.", "rule": ""}
    report.claim("The rows match.", **fields)(lambda: ("", True))
    report.claim("Their mean matches.", follows_from="The rows", **fields)(lambda: ("", True))
    too_few = verdict(True, doubt=paired([1, 2], [0, 0]).doubt)
    report.claim("It helps.", revised="It had one seed.", **fields)(lambda: ("", too_few))
    report.cause("It helps", "chance", evidence="")(lambda: ("Luck.", True))
    report.conclude(findings="", protocol="")
    (tmp_path / "reports").mkdir()
    (tmp_path / "reports/beasley1996.html").touch()
    page = " ".join(write_index(tmp_path, {}).read_text("utf-8").split())
    total = re.sub("<.*?>", "", re.search(r'<p class="total">(.*?)</p>', page)[1]).split(": ")[1]
    assert " ".join(total.split()) == "1 reproduced 1 inconclusive 1 implied by another"
    claims = pd.read_csv(tmp_path / "tables/claims.csv", keep_default_na=False)
    assert list(claims["follows_from"]) == ["", "The rows match.", ""]
    assert list(claims.loc[2, ["verdict", "reason", "revised", "cause"]]) == [
        "inconclusive",
        "Only 2 of 2 pairs differ, and the test needs six.",
        "It had one seed.",
        "",
    ]


def test_equal_samples_differ_in_nothing():
    test = paired([0.1 + 0.2, 2], [0.3, 2])
    assert (test.equal, test.p, test.is_lower, test.is_within(0.01)) == (2, 1, False, True)


@pytest.mark.parametrize(
    "asked", ["4.10, a.1", ["scpa1", "4.10"], ("A.1", "scp410"), "['4.10', 'A.1']"]
)
def test_instances_are_chosen_by_a_text_or_a_list(asked, tmp_path):
    among, report = ["scp41", "scp410", "scpa1"], Laboratory("toy", "smoke", tmp_path)
    assert report.instances(asked, smoke=among[:1], quick=[], paper=among) == among[1:]


@pytest.mark.parametrize(
    "damage",
    [
        *(lambda _, text=text: text for text in ("", " \n", "{}", "[]", "null", "\0\0")),
        lambda text: text[:-20],
        lambda text: text.replace('"claims": []', '"claims": [1]'),
        lambda text: text.replace('"claims": []', '"claims": null'),
        lambda text: text.replace('"trials": 0', '"trials": "many"'),
    ],
)
def test_a_damaged_summary_is_named(damage, tmp_path):
    Report("toy", "smoke", tmp_path).conclude(findings="Some.", protocol="")
    assert read_summary(tmp_path / "tables", "toy")["findings"] == "Some."
    file = tmp_path / "tables/toy/summary.json"
    file.write_text(damage(file.read_text("utf-8")), "utf-8")
    with pytest.raises(InputError, match=r"summary\.json is damaged"):
        read_summary(tmp_path / "tables", "toy")


def test_computed_prose_keeps_its_words(tmp_path):
    findings = f"Algorithm 1 runs with {counted(1, 'seed')}, and not {counted(1000, 'seed')}."
    Report("toy", "smoke", tmp_path).conclude(findings=findings, protocol="")
    said = read_summary(tmp_path / "tables", "toy")["findings"]
    assert said == "Algorithm 1 runs with 1 seed, and not 1,000 seeds."


def test_a_section_without_instances_is_skipped_up_to_the_next_or_a_new_run(tmp_path):
    shell = InteractiveShell.instance()
    cells = [
        f"from scplib.report import Report; report = Report('toy', 'smoke', {str(tmp_path)!r})",
        "ran = [1]\nreport.section(needs=[])\nran += [2]",
        "ran += [3]",
        "later = ['scp41']\nreport.section(needs=later)\nran += [9]",
        "report.section(needs=['scp41'])\nran += [4]",
        "ran += [5]\nreport.section(needs=[])",
        "profile = 'quick'\nran += [6]",
        "ran += [7]",
    ]
    try:
        assert all(shell.run_cell(cell).success for cell in cells)
        assert shell.user_ns["ran"] == [1, 4, 5, 6, 7]
    finally:
        InteractiveShell.clear_instance()


def test_computed_prose_starts_no_list_by_accident_and_has_true_minus_signs(tmp_path):
    report = Report("toy", "smoke", tmp_path)
    report.conclude(findings="Better on\n1. By -0.5 on A-1.\n\n- a\n  b\n- c", protocol="")
    findings = json.loads((tmp_path / "tables/toy/summary.json").read_text("utf-8"))["findings"]
    assert findings == "Better on 1. By −0.5 on A-1.\n\n- a b\n- c"
