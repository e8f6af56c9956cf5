"""The records, `scplib evaluate`, and the atlas."""

import gzip
import json
import re
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

import scplib
from scplib.catalogue import records
from scplib.cli import main
from scplib.paths import PROJECT
from scplib.trials import verify
from scplib.trials.archive import PUBLISHED
from scplib.trials.published import archived_landscapes
from tests.report.test_laboratory import smoke
from tests.support.examples import random_instance

RECORD = scplib.record("CYC.7")
NUMBERS = [str(column + 1) for column in RECORD.columns]
ATLAS = PROJECT / "reports" / "atlas.html"


@pytest.mark.slow
@pytest.mark.parametrize("name", scplib.instance_names())
def test_each_stored_cover_covers_its_file_and_no_bound_exceeds_it(name, load):
    held, instance = scplib.record(name), load(name)
    chosen = np.isin(np.arange(instance.n_columns), held.columns)
    assert (instance.to_sparse() @ chosen).min() >= 1
    assert 0 < held.lower_bound <= held.cost <= held.cover_cost == instance.costs @ chosen
    assert held.cost == scplib.best_known(name) == scplib.record(instance).cost
    assert all([held.source, held.bound_source, held.found_by])
    assert held.text == (records.COVERS / f"{name}.txt").read_text("utf-8")


def test_no_printed_or_later_cost_is_below_a_record():
    later = scplib.printed("atlas", "later")["best"]
    printed = [scplib.printed("lan2007", table)["best_known"] for table in (5, 11)]
    printed += [scplib.printed("bilal2013", table)["best_known"] for table in (1, 2, 3)]
    costs = pd.concat([later, *printed]).dropna()
    assert [name for name, cost in costs.items() if cost < scplib.best_known(name)] == []


@pytest.mark.parametrize(
    ("change", "status", "fault"),
    [
        ({}, "verified", ""),
        ({"lower_bound": 144}, "proven", ""),
        ({"cost": 143}, "reported", ""),
        ({"cost": 145}, "verified", "out of date"),
        ({"lower_bound": 145}, "proven", "exceeds"),
        ({"cover_cost": 143}, "verified", "cost 144, and not 143"),
        ({"columns": np.arange(144)}, "verified", "no cover"),
    ],
)
def test_a_records_status_and_its_faults(change, status, fault):
    changed = replace(RECORD, **{"lower_bound": 100} | change)
    faults = list(records.faults_of(changed, scplib.load("CYC.7")))
    assert (changed.status, len(faults)) == (status, bool(fault))
    assert fault in "".join(faults)


@pytest.mark.slow
def test_verify_finds_a_false_record(tmp_path, monkeypatch):
    (tmp_path / "a.jsonl.xz").write_bytes((PUBLISHED / "your_instance.jsonl.xz").read_bytes())
    (tmp_path / "scpcyc07.txt").write_text(replace(RECORD, columns=np.arange(144)).text)
    monkeypatch.setattr(records, "COVERS", tmp_path)
    monkeypatch.setattr(verify, "PUBLISHED", tmp_path)
    monkeypatch.setattr(verify, "entries", lambda: [scplib.catalogue.entries.lookup("CYC.7")])
    found = verify.verify(tmp_path, sample=0, jobs=1)
    assert found.faults == ["The record of scpcyc07: its columns are no cover."]


def test_another_instance_has_no_record():
    with pytest.raises(scplib.InputError, match="Only the instances of the catalogue"):
        scplib.record(random_instance(0))


@pytest.fixture
def evaluate(tmp_path, capsys):
    def status_and_text(content, instance="CYC.7"):
        file = tmp_path / "cover"
        file.write_bytes(content.encode() if isinstance(content, str) else content)
        return main(["evaluate", str(instance), str(file)]), "".join(capsys.readouterr())

    return status_and_text


@pytest.mark.parametrize(
    "content",
    [
        RECORD.text,
        "\r\n".join(NUMBERS[::-1] + NUMBERS[:3]).encode("utf-16"),
        gzip.compress(", ".join(NUMBERS).encode("utf-8-sig")),
        json.dumps({"cost": 1, "columns": list(map(int, NUMBERS))}),
        "My cover\n\nCost;Set\n" + "".join(f"1,0;{number}\n" for number in NUMBERS),
    ],
    ids=range(5),
)
def test_a_cover_is_read_however_it_was_saved(content, evaluate):
    status, text = evaluate(content)
    assert status == 0
    assert "A cover: 144 sets, cost 144.\nThat equals the record of scpcyc07, 144, and the" in text


@pytest.mark.parametrize(
    ("numbers", "expected", "words"),
    [
        (range(1, 449), 0, "304 (211%) above the record"),
        (NUMBERS[1:], 1, "Not a cover: 143 sets"),
        ([], 2, "names no set"),
        ([0, *NUMBERS], 2, "count from 1"),
        ([*NUMBERS, 449], 2, "No set is called 449"),
        ([144, *NUMBERS], 2, "the size or the cost of the rest"),
        ([*NUMBERS, 2.5], 2, "whole numbers"),
    ],
)
def test_what_is_no_record_is_said_so(numbers, expected, words, evaluate):
    status, text = evaluate("\n".join(map(str, numbers)))
    assert (status, words in text) == (expected, True), text


def test_a_cheaper_cover_beats_the_record(evaluate, monkeypatch):
    monkeypatch.setattr("scplib.cli.evaluating.record", lambda _: replace(RECORD, cost=145))
    assert "That beats the record of scpcyc07, 145" in evaluate(RECORD.text)[1]


@pytest.mark.parametrize("suffix", ["csv", "tsv", "xlsx", "ods", "csv.gz"])
def test_what_solve_writes_is_read_back_by_name(suffix, tmp_path, evaluate):
    sets = {"=Mill, north": "ab", "007": "c", "7": "abcd", "# 2": "d", "Quay": "a"}
    sets = {name: list(elements) for name, elements in sets.items()}
    scplib.write(
        scplib.Instance.from_sets(sets, [1, 1, 9, 1.5, 2]), file := tmp_path / "crews.json"
    )
    assert main(["solve", str(file), "--output", str(tmp_path / f"cover.{suffix}")]) == 0
    status, text = evaluate((tmp_path / f"cover.{suffix}").read_bytes(), file)
    assert (status, "A cover: 3 sets, cost 3.5.\nThis instance is not in" in text) == (0, True), (
        text
    )


@pytest.mark.slow
def test_the_atlas_draws_the_landscapes_of_fingers_tables():
    landscapes = archived_landscapes("finger2002")
    for table in "table2", "table3":
        rows = pd.read_csv(PROJECT / f"data/results/tables/finger2002/{table}.csv", index_col=0)
        ours = [landscapes[name].r for name in rows.index]
        assert ours == pytest.approx(list(rows.filter(regex="^r(_of_optima)?$").iloc[:, 0]))


def test_the_published_atlas_has_a_sheet_for_each_instance_two_clicks_away():
    page = ATLAS.read_text("utf-8")
    assert 'href="atlas.html"' in ATLAS.with_name("index.html").read_text("utf-8")
    assert 'href="atlas.html#scpd2">D.2<' in ATLAS.with_name("lan2007.html").read_text("utf-8")
    sheets = dict(
        re.findall(r'(?s)<section class="scp sheet[^"]*" id="(\w+)">(.*?)</section>', page)
    )
    assert list(sheets) == scplib.instance_names()
    for name, sheet in sheets.items():
        assert f'href="#{name}"' in page
        download = ATLAS.parent / re.search(r'href="([^"]+)" download', sheet)[1]
        assert download.read_text("utf-8") == scplib.record(name).text
    for name in scplib.instance_names("weighted", "AA", "BUS"):
        assert sheets[name].count("<img") == 3


@pytest.mark.slow
@pytest.mark.notebook
def test_a_readers_file_gets_a_sheet_with_all_its_figures(tmp_path, evaluate):
    scplib.write(scplib.random_instance(30, 150, 0.1), file := tmp_path / "crews & co.txt")
    smoke("atlas", tmp_path, ("instances", f"{file}, CYC.6"))
    page = (tmp_path / "reports/atlas.html").read_text("utf-8")
    assert (page.count('class="scp sheet'), page.count('<img src="data:image/webp')) == (2, 6)
    assert len(list(tmp_path.glob("figures/atlas/*.pdf"))) == 6
    results = pd.read_csv(tmp_path / "tables/atlas/results.csv").query("instance != 'scpcyc06'")
    assert results["method"].str.partition(":")[0].nunique() == 5
    (cover,) = tmp_path.glob("tables/atlas/covers/crews*")
    assert (
        f"cost {scplib.solve(scplib.read(file), 'exact').cost}."
        in evaluate(cover.read_bytes(), file)[1]
    )
