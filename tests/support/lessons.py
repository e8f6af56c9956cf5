"""The plain Python that the notebooks show, loaded for the tests."""

import ast
from functools import cache
from types import SimpleNamespace

import nbformat

from scplib.register import NOTEBOOKS

# An edit of each lesson's code that changes its covers.
EDITS = {
    "beasley1996": ("final=10, midpoint=200", "final=2, midpoint=1000"),
    "brusco1999": ("min(best, trial, key", "max(best, trial, key"),
    "finger2002": ("least = min(ratio.values())", "least = max(ratio.values())"),
    "lan2007": ("cover = min(cover, trial, key", "cover = max(cover, trial, key"),
    "bilal2013": ("change[j] / problem.cost[j]", "change[j]"),
}


def cells_in(page):
    return nbformat.read(page.path, 4).cells


def pages_of(key):
    (notebook,) = (notebook for notebook in NOTEBOOKS if notebook.key == key)
    return notebook.pages


def lesson_page(key):
    """A paper's lesson, or else the key's only notebook."""
    return pages_of(key)[0]


def cells_of(key):
    return cells_in(lesson_page(key))


def is_finding(cell):
    return "published-finding" in cell.metadata.get("tags", [])


def is_method(cell):
    return "method" in cell.metadata.get("tags", [])


def is_player(cell):
    return "player" in cell.metadata.get("tags", [])


LESSONS = [one.key for one in NOTEBOOKS if any(map(is_player, cells_of(one.key)))]


def last_value(source, names):
    *lines, last = ast.parse(source).body
    exec(compile(ast.Module(lines, []), "cell", "exec"), names)
    return (eval if isinstance(last, ast.Expr) else exec)(ast.unparse(last), names)


def is_folded(cell):
    return cell.metadata.get("jupyter", {}).get("source_hidden", False)


def is_definition(statement):
    match statement:
        case ast.Import() | ast.ImportFrom() | ast.FunctionDef():
            return True
        case ast.Assign([ast.Name(name)]):
            return name.isupper()
    return False


@cache
def definitions(key):
    """The functions and constants of a notebook's method cells, without running its examples."""
    return _defined(key, filter(is_method, cells_of(key)), is_definition)


@cache
def experiments(key):
    """The functions that a paper's open cells define, and what they stand on."""
    cells = [cell for page in pages_of(key) for cell in cells_in(page)]
    cells = [cell for cell in cells if cell.cell_type == "code" and not is_folded(cell)]
    constants = {name for name in vars(definitions(key)) if name.isupper()}

    def is_wanted(line):
        is_assignment = type(line) is ast.Assign
        return is_definition(line) and (not is_assignment or line.targets[0].id in constants)

    return _defined(key, cells, is_wanted)


def _defined(key, cells, is_wanted):
    lines = [line for cell in cells for line in ast.parse(cell.source).body if is_wanted(line)]
    names = {"__name__": key}
    exec(compile(ast.Module(lines, []), key, "exec"), names)
    return SimpleNamespace(**names)
