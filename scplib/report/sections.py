"""Skipping the cells of a section that has no instances, so that they need no `if` of their own.

A short run may lack a family of instances, or all the benchmark files. IPython lets us see each
cell before it runs, which works alike in JupyterLab and under papermill.
"""

import ast
import sys

from IPython import get_ipython

_NAME = "_scplib_section"  # in the notebook's namespace


class Section(ast.NodeTransformer):
    def __init__(self) -> None:
        self.is_skipped = False
        if shell := get_ipython():
            others = [one for one in shell.ast_transformers if not isinstance(one, Section)]
            shell.ast_transformers = [*others, self]
            shell.push({_NAME: self}, interactive=False)

    def visit_Module(self, cell: ast.Module) -> ast.Module:
        if _begins_a_run(cell):
            self.is_skipped = False
        if any(map(_opens_a_section, cell.body)):
            cell.body = [line if _opens_a_section(line) else _guarded(line) for line in cell.body]
        elif self.is_skipped:
            print("Skipped: the latest section has no instances in this run.", file=sys.stderr)
            cell.body = []
        return cell


def _begins_a_run(cell: ast.Module) -> bool:
    """Whether it is the parameters cell, or the one that makes the report."""
    names = (node for node in ast.walk(cell) if isinstance(node, ast.Name))
    return any(n.id in ("profile", "report") and isinstance(n.ctx, ast.Store) for n in names)


def _opens_a_section(statement: ast.stmt) -> bool:
    match statement:
        case ast.Expr(ast.Call(ast.Attribute(attr="section"))):
            return True
    return False


def _guarded(statement: ast.stmt) -> ast.stmt:
    condition = ast.parse(f"not {_NAME}.is_skipped", mode="eval").body
    return ast.copy_location(ast.If(condition, [statement], []), statement)
