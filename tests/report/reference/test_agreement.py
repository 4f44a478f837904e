"""What a visitor reads on the page is what Python says."""

from functools import cache

import numpy as np
import pandas as pd
import pytest
from matplotlib.path import Path

import quantour as qt
from quantour._report.reference.page import write_reference_page

pytestmark = pytest.mark.filterwarnings("ignore::UserWarning")

CASES = {
    "growth": ("skew + level ~ age + sex", {}),
    "tolerance": ("level + count ~ age + grade", {"confidence": 0.9, "subjects": "id"}),
    "tails": ("level + wild ~ age", {}),
    "no covariates": ("count + skew ~ 1", {"coverage": 0.8}),
    "one side": ("heap + level + skew ~ age", {"sides": {"skew": "upper", "level": "lower"}}),
    "six": ("level + skew + count + u + v + w ~ sex", {}),
    "times": ("skew + u ~ day + moment + wait", {}),
    "interval": ("skew ~ age + sex", {}),
    "ties": ("count ~ 1", {}),
    "upper": ("heap ~ sex", {}),
    "lower": ("skew ~ age", {"sides": "lower"}),
}
TYPE_AND_READ = """people => people.map(texts => {
    const fields = document.querySelectorAll("#person :is([type=text], select)");
    fields.forEach((field, i) => field.value = texts[i]);
    fields[0].dispatchEvent(new Event("input", {bubbles: true}));
    const one = selector => document.querySelector(selector);
    return {
        status: one("#status").textContent.split(" ")[0].toLowerCase(),
        reason: one("#reason").textContent,
        extrapolated: one("#beyond").textContent !== "",
        centile: Number(one("#centile").value),
        score: Number(one("#score").value),
        limits: [...document.querySelectorAll("#limits data")].map(cell => Number(cell.value)),
    };
})"""
# Turns the picture's pixels into the data's units, by its grid lines and their labels.
PICTURE = """() => ({
    ticks: ["middle", "end"].map((anchor, k) =>
        [...picture.querySelectorAll(`line + text[text-anchor=${anchor}]:not(.name)`)].map(text => [
            Number(text.previousSibling.getAttribute(k ? "y1" : "x1")),
            Number(text.textContent.replace("−", "-")),
        ])),
    outlines: [...picture.querySelectorAll(".region")].map(o => [...o.points].map(p => [p.x, p.y])),
    visitor: picture.querySelector(".visitor").getAttribute("transform").slice(10, -1).split(" "),
})"""


def made_up(count, seed, widen=1):
    rng = np.random.default_rng(seed)
    age, sex = rng.uniform(0, 10, count), rng.choice(["F", "M"], count)
    noise = widen * rng.normal(size=(6, count))
    start = pd.Timestamp("2024-01-01")
    return pd.DataFrame(
        {
            "id": np.arange(count) // 2,
            "age": age.round(2),
            "sex": sex,
            "grade": rng.integers(1, 4, count),
            "day": start + pd.to_timedelta((30 * age).round(), "D"),
            "moment": start.tz_localize("UTC") + pd.to_timedelta(rng.integers(0, 9999, count), "s"),
            "wait": pd.to_timedelta(rng.integers(-3000, 200_000, count), "s"),
            "level": 3 * np.sin(age / 2) + (sex == "M") + (1 + age / 5) * noise[0],
            "skew": np.exp(age / 5 + (age - 5) / 12 * noise[0] + 0.5 * noise[1]),
            "count": np.round((2 + 0.7 * noise[2]) ** 2),
            "heap": np.maximum(noise[3] + noise[0] / 2, 0).round(1),
            "u": noise[3] + noise[1],
            "v": noise[4] - noise[0],
            "wild": noise[4] * np.where((age > 5) & (np.arange(count) % 4 == 0), 12, 1),
            "w": 1e-6 * noise[5],
        }
    )


@cache
def fitted(case):
    formula, options = CASES[case]
    return qt.reference(formula, made_up(300, 0), **options)


def visitors(reference):
    """The fitted people, rarer ones, impossible values, and covariates beyond the range."""
    rare, odd, far = made_up(100, 1, 2), made_up(90, 2), made_up(40, 3, 2)
    rng = np.random.default_rng(4)
    for name in reference.names:
        chosen = rng.random(len(odd)) < 1.5 / (1 + len(reference.names))
        odd.loc[chosen, name] = rng.choice([0, -2.5, 1e-9, 4000, 1e200, -1e200], chosen.sum())
    far["age"] = rng.choice([-0.01, -30, 10.1, 10.6, 500], len(far))
    far["grade"] = rng.choice([0, 2, 9], len(far))
    far["day"] += pd.Timedelta(days=200)
    return pd.concat([made_up(300, 0), rare, odd, far], ignore_index=True)


def covariates_of(case):
    return [name for name in CASES[case][0].split(" ~ ")[1].split(" + ") if name != "1"]


def typed(page, rows):
    def text(value):
        if isinstance(value, pd.Timedelta):
            return f"{value.total_seconds():.0f} s"
        return str(value)

    people = [list(map(text, row)) for row in rows.itertuples(index=False)]
    return pd.DataFrame(page.evaluate(TYPE_AND_READ, people))


@pytest.fixture
def page(case, visit, tmp_path):
    write_reference_page(fitted(case), tmp_path / "page.html", with_rows=False)
    return visit(tmp_path / "page.html")


@pytest.mark.parametrize("case", CASES)
def test_the_verdict_and_the_limits_are_those_of_check(case, page):
    reference, covariates = fitted(case), covariates_of(case)
    rows = visitors(reference)[[*covariates, *reference.names]]
    found, expected = typed(page, rows), reference.check(rows)
    assert set(expected.status) == {"inside", "outside"}
    for column in ("status", "reason", "extrapolated"):
        assert found[column].tolist() == expected[column].tolist()
    for column in ("centile", "score"):
        np.testing.assert_allclose(found[column], expected[column], rtol=1e-7, atol=1e-7)
    cells = np.reshape(found.limits.tolist(), (len(rows), -1, 5))
    scores = expected[[f"{name}_z" for name in reference.names]]
    np.testing.assert_allclose(cells[..., 1], scores, rtol=1e-7, atol=1e-7)
    for row in (0, 1, len(rows) - 1):
        limits = reference.limits(rows[covariates].iloc[row].to_dict())
        np.testing.assert_allclose(cells[row, :, 2:], limits, rtol=1e-7, atol=1e-12)


@pytest.mark.parametrize("case", ["growth", "no covariates", "one side", "six"])
def test_the_outlines_hold_the_points_that_the_regions_contain(case, page):
    reference = fitted(case)
    person = made_up(300, 0)[[*covariates_of(case), *reference.names]]
    person = person.iloc[[reference.check(person).centile.argsort().iloc[30]]]
    typed(page, person)
    page.wait_for_selector("body[data-ready]")
    picture = page.evaluate(PICTURE)
    lines = [np.polyfit(*np.transpose(ticks), 1) for ticks in picture["ticks"]]

    def contains(pixels, coverage):
        rows = person.iloc[[0] * len(pixels)].copy()
        for name, line, column in zip(reference.names[:2], lines, pixels.T, strict=True):
            rows[name] = np.polyval(line, column)
        return reference.contains(rows, coverage)

    for name, line, pixel in zip(reference.names[:2], lines, picture["visitor"], strict=True):
        assert np.polyval(line, float(pixel)) == pytest.approx(person[name].item(), abs=1e-6)
    corners = np.array([np.sort(np.transpose(ticks)[0])[[0, -1]] for ticks in picture["ticks"]])
    pixels = np.random.default_rng(0).uniform(*corners.T, (3000, 2))
    for coverage, outline in zip(reference.coverage, picture["outlines"], strict=True):
        expected = contains(pixels, coverage)
        assert 0.01 < expected.mean() < 0.99
        assert (Path(outline).contains_points(pixels) != expected).mean() < 0.003


@pytest.mark.parametrize("case", ["times"])
def test_dates_and_durations_can_be_typed_in_several_ways(case, page):
    rows = pd.DataFrame(
        {
            "day": ["2024-02-29", "2024-03-01 14:30", "2024-03-01T02:00:30.5", "2024-05-05"],
            "moment": [f"2024-01-01 02:00{zone}" for zone in ("Z", "+01:00", "-0030", " UTC")],
            "wait": ["1 day 02:00:00", "-0:10:00", "90 min", "2 days"],
        }
    ).assign(skew=2.0, u=1.0)
    meant = rows.assign(
        day=pd.to_datetime(rows.day, format="mixed"),
        moment=pd.to_datetime(rows.moment, format="mixed", utc=True),
        wait=pd.to_timedelta([93_600, -600, 5400, 172_800], "s"),
    )
    np.testing.assert_allclose(typed(page, rows).score, fitted(case).check(meant).score, rtol=1e-9)
    for day in ("2023-02-29", "03/04/2024", "2024-01-01 25:00"):
        assert typed(page, rows.assign(day=day)).status[0] == "correct"
    for slider in page.get_by_role("slider").all():
        for key in ("Home", "ArrowRight", "End"):
            slider.press(key)
    assert page.inner_text("#status").endswith("the 95% region")
    assert page.text_content("#beyond") == ""
