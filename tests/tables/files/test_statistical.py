"""`children.sas7bdat` holds `children()`. pyreadstat cannot write it, so its C library did."""

import datetime as dt
import struct
import subprocess
import sys
from functools import partial
from pathlib import Path

import numpy as np
import pandas as pd
import pyreadstat
import pytest
from numpy.testing import assert_array_equal

import quantour as qt
from commands import quantour
from quantour._tables.files.statistical.times import as_time
from quantour._tables.readers import read_table
from quantour._tables.table import frame_table

pytestmark = pytest.mark.filterwarnings("ignore::UserWarning")

SAS_FILE = Path(__file__).with_name("children.sas7bdat")


def children():
    i = np.arange(90)
    age = 2 + i * 37 % 90 / 10
    height = np.round(75 + 6 * age + 4 * np.sin(i * i), 1)
    return pd.DataFrame(
        {
            "id": i * 7 % 80 + 5.0,
            "height": np.where(i == 3, np.nan, height),
            "age": age.round(1),
            "sex": np.where(i % 3, "girl", "boy"),
            "seen": [dt.date(2024, 1, 1) + dt.timedelta(int(day)) for day in i * 11 % 300],
        }
    )


def with_codes(write, path, **options):
    coded = children().assign(sex=lambda data: np.where(data.sex == "girl", 1, 2))
    write(coded, path, variable_value_labels={"sex": {1: "girl", 2: "boy"}}, **options)


WRITERS = {
    "sav": partial(with_codes, pyreadstat.write_sav),
    "packed.sav": partial(with_codes, pyreadstat.write_sav, row_compress=True),
    "zsav": partial(with_codes, pyreadstat.write_sav, compress=True),
    "dta": partial(with_codes, pyreadstat.write_dta),
    "old.dta": partial(with_codes, pyreadstat.write_dta, version=10),
    "xpt": lambda path: pyreadstat.write_xport(children(), path, file_format_version=5),
    "sas7bdat": lambda path: path.write_bytes(SAS_FILE.read_bytes()),
}


def written(folder, form):
    WRITERS[form](folder / f"table.{form}")
    return folder / f"table.{form}"


def test_one_table_in_every_format_gives_the_same_reference(tmp_path):
    data = children()
    data.to_csv(tmp_path / "table.csv", index=False)
    data.to_excel(tmp_path / "table.xlsx", index=False)
    data.to_parquet(tmp_path / "table.parquet")
    for form in WRITERS:
        written(tmp_path, form)
    model = ("--y", "height", "--x", "age", "--x", "sex", "--x", "seen", "--subject", "id")
    found = []
    for path in sorted(tmp_path.iterdir()):
        outcome = quantour("reference", path, *model, "--coverage", 0.9, "--save", tmp_path / "m")
        assert outcome.status == 0, outcome.err
        found.append(qt.load(tmp_path / "m").check(data))
        pd.testing.assert_frame_equal(found[-1], found[0], check_exact=True, obj=path.name)
    assert len(found) == 10


@pytest.mark.parametrize("form", WRITERS)
def test_a_cut_file_is_refused(read, tmp_path, form):
    content = written(tmp_path, form).read_bytes()
    with pytest.raises(ValueError, match="damaged or cut off"):
        read(content[: -80 if form == "xpt" else -3])


@pytest.mark.parametrize(
    ("form", "count"), [("sav", 45), ("zsav", 45), ("dta", 45), ("old.dta", 45), ("dta", 2**31 - 1)]
)
def test_a_spoilt_count_of_rows_is_refused(read, tmp_path, form, count):
    content = written(tmp_path, form).read_bytes()
    with pytest.raises(ValueError, match="damaged or cut off"):
        read(content.replace(struct.pack("<i", 90), struct.pack("<i", count), 1))


def test_a_crash_of_the_reader_is_an_error(read, monkeypatch):
    crashed = subprocess.CompletedProcess([], -11, b"", b"")
    monkeypatch.setattr(subprocess, "run", lambda *_, **__: crashed)
    with pytest.raises(ValueError, match="SAS file is damaged"):
        read(SAS_FILE.read_bytes())


def test_without_the_extra_the_error_has_the_command(read, monkeypatch):
    monkeypatch.setitem(sys.modules, "pyreadstat", None)
    with pytest.raises(ValueError, match=r'pip install ".\[statistical\]"'):
        read(SAS_FILE.read_bytes())


@pytest.fixture(scope="module")
def survey(tmp_path_factory):
    path = tmp_path_factory.mktemp("survey") / "survey.sav"
    data = {
        "sex": [1, 2] * 9 + [9, 3],
        "pain": [1, 2, 3, 4, 5] * 4,
        "weight": [*np.arange(60, 77), 998, 999, -1],
        "town": ["a", "b"] * 10,
        "twice": [1, 2] * 10,
    }
    labels = {
        "sex": {1: "male", 2: "female", 9: "refused"},
        "pain": {1: "none", 5: "worst"},
        "weight": {998: "too heavy", 999: "refused"},
        "town": {"a": "Aarau"},
        "twice": {1: "other", 2: "other"},
    }
    declared = {"sex": [9], "weight": [{"lo": -9, "hi": -1}, 999]}
    pyreadstat.write_sav(
        pd.DataFrame(data), path, variable_value_labels=labels, missing_ranges=declared
    )
    return read_table(path)


def test_value_labels_are_categories_and_keep_their_codes(survey):
    assert survey.covariate("sex").levels == ("3", "female", "male")
    assert_array_equal(survey.numbers("sex").values[-4:], [1, 2, np.nan, 3])
    assert survey.texts(0, np.array([0, 18])) == ["male", ""]
    assert survey.covariate("town").levels == ("Aarau", "b")
    assert survey.covariate("twice").levels == ("other (1)", "other (2)")
    for code in (2, "Female"):
        assert survey.with_missing([code]).numbers("sex").is_empty.sum() == 10


def test_a_measurement_with_a_few_labels_stays_a_number(survey, recwarn):
    assert survey.covariate("pain").values.tolist() == [1, 2, 3, 4, 5] * 4
    assert not recwarn.list
    with pytest.warns(UserWarning, match=r"998 \('too heavy'\).*missing={'weight': \[998\]}"):
        assert_array_equal(survey.covariate("weight").values[-4:], [76, 998, np.nan, np.nan])


def test_new_rows_meet_a_models_categories_by_label_or_by_code(survey):
    for levels in ([1, 2, 3], ["male", "female", "3"]):
        fitted = frame_table({"sex": levels}).categories("sex")
        assert [fitted.value(code) for code in survey.like(fitted).values[:2]] == levels[:2]


def test_statas_special_missing_values_and_short_floats(tmp_path):
    data = pd.DataFrame({"a": [1.5, "a", 2.0]})
    pyreadstat.write_dta(data, tmp_path / "a.dta", missing_user_values={"a": ["a"]})
    assert_array_equal(read_table(tmp_path / "a.dta").numbers("a").values, [1.5, np.nan, 2])
    pd.DataFrame({"a": np.float32([0.1, 86.3])}).to_stata(tmp_path / "b.dta")
    assert read_table(tmp_path / "b.dta").numbers("a").values.tolist() == [0.1, 86.3]


@pytest.mark.parametrize(
    ("program", "form", "number", "expected"),
    [
        ("SPSS", "ADATE10", 86_400, dt.date(1582, 10, 15)),
        ("SPSS", "DATETIME23.2", 12_219_379_200.01, dt.datetime(1970, 1, 1, 0, 0, 0, 10_000)),
        ("SPSS", "DTIME11", 108_000, dt.timedelta(hours=30)),
        ("Stata", "%tdDD/NN/CCYY", 366, dt.date(1961, 1, 1)),
        ("Stata", "%tc", -1000, dt.datetime(1959, 12, 31, 23, 59, 59)),
        ("Stata", "%tcHH:MM", 60_000, dt.timedelta(minutes=1)),
        ("Stata", "%tm", -1, dt.date(1959, 12, 1)),
        ("Stata", "%tq", 5, dt.date(1961, 4, 1)),
        ("Stata", "%tw", 53, dt.date(1961, 1, 8)),
        ("SAS", "DDMMYYP10.", 31, dt.date(1960, 2, 1)),
        ("SAS", "E8601DT19", 60, dt.datetime(1960, 1, 1, 0, 1)),
        ("SAS", "HHMM5", 60, dt.timedelta(minutes=1)),
    ],
)
def test_a_format_of_time_makes_time(program, form, number, expected):
    assert as_time(np.array([number, np.nan]), program, form).to_pylist() == [expected, None]


@pytest.mark.parametrize(
    ("program", "form"), [("SPSS", "MONTH3"), ("Stata", "%ty"), ("Stata", "%9.0g"), ("SAS", "D8.2")]
)
def test_other_formats_leave_numbers(program, form):
    assert as_time(np.ones(1), program, form) is None
