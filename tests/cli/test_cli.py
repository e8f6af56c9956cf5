import json

import pandas as pd
import pytest

import scplib
from scplib.cli import main


def test_solve_prints_columns_as_the_file_numbers_them(tmp_path, capsys):
    file = tmp_path / "crew.txt"
    file.write_text("3 4\n5 6 7 8\n2 1 2\n2 2 3\n1 4\n", "utf-8")
    assert main(["solve", str(file), "--method", "greedy", "--json"]) == 0
    answer = json.loads(capsys.readouterr().out)
    assert answer.pop("seconds") > 0
    assert answer == {"cost": 14, "lower_bound": None, "columns": [2, 4]}


def test_solve_takes_a_catalogue_name(capsys):
    assert main(["solve", "CYC.6", "--method", "greedy"]) == 0
    assert capsys.readouterr().out.startswith("cost 60")


@pytest.mark.parametrize(
    ("arguments", "message"),
    [(["crew.txt"], "There is no file crew.txt"), (["CYC.6", "--method", "x"], "Unknown method")],
)
def test_bad_input_exits_2_with_a_message(arguments, message, capsys):
    assert main(["solve", *arguments]) == 2
    assert message in capsys.readouterr().err


def test_solve_answers_in_the_users_names_and_saves_them(tmp_path, capsys):
    file, saved = tmp_path / "crews.csv", tmp_path / "cover.csv"
    file.write_text("Set;Element;Cost\n007;a;1,5\n=B;b;2\n\x1b[2J;c;1\nall;a;9\n", "utf-8")
    assert main(["solve", str(file), "--json", "--output", str(saved)]) == 0
    assert json.loads(capsys.readouterr().out)["columns"] == ["007", "=B", "\x1b[2J"]
    assert saved.read_text("utf-8").splitlines()[:3] == ["set,cost", "007,1.5", "'=B,2.0"]
    assert main(["solve", str(file)]) == 0
    first, *rest = capsys.readouterr().out.splitlines()
    assert first.startswith("cost 4.5, proven optimal")
    assert rest == ["3 sets:", "007", "=B", r"'\x1b[2J'"]
    assert main(["solve", str(file), "--output", str(file)]) == 2
    assert file.read_text("utf-8").startswith("Set;")


@pytest.mark.parametrize("output", ["~/crews.csv", "link.csv", "notes.csv", "plan.xlsx", "x.xls"])
def test_the_output_replaces_no_file_of_the_users(output, tmp_path, monkeypatch, capsys):
    for variable in "HOME", "USERPROFILE":
        monkeypatch.setenv(variable, str(tmp_path))
    monkeypatch.chdir(tmp_path)
    for name in "crews.csv", "notes.csv", "plan.xlsx":
        scplib.write(scplib.Instance.from_sets({"A": ["x"], "B": ["x", "y"]}), name)
    (tmp_path / "link.csv").hardlink_to("crews.csv")
    before = {file: file.read_bytes() for file in tmp_path.glob("[a-z]*.*")}
    assert main(["solve", "crews.csv", f"--output={output}"]) == 2
    assert {file: file.read_bytes() for file in tmp_path.glob("[a-z]*.*")} == before
    assert capsys.readouterr().out == ""


def test_the_output_is_what_its_suffix_says_and_may_replace_an_earlier_cover(tmp_path):
    scplib.write(scplib.Instance.from_sets({"07": ["x"]}, [4]), file := tmp_path / "crews.csv")
    for name in "cover.xlsx", "cover.csv.gz", "cover.csv.gz":
        assert main(["solve", str(file), "--output", str(tmp_path / name)]) == 0
    tables = [pd.read_excel(tmp_path / "cover.xlsx", dtype=str, engine="calamine")]
    tables += [pd.read_csv(tmp_path / "cover.csv.gz", dtype=str)]
    assert [table.to_dict("records") for table in tables] == [[{"set": "07", "cost": "4"}]] * 2
