import io
import sys
from decimal import Decimal

import numpy as np
import pyarrow as pa
import pyarrow.parquet
import pytest

from quantour._tables.files import layout
from quantour._tables.readers import read_table

pytestmark = pytest.mark.filterwarnings("ignore::UserWarning")

CLEAN = "town,größe,pay\nKöln,0.1,1234.5\nBonn,-2.25,987\nKöln,30,1000000.75\n"
GERMAN = "town;größe;pay\nKöln;0,1;1.234,5\nBonn;-2,25;987\nKöln;30;1.000.000,75\n"
SAVED_AS = {
    "clean": CLEAN.encode(),
    "byte-order mark": CLEAN.encode("utf-8-sig"),
    "UTF-16": CLEAN.replace(",", "\t").encode("utf-16"),
    "UTF-16 unmarked": CLEAN.encode("utf-16-be"),
    "code page": CLEAN.encode("cp1252"),
    "Windows lines": CLEAN.replace("\n", "\r\n").encode(),
    "old Mac lines": CLEAN.replace("\n", "\r").encode(),
    "decimal commas": GERMAN.encode(),
    "declared delimiter": f"sep=;\n{GERMAN}".encode(),
    "spaces for thousands": GERMAN.replace(".", "\u202f").encode(),
    "commas for thousands": CLEAN.replace("1234.5", '"1,234.5"').encode(),
    "title": f"Pay, by town\n\n{GERMAN}".encode(),
    "padded title": f"Pay;;\nYear;2024;\n;;\n{GERMAN}".encode(),
    "title with a number": f"Pay, in euros, 2024\n{CLEAN}".encode(),
    "empty rows": CLEAN.replace("\n", "\n\n,,\n").encode(),
    "stray spaces": CLEAN.replace(",", " , ").encode(),
    "aligned": CLEAN.replace(",", "   ").encode(),
    "trailing delimiter": CLEAN.replace("\n", ",\n").encode(),
    "total and footnote": f"{CLEAN}Total,27.85,1002222.25\n\nSource: payroll\n".encode(),
    "full-width digits": CLEAN.replace("-2.25", "－２．２５").encode(),
    "Arabic digits": CLEAN.replace("-2.25", "-٢٫٢٥").encode(),
    "decomposed accents": CLEAN.replace("ö", "o\u0308").encode(),
    "invisible marks": CLEAN.replace("987", "\u200e987\u200b").encode(),
    "NUL padding": CLEAN.replace("Bonn", "Bonn\0\0").encode(),
    "units": CLEAN.replace("pay\n", "pay\n,10^9/L,€\n").encode(),
    "units and labels": CLEAN.replace("pay\n", "pay\nTown,Size,Pay a month\n,cm,€\n").encode(),
    "headings above": f"Place,Figures,Figures\n{CLEAN}".encode(),
    "names in two rows": CLEAN.replace("größe,pay", "Figures,\n,größe,pay").encode(),
    "true minus": CLEAN.replace("-", "−").encode(),
}


def assert_is_the_clean_table(table):
    assert table.numbers(" GRÖßE ").values.tolist() == [0.1, -2.25, 30]
    assert table.numbers("pay").values.tolist() == [1234.5, 987, 1000000.75]
    town = table.covariate("town")
    assert [town.value(code) for code in town.values] == ["Köln", "Bonn", "Köln"]


@pytest.mark.parametrize("form", SAVED_AS)
def test_a_file_as_people_save_it_equals_the_clean_one(read, form):
    assert_is_the_clean_table(read(SAVED_AS[form]))


def test_standard_input_is_read_like_a_file(monkeypatch):
    monkeypatch.setattr(sys, "stdin", io.TextIOWrapper(io.BytesIO(GERMAN.encode("utf-16"))))
    assert_is_the_clean_table(read_table("-"))


def test_a_workbook_is_read_past_its_cover_sheet_and_title(read, workbook):
    rows = [["Köln", 0.1, 1234.5], ["Bonn", "-2.25", 987], [], ["Köln", 30, 1000000.75]]
    content = workbook(Cover=[["Payroll"]], Pay=[[], ["Pay"], ["town", "größe", "pay"], *rows])
    with pytest.warns(UserWarning, match="Read the sheet 'Pay'"):
        assert read(content).rows.tolist() == [4, 5, 7]
    for sheet in (None, "pay", "2"):
        assert_is_the_clean_table(read(content, sheet=sheet))
    with pytest.raises(ValueError, match="Did you mean 'Pay'"):
        read(content, sheet="Pai")


def test_a_workbook_number_is_never_taken_for_thousands(read, workbook):
    table = read(workbook(Data=[["a", "b"], [1.234, "2,5"], ["NA", "3,5"], [125, "4,5"]]))
    np.testing.assert_array_equal(table.numbers("a").values, [1.234, np.nan, 125])


def test_parquet_keeps_the_decimals_of_narrow_and_decimal_columns(read):
    columns = {
        "town": pa.array(["Köln", "Bonn", "Köln"]).dictionary_encode(),
        "größe": pa.array([0.1, -2.25, 30], pa.float32()),
        "pay": [Decimal("1234.50"), Decimal("987.00"), Decimal("1000000.75")],
    }
    content = io.BytesIO()
    pyarrow.parquet.write_table(pa.table(columns), content)
    assert_is_the_clean_table(read(content.getvalue()))
    with pytest.raises(ValueError, match="damaged or cut off"):
        read(content.getvalue()[:-20])


@pytest.mark.parametrize("mark", ".,")
def test_every_number_is_the_float_nearest_to_what_was_typed(read, mark):
    rng = np.random.default_rng(0)
    typed = [f"{x:.{rng.integers(1, 18)}f}" for x in rng.normal(size=2000)]
    table = read("a;b\n" + "".join(f"{cell.replace('.', mark)};1\n" for cell in typed))
    assert table.numbers("a").values.tolist() == list(map(float, typed))


@pytest.mark.parametrize("last", ["z,5,6", "z,5"], ids=["regular", "ragged"])
def test_rows_keep_the_numbers_of_a_spreadsheet(read, last):
    table = read(f'Title\n\nid,a,b\n"two\nlines",1,2\n\n,,\ny,3,4\n{last}\n')
    assert table.rows.tolist() == [4, 7, 8]


def test_missing_cells_are_counted_aloud_with_their_rows(read):
    table = read("a,b,unused\n1,NA,\n2,3,\nn/a,4,\n,5,x\n6,7,\n")
    with pytest.warns(UserWarning, match="3 of 5 rows .* 'a' or 'b': rows 2, 4 and 5"):
        kept = table.complete([table.numbers("a"), table.numbers("b")])
    assert table.rows[kept].tolist() == [3, 6]


def test_an_ambiguous_mark_is_settled_by_the_flag_or_by_other_columns(read):
    text = "a;b\n1.234;1\n987;2\n"
    with pytest.raises(ValueError, match=r"'1.234' in row 2.*--decimal"):
        read(text).numbers("a")
    assert read(text, decimal=",").numbers("a").values[0] == 1234
    assert read(text, decimal=".").numbers("a").values[0] == 1.234
    assert read(text.replace(";2", ";2,5")).numbers("a").values[0] == 1234
    assert read(text.replace(";", ",")).numbers("a").values[0] == 1.234


def test_one_column_with_decimal_commas_is_not_split(read):
    assert read("a\n1,5\n2,25\n3,5\n").numbers("a").values.tolist() == [1.5, 2.25, 3.5]


def test_a_code_page_is_named_and_can_be_chosen(read):
    with pytest.warns(UserWarning, match="cp1252.*--encoding"):
        read("město,a\nx,1\n".encode("cp1250"))
    assert read("město,a\nx,1\n".encode("cp1250"), encoding="cp1250").names[0] == "město"
    russian = "город,рост\nМосква,170\nНовосибирск,180\nЕкатеринбург,175\n"
    assert read(russian.encode("cp1251")).names == ("город", "рост")


def test_a_stray_byte_does_not_garble_the_rest(read):
    with pytest.warns(UserWarning, match="first in line 3"):
        assert read(CLEAN.encode().replace(b"Bonn", b"B\xf6nn")).names[1] == "größe"


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("a,b\n1,2\n5O.2,3\n4,5\n", "'a' holds text in row 3: '5O.2'"),
        ("a,b\n" + "".join(f"{i} kg,1\n" for i in range(20)), "'a' holds text in row 2: '0 kg'"),
        ("a;b\n1,5;2\n2.5;3\n4,5;5\n", "another decimal mark .* row 3"),
        ("a,b\n1,2\ninf,3\n4,5\n", "row 3"),
        ("a,b\n1,2\n3,4,5\n6,7\n8,9\n", "Row 3 has 3 cells"),
        ('a,b\n1,2\n3,"x\n4,5\n', "Row 3 opens a quotation mark"),
        ("a,a\n1,2\n", "2 columns match 'a'"),
        ("aa,b\n1,2\n", "Did you mean 'aa'"),
        ("1,2\n3,4\n", "--header-row"),
        ("a,b\n", "no rows"),
        ("", "empty"),
        (b"\x89PNG\r\n\x1a\n\0\0\0\rIHDR" + bytes(range(256)), "not a table"),
        (b"$FL2@(#) IBM SPSS STATISTICS\0", "SPSS file is damaged"),
        (b"<stata_dta><header>\0", "Stata file is damaged"),
        ("<html><table><tr><td>a", "web page"),
        ("a,b\n5O.2,\n3,4\n5,6\n", "'a' holds text in row 2"),
        ("a,b\n1,2\n10²,3\n4,5\n", "'a' holds text in row 3"),
        (b"PK\x03\x04 and no more", "not a workbook"),
    ],
)
def test_a_bad_file_gets_a_message_that_names_the_cause(read, content, message):
    with pytest.raises(ValueError, match=message):
        read(content).covariate("a")


@pytest.mark.parametrize("limit", ["MAX_BYTES", "MAX_ROWS", "MAX_COLUMNS", "MAX_CELLS"])
def test_a_table_past_a_limit_is_refused(read, workbook, monkeypatch, limit):
    monkeypatch.setattr(layout, limit, 2)
    for content in (CLEAN, workbook(Data=[[1, 2, 3]] * 4)):
        with pytest.raises(ValueError, match="past the limit of 2 "):
            read(content)
