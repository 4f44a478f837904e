"""Censored and empty responses, which only references take."""

import numpy as np
import pandas as pd
import pytest
from numpy import nan
from numpy.testing import assert_allclose, assert_array_equal

import quantour as qt
from quantour._sample.groups import row_groups
from quantour._sample.new_rows import read_new_rows
from quantour._sample.selection import select_columns, select_formula

GAPS = {"censored": True, "partial": True}
DATA = {
    "a": [1, "<0.5", None, ">8", None, "<LOD", 2],
    "b": [4, None, 5, 6, None, None, 7],
    "age": [1, 2, 3, 4, 5, 6, None],
}


def test_a_partial_row_needs_its_covariates_and_one_response():
    with pytest.warns(UserWarning, match="Left out 2 of 7 rows.*rows 4 and 6"):
        found = select_formula(DATA, "log2(a) + b ~ age", **GAPS)
    assert_allclose(found.sample.responses, [[0, 4], [-1, nan], [nan, 5], [3, 6], [nan, nan]])
    assert found.sample.censored.tolist() == [[0, 0], [-1, 0], [0, 0], [1, 0], [-1, 0]]
    assert_array_equal(found.measurements["a"].values, [1, 0.5, nan, 8, nan])
    with pytest.warns(UserWarning, match="Could not check 2 of 7"):
        new = read_new_rows(found.sample.design, DATA, **GAPS)
    assert_array_equal(new.usable, found.kept)
    assert_array_equal(new.responses, found.sample.responses)
    assert_array_equal(new.censored, found.sample.censored, strict=True)


@pytest.mark.filterwarnings("ignore:Left out")
def test_each_option_works_alone():
    assert select_columns(DATA, ["a", "b"], ["age"], censored=True).rows.tolist() == [0, 3]
    with pytest.raises(ValueError, match="detection limit"):
        select_columns(DATA, ["a", "b"], ["age"], partial=True)
    with pytest.raises(ValueError, match="detection limit"):
        qt.fit("a + b ~ age", DATA, 0.1)


@pytest.mark.parametrize("term", ["sqrt(a)", "log(a + 1)", "I(2 * a - 1)", "I(a**(1/3))"])
def test_an_increasing_term_carries_the_side(term):
    sample = select_formula({"a": [1, "<1", ">2"]}, f"{term} ~ 1", censored=True).sample
    assert sample.censored.ravel().tolist() == [0, -1, 1]
    assert sample.responses[0] == sample.responses[1] < sample.responses[2]


@pytest.mark.parametrize(
    "term", ["I(-a)", "I(1 / a)", "I(a / b)", "abs(a)", "I(a * -2)", "I(a**2)"]
)
def test_any_other_term_refuses_a_censored_cell(term):
    data = {"a": [1, 2, "<1"], "b": [1, 2, 3]}
    with pytest.raises(ValueError, match="'a' has values beyond a detection limit"):
        select_formula(data, f"{term} ~ 1", censored=True)


def test_a_term_learns_from_the_cells_that_are_there():
    data = {"a": [1, None, 3], "b": [1, 1, 1], "c": [None] * 3}
    sample = select_formula(data, "center(a) + b + log(c) ~ 1", partial=True).sample
    assert_array_equal(sample.responses, [[-1, 1, nan], [nan, 1, nan], [1, 1, nan]])


def test_a_column_that_new_rows_lack_counts_as_empty():
    design = select_columns({"a": [1, 2, 4], "b": [1, 3, 2]}, ["a", "b"], []).sample.design
    new = read_new_rows(design, {"B": [7]}, partial=True)
    assert new.absent == ("a",)
    assert_array_equal(new.responses, [[nan, 7]])
    with pytest.raises(ValueError, match="no column 'a'"):
        read_new_rows(design, {"c": [7]}, partial=True)


def test_a_formula_takes_thousands_of_responses():
    values = np.random.default_rng(0).normal(size=(5, 2100))
    frame = pd.DataFrame(values).add_prefix("y")
    formula = " + ".join(frame.columns.str.upper()) + " ~ 1"
    assert_array_equal(select_formula(frame, formula, **GAPS).sample.responses, values)


@pytest.mark.parametrize("ids", [[10, 9, 200, 9], ["10", "9", "200", "9"], ["b", "a", "c", "a"]])
def test_subjects_are_numbered_in_the_order_of_their_labels(ids):
    data = pd.DataFrame({"y": [1, 2, 3, 4], "id": ids})
    for rows in (slice(None), slice(None, None, -1)):
        found = select_columns(data[rows], ["y"], [], subjects="id")
        assert found.subjects[rows].tolist() == [1, 0, 2, 0]
        assert row_groups(found.sample, data.id[rows], "id")[rows].tolist() == [1, 0, 2, 0]
