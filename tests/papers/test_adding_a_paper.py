import os
import re
import shutil
import subprocess
import sys

import nbformat
import pytest
from nbformat.v4 import new_code_cell, new_markdown_cell, new_notebook

from scplib.paths import PACKAGE, PROJECT

pytestmark = pytest.mark.slow


@pytest.mark.parametrize("place", ["papers/pricing/pricing.py", "algorithms/pricing.py"])
def test_the_manuals_sixth_paper_reaches_the_scoreboard(place, tmp_path):
    page = (PROJECT / "docs/adding-a-paper.md").read_text("utf-8")
    module, iterating, parameters, body, entry = re.findall(r"(?s)```python\n(.*?)```", page)
    shutil.copytree(PACKAGE, tmp_path / "scplib")
    shutil.copytree(PROJECT / "notebooks", tmp_path / "notebooks")

    (file := tmp_path / "scplib" / place).parent.mkdir(exist_ok=True)
    file.write_text(module, "utf-8")
    again = module.replace("import CommonParameters, flag", "import CommonParameters, count, flag")
    plain_field = iterating.replace("budget=True)", "budget=True)\n    alpha: float = 0.2")
    file.with_name("repricing.py").write_text(again + plain_field, "utf-8")
    (file.parent / "__init__.py").touch()
    cells = [new_markdown_cell("# Paying for a cover")]
    cells += [new_code_cell(parameters, metadata={"tags": ["parameters"]}), new_code_cell(body)]
    for cell in cells:  # as in the format's earlier versions
        del cell["id"]
    notebook = new_notebook(cells=cells, nbformat_minor=4)
    stem = re.search(r"\d+_pricing", entry)[0]
    nbformat.write(notebook, tmp_path / f"notebooks/{stem}.ipynb")
    register = tmp_path / "scplib/register.py"
    register.write_text(register.read_text("utf-8").replace("\n]\n", f"\n    {entry}]\n"), "utf-8")

    command = [sys.executable, "-m", "scplib", "reproduce", "--only", "pricing", "--jobs", "1"]
    # The copy's kernels stay out of the shared cache.
    settings = {"PYTHONPATH": str(tmp_path), "NUMBA_CACHE_DIR": str(tmp_path / "kernels")}
    subprocess.run(command, cwd=tmp_path, env=os.environ | settings, check=True)
    index = (tmp_path / "build/reports/index.html").read_text("utf-8")
    assert re.search(r"(?s)An example.*Paying for a cover.*1 reproduced", index)

    program = """import scplib
instance = scplib.load("CYC.6")
assert scplib.solve(instance, "repricing", restarts=7, alpha=1).stats["restarts"] == 7
assert scplib.solve(instance, "repricing", time_limit=0.5).stats["restarts"] > 100"""
    subprocess.run(
        [sys.executable, "-c", program], cwd=tmp_path, env=os.environ | settings, check=True
    )
