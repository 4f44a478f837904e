import csv
import io
from contextlib import redirect_stdout

import numpy as np
import pytest

import quantour as qt
from commands import GIRTHS, people, quantour, saved_csv
from quantour._cli.main import main


@pytest.fixture(scope="module")
def model(tmp_path_factory):
    folder = tmp_path_factory.mktemp("model")
    file = saved_csv(folder, people())
    assert quantour("fit", file, *GIRTHS, "--x=age", "--x=sex", "--save", folder / "m").status == 0
    return folder / "m"


def test_the_fitted_rows_fall_in_the_regions_at_the_fitted_shares(model, tmp_path):
    rows = quantour("check", model, saved_csv(tmp_path, people()), "--json").json["rows"]
    assert np.mean([row["deepest_tau"] == 0.25 for row in rows]) == qt.load(model)[0.25].share


def test_every_row_is_kept_with_its_number_and_a_verdict(model, tmp_path):
    text = "New\n\nSex;AGE;thigh;calf\nF;45;56,5;37,5\nm;45;90;20\n\nF;;56;37\n"
    (tmp_path / "new.csv").write_text(text)
    assert quantour("check", model, tmp_path / "new.csv", "--json").json["rows"] == [
        {"row": 4, "deepest_tau": 0.25, "status": "inside"},
        {"row": 5, "deepest_tau": None, "status": "outside"},
        {"row": 7, "deepest_tau": None, "status": "missing"},
    ]
    out = quantour("check", model, tmp_path / "new.csv", "--csv").out
    assert out.splitlines()[1] == "4;F;45;56,5;37,5;0,25;inside"
    _, out, err = quantour("check", model, tmp_path / "new.csv")
    assert out.splitlines()[2].split() == ["5", "m", "45", "90", "20", "outside"]
    assert "1 of 2 rows" in err


def test_text_that_starts_like_a_formula_stays_text(model, tmp_path):
    cells = ["=1+1", "+cmd", "-x", "@SUM(A1)", " =2", "-1.5"]
    file = saved_csv(tmp_path, people(6).assign(**{"=head": cells, "status": "mine"}))
    assert quantour("check", model, file, "--output", tmp_path / "out.csv").out == ""
    rows = list(csv.DictReader(io.StringIO((tmp_path / "out.csv").read_text())))
    assert [row["'=head"] for row in rows] == ["'=1+1", "'+cmd", "'-x", "'@SUM(A1)", "'=2", "-1.5"]
    assert rows[0]["status"] == "mine"
    assert rows[0]["status_new"] in ("inside", "outside")


def test_a_cell_cannot_steer_the_terminal(model, tmp_path):
    out = quantour("check", model, saved_csv(tmp_path, people(3).assign(name="\x1b[2Jx"))).out
    assert "[2Jx" in out
    assert "\x1b" not in out


def test_rows_beyond_the_fitted_range_are_counted(model, tmp_path):
    file = saved_csv(tmp_path, people(3).assign(age=[30, 95, 40]))
    assert "range, 20 to 69, in 1 row (3)" in quantour("check", model, file).err


def test_an_unseen_category_or_absent_column_is_an_error(model, tmp_path):
    for data, message in (
        (people(3).assign(sex=["F", "X", "M"]), "'X' in row 3"),
        (people(3).drop(columns="age"), "no column 'age'"),
    ):
        status, _, err = quantour("check", model, saved_csv(tmp_path, data))
        assert status == 2
        assert message in err


def test_a_row_without_a_logarithm_is_marked_alone_or_among_others(tmp_path):
    model = qt.fit("log(calf) + thigh ~ log(age)", people(), 0.05)
    model.save(tmp_path / "m")
    new = people(5).assign(calf=lambda d: d.calf.mask(d.index == 1, 0).mask(d.index == 2))
    new.loc[3, "age"] = -1
    expected = model.check(people(5)).status.tolist()
    expected[1:4] = "undefined", "missing", "undefined"
    outcome = quantour("check", tmp_path / "m", saved_csv(tmp_path, new), "--json")
    assert [row["status"] for row in outcome.json["rows"]] == expected
    assert "because 'log(calf)' is not a finite number: row 3." in outcome.err
    assert "of 2 rows" in outcome.err
    for row in (1, 2):
        alone = quantour("check", tmp_path / "m", saved_csv(tmp_path, new.loc[[row]]), "--json")
        assert alone.json["rows"][0]["status"] == expected[row]


@pytest.mark.parametrize(("name", "encoding"), [("Łukasz", "utf-8-sig"), ("Jürgen", "cp1252")])
def test_csv_keeps_every_character_where_the_output_is_cp1252(model, tmp_path, name, encoding):
    stream = io.TextIOWrapper(io.BytesIO(), "cp1252", "backslashreplace")
    file = saved_csv(tmp_path, people(3).assign(name=name))
    with redirect_stdout(stream):
        assert main(["check", str(model), str(file), "--csv"]) == 0
    assert stream.buffer.getvalue().decode(encoding).splitlines()[1].startswith(f"2,{name},")


def test_saved_csv_with_accents_starts_with_the_mark_that_excel_needs(model, tmp_path):
    for name, start in (("Łukasz", b"\xef\xbb\xbfrow,"), ("Lucas", b"row,")):
        file = saved_csv(tmp_path, people(3).assign(name=name))
        quantour("check", model, file, "--output", tmp_path / "out.csv")
        assert (tmp_path / "out.csv").read_bytes().startswith(start)
