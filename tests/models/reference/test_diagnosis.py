"""A diagnosis passes a right model, and says what is wrong with others."""

import pickle
import zipfile

import numpy as np
import pandas as pd
import pytest
from scipy import stats
from scipy.special import ndtri

import quantour as qt
from populations import curved, straight

pytestmark = pytest.mark.filterwarnings("ignore:.*extrapolations")


@pytest.fixture(scope="module")
def ref():
    rng = np.random.default_rng(0)
    return qt.reference("a + b ~ x", straight(1000, rng).assign(site=rng.choice([*"pqr"], 1000)))


def test_a_right_model_is_adequate_on_its_own_people_and_on_new_ones(ref):
    table = ref.diagnose().table
    assert ref.diagnose().is_adequate and table.inside.between(table.low, table.high).all()
    assert table.query("covariate == 'x' and coverage == 0.9").people.tolist() == [100] * 10
    rng = np.random.default_rng(1)
    assert sum(ref.diagnose(straight(500, rng)).is_adequate for _ in range(20)) >= 18


def test_new_rows_of_another_population_are_found(ref):
    new = straight(300, np.random.default_rng(2))
    diagnosis = ref.diagnose(new.assign(b=new.b + 0.6))
    assert not diagnosis.is_adequate
    assert "b is 0." in repr(diagnosis) and "another population" in repr(diagnosis)
    assert not ref.diagnose(new.assign(a=new.a + 0.8 * (new.a - 50 - 2 * new.x))).is_adequate


def test_an_omitted_group_is_found():
    rng = np.random.default_rng(3)
    people = straight(400, rng).assign(sex=rng.choice(["F", "M"], 400))
    people["a"] += people.sex == "M"
    (finding,) = qt.reference("a + b ~ x", people).diagnose().findings
    assert "Where sex is" in finding and "add it as a covariate" in finding
    assert qt.reference("a + b ~ x + sex", people).diagnose().is_adequate


def test_a_line_forced_through_a_curve_is_found_and_warned_of():
    with pytest.warns(UserWarning, match="does not fit everywhere. Where x is"):
        ref = qt.reference("a + b ~ poly(x, 1)", curved(1000, np.random.default_rng(4)))
    assert not ref.diagnose().is_adequate and "Not adequate" in ref.summary()


def standard(low=-9, high=9):
    """The truth of `a` in `straight`."""
    x = np.linspace(low, high, 181)
    return pd.DataFrame({"x": x, "L": 1, "M": 50 + 2 * x, "S": 1 / (50 + 2 * x)})


def test_a_long_tail_in_a_fifth_of_many_rows_is_found():
    rng = np.random.default_rng(5)
    x, z = rng.random(20_000), rng.normal(size=20_000)
    ref = qt.reference("a ~ x", {"x": x, "a": x + z})
    assert ref.diagnose().is_adequate
    shares = rng.random(20_000)
    bent = np.interp(shares, [0, 0.055, 0.15, 1], [0, 0.03, 0.15, 1])
    diagnosis = ref.diagnose({"x": x, "a": x + ndtri(np.where(x > 0.8, bent, shares))})
    failed = diagnosis.tails.query("~is_adequate")
    assert set(failed["tail"]) == {"lower"} and min(failed.group) >= "0.79"
    assert "a is below its 3rd centile in" in repr(diagnosis)


def test_tails_and_worms_are_those_of_the_scores_that_rows_have():
    rng = np.random.default_rng(6)
    ref = qt.reference("a + b ~ x", straight(500, rng), partial=True)
    new = straight(600, rng)
    new["b"] = (new.b + 0.5).where(np.arange(600) < 200)
    z, diagnosis = ref.check(new).b_z.dropna(), ref.diagnose(new)
    of_b = "covariate == '(all)' and response == 'b'"
    (shift,) = diagnosis.shifts.query(of_b).itertuples()
    assert (shift.people, shift.shift) == (200, pytest.approx(z.clip(-3, 3).mean(), abs=1e-3))
    expected = [(z < ndtri(0.03)).mean(), (z > ndtri(0.97)).mean()]
    np.testing.assert_allclose(diagnosis.tails.query(of_b).beyond, expected)
    worm = diagnosis.worms.query(of_b)
    shares = [(z <= cut).mean() for cut in worm.z + worm.deviation]
    np.testing.assert_allclose(ndtri(shares), worm.z, atol=1e-3)
    assert 5 <= 200 * min(shares) < 200 * max(shares) <= 195


def test_the_band_of_a_tail_is_binomial(ref):
    tails = ref.diagnose().tails
    # Its 3% of false alarms are shared among the rows, and among 3 sites that are not shown.
    chance = 0.03 / (len(tails) + 3 * 4) / 2
    assert stats.binom.ppf(chance, 1000, 0.03) == np.ceil(1000 * tails.low[0])
    assert stats.binom.isf(chance, 1000, 0.03) == np.floor(1000 * tails.high[0])


def coarsened(kind, count, rng):
    people = straight(count, rng)
    if kind == "rounded":
        return people.round({"a": 0, "b": 0})
    if kind == "heaped":
        return people.assign(a=np.maximum(people.a - 48.5, 0))
    return people.assign(a=people.a.astype(str).where(people.a > 49, "<49"))


@pytest.mark.filterwarnings("ignore::UserWarning")
@pytest.mark.parametrize("responses", [["a"], ["a", "b"]])
@pytest.mark.parametrize("kind", ["censored", "rounded", "heaped"])
def test_cells_that_are_intervals_raise_no_alarm_in_any_order(kind, responses):
    rng, columns = np.random.default_rng(7), [*responses, "x"]
    ref = qt.reference(" + ".join(responses) + " ~ x", coarsened(kind, 2000, rng)[columns])
    new = coarsened(kind, 2000, rng)[columns]
    diagnosis, backwards = ref.diagnose(new), ref.diagnose(new[::-1])
    assert ref.diagnose().is_adequate and diagnosis.is_adequate
    for name in ("table", "shifts", "tails", "worms"):
        pd.testing.assert_frame_equal(getattr(diagnosis, name), getattr(backwards, name))
    assert not ref.diagnose(new.assign(x=new.x - 0.3)).is_adequate


@pytest.mark.parametrize(("responses", "words"), [("a", "region holds 8"), ("a + b", "allows for")])
def test_people_who_do_not_follow_a_standard_are_told_what_follows(responses, words):
    people, standards = straight(1000, np.random.default_rng(8)), {"a": standard()}
    assert qt.reference(f"{responses} ~ x", people, standards=standards).diagnose().is_adequate
    with pytest.warns(UserWarning, match=r"not follow the standard for a. .* averages \+0.[78]"):
        ref = qt.reference(f"{responses} ~ x", people.eval("a = a + 0.8"), standards=standards)
    text = repr(ref.diagnose())
    assert text.startswith("Not adequate: the people do not follow a standard.") and words in text


@pytest.mark.filterwarnings("ignore::UserWarning")
@pytest.mark.parametrize("responses", ["a", "a + b"])
def test_rows_beyond_a_standard_count_only_for_what_has_a_score(responses):
    rng = np.random.default_rng(9)
    people, new = straight(800, rng).query("x < 1.8"), straight(800, rng)
    ref = qt.reference(f"{responses} ~ x", people, standards={"a": standard(high=1.8)})
    diagnosis = ref.diagnose(new)
    assert diagnosis.is_adequate and diagnosis.table.people[0] == (new.x <= 1.8).sum()
    with pytest.raises(ValueError, match="beyond a standard's table"):
        ref.diagnose(new.query("x > 1.8"))


@pytest.fixture(scope="module")
def panel():
    rng = np.random.default_rng(10)
    site = np.repeat(["lone", "small", "large"], [1, 19, 380])
    people = pd.DataFrame(rng.normal(size=(400, 12))).add_prefix("y").assign(site=site)
    people.iloc[:20, :12] += rng.normal(size=12)
    with pytest.warns(UserWarning, match="lone"):
        return qt.reference("`y*` ~ site", people)


def test_a_panel_is_judged_in_few_words_and_a_small_site_by_its_own_size(panel):
    ref = panel
    new = pd.DataFrame(np.random.default_rng(11).normal(size=(2000, 12))).add_prefix("y")
    allowed = {
        site: ref.diagnose(new.assign(site=site)).shifts.allowed[0] for site in ("small", "large")
    }
    ratio = np.sqrt((1 / 19 + 1 / 2000) / (1 / 380 + 1 / 2000))
    assert allowed["small"] / allowed["large"] == pytest.approx(ratio, rel=0.01)
    findings = ref.diagnose((new + 0.6).assign(site="large")).findings
    assert len(findings) == 3 and "other responses too" in findings[0]


def test_files_and_pickles_keep_the_tables_but_a_file_tells_of_no_lone_person(panel, tmp_path):
    ref = panel
    ref.save(tmp_path / "ref.qtr")
    loaded, pickled = qt.load(tmp_path / "ref.qtr").diagnose(), pickle.loads(pickle.dumps(ref))
    for name in ("shifts", "tails", "worms"):
        for again in (loaded, pickled.diagnose()):
            pd.testing.assert_frame_equal(getattr(again, name), getattr(ref.diagnose(), name))
    assert "lone" in set(ref.diagnose().table.group) - {*loaded.table.group, *loaded.tails.group}
    with zipfile.ZipFile(tmp_path / "ref.qtr") as archive:
        assert archive.read("quantour.json").count(b'"is_adequate"') == len(loaded.table)
