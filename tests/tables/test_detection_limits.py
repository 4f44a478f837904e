import io

import numpy as np
import pandas as pd
import polars as pl
import pytest
from numpy.testing import assert_array_equal

from quantour._tables.table import frame_table

CELLS = ["1.5", "<0.5", "< 0.25", "≤0.5", "<=0.1", ">1000", "≥1 000", "", "＜ 2", "<LOD", ">ULOQ"]
VALUES = [1.5, 0.5, 0.25, 0.5, 0.1, 1000, 1000, np.nan, 2, np.nan, np.nan]
SIDES = [0, -1, -1, -1, -1, 1, 1, 0, -1, -1, 1]


@pytest.mark.filterwarnings("error")
def test_limits_are_read_alike_from_every_source(read, workbook):
    frame = pd.DataFrame({"id": range(len(CELLS)), "y": CELLS})
    mixed = [1.5, *CELLS[1:]]
    frame.to_parquet(parquet := io.BytesIO())
    tables = [
        read(frame.to_csv(index=False)),
        read(frame.to_csv(index=False, sep=";").replace(".", ",")),
        read(workbook(data=[["id", "y"], *enumerate(mixed)])),
        read(parquet.getvalue()),
        frame_table(frame),
        frame_table(frame.astype("category")),
        frame_table(pl.DataFrame({"y": CELLS})),
        frame_table({"y": mixed}),
    ]
    for table in tables:
        found = table.measurements("y")
        assert_array_equal(found.values, VALUES)
        assert_array_equal(found.censored, np.array(SIDES, np.int8), strict=True)
        assert np.flatnonzero(found.is_empty).tolist() == [7]


def test_a_limit_has_the_decimal_mark_of_its_column(read):
    assert read("a;b\n1;2,5\n2;>1.000\n").measurements("b").values.tolist() == [2.5, 1000]
    assert read("a;b\n1;2.5\n2;>1.000\n").measurements("b").values.tolist() == [2.5, 1]
    with pytest.raises(ValueError, match="another decimal mark.*row 4: '0.5'"):
        read("a;b\n1;2,5\n2;3,5\n3;0.5\n4;<1\n").measurements("b")
    with pytest.raises(ValueError, match="'>1.000' in row 3, which could have decimals"):
        read("a;b\n1;25\n2;>1.000\n").measurements("b")


@pytest.mark.parametrize(
    ("cells", "values"),
    [
        (["0.73", "<0.5", "≤ 0,5", "<2,25", "<0,1", ">1,000"], [0.73, 0.5, 0.5, 2.25, 0.1, 1000]),
        (["0,73", "<0.5", "1.250"], [0.73, 0.5, 1250]),
        ([3.5, "<0.5", "<0,25"], [3.5, 0.5, 0.25]),
        (["3", "<0,5", "ND"], [3, 0.5, np.nan]),
    ],
)
def test_a_limit_that_shows_its_own_mark_is_read_by_it(cells, values):
    assert_array_equal(frame_table({"y": cells}).measurements("y").values, values)


def test_other_text_among_limits_is_refused_by_its_row():
    with pytest.raises(ValueError, match="holds text in row 2: '<five'"):
        frame_table({"y": [1, "<0.5", "<five"]}).measurements("y")


def test_nd_is_below_the_limit_unless_it_is_declared_missing():
    table = frame_table({"y": [1, "ND"]})
    assert table.measurements("y").censored.tolist() == [0, -1]
    assert table.with_missing(["nd"]).measurements("y").is_empty.tolist() == [False, True]
