import gzip

import pytest
from hypothesis import given
from hypothesis import strategies as st

import scplib
from scplib.formats.reading import from_bytes
from tests.support.examples import AWKWARD, as_text, dense, instances, random_instance

INSTANCE = random_instance(0, dearest=50)
WITH_COSTS = ["orlib", "rail", "balas"]
ORLIB = "3 4\n5 6 7 8\n2 1 2\n2 2 3\n1 4\n"


@pytest.mark.parametrize("layout", WITH_COSTS)
@given(instance=instances(costs=AWKWARD))
def test_a_written_instance_reads_back(layout, instance):
    assert from_bytes(as_text(instance, layout).encode(), "", layout) == instance


@pytest.mark.parametrize("layout", WITH_COSTS)
@given(instance=instances())
def test_detection_is_right_or_says_that_it_cannot_tell(layout, instance, read):
    try:
        outcome = read(as_text(instance, layout))
    except scplib.InputError as error:
        outcome = str(error)
    assert outcome == instance or f"format={layout!r}" in outcome


@pytest.mark.parametrize("layout", WITH_COSTS)
@pytest.mark.parametrize(
    "save",
    [
        lambda text: gzip.compress(text.encode()),
        lambda text: text.encode("utf-8-sig"),
        lambda text: text.encode("utf-16"),
        lambda text: text.replace("\n", "\r\n").replace(" ", "\t"),
        lambda text: text.replace("\n", " ").strip(),
        lambda text: f"Crews, 2026\n\n% one more remark\n{text}",
        lambda text: text.replace(" ", ";").replace("\n", ";;\r"),
        lambda text: text.replace(" ", ","),
        lambda text: text.replace(" ", "\xa0").encode("cp1252"),
        lambda text: f"# crews\n\n{text}# end",
    ],
)
def test_a_file_reads_the_same_however_it_is_saved(layout, save, read):
    assert read(save(as_text(INSTANCE, layout))) == INSTANCE


def test_a_layouts_costs_may_have_decimal_commas(read):
    assert read(ORLIB.replace("5 6", "0,5 1,250")).costs.tolist() == [0.5, 1.25, 7, 8]
    with pytest.raises(scplib.InputError, match=r"'1,250' may mean 1\.25 or 1250"):
        read(ORLIB.replace("5 6", "5 1,250"))
    assert read(ORLIB.replace("5 6", "5 1,250"), decimal=".").costs[1] == 1250


def test_a_pace_file_has_a_column_for_each_vertex(read):
    instance = read("c a path\np hs 4 2\n1 2\n\nc the other edge\n3 2 2")
    assert dense(instance).tolist() == [[1, 1, 0, 0], [0, 1, 1, 0]]
    assert instance.costs.tolist() == [1] * 4


def test_steiner_triples_have_unit_costs(read):
    instance = read("5 2\n1 2 3\n5 4 3\n", format="steiner")
    assert dense(instance).tolist() == [[1, 1, 1, 0, 0], [0, 0, 1, 1, 1]]
    assert (instance.costs.tolist(), instance.name) == ([1] * 5, "crew")


def test_unsorted_and_repeated_entries_are_one_entry(read):
    assert read(ORLIB.replace("2 1 2", "3 2 1 2")) == read(ORLIB)


def test_a_file_that_fits_two_layouts_asks_which(read):
    text = "2 2\n1 1\n2 1 2\n1 2\n"
    with pytest.raises(scplib.InputError, match=r"several layouts.*'orlib'.*'balas'"):
        read(text)
    assert dense(read(text, format="orlib")).tolist() == [[1, 1], [0, 1]]
    assert dense(read(text, format="balas")).tolist() == [[1, 0], [1, 1]]


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("", "empty"),
        (ORLIB[:-3], "line 5: the file is truncated: it ends in row 3 of 3"),
        ("3 4\n5 6", "truncated: it ends after 2 of 4 costs"),
        (ORLIB + "9 9 9", "line 6: 3 more numbers follow the last of the 3 rows"),
        (ORLIB.replace("2 2 3", "2 2 5"), "line 4: row 2 lists column 5, which is out of range"),
        (ORLIB.replace("2 2 3", "2 2 2.5"), "line 4: row 2 lists column 2.5"),
        (ORLIB.replace("2 1 2", "2 0 2"), "If the file counts from 0"),
        (ORLIB.replace("6 7", "6 -7"), "line 2: column 3 has a negative cost, -7"),
        (ORLIB.replace("6 7", "6 1e999"), "line 2: column 3 has an infinite cost"),
        (ORLIB.replace("6 7", "6 nan"), "line 2: 'nan' is not a number"),
        (ORLIB.replace("2 2 3", "0"), "line 4: no column covers row 2"),
        ("3 2\n7 1 1\n8 1 3\n", "no column covers row 2"),
        ("20000000 1\n7 1 1\n", "no column covers row 2"),
        ("3 1000000000000\n1 1 1", "line 1: the header gives 1000000000000 .*limit"),
        ("20000000 1\n1 2 3\n", "20000000 columns"),
        (gzip.compress(ORLIB.encode())[:-6], "packed data is truncated"),
        ("p hs 3 2\n1 2\n0 1\n", "line 3: there is no vertex 0.*counts from 0"),
        ("p hs 3 2\n1 2\n", "header gives 2 edges, and the file has 1"),
        ("p hs 1000000000000 1\n1\n", "limit of 20,000,000"),
        ("p hs 19000000 1\n1\n", "far more than the file mentions"),
        ("p edge 2 1\ne 1 2\n", "needs a line `p hs"),
        ("p ds 3 1\n1 2 3\n", "line 2: an edge of a graph needs two vertices"),
        ("station,town\nA,Mill\n", "headings `set` and `element`"),
        (b"\x89PNG\0\0", "not a text file"),
    ],
)
def test_a_bad_file_is_refused_with_the_cause_and_the_place(content, message, read):
    with pytest.raises(scplib.InputError, match=f"(?s)crew.txt: .*{message}"):
        read(content)


@pytest.mark.parametrize("layout", WITH_COSTS)
def test_a_file_cut_anywhere_is_called_truncated(layout):
    words = as_text(INSTANCE, layout).split()
    for length in range(2, len(words)):
        with pytest.raises(scplib.InputError, match="truncated"):
            from_bytes(" ".join(words[:length]).encode(), "")


@given(st.lists(st.sampled_from(["0", "1", "2", "3", "4", "-1", "1.5", "9" * 20]), max_size=14))
def test_any_numbers_give_a_solvable_instance_or_a_clear_error(words):
    try:
        instance = from_bytes(" ".join(words).encode(), "")
    except scplib.InputError:
        return
    assert instance.is_cover(scplib.solve(instance, "greedy").columns)


def test_a_missing_file_and_an_unknown_format_are_named(tmp_path, read):
    with pytest.raises(scplib.InputError, match=r"Cannot read .*absent"):
        scplib.read(tmp_path / "absent")
    with pytest.raises(scplib.InputError, match="Did you mean 'orlib'"):
        read(ORLIB, format="or-lib")
