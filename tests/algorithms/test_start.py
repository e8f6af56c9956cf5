"""`start`, and with it `include` and `exclude` in `run_trials`."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import scplib
from scplib.methods import METHODS
from tests.algorithms.test_solve import solve_briefly
from tests.support.examples import AWKWARD, instances, random_instance

IMPROVING = [method for method in METHODS if method != "greedy"]
HARD = scplib.random_instance(300, 3000, 0.02, seed=1)


@pytest.mark.parametrize("method", IMPROVING)
@settings(max_examples=30)
@given(instance=instances(AWKWARD), seed=st.integers(0, 9))
def test_no_result_is_worse_than_its_start(method, instance, seed):
    extra = np.flatnonzero(np.random.default_rng(seed).random(instance.n_columns) < seed / 9)
    start = np.union1d(scplib.solve(instance).columns, extra)
    result = solve_briefly(instance, method, start=start, seed=seed)
    assert result.cost <= instance.cost_of(start)
    assert scplib.solve(instance, method, start=start, time_limit=0).cost <= instance.cost_of(start)


@pytest.fixture(scope="module")
def good():
    return scplib.solve(HARD, "genetic", children=20_000)


@pytest.mark.parametrize("method", sorted(set(IMPROVING) - {"auto", "exact"}))
def test_a_method_works_on_its_start_and_does_not_only_keep_it(method, good):
    """Too briefly to match a good cover by itself, it takes a needless column out of one."""
    spare = np.setdiff1d(np.flatnonzero(HARD.costs == 1), good.columns)[0]
    result = solve_briefly(HARD, method, start=[*good.columns, spare])
    assert result.cost <= good.cost < solve_briefly(HARD, method).cost


def test_auto_goes_on_from_a_start_through_its_reductions():
    ring = scplib.load("CYC.9").to_sparse()
    padded = scplib.Instance.from_matrix(ring[:, [*range(ring.shape[1]), 0, 1, 2]])
    good = scplib.solve(padded, "row_weighting", work=200_000_000)
    start = [*good.columns, *np.setdiff1d(range(100), good.columns)[:5]]
    assert scplib.solve(padded, start=start, target=good.cost).stats["work"] < 50_000_000


@pytest.mark.parametrize(
    ("method", "start", "message"),
    [
        ("auto", [0], "must be a cover, but it leaves row"),
        ("tabu", [], "must be a cover"),
        ("genetic", [3000], "outside 0 to 2999"),
        ("descent", np.arange(3000) % 2, "looks like a mask"),
        ("annealing", np.ones(3000, bool), "0-based column indices"),
        ("local_search", "greedy!", "Did you mean 'greedy'"),
        ("greedy", range(3000), "takes no start"),
    ],
)
def test_a_bad_start_is_refused(method, start, message):
    with pytest.raises(scplib.InputError, match=message):
        scplib.solve(HARD, method, start=start)


def everything(instance, seed, start=None):
    return range(instance.n_columns)


@pytest.mark.parametrize("jobs", [1, 2])
def test_trials_take_the_three_as_solve_does(jobs):
    both = [random_instance(seed, 20, 60) for seed in (1, 2)]
    methods = {"tabu": ("tabu", {"iterations": 5}), "all": everything}
    question = {"include": [0, 1], "exclude": [2, 3], "start": range(4, 60)}
    for instance, free in zip(both, scplib.run_trials(both, "exact", jobs=1)["cost"], strict=True):
        lazily = question | {"start": lambda one: iter(range(4, one.n_columns))}
        trials = scplib.run_trials(instance, methods, jobs=jobs, **lazily).set_index("variant")
        alone = scplib.solve(instance, "tabu", iterations=5, **question)
        assert (trials["cost"]["tabu"], trials["columns"]["tabu"]) == (
            alone.cost,
            (*alone.columns,),
        )
        assert trials["columns"]["all"] == (0, 1, *range(4, 60))
        assert trials["cost"]["all"] == instance.cost_of(trials["columns"]["all"])
        assert scplib.run_trials(instance, "exact", include=[0, 1])["cost"][0] > free


def test_another_question_has_no_best_known_cost_and_a_start_must_fit_it():
    trials = scplib.run_trials("CYC.6", "greedy", exclude=[0], jobs=1)
    assert (trials["instance"][0], np.isnan(trials["best_known"][0])) == ("scpcyc06", True)
    with pytest.raises(scplib.InputError, match="cannot have an excluded set"):
        scplib.run_trials("CYC.6", "tabu", exclude=[0], start=range(192))
