"""The page as the command writes it, and as a visitor uses it."""

import re
from functools import partial

import numpy as np
import pytest

import quantour as qt
from commands import GIRTHS, page_data, people
from quantour._report.reference import people as page_people
from quantour._report.reference.page import write_reference_page

pytestmark = pytest.mark.filterwarnings("ignore::UserWarning")

MODEL = (*GIRTHS, "--x=age", "--x=sex")
ODD = "</script><img src=x onerror=\"document.title='run'\">$data ${title} & 'b' <!--"


@pytest.fixture
def report(page_by):
    return partial(page_by, "reference")


def field(page, name):
    return page.locator("#person").get_by_label(name, exact=True)


def fill(page, **values):
    for name, text in values.items():
        field(page, name).fill(text)
    page.wait_for_selector("body[data-ready]")


def test_a_person_can_be_checked_by_keyboard_alone(report, visit):
    page = visit(report(people(), *MODEL))
    assert page.inner_text("#status") == "Type calf and thigh to see the verdict."
    for key in ("Tab", "Tab", "Home", "ArrowRight", "ArrowRight", "Tab", "End"):
        page.keyboard.press(key)
    for text in ("44,5", "51.5"):
        page.keyboard.press("Tab")
        page.keyboard.type(text)
    age = people().age.min() + 2
    person = {"age": [age], "sex": ["M"], "calf": [44.5], "thigh": [51.5]}
    expected = qt.reference("calf + thigh ~ age + sex", people()).check(person).iloc[0]
    assert page.get_by_role("slider").get_attribute("aria-valuetext") == str(age)
    announced = page.get_by_role("status").inner_text()
    assert "Outside the 95% region" in announced and expected.reason in announced
    assert f"{expected.score:.2f}" in announced
    assert float(page.get_attribute("#centile", "value")) == pytest.approx(expected.centile)


def test_what_is_not_one_number_gets_advice_and_no_verdict(report, visit):
    page = visit(report(people(), *MODEL))
    fill(page, calf="38", thigh="58")
    assert page.is_visible("#centile")
    for text in ("1,234", "5O", "0x10", "1e999", "1.234,5", "Infinity"):
        fill(page, calf=text)
        assert page.inner_text("#status") == "Correct calf to see the verdict."
        assert (
            not page.is_visible("#centile")
            and not page.locator("#main figure > svg .visitor").count()
        )
        advice = page.inner_text("#" + field(page, "calf").get_attribute("aria-describedby"))
        assert ("1.234 or 1234" if text == "1,234" else "Write a number") in advice
    fill(page, calf="38", age="")
    assert page.inner_text("#status") == "Type age to see the verdict."
    assert not page.locator("#main figure > svg *, #limits td").count()


@pytest.mark.parametrize(
    "model", [MODEL, ("--y=calf",), ("--y=calf", "--x=age", "--x=knee"), (*GIRTHS, "--y=knee")]
)
def test_the_page_fits_a_phone_and_draws_any_values(report, visit, model):
    page = visit(report(people(), *model), 320)
    for text in ("0", "-1e300", "1e300", "40"):
        for box in page.locator("#person [type=text]").all():
            box.fill(text)
        page.wait_for_selector("body[data-ready]")
        assert page.evaluate("document.documentElement.scrollWidth") == 320
        assert not re.search("NaN|Infinity|undefined", page.inner_html("#checker figure"))
        assert not re.search("NaN|Infinity|undefined", page.inner_text("main"))
        frame, mark = (
            page.locator(s).bounding_box()
            for s in ("#main figure > svg", "#main figure > svg .visitor")
        )
        assert 9 < mark["x"] + mark["width"] / 2 - frame["x"] < frame["width"] - 9
    assert page.evaluate(
        "[...document.querySelectorAll('input, select')].every(c => c.labels.length || c.ariaLabel)"
    )


def test_the_menus_choose_two_different_responses(report, visit):
    page = visit(report(people(), *GIRTHS, "--y=knee"))
    page.get_by_label("up", exact=True).select_option("knee")
    page.get_by_label("across", exact=True).select_option("knee")
    fill(page, calf="38", thigh="58", knee="39")
    assert page.locator("#main .name").all_text_contents() == ["knee", "calf"]
    assert page.inner_text("#pair-caption").startswith("The usual knee and calf for thigh = 58.")
    fill(page, thigh="500")
    assert "With this person's thigh, no such pair is usual." in page.inner_text("#pair-caption")


def test_users_text_stays_text_and_an_unusual_row_can_be_shown(report, visit):
    data = people().replace({"F": ODD, "M": "constructor", "person 5": "<b>Ann</b>"})
    data.loc[5, ["calf", "thigh"]] = 20, 90
    data.loc[2, "calf"] = np.nan
    data = data.rename(columns={"calf": ODD, "thigh": "__proto__", "age": "$script"})
    page = visit(report(data, "--y", ODD, "--y=__proto__", "--x=$script", "--x=sex"))
    assert page.title().startswith(ODD)
    assert ODD in page.locator("option").all_inner_texts()
    page.get_by_role("button", name="row 7 · <b>Ann</b>").press("Enter")
    assert [field(page, name).input_value() for name in (ODD, "__proto__")] == ["20", "90"]
    assert page.evaluate("document.activeElement.id") == "verdict"
    assert page.inner_text("#reason") == page.inner_text("#unusual tbody td:last-child")
    assert "__proto__ is high" in page.inner_text("#reason")
    assert page.locator("img, b").count() == 0


def test_the_form_opens_at_a_given_cut(tmp_path):
    reference = qt.reference("calf ~ age + sex", people())
    write_reference_page(reference, tmp_path / "page.html", at={"age": 33.25, "sex": "M"})
    starts = [field["start"] for field in page_data(tmp_path / "page.html")["covariates"]]
    assert starts == ["33.25", "M"]


def test_the_dots_are_people_near_the_cut(report, visit):
    data = people(300)
    data["calf"] += data.age
    page = visit(report(data, *MODEL))
    field(page, "sex").select_option("M")
    fill(page, age="30")
    titles = page.locator("#main .dot title").all_text_contents()
    shown = data.set_index("name").loc[[re.search(r"person \d+", title)[0] for title in titles]]
    assert len(shown) > 3 and set(shown.sex) == {"M"} and shown.age.between(27, 33).all()


def test_without_rows_no_individual_is_left_in_the_page(report):
    data = people(200)
    noise = np.random.default_rng(0).random((200, 3))
    data[["calf", "thigh", "age"]] = (data[["calf", "thigh", "age"]] + noise).round(7)
    data.loc[3, "calf"] = np.nan
    private = [*data.name, *map(str, [*data.calf.dropna(), *data.thigh]), "people.csv", "row 5"]
    private = [text for text in private if text != "person 3"]
    whole = report(data, *MODEL).read_text("utf-8")
    assert sum(text in whole for text in private) >= len(private) - 1
    assert "This page holds individuals' data" in whole
    path = report(data, *MODEL, "--no-rows")
    public = path.read_text("utf-8")
    medians = [own["transform"]["centre"] for own in page_data(path)["model"]["chart"]["margins"]]
    assert medians == pytest.approx(data[["calf", "thigh"]].median().tolist(), abs=0.1)
    assert {text for text in private if text in public} <= set(map(str, medians))
    assert {age for age in data.age if str(age) in public} == {data.age.min(), data.age.max()}
    assert page_data(path)["people"] is None
    assert "smallest and largest value" in public and len(public) < 150_000


def test_a_loaded_reference_gives_the_same_public_page(tmp_path):
    reference = qt.reference("calf + thigh ~ age + sex", people())
    reference.save(tmp_path / "model.qtr")
    write_reference_page(reference, tmp_path / "fitted.html", with_rows=False)
    write_reference_page(qt.load(tmp_path / "model.qtr"), tmp_path / "loaded.html")
    assert (tmp_path / "fitted.html").read_bytes() == (tmp_path / "loaded.html").read_bytes()


def test_a_large_table_is_drawn_in_part_with_its_most_unusual_rows(report, monkeypatch):
    monkeypatch.setattr(page_people, "MOST_DRAWN", 50)
    data = people(400)
    data.loc[321, ["calf", "thigh"]] = 47, 50
    path = report(data, *GIRTHS)
    labels = page_data(path)["people"]["labels"]
    assert len(labels) == 50 and "row 323 · person 321" in labels
    assert "draw on 50 rows" in path.read_text("utf-8")


def test_a_failed_diagnosis_is_said_at_the_top_and_in_the_methods(report, visit):
    data = people(400)
    data["calf"] += 4 * (data.sex == "M")
    page = visit(report(data, *GIRTHS, "--x=age", "--confidence=0.9"))
    reference = qt.reference("calf + thigh ~ age", data, confidence=0.9)
    diagnosis = reference.diagnose()
    assert page.get_by_role("link", name="the diagnosis").is_visible()
    assert page.locator("#diagnosis li").all_inner_texts() == diagnosis.findings != []
    table = diagnosis.table.query("covariate == 'sex' and group == 'M'")
    cells = page.locator("#diagnosis tr", has_text="sex: M").locator("td").all_inner_texts()
    assert [re.search(r"[\d.]+%", cell)[0] for cell in cells[1:]] == [
        f"{share:.1%}" for share in table.inside
    ]
    methods = page.inner_text("#methods")
    for fact in (f"Quantour {qt.__version__}", "400 people", "90% confidence", "found material"):
        assert fact in methods


def test_a_computed_term_is_refused(tmp_path):
    with pytest.raises(ValueError, match=r"only with bare columns, not 'log\(age\)'"):
        write_reference_page(qt.reference("calf ~ log(age)", people()), tmp_path / "page.html")


def test_a_dot_can_be_read_and_chosen_by_keyboard_and_by_touch(report, visit):
    data = people().set_index("name")
    page = visit(report(people(), *GIRTHS))
    for reach in (
        lambda: page.press("#pair > svg", "ArrowRight"),
        lambda: page.locator("#pair > svg .dot").last.tap(force=True),
    ):
        page.wait_for_selector("body[data-ready]")
        assert page.inner_text("#pair .readout") == ""
        reach()
        person = data.loc[re.search(r"person \d+", page.inner_text("#pair .readout"))[0]]
        assert f"calf {person.calf:g}, thigh {person.thigh:g}." in page.inner_text("#pair .readout")
        page.get_by_role("button", name="Show this person").tap()
        assert float(field(page, "thigh").input_value()) == person.thigh
    assert re.search(r"chance: [\d.]+% to [\d.]+%", page.inner_text("#diagnosis td + td"))


def test_what_was_set_aside_is_listed_and_without_rows_only_counted(report):
    data = people(300)
    data.loc[[10, 20, 30, 40], "calf"] = 999.9
    data.loc[50, "thigh"] = 5871.23
    lines = {}
    for options in ((), ("--no-rows",)):
        page = report(data, *MODEL, *options).read_text("utf-8")
        section = re.search(r'id="set-aside">.*?</section>', page)[0]
        lines[options] = [re.findall("<td>(.*?)</td>", row) for row in section.split("<tr>")[2:]]
    assert [line[2:] for line in lines[()]] == [["4", "12, 22, 32 and 42"], ["1", "52"]]
    assert lines[("--no-rows",)] == [line[:3] for line in lines[()]]
    assert "5871.23" not in page and "row 52" not in page
