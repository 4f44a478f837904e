import io

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.parquet
import pytest

from quantour._tables.table import frame_table


def saved(table):
    content = io.BytesIO()
    pyarrow.parquet.write_table(pa.table(table), content)
    return content.getvalue()


@pytest.mark.filterwarnings("ignore::UserWarning")
@pytest.mark.parametrize(
    "cells",
    [
        pd.Categorical([3, 1, None, 2]),
        pd.Categorical([0.5, 2.5, 0.5]),
        pd.Categorical(["low", "high"], ["low", "high"]),
        pd.Categorical(["b", "a"], ["b", "a"], ordered=True),
        pd.Categorical(pd.to_datetime(["2020-01-02", "2020-01-01"])),
        [3, 1, 2],
    ],
)
def test_a_column_is_read_as_in_its_frame(read, cells):
    frame = pd.DataFrame({"x": cells})
    found, expected = read(saved(frame)).covariate("x"), frame_table(frame).covariate("x")
    assert found.levels == expected.levels
    np.testing.assert_array_equal(found.values, expected.values)


def test_arrows_dictionary_of_whole_numbers_is_a_category(read):
    assert read(saved({"x": pa.array([8, 1]).dictionary_encode()})).covariate("x").levels == (1, 8)


@pytest.mark.parametrize(
    "cells",
    [
        pa.array([0, 2**31 - 1], pa.date32()),
        pa.array([0, -719_500], pa.date32()),
        pa.array([0, 2**63 - 1], pa.timestamp("us", "UTC")),
    ],
)
def test_a_date_beyond_the_calendar_matters_only_if_it_is_used(read, cells):
    table = read(saved({"until": cells}))
    assert table.texts(0)[0].startswith("1970-01-01")
    with pytest.raises(ValueError, match="outside the years 1 to 9999 in row 2"):
        table.covariate("until")
