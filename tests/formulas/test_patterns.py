import numpy as np
import pandas as pd
import pytest

from quantour._formulas.formula import parse_formula
from quantour._sample.selection import select_columns

NAMES = ["lh_a", "lh_G&S b", "rh_a", "lh_age", "a", "b", "a_b", "T2*", "w"]


@pytest.mark.parametrize(
    ("left", "expected"),
    [
        ("lh_*", ["lh_a", "lh_G&S b"]),
        ("*_a + LH_*", ["lh_a", "rh_a", "lh_G&S b"]),
        ("`lh_G&S *` + log(a)", ["lh_G&S b", "log(a)"]),
        ("*h_* - rh_a", ["lh_a", "lh_G&S b"]),
        ("*h_* - lh_*", ["rh_a"]),
        ("l*_a", ["lh_a"]),
        ("`T2*`", ["T2*"]),
        ("* - *_*", ["a", "b", "T2*"]),
    ],
)
def test_pattern_stands_for_the_columns_that_have_no_other_use(left, expected):
    formula = parse_formula(f"{left} ~ lh_age", NAMES, reserved=["w"])
    assert [response.text for response in formula.responses] == expected


@pytest.mark.parametrize(
    ("text", "message"),
    [("a*b ~ w", r"write I\(a"), ("a*2 ~ w", r"write I\(a"), ("xh_* ~ w", "No column fits 'xh_")],
)
def test_product_or_slip_is_not_taken_for_a_pattern(text, message):
    with pytest.raises(ValueError, match=message):
        parse_formula(text, NAMES)


def test_columns_are_chosen_by_pattern_too():
    data = pd.DataFrame(np.random.default_rng(0).uniform(1, 2, (30, 9)), columns=NAMES)
    sample = select_columns(data, ["rh_a", "*h_*", "T2*"], ["lh_age"], "w").sample
    assert sample.response_names == ("rh_a", "lh_a", "lh_G&S b", "T2*")
    with pytest.raises(ValueError, match="another use"):
        select_columns(data, ["*_age"], ["lh_age"])
