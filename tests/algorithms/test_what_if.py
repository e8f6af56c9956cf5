"""`include` and `exclude`, and the questions that the notebook your_instance answers."""

import json
import re
from itertools import combinations

import numpy as np
import pandas as pd
import papermill
import pytest
from scipy.optimize import LinearConstraint, milp

import scplib
from scplib.algorithms.what_if import what_if
from scplib.cli import main
from scplib.methods import METHODS
from scplib.paths import PROJECT
from scplib.problem.set_names import columns_shown_as
from scplib.report.markup import markdown
from tests.support.examples import random_instance

DEPOTS = {"North": [1, 2], "South": [3, 4], "East": [1, 3], "West": [2, 4], "A, B": [1, 2, 3]}
TOWNS = scplib.Instance.from_sets(DEPOTS, [2, 2, 3, 3, 4])


def by_highs(instance, include, exclude):
    columns = np.arange(instance.n_columns)
    bounds = np.isin(columns, include), ~np.isin(columns, exclude)
    rows = LinearConstraint(instance.to_sparse(), lb=1)
    return milp(instance.costs, constraints=rows, integrality=1, bounds=bounds).fun


@pytest.mark.parametrize("seed", range(30))
def test_the_cost_and_the_bound_are_those_of_highs(seed):
    rng, plain = np.random.default_rng(seed), random_instance(seed, 25, 40, 0.12)
    costs = rng.integers(0, 9, 40) * [1, 0.37][seed % 2]
    instance = scplib.Instance.from_matrix(plain.to_sparse(), costs)
    include, exclude = np.split(rng.permutation(40)[:12].tolist(), [seed % 7])
    if (least := by_highs(instance, include, exclude)) is None:
        with pytest.raises(scplib.InputError, match="excluded sets, no set covers the element"):
            scplib.solve(instance, include=include, exclude=exclude)
        return
    for method in "auto", "exact":
        result = scplib.solve(instance, method, include=list(include), exclude=list(exclude))
        assert (result.cost, result.lower_bound) == pytest.approx((least, least))
        assert set(include) <= set(result.columns) <= set(range(40)) - set(exclude)


def everything(instance, seed):
    return range(instance.n_columns)


@pytest.mark.parametrize("method", [*METHODS, everything])
@pytest.mark.parametrize("include", [["East"], ["North", "South", "East"]])
def test_every_method_heeds_both(method, include):
    result = scplib.solve(TOWNS, method, include=include, exclude="West", time_limit=0.02)
    assert set(include) <= set(TOWNS.names_of(result.columns)) <= set(DEPOTS) - {"West"}
    assert TOWNS.is_cover(result.columns)
    assert result.cost == TOWNS.cost_of(result.columns) == (11 if callable(method) else 7)


def test_sets_are_found_by_name_by_index_and_in_a_list_with_commas():
    for sets in ["East", "A, B"], [2, 4], np.array([4, 2]), 'East, "A, B"', {"East", 4}:
        assert scplib.solve(TOWNS, include=sets).columns.tolist() == [1, 2, 4]
    numbered = scplib.Instance.from_sets({2: [1], 1: [1], 70: [1]})
    assert scplib.solve(numbered, include=[70, "2"]).columns.tolist() == [0, 2]
    assert scplib.solve(numbered, include=np.array([2])).columns.tolist() == [2]
    assert scplib.solve(numbered, include=[2]).columns.tolist() == [0]


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"include": ["Nort"]}, "include: 'Nort'. Did you mean 'North'"),
        ({"exclude": [5]}, "5 is outside 0 to 4"),
        ({"exclude": [-1]}, "-1 is outside"),
        ({"include": [True, False]}, "names or indices"),
        ({"include": [[1]]}, "names or indices"),
        ({"include": ["East"], "exclude": [2]}, "both include and exclude, as 'East'"),
        ({"exclude": ["South", "West"]}, "no set covers the element 4"),
    ],
)
def test_an_impossible_request_names_its_cause(options, message):
    with pytest.raises(scplib.InputError, match=message):
        scplib.solve(TOWNS, **options)


def test_the_command_takes_names_or_the_numbers_that_it_prints(tmp_path, capsys):
    for name, sets in ("towns.csv", ["East", "West"]), ("towns.txt", ["3", "4"]):
        scplib.write(TOWNS, file := tmp_path / name)
        assert main(["solve", str(file), "--json", "--include", sets[0], "--exclude", sets[1]]) == 0
        answer = json.loads(capsys.readouterr().out)
        assert (answer["cost"], answer["lower_bound"], str(answer["columns"][2])) == (7, 7, sets[0])


def test_the_manuals_recipes_print_what_they_promise(capsys):
    manual = (PROJECT / "docs/methods.md").read_text("utf-8")
    section = manual.partition("## What if")[2].partition("\n## ")[0]
    code = "".join(re.findall(r"(?s)```python\n(.*?)```", section))
    exec(code, {"scplib": scplib})
    assert capsys.readouterr().out.split() == re.findall(r"\)  # (\d+)", code) == ["7", "10", "6"]


@pytest.mark.slow
def test_on_a_small_instance_the_notebooks_answers_are_those_of_brute_force(tmp_path):
    instance = random_instance(5, 30, 12, 0.3)
    instance = scplib.Instance.from_matrix(instance.to_sparse(), np.arange(12) ** 2 % 17 + 3)
    scplib.write(instance, file := tmp_path / "sites.txt")
    asked = {"instance": file, "include": 2, "exclude": 7, "coverage": 85, "most_sets": 3}
    options = [str(word) for pair in asked.items() for word in ("-p", *pair)]
    options += ["--profile", "smoke", "--jobs", "1", "--out", str(tmp_path)]
    assert main(["reproduce", "--only", "your_instance", *options]) == 0

    choices = [c for n in range(13) for c in combinations(range(12), n) if 1 in c and 6 not in c]
    every = pd.DataFrame({"choice": choices, "sets": map(len, choices)})
    every["cost"] = every["choice"].map(instance.cost_of)
    every["share"] = [100 * (instance.cover_counts(choice) > 0).mean() for choice in choices]

    def shown(name):
        return pd.read_csv(tmp_path / f"tables/your_instance/shown/{name}_summary.csv")

    for asked, cost in shown("coverage_curves")[["Asked for (%)", "Cost"]].to_numpy():
        assert cost == every["cost"][every["share"] >= asked - 1e-9].min()
    best = every[every["sets"] <= 3].sort_values(["share", "cost"], ascending=[False, True]).iloc[0]
    with_three = shown("partial_covers").iloc[1]
    assert list(with_three[["Covered (%)", "Cost"]]) == pytest.approx([best.share, best.cost])
    others = shown("alternatives")
    assert len(others) > 1
    for without, cost in others[["Without", "The other cover: cost"]].to_numpy():
        lacks = np.array([without - 1 not in choice for choice in choices])
        least = every["cost"][lacks & (every["share"] == 100)].min()
        assert cost == pytest.approx(least, nan_ok=True)
    assert "proven to be the best" in (tmp_path / "reports/your_instance.html").read_text("utf-8")


@pytest.mark.parametrize(
    ("text", "options", "third"),
    [
        ("set,element\n1,a\n2,b\n3,a\n4,b\n4,a\n", {}, 2),
        ("set,element\n001,a\n002,b\n003,a\n004,b\n004,a\n", {}, 2),
        ("set,element\n3,a\n20,b\n10,a\n40,b\n40,a\n", {}, 0),
        ("2 5\n0 3 1 3 4\n1 3 0 2 4\n", {"format": "camera"}, 3),
        ("5 1\n3 1\n7 2\n8 1 2\n", {"format": "numbered-sets"}, 1),
    ],
)
def test_a_number_means_the_set_that_the_file_has_under_it(text, options, third, read):
    instance = read(text, **options)
    for three in 3, [3], "3", [np.int64(3)], 3.0, pd.Series([3]), "[3]":
        assert what_if(instance, three).included.tolist() == [third]
        assert columns_shown_as(instance, three, "include").tolist() == [third]
    assert int(instance.names_of([third])[0]) == 3
    with pytest.raises(scplib.InputError, match="No set is called 6"):
        what_if(instance, exclude=[6])


def test_a_number_is_no_index_where_sets_have_numbers_nor_ever_in_a_notebook():
    numbered = scplib.Instance.from_sets({"10": [1], "2": [1], "002": [1]})
    unnamed = scplib.Instance.from_matrix([[1, 1, 1]])
    with pytest.raises(scplib.InputError, match="No set is called 1"):
        what_if(numbered, 1)
    assert columns_shown_as(unnamed, [1, "003"], "").tolist() == [0, 2]
    assert columns_shown_as(numbered, "002", "").tolist() == [2]
    for instance, number, cause in (unnamed, 0, "0"), (TOWNS, 1, "1"), (numbered, 2, "any of"):
        with pytest.raises(scplib.InputError, match=cause):
            columns_shown_as(instance, number, "")


@pytest.mark.slow
def test_under_papermill_the_notebook_rules_out_and_names_the_set_of_that_number(tmp_path):
    sets = {"1": "a", "0": "ab", "<b>*2*</b>": "b", "3": "a"}
    instance = scplib.Instance.from_sets({name: list(rows) for name, rows in sets.items()})
    scplib.write(instance, file := tmp_path / "sites.csv")
    asked = {"instance": str(file), "exclude": 0, "include": "<b>*2*</b>, 3", "methods": "auto"}
    asked |= {"profile": "smoke", "out": str(tmp_path)}
    papermill.execute_notebook(PROJECT / "notebooks/07_your_instance.ipynb", None, asked)
    cover = pd.read_csv(tmp_path / "tables/your_instance/cover.csv", dtype=str)
    assert list(cover["set"]) == ["<b>*2*</b>", "3"]
    findings = json.loads((tmp_path / "tables/your_instance/summary.json").read_bytes())["findings"]
    assert "includes “&lt;b&gt;*2*&lt;/b&gt;”, “3”" in markdown(findings)
    assert "excludes “0”" in findings
