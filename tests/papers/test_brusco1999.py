import math
import re

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import stats

import scplib
from scplib.papers.brusco1999.annealing import Parameters
from tests.support.examples import covers, dense, instances, random_instance, shuffled
from tests.support.lessons import cells_of, is_method, is_player, last_value
from tests.twins.brusco1999 import Twin

INSTANCES = {
    "random": random_instance(1, rows=40, columns=300, density=0.08, dearest=30),
    "unit": scplib.clustered_instance(50, 160, 0.12, "unit", cluster=10, changed=0.2),
    "near": scplib.clustered_instance(50, 160, 0.12, "near", cluster=10, changed=0.2),
}
SETTINGS = [
    {},
    {"morphing": False},
    {"morphing": False, "least_unique": 0, "gh2": 0},
    {"morph_list": 3, "morph_cutoff": 0.3, "gh2": 1, "drop_share": 1},
    {"morph_partial": False, "morph_cutoff": 0.2},
    {"temperature": 0, "drop_share": 0.1},
    {"temperature_length": 3, "cooling": 0.5, "temperature": 50},
]


def assert_agrees_with_twin(instance, **parameters):
    result = scplib.solve(instance, "annealing", **parameters)
    traces = [[cost for _, cost in trace] for trace in result.stats["replicate_traces"]]
    outcome = result.columns.tolist(), traces, result.stats["morph_swaps"]
    assert outcome == Twin(instance, Parameters(**parameters)).run()


@pytest.mark.parametrize("kind", INSTANCES)
@pytest.mark.parametrize("settings", SETTINGS, ids=str)
def test_the_kernel_agrees_with_its_twin_draw_for_draw(kind, settings):
    assert_agrees_with_twin(INSTANCES[kind], iterations=25, replicates=2, seed=4, **settings)


@pytest.mark.parametrize(
    ("rows", "columns", "density"),
    [(200, 256, 0.005), (160, 80, 0.4), (600, 30, 0.5)],
    ids=["too sparse for bitsets", "columns of about 64 rows", "counts beyond a byte"],
)
@pytest.mark.parametrize("gh2", [0, 1])
def test_the_kernel_agrees_with_its_twin_in_each_layout(rows, columns, density, gh2):
    instance = scplib.clustered_instance(rows, columns, density, "near", cluster=5, changed=0.3)
    assert_agrees_with_twin(instance, iterations=10, replicates=1, gh2=gh2, morph_cutoff=0.3)


@given(instances(), st.sampled_from(SETTINGS))
def test_the_kernel_agrees_with_its_twin_on_tiny_instances(instance, settings):
    assert_agrees_with_twin(instance, iterations=6, replicates=2, **settings)


def test_morphing_is_charged_so_it_makes_fewer_iterations_for_the_same_work():
    plain, morphing = (
        scplib.solve(INSTANCES["unit"], "annealing", work=10**6, morphing=on).stats
        for on in (False, True)
    )
    for run in plain, morphing:
        assert 10**7 <= run["work"] < 1.05 * 10**7
    assert morphing["iterations"] < plain["iterations"]
    assert plain["morph_lists"] == 0 < morphing["morph_lists"] <= INSTANCES["unit"].n_columns


def test_a_shuffled_instance_is_solved_as_well(load):
    instance = shuffled(load("scpnre1"), 0)
    result = scplib.solve(instance, "annealing", target=29)
    assert covers(instance, result.columns)
    assert result.cost == 29


@given(instances(rows=10, columns=12))
def test_the_cci_agrees_with_equation_4(instance):
    matrix = dense(instance)
    overlaps, sizes = matrix.T @ matrix, matrix.sum(axis=0)
    np.fill_diagonal(overlaps, 0)
    expected = np.mean(overlaps.max(axis=1)[sizes > 0] / sizes[sizes > 0])
    assert scplib.coverage_correlation(instance) == pytest.approx(expected)


def test_a_sample_estimates_the_cci():
    instance = scplib.random_instance(100, 3000, 0.05)
    exact = scplib.coverage_correlation(instance)
    assert scplib.coverage_correlation(instance, sample=3000) == exact
    assert 0 < abs(scplib.coverage_correlation(instance, sample=500) - exact) < 0.02


def test_the_cost_correlation_is_pearsons_and_undefined_for_unit_costs():
    near = INSTANCES["near"]
    expected = stats.pearsonr(near.costs, dense(near).sum(axis=0)).statistic
    assert scplib.cost_correlation(near) == pytest.approx(expected)
    assert math.isnan(scplib.cost_correlation(INSTANCES["unit"]))


@given(st.integers(1, 30), st.integers(2, 60), st.sampled_from([0.001, 0.1, 0.5, 1]))
def test_a_random_instance_follows_balas_and_ho(rows, columns, density):
    instance = scplib.random_instance(rows, columns, density)
    matrix, wanted = dense(instance), round(density * rows * columns)
    assert matrix.sum(axis=0).min() >= 1
    assert matrix.sum(axis=1).min() >= 2
    assert wanted <= matrix.sum() <= max(wanted, 2 * rows + columns)
    assert 1 <= instance.costs.min() <= instance.costs.max() <= 100


@pytest.mark.parametrize("density", [0.02, 0.1])
def test_a_clustered_instance_follows_section_3_2(density):
    unit, perfect, near = (
        scplib.clustered_instance(400, 4000, density, costs)
        for costs in ("unit", "perfect", "near")
    )
    clusters = dense(perfect).T.reshape(200, 20, 400)
    sizes, shared = clusters.sum(axis=2), (clusters * clusters[:, :1]).sum(axis=2)
    assert (sizes == sizes[:, :1]).all()
    assert ((sizes - shared)[:, 1:] == (sizes[:, :1] + 5) // 10).all()  # floor(0.1 RIC + 0.5)
    assert perfect.density == pytest.approx(density, rel=0.08)
    assert (set(unit.costs), perfect.costs.tolist()) == ({1}, sizes.ravel().tolist())
    assert set(near.costs - dense(near).sum(axis=0)) == {-1, 0, 1}


@given(st.integers(1, 30), st.integers(1, 45), st.sampled_from([1e-9, 0.1, 1]))
def test_any_clustered_instance_is_coverable_at_positive_costs(rows, columns, density):
    instance = scplib.clustered_instance(rows, columns, density, "near", changed=0.5)
    assert dense(instance).shape == (rows, columns)
    assert covers(instance, range(columns))
    assert instance.costs.min() >= 1


@pytest.mark.parametrize("generate", [scplib.random_instance, scplib.clustered_instance])
def test_a_generator_is_seeded_and_checks_its_arguments(generate):
    assert generate(20, 60, 0.2, seed=1) == generate(20, 60, 0.2, seed=1) != generate(20, 60, 0.2)
    with pytest.raises(scplib.InputError, match=r"2% is 0\.02"):
        generate(20, 60, 2)
    with pytest.raises(scplib.InputError, match="rows must be"):
        generate(0, 60, 0.2)


ACCEPTS = "rise <= 0 or (temperature > 0 and rng.random() < math.exp(-rise / temperature))"
LESSON_EDITS = {
    "none": (ACCEPTS, ACCEPTS),
    "only improvements": (ACCEPTS, "rise < 0"),
    "every move": (ACCEPTS, "True"),
    "no morphing": ("moves=100, morphing=True", "moves=100, morphing=False"),
    "the worst morph": ("chosen = min([chosen, *swaps]", "chosen = max([chosen, *swaps]"),
    "the worst column": ("best = min(useful", "best = max(useful"),
    "the worst cover": ("min(best, trial, key", "max(best, trial, key"),
    "a further drop": ("construct(problem, partial, rng,", "construct(problem, partial[1:], rng,"),
}


def played(old, new):
    """The names of the lesson with this edit, as far as its player, and the player's steps."""
    cells = [cell for cell in cells_of("brusco1999") if is_method(cell) or is_player(cell)]
    sources = [cell.source for cell in cells if "import scplib" not in cell.source][:-1]
    assert sum(old in source for source in sources) == 1
    names = {}
    for source in sources:
        last_value(source.replace(old, new), names)
    return names, list(names["story"]())


def stations_after(verb, words):
    found = re.search(rf"{verb} stations? (\d+(?:(?:, | and )\d+)*)", words)
    return set(map(int, re.findall(r"\d+", found[1]))) if found else set()


@pytest.mark.parametrize("edit", LESSON_EDITS)
def test_the_player_of_an_edited_lesson_tells_only_what_happened(edit):
    names, steps = played(*LESSON_EDITS[edit])
    problem, calls = names["problem"], names["calls"]
    moves = [call for call in calls if call.name == "move"]
    assert steps[-1].columns == names["best_found"]
    for step in steps[1:-1]:
        words, after, before = step.words, set(step.columns), set(step.before)
        assert not re.search("%|chance|luck|best|bargain|lowers", words)
        number = int(re.match(r"Move (\d+)", words)[1])
        if maker := re.match(r"Move \d+: (\w+)", words):
            assert stations_after("(?:drops|swaps)", words) == before - after
            assert stations_after("(?:adds|for)", words) == after - before
            if maker[1] in ("PERTURB", "MORPH", "REDUND"):
                made = [call for call in calls if call.name == maker[1].lower()]
                assert (before, after) in [(set(c.arguments[1]), set(c.result)) for c in made]
            assert maker[1] != "CONSTRUCT" or before < after
        elif costs := re.search(r"cost (\d+) and ends at (\d+)", words):
            start, end = moves[number - 1].arguments[1], moves[number - 1].result
            assert list(map(int, costs.groups())) == [problem.cost_of(start), problem.cost_of(end)]
            if number < len(moves):
                assert ("accepts" in words) == (set(moves[number].arguments[1]) == set(end))
                assert after == set(moves[number].arguments[1])


def test_the_lessons_first_suggested_edit_changes_its_cost():
    results = [played(*LESSON_EDITS[edit])[0] for edit in ("none", "no morphing")]
    assert len({names["problem"].cost_of(names["best_found"]) for names in results}) == 2
