"""`quantour reference --time` and `quantour check --follow`."""

import pytest

import quantour as qt
from cohorts import cohort
from commands import quantour, saved_csv

COLUMNS = ("--y", "y0", "--y", "y1", "--x", "age", "--x", "sex", "--subject", "id")


def test_the_command_follows_people_as_the_library_does(tmp_path):
    table, model = cohort(80), tmp_path / "course.qtr"
    done = quantour(
        "reference", saved_csv(tmp_path, table), *COLUMNS, "--time", "age", "--save", model
    )
    assert "People are followed along age" in done.out
    visits = table[table.id == table.id.mode()[0]]
    path, reference = saved_csv(tmp_path, visits, "new.csv"), qt.load(model)
    rows = quantour("check", model, path, "--follow", "--details", "--json").json["rows"]
    expected = reference.follow(visits)
    assert [row["centile"] for row in rows] == pytest.approx(expected.centile.tolist())
    limits = reference.limits(visits.age.iloc[-1], earlier=visits[:-1])
    for line in rows[-1]["details"]:
        assert line["z"] == pytest.approx(rows[-1][f"{line['response']}_z"])
        assert line["lower"] == pytest.approx(limits.lower[line["response"]])
    done = quantour("check", model, path, "--follow", "--plot", tmp_path / "path.svg")
    assert "region, given the earlier visits" in done.err
    assert "limits, given the earlier visits" in (tmp_path / "path.svg").read_text()


def test_errors_name_the_flags(tmp_path):
    path, model = saved_csv(tmp_path, cohort(80)), tmp_path / "plain.qtr"
    assert "--time needs --subject" in quantour("reference", path, "--y", "y0", "--time", "age").err
    quantour("reference", path, *COLUMNS, "--save", model)
    assert "--subject COLUMN --time COLUMN" in quantour("check", model, path, "--follow").err
