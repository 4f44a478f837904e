import random

import formulaic
import numpy as np
import pandas as pd
import pytest

import quantour as qt
from quantour._formulas.formula import parse_formula
from quantour._sample.selection import select_formula

rng = np.random.default_rng(0)
DATA = pd.DataFrame({name: rng.uniform(1, 9, 60) for name in ("post", "pre", "b", "x", "z", "w")})
DATA["g"], DATA["h"] = rng.choice(list("abc"), 60), rng.choice(list("pq"), 60)
DATA["dose"] = rng.integers(0, 3, 60)


def terms(text, reserved=()):
    formula = parse_formula(text, list(DATA), reserved)
    return [":".join(factor.text for factor in term) for term in formula.terms]


def test_terms_are_those_that_formulaic_reads():
    choose = random.Random(0).choice

    def made_up(depth):
        if depth == 0:
            return choose(["x", "z", "w", "g", "h", "log(x)", "bs(z,df=4)", "{w**2}", "`pre`"])
        left, right = made_up(choose(range(depth))), made_up(choose(range(depth)))
        sign = choose([" + ", " + ", "*", ":", "/", " - ", " %in% "])
        return choose(["{}", "{}", "({})", "({})**2"]).format(left + sign + right)

    compared = 0
    for text in [made_up(3) for _ in range(300)]:
        try:
            found = terms(f"b ~ {text}")
        except ValueError as error:
            assert "For arithmetic, write" in str(error) or "no term is left" in str(error)
            continue
        expected = [":".join(f.expr for f in term.factors) for term in formulaic.Formula(text)]
        assert ["1", *found] == expected
        compared += 1
    assert compared > 100


@pytest.mark.parametrize(
    ("text", "offer"),
    [
        ("b ~ x + x**2", "I(x**2)"),
        ("b ~ x + x^2", "I(x**2)"),
        ("b ~ g + log(x)^3", "I(log(x)**3)"),
        ("b ~ x**0.5", "I(x**0.5)"),
        ("b ~ x**-1", "I(x**-1)"),
        ("b ~ x**(1/3) + g", "I(x**(1/3))"),
        ("b ~ w / x^2", "I(w / x**2)"),
        ("b ~ x + x*x", "I(x*x)"),
        ("b ~ x + x:X", "I(x*X)"),
        ("b ~ 1/x", "I(1/x)"),
        ("b ~ x/10", "I(x/10)"),
        ("b ~ 2*x + z", "I(2*x)"),
        ("b ~ g + x - z", "I(x - z)"),
        ("b ~ (x - 1):z", "I(x - 1)"),
        ("b ~ -x + z", "I(-x)"),
        ("post - pre + b ~ x", "I(post - pre)"),
        ("pre + post - pre ~ x", "I(post - pre)"),
        ("b + (post - pre) / pre ~ x", "I((post - pre) / pre)"),
        ("post / pre + b ~ x", "I(post / pre)"),
        ("post^2 + b ~ x", "I(post**2)"),
        ("b + -post ~ x", "I(-post)"),
        ("2:post + b ~ x", "I(2*post)"),
        ("b ~ I(x^2)", "I(x**2)"),
    ],
)
def test_arithmetic_among_terms_is_refused_with_a_spelling_that_fits(text, offer):
    with pytest.raises(ValueError) as refusal:
        qt.fit(text, DATA, 0.1)
    assert offer in str(refusal.value)
    assert select_formula(DATA, f"z ~ {offer}").sample.covariates.shape == (60, 1)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("b ~ x %in% g", "outer / inner"),
        ("b ~ x + (1 | g)", "random effects"),
        ("b ~ x > 5", r"I\(age > 50\)"),
        ("b ~ . - tpyo", "no column 'tpyo'"),
        ("b ~ dose + C(dose):x", "both by itself and in C"),
        ("b ~ x ~ z", "needs responses, a ~"),
        ("b ~ (x + z", "bracket is missing"),
        ("b ~ log(x", "never closed"),
        ("b ~ " + "(" * 3000 + "x" + ")" * 3000, "too many brackets"),
        ("b ~ " + "*".join(f"I(x + {i})" for i in range(30)), "Cross fewer"),
    ],
    ids=lambda text: text[:30],
)
def test_other_doubtful_terms_are_refused(text, message):
    with pytest.raises(ValueError, match=message):
        qt.fit(text, DATA, 0.1)


def test_signs_keep_their_meaning_among_terms():
    assert terms("b ~ (x + z)**2") == terms("b ~ (x + z)^2") == ["x", "z", "x:z"]
    assert terms("b ~ x * z - z:x") == ["x", "z"]
    assert terms("b ~ 0 + x + 1") == ["x"]
    for nested in ("g + x %in% g", "h %in% g"):
        assert select_formula(DATA, f"b ~ {nested}").sample.covariates.shape == (60, 5)


def test_a_dot_matches_names_as_the_rest_of_the_formula_does():
    assert terms("POST + log(Pre) ~ . - G - h - w - Dose", reserved=["w"]) == ["b", "x", "z"]


def test_nesting_in_a_number_gets_a_note_that_offers_the_quotient():
    with pytest.warns(UserWarning, match=r"write I\(w / x\)"):
        assert select_formula(DATA, "b ~ w / x").sample.covariate_names == ("w", "w:x")
