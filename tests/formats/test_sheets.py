"""Planners' sheets: stray rows and columns, Solver models, merged and hidden cells."""

import datetime
import io
import re
import struct
import zipfile
from ast import literal_eval

import pytest
import xlsxwriter

import scplib
from scplib.cli import main
from scplib.formats.sheet_markup import markup_of
from scplib.formats.workbook_writing import ods_bytes
from tests.formats.test_csv import zipped
from tests.support.examples import DEPOTS, PRICES, content, depots

HEADER, COSTS = ["element", *DEPOTS], ["cost", *PRICES.values()]
MARKS = [[town, *(int(town in towns) for towns in DEPOTS.values())] for town in "abcde"]


def text_of(rows):
    return "\n".join(",".join(map(str, row)) for row in rows)


def turned(rows):
    width = max(map(len, rows))
    columns = [
        list(x) for x in zip(*(row + [""] * (width - len(row)) for row in rows), strict=True)
    ]
    return [[{"element": "set"}.get(cell, cell) for cell in row] for row in columns]


def workbook(rows, change=lambda book, sheet: None):
    file = io.BytesIO()
    with xlsxwriter.Workbook(file, {"default_date_format": "h:mm"}) as book:
        sheet = book.add_worksheet()
        for line, row in enumerate(rows):
            sheet.write_row(line, 0, row)
        change(book, sheet)
    return file.getvalue()


def merging(*ranges):
    return lambda _, sheet: [sheet.merge_range(*each) for each in ranges]


@pytest.mark.parametrize("turn", [list, turned])
@pytest.mark.parametrize(
    "rows",
    [
        [HEADER, COSTS, ["Chosen", 1, 0, 0, 1], *MARKS],
        [HEADER, COSTS, *MARKS[:2], ["isOpen", 0, 1, 0, 0], *MARKS[2:]],
        [HEADER, COSTS, *MARKS, ["Ours?", 0, 0, 0, 0]],
        [HEADER, ["z", 1, 0, 0, 1], COSTS, *MARKS],
        [HEADER, COSTS, *MARKS, ["z", "yes", "no", "no", "no"]],
        [HEADER, COSTS, *MARKS, ["Heated", 1, 0, 0, 1]],
        [HEADER, COSTS, *MARKS, ["Staff", 12, 30, 1, 7]],
    ],
)
def test_a_stray_line_is_named_and_can_be_ignored(rows, turn, read):
    text = text_of(turn(rows))
    with pytest.raises(scplib.InputError, match="ignore=") as doubt:
        read(text)
    names = literal_eval(re.search(r"ignore=(\[.*\])", str(doubt.value))[1])
    assert content(read(text, ignore=names)) == depots()


@pytest.mark.parametrize(
    ("name", "values"),
    [("Households", [1.5] * 5), ("Day", [3, 40, 12, 7, 9]), ("Pay", [900.5, 800.5] * 3)],
)
def test_a_stray_column_of_a_distance_table_is_named(name, values, read):
    rows = [
        [e, *(30.5 - 28 * x for x in row), v] for (e, *row), v in zip(MARKS, values, strict=False)
    ]
    text = text_of([[*HEADER, name], *rows])
    with pytest.raises(scplib.InputError, match=rf"ignore=\['{name}'\]"):
        read(text, within=10)
    assert content(read(text, within=10, ignore=name)) == depots(has_costs=False)


def test_ignoring_nothing_confirms_and_an_unknown_name_is_refused(read):
    text = text_of([HEADER, COSTS, *MARKS, ["Open", 1, 0, 0, 1]])
    assert read(text, ignore=[]).n_rows == 6
    with pytest.raises(scplib.InputError, match="no row or column is called 'Shut'"):
        read(text, ignore="Shut")


def test_the_terminal_gives_ignore_as_a_flag(tmp_path, capsys):
    file = tmp_path / "depots.csv"
    file.write_text(text_of([HEADER, COSTS, *MARKS, ["Open", 1, 1], ["In use", 1]]), "utf-8")
    main(["solve", str(file), "--method", "exact"])
    assert "give --ignore 'Open' 'In use'." in capsys.readouterr().err
    main(["solve", str(file), "--method", "exact", "--ignore", "Open", "In use"])
    assert capsys.readouterr().out.startswith("cost 8")


@pytest.mark.parametrize("turn", [list, turned])
@pytest.mark.parametrize("titles", [["Reached", "", "Need"], []])
@pytest.mark.parametrize("sums", [[0] * 5, [1, 2, 1, 1, 1]])
def test_a_solver_model_is_read_without_its_constraints(turn, titles, sums, read):
    lines = [[*row, total, "≥", 1] for row, total in zip(MARKS, sums, strict=True)]
    rows = [HEADER + titles, *lines, COSTS, ["z", 1, 1, 0, 1], ["Total cost", 9]]
    assert content(read(text_of(turn(rows)))) == depots()
    lines[2][-1] = 2
    with pytest.raises(scplib.InputError, match="'c' has the sign >= without a 1"):
        read(text_of(turn(rows)))


def test_costs_above_the_header_are_not_lost_in_silence(read):
    with pytest.raises(scplib.InputError, match=r"line 1 has numbers.*move them below"):
        read(text_of([COSTS[:-1], HEADER, *MARKS]))


@pytest.mark.parametrize("merges", [[], [(0, 2, 0, 5, "Depots"), (2, 0, 6, 0, "Towns")]])
def test_the_axes_may_have_titles(merges, read):
    rows = [["", "", "Depots"], ["", "", *DEPOTS], *(["", *row] for row in [*MARKS, COSTS])]
    rows[2][0] = "Towns"
    assert content(read(workbook(rows, merging(*merges)))) == depots()


def test_a_merged_cell_counts_in_all_its_places(read):
    merges = (0, 0, 0, 4, "The plan"), (3, 1, 4, 1, 1), (5, 2, 5, 3, 1)
    assert content(read(workbook([[], HEADER, COSTS, *MARKS], merging(*merges)))) == depots()
    pairs = [[e, s, PRICES[s]] for e in "abcde" for s in DEPOTS if e in DEPOTS[s]]
    down = [(1 + 2 * i, 0, 2 + 2 * i, 0, e) for i, e in enumerate("abcde")]
    rows = [["element", "set", "cost"], *(["", *pair[1:]] for pair in pairs)]
    assert content(read(workbook(rows, merging(*down)))) == depots()


def test_merged_and_hidden_cells_of_an_ods_file(read):
    rows = [HEADER, COSTS, *(row.copy() for row in MARKS)]
    rows[2][1], rows[3][1], rows[4][2], rows[4][3] = "DOWN", "", "ACROSS", ""
    source = zipfile.ZipFile(io.BytesIO(ods_bytes(rows)))
    parts = {name: source.read(name).decode() for name in source.namelist()}
    xml = parts["content.xml"]
    for word, way in ("DOWN", "rows"), ("ACROSS", "columns"):
        xml = xml.replace(f"><text:p>{word}", f' table:number-{way}-spanned="2"><text:p>1')
    assert content(read(zipped(parts | {"content.xml": xml}))) == depots()
    xml = xml.replace("<table:table-row>", '<table:table-row table:visibility="collapse">', 1)
    with pytest.raises(scplib.InputError, match="hidden"):
        read(zipped(parts | {"content.xml": xml}))


@pytest.mark.parametrize(
    ("change", "cause"),
    [
        (lambda book, sheet: sheet.set_row(3, options={"hidden": True}), "hidden"),
        (lambda book, sheet: sheet.write(1, 1, "=SUMPRODUCT(2, 2)", None, 4), "ignore="),
        (lambda book, sheet: sheet.write(2, 1, "=NA()", None, "#N/A"), "B3 holds an error"),
        (lambda book, sheet: sheet.set_column(2, 2, options={"hidden": True}), "hidden"),
        (
            lambda book, sheet: sheet.write(1, 1, 4, book.add_format({"num_format": "00000"})),
            "zeros",
        ),
    ],
)
def test_what_the_sheet_shows_otherwise_is_refused(change, cause, read):
    with pytest.raises(scplib.InputError, match=cause):
        read(workbook([HEADER, COSTS, *MARKS], change))


def test_a_model_without_signs_is_read_once_its_lines_are_named(read):
    def add_formula(book, sheet):
        sheet.write(1, 1, "=SUMPRODUCT(2, 2)", None, 4)

    assert content(read(workbook([HEADER, COSTS, *MARKS], add_formula), ignore=[])) == depots()


def test_only_the_sheet_that_is_read_is_checked(read):
    def add_notes(book, sheet):
        book.add_worksheet("notes").set_row(0, options={"hidden": True})

    assert content(read(workbook([HEADER, COSTS, *MARKS], add_notes))) == depots()


def test_time_cells_count_in_minutes(read):
    rows = [[e, *(datetime.time(1 - x, 10) for x in row)] for e, *row in MARKS]
    assert content(read(workbook([HEADER, *rows]), within=10)) == depots(has_costs=False)


@pytest.mark.parametrize(
    ("kind", "data", "cause"),
    [
        (0x205, bytes(6) + b"\x2a\1", "an error"),
        (0x6, bytes(6) + b"\2\0\x2a\0\0\0\xff\xff", "an error"),
        (0x6, bytes(6) + b"\3\0\0\0\0\0\xff\xff", "not saved"),
        (0x208, bytes(12) + b"\x20\1\0\0", "hidden"),
        (0x7D, bytes(8) + b"\1\0\0\0", "hidden"),
    ],
)
def test_the_records_of_an_xls_sheet_show_the_same_troubles(kind, data, cause):
    records = [(0x809, b"\0\6\5\0" + bytes(12)), (0x85, b"\x20\0\0\0"), (0xA, b""), (kind, data)]
    stream = b"".join(struct.pack("<HH", kind, len(data)) + data for kind, data in records)
    (doubt,), _ = markup_of(bytes(512) + stream, 0)
    assert cause in doubt
