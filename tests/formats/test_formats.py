"""Workbooks, models, JSON and the other formats: reading, writing, limits and damage."""

import gzip
import io
import json
import subprocess
import sys
import tarfile
import zipfile

import highspy
import numpy as np
import pytest
import xlsxwriter
from hypothesis import given, settings
from hypothesis import strategies as st

import scplib
from scplib.formats.reading import from_bytes
from scplib.formats.workbook_writing import ods_bytes
from tests.formats.test_csv import MATRIX, PAIRS, SAVED, TRANSPOSED, zipped
from tests.formats.test_tables import RECORDS, SETS, WITH_COSTS
from tests.support.examples import (
    AWKWARD,
    DEPOTS,
    PRICES,
    as_text,
    content,
    dense,
    depots,
    instances,
    optimum,
    random_instance,
)

ROWS = [["set", "element", "cost"], *([s, e, PRICES[s]] for s in DEPOTS for e in DEPOTS[s])]
INSTANCE = scplib.Instance.from_sets(SETS, PRICES)
UNIT = scplib.Instance.from_sets(SETS)
LP = "Minimize\n 4 x + 3 y\nSubject To\n a: x + y >= 1\n b: -y <= -1\nBinary\n x y\nEnd\n"
CAMERA = "5 4\n0 2\n0 2\n1 2\n0 1\n2 2\n1 2\n3 2\n2 3\n4 2\n1 3\n"


def workbook(**sheets):
    file = io.BytesIO()
    with xlsxwriter.Workbook(file) as book:
        for name, rows in sheets.items():
            sheet = book.add_worksheet(name)
            for line, row in rows.items() if isinstance(rows, dict) else enumerate(rows):
                sheet.write_row(line + 1, 1, row)
    return file.getvalue()


def tarred(files, mode="w:gz"):
    packed = io.BytesIO()
    with tarfile.open(fileobj=packed, mode=mode) as archive:
        for name, text in files.items():
            member = tarfile.TarInfo(name)
            member.size = len(text)
            archive.addfile(member, io.BytesIO(text))
    return packed.getvalue()


@pytest.mark.parametrize(
    "suffix", ["txt", "csv", "tsv.gz", "xlsx", "ods", "json.xz", "mps.bz2", "lp.zip", "tar.xz"]
)
@settings(max_examples=25)
@given(instance=instances(AWKWARD | st.sampled_from([0.1 + 0.2, 1e-300, 1e25]), rows=12))
@pytest.mark.slow
def test_what_is_written_reads_back_without_an_option(suffix, instance, tmp_path):
    scplib.write(instance, tmp_path / f"saved.{suffix}")
    assert scplib.read(tmp_path / f"saved.{suffix}") == instance


@pytest.mark.parametrize("format", ["orlib", "matrix", "mtx", "hgr"])
@settings(max_examples=300)
@given(instance=instances(st.just(1)))
@pytest.mark.slow
def test_unit_costs_read_back_whatever_the_shape(format, instance, tmp_path):
    scplib.write(instance, tmp_path / "saved", format)
    assert scplib.read(tmp_path / "saved") == instance


@given(instance=instances(st.just(1), rows=6))
def test_a_graph_reads_back(instance, tmp_path):
    graph = scplib.Instance.from_matrix(dense(instance) @ dense(instance).T > 0)
    scplib.write(graph, tmp_path / "saved.gr")
    assert scplib.read(tmp_path / "saved.gr") == graph


NAMES = st.lists(
    st.sampled_from([*"=-'\"#, \né<&_x1e.", "inf", "end", "Total", "_x000D_"]), max_size=3
)
NAMES = NAMES.map("".join).filter(lambda name: name == name.strip() != "")


@pytest.mark.parametrize("format", ["xlsx", "ods", "json", "mps", "lp"])
@settings(max_examples=40)
@given(sets=st.dictionaries(NAMES, st.sets(NAMES, min_size=1, max_size=3), min_size=1, max_size=3))
@pytest.mark.slow
def test_any_names_leave_the_instance_whole(format, sets, tmp_path):
    instance = scplib.Instance.from_sets(sets)
    scplib.write(instance, tmp_path / "saved", format)
    again = scplib.read(tmp_path / "saved")
    assert again == instance
    assert format in ("mps", "lp") or again.column_names == instance.column_names


@pytest.mark.parametrize("suffix", ["mps", "lp"])
def test_highs_solves_a_written_model_and_the_names_come_back(suffix, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)  # whose name HiGHS may be unable to open
    scplib.write(INSTANCE, file := f"model.{suffix}")
    highs = highspy.Highs()
    highs.silent()
    highs.readModel(file)
    highs.run()
    assert highs.getObjectiveValue() == optimum(INSTANCE) == 8
    assert content(scplib.read(file)) == depots()


@pytest.mark.parametrize(
    ("name", "message"),
    [("a.hgr", "no costs"), ("a.mtx.gz", "no costs"), ("a.xls", "Write .xlsx")],
)
def test_a_format_that_would_lose_something_is_not_written(name, message, tmp_path):
    with pytest.raises(scplib.InputError, match=message):
        scplib.write(INSTANCE, tmp_path / name)
    assert not (tmp_path / name).exists()


def test_a_workbook_gives_its_only_table_or_asks_which(read):
    assert content(read(workbook(Notes=[["Read me"]], Data=[["Plan"], [], *ROWS]))) == depots()
    book = workbook(March=ROWS, April=ROWS[:3])
    with pytest.raises(scplib.InputError, match="as in sheet='March'"):
        read(book)
    assert content(read(book, sheet="march")) == depots()
    with pytest.raises(scplib.InputError, match="choose from 'March', 'April'"):
        read(book, sheet="May")


def test_a_formula_is_never_evaluated(read):
    with pytest.raises(scplib.InputError, match="a formula's value is not saved"):
        read(workbook(Data=[ROWS[0], ["A", 7, "=2+2"]]))


@pytest.mark.parametrize(
    "document",
    [
        RECORDS,
        {"sets": SETS, "costs": PRICES, "universe": list("abcde")},
        {"subsets": SETS, "weights": list(PRICES.values())},
        {name: {"cost": PRICES[name], "covers": SETS[name]} for name in SETS},
        [dict(zip(ROWS[0], row, strict=True)) for row in ROWS[1:]],
        {"columns": ROWS[0], "data": ROWS[1:]},
    ],
)
def test_json_is_read_in_its_common_shapes(document, read):
    assert content(read(json.dumps(document, indent=1))) == depots()


@pytest.mark.parametrize(
    ("text", "options", "expected"),
    [
        ("5 4\n4 0 1\n3 1 2 4\n5 0 2 3\n2 3 4\n", {}, INSTANCE),
        ("5\n4\n1 2\n2 3 5\n1 3 4\n4 5\n", {}, UNIT),
        ("5 4\n2 0 1\n3 1 2 4\n3 0 2 3\n2 3 4\n", {"format": "sets-with-counts"}, UNIT),
        ("10 20\n20 30 50\n10 30 40\n40 50\n", {"format": "sets"}, UNIT),
        ("4 1 2\n3 2 3 5\n5 1 3 4\n2 4 5\n", {"format": "sets-with-costs"}, INSTANCE),
        (CAMERA, {}, UNIT),
        ("5 4\n2 1 3\n2 1 2\n2 2 3\n2 3 4\n2 2 4\n", {"format": "orlib-no-costs"}, UNIT),
        ("\n".join(map(json.dumps, RECORDS)), {}, INSTANCE),
        (tarred({"./a/._b": b"x", "a/b": as_text(INSTANCE, "rail").encode()}), {}, INSTANCE),
        (
            "%%MatrixMarket matrix array real general\n4 5\n"
            + "\n".join(map(str, 9 - 7 * dense(UNIT).ravel())),
            {"rows": "sets", "within": 2},
            UNIT,
        ),
    ],
    ids=lambda value: value[:20] if isinstance(value, str) else None,
)
def test_the_other_layouts_give_the_same_depots(text, options, expected, read):
    assert read(text, **options) == expected


def test_a_vertex_dominates_itself_and_its_neighbours(read):
    instance = read("c a path, and a vertex apart\np ds 4 2\n1 2\n3 2\n")
    assert dense(instance).tolist() == [[1, 1, 0, 0], [1, 1, 1, 0], [0, 1, 1, 0], [0, 0, 0, 1]]


def test_only_a_triple_system_is_steiner_without_being_told(read):
    fano = "7 7\n1 2 3\n1 4 5\n1 6 7\n2 4 6\n2 5 7\n3 4 7\n3 5 6\n"
    assert read(fano).n_nonzeros == 21
    with pytest.raises(scplib.InputError, match="format='steiner' or format='sets'"):
        read(other := fano.replace("3 5 6", "3 5 7"))
    assert (dense(read(other, format="steiner")) == dense(read(other, format="sets")).T).all()


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (LP.replace(">= 1", "= 1"), "the row 'a' asks for = 1"),
        (LP.replace(">= 1", ">= 2"), "the row 'a' asks for >= 2"),
        (LP.replace("-y <= -1", "y <= 1"), "the row 'b' asks for <= 1"),
        (LP.replace("x + y", "x + 2 y"), "the row 'a' has the coefficient 2"),
        (LP.replace("Minimize", "Maximize"), "it maximises"),
        (LP.replace("4 x", "-4 x"), "'x' has a negative"),
        (LP.replace("\n x y", "\n x"), "'y' is not declared binary"),
        (LP.replace("Binary", "Bounds\n x = 1\nGeneral"), "'x' cannot be both 0 and 1"),
        (LP[:-12], "no last line `End`"),
        ('{"A": [1], "A": [2]}', "the key 'A' comes twice"),
        ('{"sets": {"A": [1], "B": [1, 2]}, "rent": [3, 4]}', "'rent' may hold the costs"),
        ('[{"name": "A", "rent": 3, "elements": [1]}]', "'rent' may hold the costs"),
        ('{"A": {"x": 2, "y": 30}, "B": {"y": 4, "z": 7}}', "within="),
        ('{"A": ["x"], "B": ["X"]}', "differ only in case"),
        ("3 2\n1 2 0\n7 7\n2 2 2 9 9", "fits no format.*Instance.from_sets"),
        ("4 2 5\n1 0 1\n0 1 1\n", "its name or its cost.*from_matrix"),
        ('{"A": [1], "B": [2', "not valid JSON.*line 1"),
        ('{"sets": [[1, 2], [2]], "elements": [1, 2, 3]}', "No set covers the element 3"),
        ("%%MatrixMarket matrix coordinate real general\n1 1 1\n1 1 2.5", "within="),
        ("%%MatrixMarket matrix coordinate real general\n9 9 99999999\n1 1 1", "truncated"),
        ("5 4\n2 1\n2 3 5\n3 4 1\n4 5 2\n", "format='sets' or format='sets-with-costs'"),
        ("0 1\n1 2 4\n", "format='sets' or format='sets-with-costs'"),
        (CAMERA.replace("4 2\n1 3", "4 2\n1 4"), r"numbered from 0 to 3 \(read as camera"),
        (tarred({"a": b"1", "b": b"1"}), "must hold one file, but holds 'a', 'b'"),
        (workbook(Data=ROWS)[:-900], "truncated or damaged"),
    ],
    ids=lambda value: value[-25:] if isinstance(value, str) else None,
)
def test_a_file_that_is_no_instance_is_refused_with_the_cause(text, message, read):
    with pytest.raises(scplib.InputError, match=f"(?s){message}"):
        read(text)


def repeated_cells():
    archive = zipfile.ZipFile(io.BytesIO(ods_bytes([["word" * 5000]])))
    parts = {name: archive.read(name).decode() for name in archive.namelist()}
    for tag, count in ("row", 'rows-repeated="100000"'), ("cell", 'columns-repeated="900"'):
        start = f"<table:table-{tag}"
        parts["content.xml"] = parts["content.xml"].replace(start, f"{start} table:number-{count}")
    return zipped(parts)


def endless_tar():
    member = tarfile.TarInfo("a.txt")
    member.size = 8 * 10**9
    return gzip.compress(member.tobuf()) + gzip.compress(b"1 " * 500_000) * 8000


BOMBS = {
    "far cell": lambda: workbook(Data={0: ["set"], 1_000_000: [""] * 16_000 + [1]}),
    "less far cell": lambda: workbook(Data={0: ["set"], 1_000_000: [""] * 40 + [1]}),
    "repeated cells": repeated_cells,
    "sheet": lambda: zipped({"[Content_Types].xml": "", "xl/worksheets/a.xml": " " * 10**8}),
    "tar": endless_tar,
    "JSON": lambda: b"[" * 10**7,
}
UNDER_A_CAP = """
import resource, sys, scplib
used = int(open("/proc/self/statm").read().split()[0]) * resource.getpagesize()
resource.setrlimit(resource.RLIMIT_AS, (used + 2 * 10**9, -1))
for file in sys.argv[1:]:
    try:
        scplib.read(file)
    except scplib.InputError as error:
        print(error)
"""


@pytest.mark.skipif(sys.platform != "linux", reason="caps the memory as Linux does")
@pytest.mark.slow
def test_a_file_that_expands_without_end_is_refused_under_a_memory_cap(tmp_path):
    for name, make in BOMBS.items():
        (tmp_path / name).write_bytes(make())
    command = [sys.executable, "-c", UNDER_A_CAP, *BOMBS]
    said = subprocess.check_output(command, cwd=tmp_path, encoding="utf-8").splitlines()
    assert [line.partition(":")[0] for line in said] == list(BOMBS)
    assert all("expands" in line or "nested" in line for line in said), said


PIECES = [b"", b"9" * 400, b"1e999", b"cost", b"Total", b"set", b"\xef\xbb\xbf", b"null", b"[]"]
PIECES += [bytes([character]) for character in b'\0\n\r\t ",;#-.019x[]{}$\x81\xff']


def damaged(content, rng):
    for _ in range(rng.integers(1, 5)):
        start, piece = rng.integers(len(content) + 1), PIECES[rng.integers(len(PIECES))]
        content = content[:start] + piece + content[start + rng.choice([0, 0, 1, 2, 8, 999]) :]
    return content


def samples(folder):
    texts = [PAIRS, MATRIX, TRANSPOSED, LP, CAMERA, "p ds 3 2\n1 2\n2 3\n", *WITH_COSTS]
    texts += [json.dumps(RECORDS), "5 4\n4 0 1\n3 1 2 4\n5 0 2 3\n2 3 4\n"]
    texts += [as_text(random_instance(1, 4, 5), layout) for layout in ("orlib", "rail")]
    found = [text.encode() for text in texts]
    found += [SAVED[way](PAIRS) for way in ("UTF-16", "gzip", "bzip2", "xz", "zip")]
    for suffix in "json", "mps", "mtx", "hgr", "tar":
        scplib.write(UNIT, folder / f"saved.{suffix}")
        found.append((folder / f"saved.{suffix}").read_bytes())
    return found


@pytest.mark.slow
def test_a_damaged_file_gives_a_solvable_instance_or_a_clear_error(tmp_path):
    rng, solved = np.random.default_rng(0), 0
    for sample in 60 * samples(tmp_path):
        try:
            instance = from_bytes(damaged(sample, rng), "")
        except scplib.InputError:
            continue
        solved += instance.is_cover(scplib.solve(instance, "greedy").columns)
    assert 100 < solved < 2000
