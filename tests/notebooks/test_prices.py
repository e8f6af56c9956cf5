"""The lessons `start` and `prices`: their numbers, their players, and the experiment's methods."""

import ast
import html
import re
from itertools import combinations, islice, pairwise

import numpy as np
import pandas as pd
import pytest
from scipy.optimize import linprog

import scplib
from scplib.register import NOTEBOOKS
from scplib.report.lesson import Problem
from scplib.report.tables import set_of
from scplib.report.town import make_town
from scplib.study.comparison import finite, holm
from scplib.study.statistics import paired
from tests.support.examples import random_instance, shuffled
from tests.support.lessons import (
    cells_of,
    definitions,
    experiments,
    is_method,
    is_player,
    last_value,
)

TOWN = make_town()


@pytest.fixture(scope="module")
def lesson():
    return definitions("prices")


@pytest.fixture(scope="module")
def fast():
    return experiments("prices")


@pytest.fixture(scope="module")
def medium():
    return scplib.random_instance(40, 300, 0.1, seed=1)


def optimum_of(problem):
    sizes = range(len(problem.columns) + 1)
    choices = (choice for size in sizes for choice in combinations(problem.columns, size))
    return min(problem.cost_of(choice) for choice in choices if not problem.uncovered(choice))


def highest_bound(instance):
    return -linprog([-1] * instance.n_rows, A_ub=instance.to_sparse().T, b_ub=instance.costs).fun


@pytest.mark.parametrize("seed", range(10))
def test_no_prices_give_a_bound_above_the_optimum(seed, lesson):
    problem = Problem.of(random_instance(seed, 9, 8, 0.3))
    arbitrary = (5 * np.random.default_rng(seed).random((20, 9))).tolist()
    bounds = [lesson.bound_of(problem, one) for one in lesson.price_rounds(problem) + arbitrary]
    assert max(bounds) <= optimum_of(problem) + 1e-9


def test_the_lessons_prices_and_the_kernels_come_near_the_highest_bound(lesson, fast, medium):
    for instance in TOWN.instance, medium:
        problem, highest = Problem.of(instance), highest_bound(instance)
        for prices in lesson.price_rounds(problem)[-1], fast.relaxed(instance, 1)[0]:
            assert 0.98 * highest <= lesson.bound_of(problem, prices) <= highest + 1e-6


@pytest.mark.parametrize("seed", range(5))
def test_each_stage_gives_a_cover_for_any_order_of_columns(seed, lesson):
    problem = Problem.of(shuffled(scplib.random_instance(20, 50, 0.15), seed))
    prices = lesson.price_rounds(problem, 40)[-1]
    best, core = lesson.priced_greedy(problem, prices), lesson.core_of(problem, prices, 1 + seed)
    assert not problem.uncovered(best)
    assert not problem.uncovered(core)
    assert all(problem.uncovered(best - {column}) for column in best)

    allowed, before = core | best, [1] * 20
    for chosen, weights, now in lesson.weighting(problem, core, best, seed=seed):
        assert chosen <= allowed
        assert problem.cost_of(chosen) < problem.cost_of(best)
        assert now == (best if problem.uncovered(chosen) else chosen)
        assert weights == [before[i] + (i in problem.uncovered(chosen)) for i in problem.rows]
        best, before = now, weights


@pytest.mark.parametrize("seed", range(5))
def test_the_compiled_priced_greedy_gives_the_lessons_cover(seed, lesson, fast, medium):
    instance = shuffled(medium, seed)
    prices = np.random.default_rng(seed).integers(0, 24, 40) / 8  # eighths add up exactly
    cover = lesson.priced_greedy(Problem.of(instance), prices.tolist())
    assert fast.fast_priced_greedy(instance, prices).tolist() == sorted(cover)


def test_the_kernels_core_holds_the_lessons_at_the_same_prices(lesson, fast, medium):
    prices, core = fast.relaxed(medium, 1)
    reduced = np.array(lesson.reduced_costs(Problem.of(medium), prices))
    for columns in Problem.of(medium).columns_of:  # of equal columns, either may be kept
        kept = np.intersect1d(columns, core.columns)
        assert np.sort(reduced[kept])[:5] == pytest.approx(np.sort(reduced[columns])[:5], abs=1e-6)
    assert len(core.columns) < medium.n_columns / 2


@pytest.mark.parametrize("priced", [False, True])
def test_the_compiled_search_improves_its_covers_to_the_optimum(priced, fast):
    covers = list(islice(fast.with_weights(TOWN.instance, 0, 1, priced), 30))
    costs = list(map(TOWN.instance.cost_of, covers))
    assert all(map(TOWN.instance.is_cover, covers))
    assert costs == sorted(costs, reverse=True)
    assert costs[-1] == 76


@pytest.mark.parametrize("costs", [[0, 0, 0, 0], [1, 1, 1, 1], [0.5, 0, 2.25, 1]])
@pytest.mark.slow
def test_each_method_of_the_experiment_takes_free_equal_and_fractional_costs(costs, fast):
    instance = scplib.Instance.from_sets([[0, 1], [1, 2], [0, 2], [3, 0]], costs)
    methods = [(fast.with_prices, {}), (fast.on_the_core, {"rival": "annealing"})]
    methods += [(fast.with_weights, {"priced": priced}) for priced in (False, True)]
    for method, own in methods:
        assert instance.is_cover(scplib.solve(instance, method, time_limit=0.02, **own).columns)


def from_the_cell_that_defines(function, **names):
    """Without the rest of that cell, which may run trials."""
    source = next(cell.source for cell in cells_of("prices") if f"def {function}(" in cell.source)
    definition = next(x for x in ast.parse(source).body if getattr(x, "name", "") == function)
    exec(ast.unparse(definition), names)
    return names[function]


def test_the_second_sample_has_new_instances_of_the_same_sets():
    first = {"Airline": ["aa03", "bus1"], "Weighted": ["scpa1"], "Railway": ["rail507"]}
    names = {"FAMILIES": first, "profile": "paper", "set_of": set_of, "scplib": scplib}
    sample = from_the_cell_that_defines("second_sample", **names)
    assert sample("Weighted") == ["scpa2", "scpa3", "scpa4", "scpa5"]
    assert {"aa04", "bus2"} <= set(sample("Airline"))
    assert set(sample("Airline")).isdisjoint(first["Airline"])
    assert sample("Railway") == ["rail507"]


def test_a_family_gains_only_by_its_corrected_test_and_only_railway_seeds_count_as_pairs():
    def gaps(instances, seeds, change):
        runs = pd.MultiIndex.from_product([range(instances), range(seeds)])
        table = pd.DataFrame({"rival": 2.0, "all": 2.0 + change}, runs)
        return table.rename_axis(["instance", "seed"])

    run_gaps = {
        "Railway": gaps(3, 6, -1),
        "Airline": gaps(3, 6, -1),
        "Unicost": gaps(6, 3, -1),  # significant only before the correction
        "Weighted": gaps(10, 3, np.inf),
    }
    names = {"run_gaps": run_gaps, "finite": finite, "paired": paired, "holm": holm, "pd": pd}
    table = from_the_cell_that_defines("all_three_against", **names)("rival")
    assert table["better"].tolist() == [18, 3, 6, 0]
    assert table["answer"].tolist() == ["yes", "too few differ", "no", "no"]


def test_the_town_gives_the_numbers_of_the_prose_and_the_answers():
    cells, names = cells_of("prices"), {}
    for cell in cells:
        if is_method(cell) and "at_hand(" not in cell.source:
            exec(cell.source, names)
    problem = names["problem"]
    assert [problem.cost_of(names[n]) for n in ("plain", "priced", "best_found")] == [98, 77, 76]
    assert 75 < names["bound_of"](problem, names["prices"]) <= names["highest"]
    answers = re.findall(r"(?s)```python\n(.*?)```", "\n".join(cell.source for cell in cells))
    assert len(answers) == 3
    for answer in answers:
        exec(answer, dict(names))


def played(key, old="", new=""):
    """The names of a lesson after an edit of one cell, and its player's sentences."""
    names, edited = {}, 0
    for cell in cells_of(key):
        if is_player(cell):
            assert edited == 1 or not old
            sentences = re.findall(r"<li>(.*?)</li>", last_value(cell.source, names).data)
            return names, list(map(html.unescape, sentences))
        if is_method(cell):
            edited += cell.source.count(old)
            exec(cell.source.replace(old, new), names)
    raise AssertionError(f"{key} has no player")


def test_greedy_gives_the_numbers_of_the_prose_and_buys_the_best_bargain_each_time():
    names, sentences = played("start")
    problem, early, late = names["problem"], names["bought"][:11], names["bought"][11:]
    assert (len(problem.covered(early)), len(problem.uncovered(early))) == (102, 18)
    costs = map(problem.cost_of, (early, late, names["trimmed"], names["optimum"]))
    assert list(costs) == [48, 65, 98, 76]
    assert sum("the best bargain left" in text for text in sentences) == len(names["purchases"])


@pytest.mark.parametrize(
    "rule",
    [
        "problem.cost[j]",  # the edit that the lesson suggests
        "-new_rows[j]",
        "problem.cost[j] / new_rows[j] ** 2",  # some of its purchases do have the least ratio
    ],
)
def test_greedys_player_speaks_of_no_best_bargain_once_the_rule_is_changed(rule):
    names, sentences = played("start", "problem.cost[j] / new_rows[j]", rule)
    problem, purchases = names["another_town"].problem, names["purchases"]
    assert names["best_found"] != played("start")[0]["best_found"]
    assert not any("bargain" in text for text in sentences)
    for place, (column, text) in enumerate(zip(purchases, sentences[1:-1], strict=True)):
        new = problem.covered(purchases[: place + 1]) - problem.covered(purchases[:place])
        assert f"Station {column} costs {problem.cost[column]}, and reaches {len(new)} " in text


def test_greedys_player_does_not_call_a_choice_with_uncovered_homes_a_cover():
    _, sentences = played("start", "if not problem.uncovered(kept - {column})", "if column % 2")
    assert "Every home is covered" not in sentences[-1]
    assert "Every home is covered" in played("start")[1][-1]


def test_start_leads_to_each_lesson_and_each_replication():
    prose = "\n".join(cell.source for cell in cells_of("start"))
    papers = [notebook for notebook in NOTEBOOKS if notebook.authors]
    for paper in papers:
        word = paper.main.path.stem.rpartition("_")[2]
        assert f"](lessons/{word}.ipynb)" in prose
        assert f"]({paper.main.path.name})" in prose


def test_the_first_suggested_edit_of_the_prices_changes_the_cover():
    names, sentences = played("prices", "offered[-1], width=5", "offered[-1], width=2")
    assert names["problem"].cost_of(names["best_found"]) > 76
    assert sentences[-1].endswith("does not prove this cover the cheapest.")


def test_the_player_of_the_prices_tells_of_rising_weights_only_if_they_rise():
    names, sentences = played("prices")
    told = [int(count) for count in re.findall(r"weight rises at (\d+)", " ".join(sentences))]
    risen = [np.greater(new[1], old[1]).sum() for old, new in pairwise(names["walk"])]
    assert told
    assert told == [count for count in risen if count][: len(told)]
    assert sentences[-1].endswith("so this cover is the cheapest.")

    # From plain greedy's cover, the search improves even without weights.
    search = "kept, first, steps=100, seed=0, growth=1"
    _, sentences = played("prices", search, "kept, first := plain, growth=0")
    assert any("That is a cover" in text for text in sentences)
    assert not any("weight" in text for text in sentences)


@pytest.mark.parametrize(
    ("old", "new"),
    [
        ("fsum(min(0, reduced) for", "fsum(0 for"),  # a `bound_of` that is no bound
        ("max(0, path[-1][i] + step * trend[i])", "path[-1][i] + step * trend[i]"),
        ("offered = price_rounds(problem, rounds=200)", "offered = price_rounds(problem, 0)"),
        ("walk[-1][2] if walk else first", "set(sorted(first)[1:])"),  # no cover
    ],
)
def test_the_player_of_the_prices_gives_no_false_bound_or_proof(old, new):
    names, sentences = played("prices", old, new)
    bounds = re.findall(r"The bound (?:is|rounds up to) (-?[\d.]*\d)", " ".join(sentences))
    assert max(map(float, bounds)) <= 76
    is_optimal = names["best_found"] in TOWN.best_covers()
    assert is_optimal or "so this cover is the cheapest" not in sentences[-1]
