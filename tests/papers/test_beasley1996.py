import re
from importlib import import_module

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import scplib
from scplib.papers.beasley1996.genetic import Parameters
from scplib.paths import PROJECT
from scplib.report import set_of
from scplib.report.town import Town
from tests.support.examples import covers, instances, is_minimal_cover, random_instance, shuffled
from tests.support.lessons import cells_of, experiments, is_method, is_player, last_value
from tests.twins import beasley1996 as twin

PUBLISHED = PROJECT / "data/published/beasley1996"
INSTANCE = random_instance(2, rows=40, columns=150, density=0.08, dearest=20)
VARIANTS = [
    {},
    {"fusion_fitness": "raw"},
    {"crossover": "one_point"},
    {"crossover": "two_point"},
    {"crossover": "two_point", "strict_two_point": False},
    {"crossover": "uniform"},
    {"selection": "proportionate"},
    {"replacement": "generational"},
    {"mutation": "none"},
    {"mutation": "fixed", "mutation_bits": 2, "mutation_pool": "all"},
    {"mutation_midpoint": 60, "mutation_gradient": 0.1, "elite": 2},
]


@pytest.fixture(params=["bitsets", "index lists"])
def layout(request, monkeypatch):
    if request.param == "index lists":
        repair = import_module("scplib.papers.beasley1996.repair")
        monkeypatch.setattr(repair, "BITSET_BYTES_FREE", -(10**12))


def assert_agrees_with_twin(instance, **parameters):
    result = scplib.solve(instance, "genetic", record_every=10**6, **parameters)
    best, last_child, children, duplicates = twin.run(instance, Parameters(**parameters))
    assert result.columns.tolist() == best
    assert (result.stats["children"], result.stats["duplicates"]) == (children, duplicates)
    assert not children or result.stats["last_child"]["child"] == last_child


@pytest.mark.usefixtures("layout")
@pytest.mark.parametrize("variant", VARIANTS, ids=str)
def test_the_kernel_agrees_with_its_twin_draw_for_draw(variant):
    assert_agrees_with_twin(INSTANCE, children=400, population=30, seed=1, **variant)


@pytest.mark.usefixtures("layout")
@pytest.mark.slow
@pytest.mark.parametrize("rows", [600, 1100])
def test_the_kernel_agrees_with_its_twin_on_rows_that_fill_several_blocks(rows):
    instance = random_instance(0, rows=rows, columns=200, density=0.04)
    assert_agrees_with_twin(instance, children=100, population=10, mutation_midpoint=20)


@pytest.mark.parametrize("size", [64, 70])
@pytest.mark.parametrize("unit", [1, 0.5], ids=["whole costs", "halves"])
def test_the_kernel_agrees_with_its_twin_on_members_that_fill_a_word(size, unit):
    instance = scplib.Instance.from_matrix(INSTANCE.to_sparse(), INSTANCE.costs * unit)
    assert_agrees_with_twin(instance, children=300, population=size)


@settings(max_examples=40)
@given(instances(), st.sampled_from(VARIANTS))
def test_the_kernel_agrees_with_its_twin_where_covers_run_out(instance, variant):
    assert_agrees_with_twin(instance, children=30, population=4, **variant)


def test_an_instance_with_one_cover_ends_at_the_full_budget():
    result = scplib.solve(scplib.Instance.from_matrix([[1]]), "genetic")
    assert (result.cost, result.stats["children"]) == (1, 0)


def test_shuffling_does_not_make_the_answer_worse(load):
    original, costs = load("scpa2"), []
    for seed in range(8):
        for instance in original, shuffled(original, seed):
            result = scplib.solve(instance, "genetic", seed=seed, children=10_000)
            assert covers(instance, result.columns)
            costs.append(result.cost)
    assert np.mean(costs[1::2]) == pytest.approx(np.mean(costs[::2]), rel=0.005)


def test_recording_follows_the_schedule_and_does_not_change_the_run():
    plain = scplib.solve(INSTANCE, "genetic", children=205)
    recorded = scplib.solve(INSTANCE, "genetic", children=205, record_every=2)
    history = pd.DataFrame(recorded.stats["history"]).set_index("children")
    assert history.index.tolist() == [*range(0, 205, 2), 205]
    # 10 / (1 + exp(-0.8 (t - 200))) is 0.39, 1.68, 5 and 8.32 at t = 196, 198, 200 and 202.
    assert history["mutated_bits"][[0, 196, 198, 200, 202, 205]].tolist() == [1, 1, 2, 5, 9, 10]
    assert history.loc[205, ["best", "duplicates"]].tolist() == [
        plain.cost,
        plain.stats["duplicates"],
    ]
    assert history["best"].is_monotonic_decreasing
    assert (history["mean"] > history["best"]).all()


def test_the_stages_of_a_child_follow_from_each_other():
    stats = scplib.solve(INSTANCE, "genetic", children=300, record_every=300).stats
    first, second, crossed, mutated, covered, child = map(set, stats["last_child"].values())
    assert first & second <= crossed <= first | second
    assert len(crossed ^ mutated) == 10
    assert mutated | child <= covered
    assert is_minimal_cover(INSTANCE, child)


def test_a_target_stops_the_run_at_the_child_that_meets_it():
    step = scplib.solve(INSTANCE, "genetic", children=2000).trace[-1]
    assert step.iteration > 0
    assert scplib.solve(INSTANCE, "genetic", target=step.cost).stats["children"] == step.iteration


def test_a_time_limit_replaces_only_the_default_budget():
    assert Parameters.parse({"time_limit": 1}).children is None
    assert Parameters.parse({"time_limit": 1, "children": 5}).children == 5
    with pytest.raises(ValueError, match="needs a time_limit"):
        Parameters.parse({"children": None})


@pytest.mark.parametrize(("group", "printed"), [("6", 173), ("D", 195), ("F", 57), ("G", 489)])
def test_the_elite_sets_have_the_printed_size(group, printed, load):
    runs = [
        scplib.solve(load(name), "genetic", children=0) for name in scplib.instance_names(group)
    ]
    assert round(np.mean([run.stats["elite_columns"] for run in runs])) == printed


def test_the_transcribed_table_5_agrees_with_its_printed_averages():
    table = pd.read_csv(PUBLISHED / "table5.csv", index_col="instance")
    printed = pd.read_csv(PUBLISHED / "table5_averages.csv", dtype={"set": str}).set_index("set")
    errors = (table.groupby(set_of).agg(lambda part: part.mean(skipna=False)) - printed).abs()
    assert errors.notna().sum(axis=None) > 110
    assert errors.filter(like="gap").max(axis=None) <= 0.011
    assert errors.filter(like="seconds").max(axis=None) <= 0.11


@pytest.mark.slow
@pytest.mark.parametrize(("flips", "pruned"), [(1, False), (10, True)])
def test_the_notebooks_gene_for_each_row_agrees_with_its_twin(flips, pruned):
    settings = {"children": 300, "flips": flips, "pruned": pruned, "population": 20, "elite": 4}
    for seed in range(3):
        instance = shuffled(INSTANCE, seed)
        result = scplib.solve(
            instance, experiments("beasley1996").gene_for_each_row, seed=seed, **settings
        )
        assert result.columns.tolist() == twin.by_rows(instance, seed, **settings)


def played(monkeypatch, old="", new=""):
    """The lesson's names and its player's steps, after one edit and with a short run."""
    monkeypatch.setattr(Town, "play", lambda town, steps: steps)
    cells = [cell for cell in cells_of("beasley1996") if is_method(cell) or is_player(cell)]
    sources = [cell.source for cell in cells if "import scplib" not in cell.source]
    sources = [source for source in sources if "at_hand" not in source]
    assert any(old in source for source in sources)
    names = {}
    for source in sources:
        shown = last_value(source.replace(old, new).replace("children=1000", "children=150"), names)
    return names, shown


def stations_after(verb, words):
    listed = re.search(rf"{verb} (no station|stations? \d+(?:(?:, | and )\d+)*)", words)[1]
    return set(map(int, re.findall(r"\d+", listed)))


LESSON_EDITS = {
    "none": ("", ""),
    "the worse member wins": ("return min(rng.choice(members)", "return max(rng.choice(members)"),
    "fusion loses the shared columns": ("child = first & second", "child = set()"),
    "fusion adds a column": ("child = first & second", "child = first & second | {0}"),
    "another crossover": ("flips=schedule)", "cross=lambda problem, first, *rest: set(first))"),
    "the repair covers nothing": ("while uncovered := problem.uncovered(child)", "while False"),
    "the repair drops needed columns": ("(completed(problem, child))[::-1]", "(child)[:-1]"),
}


@pytest.mark.slow
@pytest.mark.parametrize("edit", LESSON_EDITS)
def test_an_edited_lessons_player_says_only_what_its_states_show(edit, monkeypatch):
    names, steps = played(monkeypatch, *LESSON_EDITS[edit])
    problem, lowest = names["problem"], names["problem"].cost_of(steps[0].columns)
    assert len(steps) > 2
    assert steps[-1].columns == names["best_found"]
    for place, step in enumerate(steps[1:], start=1):
        before, after, words = steps[place - 1].columns, step.columns, step.words
        assert not re.search("cheaper of|redundant", words)  # reasons that no state shows
        if " gains " in words:
            assert stations_after("gains", words) == after - before
            assert stations_after("loses", words) == before - after
        if " drops " in words:
            assert stations_after("drops", words) == before ^ after
        if "every home stays covered" in words:
            assert not problem.uncovered(after)
        if "Fusion keeps" in words:
            first, second = steps[place - 2].columns, before
            assert f"keeps {len(after & first & second)} of the {len(first & second)} " in words
            assert stations_after("It takes", words) == (after & first) - second
            assert ("neither parent" in words) == bool(after - first - second)
        if "Uncovered homes" in words:
            assert words.endswith(f": {len(problem.uncovered(after))}.")
        if "the lowest so far" in words:
            assert problem.cost_of(after) < lowest
            lowest = problem.cost_of(after)


@pytest.mark.slow
def test_the_lessons_first_suggested_edit_gives_a_more_expensive_cover(monkeypatch):
    names, _ = played(monkeypatch, "children=1000", "children=50")
    assert names["problem"].cost_of(names["best_found"]) > 76
