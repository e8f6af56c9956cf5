import re
from itertools import combinations, pairwise, product

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from numba import njit
from scipy import stats

import scplib
from scplib.algorithms.moves.rejection import BATCH, draw_until_zero
from scplib.papers.finger2002 import local_search, tabu
from scplib.report import Report
from scplib.report.lesson import Problem, same_quality
from scplib.study.analyses import landscape_of_starts
from tests.support.examples import (
    AWKWARD,
    covers,
    dense,
    instances,
    is_minimal_cover,
    optimum,
    random_instance,
)
from tests.support.lessons import (
    cells_in,
    cells_of,
    definitions,
    experiments,
    is_method,
    is_player,
    last_value,
    pages_of,
)
from tests.twins.finger2002 import Twin

INSTANCE = random_instance(3, rows=30, columns=150, density=0.1, dearest=8)
READINGS = [
    {"start": start, "ties": ties}
    for start, ties in product(["random", "greedy", "row_greedy"], ["random", "first"])
]


def assert_local_search_agrees(instance, **parameters):
    recording = {"record": True, "record_starts": True}
    stats = scplib.solve(instance, "local_search", **recording, **parameters).stats
    twin = Twin(instance, local_search.Parameters(**parameters))
    assert list(zip(stats["start_covers"], stats["optima"], strict=True)) == list(twin.descents())
    assert stats["choices"] == twin.choices


def assert_tabu_agrees(instance, **parameters):
    result = scplib.solve(instance, "tabu", **parameters)
    trace = [(step.iteration, step.cost) for step in result.trace]
    assert (result.columns.tolist(), trace) == Twin(instance, tabu.Parameters(**parameters)).tabu()


@pytest.mark.parametrize("barred", [False, True])
@pytest.mark.parametrize("reading", READINGS, ids=str)
def test_the_local_search_agrees_with_its_twin_draw_for_draw(reading, barred):
    assert_local_search_agrees(INSTANCE, starts=4, barred=barred, **reading)


@pytest.mark.parametrize("tenure", [0, 1, 10])
@pytest.mark.parametrize("seed", range(3))
def test_the_tabu_search_agrees_with_its_twin_draw_for_draw(tenure, seed):
    assert_tabu_agrees(INSTANCE, iterations=40, tenure=tenure, seed=seed)


@given(instances(), st.sampled_from(READINGS), st.booleans())
def test_both_agree_with_their_twins_on_tiny_instances(instance, reading, barred):
    assert_local_search_agrees(instance, starts=2, barred=barred, **reading)
    assert_tabu_agrees(instance, iterations=8, tenure=3, **reading)


def test_the_lesson_takes_an_instance_with_its_columns_in_any_order():
    order = np.random.default_rng(0).permutation(INSTANCE.n_columns)
    shuffled = scplib.Instance.from_matrix(INSTANCE.to_sparse()[:, order], INSTANCE.costs[order])
    outcome = same_quality(
        Problem.of(shuffled),
        lambda seed: definitions("finger2002").descend(shuffled, seed)[-1],
        lambda seed: scplib.solve(shuffled, "local_search", seed=seed),
        seeds=100,
    )
    assert outcome.data.startswith("**The same quality")


def test_the_lesson_drops_the_most_expensive_redundant_column_wherever_it_stands():
    problem = Problem.of(scplib.Instance.from_matrix([[1, 1, 1]], [3, 1, 2]))
    assert definitions("finger2002").trimmed(problem, {0, 1, 2}) == {1}


def played(*edit):
    """The lesson's names and its player's steps, once one piece of its code is replaced."""
    cells = [cell for cell in cells_of("finger2002") if is_method(cell) or is_player(cell)]
    last = next(place for place, cell in enumerate(cells) if is_player(cell))
    sources = [cell.source for cell in cells[: last + 1] if "same_quality" not in cell.source]
    sources = [source.replace("range(150)", "range(5)") for source in sources]  # the grey dots
    if edit:
        assert sum(edit[0] in source for source in sources) == 1
        sources = [source.replace(*edit) for source in sources]
    names = {}
    for source in sources:
        last_value(source, names)
    return names, list(names["story"]())


LESSON_EDITS = {
    "another seed": ("walk = descend(problem, seed=0)", "walk = descend(problem, seed=1)"),
    "the worst repair": ("least = min(ratio.values())", "least = max(ratio.values())"),
    "two columns dropped": ("cover - {dropped}", "cover - {dropped, max(cover)}"),
    "worse moves": ("problem.cost_of(n) < problem.cost_of(cover)", "len(path) < 9"),
    "an early stop": ("if cheaper is None:", "if cheaper is None or len(path) == 2:"),
    "few neighbours": ("sorted(cover), len(cover))", "sorted(cover), 2)"),
    "another result": ("best_found = walk[-1]", "best_found = walk[0]"),
}


@pytest.mark.parametrize("edit", LESSON_EDITS)
def test_an_edited_lessons_player_tells_only_what_happened(edit):
    names, steps = played(*LESSON_EDITS[edit])
    walk, cost_of = names["walk"], names["problem"].cost_of
    assert [step.columns for step in steps[: len(walk)]] == walk
    assert steps[-1].columns == names["best_found"]
    for (old, new), step in zip(pairwise(walk), steps[1:], strict=False):
        told = re.match(r"The search drops (.*) and adds (.*?)\. The cost goes (.*?)\.", step.words)
        dropped, added, costs = (list(map(int, re.findall(r"\d+", x))) for x in told.groups())
        assert (dropped, added) == (sorted(old - new), sorted(new - old))
        assert costs == [cost_of(old), cost_of(new)]

    at_the_end = [call for call in names["calls"] if call.arguments[1] == walk[-1]]
    failed = {call.arguments[2] for call in at_the_end if cost_of(call.result) >= cost_of(walk[-1])}
    if "local optimum" in steps[len(walk)].words:
        assert failed == walk[-1]
        assert edit not in ("an early stop", "few neighbours")


def test_the_lesson_ends_at_a_local_optimum_and_its_first_suggested_edit_at_another():
    (_, steps), (_, edited) = played(), played(*LESSON_EDITS["another seed"])
    assert "a local optimum" in steps[-1].words
    assert steps[0].columns != edited[0].columns
    assert steps[-1].point != edited[-1].point


def test_one_more_line_adds_a_column_to_table_5_and_to_its_summary(tmp_path):
    sources = [cell.source for cell in cells_in(pages_of("finger2002")[1])]
    (source,) = (source for source in sources if "table5 = " in source)
    constant = ["best_known", "hit", "annealing_seconds", "optima", "core_seconds", "rows"]
    on_cores = pd.DataFrame({"instance": "scpnre1", "cost": [29, 30, 34], "core_columns": 90})
    names = dict(vars(experiments("finger2002")))
    names["on_cores"] = on_cores.assign(**dict.fromkeys(constant, 1))
    names["report"] = Report("finger2002", "smoke", str(tmp_path))
    exec(source.replace(".agg(", '.agg(median=("cost", "median"),'), names)
    for file in "table5.csv", "table5_summary.csv":
        assert pd.read_csv(tmp_path / "tables/finger2002/shown" / file)["Median"].tolist() == [30]


def test_the_core_is_the_union_of_the_local_optima_and_holds_the_answer():
    sample = scplib.solve(INSTANCE, "local_search", starts=5, start="greedy", record=True, seed=7)
    result = scplib.solve(INSTANCE, "core_annealing", optima=5, seed=7)
    assert result.stats["core"] == sorted(set().union(*sample.stats["optima"]))
    assert [result.stats[f"core_{x}"] for x in ("work", "choices")] == [
        sample.stats[x] for x in ("work", "choices")
    ]
    assert set(result.columns) <= set(result.stats["core"])
    assert (result.cost <= sample.cost, result.stats["iterations"]) == (True, 2000)


@pytest.mark.parametrize("start", ["random", "greedy"])
def test_descents_in_strides_yield_the_twins_starts_moves_and_optima(start):
    def yielded(stride):
        made = experiments("finger2002").descents_in_strides(
            INSTANCE, 5, start, starts=3, stride=stride
        )
        return [sorted(cover.tolist()) for cover in made]

    class Watched(Twin):
        def neighbour(self, cover, column, barred):
            trial = super().neighbour(cover, column, barred)
            path.extend([self.original(trial)] * (self.cost(trial) < self.cost(cover)))
            return trial

    path, ends = [], []
    twin = Watched(INSTANCE, local_search.Parameters(starts=3, start=start, seed=5))
    for first, last in twin.descents():
        path.append(last)
        ends.append((first, last))
    assert len(path) > 3
    assert yielded(1) == path
    assert yielded(10**9) == [last for _, last in ends]
    assert (len(yielded(0)), yielded(0)[0]) == (3, ends[0][0])


@pytest.mark.parametrize("optima", [[2, 2, 2], [2, 0, 0], [6, 0, 0], [0, 0, 0]], ids=str)
def test_annealing_in_rounds_spends_its_work_on_the_cores_that_it_describes(optima, monkeypatch):
    calls, work = [], 1_000_000

    def watched(instance, method, **parameters):
        calls.append((instance, scplib.solve(instance, method, **parameters)))
        return calls[-1][1]

    core, best = list(range(INSTANCE.n_columns)), []
    anneal_in_rounds = experiments("finger2002").anneal_in_rounds
    monkeypatch.setitem(anneal_in_rounds.__globals__, "solve", watched)
    rounds = anneal_in_rounds(INSTANCE, 1, optima, work)
    costs = []
    for count, cover in zip(optima, rounds, strict=True):
        if count:
            drawn = calls[-2][1].stats["optima"]
            core = sorted(set(best).union(*drawn))
            assert len(drawn) == count
        assert (dense(calls[-1][0]) == dense(INSTANCE)[:, core]).all()
        best = cover.tolist()
        assert covers(INSTANCE, best)
        costs.append(INSTANCE.cost_of(best))
    assert all(earlier >= later for earlier, later in pairwise(costs))
    assert costs[-1] == min(result.cost for _, result in calls)
    assert sum(result.stats["work"] for _, result in calls) == pytest.approx(work, rel=0.02)


@settings(max_examples=50)
@given(st.one_of(instances(), instances(AWKWARD)))
def test_exact_agrees_with_brute_force(instance):
    result = scplib.solve(instance, "exact")
    assert result.cost == result.lower_bound == pytest.approx(optimum(instance), rel=1e-9)
    assert result.stats["optimal"]


def test_exact_proves_a_benchmark_optimum(load):
    result = scplib.solve(load("aa20"), "exact")
    assert (result.cost, result.lower_bound) == (34912, 34912)


def test_exact_that_is_stopped_gives_a_true_bound():
    instance = scplib.load("CYC.7")
    result = scplib.solve(instance, "exact", time_limit=0.3)
    assert covers(instance, result.columns)
    assert 0 <= result.lower_bound <= 144
    assert not result.stats["optimal"]
    with pytest.raises(ValueError, match="start must be a cover"):
        scplib.solve(instance, "exact", start=[0])


def test_closeness_and_distance_follow_definition_1():
    assert scplib.closeness([1, 2, 3], [2, 3, 4, 5]) == 2
    assert scplib.distance([1, 2, 3], [2, 3, 4, 5]) == 2
    assert (scplib.distance([1, 2], [2, 1]), scplib.distance([1], [2, 3])) == (0, 2)


@pytest.fixture(scope="module")
def enumerated():
    """A small instance, all its minimal covers, and the cheapest of them."""
    instance = random_instance(11, rows=8, columns=12, density=0.3, dearest=2)
    subsets = (list(s) for size in range(1, 9) for s in combinations(range(12), size))
    minimal = [subset for subset in subsets if is_minimal_cover(instance, subset)]
    cheapest = optimum(instance)
    return instance, minimal, [cover for cover in minimal if instance.cost_of(cover) == cheapest]


def test_the_landscape_agrees_with_scipy_on_an_enumerated_instance(enumerated):
    instance, minimal, best = enumerated
    land = scplib.landscape(instance, minimal, best)
    distances = [min(scplib.distance(cover, other) for other in best) for cover in minimal]
    expected = stats.pearsonr([instance.costs[cover].sum() for cover in minimal], distances)
    assert land.distances.tolist() == distances
    assert (land.r, *land.interval) == pytest.approx((expected[0], *expected.confidence_interval()))
    pairs = [(scplib.closeness(a, b), max(len(a), len(b))) for a, b in combinations(minimal, 2)]
    assert land.mean_closeness == pytest.approx(np.mean([n for n, _ in pairs]))
    assert land.mean_closeness_share == pytest.approx(np.mean([n / size for n, size in pairs]))
    assert (land.pool_size, land.distinct_optima) == (len(best), len(minimal))


def test_the_landscape_of_starts_sets_their_distances_against_the_optimas_costs():
    stats = scplib.solve(INSTANCE, "local_search", starts=30, record=True, record_starts=True).stats
    best = scplib.solve(INSTANCE, "exact").columns
    distances = [scplib.distance(start, best) for start in stats["start_covers"]]
    land = landscape_of_starts(INSTANCE, [best], 30)
    assert land.r == pytest.approx(
        np.corrcoef(distances, list(map(INSTANCE.cost_of, stats["optima"])))[0, 1]
    )
    assert land.distinct_columns == len(set().union(*stats["start_covers"]))


def test_the_pool_grows_to_all_the_optimal_covers_and_no_other(enumerated):
    instance, minimal, best = enumerated
    assert len(best) > 1
    pool = scplib.best_covers(instance, [max(minimal, key=instance.cost_of)], steps=5000)
    assert sorted(pool) == sorted(map(tuple, best))


@pytest.mark.slow
def test_r_is_undefined_where_all_local_optima_cost_the_same():
    land = scplib.landscape(scplib.Instance.from_matrix([[1, 1, 0, 0], [0, 0, 1, 1]]), 20)
    assert (land.r, land.interval, land.pool_size) == (None, None, 4)
    assert "every local optimum has the same cost" in land.note


def test_a_pool_of_columns_that_cover_nothing_is_refused():
    with pytest.raises(ValueError, match=r"pool\[0\] is no cover"):
        scplib.landscape(INSTANCE, 5, [[0]])


@njit
def compiled_draw(rng, counts, zeros, places):
    return draw_until_zero(rng, counts, zeros, places)


@pytest.mark.parametrize("kind", [np.random.PCG64, np.random.MT19937])
@pytest.mark.parametrize(("rows", "zeros"), [(1, 1), (16, 1), (400, 100), (400, 7), (30_001, 2)])
def test_batches_of_draws_are_numpys_own(kind, rows, zeros):
    ours, numpys = (np.random.Generator(kind(rows)) for _ in range(2))
    counts = np.random.default_rng(0).permutation(rows) >= zeros
    for _ in range(20):
        draws = 1
        while counts[place := int(numpys.random() * rows)]:
            draws += 1
        assert compiled_draw(ours, counts, zeros, np.empty(BATCH, np.uint32)) == (place, draws)
    assert ours.random() == numpys.random()
