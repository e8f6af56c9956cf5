"""The two CSV forms as people save them, compressed files, and writing."""

import bz2
import csv
import gzip
import io
import lzma
import os
import re
import tracemalloc
import zipfile
from concurrent.futures import ThreadPoolExecutor

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import scplib
from scplib.formats import content as content_module
from scplib.formats.delimited import _cells
from scplib.formats.reading import from_bytes
from tests.support.examples import dense

PAIRS = "set,element,cost\n007,NA,1.5\n007,Zürich,1.5\nNA,x10,2\nNA,x2,2\n1e3,x2,1250\nidle,,4\n"
MATRIX = (
    "element,007,NA,1e3,idle\ncost,1.5,2,1250,4\n"
    "NA,1,0,0,0\nZürich,1,0,0,0\nx2,0,1,1,0\nx10,0,1,0,0\n"
)
TRANSPOSED = (
    "name,NA,Zürich,x2,x10,cost\n007,1,1,0,0,1.5\nNA,0,0,1,1,2\n1e3,0,0,1,0,1250\nidle,0,0,0,0,4\n"
)


def zipped(files, compression=zipfile.ZIP_DEFLATED):
    buffer = io.BytesIO()
    with zipfile.ZipFile(buffer, "w", compression) as archive:
        for name, content in files.items():
            archive.writestr(name, content)
    return buffer.getvalue()


def shouted(text):
    for word in "set", "element", "cost":
        text = text.replace(word, f" {word.upper()} ")
    return text


SAVED = {
    "plain": lambda text: text,
    "BOM": lambda text: text.encode("utf-8-sig"),
    "UTF-16": lambda text: text.encode("utf-16"),
    "UTF-16 without a mark": lambda text: text.encode("utf-16-be"),
    "Windows-1252": lambda text: text.encode("cp1252"),
    "CRLF": lambda text: text.replace("\n", "\r\n"),
    "CR": lambda text: text.replace("\n", "\r"),
    "tabs": lambda text: text.replace(",", "\t"),
    "decimal commas": lambda text: text.replace(",", ";").replace(".", ","),
    "thousands": lambda text: text.replace(",", ";").replace(".", ",").replace("1250", "1.250,00"),
    "quoted decimal commas": lambda text: text.replace("1.5", '"1,5"'),
    "Excel's delimiter line": lambda text: "sep=;\n" + text.replace(",", ";"),
    "header's case": shouted,
    "spaces": lambda text: text.replace(",", " , "),
    "empty rows": lambda text: "\n" + text.replace("\n", "\n,,\n\n"),
    "empty columns": lambda text: text.replace("\n", ",,\n"),
    "title": lambda text: f'Stations, 2026\nFrom "Planning"\n\n{text}',
    "comments": lambda text: "# set, element\n" + text.replace("\n", '\n# a, b, "c\n#note\n', 2),
    "repeated lines": lambda text: text + text,
    "no last line end": str.strip,
    "gzip": lambda text: gzip.compress(text.encode()),
    "bzip2": lambda text: bz2.compress(text.encode()),
    "xz": lambda text: lzma.compress(text.encode()),
    "zip": lambda text: zipped({"a/": "", "a/b.csv": text, "__MACOSX/a/._b.csv": "x"}),
}


@pytest.mark.parametrize("text", [PAIRS, MATRIX, TRANSPOSED], ids=["pairs", "matrix", "transposed"])
@pytest.mark.parametrize("way", SAVED)
def test_a_table_reads_the_same_however_it_is_saved(text, way, read):
    instance = read(SAVED[way](text))
    assert instance.column_names == ("007", "NA", "1e3", "idle")
    assert instance.row_names == ("NA", "Zürich", "x2", "x10")
    assert instance.costs.tolist() == [1.5, 2, 1250, 4]
    assert dense(instance).tolist() == [[1, 0, 0, 0], [1, 0, 0, 0], [0, 1, 1, 0], [0, 1, 0, 0]]


def test_columns_may_come_in_any_order_and_a_cost_once_or_never(read):
    instance = read("Notes,Cost (EUR),Element,Set\nnew,5,x,A\n,,y,A\n,7,y,B\n")
    assert (instance.costs.tolist(), dense(instance).tolist()) == ([5, 7], [[1, 0], [1, 1]])
    assert read("set,element\nA,x\nB,x\n").costs.tolist() == [1, 1]


def test_a_matrix_as_pandas_saves_it_keeps_its_numbers_as_names(read):
    instance = read(",0,1\n0,True,False\n1,1.0,1.000E+00\n", rows="elements")
    assert (instance.column_names, dense(instance).tolist()) == (("0", "1"), [[1, 0], [1, 1]])


def test_another_code_page_and_a_doubtful_mark_take_an_option(read):
    assert read("set,element\nЖ,x\n".encode("cp1251"), encoding="cp1251").column_names == ("Ж",)
    assert read("set;element;cost\nA;x;1.250\n", decimal=",").costs.tolist() == [1250]
    assert read("set;element;cost\nA;x;$1,250\n", decimal=".").costs.tolist() == [1250]
    assert read("set;element;cost\nA;x;$1,250\n", decimal=",").costs.tolist() == [1.25]


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (PAIRS + "NA,y,3\n", "'NA' has two costs .line 4: '2', and line 8: '3'"),
        (PAIRS + "new,y,\n", "'new' has no cost"),
        (PAIRS + "new,y,-1\n", "line 8: '-1' is negative"),
        (PAIRS + "new,y,5k\n", "line 8: '5k' is not a number"),
        (PAIRS + "new,y,€5\nold,y,$5\n", "line 9: '\\$5' has another unit than '€5'"),
        ("set,element,cost\nA,x,€1.250\n", r"may mean 1\.25 or 1250"),
        ("set;element;cost\nA;x;$1,250\nB;x;$900\n", r"may mean 1\.25 or 1250"),
        ("set\telement\tcost\nA\tx\tkr 1.250\n", r"may mean 1\.25 or 1250"),
        ("set,element,cost\nA,x,1.250\nB,x,900\n", r"may mean 1\.25 or 1250"),
        (PAIRS + "new,#N/A,1\n", "a spreadsheet's error, #N/A"),
        (PAIRS + "new,y,nan\n", "line 8: 'nan' is not a number"),
        (PAIRS + "new,y,1,5\n", "line 8: '5' stands under no heading"),
        (PAIRS + 'new,y,"2,5"\n', "'2,5' has another decimal mark than '1.5'"),
        (PAIRS + ",y,1\n", "line 8 has nothing under 'set'"),
        (PAIRS + '"new,y,1\nB,y,1\n', "line 8: .*never closed"),
        (PAIRS + "#1,y,1\n", "line 8: '#1' may start a comment or be a name"),
        ("set;element;cost\nA;x;1.250\n", r"may mean 1\.25 or 1250. .*decimal='\.'"),
        ("set,element,set\nA,x,B\n", "two columns are headed 'set'"),
        (PAIRS.encode() + b"\xe9,y,1\n", "needs encoding=.*a part of it is in UTF-8"),
        ("set,element\nМосква,Тверь\nКазань,Тверь\n".encode("cp1251"), "needs encoding="),
        ("set,element\n", "no element to cover"),
        (MATRIX.replace("NA,1,0", "NA,2,0"), "line 3: '2' for '007' is neither 0 nor 1"),
        (MATRIX.replace("idle", "NA"), "line 1: 'NA' does not tell one set"),
        (MATRIX + "x2,1,0,0,0\n", "line 7: 'x2' does not tell one element"),
        (MATRIX + "far,0,0,0,0\n", "No set covers the element 'far'"),
        (zipped({"a.csv": PAIRS, "b.csv": PAIRS}), "must hold one file"),
        (zipped({"[Content_Types].xml": "", "xl/workbook.xml": ""}), "Save the table as CSV"),
        (zipped({"a": PAIRS}).replace(b"aPK\x05", b"\0PK\x05"), "must hold one file"),
        (lzma.compress(PAIRS.encode())[:-9], "packed data is truncated"),
        (gzip.compress(gzip.compress(gzip.compress(b"1"))), "not a text file"),
    ],
    ids=lambda value: value[-30:] if isinstance(value, str) else None,
)
def test_a_doubtful_table_is_refused_with_the_cause_and_the_cure(content, message, read):
    with pytest.raises(scplib.InputError, match=message):
        read(content)


@pytest.mark.parametrize("compress", [gzip.compress, bz2.compress, lzma.compress])
def test_ten_gigabytes_in_a_small_archive_are_refused_in_little_memory(compress, read):
    bomb = compress(b"1 " * 500_000) * 10_000
    tracemalloc.start()
    with pytest.raises(scplib.InputError, match="expands more than 100-fold"):
        read(bomb)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < 150e6


def test_a_zip_and_a_plain_stream_stop_at_the_limits(read, monkeypatch):
    monkeypatch.setattr(content_module, "_FREE_BYTES", 1000)
    with pytest.raises(scplib.InputError, match="expands more"):
        read(zipped({"a.txt": "1 " * 10**6}))
    monkeypatch.setattr(content_module, "MOST_BYTES", 10)
    with pytest.raises(scplib.InputError, match="limit of 10 bytes"):
        read(PAIRS)


@given(st.text('a, "\n\té', max_size=30))
@settings(max_examples=300)
def test_lines_of_any_lengths_are_split_as_by_the_csv_module(text):
    *expected, last = csv.reader(io.StringIO(f"a,{text}\nend"), skipinitialspace=True)
    if last != ["end"]:
        with pytest.raises(scplib.InputError, match="never closed"):
            _cells(f"a,{text}\n".encode(), ",")
    else:
        found = _cells(f"a,{text}\n".encode(), ",").to_numpy().tolist()
        assert [[*filter(None, row)] for row in found] == [[*filter(None, row)] for row in expected]


NAMES = st.lists(
    st.sampled_from([*"=+-@'\"#%,;\t|\n 0é<\\", "//", "set", "cost", "Total", "[", "]", "1", "x"]),
    max_size=3,
)
NAMES = NAMES.map("".join).filter(lambda name: name == name.strip() != "")


@pytest.mark.parametrize("name", ["saved.csv", "saved.tsv"])
@pytest.mark.parametrize("format", ["csv", "matrix"])
@settings(max_examples=150)
@given(sets=st.dictionaries(NAMES, st.sets(NAMES, min_size=1, max_size=3), min_size=1, max_size=3))
@pytest.mark.slow
def test_any_names_come_back_as_typed_and_never_as_formulas(format, name, sets, tmp_path):
    instance, file = scplib.Instance.from_sets(sets), tmp_path / name
    if format == "matrix" and re.search("set|cost", str(sets)):
        format = "csv"
    scplib.write(instance, file, format)
    again = scplib.read(file)
    assert (again.column_names, again.row_names) == (instance.column_names, instance.row_names)
    assert again == instance
    rows = csv.reader(io.StringIO(file.read_text("utf-8")), delimiter=",\t"["tsv" in name])
    cells = [cell for row in rows for cell in row]
    assert not any(cell.startswith(tuple("=+-@")) for cell in cells)


def test_a_failed_write_leaves_the_earlier_file(tmp_path):
    file = tmp_path / "saved.csv"
    file.write_text("earlier", "utf-8")
    with pytest.raises(scplib.InputError, match="blank or equal"):
        scplib.write(scplib.Instance.from_sets({1: ["x"], "1": ["x"]}), file)
    assert file.read_text("utf-8") == "earlier"


@pytest.mark.skipif(os.name != "posix", reason="needs named pipes")
def test_writing_goes_through_a_link_and_into_a_pipe(tmp_path):
    instance, link, pipe = from_bytes(PAIRS.encode(), ""), tmp_path / "a.csv", tmp_path / "b.csv"
    link.symlink_to(tmp_path / "target")
    os.mkfifo(pipe)
    scplib.write(instance, link)
    with ThreadPoolExecutor() as pool:
        piped = pool.submit(scplib.read, pipe)
        scplib.write(instance, pipe)
    assert piped.result() == scplib.read(tmp_path / "target") == instance
