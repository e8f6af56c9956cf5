"""What the notebooks teach: their methods in view, their exercises, and how they read."""

import re
from itertools import combinations

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import scplib
from scplib.problem.instance import sorted_by_cost
from scplib.register import NOTEBOOKS, all_pages
from scplib.report.lesson import Problem, Random, recorded, same_covers, same_quality
from scplib.report.markup import anchor
from scplib.report.town import make_town
from tests.support.examples import dense, instances, random_instance, shuffled
from tests.support.lessons import (
    EDITS,
    LESSONS,
    cells_in,
    cells_of,
    definitions,
    is_method,
    last_value,
    lesson_page,
)

PAPERS = [notebook.key for notebook in NOTEBOOKS if notebook.authors]
TOWN = make_town()


def prose_in(page):
    return "\n\n".join(cell.source for cell in cells_in(page) if cell.cell_type == "markdown")


@pytest.mark.parametrize("key", LESSONS)
@pytest.mark.slow
def test_the_method_agrees_with_its_kernel_and_the_answers_are_right(key):
    names = {}
    shown = [last_value(cell.source, names) for cell in filter(is_method, cells_of(key))]
    checks = [one.data for one in shown if type(one).__name__ == "Markdown"]
    assert checks or key not in PAPERS
    assert all(re.match(r"\*\*The (very )?same", check) for check in checks)

    answers = re.findall(
        r"(?s)<summary>Answer</summary>.*?```python\n(.*?)```", prose_in(lesson_page(key))
    )
    assert len(answers) in (2, 3)
    for answer in answers:
        assert "assert " in answer
        exec(answer, dict(names))


@pytest.mark.parametrize("key", EDITS)
@pytest.mark.slow
def test_the_check_beside_the_kernel_notices_an_edit(key):
    names, sources = {}, [cell.source for cell in filter(is_method, cells_of(key))]
    assert sum(EDITS[key][0] in source for source in sources) == 1
    shown = [last_value(source.replace(*EDITS[key]), names) for source in sources[:-1]]
    assert any("They differ" in one.data for one in shown if type(one).__name__ == "Markdown")


# The notebook's function, and the kernel's settings for the same search.
SEARCHES = {
    "brusco1999": (
        lambda code, problem, seed: code.anneal(problem, seed, moves=6),
        {"method": "annealing", "iterations": 6, "replicates": 1},
    ),
    "finger2002": (
        lambda code, problem, seed: code.descend(problem, seed)[-1],
        {"method": "local_search"},
    ),
    "lan2007": (
        lambda code, problem, seed: code.meta_raps(problem, seed, iterations=2, neighbours=6),
        {"method": "metaraps", "iterations": 2, "neighbours": 6, "preprocess": False},
    ),
}


@pytest.mark.parametrize("key", SEARCHES)
@pytest.mark.slow
def test_the_method_has_the_kernels_quality_on_another_town_and_more_seeds(key):
    (search, settings), town = SEARCHES[key], make_town(seed=1)
    outcome = same_quality(
        town.problem,
        lambda seed: search(definitions(key), town.problem, seed),
        lambda seed: scplib.solve(town.instance, seed=seed, **settings),
        seeds=200,
    )
    assert outcome.data.startswith("**The same quality")


@pytest.mark.slow
def test_the_genetic_lesson_gives_the_kernels_cover_for_any_order_of_columns():
    instance = shuffled(scplib.random_instance(40, 150, 0.1), 1)
    cover, duplicates = definitions("beasley1996").evolve(instance, 2, 300)
    result = scplib.solve(instance, "genetic", seed=2, children=300)
    assert (sorted(cover), duplicates) == (result.columns.tolist(), result.stats["duplicates"])


@given(instances(), st.data())
def test_a_problems_helpers_agree_with_the_matrix(instance, data):
    problem = Problem.of(instance)
    columns = data.draw(st.sets(st.sampled_from(problem.columns)))
    is_covered = dense(instance)[:, sorted(columns)].any(axis=1)
    assert problem.covered(columns) == set(np.flatnonzero(is_covered))
    assert problem.uncovered(iter(columns)) == set(np.flatnonzero(~is_covered))
    assert problem.cheapest_first(problem.columns) == sorted_by_cost(instance)[1].tolist()
    assert TOWN.problem.uncovered([0]) == set(range(120)) - TOWN.problem.rows_of[0]


def test_the_checks_notice_a_method_that_is_wrong():
    def kernel(seed):
        return scplib.solve(TOWN.instance, "local_search", seed=seed)

    def stops_early(seed):
        return definitions("finger2002").descend(TOWN.problem, seed)[:3][-1]

    assert "They differ" in same_quality(TOWN.problem, stops_early, kernel, 40).data
    assert "uncovered" in same_quality(TOWN.problem, lambda _: [0], kernel, 2).data
    assert "They differ**, with 1 of 2" in same_covers(lambda _: kernel(0).columns, kernel, 2).data


def test_the_town_is_the_one_that_the_notebooks_describe():
    assert (TOWN.instance.n_rows, TOWN.instance.n_columns) == (120, 120)
    assert scplib.solve(TOWN.instance, "exact").cost == 76
    in_reach = np.linalg.norm(TOWN.homes[:, None] - TOWN.sites, axis=2) <= TOWN.reach
    assert (dense(TOWN.instance) == in_reach).all()


@given(st.integers(0, 2**200))
def test_the_lessons_draws_are_numpys(seed):
    rng = Random(seed)
    assert [rng.random() for _ in range(9)] == np.random.default_rng(seed).random(9).tolist()


@pytest.mark.parametrize("seed", range(1, 5))
def test_a_towns_best_covers_have_the_cost_that_highs_proves(seed):
    town = make_town(seed=seed)
    best, covers = scplib.solve(town.instance, "exact"), town.best_covers()
    assert set(best.columns) in covers
    assert {town.standing(cover) for cover in covers} == {f"cost {best.cost}"}
    assert town.best_covers(among=best.columns[1:]) == []


def test_recording_sees_inner_calls_and_leaves_the_functions_as_they_were():
    names = {}
    exec("def half(n): return 10 // n\ndef outer(): return half(5) + half(0)", names)
    half = names["half"]
    with pytest.raises(ZeroDivisionError), recorded(half) as calls:
        names["outer"]()
    assert (calls, names["half"]) == ([("half", (5,), 2)], half)


@pytest.mark.parametrize("seed", range(3))
def test_a_price_for_leaving_a_row_out_gives_the_best_trade_by_brute_force(seed):
    code, instance = definitions("your_instance"), random_instance(seed, 9, 8, 0.25)
    problem, matrix = Problem.of(instance), instance.to_sparse().tocsc()
    choices = [choice for size in range(9) for choice in combinations(range(8), size)]
    for price in 0.5, 2, 5:
        least = min(problem.cost_of(c) + price * len(problem.uncovered(c)) for c in choices)
        priced = code.with_a_price(matrix, instance.costs, price)
        assert scplib.solve(priced, "exact").cost == least
    left = set(range(8))
    for column, lost in code.peeled(matrix, instance.costs, range(8)):
        alone = {j: len(problem.covered(left) - problem.covered(left - {j})) for j in left}
        assert (column, lost) == min(alone.items(), key=lambda p: (p[1] / problem.cost[p[0]], p[0]))
        left.remove(column)
    assert not left


@pytest.mark.parametrize("page", all_pages(), ids=lambda page: page.name)
def test_unrun_a_notebook_has_a_figure_and_every_link_has_a_target(page):
    links = re.findall(r'\]\((?!https:)([^)# ]*)#?([^) ]*)(?: "[^"]*")?\)', prose_in(page))
    paths = [path for path, _ in links]
    if not page.part:
        assert f"../reports/{page.key}.html" in paths
        assert any(path.startswith(f"../figures/{page.key}/") for path in paths)
    pages = {other.path: other for other in all_pages()}
    for path, heading in links:
        assert path, "JupyterLab would look for this heading in every open notebook"
        target = (page.path.parent / path).resolve()
        assert target.exists(), path
        if heading and path.endswith(".md"):
            assert f"#-{heading}\n" in target.read_text("utf-8").replace(" ", "-")
        elif heading:  # as JupyterLab names it
            headings = re.findall(r"(?m)^#+ (.*)", prose_in(pages[target]))
            assert heading in [text.replace(" ", "-") for text in headings], (path, heading)
            assert anchor(heading) in map(anchor, headings)
