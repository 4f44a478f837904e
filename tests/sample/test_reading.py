import numpy as np
import pandas as pd
import polars as pl
import pyarrow as pa
import pytest

import quantour as qt
from quantour._sample.cuts import choose_cuts
from quantour._sample.groups import row_groups
from quantour._sample.new_rows import read_new_rows
from quantour._sample.selection import select_formula

pytestmark = pytest.mark.filterwarnings("error::UserWarning")

RNG = np.random.default_rng(0)
DATA = pd.DataFrame({"age": RNG.uniform(20, 70, 120), "sex": RNG.choice(["F", "M"], 120)})
DATA["a"] = 20 + 3 * np.log(DATA.age) + RNG.normal(size=120)
DATA["b"] = 5 * (DATA.sex == "M") + RNG.normal(size=120)
Y, X = DATA[["a", "b"]], DATA[["age"]]
FORMULAS = ["a + b ~ log(age)", "log(a) + b ~ bs(age, df=4)", "a + b ~ age * sex"]


def contour(formula):
    return qt.fit(formula, DATA, 0.05)[0.05]


@pytest.mark.parametrize("formula", FORMULAS)
@pytest.mark.parametrize("kind", [pd.DataFrame, pl.DataFrame, pa.table, dict])
def test_named_rows_go_through_the_formula(formula, kind):
    fitted = contour(formula)
    rows = kind({name.upper(): DATA[name].tolist() for name in ("b", "sex", "age", "a")})
    assert fitted.contains(rows, rows).mean() == fitted.share
    assert fitted.contains(rows).mean() == fitted.share


@pytest.mark.parametrize("formula", FORMULAS)
def test_a_cut_means_the_same_wherever_it_is_given(formula):
    fitted, row = contour(formula), DATA.iloc[3]
    names = ["age", "sex"] if "sex" in formula else ["age"]
    expected = fitted.region(row[names].to_dict()).contains(Y)
    assert 0 < expected.mean() < 1
    bare = tuple(row[names]) if "sex" in formula else row.age
    for at in (bare, row, DATA.iloc[[3]], pl.from_pandas(DATA)[3]):
        assert (fitted.region(at).contains(Y[["b", "a"]]) == expected).all()
        if not hasattr(at, "columns"):
            assert (fitted.contains(Y, at) == expected).all()


def test_bare_arrays_hold_the_fitted_columns_and_a_warning_says_so():
    fitted = contour("a + b ~ log(age)")
    logs = fitted._sample.covariates
    with pytest.warns(UserWarning, match=r"read as 'log\(age\)', without applying"):
        assert fitted.contains(Y.to_numpy(), logs).mean() == fitted.share
    assert fitted.contains(Y, pd.DataFrame(logs, columns=["log(age)"])).mean() == fitted.share


@pytest.mark.parametrize(("terms", "column"), [("bs(age, df=4)", "age"), ("sex", "sex")])
def test_a_bare_array_that_can_only_be_the_variable_goes_through_the_formula(terms, column):
    fitted = contour(f"a + b ~ {terms}")
    assert fitted.contains(Y, DATA[column].to_numpy()).mean() == fitted.share
    assert fitted.contains(Y, fitted._sample.covariates).mean() == fitted.share


def test_names_are_matched_or_refused():
    fitted = qt.quantile_contour(Y, 0.05, X)
    assert fitted.contains(Y[["b", "a"]].rename(columns={"a": "A"}), X).mean() == fitted.share
    assert (qt.depth(Y[["b", "a"]].rename(columns={"a": "A"}), Y) == qt.depth(Y, Y)).all()
    with pytest.raises(ValueError, match="Y has no column 'a' or 'b'; it has 'age'"):
        fitted.contains(X, Y)
    with pytest.raises(ValueError, match="no column 'a'; it has 'c' and 'b'"):
        fitted.region(40).contains(Y.rename(columns={"a": "c"}))
    with pytest.raises(ValueError, match="no column 'a'; it has 'age'"):
        qt.quantile_contour(DATA.a, 0.1, DATA.age).contains(DATA.age, DATA.a)
    with pytest.raises(ValueError, match="no covariate 'sex'"):
        fitted.region({"age": 40, "sex": "F"})


def test_a_tube_reads_frames_through_the_formula_and_slices_by_name():
    fitted = contour("a + b ~ log(age)")
    tube = fitted.tube()
    assert tube.contains(DATA).mean() == fitted.share
    assert tube.slice(A=31).volume == tube.slice({1: 31}).volume > 0
    with pytest.raises(ValueError, match="twice"):
        tube.slice({1: 30}, a=31)


def test_a_model_of_bare_columns_reads_any_frame_by_position():
    fitted = qt.quantile_contour(Y.to_numpy(), 0.05, X.to_numpy())
    assert fitted.contains(Y, X).mean() == fitted.share
    named = qt.quantile_contour(Y.set_axis(["y1", "y2"], axis=1), 0.05)
    with pytest.warns(UserWarning, match="by position, as 'y1'"):
        named.contains(Y)


SORTED = DATA.sort_values("a")


@pytest.mark.parametrize(
    "call",
    [
        lambda: qt.quantile_contour(SORTED[["a", "b"]], 0.1, X),
        lambda: qt.quantile_contour(Y, 0.1, weights=SORTED.age),
        lambda: qt.quantile_contour(Y, 0.1, X).contains(SORTED[["a", "b"]], X),
        lambda: qt.fit("a + b ~ 1", DATA, 0.1, weights=SORTED.age),
        lambda: qt.fit("a + b ~ 1", {"a": SORTED.a, "b": DATA.b}, 0.1),
        lambda: qt.fit("a + b ~ 1", DATA, 0.1).check({"a": SORTED.a, "b": DATA.b}),
        lambda: select_formula(DATA, "a + b ~ 1", subjects=SORTED.sex),
    ],
)
def test_the_same_labels_in_another_order_are_refused(call):
    with pytest.raises(ValueError, match=r"same row labels .* another order.*to_numpy"):
        call()


def test_other_labels_are_paired_by_position():
    fitted = qt.quantile_contour(Y.set_axis(Y.index + 1000), 0.1, X)
    assert fitted.share == qt.quantile_contour(Y, 0.1, X).share


@pytest.mark.parametrize("kind", [object, "category", float])
def test_subjects_follow_the_kept_rows(kind):
    data = DATA.assign(who=pd.Series(np.arange(120) // 2).astype(kind))
    data.loc[[0, 1], "a"] = np.nan
    data.loc[3, "who"] = np.nan
    with pytest.warns(UserWarning, match="Left out 3 of 120"):
        selection = select_formula(data, "a + b ~ .", subjects="who")
    assert selection.sample.design.names == ["age", "sex"]
    assert selection.subjects[:5].tolist() == [0, 1, 1, 2, 2]
    for given in (data.who, data.who[selection.kept], data.who.tolist()):
        assert (row_groups(selection.sample, given, "subjects") == selection.subjects).all()
    with pytest.raises(ValueError, match="another order"):
        row_groups(selection.sample, data.who[::-1], "subjects")
    with pytest.raises(ValueError, match="no label in row 5"):
        row_groups(selection.sample, data.who.mask(data.index == 5), "subjects")


def test_new_rows_are_marked():
    design = contour("log(a) + b ~ age + sex")._sample.design
    rows = {"a": [1, None, np.e], "b": [1, 2, 3], "age": [30, 30, 99], "sex": ["M", "F", "F"]}
    new = read_new_rows(design, rows, warn=False)
    assert new.missing.tolist() == [False, True, False]
    assert new.beyond.tolist() == [False, False, True]
    assert new.codes["sex"].tolist() == [1, 0]
    assert new.responses == pytest.approx(np.array([[0, 1], [1, 3]]))


def test_single_precision_is_read_alike_in_frames_and_arrays():
    single = Y.astype(np.float32)
    for hull in (qt.fit("a + b ~ 1", single, 0.001), qt.quantile_contours(single, 0.001)):
        assert hull[0.001].contains(single).all()
        assert all(hull[0.001].contains(row) for row in single.to_numpy())
        assert (hull.check(single).status == "inside").all()


def test_masked_values_are_refused_alike():
    hidden = np.ma.masked_greater(DATA.a.to_numpy(), 32)
    table, fitted = np.ma.column_stack([hidden, DATA.b]), qt.fit("a + b ~ 1", DATA, 0.1)
    for call in (
        lambda: qt.quantile_contour(table, 0.1),
        lambda: qt.quantile_contour(Y, 0.1, weights=hidden),
        lambda: fitted[0.1].contains(table),
        lambda: fitted[0.1].contains({"a": hidden, "b": DATA.b}),
        lambda: fitted.check({"a": hidden, "b": DATA.b}),
        lambda: qt.fit("a + b ~ 1", DATA, 0.1, weights=hidden),
    ):
        with pytest.raises(ValueError, match="masked value in row"):
            call()


def test_a_frame_with_wholly_other_names_is_read_by_position_with_a_warning():
    points, ages = Y.set_axis(["p", "q"], axis=1), X.set_axis(["years"], axis=1)
    for fitted in (qt.quantile_contour(Y, 0.05, X), contour("a + b ~ age")):
        with pytest.warns(UserWarning, match="read by position, as '(a' and 'b|age)'"):
            assert fitted.contains(points, ages).mean() == fitted.share
    with pytest.warns(UserWarning, match="'p' and 'q' were read by position"):
        assert (qt.depth(points, Y) == qt.depth(Y, Y)).all()


def test_other_names_are_refused_where_position_is_in_doubt():
    points = Y.set_axis(["p", "q"], axis=1)
    for call in (
        lambda: qt.depth(Y.set_axis(["b_cm", "a_kg"], axis=1), Y),
        lambda: contour("log(a) + b ~ 1").contains(points),
        lambda: contour("a + b ~ log(age)").contains(Y, X.set_axis(["years"], axis=1)),
        lambda: qt.quantile_contour(Y, 0.1, points**2).contains(points, Y),
    ):
        with pytest.raises(ValueError, match="has no column"):
            call()


@pytest.mark.parametrize("response", ["a", "log(a)"])
def test_durations_are_seconds_wherever_rows_are_read(response):
    data = DATA.assign(a=pd.to_timedelta((1000 * DATA.a).round(), unit="ms"))
    with pytest.warns(UserWarning, match="as seconds"):
        fitted = qt.fit(f"{response} + b ~ age", data, 0.05)[0.05]
        inside = fitted.contains(data.assign(a=data.a.dt.as_unit("ms")))
        assert fitted.contains(data.iloc[5]) == inside[5]
    assert inside.mean() == fitted.share


@pytest.mark.parametrize("terms", ["age", "log(age)"])
def test_a_cut_in_single_precision_is_the_fitted_row_s_own(terms):
    single = DATA[["a", "b", "age"]].astype(np.float32)
    hull = qt.fit(f"a + b ~ {terms}", single, 0.001)[0.001]
    assert all(hull.contains(single.iloc[row]) for row in single.index)
    age = float(str(single.age[3]))
    cuts = [single.age[3], single.age.to_numpy()[3:4], single.age[3:4], {"age": single.age[3]}]
    for at in (*cuts, single.iloc[3], single.iloc[[3]], pl.from_pandas(single)[3]):
        assert hull.region(at).at == {"age": age}
        assert choose_cuts(hull._sample, at) == [{"age": age}]


def test_fitted_columns_under_like_names_are_read_by_position():
    fitted = contour("log(a) + b ~ age + sex")
    responses = pd.DataFrame(fitted._sample.responses, columns=["log_a", "b"])
    dummies = pd.get_dummies(DATA[["age", "sex"]], drop_first=True)
    with pytest.warns(UserWarning, match="read by position"):
        assert fitted.contains(responses, dummies).mean() == fitted.share
    with pytest.raises(ValueError, match="no column 'sex'"):
        fitted.contains(Y, dummies.assign(sex_F=~dummies.sex_M).drop(columns="sex_M"))
    with pytest.warns(UserWarning, match=r"seems to hold 'log\(a\)' already"):
        fitted.contains(responses.set_axis(["a", "b"], axis=1), DATA)


@pytest.mark.parametrize("fit", [qt.reference, lambda formula, data: qt.fit(formula, data, 0.1)])
def test_one_row_can_be_checked_as_a_series_or_a_dict(fit):
    single = DATA.astype({"a": np.float32, "age": np.float32})
    model = fit("a + b ~ age + sex", single)
    expected = model.check(single)
    for row in range(8):
        for one in (single.iloc[row], {name: single[name][row] for name in single}):
            assert model.check(one).iloc[0].equals(expected.iloc[row])
    women = single[single.sex == "F"].reset_index(drop=True)
    assert model.check(dict(women) | {"sex": "F"}).equals(model.check(women))
    with pytest.warns(UserWarning, match="missing value in 'a'"):
        assert model.check(dict(single.iloc[0]) | {"a": None}).status[0] == "missing"


def test_new_rows_may_give_a_duration_as_a_cut_does():
    with pytest.warns(UserWarning, match="as seconds"):
        model = qt.fit("a ~ wait", DATA.assign(wait=pd.to_timedelta(DATA.age, "min")), 0.1)
        new = read_new_rows(model._sample.design, {"a": 30, "wait": ["45 min", "0:45", "0.5 h"]})
    assert new.codes["wait"].tolist() == [2700, 2700, 1800]
