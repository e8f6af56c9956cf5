import threading
from itertools import combinations

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import sparse
from scipy.optimize import linprog

import scplib
from scplib.algorithms import search as search_module
from scplib.algorithms.parameters import CommonParameters
from scplib.cli import main
from scplib.problem.instance import matrix_of
from scplib.problem.parts import remainder, whole
from scplib.solver import exact, lagrangian, portfolio, reduction, searches
from scplib.solver.budget import Budget
from scplib.solver.cliques import clique_bound
from scplib.solver.components import components_of
from scplib.solver.ejection_tabu import eject_below, new_ejection
from scplib.solver.lagrangian import Relaxation
from scplib.solver.neighbourhoods import all_but_a_region
from scplib.solver.partition_crossover import blended
from scplib.solver.pieces import greedy_cover, pieces_of
from scplib.solver.ranking import first_place, key_of, new_ranking, set_key
from scplib.solver.reduction import reduced
from scplib.solver.repair_annealing import new_repair, repair
from scplib.solver.row_weighting import Goal, Style, cover_of, descend, new_weighting
from tests.support.examples import (
    AWKWARD,
    covers,
    dense,
    instances,
    optimum,
    random_instance,
    shuffled,
)
from tests.twins.auto import weighting_search

ANY_SIZE = st.builds(
    lambda n, e: n * 10.0**e, st.integers(1, 9), st.sampled_from([-300, -9, 0, 14])
)
NEARLY_EQUAL = st.integers(10**10, 10**10 + 9)
INSTANCE = random_instance(8, rows=80, columns=300, density=0.06, dearest=30)


def budget_of(instance):
    return Budget(instance, search_module.Search(instance, CommonParameters()))


def relaxation_of(instance):
    return Relaxation(instance, budget_of(instance))


def vertex_cover(seed, vertices, edges, costs=None):
    ends = np.random.default_rng(seed).integers(vertices, size=(edges, 2))
    return scplib.Instance.from_matrix((ends[:, :, None] == np.arange(vertices)).any(axis=1), costs)


def side_by_side(parts):
    matrix = sparse.block_diag([part.to_sparse() for part in parts])
    return scplib.Instance.from_matrix(matrix, np.concatenate([part.costs for part in parts]))


@settings(max_examples=300)
@given(
    st.one_of(*(instances(costs) for costs in (st.integers(1, 6), AWKWARD, ANY_SIZE, NEARLY_EQUAL)))
)
def test_a_tiny_instance_is_proven_and_the_bound_is_true(instance):
    result, best = scplib.solve(instance), optimum(instance)
    assert result.cost == pytest.approx(best, rel=1e-15, abs=0)
    assert result.stats["optimal"]
    assert result.lower_bound <= best * (1 + 1e-15)


@pytest.mark.parametrize("method", ["exact", "cpsat"])
@given(instance=instances(ANY_SIZE) | instances(NEARLY_EQUAL) | instances(AWKWARD))
def test_other_solvers_claim_only_what_brute_force_confirms(method, instance):
    pytest.importorskip("ortools" if method == "cpsat" else "highspy")
    result, best = scplib.solve(instance, method), optimum(instance)
    assert (result.lower_bound or 0) <= best * (1 + 1e-15)
    slack = 0 if instance.costs.dtype.kind == "i" else 1e-9
    assert result.cost <= best * (1 + slack) or not result.stats["optimal"]


def test_highs_proves_no_whole_cost_beyond_its_tolerance(monkeypatch):
    pattern = random_instance(3, rows=12, columns=16, density=0.3)
    instance = scplib.Instance.from_matrix(pattern.to_sparse(), 10**10 + pattern.costs)
    confirmed = scplib.solve(instance, "exact")
    assert confirmed.cost == confirmed.lower_bound == optimum(instance)
    monkeypatch.setattr(exact, "SMALL_NONZEROS", 0)
    assert scplib.solve(instance, "exact").lower_bound < confirmed.cost


def test_many_small_components_are_proven_one_by_one():
    parts = [random_instance(seed, rows=9, columns=10, density=0.3) for seed in range(300)]
    parts.append(random_instance(0, rows=80, columns=100, density=0.04))
    expected = sum(map(optimum, parts[:-1])) + scplib.solve(parts[-1], "exact").cost
    result = scplib.solve(shuffled(side_by_side(parts), 0))
    assert result.cost == result.lower_bound == expected


@pytest.mark.parametrize(("passes_left", "count"), [(100, 2), (5, 1)])
def test_a_large_instance_is_divided_only_if_there_is_time(passes_left, count):
    instance = side_by_side([scplib.random_instance(200, 6000, 0.1, seed=seed) for seed in (0, 1)])
    search = search_module.Search(instance, CommonParameters(time_limit=1000))
    search.offer(greedy_cover(instance), 0)
    budget = Budget(instance, search)
    budget.seconds_a_nonzero = 1000 / passes_left / instance.n_nonzeros
    pieces, _ = pieces_of(instance, search, budget)
    assert len(pieces) == count
    assert sum(piece.instance.n_nonzeros for piece in pieces) == instance.n_nonzeros
    assert covers(instance, np.concatenate([piece.columns[piece.cover] for piece in pieces]))


def test_components_are_those_that_scipy_finds():
    instance = vertex_cover(0, 300, 200)
    ordered, columns, spans = components_of(instance)
    labels = sparse.csgraph.connected_components(instance.to_sparse().T @ instance.to_sparse())[1]
    assert [len(set(labels[columns[a:b]])) for _, _, a, b in spans] == [1] * len(
        set(labels[columns])
    )
    assert sum(dense(ordered)[a:b, c:d].sum() for a, b, c, d in spans) == instance.n_nonzeros


def test_a_blend_takes_the_cheaper_side_of_each_region_that_the_other_covers():
    triangle = scplib.Instance.from_matrix([[1, 1, 0], [1, 0, 1]], [3, 2, 2])
    instance = side_by_side([triangle] * 3)
    assert sorted(blended(instance, np.array([0, 4, 5, 6]), np.array([1, 2, 3, 7]))) == [0, 3, 6]


def test_ejection_keeps_true_stakes_and_reaches_the_optimum():
    relaxation, best = relaxation_of(INSTANCE), scplib.solve(INSTANCE, "exact").cost
    relaxation.converge(1.1 * best, 1e-4, 10**7)
    state = new_ejection(INSTANCE, relaxation.prices, relaxation.prices.copy(), 0.05)
    matrix, flips, rng = matrix_of(INSTANCE), state.flips, np.random.default_rng(0)
    assert not eject_below(matrix, state, 0.0, rng, 300_000)
    counts = dense(INSTANCE) @ flips.is_chosen
    at_stake = dense(INSTANCE) * (counts[:, None] == flips.is_chosen)
    assert flips.stake == pytest.approx(flips.weight @ at_stake, abs=1e-9)
    assert eject_below(matrix, state, float(best), rng, 10**8)
    assert covers(INSTANCE, np.flatnonzero(flips.is_chosen))


@pytest.mark.parametrize(
    "racer", [searches.PairedSwaps, searches.QuickSwaps, searches.Repairs, searches.Cooling]
)
@pytest.mark.slow
def test_each_racer_for_unit_costs_finds_the_optimum_alone(racer, monkeypatch):
    instance = vertex_cover(1, 150, 420)
    best, settings = scplib.solve(instance, "exact").cost, [1] * (racer is searches.Cooling)
    monkeypatch.setattr(portfolio, "racers_for", lambda _, __, own: [racer(own(), *settings)])
    monkeypatch.setattr(portfolio.Finisher, "attempt", lambda *_: None)
    assert scplib.solve(instance, target=best).cost == best < scplib.solve(instance, "greedy").cost


@given(st.integers(0, 10**6), st.integers(3, 50), st.sampled_from([None, [1, 5, 2] * 4]))
def test_the_clique_bound_is_true(seed, edges, costs):
    graph = vertex_cover(seed, 12, edges, costs)
    assert clique_bound(graph, budget_of(graph)) <= optimum(graph)


def test_the_clique_bound_is_exact_on_separate_cliques():
    def complete(size):
        return scplib.Instance.from_matrix(np.eye(size)[list(combinations(range(size), 2))].sum(1))

    graph = shuffled(side_by_side([complete(size) for size in (2, 3, 5, 9)]), 0)
    assert clique_bound(graph, budget_of(graph)) == 1 + 2 + 4 + 8


def test_repairs_keep_a_cover_and_true_counts():
    instance = scplib.Instance.from_matrix(INSTANCE.to_sparse())
    start = scplib.solve(instance, "greedy").columns
    state = new_repair(instance, start)
    repair(matrix_of(instance), state, 0.3, np.random.default_rng(0), 500_000)
    chosen, counts = np.flatnonzero(state.is_chosen), dense(instance) @ state.is_chosen.astype(int)
    assert covers(instance, chosen)
    assert state.totals.columns == len(chosen)
    assert set(chosen) != set(start)
    assert state.own_rows.tolist() == ((counts == 1) @ dense(instance) * state.is_chosen).tolist()


@pytest.mark.parametrize(("threads", "jobs"), [(1, 3), (2, 1), (2, 5), (3, 3), (7, 2)])
def test_every_thread_has_a_job_of_its_own_and_every_job_a_thread(threads, jobs):
    first = budget_of(INSTANCE)
    budgets = [first, *first.share_among(threads)]
    is_own = np.array([[own.aversion(job, jobs) == 1 for job in range(jobs)] for own in budgets])
    assert is_own.any(axis=0).all()
    assert is_own.any(axis=1).all()
    assert is_own.sum() == max(threads, jobs)


@pytest.mark.slow
def test_threads_share_a_proof_and_leave_none_behind(load):
    instance = shuffled(load("scp49"), 1)
    result = scplib.solve(instance, threads=3, time_limit=60)
    assert result.cost == result.lower_bound == scplib.best_known("scp49")
    assert not any(thread.name.startswith("scplib-auto") for thread in threading.enumerate())


def test_ctrl_c_stops_every_thread(monkeypatch):
    take_turn = portfolio.Portfolio.take_turn

    def interrupted(self):
        if threading.current_thread() is threading.main_thread():
            raise KeyboardInterrupt
        take_turn(self)

    monkeypatch.setattr(portfolio.Portfolio, "take_turn", interrupted)
    with pytest.raises(KeyboardInterrupt):
        scplib.solve(scplib.load("CYC.8"), threads=2, time_limit=10**6)


def test_the_terminal_prints_a_whole_cost_in_full_and_doubts_a_weak_bound(tmp_path, capsys):
    scplib.write(scplib.Instance.from_matrix([[1]], [120000000000037]), tmp_path / "a.txt")
    assert main(["solve", str(tmp_path / "a.txt")]) == 0
    assert capsys.readouterr().out.startswith("cost 120000000000037, proven optimal")
    assert main(["solve", "CYC.7", "--time-limit", "0.2", "--threads", "2"]) == 0
    assert "may be the bound that is weak" in capsys.readouterr().err


@pytest.mark.parametrize("seed", range(12))
def test_the_cover_and_the_bound_agree_with_highs(seed):
    pattern = random_instance(seed, rows=70, columns=120, density=0.04).to_sparse()
    rng = np.random.default_rng(seed)
    costs = [np.ones(120), rng.integers(0, 9, 120), rng.lognormal(0, 3, 120)][seed % 3]
    instance = scplib.Instance.from_matrix(pattern, costs)
    result, best = scplib.solve(instance), scplib.solve(instance, "exact").cost
    assert result.cost == pytest.approx(best, rel=1e-8)
    assert result.lower_bound <= best * (1 + 1e-12)


@pytest.mark.parametrize("scale", [1e-6, 1, 1e9])
def test_the_scale_of_the_costs_does_not_matter(scale):
    instance = scplib.Instance.from_matrix(INSTANCE.to_sparse(), scale * INSTANCE.costs)
    best = scplib.solve(instance, "exact").cost
    assert scplib.solve(instance, "greedy").cost > best
    assert scplib.solve(instance, target=best * (1 + 1e-9)).cost == pytest.approx(best, rel=1e-9)


def test_the_bound_is_the_lagrangians_and_comes_within_a_percent_of_the_lp():
    relaxation, matrix = relaxation_of(INSTANCE), dense(INSTANCE)
    for _ in range(10):
        relaxation.improve(scplib.solve(INSTANCE, "greedy").cost)
    reduced_costs = INSTANCE.costs - relaxation.prices @ matrix
    assert relaxation.prices.min() >= 0
    assert relaxation.reduced_costs == pytest.approx(reduced_costs)
    assert relaxation.bound == pytest.approx(
        relaxation.prices.sum() + reduced_costs.clip(max=0).sum()
    )
    lp = linprog(INSTANCE.costs, -matrix, -np.ones(INSTANCE.n_rows)).fun
    assert 0.99 * lp <= relaxation.bound <= lp


def test_a_core_has_each_rows_columns_of_least_reduced_cost():
    relaxation = relaxation_of(INSTANCE)
    relaxation.reduced_costs[:] = np.random.default_rng(0).integers(-9, 9, INSTANCE.n_columns) / 4
    rows = map(np.flatnonzero, dense(INSTANCE))
    expected = {j for row in rows for j in sorted(row, key=relaxation.reduced_costs.item)[:3]}
    assert set(np.flatnonzero(relaxation.promising(3))) == expected


@pytest.mark.parametrize("is_gentle", [False, True])
def test_the_search_takes_the_steps_of_its_twin(is_gentle):
    matrix, weights = matrix_of(INSTANCE), np.arange(1, INSTANCE.n_rows + 1)
    state = new_weighting(INSTANCE, weights, np.arange(0), Style(is_gentle))
    assert not descend(matrix, state, Goal(0.0, 30.0, 1.0, 1.0), np.random.default_rng(1), 200_000)[
        1
    ]
    steps, rng = state.totals.step, np.random.default_rng(1)
    chosen, weights = weighting_search(
        dense(INSTANCE), matrix.costs, weights, [], 30, rng, steps, is_gentle
    )
    assert steps > 100
    assert sorted(cover_of(state)) == chosen
    is_uncovered = INSTANCE.cover_counts(chosen) == 0
    assert (state.weight + is_uncovered * state.totals.clock).tolist() == weights.tolist()


def test_the_ranking_finds_the_least_key_among_many_blocks():
    rng, ranking, entries = np.random.default_rng(0), new_ranking(300), {}
    for step, place in enumerate([*range(300), *rng.integers(300, size=500)]):
        entries[place] = rng.integers(20) / 7, step
        set_key(ranking, place, key_of(*entries[place]))
        assert first_place(ranking, len(entries)) == min(entries, key=entries.get)


GRAPHS = st.builds(vertex_cover, st.integers(0, 10**6), st.just(12), st.integers(10, 24))
GRAPHS |= st.builds(
    vertex_cover, st.integers(0, 10**6), st.just(12), st.just(18), st.just([1, 1, 2] * 4)
)


@settings(max_examples=400)
@given(instances(st.integers(0, 2)) | instances(AWKWARD) | GRAPHS)
def test_the_reductions_keep_the_optimum(instance):
    root = reduced(instance, budget_of(instance))
    rest = root.part.instance
    cover = scplib.solve(rest).columns if rest.n_rows else np.arange(0)
    restored, best = root.restore(cover, instance.n_columns), optimum(instance)
    assert covers(instance, restored)
    assert instance.cost_of(restored) == pytest.approx(best, rel=1e-14)
    assert instance.cost_of(root.settled()) + rest.cost_of(cover) == pytest.approx(best, rel=1e-14)


def test_folding_solves_a_cycle():
    cycle = scplib.Instance.from_matrix(np.eye(101) + np.roll(np.eye(101), 1, axis=1))
    root = reduced(cycle, budget_of(cycle))
    assert (root.part.instance.n_rows, len(root.settled())) == (0, 51)


def test_the_reductions_alone_solve_a_chain():
    # Column j covers rows j and j + 1, and the end rows have one column each.
    chain = scplib.Instance.from_matrix(np.eye(8, 7) + np.eye(8, 7, -1))
    result = scplib.solve(chain)
    assert (result.columns.tolist(), result.lower_bound) == ([0, 2, 4, 6], 4)


@given(instances(), st.integers(0, 3))
def test_a_remainder_has_the_cheapest_column_for_each_set_of_open_rows(instance, fixed):
    included = np.arange(min(fixed, instance.n_columns))
    rest = dense(instance)[~dense(instance)[:, included].any(axis=1)]
    cheapest = {}
    for column in np.argsort(instance.costs, kind="stable"):
        cheapest.setdefault(rest[:, column].tobytes(), column)
    expected = sorted(column for column in cheapest.values() if rest[:, column].any())
    part = remainder(whole(instance), included, merge_twins=True)
    assert part.columns.tolist() == expected
    assert dense(part.instance).tolist() == rest[:, expected].tolist()


def test_a_region_is_a_run_of_neighbours_on_a_chain():
    chain = scplib.Instance.from_matrix(np.eye(200, 199) + np.eye(200, 199, -1))
    cover = np.arange(0, 199, 2)
    kept = all_but_a_region(chain, chain, cover, 5, np.random.default_rng(0))
    assert np.diff(np.setdiff1d(cover, kept)).tolist() == [2, 2, 2, 2]


@pytest.mark.parametrize("costs", ["unit", "near"])
def test_the_length_of_a_slice_changes_nothing(costs, monkeypatch):
    instance = scplib.clustered_instance(60, 300, 0.08, costs)
    usual = scplib.solve(instance)
    for module in lagrangian, searches, reduction:
        monkeypatch.setattr(module, "SLICE_WORK", 30_000)
    sliced = scplib.solve(instance)
    assert (sliced.columns.tolist(), sliced.stats) == (usual.columns.tolist(), usual.stats)


def test_a_target_only_stops_the_run(load):
    steps = [(step.iteration, step.cost) for step in scplib.solve(load("scpa1")).trace]
    stopped = scplib.solve(load("scpa1"), target=steps[-2][1])
    assert [(step.iteration, step.cost) for step in stopped.trace] == steps[:-1]


@pytest.mark.parametrize("name", ["scp41", "aa15", "bus1", "rail516"])
def test_it_stops_with_a_proof_where_the_bound_is_close(name, load):
    result, best = scplib.solve(shuffled(load(name), 0)), scplib.best_known(name)
    assert (result.cost, result.lower_bound, result.stats["optimal"]) == (best, best, True)


@pytest.mark.parametrize("name", ["scpc3", "scpnre2", "scpclr10", "scpcyc08"])
def test_it_finds_the_optimum_and_claims_no_proof_where_the_bound_is_far(name, load):
    result, best = scplib.solve(shuffled(load(name), 0)), scplib.best_known(name)
    assert result.lower_bound < result.cost == best
    assert not result.stats["optimal"]
