"""`quantour depth` and `quantour bagplot`."""

import numpy as np
import pandas as pd
import pytest

import quantour as qt
from commands import GIRTHS, people, quantour, saved_csv


@pytest.fixture
def frame():
    frame = people()
    frame.loc[7, ["calf", "thigh"]] = 60, 20
    return frame


def test_depth_lists_each_complete_row(tmp_path, frame):
    frame.loc[0, "calf"] = np.nan
    path, data = saved_csv(tmp_path, frame), frame[["calf", "thigh"]].dropna()
    rows = quantour("depth", path, *GIRTHS, "--json").json["rows"]
    assert [row["count"] for row in rows] == qt.depth(data, data, as_count=True).tolist()
    lines = quantour("depth", path, *GIRTHS).out.splitlines()
    assert lines[7].split() == [str(rows[6]["row"]), "60", "20", "0.008", "1"]


def test_a_bound_is_marked(tmp_path, frame):
    result = quantour("depth", saved_csv(tmp_path, frame), *GIRTHS, "--directions", 9, "--json")
    assert not result.json["is_exact"] and "upper bounds" in result.err


def test_bagplot_names_outliers_and_saves_a_picture(tmp_path, frame):
    path, expected = saved_csv(tmp_path, frame), qt.bagplot(frame[["calf", "thigh"]])
    result = quantour("bagplot", path, *GIRTHS, "--json", "--plot", tmp_path / "bag.png").json
    assert result["median"] == expected.median.tolist()
    assert len(result["outliers"]) == expected.outliers.sum()
    assert (tmp_path / "bag.png").read_bytes().startswith(b"\x89PNG")
    furthest = quantour("bagplot", path, *GIRTHS).out.splitlines()[3]
    assert furthest.split()[:3] == [str(result["outliers"][0]["row"]), "60", "20"]


def test_groups_keep_the_rows_without_a_label(tmp_path, frame):
    frame.loc[:9, "sex"] = None
    options = ("--group", "sex", "--json", "--plot", tmp_path / "bags.svg")
    groups = quantour("bagplot", saved_csv(tmp_path, frame), *GIRTHS, *options).json["groups"]
    assert [group["group"] for group in groups] == ["F", "M", "(blank)"]
    assert sum(group["n_rows"] for group in groups) == len(frame)


def test_a_flat_bag_is_explained(tmp_path):
    frame = pd.DataFrame({"calf": [1, 1, 1, 2], "thigh": [3, 3, 3, 5]})
    result = quantour("bagplot", saved_csv(tmp_path, frame), *GIRTHS, "--json")
    assert result.json["outliers"][0]["distance"] is None and "is a point" in result.err


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (("bagplot", "--y", "calf"), "takes two measurements"),
        (("bagplot", *GIRTHS, "--factor", 0), "at least 1"),
        (("bagplot", *GIRTHS, "--plot", "bag.doc"), "kind of picture"),
        (("depth", "--y", "calff"), "Did you mean 'calf'"),
    ],
)
def test_bad_input_exits_with_a_message(tmp_path, frame, arguments, message):
    result = quantour(*arguments, saved_csv(tmp_path, frame))
    assert result.status == 2 and message in result.err
