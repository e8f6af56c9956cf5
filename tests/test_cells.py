"""What a reader sees of a notebook's code, and in what order it may run."""

import ast
import builtins
import symtable

import pytest

from scplib.register import NOTEBOOKS
from tests.lessons import cells_of, is_folded, is_method

KEYS = [notebook.key for notebook in NOTEBOOKS]
PAPERS = [notebook.key for notebook in NOTEBOOKS if notebook.authors]
RUNS_TRIALS = {"trials", "analyse", "run_trials", "solve", "landscape"}


def code_of(key):
    return [cell for cell in cells_of(key) if cell.cell_type == "code"]


def assigned(source):
    symbols = symtable.symtable(source, "cell", "exec").get_symbols()
    return {one.get_name() for one in symbols if one.is_assigned() or one.is_imported()}


def needed(source):
    tables = [symtable.symtable(source, "cell", "exec")]
    for table in tables:
        tables += table.get_children()
    symbols = (one for table in tables for one in table.get_symbols())
    return {one.get_name() for one in symbols if one.is_referenced() and one.is_global()}


def called(tree):
    calls = (node.func for node in ast.walk(tree) if isinstance(node, ast.Call))
    return {getattr(call, "attr", None) or getattr(call, "id", None) for call in calls}


@pytest.mark.parametrize("key", KEYS)
def test_no_folded_cell_runs_a_trial(key):
    trees = [(cell, ast.parse(cell.source)) for cell in code_of(key)]
    functions = [n for _, tree in trees for n in ast.walk(tree) if isinstance(n, ast.FunctionDef)]
    runners = set(RUNS_TRIALS)
    for _ in functions:
        runners |= {function.name for function in functions if called(function) & runners}
    found = {cell.source[:40]: called(tree) & runners for cell, tree in trees if is_folded(cell)}
    assert {cell: names for cell, names in found.items() if names} == {}


@pytest.mark.parametrize("key", KEYS)
def test_an_open_cell_needs_only_names_that_open_cells_define(key):
    in_view, hidden, lacking = {*dir(builtins), "display"}, set(), {}
    for cell in code_of(key):
        if is_folded(cell):
            hidden |= assigned(cell.source)
            continue
        own = assigned(cell.source)
        if names := needed(cell.source) - own - (in_view - hidden):
            lacking[cell.source[:40]] = names
        in_view, hidden = in_view | own, hidden - own
    assert lacking == {}


@pytest.mark.parametrize("key", KEYS)
def test_no_cell_changes_a_parameter(key):
    """Or running the parameters cell again would undo that."""
    (first,) = (cell for cell in code_of(key) if "parameters" in cell.metadata.get("tags", []))
    others = set().union(*(assigned(cell.source) for cell in code_of(key) if cell != first))
    assert assigned(first.source) & others == set()


@pytest.mark.parametrize("key", KEYS)
def test_a_name_that_a_later_cell_needs_has_one_meaning(key):
    """Or running cells out of order would silently feed one the other's value."""
    owners, shared = {}, set()
    for cell in code_of(key):
        own = assigned(cell.source)
        shared |= needed(cell.source) - own
        imports = [
            n for n in ast.parse(cell.source).body if isinstance(n, ast.Import | ast.ImportFrom)
        ]
        for name in own - assigned("\n".join(map(ast.unparse, imports))):
            owners.setdefault(name, []).append(cell.source[:30])
    assert {name: owners[name] for name in shared & set(owners) if len(owners[name]) > 1} == {}


@pytest.mark.parametrize("key", PAPERS)
def test_no_experiment_uses_what_a_lesson_defines(key):
    """Or an edit to the lesson would change it."""
    cells = code_of(key)
    end = 1 + max(place for place, cell in enumerate(cells) if is_method(cell))
    lines = [line for cell in filter(is_method, cells) for line in ast.parse(cell.source).body]
    own = [line for line in lines if not isinstance(line, ast.Import | ast.ImportFrom)]
    taught = assigned("\n".join(map(ast.unparse, own)))
    used = set().union(*(needed(cell.source) - assigned(cell.source) for cell in cells[end:]))
    assert taught
    assert taught & used == set()


@pytest.mark.parametrize("key", PAPERS)
def test_a_lesson_ends_with_an_open_cell_on_real_instances(key):
    *_, last = (cell for cell in code_of(key) if "method" in cell.metadata.get("tags", []))
    assert "at_hand(" in last.source
    assert not is_folded(last)
