import pytest

import quantour as qt
from commands import GIRTHS, people, quantour, saved_csv

MODEL = (*GIRTHS, "--x", "age", "--x", "sex")


def test_each_covariate_gets_the_librarys_answer(tmp_path):
    data = people().assign(id=[row // 2 for row in range(120)], shoe=[38, 40, 41] * 40)
    path = saved_csv(tmp_path, data)
    result = quantour("test", path, *MODEL, "--x", "shoe", "--subject", "id", "--json").json
    assert (result["n_rows"], result["n_subjects"]) == (120, 60)
    assert [test["term"] for test in result["tests"]] == ["age", "sex", "shoe"]
    for test in result["tests"]:
        formula = "calf + thigh ~ age + sex + shoe"
        expected = qt.effect_test(formula, data, test["term"], subjects="id", rng=0)
        assert test["p_value"] == expected.pvalue
        assert [each["text"] for each in test["findings"]] == [f.text for f in expected.findings]


def test_it_answers_in_words_and_draws_each_term(tmp_path):
    picture = tmp_path / "effects.svg"
    outcome = quantour("test", saved_csv(tmp_path, people()), *MODEL, "--plot", picture)
    assert "Does sex matter for calf and thigh, given age?\nYes: p" in outcome.out
    assert "where sex is M than where sex is F" in outcome.out
    assert picture.read_text("utf-8").count("Difference of quantiles") == 2


def test_a_formulas_term_can_be_chosen(tmp_path):
    options = "--formula", "calf + thigh ~ age * sex", "--term", "age:sex", "--json"
    (test,) = quantour("test", saved_csv(tmp_path, people()), *options).json["tests"]
    assert test["term"] == "age:sex" and test["p_value"] > 0.01


@pytest.mark.parametrize(
    ("options", "message"),
    [
        (GIRTHS, "--x sex"),
        (("--x", "age"), "Name the responses"),
        ((*MODEL, "--term", "knee"), "no covariate 'knee'"),
        ((*MODEL, "--subject", "sex"), "Too few subjects"),
    ],
)
def test_bad_input_is_refused_with_its_cause(tmp_path, options, message):
    outcome = quantour("test", saved_csv(tmp_path, people()), *options)
    assert outcome.status == 2 and message in outcome.err
