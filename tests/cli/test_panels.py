import numpy as np
import pandas as pd

from commands import quantour
from panels import Population, table_of, thinned


def scans(count, responses, seed):
    rng = np.random.default_rng(seed)
    z = Population.of(responses, np.random.default_rng(0)).draw(count, rng)
    table = table_of(thinned(z, responses - 1, rng), rng).round(3)
    return table.rename(columns=lambda name: name.replace("y", "lh_G&S_cingulate_thickness_"))


def test_wide_panel_fits_the_screen(tmp_path):
    scans(150, 24, 0).to_csv(tmp_path / "scans.csv", index=False)
    new = scans(3, 24, 1)
    new.iloc[1, 5] = 900
    new.to_csv(tmp_path / "new.csv", index=False)
    model = tmp_path / "model"
    fitted = quantour(
        "reference", tmp_path / "scans.csv", "--y", "lh_*", "--upper", "*_3", "--save", model
    )
    checked = quantour("check", model, tmp_path / "new.csv")
    details = quantour("check", model, tmp_path / "new.csv", "--details")
    assert "24 responses" in fitted.out and "other 4 responses" in fitted.out
    assert "thickness_3 is high" in checked.out and "did not fit" in checked.err
    for result in (fitted, checked, details):
        assert max(map(len, result.out.splitlines())) <= 100


def test_partial_is_offered_and_then_used(tmp_path):
    table = pd.concat([scans(100, 2, 0), scans(200, 3, 1).iloc[:, :4].dropna()])
    table.to_csv(tmp_path / "scans.csv", index=False)
    command = ("reference", tmp_path / "scans.csv", "--y", "lh_*", "--json")
    assert "add --partial" in " ".join(quantour(*command).json["notes"])
    assert quantour(*command, "--partial").json["n_rows"] == len(table)
