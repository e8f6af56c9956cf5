"""A clone of one toy notebook, with its own published run."""

import json
import lzma

import nbformat
from nbformat.v4 import new_code_cell, new_notebook

import scplib
from scplib import register
from scplib.runner import front_page, reproduce
from scplib.trials import archive


def set_up_project(folder, monkeypatch, body, **parameters):
    defaults = {"profile": "check", "out": "", "jobs": None, "seeds": 2} | parameters
    literals = "\n".join(f"{name} = {value!r}" for name, value in defaults.items())
    cells = [new_code_cell(literals, metadata={"tags": ["parameters"]}), new_code_cell(body)]
    metadata = {"kernelspec": {"name": "python3", "display_name": "", "language": "python"}}
    (folder / "notebooks").mkdir(exist_ok=True)
    (folder / "pyproject.toml").touch()
    nbformat.write(new_notebook(cells=cells, metadata=metadata), folder / "notebooks/toy.ipynb")
    for module in register, reproduce:
        monkeypatch.setattr(module, "PROJECT", folder)
    for module in register, reproduce, front_page:
        monkeypatch.setattr(module, "NOTEBOOKS", [register.Notebook("toy", "toy", "Toy")])
    monkeypatch.setattr(archive, "PUBLISHED", folder / "data/results/trials")
    monkeypatch.chdir(folder)


def archived_lines(project):
    file = project / "data/results/trials/toy.jsonl.xz"
    return list(map(json.loads, lzma.decompress(file.read_bytes()).splitlines()))


def edit_archive(project, change, method="local_search", strip=(), **outcome):
    """`change` gets the header, and the method's last trial on stein15. All lose `strip`,
    and get the fields in `outcome`.
    """
    header, *trials = lines = archived_lines(project)
    wanted = scplib.load("stein15").fingerprint, method
    candidates = [t for t in trials + header["analyses"] if (t["instance"], t["method"]) == wanted]
    change(header, candidates[-1])
    for trial in trials:
        trial["outcome"] |= outcome
    lines[1:] = [{name: trial[name] for name in trial if name not in strip} for trial in trials]
    file = project / "data/results/trials/toy.jsonl.xz"
    file.write_bytes(lzma.compress("\n".join(map(json.dumps, lines)).encode()))
