"""Lists and matrices in plain text and JSON, and the advice that their refusals give."""

import csv
import io
import json

import pandas as pd
import pytest

import scplib
from scplib.cli.cover_files import write_cover
from scplib.report.tables import to_csv
from tests.support.examples import DEPOTS, PRICES, content, dense, depots

BY_SET = [[int(town in towns) for town in "abcde"] for towns in DEPOTS.values()]
EXPECTED = scplib.Instance.from_sets({name: list(towns) for name, towns in DEPOTS.items()})
PRICED = scplib.Instance.from_matrix(dense(EXPECTED), list(PRICES.values()))
BITS = "\n".join("".join(map(str, row)) for row in BY_SET)


def set_lines(lead, first=0):
    return "".join(
        f"{lead.format(n=j + 1, c=cost)} {' '.join(map(str, EXPECTED.rows_of(j) + first))}\n"
        for j, cost in enumerate(PRICES.values())
    )


@pytest.mark.parametrize(
    "text",
    [
        *(title + BITS for title in ["", "4 5\n", "Our depots\n\n", "# by depot\n"]),
        json.dumps(BY_SET),
        json.dumps(BY_SET).replace("0", "null", 1),
        json.dumps({"matrix": [list(map(bool, row)) for row in BY_SET]}),
    ],
)
def test_a_matrix_without_names_asks_which_way_it_lies(text, read):
    with pytest.raises(scplib.InputError, match="rows='sets'"):
        read(text)
    assert read(text, rows="sets") == EXPECTED


def test_json_lists_may_have_costs_or_a_header(read):
    assert read(json.dumps({"A": BY_SET, "costs": list(PRICES.values())})) == PRICED
    rows = [["set", *"abcde"], *([name, *row] for name, row in zip(DEPOTS, BY_SET, strict=True))]
    assert content(read(json.dumps(rows))) == depots(has_costs=False)
    assert read("[[0, 1], [1, 2], [2, 3]]").n_rows == 4
    with pytest.raises(scplib.InputError, match="neither 0 nor 1"):
        read(json.dumps(BY_SET).replace("1", "2", 1))


def test_lines_of_bits_must_be_equally_long(read):
    with pytest.raises(scplib.InputError, match="differ in length"):
        read(BITS[:-1])


@pytest.mark.parametrize(
    ("line", "between"), [("{}:{}", " "), ("{}: {}", ", "), ("{} = [{}]", ";")]
)
def test_a_list_may_follow_a_name_and_a_colon(line, between, read):
    text = "\n".join(line.format(name, between.join(towns)) for name, towns in DEPOTS.items())
    with pytest.raises(scplib.InputError, match=r"colon.*rows='sets'"):
        read(text)
    assert content(read("The depots\n\n" + text, rows="sets", costs=PRICES)) == depots()
    assert read(text, rows="elements").row_names == tuple(DEPOTS)


@pytest.mark.parametrize("title", ["", "ROWS 5\nCOLUMNS 4\n", "5 4\n"])
def test_numbered_lines_are_pointed_to_their_format(title, read):
    text = title + set_lines("{n} {c}", first=1)
    for format in None, "sets-with-costs":
        with pytest.raises(scplib.InputError, match="numbered-sets-with-c"):
            read(text, format=format)
    assert read(text, format="numbered-sets-with-costs") == PRICED
    assert read(title + set_lines("{n}"), format="numbered-sets") == EXPECTED


def test_a_pool_of_routes_is_read_without_its_solution(read):
    text = "5 4\n" + set_lines("{c} 70{n}") + "1 3 0\n"
    assert read(text) == read(text, format="routes") == PRICED
    with pytest.raises(scplib.InputError, match=r"line 1 .*format='routes'"):
        read(text, format="sets-with-costs")


@pytest.mark.parametrize("header", ["5 3", "4 7", "4", "5 4 10"])
def test_an_odd_header_is_no_set_in_silence(header, read):
    with pytest.raises(scplib.InputError, match="line 1 may be a set, or a header"):
        read(f"{header}\n" + set_lines("{c}1"), format="sets-with-costs")
    assert read("5 4\n" + set_lines("{c}"), format="sets-with-costs") == PRICED


def test_lists_with_semicolons_do_not_set_the_delimiter(read):
    lines = [f'{s},"${PRICES[s]},000",{"; ".join(towns)}' for s, towns in DEPOTS.items()]
    text = "\n".join(["Depot,Annual cost,Towns served", *lines])
    with pytest.raises(scplib.InputError, match="sets='Depot', elements='Towns served'"):
        read(text)
    instance = read(text, sets="Depot", elements="Towns served")
    assert content(instance) == {s: (towns, 1000 * PRICES[s]) for s, towns in DEPOTS.items()}


@pytest.mark.parametrize("name", ["x\r=1+1", 'x\r\n"=1"\r'])
def test_a_carriage_return_stays_inside_its_cell(name, tmp_path):
    write_cover(scplib.Instance.from_sets({name: [1]}), [0], tmp_path / "cover.csv")
    written = (tmp_path / "cover.csv").read_bytes().decode()
    for text in written, to_csv(pd.DataFrame({"set": [name], "cost": [1]})):
        assert list(csv.reader(io.StringIO(text, newline=""))) == [["set", "cost"], [name, "1"]]
        assert text.startswith("set,cost\n")
