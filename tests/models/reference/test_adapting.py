"""Adapted references, against simulated sites whose difference is known."""

import json
import pickle
import re
import warnings
import zipfile
from functools import cache

import numpy as np
import pandas as pd
import pytest
from scipy.stats import norm, t

import quantour as qt
from commands import quantour, saved_csv
from released_references import FOLDER
from sites import people

pytestmark = pytest.mark.filterwarnings("ignore::UserWarning")
AT = {"age": 50, "sex": "f"}


@cache
def fitted(responses):
    return qt.reference("y* ~ age + sex", people(1200 // (1 + responses // 10), responses, 0))


@cache
def of_sites(term="site"):
    names = "ABC" if term == "site" else (1, 2, 3)
    tables = [people(200, 2, k, offset=k - 1, site=name) for k, name in enumerate(names)]
    return qt.reference(f"y0 + y1 ~ age + sex + {term}", pd.concat(tables, ignore_index=True))


def outside(reference, rows):
    """The share outside each response's own limits, and the joint region."""
    checked = reference.check(rows)
    return (checked.filter(like="_z").abs() > 1.96).mean(), (checked.status == "outside").mean()


def widths(reference, at=AT):
    limits = reference.limits(at)
    return (limits.upper - limits.lower).to_numpy()


def moves(reference):
    return pd.DataFrame(reference._view.account.adaptation["moves"]).set_index("response")


def notes_of(reference, rows):
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        adapted = reference.adapt(rows)
    assert {own.filename for own in caught} <= {__file__}
    return adapted, " ".join(str(own.message) for own in caught)


@pytest.mark.parametrize(("responses", "draws"), [(1, 25), (2, 20), (12, 8)])
def test_a_sites_other_people_are_covered_as_promised(responses, draws):
    reference, new = fitted(responses), people(1000, responses, 99, 1.5, 1.15)
    found = [
        outside(reference.adapt(people(20, responses, seed, 1.5, 1.15)), new)
        for seed in range(draws)
    ]
    assert outside(reference, new)[0].mean() > 0.25
    assert 0.03 < np.mean([alone for alone, _ in found]) < 0.075
    assert 0.025 < np.mean([jointly for _, jointly in found]) < 0.085


def test_many_people_give_the_sites_own_limits_and_intervals_that_hold_them():
    limits = fitted(2).adapt(people(2000, 2, 1, -2, 0.7)).limits(AT, interval=0.999)
    z = 50 / 30 - 2 + 0.7 * np.array([-1.96, 0, 1.96])
    truth = np.array([50 + 4 * z, np.exp(1 + 0.3 * z)])
    np.testing.assert_allclose(limits.iloc[:, :3], truth, rtol=0.04)
    assert (limits.lower_from < truth[:, 0]).all() and (truth[:, 2] < limits.upper_to).all()


def test_a_large_offset_keeps_the_shape_of_heavy_tails():
    values = t.ppf((np.arange(1000) + 0.5) / 1000, 3)
    adapted = qt.reference("y ~ 1", {"y": values}).adapt({"y": values[2::5] + 5})
    found = adapted.limits().iloc[0]
    np.testing.assert_allclose(found, 5 + t.ppf([0.025, 0.5, 0.975], 3), atol=0.3)


def test_fewer_people_of_the_same_population_give_wider_limits():
    def width(count):
        rows = people(count, 1, 0).assign(**AT)
        z = norm.ppf((np.arange(count) + 0.5) / count)
        rows["y0"] = fitted(1).limits(AT)["median"].item() + 4 * z / z.std(ddof=1)
        return widths(fitted(1).adapt(rows)).item() / (2 * 1.96 * 4)

    assert width(5) > width(10) > 1.1 > width(25) > width(200) > 0.97


def test_the_intervals_of_the_limits_narrow_with_the_people():
    few, many = (fitted(1).adapt(people(n, 1, 1)).limits(AT, interval=0.9) for n in (10, 500))
    assert (few.upper_to - few.upper_from).item() > 2 * (many.upper_to - many.upper_from).item()


def test_responses_help_each_other_but_one_may_move_alone():
    offsets = np.r_[3.0, np.full(11, 0.5)]
    rows = people(15, 12, 3, offsets)
    found, alone = moves(fitted(12).adapt(rows)), moves(fitted(1).adapt(rows))
    assert found.spread_error.median() < 0.8 * alone.spread_error.item()
    assert (np.abs(found.offset - offsets) < 3 * found.offset_error).all()


def test_responses_that_go_together_more_loosely_widen_the_joint_region():
    def loose(count, seed):
        rows = people(count, 12, seed)
        noise = np.random.default_rng(seed + 50).normal(size=(count, 6))
        trend = (50 + 4 * (rows.age / 30 + 0.5 * (rows.sex == "m"))).to_numpy()[:, None]
        return rows.assign(**{f"y{2 * j}": own for j, own in enumerate((trend + 4 * noise).T)})

    new = loose(1500, 1)
    assert outside(fitted(12), new)[1] > 0.14
    assert 0.02 < outside(fitted(12).adapt(loose(150, 2)), new)[1] < 0.09


@pytest.mark.parametrize(("term", "name", "known"), [("site", "D", "A"), ("C(site)", 7, 1)])
def test_a_new_level_is_the_only_one_that_the_result_knows(term, name, known):
    adapted = of_sites(term).adapt(people(200, 2, 5, 2, site=name))
    assert 0.025 < outside(adapted, people(2000, 2, 6, 2, site=name))[1] < 0.08
    assert f"adapted to site = {name} on 200 people" in repr(adapted)
    assert adapted.limits(AT).shape == (2, 3)
    with pytest.raises(ValueError, match="has not seen"):
        adapted.region(AT | {"site": known})


def test_an_unseen_category_offers_to_adapt():
    for call in ("check", "details", "diagnose"):
        with pytest.raises(ValueError, match=r"has not seen.*adapt\(rows\)"):
            getattr(of_sites(), call)(people(3, 2, 1, site="D"))
    with pytest.raises(ValueError, match=r"has not seen.*adapt\(rows\)"):
        of_sites().limits({"site": "D"})


def test_a_file_adapts_as_its_model_does_and_the_result_is_saved_whole(tmp_path):
    rows, new = people(25, 2, 1, 1, site="D"), people(50, 2, 2, 1, site="D")
    of_sites().save(tmp_path / "old")
    adapted = qt.load(tmp_path / "old").adapt(rows)
    adapted.save(tmp_path / "new")
    for other in (qt.load(tmp_path / "new"), pickle.loads(pickle.dumps(adapted))):
        assert other.check(new).equals(adapted.check(new))
        assert other.summary() == adapted.summary()
    for other in (of_sites().adapt(rows), of_sites().adapt(rows[::-1])):
        pd.testing.assert_frame_equal(other.check(new), adapted.check(new))
    assert adapted.region(AT | {"site": "D"}).volume > 0
    for draw in (adapted.plot, adapted.plot_centiles, adapted.diagnose().plot):
        assert np.size(draw())


def test_the_file_and_the_pickle_hold_none_of_the_people(tmp_path):
    rows = people(12, 2, 1, ages=(30, 45))
    rows = rows.assign(age=rows.age + 0.037).set_axis([f"Person {k}" for k in range(12)])
    rows.loc["Person 3", "y0"] = 500
    adapted = fitted(2).adapt(rows)
    adapted.save(tmp_path / "new")
    with zipfile.ZipFile(tmp_path / "new") as archive:
        content = b"".join(map(archive.read, archive.namelist())) + pickle.dumps(adapted)
    numbers = np.array(re.findall(rb"\d+\.\d+", content), float)
    assert b"Person" not in content
    for value in rows[["age", "y0", "y1"]].to_numpy().flat:
        assert value.tobytes() not in content and np.abs(numbers - value).min() > 1e-6
    assert not re.search(rb'"group": ?"\d+\.\d', content)


def test_adapting_again_starts_from_the_original():
    first = people(10, 2, 1, 3, 1.5, ages=(20, 30), site="D")
    second, new = people(30, 2, 2, -1, site="E"), people(200, 2, 3, -1, site="E")
    again, direct = of_sites().adapt(first).adapt(second), of_sites().adapt(second)
    pd.testing.assert_frame_equal(again.check(new), direct.check(new))
    assert again.summary() == direct.summary()


def test_detection_limits_bounds_and_steps_stay_right():
    def table(count, seed, offset):
        z = np.random.default_rng(seed).normal(size=(2, count)) + offset
        trace = np.exp(z[0] / 2).round(3)
        marks = np.round(26 + 2.5 * z[1]).clip(0, 30)
        return {"trace": np.where(trace < 0.8, "<0.8", trace.astype(str)), "marks": marks}

    reference = qt.reference("trace + marks ~ 1", table(1500, 0, 0), bounds={"marks": (0, 30)})
    for offset in (-0.8, 0.8):
        adapted = reference.adapt(table(300, 1, offset))
        np.testing.assert_allclose(
            moves(adapted)[["offset", "spread"]], [[offset, 1]] * 2, atol=0.2
        )
        marks = adapted.limits().loc["marks"]
        assert (marks % 1 == 0).all() and marks.upper <= 30
    checked = adapted.check({"trace": ["<0.8", "1.5"], "marks": [28, 31]})
    assert checked.status.tolist() == ["inside", "outside"]


def test_a_standard_is_moved_to_the_sites_people():
    ages = np.arange(20.0, 81)
    lms = pd.DataFrame({"age": ages, "L": 0, "M": np.exp(1 + 0.01 * ages), "S": 0.3})
    reference = qt.reference("y0 + y1 ~ age", people(400, 2, 0), standards={"y1": lms})
    alone, jointly = outside(reference.adapt(people(200, 2, 1, 1)), people(2000, 2, 2, 1))
    assert 0.025 < alone.y1_z < 0.08 and 0.025 < jointly < 0.08


def test_a_persons_visits_count_once_and_a_confidence_needs_its_people():
    table = people(400, 1, 0, id=np.arange(400))
    reference = qt.reference("y0 ~ age", table, subjects="id", confidence=0.9)
    with pytest.raises(ValueError, match="at least 5"):
        reference.adapt(people(40, 1, 1, id=np.arange(40) % 4))
    few, notes = notes_of(reference, people(40, 1, 1, id=np.arange(40) % 20))
    assert "on 20 people" in repr(few) and "not with 90% confidence" in notes
    assert "with 90% confidence" not in notes_of(few, table)[1]
    assert few.adapt(table)._view.account.confidence == 0.9


def test_an_adapted_reference_follows_its_sites_people():
    def visits(count, seed, offset, site):
        lasting = people(count, 2, seed, offset, 0.9, site=site, id=np.arange(count) + 1000 * seed)
        rows = pd.concat([lasting.assign(year=year) for year in range(3)], ignore_index=True)
        noise = np.random.default_rng(seed).normal(0, 0.44, (2, len(rows)))
        return rows.assign(y0=rows.y0 + 4 * noise[0], y1=rows.y1 * np.exp(0.3 * noise[1]))

    table = pd.concat([visits(150, 1, 0, "A"), visits(150, 2, 1, "B")], ignore_index=True)
    reference = qt.reference("y0 + y1 ~ age + sex + site", table, subjects="id", time="year")
    adapted, new = reference.adapt(visits(80, 3, 3, "C")), visits(600, 4, 3, "C")
    assert 0.025 < (adapted.follow(new).status[new.year > 0] == "outside").mean() < 0.085
    fallen = new.assign(y0=new.y0 - 8 * (new.year == 2))
    found = [
        (own(fallen).status[new.year == 2] == "outside").mean()
        for own in (adapted.follow, adapted.check)
    ]
    assert found[0] > found[1] + 0.1


@pytest.mark.parametrize("responses", [1, 2, 12])
def test_a_sick_person_is_named_and_changes_nothing(responses):
    healthy, sick = people(14, responses, 1, 1), people(1, responses, 2, 8).set_axis(["ill"])
    adapted, notes = notes_of(fitted(responses), pd.concat([healthy, sick]))
    assert "Set aside 1 of 15 rows ('ill')" in notes
    expected = fitted(responses).adapt(healthy).limits(AT)
    pd.testing.assert_frame_equal(adapted.limits(AT), expected, rtol=1e-3)


def test_one_wild_cell_in_a_panel_is_left_out_alone():
    rows = people(15, 12, 1)
    adapted, notes = notes_of(fitted(12), rows.assign(y0=rows.y0.mask(rows.index == 4, 999)))
    assert "(4) far from the rest, but for 1 wild value" in notes
    np.testing.assert_allclose(widths(adapted), widths(fitted(12).adapt(rows)), rtol=0.05)


def test_a_narrow_range_and_one_sex_widen_and_mark_the_rest():
    rows = people(120, 2, 1, 1, ages=(20, 30)).query("sex == 'f'")
    adapted, notes = notes_of(fitted(2), rows)
    assert re.search(r"speak only for age from 20.* to 36 and sex 'f'", notes)
    new = people(3, 2, 2).assign(age=[25, 75, 25], sex=["f", "f", "m"])
    assert adapted.check(new).extrapolated.tolist() == [False, True, True]
    near, old, male = (widths(adapted, at)[0] for at in new[["age", "sex"]].to_dict("records"))
    assert min(old, male) > 1.08 * near


def test_an_empty_column_is_noted_and_widened():
    adapted, notes = notes_of(fitted(12), people(30, 12, 1).drop(columns="y2"))
    assert "any values of 'y2'" in notes
    assert widths(adapted)[2] > 1.15 * widths(adapted)[0]


@pytest.mark.parametrize(
    ("spoil", "message"),
    [
        (lambda rows: rows[:4], "at least 5 healthy people"),
        (lambda rows: pd.concat([rows[:4]] * 6), "at least 5 healthy people"),
        (lambda rows: rows.assign(y0=np.nan, y1=np.nan), "at least 5 healthy people"),
        (lambda rows: rows.assign(y0=55.0), "'y0' is 55 in 24 of 24 rows"),
        (lambda rows: rows.assign(y0=55 + rows.y0 / 1000), "'y0' is all but constant, near 55"),
        (
            lambda rows: rows.assign(y0=rows.y0 / 2.54),
            r"'y0' is about 0\.3[89]\d times.*other units",
        ),
        (lambda rows: rows.assign(y1=rows.y1 * 88.4), "'y1' is about .* times.*other units"),
        (lambda rows: rows.assign(y0=rows.y0 + 40), "'y0' is .* standard deviations above"),
        (lambda rows: rows.assign(y1=-rows.y1), "'y1' has values .* impossible"),
        (lambda rows: rows.assign(age=rows.age * 12), "age is far outside.*other units"),
        (lambda rows: rows.assign(y0=rows.y0 + 400 * (rows.index < 7)), "not one healthy"),
        (lambda rows: rows.assign(site=["D", "E"] * 12), "one site at a time"),
        (lambda rows: rows.assign(sex=["w", "m"] * 12), "spell it as 'f' or 'm'"),
        (lambda rows: rows.drop(columns="site"), "give every row the new one's name"),
    ],
)
def test_bad_rows_are_refused_with_the_cause(spoil, message):
    with pytest.raises(ValueError, match=message):
        of_sites().adapt(spoil(people(24, 2, 1, site="D")))


def test_the_command_adapts_a_file_and_says_what_moved(tmp_path):
    old, new = tmp_path / "old.qtr", tmp_path / "new.qtr"
    of_sites().save(old)
    rows = people(40, 2, 1, [2, 0], site="D")
    file = saved_csv(tmp_path, rows)
    assert "'quantour adapt'" in quantour("check", old, file).err
    shown = quantour("adapt", old, file, "--save", new, "--report", tmp_path / "page.html")
    assert re.search(r"y0 moved by \+[12]\.\d\d ± 0\.[12]", shown.out)
    assert "adapted to site = D" in (tmp_path / "page.html").read_text("utf-8")
    pd.testing.assert_frame_equal(qt.load(new).limits(), of_sites().adapt(rows).limits())
    record = json.loads(quantour("adapt", old, file, "--json").out)
    assert record["site"] == {"site": "D"} and len(record["moves"]) == 2
    assert "also an input" in quantour("adapt", old, file, "--save", old).err


def test_a_file_of_version_2_must_be_fitted_again():
    with pytest.raises(ValueError, match=r"version 2.*Fit it again"):
        qt.load(FOLDER / "two.qtr").adapt({})


def test_a_note_of_check_points_at_its_caller():
    with pytest.warns(UserWarning, match="outside the fitted range") as caught:
        fitted(1).check(people(1, 1, 0).assign(age=99))
    assert caught[0].filename == __file__


@pytest.mark.filterwarnings("error::RuntimeWarning")
def test_a_response_whose_median_is_zero_adapts_to_its_own_population():
    rng = np.random.default_rng(0)
    table = pd.DataFrame({"y": np.maximum(rng.normal(-0.2, 1, 1500), 0)})
    adapted = qt.reference("y ~ 1", table[:1400]).adapt(table[1400:])
    assert adapted.limits().upper.item() == pytest.approx(1.64 - 0.2, abs=0.3)
