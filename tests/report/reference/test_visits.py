"""Several visits of one person: what the page says is what `follow` says."""

from functools import cache

import numpy as np
import pandas as pd
import pytest

import quantour as qt
from cohorts import cohort, formula
from page_cases import READ, assert_says_the_same
from quantour._report.reference.page import write_reference_page

pytestmark = pytest.mark.filterwarnings("ignore::UserWarning")

CASES = {
    "one": (1, "y0 ~ age + sex", {"time": "age"}),
    "two": (2, formula(2), {"time": "age"}),
    "gaps": (3, formula(3), {"time": "age", "partial": True, "sides": {"y2": "upper"}}),
    "dates": (1, "y0 ~ sex", {"time": "day"}),
    "panel": (7, formula(7), {"time": "age"}),
}
# Takes each person's pasted rows, and reads every visit in order of time.
PASTE_AND_READ = f"""people => people.flatMap(text => {{
    const box = document.querySelector("#pasted");
    box.value = text;
    box.dispatchEvent(new Event("input", {{bubbles: true}}));
    const buttons = () => document.querySelectorAll("#visits th button");
    return [...buttons().keys()].map(i => (buttons()[i].click(), ({READ})()));
}})"""


def with_days(table):
    return table.assign(day=pd.Timestamp("2020-01-01") + pd.to_timedelta(table.age * 365 // 1, "D"))


@cache
def fitted(case):
    count, model, options = CASES[case]
    table = with_days(cohort(90, count, gaps=0.1 * (count > 2), most=6))
    return qt.reference(model, table, subjects="id", **options)


def visitors(case):
    """People with jumps, slips, detection limits, gaps, long absences, and visits at one time."""
    names, rng = fitted(case).names, np.random.default_rng(1)
    table = cohort(25, len(names), gaps=0.15, seed=1)
    table["age"] = table.age.round(2) + 14 * (table.id.diff(-1).fillna(1) != 0) * (table.id < 12)
    table.loc[table.id == 4, "age"] = 3.0 + (table.age > 5)
    for name in names:
        jumps = rng.choice([0, 7, -7, 900], len(table), p=[0.78, 0.1, 0.1, 0.02])
        signs = rng.choice(["", "<", ">"], len(table), p=[0.9, 0.05, 0.05])
        values = (table[name] + jumps).round(2)
        table[name] = (signs.astype(object) + values.astype(str)).where(values.notna())
    return with_days(table)[["id", "age", "day", "sex", *names]]


@pytest.fixture
def page(case, visit, tmp_path):
    write_reference_page(fitted(case), tmp_path / "page.html")
    return visit(tmp_path / "page.html")


@pytest.mark.parametrize("case", CASES)
def test_each_visit_has_the_verdict_and_the_limits_of_follow(case, page):
    reference, rows = fitted(case), visitors(case)
    pasted = [own[::-1].to_csv(index=False) for _, own in rows.groupby("id")]
    said = page.evaluate(PASTE_AND_READ, pasted)
    page.wait_for_selector("body[data-ready] #chart-0 .expected", state="attached")
    assert "NaN" not in page.inner_html("#chart-0")
    # At one time, the page's order of visits is that of their scores.
    is_told_apart = ~rows.duplicated(["id", "age"], keep=False).to_numpy()
    expected, details = reference.follow(rows), reference._view.details(rows, follows=True)
    assert expected.reason.str.contains("than expected").sum() > 5
    assert expected.extrapolated.any()
    assert_says_the_same(said, expected, details, is_told_apart)
    tied = np.array([float(own["score"]) for own in said])[~is_told_apart]
    np.testing.assert_allclose(np.sort(tied), np.sort(expected.score[~is_told_apart]), rtol=1e-7)


@pytest.mark.parametrize("case", ["two"])
def test_visits_can_be_typed_and_the_path_has_the_expected_bands(case, page):
    def fill(**values):
        for name, text in values.items():
            page.locator("#person").get_by_label(name, exact=True).fill(str(text))
        page.wait_for_selector("body[data-ready]")

    reference = fitted(case)
    rows = pd.DataFrame({"age": [2, 3, 7], "y0": [62, 65, 66], "y1": [60, 63, 77]})
    for number, row in rows.iterrows():
        if number:
            page.get_by_role("button", name="Add another visit").click()
            assert page.inner_text("#status") == "Type age, y0 and y1 to see the verdict."
        fill(**row)
    page.get_by_label("sex", exact=True).select_option("male")
    rows = rows.assign(id=1, sex="male")
    assert page.inner_text("#reason") == reference.follow(rows).reason.iloc[-1] != ""

    fill(y0="", y1="")
    limits = [reference.limits({"age": rows.age[k]}, earlier=rows[:k]) for k in (1, 2)]
    shown = page.eval_on_selector_all("#limits data", "cells => cells.map(cell => cell.value)")
    np.testing.assert_allclose(np.reshape(shown, (2, 6))[:, 3:].astype(float), limits[1])
    path, *bands = page.eval_on_selector_all(
        "#chart-0 .path, #chart-0 .expected",
        "lines => lines.reverse().map(line => [...line.points].map(point => point.y))",
    )
    in_units = np.polyfit(path, rows.y0[:2], 1)
    wanted = [own.loc["y0", ["lower", "upper"]] for own in limits[::-1]]
    np.testing.assert_allclose(np.polyval(in_units, np.array(bands)), np.array(wanted), atol=0.2)

    page.get_by_role("button", name="age 3", exact=True).click()
    fill(y0="6S")
    page.get_by_role("button", name="age 2", exact=True).click()
    assert page.inner_text("#status") == "Correct the visit at age 3 to see the verdict."
    page.get_by_role("button", name="Remove the visit at age 3").click()
    assert float(page.get_attribute("#score", "value")) == pytest.approx(
        reference.check(rows).score[0]
    )
    page.fill("#pasted", "id,age,y0,y1\nA,2,60,60\nB,3,62,62")
    assert "the rows of 2 people" in page.inner_text("#paste-note")
    assert not page.is_visible("#score") and not page.is_visible("#visits")
