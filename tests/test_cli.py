import json

import pytest

from scplib.cli import main


def test_solve_prints_columns_as_the_file_numbers_them(tmp_path, capsys):
    file = tmp_path / "crew.txt"
    file.write_text("3 4\n5 6 7 8\n2 1 2\n2 2 3\n1 4\n")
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
