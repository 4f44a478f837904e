import numpy as np
import pandas as pd
import pytest
from matplotlib import pyplot

import quantour as qt

pytestmark = pytest.mark.filterwarnings("error::UserWarning")


def people(count=400, seed=0):
    rng = np.random.default_rng(seed)
    data = pd.DataFrame(rng.normal(size=(count, 3)), columns=["a", "b", "c"])
    return data.assign(age=rng.uniform(20, 80, count), sex=rng.choice(["F", "M"], count))


DATA = people()
MALE = (DATA.sex == "M") * 1.0
BEND = ((DATA.age - 50) / 20) ** 2


def run(data=DATA, term="sex", formula="a + b ~ age + sex", **options):
    return qt.effect_test(formula, data, term, **{"n_resamples": 499, "rng": 0} | options)


@pytest.mark.parametrize(
    ("changed", "kind", "responses", "size"),
    [
        ({"b": 10 * (DATA.b + MALE)}, "centre", ("b",), 10),
        ({"a": DATA.a * (1 + MALE)}, "spread", ("a",), 2),
        ({"b": DATA.b + MALE * (0.8 * DATA.a - 0.4 * DATA.b)}, "correlation", ("a", "b"), 0.8),
        ({"a": DATA.a**2 + 5 * MALE}, "centre", ("a",), 5),
    ],
)
def test_it_names_the_one_feature_that_changes(changed, kind, responses, size):
    test = run(DATA.assign(**changed))
    (finding,) = test.findings
    assert test.pvalue == 1 / 500
    assert finding[:2] == (kind, responses) and finding.size == pytest.approx(size, rel=0.25)
    assert (finding.higher, finding.lower) == ("sex is M", "sex is F")
    assert finding.text in repr(test)


def test_a_curved_effect_of_another_variable_is_not_taken_for_the_terms():
    data = DATA.assign(a=DATA.a + 3 * BEND, b=DATA.b * (0.2 + BEND), dose=BEND + DATA.c)
    test = run(data, "dose", "a + b ~ age + dose")
    assert test.pvalue > 0.05 and test.findings == () and "No clear sign" in test.summary()
    assert qt.rank_score_test(data[["a", "b"]], np.eye(2), data[["age", "dose"]], 1).pvalue < 1e-6


def test_a_variable_matters_if_its_effect_is_a_u():
    test = run(DATA.assign(a=DATA.a + BEND), "age")
    assert test.pvalue < 0.01 and "curved" in test.findings[0].text


def test_a_term_is_a_column_a_factor_or_an_interaction_however_spelled():
    data = DATA.assign(a=DATA.a + 2 * MALE + BEND)
    assert run(data, "Sex", "a + b ~ age * sex").pvalue < 0.01
    assert run(data, "sex : age", "a + b ~ age * sex").pvalue > 0.05
    assert (
        run(data.assign(b=DATA.b + MALE * DATA.age / 15), "age:sex", "b ~ age * sex").pvalue < 0.01
    )
    assert run(data, "I(age ** 2)", "a + b ~ age + I(age**2) + sex").pvalue < 0.01
    assert run(data, ["c", "sex"], "a + b ~ age + c + sex").null == "no effect of c or sex"
    by_column, by_factor = (run(DATA, t, "a ~ bs(age, df=4)") for t in ("age", "bs(age,df=4)"))
    assert by_column.statistic == by_factor.statistic


@pytest.mark.parametrize("names", [["a"], ["a", "b"], ["a", "b", "c"]])
@pytest.mark.parametrize(
    "data", [DATA, DATA.round(), DATA.assign(a=DATA.a.clip(0.7))], ids=["smooth", "tied", "floored"]
)
def test_no_affine_map_or_order_of_the_rows_changes_the_answer(names, data):
    mix = np.random.default_rng(1).normal(size=(len(names),) * 2) * [1e-3, -1e4, 1][: len(names)]
    moved = data.assign(age=1e6 - 12 * data.age)
    moved[names] = data[names].to_numpy() @ mix + 7
    formula = f"{' + '.join(names)} ~ age + sex"
    before, after = (run(each, formula=formula) for each in (data, moved[::-1]))
    assert after.statistic == pytest.approx(before.statistic, abs=1e-6)
    assert after.pvalue == before.pvalue


def test_whole_weights_are_repeated_rows_and_only_the_ratios_of_others_matter():
    weights = 1 + np.arange(400) % 3
    repeated = run(DATA.loc[DATA.index.repeat(weights)])
    assert run(weights=weights).pvalue == repeated.pvalue
    assert (
        run(weights=100 * weights, weighting="sampling").pvalue == run(weights=weights / 8).pvalue
    )


def test_copies_of_a_row_tell_nothing_new_about_its_subject():
    copies = DATA.assign(id=DATA.index).loc[DATA.index.repeat(20)]
    assert run(copies).pvalue < 0.01
    assert run(copies, subjects="id").pvalue == pytest.approx(run().pvalue, abs=0.2)
    assert "8,000 observations of 400 subjects" in run(copies, subjects=copies.id).summary()


def test_units_that_share_their_signs_keep_the_null_distribution():
    few, many = (run(people(count), n_resamples=1999).null_distribution for count in (1500, 5000))
    assert np.quantile(many, 0.95) == pytest.approx(np.quantile(few, 0.95), abs=0.2)


def test_a_wild_row_does_not_hide_an_effect():
    data = DATA.assign(a=DATA.a + MALE)
    data.loc[0, ["a", "b"]] = -99999, 1e6
    test = run(data)
    assert test.pvalue < 0.01 and test.findings[0].size == pytest.approx(1, abs=0.3)


@pytest.mark.parametrize("formula", ["a ~ age + sex", "a ~ sex"])
def test_a_response_may_be_yes_or_no(formula):
    data = DATA.assign(a=(DATA.a + 1.5 * MALE > 2) * 1)
    test = run(data, formula=formula)
    centre = next(finding for finding in test.findings if finding.kind == "centre")
    assert test.pvalue < 0.01 and centre.size == pytest.approx(
        np.ptp(data.groupby("sex").a.mean()), abs=0.04
    )


def test_the_picture_shows_the_affected_responses_of_both_groups():
    data = DATA.assign(c=DATA.c + 5 * MALE + DATA.age, sex=DATA.sex.map({"F": "$_$", "M": "M"}))
    left, _ = run(data, formula="a + b + c ~ age + sex").plot()
    left.figure.canvas.draw()  # Fails if a name is taken for mathematics.
    male, female = (line.get_ydata() for line in left.lines)
    assert left.get_ylabel() == "c" and np.ptp(male) < 4 and male.min() > female.max()
    _, right = run(data, formula="c ~ age + sex").plot()
    np.testing.assert_allclose(right.lines[0].get_ydata(), 5, atol=0.7)
    pyplot.close("all")


def test_a_term_of_very_few_rows_draws_a_warning():
    with pytest.warns(UserWarning, match="very few rows"):
        run(DATA.assign(sex=np.where(DATA.index < 3, "M", "F")))


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: run(term="sexx"), "Did you mean 'sex'"),
        (lambda: run(term=0), "term must name"),
        (lambda: run(formula="a + b ~ 1"), "no covariates to test"),
        (lambda: run(DATA[:9]), "Too few rows"),
        (lambda: run(subjects="sex"), "Too few subjects"),
        (lambda: run(subjects=DATA.age.sort_values()), "order"),
        (lambda: run(DATA.assign(c=BEND), "c", "a + b ~ age + c"), "a function of age"),
        (lambda: run(DATA.assign(a=2 * DATA.age), formula="a ~ age + sex"), "exact linear"),
        (lambda: run(rng="seed"), "rng must"),
    ],
)
def test_bad_input_is_refused_with_its_cause(call, message):
    with pytest.raises(ValueError, match=message):
        call()
