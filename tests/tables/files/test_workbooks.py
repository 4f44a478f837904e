import datetime as dt
from itertools import product

import numpy as np
import pytest
from openpyxl.styles import Font

pytestmark = pytest.mark.filterwarnings("ignore::UserWarning")

ROWS = [["sex", "calf", "thigh"], *(["FM"[i > 2], 30.5 + i, 50.25 + i] for i in range(6))]


def test_merged_headings_give_way_to_the_names_below(read, workbook):
    def merge(sheet):
        sheet.merge_cells("A1:A2")
        sheet.merge_cells("B1:C1")

    table = read(workbook(merge, Data=[["sex", "Girth"], [None, "calf", "thigh"], *ROWS[1:]]))
    assert table.names == ("sex", "calf", "thigh")
    assert table.rows.tolist() == [3, 4, 5, 6, 7, 8]


def test_a_cell_merged_down_belongs_to_each_of_its_rows(read, workbook):
    def merge(sheet):
        sheet.merge_cells("A2:A4")
        sheet.merge_cells("A5:A7")

    with pytest.warns(UserWarning, match="Filled 4 cells"):
        assert read(workbook(merge, Data=ROWS)).texts(0) == list("FFFMMM")


def test_a_far_cell_that_is_only_formatted_changes_nothing(read, workbook):
    def embolden(sheet):
        sheet["XFD1048576"].font = Font(bold=True)

    assert len(read(workbook(embolden, Data=ROWS)).rows) == 6


@pytest.mark.parametrize("corner", ["XFD6000", "XFD8000", "XFD1048576"])
def test_a_far_value_is_named_and_spoils_only_its_own_sheet(read, workbook, corner):
    content = workbook(lambda sheet: sheet.__setitem__(corner, 1), Wide=ROWS, Other=ROWS)
    with pytest.raises(ValueError, match=f"'Wide' has values as far out as {corner},"):
        read(content)
    assert len(read(content, sheet="Other").rows) == 6


def test_a_hidden_sheet_is_read_only_by_its_name(read, workbook):
    old = [["a"], [1], [2], [3], [4]]
    content = workbook(lambda sheet: setattr(sheet, "sheet_state", "hidden"), old=old, new=ROWS)
    assert read(content).names == read(content, sheet="1").names == ("sex", "calf", "thigh")
    assert read(content, sheet="old").names == ("a",)


def test_stored_numbers_have_no_decimal_mark(read, workbook):
    content = workbook(Data=[["a", "b"], [1.5, 1.234], ["n/a", "2,5"], [2.25, 0.5], [3, 1]])
    for decimal in (",", None):
        table = read(content, decimal=decimal)
        np.testing.assert_array_equal(table.covariate("a").values, [1.5, np.nan, 2.25, 3])
        with pytest.warns(UserWarning, match="text in 1 cell of column 'b' as numbers"):
            assert table.numbers("b").values.tolist() == [1.234, 2.5, 0.5, 1]


@pytest.mark.parametrize(
    ("form", "number"),
    [("d/m/yy", -5), *product(["yyyy-mm-dd", "[h]:mm:ss", "h:mm"], [-9.9e37, 9.9e37, 1e10])],
)
def test_a_number_that_is_no_date_stays_a_number(read, workbook, number, form):
    def spoil(sheet):
        sheet["C3"] = number
        sheet["C3"].number_format = form

    assert read(workbook(spoil, Data=ROWS)).numbers("thigh").values[1] == number


def test_dates_and_times_are_read_as_such(read, workbook):
    rows = [
        ["day", "start", "wait", "a"],
        [dt.date(2024, 3, 4), dt.time(8, 30), dt.timedelta(hours=30), 1],
        [dt.datetime(2024, 3, 5, 12), dt.time(9), dt.timedelta(minutes=1), 2],
        ["25/03/2024", None, "n/a", 3],
    ]
    table = read(workbook(Data=rows))
    assert table.measure("day").values.tolist() == [19786, 19787.5, 19807]
    np.testing.assert_array_equal(table.measure("start").values, [30600, 32400, np.nan])
    np.testing.assert_array_equal(table.numbers("wait").values, [108_000, 60, np.nan])


def formatted(workbook, values, form):
    def apply(sheet):
        for cell in sheet["A"][1:]:
            cell.number_format = form

    return workbook(apply, Data=[["t", "b"], *([value, 1] for value in values)])


@pytest.mark.parametrize("form", ["[h]:mm:ss", "h:mm", "hh:mm:ss;@", "[mm]:ss", "h:mm AM/PM"])
@pytest.mark.parametrize("hours", [[-2], [-2, 0, 1.5], [8, 30, 24], [-30, 2000], [25, 26]])
def test_durations_are_right_below_zero_and_beyond_a_day(read, workbook, form, hours):
    table = read(formatted(workbook, [h / 24 for h in hours], form))
    assert table.numbers("t").values.tolist() == [3600 * h for h in hours]


def test_a_date_that_shows_only_its_time_is_still_a_date(read, workbook):
    table = read(formatted(workbook, [45355.5, 45356], "h:mm"))
    assert table.measure("t").values.tolist() == [19786.5, 19787]


@pytest.mark.parametrize("odd", [dt.datetime(2024, 3, 4), 90, "late"])
def test_the_one_cell_that_is_no_time_is_named(read, workbook, odd):
    table = read(workbook(Data=[["t", "b"], *([t, 1] for t in (dt.time(8), odd, dt.time(9)))]))
    with pytest.raises(ValueError, match="time of day in row 3"):
        table.numbers("t")


def test_a_long_id_keeps_its_digits(read, workbook):
    ids = ["12345678900", "10000000000", "123456789012345000", "1234567890123.5", "x"]
    rows = [[cell if cell == "x" else float(cell), 1] for cell in ids]
    assert read(workbook(Data=[["id", "b"], *rows])).texts(0) == ids


@pytest.mark.parametrize("cell", ["XFD2", "B900000"])
def test_a_far_value_is_found_whichever_row_comes_last(read, workbook, cell):
    def spoil(sheet):
        sheet[cell] = sheet["Z700"] = 1

    with pytest.raises(ValueError, match=cell):
        read(workbook(spoil, Data=ROWS))


def test_gaps_and_text_among_numbers_and_dates_keep_their_rows(read, workbook):
    day = dt.date(2024, 3, 4)
    rows = [[1.5, 1.5, day, day], [None, "2.5", None, "2024-03-05"], [3, None, day, None]]
    table = read(workbook(Data=[list("abcd"), *rows]))
    assert [table.texts(i) for i in range(4)] == [
        ["1.5", "", "3"],
        ["1.5", "2.5", ""],
        ["2024-03-04", "", "2024-03-04"],
        ["2024-03-04", "2024-03-05", ""],
    ]
