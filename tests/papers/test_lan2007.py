import json
import lzma
import re
from itertools import pairwise
from types import SimpleNamespace

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

import scplib
from scplib.papers.lan2007.settings import Parameters, resolved
from scplib.paths import PROJECT
from scplib.problem.parts import whole
from scplib.report import set_of
from scplib.report.player import listed
from scplib.trials.archive import read_archive
from tests.support.examples import covers, instances, random_instance, shuffled
from tests.support.lessons import (
    cells_of,
    definitions,
    experiments,
    is_method,
    is_player,
    last_value,
)
from tests.twins.lan2007 import Twin

PUBLISHED = PROJECT / "data/published/lan2007"
TABLE5 = pd.read_csv(PUBLISHED / "table5.csv")
WEIGHTED = random_instance(4, rows=50, columns=200, density=0.07, dearest=12)
UNICOST = random_instance(5, rows=70, columns=150, density=0.05, dearest=1)
SETTINGS = [
    {"variant": "basic"},
    {"variant": "random_rules"},
    {"variant": "core"},
    {"variant": "group1"},
    {"variant": "group2"},
    {"variant": "core", "penalty": True, "priority": 60, "penalty_share": 30},
    {"rules": 6, "restriction": 100, "improvement": 3, "magnitude": 0.6},
    {"variant": "core", "rebuild": "greedy"},
    {"variant": "core", "search_around": "constructed"},
    {"variant": "group2", "penalty_offset": 1},
    {"variant": "group2", "accept_equal": True},
    {"variant": "core", "accept_equal": True, "removal": "together"},
    {"removal": "together", "restriction": 200},
    {"rules": 2, "restriction": 0, "priority": 0, "magnitude": 1},
]


def assert_agrees_with_twin(instance, **parameters):
    result = scplib.solve(instance, "metaraps", preprocess=False, **parameters)
    twin = Twin(instance, resolved(Parameters(**parameters), instance))
    trace = [(step.iteration, step.cost) for step in result.trace]
    assert (result.columns.tolist(), trace, result.stats["neighbours"]) == twin.run()
    assert result.stats.get("core_sizes", [len(twin.core)])[-1] == len(twin.core)


@pytest.mark.parametrize("instance", [WEIGHTED, UNICOST], ids=["weighted", "unicost"])
@pytest.mark.parametrize("settings", SETTINGS, ids=str)
def test_the_kernel_agrees_with_its_twin_draw_for_draw(instance, settings):
    assert_agrees_with_twin(instance, iterations=8, neighbours=12, seed=2, **settings)


@given(instances(), st.sampled_from(SETTINGS))
def test_the_kernel_agrees_with_its_twin_on_tiny_instances(instance, settings):
    assert_agrees_with_twin(instance, iterations=3, neighbours=4, **settings)


@pytest.mark.parametrize(("density", "longest"), [(0.06, 255), (0.06, 256), (0.002, 9)])
def test_both_ways_to_count_new_rows_agree_with_the_twin(density, longest):
    """Bytes, a count beyond a byte, and a sparse matrix."""
    rng = np.random.default_rng(0)
    matrix = (rng.random((260, 600)) < density) | np.eye(260, 600, dtype=bool)
    matrix[:, -1] = np.arange(260) < longest
    instance = scplib.Instance.from_matrix(matrix, [*rng.integers(1, 9, 599), longest // 3])
    assert_agrees_with_twin(instance, iterations=2, neighbours=3)


def test_full_priority_without_neighbours_is_greedy():
    greedy = {"priority": 100, "rules": 1, "iterations": 1, "neighbours": 0, "preprocess": False}
    columns = scplib.solve(WEIGHTED, "metaraps", **greedy).columns
    assert columns.tolist() == scplib.solve(WEIGHTED, "greedy", ties="highest").columns.tolist()


@pytest.mark.parametrize("row", list(TABLE5.itertuples()), ids=lambda row: row.instance)
def test_greedy_inside_meta_raps_gives_the_printed_cost(row, load):
    as_the_paper_says = {"variant": "basic", "priority": 100, "iterations": 1, "neighbours": 0}
    assert scplib.solve(load(row.instance), "metaraps", **as_the_paper_says).cost == row.greedy_cost


@pytest.mark.parametrize("seed", range(5))
def test_the_penalty_of_the_text_covers_ue4_with_5_columns(seed, load):
    assert scplib.solve(load("UE.4"), "metaraps", seed=seed).cost == 5


def test_a_released_archives_trial_keeps_its_old_penalty(load, tmp_path):
    # As version 0.1.0 archived these runs. The first found 6 columns.
    instance, path = load("UE.4"), tmp_path / "old.jsonl.xz"
    settings = [{"variant": "group2"}, {}, {"penalty": True}, {"variant": "basic"}]
    lines = [{"format": 1, "made": {}, "instances": {}}]
    lines += [
        {"instance": "", "method": "metaraps", "parameters": s, "outcome": {}} for s in settings
    ]
    path.write_bytes(lzma.compress("\n".join(map(json.dumps, lines)).encode()))
    read = [json.loads(key.parameters) for key in read_archive(path).outcomes]
    assert [parameters["penalty_offset"] for parameters in read] == [1, 1, 1, 0]
    assert scplib.solve(instance, "metaraps", **read[0]).cost == 6


def test_the_work_of_a_construction_is_each_nonzero_and_each_column_rated():
    # Each of three choices rates one block of 64 columns, and covers a row of one column.
    instance = scplib.Instance.from_matrix(np.eye(3), [1, 2, 4])
    once = {"rules": 1, "iterations": 1, "neighbours": 0, "preprocess": False}
    stats = scplib.solve(instance, "metaraps", **once).stats
    assert stats["work"] == stats["work_to_best"] == 3 * 64 + 3


def test_candidates_are_drawn_evenly_and_no_other_column_is():
    # One row, so a cover is one draw. A restriction of 35% admits costs up to 27, inclusive.
    instance = scplib.Instance.from_matrix([[1] * 4], [20, 28, 27, 22])
    once = {"priority": 0, "rules": 1, "iterations": 1, "neighbours": 0, "preprocess": False}
    costs = [scplib.solve(instance, "metaraps", seed=seed, **once).cost for seed in range(600)]
    values, counts = np.unique(costs, return_counts=True)
    assert values.tolist() == [20, 22, 27]
    assert (abs(counts - 200) < 40).all()  # 3.5 standard deviations


def test_the_default_is_the_best_variant_for_the_kind_of_instance():
    assert resolved(Parameters(), WEIGHTED).variant == "random_rules"
    assert resolved(Parameters(), UNICOST).variant == "group2"
    assert resolved(Parameters(time_limit=1), WEIGHTED).iterations is None


@pytest.mark.parametrize("table", ["table2", "table3", "table10"])
def test_the_named_settings_are_the_printed_ones(table):
    for printed in pd.read_csv(PUBLISHED / f"{table}.csv").to_dict("records"):
        named = Parameters(variant=printed["variant"], large=printed.pop("sets", "") == "G-H")
        assert vars(resolved(named, WEIGHTED)).items() >= printed.items()


def test_a_shuffled_instance_is_solved_as_well(load):
    instance = shuffled(load("scp41"), 0)
    result = scplib.solve(instance, "metaraps", target=429)
    assert covers(instance, result.columns)
    assert result.cost <= 431


def test_the_transcribed_table_5_averages_to_the_printed_table_8():
    table = pd.read_csv(PUBLISHED / "table5.csv", index_col="instance")
    assert table["best_known"].tolist() == [scplib.best_known(name) for name in table.index]
    printed = pd.read_csv(PUBLISHED / "table8.csv", index_col="set")["metaraps"]
    errors = table["metaraps_seconds"].groupby(set_of).mean() - printed
    assert errors.dropna().abs().max() < 0.06


@pytest.mark.parametrize("seed", range(3))
def test_the_lesson_has_the_kernels_greedy_cover_in_any_order_of_columns(seed):
    instance = shuffled(WEIGHTED, seed)
    greedy = {"priority": 100, "rules": 1, "iterations": 1, "neighbours": 0}
    kernel = scplib.solve(instance, "metaraps", preprocess=False, **greedy)
    assert definitions("lan2007").meta_raps(instance, 0, **greedy) == set(kernel.columns.tolist())


def test_the_lesson_follows_rules_that_are_defined_again(monkeypatch):
    meta_raps = definitions("lan2007").meta_raps
    before = meta_raps(WEIGHTED, 0, iterations=1, neighbours=0)
    monkeypatch.setitem(meta_raps.__globals__, "RULES", [lambda c, k: k / c])
    after = meta_raps(WEIGHTED, 0, iterations=1, neighbours=0)
    assert WEIGHTED.cost_of(sorted(after)) > WEIGHTED.cost_of(sorted(before))


def played(*edits):
    """The lesson's names after these edits, and the steps of its player."""
    cells = [cell.source for cell in cells_of("lan2007") if is_method(cell) or is_player(cell)]
    cells = [source for source in cells if "scplib.solve" not in source and "at_hand" not in source]
    for old, new in edits:
        assert sum(old in source for source in cells) == 1
        cells = [source.replace(old, new) for source in cells]
    names = {}
    for source in cells:
        last_value(source, names)
    return SimpleNamespace(**names), list(names["story"]())


FEW_NEIGHBOURS = ("seed=0, iterations=4,", "seed=0, iterations=2, neighbours=40,")


@pytest.mark.parametrize(
    "acceptance",
    ["min(cover, trial, key", "min(trial, cover, key", "max(cover, trial, key"],
    ids=["improving", "equal", "worse"],
)
def test_the_player_tells_just_the_moves_that_an_edited_search_made(acceptance):
    move = "cover = min(cover, trial, key=problem.cost_of)"
    noting = (move, f"old = cover; {move}; MOVES.append((old, cover))")
    edits = [("RULES = [", "MOVES = []\nRULES = ["), noting, ("min(cover, trial, key", acceptance)]
    lesson, steps = played(*edits, FEW_NEIGHBOURS)
    told = []
    for tear, rebuilt in pairwise(steps):
        if "The search moves" in rebuilt.words:
            old, kept, new = tear.before, tear.columns, rebuilt.columns
            assert tear.words.endswith(f"removes {listed(old - kept)}.")
            assert f"adds {listed(new - kept)} and drops {listed(kept - new)}." in rebuilt.words
            costs = [str(lesson.problem.cost_of(cover)) for cover in (old, new)]
            assert re.findall(r"\d+", rebuilt.words)[-2:] == costs
            told.append((old, new))
    assert told
    assert told == [(old, new) for old, new in lesson.MOVES if old != new]
    assert steps[-1].columns == lesson.best_found


def test_the_player_drops_no_station_if_an_edited_construction_keeps_them_all():
    _, steps = played(("kept.remove(column)", "pass"), FEW_NEIGHBOURS)
    dropped = {word for step in steps for word in re.findall(r"drops? (\w+)", step.words)}
    assert dropped == {"no"}


@pytest.mark.slow
def test_the_lessons_first_suggested_edit_changes_the_cost():
    usual, _ = played()
    greedy, _ = played(("priority=5, restriction=35, rules=4", "priority=100, rules=1"))
    assert usual.problem.cost_of(greedy.best_found) != usual.problem.cost_of(usual.best_found)


@pytest.mark.parametrize("seed", range(3))
@pytest.mark.parametrize("change", [{}, {"improvement": 2, "restriction": 90, "magnitude": 0.5}])
def test_a_memory_without_a_discount_is_the_papers_method_draw_for_draw(seed, change):
    settings = {"variant": "random_rules", "iterations": 6, "neighbours": 3, "seed": seed} | change
    ours = scplib.solve(WEIGHTED, experiments("lan2007").with_memory, discount=0, **settings)
    kernel = scplib.solve(WEIGHTED, "metaraps", **settings)
    assert ours.columns.tolist() == kernel.columns.tolist()
    assert (ours.trace[-1].iteration, ours.stats["covers"]) == (kernel.trace[-1].iteration, 6)


def test_the_memory_discounts_the_best_cover_and_not_the_latest():
    # One row, so a cover is one draw. The widest rule admits 1.35 ** 2 times the lowest cost seen:
    # 36.45 for 20, and 32.8 once that is remembered as 18. Preprocessing would leave only the 20.
    instance = scplib.Instance.from_matrix([[1] * 3], [20, 30, 35])
    with_memory = experiments("lan2007").with_memory
    with_memory.__globals__["preprocessing"] = SimpleNamespace(reduced=whole)
    settings = {"variant": "random_rules", "priority": 0, "iterations": 200, "neighbours": 0}
    for discount, expected in (0, {20, 30, 35}), (0.1, {20, 30}):
        costs = [instance.cost_of(c) for c in with_memory(instance, 1, discount, **settings)]
        assert set(costs[costs.index(20) :]) == expected


def test_the_memory_takes_an_instance_that_the_preprocessing_solves():
    instance = scplib.Instance.from_matrix(np.eye(3), [1, 2, 4])
    assert scplib.solve(instance, experiments("lan2007").with_memory, discount=0.1).cost == 7
