"""Tables in the shapes that people give them: read rightly, or refused with a remedy that works."""

import io
import json
import re

import pandas as pd
import pytest

import scplib
from scplib.cli import main
from tests.support.examples import DEPOTS, PRICES, content, depots

TOWNS = "abcde"
SETS = {name: list(towns) for name, towns in DEPOTS.items()}


def long(header="set,element,cost", line="{s},{e},{c}", end=""):
    lines = [line.format(s=s, e=e, c=PRICES[s]) for s, towns in DEPOTS.items() for e in towns]
    return "\n".join([header, *lines, end])


def lists(header, line, join):
    lines = [line.format(s=s, e=join(towns), c=PRICES[s]) for s, towns in DEPOTS.items()]
    return "\n".join([header, *lines])


def grid(header, yes, no):
    cells = [(s, e, yes if e in DEPOTS[s] else no, PRICES[s]) for s in DEPOTS for e in TOWNS]
    return "\n".join(
        [header, *(",".join(map(str, line[: header.count(",") + 1])) for line in cells)]
    )


def matrix(yes="1", no="0", corner="element", top="cost,4,3,5,2", line="{e},{marks}", end=""):
    marks = {e: ",".join(yes if e in towns else no for towns in DEPOTS.values()) for e in TOWNS}
    lines = [line.format(e=e, marks=marks[e], i=i) for i, e in enumerate(TOWNS)]
    return "\n".join([f"{corner},Ash,Elm,Fir,Oak", top, *lines, end])


def by_set(corner, cost="", yes="1", no="0"):
    rows = [[s, *(yes if e in DEPOTS[s] else no for e in TOWNS), PRICES[s]] for s in DEPOTS]
    rows = [[corner, *TOWNS, cost], *rows]
    return "\n".join(",".join(map(str, row if cost else row[:-1])) for row in rows)


def frame(text, **options):
    return pd.read_csv(io.StringIO(text), **options)


BY_TOWN = "element,sets\na,Ash;Fir\nb,Ash;Elm\nc,Elm;Fir\nd,Fir;Oak\ne,Elm;Oak"
WITH_COSTS = [
    long("SetID,Element name,Unit price"),
    long("subset,item,weight"),
    long("set,element,cost_eur", "{s},{e},EUR {c}.00"),
    long("set;element;Preis", "{s};{e};{c},-"),
    long("set;element;cost", "{s};{e};{c},00\xa0€"),
    long(line='{s},{e}," £{c}.00 "'),
    long(",set,element,cost", ",{s},{e},{c}"),
    long("set element cost", "  {s}   {e}  {c}"),
    long("| set | element | cost |\n|:--|---|--:|", "| {s} | {e} | {c} |"),
    long(end="TOTAL,,36"),
    long(end="Grand total,10,14"),
    long(end=",Sum,36"),
    long(end=",,36"),
    long(end="Ash Total,,8\nElm Total,,9"),
    long("set,element,covers,cost", "{s},{e},1,{c}", "Oak,a,0,2"),
    "\ufeff" + long(end='\ufeff"Set","Element","Cost"\nOak,d,2'),
    lists("set,items,price", '{s},"{e}",{c}', ", ".join),
    lists("set,members,cost", "{s},{e},{c}", "|".join),
    lists("set,elements,cost", '{s},"{e}",{c}', "\n".join),
    lists("set,element,cost", '{s},"{e}",{c}', lambda names: f"{{{str(sorted(names))[1:-1]}}}"),
    lists("set,element,cost", '{s},"{e}",{c}', set),
    lists("set,elements,cost", '{s},"{e}",{c}', tuple),
    lists("set,elements,cost", '{s},"[{e}]",{c}', ",".join),
    lists("set,cost,elements", "{s},{c},{e}", ",".join),
    lists("set,cost,item1,item2,item3", "{s},{c},{e}", ",".join),
    lists("set,cost,element,element,element", "{s},{c},{e}", ",".join),
    grid("set,element,value,cost", 1, 0),
    grid("set,element,reaches,cost", "Yes", "No"),
    grid("set,element,ok,cost", "x", ""),
    *(matrix(*marks) for marks in ["X-", "YN", "✓✗", ("x", ""), ("VRAI", "FAUX"), ("1", "NA")]),
    matrix(corner="town", top="Price ($),$4,$3,$5,$2"),
    frame(matrix()).iloc[:, ::-1].to_csv(index=False),
    f"```csv\n{long()}```",
    matrix(end="Sum,2,3,3,2"),
    matrix(line=",,{e},{marks}", corner=",,element", top=",,cost,4,3,5,2"),
    by_set("Depot", "Fixed cost", "x", ""),
    long("set,element,cost,remark", "{s},{e},{c},new"),
    long(end="\nSource: the planning office"),
    lists("set,element,cost", "{s},{e},{c}", ";".join),
    lists("set,elements,cost", "{s},{e},{c}", " ".join),
    matrix(line="{e},north,{marks}", corner="element,area", top="cost,,4,3,5,2"),
]
WITHOUT_COSTS = [
    long("set,element", "{s},{e}", "Count,10"),
    frame(long("set,element", "{s},{e}")).to_csv(),
    BY_TOWN,
    "element,set 1,set 2\n" + BY_TOWN.replace(";", ",").partition("\n")[2],
    grid("set,element,weight", 1, 0),
    matrix(top="", corner=",element", line="{i},{e},{marks}"),
    frame(long()).pipe(lambda x: pd.crosstab(x["element"], x["set"], margins=True)).to_csv(),
    by_set("Set ID"),
    by_set("set \\ element"),
]


@pytest.mark.parametrize(
    "text", WITH_COSTS + WITHOUT_COSTS, ids=range(len(WITH_COSTS + WITHOUT_COSTS))
)
def test_a_plain_case_is_read(text, read):
    assert content(read(text)) == depots(has_costs=text in WITH_COSTS)


def test_spellings_that_look_alike_are_one_name(read):
    instance = read("set,element\nA,Old Caf\xe9\nB,Old\xa0Cafe\u0301\u200b\nB,x\nC,x\nC,y\xa0z")
    assert instance.row_names == ("Old Café", "x", "y\xa0z")


@pytest.mark.parametrize(
    ("text", "cause", "options"),
    [
        (
            long("depot,town,cost"),
            "sets='depot', elements='town'",
            {"sets": "Depot", "elements": "town"},
        ),
        (long("set,town,cost"), "elements='town'", {"elements": "town"}),
        (long("set,element,rent"), "costs='rent'", {"costs": "rent"}),
        (grid("set,element,km,cost", 2.5, 40), "within=", {"within": 2.5}),
        (grid("set,element,d,cost", '"2,5 km"', "inf"), "within=", {"within": 3}),
        (matrix("0", "12.5"), "within=", {"within": 10}),
        (matrix("7", ""), "within=", {"within": 10}),
        (matrix(top="rent,4,3,5,2"), "costs=", {"costs": "rent"}),
        (by_set("set", "rent"), "costs='rent'", {"costs": "rent"}),
        (by_set("depot", "rent"), "rows='sets'", {"rows": "sets", "costs": "rent"}),
        (long("set,element,lease", "{s},{e},{c}"), "ignore='lease'", {"ignore": "lease"}),
        (
            long("set,element,cost,open", "{s},{e},{c},1", "Oak,d,2,0"),
            "ignore=",
            {"ignore": "open"},
        ),
        (
            long("set,element,rental price,weight", "{s},{e},{c},7"),
            "costs=",
            {"costs": "rental price"},
        ),
        (by_set("depot"), "rows='sets'", {"rows": "sets"}),
        (by_set(""), "rows='sets'", {"rows": "sets"}),
        (by_set("depot"), "rows='sets'", {"sets": "depot"}),
        (matrix(top="").replace(",", " ")[8:].replace("\n\n", "\n"), "rows=", {"rows": "elements"}),
    ],
    ids=lambda value: value[:25] if isinstance(value, str) else "",
)
def test_the_remedy_in_the_message_works(text, cause, options, read):
    with pytest.raises(scplib.InputError) as doubt:
        read(text)
    assert cause in str(doubt.value)
    assert content(read(text, **options)) == depots(has_costs=bool(re.search("cost|rent", text)))


OPEN = long("set,element,cost,open", "{s},{e},{c},1", "Oak,a,2,0")


@pytest.mark.parametrize(
    ("text", "cause", "old", "new"),
    [
        (OPEN, "head it 'covers'", "open", "covers"),
        (long().replace("Ash,b", ",b"), "line 3 has nothing under 'set'", "\n,", "\nAsh,"),
        (long().replace("Ash,b", "ash,b"), "spell it one way", "ash", "Ash"),
        (matrix().replace("a,1", "a,x"), "Use one mark for yes", "x", "1"),
        (matrix().replace("a,1", "a,#N/A"), "'#N/A' for 'Ash' is neither", "#N/A", "1"),
        (long(end="#1,a,4"), "Put a space after", "#", "# "),
        (long().replace("a,4\nAsh,b", "a,b"), "quotation marks", "a,b", "a,4\nAsh,b"),
        (
            matrix(top="").replace("element", "cost,4,3,5,2\nelement"),
            "move them below",
            "cost,4,3,5,2\nelement,Ash,Elm,Fir,Oak",
            "element,Ash,Elm,Fir,Oak\ncost,4,3,5,2",
        ),
        (json.dumps({"sets": SETS, "rent": PRICES}), "Call it 'costs'", "rent", "costs"),
        (
            json.dumps([{"name": s, "rent": PRICES[s], "elements": SETS[s]} for s in DEPOTS]),
            "Call it 'cost'",
            "rent",
            "cost",
        ),
        (long(end="Total,77,14"), "Remove that line", "Total,77,14", ""),
    ],
    ids=lambda value: value[-15:],
)
def test_the_change_that_a_message_asks_for_works(text, cause, old, new, read):
    with pytest.raises(scplib.InputError, match=cause):
        read(text)
    assert content(read(text.replace(old, new))) == depots()


def test_a_table_that_is_no_matrix_is_not_pointed_to_that_format(read):
    with pytest.raises(scplib.InputError, match="sets='depot'") as refusal:
        read(long("depot,town,cost"))
    assert "format=" not in str(refusal.value)


@pytest.mark.parametrize("label", ["cost", "rent", ""])
@pytest.mark.parametrize("corner", ["element", ""])
def test_costs_above_the_header_are_not_taken_for_the_sets_names(label, corner, read):
    with pytest.raises(scplib.InputError, match="line 1 has numbers"):
        read(f"{label},4,3,5,2\n" + matrix(corner=corner, top=""), rows="elements")


@pytest.mark.parametrize(
    ("text", "cause", "name"),
    [
        (matrix(top="", end="f,tbd,tbd,tbd,tbd"), "'tbd' for 'Ash'", "f"),
        (matrix(top="", end="f,#N/A,#REF!,#N/A,#N/A"), "'#N/A' for 'Ash'", "f"),
        (matrix(top="", corner="element,Yew", line="{e},ok,{marks}"), "'ok' for 'Yew'", "Yew"),
        (long("set,element,price", "{s},{e},#N/A"), "'price' may hold the costs", "price"),
    ],
)
def test_a_line_that_cannot_be_read_is_not_dropped(text, cause, name, read):
    with pytest.raises(scplib.InputError, match=f"{cause}.*ignore="):
        read(text)
    assert content(read(text, ignore=name)) == depots(has_costs=False)


def test_a_doubtful_list_is_one_in_brackets(read):
    text = "set,towns\nA,x;y\nB,y;z"
    with pytest.raises(scplib.InputError, match="square brackets"):
        read(text, elements="towns")
    assert read("set,towns\nA,[x;y]\nB,[y;z]", elements="towns").row_names == ("x", "y", "z")


@pytest.mark.parametrize(
    ("text", "cause", "shape"),
    [
        (long(end="ash,a,4"), "'Ash' and 'ash' differ only in case", (5, 5)),
        (long(end="Ash,b.,4"), "'b' and 'b.' differ", (6, 4)),
        ("set,element\nA,1\nA,2\nB,2.0\nB,3\nC,3", "'2' and '2.0' differ", (4, 3)),
        ("set,element\nA,1\nA,2\nB,3\nTotal,3", "'Total' may be a total or a set", (3, 3)),
        ('set,element\nA,"Salem, OR"\nB,"Bend, OR"\nC,"Bend, OR"', "a list or one name", (2, 3)),
        ("element,A,B,Needed\nx,1,0,0\ny,0,1,1", "'Needed' may be no set", (2, 3)),
    ],
    ids=lambda value: value[:25] if isinstance(value, str) else "",
)
def test_doubtful_names_stand_if_they_are_called_exact(text, cause, shape, read):
    with pytest.raises(scplib.InputError, match=f"{cause}.*exact_names=True"):
        read(text)
    assert read(text, exact_names=True).to_sparse().shape == shape
    assert read(text.replace("element", "element (exact)")).to_sparse().shape == shape


@pytest.mark.parametrize(
    "text", ["A,B,C,D\n1,0,1,0\n0,1,1,0\n1,1,0,1", "1 0 1 0\n0 1 1 0\n1 1 0 1"]
)
def test_rows_without_names_are_numbered(text, read):
    with pytest.raises(scplib.InputError, match="which way"):
        read(text)
    assert read(text, rows="elements").to_sparse().shape == (3, 4)
    assert read(text, rows="sets").to_sparse().shape == (4, 3)


def test_names_may_hold_commas_and_be_called_total_or_price(read):
    text = 'set,element\nTotal,"Lee, Ann"\nTotal,"Ray, Bo"\nSum,"Ray, Bo"\nAll,x\nAll,"Lee, Ann"'
    assert read(text).row_names == ("Lee, Ann", "Ray, Bo", "x")
    assert read("element,A,B,C\nPrice,1,0,1\nLee,0,1,1\nRay,1,1,0").row_names[0] == "Price"


@pytest.mark.parametrize(
    ("text", "options", "message"),
    [
        (matrix(end="f,0,0,0,0\ng"), {}, "2 elements are uncovered: 'f', 'g'"),
        (BY_TOWN + "\nf,", {}, "No set covers the element 'f'"),
        (matrix("7", "9"), {"within": 5}, "5 elements are uncovered.*A larger within="),
        (long(), {"sets": "depot"}, "no column is headed 'depot'.*'set', 'element', 'cost'"),
        (
            grid("set,element,in", 1, 0).replace("1", "?", 1),
            {},
            "line 2: '.' under 'in' is neither",
        ),
        (long(), {"rows": "sets"}, "rows='sets' is for a matrix"),
        (long(), {"within": 3}, "one column of distances"),
        (long(), {"sheet": "March"}, "no workbook"),
        (long(), {"within": "far"}, "within takes a distance"),
        (long(), {"rows": "columns"}, "Unknown rows"),
        (matrix(), {"costs": "rent"}, "is called 'rent'"),
        ("1 1\n1\n1\n1", {"sets": "depot"}, "depot"),
    ],
    ids=lambda value: value[:25] if isinstance(value, str) else "",
)
def test_a_refusal_names_its_cause(text, options, message, read):
    with pytest.raises(scplib.InputError, match=message):
        read(text, **options)


def test_a_dataframe_is_read_like_its_file():
    table = frame(long())
    with_lists = table.groupby("set").agg(elements=("element", list), cost=("cost", "first"))
    for each in (
        table,
        table.set_index(["set", "element"]),
        with_lists,
        frame(matrix(), index_col=0),
    ):
        assert content(scplib.read(each)) == depots()
    distances = frame(matrix("1.125", "9", top=""), index_col=0)
    assert content(scplib.read(distances, within=2, decimal=",")) == depots(has_costs=False)


def test_the_terminal_says_what_was_read_and_gives_remedies_as_flags(tmp_path, capsys):
    file = tmp_path / "depots.csv"
    file.write_text(long("depot,town,cost,remark", "{s},{e},{c},new", "Total,,36"), "utf-8")
    assert main(["solve", str(file)]) == 2
    assert "as in --sets 'depot' --elements 'town'." in capsys.readouterr().err
    options = ["--sets", "depot", "--elements", "town", "--method", "exact"]
    assert main(["solve", str(file), *options]) == 0
    output = capsys.readouterr()
    assert output.out.startswith("cost 8")
    assert output.err.splitlines()[0] == (
        "Read as csv: 4 sets, 5 elements, 10 pairs; costs from the column 'cost'; "
        "left out the column 'remark', the total in line 12."
    )


RECORDS = [{"name": name, "price": PRICES[name], "towns": SETS[name]} for name in SETS]
TABLE = frame(matrix(top=""), index_col=0)


@pytest.mark.parametrize(
    ("sets", "has_costs"),
    [
        (pd.Series(SETS), False),
        (TABLE.to_dict(), False),
        (TABLE.astype(bool).to_dict(), False),
        ({name: [*towns, None, float("nan"), pd.NA] for name, towns in SETS.items()}, False),
        ({name: dict.fromkeys(towns, 2.5) for name, towns in SETS.items()}, False),
        ({name: {"cost": PRICES[name], "elements": SETS[name]} for name in SETS}, True),
        (RECORDS, True),
        (frame(long()).to_dict("records"), True),
    ],
)
def test_from_sets_takes_sets_as_programs_hold_them(sets, has_costs):
    assert content(scplib.Instance.from_sets(sets)) == depots(has_costs)


def test_a_list_of_sets_names_them_by_their_places():
    instance = scplib.Instance.from_sets(map(set, SETS.values()), list(PRICES.values()))
    assert content(instance) == dict(enumerate(depots().values()))


@pytest.mark.parametrize("sets", [TABLE.to_dict("list"), TABLE.to_numpy(), (TABLE + 5).to_dict()])
def test_a_matrix_given_as_sets_is_pointed_to_from_matrix(sets):
    with pytest.raises(scplib.InputError, match="from_matrix"):
        scplib.Instance.from_sets(sets)
