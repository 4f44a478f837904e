import datetime as dt
import io
from decimal import Decimal

import numpy as np
import pandas as pd
import polars as pl
import pyarrow as pa
import pytest

from quantour._arrays import as_table
from quantour._tables.table import Table, frame_table

pytestmark = pytest.mark.filterwarnings("ignore::UserWarning")

NUMBERS = [0.1, None, 2.5, 0.0]
WORDS = ["Köln", "Bonn", "", "Ko\u0308ln ", None, "NA"]
DAYS = pd.Series(pd.to_datetime(["2024-03-01", None, "1950-01-01"]))
WAITS = pd.Series(pd.to_timedelta(["1.1s", None, "400 days 00:00:00.001"]))


def covariate(column):
    variable = frame_table({"x": column}).covariate("x")
    return [None if np.isnan(code) else variable.value(code) for code in variable.values]


@pytest.mark.parametrize(
    "column",
    [
        NUMBERS,
        [np.float32(0.1), pd.NA, Decimal("2.5"), 0],
        ["0.1", "n/a", 2.5, 0],
        np.array(NUMBERS, float).astype(">f8"),
        np.array(NUMBERS, np.float16),
        np.ma.masked_equal([0.1, -999, 2.5, 0], -999),
        *(pd.Series(NUMBERS, dtype=kind) for kind in ("float32", "Float32", "Float64", object)),
        *(pd.Series(NUMBERS, dtype=kind) for kind in ("float[pyarrow]", "double[pyarrow]")),
        pd.Series(NUMBERS).astype(pd.SparseDtype(float, 0.0)),
        pd.Series(NUMBERS).astype(pd.SparseDtype("float32")),
        pl.Series(NUMBERS, dtype=pl.Float32),
        pl.Series(NUMBERS, dtype=pl.Object),
        pa.chunked_array([NUMBERS[:2], NUMBERS[2:]]),
        pa.array(NUMBERS).dictionary_encode(),
        pa.compute.run_end_encode(pa.array(NUMBERS)),
    ],
)
def test_numbers_are_the_same_however_they_are_stored(column):
    assert covariate(column) == NUMBERS


@pytest.mark.parametrize(
    "column",
    [
        WORDS,
        *(pd.Series(WORDS, dtype=kind) for kind in (object, "category", "string[pyarrow]")),
        pd.Series(WORDS, dtype=pd.SparseDtype(object)),
        *(pl.Series(WORDS, dtype=kind) for kind in (pl.String, pl.Categorical)),
        pa.array(WORDS).dictionary_encode(),
        pa.chunked_array([pa.array(part).dictionary_encode() for part in (WORDS[:1], WORDS[1:])]),
        [word and word.encode() for word in WORDS],
    ],
)
def test_words_are_the_same_however_they_are_stored(column):
    assert covariate(column) == ["Köln", "Bonn", None, "Köln", None, None]
    assert frame_table({"x": column}).covariate("x").levels == ("Bonn", "Köln")


@pytest.mark.parametrize(
    "column",
    [
        *(DAYS.astype(f"datetime64[{unit}]") for unit in ("s", "ms", "us", "ns")),
        DAYS.to_numpy().astype("datetime64[D]"),
        DAYS.astype(object),
        DAYS.dt.date,
        *(DAYS.dt.to_period(length) for length in "DM"),
        DAYS.dt.to_period("M").astype(object),
        pa.array(DAYS.dt.to_period("M")),
        DAYS.astype("timestamp[ms][pyarrow]"),
        pl.Series([dt.date(2024, 3, 1), None, dt.date(1950, 1, 1)]),
    ],
)
def test_dates_are_the_same_however_they_are_stored(column):
    assert covariate(column) == ["2024-03-01", None, "1950-01-01"]


@pytest.mark.parametrize(
    "column",
    [
        *(WAITS.astype(f"timedelta64[{unit}]") for unit in ("ms", "us", "ns")),
        WAITS.astype(object),
        WAITS.astype(str),
        pl.Series(WAITS),
    ],
)
def test_durations_are_seconds_whatever_their_unit(column):
    with pytest.warns(UserWarning, match="as seconds"):
        values = frame_table({"x": column}).numbers("x").values
    np.testing.assert_array_equal(values, [1.1, np.nan, 34_560_000.001])


def test_a_time_of_day_survives_among_plain_dates():
    assert covariate([dt.date(2024, 3, 1), dt.datetime(2024, 3, 1, 6)])[1] == "2024-03-01T06:00:00"


def test_parquet_keeps_periods(read):
    content = io.BytesIO()
    pd.DataFrame({"x": DAYS.dt.to_period("M")}).to_parquet(content)
    assert read(content.getvalue()).covariate("x").values[0] == 19783


def test_single_precision_is_read_as_arrays_read_it():
    column = np.random.default_rng(0).normal(size=500).astype(np.float32)
    assert covariate(column) == as_table(column, "Y")[0].ravel().tolist()


def test_declared_categories_keep_a_chosen_order():
    def levels(column):
        return frame_table({"x": column}).covariate("x").levels

    assert levels(pd.Categorical(["high", "low"], ["low", "mid", "high"])) == ("low", "high")
    assert levels(pl.Series(["high", "low"], dtype=pl.Enum(["low", "high"]))) == ("low", "high")
    assert levels(pd.cut([7, 12], [5, 10, 15])) == ("(5, 10]", "(10, 15]")
    assert levels(pd.Categorical([10, 2.5])) == (2.5, 10)
    assert frame_table({"x": pd.Categorical([10, 2])}).numbers("x").values.tolist() == [10, 2]


def test_a_column_is_fetched_once():
    fetched = []
    table = Table(("x",), lambda i: fetched.append(i) or pa.array(["1.5", "2.5"]), np.arange(2))
    assert table.numbers("x") is table.covariate("X")
    table.categories("x")
    assert fetched == [0]


@pytest.mark.parametrize("column", [[[1], [2]], np.ones((2, 2)), pl.Series([[1], [2]])])
def test_cells_that_hold_lists_are_refused(column):
    with pytest.raises(ValueError, match="one value in each|neither numbers nor text"):
        covariate(column)


@pytest.mark.filterwarnings("ignore::UserWarning")
@pytest.mark.parametrize(
    ("unit", "expected"),
    [
        *(("m8[D]", 86_400), ("m8[h]", 3600), ("m8[W]", 604_800), ("m8[15m]", 900)),
        *(("m8[10ms]", 0.01), ("M8[h]", 1 / 24), ("M8[M]", 31), ("M8[Y]", 365)),
    ],
)
def test_numpys_times_are_time_in_any_unit(unit, expected):
    found = frame_table({"t": np.array([0, 1, "NaT"], unit)}).covariate("t")
    assert found.kind == ("duration" if unit[0] == "m" else "date")
    np.testing.assert_allclose(found.values, [0, expected, np.nan])


@pytest.mark.parametrize("cells", [np.array([1, 2], "m8[Y]"), [np.timedelta64(1, "M"), None]])
def test_durations_in_years_or_months_are_refused(cells):
    with pytest.raises(ValueError, match="no fixed length"):
        frame_table({"t": cells}).covariate("t")
