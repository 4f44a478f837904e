import warnings
from functools import cache

import numpy as np
import pandas as pd
import pytest

import quantour as qt
from panels import Population, table_of, thinned

POPULATION = Population.of(7, np.random.default_rng(0))


def people(count, seed=0, cells=7):
    rng = np.random.default_rng(seed)
    return table_of(thinned(POPULATION.draw(count, rng), cells, rng), rng)


def fit(formula, table, **options):
    """The reference, and its warnings as one text."""
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        reference = qt.reference(formula, table, **options)
    return reference, " ".join(str(warning.message) for warning in caught)


def outside(reference, rows):
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        return (reference.check(rows).status == "outside").mean()


@cache
def liver(**sides):
    table = qt.datasets.load_liver()
    donors = table[table.group == "donor"]
    return fit("* - group ~ age + sex", donors, sides=sides)[0], table


def test_liver_panel_finds_most_patients_with_sides_or_without():
    for sides in ({}, dict.fromkeys(["AL*T", "AST", "BIL", "GGT"], "upper")):
        reference, table = liver(**sides)
        assert outside(reference, table[~table.group.isin(["donor", "suspect"])]) > 0.8
        assert 0.02 < outside(reference, table[table.group == "donor"]) < 0.06
    assert reference.limits({"age": 40, "sex": "f"}).lower["ALT"] == -np.inf


def test_absent_column_is_a_gap_in_every_row():
    reference, table = liver()
    rows = table[:20]
    with pytest.warns(UserWarning, match="no column 'GGT'"):
        found = reference.check(rows.drop(columns="GGT"))
    pd.testing.assert_frame_equal(found, reference.check(rows.assign(GGT=np.nan)))
    assert found.centile.notna().all()


def test_summary_counts_and_region_says_what_to_use():
    reference, _ = liver()
    summary = " ".join(reference.summary().split())
    assert "judged as a panel" in summary and "Its centre varies with" in summary
    assert len(reference.summary().splitlines()) < 20
    with pytest.raises(ValueError, match=r"no region.*limits\(\)"):
        reference.region({"age": 40, "sex": "f"})


def test_unfit_responses_are_left_out_and_change_nothing(tmp_path):
    table = people(200)
    plain = qt.reference("y* ~ age", table)
    spoilt = pd.concat([table, table[["age"]][:1]], ignore_index=True)
    spoilt = spoilt.assign(y_one=1.0, y_none=np.nan, y_few=spoilt.y0[:5], y_age=2 * spoilt.age)
    sides = {"y_one": "upper"}
    reference, notes = fit("y* ~ age", spoilt, sides=sides, missing={"y_few": [999]})
    for words in (
        "'y_one'",
        "constant",
        "is empty",
        "fewer than 30",
        "follows from the covariates",
    ):
        assert words in notes
    reference.save(tmp_path / "saved")
    pd.testing.assert_frame_equal(qt.load(tmp_path / "saved").check(table), plain.check(table))


def test_panel_stays_one_when_few_responses_are_left():
    table = people(200).assign(y0=1.0)
    table["y1"] = table.y2
    reference, notes = fit("y* ~ 1", table)
    assert len(reference.names) == 6 and "'y2' repeats 'y1'" in notes
    with pytest.raises(ValueError, match="constant"):
        qt.reference("y0 + y3 ~ 1", table)


def test_sum_of_skewed_responses_costs_no_power():
    def with_sum(table):
        return table.assign(ysum=(table.y1 + table.y2 + table.y5).round(3))

    table, new = people(400), people(1000, 1)
    reference, notes = fit("y* ~ 1", with_sum(table))
    assert "'ysum' follows from 'y1', 'y2' and 'y5'" in notes
    new["y1"] *= 2.5
    assert outside(reference, with_sum(new)) > outside(qt.reference("y* ~ 1", table), new) - 0.05


def test_responses_never_measured_together_get_a_note():
    table = people(200)
    table.loc[:99, "y0"] = table.loc[100:, "y3"] = np.nan
    notes = fit("y* ~ 1", table)[1]
    assert "'y0' and 'y3': never measured together" in notes and "Few people have 'y0'" in notes


def test_sparse_response_keeps_its_own_confidence():
    table = people(1000)
    table.loc[200:, "y0"] = np.nan
    limits = qt.reference("y* ~ 1", table, 0.9, confidence=0.95).limits().loc["y0"]
    # Of 200 values, Wilks's interval for 90% with 95% confidence spans 188 gaps.
    assert table.y0.between(limits.lower, limits.upper).sum() >= 187


def test_order_of_rows_and_responses_changes_nothing():
    table, new = people(200, cells=6), people(50, 1, cells=4)
    one = qt.reference("y* ~ 1", table).check(new)
    other = qt.reference("y* ~ 1", table.iloc[::-1, ::-1]).check(new)
    np.testing.assert_allclose(one.score, other.score, rtol=1e-6)


def test_ratings_with_heaps_at_both_ends_hold_the_rate():
    rng = np.random.default_rng(2)
    ratings = pd.DataFrame((3 + 1.3 * POPULATION.draw(6000, rng)).round().clip(1, 5))
    ratings = ratings.add_prefix("y")
    reference = qt.reference("y* ~ 1", ratings[:1500])
    assert 0.03 < outside(reference, ratings[1500:]) < 0.07


def test_too_many_responses_are_refused_before_their_cells_are_read():
    with pytest.raises(ValueError, match="at most 5,000 responses"):
        qt.reference("y* ~ 1", {f"y{column}": ["text"] for column in range(5001)})


def test_a_response_too_scarce_for_a_confidence_is_left_out_of_a_small_panel(tmp_path):
    table = people(70)
    reference, notes = fit("y* ~ age", table.assign(y_few=people(38, 1).y0), confidence=0.9)
    assert "'y_few' out of the panel, as it is measured in fewer than 45" in notes
    reference.save(tmp_path / "saved")
    assert np.isfinite(qt.load(tmp_path / "saved").limits({"age": 50})).all(axis=None)


def test_two_cores_give_the_same_screening_and_verdicts():
    rng = np.random.default_rng(0)
    table = table_of(Population.of(22, rng).draw(100, rng), rng)
    table.loc[3, "y21"] *= 1000
    one, two = (fit("y* ~ sex", table, n_jobs=count)[0] for count in (1, 2))
    assert two.set_aside.column.to_dict() == one.set_aside.column.to_dict() == {3: "y21"}
    pd.testing.assert_frame_equal(one.check(table), two.check(table))
