import io
import json
import re

import numpy as np
import openpyxl
import pandas as pd
import pytest
from matplotlib.image import imread

import quantour as qt
from commands import quantour, saved_csv
from drawn import growth

MODEL = ("--y", "height", "--y", "weight", "--x", "age", "--x", "sex")


@pytest.fixture(scope="module")
def children():
    return growth().round({"age": 2, "height": 1, "weight": 1, "head": 1})


@pytest.fixture
def table(children, tmp_path):
    return saved_csv(tmp_path, children)


@pytest.fixture(scope="module")
def reference(children):
    return qt.reference("height + weight ~ age + sex", children)


def strict(text):
    def refuse(constant):
        raise AssertionError(f"{constant} is not JSON")

    return json.loads(text, parse_constant=refuse)


def test_one_screen_has_the_fit_the_diagnosis_limits_and_the_most_unusual(
    children, tmp_path, monkeypatch
):
    monkeypatch.setenv("COLUMNS", "100")
    slipped = children.copy()
    slipped.loc[10, "height"] = np.nan
    slipped.loc[40, "weight"] *= 10
    status, out, err = quantour("reference", saved_csv(tmp_path, slipped), *MODEL, "--keep-all")
    lines = out.splitlines()
    assert status == 0
    assert len(lines) <= 32 and max(map(len, lines)) <= 100
    assert lines[0] == "Reference for height and weight, given age and sex, from 899 people."
    assert "Adequate" in out and "95% limits" in out
    assert re.fullmatch(r" ?42 +6 .* weight is high for this .*", lines[-5])
    assert "row 12" in err


def test_json_agrees_with_python(table, children, reference):
    result = quantour("reference", table, *MODEL, "--at", "age=5", "--json").json
    expected = reference.limits({"age": 5})
    assert [limit["at"] for limit in result["limits"][::2]] == [
        {"age": 5, "sex": sex} for sex in "FM"
    ]
    np.testing.assert_allclose(pd.DataFrame(result["limits"])[expected.columns], expected)
    outside = reference.check(children).query("status == 'outside'")
    outside = outside.sort_values("score", ascending=False)
    assert [row["row"] - 2 for row in result["outside"]] == outside.index.tolist()
    assert [row["reason"] for row in result["outside"]] == outside.reason.tolist()
    assert result["is_adequate"] and result["coverage"] == [0.5, 0.9, 0.95]


def test_every_option_reaches_the_reference(table, children, tmp_path):
    options = ["--subject", "id", "--weights", "code", "--upper", "WEIGHT", "--lower", "height"]
    options += ["--coverage", "0.8", "--confidence", "0.9", "--seed", "3", "--json"]
    outcome = quantour("reference", table, *MODEL, *options, "--save", tmp_path / "saved")
    sides = {"weight": "upper", "height": "lower"}
    same = qt.reference("height + weight ~ age + sex", children, 0.8, "code", "id", sides, 0.9, 3)
    np.testing.assert_allclose(
        qt.load(tmp_path / "saved").check(children).score, same.check(children).score
    )
    height, weight = strict(outcome.out)["limits"][:2]
    assert height["upper"] is None and weight["lower"] is None


def test_limits_are_centiles_on_a_tidy_grid(table, reference, tmp_path):
    assert quantour("reference", table, *MODEL, "--limits", tmp_path / "limits.csv").status == 0
    limits = pd.read_csv(tmp_path / "limits.csv")
    centiles = ["P2.5", "P5", "P25", "P50", "P75", "P95", "P97.5"]
    assert limits.columns.tolist() == ["response", "sex", "age", *centiles]
    girls = limits.query("response == 'weight' and sex == 'F'").set_index("age")
    assert girls.index.tolist()[:15] == list(range(1, 16))
    expected = reference.limits({"age": 7, "sex": "F"}).loc["weight"]
    np.testing.assert_allclose(
        girls.loc[7, ["P2.5", "P50", "P97.5"]].astype(float), expected, atol=0.006
    )


@pytest.mark.parametrize(
    ("values", "start"),
    [
        (lambda u: 20 * u**3, ["0", "0.2", "0.4", "0.6", "0.8", "1", "2"]),
        (lambda u: (10 * u).round(), ["0", "1", "2"]),
        (lambda u: np.array([5, 10, 25, 50, 200])[(4.99 * u).astype(int)], ["5", "10", "25"]),
        (lambda u: 1e-7 * (1 + u), ["1e-07", "1.05e-07"]),
        (
            lambda u: pd.to_datetime(18_300 + (2000 * u).round(), unit="D"),
            ["2020-04-01", "2020-07-01"],
        ),
        (
            lambda u: pd.to_datetime(18_300 + (14 * u).round(), unit="D"),
            ["2020-02-08", "2020-02-09"],
        ),
        (lambda u: pd.to_timedelta((40_000 * u).round(), unit="s"), ["00:00:00", "00:30:00"]),
    ],
)
def test_the_grid_suits_the_covariate(values, start, tmp_path):
    u = np.linspace(0, 1, 300)
    frame = pd.DataFrame({"x": values(u), "y": u + np.random.default_rng(0).normal(size=300)})
    limits = tmp_path / "limits.csv"
    quantour("reference", saved_csv(tmp_path, frame), "--y", "y", "--x", "x", "--limits", limits)
    assert pd.read_csv(limits, dtype=str).x.tolist()[: len(start)] == start


def test_limits_have_every_group_and_the_inputs_decimal_commas(children, tmp_path):
    towns = children.assign(town=[f"St. {i % 14}" for i in range(len(children))])
    towns.to_csv(tmp_path / "towns.csv", sep=";", decimal=",", index=False)
    options = ("--y", "weight", "--upper", "weight", "--x", "age", "--x", "town", "--at", "age=2.5")
    quantour("reference", tmp_path / "towns.csv", *options, "--limits", tmp_path / "limits.csv")
    lines = (tmp_path / "limits.csv").read_text().splitlines()
    assert lines[0] == "response;town;age;P50;P90;P95"
    assert len(lines) == 15 and re.fullmatch(r"weight;St\. 0;2,5(;\d+,\d+){3}", lines[1])


def test_pictures_and_the_page_are_saved(table, tmp_path):
    files = {"--plot": "a.png", "--plot-centiles": "b.png", "--plot-diagnosis": "c.png"}
    options = [part for flag, name in files.items() for part in (flag, tmp_path / name)]
    options += ["--at", "age=5,sex=F", "--report", tmp_path / "page.html"]
    assert quantour("reference", table, *MODEL, *options).status == 0
    assert all(imread(tmp_path / name).std() > 0.05 for name in files.values())
    assert "people.csv" in (tmp_path / "page.html").read_text("utf-8")
    quantour("reference", table, *MODEL, "--report", tmp_path / "page.html", "--no-rows")
    assert "people.csv" not in (tmp_path / "page.html").read_text("utf-8")


def test_some_measurements_are_drawn_and_checked_rows_get_a_profile(children, table, tmp_path):
    worms, model, profile = tmp_path / "worms.png", tmp_path / "model", tmp_path / "profile.svg"
    options = ("--plot-worms", worms, "--plot-centiles", tmp_path / "centiles.svg", "--save", model)
    drawn = quantour("reference", table, *MODEL, *options, "--draw", "weight", "--interval", 0.9)
    centiles = (tmp_path / "centiles.svg").read_text("utf-8")
    assert drawn.status == 0 and imread(worms).std() > 0.05
    assert "90% confidence" in centiles and "<!-- height -->" not in centiles
    checked = quantour(
        "check", model, saved_csv(tmp_path, children[:1]), "--plot", profile, "--json"
    )
    assert f"{checked.json['rows'][0]['status']} the 95% region" in profile.read_text("utf-8")
    assert "--draw needs" in quantour("reference", table, *MODEL, "--draw", "weight").err


def test_a_detection_limit_offers_a_flag_that_works(children, tmp_path):
    heaped = children.assign(**{"lead level": np.maximum(children["head"] - 48, 0.1)})
    command = ("reference", saved_csv(tmp_path, heaped), "--y", "lead level", "--json")
    result = quantour(*command, "--report", tmp_path / "page.html").json
    assert "add --both 'lead level'." in " ".join(result["notes"])
    assert "sides=" not in (tmp_path / "page.html").read_text("utf-8")
    assert result["limits"][0]["lower"] is None
    assert quantour(*command, "--both", "lead level").json["limits"][0]["lower"] is not None


def test_notes_name_flags(children, tmp_path):
    few = quantour("reference", saved_csv(tmp_path, children[:60]), *MODEL)
    assert "widen it with --confidence" in few.err
    shifted = children.assign(height=children.height * children.code)
    omitted = quantour("reference", saved_csv(tmp_path, shifted), "--y", "height", "--x", "age")
    assert "add it with --x" in " ".join(omitted.out.split())


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ((), "--y height"),
        ((*MODEL, "--upper", "age"), "--upper takes one of the --y columns"),
        ((*MODEL, "--upper", "weight", "--lower", "weight"), "both --upper and --lower"),
        ((*MODEL, "--coverage", "95"), "between 0 and 1"),
        ((*MODEL, "--coverage", "0.9999"), "a lower --coverage"),
        ((*MODEL, "--seed", "-1"), "--seed"),
        ((*MODEL, "--no-rows"), "Add --report"),
        ((*MODEL, "--limits", "limits.xlsx"), "--limits writes CSV"),
        ((*MODEL, "--plot-centiles", "picture"), ".png"),
        ((*MODEL, "--at", "sex=X"), "It knows 'F' and 'M'"),
        ((*MODEL, "--report", "people.csv"), "is also an input"),
    ],
)
def test_bad_input_names_its_cure_and_writes_nothing(table, options, words, monkeypatch):
    monkeypatch.chdir(table.parent)
    status, out, err = quantour("reference", table, *options, "--save", "saved")
    assert (status, out) == (2, "")
    assert words in err
    assert [path.name for path in table.parent.iterdir()] == ["people.csv"]


def test_check_gives_pythons_columns_as_valid_json_and_as_csv(reference, children, tmp_path):
    reference.save(tmp_path / "saved")
    rows = children[:4].assign(weight=[-1, np.nan, 400, children.weight[3]], Score=1)
    command = ("check", tmp_path / "saved", saved_csv(tmp_path, rows))
    with pytest.warns(UserWarning, match="missing value"):
        expected = reference.check(rows)
    found = strict(quantour(*command, "--json").out)["rows"]
    assert list(found[0]) == ["row", *expected.columns]
    assert [row["status"] for row in found] == expected.status.tolist()
    assert found[2]["score"] == pytest.approx(expected.score[2])
    assert found[1]["centile"] is None

    printed = quantour(*command, "--csv")
    checked = pd.read_csv(io.StringIO(printed.out))
    np.testing.assert_allclose(checked.centile, expected.centile, atol=0.005)
    np.testing.assert_allclose(checked.score_new, expected.score, atol=0.0005)
    assert "Outside the 95% region: 2 of 3 rows" in printed.err
    assert expected.reason[2] in quantour(*command).out


def test_an_infinite_score_is_null_in_json(children, tmp_path):
    qt.reference("log(weight) ~ age", children).save(tmp_path / "saved")
    command = ("check", tmp_path / "saved", saved_csv(tmp_path, children[:1].assign(weight=-1)))
    (row,) = strict(quantour(*command, "--json").out)["rows"]
    assert (row["score"], row["centile"], row["status"]) == (None, 100, "outside")
    checked = pd.read_csv(io.StringIO(quantour(*command, "--csv").out))
    assert checked.score[0] == np.inf


def test_a_workbook_with_titles_dates_gaps_and_hostile_names(children, tmp_path):
    tall, heavy = "=height", "<script>$weight_$"
    book = openpyxl.Workbook()
    for row in (["Clinic survey"], [], ["name", "born", "group", tall, heavy]):
        book.active.append(row)
    for i, child in enumerate(children.itertuples()):
        weight = {5: None, 9: 500}.get(i, child.weight)
        group = "=1+1" if child.sex == "F" else "$a^$"
        book.active.append([f"\x7f=child {i}", child.born, group, child.height, weight])
    for cell in (cell for row in book.active for cell in row if cell.data_type == "f"):
        cell.data_type = "s"
    book.save(tmp_path / "clinic.xlsx")
    options = ["--y", tall, "--y", heavy, "--x", "born", "--x", "group", "--keep-all"]
    for flag, name in (
        ("--limits", "limits.csv"),
        ("--plot-centiles", "a.svg"),
        ("--save", "saved"),
    ):
        options += [flag, tmp_path / name]
    status, out, err = quantour("reference", tmp_path / "clinic.xlsx", *options)
    assert status == 0, err
    assert max(map(len, out.splitlines())) <= 100
    assert "=child 9" in out and "\x7f" not in out and "row 9" in err
    assert "<script>" not in (tmp_path / "a.svg").read_text("utf-8")
    checked = quantour("check", tmp_path / "saved", tmp_path / "clinic.xlsx", "--csv").out
    for text in (checked, (tmp_path / "limits.csv").read_text("utf-8")):
        assert "'=height" in text
        assert not re.search(r'(^|,)"?=', text, re.MULTILINE)
