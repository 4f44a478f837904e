import unicodedata

import numpy as np
import pandas as pd
import pytest

import quantour as qt
from commands import people
from quantour._sample.selection import select_formula

BARE = ["Petal.Length", "x.1", "lambda", "class", "in", "CO₂", "µg", "2nd", "log", "np", "वज़न"]
BARE += ["_quoted_0_", "T", "e", "Gro\u0308ße"]
QUOTED = ["Ferritin (µg/L)", "BMI (kg/m²)", '5" pipe', "it's", "a ~ b", "#", "a\\", "x\ny", "{a)"]
QUOTED += ["2020", "True", "np.pi", ".", "50%", "a^b", "log(age)"]


@pytest.mark.parametrize(
    ("name", "typed"),
    [*((n, n) for n in BARE), *((n, f"`{n}`") for n in BARE + QUOTED), ("a`b", "Q('a`b')")],
)
def test_any_name_works_alone_and_inside_functions(name, typed):
    data = people(30)
    for template in ("calf ~ {} + bs(log({}), df=3)", "log({}) + {} ~ sex"):
        plain = select_formula(data, template.format("knee", "knee")).sample
        odd = select_formula(data.rename(columns={"knee": name}), template.format(typed, typed))
        np.testing.assert_array_equal(odd.sample.values, plain.values)


def test_names_that_python_would_confuse_stay_apart():
    data = people(30).rename(columns={"age": "m²", "knee": "m2"})
    found = select_formula(data, "calf ~ sqrt(m²) + sqrt(m2)").sample.covariates
    np.testing.assert_array_equal(found, np.sqrt(data[["m²", "m2"]]))


@pytest.mark.parametrize(
    "template",
    [
        "scale({}) + thigh ~ age",
        "calf ~ bs(age, df={})",
        "calf ~ C(sex, {})",
        "{{{}}} ~ .",
        "Q({}) ~ age",
        "calf ~ age - I({})",
        "calf ~ I([{} for _ in age])",
        'calf ~ I(f"{{{}}}")',
    ],
)
def test_nothing_in_a_formula_runs(template, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    with pytest.raises(ValueError):
        qt.fit(template.format("open('marker', 'w').close()"), people(30), 0.1)
    assert not list(tmp_path.iterdir())


@pytest.mark.parametrize(
    ("term", "message"),
    [
        ("I(age > 30 & knee)", "in brackets"),
        ("I(age > 30 & age < 50)", "in brackets"),
        ("I(30 < age < 50)", "in brackets"),
        ("I(age > 30 and knee > 1)", "Write &"),
        ("I(age %% 10)", "Write %"),
        ("I(!(age > 3))", "Write ~"),
        ("factor(sex)", r"C\(column\)"),
        ("ns(age, 3)", r"cr\(column"),
        ("ifelse(age > 40, 1, 0)", r"where\("),
        ("bs(age, knots=c(30, 50))", "square brackets"),
        ("log(age, 2)", "log2"),
        ("poly(age, knee)", "Only the first argument"),
        ("scale(age, center=knee)", "Only the first argument"),
        ("I(age * [1, 2])", "not arithmetic"),
        ("I(poly(age) * knee)", "one column with several"),
        ("{age # knee}", "not a valid expression"),
        ("bs(age, dof=4)", "takes a column, and then 'df'"),
        ("I(sex == 1)", "compares text with a number"),
        ("C(age > 200)", "same in every row"),
        ("log(age (y))", r"backticks: `age \(y\)`"),
        ("age (y)", r"backticks: `age \(y\)`"),
        ("log(mg/dL)", "backticks: `mg/dL`"),
        ("I(size > 'low')", "alphabet"),
        ("I(day > '1970-01-11')", "Write 10 for"),
        ("age:knee + `age:knee`", "called 'age:knee'"),
    ],
)
def test_a_refused_expression_is_told_its_cure(term, message):
    data = people(30).assign(**{"age (y)": range(30), "age:knee": range(30), "mg/dL": 1})
    data["size"] = pd.Categorical(["low", "mid", "high"] * 10, ["low", "mid", "high"], True)
    data["day"] = pd.date_range("1970-01-01", periods=30)
    with pytest.raises(ValueError, match=message):
        qt.fit(f"calf ~ {term}", data, 0.1)


@pytest.mark.parametrize("stored", ["NFC", "NFD"])
@pytest.mark.parametrize("typed", ["NFC", "NFD"])
def test_text_matches_however_its_accents_are_stored(stored, typed):
    data = people(30).assign(city=[unicodedata.normalize(stored, "Köln"), "Bonn"] * 15)
    sample = select_formula(data, unicodedata.normalize(typed, "calf ~ C(city == 'Köln')")).sample
    assert sample.covariates.ravel().tolist() == [1, 0] * 15


def test_a_comparison_with_text_that_never_occurs_gets_a_note():
    with pytest.warns(UserWarning, match="'sex' is never 'f'.* 'F' or 'M'"):
        select_formula(people(30), "calf ~ where(sex == 'f', 0, age)")


def test_long_codes_stay_distinct_categories():
    data = people(30).assign(site=[123456789010, 123456789011, 123456789012] * 10)
    assert select_formula(data, "calf ~ C(site)").sample.covariates.sum(axis=0).tolist() == [10, 10]
