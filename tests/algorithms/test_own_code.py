"""A reader's own methods and crossovers, and the functions that compare and draw them."""

import math
import random
import sys
import time
from functools import partial, wraps
from itertools import chain

import matplotlib
import numba
import numpy as np
import pandas as pd
import pytest
import scipy

import scplib
from scplib.algorithms import solve as solving
from scplib.algorithms.own_code.conditions import seeded
from scplib.jit import kernel
from tests.support.examples import random_instance, shuffled, uniform_crossover

INSTANCE = scplib.random_instance(40, 150, 0.1, seed=1)
EVERY = list(range(INSTANCE.n_columns))
BEST = scplib.solve(INSTANCE, "descent").columns


def random_cover(instance, seed, among=3):
    rng = np.random.default_rng(seed)
    return {rng.choice(instance.columns_of(row)[:among]) for row in range(instance.n_rows)}


@pytest.mark.parametrize(
    "form",
    [list, set, tuple, iter, np.array, lambda c: np.repeat(c, 2).astype(np.uint8), pd.Series],
)
def test_a_cover_may_come_in_any_collection(form):
    result = scplib.solve(INSTANCE, lambda instance, seed: form(BEST))
    assert (result.columns.tolist(), result.cost) == (BEST.tolist(), INSTANCE.cost_of(BEST))


def test_yielded_covers_are_traced_up_to_the_target_and_the_generator_is_closed():
    ended = []

    def covers(instance, seed):
        try:
            yield from [EVERY, EVERY, BEST, [0]]
        finally:
            ended.append(seed)

    result = scplib.solve(INSTANCE, covers, seed=5, target=INSTANCE.cost_of(BEST))
    assert [step.iteration for step in result.trace] == [1, 3]
    assert (result.stats, ended) == ({"covers": 3}, [5])


def test_a_time_limit_stops_an_endless_function_and_reaches_one_that_asks():
    def endless(instance, seed, time_limit=None):
        assert time_limit == 0.05
        while True:
            yield EVERY

    assert scplib.solve(INSTANCE, endless, time_limit=0.05).seconds >= 0.05


def test_the_readers_compiling_is_off_the_clock():
    def compiles(instance, seed):
        return numba.njit(lambda n: np.sort(np.arange(n)))(instance.n_columns)

    scplib.solve(INSTANCE, random_cover)
    begun = time.perf_counter()
    assert scplib.solve(INSTANCE, compiles).seconds < (time.perf_counter() - begun) / 2


def passing_on(function):
    return wraps(function)(lambda *arguments, **options: function(*arguments, **options))


def with_seed_last(instance, rounds=5, seed=None):
    return [rounds, seed]


@pytest.mark.parametrize(
    "function",
    [
        with_seed_last,
        partial(with_seed_last, rounds=5),
        passing_on(with_seed_last),
        wraps(with_seed_last)(lambda instance, seed: [5, seed]),
        lambda instance, *, seed: [5, seed],
        lambda instance, s, /: [5, s],
        lambda instance, random_seed=0, rounds=5: [rounds, random_seed],
        lambda instance, rounds=5, **options: [rounds, options["seed"]],
        lambda *arguments: [5, arguments[1]],
    ],
)
def test_the_seed_goes_to_its_own_parameter(function):
    instance = scplib.Instance.from_matrix(np.ones((1, 9)))
    assert scplib.solve(instance, function, seed=7).columns.tolist() == [5, 7]
    assert scplib.run_trials(instance, function, [7], jobs=1)["columns"][0] == (5, 7)


def test_among_two_columns_0_and_1_are_columns():
    instance = scplib.Instance.from_matrix(np.eye(2))
    assert scplib.solve(instance, lambda instance, seed: [1, 0]).cost == 2


@numba.njit
def numbas_draws():
    return int(1000 * np.random.rand()), int(1000 * random.random())  # noqa: NPY002


@pytest.mark.parametrize("jobs", [1, pytest.param(2, marks=pytest.mark.slow)])
def test_the_shared_generators_are_seeded_and_left_as_they_were(jobs):
    pythons, numpys = random.randrange, np.random.randint

    def draws(instance, seed):
        return [pythons(1000), numpys(1000), random.randrange(1000), *numbas_draws()]

    def next_draws():
        return random.random(), np.random.rand(), numbas_draws()  # noqa: NPY002

    instance = scplib.Instance.from_matrix(np.ones((1, 1000)))
    with seeded(1):
        expected = next_draws()
    with seeded(1):
        solved = [tuple(scplib.solve(instance, draws, seed=seed).columns) for seed in range(3)]
        assert list(scplib.run_trials(instance, draws, 3, jobs=jobs)["columns"]) == solved
        assert next_draws() == expected
    assert len(set(chain(*solved))) >= 9


def test_what_a_process_loads_once_is_off_the_clock(tmp_path, monkeypatch):
    (tmp_path / "slow_to_load.py").write_text("import time\ntime.sleep(0.3)", "utf-8")
    monkeypatch.syspath_prepend(tmp_path)
    monkeypatch.setattr(solving, "_collect_garbage_of", lambda method: time.sleep(0.3))

    def first_use(instance, seed):
        __import__("slow_to_load")
        return scplib.solve(instance, "greedy", time_limit=1)

    assert scplib.solve(INSTANCE, first_use).seconds < 0.3


def test_two_closures_that_are_kernels_do_not_share_their_code():
    def adding(amount):
        return kernel(lambda number: number + amount)

    assert [adding(amount)(1) for amount in (1, 2)] == [2, 3]


@pytest.mark.parametrize(
    ("answer", "cause"),
    [
        (lambda: [0], "leave row . and .* more uncovered"),
        (lambda: iter([EVERY, [0]]), "no cover"),
        (lambda: [*EVERY, 150], "Column 150 is outside"),
        (lambda: [-1, *EVERY], "Column -1 is outside"),
        (lambda: np.ones(150, bool), "flatnonzero"),
        (lambda: (EVERY, 3), "several things"),
        (lambda: (3.5, set(EVERY)), "such as a cost and the columns"),
        (lambda: iter([(7, BEST)]), "such as a cost and the columns"),
        (lambda: [EVERY, EVERY], "no flat list"),
        (lambda: pd.DataFrame([EVERY]), "no flat list"),
        (lambda: [0, 0, *[1] * 148], "a 0 or 1 for each column"),
        (lambda: iter(np.ones(150, np.uint8)), "a 0 or 1 for each column"),
        (lambda: pd.Series(np.ones(150)), "a 0 or 1 for each column"),
        (lambda: dict.fromkeys(EVERY, 1).values(), "a 0 or 1 for each column"),
        (lambda: dict.fromkeys(EVERY, 0) | dict.fromkeys(BEST, 1), "gave a mapping"),
        (lambda: BEST + 1, "count the columns from 1"),
        (lambda: range(1, 151), "count the columns from 1"),
        (lambda: None, "gave None"),
        (lambda: iter([]), "yielded no cover"),
        (lambda: 1 / 0, r"ZeroDivisionError: division by zero, in line \d+"),
        (lambda: sys.exit(3), "SystemExit"),
    ],
)
def test_a_failure_names_the_function_the_instance_the_seed_and_the_cause(answer, cause):
    def mine(instance, seed):
        return answer()

    with pytest.raises(scplib.InputError, match=f"^mine failed on random-1 with seed 7: .*{cause}"):
        scplib.solve(INSTANCE, mine, seed=7)


@pytest.mark.parametrize("jobs", [1, pytest.param(2, marks=pytest.mark.slow)])
def test_a_failure_keeps_the_finished_trials(jobs):
    def mine(instance, seed):
        return [0] if seed == 7 else random_cover(instance, seed)

    mine.version = 1
    with pytest.raises(scplib.InputError, match="mine failed on random-1 with seed 7") as caught:
        scplib.run_trials(INSTANCE, mine, 40, jobs=jobs)
    done = caught.value.trials
    assert len(done) > 2
    again = scplib.run_trials(INSTANCE, mine, done["seed"], jobs=1)
    assert again["seconds"].tolist() == done["seconds"].tolist()


@pytest.mark.parametrize(
    ("methods", "message"),
    [
        ({"greedy": random_cover}, "choose another label"),
        ({"mine": (random_cover, {"amongst": 1})}, "unexpected keyword argument 'amongst'"),
        ({"mine": lambda instance: []}, "no parameter for the seed"),
        ([lambda instance, alpha=0.2: []], "no parameter for the seed"),
        ([lambda instance, rounds: []], "no parameter for the seed"),
        ([numba.njit(random_cover)], "from a plain function"),
    ],
)
def test_a_function_that_cannot_be_a_method_is_refused(methods, message):
    with pytest.raises(scplib.InputError, match=message):
        scplib.run_trials(INSTANCE, methods)


@pytest.mark.slow
def test_a_crossover_that_draws_as_the_built_in_one_gives_its_very_run():
    instance = scplib.random_instance(60, 400, 0.05)
    costs = np.sort(np.random.default_rng(0).permutation(4000)[:400] + 1)  # in the kernel's order
    instance = scplib.Instance.from_matrix(instance.to_sparse(), costs)
    own, usual = (
        scplib.solve(instance, "genetic", crossover=crossover, children=2000, seed=3)
        for crossover in (uniform_crossover, "uniform")
    )
    assert (own.stats, own.columns.tolist()) == (usual.stats, usual.columns.tolist())


@pytest.mark.slow
def test_a_crossover_may_repeat_its_columns_without_end():
    def repeats(first, second, costs, rng):
        return [first[place % len(first)] for place in range(3 * len(costs))]

    runs = [
        scplib.solve(INSTANCE, "genetic", crossover=crossover, children=300)
        for crossover in (repeats, lambda first, second, costs, rng: first)
    ]
    assert runs[0].columns.tolist() == runs[1].columns.tolist()
    assert runs[0].stats == runs[1].stats


@pytest.mark.slow
def test_a_crossover_works_in_the_callers_numbering():
    def dearer_parent_twice(first, second, costs, rng):
        if (np.diff(first) <= 0).any():
            raise ValueError("not ascending")
        parent = first if costs[first].sum() > costs[second].sum() else second
        return np.concatenate((parent, parent))

    instance, settings = shuffled(INSTANCE, 1), {"children": 20, "record_every": 20}
    result = scplib.solve(instance, "genetic", crossover=dearer_parent_twice, **settings)
    stages = result.stats["last_child"]
    parents = stages["second_parent"], stages["first_parent"]
    assert stages["crossed"] == max(parents, key=instance.cost_of)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("crossover", "message"),
    [
        (lambda a, b, costs, rng: pd.unique(a), "numba cannot compile the crossover <lambda>"),
        (lambda a, b, costs, rng: a * 0.5, "as whole numbers"),
        (lambda a, b, costs, rng: a + 999, "with seed 0: its child has a column outside 0 to 149"),
        (lambda a, b, costs, rng: a[: a[999]], "failed on random-1 with seed 0: IndexError"),
        (lambda a, b, costs, rng: (costs > 9) * 1, "a 0 or 1 for each column"),
        (lambda a, b: a, "first, second, costs and rng"),
    ],
)
def test_a_faulty_crossover_gets_a_clear_message(crossover, message):
    with pytest.raises(scplib.InputError, match=message):
        scplib.solve(INSTANCE, "genetic", crossover=crossover)


def test_a_comparison_agrees_with_scipy_and_keeps_labels_as_text():
    instances = [random_instance(seed, 20, 60) for seed in range(12)]
    trials = scplib.run_trials(instances, {"50% & $": random_cover, "DH": "descent"}, 2, jobs=1)
    comparison = scplib.compare(trials)
    costs = trials.pivot_table("cost", "instance", "variant", sort=False)
    gaps = 100 * (costs.div(trials.groupby("instance")["cost"].min(), axis=0) - 1)
    assert comparison.gaps.to_numpy() == pytest.approx(gaps.loc[comparison.gaps.index].to_numpy())
    expected = scipy.stats.wilcoxon(gaps["DH"], gaps["50% & $"]).pvalue
    assert comparison.tests["p"].tolist() == pytest.approx([expected])
    assert comparison.ranks.mean().idxmin() == comparison.summary.index[0] == "DH"
    assert r"50\% \& \$" in comparison.to_latex()


def test_the_archive_has_the_printed_costs_and_its_times_are_not_mixed_with_ours():
    runs = scplib.archived("bilal2013").query("variant == 'descent'").set_index("instance")
    printed = scplib.printed("bilal2013", "table1")["dh_cost"]
    assert runs["cost"][printed.index].tolist() == printed.tolist()

    timed = scplib.archived("comparison").query("instance == 'scpcyc07' and method == 'auto'")
    ours = scplib.run_trials("CYC.7", {"greedy": {"time_limit": 2}}, jobs=1)
    for use in scplib.compare, scplib.plots.profile:
        with pytest.raises(scplib.InputError, match="different machines"):
            use(pd.concat([timed, ours]))
        assert use(pd.concat([timed, ours]), mixed_machines=True)


def test_the_figures_show_their_own_trials_and_leave_matplotlib_as_it_was(tmp_path):
    before, usual = dict(matplotlib.rcParams), {"children": 500}
    schedule = {"mutation_bits": 4, "mutation_midpoint": 50, "mutation_gradient": 100}
    methods = {
        "$x_": ("genetic", usual | schedule),
        "_none": ("genetic", usual | {"mutation": "none"}),
    }
    trials = scplib.run_trials(INSTANCE, methods, 2, jobs=1)
    figures = [draw(trials) for draw in (scplib.plots.convergence, scplib.plots.redundancy)]

    (curve, _), (flips, no_flips) = (axes.lines for axes in figures[0].axes)
    own = trials[trials["variant"] == "$x_"]
    assert curve.get_ydata()[-1] == pytest.approx(
        100 * (own["cost"].mean() / trials["cost"].min() - 1)
    )
    steps, bits = flips.get_data()
    assert (set(bits[steps < 50]), set(bits[steps > 50]), set(no_flips.get_ydata())) == (
        {1},
        {4},
        {0},
    )
    rate = 100 * (own["duplicates"] / (own["duplicates"] + own["children"])).mean()
    assert figures[1].axes[0].patches[0].get_width() == pytest.approx(rate)

    land = scplib.landscape(INSTANCE, 20, [BEST])
    figures += [scplib.plots.profile(trials), scplib.plots.fitness_distance({"a": land, "$": land})]
    for figure in figures:
        figure.savefig(tmp_path / "figure.png", dpi=30)
    assert dict(matplotlib.rcParams) == before


def the_papers_schedule(t):
    return math.ceil(10 / (1 + math.exp(min(-0.8 * (t - 200), 50.0))))


@pytest.mark.parametrize(
    "schedule",
    [the_papers_schedule, numba.njit(the_papers_schedule), lambda t: the_papers_schedule(t) - 0.5],
    ids=["plain", "compiled", "beyond numba"],
)
def test_a_schedule_that_equals_the_papers_gives_its_very_run(schedule):
    instance, settings = (
        scplib.random_instance(60, 400, 0.05),
        {"children": 9000, "record_every": 70},
    )
    own = scplib.solve(instance, "genetic", mutation=schedule, **settings)
    papers = scplib.solve(instance, "genetic", **settings)
    assert (own.columns.tolist(), own.stats) == (papers.columns.tolist(), papers.stats)


def test_a_schedule_is_drawn_and_is_never_asked_beyond_the_last_child():
    flips = [1 + t // 100 for t in range(500)]
    method = "genetic", {"mutation": lambda t: flips[t], "children": 500, "record_every": 100}
    trials = scplib.run_trials(scplib.random_instance(60, 400, 0.05), {"mine": method}, jobs=1)
    assert [entry["mutated_bits"] for entry in trials["history"][0]] == [1, 2, 3, 4, 5, 5]
    steps, drawn = scplib.plots.convergence(trials).axes[1].lines[0].get_data()
    assert list(drawn) == [flips[min(int(step), 499)] for step in steps]


@pytest.mark.parametrize(
    ("schedule", "message"),
    [
        (lambda t: 5 - t, "it gave -1 for t = 6"),
        (lambda t: None, "it gave nan for t = 0"),
        (lambda t: 10 // (7 - t), "ZeroDivisionError"),
        (lambda t, rng: 1, "function of one number"),
    ],
)
def test_a_faulty_schedule_gets_a_clear_message(schedule, message):
    with pytest.raises(scplib.InputError, match=message):
        scplib.solve(random_instance(0), "genetic", mutation=schedule)


def counting(instance, seed, stats):
    solution = scplib.Solution(instance, range(instance.n_columns))
    for stats["rounds"] in np.arange(1, 10**6):
        yield solution
        solution.prune()


def test_max_covers_is_a_budget_and_stats_are_the_counters():
    instance = random_instance(0)
    for budget, steps in (1, [1]), (7, [1, 2]):
        result = scplib.solve(instance, counting, max_covers=budget)
        assert result.stats == {"covers": budget, "rounds": budget}
        assert [step.iteration for step in result.trace] == steps
    trials = scplib.run_trials(instance, [(counting, {"max_covers": n}) for n in (2, 3)], jobs=2)
    assert (list(trials["rounds"]), trials["timed"].any()) == ([2, 3], False)
    with pytest.raises(scplib.InputError, match="max_covers must be a whole number from 1"):
        scplib.solve(instance, counting, max_covers=0)


@pytest.mark.parametrize(
    ("counters", "message"), [({"cost": 1}, "cannot name a counter"), ({"n": {1}}, "only numbers")]
)
def test_a_counter_cannot_pass_for_a_result(counters, message):
    def method(instance, seed, stats=None):
        stats.update(counters)
        return range(instance.n_columns)

    with pytest.raises(scplib.InputError, match=message):
        scplib.solve(random_instance(0), method)
