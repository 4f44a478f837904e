import datetime as dt
import json
import zipfile

import numpy as np
import pandas as pd
import pytest

import quantour as qt
from commands import GIRTHS, people, quantour, saved_csv
from quantour._cli.output import with_missing_flag
from quantour._tables.table import frame_table

pytestmark = pytest.mark.filterwarnings("ignore::UserWarning")


@pytest.mark.parametrize(
    ("cells", "codes"),
    [
        ([1, 999, 2], [999]),
        ([1.5, 999.0, 2], ["999"]),
        (np.array([1, 999.9, 2], np.float32), [999.9]),
        ([1, 999.9, 2], np.array([999.9], np.float32)),
        (["1.5", " 999.0", "2"], 999),
        (["1,5", "999,90", "2"], [999.9]),
        (["1,5", "9.999", "2"], [9999]),
        ([1, -99.5, 2], ["-99,5"]),
        ([1, "Refused", 2], "refused"),
        ([1, np.inf, 2], [np.inf, np.nan, None]),
        (["F", "9", "M"], [9]),
        (pd.Categorical([1, 9, 2]), [9]),
        (pd.Categorical(["F", "?", "M"]), ["?"]),
        (pd.to_datetime(["2020-01-01", "1900-01-01", "2020-01-02"]), ["1900-01-01"]),
        (["13/01/2020", "01/01/1900", "14/01/2020"], [dt.date(1900, 1, 1)]),
        ([dt.date(2020, 1, 1), dt.date(9999, 12, 31), dt.date(2020, 1, 2)], ["9999-12-31"]),
    ],
)
def test_a_code_empties_its_cells_however_they_are_stored(cells, codes):
    found = frame_table({"x": cells}).with_missing(codes).covariate("x")
    assert np.isnan(found.values).tolist() == [False, True, False]
    assert found.levels is None or len(found.levels) == 2


def test_codes_by_column_leave_the_others_alone():
    table = frame_table({"a": [9, 1], "b": [9, 1]}).with_missing({"A": 9})
    assert table.numbers("a").is_empty.tolist() == [True, False]
    assert table.numbers("b").values.tolist() == [9, 1]
    assert table.texts(0) == ["9", "1"]


@pytest.mark.parametrize(
    ("missing", "message"),
    [
        ({"c": [9]}, "no column 'c'"),
        ([[9]], "Give numbers or text"),
        *(([text], "one by one") for text in ("888,999", "-1,-2", "7, 8, 9")),
    ],
)
def test_bad_codes_are_refused(missing, message):
    with pytest.raises(ValueError, match=message):
        frame_table({"a": [1]}).with_missing(missing)


@pytest.fixture
def coded():
    data = people()
    data.loc[:4, "calf"] = 999.9
    data.loc[5:6, "sex"] = "unknown"
    return data


@pytest.mark.parametrize(
    "make", [lambda *args, **more: qt.fit(*args, 0.1, **more), qt.reference], ids=["fit", "ref"]
)
def test_codes_are_saved_and_apply_in_check(make, coded, tmp_path):
    make("calf ~ age + sex", coded, missing=[999.9, "unknown"]).save(tmp_path / "m.qtr")
    found = qt.load(tmp_path / "m.qtr").check(coded)
    assert (found.status[:7] == "missing").all()
    pd.testing.assert_frame_equal(found[7:], make("calf ~ age + sex", coded[7:]).check(coded[7:]))
    assert json.loads(zipfile.ZipFile(tmp_path / "m.qtr").read("quantour.json"))["version"] == 3


def test_effect_test_takes_codes(coded):
    missing = {"calf": [999.9], "sex": ["unknown"]}
    found = qt.effect_test("calf ~ age + sex", coded, "sex", missing=missing, rng=0)
    assert found.statistic == qt.effect_test("calf ~ age + sex", coded[7:], "sex", rng=0).statistic


def test_commands_take_codes_and_check_adds_to_the_saved_ones(coded, tmp_path):
    path = saved_csv(tmp_path, coded)
    assert quantour("depth", path, *GIRTHS, "--missing", "999.9", "--json").json["n_rows"] == 115
    model = tmp_path / "m.qtr"
    quantour("reference", path, "--y", "calf", "--missing", "calf=999.9", "--save", model)
    new = saved_csv(tmp_path, pd.DataFrame({"calf": [999.9, -99, 38]}), "new.csv")
    rows = quantour("check", model, new, "--missing", "-99", "--json").json["rows"]
    assert [row["status"] for row in rows] == ["missing", "missing", "inside"]


def test_the_command_words_advice_with_its_flag():
    assert with_missing_flag("Say missing=['ND', 9].") == "Say --missing ND --missing 9."
    assert with_missing_flag("missing={'a b': [-99.5]}") == "--missing 'a b=-99.5'"
