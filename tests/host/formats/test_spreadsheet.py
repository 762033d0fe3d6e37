import csv

from ambula.formats.spreadsheet import write_csv


def test_text_never_becomes_a_formula_and_numbers_stay_numbers(tmp_path):
    formulas = ["=1+1", "+1", "-1+2", "@SUM(A1)", " =1", "\t=1"]
    write_csv(tmp_path / "a.csv", ["=x"], [[*formulas, 'a;"b",\nc', -1.5, None]])
    with (tmp_path / "a.csv").open(newline="") as file:
        header, row = csv.reader(file)
    assert header == ["'=x"]
    assert row == [*(f"'{formula}" for formula in formulas), 'a;"b",\nc', "-1.5", ""]
