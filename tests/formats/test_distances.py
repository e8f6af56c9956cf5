"""Tables of distances, as GIS tools and road atlases give them."""

import json
from itertools import combinations, permutations, product

import numpy as np
import pandas as pd
import pytest

import scplib
from tests.support.examples import DEPOTS, PRICES, content, dense, depots

KILOMETRE = np.array([0, 6.5, 15, 27.25, 33, 40.5])  # of each town along one road
APART = abs(KILOMETRE[:, None] - KILOMETRE)
WORDS, NUMBERS = ["Ayr", "Bude", "Cray", "Deal", "Eye", "Ford"], list("123456")
SHAPES = {"upper": np.less, "lower": np.greater, "full": np.not_equal}


def square(names, shape, own, gap):
    def cell(i, j):
        return own if i == j else str(APART[i, j]) if SHAPES[shape](i, j) else gap

    rows = [[name, *(cell(i, j) for j in range(6))] for i, name in enumerate(names)]
    return [["element", *names], *rows]


def joined(rows, delimiter=","):
    return "\n".join(delimiter.join(map(str, row)) for row in rows)


def travel(header, line):
    pairs = product(enumerate(DEPOTS), enumerate("abcde"))
    lines = [
        line.format(
            s=s, e=e, i=i, j=100 + j, n=n, c=PRICES[s], d=d, rest=d - i / 4 - j / 8, a=i / 4
        )
        for n, ((i, s), (j, e)) in enumerate(pairs)
        for d in [(2 if e in DEPOTS[s] else 20) + n / 8]
    ]
    return "\n".join([header, *lines])


@pytest.mark.parametrize("names", [WORDS, NUMBERS], ids=["words", "numbers"])
@pytest.mark.parametrize(
    ("shape", "own", "gap"),
    [
        *product(["upper", "lower"], ["0", "", "-"], ["", "NA"]),
        *(("full", own, "") for own in ["", "—", "x"]),
        ("upper", "0", "0"),
    ],
)
def test_a_place_covers_itself_and_a_triangle_is_mirrored(names, shape, own, gap, read):
    rows = square(names, shape, own, gap)
    german = "Entfernungen, in km\n\n" + joined(rows, ";").replace(".", ",")
    for text in joined(rows), german.encode("utf-16"):
        assert (dense(read(text, within=10)) == (APART <= 10)).all()


def listed(names, pairs, most):
    lines = [(names[i], names[j], APART[i, j]) for i, j in pairs(range(6), 2) if APART[i, j] < most]
    return joined([("set", "element", "km"), *lines])


@pytest.mark.parametrize("names", [WORDS, NUMBERS], ids=["words", "numbers"])
@pytest.mark.parametrize(
    ("pairs", "most"), [(combinations, 99), (permutations, 99), (permutations, 13)]
)
def test_a_list_may_omit_a_place_itself_and_all_ways_back(names, pairs, most, read):
    assert (dense(read(listed(names, pairs, most), within=10)) == (APART <= 10)).all()


def test_a_part_of_a_triangle_needs_its_ways_back(read):
    with pytest.raises(scplib.InputError, match=r"given one way only. Give the way back too"):
        read(listed(WORDS, combinations, 13), within=10)


def test_a_triangle_may_lack_its_empty_row_and_column(read):
    header, _, *rows = (row[:-1] for row in square(WORDS, "lower", "", ""))
    instance = read(joined([[name.upper() for name in header], *rows]), within=10)
    assert (dense(instance) == (APART <= 10)).all()


def test_sites_among_the_towns_stay_the_only_sites(read):
    rows = [[row[0], row[2], row[4], row[5]] for row in square(WORDS, "full", "", "")]
    assert (dense(read(joined(rows), within=10)) == (APART <= 10)[:, [1, 3, 4]]).all()


def test_the_remedies_for_a_triangle_work(read):
    one_way = read(joined(square(WORDS, "upper", "0", "inf")), within=10)
    assert (dense(one_way) == np.triu(APART <= 10)).all()
    rows = square(WORDS, "full", "0", "")
    rows[1][1] = "inf"
    assert not dense(read(joined(rows), within=10))[0, 0]


def test_sites_and_zones_that_are_both_numbered_are_not_the_same_places(read):
    instance = read("element,1,2,3\n1,,4,3\n2,2,30,1\n3,5,1,20", within=10)
    assert dense(instance).tolist() == [[0, 1, 1], [1, 0, 1], [1, 1, 0]]
    text = "set,element,km\n1,2,4\n1,3,1\n2,3,5\n2,4,5\n3,4,1\n3,1,9\n4,5,1"
    with pytest.raises(scplib.InputError, match="one place or two"):
        read(text, within=10)
    for own, n_pairs in (0, 11), ("inf", 7):
        diagonal = "".join(f"\n{place},{place},{own}" for place in "1234")
        ways_back = "\n2,1,inf\n3,2,inf\n4,2,inf\n4,3,inf"
        assert read(text + diagonal + ways_back, within=10).n_nonzeros == n_pairs


@pytest.mark.parametrize(
    ("near", "far", "within"),
    [
        ("0:10:00", "1:05:00", 10),
        ("00:09:59", "00:10:01", 10),
        ("23:00:00", "1 day, 0:00:01", 1440),
    ],
)
def test_times_count_in_minutes(near, far, within, read):
    rows = [[e, *(near if e in towns else far for towns in DEPOTS.values())] for e in "abcde"]
    text = joined([["element", *DEPOTS], *rows], ";")
    with pytest.raises(scplib.InputError, match=r"minutes.*within="):
        read(text)
    assert content(read(text, within=within)) == depots(has_costs=False)


@pytest.mark.parametrize("cells", ["45:10,1:02:03", "0:10,1:05", "0:10:00,12"])
def test_times_that_may_be_hours_or_minutes_are_refused(cells, read):
    with pytest.raises(scplib.InputError, match="what are hours and what minutes"):
        read(f"element,A,B\nx,{cells}\ny,{cells}", within=5)


def test_a_column_of_distances_can_be_named(read):
    text = travel("set,element,cost,km,minutes", "{s},{e},{c},{d},{n}")
    with pytest.raises(scplib.InputError, match="distances='km' or distances='minutes'"):
        read(text, within=10)
    assert content(read(text, within=10, distances="km", ignore="minutes")) == depots()
    with pytest.raises(scplib.InputError, match="within="):
        read(text, distances="km")


@pytest.mark.parametrize("options", [{}, {"distances": "total_cost"}])
def test_the_parts_of_a_travel_cost_are_not_the_sets_costs(options, read):
    text = travel("set,element,entry_cost,network_cost,total_cost", "{s},{e},{a},{rest},{d}")
    assert content(read(text, within=10, **options)) == depots(has_costs=False)
    text = travel("set,element,cost", "{s},{e},{d}")
    assert content(read(text, within=10)) == depots(has_costs=False)


@pytest.mark.parametrize("header", ["nr,zone,site,distance", ",zone,site,wert"])
def test_a_numbered_list_of_pairs_is_no_matrix(header, read):
    text = travel(header, "{n},{j},{i},{d}")
    with pytest.raises(scplib.InputError, match="sets='site', elements='zone'"):
        read(text, within=10)
    ignore = ["nr"] if header[0] == "n" else None
    assert read(text, within=10, sets="site", elements="zone", ignore=ignore).n_nonzeros == 10


def test_the_way_of_a_matrix_is_asked_before_it_is_judged(read):
    text = ",a,b,c\nAsh,1,2,30\nElm,30,2,1\nFar,30,30,30"
    with pytest.raises(scplib.InputError, match="rows='sets'"):
        read(text, within=5)
    assert read(text, within=5, rows="sets").column_names == ("Ash", "Elm", "Far")


def test_distances_may_be_a_dataframe_or_nested_lists(read):
    triangle = pd.DataFrame(APART, WORDS, WORDS).where(np.tri(6, dtype=bool))
    assert (dense(scplib.read(triangle, within=10, rows="sets")) == (APART <= 10)).all()
    with pytest.raises(scplib.InputError, match="within="):
        read(json.dumps(APART.tolist()))
    assert (dense(read(json.dumps(APART.tolist()), within=10, rows="sets")) == (APART <= 10)).all()


@pytest.mark.parametrize("kind", [dict, pd.Series])
def test_costs_may_come_from_a_mapping(kind, read):
    text = travel("set,element,km", "{s},{e},{d}")
    assert content(read(text, within=10, costs=kind(PRICES))) == depots()
    by_number = read(
        travel("set,element,km", "{i},{e},{d}"), within=10, costs=kind({3: 1, 2: 2, 1: 3, 0: 4})
    )
    assert by_number.costs.tolist() == [4, 3, 2, 1]
    with pytest.raises(scplib.InputError, match="'Elm' has no cost"):
        read(text, within=10, costs=kind({"Ash": 1}))
    read(text, within=10, costs=kind(PRICES | {"Yew": 1}))
    assert read(",a,b,c\nP,1,1,0\nQ,0,1,1", costs=kind({"P": 2, "Q": 3})).column_names == ("P", "Q")


def test_a_column_of_weights_does_not_turn_the_matrix_in_silence(read):
    text = "Town,Ash,Elm,Weight\nx,1,20,3\ny,20,2,3\nz,4,2,30"
    with pytest.raises(scplib.InputError, match="ignore='Weight'"):
        read(text, within=10)
    assert read(text, within=10, ignore="Weight", rows="elements").column_names == ("Ash", "Elm")
    assert read(text, within=10, costs="Weight").costs.tolist() == [3, 3, 30]


def test_a_misspelt_place_is_named_and_is_no_new_site(read):
    rows = square(WORDS, "upper", "0", "")
    rows[1][0] = "Air"
    with pytest.raises(scplib.InputError, match="'Ayr', 'Air' each stand"):
        read(joined(rows), within=10)


def test_the_names_need_not_stand_first(read):
    rows = [[*row[1:], row[0]] for row in square(WORDS, "full", "0", "")]
    assert (dense(read(joined(rows), within=10)) == (APART <= 10)).all()
