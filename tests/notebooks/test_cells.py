"""What a reader sees of a notebook's code, and in what order it may run."""

import ast
import builtins
import symtable

import nbformat
import pytest

from scplib.register import LESSON, NOTEBOOKS, SUPPLEMENT, all_pages
from tests.support.lessons import cells_in, is_folded

PAGES = pytest.mark.parametrize("page", all_pages(), ids=lambda page: page.name)
PAPERS = pytest.mark.parametrize("paper", [x for x in NOTEBOOKS if x.authors], ids=lambda x: x.key)
RUNS_TRIALS = {"trials", "analyse", "run_trials", "solve", "landscape"}


def code_of(page):
    return [cell for cell in cells_in(page) if cell.cell_type == "code"]


def assigned(source):
    symbols = symtable.symtable(source, "cell", "exec").get_symbols()
    return {one.get_name() for one in symbols if one.is_assigned() or one.is_imported()}


def is_parameters(cell):
    return "parameters" in cell.metadata.get("tags", [])


def parameters_of(page):
    return assigned("\n".join(cell.source for cell in filter(is_parameters, code_of(page))))


def needed(source):
    tables = [symtable.symtable(source, "cell", "exec")]
    for table in tables:
        tables += table.get_children()
    symbols = (one for table in tables for one in table.get_symbols())
    return {one.get_name() for one in symbols if one.is_referenced() and one.is_global()}


def called(tree):
    calls = (node.func for node in ast.walk(tree) if isinstance(node, ast.Call))
    return {getattr(call, "attr", None) or getattr(call, "id", None) for call in calls}


@PAGES
def test_no_folded_cell_runs_a_trial(page):
    trees = [(cell, ast.parse(cell.source)) for cell in code_of(page)]
    functions = [n for _, tree in trees for n in ast.walk(tree) if isinstance(n, ast.FunctionDef)]
    runners = set(RUNS_TRIALS)
    for _ in functions:
        runners |= {function.name for function in functions if called(function) & runners}
    found = {cell.source[:40]: called(tree) & runners for cell, tree in trees if is_folded(cell)}
    assert {cell: names for cell, names in found.items() if names} == {}


@PAGES
def test_no_cell_takes_a_name_from_a_folded_one(page):
    in_view, lacking = {*dir(builtins), "display"}, {}
    for cell in code_of(page):
        own = assigned(cell.source)
        if names := needed(cell.source) - own - in_view:
            lacking[cell.source[:40]] = names
        in_view = in_view if is_folded(cell) else in_view | own
    assert lacking == {}


@PAGES
def test_at_most_half_of_the_code_is_folded_and_a_folded_cell_says_what_it_does(page):
    folded = [cell.source for cell in filter(is_folded, code_of(page))]
    lines = sum(len(cell.source.splitlines()) for cell in code_of(page))
    assert sum(len(source.splitlines()) for source in folded) <= lines / 2
    assert all(source.startswith("# ") for source in folded)


@PAGES
def test_no_cell_changes_a_parameter(page):
    """Or running the parameters cell again would undo that."""
    others = set().union(*(assigned(x.source) for x in code_of(page) if not is_parameters(x)))
    assert parameters_of(page) & others == set()


@PAGES
def test_a_name_that_a_later_cell_needs_has_one_meaning(page):
    """Or running cells out of order would silently feed one the other's value."""
    owners, shared = {}, set()
    for cell in code_of(page):
        own = assigned(cell.source)
        shared |= needed(cell.source) - own
        imports = [
            n for n in ast.parse(cell.source).body if isinstance(n, ast.Import | ast.ImportFrom)
        ]
        for name in own - assigned("\n".join(map(ast.unparse, imports))):
            owners.setdefault(name, []).append(cell.source[:30])
    assert {name: owners[name] for name in shared & set(owners) if len(owners[name]) > 1} == {}


@PAPERS
def test_a_paper_has_a_lesson_without_parameters_and_a_supplement_without_settings(paper):
    lesson, main, supplement = paper.pages
    assert (lesson.part, parameters_of(lesson)) == (LESSON, set())
    assert (supplement.part, parameters_of(supplement)) == (SUPPLEMENT, {"profile", "out", "jobs"})
    assert "instances" in parameters_of(main)


@PAPERS
def test_a_papers_prose_is_markdown(paper):
    """So it shows on a code host, and a variation gets no sentence that may be false of it."""
    for page in paper.pages[1:]:
        calls = set().union(*(called(ast.parse(cell.source)) for cell in code_of(page)))
        assert calls.isdisjoint({"say", "finding", "Markdown"})


@PAPERS
def test_a_lesson_ends_with_an_open_cell_on_real_instances(paper):
    *_, last = (x for x in code_of(paper.pages[0]) if "method" in x.metadata.get("tags", []))
    assert "at_hand(" in last.source
    assert not is_folded(last)


@pytest.mark.parametrize("notebook", all_pages(), ids=lambda page: page.name)
def test_a_source_notebook_has_no_outputs_and_asks_for_the_usual_kernel(notebook):
    saved = nbformat.read(notebook.path, 4)
    assert not any(cell.get("outputs") for cell in saved.cells)
    assert saved.metadata.kernelspec.name == "python3"
