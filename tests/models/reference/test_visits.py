"""`time=`, `follow` and `earlier=`, against simulated people whose law is known."""

import json
import pickle
import warnings
import zipfile
from functools import cache

import numpy as np
import pandas as pd
import pytest
from scipy.stats import chi2

import quantour as qt
from cohorts import COURSES, cohort, formula, spread, true_laws
from quantour._models.reference.visits import _on_evenness

pytestmark = pytest.mark.filterwarnings("ignore::UserWarning")


def fitted(table, count=2, time="age", **options):
    return qt.reference(formula(count), table, subjects="id", time=time, **options)


@cache
def usual(count=2):
    return fitted(cohort(400, count, gaps=0.1), count, partial=True)


@cache
def new(count=2):
    return cohort(800, count, gaps=0.1, seed=1)


def later(table):
    return table.id.duplicated()


def share_outside(reference, table, rows=True):
    return (reference.follow(table).status[later(table) & rows] == "outside").mean()


def person(*scores, ages=None):
    """A woman with these true scores in y0, and the usual y1."""
    ages = np.arange(1.0, 1 + len(scores)) if ages is None else np.array(ages)
    usual = 50 + 3 * ages
    table = {"id": 0, "age": ages, "sex": "female", "y0": usual + spread(ages) * scores}
    return pd.DataFrame(table | {"y1": usual})


@pytest.mark.parametrize("count", [1, 2, 8])
def test_later_visits_are_covered_as_promised_and_their_scores_are_the_true_ones(count):
    table = new(count)
    found, rows = usual(count).follow(table), later(table)
    assert (found.centile[rows] <= 90).mean() == pytest.approx(0.9, abs=0.025)
    assert (found.status[rows] == "outside").mean() == pytest.approx(0.05, abs=0.017)
    means, covariances = true_laws(table[:500], count)
    truth = (table.z0[:500] - means[:, 0]) / np.sqrt(covariances[:, 0, 0])
    assert (found.y0_z - truth)[rows].std() < 0.25


def test_the_next_visit_has_nearly_the_true_area_and_the_verdict_of_follow():
    table = new()[new().id < 15]
    found, covariances, ratios = usual().follow(table), true_laws(table)[1], []
    for row in table[later(table)].dropna().itertuples():
        earlier = table[(table.id == row.id) & (table.age < row.age)]
        region = usual().region(row.age, 0.9, earlier=earlier)
        assert region.contains([row.y0, row.y1]) == (found.centile[row.Index] <= 90)
        ellipse = np.pi * chi2.ppf(0.9, 2) * np.linalg.det(covariances[row.Index]) ** 0.5
        ratios.append(region.volume / (ellipse * spread(row.age) ** 2))
    assert 0.9 < np.mean(ratios) < 1.15


def test_limits_regress_to_the_mean_and_are_where_follow_changes_its_mind():
    reference, earlier = usual(1), person(2.0)
    limits = reference.limits({"age": [1.5, 8]}, earlier=earlier)
    soon, late = (limits["median"] - (50 + 3 * np.array([1.5, 8]))) / spread(np.array([1.5, 8]))
    assert (soon, late) == pytest.approx((1.55, 1.02), abs=0.25)
    assert limits.index[0] == (1.5, "female", "y0")
    for end, step in (("lower", -1e-6), ("upper", 1e-6)):
        for sign, status in ((1, "outside"), (-1, "inside")):
            visits = person(2.0, 0, ages=[1, 8])
            visits.loc[1, "y0"] = limits[end].iloc[1] + sign * step
            assert reference.follow(visits).status[1] == status


@pytest.mark.parametrize("count", [1, 2, 8])
def test_a_verdict_rests_on_that_persons_earlier_visits_alone(count):
    reference, table = usual(count), new(count)[:400]
    found = reference.follow(table)
    assert found[~later(table)].equals(reference.check(table)[~later(table)])
    assert reference.follow(table.sample(frac=1, random_state=0)).sort_index().equals(found)
    for some in (table[table.age < 6], table[table.id == 7]):
        assert reference.follow(some).equals(found.loc[some.index])


def test_the_order_of_the_fitted_rows_changes_nothing():
    table = cohort(80)
    table = pd.concat([table, table[:30].assign(y0=table.y0 + 1)], ignore_index=True)
    one, other = (fitted(own).follow(table) for own in (table, table[::-1]))
    assert one.status.equals(other.status)
    assert one.centile.to_numpy() == pytest.approx(other.centile.to_numpy(), abs=1e-3)


def test_a_fall_across_the_centiles_is_found_and_worded_as_change():
    visits = person(1.2, 1.2, -1.2, ages=[2, 3, 3.5])
    assert set(usual().check(visits).status) == {"inside"}
    assert (
        usual().follow(visits).reason[2].startswith("y0 has fallen more than expected since age 3")
    )
    assert usual(1).follow(visits).reason[2] == "y0 has fallen more than expected since age 3"
    stays = usual(1).follow(person(-3.6, -3.55, ages=[1, 9.5]))
    assert stays.reason[1] == "y0 has risen less than expected since age 1"
    visits = new(8).dropna().query("id == id.mode()[0]").copy()
    visits.loc[visits.index[-1], "y5"] += 25
    assert "y5 has risen more than expected" in usual(8).follow(visits).reason.iloc[-1]


@pytest.mark.parametrize("place", [0, 2])
@pytest.mark.parametrize("slip", [-4.0, 5.0, 100.0])
def test_one_wild_visit_does_not_condemn_the_later_ones(place, slip):
    table, number = new().copy(), new().groupby("id").cumcount()
    table.loc[number == place, "y0"] += slip * spread(table.age)
    assert share_outside(usual(), table, number == place + 1) < 0.2
    assert share_outside(usual(), table, number > place + 1) < 0.07


def test_a_response_with_less_history_than_a_close_partner_raises_no_more_alarms():
    course = [part._replace(between=0.85) for part in COURSES["faster when young"]]
    reference, table = fitted(cohort(400, 2, course)), cohort(600, 2, course, seed=1)
    number = table.groupby("id").cumcount()
    assert share_outside(reference, table.assign(y0=table.y0.mask(number < 2)), number == 2) < 0.1


@pytest.mark.parametrize("count", [6, 8])
def test_new_and_skipped_tests_of_a_panel_raise_no_more_alarms_and_are_still_judged(count):
    course = [part._replace(between=0.8) for part in COURSES["lasting, fading and noise"]]
    course[0] = course[0]._replace(variance=1.5)
    reference = fitted(cohort(400, count, course, most=4), count, partial=True)
    table = cohort(1500, count, course, seed=1, most=3).assign(y5=np.nan)  # So a panel judges.
    number, some = table.groupby("id").cumcount(), ["y0", "y1", "y2"]

    def without(visit):
        return table.assign(**{name: table[name].mask(number == visit) for name in some})

    usual_share = share_outside(reference, table)
    for visit in (0, 1):
        assert (
            0.02
            < share_outside(reference, without(visit), number == visit + 1)
            < usual_share + 0.02
        )
    high = without(0).assign(y0=lambda own: own.y0 + 10 * spread(own.age))
    assert reference.follow(high).reason[number == 1].str.contains("y0").mean() > 0.95


def test_a_lasting_change_is_flagged_when_it_happens_and_then_accepted():
    statuses = usual(1).follow(person(1, 1, 1, -2, -2, -2, -2)).status
    assert statuses[[2, 3, 5, 6]].tolist() == ["inside", "outside", "inside", "inside"]


def test_visits_at_one_time_are_not_earlier_than_each_other():
    visits = person(0.5, 1.0, -0.2, 0.3, ages=[1, 2, 2, 3])
    with pytest.warns(UserWarning, match=r"2 rows \(1 and 2\), one person has several visits"):
        found = usual().follow(visits)
    assert found.loc[2].equals(usual().follow(visits.drop(1)).loc[2])
    assert usual().follow(visits[::-1]).sort_index().equals(found)


@pytest.mark.parametrize("column", ["id", "day"])
def test_a_visit_without_its_person_or_time_gets_no_verdict_and_teaches_nothing(column):
    table = cohort(100).assign(day=lambda own: 365 * own.age)
    table.loc[5, "day"] = 99999
    with pytest.warns(UserWarning, match=r"day is missing in 1 row \(5\)"):
        reference = fitted(table, time="day", missing={"day": [99999]})
    visits = person(0.5, 2.0, 0.3).assign(day=[365, 730, 1095], id=0.0)
    visits.loc[1, column] = 99999 if column == "day" else np.nan
    with pytest.warns(UserWarning, match=f"Could not follow 1 row .* in '{column}'"):
        found = reference.follow(visits)
    assert found.status[1] == "missing" and np.isnan(found.y0_z[1])
    assert found.loc[2].equals(reference.follow(visits.drop(1)).loc[2])


def test_two_waves_of_dated_visits_are_enough_and_another_gap_is_noted():
    rng = np.random.default_rng(0)
    start = pd.Timestamp("2020-01-01") + pd.to_timedelta(rng.integers(0, 900, 600), "D")
    y = rng.multivariate_normal([0, 0], [[1, 0.8], [0.8, 1]], 600).T.ravel()
    table = {"id": np.tile(np.arange(600), 2), "on": start.append(start + pd.Timedelta(days=30))}
    reference = qt.reference("y ~ 1", table | {"y": y}, subjects="id", time="on")
    summary = " ".join(reference.summary().split())
    assert "with a gap of 30 days" in summary and "people have a third visit" in summary
    limits = reference.limits("2031-01-31", earlier={"on": "2031-01-01", "y": 1.0})
    assert limits.iloc[0].tolist() == pytest.approx([0.8 - 1.18, 0.8, 0.8 + 1.18], abs=0.2)
    visits = {"id": "A", "on": ["2031-01-01", "2031-01-31", "2031-06-01"], "y": [1.0, -1.0, 0.0]}
    with pytest.warns(UserWarning, match="longer than any that was fitted, 30 days"):
        found = reference.follow(visits)
    assert found.extrapolated.tolist() == [False, False, True]
    assert found.reason[1] == "y has fallen more than expected since 2031-01-01"
    with pytest.warns(UserWarning, match="far shorter than any that was fitted"):
        reference.region("2031-01-02", earlier={"on": "2031-01-01", "y": 1.0})


def censored(table):
    limit = table.y0.quantile(0.25)
    return table.assign(y0=table.y0.astype(object).mask(table.y0 < limit, f"<{limit}"))


@pytest.mark.parametrize("count", [1, 2])
def test_censored_visits_keep_the_limits_of_the_true_values(count):
    reference, table = fitted(censored(cohort(400, count)), count), cohort(600, count, seed=1)
    assert share_outside(reference, table) == pytest.approx(0.05, abs=0.02)
    assert 0.025 < share_outside(reference, censored(table)) < 0.06


def test_a_gap_after_which_too_many_are_outside_is_named():
    timeline, gaps = usual()._parts.timeline, np.arange(1.0, 1001)
    inside = np.where(gaps > 800, gaps % 5 > 0, gaps % 50 > 0)
    (note,) = _on_evenness(timeline, gaps, inside, np.ones(1000))
    assert note.startswith("After gaps of 801 to 1000, 20% of held-out visits are outside")
    assert not _on_evenness(timeline, gaps, gaps % 20 > 0, np.ones(1000))


def test_a_harmless_side_is_never_a_reason():
    reference = fitted(cohort(300, 1), 1, sides="upper")
    reasons = reference.follow(new(1)).reason[later(new(1))]
    assert (reasons != "").mean() == pytest.approx(0.05, abs=0.017)
    assert not reasons.str.contains("fallen more|risen less").any()
    assert reference.limits(3, earlier=person(0.0)).lower.iloc[0] == -np.inf


def test_weights_say_whose_changes_count():
    calm = cohort(300, 1)
    noisy = cohort(300, 1, seed=2).assign(id=lambda own: own.id + 1000)
    noisy["y0"] += spread(noisy.age) * (np.random.default_rng(0).permutation(noisy.z0) - noisy.z0)
    table = pd.concat([calm.assign(w=1.0), noisy.assign(w=0.001)], ignore_index=True)
    assert share_outside(fitted(table, 1, weights="w"), new(1)) == pytest.approx(0.05, abs=0.02)
    assert share_outside(fitted(table, 1), new(1)) < 0.025


@pytest.mark.parametrize("count", [1, 2])
def test_a_confidence_widens_the_regions_of_later_visits(count):
    table = cohort(200, count)
    plain, sure = (fitted(table, count, confidence=own) for own in (None, 0.95))
    table = cohort(400, count, seed=1)
    assert 0 < share_outside(sure, table) < min(0.04, share_outside(plain, table))


def test_a_response_that_is_seldom_repeated_or_never_changes_is_judged_as_by_check():
    table = cohort(150, 3)
    table["y1"] = table.groupby("id").y1.transform("first")
    table["y2"] = table.y2.mask(later(table) & (table.id > 5))
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        reference = fitted(table, 3, partial=True)
    notes = " ".join(str(own.message) for own in caught)
    assert "a second value of 'y2'" in notes and "Hardly anyone changes in 'y1'" in notes
    found, plain = reference.follow(table), reference.check(table)
    assert found[["y1_z", "y2_z"]].equals(plain[["y1_z", "y2_z"]])
    assert not found.y0_z.equals(plain.y0_z)


@pytest.mark.parametrize("count", [1, 2, 8])
def test_a_saved_reference_follows_alike_and_holds_no_visit(count, tmp_path):
    usual(count).save(tmp_path / "course.qtr")
    table = new(count)[:300]
    for copy in (qt.load(tmp_path / "course.qtr"), pickle.loads(pickle.dumps(usual(count)))):
        assert copy.follow(table).equals(usual(count).follow(table))
    numbers = []
    with zipfile.ZipFile(tmp_path / "course.qtr") as archive:
        course = json.dumps(json.loads(archive.read("quantour.json"))["timeline"])
    json.loads(course, parse_float=lambda text: numbers.append(float(text)))
    table = cohort(400, count, gaps=0.1)
    inner_ages = np.sort(table.age[later(table)])[5:-5]  # Each response's range is kept.
    private = [
        *table.filter(like="y").to_numpy().T,
        inner_ages,
        table.groupby("id").age.diff(),
    ]
    assert not np.isin(np.concatenate(private), numbers).any()


def test_the_region_of_a_next_visit_can_be_pickled_and_drawn():
    region = usual().region(4, earlier=person(1.0, 1.2))
    assert region.at == {"age": 4, "sex": "female"}
    assert np.array_equal(pickle.loads(pickle.dumps(region)).vertices, region.vertices)
    assert region.plot().has_data()


def test_a_visit_that_is_not_earlier_does_not_count():
    with pytest.warns(UserWarning, match=r"2 rows \(2 and 3\) did not come before age = 3"):
        found = usual().limits(3, earlier=person(1.0, 1.2, -2.0, -2.0))
    assert found.equals(usual().limits(3, earlier=person(1.0, 1.2)))
    assert usual().limits(0.5, earlier=person(1.0)).equals(usual().limits([0.5, "female"]))


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda t: qt.reference(formula(2), t, time="age"), "needs subjects="),
        (lambda t: fitted(t, time=t.age), "takes a column's name"),
        (lambda t: fitted(t, time="aeg"), "Did you mean 'age'"),
        (lambda t: fitted(t, time="sex"), "holds categories"),
        (lambda t: fitted(t, time="y0"), "is a response"),
        (lambda t: fitted(t.assign(day=np.nan), time="day"), "the table has 0"),
        (lambda t: fitted(t.assign(day=1), time="day"), "the table has 0"),
        (lambda t: fitted(t[~later(t) | (t.id < 12)]), "needs 20 people .* has 12"),
        (lambda t: fitted(t[(t.groupby("id").cumcount() < 1 + (t.id < 25))], 1), "needs 39 later"),
        (lambda t: fitted(t[~later(t) | (t.id < 40)], confidence=0.9), "with a second visit"),
        (lambda t: fitted(t, time=None).follow(t), "with subjects= and time="),
        (lambda t: usual().follow(t.drop(columns="id")), "needs the column 'id'"),
        (lambda t: usual().limits(9, earlier=t), "one person's visits"),
        (lambda t: usual().limits(earlier=person(0.0)), "the next visit's 'age'"),
        (lambda t: usual().limits(9, earlier=person(0.0), interval=0.9), "Leave interval= out"),
        (lambda t: usual().limits(9, earlier=person(np.nan).assign(y1=np.nan)), "None of the"),
        (lambda t: usual().region({"age": [8, 9]}, earlier=person(0.0)), "for one visit"),
    ],
)
def test_bad_input_names_its_cause(call, message):
    with pytest.raises(ValueError, match=message):
        call(cohort(100))


def test_a_file_opens_though_a_response_has_too_few_later_visits_for_the_confidence(tmp_path):
    table = cohort(150, 8)
    table["y7"] = table.y7.mask(later(table) & (table.id > 30))
    reference = fitted(table, 8, confidence=0.9)
    reference.save(tmp_path / "saved")
    pd.testing.assert_frame_equal(
        qt.load(tmp_path / "saved").follow(table), reference.follow(table)
    )
    with pytest.raises(ValueError, match="people have 'y7', too few"):
        reference.limits(30, earlier=table[table.id == 0])
