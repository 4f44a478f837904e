import pandas as pd
import pytest

from quantour._arrays import is_renamed, named_columns


@pytest.mark.parametrize(
    ("given", "expected"),
    [
        (["p", "q"], True),
        (["height", "weight_new"], True),
        (["new height", "new weight"], True),
        (["height", "weight"], False),
        (["weight_kg", "height_cm"], False),
        (["weight", "q"], False),
        (["height", "q"], False),
        (["age", "q"], False),
        (["p", "q", "r"], False),
    ],
)
def test_a_frame_is_renamed_only_if_no_name_speaks_against_its_order(given, expected):
    frame = pd.DataFrame(columns=given)
    assert is_renamed(frame, ["height", "weight"], others=["age"]) == expected


def test_the_wanted_names_tell_whether_a_series_is_a_row_or_a_column():
    series = pd.Series({"a": 1, "b": 2}, name="c")
    assert named_columns(series, ["a", "b"]) == (["a", "b"], [1, 2])
    assert named_columns(series, ["c"])[0] == ["c"]
