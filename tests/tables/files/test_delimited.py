import csv
import io

import numpy as np
import pytest

from quantour._tables import bulk
from quantour._tables.files import encodings, regular

pytestmark = pytest.mark.filterwarnings("ignore::UserWarning")

FROM_R = {
    "write.table": '"a" "g"\n"1" 1.5 "x, y"\n"2" NA "5\\" pipe"\n"3" 3 "z"\n',
    "tabs": '"a"\t"g"\n"1"\t1.5\t"x, y"\n"2"\tNA\t"5\\" pipe"\n"3"\t3\t"z"\n',
    "unquoted": 'a\tg\n7\t1.5\tx, y\n2\tNA\t5" pipe\n3\t3\tz\n',
    "decimal commas": '"a" "g"\n"1" 1,5 "x, y"\n"2" NA "5\\" pipe"\n"3" 3 "z"\n',
    "semicolons": '"a";"g"\n"1";1,5;"x, y"\n"2";NA;"5\\" pipe"\n"3";3;"z"\n',
    "commas": '"a","g"\n"p",1.5,"x, y"\n"q",NA,"5\\" pipe"\n"r",3,"z"\n',
    "write.csv": '"","a","g"\n"1",1.5,"x, y"\n"2",NA,"5"" pipe"\n"3",3,"z"\n',
    "write.csv2": '"";"a";"g"\n"1";1,5;"x, y"\n"2";NA;"5"" pipe"\n"3";3;"z"\n',
}


@pytest.mark.parametrize("form", FROM_R)
def test_tables_are_read_as_r_writes_them(read, form):
    table = read(FROM_R[form])
    np.testing.assert_array_equal(table.numbers("a").values, [1.5, np.nan, 3])
    assert table.texts(table.names.index("g")) == ["x, y", '5" pipe', "z"]
    assert table.rows.tolist() == [2, 3, 4]


def test_a_date_and_its_time_are_one_cell_between_spaces(read):
    table = read('"t" "a"\n"1" 1970-01-02 12:00:00 1\n"2" 1970-01-03 2\n')
    assert table.measure("t").values.tolist() == [1.5, 2]


def test_one_column_with_row_names_is_not_taken_for_two(read):
    assert read('"x"\n"1" 3.5\n"2" 4\n').numbers("x").values.tolist() == [3.5, 4]


def test_a_title_is_not_taken_for_a_header_over_row_names(read):
    with pytest.warns(UserWarning, match="names from row 2, and left out the rows above"):
        assert read("Pay\ntown,pay\nBonn,1\nUlm,2\n").names == ("town", "pay")


def test_a_first_row_without_numbers_is_still_data(read):
    assert read(",g,a\nr1,x,NA\nr2,y,1\nr3,z,2\n").rows.tolist() == [2, 3, 4]
    assert read("g,a\nx,ND\ny,1\nz,2\n").rows.tolist() == [2, 3, 4]


@pytest.mark.parametrize("missing", [".", ".a", ".Z", "._", " ", "#NULL!", "#DIV/0!"])
def test_each_package_has_its_missing_value(read, missing):
    table = read(f"a,day,b\n{missing},{missing},1\n.5,25mar2024,2\n2,04MAR2024,3\n")
    np.testing.assert_array_equal(table.covariate("a").values, [np.nan, 0.5, 2])
    np.testing.assert_array_equal(table.measure("day").values, [np.nan, 19807, 19786])


def test_among_words_a_dot_and_a_letter_are_a_word(read):
    assert read("g,a\n.c,1\n.py,2\n.h,3\n").covariate("g").levels == (".c", ".h", ".py")


def test_a_row_of_units_is_left_out_with_a_note(read):
    with pytest.warns(UserWarning, match=r"Left out row 2 \('cm' and 'cm'\), .* units"):
        assert read("calf,thigh\ncm,cm\n35.3,54.5\n34.7,55.1\n").rows.tolist() == [3, 4]


@pytest.mark.parametrize("headings", ["id,before,,after,", "id,before,before,after,after"])
def test_repeated_names_take_their_headings(read, headings):
    table = read(f"{headings}\n,calf,thigh,calf,thigh\n1,2,3,4,5\n6,7,8,9,10\n")
    assert table.names == ("id", "before calf", "before thigh", "after calf", "after thigh")
    assert table.rows.tolist() == [3, 4]


def with_remarks(remarks):
    return "a,b,remark\n" + "".join(f"{i},{i},{remarks.get(i, 'ok')}\n" for i in range(2, 62))


@pytest.mark.parametrize(
    "remarks",
    [
        {10: '5" pipe', 32: '"open'},
        {32: '"open', 40: '5" pipe'},
        {32: '"open', 40: '"shut"'},
        {10: '"two\nlines"', 32: '"open'},
    ],
)
def test_an_open_quotation_mark_cannot_swallow_rows(read, remarks):
    with pytest.raises(ValueError, match="Row 32 opens a quotation mark that is never closed"):
        read(with_remarks(remarks))


def test_marks_within_cells_lose_no_row(read):
    assert len(read(with_remarks({10: '5" pipe', 32: '"Big" Joe', 40: '6"'})).rows) == 60


def test_rows_between_two_ditto_marks_are_pointed_out(read):
    with pytest.warns(UserWarning, match="look like rows, in row 10"):
        read(with_remarks({10: '"', 12: '"'}))


def test_whatever_the_csv_module_writes_is_read_back(read):
    rng = np.random.default_rng(0)
    for _ in range(40):
        remarks = ["x" + "".join(rng.choice(list('a",;\n \\'), 4)) + "x" for _ in range(8)]
        text = io.StringIO()
        csv.writer(text).writerows([("a", "b", "c"), *((i, 1, r) for i, r in enumerate(remarks))])
        assert read(text.getvalue()).texts(2) == remarks


@pytest.mark.parametrize(
    ("encoding", "header"),
    [
        ("cp932", "年齢,性別,血圧"),
        ("cp1255", "גיל,גובה,משקל"),
        ("cp1253", "Όνομα,Βάρος,ύψος"),
        ("cp1256", "العمر,الطول,الوزن"),
        ("cp1250", "město,příjmení,Łódź"),
    ],
)
def test_a_name_is_found_or_its_encoding_is_named(read, encoding, header):
    content = (f"{header}\n" + "1.5,2,3\n" * 50).encode(encoding)
    wanted = header.split(",")[0]
    try:
        assert read(content).name(wanted) == wanted
    except ValueError as error:
        assert f"add --encoding {encoding}" in str(error)
    assert read(content, encoding=encoding).name(wanted) == wanted


def test_japanese_is_detected_among_numbers(read):
    content = ("名前,身長,体重\n" + "甲,160.5,50\n乙,167.5,51\n" * 30).encode("cp932")
    assert read(content).names == ("名前", "身長", "体重")


@pytest.mark.parametrize("note", ["x;y;", "x|y", "x\ty"])
def test_another_delimiter_in_every_cell_of_a_column_is_text(read, note):
    table = read("a,b,note\n" + "".join(f"{i},{i * i},{note}\n" for i in range(5)))
    assert table.names == ("a", "b", "note")
    assert table.texts(2) == [note] * 5


@pytest.mark.parametrize("shift", range(4))
@pytest.mark.parametrize(
    ("encoding", "names"),
    [
        ("cp932", ["東京都", "大阪府", "北海道", "神奈川県"]),
        ("gb18030", ["北京市", "上海市", "广东省", "这个地方"]),
        ("cp949", ["서울특별시", "부산광역시", "경기도", "제주도"]),
        ("cp950", ["臺北市", "高雄市", "新竹縣", "這個地方"]),
    ],
)
def test_a_code_page_is_found_wherever_its_sample_ends(read, monkeypatch, encoding, names, shift):
    monkeypatch.setattr(encodings, "_SAMPLE", 1000 + shift)
    content = "g,a\n" + "".join(f"{name},1\n" for name in names) * 100
    assert set(read(content.encode(encoding)).covariate("g").levels) == set(names)


BODY = "age,height,sex\n1,75.5,F\n2,86,M\n3,95,F\n"


@pytest.mark.parametrize(
    "title",
    [
        "Growth survey,Spring term,North clinic",
        "Heights of children, by age, and by sex",
        "Heights of children, in spring, by age, and by sex",
        "Survey,Spring,North\n",
    ],
)
def test_a_title_as_wide_as_the_table_is_skipped(read, title):
    with pytest.warns(UserWarning, match="left out the rows above"):
        assert read(f"{title}\n{BODY}").names == ("age", "height", "sex")


def test_the_wanted_names_tell_the_header_from_other_rows_of_words(read):
    assert read(f"Survey,Spring,North\n{BODY}", wanted=["Height"]).names[1] == "height"
    labelled = "Body height,Body weight\nstanding,naked\n170,60\n180,75\n"
    assert read(labelled, wanted=["body height"]).names[0] == "Body height"
    assert read(labelled.replace("standing,naked", "cm,kg")).names[0] == "Body height"


@pytest.mark.parametrize("end", ["\n", "\r\n"])
@pytest.mark.parametrize("last", ["x", '"x"', '"two\nlines"', '"a ""b"""', '5" pipe', " NA"])
def test_a_file_read_in_pieces_is_the_same_table(read, monkeypatch, end, last):
    monkeypatch.setattr(regular, "_PIECE", 50)
    monkeypatch.setattr(bulk, "_CELLS_IN_A_PIECE", 7)
    lines = ["a;b;c", *(f"{i},5;{i % 3 or ''};{last if i == 70 else 'é'}" for i in range(99))]
    text = end.join(lines)
    expected = list(csv.reader(io.StringIO(text, newline=""), delimiter=";"))[1:]
    table = read(text)
    assert table.rows.tolist() == list(range(2, 101))
    assert table.numbers("a").values.tolist() == [i + 0.5 for i in range(99)]
    assert table.numbers("b").is_empty.tolist() == [i % 3 == 0 for i in range(99)]
    assert table.texts(2) == [row[2].strip() for row in expected]


def test_the_last_rows_of_a_long_file_are_checked_like_the_first(read):
    table = read("a,b,c,d\n" + "1.5,12,north,1.250\n" * 20_000 + "1.5x,007, north ,.\n2,1,NA,1\n")
    with pytest.raises(ValueError, match="text in row 20002"):
        table.numbers("a")
    assert table.covariate("b").levels == ("007", "1", "12")
    assert table.covariate("c").levels == ("north",)
    np.testing.assert_array_equal(table.numbers("d").values[-3:], [1.25, np.nan, 1])
