"""Both pages in both browsers: verdicts, the Back button, and a phone's width."""

import time

import pytest

from commands import people
from page_cases import assert_equals_check, fitted
from quantour._report.reference.page import write_reference_page

pytestmark = pytest.mark.filterwarnings("ignore::UserWarning")

MODEL = ("--y=calf", "--x=age", "--x=sex")
# What the controls say, and what the rest of the page says.
STATE = """() => [
    [...document.querySelectorAll("input, select")].map(control => control.value),
    [...document.querySelectorAll("#sizes, output, #verdict, #limits, figcaption")]
        .map(node => node.textContent),
]"""
CUT_CELLS = """() => [...document.querySelectorAll("td, th, output")].filter(cell => {
    const text = document.createRange();
    text.selectNodeContents(cell);
    const place = (cell.closest("table") ?? cell).parentNode.getBoundingClientRect();
    return text.getBoundingClientRect().right > Math.min(place.right, innerWidth) + 1;
}).map(cell => cell.textContent)"""


class Firefox:
    """As much of Playwright's page as these tests need."""

    def __init__(self, driver, path):
        self.driver, self.go_back, self.reload = driver, driver.go_back, driver.refresh
        self.goto(path.as_uri())
        self.wait_for_selector("body[data-ready]")

    def goto(self, address):
        self.driver.navigate(address)

    def evaluate(self, function, argument=None):
        return self.driver.execute_script(f"return ({function})(arguments[0])", [argument])

    def wait_for_selector(self, selector):
        deadline = time.monotonic() + 90
        while not self.driver.find_elements("css selector", selector):
            assert time.monotonic() < deadline
            time.sleep(0.05)

    def press(self, selector, key):
        from marionette_driver.keys import Keys

        self.driver.find_element("css selector", selector).send_keys(getattr(Keys, key.upper()))


@pytest.fixture(params=["chromium", "firefox"])
def open_page(request):
    if request.param == "chromium":
        return request.getfixturevalue("visit")
    return lambda path: Firefox(request.getfixturevalue("firefox"), path)


@pytest.mark.parametrize("case", ["censored", "times", "partial", "panel"])
def test_firefox_gives_the_verdicts_of_check(firefox, tmp_path, case):
    write_reference_page(fitted(case), tmp_path / "page.html")
    page = Firefox(firefox, tmp_path / "page.html")
    assert_equals_check(page, case, 12)
    page.wait_for_selector("body[data-ready] .region")


@pytest.mark.parametrize("command", ["fit", "reference"])
def test_controls_and_pictures_agree_after_back_and_reload(page_by, open_page, tmp_path, command):
    (tmp_path / "other.html").write_text("<!doctype html><title>Other</title><p id=other>Other")
    page = open_page(page_by(command, people(), *MODEL))
    fresh = page.evaluate(STATE)
    # Firefox restores a form even when the page is loaded anew.
    for returns_by in (page.go_back, page.reload)[: 1 + isinstance(page, Firefox)]:
        page.press("input[type=range]", "End")
        page.press("select", "Home" if fresh[0][-1 - (command != "fit")] in "1M" else "End")
        page.wait_for_selector("body[data-ready]")
        changed = page.evaluate(STATE)
        assert sum(a != b for a, b in zip(fresh[0], changed[0], strict=True)) >= 2
        assert changed[1] != fresh[1]
        if returns_by == page.go_back:
            page.goto((tmp_path / "other.html").as_uri())
        returns_by()
        page.wait_for_selector("body[data-ready]")
        assert page.evaluate(STATE) in (fresh, changed)


@pytest.mark.parametrize("command", ["fit", "reference"])
def test_no_number_is_cut_on_a_phone(page_by, visit, command):
    names = {
        "calf": "circumference_of_the_left_calf_in_mm",
        "age": "age_at_the_examination_in_days",
    }
    data = people().assign(calf=lambda own: 30.1 * own.calf).rename(columns=names)
    data["sex"] = data.sex.replace("F", "female, or not recorded at the time of the examination")
    page = visit(page_by(command, data, "--y", names["calf"], "--x", names["age"], "--x=sex"), 320)
    assert page.locator("td").count() > 8
    assert page.evaluate(CUT_CELLS) == []
    assert page.evaluate("document.documentElement.scrollWidth") == 320
