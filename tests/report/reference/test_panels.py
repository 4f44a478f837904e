"""Pasting a person, and the pictures of three or more responses."""

import re

import numpy as np
import pandas as pd
import pytest
from matplotlib.path import Path

import quantour as qt
from commands import page_data
from page_cases import fitted, made_up
from panels import Population
from quantour._report.reference.page import write_reference_page
from quantour._sample.selection import table_of

pytestmark = pytest.mark.filterwarnings("ignore::UserWarning")


@pytest.fixture
def page(visit, tmp_path):
    write_reference_page(fitted("panel"), tmp_path / "page.html", table_of(made_up(300, 0))[0])
    return visit(tmp_path / "page.html")


def paste(page, text):
    page.fill("#pasted", text)
    page.wait_for_selector("body[data-ready]")
    return page.inner_text("#paste-note")


def score_on(page):
    assert page.is_visible("#score")
    return float(page.get_attribute("#score", "value"))


def test_a_pasted_row_is_judged_as_check_judges_it(page):
    reference = fitted("panel")
    row = made_up(1, 5, 2).round(3).assign(level=-90.5, u=np.nan, v=999, trace="<0.7", sex="M")
    used = row[[name for name in row if name in ("age", "sex", *reference.names)]]
    expected = reference.check(row).iloc[0]
    backwards = used[used.columns[::-1]].rename(columns=str.upper).assign(SEX=" m", note='a, "b"')
    for text in (
        row.to_csv(index=False),
        row.to_csv(index=False, header=False, sep="\t", na_rep="NA"),
        used.to_csv(index=False, header=False),
        used.drop(columns=["age", "sex"]).to_csv(index=False, header=False, sep="\t"),
        backwards.to_csv(index=False, lineterminator="\r\n"),
        backwards.drop(columns=["U", "AGE"]).to_csv(index=False, sep=";").replace(".", ","),
    ):
        page.locator("#responses input").first.fill("50")
        note = paste(page, text)
        assert score_on(page) == pytest.approx(expected.score, rel=1e-9), text
        assert page.inner_text("#reason") == expected.reason != ""
        assert page.inner_text("#gaps") == "Judged on 8 of 10 values."
    assert note == "The row has no age: set it below. The header lacks u."
    assert "999 counts as missing." in page.inner_text("#responses")


def test_what_cannot_be_read_gets_advice_and_no_verdict(page):
    for text, advice in {
        "1\t2\t3": "That row has 3 cells, and not 10 or 12 or 20.",
        "age,level": "That is the header.",
        "level,LEVEL\n1,2": "The header has level twice.",
        "level,u\n1,5,2": "One line has 2 cells, and another has 3.",
        "level,u\n1,2\n3,4": "the rows of 2 people",
        "sex,level\nX,1": "The reference has no sex “X”.",
        "sex,level\n,1": "Type sex to see the verdict.",
        "level,trace\n1,ND": "Write the detection limit",
        "level\tu\n1.5\t1,234": "can be read in two ways",
    }.items():
        paste(page, "age,sex,level\n5,F,1")
        assert page.is_visible("#score")
        paste(page, text)
        assert advice in page.inner_text("#checker") and not page.is_visible("#score")


def test_the_pictures_follow_the_reason_until_others_are_chosen(page):
    paste(page, "age,sex,level,u,v,share\n5,F,2,0,-7,70")
    assert page.inner_text("#reason").startswith("v is low")
    assert page.locator("#profile > svg .visitor").count() == 4
    assert page.locator("#profile > svg .visitor.outside").count() == 1
    assert page.locator("#chart-0 .name").all_text_contents() == ["age", "v"]
    assert "v" in page.locator("#pair .name").all_text_contents()
    page.get_by_label("across", exact=True).select_option("marks")
    page.get_by_label("up", exact=True).select_option("share")
    page.press("#profile > svg", "ArrowDown")
    z = fitted("panel").check({"age": 5, "sex": "F", "level": 2}).level_z.item()
    assert page.inner_text("#profile .readout").startswith(
        f"level 2: z = {z:.2f}".replace("-", "−")
    )
    page.press("#profile > svg", "Enter")
    page.wait_for_selector("body[data-ready]")
    assert page.locator("#charts .name").all_text_contents() == ["age", "level", "marks", "share"]


def test_people_by_responses_are_ranked_coloured_and_can_be_chosen(page):
    reference, canvas = fitted("panel"), page.wait_for_selector("canvas[data-painted]")
    checked = pd.DataFrame(reference._view.fitted_verdicts(np.arange(300)))
    checked = checked.sort_values("score", ascending=False, kind="stable")
    z = checked[[f"{name}_z" for name in reference.names]].to_numpy()
    pixels = canvas.evaluate("c => [...c.getContext('2d').getImageData(0, 0, 10, 300).data]")
    red, _, blue, strength = np.reshape(pixels, (300, 10, 4)).transpose(2, 0, 1)
    is_clear = np.abs(z) > 1
    assert np.array_equal((red > blue)[is_clear], z[is_clear] > 0)
    np.testing.assert_allclose(
        4 * (strength[is_clear] / 255) ** 0.5, np.abs(z[is_clear]).clip(max=4), atol=0.05
    )
    for key in ("ArrowDown", "ArrowDown", "ArrowRight", "Enter"):
        canvas.press(key)
    assert f"z = {z[1, 1]:.2f}".replace("-", "−") in page.inner_text("#everyone .readout")
    assert score_on(page) == pytest.approx(checked.score.iloc[1])


@pytest.mark.parametrize("case", ["one side", "six"])
def test_the_picture_shows_why_an_unusual_row_is_outside(visit, tmp_path, case):
    write_reference_page(fitted(case), tmp_path / "page.html")
    page = visit(tmp_path / "page.html")
    for button in page.locator("#unusual button").all()[:5]:
        button.click()
        page.wait_for_selector("body[data-ready]")
        outline, mark = page.eval_on_selector(
            "#pair > svg",
            """picture => [
                [...[...picture.querySelectorAll(".region")].at(-1).points].map(p => [p.x, p.y]),
                picture.querySelector(".visitor").getAttribute("transform"),
            ]""",
        )
        assert len(outline) > 10
        assert not Path(outline).contains_point(list(map(float, mark[10:-1].split())))
        names = page.locator("#pair .name").all_text_contents()
        assert set(names) & set(re.findall(r"\w+", page.inner_text("#reason")))


def test_the_page_of_two_hundred_responses_is_modest_and_equals_check(visit, tmp_path):
    rng = np.random.default_rng(0)
    table = pd.DataFrame(Population.of(200, rng).draw(121, rng).round(3)).add_prefix("y")
    reference = qt.reference("y* ~ 1", table[1:])
    write_reference_page(reference, tmp_path / "page.html")
    assert (tmp_path / "page.html").stat().st_size < 600_000
    assert "errors" not in page_data(tmp_path / "page.html")["model"]["chart"]["margins"][0]
    page, row = visit(tmp_path / "page.html", 320), (1.5 * table[:1]).assign(y7=np.nan)
    paste(page, row.to_csv(index=False, header=False))
    expected = reference.check(row).iloc[0]
    assert score_on(page) == pytest.approx(expected.score, rel=1e-9)
    assert page.inner_text("#reason") == expected.reason != ""
    assert page.evaluate("document.documentElement.scrollWidth") == 320
