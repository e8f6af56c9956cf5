import re
from dataclasses import replace
from fractions import Fraction
from itertools import pairwise

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

import scplib
from scplib.papers.beasley1996 import population
from scplib.paths import PROJECT
from scplib.problem.instance import matrix_of, sorted_by_cost, with_columns
from scplib.problem.matrix import INDEX
from scplib.report.lesson import Problem
from scplib.study.statistics import paired
from tests.support.examples import (
    AWKWARD,
    instances,
    is_minimal_cover,
    optimum,
    random_instance,
    shuffled,
)
from tests.support.lessons import (
    EDITS,
    cells_of,
    definitions,
    experiments,
    is_method,
    is_player,
    last_value,
)

PUBLISHED = PROJECT / "data/published/bilal2013"
TABLES = [pd.read_csv(PUBLISHED / f"table{number}.csv") for number in (1, 2, 3)]
SHOWN = definitions("bilal2013")  # the lesson's plain Python is the kernels' twin
RULES = ["lowest", "highest", "cheapest", "dearest", "random", "sorted"]
THREE_SETS = scplib.Instance.from_matrix([[1, 1, 0], [1, 1, 0], [1, 0, 1]], [10, 2, 1])


def order_of(instance, ties, seed):
    columns, costs = list(range(instance.n_columns)), instance.costs
    return {
        "lowest": columns,
        "highest": columns[::-1],
        "cheapest": sorted(columns, key=lambda j: costs[j]),
        "dearest": sorted(columns, key=lambda j: -costs[j]),
        "random": np.random.default_rng(seed).permutation(len(columns)).tolist(),
        "sorted": sorted(columns, key=lambda j: (costs[j], len(instance.rows_of(j)))),
    }[ties]


def exactly(instance):
    problem = Problem.of(instance)
    return replace(problem, cost=list(map(Fraction, problem.cost)))


def twins_descent(instance, order, start=()):
    """`order` lists the columns as they win ties."""
    path = SHOWN.descent(exactly(with_columns(instance, np.array(order))), start=start)
    return sorted(order[column] for column in path[-1]), len(path) - 1


def twins_outcome(method, instance, ties, seed):
    order, problem = order_of(instance, ties, seed), exactly(instance)
    if method == "descent":
        return twins_descent(instance, order)
    leaving = sorted(order[::-1] if ties == "sorted" else order, key=lambda j: -problem.cost[j])
    bought = SHOWN.greedy(problem, order)
    kept = SHOWN.without_redundant(problem, [j for j in leaving if j in bought])
    return sorted(kept), len(bought) + len(bought - kept)


def outcome(result):
    return result.columns.tolist(), result.stats["moves"]


@pytest.mark.parametrize("method", ["greedy", "descent"])
@given(instance=instances(rows=14, columns=20), ties=st.sampled_from(RULES))
def test_the_kernel_agrees_with_its_twin(method, instance, ties):
    expected = twins_outcome(method, instance, ties, 3)
    assert outcome(scplib.solve(instance, method, ties=ties, seed=3)) == expected


@pytest.mark.parametrize("method", ["greedy", "descent"])
@pytest.mark.parametrize("ties", RULES)
def test_the_kernel_agrees_with_its_twin_across_leaderboard_blocks(method, ties):
    instance = random_instance(1, rows=40, columns=300, density=0.06, dearest=4)
    expected = twins_outcome(method, instance, ties, 0)
    assert outcome(scplib.solve(instance, method, ties=ties)) == expected


@given(instances(), st.sets(st.integers(0, 8)))
def test_descent_from_any_start_agrees_with_its_twin(instance, start):
    start = [column for column in start if column < instance.n_columns]
    expected = twins_descent(instance, range(instance.n_columns), start)
    assert outcome(scplib.solve(instance, "descent", start=start)) == expected


@given(instances(costs=st.integers(1, 40).map(lambda quarters: quarters / 4)))
def test_descent_with_fractional_costs_agrees_with_its_twin(instance):
    expected = twins_descent(instance, range(instance.n_columns))
    assert outcome(scplib.solve(instance, "descent")) == expected


@given(instances(), st.sets(st.integers(0, 8)))
def test_the_lessons_changes_are_those_of_its_objective(instance, chosen):
    problem = exactly(instance)
    gains, chosen = SHOWN.gains_of(problem), chosen & set(problem.columns)
    now = SHOWN.value_of(problem, gains, chosen)
    afresh = [SHOWN.value_of(problem, gains, chosen ^ {j}) - now for j in problem.columns]
    assert SHOWN.changes(problem, gains, chosen) == afresh


def test_the_lesson_takes_an_instance_with_its_columns_in_any_order(load):
    instance = with_columns(load("scp41"), np.random.default_rng(0).permutation(1000))
    assert SHOWN.descent(instance)[-1] == set(scplib.solve(instance, "descent").columns)
    assert SHOWN.gh(instance) == set(scplib.solve(instance, "greedy", ties="sorted").columns)


@pytest.mark.parametrize("method", ["greedy", "descent"])
@given(instance=instances(costs=AWKWARD))
def test_the_cover_has_no_redundant_column_whatever_the_costs(method, instance):
    assert is_minimal_cover(instance, scplib.solve(instance, method).columns)


def test_greedy_can_keep_its_redundant_columns():
    # Column 0 goes first at 1 a row, then 1 and 2 at 3 a row, which leaves column 0 redundant.
    instance = scplib.Instance.from_matrix([[1, 1, 0], [1, 0, 1], [0, 1, 0], [0, 0, 1]], [2, 3, 3])
    assert outcome(scplib.solve(instance, "greedy", remove_redundant=False)) == ([0, 1, 2], 3)
    assert outcome(scplib.solve(instance, "greedy")) == ([1, 2], 4)


@pytest.mark.parametrize("row", list(pd.concat(TABLES).itertuples()), ids=lambda row: row.instance)
def test_both_heuristics_give_the_printed_cost_and_moves(row, load):
    instance = load(row.instance)
    dh, gh = scplib.solve(instance, "descent"), scplib.solve(instance, "greedy", ties="sorted")
    assert (dh.cost, dh.stats["moves"]) == (row.dh_cost, row.dh_moves)
    assert (gh.cost, gh.stats["moves"]) == (row.gh_cost, row.gh_moves)


def test_the_transcribed_tables_average_to_the_printed_table_4():
    assert [len(table) for table in TABLES] == [65, 16, 7]
    for table, printed in zip(TABLES, pd.read_csv(PUBLISHED / "table4.csv").iloc, strict=True):
        for method in "dh", "gh":
            gap = 100 * (table[f"{method}_cost"] / table.best_known - 1)
            assert round(gap.mean(), 2) == printed[f"{method}_gap"]
            assert round(table[f"{method}_moves"].mean(), 2) == printed[f"{method}_moves"]


def test_the_printed_table_1_has_the_counts_that_the_slips_quote():
    table = TABLES[0]
    assert paired(table.dh_cost, table.gh_cost)[:3] == (47, 9, 9)
    assert paired(table.dh_moves, table.gh_moves)[:3] == (56, 2, 7)


def test_the_objective_on_the_example_of_section_3_1():
    # With epsilon 0.5 the gains are 2.5, 2.5 and 1.5.
    values = [scplib.gain_objective(THREE_SETS, x, 0.5) for x in ([], [0], [1], [1, 2])]
    assert values == [0, 6.5 - 10, 5 - 2, 6.5 - 3]


@given(instances(rows=5, columns=6))
def test_the_objective_is_highest_on_an_optimal_cover(instance):
    size = instance.n_columns
    subsets = [[j for j in range(size) if mask >> j & 1] for mask in range(2**size)]
    best = max(subsets, key=lambda columns: scplib.gain_objective(instance, columns))
    assert is_minimal_cover(instance, best)
    assert instance.cost_of(best) == optimum(instance)


def twins_greedy(problem, gains, early):
    weights, chosen = SHOWN.gains_of(problem) if gains else [1] * len(problem.columns_of), set()

    def trimmed(columns):
        return SHOWN.without_redundant(
            problem, sorted(columns, key=lambda j: (-problem.cost[j], j))
        )

    while bare := problem.uncovered(chosen):
        worth = [sum(weights[row] for row in rows & bare) for rows in problem.rows_of]
        chosen.add(max(problem.columns, key=lambda j: worth[j] / problem.cost[j]))
        chosen = trimmed(chosen) if early else chosen
    return trimmed(chosen)


@given(instances(rows=14, columns=20), st.booleans(), st.booleans())
def test_the_heuristics_between_gh_and_dh_agree_with_their_twin(instance, gains, early):
    found = experiments("bilal2013").greedy_with(instance, 0, gains, early)
    assert found == twins_greedy(exactly(instance), gains, early)


@pytest.mark.parametrize("name", ["scp41", "aa03"])
def test_with_both_switches_off_it_is_the_greedy_kernel(name, load):
    expected = scplib.solve(load(name), "greedy").columns
    assert experiments("bilal2013").greedy_with(load(name), 0) == set(expected)


@pytest.mark.slow
@pytest.mark.parametrize("seed", range(3))
def test_with_its_own_repair_the_genetic_algorithm_has_the_kernels_costs_all_the_way(seed):
    instance = shuffled(scplib.random_instance(300, 1500, 0.02), seed)
    costs = []
    for children in 20, 100, 200, 300, 500, 2500:
        *_, cover = experiments("bilal2013").genetic_with(instance, seed, False, children)
        costs.append(scplib.solve(instance, "genetic", seed=seed, children=children).cost)
        assert instance.cost_of(cover) == costs[-1]
    assert len(set(costs)) > 3


@pytest.mark.slow
@pytest.mark.parametrize("ties", RULES)
@pytest.mark.parametrize("unit", [1, 0.25])
def test_dh_as_a_repair_is_the_descent_kernel_started_from_each_child(ties, unit):
    made = random_instance(2, rows=40, columns=300, density=0.06, dearest=6)
    instance = scplib.Instance.from_matrix(made.to_sparse(), made.costs * unit)
    code, rng, (ordered, order) = (
        experiments("bilal2013"),
        np.random.default_rng(1),
        sorted_by_cost(instance),
    )
    climber = code.new_climber(instance, ordered, order, np.random.default_rng(0), 1e-5, ties)
    herd, room = population.empty_population(2, 300, False), np.empty(300, INDEX)
    for size in rng.integers(0, 40, 50):
        child, herd.genes[2] = rng.choice(300, size, replace=False), 0
        for column in child.tolist():
            population.flip_gene(herd, 2, column)
        cost = code.repair_by_dh(matrix_of(ordered), herd, 2, room, climber)
        expected = scplib.solve(instance, "descent", start=order[child], ties=ties)
        assert sorted(order[population.columns_in(herd, 2)]) == expected.columns.tolist()
        assert cost == expected.cost


@pytest.mark.slow
@pytest.mark.parametrize("by_dh", [False, True])
def test_the_count_of_covers_tells_whether_all_children_were_born(by_dh):
    def covers(instance):
        run = scplib.solve(
            instance, experiments("bilal2013").genetic_with, by_dh=by_dh, children=1000
        )
        return run.stats["covers"]

    assert covers(scplib.random_instance(100, 500, 0.05)) == 2
    assert covers(THREE_SETS) == 1


@pytest.mark.slow
@given(instances(costs=AWKWARD))
def test_the_experiments_give_minimal_covers_whatever_the_costs(instance):
    code = experiments("bilal2013")
    assert is_minimal_cover(instance, sorted(code.greedy_with(instance, 0, True, True)))
    assert is_minimal_cover(instance, np.sort(next(code.genetic_with(instance, 0, True, 5))))


def played(*edits):
    """The names of the lesson after these edits, with its map and the steps of its player."""
    cells = [cell for cell in cells_of("bilal2013") if is_method(cell) or is_player(cell)]
    sources = [x.source for x in cells if not re.search("same_covers|gap_chart", x.source)]
    for old, new in edits:
        assert sum(source.count(old) for source in sources) == 1
        sources = [source.replace(old, new) for source in sources]
    names = {}
    *_, picture, _ = [last_value(source, names) for source in sources]
    return names, picture.data, list(names["story"]())


@pytest.mark.parametrize("epsilon", [-1, 0])
def test_the_lessons_map_and_player_follow_an_edit_of_epsilon(epsilon):
    names, picture, steps = played(("EPSILON = Fraction(1, 100_000)", f"EPSILON = {epsilon}"))
    problem = names["problem"]
    expected = SHOWN.descent(problem, SHOWN.gains_of(problem, epsilon))[-1]
    assert problem.uncovered(expected)  # which the unedited lesson's result has not
    assert f'data-columns="{sorted(expected)}"' in picture
    assert steps[-1].columns == expected


# An edit, whether every move still has the best ratio, and whether it ends on a local optimum.
PLAYED = {
    "unedited": ([], True, True),
    "a large epsilon": ([("EPSILON = Fraction(1, 100_000)", "EPSILON = 100")], True, True),
    "from greedy's cover": ([("start=[]", "start=gh(problem)")], True, True),
    "the greatest change": ([EDITS["bilal2013"]], False, True),
    "the worst move that pays": ([("best = max(paying", "best = min(paying")], False, True),
    "an early stop": ([("if not paying:", "if len(path) > 5:")], True, False),
    "no removals": ([("change[j] > 0]", "change[j] > 0 and j not in path[-1]]")], False, False),
    "two flips a move": (
        [("^ {best})", "| set(paying[:2]) | {best})"), ("if not paying:", "if len(path) > 3:")],
        False,
        False,
    ),
    "another result": ([("best_found = climb[-1]", "best_found = gh(problem)")], True, True),
}


@pytest.mark.parametrize("case", PLAYED)
def test_an_edited_lessons_player_tells_only_what_happened(case):
    edits, is_always_best, is_local_optimum = PLAYED[case]
    names, _, steps = played(*edits)
    problem, climb, value_of = names["problem"], names["climb"], names["value_of"]
    gains = names["gains_of"](problem)

    def stations(verb, words):
        told = re.search(rf"We {verb} stations? (.*?), which", words)
        return set(map(int, re.findall(r"\d+", told[1]))) if told else set()

    said_best = []
    for (old, new), step in zip(pairwise(climb), steps[1 : len(climb)], strict=True):
        assert step.columns == new
        assert (stations("add", step.words), stations("remove", step.words)) == (
            new - old,
            old - new,
        )
        assert re.search(rf"homes .*(at|to) {len(problem.uncovered(new))}\.", step.words)
        if value := re.search(r"this move is (\S+)[,.]( |$)", step.words):
            rise = value_of(problem, gains, new) - value_of(problem, gains, old)
            assert float(value[1]) == pytest.approx(float(rise))
        said_best.append("no move has more" in step.words)
        if said_best[-1]:
            changes, (column,) = SHOWN.changes(problem, gains, old), old ^ new
            ratios = [change / cost for change, cost in zip(changes, problem.cost, strict=True)]
            assert ratios[column] == max(ratios)
    assert all(said_best) == is_always_best
    assert ("No move has a value above 0" in steps[len(climb)].words) == is_local_optimum
    assert steps[-1].columns == names["best_found"]
