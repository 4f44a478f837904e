"""The files in released/ were fitted to fitted.csv at τ = 0.02 and saved by commit 3ab868b.

verdicts.json has what it said of each row of fitted.csv and new.csv: i inside, o outside.
cr_wide was fitted to only the first rows, of which BLAS rounded the last unlike another of its age.
"""

import json
import zipfile
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import quantour as qt
from quantour._formulas import expressions
from quantour._models import contour_file

FOLDER = Path(__file__).with_name("released")
VERDICTS = json.loads((FOLDER / "verdicts.json").read_text())
FITTED, NEW = (pd.read_csv(FOLDER / name) for name in ("fitted.csv", "new.csv"))

pytestmark = pytest.mark.filterwarnings("ignore:.*outside the fitted range")


def verdicts(model, rows):
    return "".join(status[0] for status in model.check(rows).status)


@pytest.mark.parametrize("name", VERDICTS)
def test_a_released_file_gives_the_verdicts_that_its_fit_gave(name):
    model, expected = qt.load(FOLDER / f"{name}.qtr"), VERDICTS[name]
    rows = FITTED[: len(expected["fitted"])]
    assert verdicts(model, rows) == expected["fitted"]
    assert verdicts(model, rows[::-1]) == expected["fitted"][::-1]
    assert "".join(verdicts(model, rows[i : i + 1]) for i in rows.index) == expected["fitted"]
    assert verdicts(model, NEW) == expected["new"]


@pytest.mark.parametrize("name", VERDICTS)
def test_the_columns_of_a_released_file_are_computed_as_they_were(name):
    sample = qt.load(FOLDER / f"{name}.qtr")._sample
    design = sample.design
    # Slightly moved, no row is recognised as a fitted one.
    moved = {v.name: v.values * (1 if v.levels else 1 + 1e-11) for v in design.variables}
    rows = FITTED[: len(sample)]
    raw = {name: rows[name].to_numpy() * (1 + 1e-11) for name in design.response_columns}
    found = design.evaluate(raw, moved)
    np.testing.assert_allclose(found.covariates, sample.covariates, atol=1e-8)
    np.testing.assert_allclose(found.responses, sample.responses, atol=1e-8)


def test_a_released_file_that_is_saved_again_keeps_its_version_and_verdicts(tmp_path):
    qt.load(FOLDER / "cr.qtr").save(tmp_path / "again")
    assert json.loads(zipfile.ZipFile(tmp_path / "again").read("quantour.json"))["version"] == 1
    assert verdicts(qt.load(tmp_path / "again"), FITTED) == VERDICTS["cr"]["fitted"]


def test_a_version_1_file_from_a_machine_that_rounds_otherwise(tmp_path, monkeypatch):
    def other_log(x):
        return np.nextafter(np.log(x), np.where(np.rint(x * 100) % 2, np.inf, -np.inf))

    with monkeypatch.context() as patch:
        patch.setitem(expressions._FUNCTIONS, "log", other_log)
        patch.setattr(contour_file, "least_version", lambda design: 1)
        model = qt.fit("log(a) + center(log(b)) ~ log(`dose (mg)`)", FITTED, 0.02)
        model.save(tmp_path / "model")
        expected = verdicts(model, FITTED)
    assert verdicts(model, FITTED) != expected
    assert verdicts(qt.load(tmp_path / "model"), FITTED) == expected


def test_levels_that_an_older_arrow_stored_decomposed_still_match(tmp_path):
    with zipfile.ZipFile(FOLDER / "bs.qtr") as old, zipfile.ZipFile(tmp_path / "new", "w") as new:
        assert rb"K\u00f6ln" in old.read("quantour.json")
        for name in old.namelist():
            new.writestr(name, old.read(name).replace(rb"K\u00f6ln", rb"Ko\u0308ln"))
    model = qt.load(tmp_path / "new")
    assert verdicts(model, NEW) == VERDICTS["bs"]["new"]
    assert model.regions({"age": 40, "city": "Köln"})[0].at["city"] == "Köln"


def timed(unit):
    """durations.qtr has ``log(a) + b ~ C(wait)`` of these rows in nanoseconds."""
    times = {"a": FITTED.a * 1000, "b": FITTED.b * 1000, "wait": FITTED.index.to_series() % 2 + 1}
    frame = pd.DataFrame(
        {name: pd.to_timedelta(ms.round(), unit="ms") for name, ms in times.items()}
    )
    return frame.assign(
        a=frame.a.dt.as_unit(unit), b=frame.b.dt.as_unit("ns"), wait=frame.wait.dt.as_unit("ns")
    )


@pytest.mark.filterwarnings("ignore:.*does not record the unit")
def test_durations_in_a_released_file_are_counts_of_their_own_unit(tmp_path):
    qt.load(FOLDER / "durations.qtr").save(tmp_path / "again")
    for path in (FOLDER / "durations.qtr", tmp_path / "again"):
        model = qt.load(path)
        with pytest.warns(UserWarning, match="taken to be that of these rows, 'ns'"):
            assert verdicts(model, timed("ns")) == "ioiioooooooiiioioiioiiiooooioiiioooioiioooi"
        assert model[0.1].contains(timed("ns")).mean() == model[0.1].share
        for rows in (timed("us"), timed("ns").astype({"a": str})):
            with pytest.raises(
                ValueError, match=r"look like the fitted ones in 'ns'.*fit the model"
            ):
                model.check(rows)
