"""MPS and LP files in the dialects of modelling tools."""

import pytest

import scplib

LP = """Minimize
 obj: 2 {0} + 3 {1} + 4 {2} {objective}
Subject To
 {row}: {0} + {2} {left} >= 1
 r2: {1} + {2} >= 1e0
 {rows}
Bounds
 {bounds}
Binaries
 {0} {1} {2}
End
"""
MPS = """{head}
ROWS
{rows} N  cost
 G  {row}
 G  r2
COLUMNS
    MARKER    'MARKER'                 'INTORG'
    {0:8}  cost      2              {row:8}  1
    y         cost      3              r2        1
    z         cost      4              {row:8}  1
    z         r2        1
    MARKER    'MARKER'                 'INTEND'
RHS
    rhs       {row:8}  1              r2        1
ENDATA
"""
MODEL = scplib.Instance.from_matrix([[1, 0, 1], [0, 1, 1]], [2, 3, 4])


def lp(names="xyz", **parts):
    blank = dict.fromkeys(["objective", "left", "rows", "bounds"], "") | {"row": "r1"}
    return LP.format(*names, **blank | parts)


def mps(name="x", **parts):
    return MPS.format(name, **{"head": "NAME demo", "rows": "", "row": "r1"} | parts)


@pytest.mark.parametrize(
    "names", [("x[0]", "x[1]", "x[10]"), ("at[a,-1]", "at[New York]", "at[Zoë][2]")]
)
def test_names_with_brackets_come_back_as_written(names, read):
    instance = read(lp(names, row="cover[1,2]"))
    assert instance == MODEL
    assert (instance.column_names, instance.row_names[0]) == (names, "cover[1,2]")


@pytest.mark.parametrize(
    "text",
    [
        lp(rows="fix: ONE = 1.0"),
        lp(bounds="1 <= ONE <= 1", objective="+ 0 ONE"),
        lp(rows="_dummy: __dummy = 0", bounds="__dummy = 0", objective="+ __dummy"),
        lp(left="+ 0", objective="\\ x - 1 >= 0"),
        lp(left="+ ONE", bounds="ONE = 1").replace("ONE >= 1", "ONE >= 2"),
        lp().replace("r2:", "+"),
        mps(),
        mps("x 1"),
        mps(row="row 1"),
        mps(head="NAME demo\nOBJSENSE MIN"),
        mps(head="NAME demo\nOBJNAME\n    cost", rows=" N  other\n"),
        mps(head="NAME\nOBJNAME cost", rows=" N  other\n").replace("\n", "\r\n"),
    ],
)
def test_a_dialect_gives_the_same_instance(text, read):
    assert read(text) == MODEL


def test_a_constant_in_the_objective_is_refused(read):
    with pytest.raises(scplib.InputError, match="constant 7"):
        read(lp(objective="+ 7 ONE", rows="fix: ONE = 1"))


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        (lp(left="- 1"), r"'r1: x \+ z - 1 >= 1' has the constant 1"),
        (lp(left="+2.5e-1"), "constant 2.5e-1"),
        (lp().replace("r2: y", "r2: -1 + y"), "constant 1"),
        (lp(rows="Moor: __dummy >= 1", bounds="__dummy = 0"), "covers the row 'Moor'"),
        (lp(left="+ w"), "'w' is not declared binary"),
        (lp(objective="+ [ x ^ 2 ] / 2"), "quadratic"),
        (mps(head="*SENSE:Maximize\nNAME demo"), "maximises"),
        (mps(head="NAME demo\nOBJSENSE MAXIMIZE"), "maximises"),
        (mps(head="NAME demo\nobjsense\n    max"), "maximises"),
        (mps(head="NAME demo\nOBJNAME price"), "'price', which is no N row"),
        (mps("Birch Road"), "'Birch Road cost 2 r1 1' has a name with a space"),
        (mps("Old Birch Road"), "space"),
        (mps(row="Mill Lane End"), "'Mill Lane End' has a name with a space"),
    ],
)
def test_a_model_that_would_be_misread_is_refused_for_its_cause(text, cause, read):
    with pytest.raises(scplib.InputError, match=cause):
        read(text)
