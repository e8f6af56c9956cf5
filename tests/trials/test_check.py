"""The profile `check`, on a toy notebook's published run."""

import json
import shutil
import sqlite3
from collections import Counter
from contextlib import closing, suppress
from itertools import chain

import pytest

import scplib
from scplib.catalogue.recipes import Deferred
from scplib.cli import main
from scplib.report import Report
from scplib.report.notebook import ArchiveDiffers
from scplib.trials import agreement, check, equivalent_code, workers
from scplib.trials import keys as trial_keys
from scplib.trials.archive import read_archive
from scplib.trials.estimates import Estimates
from scplib.trials.keys import key_of
from scplib.trials.sampling import Sampler, steps_by_method
from tests.support.toy_project import archived_lines, edit_archive, set_up_project

TOY = """
from scplib.catalogue.recipes import Deferred
from scplib.report import Report
report = Report("toy", profile, out, jobs)
instances = [*report.usable(["stein15"]), Deferred.clustered(20, 60, 0.3, "near", seed=1)]
methods = {"greedy": {}, "local_search": {"starts": 3}, "exact": {"nodes": 1}}
trials = report.trials(instances, methods, range(seeds))
report.trials(instances[:1], {"descent": {"time_limit": 1}})
report.analyse("coverage_correlation", instances)
report.table("table1", trials[["instance", "cost", "seconds", "columns"]], "Covers.")
report.claim("It ends.", published="Yes.", rule="It does.")(lambda: ("It did.", True))
report.conclude(findings="Some.", protocol="A toy.")
"""
TRIALS, COMPARABLE = 15, 14  # 2 instances x (3 methods x 2 seeds + 1 analysis), and a timed trial


@pytest.fixture(scope="module")
def published_once(tmp_path_factory):
    folder = tmp_path_factory.mktemp("published")
    with pytest.MonkeyPatch.context() as monkeypatch:
        set_up_project(folder, monkeypatch, TOY)
        monkeypatch.delenv("SCPLIB_STORE", raising=False)
        assert main(["reproduce", "--publish", "--jobs", "1"]) == 0
    shutil.rmtree(folder / "build")
    return folder


@pytest.fixture
def project(published_once, tmp_path, monkeypatch):
    set_up_project(shutil.copytree(published_once, tmp_path / "clone"), monkeypatch, TOY)
    monkeypatch.setenv("SCPLIB_CHECK_SECONDS", "60")
    return tmp_path / "clone"


def summary_of(project):
    return json.loads((project / "build/tables/toy/summary.json").read_text("utf-8"))


def run_here(project, profile="check", seeds=2):
    """As in JupyterLab, and sooner than through papermill."""
    exec(TOY, {"profile": profile, "out": project / "build", "jobs": 1, "seeds": seeds})
    return summary_of(project)


@pytest.mark.slow
def test_check_is_the_default_and_says_where_the_trials_came_from(project, capsys):
    assert main(["reproduce", "--jobs", "1"]) == 0
    table = "tables/toy/table1.csv"
    assert (project / "build" / table).read_text("utf-8") == (
        project / "data/results" / table
    ).read_text("utf-8")
    assert (summary_of(project)["profile"], summary_of(project)["recomputed"]) == ("check", 14)
    pages = [
        (project / f"build/reports/{name}.html").read_text("utf-8") for name in ("toy", "index")
    ]
    for text in capsys.readouterr().out, *pages:
        assert "All of the 15 trials came from the archive" in text
        assert "14 trials were computed again here, and all agree" in text
        assert "time limit" in text


@pytest.mark.slow
def test_a_parameter_without_a_profile_still_runs_quick(project):
    assert main(["reproduce", "--jobs", "1", "-p", "seeds", "1"]) == 0
    assert (summary_of(project)["profile"], summary_of(project)["from_archive"]) == ("quick", 0)


@pytest.mark.slow
def test_a_difference_fails_the_run_after_its_report_and_stops_publishing(project, capsys):
    edit_archive(project, lambda _, trial: trial["outcome"]["stats"].update(moves=1), "greedy")
    before = (project / "reports/toy.html").read_bytes()
    assert main(["reproduce", "--jobs", "1", "--publish"]) == 1
    pages = [
        (project / f"build/reports/{name}.html").read_text("utf-8") for name in ("toy", "index")
    ]
    for text in capsys.readouterr().err, *pages:
        assert (
            "greedy on stein15 with seed 1: the code finds the same cover, but other moves" in text
        )
    assert (project / "reports/toy.html").read_bytes() == before
    claims = (project / "build/tables/claims.csv").read_text("utf-8")
    assert ("not run" in claims, "reproduced" in claims) == (True, False)


FAULTS = {
    "another cover": ("local_search", lambda outcome: outcome["columns"].pop()),
    r"other cost \(\d+ for 1\)": ("local_search", lambda outcome: outcome.update(cost=1)),
    r"other starts \(3 for 4\)": (
        "local_search",
        lambda outcome: outcome["stats"].update(starts=4),
    ),
    "other improvements": ("greedy", lambda outcome: outcome["trace"].append([1, 0, 1])),
    "other lower_bound": ("exact", lambda outcome: outcome.update(lower_bound=1)),
    "the analysis": ("analysis:coverage_correlation", lambda outcome: outcome.update(value=0.5)),
}


@pytest.mark.parametrize("message", FAULTS)
def test_each_kind_of_fault_is_found_by_every_later_run_too(message, project, monkeypatch):
    run_here(project)  # that the true archive agreed must not count for the false one
    method, change = FAULTS[message]
    edit_archive(project, lambda _, trial: change(trial["outcome"]), method)
    for seconds in "60", "0", "0", "0":
        monkeypatch.setenv("SCPLIB_CHECK_SECONDS", seconds)
        with pytest.raises(ArchiveDiffers, match=message):
            run_here(project)


def test_a_timed_trial_is_never_compared(project):
    edit_archive(project, lambda _, trial: trial["outcome"]["columns"].pop(), "descent")
    assert run_here(project)["incomparable"] == {agreement.TIMED: 1}


@pytest.mark.parametrize(
    ("change", "left_out"),
    [
        (lambda run: run["versions"].update(highspy="0.9"), 4),  # exact
        (lambda run: run["versions"].pop("highspy"), 4),
        (lambda run: run.update(system="Plan 9"), 4),
        (lambda run: run["versions"].update(numpy="1.0"), 7),  # the generated instance
        (lambda run: run["versions"].update(pandas="1.0"), 0),
    ],
)
def test_a_trial_that_rests_on_another_release_is_not_compared(change, left_out, project):
    edit_archive(project, lambda header, _: change(header["runs"][0]))
    summary = run_here(project)
    assert summary["recomputed"] == COMPARABLE - left_out
    assert sum(summary["incomparable"].values()) == 1 + left_out


def test_where_numpy_makes_another_instance_old_trials_are_served_and_new_ones_filed_truly(
    project, monkeypatch
):
    other = scplib.clustered_instance(20, 60, 0.3, "near", seed=2)
    monkeypatch.setattr(Deferred, "instance", other)
    with pytest.raises(ArchiveDiffers, match="its recipe now makes another instance"):
        run_here(project)
    edit_archive(project, lambda header, _: header["runs"][0]["versions"].update(numpy="1.0"))
    assert run_here(project)["from_archive"] == TRIALS
    assert run_here(project, seeds=3)["computed"] == 6
    report = Report("toy", "paper", project / "build", 1)
    report.trials(other, "greedy", [2])
    report.conclude(findings="", protocol="")
    assert summary_of(project)["from_store"] == 1


def test_repeated_runs_check_every_trial(project, monkeypatch):
    monkeypatch.setenv("SCPLIB_CHECK_SECONDS", "0")
    edit_archive(project, lambda *_: None, seconds=0.01)  # so that none waits as a long one
    # Each run has greedy's 4 trials, and one new one of local_search, exact and the analysis.
    counts = [run_here(project)["checked_so_far"] for _ in range(5)]
    assert counts == [7, 10, 12, COMPARABLE, COMPARABLE]


def test_the_store_goes_before_the_archive_and_the_sample_never_enters_it(project):
    assert [run_here(project)["from_archive"] for _ in range(2)] == [TRIALS, TRIALS]
    assert run_here(project, "paper", seeds=1)["computed"] == 9
    summary = run_here(project, seeds=3)
    assert [summary[source] for source in ("from_store", "from_archive", "computed")] == [9, 6, 6]


@pytest.mark.slow
def test_publishing_a_check_run_adds_new_trials_and_keeps_each_ones_provenance(
    project, monkeypatch
):
    edit_archive(project, lambda header, _: header["runs"][0].update(cpu="An old one"))
    before = archived_lines(project)[1:]
    set_up_project(project, monkeypatch, TOY, seeds=3)
    assert main(["reproduce", "--jobs", "1", "--publish"]) == 0
    header, *trials = archived_lines(project)
    is_old = Counter(
        (t["parameters"]["seed"] < 2, header["runs"][t["run"]]["cpu"] == "An old one")
        for t in trials
    )
    assert is_old == {(True, True): 13, (False, False): 6}
    assert all(old["outcome"] in [trial["outcome"] for trial in trials] for old in before)
    assert summary_of(project)["computed"] == 6


@pytest.mark.slow
def test_archived_numbers_of_other_code_are_marked_and_not_published(project, capsys):
    edit_archive(project, lambda _, trial: trial.update(code="before-an-edit"), "greedy")
    assert main(["reproduce", "--jobs", "1", "--publish"]) == 2
    pages = [
        (project / f"build/reports/{name}.html").read_text("utf-8") for name in ("toy", "index")
    ]
    for text in capsys.readouterr().err, *pages:
        assert "The archived numbers here are not your edit" in text
        assert "--profile paper --only toy" in text
    run_here(project, "paper")
    assert run_here(project)["edited"] == []


@pytest.fixture
def record(project, monkeypatch):
    """An empty record of equivalent code, as a function that reads it."""
    (file := project / "equivalents.json").write_text("{}", "utf-8")
    monkeypatch.setattr(equivalent_code, "EQUIVALENTS", file)
    equivalent_code._record.cache_clear()
    yield lambda: json.loads(file.read_text("utf-8"))
    equivalent_code._record.cache_clear()


@pytest.fixture
def edit(monkeypatch):
    """Gives a method another digest, and lets `change` alter each of its results."""
    digests, changes = {}, {}
    usual_digest = trial_keys.source_digest

    def solve(instance, method, **parameters):
        result = scplib.solve(instance, method, **parameters)
        changes.get(method, lambda *_: None)(result.stats, parameters)
        return result

    def make_edit(method, digest, change=lambda *_: None):
        digests[trial_keys.module_of(method)], changes[method] = digest, change

    monkeypatch.setattr(trial_keys, "source_digest", lambda m: digests.get(m) or usual_digest(m))
    monkeypatch.setattr(workers, "solve", solve)
    return make_edit


def one_more_with_seed_1(stat):
    return lambda stats, parameters: stats.update({stat: stats[stat] + parameters["seed"]})


def accept(*methods):
    return main(["verify", "--jobs", "1", "--accept", *methods])


def edited_methods(project):
    archived = read_archive(project / "data/results/trials/toy.jsonl.xz").outcomes
    return {key.method for key, old in archived.items() if equivalent_code.is_edited(key, old)}


@pytest.mark.parametrize("earlier_run", [None, "quick", "paper"])
def test_an_edit_that_changes_one_result_fails_every_check(earlier_run, project, edit, monkeypatch):
    monkeypatch.setenv("SCPLIB_CHECK_SECONDS", "0")
    run_here(project)
    edit("local_search", "edited", one_more_with_seed_1("starts"))
    if earlier_run:
        run_here(project, earlier_run)
    for _ in range(2):
        with pytest.raises(ArchiveDiffers, match=r"seed 1: .* other starts \(4 for 3\)"):
            run_here(project)
        assert len(summary_of(project)["differences"]) == 2


def test_edited_code_passes_only_once_all_its_trials_have_agreed(project, edit, monkeypatch):
    monkeypatch.setenv("SCPLIB_CHECK_SECONDS", "0")
    edit_archive(project, lambda *_: None, seconds=30)  # too long to compute them all at once
    edit("local_search", "harmless")
    with pytest.raises(ArchiveDiffers, match=r"[23] trials of local_search have not been compared"):
        run_here(project)
    for _ in range(2):
        with suppress(ArchiveDiffers):
            run_here(project)
    assert run_here(project)["edited"] == ["local_search"]


def test_an_edited_default_fails_the_check_although_it_makes_other_trials(project, edit):
    edit_archive(project, lambda _, trial: trial["parameters"].update(barred=True))
    edit("local_search", "edited")
    with pytest.raises(ArchiveDiffers, match="1 trial of local_search"):
        run_here(project)


def test_every_trial_is_comparable_or_counted_as_left_out(project):
    run_here(project, "paper", seeds=1)
    summary = run_here(project, seeds=3)
    assert summary["incomparable"] == {agreement.TIMED: 1, check.NOT_ARCHIVED: 6}
    assert summary["checked_so_far"] == summary["comparable"] == summary["trials"] - 7


@pytest.mark.parametrize(("method", "stat"), [("greedy", "moves"), ("exact", "nodes")])
def test_an_edit_that_changes_a_result_is_not_accepted(method, stat, record, edit):
    edit(method, "edited", one_more_with_seed_1(stat))
    assert (accept(), record()) == (1, {})


def test_an_analysis_is_computed_before_it_is_accepted(project, record, edit):
    name = "analysis:coverage_correlation"
    edit(name, "edited")
    edit_archive(project, lambda _, trial: trial["outcome"].update(value=0.5), name)
    assert (accept(), record()) == (1, {})


def test_accepting_adds_to_the_record_and_a_changed_result_starts_a_group(project, record, edit):
    published = key_of("", "local_search", {}).code
    for digest in "first", "second":
        edit("local_search", digest)
        assert (accept(), edited_methods(project)) == (0, set())
    earlier = sorted([published, "first", "second"])
    assert record() == {"local_search": [earlier]}

    edit_archive(project, lambda _, trial: trial.update(code="other-results"), "greedy")
    (record_file := equivalent_code.EQUIVALENTS).write_text('{"greedy": [["0.1.0", "a"]]}', "utf-8")
    equivalent_code._record.cache_clear()
    assert accept() == 0
    groups = json.loads(record_file.read_text("utf-8"))["greedy"]
    assert groups == [["0.1.0", "a"], sorted([key_of("", "greedy", {}).code, "other-results"])]


def test_code_that_was_not_seen_to_agree_is_accepted_only_by_name(project, record, edit, capsys):
    edit("descent", "edited")  # whose one trial is timed
    edit("greedy", "edited", lambda stats, _: stats.update(a_new_counter=1))
    assert (accept(), edited_methods(project)) == (0, {"descent", "greedy"})
    printed = capsys.readouterr().out
    assert "Not accepted: descent, since none" in printed
    assert "Not accepted: greedy, since it has counters" in printed
    assert accept(*printed.split("--accept")[-1].split()) == 0
    assert (edited_methods(project), list(record())) == (set(), ["descent", "greedy"])
    assert accept("gredy") == 2


def test_the_store_serves_the_trials_of_accepted_code_and_of_no_other(project, record, edit):
    run_here(project, "paper")
    edit("local_search", "harmless")
    assert accept() == 0
    assert run_here(project, "paper")["from_store"] == TRIALS
    edit("local_search", "not-accepted")
    assert run_here(project, "paper")["computed"] == 4


def test_the_store_serves_accepted_code_that_had_fewer_parameters(project, record, edit, tmp_path):
    run_here(project, "paper")
    with closing(sqlite3.connect(tmp_path / "trials.sqlite")) as store, store:
        change = "UPDATE trials SET parameters = json_remove(parameters, '$.barred')"
        store.execute(f"{change} WHERE method = 'local_search'")
    edit("local_search", "with-a-further-parameter")
    assert accept() == 0
    assert run_here(project, "paper")["from_store"] == TRIALS


def keys(label, count):
    return [key_of(label, "greedy", {"seed": seed}) for seed in range(count)]


def test_the_sample_has_every_step_and_puts_long_trials_off():
    slow, quick, sweep = keys("slow", 3), keys("quick", 3), [keys(str(n), 2) for n in range(9)]
    steps = [[slow + quick, keys("other", 2)], sweep]

    archived = {key: {"seconds": 30 if key in slow else 0.1} for key in chain(*chain(*steps))}
    chosen = Sampler(archived, quick[:2]).representatives(steps, budget=10)
    assert [chosen[0], chosen[1].fingerprint, len(chosen)] == [quick[2], "other", 3]
    rest = Sampler(archived, quick).further(steps)
    assert (len(rest), set(rest[-3:])) == (2 + 18 + 3, set(slow))


def test_an_edited_method_with_long_runs_gets_a_trial_for_each_setting():
    common, rare = keys("a", 100), key_of("a", "greedy", {"ties": "sorted"})
    archived = {key: {"seconds": 1, "made": {"code": "earlier"}} for key in [*common, rare]}
    assert [len(setting) for setting in steps_by_method(archived)[0]] in ([100, 1], [1, 100])
    chosen = Sampler(archived).of_edited_code(archived)
    assert (len(chosen), rare in chosen) == (2, True)


def test_a_new_trials_time_follows_from_archived_ones_and_its_budget():
    def key(instance, children):
        return key_of(instance, "genetic", {"children": children})

    archived = {key("a", 1000): {"seconds": 1}, key("b", 1000): {"seconds": 3}}
    estimates = Estimates(archived | {key("c", 1000): {"seconds": 8}})
    assert [estimates.seconds(key(name, 2000)) for name in "acz"] == [2, 16, 6]
    assert estimates.seconds(keys("a", 1)[0]) == 0
