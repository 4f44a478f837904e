"""The command's flags for one measurement: bounds, standards, intervals and details."""

import io
import json

import numpy as np
import pandas as pd
import pytest

import quantour as qt
from quantour._cli.main import main

FIT = ["reference", "people.csv", "--y", "height", "--y", "lead", "--x", "age"]
LMS = pd.DataFrame({"age": [0, 60], "L": 1, "M": [68, 113], "S": 0.035})


@pytest.fixture
def people(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    rng = np.random.default_rng(0)
    age, lead = rng.uniform(6, 60, 400).round(1), rng.lognormal(size=400).round(2)
    height = ((68 + 0.75 * age) * rng.normal(1, 0.035, 400)).round(1)
    cells = np.where(lead < 0.5, "<0.5", lead.astype(str))
    table = pd.DataFrame({"age": age, "height": height, "lead": cells})
    table.to_csv("people.csv", index=False)
    LMS.to_csv("lms.csv", index=False)
    return table


@pytest.mark.filterwarnings("ignore")
def test_the_flags_give_what_the_library_gives(people, capsys):
    flags = ["--standard", "height=lms.csv", "--bounds", "lead=0:", "--interval", "0.9"]
    assert main([*FIT, *flags, "--at", "age=24", "--json", "--save", "a.qtr"]) == 0
    printed = pd.DataFrame(json.loads(capsys.readouterr().out)["limits"])
    options = {"standards": {"height": LMS}, "bounds": {"lead": (0, None)}}
    ref = qt.reference("height + lead ~ age", people, **options)
    limits = ref.limits(24, interval=0.9)
    assert np.allclose(printed[limits.columns], limits)

    assert main(["check", "a.qtr", "people.csv", "--details", "--csv"]) == 0
    lines, details = pd.read_csv(io.StringIO(capsys.readouterr().out)), ref.details(people)
    assert np.allclose(lines[details.columns[:-1]], details.iloc[:, :-1], rtol=1e-3, atol=6e-3)
    assert lines.censored.fillna("").tolist() == details.censored.tolist()
    assert main(["check", "a.qtr", "people.csv", "--details", "--json"]) == 0
    first = json.loads(capsys.readouterr().out)["rows"][0]
    assert [own["z"] for own in first["details"]] == [first["height_z"], first["lead_z"]]


@pytest.mark.parametrize(
    ("flags", "message"),
    [
        (["--bounds", "lead=0-3"], "--bounds takes COLUMN=LOW:HIGH"),
        (["--bounds", "lead=0:3"], "widen --bounds"),
        (["--standard", "lms.csv"], "--standard takes COLUMN=TABLE"),
        (["--standard", "height=absent.csv"], "absent.csv"),
        (["--standard", "height=lms.csv", "--limits", "lms.csv"], "lms.csv"),
    ],
)
def test_a_wrong_flag_is_refused_in_the_commands_words(people, capsys, flags, message):
    assert main([*FIT, *flags]) != 0
    assert message in capsys.readouterr().err
    assert pd.read_csv("lms.csv").equals(LMS)
