import pytest

from commands import quantour, saved_csv
from faulty_tables import numbered_sites, spoiled, toddlers

MODEL = ("--y", "height", "--y", "weight", "--x", "age")


@pytest.fixture
def table(tmp_path):
    return saved_csv(
        tmp_path, spoiled(spoiled(toddlers(300), "height", 9, 999.9), "weight", 1, 123.456)
    )


def test_notes_offer_flags_and_the_json_lists_every_row(table):
    outcome = quantour("reference", table, *MODEL, "--json")
    assert "--missing height=999.9" in outcome.err and "add --keep-all" in outcome.err
    code, slip = outcome.json["screening"]
    assert code == {
        "kind": "code",
        "column": "height",
        "count": 9,
        "value": 999.9,
        "is_set_aside": True,
        "rows": list(range(2, 11)),
    }
    assert slip["rows"] == [2] and outcome.json["n_rows"] == 291
    assert quantour("reference", table, *MODEL, "--keep-all", "--json").json["n_rows"] == 300


def test_the_most_unusual_rows_keep_their_own_numbers_and_names(tmp_path):
    people = spoiled(toddlers(300), "height", 9, 999.9)
    people.loc[100, "weight"] *= 1.55
    table = saved_csv(tmp_path, people.rename(index="child{}".format).reset_index(names="name"))
    lines = quantour("reference", table, *MODEL).out.split("The most unusual:\n")[1].splitlines()
    assert lines[1].split()[:2] == ["102", "child100"]


def test_a_page_names_the_rows_unless_it_is_to_hold_none(table, tmp_path):
    page = tmp_path / "page.html"
    assert quantour("reference", table, *MODEL, "--report", page).status == 0
    assert "(row 2): 123.456" in page.read_text("utf-8")
    assert quantour("reference", table, *MODEL, "--report", page, "--no-rows").status == 0
    text = page.read_text("utf-8")
    assert "height is 999.9 in 9 rows," in text and "123.456" not in text and "(row 2)" not in text


def test_numbered_sites_become_categories_by_a_formula_or_by_x(tmp_path):
    table = saved_csv(tmp_path, numbered_sites())
    assert (
        "C(site)" in quantour("reference", table, "--y", "height", "--x", "age", "--x", "site").err
    )
    page = ("--report", tmp_path / "page.html", "--json")
    by_x = quantour("reference", table, "--y", "height", "--x", "age", "--x", "C(site)", *page)
    by_formula = quantour("reference", table, "--formula", "height ~ age + C(site)", *page)
    assert by_x.json["limits"] == by_formula.json["limits"] and "C(site)" not in by_x.err
    assert "Leave out --y" in quantour("reference", table, "--formula", "height ~ 1", *MODEL).err


def test_contours_get_the_same_notes(table):
    assert "stay in the fit. If that means" in quantour("fit", table, *MODEL).err
