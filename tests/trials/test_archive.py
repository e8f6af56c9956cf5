"""Publishing, rebuilding and verifying: on a toy notebook, and on the published run itself."""

import json
import re
import shutil

import pytest

import scplib
from scplib.catalogue.recipes import made, recipe_of, restricted
from scplib.cli import main
from tests.support.examples import random_instance
from tests.support.pages import assert_links_resolve
from tests.support.toy_project import edit_archive, set_up_project

pytestmark = pytest.mark.slow

TOY = """
import scplib
from scplib.catalogue.recipes import restricted
from scplib.report import Report, lesson, plots
report = Report("toy", profile, out, jobs)
generated = scplib.random_instance(20, 60, 0.3)
own = scplib.Instance.from_sets({"a": [1, 2], "b": [2, 3], "c": [3, 1]}, [1.5, 2, 3])
methods = {"greedy": {"ties": "random"}, "local_search": {"starts": 3, "record": True}}
instances = ["stein15", generated, restricted(generated, range(50)), own]
trials = report.trials(instances, methods, range(seeds))
report.table("table1", trials[["instance", "cost", "seconds", "columns"]], "Covers.")
report.figure("figure1", plots.figure()[0], "Axes.", alt="Axes.", gallery="<b>Axes</b>")
report.claim("It ends.", published="Yes.", rule="It does.", needs=needs)(lambda: ("It did.", True))
kernel = lambda seed: scplib.solve(own, "greedy")
display(lesson.same_covers(lambda seed: kernel(seed).columns.tolist(), kernel))
report.conclude(findings="Some.", protocol="A toy.")
"""


@pytest.fixture(scope="module")
def published_once(tmp_path_factory):
    folder = tmp_path_factory.mktemp("published")
    with pytest.MonkeyPatch.context() as monkeypatch:
        set_up_project(folder, monkeypatch, TOY, needs="")
        monkeypatch.delenv("SCPLIB_STORE", raising=False)
        assert main(["reproduce", "--profile", "paper", "--publish", "--jobs", "1"]) == 0
    shutil.rmtree(folder / "build")
    return folder


@pytest.fixture
def project(published_once, tmp_path, monkeypatch):
    set_up_project(shutil.copytree(published_once, tmp_path / "clone"), monkeypatch, TOY, needs="")
    return tmp_path / "clone"


def test_published_pages_link_to_published_files(project):
    assert_links_resolve(project / "reports")
    assert "../data/results/tables/toy/shown/table1.csv" in (
        project / "reports/toy.html"
    ).read_text("utf-8")
    assert "&lt;b&gt;Axes" in (project / "reports/index.html").read_text("utf-8")


def test_the_archive_rebuilds_the_same_table_without_a_store_and_says_so(project, tmp_path):
    assert main(["reproduce", "--from-archive"]) == 0
    table = "tables/toy/table1.csv"
    assert (project / "build" / table).read_text("utf-8") == (
        project / "data/results" / table
    ).read_text("utf-8")
    assert not list(tmp_path.rglob("*.sqlite"))
    for page in "reports/toy.html", "reports/index.html":
        assert "Rebuilt from the archive" in (project / "build" / page).read_text("utf-8")
        assert "Rebuilt from the archive" not in (project / page).read_text("utf-8")


def published_files(project):
    files = (
        file for name in ("data", "figures", "reports") for file in (project / name).rglob("*")
    )
    return {
        f.relative_to(project).as_posix(): (f.stat().st_mtime_ns, f.read_bytes())
        for f in files
        if f.is_file()
    }


@pytest.mark.parametrize("options", [[], ["--from-archive"]])
def test_publishing_the_same_results_again_touches_no_file(options, project):
    before = published_files(project)
    assert main(["reproduce", "--publish", "--jobs", "1", *options]) == 0
    assert published_files(project) == before


def test_publishing_replaces_what_has_changed_and_nothing_else(project, monkeypatch):
    before = published_files(project)
    set_up_project(project, monkeypatch, TOY.replace('"table1"', '"table2"'), needs="")
    assert main(["reproduce", "--publish", "--jobs", "1"]) == 0
    after = published_files(project)
    changed = {name for name in before | after if before.get(name) != after.get(name)}
    files = "table{}.csv", "table{}.tex", "shown/table{}.csv"
    tables = {f"data/results/tables/toy/{name.format(n)}" for n in "12" for name in files}
    assert changed == tables | {"reports/toy.html"}
    assert not list(project.glob("data/results/tables/toy/**/table1.*"))


def test_a_trial_outside_the_archive_is_not_computed(project, capsys):
    assert main(["reproduce", "--from-archive", "-p", "seeds", "3"]) == 1
    assert "The archive lacks 8 trials" in capsys.readouterr().err


def test_a_run_with_an_unjudged_claim_is_not_published(project, monkeypatch, capsys):
    before = (project / "reports/toy.html").read_bytes()
    set_up_project(project, monkeypatch, TOY, needs="more data")
    assert main(["reproduce", "--from-archive", "--publish"]) == 2
    assert "Nothing was published" in capsys.readouterr().err
    assert (project / "reports/toy.html").read_bytes() == before


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ("--publish --profile quick", "needs --profile paper or check"),
        ("--from-archive --profile smoke", "needs --profile paper"),
        ("--profile paper --publish -p seeds 1", "takes no -p"),
        ("--profile paper --publish --out .", "another --out"),
    ],
)
def test_only_the_full_protocol_is_published_or_rebuilt(options, message, project, capsys):
    assert main(["reproduce", *options.split()]) == 2
    assert message in capsys.readouterr().err


@pytest.mark.usefixtures("project")
def test_a_sound_archive_is_verified(capsys):
    assert main(["verify", "--jobs", "1"]) == 0
    counts = "Checked 40 covers of 16 trials on 4 instances, and computed 16 trials again."
    assert capsys.readouterr().out == f"{counts} All agree.\n"


FAULTS = {
    "leave a row uncovered": lambda _, trial: trial["outcome"]["columns"].pop(),
    "local optima leaves a row": lambda _, trial: trial["outcome"]["stats"]["optima"][1].pop(),
    "columns that the instance lacks": lambda _, trial: trial["outcome"]["columns"].append(192),
    "not the cost on record": lambda _, trial: trial["outcome"].update(cost=60),
    "bound is above": lambda _, trial: trial["outcome"].update(lower_bound=192),
    "finds another cover": lambda _, trial: trial["parameters"].update(seed=77),
    "but other starts": lambda _, trial: trial["outcome"]["stats"].update(starts=4),
    "makes another instance": lambda header, trial: header["instances"][trial["instance"]].update(
        name="stein27"
    ),
    "no usable recipe": lambda header, trial: header["instances"].pop(trial["instance"]),
}


@pytest.mark.parametrize("message", FAULTS)
def test_verify_finds_each_kind_of_fault(message, project, capsys):
    edit_archive(project, FAULTS[message])
    assert main(["verify", "--jobs", "1"]) == 1
    assert message in capsys.readouterr().err


def test_an_archive_from_before_a_parameter_existed_still_verifies(project):
    edit_archive(project, lambda _, trial: trial["parameters"].pop("barred"))
    assert main(["verify", "--jobs", "1"]) == 0


def test_an_archive_of_the_first_release_is_rebuilt_checked_and_verified(project):
    def as_first_released(header, _):
        del header["runs"], header["analyses"], header["made"]["versions"]["highspy"]

    edit_archive(project, as_first_released, strip=("run", "code"))
    for command in ["reproduce", "--from-archive"], ["reproduce"], ["verify"]:
        assert main([*command, "--jobs", "1"]) == 0
    summary = json.loads((project / "build/tables/toy/summary.json").read_text("utf-8"))
    assert (summary["recomputed"], summary["edited"]) == (16, [])


def test_an_unreadable_archive_is_named(project, capsys):
    file = project / "data/results/trials/toy.jsonl.xz"
    whole = file.read_bytes()
    edit_archive(project, lambda header, _: header.update(format=2))
    newer = file.read_bytes()
    for content, cause in (newer, "Upgrade scplib"), (whole[:-50], "ended"), (b"text", "format"):
        file.write_bytes(content)
        assert main(["verify"]) == 2
        assert re.search(f"toy.jsonl.xz: .*{cause}", capsys.readouterr().err)
    file.unlink()
    assert main(["verify"]) == 2


def test_every_kind_of_recipe_makes_its_instance_again():
    clustered = scplib.clustered_instance(30, 70, 0.3, "near", seed=2, cluster=7, changed=0.4)
    instances = [scplib.load("stein15"), scplib.random_instance(9, 20, 0.3, seed=4), clustered]
    instances += [restricted(clustered, range(3, 70)), random_instance(1)]
    recipes = json.loads(json.dumps([recipe_of(instance) for instance in instances]))
    assert [made(recipe) for recipe in recipes] == instances
    assert [r["make"] for r in recipes] == ["load", "random", "clustered", "restricted", "listed"]
