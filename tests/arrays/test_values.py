import numpy as np
import pandas as pd
import polars as pl
import pytest

from quantour._arrays import as_table, cells_of


@pytest.mark.parametrize("holder", [np.asarray, pd.Series, pl.Series])
def test_single_precision_cells_are_their_shortest_decimals(holder):
    assert cells_of(holder(np.float32([0.1, 40.1]))) == [0.1, 40.1]


def test_dates_in_nanoseconds_stay_dates():
    assert cells_of(np.array(["2024-03-25"], "datetime64[ns]")) == [np.datetime64("2024-03-25")]


def test_an_integer_that_no_float_holds_is_refused():
    assert as_table(np.array([2**53, 2**60]), "Y")[0].ravel().tolist() == [2**53, 2**60]
    with pytest.raises(ValueError, match="in row 1, which has more digits"):
        as_table(np.array([0, 2**53 + 1]), "Y")
