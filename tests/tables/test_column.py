import numpy as np
import pandas as pd
import pytest

import quantour as qt
from quantour._tables.table import frame_table

pytestmark = pytest.mark.filterwarnings("ignore::UserWarning")


@pytest.fixture
def column(read):
    def column(cells, **options):
        return read("x;n\n" + "".join(f"{cell};1\n" for cell in cells), **options)

    return column


@pytest.mark.parametrize("count", [3, 12, 13, 40])
def test_padded_codes_are_categories_however_many(column, count):
    codes = tuple(f"{i + 1:03}" for i in range(count))
    assert frame_table({"x": codes}).covariate("x").levels == codes
    with pytest.warns(UserWarning, match="cells like '001', as categories"):
        assert column(codes).covariate("x").levels == codes


def test_codes_match_in_new_rows_that_lost_their_zeros(column):
    fitted = frame_table({"x": ["001", "002", "120"]}).covariate("x")
    assert column(["120", "2"]).like(fitted).values.tolist() == [2, 1]


def test_text_that_is_read_as_numbers_gets_a_note(column):
    with pytest.warns(UserWarning, match="text in 20 cells of column 'x' as numbers"):
        assert frame_table({"x": list(map(str, range(20)))}).covariate("x").levels is None
    with pytest.warns(UserWarning, match=r"cells like '08', as numbers.*C\(x\)"):
        assert column(["08", "12"]).covariate("x").values.tolist() == [8, 12]


@pytest.mark.parametrize(
    ("cells", "advice"),
    [
        (["<0.3", "0.2", *"12345678"], r"half the limit, 0.15\..*above 0.3 .*tau above 0.2\."),
        (["< 0,3", *"123"], "half the limit, 0.15"),
        ([">200", *"123"], r"the limit, 200\..*below 200 .*upper limit does not"),
        (["<LOD", "ND", "ND", "BDL", "1"], "half the limit"),
    ],
)
def test_a_detection_limit_is_not_advised_away(column, cells, advice):
    with pytest.raises(ValueError, match=f"detection limit in row 2.*Do not empty.*{advice}"):
        column(cells).numbers("x")
    with pytest.raises(ValueError, match="detection limit in row 2.*A covariate must be known"):
        column(cells).covariate("x")


def test_the_advice_on_detection_limits_is_true():
    values = np.random.default_rng(0).lognormal(size=200)
    tau = (values < 0.3).mean() + 0.001
    limits = [
        qt.quantile_contour(np.where(values < 0.3, stand_in, values), tau).region().vertices
        for stand_in in (0, 0.15, 0.3)
    ]
    assert np.ptp(limits, axis=0).max() < 1e-12


@pytest.mark.parametrize(
    "cells", [["<18", "18-65", ">65"], ["1:10", "1:20", "1:40"], ["2011-12", "2012-13"]]
)
def test_bands_dilutions_and_school_years_stay_categories(column, cells):
    assert set(column(cells).covariate("x").levels) == set(cells)


@pytest.mark.parametrize(
    ("cells", "order", "first"),
    [
        (["03/04/2024", "25/04/2024"], None, "2024-04-03"),
        (["03/04/2024", "04/25/2024"], None, "2024-03-04"),
        (["03/04/2024", "05/06/2024"], "dmy", "2024-04-03"),
        (["03/04/2024", "05/06/2024"], "mdy", "2024-03-04"),
        (["03.04.2024", "05.06.2024"], None, "2024-04-03"),
        (["04MAR65", "05MAR24"], None, "1965-03-04"),
        (["2024q2", "2024Q3"], None, "2024-04-01"),
        (["2024-03-31T03:30+02:00", "2024-03-01T00:00Z"], None, "2024-03-31T01:30:00Z"),
    ],
)
def test_a_column_decides_how_its_dates_are_written(column, cells, order, first):
    variable = column(cells, date_order=order).measure("x")
    assert variable.value(variable.values[0]) == first


@pytest.mark.parametrize(
    ("cells", "message"),
    [
        (["03/04/2024", "05/06/2024"], "ambiguous.*row 2: '03/04/2024'.*--date-order"),
        (["25/04/2024", "04/25/2024"], "day first in row 2.*month first in row 3"),
        (["2024-03-04", "2024-02-30"], "not hold a date in row 3"),
        (["2024-03-04", "2024-03-05", "soon"], "not hold a date in row 4: 'soon'"),
        (["2024-03-04 10:00Z", "2024-03-05 10:00"], "time zone in row 2.*none in row 3"),
    ],
)
def test_doubtful_dates_are_refused(column, cells, message):
    with pytest.raises(ValueError, match=message):
        column(cells).measure("x")


def test_a_moment_is_one_float_as_text_in_any_unit_and_in_any_zone():
    ticks = np.random.default_rng(0).integers(-(10**15), 2 * 10**15, 300)
    moments = pd.Series(ticks.astype("datetime64[us]"))
    zoned = moments.dt.tz_localize("UTC").dt.tz_convert("Etc/GMT-9")
    fitted = frame_table({"x": moments}).covariate("x")
    for form in (moments.astype("datetime64[ns]"), moments.astype(str), zoned, zoned.astype(str)):
        np.testing.assert_array_equal(frame_table({"x": form}).like(fitted).values, fitted.values)
    assert [fitted.code(fitted.value(code)) for code in fitted.values] == fitted.values.tolist()


def test_new_rows_must_hold_what_the_fitted_ones_held(column):
    dates = column(["2024-03-04"]).measure("x")
    with pytest.raises(ValueError, match="not hold a date in row 2: '45355'"):
        column([45355]).like(dates)
    with pytest.raises(ValueError, match="must hold dates"):
        frame_table({"x": pd.to_timedelta(["1s"])}).like(dates)
    with pytest.raises(ValueError, match="holds dates, where numbers are needed"):
        column(["2024-03-04"]).like(column([1]).covariate("x"))
    assert np.isnan(column(["NA"]).like(dates).values).all()


def test_dates_as_categories_match_in_any_form(column):
    fitted = frame_table({"x": pd.to_datetime(["2024-03-04", "2024-03-25"])}).categories("x")
    assert fitted.levels == ("2024-03-04", "2024-03-25")
    assert column(["25MAR2024", "2024-03-04 00:00:00"]).like(fitted).values.tolist() == [1, 0]


def test_a_category_is_matched_alike_in_any_batch(column):
    fitted = column(["1.1", "1.10", "1,5", "beta", "rc", "old", "new"]).covariate("x")
    for cell in ("1.10", "1,5"):
        assert fitted.value(column([cell]).like(fitted).values[0]) == cell


def test_dates_packed_into_numbers_are_pointed_out(column):
    with pytest.warns(UserWarning, match="If they are dates"):
        assert column([20231231, 20240101]).covariate("x").kind is None


def test_a_note_points_at_the_line_of_its_caller():
    with pytest.warns(UserWarning) as notes:
        frame_table({"x": ["1.5"]}).numbers("x")
    assert [note.filename for note in notes] == [__file__]
