import json

import numpy as np
import pytest

import quantour as qt
from commands import people
from quantour._formulas.records import design_record, read_design
from quantour._sample.selection import select_columns, select_formula

CELLS = [(g, h) for g in "abc" for h in "pq"]


def without_cell(empty):
    cells = [cell for cell in CELLS if cell != empty] * 24
    return people().assign(g=[g for g, _ in cells], h=[h for _, h in cells])


@pytest.mark.parametrize("terms", ["g * h", "g:h"])
@pytest.mark.parametrize("empty", [("a", "p"), ("b", "p"), ("c", "q")])
def test_an_empty_combination_is_left_out_and_cannot_be_cut(terms, empty):
    data = without_cell(empty)
    with pytest.warns(UserWarning, match="Left out 1 redundant column"):
        contour = qt.fit(f"calf + thigh ~ {terms}", data, 0.11)[0.11]
    by_cell = qt.fit("calf + thigh ~ cell", data.assign(cell=data.g + data.h), 0.11)[0.11]
    for g, h in set(CELLS) - {empty}:
        assert contour.region([g, h]).volume == pytest.approx(by_cell.region(g + h).volume)
    with pytest.raises(ValueError, match="lack the combination of '[gh]' and '[gh]' at this cut"):
        contour.region(empty)


def test_nested_categories_fit_without_a_formula_too():
    data = people().assign(town=list("abcd") * 30, coast=list("xxyy") * 30)
    with pytest.warns(UserWarning, match="Left out 1 redundant column"):
        design = select_columns(data, ["calf"], ["town", "coast"]).sample.design
    assert design.can_cut(["a", "x"])
    assert not design.can_cut(["a", "y"])


@pytest.mark.parametrize("tie", [0.0, 5.0, 10.0])
def test_tied_knots_fit_and_the_tube_goes_on_smoothly_beyond_them(tie):
    dose = np.r_[np.full(90, tie), np.linspace(0, 10, 30)]
    with pytest.warns(UserWarning, match="redundant column"):
        sample = select_formula(people().assign(dose=dose), "calf ~ bs(dose, df=9)").sample
    assert all(sample.design.can_cut(at) for at in np.linspace(-1, 11, 25))
    for end in (0, 10):
        below, above = (sample.design.locate(end + step, warn=False)[0] for step in (-1e-9, 1e-9))
        np.testing.assert_allclose(below, above, atol=1e-6)


def test_a_spline_of_few_values_is_defined_only_where_they_determine_it():
    data = people().assign(dose=[0, 10, 20] * 40)
    with pytest.warns(UserWarning, match="2 redundant columns"):
        model = qt.fit("calf + thigh ~ bs(dose, df=4)", data, 0.11)
    with pytest.warns(UserWarning, match="powers above 2"):
        quadratic = qt.fit("calf + thigh ~ poly(dose, 4)", data, 0.11)
    assert model.regions(10)[0].volume == pytest.approx(quadratic.regions(10)[0].volume)
    with pytest.raises(ValueError, match="too few values of 'dose'"):
        model.regions(15)


@pytest.mark.parametrize(
    "age", [lambda a: a + 1e9, lambda a: a * 1e-30, lambda a: np.r_[1e15, a[1:]]]
)
@pytest.mark.filterwarnings("error")
def test_neither_units_nor_an_outlier_make_a_column_redundant(age):
    data = people()
    sample = select_formula(data.assign(age=age(data.age)), "calf ~ age * sex", full_rank=False)
    assert len(sample.sample.covariate_names) == 3


def test_undefined_rows_are_marked_with_their_reasons():
    with pytest.warns(UserWarning, match="redundant"):
        formula = "log(calf) ~ g * h + C(age // 25)"
        design = select_formula(without_cell(("c", "q")), formula).sample.design
    responses = {"calf": np.array([30.0, 0, 30, 30])}
    codes = {"g": np.array([0.0, 0, 2, 0]), "h": np.ones(4), "age": np.array([30.0, 30, 30, 99])}
    found = design.evaluate(responses, codes)
    assert found.defined.tolist() == [True, False, False, False]
    assert {reason: rows.argmax() for reason, rows in found.faults.items()} == {
        "'log(calf)' is not a finite number": 1,
        "the fitted rows lack the combination of 'g' and 'h'": 2,
        "'C(age // 25)' is a category that the model has not seen": 3,
    }
    assert design.made_from("h") == ["h[q]", "g[b]:h[q]"]


def test_a_record_rebuilds_a_design_without_the_rows():
    formula = "scale(log(calf)) ~ cr(age, df=3) * sex + poly(knee, 2)"
    sizes = []
    for data in (people(), people(5000)):
        sample = select_formula(data, formula).sample
        text = json.dumps(design_record(sample.design))
        design = read_design(json.loads(text))
        codes = {variable.name: variable.values for variable in sample.design.variables}
        found = design.evaluate({"calf": data.calf.to_numpy()}, codes)
        np.testing.assert_array_equal(np.hstack([found.covariates, found.responses]), sample.values)
        assert design.variables[0].values.tolist() == [20, 69]
        sizes.append(len(text))
    assert sizes[1] < 1.1 * sizes[0]
