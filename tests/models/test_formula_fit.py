import formulaic
import numpy as np
import pandas as pd
import polars as pl
import pytest

import quantour as qt
from commands import people

AT = {"age": 40, "sex": "F"}


def area(model, at=AT):
    return model.regions(at)[0].volume


@pytest.mark.parametrize(
    "terms",
    [
        "age + sex",
        "age * sex",
        "age:sex",
        "bs(age, df=4) + sex",
        "cr(age, df=3, constraints='center') + sex",
        "poly(age, 2) * sex",
        "scale(np.log(age)) + C(sex)",
        "center(age) + I(age ** 2 / 100) + sex",
        "C(age > 45):sex",
    ],
)
def test_a_formula_equals_the_fit_to_formulaics_own_matrix(terms):
    data = people()
    matrix = formulaic.model_matrix(terms, data)
    cut = matrix.model_spec.get_model_matrix(pd.DataFrame([AT])).to_numpy(float)[0, 1:]
    expected = qt.quantile_contour(data[["calf", "thigh"]], 0.1, matrix.to_numpy(float)[:, 1:])
    model = qt.fit(f"calf + thigh ~ {terms}", data, [0.1])
    assert area(model) == pytest.approx(expected.region(cut).volume, rel=1e-9)
    assert area(model) > 0


def test_pandas_polars_and_dicts_give_one_answer_and_stay_unchanged():
    data = people()
    columns = data.to_dict("list")
    frames = [
        data,
        data.astype({"sex": pd.CategoricalDtype(["M", "unused", "F"]), "age": "Int64"}),
        data.astype({"calf": "float32", "sex": object}),
        columns,
        pl.DataFrame(columns),
        pl.DataFrame(columns).cast({"sex": pl.Categorical}),
    ]
    areas = [area(qt.fit("calf + thigh ~ age + sex", frame, 0.1)) for frame in frames]
    assert areas == pytest.approx([areas[0]] * len(frames), rel=1e-12)
    assert data.equals(people())


def test_names_may_differ_in_case_or_need_backticks():
    data = people()
    plain = qt.fit("calf + thigh ~ log(age) + sex", data, 0.1)
    odd = qt.fit(
        "CALF + thigh ~ log(`Age (y)`) + Sex", data.rename(columns={"age": "age (y)"}), 0.1
    )
    region = odd[0.1].region({"AGE (y)": 40, "sex": "f"})
    assert (region.volume, region.names) == (area(plain), ("calf", "thigh"))
    assert region.at == {"age (y)": 40, "sex": "F"}


def test_a_dot_means_the_other_columns_but_the_weights():
    data = people()[["calf", "thigh", "age", "sex"]].assign(w=[1, 3, 0] * 40)
    with pytest.warns(UserWarning, match="40 rows of weight zero"):
        weighted = qt.fit("calf + thigh ~ .", data, 0.1, weights="w")
    repeated = qt.fit("calf + thigh ~ age + sex", data.loc[data.index.repeat(data.w)], 0.1)
    assert area(weighted) == pytest.approx(area(repeated))


def test_numbers_are_categories_only_when_declared():
    data = people().assign(group=lambda d: d.age // 25)
    declared = qt.fit("calf + thigh ~ C(group)", data, 0.1)
    as_text = qt.fit("calf + thigh ~ group", data.astype({"group": str}), 0.1)
    assert area(declared, {"group": 1}) == area(as_text, {"group": 1})
    assert area(declared, {"group": 1}) != area(qt.fit("calf + thigh ~ group", data, 0.1), 1)


def test_booleans_and_intervals_are_categories():
    data = people().assign(old=lambda d: d.age > 45, band=lambda d: pd.cut(d.age, [0, 45, 99]))
    expected = area(qt.fit("calf + thigh ~ I(age > 45)", data, 0.1), {"age": 40})
    for term, at in (("old", False), ("I(~old)", False), ("band", "(0, 45]")):
        assert area(qt.fit(f"calf + thigh ~ {term}", data, 0.1), at) == pytest.approx(expected)


def test_incomplete_rows_are_left_out_and_named_by_their_labels():
    data = people().set_index("name")
    data.loc["person 7", "sex"] = None
    with pytest.warns(UserWarning, match="1 of 120 rows .* 'sex': row 'person 7'"):
        model = qt.fit("calf + thigh ~ age + sex", data, 0.1)
    assert area(model) == area(qt.fit("calf + thigh ~ age + sex", data.dropna(), 0.1))


def test_an_unseen_category_is_an_error_and_a_far_cut_warns():
    model = qt.fit("calf + thigh ~ bs(age, df=4) + sex", people(), 0.1)
    with pytest.raises(ValueError, match="'X', a category .* knows 'F' and 'M'"):
        model.regions({"age": 40, "sex": "X"})
    with pytest.raises(ValueError, match="depends on 'sex'"):
        model.regions({"age": 40})
    with pytest.warns(UserWarning, match="age = 90 is outside the data's range, 20 to 69"):
        model.regions({"age": 90, "sex": "F"})


def test_check_gives_the_deepest_region_that_holds_each_row():
    model = qt.fit("calf + log(thigh) ~ bs(age, df=4) + sex", people(), [0.02, 0.1, 0.25])
    new = people(40, seed=1).set_index("name")
    verdicts = model.check(new)
    for name, row in new.iterrows():
        regions = model.regions({"age": row.age, "sex": row.sex})
        held = [r.tau for r in regions if r.contains([row.calf, np.log(row.thigh)])]
        np.testing.assert_equal(verdicts.deepest_tau[name], max(held, default=np.nan))
        assert verdicts.status[name] == ("inside" if held else "outside")
    assert verdicts.deepest_tau.nunique(dropna=False) == 4


@pytest.mark.parametrize(
    ("formula", "message"),
    [
        ("calf + thigh", "needs responses, a ~"),
        ("calf + thigh ~ age +", "Cannot read the formula"),
        ("calf * thigh ~ age", "with \\+ alone"),
        ("calf + thigh ~ age - 1", "always have an intercept"),
        ("calf + thihg ~ age", "Did you mean 'thigh'"),
        ("calf + sex ~ age", "'sex' holds text in row 0"),
        ("calf + thigh ~ C(1)", "uses no column"),
        ("calf + C(thigh) ~ age", "must be numbers"),
        ("calf + thigh ~ bs(sex, df=4)", "needs a column of numbers"),
        ("calf + thigh ~ name", "120 categories"),
        ("calf + thigh ~ log(sex)", "arithmetic on text"),
        ("calf + thigh ~ I(sex & (age > 40))", "arithmetic on text"),
        ("calf + thigh ~ log(age - 40)", "not a finite number in row"),
        ("calf + thigh ~ I(age - age.mean())", "formulas do not have"),
        ("calf + thigh ~ age + I(2 * age)", "linear function"),
    ],
)
def test_a_bad_formula_gets_a_message_that_names_the_cause(formula, message):
    with pytest.raises(ValueError, match=message):
        qt.fit(formula, people(), 0.1)


@pytest.mark.parametrize(
    "visits", [["2024-01-05", "2024-02-05", "2024-06-05"], ["08:00", "12:00", "20:00"]]
)
def test_a_few_written_times_are_categories_unless_they_are_computed_with(visits):
    data = {"y": [1, 9, 2, 3, 11, 4], "when": visits * 2}
    with pytest.warns(UserWarning, match=r"as categories.*I\(when\)"):
        model = qt.fit("y ~ when", data, 0.1)
    assert sorted(model[0.1].region(visits[1]).vertices.ravel()) == [9, 11]
    assert qt.fit("y ~ I(when)", data, 0.1)[0.1].slopes.shape == (2, 1)
    assert qt.fit(f"y ~ I(when == {visits[1]!r})", data, 0.1)[0.1].slopes.shape == (2, 1)


def test_padded_digits_are_numbers_inside_a_function():
    data = {"y": [1, 9, 2, 3, 11, 4], "dose": ["005", "010", "120"] * 2}
    with pytest.warns(UserWarning, match="as numbers"):
        assert qt.fit("y ~ log(dose)", data, 0.1).regions(50)[0].at == {"dose": 50}
