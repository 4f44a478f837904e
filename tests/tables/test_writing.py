import csv
import io

import pytest

from quantour._tables.writing import csv_text

CELLS = ["x;=1+1;", "=1+1", "a,@b", "a\t+b", "a\r=b", 'a;"=b"', " -a", "＝1"]


@pytest.mark.parametrize("written", ",;")
@pytest.mark.parametrize("split", ",;\t")
def test_no_formula_appears_wherever_a_spreadsheet_splits(written, split):
    text = csv_text(["n", "=remark"], [["1"] * len(CELLS), CELLS], written)
    cells = [cell for row in csv.reader(io.StringIO(text), delimiter=split) for cell in row]
    assert not [cell for cell in cells if cell.strip().startswith(tuple("=+-@＝"))]


def test_numbers_and_plain_text_are_written_as_they_are():
    cells = ["-1.5", "-1,5", "a;b", 'say "so"', "two\nlines", "a-b", ""]
    text = csv_text(["n", "x"], [["1"] * len(cells), cells])
    assert [row[1] for row in csv.reader(io.StringIO(text))] == ["x", *cells]


def test_infinity_and_a_negative_duration_are_not_made_text():
    assert csv_text(["z"], [["-inf", "-02:00:00", "-inf+A1"]]) == "z\n-inf\n-02:00:00\n'-inf+A1\n"
