import numpy as np
import pytest
import shapely

import quantour as qt
from commands import GIRTHS, people, quantour, saved_csv

MODEL = (*GIRTHS, "--x=age", "--x=sex", "--coverage=0.9")


@pytest.fixture(scope="module")
def fitted(tmp_path_factory):
    folder = tmp_path_factory.mktemp("coverage")
    outputs = ("--save", folder / "m", "--report", folder / "p.html", "--plot", folder / "p.png")
    file = saved_csv(folder, people(2000))
    return folder, quantour("fit", file, *MODEL, "--at=age=40,sex=F", "--json", *outputs).json


def test_a_saved_model_covers_new_rows_at_the_rate_asked(fitted, tmp_path):
    new = saved_csv(tmp_path, people(4000, seed=1))
    result = quantour("check", fitted[0] / "m", new, "--json").json
    inside = np.array([row["status"] == "inside" for row in result["rows"]])
    assert result["coverage"] == 0.9
    # Three standard errors, for 500 calibration rows and 4,000 new ones.
    assert inside.mean() == pytest.approx(0.9, abs=0.043)
    assert [row["p_value"] > 0.1 for row in result["rows"]] == inside.tolist()


def test_check_agrees_with_the_region_that_fit_printed(fitted):
    folder, result = fitted
    (region,) = result["regions"]
    assert (region["tau"], region["coverage"]) == (None, 0.9)
    model, new = qt.load(folder / "m"), people(500, seed=2).assign(age=40, sex="F")
    assert model.prediction_region(region["at"]).vertices.tolist() == region["vertices"]
    inside = shapely.contains_xy(shapely.Polygon(region["vertices"]), new.calf, new.thigh)
    assert (model.check(new).status == "inside").tolist() == inside.tolist()


def test_the_report_names_the_coverage_and_the_held_out_rows(fitted):
    page = (fitted[0] / "p.html").read_text("utf-8")
    assert "<td>90% coverage</td><td>90% of 500 held out</td>" in page


def test_a_seed_repeats_the_split_and_taus_are_added_beside_it(tmp_path):
    file = saved_csv(tmp_path, people())
    runs = [
        quantour("fit", file, *GIRTHS, "--coverage=0.9", "--tau=0.1", "--json", *seed).json
        for seed in ([], ["--seed=0"], ["--seed=1"])
    ]
    assert runs[0] == runs[1] != runs[2]
    assert [region["tau"] for region in runs[0]["regions"]] == [None, 0.1]


def test_too_few_rows_say_how_many_are_needed(tmp_path):
    status, _, err = quantour("fit", saved_csv(tmp_path, people(40)), *GIRTHS, "--coverage=0.95")
    assert status == 2
    assert "at least 76 rows" in err
