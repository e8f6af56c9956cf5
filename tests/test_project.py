import ast
import re
import tomllib
from itertools import chain

import pytest
import yaml
from packaging.requirements import Requirement

import scplib
from scplib.paths import PACKAGE, PROJECT

METADATA = tomllib.loads((PROJECT / "pyproject.toml").read_text("utf-8"))["project"]
LAYERS = ["problem", "algorithms", "study", "report", "terminal", "cli"]
# Below them all.
SHARED = [
    "background",
    "errors",
    "jit",
    "kernel_cache",
    "loaded_code",
    "paths",
    "progress",
    "register",
]


@pytest.mark.parametrize("python", ["3.11", "3.15"])
@pytest.mark.parametrize(("system", "processor"), [("win32", "AMD64"), ("darwin", "x86_64")])
def test_the_pins_satisfy_the_project_and_name_no_server(system, processor, python):
    lines = (PROJECT / "requirements.txt").read_text("utf-8").splitlines()
    assert all(re.match(r"[\w.-]+==[\w.]+( ;|$)", line) for line in lines)
    here = {"sys_platform": system, "platform_machine": processor}
    here |= {"python_version": python, "python_full_version": f"{python}.0"}

    def applying(texts):
        return [r for r in map(Requirement, texts) if not r.marker or r.marker.evaluate(here)]

    pins = {pin.name: str(pin.specifier).removeprefix("==") for pin in applying(lines)}
    wanted = chain(METADATA["dependencies"], *METADATA["optional-dependencies"].values())
    for requirement in applying(wanted):
        assert pins[requirement.name] in requirement.specifier


def test_the_conda_environment_follows_the_project():
    conda = yaml.safe_load((PROJECT / "environment.yml").read_text("utf-8"))
    python, *packages, _, pip = conda["dependencies"]
    assert python == "python" + METADATA["requires-python"] + ",<3.15"
    assert pip == {"pip": ["--editable ."]}
    wanted = {
        r.name: r.specifier for r in map(Requirement, METADATA["dependencies"]) if not r.marker
    }
    given = {r.name: r.specifier for r in map(Requirement, packages)}
    assert given.items() <= wanted.items()
    assert wanted.keys() - given.keys() == {"highspy", "math-core"}
    assert METADATA["version"] == scplib.__version__


def test_the_citation_follows_the_project():
    citation = yaml.safe_load((PROJECT / "CITATION.cff").read_text("utf-8"))
    assert (citation["version"], citation["license"]) == (METADATA["version"], METADATA["license"])


@pytest.mark.parametrize("layer", LAYERS[:-2])
def test_imports_run_one_way(layer):
    above = tuple(f"scplib.{name}" for name in LAYERS[LAYERS.index(layer) + 1 :])
    shared = [PACKAGE / f"{name}.py" for name in SHARED]
    for file in chain((PACKAGE / layer).rglob("*.py"), shared):
        for node in ast.walk(ast.parse(file.read_text("utf-8"))):
            if isinstance(node, ast.Import):
                assert not any(name.name.startswith("scplib.") for name in node.names), file
            if isinstance(node, ast.ImportFrom):
                assert not node.module.startswith(above), file
                # loaded_code follows only the form `from scplib.a.b import name`.
                assert node.level == 0, file
                assert node.module != "scplib", file


def test_the_readme_example_runs(load, capsys):
    load("scp41")
    (example,) = re.findall(r"(?s)```python\n(.*?)```", (PROJECT / "README.md").read_text("utf-8"))
    exec(example, {})
    promised = re.findall(r"print\(.*\)  # (.*)", example)
    assert capsys.readouterr().out.splitlines()[: len(promised)] == promised
