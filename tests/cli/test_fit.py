import json

import numpy as np
import pandas as pd
import pytest

import quantour as qt
from cases import FOLDER, reference_table
from commands import GIRTHS, people, quantour, saved_csv


@pytest.fixture
def file(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    return saved_csv(tmp_path, people())


def test_the_papers_study_runs_from_a_semicolon_export_with_a_title(tmp_path):
    case = json.loads((FOLDER / "regression_2d.json").read_text())[0]
    text = reference_table(case).to_csv(sep=";", decimal=",", index=False, lineterminator="\r\n")
    (tmp_path / "women.csv").write_bytes(f"Körpermaße, Frauen\r\n{text}".encode("cp1252"))
    taus = [f"--tau={region['tau']}" for region in case["regions"]]
    columns = ("--y", "cal_gi", "--y", "thi_gi", "--x", "wgt")
    result = quantour("fit", tmp_path / "women.csv", *columns, *taus, "--json").json
    assert result["n_rows"] == 260
    found = {(r["tau"], r["at"]["wgt"]): r["volume"] for r in result["regions"]}
    expected = {(r["tau"], *r["at"]): r["volume"] for r in case["regions"]}
    assert found == pytest.approx(expected, rel=1e-8)


def test_json_holds_the_librarys_region(file):
    data = people()
    options = ("--x", "age", "--weights", "knee", "--tau", 0.1, "--at", "age=40", "--json")
    (region,) = quantour("fit", file, *GIRTHS, *options).json["regions"]
    contour = qt.quantile_contour(data[["calf", "thigh"]], 0.1, data.age, weights=data.knee)
    assert region["vertices"] == contour.region(40).vertices.tolist()
    assert (region["at"], region["share_inside"]) == ({"age": 40}, contour.share)
    assert region["is_exact"] is True


def test_text_columns_are_categories_as_in_a_formula(file):
    columns = quantour("fit", file, *GIRTHS, "--x", "age", "--x", "SEX", "--json").json
    assert columns == quantour("fit", file, "--formula", "calf+thigh ~ age+sex", "--json").json
    assert len(columns["regions"]) == 3 * 5 * 2


@pytest.mark.parametrize(
    ("at", "expected"),
    [
        (["age=30", "sex=F"], [(30, "F")]),
        (["age=30", "age=40", "sex=m"], [(30, "M"), (40, "M")]),
        (["age=30,sex=F", "age=40,sex=M"], [(30, "F"), (40, "M")]),
        (["age=30"], [(30, "F"), (30, "M")]),
    ],
)
def test_values_of_at_combine_into_cuts(file, at, expected):
    options = ("--x=age", "--x=sex", "--tau=0.1", "--json", *(f"--at={cut}" for cut in at))
    regions = quantour("fit", file, *GIRTHS, *options).json["regions"]
    assert [tuple(region["at"].values()) for region in regions] == expected


def test_one_response_gives_its_sample_quantiles(file):
    (region,) = quantour("fit", file, "--y=calf", "--tau=0.1", "--json").json["regions"]
    assert sorted(np.ravel(region["vertices"])) == pytest.approx(np.sort(people().calf)[[12, -13]])
    assert [region["lower"], region["upper"]] == sorted(np.ravel(region["vertices"]))
    header, line = quantour("fit", file, "--y=calf", "--tau=0.1").out.splitlines()[-2:]
    assert header.endswith("lower calf  upper calf")
    assert list(map(float, line.split()[-2:])) == pytest.approx(np.sort(people().calf)[[12, -13]])


def test_the_table_names_the_fitted_rows_the_new_ones_and_the_centroid(file):
    header, line = quantour("fit", file, *GIRTHS, "--tau=0.01").out.splitlines()[-2:]
    contour = qt.quantile_contour(people()[["calf", "thigh"]], 0.01)
    assert "fitted rows inside  expected of new rows" in header
    assert "centroid calf" in header
    assert line.split()[1:3] == [f"{contour.share:.0%}", f"{contour.expected_share:.0%}"]


def test_one_response_at_a_high_level_is_told_which_level_gives_both_ends(file):
    assert "τ = 0.05 gives both ends" in quantour("fit", file, "--y=calf", "--tau=0.95").err


def test_dates_are_given_and_shown_as_dates(tmp_path):
    days = pd.date_range("2024-01-01", periods=120)
    file = saved_csv(tmp_path, people().assign(day=days.strftime("%d/%m/%Y")))
    options = (file, *GIRTHS, "--x=day", "--tau=0.1")
    (region,) = quantour("fit", *options, "--at=day=2024-02-10", "--json").json["regions"]
    numbered = qt.quantile_contour(people()[["calf", "thigh"]], 0.1, np.arange(120))
    assert region["at"] == {"day": "2024-02-10"}
    assert region["volume"] == pytest.approx(numbered.region(40).volume)
    assert "2024-01-13" in quantour("fit", *options).out


def test_a_tau_too_deep_gives_an_empty_region_and_the_reason(file):
    status, out, err = quantour("fit", file, *GIRTHS, "--tau", 0.6)
    assert (status, out.split()[-1]) == (0, "empty")
    assert "too deep" in err
    (region,) = quantour("fit", file, *GIRTHS, "--tau", 0.6, "--json").json["regions"]
    assert (region["volume"], region["vertices"], region["centroid"]) == (0, [], None)


def test_notes_go_to_standard_error_and_into_the_json(tmp_path):
    data = people()
    data.loc[5, "calf"] = np.nan
    outcome = quantour("fit", saved_csv(tmp_path, data), *GIRTHS, "--json")
    assert outcome.json["n_rows"] == 119
    assert "row 7" in outcome.err
    assert "row 7" in outcome.json["notes"][0]


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ("", "Name the responses"),
        ("--y calf --y thihg", "Did you mean 'thigh'"),
        ("--y calf --y CALF", "chosen twice"),
        ("--y calf --tau 10", "between 0 and 1"),
        ("--y calf --at age=3", "needs a covariate"),
        ("--y calf --x age --at knee=3", "no covariate 'knee'"),
        ("--y calf --x age --at age=old", "finite number"),
        ("--y calf --x age --at age=30,5", "decimal point"),
        ("--y calf --x sex --at sex=X", "has not seen"),
        ("--y calf --x age --at age=30,AGE=40", "'AGE' twice"),
        ("--y calf --weights age --weights knee", "--weights is given twice"),
        ("--formula calf~1 --formula knee~1", "--formula is given twice"),
        ("--y calf --plot a.png --plot b.png", "--plot is given twice"),
        ("--y calf --formula calf~1", "Leave out --y"),
        ("--y calf --plot picture.doc", ".png"),
        ("--y calf --save nowhere/model", "does not exist"),
        ("--y calf --report people.csv", "also an input"),
        ("--y calf --save a --report a", "another output"),
        ("--y calf --sheet 1", "for workbooks"),
        ("--y calf --encoding klingon", "unknown"),
        ("--y calf --header-row 999", "Row 999"),
    ],
)
def test_a_mistake_exits_2_with_a_message_and_writes_nothing(file, options, message):
    status, out, err = quantour("fit", file, *options.split())
    assert (status, out) == (2, "")
    assert message in err
    assert list(file.parent.iterdir()) == [file]


def test_a_missing_file_is_named(tmp_path):
    status, _, err = quantour("fit", tmp_path / "absent.csv", *GIRTHS)
    assert status == 2
    assert "absent.csv: No such file" in err


def test_three_responses_give_the_librarys_volume_and_a_picture(file):
    options = ("--y=knee", "--tau=0.1", "--jobs=2", "--plot=solid.png", "--json")
    (region,) = quantour("fit", file, *GIRTHS, *options).json["regions"]
    expected = qt.quantile_contour(people()[["calf", "thigh", "knee"]], 0.1).region()
    assert region["volume"] == expected.volume
    assert (file.parent / "solid.png").stat().st_size > 10_000


def test_too_much_work_is_refused_with_the_flags_that_get_round_it(file):
    status, _, err = quantour("fit", file, *GIRTHS, "--y=knee", "--max-hyperplanes=1e2")
    assert status == 2
    assert "--max-hyperplanes 100" in err
    assert "--directions 1000" in err


def test_many_responses_by_directions_are_marked_and_have_no_volume(tmp_path):
    data = pd.DataFrame(np.random.default_rng(0).normal(size=(100, 7)), columns=list("abcdefg"))
    options = ("--formula", "a+b+c+d+e+f+g ~ 1", "--tau=0.02", "--directions=60", "--json")
    result = quantour("fit", saved_csv(tmp_path, data), *options).json
    (region,) = result["regions"]
    assert result["is_exact"] is region["is_exact"] is False
    assert (region["volume"], region["vertices"], region["dim"]) == (None, None, 7)
    assert len(result["notes"]) == 2
