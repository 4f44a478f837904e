"""Answers that other methods computed."""

import numpy as np
import pytest

import quantour as qt
from cases import reference_cases, reference_table

CASES = [
    case
    for name in ("depth_2d", "regression_2d", "higher_dimensions")
    for case in reference_cases(name)
]


def fit(case, taus):
    table = reference_table(case)
    X = table[case["x"]] if "x" in case else None
    weights = table[case["weights"]] if "weights" in case else None
    return qt.quantile_contours(table[case["y"]], taus, X, weights=weights), table, X


@pytest.mark.parametrize("case", CASES)
def test_regions_match_the_reference(case):
    contours, _, _ = fit(case, [entry["tau"] for entry in case["regions"]])
    for entry in case["regions"]:
        contour = contours[entry["tau"]]
        region = contour.region(entry.get("at"))
        assert region.volume == pytest.approx(entry["volume"], rel=1e-8, abs=0)
        assert region.dim == entry.get("dim", region.dim)
        assert len(contour) == entry.get("hyperplanes", len(contour))
        if entry.get("vertices"):
            expected = np.array(entry["vertices"])
            start = np.abs(region.vertices - expected[0]).sum(axis=1).argmin()
            np.testing.assert_allclose(np.roll(region.vertices, -start, 0), expected, rtol=1e-14)


@pytest.mark.parametrize("case", [case for case in CASES if case.values[0].get("multipliers")])
def test_multipliers_match_the_reference(case):
    contours, table, X = fit(case, [entry["tau"] for entry in case["multipliers"]])
    for entry in case["multipliers"]:
        tau, u = entry["tau"], entry["u"]
        solved = qt.directional_quantile(table[case["y"]], tau, u, X)
        assert solved.multiplier == pytest.approx(entry["value"], rel=1e-8)
        assert contours[tau].multiplier(u) == pytest.approx(entry["value"], rel=1e-8)
