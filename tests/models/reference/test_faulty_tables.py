"""Codes, slips, copies and misread columns, from the table to the verdicts."""

import pickle
import warnings
import zipfile

import numpy as np
import pandas as pd
import pytest

import quantour as qt
from faulty_tables import doses, long_lab, numbered_sites, spoiled, toddlers


def noted(formula, table, **options):
    """A reference, and all its warnings as one text."""
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        return qt.reference(formula, table, **options), "\n".join(str(w.message) for w in caught)


def limits(reference, name, age=24):
    return reference.limits({"age": age}).loc[name, ["lower", "upper"]].tolist()


@pytest.mark.parametrize("code", [999.9, -99])
def test_a_code_leaves_the_true_limits_and_its_note_offers_the_cure(code):
    table = spoiled(toddlers(), "height", 90, code)
    reference, notes = noted("height ~ age", table)
    assert limits(reference, "height") == pytest.approx([80.1, 91.9], abs=0.4)
    assert f"missing={{'height': [{code}]}}" in notes and reference.diagnose().is_adequate
    assert reference.set_aside.index.tolist() == list(range(90))
    assert (reference.check(table[:90]).status == "outside").all()
    declared, _ = noted("height ~ age", table, missing=[code])
    assert limits(declared, "height") == limits(reference, "height")


@pytest.mark.parametrize("count", [1, 10])
def test_slips_do_not_flatten_the_scores(count):
    reference, notes = noted("height ~ age", spoiled(toddlers(2000), "height", count, factor=0.1))
    short = {"age": 24, "height": [74, 68, 26]}
    z = reference.check(short).height_z
    assert z.equals(qt.reference("height ~ age", toddlers(2000)[count:]).check(short).height_z)
    assert z[0] == pytest.approx(-4, abs=1) and z[1] < -4.5 and z[2] < -10
    assert "(row 0)" in notes or "(rows 0, 1, 2" in notes


def test_a_slip_costs_its_cell_so_each_margin_is_as_it_is_alone():
    table = spoiled(toddlers(600), "height", 50, 999.9)
    both, _ = noted("height + weight ~ age", table)
    for name in both.names:
        assert limits(both, name) == pytest.approx(limits(noted(f"{name} ~ age", table)[0], name))
    assert both.diagnose().is_adequate and "from 550 people" in repr(both)
    assert both.contains(toddlers(5000, 1).query("7 < age < 59")).mean() == pytest.approx(
        0.95, abs=0.025
    )
    assert both.plot() is not None


def test_a_small_table_with_a_slip_keeps_its_region():
    reference, _ = noted("height + weight ~ age", spoiled(toddlers(45), "height", 1, factor=10))
    assert len(reference.set_aside) == 1 and reference.region({"age": 24}).volume > 0


def test_one_coded_age_does_not_widen_the_range():
    reference, notes = noted("weight ~ bs(age, df=4)", spoiled(toddlers(500), "age", 1, 999))
    assert "age is 999 in 1 row" in notes
    assert limits(reference, "weight") == limits(
        qt.reference("weight ~ bs(age, df=4)", toddlers(500)[1:]), "weight"
    )
    reference, _ = noted("weight ~ age", spoiled(toddlers(500), "age", 1, 999))
    with pytest.warns(UserWarning, match="outside the fitted range"):
        assert reference.check({"age": 200, "weight": 20}).extrapolated[0]


def test_exported_zeros_are_zeros():
    tiny = 5.397605346934028e-79
    reference, _ = noted("dose ~ age", doses(tiny))
    assert limits(reference, "dose", 50) == limits(noted("dose ~ age", doses())[0], "dose", 50)
    assert limits(reference, "dose", 50)[1] == pytest.approx(45, abs=4)
    assert reference.check({"age": 50, "dose": [0, tiny]}).status.tolist() == ["inside"] * 2


def test_copies_give_the_reference_of_the_table_without_them():
    people, new = toddlers(100), toddlers(200, 1).query("10 < age < 55")
    twice, notes = noted("height + weight ~ age", pd.concat([people] * 2, ignore_index=True))
    assert "100 rows" in notes and "copies" in notes
    assert twice.check(new).equals(noted("height + weight ~ age", people)[0].check(new))


def test_keep_all_fits_every_row_and_still_warns():
    reference, notes = noted(
        "height ~ age", spoiled(toddlers(300), "height", 9, 250), keep_all=True
    )
    assert "stay in the fit" in notes and "from 300 people" in repr(reference)
    assert reference.set_aside.empty


def test_numbered_sites_get_a_note_and_an_unknown_one_is_marked():
    reference, notes = noted("height ~ age + site", numbered_sites())
    assert "C(site)" in notes
    with pytest.warns(UserWarning, match="No fitted row is like 1 row .* in site"):
        found = reference.check({"age": 24, "site": [108, 110], "height": 86})
    assert found.extrapolated.tolist() == [False, True]


def test_a_long_table_is_refused_with_the_cure():
    with pytest.raises(ValueError, match="Give each a column of its own.*keep_all=True"):
        qt.reference("value ~ age + test", long_lab())


def test_someone_unlike_all_the_fitted_is_marked_also_after_saving(tmp_path):
    children = qt.datasets.load_children().query("sex == 'male' or age <= 9")
    reference, _ = noted("height + weight ~ age + sex", children)
    reference.save(tmp_path / "r.qtr")
    new = {"age": [17, 17, 8], "sex": ["female", "male", "female"], "height": 155, "weight": 120}
    for model in (reference, qt.load(tmp_path / "r.qtr"), pickle.loads(pickle.dumps(reference))):
        with pytest.warns(UserWarning, match="in age and sex"):
            found = model.check(new)
        assert found.extrapolated.tolist() == [True, False, False]
        assert found.reason[0].endswith("(no one of this age and sex was fitted)")
    with pytest.warns(UserWarning, match="the cut is an extrapolation"):
        reference.limits({"age": 17, "sex": "female"})
    assert reference.limits().query("sex == 'female' and age > 9.5").empty


def test_a_wide_gap_and_a_sex_between_the_codes_are_marked():
    table = toddlers(900).query("age < 25 or age > 40")
    reference, _ = noted("height ~ age + sex", table.assign(sex=1 + np.arange(len(table)) % 2))
    with pytest.warns(UserWarning, match="No fitted row"):
        found = reference.check({"age": [20, 32, 20], "sex": [1, 1, 1.5], "height": 85})
    assert found.extrapolated.tolist() == [False, True, True]


def test_the_summary_names_the_rows_and_a_saved_file_only_counts_them(tmp_path):
    table = spoiled(spoiled(toddlers(300), "height", 9, 999.9), "weight", 1, 123.456)
    reference, _ = noted("height + weight ~ age", table.rename(index="child{}".format))
    assert "child0" in reference.summary() and "123.456" in reference.summary()
    reference.save(tmp_path / "r.qtr")
    with zipfile.ZipFile(tmp_path / "r.qtr") as archive:
        content = b"".join(map(archive.read, archive.namelist()))
    assert b"child" not in content and b"123.456" not in content
    assert "height is 999.9 in 9 rows," in qt.load(tmp_path / "r.qtr").summary()


def test_a_panel_has_few_notes_however_many_columns_have_a_slip():
    rng = np.random.default_rng(0)
    values = rng.normal(100, 5, (150, 12)) * (1 + 9 * np.eye(150, 12))
    table = pd.DataFrame(values).add_prefix("y")
    reference, notes = noted(" + ".join(table) + " ~ 1", table)
    assert reference.set_aside.column.tolist() == list(table)
    assert notes.count("is far beyond") == 7 and "5 more such findings" in notes


def test_a_slip_in_a_small_table_does_not_cost_its_response():
    reference, _ = noted("height + weight ~ 1", spoiled(toddlers(28), "height", 1, factor=100))
    assert reference.set_aside.index.tolist() == [0]
