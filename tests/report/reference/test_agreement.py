"""What a visitor reads on the page is what Python says."""

import numpy as np
import pandas as pd
import pytest
from matplotlib.path import Path

from page_cases import (
    CASES,
    TYPE_AND_READ,
    as_typed,
    assert_equals_check,
    covariates_of,
    fitted,
    made_up,
)
from quantour._report.reference.page import write_reference_page

pytestmark = pytest.mark.filterwarnings("ignore::UserWarning")

# Turns the picture's pixels into the data's units, by its grid lines and their labels.
PICTURE = """picture => ({
    ticks: ["middle", "end"].map((anchor, k) =>
        [...picture.querySelectorAll(`line + text[text-anchor=${anchor}]:not(.name)`)].map(text => [
            Number(text.previousSibling.getAttribute(k ? "y1" : "x1")),
            Number(text.textContent.replace("−", "-")),
        ])),
    outlines: [...picture.querySelectorAll(".region")].map(o => [...o.points].map(p => [p.x, p.y])),
    visitor: picture.querySelector(".visitor").getAttribute("transform").slice(10, -1).split(" "),
})"""


def typed(page, rows):
    return pd.DataFrame(page.evaluate(TYPE_AND_READ, as_typed(rows)))


@pytest.fixture
def page(case, visit, tmp_path):
    write_reference_page(fitted(case), tmp_path / "page.html", with_rows=False)
    return visit(tmp_path / "page.html")


@pytest.mark.parametrize("case", CASES)
def test_the_verdict_and_the_limits_are_those_of_check(case, page):
    assert_equals_check(page, case)


@pytest.mark.parametrize(
    "case",
    ["growth", "no covariates", "two one-sided", "one side", "six", "standard", "sided panel"],
)
def test_the_outlines_hold_the_points_that_the_regions_contain(case, page):
    reference = fitted(case)
    pair = reference.names[:2]
    person = made_up(300, 0)[[*covariates_of(case), *reference.names]]
    person = person.iloc[[reference.check(person).centile.argsort().iloc[30]]]
    typed(page, person)
    page.wait_for_selector("body[data-ready]")
    picture = page.eval_on_selector("#pair > svg", PICTURE)
    lines = [np.polyfit(*np.transpose(ticks), 1) for ticks in picture["ticks"]]
    if "panel" in case:
        person = person[list(pair)]

    def contains(pixels, coverage):
        rows = person.iloc[[0] * len(pixels)].copy()
        for name, line, column in zip(pair, lines, pixels.T, strict=True):
            rows[name] = np.polyval(line, column)
        return reference.contains(rows, coverage)

    for name, line, pixel in zip(pair, lines, picture["visitor"], strict=True):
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
    np.testing.assert_allclose(
        typed(page, rows).score.map(float), fitted(case).check(meant).score, rtol=1e-9
    )
    for day in ("2023-02-29", "03/04/2024", "2024-01-01 25:00"):
        typed(page, rows.assign(day=day))
        assert page.inner_text("#status") == "Correct day to see the verdict."
    for slider in page.get_by_role("slider").all():
        for key in ("Home", "ArrowRight", "End"):
            slider.press(key)
    assert page.inner_text("#status").endswith("the 95% region")
    assert page.text_content("#beyond") == ""
