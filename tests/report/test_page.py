import re
from functools import partial

import numpy as np
import pandas as pd
import pytest

import quantour as qt
from commands import GIRTHS, page_data, people, quantour, saved_csv
from quantour._names import value_text
from quantour._report import content

HOSTILE = "</script><img src=x onerror=\"document.title='run'\">$a$ & 'b'"


@pytest.fixture
def report(page_by):
    return partial(page_by, "fit")


def last_outline(page):
    return np.array(page.evaluate("[flat.data.at(-1).x, flat.data.at(-1).y]")).T[:-1]


def test_the_slider_and_the_menu_show_the_exact_cut(report, visit):
    page = visit(report(people(), *GIRTHS, "--x=age", "--x=sex", "--tau=0.1"))
    contour = qt.fit("calf + thigh ~ age + sex", people(), 0.1)[0.1]
    ages = []
    for key, sex in (("Home", "F"), ("End", "M")):
        page.press("input[type=range]", key)
        page.select_option("select", label=sex)
        page.wait_for_selector("body[data-ready]")
        ages.append(float(page.inner_text("output")))
        expected = contour.region({"age": ages[-1], "sex": sex}).vertices
        np.testing.assert_allclose(last_outline(page), expected, atol=1e-3)
    assert ages[0] < 25 < 65 < ages[1]
    assert f"{contour.share:.0%}" in page.inner_text("#shares")
    assert f"{contour.expected_share:.0%}" in page.inner_text("#shares")


def test_the_tube_turns(report, visit):
    page = visit(report(people(), *GIRTHS, "--x=age", "--tau=0.1"), 340, webgl=True)
    assert "mesh3d" in page.evaluate("solid.data.map(trace => trace.type)")
    assert page.evaluate("document.documentElement.scrollWidth") == 340
    page.locator("#solid").scroll_into_view_if_needed()
    box = page.locator("#solid").bounding_box()
    page.wait_for_timeout(500)
    page.mouse.move(box["x"] + 100, box["y"] + 150)
    page.mouse.down()
    page.mouse.move(box["x"] + 200, box["y"] + 150, steps=3)
    page.mouse.up()
    page.wait_for_function("() => Math.abs(solid._fullLayout.scene.camera.eye.x - 1) > 0.01")


def test_names_and_cells_stay_text_and_hovering_names_the_row(report, visit):
    data = people().replace({"F": HOSTILE, "person 5": "<b>Ann</b>"})
    data.loc[5, ["calf", "thigh"]] = 20, 90
    data = data.rename(columns={"calf": HOSTILE})
    page = visit(report(data, "--y", HOSTILE, "--y=thigh", "--x=sex", "--tau=0.05"))
    assert page.title().startswith(HOSTILE)
    assert page.locator("img").count() == 0
    assert page.text_content("#flat .xtitle") == HOSTILE
    assert HOSTILE in page.locator("option").all_inner_texts()
    assert page.locator("#outlying td").all_inner_texts()[:2] == ["7", "<b>Ann</b>"]
    boxes = page.eval_on_selector_all(
        "#flat .scatterlayer .point", "dots => dots.map(d => d.getBoundingClientRect().toJSON())"
    )
    top = min(boxes, key=lambda box: box["y"])
    page.mouse.move(top["x"] + top["width"] / 2, top["y"] + top["height"] / 2)
    assert "row 7name: <b>Ann</b>" in page.text_content("#flat .hovertext")


def test_one_response_and_an_empty_region_are_shown(report, visit):
    page = visit(report(people(), "--y=calf", "--tau=0.1", "--tau=0.7"))
    assert "empty for τ = 0.7" in page.inner_text("#remarks")
    assert page.evaluate("flat.data.at(-2).x.length") == 3
    low, high = np.sort(people().calf)[[12, -13]]
    assert f"limits are {low:g} to {high:g} for τ = 0.1" in page.inner_text("#sizes")


def test_dates_are_shown_as_dates_and_an_empty_combination_has_no_region(report, visit):
    data = people().assign(day=pd.date_range("2024-01-01", periods=120), site=list("AB") * 60)
    data = data[(data.sex == "F") | (data.site == "A")]
    page = visit(report(data, "--formula=calf + thigh ~ day + sex * site", "--tau=0.1"))
    assert page.inner_text("output").startswith("2024-0")
    assert page.evaluate("solid.layout.scene.xaxis.ticktext")[0].startswith("2024-01")
    for menu, label in zip(page.locator("select").all(), "MB", strict=True):
        menu.select_option(label=label)
    page.wait_for_selector("body[data-ready]")
    assert "no region here" in page.inner_text("#remarks")


def test_many_covariates_move_one_at_a_time(report):
    data = people(200).assign(
        **dict(zip("uvw", np.random.default_rng(0).random((3, 200)), strict=True))
    )
    found = page_data(report(data, *GIRTHS, *(f"--x={x}" for x in ("age", *"uvw")), "--tau=0.1"))
    home = [control["start"] for control in found["controls"]]
    assert not found["isGrid"]
    for i, control in enumerate(found["controls"]):
        for position in range(len(control["codes"])):
            assert ",".join(map(str, [*home[:i], position, *home[i + 1 :]])) in found["cuts"]


def test_a_large_table_is_drawn_in_part_with_its_outliers_and_says_so(report):
    data = people(content.MOST_POINTS + 2000)
    data.loc[4321, "calf"] = 99
    page = report(data, *GIRTHS, "--tau=0.01")
    assert len(page_data(page)["rows"]) == content.MOST_POINTS
    assert 4323 in page_data(page)["rows"]
    assert "draw 3,000 of the 5,000 rows" in page.read_text("utf-8")
    assert page.stat().st_size < 10e6


def test_three_responses_show_a_solid_and_a_menu_of_pairs(report, visit):
    page = visit(report(people(), *GIRTHS, "--y=knee", "--tau=0.1", "--directions=100"))
    assert "mesh3d" in page.evaluate("solid.data.map(trace => trace.type)")
    assert "not exact" in page.inner_text("#notes")
    page.select_option("select", label="thigh and knee")
    page.wait_for_selector("body[data-ready]")
    assert page.text_content("#flat .ytitle") == "knee"


@pytest.mark.parametrize("more", ["", "uvw"])
def test_the_page_opens_at_the_asked_cut_and_has_the_printed_ones(tmp_path, visit, more):
    extra = np.random.default_rng(0).random((len(more), 120))
    file = saved_csv(tmp_path, people().assign(**dict(zip(more, extra, strict=True))))
    model = ("--y=calf", *(f"--x={name}" for name in ("age", "sex", *more)), "--tau=0.1")
    path = tmp_path / "page.html"
    for at, start in (((), None), (("--at=age=37.5", "--at=age=61.25"), "37.5")):
        outcome = quantour("fit", file, *model, *at, "--report", path, "--json")
        printed = [cut["at"] for cut in outcome.json["regions"]]
        found = page_data(path)
        controls = found["controls"]
        stored = [
            [c["labels"][int(i)] for c, i in zip(controls, key.split(","), strict=True)]
            for key in found["cuts"]
        ]
        assert len(printed) >= 4
        assert all(list(map(value_text, cut.values())) in stored for cut in printed)
        assert start in (None, controls[0]["labels"][controls[0]["start"]])
    if more:
        page = visit(path)
        page.get_by_label("Printed cut").select_option(index=3)
        assert page.locator("output").first.inner_text() == "61.25"
        assert page.locator("select").first.evaluate("s => s.selectedOptions[0].text") == "M"


def test_a_dot_can_be_read_by_keyboard_and_by_touch(report, visit):
    data = people()
    data.loc[5, ["calf", "thigh"]] = 30, 70
    page = visit(report(data, *GIRTHS, "--tau=0.02"))
    page.press("#flat", "ArrowRight")
    assert re.match(r"row \d+, name: person .*outside every region", page.inner_text("#readout"))
    assert page.inner_text("#readout").split(",")[0] in page.text_content("#flat .hovertext")
    boxes = [dot.bounding_box() for dot in page.locator("#flat .scatterlayer .point").all()]
    top = min(boxes, key=lambda box: box["y"])
    page.touchscreen.tap(top["x"] + top["width"] / 2, top["y"] + top["height"] / 2)
    page.wait_for_selector("#readout:has-text('row 7, name: person 5,')")
