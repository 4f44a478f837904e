import re

import numpy as np
import pytest
import shapely

import quantour as qt
from commands import GIRTHS, page_data, people, quantour, saved_csv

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


def test_the_rows_that_set_the_threshold_are_not_offered_as_evidence(fitted, tmp_path):
    page = (fitted[0] / "p.html").read_text("utf-8")
    assert "<td>90% coverage</td><td>90% or more</td>" in page
    assert page_data(fitted[0] / "p.html")["regions"] == ["90% coverage"]
    out = quantour("fit", saved_csv(tmp_path, people()), *MODEL).out
    assert "inside" not in out
    assert set(re.findall(r"[\d.]+%", out)) == {"90%"}
    assert "%" not in repr(qt.load(fitted[0] / "m").prediction_region((40, "F")))


def test_each_coverage_gets_its_region_and_is_saved(tmp_path):
    options = (saved_csv(tmp_path, people(1000)), *GIRTHS, "--json", "--save", tmp_path / "m")
    (alone,) = quantour("fit", *options, "--coverage=0.95").json["regions"]
    outer, inner = quantour("fit", *options, "--coverage=0.5", "--coverage=0.95").json["regions"]
    assert (outer, inner["coverage"]) == (alone, 0.5)
    region = qt.load(tmp_path / "m").prediction_region(coverage=0.5)
    assert region.vertices.tolist() == inner["vertices"]
    assert region.contains(people(4000, seed=1)).mean() == pytest.approx(0.5, abs=0.1)


def test_a_skewed_response_is_offered_its_logarithm(tmp_path):
    file = saved_csv(tmp_path, people(400).assign(y=np.random.default_rng(0).lognormal(size=400)))
    assert "log(y) in --formula" in quantour("fit", file, "--y=y", "--coverage=0.95").err
    for model in ("--formula=log(y) ~ 1", "--y=calf"):
        assert "logarithm" not in quantour("fit", file, model, "--coverage=0.95").err


def test_a_response_of_mostly_zeros_has_a_point_that_holds_them(tmp_path):
    data = people(600).assign(y=lambda d: np.where(d.index % 20, 0, d.calf))
    file, model = saved_csv(tmp_path, data), ("--y=y", "--x=age", "--x=knee", "--coverage=0.9")
    outputs = (f"--save={tmp_path}/m", f"--report={tmp_path}/p.html", f"--plot={tmp_path}/p.png")
    outcome = quantour("fit", file, *model, *outputs, "--json")
    assert {(region["lower"], region["upper"]) for region in outcome.json["regions"]} == {(0, 0)}
    assert "single point" in outcome.err
    rows = quantour("check", tmp_path / "m", file, "--json").json["rows"]
    assert [row["status"] == "inside" for row in rows] == (data.y == 0).tolist()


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


@pytest.mark.parametrize("covariates", [[], ["--x=age"]])
def test_a_constant_response_is_called_constant(tmp_path, covariates):
    file = saved_csv(tmp_path, people().assign(calf=3))
    status, _, err = quantour("fit", file, "--y=calf", *covariates, "--coverage=0.9")
    assert status == 2
    assert err.startswith("quantour fit: Response 'calf' is constant, so it has no spread.")
